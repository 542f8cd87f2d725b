//! Runs that must not pass, and folders that must not be harmed.

use super::*;

#[test]
fn a_run_that_is_cut_short_or_of_other_sources_is_no_pass() {
    let project = ram_with("");
    export_ram(&project, "");
    project.run("judge x").exits(2).says("has not been run").says("sh x/run.sh SIMULATOR");
    shell(&project, "sh x/run.sh icarus").exits(0);
    let spoilt = |command: &str| {
        shell(&project, &format!("rm -rf y && cp -R x y && cd y && {command}")).exits(0);
        project.run("judge y --json r.json")
    };
    spoilt("rm -r vectors work").exits(0);
    spoilt("sed '$d' ../x/results/runs.txt >results/runs.txt").exits(2).says("NO VERDICT").says("was cut short");
    spoilt("sed 20d ../x/results/S6.single.log >results/S6.single.log").exits(2).says("S6.single.log is missing, cut");
    assert_eq!(statuses(&project, "r.json"), ["S5.single pass", "S6.single no_verdict"]);
    spoilt("cp results/S5.single.log results/S6.single.log").exits(2).says("of another run");
    spoilt("echo >results/runs.txt").exits(2).says("another export");
    spoilt("echo '{}' >export.json").exits(2).says("export.json");
    spoilt("sed 's/\"format\": 1/\"format\": 2/' ../x/export.json >export.json").exits(2).says("has format 2");
    spoilt("rm SHA256SUMS").exits(2).says("SHA256SUMS");
    spoilt("echo >>design/icarus_design.sv").exits(2).says("icarus_design.sv is missing, or is not as it was");
    assert!(!project.path("r.json").exists(), "an earlier verdict is left standing");
    shell(&project, "sh y/run.sh icarus").exits(2).says("icarus_design.sv: FAILED").says("export again");

    // A simulator that dies leaves a log that is whole as far as it goes.
    let dying = format!("#!/bin/sh\n'{}' \"$@\" | head -n 30\n", tool("IVERILOG").with_file_name("vvp").display());
    project.write("bin/vvp", dying).write("bin/iverilog", "#!/bin/sh\nexec \"$REAL\" \"$@\"\n");
    shell(&project, "chmod +x bin/* && REAL=$IVERILOG IVERILOG=bin/iverilog sh x/run.sh icarus").says("not every");
    project.run("judge x").exits(2).says("the simulator ended at");

    shell(&project, "sh x/run.sh icarus && cp -R x/results old").exits(0);
    project.write("ram.v", project.read("ram.v").replace("address + 1", "address + 2"));
    project.run("judge x").exits(2).says("ram.v has changed since").says("--as-exported");
    project.run("judge x --as-exported").exits(0);
    export_ram(&project, "");
    project.run("judge x").exits(2).says("has not been run");
    shell(&project, "cp -R old x/results").exits(0);
    project.run("judge x").exits(2).says("another export");
}

#[rstest]
#[case("$fatal(1, \"out of %s\", \"cheese\");", "top.sv:4: assertion failed: out of cheese")]
#[case("$finish;", "top.sv:4: $finish")]
#[case("ringing = 1;", "never settles")]
fn a_design_that_misbehaves_fails_that_check_alone(#[case] statement: &str, #[case] reason: &str) {
    let project = ram_with(&format!(
        "reg ringing = 0, ring = 0; always @(ring or ringing) if (ringing) ring <= !ring;
         always @(negedge rd_n) if (ram.id == 3'b101 && rst_n) {statement}"
    ));
    export_ram(&project, "--only S14.two_reads");
    shell(&project, "PATIENCE=4 sh x/run.sh icarus").exits(0);
    project.run("judge x --json r.json").exits(1).says(reason);
    assert_eq!(statuses(&project, "r.json"), ["S5.single pass", "S6.single pass", "S14.two_reads fail"]);
}

#[test]
fn only_an_export_is_replaced() {
    let project = ram_with("");
    let export = |out: &str| project.run(&format!("export --out {out} {RAM}"));
    project.write("mine/design/notes.txt", "keep");
    export("mine").exits(2).says("is no export of segbench's");
    export(".").exits(2).says("is no export of segbench's");
    export("ram.v").exits(2).says("is a file");
    assert_eq!(project.read("mine/design/notes.txt"), "keep");

    export("x").exits(0);
    project.write("x/vectors/board.c", "keep").write("x/design/top.sv", project.read("top.sv"));
    project.run(&format!("export --out x {}", RAM.replace(" top.sv", " x/design/top.sv"))).exits(2).says("your file");
    export("x").exits(0);
    assert_eq!(project.read("x/vectors/board.c"), "keep");

    // A design that does not compile leaves the last export as it was.
    let before = project.read("x/SHA256SUMS");
    project.write("ram.v", "module ram; wire; endmodule");
    export("x").exits(2).says("ram.v:1");
    assert_eq!(project.read("x/SHA256SUMS"), before);
}

#[test]
fn a_slip_is_told_with_its_cure() {
    let project = ram_with("");
    project.run("export --out x").exits(2).says("which chip?");
    project.run("export --out x --chip sl6408 --only S5.lockstep_*").exits(2).says("no scenario to export");
    project.run("export --out x --chip sl6408 --unchecked --misprint").exits(2).says("drop --misprint");
    project.run("judge .").exits(2).says("segbench export --out");
    export_ram(&project, "");
    project.run("judge x --chip sl6408").exits(2).says("is for gn1621");
    project.run("judge x --without read").exits(2).says("give them to `export`");
    project.run("judge x --json x/export.json").exits(2).says("would overwrite your file");
    shell(&project, "sh x/run.sh").exits(2).says("which simulator?");
    shell(&project, "sh x/run.sh spice").exits(2).says("`spice` is not a simulator");
    shell(&project, "JOBS=0 sh x/run.sh icarus").exits(2).says("from 1 up");
    shell(&project, "IVERILOG=none sh x/run.sh icarus").exits(2).says("`none` was not found");
}
