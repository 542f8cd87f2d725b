//! Seeing that something has changed nothing.

use super::*;
use crate::suite::scope;

/// The state of the whole chip. Between the two, each switch takes both positions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scene {
    /// The display scans, the time base pulses at F64, and the tone sounds at 2 kHz.
    Busy,
    /// The oscillator and the time base run, and nothing shows.
    Idle,
}

impl Scene {
    pub const BOTH: [Self; 2] = [Self::Busy, Self::Idle];

    pub fn set(self, bench: &mut Bench) -> Result<Memory, Failure> {
        start(bench)?;
        let ram = pattern(bench.chip(), 7);
        let memory = Memory::holding(bench, &if self == Self::Busy { ram } else { inverse(&ram) })?;
        start_display(bench)?;
        start_time_base(bench, if self == Self::Busy { F64 } else { F128 })?;
        if has_tone(bench) {
            start_tone(bench, Pitch::K2)?;
        }
        if self == Self::Idle {
            send(bench, [LcdOff, IrqDis].into_iter().chain(has_tone(bench).then_some(ToneOff)))?;
        }
        Ok(memory)
    }

    /// Sets the scene, lets `act` do its work, and expects to find everything as it was.
    pub fn outlasts(self, bench: &mut Bench, act: impl FnOnce(&mut Bench) -> Tried) -> Tried {
        let mut memory = self.set(bench)?;
        act(bench)?;
        self.expect(bench, &mut memory)
    }

    pub fn expect(self, bench: &mut Bench, memory: &mut Memory) -> Tried {
        self.expect_outputs(bench, memory)?;
        if RAM.iter().any(|&part| bench.has(part)) { memory.expect(bench) } else { Ok(()) }
    }

    /// [`Scene::outlasts`], for both scenes.
    pub fn unchanged_by(bench: &mut Bench, act: impl Fn(&mut Bench) -> Tried) -> Tried {
        Self::BOTH.into_iter().try_for_each(|scene| scene.outlasts(bench, &act))
    }

    fn expect_outputs(self, bench: &mut Bench, memory: &Memory) -> Tried {
        let (pace, mode, since) = (Pace::rc(bench), bench.chip().full_mode(), bench.now());
        let (has_lcd, has_irq, has_tone) = (bench.has(Feature::Lcd), bench.has(Feature::Irq), has_tone(bench));
        let mut scope = Scope::new(bench, Watch::LCD | Watch::IRQ | Watch::TONE)?;
        match (has_irq, self) {
            (true, Self::Busy) => drop(scope.pulses(F64, pace, 1)?),
            (true, Self::Idle) => scope.irq_steady(Some(true), pace.latest(F128.period()))?,
            (false, _) => {}
        }
        match (has_lcd, self) {
            (true, Self::Busy) => {
                let scan = scope.scan(since, 0, 1)?;
                scope::scan_mode(&scan, mode)?;
                // The picture may still be on its way.
                if scope::shows(&scan, memory.nibbles()).is_err() {
                    scope::shows(&scope.scan(since, 2, 1)?, memory.nibbles())?;
                }
            }
            (true, Self::Idle) => scope.blank(mode.coms(), Time::ms(8))?,
            (false, _) => {}
        }
        match (has_tone, self) {
            (true, Self::Busy) => scope.tone(Some(Pitch::K2), pace, 3).map(drop),
            (true, Self::Idle) => scope.silence(None).map(drop),
            (false, _) => Ok(()),
        }
    }
}

/// Every code of the listed commands that `matters` rejects. TEST is open, and SYS DIS and OSCI matter to everything.
pub fn bystanders(chip: Chip, matters: impl Fn(Command) -> bool) -> Vec<u8> {
    let commands =
        Command::all().filter(|&command| !matters(command) && !matches!(command, Test | SysDis | Xtal | Ext));
    commands.flat_map(|command| command.codes(chip)).collect()
}

/// A setting outlasts every listed code but those of the commands that `own` names. The other settings are in disarray
/// by then, so `expect` must make those that it needs; it finds RC selected, and SYS EN unless that is `own`.
pub fn outlasts_all(
    bench: &mut Bench,
    own: impl Fn(Command) -> bool,
    set: impl Fn(&mut Bench) -> Tried,
    expect: impl Fn(&mut Bench) -> Tried,
) -> Result<usize, Failure> {
    let (chip, sources) = (bench.chip(), sources(bench));
    let last = sources.iter().map(|source| source.0).chain([Rc, SysDis]).filter(|&command| !own(command));
    let codes = [bystanders(chip, &own), last.flat_map(|command| command.codes(chip)).collect()].concat();
    bench.set_osci(sources.first().map(|source| source.1))?;
    unmoved_by(bench, &codes, |bench, codes| {
        start(bench)?;
        set(bench)?;
        send_codes(bench, codes)?;
        bench.wait(SETTLE)?;
        send(bench, [Rc].into_iter().chain((!own(SysEn)).then_some(SysEn)))?;
        bench.wait(SWITCH)?;
        expect(bench)
    })?;
    Ok(codes.len())
}

/// `trial` sets a state, sends the codes that it is given, and expects that state still. It gets all `codes` at once;
/// only if that fails are they halved, to name the one to blame.
pub fn unmoved_by(bench: &mut Bench, codes: &[u8], trial: impl Fn(&mut Bench, &[u8]) -> Tried) -> Tried {
    let Some(miss) = trial(bench, codes).miss()? else { return Ok(()) };
    trial(bench, &[])?;
    let (mut suspects, mut miss) = (codes, miss);
    while suspects.len() > 1 {
        let (first, second) = suspects.split_at(suspects.len() / 2);
        (suspects, miss) = match trial(bench, first).miss()? {
            Some(miss) => (first, miss),
            None => match trial(bench, second).miss()? {
                Some(miss) => (second, miss),
                None => break,
            },
        };
    }
    if suspects == [Normal.code()] {
        miss.0.rule = Some(Rule::S4);
    }
    let name = |code: &u8| named(bench.chip(), *code);
    Err(miss.during(match suspects {
        [first, .., last] => format!("after {} commands, from {} to {}", suspects.len(), name(first), name(last)),
        few => format!("after {}", few.iter().map(name).collect::<String>()),
    }))
}
