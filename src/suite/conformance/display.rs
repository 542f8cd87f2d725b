//! The waveforms on COM and SEG: levels, DC, rate, modes and blanking.

use super::kit::*;
use crate::chip::{Hertz, Mode, Pixels};
use crate::pins::{Glass, Scan, State};
use crate::suite::scope;
use Rule::*;

/// The most that two slots may differ by: one base cycle, which a divider may leave over, and some jitter.
const SLOT_SPREAD: Time = Time::ps(Hertz::K32.cycles(3).as_ps() / 2);
/// The mean voltage that counts as none, as a fraction of VLCD. One base cycle of imbalance in each slot gives more.
const NO_DC: f64 = 0.003;

pub(super) fn checks(chip: Chip) -> Vec<Check> {
    let full = chip.full_mode();
    let mut checks = vec![
        Check::new(L2, "levels", "each COM is selected in turn, with the levels of its bias", move |it| {
            levels(it, full)
        }),
        Check::new(L7, "modes", "BIAS and COM chooses the bias and the number of COMs", modes),
    ];
    for &mode in chip.modes().iter().filter(|&&mode| mode != full) {
        let (id, name) = (format!("bias_{}_com_{}", mode.bias(), mode.coms()), format!("the levels with {mode}"));
        checks.push(Check::new(L2, &id, &name, move |bench| levels(bench, mode)));
    }
    checks.extend([
        Check::new(L2, "steady", "traffic on the bus does not hold up the scan", undisturbed),
        Check::new(L3, "no_dc", "no pixel sees DC", no_dc),
        Check::new(L3, "steady", "traffic on the bus puts no DC on a pixel", no_dc_under_traffic),
        Check::new(L4, "rate", "the display scans at the datasheet's rate", rate),
        Check::new(L4, "on_osci", "the scan rate on OSCI", rate_on_osci).needs(OSCI),
        Check::new(L5, "blank", "after LCD OFF no pixel sees a voltage", lcd_off),
        Check::new(L5, "stays", "only LCD ON and LCD OFF switch the display", only_its_commands),
        Check::new(L7, "stays", "only BIAS and COM changes the mode", mode_stays),
        note(L3, "waveform", "the type of waveform, and the order of the scan", waveform),
        note(L5, "level", "the level of the pins after LCD OFF", blank_level),
        note(L7, "spare", "what ab = 11 selects, and what unused COMs do", spare_coms),
    ]);
    checks.into_iter().map(|check| check.needs(LCD)).collect()
}

/// Every SEG has lit and dark pixels on the first two COMs.
fn chequers(chip: Chip) -> Vec<u8> {
    Pixels::from_fn(chip, |com, seg| (com + seg) % 2 == 0).to_ram()
}

pub(super) fn show(bench: &mut Bench, mode: Mode, ram: &[u8]) -> Result<Memory, Failure> {
    let memory = Memory::holding(bench, ram)?;
    choose_mode(bench, mode)?;
    bench.command(LcdOn)?;
    Ok(memory)
}

/// The table of rule L2, for one polarity.
struct Levels {
    waiting: u8,
    lit: u8,
    dark: u8,
}

impl Levels {
    /// `selected` is the level of the selected COM.
    fn new(mode: Mode, selected: u8) -> Self {
        let level = |steps: u8| (steps * 12 / mode.bias()).abs_diff(12 - selected);
        Self { waiting: level(1), lit: level(0), dark: level(2) }
    }
}

fn levels_of(state: &State, glass: &Glass, mode: Mode) -> Tried {
    let fail = |expected: String, seen: String| Err(Failure::mismatch(expected, seen).at(state.start, Watch::LCD));
    let Some(selected) = state.selected(mode.coms()) else {
        let levels: Vec<_> = (0..mode.coms()).map(|com| state.pins.com(com).to_string()).collect();
        return fail("exactly one COM at 0 or 12".into(), format!("the COMs at {}", levels.join(" ")));
    };
    let Levels { waiting, lit, dark } = Levels::new(mode, state.pins.com(selected));
    let slot = format!("while COM{selected} is at {}", state.pins.com(selected));
    if let Some(com) = (0..mode.coms()).find(|&com| com != selected && state.pins.com(com) != waiting) {
        return fail(format!("COM{com} at {waiting} {slot}"), state.pins.com(com).to_string());
    }
    match (0..glass.chip.segs()).find(|&seg| ![lit, dark].contains(&state.pins.seg(seg))) {
        Some(seg) => fail(format!("SEG{seg} at {lit} (lit) or {dark} (dark) {slot}"), state.pins.seg(seg).to_string()),
        None => Ok(()),
    }
}

fn equal_slots(scan: &Scan, mode: Mode) -> Tried {
    let fail = |expected: &str, seen: String| Err(Failure::mismatch(expected, seen).at(scan.trace.end(), Watch::LCD));
    if scan.slots.len() != 2 * mode.coms() || scan.scanned_coms() != mode.coms() {
        let order: Vec<_> = scan.slots.iter().map(|slot| slot.0.to_string()).collect();
        return fail(&format!("each of {} COMs once in a scan", mode.coms()), format!("the order {}", order.join(" ")));
    }
    let by_length = |slot: &&(usize, Time)| slot.1;
    match (scan.slots.iter().min_by_key(by_length), scan.slots.iter().max_by_key(by_length)) {
        (Some((a, short)), Some((b, long))) if *long - *short > SLOT_SPREAD => {
            fail("slots of equal length", format!("{short} for COM{a} and {long} for COM{b}"))
        }
        _ => Ok(()),
    }
}

/// Each pixel has the RMS voltage of a lit one or of a dark one, and not something in between.
fn two_shades(scan: &Scan, mode: Mode) -> Tried {
    let (lit, dark) = Glass::shades(mode.bias(), mode.coms());
    let off = |rms: f64| (rms - lit).abs().min((rms - dark).abs()) > (lit - dark) / 8.0;
    match scan.glass.places().find(|&(com, seg)| off(scan.glass.rms(com, seg))) {
        None => Ok(()),
        Some((com, seg)) => {
            let expected = format!("an RMS of {lit:.3} or {dark:.3} VLCD on COM{com} × SEG{seg}");
            Err(Failure::mismatch(expected, format!("{:.3}", scan.glass.rms(com, seg)))
                .at(scan.trace.end(), Watch::LCD))
        }
    }
}

fn levels(bench: &mut Bench, mode: Mode) -> Outcome {
    let chip = bench.chip();
    start(bench)?;
    for ram in [chequers(chip), inverse(&chequers(chip))] {
        show(bench, mode, &ram)?;
        let scan = settled_scans(bench, 2).when(mode)?;
        scan.glass.states.iter().try_for_each(|state| levels_of(state, &scan.glass, mode)).when(mode)?;
        equal_slots(&scan, mode).and_then(|()| two_shades(&scan, mode)).when(mode)?;
    }
    let (lit, dark) = Glass::shades(mode.bias(), mode.coms());
    pass(format!("{mode}: an RMS of {lit:.3} VLCD when lit and {dark:.3} when dark"))
}

/// With the display on, and so from each mode to one that differs in both ways.
fn modes(bench: &mut Bench) -> Outcome {
    let modes = bench.chip().modes();
    start(bench)?;
    show(bench, modes[0], &chequers(bench.chip()))?;
    for mode in [0, 5, 1, 3, 2, 4].map(|index| modes[index]) {
        choose_mode(bench, mode)?;
        let context = format!("after {}", named(bench.chip(), Bias(mode).code()));
        settled_scans(bench, 1).and_then(|scan| scope::scan_mode(&scan, mode)).when(context)?;
    }
    pass(format!("{} modes", modes.len()))
}

/// No pixel has more DC than `limit` over the two scans. Returns the most that one has.
fn balanced(scan: &Scan, limit: f64) -> Result<f64, Failure> {
    scan.glass.places().try_fold(0.0, |worst: f64, (com, seg)| match scan.dc(com, seg) {
        dc if dc.abs() <= limit => Ok(worst.max(dc.abs())),
        dc => {
            let expected = format!("a mean of 0 across COM{com} × SEG{seg} over two scans");
            Err(Failure::mismatch(expected, format!("{:+.1} % of VLCD", dc * 100.0)).at(scan.trace.end(), Watch::LCD))
        }
    })
}

fn no_dc(bench: &mut Bench) -> Outcome {
    let chip = bench.chip();
    // A SEG that is lit throughout, or dark throughout, makes the most of an imbalance. Each is both once.
    let stripes = Pixels::from_fn(chip, |_, seg| seg % 2 == 0).to_ram();
    let pictures =
        chip.modes().iter().map(|&mode| (mode, stripes.clone())).chain([(chip.full_mode(), inverse(&stripes))]);
    start(bench)?;
    let mut worst: f64 = 0.0;
    for (mode, ram) in pictures {
        show(bench, mode, &ram)?;
        let scan = settled_scans(bench, 2).when(mode)?;
        worst = worst.max(balanced(&scan, NO_DC).when(mode)?);
    }
    pass(format!("at most {:.2} % of VLCD", worst * 100.0))
}

fn no_dc_under_traffic(bench: &mut Bench) -> Outcome {
    let (chip, mode) = (bench.chip(), bench.chip().full_mode());
    start(bench)?;
    show(bench, mode, &traffic_pattern(chip))?;
    let period = settled_scans(bench, 1)?.period;
    during_traffic(bench, period * 11 / 4, |trace| {
        // A scan that is held up is for L2 to tell of.
        let Some((from, to)) = Glass::new(trace, mode.coms()).last_scans(2) else { return Ok(()) };
        // The flashes that L6 allows during writes may add some.
        balanced(&Scan::new(trace.between(from, to), mode.coms(), 2), NO_DC * 10.0).map(drop)
    })?;
    pass("the polarity goes on flipping")
}

fn rate_in(bench: &mut Bench, mode: Mode, pace: Pace) -> Result<String, Failure> {
    choose_mode(bench, mode)?;
    bench.command(LcdOn)?;
    // The first scans of a new mode may be odd ones; but if they are right already, so are the later ones.
    let mut scan = bench.scan(0, 1)?;
    if scope::scan_rate(&scan, mode, pace).is_err() || scan.slots.len() != mode.coms() {
        scan = settled_scans(bench, 1)?;
    }
    scope::scan_rate(&scan, mode, pace).when(mode)?;
    Ok(format!("{:.1} Hz with {} COM", 1.0 / scan.period.as_secs_f64(), mode.coms()))
}

fn rate(bench: &mut Bench) -> Outcome {
    let pace = start(bench)?;
    let rates = bench.chip().modes().iter().map(|&mode| rate_in(bench, mode, pace));
    let rates: std::collections::BTreeSet<_> = rates.collect::<Result<_, _>>()?;
    pass(Vec::from_iter(rates).join(", "))
}

fn rate_on_osci(bench: &mut Bench) -> Outcome {
    let mut rates = Vec::new();
    for source in sources(bench) {
        let pace = start_on(bench, source)?;
        let full = bench.chip().full_mode();
        for &mode in bench.chip().modes().iter().filter(|mode| mode.bias() == full.bias() && **mode != full) {
            rate_in(bench, mode, pace).when(format!("on {}", source.0))?;
        }
        let rate = rate_in(bench, full, pace).when(format!("on {}", source.0))?;
        rates.push(format!("{rate} on {}", source.0));
    }
    pass(rates.join(", "))
}

fn lcd_off(bench: &mut Bench) -> Outcome {
    let (chip, mode) = (bench.chip(), bench.chip().full_mode());
    start(bench)?;
    let mut memory = show(bench, mode, &chequers(chip))?;
    // In either half of a slot, and long enough once for any scan to come round.
    for (delay, duration) in [(0, bench.slowest_scan()), (1, Time::ms(4))] {
        let scan = bench.scan(0, 1).when("after LCD ON")?;
        bench.wait(scan.period / mode.coms() as u64 * delay / 2)?;
        bench.command(LcdOff)?;
        lcd(bench)?.blank(mode.coms(), duration).when("after LCD OFF")?;
        memory.flip(bench, 0, chip.nibbles())?;
        lcd(bench)?.blank(mode.coms(), Time::ms(4)).when("after LCD OFF and a write")?;
        bench.command(LcdOn)?;
    }
    memory.expect_on_display(bench).when("after LCD OFF and LCD ON")?;
    for &other in chip.modes().iter().filter(|&&other| other != mode) {
        choose_mode(bench, other)?;
        bench.command(LcdOn)?;
        bench.wait(Time::ms(3))?;
        bench.command(LcdOff)?;
        lcd(bench)?.blank(other.coms(), Time::ms(4)).when(format!("after LCD OFF with {other}"))?;
    }
    pass("blank until LCD ON")
}

fn only_its_commands(bench: &mut Bench) -> Outcome {
    let own = |command| matches!(command, LcdOn | LcdOff);
    let scans = |bench: &mut Bench| bench.scan(0, 1).map(drop);
    // P6: LCD ON may not outlast SYS DIS.
    outlasts_all(bench, |command| own(command) || command == SysDis, start_display, scans).when("under LCD ON")?;
    let blank = |bench: &mut Bench| blank_for(bench, Time::ms(8));
    let count = outlasts_all(bench, own, |bench| bench.command(LcdOff), blank).when("under LCD OFF")?;
    pass(format!("{count} other codes leave it off, and all but SYS DIS leave it on"))
}

fn mode_stays(bench: &mut Bench) -> Outcome {
    let (modes, mut count) = (bench.chip().modes(), 0);
    for mode in [modes[1], modes[5]] {
        let expect = |bench: &mut Bench| {
            bench.command(LcdOn)?;
            scope::scan_mode(&settled_scans(bench, 1)?, mode)
        };
        count = outlasts_all(bench, |command| matches!(command, Bias(_)), |bench| choose_mode(bench, mode), expect)?;
    }
    pass(format!("{count} other codes"))
}

fn undisturbed(bench: &mut Bench) -> Outcome {
    let coms = bench.chip().coms();
    start(bench)?;
    start_display(bench)?;
    let period = settled_scans(bench, 1)?.period;
    during_traffic(bench, period, |trace| {
        keeps_pace(trace, "slots", period / coms as u64, Glass::new(trace, coms).slots().len(), Watch::LCD)
    })?;
    pass("the COMs go on taking turns")
}

fn waveform(bench: &mut Bench) -> Result<String, Failure> {
    start(bench)?;
    start_display(bench)?;
    let scan = settled_scans(bench, 2)?;
    let order = scan.slots.iter().map(|slot| slot.0).skip_while(|&com| com != 0).take(scan.scanned_coms());
    let order: Vec<_> = order.map(|com| com.to_string()).collect();
    let kind =
        if scan.is_type_b() { "type B: polarity flips once a scan" } else { "type A: polarity flips in each slot" };
    Ok(format!("{kind}; COMs in the order {}", order.join(" ")))
}

fn blank_level(bench: &mut Bench) -> Result<String, Failure> {
    start(bench)?;
    start_display(bench)?;
    bench.scan(0, 1)?;
    bench.command(LcdOff)?;
    blank_for(bench, SETTLE)?;
    Ok(match bench.glass(Time::ms(10))?.states[..] {
        [only] => format!("all pins rest at {} twelfths of VLCD", only.pins.com(0)),
        _ => "all pins move together".to_owned(),
    })
}

fn spare_coms(bench: &mut Bench) -> Result<String, Failure> {
    let chip = bench.chip();
    start(bench)?;
    show(bench, chip.modes()[3], &chequers(chip))?;
    let states = settled_scans(bench, 2)?.glass.states;
    let last = chip.coms() - 1;
    let unused = if states.iter().all(|state| state.pins.com(last) == states[0].pins.com(last)) {
        format!("rest at {}", states[0].pins.com(last))
    } else if states.iter().all(|state| !matches!(state.pins.com(last), 0 | 12)) {
        "are never selected".to_owned()
    } else {
        "are selected along with others".to_owned()
    };

    bench.codes([0b0010_1101])?;
    Ok(format!("ab = 11 gives {}; unused COMs {unused}", scanned_mode(bench)?))
}

/// In words, the mode of a display that no listed command has chosen one for.
pub(super) fn scanned_mode(bench: &mut Bench) -> Result<String, Failure> {
    bench.wait(bench.slowest_scan())?;
    let trace = bench.observe(Watch::LCD, bench.slowest_scan())?;
    let scanning = |glass: &Glass| {
        glass.idle_share() < 0.1 && (0..glass.coms).all(|com| glass.slots().iter().any(|slot| slot.1 == com))
    };
    let glass = (2..=bench.chip().coms()).map(|coms| Glass::new(&trace, coms)).find(scanning);
    Ok(glass
        .map_or("no steady scan".into(), |glass| format!("1/{} bias, {} COM", glass.bias().unwrap_or(0), glass.coms)))
}
