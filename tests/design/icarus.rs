//! Icarus Verilog, and the choice between the simulators.

use super::*;
use crate::support::zoo_flags;

/// One that segbench would find.
pub(super) fn iverilog() -> PathBuf {
    let installed = Some(repo(".tools/bin/iverilog")).filter(|path| path.exists());
    std::env::var_os("IVERILOG").map(PathBuf::from).or(installed).unwrap_or("iverilog".into())
}

pub fn reference_files() -> String {
    let paths = fs::read_dir(repo("hdl")).unwrap().map(|entry| entry.unwrap().path().display().to_string());
    paths.filter(|path| path.ends_with(".v")).map(|path| format!("\"{path}\"\n")).collect()
}

fn verdicts(project: &Project) -> Vec<String> {
    let report = project.json("r.json");
    let checks = report["runs"][0]["checks"].as_array().unwrap().iter().filter(|check| check["seen_by"].is_null());
    checks.map(|check| format!("{} {}", check["id"], check["status"])).collect()
}

/// Every register starts at `x`, so this also shows that the reference resets all that it must.
#[rstest]
fn the_reference_agrees_with_the_model_edge_for_edge(
    #[values("gn1621", "sg1622", "pc1622", "hg1622b", "sl6408")] chip: &str,
) {
    let script = repo("tests/design/every_output.seg");
    Project::new().run(&format!("run '{}' --chip {chip} --sim icarus", script.display())).exits(0);
}

#[test]
fn a_register_with_no_reset_is_unknown() {
    let project = Project::new();
    for name in reference_files().lines().map(|line| Path::new(line.trim_matches('"'))) {
        let text = fs::read_to_string(name).unwrap();
        let kept = text.lines().filter(|line| !line.split_whitespace().eq(["divider_q", "<=", "7'd0;"]));
        project.write(&format!("hdl/{}", name.file_name().unwrap().display()), kept.collect::<Vec<_>>().join("\n"));
    }
    project.write("segbench.toml", "chip = 'gn1621'\ntop = 'ht162x'\nfiles = ['hdl/*.v']\nsim = 'icarus'");
    project.run("verify --only B1.* --quick").exits(1).says("FAIL B1.");
    project.run("verify --only B1.* --quick --sim verilator").exits(0);
}

#[rstest]
#[case::sound("", "")]
#[case::late_address("address <= #1 address + 1", "address <= #1 address + 2")]
#[case::never_released("{driving, bit} <= #1 0", "bit <= #1 0")]
fn both_simulators_give_the_same_verdicts(#[case] right: &str, #[case] wrong: &str) {
    let project = ram_with("");
    project.write("ram.v", project.read("ram.v").replacen(right, wrong, 1));
    let run = |sim: &str| {
        let design = "--chip gn1621 --without tone,irq,lcd,osci --top top top.sv ram.v";
        project
            .run(&format!("verify {design} --only S5.s* --only S6.s* --sim {sim} --json r.json"))
            .exits((right != wrong).into());
        assert_eq!(project.json("r.json")["setup"]["simulator"], sim);
        verdicts(&project)
    };
    assert_eq!(run("verilator"), run("icarus"));
}

/// The status of each check, and the rule that it saw broken.
fn judged(flags: &str, sim: &str) -> Vec<String> {
    let project = Project::new();
    assert!(project.run(&format!("verify {flags} --sim {sim} --random 0 --json r.json")).status < 2, "{flags}");
    let report = project.json("r.json");
    assert_eq!(report["setup"]["simulator"] == "icarus", sim == "icarus");
    crate::report::checks(&report).map(|it| format!("{} {} {}", it["id"], it["status"], it["breaks"])).collect()
}

#[test]
fn both_simulators_give_the_same_verdicts_on_the_reference() {
    let flags = "--chip hg1622b --only S7.single --only L3.waveform --only T2.duty --only T3.f128 --only B1.pitch";
    let on_icarus = judged(flags, "icarus");
    assert!(on_icarus.len() == 5 && on_icarus.iter().all(|it| !it.contains("fail")), "{on_icarus:?}");
    assert_eq!(on_icarus, judged(flags, "verilator"));
}

#[rstest]
#[case("s6_d3_first", "S6.single", "fail")]
#[case("s8_drives_after_command", "S6.single", "fail")]
#[case("l2_seg_unlit_level", "L2.levels", "fail")]
#[case("t3_five_periods", "T3.f128", "fail")]
#[case("b1_pitches_swapped", "B1.pitch", "fail")]
#[case("ok_type_b", "L3.waveform", "note")]
#[case("ok_clear_resets_divider", "T3.f128", "pass")]
fn both_simulators_give_the_same_verdicts_on_the_zoo(#[case] quirk: &str, #[case] id: &str, #[case] status: &str) {
    let flags = zoo_flags("hg1622b", quirk);
    let [on_icarus, on_verilator] = ["icarus", "verilator"].map(|sim| judged(&format!("{flags} --only {id}"), sim));
    assert!(on_icarus.iter().any(|it| it.contains(status)), "{on_icarus:?}");
    assert_eq!(on_icarus, on_verilator);
}

#[test]
fn the_example_clone_runs_under_icarus() {
    let list = repo("examples/clone/clone.f");
    let design = format!("--chip gn1621 --top clone_socket -F '{}' --clock 12MHz --without lcd", list.display());
    let project = Project::new();
    project.write("a.seg", "write 3: 9 6\nread 3: 9 6").run(&format!("run a.seg {design} --sim icarus")).exits(0);
}

#[test]
fn a_replay_gives_a_slow_pad_its_time_to_let_go() {
    let project = whole_chip();
    project.write("a.seg", "write 3: 9 6\nread 3: 9 6\nmodify 3: 5 a\nread 3: 5 a");
    project.run("run a.seg --no-config --chip hg1622b --out made").exits(0);
    project.run("replay made/a.vcd").exits(0).says("24 read bits");
    project.write("asic.sv", project.read("asic.sv").replace("bufif1 #(9)", "bufif1 #(9, 9, 1500)"));
    project.run("replay made/a.vcd").exits(1).says("still driving it after the end of a read");
}

/// `asic.sv`, with the socket and the settings that `init` writes for it.
pub(super) fn whole_chip() -> Project {
    let project = Project::new();
    project.write("hdl.f", reference_files()).write("asic.sv", fs::read(repo("tests/design/asic.sv")).unwrap());
    project.run("init -f hdl.f asic.sv --chip hg1622b").exits(0).says("next: segbench verify");
    project
}

#[test]
fn a_whole_chip_needs_no_stub_and_no_edit() {
    let project = whole_chip();
    let some = "verify --only S7.* --only L2.* --only T3.f128 --only B1.* --quick";
    let ran = project.run(some).exits(0).says("simulating with Icarus").says("asic.sv:36 makes a clock with a delay");
    ran.says("for each second of simulated time").says("asic.sv:53: concurrent assertions are left out");
    project.run("verify --only B1.* --quick -G PERIOD_NS=40e3").exits(1).says("FAIL B1.");
    project.run(&format!("{some} --sim verilator")).exits(2).says("asic.sv:36").says("--sim icarus");
    run_with(project.command().env("IVERILOG", "none/iverilog"), some)
        .exits(2)
        .says("asic.sv:36")
        .says("apt-get install iverilog");
}

#[test]
fn a_failure_that_may_be_verilators_is_tried_on_icarus() {
    let project = ram_with("");
    let pad =
        "reg pin; always @* begin pin = 1'bz; if (driving) pin = do ^ $test$plusargs(\"bad\"); end assign data = pin;";
    project.write("ram.v", project.read("ram.v").replace("assign #5 data = driving ? do : 1'bz;", pad));
    let verify = "verify --chip gn1621 --without tone,irq,lcd,osci --top top top.sv ram.v --only S6.single";
    project.run(verify).exits(0).says("ram.v:17: `z` is assigned in a process");
    project.run(&format!("{verify} --plusarg bad")).exits(1).says("tried again on Icarus");
    let ran = run_with(project.command().env("IVERILOG", "none/iverilog"), &format!("{verify} --plusarg bad"));
    ran.exits(2).says("apt-get install iverilog").says("--sim verilator");
    project.run(&format!("{verify} --plusarg bad --sim verilator")).exits(1);
}

#[rstest]
#[case::run("run a.seg")]
#[case::replay("replay made/a.vcd")]
#[case::snapshot("snapshot --script b.seg --only script.b")]
fn every_command_asks_icarus_before_it_blames_the_design(#[case] command: &str) {
    let project = ram_with("reg spare; always @* spare = cs_n ? 1'bz : 1'b0;");
    let flip = "(do ^ ($test$plusargs(\"bad\") `ifdef VERILATOR || $test$plusargs(\"misread\") `endif))";
    // A snapshot holds the time of each edge, which only Icarus would delay.
    let ram = project.read("ram.v").replace("#1 ", "").replace("#5 ", "");
    project.write("ram.v", ram.replace("? do :", &format!("? {flip} :")));
    project.write("a.seg", "write 3: 9 6\nread 3: 9 6").write("b.seg", "write 3: 9 6\nread 3: ? ?");
    let design = "--chip gn1621 --without tone,irq,lcd,osci --top top top.sv ram.v";
    project.run(&format!("run a.seg {design} --out made")).exits(0);
    project.run(&format!("snapshot --script b.seg --only script.b --update {design}")).exits(0);

    let misread = format!("{command} {design} --plusarg misread");
    project.run(&misread).exits(0).says("tried again on Icarus");
    project.run(&format!("{misread} --sim verilator")).exits(1);
    run_with(project.command().env("IVERILOG", "none/iverilog"), &misread).exits(2).says("apt-get install iverilog");
    project.run(&format!("{command} {design} --plusarg bad")).exits(1).says("tried again on Icarus");
}

#[rstest]
#[case::waiting("initial begin @(posedge cs_n); @(posedge wr_n) $display(\"<1>\"); end")]
#[case::switch("wire w; tranif1 (w, cs_n, wr_n); always @(posedge w) $display(\"<1>\");")]
#[case::delayed("reg c = 0; always #500 c = ~c; always @(posedge c) if ($time == 2500) $display(\"<1>\");")]
fn what_verilator_cannot_take_goes_to_icarus(#[case] body: &str) {
    let project = project();
    project.write("top.v", module("top", body));
    start(&project, "--top top top.v").exits(0).says("simulating with Icarus").says("top.v:2").says("<1>");
}

#[rstest]
#[case("$finish;", "top.sv:4: $finish")]
#[case("$stop(1);", "top.sv:4: $stop")]
#[case("$fatal(1, \"out of %s\", \"cheese\");", "top.sv:4: assertion failed: out of cheese")]
#[case("begin $write(\"so far \"); $error(\"bad state\"); end", "bad state")]
#[case("assert (1'bx);", "top.sv:4: assertion failed")]
#[case("$readmemh(\"absent.hex\", rom);", "absent.hex")]
#[case("while (1) n++;", "an endless loop")]
#[case("while (1) $write(\"chatter\");", "an endless loop")]
#[case("ringing = 1;", "never settles")]
fn a_design_that_misbehaves_fails_that_check_alone(#[case] statement: &str, #[case] reason: &str) {
    let project = ram_with(&format!(
        "reg [3:0] rom[0:1]; int n; reg ringing = 0, ring = 0; always @(ring or ringing) if (ringing) ring <= !ring;
         always @(negedge rd_n) if (ram.id == 3'b110 && rst_n && $time > 9e6) {statement}
         initial $display(\"ERROR: no: this is only a word\");"
    ));
    let design = "--chip gn1621 --without tone,irq,lcd,osci --top top top.sv ram.v --sim icarus";
    project.write("quiet.seg", "write 0: 1\nwait 2ms").run(&format!("run quiet.seg {design}")).exits(0);
    project.run(&format!("verify {design} --only S6.single")).exits(1).says(reason);
}

#[rstest]
#[case("wire a\nwire b;", "", "top.v:3: syntax error")]
#[case("gone gone();", "", "top.v:2: error: Unknown module type: gone")]
#[case("wire a = `GONE 1;", "", "macro GONE undefined")]
#[case("if (1) $error(\"no\");", "", "top.v:2: the `$error` or `$fatal` on this line stops the build")]
#[case("", "-G GONE=1", "GONE")]
#[case("initial $gone;", "", "top.v:2: Error: System task/function $gone() is not defined")]
fn a_design_that_icarus_cannot_take_exits_2(#[case] body: &str, #[case] flags: &str, #[case] message: &str) {
    let project = project();
    project.write("top.v", module("top", body));
    start(&project, &format!("--top top top.v --sim icarus {flags}")).exits(2).says(message);
}

#[test]
fn an_unclosed_module_is_not_reported_in_the_host() {
    let project = project();
    project.write("top.v", module("top", "").replace("endmodule", ""));
    start(&project, "--top top top.v --sim icarus").exits(2).says("missing `endmodule`");
}

#[test]
fn the_library_chooses_a_simulator_too() {
    let features = ["tone", "irq", "lcd", "osci"].map(|name| name.parse().unwrap());
    let design = Design::new(Chip::Gn1621, "latches").file(repo("tests/design/latches.v")).sim(Sim::Icarus);
    let simulator = features.into_iter().fold(design, Design::without).build().unwrap();
    assert_eq!(simulator.sim(), Sim::Icarus);
    let mut bench = simulator.bench().unwrap();
    // More steps than the host takes in one batch.
    let nibbles: Vec<_> = (0..32).map(|address| address * 7 % 16).collect();
    bench.write(0, &nibbles).unwrap();
    assert_eq!(bench.read(0, 32).unwrap(), nibbles);
}

#[test]
fn sim_is_a_setting_and_may_still_name_a_macro() {
    let project = project();
    project.write("top.v", module("top", "`ifdef sim\ninitial $display(\"<%b>\", 1'bx);\n`endif"));
    project.write("segbench.toml", "top = 'top'\nfiles = ['top.v']\nsim = 'icarus'\n[defines]\nsim = true");
    start(&project, "").exits(0).says("<x>");
    start(&project, "--sim vcs").exits(2).says("give auto, verilator or icarus");
}

#[test]
fn the_host_is_verilog_2005_and_works_from_files() {
    let project = Project::new();
    let top = "module top; wire cs_n, wr_n, rd_n, data, irq_n, rc_clk; pullup (cs_n); assign irq_n = !rc_clk;
        segbench_host #(.COM_BITS(4), .SEG_BITS(4), .RC_HZ(1000), .PADS(1)) host (.cs_n(cs_n), .wr_n(wr_n), .rd_n(rd_n), .data(data), .irq_n(irq_n),
            .rc_clk(rc_clk), .rc_en(1'b1), .bz(1'b0), .bz_n(1'bx), .com(4'd12), .seg(4'bz));
        endmodule";
    // The change of IRQ stops the second batch before its last step.
    project.write("top.v", top).write("steps", "1 0 0\n7 1zz1z 0\n2 2 2\n900000000 11110 0\n5 10000 0\n");
    let run = |command: &mut Command| assert!(command.current_dir(project.path("")).status().unwrap().success());
    run(Command::new(iverilog()).args(["-g2005", "-o", "top.vvp"]).arg(repo("shim/host.v")).arg("top.v"));
    run(Command::new(iverilog().with_file_name("vvp")).args([
        "top.vvp",
        "+segbench_steps=steps",
        "+segbench_events=events",
    ]));
    let expected =
        ["L 7 z10x1 c z 1x", "E 500000000 z00x1 c z 01", "C 500000000", "L 500000000 z00x1 c z 01", "Q 500000000"];
    assert_eq!(project.read("events").replace("@segbench ", "").lines().collect::<Vec<_>>(), expected);
}
