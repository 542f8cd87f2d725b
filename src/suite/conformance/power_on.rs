//! The state at power-on.

use super::kit::*;
use Rule::*;

/// A register with no reset starts at random, so it has the right value in all of these once in 1,024 runs.
const POWER_UPS: usize = 10;

pub(super) fn checks(chip: Chip) -> Vec<Check> {
    let (spec, parts) = (chip.spec(), Witness::parts(chip));
    let default = |id: &str, command: Command, body: fn(&mut Bench) -> Tried| {
        let outcome = move |bench: &mut Bench| {
            body(bench).when(format!("with no {command} since power-on"))?;
            pass(format!("in {POWER_UPS} power-ups"))
        };
        Check::new(P1, id, &format!("the chip starts with {command}"), outcome).with_power_ups(POWER_UPS)
    };
    let checks = [
        (true, default("rc", Rc, rc).needs(parts)),
        (spec.starts_stopped, default("sys_dis", SysDis, sys_dis).needs(parts)),
        (true, default("lcd_off", LcdOff, lcd_off).needs(LCD)),
        (chip.has(ToneOff), default("tone_off", ToneOff, tone_off).needs(TONE)),
        (true, default("irq_dis", IrqDis, irq_dis).needs(IRQ)),
        (true, default("f128", Rate(F128), f128).needs(IRQ)),
        (spec.independent_timers, default("timer_dis", TimerDis, timer_dis).needs(IRQ)),
        (spec.independent_timers, default("wdt_dis", WdtDis, wdt_dis).needs(IRQ)),
        (true, note(P2, "ram", "what the RAM holds at power-on", ram).needs(RAM)),
        (true, note(P2, "modes", "the defaults that the datasheet leaves out", modes).needs(parts)),
    ];
    checks.into_iter().filter_map(|(applies, check)| applies.then_some(check)).collect()
}

fn rc(bench: &mut Bench) -> Tried {
    let witness = Witness::unproven(bench);
    bench.command(SysEn)?;
    witness.switch_on(bench)?;
    witness.expect_moving(bench)
}

fn sys_dis(bench: &mut Bench) -> Tried {
    let witness = Witness::unproven(bench);
    witness.switch_on(bench)?;
    witness.expect_still(bench)
}

fn lcd_off(bench: &mut Bench) -> Tried {
    start(bench)?;
    blank_for(bench, Time::ms(8))
}

fn tone_off(bench: &mut Bench) -> Tried {
    start(bench)?;
    buzzer(bench)?.silence(None).map(drop)
}

fn irq_dis(bench: &mut Bench) -> Tried {
    let hint = "if a z reaches the port through a wire, Verilator reads it as 0: assign the z to the port itself";
    irq(bench)?.irq_steady(Some(true), Time::ZERO).when(format!("IRQ is low straight after reset ({hint})"))?;
    let pace = start(bench)?;
    send(bench, [Rate(F128), TimerEn])?;
    released_for(bench, pace, 1)
}

fn f128(bench: &mut Bench) -> Tried {
    let pace = start(bench)?;
    bench.command(WdtDis)?;
    clear(bench)?;
    send(bench, [TimerEn, IrqEn])?;
    irq(bench)?.pulses(F128, pace, 1).map(drop)
}

fn quiet_after(bench: &mut Bench, other: Command, periods: u64) -> Tried {
    let pace = start(bench)?;
    send(bench, [other, Rate(F128)])?;
    clear(bench)?;
    bench.command(IrqEn)?;
    released_for(bench, pace, periods)
}

fn timer_dis(bench: &mut Bench) -> Tried {
    quiet_after(bench, WdtDis, 1)
}

fn wdt_dis(bench: &mut Bench) -> Tried {
    quiet_after(bench, TimerDis, 4)
}

fn ram(bench: &mut Bench) -> Result<String, Failure> {
    let ram = Memory::look(bench)?;
    Ok(if ram.iter().all(|&nibble| nibble == ram[0]) {
        format!("every address holds {:x}", ram[0])
    } else {
        format!("no fixed value: it starts {}", hex(&ram[..8]))
    })
}

/// Each look sends only what the later ones do not ask about.
fn modes(bench: &mut Bench) -> Result<String, Failure> {
    let (chip, pace) = (bench.chip(), Pace::rc(bench));
    let mut seen = Vec::new();
    if !chip.spec().starts_stopped && bench.has(Feature::Lcd) {
        bench.command(LcdOn)?;
        seen.push(blank_for(bench, Time::ms(8)).either("SYS DIS", "SYS EN")?);
    }
    start(bench)?;
    if !chip.spec().independent_timers && bench.has(Feature::Irq) {
        let cleared = clear(bench)?;
        bench.command(IrqEn)?;
        let low = irq(bench)?.falls(1, cleared + LATENCY, cleared + pace.latest(F128.time_out()) + SETTLE)?;
        seen.push(match low.first() {
            None => "TIMER DIS, WDT DIS".to_owned(),
            Some(&time) if time - cleared < F128.period() * 2 => "TIMER EN".to_owned(),
            Some(_) => "WDT EN".to_owned(),
        });
    }
    if chip.has(ToneOn) && bench.has(Feature::Tone) {
        bench.command(ToneOn)?;
        seen.push(format!("a tone of {}", buzzer(bench)?.tone(None, pace, 3)?.0));
    }
    if chip.modes().len() > 1 && bench.has(Feature::Lcd) {
        bench.command(LcdOn)?;
        seen.push(super::display::scanned_mode(bench)?);
    }
    Ok(if seen.is_empty() { "none but the RAM".to_owned() } else { seen.join(", ") })
}
