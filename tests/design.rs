//! A user's design: reading its sources, the cache, the socket, and every way in which it can go wrong.

mod cells;
pub mod evidence;
mod icarus;
mod pads;
mod sources;
mod trouble;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

pub use evidence::ram_with;
pub use icarus::reference_files;
use rstest::rstest;
use segbench::{Chip, Design, Sim};

use crate::support::{Project, Ran, cache, repo};

const BARE: &str = "--chip gn1621 --without read,tone,irq,lcd,osci";
const BUS: &str = "input cs_n, wr_n, data_i";

/// With a script that does nothing, so that a run shows what a design prints as it starts.
fn project() -> Project {
    let project = Project::new();
    project.write("idle.seg", "wait 1us");
    project
}

/// A module with the least that the socket asks for.
fn module(name: &str, body: &str) -> String {
    format!("module {name}({BUS});\n{body}\nendmodule\n")
}

fn start(project: &Project, flags: &str) -> Ran {
    project.run(&format!("run idle.seg {BARE} {flags}"))
}

/// For a command with another environment or folder than the project's.
fn run_with(command: &mut Command, line: &str) -> Ran {
    Ran::of(command.args(shlex::split(line).unwrap()))
}

fn compiled(ran: Ran) -> bool {
    ran.exits(0).stderr.contains("compiling")
}

/// Every file under `folder`, hidden ones too.
fn files_under(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    paths.flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect()
}

#[test]
fn sources_come_from_nested_lists_with_every_usual_option() {
    let project = project();
    let body = "`include \"sizes.vh\"\nparameter P = 0; parameter S = \"\";\nreg [7:0] rom[0:1]; wire [7:0] y, v;\n\
                from_y a(y); from_v b(v);\ninitial $readmemh(\"rom.hex\", rom);\n\
                always @(posedge cs_n) $display(\"%0d %0d %0d %0d %0d %0d %h %0d %0d %0s\", \
                pkg::N, `SIZE, `A, `B, `C, P, rom[1], y, v, S);";
    let files = [
        ("my rtl/the top.sv", format!("\u{feff}`timescale 1us/1ns\n`default_nettype none\n{}", module("top", body))),
        ("my rtl/pkg.sv", "package pkg; localparam N = 1; endpackage".into()),
        ("my rtl/rom.hex", "// two bytes\n00\nc3\n".into()),
        ("my inc/sizes.vh", "`define SIZE \\\n 2\n".into()),
        ("cells/from_y.vlib", "module from_y(output wire [7:0] o); assign #1 o = 7; endmodule".into()),
        (
            "lib.v",
            "module from_v(output wire [7:0] o); assign o = 8; endmodule module idle; gone g(); endmodule".into(),
        ),
        (
            "sim/all.f",
            "// the design\n-f inner/more.f # nested\n/* two\nlines */ +define+A=3+B=4\n-v ${HERE}/lib.v".into(),
        ),
        ("sim/inner/more.f", "\"$HERE/my rtl/the top.sv\"\nmy rtl/pkg.sv\n-y $(HERE)/cells +libext+.vlib\n".into()),
        ("sim/inc.f", "+incdir+\"../my inc\"\n".into()),
    ];
    for (name, text) in files {
        project.write(name, text.replace('\n', "\r\n").replace("input cs_n", "input wire cs_n"));
    }
    let line = format!("run idle.seg {BARE} --top top -f sim/all.f -F sim/inc.f +define+C=5 -G P=6 -G S=nine");
    run_with(project.command().env("HERE", project.path("")), &line).exits(0).says("1 2 3 4 5 6 c3 7 8 nine");
}

#[rstest]
#[case("a.v\n\nb.v", "list.f:3: there is no `b.v`")]
#[case("-f list.f", "list.f includes itself")]
#[case("$NO_SUCH_VARIABLE/a.v", "list.f:1: the environment variable NO_SUCH_VARIABLE is not set")]
#[case("a.v\n--frobnicate", "list.f:2: unknown option `--frobnicate`")]
#[case("a.v -y", "`-y` needs a value")]
#[case("// nothing", "no source file is given")]
fn a_bad_list_is_named_with_its_line(#[case] list: &str, #[case] message: &str) {
    let project = project();
    project.write("a.v", module("top", "")).write("list.f", list);
    start(&project, "--top top -f list.f").exits(2).says(message);
}

#[rstest]
#[case::syntax(module("top", "wire a\nwire b;"), &["my rtl/top.v:3:", "syntax error"])]
#[case::include(module("top", "`include \"gone.vh\""), &["my rtl/top.v:2:", "with -I"])]
#[case::cell(module("top", "CLKINV a(); CLKINV b();"), &["top.v:2:", "CLKINV", "simulation model"])]
#[case::waiting(module("top", "initial begin @(posedge cs_n); $display(1); end"), &["top.v:2:", "cannot wait in the middle"])]
#[case::elaboration(module("top", "$error(\"too wide\");"), &["top.v:2:", "too wide"])]
#[case::misspelt_top(module("tpo", "") + &module("other", ""), &["no module `top`", "other, tpo"])]
#[case::empty(String::new(), &["no module `top`", "no module at all"])]
#[case::utf16("m\0o\0d\0".into(), &["top.v is not plain text", "UTF-8"])]
fn a_design_that_does_not_compile_exits_2(#[case] text: String, #[case] messages: &[&str]) {
    let project = project();
    let ran = project
        .write("my rtl/top.v", text)
        .run(&format!("verify {BARE} --sim verilator --top top 'my rtl/top.v'"))
        .exits(2);
    assert!(ran.stderr.lines().count() < 16, "{}", ran.stderr);
    messages.iter().fold(ran, |ran, message| ran.says(message));
}

#[rstest]
#[case("input cs_n, data_i", "", "`wr_n` is missing: add `input wr_n`")]
#[case("input cs_n, wr_n", "", "DATA is missing")]
#[case("input [1:0] cs_n, input wr_n, data_i", "", "`cs_n` is 2 bits wide, not 1: declare `input cs_n`")]
#[case("input wr_n, data_i, output cs_n", "", "`cs_n` is an output: declare `input cs_n`")]
#[case("input cs_n, wr_n, data_i, input [2:0] mode", "", "`mode` is an input of 3 bits that the bench does not drive")]
#[case("input cs_n, wr_n, data_i, inout data", "", "keep one form of DATA")]
#[case("input cs_n, wr_n, data_i, clk", "", "`clk` needs a frequency")]
#[case(BUS, "--clock 8MHz", "no `input clk`")]
fn a_wrong_port_is_named_with_its_cure(#[case] ports: &str, #[case] flags: &str, #[case] message: &str) {
    let project = project();
    project.write("top.v", format!("module top({ports}); endmodule"));
    start(&project, &format!("--top top top.v {flags}")).exits(2).says(message);
}

#[test]
fn every_misfit_is_listed_at_once_and_nothing_is_skipped_unasked() {
    let project = project();
    project.write("top.v", format!("module top({BUS}, output [7:0] com, output [3:0] seg[32]); endmodule"));
    project
        .run("verify --chip GN1621 --top top top.v")
        .exits(2)
        .says("`com` is 8 bits wide, but gn1621 has 4 COM pins of 4 bits each: declare `output [15:0] com`")
        .says("`seg` is an unpacked array")
        .says("`irq_n` is missing: add `output irq_n`, or give --without irq")
        .says("--without read")
        .says("--without tone")
        .says("--without osci")
        .says("nothing clocks the display");
}

#[test]
fn only_a_change_compiles_and_a_failed_build_leaves_nothing_stale() {
    let project = project();
    let body = "`include \"outer.vh\"\nparameter P = 0;\ninitial $display(\"%m says %0d.\", `N + `M + P);";
    project.write("my rtl/top.v", module("top", body) + &module("other", body));
    project.write("b/outer.vh", "`include \"inner one.vh\"").write("b/inner one.vh", "`define N 10");
    fs::create_dir(project.path("a")).unwrap();
    // A cache whose path has a space too, but with the runtime that is compiled already.
    fs::create_dir_all(cache()).unwrap();
    std::os::unix::fs::symlink(cache(), project.path("my cache")).unwrap();
    let run = |flags: &str| {
        let line = format!("run idle.seg {BARE} 'my rtl/top.v' -I a -I b {flags}");
        run_with(project.command().env("SEGBENCH_CACHE", project.path("my cache")), &line)
    };
    assert!(compiled(run("--top top -D M=1").says("top says 11.")));
    assert!(!compiled(run("--top top -D M=1 --seed 9 --plusarg x").says("top says 11.")));
    assert!(compiled(run("--top top -D M=2").says("top says 12.")));
    assert!(compiled(run("--top top -D M=2 -G P=1").says("top says 13.")));
    assert!(compiled(run("--top other -D M=1").says("other says 11.")));

    project.write("b/inner one.vh", "`define N 20");
    assert!(compiled(run("--top top -D M=1").says("says 21.")));
    project.write("b/inner one.vh", "`define N )");
    for _ in 0..2 {
        run("--top top -D M=1").exits(2).says("syntax error");
    }
    project.write("b/inner one.vh", "`define N 20");
    assert!(!compiled(run("--top top -D M=1").says("says 21.")));

    // Neither file that was read has changed, but another is now found first.
    project.write("a/outer.vh", "`define N 30");
    assert!(compiled(run("--top top -D M=1").says("says 31.")));
    project.write("my rtl/top.v", module("top", "initial $display(\"anew\");"));
    assert!(compiled(run("--top top -D M=1").says("anew")));
}

#[test]
fn runs_at_once_share_the_cache() {
    let project = project();
    // The project's path makes the program one that no cache has.
    let body = format!("initial $display(\"%0d in {}\", `N);", project.path("").display());
    project.write("top.v", module("top", &body));
    let runs = std::thread::scope(|scope| {
        let project = &project;
        let run =
            |(at, number)| scope.spawn(move || start(project, &format!("--top top top.v -D N={number} --out {at}")));
        let threads: Vec<_> = [1, 2, 1, 2].into_iter().enumerate().map(run).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect::<Vec<_>>()
    });
    let runs = runs.into_iter().zip([1, 2, 1, 2]).map(|(ran, number)| ran.says(&format!("{number} in /")));
    assert_eq!(runs.map(compiled).filter(|&it| it).count(), 2);
}

#[rstest]
#[case("VERILATOR", "sudo apt-get install verilator")]
#[case("CXX", "sudo apt-get install g++")]
#[case("SEGBENCH_CACHE", "set SEGBENCH_CACHE to another folder")]
fn a_missing_tool_or_cache_is_explained(#[case] variable: &str, #[case] cure: &str) {
    let project = project();
    project.write("top.v", module("top", ""));
    let line = format!("run idle.seg {BARE} --top top top.v");
    run_with(project.command().env(variable, project.path("top.v/nothing")), &line).exits(2).says(cure);
}

#[test]
fn what_may_mislead_is_warned_of_on_every_run() {
    let project = project();
    project.write("top.v", module("top", "reg por = 1; initial #100 por = 0;")).write("old.v", module("top", ""));
    for _ in 0..2 {
        let ran = start(&project, "--top top top.v old.v").exits(0);
        ran.says("warning: top.v:2: delays are ignored").says("warning: old.v:1: a module is defined again");
    }
}

#[rstest]
fn other_styles_of_verilog_work(#[values("ram", "latches")] top: &str) {
    let project = Project::new();
    project.write("design.v", fs::read(repo(&format!("tests/design/{top}.v"))).unwrap());
    project.write("ram.seg", "timing fastest\nwrite 0: 5 a 3 c\nwrite 30: 9 6\nread 0: 5 a 3 c\nread 30: 9 6");
    project.run(&format!("run ram.seg --chip gn1621 --without tone,irq,lcd,osci --top {top} design.v")).exits(0);
}

/// The bench leaves out the falls of `clk` where it can prove that nothing sees them.
#[rstest]
#[case("always @(posedge clk) n <= n + 1;", 8001)]
#[case("always @(negedge clk) n <= n + 1;", 8001)]
#[case("always @(posedge clk or negedge clk) n <= n + 1;", 16002)]
#[case("wire gated = clk & data_i; always @(posedge gated) n <= n + 1;", 8001)]
#[case("reg a = 0, b = 0; always @(posedge clk) {a, n} <= {!a, n + 32'(a == b)}; always @* if (!clk) b = a;", 8001)]
fn every_edge_of_a_clock_that_matters_is_seen(#[case] counter: &str, #[case] edges: usize) {
    let project = project();
    let text = format!("module top({BUS}, clk); int n = 0; {counter} final $display(\"n=%0d.\", n); endmodule");
    let ran = start(project.write("top.sv", text), "--top top top.sv --clock 1MHz").exits(0);
    let counted: usize = ran.stdout.split_once("n=").unwrap().1.split_once('.').unwrap().0.parse().unwrap();
    // Every edge counts as having come once at time 0.
    assert!(counted.abs_diff(edges) <= 1, "{counted}");
}

#[test]
#[ignore = "needs yosys"]
fn a_netlist_of_vendor_cells_works() {
    let project = Project::new();
    let script = "synth_ice40 -top ram; write_verilog -noattr netlist.v";
    // Split, for Yosys leaves a three-state pad to the tool after it.
    let text = fs::read_to_string(repo("tests/design/ram.v")).unwrap();
    let text = text.replace("rd_n, data);", "rd_n, data_i, data_o, data_oe);");
    let text = text.replace("inout data;", "input data_i; output data_o, data_oe; wire data = data_i;");
    project.write("ram.v", text.replace("#5 data = driving ? do : 1'bz", "{data_oe, data_o} = {driving, do}"));
    let mut yosys = Command::new("yosys");
    let log = yosys.args(["-p", script, "ram.v"]).current_dir(project.path("")).output().unwrap().stdout;
    let log = String::from_utf8_lossy(&log);
    let cells = log.split_whitespace().find(|word| word.ends_with("ice40/cells_sim.v")).expect(&log);
    project.write("ram.seg", "write 30: 9 6\nread 30: 9 6");
    let flags = "--chip gn1621 --without tone,irq,lcd,osci --top ram netlist.v -D NO_ICE40_DEFAULT_ASSIGNMENTS";
    project.run(&format!("run ram.seg {flags} {cells}")).exits(0);
}

/// The reference with the faults of `tests/design/faults.sv`. Every project of it shares one program.
fn faulty() -> Project {
    let project = Project::new();
    let files = [repo("hdl/*.v"), repo("tests/design/faults.sv")].map(|path| format!("'{}'", path.display()));
    let settings = "chip = 'gn1621'\ntop = 'faults'\nwithout = ['tone', 'lcd', 'osci']";
    project.write("segbench.toml", format!("{settings}\nfiles = [{}]", files.join(", ")));
    project
}

/// Checks that read, and checks that do not.
const SOME_CHECKS: &str = "verify --quick --only S6.* --only T1.* --json r.json --junit r.xml";

/// The checks of `rule` that ran.
fn checks_of(project: &Project, rule: &str) -> Vec<serde_json::Value> {
    let mut checks = project.json("r.json")["runs"][0]["checks"].as_array().unwrap().clone();
    checks.retain(|check| check["id"].as_str().unwrap().starts_with(rule) && check["status"] != "skip");
    assert!(!checks.is_empty(), "no check of {rule} ran");
    checks
}

#[rstest]
#[case("finish", "faults.sv:27: $finish")]
#[case("stop", "faults.sv:28: $stop")]
#[case("fatal", "out of cheese")]
#[case("error", "bad state")]
#[case("assert", "faults.sv:31: assertion failed")]
#[case("property", "faults.sv:47: assertion failed")]
#[case("ring", "a combinational loop never settles: see ")]
#[case("spin", "an endless loop")]
#[case("chatter", "an endless loop")]
#[case("crash", "segmentation fault")]
#[case("abort", "crashed with an abort")]
#[case("exit", "exit status: 3")]
#[case("memory", "$readmem cannot find `absent.hex`")]
#[case("hold", "bus contention (S8)")]
fn a_design_that_misbehaves_fails_that_check_alone(#[case] fault: &str, #[case] reason: &str) {
    let project = faulty();
    project.run(&format!("{SOME_CHECKS} --plusarg fault={fault}")).exits(1).says(reason);
    assert!(checks_of(&project, "S6.").iter().any(|it| it["message"].as_str().unwrap().contains(reason)));
    assert!(checks_of(&project, "T1.").iter().any(|check| check["status"] == "pass"));
    roxmltree::Document::parse(&project.read("r.xml")).unwrap();
    assert!(project.read("segbench-out/report.html").len() < 2 << 20);
}

#[test]
fn a_design_that_dies_as_it_starts_fails_every_check() {
    let project = faulty();
    project.run(&format!("{SOME_CHECKS} --plusarg fault=at_start")).exits(1).says("no licence");
    assert!(checks_of(&project, "").iter().all(|check| check["status"] == "fail"));
}

#[test]
fn what_a_design_prints_stays_with_its_check_and_its_state_follows_the_seed() {
    let project = faulty();
    let printed = |seed: u32| {
        project.run(&format!("{SOME_CHECKS} --plusarg fault=talk --seed {seed}")).exits(0);
        assert!(checks_of(&project, "T1.").iter().any(|check| !check.to_string().contains("<unset>")));
        let outputs = checks_of(&project, "S6.").into_iter().map(|it| it["output"].as_str().unwrap_or("").to_owned());
        outputs.collect::<String>()
    };
    let first = printed(1);
    assert!(first.contains("<unset> & ") && first.contains("odd state"), "{first}");
    assert_eq!(first, printed(1));
    assert_ne!(first, printed(2));
    assert!(printed(0).contains("<unset> & 00000000"));
}

fn interrupt(child: &mut Child, signal: &str) -> Option<i32> {
    assert!(Command::new("sh").args(["-c", &format!("kill -{signal} {}", child.id())]).status().unwrap().success());
    child.wait().unwrap().code()
}

#[rstest]
fn an_interrupt_leaves_no_half_written_file(#[values("INT", "TERM")] signal: &str) {
    let project = faulty();
    project.write("long.seg", "SYS EN\nwait 55s");
    let mut child = project.command().args(["run", "long.seg", "--inner"]).stderr(Stdio::null()).spawn().unwrap();
    let out = project.path("segbench-out");
    while !files_under(&out).iter().any(|draft| fs::metadata(draft).is_ok_and(|found| found.len() > 0)) {
        assert_eq!(child.try_wait().unwrap(), None);
        std::thread::sleep(Duration::from_millis(20));
    }
    assert_eq!(interrupt(&mut child, signal), Some(130));
    assert_eq!(files_under(&out), [] as [PathBuf; 0]);
}

#[test]
fn inner_signals_are_dumped() {
    let project = faulty();
    project.write("short.seg", "write 3: a").run("run short.seg --inner").exits(0);
    let [dump] = &files_under(&project.path("segbench-out/inner"))[..] else { panic!("not one dump") };
    let waves = wellen::simple::read(dump).unwrap();
    let hierarchy = waves.hierarchy();
    assert!(hierarchy.all_vars().any(|var| hierarchy[var].full_name(hierarchy).contains("faults.chip.u_")));
    assert!(waves.time_table().last().unwrap() > &8_000_000_000);
}

#[test]
fn an_error_from_rust_has_the_same_words() {
    let error = Design::new(Chip::Gn1621, "top").file("no such.v").build().unwrap_err();
    assert!(error.to_string().starts_with("cannot read no such.v: "), "{error}");
}

#[rstest]
#[case("chip = 'gn1621'\n\nclok = '1MHz'", &["segbench.toml:3:1", "unknown key `clok`", "did you mean `clock`?"])]
#[case("chip = 'ht1612'", &["segbench.toml:1:8", "ht1621, ht1622"])]
#[case("clock = 'fast'", &["segbench.toml:1:9", "such as 32.768kHz"])]
#[case("without = ['buzzer']", &["segbench.toml:1:", "`buzzer` is not a feature"])]
#[case("\nfiles = ['rtl/*.v']", &["segbench.toml:2:", "no file matches `rtl/*.v`"])]
#[case("files = [\"rtl\\main.v\"]", &["segbench.toml:1:", "write paths with `/`"])]
#[case("top = “top”", &["segbench.toml:1:7", "straight quotes"])]
#[case("top\u{a0}= 'top'", &["segbench.toml:1:", "no-break space"])]
#[case("[parameters]\nP = [1]", &["segbench.toml:2:5", "expected a number"])]
#[case("[defines]\nA = 1\ntop = 'top'", &["segbench.toml:3:1", "above the first [table]"])]
#[case("[[captures]]\npath = 'a.vcd'\ndaat = 'D3'", &["segbench.toml:3:1", "did you mean `data`?"])]
#[case("files = ['a.v']", &["which module is the top?"])]
#[case("top = 'top'\nfiles = ['a.v']", &["which chip?"])]
fn a_bad_setting_is_pointed_at(#[case] settings: &str, #[case] messages: &[&str]) {
    let project = project();
    let ran = project.write("segbench.toml", settings).run("verify").exits(2);
    messages.iter().fold(ran, |ran, message| ran.says(message));
}

#[test]
fn settings_hold_from_any_folder_and_flags_override_them() {
    let project = project();
    let body = "parameter P = 0;\n`ifdef OFF\n`define A 0\n`endif\n`ifdef ON\n\
                initial $display(\"%0d %0d %0s %0d\", P, `A, `S, $test$plusargs(\"go\"));\n`endif";
    project.write("rtl/top.v", module("top", body)).write("sim/all.f", "rtl/top.v").write("a/b/idle.seg", "wait 1us");
    let settings = "\u{feff}chip = 'GN1621'\ntop = 'top'\nfile_lists = 'sim/all.f'\nplusargs = ['go']\n\
                    without = ['read', 'tone', 'irq', 'lcd', 'osci']\n\
                    [parameters]\nP = 1\n[defines]\nA = 2\nS = '\"false\"'\nON = true\nOFF = false\n";
    project.write("segbench.toml", settings.replace('\n', "\r\n"));
    run_with(project.command().current_dir(project.path("a/b")), "run idle.seg").exits(0).says("1 2 false 1");
    project.run("run idle.seg -G P=3 -D A=4").exits(0).says("3 4 false 1");
    project.run("run idle.seg --no-config --chip gn1621").exits(0).says("the built-in gn1621");
    // Another design does not inherit what this one lacks.
    project
        .write("other.v", module("other", ""))
        .run("run idle.seg --top other other.v")
        .exits(2)
        .says("--without lcd");
}

#[test]
fn a_failed_build_withdraws_the_last_verdict() {
    let (project, reports) =
        (Project::new(), ["r.json", "r.xml", "segbench-out/report.html", "segbench-out/report.json"]);
    let design = "--chip gn1621 --without tone,irq,lcd,osci --top ram ram.v";
    let run = format!("verify {design} --only S5.single --json r.json --junit r.xml");
    project.write("ram.v", fs::read(repo("tests/design/ram.v")).unwrap()).run(&run).exits(0);
    assert!(reports.iter().all(|name| project.path(name).exists()));
    project.write("ram.v", "module ram(").run(&run).exits(2).says("syntax error");
    assert!(!reports.iter().any(|name| project.path(name).exists()));
    project.write("r.json", "mine").run(&run).exits(2);
    assert_eq!(project.read("r.json"), "mine");
}

#[test]
fn a_failure_comes_with_the_warnings_that_may_explain_it() {
    let project = Project::new();
    let body = "wire [3:0] nibble;\nassign dat_oe = !rd_n;\nassign data_o = nibble[0];";
    project.write("a.v", format!("module a({BUS}, rd_n, output data_o, data_oe);\n{body}\nendmodule"));
    let run =
        |only| project.run(&format!("verify --chip gn1621 --without tone,irq,lcd,osci --top a a.v --only {only}"));
    run("S6.single").exits(1).says("a.v:3: Signal definition not found").says("a.v:1: Signal is not driven: 'data_oe'");
    assert!(project.read("segbench-out/report.html").contains("dat_oe"));
    assert!(!run("S8.idle --seed 0").exits(0).stdout.contains("dat_oe"));
}

#[test]
fn no_warning_blames_the_port_of_a_part_that_the_design_is_without() {
    let project = Project::new();
    project.write("a.v", format!("module a({BUS}, rd_n, output data_o, data_oe, bz, bz_n); endmodule"));
    let ran = project.run("verify --chip gn1621 --without tone,irq,lcd,osci --top a a.v --only S6.single").exits(1);
    assert!(!ran.says("not driven: 'data_o'").stdout.contains("'bz"));
}

#[test]
fn a_clock_with_its_unit_forgotten_is_refused() {
    let project = project();
    project.write("a.v", format!("module a({BUS}, clk); endmodule"));
    start(&project, "--top a a.v --clock 12").exits(2).says("12Hz is too slow for any clone: give its unit");
}

#[rstest]
fn settings_take_paths_as_typed_on_windows(#[values(r"'rtl\top.v'", r#""rtl\top.v""#, r"'rtl\*.v'")] path: &str) {
    let project = project();
    project.write("rtl/top.v", module("top", "")).write("segbench.toml", format!("top = 'top'\nfiles = [{path}]"));
    start(&project, "").exits(0);
}
