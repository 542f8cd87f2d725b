//! A property test: whatever a legal chip file describes, the reference is that chip, and so is the model.
//!
//! `CHIPS=20 cargo test any_chip` draws so many for each test, and runs every check on them.

use std::path::Path;

use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

use super::runner::{self, CheckList, Options, RandomBatch, Subject};
use crate::chip::Chip;
use crate::model::Model;
use crate::pins::Target;
use crate::report::Status;
use crate::sim::Reference;

/// Each key is left to the chip that the file is like, or takes one of these values.
const KEYS: &[(&str, &[&str])] = &[
    ("clocks.rc", &["'32kHz'", "'32kHz'", "'256kHz'", "'none'"]),
    ("clocks.ext", &["'32kHz'", "'256kHz'"]),
    ("commands.xtal", &["'0001 01XX'", "'0001 0X00'", "'none'"]),
    ("commands.tone_2k", &["'011X XXXX'", "'0110 0000'"]),
    ("commands.rate", &["'101X Xnnn'", "'1010 0nnn'"]),
    ("vendor.trim", &["'1111 XXXX'", "'0111 0000'", "'0000 1001'", "'0001 0000'"]),
    ("behaviour.read_edge", &["'fall'", "'rise'", "'open'"]),
    ("behaviour.read_modify_write", &["true", "'open'"]),
    ("behaviour.starts_stopped", &["true", "'open'"]),
    ("behaviour.timers_start_disabled", &["true", "'open'"]),
    ("behaviour.ext_ignores_sys_dis", &["true", "'open'"]),
    ("behaviour.slot_cycles", &["32", "50", "68", "128", "'open'"]),
    ("behaviour.watchdog_periods", &["4", "'open'"]),
    ("behaviour.timers", &["'shared'", "'independent'"]),
    ("behaviour.timer_en_alone", &["true", "'open'"]),
    ("behaviour.pitch_starts_tone", &["true", "false"]),
    ("behaviour.tone_off", &["'both low'", "'bz high'", "'bz_n high'", "'both high'", "'open'"]),
    ("behaviour.sys_dis_as_tone_off", &["true", "'open'"]),
    ("bus.wr", &["'800ns'", "'4us'", "{ 5v = '1us', 3v = '2us' }"]),
    ("bus.rd", &["'200ns'", "'1.5us'", "'8us'"]),
    ("bus.read_delay", &["'300ns'", "'none'"]),
];

fn files() -> impl Strategy<Value = String> {
    let like = select(Vec::from_iter(Chip::built_in().filter(|chip| chip.spec().first_seg == 0)));
    let drives = select(vec![(4, "'command'"), (4, "2"), (4, "3"), (8, "4"), (8, "5"), (16, "5"), (16, "4")]);
    let size = (4..=64_usize, drives, 6..=8_u32, prop_oneof![4 => Just(0_usize), 1 => 1..3_usize]);
    let without = subsequence(vec!["read", "tone", "irq", "osci", "timer", "wdt", "xtal", "ext"], 0..=2);
    let keys: Vec<_> = KEYS.iter().map(|(_, values)| proptest::option::weighted(0.4, select(*values))).collect();
    let text =
        |(like, (segs, (coms, bias), bits, first), without, values): (Chip, (usize, (usize, _), u32, _), _, Vec<_>)| {
            let bits = bits.max((segs * coms / 4).next_power_of_two().ilog2());
            let keys = KEYS.iter().zip(values).filter_map(|((key, _), value)| Some(format!("{key} = {}\n", value?)));
            format!(
                "format = 1\nname = 'drawn'\nlike = '{like}'\nsegs = {segs}\nfirst_seg = {first}\ncoms = {coms}\n\
             bias = {bias}\naddress_bits = {bits}\nwithout = {without:?}\n{}",
                keys.collect::<String>()
            )
        };
    (like, size, without, keys).prop_map(text).prop_filter("the loader refuses it", |text| load(text).is_ok())
}

fn load(text: &str) -> Result<Chip, crate::Error> {
    Chip::from_text(Path::new("drawn.toml"), text)
}

/// Draws the same files on every run. With `CHIPS` unset there are only `cases`, and only the checks of `globs` run.
fn each_passes<T: Target>(target: fn(Chip) -> T, is_rtl: bool, cases: u32, globs: &[&str]) {
    let asked = std::env::var("CHIPS").ok().map(|count| count.parse().expect("a number"));
    let config =
        Config { cases: asked.unwrap_or(cases), max_shrink_iters: 0, failure_persistence: None, ..Config::default() };
    let stream = TestRng::from_seed(RngAlgorithm::ChaCha, &[u8::from(is_rtl); 32]);
    let out = tempfile::tempdir().unwrap();
    let outcome = TestRunner::new_with_rng(config, stream).run(&files(), |text| {
        let target = target(load(&text).unwrap());
        let mut check_list =
            CheckList::new(target.chip(), is_rtl, RandomBatch { seed: 1, count: 6 }, out.path()).unwrap();
        check_list.retain(|id| asked.is_some() || globs.iter().any(|part| id.contains(part)));
        let options = Options { quick: asked.is_none(), ..Options::new(out.path().to_owned()) };
        let run = runner::run(&[Subject::new(&target, check_list)], &options, &()).unwrap().remove(0);
        let failed: Vec<_> =
            run.checks.iter().filter(|it| it.failed()).map(|it| format!("{}: {}", it.id, it.message)).collect();
        prop_assert!(failed.is_empty(), "\n{}\n{}", text, failed.join("\n"));
        prop_assert!(run.with(Status::Pass).count() >= 10, "hardly a check ran on\n{}", text);
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
}

/// Each is compiled, so there are few.
#[test]
fn the_reference_keeps_the_rules_in_lockstep_with_the_model() {
    each_passes(Reference, true, 2, &["lockstep", "random", "single", "L1.map", "S10.fastest"]);
}

#[test]
fn the_model_keeps_the_rules() {
    each_passes(
        Model,
        false,
        12,
        &["S5.", "S6.", "S12.", "S13.", "L1.map", "L2.levels", "T1.", "T7.", "P1.", "random"],
    );
}
