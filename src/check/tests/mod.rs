//! The scoreboard on traces of the model, with one pin spoiled. The zoo tries it on whole designs.

mod manual;

use rstest::rstest;

use super::*;
use crate::bench::Bench;
use crate::chip::Command::*;
use crate::chip::Rate;
use crate::model::Model;
use crate::pins::Trace;

const CHIP: Chip = Chip::Gn1621;
/// By then every output has been steady for some time.
const STEADY: Time = Time::ms(60);

/// Fills the RAM, sends `commands` in one frame, and waits. Also returns when their last bit came.
fn trace(commands: &[Command]) -> (Trace, Time) {
    let mut bench = Bench::unpowered(&Model(CHIP), "").unwrap();
    bench.record();
    bench.power_on(true).unwrap();
    bench.write(0, &[0x5; 32]).unwrap();
    bench.commands([SysEn, Rc, Bias(CHIP.full_mode()), Tone4k, Rate(Rate::F128), WdtDis]).unwrap();
    bench.wait(Time::ms(5)).unwrap();
    bench.commands(commands.iter().copied()).unwrap();
    let sent = bench.last_bit();
    bench.wait(Time::ms(120)).unwrap();
    (bench.trace(), sent)
}

/// The scoreboard after a trace in which `spoil` holds from `from` for `length`.
fn judged(trace: &Trace, from: Time, length: Time, spoil: fn(&mut Outputs)) -> Scoreboard {
    let at = |time| Sample { time, ..*trace.samples.iter().rfind(|sample| sample.time <= time).unwrap() };
    let mut samples: Vec<_> = trace.samples.iter().copied().chain([at(from), at(from + length)]).collect();
    samples.sort_by_key(|sample| sample.time);
    let mut board = Scoreboard::new(Conditions { misprint: Some(false), ..Conditions::new(CHIP, &[], allowance::RC) });
    for mut sample in samples {
        if (from..from + length).contains(&sample.time) {
            spoil(&mut sample.outputs);
        }
        board.sample(&sample);
    }
    board.finish(trace.end());
    board
}

fn broken(board: &Scoreboard) -> Vec<Rule> {
    board.ledger().breaches.iter().map(|breach| breach.rule).collect()
}

#[rstest]
#[case(&[IrqDis], |pins: &mut Outputs| pins.irq_n = false, Rule::T1)]
#[case(&[ToneOff], |pins: &mut Outputs| pins.bz = true, Rule::B2)]
#[case(&[LcdOff], |pins: &mut Outputs| pins.seg[0] ^= 0x4, Rule::L5)]
#[case(&[Normal], |pins: &mut Outputs| pins.data = Drive::Low, Rule::S8)]
#[case(&[IrqDis], |pins: &mut Outputs| pins.vague = Vague::IRQ, Rule::T1)]
#[case(&[WdtEn, IrqEn, ClrTimer, ClrWdt], |pins: &mut Outputs| pins.irq_n = true, Rule::T4)]
fn one_nanosecond_is_enough_to_break_a_rule(
    #[case] commands: &[Command],
    #[case] spoil: fn(&mut Outputs),
    #[case] rule: Rule,
) {
    let (trace, sent) = trace(commands);
    assert_eq!(broken(&judged(&trace, sent + STEADY, Time::ZERO, spoil)), []);
    let board = judged(&trace, sent + STEADY, Time::ns(1), spoil);
    assert_eq!((broken(&board)[0], board.ledger().breaches[0].failure.0.time), (rule, Some(sent + STEADY)));
}

#[test]
fn a_command_that_changes_a_setting_starts_its_allowance_and_a_repeat_does_not() {
    let low = |pins: &mut Outputs| pins.irq_n = false;
    let (changed, sent) = trace(&[TimerEn, IrqEn, IrqDis]);
    assert_eq!(broken(&judged(&changed, sent, allowance::COMMAND, low)), []);
    assert_eq!(broken(&judged(&changed, sent, allowance::COMMAND + Time::ns(1), low)), [Rule::T1]);
    let (repeated, sent) = trace(&[IrqDis]);
    assert_eq!(broken(&judged(&repeated, sent, Time::ns(1), low)), [Rule::T1]);
}

#[rstest]
#[case(&[WdtEn, IrqEn, ClrTimer, ClrWdt], |pins: &mut Outputs| pins.irq_n = true, Rule::T3)]
#[case(&[TimerEn, IrqEn, ClrTimer], |pins: &mut Outputs| pins.irq_n = true, Rule::T2)]
#[case(&[ToneOn], |pins: &mut Outputs| (pins.bz, pins.bz_n) = (false, false), Rule::B2)]
#[case(&[LcdOn], |pins: &mut Outputs| pins.com = 0x444c, Rule::L4)]
fn an_edge_that_never_comes_is_missed_by_time_alone(
    #[case] commands: &[Command],
    #[case] spoil: fn(&mut Outputs),
    #[case] rule: Rule,
) {
    let (trace, sent) = trace(commands);
    assert!(broken(&judged(&trace, sent, trace.end() - sent, spoil)).contains(&rule));
}

#[test]
fn only_what_was_exercised_is_counted() {
    let (trace, sent) = trace(&[LcdOn]);
    let board = judged(&trace, sent, Time::ZERO, |_| ());
    let is_judged = |rule| board.ledger().count_of(rule) > 0;
    assert_eq!(broken(&board), []);
    assert_eq!([Rule::S5, Rule::L1, Rule::L2, Rule::L3, Rule::L4].map(is_judged), [true; 5]);
    assert_eq!([Rule::S6, Rule::S7, Rule::T2, Rule::T3, Rule::B1].map(is_judged), [false; 5]);
}

#[test]
fn test_mode_lasts_until_normal() {
    let low = |pins: &mut Outputs| pins.irq_n = false;
    let (blind, sent) = trace(&[Test, IrqDis]);
    assert_eq!(broken(&judged(&blind, sent + STEADY, Time::ms(1), low)), []);
    let (back, sent) = trace(&[Test, Normal, IrqDis]);
    assert_eq!(broken(&judged(&back, sent + STEADY, Time::ms(1), low)), [Rule::T1]);
}
