//! `--pads`, on a whole chip with one fault at a time.

use serde_json::Value;

use super::icarus::{reference_files, whole_chip};
use super::*;
use crate::report::checks;

const OPEN_DRAIN: &str = "bufif0 #(9) (IRQN, 1'b0, irq_n);";
const PUSH_PULL: &str = "buf #(9) (IRQN, irq_n);";
const SWITCHES: &str = "5'd1 << seg[4*k+:4] / 3;";

/// The socket was written before the edit.
fn chip_with(right: &str, wrong: &str) -> Project {
    let project = whole_chip();
    assert!(project.read("asic.sv").contains(right), "{right}");
    project.write("asic.sv", project.read("asic.sv").replacen(right, wrong, 1));
    project
}

/// SEG5 has `switches` for the first `ns` of each level.
fn seg_5(switches: &str, ns: u32) -> String {
    format!("k == 5 && late != seg[23:20] ? {switches} : {SWITCHES} assign #{ns} late = seg[23:20];")
}

fn with_status(report: &Value, status: &str) -> Vec<String> {
    checks(report).filter(|it| it["status"] == status).map(|it| it["id"].as_str().unwrap().to_owned()).collect()
}

/// Each failure is a breach of its check's own rule, or another would be listed as seen elsewhere.
fn fails_only(project: &Project, rule: &str, ids: &[&str]) -> Ran {
    let ran = project.run(&format!("verify --pads --only {rule}.* --json r.json"));
    let report = project.json("r.json");
    assert_eq!(with_status(&report, "fail"), ids, "{}", ran.stdout);
    assert_eq!(with_status(&report, "skip"), [""; 0]);
    ran.exits((!ids.is_empty()).into())
}

#[test]
fn a_sound_chip_passes_and_the_setting_is_kept_in_the_report() {
    let project = whole_chip();
    project.write("segbench.toml", format!("pads = true\n{}", project.read("segbench.toml")));
    let ran = project.run("verify --only E* --only L8.* --json r.json").exits(0);
    assert!(!ran.stdout.contains("not judged"), "{}", ran.stdout);
    let report = project.json("r.json");
    assert_eq!(report["setup"]["pads"], true);
    assert_eq!(with_status(&report, "pass").len(), 8);
    project.run("verify --only E* --no-pads").exits(2).says("need --pads");
}

#[rstest]
#[case::push_pull(PUSH_PULL, &["E1.open_drain"])]
#[case::kick("wire #20 late = irq_n; bufif0 (IRQN, irq_n, late && irq_n);", &["E1.open_drain"])]
#[case::pull_up("bufif0 #(9) (IRQN, 1'b0, irq_n); pullup (IRQN);", &[])]
fn irq_may_be_pulled_up_but_not_driven(#[case] pad: &str, #[case] ids: &[&str]) {
    fails_only(&chip_with(OPEN_DRAIN, pad), "E1", ids);
}

#[test]
fn without_the_flag_every_report_says_that_the_pads_were_not_judged() {
    let project = chip_with(OPEN_DRAIN, PUSH_PULL);
    let verify = "verify --only T2.f128 --json r.json --junit r.xml --out out";
    project.run(verify).exits(0).says("the pads were not judged");
    assert_eq!(project.json("r.json")["setup"]["pads"], false);
    for name in ["r.xml", "out/report.html"] {
        assert!(project.read(name).contains("the pads were not judged"), "{name}");
    }
    project.run(&format!("{verify} --pads")).exits(1).says("seen as a breach of E1");
}

#[rstest]
#[case("CSN", "E2.cs", "", "saw it float")]
#[case("WRN", "E2.wr", "", "saw it float")]
#[case("RDN", "E2.rd", "pulldown (RDN);", "saw it low")]
#[case("DIO", "E2.data", "", "saw it float")]
#[case::keeper("WRN", "E2.wr", "buf (weak0, weak1) #(1) (WRN, wr_n);", "saw it low")]
fn a_missing_pull_up_fails_its_pin(#[case] pin: &str, #[case] id: &str, #[case] instead: &str, #[case] text: &str) {
    let project = chip_with("pullup (pad);", "");
    let others = ["CSN", "WRN", "RDN", "DIO"].into_iter().filter(|&other| other != pin);
    let pull_ups: String = others.map(|other| format!("pullup ({other}); ")).collect();
    project.write("asic.sv", project.read("asic.sv").replace(OPEN_DRAIN, &format!("{OPEN_DRAIN} {pull_ups}{instead}")));
    fails_only(&project, "E2", &[id]).says(text);
    project.write("a.seg", format!("judge rules\nSYS EN\nset {0} 0\nwait 1us\nset {0} open\nwait 1ms", &id[3..]));
    project.run("run a.seg --pads --out .").exits(1).says(text);
    if instead.is_empty() {
        project.run("judge a.fst --pads").exits(1).says("FAIL E2.dump");
    }
}

#[test]
fn an_oscillator_that_never_stops_fails_where_the_socket_shows_it() {
    let project = chip_with(".rc_en(running)", ".rc_en()");
    project.write("asic.sv", project.read("asic.sv").replace("wire running;", "wire running = ready;"));
    fails_only(&project, "E3", &["E3.stops", "E3.stops_when_busy"]).says("`rc_en` on after");
    project.run("judge segbench-out/hg1622b/E3.stops.vcd --pads").exits(1).says("FAIL E3.dump");

    let socket = project.read("segbench_socket.sv");
    project.write("segbench_socket.sv", Vec::from_iter(socket.lines().filter(|it| !it.contains("rc_en"))).join("\n"));
    project.run("verify --pads --only E3.stops --only E2.cs").exits(0).says("the socket has no `rc_en`");
}

#[rstest]
#[case("my_rcosc osc (.EN(1'b1), .CK(ck));", "assign rc_en = dut.osc.EN;")]
#[case("my_rcosc #(.TRIM(3)) osc (.CK(ck), .PD(a && b));", "assign rc_en = ~dut.osc.PD;")]
#[case("if (1) begin : g my_rcosc osc (.EN(a), .CK(ck)); end", "assign rc_en = dut.a;")]
fn init_finds_the_enable_of_an_oscillator(#[case] instance: &str, #[case] line: &str) {
    let project = Project::new();
    let oscillator =
        "module my_rcosc #(TRIM = 0) (input EN, PD, output reg CK = 0); always #15 CK = EN && !PD && !CK; endmodule";
    project.write("a.sv", module("top", &format!("wire a, b, ck; {instance}")) + oscillator);
    project.run("init a.sv --chip hg1622b").exits(0);
    assert!(project.read("segbench_socket.sv").contains(line), "{}", project.read("segbench_socket.sv"));
}

#[rstest]
#[case::shorted(format!("5'(k == 5) | {SWITCHES}"), Some("SEG5"))]
#[case::make_before_break(seg_5("5'b10101", 500), Some("SEG5 on at most one level"))]
#[case::floats(seg_5("5'b0", 200_000), Some("saw z"))]
#[case::break_before_make(seg_5("5'b0", 2000), None)]
fn a_seg_may_float_for_a_moment_but_never_be_shorted(#[case] switches: String, #[case] text: Option<&str>) {
    let project = chip_with(SWITCHES, &switches);
    project
        .write("asic.sv", project.read("asic.sv").replace("wire [127:0] seg;", "wire [127:0] seg; wire [3:0] late;"));
    let ran = fails_only(&project, "L8", text.map(|_| "L8.driven").as_slice());
    if let Some(text) = text {
        ran.says(text);
        project.run("judge segbench-out/hg1622b/L8.driven.vcd --pads").exits(1).says("FAIL L8.dump");
    }
}

#[test]
fn what_cannot_show_its_pads_is_refused() {
    whole_chip().run("verify --pads --sim verilator").exits(2).says("give --sim icarus");
    let project = Project::new();
    project.run("verify --pads").exits(2).says("is for a design of your own");
    project.write("hdl.f", reference_files());
    project.run("verify --pads --chip gn1621 --top ht162x -f hdl.f").exits(2).says("DATA is split");
}

#[test]
fn the_library_judges_the_pads_too() {
    let project = chip_with(OPEN_DRAIN, PUSH_PULL);
    let design = Design::new(Chip::Hg1622b, "segbench_socket").file_list(project.path("hdl.f"));
    let design = design.file(project.path("asic.sv")).file(project.path("segbench_socket.sv"));
    let suite = segbench::Suite::new(&design.pads().build().unwrap()).only("E1.*").out(project.path("out"));
    assert_eq!(Vec::from_iter(suite.run().unwrap().failures().map(|it| it.id().to_owned())), ["E1.open_drain"]);
}
