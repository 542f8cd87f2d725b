//! What only a whole chip has: its pads, its oscillator, and the switches behind COM and SEG. These run under `--pads`.

use super::kit::*;
use crate::check::allowance::PULL_UP;
use crate::chip::Pixels;
use crate::pins::{Drive, Open};
use crate::script::Setting;

pub(crate) fn checks() -> Vec<Check> {
    let pull_up = |pin: Open, low: Setting, idle: Setting| {
        let name = pin.name();
        let title = format!("{name} reads high when it is left open");
        Check::new(E2, &name.to_lowercase(), &title, move |host| left_open(host, pin, low, idle))
    };
    vec![
        Check::new(E1, "open_drain", "IRQ never drives high", every_release).needs(IRQ),
        pull_up(Open::CS, Setting::Cs(false), Setting::Cs(true)),
        pull_up(Open::WR, Setting::Wr(false), Setting::Wr(true)),
        pull_up(Open::RD, Setting::Rd(false), Setting::Rd(true)).needs(READ),
        pull_up(Open::DATA, Setting::Data(Drive::Low), Setting::Data(Drive::Released)),
        Check::new(E3, "stops", "on RC, SYS DIS stops the oscillator", |host| stop(host, Scene::Idle)),
        Check::new(E3, "stops_when_busy", "SYS DIS stops the oscillator with every output on", |host| {
            stop(host, Scene::Busy)
        }),
        Check::new(L8, "driven", "no COM or SEG is shorted or floats while the display scans", every_switch).needs(LCD),
    ]
}

/// Each way in which IRQ goes from low to released.
fn every_release(host: &mut Host) {
    host.start();
    host.time_base(F128);
    host.wait(host.pulses_time(1));
    for release in [ClrWdt, IrqDis, WdtDis] {
        host.about(format_args!("a time-out, and then {release}"));
        host.time_out();
        host.send([release]);
        host.wait(COMMAND * 2);
    }
}

/// From low, so that a pad that only keeps its last level does not pass. A pull-up must not need the clock, either.
fn left_open(host: &mut Host, pin: Open, low: Setting, idle: Setting) {
    for command in [None, Some(SysEn), Some(SysDis)] {
        host.about(command.map_or("at power-on".to_owned(), |command| format!("after {command}")));
        host.send(command);
        host.set(PULL_UP * 2, [low, Setting::Open(pin), idle]);
        host.wait(PULL_UP);
    }
}

fn stop(host: &mut Host, scene: Scene) {
    host.scene(scene);
    host.send([SysDis]);
    host.wait(host.blank_time());
    host.about("under SYS DIS");
    host.flip(0, 2);
    host.read(0, 2);
    host.send([LcdOn, ClrTimer, Rc]);
    host.wait(host.pulses_time(0));
}

/// In each mode, every pixel is lit once and dark once, beside neighbours that are not. So each pin takes each level.
fn every_switch(host: &mut Host) {
    host.play_on();
    host.start();
    for &mode in host.chip.modes() {
        for first in [0, 1] {
            host.write(0, &Pixels::from_fn(host.chip, |com, seg| (com + seg) % 2 == first).to_ram());
            host.display(mode);
            host.wait(host.picture_time(2));
        }
    }
}
