//! When a command acts, by which codes, and in which states.

use super::buzzer::switch_rule;
use super::kit::*;
use crate::check::bins::commands_in_modes;

pub(super) fn checks(chip: Chip) -> Vec<Check> {
    let (witness, any) = (switched(chip), outputs(chip));
    let codes = |id: &str, what: &str, picks: fn(Command) -> bool| {
        Check::new(S4, &format!("codes_{id}"), &format!("every code of {what} acts as such"), move |host| {
            each_code(host, picks)
        })
    };
    let mut checks = vec![
        Check::new(S4, "ninth_bit", "a command has acted once its ninth bit is in", acts_under_cs).needs(witness),
        Check::new(S4, "chained", "further commands may follow with no ID", chained).needs(witness),
        Check::new(S4, "cut", "a command cut off before its eighth bit does nothing", cut).needs(any),
        Check::new(S4, "normal", "NORMAL changes nothing", normal).needs(any),
        Check::new(S4, "after_test", "commands act again once NORMAL has ended TEST", after_test).needs(any),
        Check::new(S9, "ram_stopped", "the RAM works with the oscillator stopped", ram_while_stopped).needs(RAM),
        Check::new(S9, "commands_stopped", "commands are taken with the oscillator stopped", commands_while_stopped)
            .needs(IRQ),
        Check::new(S9, "mode_stopped", "a display mode is taken with the oscillator stopped", mode_stopped).needs(LCD),
        Check::new(S9, "two_clears", "clears in a row do not cancel with the oscillator stopped", clears_while_stopped)
            .needs(IRQ),
        Check::new(S9, "ram_kept", "the RAM keeps its contents through every command", ram_is_kept).needs(RAM),
        codes("sys", "SYS DIS and SYS EN", |it| matches!(it, SysDis | SysEn)).needs(witness),
        codes("lcd", "LCD OFF and LCD ON", |it| matches!(it, LcdOff | LcdOn)).needs(LCD),
        codes("enables", "the enables of time base and watchdog", |it| {
            matches!(it, TimerDis | TimerEn | WdtDis | WdtEn)
        })
        .needs(IRQ),
        codes("clears", "CLR TIMER and CLR WDT", |it| matches!(it, ClrTimer | ClrWdt)).needs(IRQ),
        codes("irq", "IRQ DIS and IRQ EN", |it| matches!(it, IrqDis | IrqEn)).needs(IRQ),
        codes("sources", "the clock sources", |it| matches!(it, Rc | Xtal | Ext)).needs(OSCI).needs(witness),
        Check::new(S4, "codes_fast_rates", "every code of F16 to F128 acts as such", |host| {
            rate_codes(host, &Rate::ALL[4..])
        })
        .needs(IRQ),
        Check::new(S4, "codes_slow_rates", "every code of F1 to F8 acts as such", |host| {
            rate_codes(host, &Rate::ALL[..4])
        })
        .needs(IRQ),
    ];
    if chip.has_bias_command() {
        checks.push(codes("bias", "BIAS and COM", |it| matches!(it, Bias(_))).needs(LCD));
    }
    if chip.has(ToneOff) {
        checks.push(codes("tone", "the tone commands", |it| it.feature() == Some(Feature::Tone)).needs(TONE));
    }
    let mut rules: Vec<_> = Command::all().filter(|&it| chip.has(it)).flat_map(|it| rules_of(chip, it)).collect();
    rules.sort();
    rules.dedup();
    checks.extend(rules.into_iter().filter(|rule| rule.applies_to(chip)).map(|rule| any_state(chip, rule)));
    checks
}

fn acts_under_cs(host: &mut Host) {
    host.about("with CS still low");
    for _ in 0..2 {
        host.toggle(|host, command| {
            host.expect_to_obey(command);
            host.select();
            host.pulses(command_frame(command.code()));
        });
        // The frame goes on after the rest.
        host.toggle(|host, command| {
            host.expect_to_obey(command);
            host.pulses(command_bits(command.code(), false));
        });
        host.deselect();
        host.toggle(|host, command| host.send([command]));
    }
}

fn chained(host: &mut Host) {
    let places = [
        (1, 2),
        (2, 2),
        (3, 3),
        (3, 5),
        (4, 4),
        (5, 5),
        (8, 8),
        (9, 10),
        (16, 16),
        (17, 17),
        (29, 30),
        (33, 34),
        (65, 65),
        (257, 257),
    ];
    for (place, length) in places {
        host.about(format_args!("as command {place} of {length} in a frame"));
        host.toggle(|host, command| host.chain((1..=length).map(|at| if at == place { command } else { SysEn })));
    }
    host.about("behind every kind of command in one frame");
    let is_in_the_way =
        |command: Command| command.feature() == host.witness().0.feature() || matches!(command, Xtal | Ext);
    let others: Vec<_> = host.commands().into_iter().filter(|&command| !is_in_the_way(command)).collect();
    (0..2).for_each(|_| host.toggle(|host, command| host.chain(others.iter().copied().chain([command]))));
    host.wait(START);
}

fn cut(host: &mut Host) {
    let codes: Vec<_> = host.commands().into_iter().map(Command::code).collect();
    let prefixes = |count: usize| codes.iter().map(move |code| (usize::from(code >> (8 - count)), count));
    let prefixes: std::collections::BTreeSet<_> = (1..8).flat_map(prefixes).collect();
    // Alone and behind a whole command; and with the fall of WR that would start the next bit.
    let send = |host: &mut Host| {
        for (lead, wr_low_at_deselect) in [(Id::Command.pulses().collect(), false), (command_frame(SysEn.code()), true)]
        {
            host.at(Timing { wr_low_at_deselect, ..Timing::RELAXED }, |host| {
                prefixes
                    .iter()
                    .for_each(|&(bits, count)| host.frame(lead.iter().copied().chain(Pulse::bits(bits, count))));
            });
        }
    };
    host.about("with commands cut off at 1 to 7 bits");
    changes_nothing(host, send);
}

fn normal(host: &mut Host) {
    changes_nothing(host, |host| host.send([Normal]));
}

fn after_test(host: &mut Host) {
    for scene in Scene::BOTH {
        host.raw([Test.code(), Normal.code()]);
        host.modes.forget(S14);
        host.start();
        host.send([IrqDis]);
        host.wait(COMMAND * 3);
        host.scene(scene);
        host.watch();
        host.show_ram();
    }
}

/// In both scenes, with a watchdog that counts, and after a time-out.
fn changes_nothing(host: &mut Host, send: impl Fn(&mut Host)) {
    for scene in Scene::BOTH {
        host.scene(scene);
        send(host);
        host.watch();
        host.show_ram();
    }
    if host.has(Feature::Irq) {
        host.watchdog(F64);
        let until = host.now + host.time_out_time();
        host.wait(host.period() * 7 / 4);
        send(host);
        host.wait_until(until);
        send(host);
        host.wait(COMMAND * 2);
    }
}

/// Each way of taking the clock away.
fn stops(host: &Host) -> Vec<Command> {
    host.chip.has(Rc).then_some(SysDis).into_iter().chain(host.osci_sources()).collect()
}

fn ram_while_stopped(host: &mut Host) {
    for (stop, both) in
        stops(host).into_iter().flat_map(|stop| [(stop, false), (stop, true)]).filter(|&it| it != (SysDis, true))
    {
        host.about(format_args!("after {stop} with OSCI idle"));
        host.start();
        host.fill(30);
        host.stop_by(stop);
        host.send(both.then_some(SysDis));
        host.flip(0, host.chip.nibbles());
        host.modify(4, 3);
        host.show_ram();
    }
}

fn commands_while_stopped(host: &mut Host) {
    host.about("sent F64, TIMER EN and IRQ EN under SYS DIS, then SYS EN");
    host.start();
    host.send([TimerDis, WdtDis, IrqDis, Rate(F128)]);
    host.stop_by(stops(host)[0]);
    host.time_base(F64);
    host.start();
    host.wait(host.pulses_time(1));
    // A clear that comes with no clock to take it must not be lost.
    host.about("cleared the watchdog under SYS DIS, then sent SYS EN");
    host.watchdog(F64);
    host.wait(F64.period() * 5 / 2);
    host.stop_by(stops(host)[0]);
    host.clear();
    host.wait(COMMAND);
    host.start();
    host.wait(host.time_out_time());
}

/// A synchroniser that toggles loses an even number of them.
fn clears_while_stopped(host: &mut Host) {
    for (stop, count) in stops(host).into_iter().rev().cycle().zip([2, 2, 4]) {
        host.about(format_args!("after a time-out, {stop} and {count} of CLR WDT"));
        host.start();
        host.time_out();
        host.stop_by(stop);
        host.send(vec![ClrWdt; count]);
        host.wait(COMMAND * 2);
        host.start();
        host.wait(host.time_out_time());
    }
    host.about("after SYS DIS and two of CLR TIMER");
    host.time_base(F32);
    host.wait(host.period() * 3 / 2);
    host.stop_by(SysDis);
    host.send([ClrTimer; 2]);
    host.start();
    host.wait(host.pulses_time(0));
}

fn mode_stopped(host: &mut Host) {
    host.fill(32);
    for &mode in host.chip.modes().iter().step_by(4).rev() {
        host.about("sent LCD OFF and a mode under SYS DIS, then SYS EN");
        host.start();
        host.send([LcdOn]);
        host.stop_by(stops(host)[0]);
        host.send([Bias(mode), LcdOff, SysEn].into_iter().chain(host.chip.needed_osci().map(|(source, _)| source)));
        host.wait(host.blank_time());
        host.display(mode);
        host.wait(host.picture_time(1));
    }
}

fn ram_is_kept(host: &mut Host) {
    host.fill(31);
    for _ in 0..2 {
        host.start();
        host.every_other_code(|_| false);
        host.show_ram();
        match host.chip.needed_osci() {
            Some((source, _)) => host.stop_by(source),
            None => host.send([SysDis]),
        }
        host.flip(0, host.chip.nibbles());
    }
    // A long stop, with the display on before it.
    host.start();
    host.display(host.chip.full_mode());
    host.send([SysDis]);
    host.wait(Time::ms(150));
    host.show_ram();
}

/// Every other scenario sends a ninth bit of 0 behind the usual code, so here that has a 1, and the others take turns.
fn ninth_bit(command: Command, code: u8) -> bool {
    (code ^ command.code()).count_ones().is_multiple_of(2)
}

fn each_code(host: &mut Host, picks: fn(Command) -> bool) {
    host.osci_eighths = 7;
    host.fill(33);
    for command in host.commands().into_iter().filter(|&command| picks(command)) {
        for code in host.codes(command) {
            let ninth = ninth_bit(command, code);
            host.about(format_args!("after {command} (code {code:02X}) with a ninth bit of {}", u8::from(ninth)));
            host.attempt(command, |host| host.spell(command, code, ninth));
        }
    }
}

/// Each code must end the pulses of another rate, and then, as a repeat, leave a period of its own rate as it is.
fn rate_codes(host: &mut Host, rates: &[Rate]) {
    host.start_on(host.osci_sources().first().copied().unwrap_or(Rc));
    for &rate in rates {
        let (command, codes) = (Rate(rate), host.codes(Rate(rate)));
        for &code in &codes {
            host.about(format_args!("after {rate} (code {code:02X})"));
            host.arm(&[command]);
            let quick = host.pulses_time(1);
            host.spell(command, code, ninth_bit(command, code));
            host.wait(COMMAND);
            host.clear();
            host.wait(if rate >= F64 { host.pulses_time(1) } else { quick });
        }
        host.about(format_args!("with each code of {rate} in turn"));
        let share = host.pulses_time(1) / (2 * codes.len() as u64);
        for &code in codes.iter().cycle().take(2 * codes.len()) {
            host.spell(command, code, false);
            host.carry(share);
        }
    }
}

/// The rules that say what `command` does.
fn rules_of(chip: Chip, command: Command) -> Vec<Rule> {
    match command {
        SysDis | SysEn => vec![P3],
        Rc | Xtal | Ext => vec![P5],
        LcdOff | LcdOn => vec![L5],
        Bias(_) => vec![L7],
        IrqDis | IrqEn => vec![T1],
        TimerDis | Rate(_) => vec![T2],
        TimerEn => vec![T2, T7],
        WdtDis => vec![T3],
        WdtEn => vec![T3, T7],
        ClrWdt => vec![T4],
        ClrTimer => vec![T5],
        Tone4k | Tone2k => vec![B1],
        ToneOff | ToneOn => vec![switch_rule(chip)],
        Normal => vec![S4],
        _ => Vec::new(),
    }
}

/// A register that sits behind the wrong enable, or on a clock that may stop, takes a command only some of the time.
fn any_state(chip: Chip, rule: Rule) -> Check {
    let is_own = move |command: Command| {
        rules_of(chip, command).contains(&rule) && !matches!(command, Rate(rate) if rate != F64)
    };
    let commands: Vec<_> = Command::all().filter(|&command| chip.has(command) && is_own(command)).collect();
    let name = |command: &Command| if let Rate(_) = command { "a rate".to_owned() } else { command.to_string() };
    let names =
        if rule == L7 { "BIAS and COM".to_owned() } else { commands.iter().map(name).collect::<Vec<_>>().join(", ") };
    let needs = match commands[commands.len() - 1].feature() {
        Some(Feature::Lcd) => LCD,
        Some(Feature::Irq) => match rule {
            T2 | T5 => TIMER,
            T3 | T4 | T7 => WDT,
            _ => IRQ,
        },
        Some(Feature::Tone) => TONE,
        Some(_) => OSCI,
        None => switched(chip),
    };
    let build = move |host: &mut Host| {
        host.osci_eighths = 7;
        host.fill(34);
        for (command, under) in commands_in_modes(host.chip).into_iter().filter(|&(command, _)| is_own(command)) {
            // T7 has the enables that take IRQ from the other.
            let takes_over = matches!((command, under), (TimerEn, [_, WdtEn]) | (WdtEn, [TimerEn, _]));
            if takes_over == (rule == T7)
                && under
                    .iter()
                    .all(|&it| host.knows(it) || host.chip.omits(it) || it == ToneOn && host.has(Feature::Tone))
            {
                under_switches(host, command, under);
            }
        }
        let is_clock = |command: &Command| matches!(command, SysDis | SysEn | Rc | Xtal | Ext);
        // One mode of each bias will do for the rest.
        let coms = chip.modes().iter().map(|mode| mode.coms()).min_by_key(|coms| coms.abs_diff(3));
        let is_spare = |it: &Command| !chip.takes(*it) || matches!(it, Bias(mode) if Some(mode.coms()) != coms);
        for &command in commands.iter().filter(|it| !is_clock(it) && !is_spare(it)) {
            elsewhere(host, command, rule == T7, Time::ZERO);
        }
        if rule == T4 {
            elsewhere(host, ClrWdt, false, host.time_out_time());
        }
    };
    Check::new(rule, "any_state", &format!("in any state: {names}"), build).needs(needs).needs(if rule == T7 {
        TIMER
    } else {
        switched(chip)
    })
}

fn under_switches(host: &mut Host, command: Command, under: [Command; 2]) {
    host.about(format_args!("sent {command} under {} and {}", under[0], under[1]));
    host.start();
    host.attempt(command, |host| {
        let tone_on = host.opposite(ToneOff).unwrap_or(ToneOn);
        // A disable goes ahead of an enable, which it may end, and SYS DIS last.
        let mut under = under.map(|it| if it == ToneOn && !host.is_in_force(ToneOn) { tone_on } else { it });
        under.sort_by_key(|&it| (it == SysDis, matches!(it, TimerEn | WdtEn)));
        if host.ensure(under) {
            host.wait(COMMAND);
        }
        host.send([command]);
    });
}

/// With every other part running, on each source, and while each is dead; under IRQ DIS, and under SYS DIS.
/// The part that it is for runs for `before` first.
fn elsewhere(host: &mut Host, command: Command, takes_over: bool, before: Time) {
    let send = |host: &mut Host| {
        host.ensure(takes_over.then_some(if command == TimerEn { WdtEn } else { TimerEn }));
        host.wait(COMMAND);
        host.send([command]);
    };
    // A watchdog that has kept a hold on IRQ shows only as it times out.
    let afterwards = |host: &Host| if takes_over { host.time_out_time() } else { Time::ZERO };
    for source in host.sources() {
        host.about(format_args!("sent {command} on {source}, with the other parts running"));
        host.start_on(source);
        host.all_on(F128);
        host.attempt(command, |host| {
            host.wait(before);
            send(host);
        });
        host.wait(afterwards(host));
    }
    let masks = (command.feature() == Some(Feature::Irq) && !matches!(command, IrqEn | IrqDis)).then_some(IrqDis);
    for stop in stops(host).into_iter().chain(masks) {
        host.about(format_args!("sent {command} after {stop}, with OSCI idle"));
        host.start();
        host.attempt(command, |host| {
            host.wait(before);
            host.stop_by(stop);
            send(host);
            host.wait(if command == LcdOff { host.blank_time() } else { COMMAND * 2 });
            let home = host.chip.usual_source();
            if stop == home {
                host.expect_to_obey(home);
            }
            if (host.ensure([home]) || stop == home) && matches!(stop, Xtal | Ext) {
                // A change of source leaves the counters open, but not a time-out.
                host.wait(START);
                host.send(matches!(command, WdtEn | WdtDis).then_some(ClrWdt));
            }
        });
        host.wait(afterwards(host));
    }
}
