//! `segbench run` and `segbench snapshot`, and the waves that they write.

use rstest::rstest;
use segbench::{Bench, Chip, Pin, Script};

use crate::support::{Project, Ran, repo};

/// Runs `text` on the built-in gn1621.
fn run(text: impl AsRef<[u8]>) -> (Project, Ran) {
    let project = Project::new();
    let ran = project.write("test.seg", text).run("run test.seg --chip gn1621");
    (project, ran)
}

/// IRQ goes low at the twelfth bit after reset, or with `+late` at the thirteenth.
fn toy() -> Project {
    let project = Project::new();
    project.write(
        "toy.v",
        r#"module toy(input rst_n, rc_clk, cs_n, wr_n, data_i, output irq_n);
             reg [15:0] bits;
             assign irq_n = bits < ($test$plusargs("late") ? 13 : 12);
             always @(posedge wr_n or negedge rst_n)
               if (!rst_n) bits <= 0;
               else if (!cs_n) begin
                 bits <= bits + 1;
                 if (bits == 2) $display("third bit %b", data_i);
                 if (bits == 20 && $test$plusargs("die")) $fatal(1, "out of cheese");
               end
           endmodule"#,
    );
    let settings = "chip = 'gn1621'\ntop = 'toy'\nfiles = ['toy.v']\nwithout = ['read', 'tone', 'lcd', 'osci']\n";
    project.write("segbench.toml", format!("{settings}scripts = ['two.seg']\n"));
    project.write("two.seg", "SYS EN\nLCD ON\nexpect IRQ low\n");
    project
}

/// Each change of a signal, as Surfer's reader sees it.
fn changes(path: &std::path::Path, name: &str) -> Vec<(u64, String)> {
    let mut waves = wellen::simple::read(path).unwrap();
    let hierarchy = waves.hierarchy();
    let signal = hierarchy
        .all_vars()
        .map(|var| &hierarchy[var])
        .find(|var| var.full_name(hierarchy) == name)
        .expect(name)
        .signal_ref();
    waves.load_signals(&[signal]);
    let changes = waves.get_signal(signal).unwrap().iter_changes();
    changes.map(|(index, value)| (waves.time_table()[index as usize], value.to_string())).collect()
}

#[rstest]
fn both_dumps_hold_the_trace(#[values("vcd", "fst")] format: &str) {
    let mut bench = Bench::reference(Chip::Sl6408).unwrap();
    bench.record();
    let script: Script = "SYS EN, LCD ON\nwrite 126: 3 a\nread 127\nwait 20ms".parse().unwrap();
    script.run(&mut bench).unwrap();
    let (trace, project) = (bench.trace(), Project::new());
    let path = project.path(&format!("waves.{format}"));
    if format == "vcd" { trace.write_vcd(&path) } else { trace.write_fst(&path) }.unwrap();

    let levels = |pin| {
        let edges = trace.edges(pin).into_iter().map(|edge| (trace.start() + edge.after, edge.level));
        [(trace.start(), trace.level(pin, trace.start()))].into_iter().chain(edges)
    };
    let expected =
        |pin, text: fn(u8) -> String| Vec::from_iter(levels(pin).map(|(time, level)| (time.as_ps(), text(level))));
    assert!(levels(Pin::Seg(63)).count() > 8);
    assert_eq!(changes(&path, "sl6408.data"), expected(Pin::Data, |level| level.to_string()));
    assert_eq!(changes(&path, "sl6408.level.seg63"), expected(Pin::Seg(63), |level| format!("{level:04b}")));
    assert_eq!(
        changes(&path, "sl6408.analog.com7"),
        expected(Pin::Com(7), |level| (f64::from(level) / 12.0).to_string())
    );
    let values = |name| Vec::from_iter(changes(&path, name).into_iter().map(|change| change.1));
    assert_eq!(values("sl6408.bus"), ["SYS EN, LCD ON", "idle", "write 126: 3 a", "idle", "read 127: a", "idle"]);
    assert_eq!(values("sl6408.chip_drive"), ["z", "0", "1", "0", "1", "z"]);
}

#[test]
#[ignore = "needs gtkwave"]
fn gtkwave_reads_the_same_from_both_dumps() {
    let (project, _) = run("SYS EN, LCD ON\nwrite 1: a\nread 1\nwait 20ms");
    let tool = |line: &str| {
        let words: Vec<_> = line.split(' ').collect();
        let mut command = std::process::Command::new(words[0]);
        assert!(command.args(&words[1..]).current_dir(project.path("segbench-out")).status().unwrap().success());
    };
    ["fst2vcd -o a.vcd test.fst", "vcd2fst test.vcd b.fst", "fst2vcd -o b.vcd b.fst"].into_iter().for_each(tool);
    for signal in ["gn1621.bus", "gn1621.chip_drive", "gn1621.level.com1", "gn1621.analog.seg1"] {
        let [ours, a, b] =
            ["test", "a", "b"].map(|it| changes(&project.path(&format!("segbench-out/{it}.vcd")), signal));
        assert!(ours.len() > 2 && a.len() == ours.len(), "{signal}");
        assert_eq!(a, b, "{signal}");
    }
}

#[test]
fn every_example_passes_on_each_chip_that_it_is_for() {
    let mut runs = 0;
    for entry in std::fs::read_dir(repo("examples/scripts")).unwrap() {
        let script = Script::load(entry.unwrap().path()).unwrap();
        let own = script.to_string().strip_prefix("chip ").map(|rest| rest.lines().next().unwrap().parse().unwrap());
        for chip in own.map_or(Chip::ALL.to_vec(), |chip| vec![chip]) {
            script.run(&mut Bench::reference(chip).unwrap()).unwrap();
            runs += 1;
        }
    }
    assert!(runs > Chip::ALL.len());
}

#[test]
fn a_run_shows_reads_pixels_and_irq_edges() {
    let (_, ran) = run("SYS EN, code 0x29, LCD ON, TIMER EN, IRQ EN\nwrite 1: 9 6\nread 1 count 2\n");
    ran.exits(0)
        .says("(SYS EN, BIAS 1/3 4 COM, LCD ON, TIMER EN, IRQ EN)")
        .says("read 1 count 2  => 9 6")
        .says("COM0  .#...... ")
        .says("COM1  ..#..... ")
        .says("like SEG0: SEG3-31")
        .says("3.906250");
}

#[rstest]
#[case("read 0: 1 3", "address 1: expected 3, saw 2")]
#[case("read 1: 0b??0?", "expected 0b??0?, saw 2")]
#[case("modify 0: 0 -> 5", "address 0: expected 0, saw 1")]
#[case("bits 110 000001 rrrr -> ?0??", "expected ?0??, saw 0100")]
#[case("expect pixels 1: 3", "COM0  #o...... ")]
#[case("expect dark SEG1", "expected COM1 SEG1 dark, saw it lit")]
#[case("expect lit COM0", "expected COM0 SEG1 lit, saw it dark")]
#[case("expect IRQ low", "expected IRQ low, saw it released")]
#[case("expect IRQ low within 1ms", "saw it stay released")]
#[case("expect IRQ released for 20ms", "saw it low after 3.")]
#[case("expect IRQ low after 5ms", "saw it after 3.")]
#[case("expect IRQ 64Hz", "saw 128.0 Hz")]
#[case("expect IRQ 1000Hz", "saw no whole period")]
#[case("expect tone 2048Hz", "saw 4096.0 Hz")]
#[case("expect tone off", "edges on BZ")]
fn an_unmet_expectation_gives_its_line_and_still_writes_the_waves(#[case] line: &str, #[case] message: &str) {
    let start = "write 0: 1 2 0*30\nSYS EN, BIAS 1/3 4 COM, LCD ON, TONE ON, TIMER EN, IRQ EN, CLR TIMER";
    let (project, ran) = run(format!("{start}\n{line}\nwrite 9: f\n"));
    ran.exits(1).says(message).says("test.seg:3:1");
    for file in ["segbench-out/test.vcd", "segbench-out/test.fst"] {
        let frames = changes(&project.path(file), "gn1621.bus");
        assert!(frames.iter().any(|frame| frame.1.starts_with("SYS EN")), "{frames:?}");
        assert!(!frames.iter().any(|frame| frame.1 == "write 9: f"));
    }
}

#[rstest]
#[case("", "holds no action")]
#[case("SYS EN\n\n# a comment\nwiat 1ms", "test.seg:4:1")]
#[case("write 64: 0", "gn1621 has no address 64")]
#[case("expect pixels 31: 0 0", "gn1621 has no address 32")]
#[case("show 1ms COM4", "gn1621 has no COM4")]
#[case("chip sg1622\nSYS EN", "is for sg1622, not gn1621")]
#[case("SYS EN\nchip gn1621", "out of place")]
#[case("wait 99999999999999999999s", "too long")]
#[case("wait 40s\nwait 40s", "test.seg:2:1")]
#[case("osci 4MHz\nwait 10s", "each second counts as 16")]
#[case("timing wr_low=1s\nwrite 0: 0*32", "too long")]
#[case(&"read 0 count 4096\n".repeat(99), "500000 bits")]
#[case(&"#".repeat(2 << 20), "1 MiB")]
#[case("\x7fELF\0\0\0", "is not text")]
fn a_bad_script_is_refused_before_it_runs(#[case] text: &str, #[case] message: &str) {
    let (project, ran) = run(text);
    ran.exits(2).says(message);
    assert!(!project.path("segbench-out").exists());
}

#[test]
fn a_command_that_the_chip_lacks_is_named() {
    let project = Project::new();
    project.write("a.seg", "chip SG1622\nSYS EN, BIAS 1/3 4 COM");
    project.run("run a.seg").exits(2).says("sg1622 has no command BIAS 1/3 4 COM").says("`code 0x29`");
}

#[test]
fn any_usual_encoding_gives_the_same_run() {
    let expected = run("write 1: a\nwait 5µs\nread 1\n").1.exits(0).says("=> a").stdout;
    let text = "write 1: a\r\nwait 5µs\r\nread 1";
    let marked = format!("\u{feff}{text}");
    for bytes in [
        marked.clone().into_bytes(),
        text.replace('\n', "").into_bytes(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.chars().map(|latin1| latin1 as u8).collect(),
    ] {
        assert_eq!(run(bytes).1.stdout, expected);
    }
}

#[test]
fn a_capture_with_the_name_of_the_script_is_kept() {
    let project = Project::new();
    project.write("boot.seg", "SYS EN").write("boot.vcd", "$date today $end");
    project.run("run boot.seg --chip gn1621 --out .").exits(2).says("boot.vcd");
    assert_eq!(project.read("boot.vcd"), "$date today $end");
    for _ in 0..2 {
        project.run("run boot.seg --chip gn1621").exits(0);
    }
}

#[test]
fn a_design_runs_prints_and_dies() {
    let project = toy();
    project.run("run two.seg").exits(0).says("toy as gn1621").says("third bit 0");
    project.run("run two.seg --plusarg die").exits(1).says("out of cheese").says("two.seg:2:1").says("two.vcd");
    project.write("read.seg", "read 0").run("run read.seg").exits(2).says("the design is without read");
}

#[test]
fn a_judge_sees_what_no_line_expects() {
    let project = toy();
    project.write("model.seg", "judge model\nwait 1ms\nIRQ DIS\nwait 1ms\n");
    project.run("run model.seg").exits(1).says("differs from the model");
    project.run("run model.seg --no-config --chip gn1621").exits(0);
}

const STORED: &str = "snapshots/gn1621/script.mine.txt";

/// With one script, on the built-in chip.
fn recorded() -> Project {
    let project = Project::new();
    project.write("segbench.toml", "chip = 'gn1621'\nscripts = ['*.seg']").write("mine.seg", "write 3: 7\nread 3\n");
    let first = project.command().args(["snapshot", "--only", "script.*"]).env_remove("CI").output().unwrap();
    assert!(first.status.success() && project.path(STORED).exists(), "{first:?}");
    project
}

#[test]
fn only_update_changes_a_snapshot() {
    let project = recorded();
    let stored = project.read(STORED);
    assert!(stored.starts_with("segbench snapshot, format 1, of the built-in chip\n"));
    project.write("mine.seg", "# Only the spelling differs.\nWRITE 0x3: 7\nread 3 count 1");
    project.run("snapshot --only script.*").exits(0).says("1 unchanged");
    project.write("mine.seg", "write 3: 5\nread 3\n");
    project.run("snapshot --only script.*").exits(1).says("-    8.108000  read 3 count 1  => 7").says("=> 5");
    assert_eq!(project.read(STORED), stored);
    project.run("snapshot --only script.* --update").exits(0).says("1 updated");
    assert!(project.read(STORED).contains("=> 5"));
}

#[test]
fn a_checkout_with_crlf_is_the_same_snapshot() {
    let project = recorded();
    let windows = format!("\u{feff}{}", project.read(STORED).replace('\n', " \r\n"));
    project.write(STORED, &windows).run("snapshot --only script.* --update").exits(0).says("1 unchanged");
    assert_eq!(project.read(STORED), windows);
}

#[test]
fn a_missing_snapshot_fails_after_the_first_run_and_always_in_ci() {
    let project = recorded();
    project.write("more.seg", "SYS EN").run("snapshot --only script.*").exits(1).says("1 missing, 1 unchanged");
    let mut in_ci = project.command();
    in_ci.args(["snapshot", "--only", "script.*", "--snapshots", "new"]).env("CI", "true");
    assert_eq!(in_ci.output().unwrap().status.code(), Some(1));
    assert!(!project.path("new").exists() && !project.path("snapshots/gn1621/script.more.txt").exists());
}

#[test]
fn only_prune_deletes_and_only_stale_snapshots() {
    let project = recorded();
    project
        .write("snapshots/gn1621/script.gone.txt", project.read(STORED))
        .write("snapshots/gn1621/notes.txt", "mine\n");
    project.run("snapshot --update").exits(0).says("1 stale").says("recorded snapshots/gn1621/L2.");
    project.run("snapshot --prune").exits(2);
    assert!(project.path("snapshots/gn1621/script.gone.txt").exists());
    let pruned = project.run("snapshot --update --prune").exits(0).says("snapshots: 1 deleted, ");
    assert!(!pruned.stdout.contains("updated"), "{}", pruned.stdout);
    assert!(!project.path("snapshots/gn1621/script.gone.txt").exists());
    assert_eq!(project.read("snapshots/gn1621/notes.txt"), "mine\n");
}

#[rstest]
#[case("my notes\n", "does not start with")]
#[case("segbench snapshot, format 2\n", "newer segbench")]
fn an_unknown_file_is_never_overwritten(#[case] text: &str, #[case] message: &str) {
    let project = recorded();
    project.write(STORED, text).run("snapshot --update").exits(2).says(message);
    assert_eq!(project.read(STORED), text);
}

#[test]
fn clashing_names_and_an_idle_only_are_errors() {
    let project = recorded();
    project.run("snapshot --only script.* --script ./mine.seg").exits(0).says("1 unchanged");
    project.write("old/Mine.seg", "SYS EN").run("snapshot --script old/Mine.seg").exits(2).says("would share");
    project.run("snapshot --only nothing").exits(2).says("matches no snapshot");
}

#[test]
fn an_edge_too_small_to_draw_changes_a_snapshot_and_a_death_does_not() {
    let project = toy();
    project.write("two.seg", "SYS EN\nLCD ON\nwait 1s\n");
    project.run("snapshot --only script.* --update").exits(0);
    let stored = project.read("snapshots/gn1621/script.two.txt");
    project.run("snapshot --only script.* --plusarg late").exits(1).says("-IRQ         1 changes").says("^^");
    project.run("snapshot --only script.* --plusarg die --update").exits(1).says("out of cheese").says("1 failed");
    assert_eq!(project.read("snapshots/gn1621/script.two.txt"), stored);
}

#[test]
fn the_built_in_chip_never_replaces_the_snapshots_of_a_design() {
    let (project, built_in) = (toy(), "snapshot --no-config --chip gn1621 --script two.seg --only script.* --update");
    project.write("two.seg", "SYS EN\nLCD ON\n");
    project.run(built_in).exits(0).says("1 recorded");
    project.run(built_in).exits(0).says("1 unchanged");
    project.run("snapshot --only script.* --update").exits(0).says("1 updated");
    let stored = project.read("snapshots/gn1621/script.two.txt");
    assert!(stored.starts_with("segbench snapshot, format 1\n"));
    project.run(built_in).exits(2).says("holds the snapshots of a design");
    assert_eq!(project.read("snapshots/gn1621/script.two.txt"), stored);
}

#[test]
fn a_review_leads_with_words_and_leaves_a_page_and_junit() {
    let (project, run) = (Project::new(), "snapshot --only L2.bias_3* --only S6.read --junit r.xml");
    project.with_zoo("none", "").run(&format!("{run} --update")).exits(0);
    let faster = project.with_zoo("ok_rc_fast", "").run(run).exits(1).says("% shorter").says("snapshots.html");
    assert!(
        faster.stdout.starts_with("Only times differ in 3 snapshots") && !faster.stdout.contains("@@"),
        "{faster:?}"
    );
    project.run(&format!("{run} --verbose")).exits(1).says("@@ line");
    let (page, junit) = (project.read("segbench-out/snapshots.html"), project.read("r.xml"));
    assert_eq!(page.matches("<polyline class=\"stored\"").count(), 12);
    let junit = roxmltree::Document::parse(&junit).unwrap();
    assert_eq!(["tests", "failures"].map(|name| junit.root_element().attribute(name)), [Some("4"), Some("3")]);

    let wrong = project.with_zoo("l1_inverted", "").run(run).exits(1).says("now dark: COM0/SEG0").says("@@ line");
    assert!(wrong.stdout.starts_with("Levels, pixels, data or events differ in 3 snapshots"), "{wrong:?}");
    project.with_zoo("none", "").run(run).exits(0);
    assert!(!project.path("segbench-out/snapshots.html").exists() && !project.read("r.xml").contains("<failure"));
}
