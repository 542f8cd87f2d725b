//! Stimulus that is made from the chip's lists of commands and modes: each command at every phase, each after each other,
//! and each two settings together. Under S4 a command acts whatever came before it, and changes only what it names.

use std::collections::HashSet;

use super::kit::*;
use crate::check::bins::{Value, pairs};

pub(super) fn checks(chip: Chip) -> Vec<Check> {
    let parts = switched(chip);
    let streams = |id: &str, what: &str, build: fn(&mut Host)| {
        Check::new(S4, &format!("stream_{id}"), &format!("each command, once and again and again, {what}"), build)
            .needs(parts)
    };
    let mut checks = vec![
        Check::new(S4, "repeats", "a command that repeats its setting disturbs nothing", repeats).needs(parts),
        streams("off", "with every output off", streams_while_off),
        streams("time_base", "at every phase of the scan, the time base and the tone", streams_with_time_base),
        streams("watchdog", "at every phase of a watchdog and of its time-out", streams_with_watchdog).needs(WDT),
        Check::new(S4, "settings", "each two settings work together", settings).needs(parts),
    ];
    for (id, feature, needs) in [
        ("system", None, parts),
        ("sources", Some(Feature::Osci), OSCI),
        ("lcd", Some(Feature::Lcd), LCD),
        ("timers", Some(Feature::Irq), IRQ),
        ("tone", Some(Feature::Tone), TONE),
    ] {
        if Command::all().any(|command| chip.has(command) && command.feature() == feature) {
            let name = format!("each command acts straight after each one for the {id}, at the fastest timing");
            checks.push(
                Check::new(S4, &format!("pairs_{id}"), &name, move |host| back_to_back(host, feature))
                    .needs(needs)
                    .needs(parts),
            );
        }
    }
    checks
}

/// One of each kind of command. Rates and drive modes take turns, by `turn`.
fn kinds(host: &Host, turn: usize) -> Vec<Command> {
    let (mode, rate) = (host.chip.modes()[turn % host.chip.modes().len()], [F128, F64][turn % 2]);
    let mut commands = host.commands();
    commands.retain(|&command| {
        !matches!(command, Bias(other) if other != mode) && !matches!(command, Rate(other) if other != rate)
    });
    commands
}

/// Sends `commands` over and over for `duration`. They come about a base cycle apart, and so meet every phase.
fn stream(host: &mut Host, commands: &[Command], duration: Time) {
    let quick = Timing {
        wr_low: Time::us(2),
        wr_high: Time::us(2),
        data_setup: Time::us(1),
        data_hold: Time::us(1),
        ..Timing::RELAXED
    }
    .at_least(host.chip.limits());
    host.at(quick, |host| host.keep_up(duration, |host| host.chain_any_way(commands.iter().copied().cycle().take(32))));
}

/// Sends a command alone, then again and again, and then in turn with its opposite.
fn pester(host: &mut Host, command: Command, duration: Time) {
    host.about(format_args!("with {command}, once and then again and again"));
    host.send([command]);
    host.wait(COMMAND * 3 / 2);
    stream(host, &[command], duration);
    if let Some(opposite) =
        host.opposite(command).filter(|&opposite| host.knows(opposite) && !matches!(opposite, SysDis | Ext | Rc))
    {
        host.about(format_args!("with {opposite} and {command} in turn"));
        stream(host, &[opposite, command], duration / 2);
    }
}

/// On each source, and each single repeat with time after it: a restart that a stream would make steady shows here.
fn repeats(host: &mut Host) {
    host.fill(91);
    for (source, mode) in host.sources().into_iter().zip(host.chip.modes().iter().rev().step_by(2).cycle()) {
        host.start_on(source);
        host.display(*mode);
        host.tone(if source == Rc { Tone2k } else { Tone4k });
        host.time_base(F64);
        host.watch();
        for command in Vec::from_iter(host.commands().into_iter().filter(|&it| host.is_in_force(it) && it != WdtDis)) {
            host.about(format_args!("with {command} repeated on {source}"));
            for gap in [2700, 1900, 3100] {
                host.send([command]);
                host.wait(Time::us(gap));
            }
        }
        host.wait(host.pulses_time(0));
    }
}

fn switches_on(host: &Host, command: Command) -> bool {
    matches!(command, LcdOn | IrqEn | ToneOn)
        || matches!(command, Tone4k | Tone2k) && host.chip.spec().pitch_starts_tone
}

/// With the clock running, and under SYS DIS with every switch on.
fn streams_while_off(host: &mut Host) {
    host.scene(Scene::Idle);
    for command in Vec::from_iter(host.commands().into_iter().filter(|&command| !switches_on(host, command))) {
        host.start();
        host.ensure([WdtDis, TimerEn, Rate(F128)]);
        host.about(format_args!("with {command}, again and again"));
        stream(host, &[command], COMMAND * 3);
    }
    host.start();
    host.send([SysDis]);
    host.all_on(F128);
    host.wait(host.blank_time());
    for command in kinds(host, 1).into_iter().filter(|command| !matches!(command, SysEn | Xtal | Ext)) {
        host.about(format_args!("under SYS DIS, with {command} again and again"));
        stream(host, &[command], COMMAND * 2);
    }
}

/// The commands that leave the clock running on the source in force, those for the display last.
fn running_commands(host: &Host, turn: usize) -> Vec<Command> {
    let mut commands = kinds(host, turn);
    commands.retain(|&it| it != SysDis && (!matches!(it, Rc | Xtal | Ext) || host.is_in_force(it)));
    commands.sort_by_key(|command| command.feature() == Some(Feature::Lcd));
    commands
}

fn streams_with_time_base(host: &mut Host) {
    host.fill(92);
    for (source, rate) in [(Rc, F64), (host.sources()[host.sources().len() - 1], F128)] {
        host.start_on(source);
        host.all_on(rate);
        host.watch();
        for command in running_commands(host, rate as usize) {
            pester(host, command, host.scan().max(host.period()) * 9 / 8);
            host.start_on(source);
            host.display(host.chip.full_mode());
            host.tone(Tone4k);
            // A command for the timers has had its effect judged elsewhere.
            match command.feature() {
                Some(Feature::Irq) => {
                    host.time_base(rate);
                    host.wait(host.pulses_time(0));
                }
                Some(Feature::Lcd) => host.wait(host.picture_time(1)),
                _ => host.wait(host.tone_time(2)),
            }
        }
        host.wait(host.pulses_time(1));
    }
}

fn streams_with_watchdog(host: &mut Host) {
    host.fill(93);
    host.start_on(host.osci_sources().first().copied().unwrap_or(Rc));
    for command in running_commands(host, 0) {
        host.watchdog(F128);
        let until = host.now + host.time_out_time();
        host.wait(host.period() * 9 / 8);
        pester(host, command, host.period());
        // Through the time-out, and after it.
        stream(host, &[command], until - host.now + COMMAND);
        host.wait(COMMAND * 2);
    }
}

/// Each command after each of those for one part, in one frame.
fn back_to_back(host: &mut Host, part: Option<Feature>) {
    host.osci_eighths = 7;
    host.fill(94);
    let count = kinds(host, 0).len();
    for (turn, (first, second)) in
        (0..count).flat_map(|first| (0..count).map(move |second| (first, second))).enumerate()
    {
        let pair = [kinds(host, turn / 2)[first], kinds(host, turn / 2 + 2 * (turn % 2))[second]];
        if pair[0].feature() == part {
            host.about(format_args!("after {} and {} back to back", pair[0], pair[1]));
            host.start();
            host.arm(&pair);
            host.wait(Time::ns(3700) * (turn as u64 % 9));
            host.at(host.chip.limits(), |host| host.chain_any_way(pair));
            host.show(&pair);
        }
    }
}

/// Rows that have one value of each setting, and between them each two values together.
fn covering_rows(settings: &[Vec<Value>]) -> Vec<Vec<Value>> {
    let lists: Vec<_> = settings.iter().map(Vec::as_slice).collect();
    let all = pairs(&lists).flat_map(|(a, b)| a.iter().flat_map(move |&a| b.iter().map(move |&b| (a, b))));
    let (all, mut done, mut rows) = (Vec::from_iter(all), HashSet::new(), Vec::new());
    for (a, b) in all {
        if done.contains(&(a, b)) {
            continue;
        }
        let mut row = vec![a, b];
        for values in settings.iter().filter(|values| !values.contains(&a) && !values.contains(&b)) {
            let live = |value: &&Value| {
                row.iter().filter(|&&it| !done.contains(&(it, **value)) && !done.contains(&(**value, it))).count()
            };
            row.extend(values.iter().cycle().skip(rows.len()).take(values.len()).max_by_key(live));
        }
        done.extend(pairs(&row).flat_map(|(a, b)| [(a, b), (b, a)]));
        rows.push(row);
    }
    rows
}

fn settings(host: &mut Host) {
    let (chip, mut settings) = (host.chip, Value::all(host.chip));
    // Starting from the longest lists gives the fewest rows.
    settings.sort_by_key(|values| std::cmp::Reverse(values.len()));
    settings
        .iter_mut()
        .for_each(|values| values.retain(|&value| value == Value::Source(Rc) || host.knows(value.command(chip))));
    settings.retain(|values| !values.is_empty());
    let mut rows = if settings.len() > 1 { covering_rows(&settings) } else { Vec::new() };
    rows.sort_by_key(|row| !row.contains(&Value::Drive(None)));
    host.fill(95);
    for (index, row) in rows.into_iter().enumerate() {
        host.about(format_args!("with {}", row.iter().map(Value::to_string).collect::<Vec<_>>().join(", ")));
        let find = |wanted: fn(&Value) -> bool| row.iter().find(|value| wanted(value)).map(|value| value.command(chip));
        host.start_on(find(|value| matches!(value, Value::Source(_))).unwrap_or(Rc));
        let rate =
            row.iter().find_map(|value| if let Value::Rate(rate) = value { Some(*rate) } else { None }).unwrap_or(F128);
        for &value in &row {
            match value {
                Value::Drive(Some(mode)) => host.display(mode),
                Value::Tone(pitch @ (Tone4k | Tone2k)) => host.tone(pitch),
                Value::Irq(WdtEn) => host.watchdog(rate),
                Value::Irq(switch) => {
                    host.time_base(rate);
                    host.ensure([switch]);
                }
                Value::Drive(None) | Value::Tone(_) => drop(host.ensure([value.command(chip)])),
                Value::Source(_) | Value::Rate(_) => {}
            }
        }
        let address = index * 5 % (host.chip.nibbles() - 8);
        host.flip(address, 4);
        host.modify(address + 4, 4);
        host.read(address, 8);
        // The slower rates carry the other settings in checks of their own.
        let timers = if host.modes.watchdog.value { host.time_out_time() } else { host.pulses_time(1) };
        host.wait(host.picture_time(1).max(if rate > F16 { timers } else { Time::ZERO }));
    }
}

impl Host {
    /// Lets `duration` pass with the display, the tone and the bus going through their modes.
    pub(super) fn carry(&mut self, duration: Time) {
        let until = self.now + duration;
        if self.has(Feature::Lcd) && !self.modes.lcd.is(true) {
            self.fill(96);
        }
        while self.now + self.scan_of(self.chip.full_mode()) * 5 < until {
            let turn = (self.now.as_ps() / 1_000_000) as usize % 997;
            let (modes, size) = (self.chip.modes(), self.chip.nibbles());
            self.display(
                modes[(modes.iter().position(|&mode| mode == self.modes.mode.value).unwrap_or(0) + 1) % modes.len()],
            );
            match turn % 3 {
                0 => self.send([ToneOff]),
                pitch => self.tone([Tone4k, Tone2k][pitch - 1]),
            }
            self.flip(turn % (size - 4), 4);
            self.traffic(COMMAND);
            // P4: the timers must not notice this.
            if turn % 4 == 3 && self.modes.source.is(Ext) && self.chip.spec().ext_ignores_sys_dis {
                self.send([SysDis]);
                self.wait(self.scan() * 3);
                self.send([SysEn]);
                self.relight();
            }
            self.wait(self.picture_time(2).min(until - self.now));
        }
        self.wait_until(until);
    }
}
