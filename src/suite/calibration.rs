//! The open choices that stimulus has to suit. They are measured once for a design, so that every scenario can be
//! written out before it runs.

use std::sync::OnceLock;

use super::conformance::Host;
use super::session::Session;
use crate::bench::Bench;
use crate::check::{Conditions, Scoreboard, allowance};
use crate::chip::Command::*;
use crate::chip::{Chip, Feature, Hertz, Rate, Rule, Time};
use crate::pins::{Failure, Glass, Pin, Target};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Calibration {
    /// T6: CLR TIMER is where the datasheet misprints it.
    pub misprint: bool,
    /// L4: the length of a scan on RC, where the chip may choose it and it could be measured.
    pub scan: Option<Time>,
    /// The rate of its own RC oscillator, where the datasheet gives a range for that and it is not the nominal one.
    pub rc: Option<Hertz>,
}

/// The calibration of one design, once it is known.
pub(crate) type Memo = OnceLock<Result<Calibration, Failure>>;

impl Calibration {
    pub const UNKNOWN: Self = Self { misprint: false, scan: None, rc: None };

    pub fn of_reference(chip: Chip) -> Self {
        Self { scan: chip.spec().slot_cycles.is_none().then_some(Time::secs(1) / 64), ..Self::UNKNOWN }
    }

    /// It fails only through trouble with the machine. What a design does wrong here, the checks will find.
    pub fn measure(target: &dyn Target) -> Result<Self, Failure> {
        let (chip, has) = (target.chip(), |feature: Feature| !feature.is_among(target.without()));
        let mut calibration = Self::UNKNOWN;
        if let Some((slowest, fastest)) = chip.spec().rc_range.filter(|_| target.has_own_oscillator()) {
            let nominal = f64::from(chip.spec().rc.get());
            // Near the nominal rate, and outside the range, a design is held to the nominal rate.
            let range = f64::from(slowest.get()) * 0.995..=f64::from(fastest.get()) * 1.005;
            let rate =
                Self::rc_speed(target, slowest)?.filter(|speed| (speed - 1.0).abs() > 0.01).map(|it| it * nominal);
            calibration.rc = rate.filter(|rate| range.contains(rate)).and_then(|rate| Hertz::new(rate.round() as u32));
        }
        if Rule::T6.applies_to(chip) && has(Feature::Timer) && !calibration.clears(target, false)? {
            calibration.misprint = calibration.clears(target, true)?;
        }
        if chip.spec().slot_cycles.is_none() && has(Feature::Lcd) {
            let board = Self { misprint: false, ..calibration }.probe(target, "habit-scan", |host| {
                host.start();
                host.send([LcdOn]);
                host.wait(allowance::slowest_scan(target.rc_tolerance()) * 3 / 2);
            })?;
            calibration.scan = board.and_then(|board| board.scan());
        }
        Ok(calibration)
    }

    /// The rate of the base clock over its nominal one, by the output that shows it soonest.
    fn rc_speed(target: &dyn Target, slowest: Hertz) -> Result<Option<f64>, Failure> {
        let (chip, mut witness) = (target.chip(), LcdOff);
        let scenario = Host::build(target, Self { rc: Some(slowest), ..Self::UNKNOWN }, |host| {
            witness = host.witness().1;
            host.start();
            host.witness_on();
            host.wait(if witness == ToneOff {
                host.tone_time(40)
            } else {
                host.picture_time(2).max(host.pulses_time(3))
            });
        });
        let played = Bench::open(target, "habit-rc").and_then(|mut bench| {
            bench.judge(Conditions::of(target));
            bench.record();
            scenario.actions.iter().try_for_each(|action| action.play(&mut bench).map(drop))?;
            Ok(bench.trace().between(bench.last_bit(), Time::MAX))
        });
        let trace = match played {
            Ok(trace) => trace,
            Err(failure) => return if failure.0.trouble { Err(failure) } else { Ok(None) },
        };
        let falls = |pin| {
            trace.edges(pin).into_iter().filter(|edge| edge.level == 0).map(|edge| edge.after).collect::<Vec<_>>()
        };
        // The first interval may be cut short.
        let mean =
            |times: &[Time]| times.get(2).map(|_| (times[times.len() - 1] - times[1]) / (times.len() as u64 - 2));
        let speed = |nominal: Time, seen: Option<Time>| seen.map(|seen| nominal.ratio(seen));
        Ok(match witness {
            ToneOff => speed(Hertz::K32.cycles(8), mean(&falls(Pin::Bz))),
            IrqDis if Feature::Timer.is_among(target.without()) => {
                speed(Rate::F128.time_out(), falls(Pin::Irq).first().copied()).filter(|_| chip.spec().four_periods)
            }
            IrqDis => speed(Rate::F128.period(), mean(&falls(Pin::Irq))),
            _ => {
                let starts: Vec<_> =
                    Glass::new(&trace, chip.full_mode().coms()).slots().iter().map(|slot| slot.0).collect();
                let speed = chip.spec().slot_cycles.and_then(|slot| speed(Hertz::K32.cycles(slot), mean(&starts)));
                // A type B display may have slots of half the length.
                speed.map(|speed| if speed > 1.35 { speed / 2.0 } else { speed })
            }
        })
    }

    /// Whether CLR TIMER restarts the time base on its usual code, or on the misprinted one.
    fn clears(self, target: &dyn Target, misprint: bool) -> Result<bool, Failure> {
        let board = Self { misprint, scan: None, ..self }.probe(target, "habit-clear", |host| {
            host.start();
            host.time_base(Rate::F128);
            for _ in 0..2 {
                host.wait(Rate::F128.period() * 4 / 3);
                host.send([ClrTimer]);
            }
            host.wait(Rate::F128.period() * 4 / 3);
        })?;
        Ok(board.is_some_and(|board| {
            board.ledger().count_of(Rule::T5) > 0 && board.ledger().breaches.iter().all(|it| it.rule != Rule::T5)
        }))
    }

    /// Plays to the end, whatever else the design does wrong.
    fn probe(
        self,
        target: &dyn Target,
        label: &str,
        build: impl FnOnce(&mut Host),
    ) -> Result<Option<Scoreboard>, Failure> {
        match Session::observe(target, label, &Host::build(target, self, build), self) {
            Err(failure) if failure.0.trouble => Err(failure),
            board => Ok(board.ok()),
        }
    }

    pub fn conditions(self, target: &dyn Target) -> Conditions {
        let rc_speed = self.rc.map_or(1.0, |rate| f64::from(rate.get()) / f64::from(target.chip().spec().rc.get()));
        Conditions { misprint: Some(self.misprint), scan: self.scan, rc_speed, ..Conditions::of(target) }
    }
}
