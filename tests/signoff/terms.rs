//! Pinned choices, waivers, `--skip` and the minimum coverage.

use rstest::rstest;
use segbench::{Chip, Design, Status, Suite, Terms};

use super::{REPORT, result, with_status, zoo};
use crate::report::checks;
use crate::support::{Project, repo};

const NO_BUZZER: &str = "[[waivers]]\nrule = 'B2'\nreason = 'no buzzer on this board'\n";

/// Users store these values in `[expect]`, so a line of the snapshot may be added, and none may change.
#[test]
fn each_choice_has_a_stable_value_and_the_reference_is_strict() {
    let project = Project::new();
    let only: String = "S8.early S11.* S12.* S13.* S14.* P2.* P4.open P6.* L2.glitch L3.waveform L5.level L7.spare \
                        T2.duty T4.afterwards T6.* T7.disables T8.both T9.* P3.xtal B1.clear B3.open B4.* *.driver_*"
        .split_whitespace()
        .map(|glob| format!(" --only {glob}"))
        .collect();
    project.run(&format!("verify --chip gn1621,sg1622,hg1622b --strict --skip *.lockstep_* {only}")).exits(0);
    let mut table = std::collections::BTreeMap::<_, Vec<_>>::new();
    for run in project.json(REPORT)["runs"].as_array().unwrap() {
        for check in run["checks"].as_array().unwrap().iter().filter(|check| !check["choice"].is_null()) {
            assert!(check["choice"] == check["reference"] && check["status"] == "pass", "{check}");
            let pin = format!("{} = {}", check["id"], check["choice"]);
            table.entry(pin).or_default().push(run["chip"].as_str().unwrap().to_owned());
        }
    }
    insta::assert_snapshot!(String::from_iter(
        table.iter().map(|(pin, chips)| format!("{pin}  # {}\n", chips.join(" ")))
    ));
}

#[test]
fn a_choice_fails_only_where_it_is_pinned_to_another() {
    let project = Project::new();
    let run = |expect: &str, flags: &str| {
        project.write("segbench.toml", zoo(&format!("[expect]\n{expect}")));
        project.run(&format!("verify --plusarg quirk=ok_type_b --only L3.waveform --only L5.level {flags}"))
    };
    run("", "").exits(0).says("choice `type-b,upward`, where the reference has `type-a,upward`");
    assert_eq!(with_status(&project, "note"), ["L3.waveform", "L5.level"]);
    for (expect, flags) in [
        ("'L3.waveform' = 'reference'", ""),
        ("L3.waveform = 'type-a,upward'", ""),
        ("'L*' = 'reference'", ""),
        ("'L5.level' = 'any'", "--strict"),
    ] {
        run(expect, flags).exits(1).says("\"L3.waveform\" = \"type-b,upward\"");
        assert_eq!(with_status(&project, "fail"), ["L3.waveform"], "{expect}");
    }
    run("'L3.waveform' = 'Type-B, upward'\n'*' = 'reference'", "").exits(0).says("2 choices as pinned");
    run("'L3.waveform' = 'any'", "--strict").exits(0);
    assert_eq!(with_status(&project, "note"), ["L3.waveform"]);
}

#[test]
fn the_summary_leads_with_what_strands_firmware_and_folds_the_rest() {
    let project = Project::new();
    let skip = "--skip S[1-9].* --skip S10.* --skip S14.* --skip [LTB]*.* --skip P[1345].* --random 0";
    let ran =
        project.write("segbench.toml", zoo("")).run(&format!("verify --plusarg quirk=ok_cut_nibble_padded {skip}"));
    let ran = ran.exits(0).says("1 choice unlike the reference's (S12.cut_nibble)").says("; 1 differing choice that");
    let notes: Vec<_> = ran.stdout.lines().filter(|line| line.starts_with("NOTE ")).collect();
    assert!(notes.len() == 2 && notes[0].starts_with("NOTE S12.driver_padding "), "{notes:#?}");
}

#[test]
fn a_waiver_shows_in_every_report() {
    let project = Project::new();
    let run = "verify --plusarg quirk=b2_idle_opposite --only B2.* --only S5.single --quick --junit r.xml";
    project.write("segbench.toml", zoo("")).run(run).exits(1);
    let ran = project.write("segbench.toml", zoo(NO_BUZZER)).run(run).exits(0);
    ran.says("WAIVED B2  no buzzer on this board").says("PASSED");
    assert!(with_status(&project, "waived").iter().all(|id| id.starts_with("B2.")));
    assert_eq!(result(&project, "S5.single")["status"], "pass");
    for file in ["report.json", "report.html", "evidence.html", "matrix.csv", "../r.xml"] {
        assert!(project.read(&format!("segbench-out/{file}")).contains("no buzzer on this board"), "{file}");
    }
    assert!(!project.read("r.xml").contains("<failure"));
}

/// The reference with /BZ high at rest, which shows from power-on. A plusarg adds a fault on IRQ, or on the same pins.
const BOARD: &str = r#"
module board (input wire rst_n, rc_clk, osci, cs_n, wr_n, rd_n, inout wire data, output wire irq_n, bz, bz_n);
  wire data_o, data_oe, irq, tone;
  reg half = 0, is_deaf, is_flat;
  initial {is_deaf, is_flat} = {$test$plusargs("T3") != 0, $test$plusargs("B1") != 0};
  ht162x chip (.rst_n, .rc_clk, .osci, .cs_n, .wr_n, .rd_n, .data_i(data), .data_o, .data_oe, .irq_n(irq), .bz(tone));
  always @(posedge tone) half <= !half;
  assign data = data_oe ? data_o : 1'bz, irq_n = irq || is_deaf, bz = is_flat ? half : tone, bz_n = !bz;
endmodule"#;

#[rstest]
#[case("T3.f128", "T3")]
#[case("B1.pitch", "B1")]
fn a_waived_breach_hides_no_other_rule(#[case] id: &str, #[case] rule: &str) {
    let project = Project::new();
    let design = format!("files = ['board.sv', '{}/*.v']\nwithout = 'lcd'\nsim = 'icarus'", repo("hdl").display());
    let settings = format!("chip = 'gn1621'\ntop = 'board'\n{design}\n{NO_BUZZER}");
    project.write("board.sv", BOARD).write("segbench.toml", settings);
    project.run(&format!("verify --only {id}")).exits(0).says("WAIVED B2");
    assert_eq!(result(&project, id)["status"], "pass");
    project.run(&format!("verify --only {id} --plusarg {rule}")).exits(1).says("WAIVED B2");
    assert_eq!(with_status(&project, "fail"), [id]);
}

/// The reference's display on `clk`, which sets its rate. Each plusarg adds a fault under that rule.
const GLASS: &str = r#"
module glass (input wire rst_n, clk, cs_n, wr_n, data_i, output logic [15:0] com, output logic [127:0] seg);
  wire [15:0] coms;
  wire [127:0] segs;
  ht162x chip (.rst_n, .rc_clk(clk), .osci(1'b0), .cs_n, .wr_n, .rd_n(1'b1), .data_i, .com(coms), .seg(segs));
  reg swaps, strays, never_flips;
  initial {swaps, strays, never_flips} = {$test$plusargs("L1") != 0, $test$plusargs("L2") != 0, $test$plusargs("L3") != 0};
  wire scans = coms[3:0] != coms[7:4] || coms[11:8] != coms[15:12];
  wire mirrors = never_flips && scans && (coms[3:0] == 0 || coms[3:0] == 8);
  always_comb begin
    com = mirrors ? {4{4'd12}} - coms : coms;
    seg = mirrors ? {32{4'd12}} - segs : segs;
    if (swaps) seg[7:0] = {seg[3:0], seg[7:4]};
    if (strays && scans) seg[127:124] = 6;
  end
endmodule"#;

fn glass(waived: &str) -> Project {
    let project = Project::new();
    let design =
        format!("files = ['glass.sv', '{}/*.v']\nwithout = ['read', 'irq', 'tone', 'osci']", repo("hdl").display());
    let waiver = format!("[[waivers]]\nrule = '{waived}'\nreason = 'known'");
    project
        .write("glass.sv", GLASS)
        .write("segbench.toml", format!("chip = 'gn1621'\ntop = 'glass'\n{design}\n{waiver}"));
    project
}

/// Each waived breach comes back sooner than the other rule takes to show.
#[rstest]
#[case("L4", "--clock 340kHz", "L3.no_dc", "--clock 340kHz --plusarg L3")]
#[case("L4", "--clock 210kHz", "L3.no_dc", "--clock 210kHz --plusarg L3")]
#[case("L2", "--clock 262kHz --plusarg L2", "L4.rate", "--clock 340kHz --plusarg L2")]
#[case("L2", "--clock 262kHz --plusarg L2", "L1.map", "--clock 262kHz --plusarg L2 --plusarg L1")]
#[case("L2", "--clock 262kHz --plusarg L2", "L3.no_dc", "--clock 262kHz --plusarg L2 --plusarg L3")]
fn a_waived_breach_in_every_scan_hides_no_other_rule(
    #[case] waived: &str,
    #[case] one: &str,
    #[case] id: &str,
    #[case] both: &str,
) {
    let project = glass(waived);
    let run = |flags| {
        project.run(&format!("verify --mode '1/3 4 COM' --only {id} {flags}")).says(&format!("WAIVED {waived}"))
    };
    run(one).exits(0);
    assert_eq!(result(&project, id)["status"], "pass");
    run(both).exits(1);
    assert_eq!(with_status(&project, "fail"), [id]);
}

#[test]
fn a_waived_scan_rate_hides_no_other_rule_in_a_dump() {
    let project = glass("L4");
    project.write("lit.seg", "SYS EN, BIAS 1/3 4 COM, LCD ON\nwrite 0: 5*32\nwait 150ms\n");
    for (fault, status) in [("none", "pass"), ("L3", "fail")] {
        project.run(&format!("run lit.seg --clock 340kHz --plusarg {fault}")).exits(0);
        project.run("judge segbench-out/lit.vcd").exits((status == "fail").into()).says("WAIVED L4");
        assert_eq!(with_status(&project, status).iter().filter(|id| id.starts_with("L3.")).count(), 1);
    }
}

#[test]
fn a_waived_scan_rate_leaves_the_choices_told_or_the_reports_say_what_it_hides() {
    let project = glass("L4");
    let verify = "verify --mode '1/3 4 COM' --strict --only L3.* --only L5.level --only P6.outlasts --clock";
    assert!(!project.run(&format!("{verify} 340kHz")).exits(0).stdout.contains("NOT JUDGED"));
    for id in ["L3.waveform", "L5.level", "P6.outlasts"] {
        assert_eq!(result(&project, id)["status"], "pass", "{id}");
    }
    // No slot ends in time.
    let slow = "verify --mode '1/3 4 COM' --only L3.* --clock 2kHz";
    project.run(slow).says("NOT JUDGED because of that: L3.no_dc");
    assert!(project.read("segbench-out/evidence.html").contains("a waived breach of L4 left nothing to judge by"));
}

#[test]
fn a_waiver_of_the_levels_at_rest_does_not_cover_a_tone_from_power_on() {
    let project = Project::new();
    project.write("segbench.toml", zoo(NO_BUZZER));
    project.run("verify --only P1.* --plusarg quirk=b2_idle_opposite").exits(0).says("WAIVED B2");
    project.run("verify --only P1.* --plusarg quirk=p1_tone_on").exits(1).says("FAIL P1.");
}

#[test]
fn a_waiver_holds_only_for_its_rule_and_in_its_checks() {
    let project = Project::new();
    let run = |waiver: &str, quirk: &str| {
        project.write("segbench.toml", zoo(&format!("[[waivers]]\nreason = 'known'\n{waiver}")));
        project.run(&format!("verify --plusarg quirk={quirk} --only S5.successive --only S6.successive"))
    };
    run("rule = 's6'", "s6_no_increment").exits(0);
    run("rule = 'S6'\nchecks = 'S5.*'", "s6_no_increment").exits(1);
    assert_eq!(with_status(&project, "fail"), ["S6.successive"]);
    // A lost write shows in a read too.
    run("rule = 'S6'", "s5_long_write_lost").exits(1).says("FAIL S5.");
}

#[test]
fn a_waiver_that_a_full_run_did_not_need_fails_it() {
    let project = Project::new();
    project.write("segbench.toml", "chip = 'gn1621'\n[[waivers]]\nrule = 'S7'\nchecks = 'S7.*'\nreason = 'old'");
    // These are out of the waiver's reach.
    let verify = "verify --skip [PLTB]* --skip S[1-689]*";
    project.run(verify).exits(1).says("the waiver of S7 in S7.* (\"old\") was not needed");
    assert_eq!(with_status(&project, "fail"), ["waiver.S7"]);
    for part in ["--only S7.*", "--skip S7.lockstep*", "--shard 1/2", "--shard 2/2"] {
        project.run(&format!("{verify} {part}")).exits(0).says("WAIVER S7");
    }
    project.run("merge segbench-out/report-1-of-2.json segbench-out/report-2-of-2.json").exits(1);
    assert_eq!(with_status(&project, "fail"), ["waiver.S7"]);
}

#[test]
fn a_skipped_check_is_reported_and_does_not_run() {
    let project = Project::new();
    project.write("segbench.toml", zoo(""));
    let run = "verify --plusarg quirk=t3_five_periods --only T3.f128 --only S5.single";
    project.run(run).exits(1);
    project.run(&format!("{run} --skip t3.*")).exits(0);
    assert_eq!(result(&project, "T3.f128")["message"], "left out by --skip");
    assert!(project.read("segbench-out/evidence.html").contains("--skip t3.*"));
    project.run(&format!("{run} --skip *")).exits(2).says("nothing was judged");
    project.run(&format!("{run} --skip T3.f129")).exits(2).says("--skip `T3.f129` matches no check");
}

#[test]
fn coverage_under_the_minimum_fails() {
    let (project, run) = (Project::new(), "verify --chip gn1621 --only S5.single");
    project.run(&format!("{run} --min-coverage 1%")).exits(0);
    assert_eq!(result(&project, "coverage.functional")["status"], "pass");
    project.run(&format!("{run} --min-coverage 90%")).exits(1).says("expected at least 90 %");
    project.run(&format!("{run} --min-coverage 0.9")).exits(2).says("`0.9` is not a percentage");
    // The stored one is for a run that was not narrowed. Checks that are skipped count against it.
    project.write("segbench.toml", "min_coverage = '90%'").run(run).exits(0);
    project
        .run("verify --chip gn1621 --skip [PLTB]* --skip S[1-46-9]* --random 0")
        .exits(1)
        .says("coverage.functional");
}

#[rstest]
#[case("[expect]\n'L3.wavefrom' = 'reference'", "did you mean `L3.waveform`?")]
#[case("[expect]\n'S5.single' = 'reference'", "only an open rule can be pinned")]
#[case("[expect]\n'L3.waveform' = true", "must be a string")]
#[case("[expect]\nstrict = true", "move it above the first [table]")]
#[case("[[waivers]]\nrule = 'B2'", "the waiver of B2 has no reason")]
#[case("[[waivers]]\nrule = 'B2.idle'\nreason = 'x'", "write B2 as the rule, and the id under `checks`")]
#[case("[[waivers]]\nrule = 'S11'\nreason = 'x'", "S11 is open")]
#[case("[[waivers]]\nrule = 'Q7'\nreason = 'x'", "`Q7` is not a rule")]
#[case("[[waivers]]\nrule = 'B2'\nreasons = 'x'", "did you mean `reason`?")]
#[case("\nmin_coverage = '120%'", "`120%` is not a percentage")]
fn bad_terms_are_refused_with_their_line(#[case] settings: &str, #[case] message: &str) {
    let ran = Project::new().write("segbench.toml", settings).run("verify --only S5.single").exits(2).says(message);
    assert!(ran.stderr.contains("segbench.toml:2:") || ran.stderr.contains("segbench.toml:3:"), "{}", ran.stderr);
}

#[test]
fn a_dump_is_held_to_the_same_terms() {
    let (project, judge) = (Project::new(), "judge segbench-out/busy.vcd");
    project.write("segbench.toml", zoo("")).write("busy.seg", super::BUSY);
    project.run("run busy.seg --plusarg quirk=b2_idle_opposite").exits(0);
    project.run(judge).exits(1);
    project.write("segbench.toml", zoo(NO_BUZZER)).run(judge).exits(0).says("WAIVED B2");

    project.run("run busy.seg --plusarg quirk=ok_type_b").exits(0);
    project.run(judge).exits(0).says("WAIVER B2");
    project.run(&format!("{judge} --strict")).exits(1);
    assert_eq!(with_status(&project, "fail"), ["L3.waveform"]);
}

#[test]
fn a_suite_takes_terms() {
    let project = Project::new();
    let design = Design::new(Chip::Gn1621, "zoo").file_list(repo("tests/zoo/zoo.f"));
    let simulator = design.plusarg("quirk=t3_five_periods").build().unwrap();
    let run =
        |terms| Suite::new(&simulator).only("T3.f128").only("L3.waveform").out(project.path("")).terms(terms).run();
    let report = run(Terms::new().expect("L3.*", "type-b,upward").waive("T3", "a slow watchdog")).unwrap();
    let results: Vec<_> = report.checks().map(|it| (it.status(), it.choice(), it.reference())).collect();
    assert_eq!(results, [(Status::Waived, None, None), (Status::Fail, Some("type-a,upward"), Some("type-a,upward"))]);
    report.write_json(project.path("r.json")).unwrap();
    assert!(checks(&project.json("r.json")).any(|check| check["waived"][0]["reason"] == "a slow watchdog"));
    assert!(run(Terms::new().waive("T3", " ")).is_err_and(|error| error.to_string().contains("has no reason")));
}
