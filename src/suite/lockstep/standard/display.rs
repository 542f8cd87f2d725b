//! COM and SEG.

use super::{draw, frames};
use crate::bench::Bench;
use crate::chip::Command::*;
use crate::chip::Feature::Lcd;
use crate::chip::Rule::*;
use crate::chip::{Chip, Mode, Pixels, Time};
use crate::pins::Pin;
use crate::suite::lockstep::{Played, Scenario, View};

/// Three scans at the slowest rate that L4 passes, so that one whole scan starts at COM0 well after LCD ON.
const THREE_SCANS: Time = Time::ms(105);

pub(super) fn all(chip: Chip) -> Vec<Scenario> {
    let scan_in = |&mode: &Mode| {
        let name = format!("bias_{}_com_{}", mode.bias(), mode.coms());
        Scenario::new(L2, &name, &format!("a scan at {mode}"), move |bench| scan(bench, mode)).view(View::Scan(mode))
    };
    // The first SEG that has a pin, and the next.
    let [first, second] = [0, 1].map(|later| Pin::Seg(chip.spec().first_seg as u8 + later));
    let others = [
        Scenario::new(L3, "first_scan", "the polarity and the order of the first slots", first_scan)
            .view(View::Waves(vec![Pin::Com(0), Pin::Com(1), Pin::Com(2), first])),
        Scenario::new(L5, "lcd_off", "LCD OFF blanks the display, and LCD ON starts it again", lcd_off),
        Scenario::new(
            L6,
            "write_while_scanning",
            &format!("{first} goes from one lit pixel to four"),
            write_while_scanning,
        )
        .view(View::Waves(vec![Pin::Com(0), first, second])),
    ];
    chip.modes().iter().map(scan_in).chain(others).map(|scenario| scenario.needs(&[Lcd])).collect()
}

fn scan(bench: &mut Bench, mode: Mode) -> Played {
    draw(bench)?;
    let chip = bench.chip();
    bench.commands([Bias(mode), SysEn, LcdOn].into_iter().filter(|&command| chip.has(command)))?;
    bench.wait(THREE_SCANS)
}

fn first_scan(bench: &mut Bench) -> Played {
    draw(bench)?;
    frames(bench, &[(&[SysEn], 1_000), (&[LcdOn], 10_000)])
}

fn lcd_off(bench: &mut Bench) -> Played {
    draw(bench)?;
    frames(bench, &[(&[SysEn, LcdOn], 7_000), (&[LcdOff], 40_000), (&[LcdOn], 7_000)])
}

fn write_while_scanning(bench: &mut Bench) -> Played {
    draw(bench)?;
    frames(bench, &[(&[SysEn, LcdOn], 3_200)])?;
    let chip = bench.chip();
    bench.write(Pixels::cell(chip, 0, chip.spec().first_seg).0, &[0xf])?;
    bench.wait(Time::ms(24))
}
