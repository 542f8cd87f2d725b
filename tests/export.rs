//! `segbench export`, its `run.sh`, and `segbench judge` on what comes back.

mod player;
mod trouble;

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;
use std::process::Command;

use rstest::rstest;

use crate::design::{ram_with, reference_files};
use crate::support::{Project, Ran, repo, zoo_flags};

const RAM: &str =
    "--chip gn1621 --without tone,irq,lcd,osci --top top top.sv ram.v --sim icarus --only S5.single --only S6.single";

/// The simulator that segbench would find, by the name of its variable.
fn tool(variable: &str) -> PathBuf {
    let name = variable.to_lowercase();
    let installed = Some(repo(".tools/bin").join(&name)).filter(|path| path.exists());
    std::env::var_os(variable).map(PathBuf::from).or(installed).unwrap_or(name.into())
}

fn shell(project: &Project, line: &str) -> Ran {
    let mut command = Command::new("sh");
    command.current_dir(project.path("")).envs(["IVERILOG", "VERILATOR"].map(|name| (name, tool(name))));
    Ran::of(command.env("CXXFLAGS", "-O0").args(["-c", line]))
}

fn export_ram(project: &Project, flags: &str) {
    project.run(&format!("export --out x {RAM} {flags}")).exits(0).says("next: sh x/run.sh SIMULATOR");
}

fn checks(project: &Project, report: &str) -> Vec<[String; 3]> {
    let report = project.json(report);
    let own = report["runs"][0]["checks"].as_array().unwrap().iter().filter(|check| check["seen_by"].is_null());
    own.map(|check| ["id", "status", "message"].map(|key| check[key].as_str().unwrap().to_owned())).collect()
}

fn statuses(project: &Project, report: &str) -> Vec<String> {
    checks(project, report).into_iter().map(|[id, status, _]| format!("{id} {status}")).collect()
}

/// The status of each check, and its message unless it failed: `verify` can look again at a failure.
fn results(project: &Project, report: &str) -> BTreeMap<String, (String, Option<String>)> {
    let entry = |[id, status, message]: [String; 3]| (id, (status.clone(), (status != "fail").then_some(message)));
    checks(project, report).into_iter().map(entry).collect()
}

/// Holds the run of an export to `verify` with the same flags.
fn agrees_with_verify(project: &Project, flags: &str, simulator: &str, status: i32) {
    project.run(&format!("verify {flags} --sim {simulator} --json v.json")).exits(status);
    project.run(&format!("export --out x {flags} --sim {simulator}")).exits(0);
    shell(project, &format!("sh x/run.sh {simulator}")).exits(0);
    project.run("judge x --json r.json").exits(status).says("could not be exported: none");
    assert_eq!(statuses(project, "r.json"), statuses(project, "v.json"));
    assert_eq!(results(project, "r.json"), results(project, "v.json"));
    let [exported, verified] = ["r.json", "v.json"].map(|name| project.json(name));
    for field in ["/setup/design_hash", "/setup/simulator", "/runs/0/left_out", "/runs/0/coverage"] {
        assert_eq!(exported.pointer(field), verified.pointer(field), "{field}");
    }
}

#[test]
fn the_reference_gets_the_verdicts_of_verify() {
    let project = Project::new();
    project.write("hdl.f", reference_files());
    let some = "--only {S11,L5,B3}.* --only {S2.untaken_bit,T3.f128,T3.f1,*.random_1} --random 2 --quick";
    agrees_with_verify(&project, &format!("--chip hg1622b --top ht162x -f hdl.f -G CHIP=hg1622b {some}"), "icarus", 0);
    assert!(!project.json("r.json")["runs"][0]["left_out"].as_array().unwrap().is_empty());
}

/// The last two have habits that the scenarios must suit.
#[rstest]
#[case("hg1622b", "s6_d3_first", "S6.single", 1)]
#[case("hg1622b", "l1_inverted", "L1.map", 1)]
#[case("hg1622b", "t3_five_periods", "T3.f128", 1)]
#[case("hg1622b", "ok_bits_one_by_one", "S12.cut_nibble", 0)]
#[case("gn1621", "ok_clr_timer_on_0a", "T6.code", 0)]
#[case("sg1622", "ok_195hz", "L2.levels", 0)]
fn the_zoo_gets_the_verdicts_of_verify(#[case] chip: &str, #[case] quirk: &str, #[case] id: &str, #[case] status: i32) {
    let (project, design) = (Project::new(), zoo_flags(chip, quirk));
    agrees_with_verify(&project, &format!("{design} --only {id}"), "icarus", status);
    let check = &project.json("r.json")["runs"][0]["checks"][0];
    let files =
        [&check["vcd"], &check["script"]["path"]].map(|it| it.as_str().is_some_and(|it| project.path(it).exists()));
    assert_eq!(files, [status == 1; 2]);
}

/// What the RAM holds at power-on is random, and must be the same in both.
#[test]
fn verilator_gives_the_verdicts_of_verify() {
    let project = ram_with("always @(negedge rd_n) if (ram.id == 3'b101) $fatal(1, \"no modify\");");
    let flags = RAM.replace("--sim icarus", "--only P2.ram --only S8.* --only S14.two_reads");
    agrees_with_verify(&project, &flags, "verilator", 1);
    let results = checks(&project, "r.json").concat();
    assert!(
        ["no fixed value", "no modify"].iter().all(|text| results.iter().any(|it| it.contains(text))),
        "{results:?}"
    );
}

#[test]
fn the_pads_of_a_whole_chip_are_judged() {
    let project = Project::new();
    let asic = fs::read_to_string(repo("tests/design/asic.sv")).unwrap();
    project.write("hdl.f", reference_files()).write("asic.sv", asic.replace("pullup (pad);", ""));
    project.run("init -f hdl.f asic.sv --chip hg1622b").exits(0);
    agrees_with_verify(&project, "--pads --only E1.* --only E2.wr", "icarus", 1);
    assert_eq!(statuses(&project, "r.json"), ["E1.open_drain pass", "E2.wr fail"]);
    shell(&project, "sh x/run.sh verilator").exits(2).says("cannot show the pads");
}

#[test]
fn the_report_lists_what_could_not_be_exported() {
    let project = Project::new();
    project.run("export --out x --chip hg1622b --only S5.single --only S5.lockstep_write").exits(0).says("S5.lockstep");
    shell(&project, "sh x/run.sh iverilog").exits(0);
    project.run("judge x --json r.json").exits(0).says("could not be exported: S5.lockstep_write");
    assert_eq!(statuses(&project, "r.json"), ["S5.single pass", "S5.lockstep_write skip"]);
    assert_eq!(project.json("r.json")["setup"]["export"]["not_exported"][0], "S5.lockstep_write");
    assert!(project.read("segbench-out/report.html").contains("could not be exported: S5.lockstep_write"));
}

#[test]
fn the_folder_needs_nothing_outside_it() {
    let project = ram_with(
        "`include \"word.vh\"
         reg [7:0] a[0:0], b[0:0], c[0:0]; string name, remark;
         initial begin
           if ($value$plusargs(\"file=%s\", name) && $value$plusargs(\"say=%s\", remark)) $readmemh(name, c);
           $readmemh(\"a.hex\", a); $readmemh(\"inc/../b.hex\", b); $display(\"<%s %h %h %h %s>\", `WORD, a[0], b[0], c[0], remark);
         end",
    );
    project
        .write("inc/word.vh", "`define WORD \"in\"")
        .write("inc/a.hex", "a1")
        .write("b.hex", "b2")
        .write("m/c.dat", "c3");
    export_ram(&project, "-I inc --plusarg file=m/c.dat --plusarg \"say=it's \\$HOME; *\"");
    let far = "far '\"$away 液晶";
    fs::rename(project.path("x"), project.path(far)).unwrap();
    let far = shlex::try_quote(far).unwrap();
    shell(&project, &format!("rm -r inc m b.hex ram.v top.sv && sh {far}/run.sh icarus")).exits(0);
    project.run(&format!("judge {far} -v")).exits(0).says("<in a1 b2 c3 it's $HOME; *>");
}

/// Icarus stands in for each tool. That tries the script and the design's text, and says nothing of the tools' own flags.
#[rstest]
#[case("vcs", "\\\"top.sv\\\", 3: top.a: started at 9ps failed at 9ps")]
#[case("xcelium", "xmsim: *E,ASRTST (top.sv,3): (time 9 NS) Assertion top.a has failed")]
#[case("questa", "# ** Error: Assertion error.")]
#[case("xsim", "Error: Assertion violation")]
fn a_licensed_simulator_gets_the_design_and_its_complaints_count(#[case] simulator: &str, #[case] complaint: &str) {
    let project = ram_with(&format!(
        "`ifdef __ICARUS__\n gone gone();\n`elsif VERILATOR\n gone gone();\n`endif
         initial $display(\"{complaint}\");
         always @(negedge rd_n) if (ram.id == 3'b101 && $test$plusargs(\"strict\")) $display(\"{complaint}\");"
    ));
    let stand_in = r#"#!/bin/sh
        for word do case $word in *.v | *.sv) files="$files $word" ;; +*) plus="$plus $word" ;; *=*) plus="$plus +$word" ;; esac; done
        [ -z "$files" ] || { cp "$0" simv && exec "$IVERILOG" -g2012 -s segbench_top -o sim.vvp $files; }
        [ -z "$plus" ] || exec "${IVERILOG%iverilog}vvp" sim.vvp $plus"#;
    for name in ["vcs", "xrun", "vlib", "vlog", "vsim", "xvlog", "xelab", "xsim"] {
        project.write(&format!("bin/{name}"), stand_in);
    }
    // No simulator here takes the design, so none can tell that it uses words of SystemVerilog as names.
    project.write(
        "ram.v",
        regex_lite::Regex::new(r"\b(bit|do)\b").unwrap().replace_all(&project.read("ram.v"), "${1}_q").as_ref(),
    );
    project.run(&format!("export --out x {RAM}")).exits(2).says("gone").says("--unchecked");
    export_ram(&project, "--unchecked --plusarg strict=1 --only S14.two_reads");
    shell(&project, &format!("chmod +x bin/* && PATH=$PWD/bin:$PATH sh x/run.sh {simulator}")).exits(0);
    project.run("judge x --json r.json").exits(1).says(&complaint.replace('\\', ""));
    assert_eq!(statuses(&project, "r.json"), ["S5.single pass", "S6.single pass", "S14.two_reads fail"]);
    assert_eq!(project.json("r.json")["setup"]["simulator"], simulator);
}
