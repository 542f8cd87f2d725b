//! The four forms of a report, on designs that fail.

use std::process::Command;

use rstest::rstest;
use segbench::{Chip, Design, Status, Suite};
use serde_json::Value;

use crate::support::{Project, cache, repo};

/// It holds every character that means something to HTML, XML, a terminal or a shell.
const AWKWARD: &str = "<script>alert(1)</script> ]]> &amp; ' $HOME";

/// The flags for the test device as a gn1621 with one quirk.
pub fn zoo(quirk: &str) -> String {
    format!("--chip gn1621 --top zoo -F '{}' --plusarg quirk={quirk}", repo("tests/zoo/zoo.f").display())
}

pub fn checks(json: &Value) -> impl Iterator<Item = &Value> {
    json["runs"].as_array().unwrap().iter().flat_map(|run| run["checks"].as_array().unwrap())
}

pub fn ids(json: &Value) -> Vec<String> {
    checks(json).map(|check| check["id"].as_str().unwrap().to_owned()).collect()
}

fn failures(json: &Value) -> Vec<&Value> {
    checks(json).filter(|check| check["status"] == "fail").collect()
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

#[test]
fn every_form_tells_of_the_same_failures() {
    let project = Project::new();
    let run = format!(
        "verify {} --only L1.map --only L3.* --only B* --without tone --json r.json --junit r.xml",
        zoo("l1_dead_pixel")
    );
    let ran = project.run(&run).exits(1).says("FAILED zoo as gn1621").says("o: dark, but should be lit");
    let (json, xml, html) = (project.json("r.json"), project.read("r.xml"), project.read("segbench-out/report.html"));
    assert_eq!(json, project.json("segbench-out/report.json"));

    let xml = roxmltree::Document::parse(&xml).unwrap();
    let cases: Vec<_> = xml.descendants().filter(|node| node.has_tag_name("testcase")).collect();
    assert_eq!(cases.len(), checks(&json).count());
    for (case, check) in cases.iter().zip(checks(&json)) {
        let has = |tag: &str| case.children().any(|node| node.has_tag_name(tag));
        assert_eq!(case.attribute("name"), check["id"].as_str());
        assert_eq!((has("failure"), has("skipped")), (check["status"] == "fail", check["status"] == "skip"));
        assert!(html.contains(text(&check["id"])));
    }

    let first = failures(&json)[0];
    assert!(text(&first["expected"]).contains("COM3 × SEG13 lit"), "{first}");
    assert!(text(&first["source"]).contains("GN1621 datasheet"));
    assert!(project.read(text(&first["vcd"])).contains("$enddefinitions"));
    assert!(ran.stdout.contains(text(&first["rerun"])));
    assert!(html.contains("COM3, SEG13: should be lit") && html.contains("class=\"lane\""));
}

#[rstest]
#[case("s6_no_increment", "S6")]
#[case("s8_drives_next_frame", "S8")]
#[case("l1_segs_swapped", "L1")]
fn the_terminal_leads_with_the_rule_that_is_broken(#[case] quirk: &str, #[case] rule: &str) {
    let ran = Project::new().run(&format!("verify {} --only [SL][1-8].* --quick --random 0", zoo(quirk))).exits(1);
    let first = ran.stdout.lines().find(|line| line.starts_with("FAIL ")).unwrap();
    assert!(first.starts_with(&format!("FAIL {rule}.")), "{}", ran.stdout);
}

#[test]
fn contention_in_any_check_is_a_failure_of_s8() {
    let project = Project::new();
    project.run(&format!("verify {} --only S5.* --json r.json", zoo("s8_drives_after_address"))).exits(1);
    assert!(failures(&project.json("r.json")).iter().any(|check| text(&check["id"]).starts_with("S8.")));
}

#[test]
fn the_rerun_command_fails_alike_and_dumps_the_inner_signals() {
    let project = Project::new();
    let run = format!("verify {} --only S5.* --seed 3 --out \"it's out\" --json r.json", zoo("s5_bit_stuck_high"));
    project.run(&run).exits(1);
    let json = project.json("r.json");
    let scripted = *failures(&json).iter().find(|check| check.get("script").is_some()).unwrap();
    for failure in [failures(&json)[0], scripted] {
        let mut shell = Command::new("sh");
        shell.args(["-c", text(&failure["rerun"])]).current_dir(project.path("")).env("SEGBENCH_CACHE", cache());
        assert_eq!(shell.output().unwrap().status.code(), Some(1));
        let again = project.json("it's out/waves/report.json");
        let again = failures(&again)[0];
        assert_eq!((&again["id"], &again["message"]), (&failure["id"], &failure["message"]));
        assert!(project.path(text(&again["dump"])).metadata().unwrap().len() > 1000);
    }
    assert_eq!(project.json("it's out/report.json"), json);
}

#[test]
fn what_a_design_prints_stays_text() {
    let project = Project::new();
    let design = format!(
        "module loud (input wire cs_n, wr_n, rd_n, inout wire data);
           always @(negedge cs_n) if ($time > 0) begin $display(\"%c[31m%c{AWKWARD}\", 27, 7); $fatal(1, \"{AWKWARD}\"); end
         endmodule"
    );
    project.write("<b>.v", design);
    let run = "verify --chip gn1621 --top loud '<b>.v' --without tone,irq,lcd,osci --only S5.* --junit r.xml";
    let ran = project.run(run).exits(1).says(AWKWARD);
    assert!(!ran.stdout.contains(['\u{1b}', '\u{7}']));

    let xml = project.read("r.xml");
    let xml = roxmltree::Document::parse(&xml).unwrap();
    assert!(xml.descendants().any(|node| node.has_tag_name("system-out") && node.text().unwrap().contains(AWKWARD)));
    let html = project.read("segbench-out/report.html");
    assert!(html.contains("alert(1)") && !html.contains("<script") && !html.contains("<b>.v"));
    assert!(!html.contains(['\u{1b}', '\u{7}']));
}

#[test]
fn a_failing_suite_prints_as_verify_does() {
    let project = Project::new();
    let design =
        Design::new(Chip::Gn1621, "zoo").file_list(repo("tests/zoo/zoo.f")).plusarg("quirk=b1_pitches_swapped");
    let report = Suite::new(&design.build().unwrap()).only("B1.*").out(project.path("out")).run().unwrap();
    assert!(report.failures().all(|check| check.status() == Status::Fail && check.id().starts_with('B')));
    let panic = std::panic::catch_unwind(|| report.assert_passed()).unwrap_err();
    let message = panic.downcast_ref::<String>().unwrap();
    assert!(
        message.contains("FAIL B1.") && message.contains("expected a tone") && message.contains("FAILED zoo"),
        "{message}"
    );
}

/// The file is never made again: it stands for the reports that users keep.
#[test]
fn a_stored_report_still_opens() {
    let project = Project::new();
    let stored = repo("tests/fixtures/report-format-1.json");
    let ran = project.run(&format!("merge '{}' --junit r.xml", stored.display())).exits(1);
    insta::assert_snapshot!(ran.stdout);
    let stored: Value = serde_json::from_slice(&std::fs::read(stored).unwrap()).unwrap();
    assert_holds(&project.json("segbench-out/report.json"), &stored);
}

/// Fields may have been added, but none lost or changed.
fn assert_holds(new: &Value, old: &Value) {
    match old {
        Value::Object(fields) => fields.iter().for_each(|(name, old)| assert_holds(&new[name], old)),
        Value::Array(items) => items.iter().enumerate().for_each(|(at, old)| assert_holds(&new[at], old)),
        _ => assert_eq!(new, old),
    }
}

/// The page runs no script, so this one measures it from outside.
const PROBE: &str = r##"<!DOCTYPE html><pre id="out"></pre><script>
function measure(frame) {
  const page = frame.contentDocument, all = query => [...page.querySelectorAll(query)];
  const shown = query => all(query).filter(it => it.checkVisibility() && it.getBoundingClientRect().width > 5).length;
  const first = { lanes: shown(".lane"), wrong: shown(".wrong"), commands: shown(".command"), open: all(".failure[open]").length };
  all("details").forEach(it => it.open = true);
  out.textContent += JSON.stringify({
    ...first,
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    squeezed: all(".rules td:last-child").filter(it => it.offsetWidth < 200).length,
    deadLinks: all("a").filter(it => !page.getElementById(it.getAttribute("href").slice(1))).length,
    fetched: frame.contentWindow.performance.getEntriesByType("resource").length,
  }) + "\n";
}
</script>
<iframe src="segbench-out/report.html" width="1280" onload="measure(this)"></iframe>
<iframe src="segbench-out/report.html" width="360" onload="measure(this)"></iframe>"##;

#[test]
#[ignore = "needs chromium"]
fn the_page_shows_a_failure_and_fits_a_desk_and_a_phone() {
    let project = Project::new();
    project.run(&format!("merge '{}'", repo("tests/fixtures/report-format-1.json").display())).exits(1);
    project.write("probe.html", PROBE);
    let mut chromium = Command::new(std::env::var_os("CHROMIUM").unwrap_or("chromium".into()));
    chromium.args("--headless --disable-gpu --disable-quic --no-first-run --disable-sync --dump-dom".split(' '));
    chromium.args(["--disable-background-networking", "--disable-component-update", "--allow-file-access-from-files"]);
    // Chromium will not start as root with its sandbox.
    if std::os::unix::fs::MetadataExt::uid(&project.path("probe.html").metadata().unwrap()) == 0 {
        chromium.arg("--no-sandbox");
    }
    chromium.arg(format!("--user-data-dir={}", project.path("profile").display())).arg(project.path("probe.html"));
    let dom = String::from_utf8(chromium.output().expect("chromium is on PATH, or named by CHROMIUM").stdout).unwrap();
    let lines = dom.split_once("id=\"out\">").and_then(|(_, rest)| rest.split_once("</pre>")).unwrap().0.lines();
    let pages: Vec<Value> = lines.map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(pages.len(), 2, "{dom}");
    for page in pages {
        assert!(["lanes", "wrong", "commands", "open"].iter().all(|key| page[key].as_u64() > Some(0)), "{page}");
        assert!(["overflow", "squeezed", "deadLinks", "fetched"].iter().all(|key| page[key] == 0), "{page}");
    }
}

#[test]
fn a_note_tells_what_the_design_does_and_blames_no_habit_for_another_fault() {
    let (project, list) = (Project::new(), repo("examples/clone/clone.f"));
    let clone = format!("--chip gn1621 --top clone_socket -F '{}' --clock 12MHz", list.display());
    project.run(&format!("verify {clone} --only S14.test")).exits(0).says("what TEST does: something changes");
    let ran = project.run(&format!("verify {} --only '*.driver_*'", zoo("s5_bit_stuck_high")));
    let report = ran.says("could not tell: expected D1 of address 19").says("S5.seen_elsewhere").stdout;
    assert!(!report.contains("would not work") && !report.contains("FAIL S14."), "{report}");
}
