use std::collections::BTreeSet;
use std::fs;

use rstest::rstest;

use super::*;
use crate::chip::Chip::*;
use crate::chip::Command::*;
use crate::chip::Time;
use crate::model::Model;
use crate::pins::{Device, Drive, Event, Outputs, Step, Watch};
use crate::sim::Reference;

const SNAPSHOTS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/snapshots");

fn assert_snapshot(folder: &str, name: &str, text: &str) {
    let mut settings = insta::Settings::clone_current();
    settings.set_snapshot_path(Path::new(SNAPSHOTS).join(folder));
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    settings.bind(|| insta::assert_snapshot!(name, text));
}

fn in_lockstep(chip: Chip, scenario: &Scenario) -> Trace {
    compare_into(&Reference(chip), &scenario.name, Some(Path::new(crate::suite::runner::OUT)), &scenario.play)
        .unwrap_or_else(|failure| panic!("{chip}: {failure}"))
}

/// A case for each chip and scenario, and a test that the list is whole.
macro_rules! cases {
    ($test:ident, $all:expr, $body:expr, [$($name:tt),* $(,)?], [$($chip:ident $own:tt),* $(,)?]) => {
        mod $test {
            use super::*;

            fn run(chip: Chip, name: &str) {
                $body(chip, $all(chip).iter().find(|scenario| scenario.name == name).expect("a scenario of the chip"));
            }

            #[rstest]
            fn shared(#[values(Gn1621, Sg1622, Pc1622, Hg1622b, Sl6408)] chip: Chip, #[values($($name),*)] name: &str) {
                run(chip, name);
            }

            #[rstest]
            $(#[case($chip, $own)])*
            fn own(#[case] chip: Chip, #[case] name: &str) {
                run(chip, name);
            }

            #[test]
            fn every_scenario_has_a_case() {
                for &chip in Chip::ALL {
                    let own = [$(($chip, $own)),*].into_iter().filter(|case| case.0 == chip).map(|case| case.1);
                    let cases: BTreeSet<_> = own.chain([$($name),*]).map(str::to_owned).collect();
                    assert_eq!(cases, $all(chip).into_iter().map(|scenario| scenario.name).collect(), "{chip}");
                }
            }
        }
    };
}

#[rustfmt::skip]
cases!(snapshot, scenarios, |chip: Chip, scenario: &Scenario| {
    let text = scenario.render(&in_lockstep(chip, scenario));
    assert!(text.lines().count() <= 50 && text.lines().all(|line| line.chars().count() <= 120), "one screen:\n{text}");
    assert_snapshot(chip.name(), &scenario.name, &text);
}, [
    "S5.write", "S6.read", "S7.modify", "S11.cut_command", "S12.cut_nibble", "S13.past_the_end", "S14.undescribed",
    "P2.defaults", "P3.sys_dis", "P4.sys_dis_on_ext", "P5.ext", "L3.first_scan", "L5.lcd_off",
    "L6.write_while_scanning", "T1.irq_dis", "T2.f16_to_f128", "T2.f1_to_f8", "T3.f32_to_f128", "T3.f1_to_f16",
    "T4.time_out", "T5.clears", "T9.disabled", "B1.tone_4k", "B1.tone_2k",
], [
    Gn1621 "L2.bias_2_com_2", Gn1621 "L2.bias_2_com_3", Gn1621 "L2.bias_2_com_4",
    Gn1621 "L2.bias_3_com_2", Gn1621 "L2.bias_3_com_3", Gn1621 "L2.bias_3_com_4",
    Gn1621 "P5.xtal", Gn1621 "T7.enables", Gn1621 "B2.tone_commands",
    Sg1622 "L2.bias_4_com_8", Sg1622 "T7.enables", Sg1622 "B4.tone_commands",
    Pc1622 "L2.bias_4_com_8", Pc1622 "T7.enables", Pc1622 "B4.tone_commands",
    Hg1622b "L2.bias_4_com_8", Hg1622b "T8.enables", Hg1622b "B3.tone_commands",
    Sl6408 "L2.bias_4_com_8", Sl6408 "T7.enables", Sl6408 "B3.tone_commands",
]);

#[rustfmt::skip]
cases!(sweep, |chip| applying_to(chip, sweeps::all(chip)), |chip: Chip, scenario: &Scenario| {
    let end = in_lockstep(chip, scenario).end();
    assert!(end <= Time::ms(500), "{end} is too long for a sweep");
}, [
    "S1.cuts", "S2.idle_levels", "S3.ids", "S4.codes_all_on", "S4.codes_all_off", "S4.codes_stopped", "S5.march",
    "S8.pin_noise", "S9.ram_outlasts", "S10.timings", "S13.wraps", "P1.settings", "P2.interface", "P5.switches",
    "P5.pairs_on_rc", "P5.pairs_on_ext", "P6.while_stopped", "L1.every_pixel", "L4.slow_and_fast", "L6.write_phases",
    "T2.rate_changes", "T5.clear_phases", "T9.timer_noise",
], [Gn1621 "P5.pairs_on_xtal", Gn1621 "L7.mode_changes", Gn1621 "T6.clear_codes"]);

/// A further part has a snapshot of each scenario that its nearest chip plays otherwise, and of no other.
#[rstest]
#[case("ht1621", "gn1621")]
#[case("ht1622", "hg1622b")]
#[case("tm1621", "ht1621")]
#[case("tm1621d", "tm1621")]
#[case("tm1622", "ht1622")]
fn a_further_part_is_in_lockstep_and_differs_as_its_snapshots_show(#[case] chip: Chip, #[case] nearest: Chip) {
    let mut stored = BTreeSet::new();
    for scenario in scenarios(chip) {
        let text = scenario.render(&in_lockstep(chip, &scenario));
        let same = scenarios(nearest).into_iter().find(|other| other.name == scenario.name);
        let theirs = same.map(|it| it.snapshot(&Model(nearest)).unwrap().replacen(nearest.name(), chip.name(), 1));
        if theirs.as_ref() != Some(&text) {
            assert_snapshot(chip.name(), &scenario.name, &text);
            stored.insert(format!("{}.snap", scenario.name));
        }
    }
    let files = fs::read_dir(Path::new(SNAPSHOTS).join(chip.name())).into_iter().flatten();
    assert_eq!(stored, files.map(|file| file.unwrap().file_name().into_string().unwrap()).collect());
    // These set the RTL's own table of codes against the chip's file.
    for sweep in sweeps::all(chip).iter().filter(|it| ["S4.codes_all_on", "S13.wraps"].contains(&&*it.name)) {
        in_lockstep(chip, sweep);
    }
}

#[test]
fn every_rule_has_a_check_and_no_two_checks_share_an_id() {
    for &chip in Chip::ALL {
        let checks = checks_into(chip, None);
        let rules: BTreeSet<_> = checks.iter().filter_map(|check| Rule::of(&check.id)).collect();
        // The model has no pads.
        let of_the_core = |rule: &Rule| rule.applies_to(chip) && *rule < Rule::E1 && *rule != Rule::L8;
        assert_eq!(rules, Rule::ALL.iter().copied().filter(of_the_core).collect(), "{chip}");
        assert_eq!(checks.iter().map(|check| &check.id).collect::<BTreeSet<_>>().len(), checks.len());
    }
}

/// The model of gn1621, with its events bent on their way out.
#[derive(Clone, Copy)]
struct Wrong(fn(&mut Event));

impl Target for Wrong {
    fn chip(&self) -> Chip {
        Gn1621
    }

    fn open(&self, label: &str) -> Result<Box<dyn Device>, Failure> {
        Ok(Box::new((*self, Model(Gn1621).open(label)?)))
    }
}

impl Device for (Wrong, Box<dyn Device>) {
    fn play(&mut self, steps: &[Step], watch: Watch, stop: Watch, events: &mut Vec<Event>) -> Result<Event, Failure> {
        let mut end = self.1.play(steps, watch, stop, events)?;
        events.iter_mut().for_each(self.0.0);
        let time = end.time;
        self.0.0(&mut end);
        Ok(Event { time, ..end })
    }
}

fn failure_of(wrong: Wrong, id: &str, out: Option<&Path>) -> Failure {
    checks_into(Gn1621, out)
        .iter()
        .find(|check| check.id == id)
        .unwrap()
        .run(&wrong, (&wrong, &Default::default()))
        .unwrap_err()
}

const LATE_IRQ: Wrong = Wrong(|event| event.time += Time::us(if event.outputs.irq_n { 0 } else { 30 }));
const STUCK_DATA: Wrong = Wrong(|event| {
    if event.outputs.data == Drive::High {
        event.outputs.data = Drive::Low;
    }
});
const WRONG_LEVEL: Wrong = Wrong(|Event { outputs, .. }| {
    if outputs.com(2) == 12 && outputs.com(0) != 12 {
        outputs.com ^= 0x400;
        outputs.seg[3] ^= 0x1100_0000;
    }
});

#[rstest]
#[case("late_irq", LATE_IRQ, "T3.lockstep_f32_to_f128")]
#[case("stuck_data", STUCK_DATA, "S6.lockstep_read")]
#[case("wrong_level", WRONG_LEVEL, "L2.lockstep_bias_3_com_4")]
fn a_mismatch_is_reported(#[case] name: &str, #[case] wrong: Wrong, #[case] id: &str) {
    assert_snapshot("mismatch", name, &failure_of(wrong, id, None).to_string());
}

#[rstest]
#[case("RC_EN", Wrong(|event| event.outputs.rc_en = false))]
#[case("BZ_N", Wrong(|event| event.outputs.bz_n = false))]
#[case("SEG31", Wrong(|event| event.outputs.seg[3] |= 0x1000_0000))]
#[case("DATA_OE", Wrong(|event| {
    if event.outputs.data == Drive::High {
        event.outputs = Outputs { data: Drive::Released, ..event.outputs };
    }
}))]
fn a_mismatch_names_its_pin(#[case] pin: &str, #[case] wrong: Wrong) {
    let scenario = |bench: &mut Bench| {
        bench.commands([SysEn, ToneOn])?;
        bench.write(0, &[0xf])?;
        bench.read(0, 1).map(drop)
    };
    let message = compare_into(&wrong, "", None, &scenario).unwrap_err().to_string();
    assert!(message.starts_with(&format!("{pin} differs from the model at ")), "{message}");
}

#[test]
fn a_mismatch_leaves_both_waveforms() {
    let out = tempfile::tempdir().unwrap();
    let message = failure_of(STUCK_DATA, "S6.lockstep_read", Some(out.path())).to_string();
    let [model, rtl] = ["model", "rtl"].map(|side| {
        let path = out.path().join(format!("gn1621/S6.lockstep_read.{side}.vcd"));
        assert!(message.contains(&format!("waves: {}", path.display())), "{message}");
        fs::read_to_string(path).unwrap()
    });
    assert!(model.contains("$enddefinitions") && rtl.contains("$enddefinitions"));
    assert_ne!(model, rtl);
}

#[test]
fn a_scenario_that_fails_on_both_is_a_failure() {
    let failure = compare_into(&Reference(Gn1621), "", None, &|bench| bench.write(64, &[0])).unwrap_err();
    assert!(failure.to_string().starts_with("address 64 does not fit"), "{failure}");
}

#[test]
fn a_display_that_never_scans_still_has_a_snapshot() {
    let scan = scenarios(Gn1621).into_iter().find(|scenario| scenario.rule == Rule::L2).unwrap();
    assert!(scan.snapshot(&Wrong(|event| event.outputs.com = 0)).unwrap().contains("there is no whole scan"));
}
