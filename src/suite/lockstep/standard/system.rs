//! Power-on, the clock sources and the buzzer.

use super::{draw, frames};
use crate::bench::Bench;
use crate::chip::Command::{self, *};
use crate::chip::Feature::{self, Osci, Tone};
use crate::chip::Rate::F128;
use crate::chip::Rule::*;
use crate::chip::{Chip, Hertz, Time};
use crate::pins::Pin;
use crate::suite::lockstep::{Played, Scenario, View};

/// The display, the time base and the tone.
const ALL_ON: &[Command] = &[LcdOn, Rate(F128), ClrTimer, WdtDis, TimerEn, IrqEn, Tone2k, ToneOn];

pub(super) fn all(chip: Chip) -> Vec<Scenario> {
    let on_source = |(source, hertz): (Command, Hertz)| {
        let title = format!("{source} clocks everything, and RC takes over when OSCI has stopped");
        Scenario::new(P5, &source.to_string().to_lowercase(), &title, move |bench| osci(bench, source, hertz))
            .needs(if source == Xtal { &[Osci, Feature::Xtal] } else { &[Osci, Feature::Ext] })
    };
    let pitch = |name, command: Command| {
        Scenario::new(B1, name, &format!("{command}, with the two pins opposite"), move |bench| {
            frames(bench, &[(&[SysEn], 1_000), (&[command, ToneOn], 2_000)])
        })
        .needs(&[Tone])
        .view(View::Waves(vec![Pin::Bz, Pin::BzN]))
    };
    let switches = |rule| Scenario::new(rule, "tone_commands", "what starts and ends the tone", tone).needs(&[Tone]);
    let mut all = vec![
        Scenario::new(P2, "defaults", "each default, as one command after another shows it", defaults).reference_only(),
        Scenario::new(P3, "sys_dis", "SYS DIS on RC stops everything, and SYS EN starts it again", sys_dis),
        Scenario::new(P4, "sys_dis_on_ext", "SYS DIS on EXT", sys_dis_on_ext).needs(&[Osci, Feature::Ext]),
        pitch("tone_4k", Tone4k),
        pitch("tone_2k", Tone2k),
    ];
    all.extend([B2, B3, B4].map(switches));
    all.extend(chip.osci_sources().into_iter().map(on_source));
    all
}

fn defaults(bench: &mut Bench) -> Played {
    bench.read(0, 8)?;
    frames(
        bench,
        &[
            (&[SysEn], 5_000),
            (&[IrqEn], 35_000),
            (&[TimerEn], 20_000),
            (&[IrqDis, ToneOn], 1_000),
            (&[ToneOff, LcdOn], 8_000),
        ],
    )
}

fn sys_dis(bench: &mut Bench) -> Played {
    draw(bench)?;
    frames(bench, &[(&[SysEn], 0), (ALL_ON, 6_000), (&[SysDis], 20_000), (&[SysEn], 7_000)])
}

fn sys_dis_on_ext(bench: &mut Bench) -> Played {
    draw(bench)?;
    bench.set_osci(Some(bench.chip().spec().ext))?;
    frames(bench, &[(&[Ext, SysEn], 0), (ALL_ON, 6_000), (&[SysDis], 20_000)])
}

fn osci(bench: &mut Bench, source: Command, hertz: Hertz) -> Played {
    draw(bench)?;
    bench.set_osci(Some(hertz))?;
    frames(bench, &[(&[source, SysEn], 0), (ALL_ON, 17_000)])?;
    bench.set_osci(None)?;
    bench.wait(Time::ms(10))?;
    frames(bench, &[(&[Rc], 17_000)])
}

fn tone(bench: &mut Bench) -> Played {
    let commands = [SysEn, Tone2k, ToneOn, Tone4k, ToneOff, ToneOn, SysDis, SysEn];
    commands.into_iter().try_for_each(|command| frames(bench, &[(&[command], 1_500)]))
}
