use std::sync::Mutex;

use super::*;
use crate::bench::Bench;
use crate::chip::{Chip, Command, Feature, Rule};
use crate::model::Model;
use crate::pins::{Device, Failure};
use crate::report::{Report, Setup, Status, Summary};
use crate::suite::without::Without;
use crate::suite::{Check, Outcome, Verdict};

/// Claims to be sg1622 or hg1622b, and behaves as the other under the labels that `odd` picks.
struct Impostor {
    chip: Chip,
    odd: fn(&str) -> bool,
    opened: Mutex<Vec<String>>,
}

impl Impostor {
    fn of(chip: Chip, odd: fn(&str) -> bool) -> Self {
        Self { chip, odd, opened: Mutex::default() }
    }
}

impl Target for Impostor {
    fn chip(&self) -> Chip {
        self.chip
    }

    fn open(&self, label: &str) -> Result<Box<dyn Device>, Failure> {
        self.opened.lock().unwrap().push(label.to_owned());
        Model(if (self.odd)(label) == (self.chip == Chip::Sg1622) { Chip::Hg1622b } else { Chip::Sg1622 }).open(label)
    }
}

fn report(target: &dyn Target, check_list: CheckList, quick: bool) -> Report {
    let out = tempfile::tempdir().unwrap();
    let options = Options { quick, ..Options::new(out.path().to_owned()) };
    Report::new(Setup::default(), None, run(&[Subject::new(target, check_list)], &options, &()).unwrap())
}

fn check(rule: Rule, body: fn(&mut Bench) -> Outcome) -> Check {
    Check::on_target(rule, "test", "A test", move |target| body(&mut Bench::open(target, "")?))
}

fn pass() -> Outcome {
    Ok(Verdict::Pass(String::new()))
}

#[test]
fn each_power_up_runs_and_the_waveform_is_of_the_one_that_failed() {
    let reads = Check::new(Rule::S6, "test", "A test", |host| {
        host.write(0, &[0x5]);
        host.read(0, 1);
        host.send([Command::SysEn, Command::ToneOff]);
        host.wait(Time::ms(10));
    });
    let check_list = || CheckList::of(vec![reads.clone().with_power_ups(4)], false);
    let sound = Impostor::of(Chip::Hg1622b, |_| false);
    report(&sound, check_list(), false).assert_passed();
    assert_eq!(*sound.opened.lock().unwrap(), ["S6.test", "S6.test-2", "S6.test-3", "S6.test-4"]);

    // The other chip shows its bits only as RD rises.
    let report = report(&Impostor::of(Chip::Hg1622b, |label| label.ends_with("-3")), check_list(), false);
    let failure = report.failures().next().unwrap();
    assert!(failure.message().starts_with("power-up 3 of 4: expected D"), "{report}");
    assert_eq!(failure.label.as_deref(), Some("S6.test-3"));
    assert!(failure.waveform.iter().flat_map(|waveform| &waveform.lanes).any(|lane| lane.pin == "RD"));
}

#[test]
fn a_scenario_in_which_nothing_was_judged_has_not_passed() {
    let unread = Check::new(Rule::S5, "test", "A test", |host| host.write(0, &[0x5]));
    let report = report(&Model(Chip::Gn1621), CheckList::of(vec![unread], false), false);
    assert_eq!(report.checks().map(CheckResult::status).collect::<Vec<_>>(), [Status::Skip]);
}

#[test]
fn a_failure_under_another_rule_fails_that_rule_once() {
    let contends = |_: &mut Bench| Err(Failure::new("contention").under(Rule::S8));
    let checks = vec![check(Rule::S5, contends), check(Rule::S6, contends), check(Rule::S8, |_| pass())];
    let report = report(&Model(Chip::Gn1621), CheckList::of(checks, false), false);
    let failed: Vec<_> = report.failures().map(CheckResult::id).collect();
    assert_eq!(failed, ["S5.test", "S8.seen_elsewhere", "S6.test"]);
}

#[test]
fn quick_leaves_out_what_takes_over_300_ms() {
    let checks = vec![
        check(Rule::T2, |bench| bench.wait_until(Time::ms(300)).and_then(|()| pass())),
        check(Rule::T3, |bench| bench.wait_until(Time::ms(301)).and_then(|()| pass())),
    ];
    let report = report(&Model(Chip::Gn1621), CheckList::of(checks, false), true);
    assert_eq!(report.checks().map(CheckResult::id).collect::<Vec<_>>(), ["T2.test"]);
    assert_eq!(report.runs[0].left_out, ["T3.test"]);
}

#[test]
fn a_check_that_panics_gives_no_verdict_and_the_others_run() {
    let checks =
        vec![check(Rule::S4, |_| panic!("a slip")), check(Rule::S5, |it| it.command(Command::SysEn).and(pass()))];
    let report = report(&Model(Chip::Gn1621), CheckList::of(checks, false), false);
    assert_eq!(report.summary(), Summary::Broken);
    assert_eq!(report.checks().map(CheckResult::status).collect::<Vec<_>>(), [Status::NoVerdict, Status::Pass]);
    assert!(report.to_string().contains("NO VERDICT S4.test  a bug in segbench"), "{report}");
}

#[test]
fn trouble_with_the_machine_is_a_failure_in_no_form_of_the_report() {
    let checks = vec![check(Rule::S4, |_| Err(Failure::trouble("the disk is full"))), check(Rule::S5, |_| pass())];
    let (report, out) =
        (report(&Model(Chip::Gn1621), CheckList::of(checks, false), false), tempfile::tempdir().unwrap());
    assert_eq!((report.summary(), report.failures().count()), (Summary::Broken, 0));
    let paths = ["json", "xml", "html"].map(|name| out.path().join(name));
    report.write_json(&paths[0]).and(report.write_junit(&paths[1])).and(report.write_html(&paths[2])).unwrap();
    let [json, xml, html] = paths.map(|path| std::fs::read_to_string(path).unwrap());
    assert!(json.contains(r#""status": "no_verdict""#) && json.contains(r#""trouble": true"#), "{json}");
    assert!(xml.contains("<error") && !xml.contains("<failure"), "{xml}");
    assert!(!html.contains(r#"class="fail""#) && !html.contains("tile fail"), "{html}");
    for text in [report.to_string(), xml, html] {
        assert!(text.contains("trouble with the machine") && text.contains("the disk is full"), "{text}");
        assert!(!text.contains("FAIL") && !text.contains("a bug in segbench"), "{text}");
    }
}

#[test]
fn a_difference_from_the_model_shrinks_to_a_script_for_that_judge() {
    let out = tempfile::tempdir().unwrap();
    let mut check_list = CheckList::new(Chip::Sg1622, true, RandomBatch::DEFAULT, out.path()).unwrap();
    CheckList::select(std::slice::from_mut(&mut check_list), &["S5.random_1".to_owned()]).unwrap();
    let report = report(&Impostor::of(Chip::Sg1622, |_| true), check_list, false);
    let failure = report.failures().next().unwrap();
    assert!(failure.message().contains("BZ differs from the model"), "{report}");
    // The two differ from power-on.
    assert_eq!(failure.script.as_ref().unwrap().text, "chip sg1622\njudge model\n");
}

/// A loop in a scenario must end, whichever of its parts the design lacks.
#[test]
fn every_scenario_can_be_written_for_a_design_without_any_two_parts() {
    let checks = crate::suite::conformance::checks(Chip::Gn1621);
    for (at, &one) in Feature::ALL.iter().enumerate() {
        for &other in Feature::ALL[at..]
            .iter()
            .filter(|other| one.part_of().is_none_or(|it| other.part_of() != Some(it) || **other == one))
        {
            let longest =
                checks.iter().filter_map(|check| check.duration(&Without(Chip::Gn1621, vec![one, other]))).max();
            assert!(longest < Some(Time::secs(60)), "without {one} and {other}: {longest:?}");
        }
    }
}
