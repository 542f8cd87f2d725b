//! What a report tells someone who is to sign it.

use std::collections::{BTreeSet, HashMap};
use std::fs;

use sha2::{Digest, Sha256};

use super::{REPORT, zoo};
use crate::report::ids;
use crate::support::{Project, Ran, repo};

fn matrix(project: &Project) -> Vec<HashMap<String, String>> {
    csv::Reader::from_path(project.path("segbench-out/matrix.csv")).unwrap().deserialize().map(Result::unwrap).collect()
}

#[test]
fn the_setup_says_what_was_judged_and_how() {
    let project = crate::design::evidence::ram_with("");
    let socket = "module socket #(parameter N = 0) (input wire rst_n, cs_n, wr_n, rd_n, inout wire data);
                    top inner (.*);
                  endmodule";
    project.write("socket.sv", socket);
    let run = "verify --chip gn1621 --top socket socket.sv top.sv ram.v --without tone,irq,lcd,osci --sim icarus \
               --only S5.single -D FAST=2 -G N=3 --plusarg mode=a --seed 77 --rc-tolerance 12%";
    Ran::of(project.command().args(run.split_whitespace()).env("SOURCE_DATE_EPOCH", "1700000000")).exits(0);

    let page = project.read("segbench-out/evidence.html");
    let facts =
        ["2023-11-14", "top, in the socket socket", "Icarus Verilog", "-D FAST=2 -G N=3 --plusarg mode=a", "77, with"];
    for fact in facts.into_iter().chain(["± 12 %", env!("CARGO_PKG_VERSION")]) {
        assert!(page.contains(fact), "no `{fact}` in {page}");
    }
    let sources = project.json(REPORT)["setup"]["sources"].as_array().unwrap().clone();
    assert_eq!(sources.len(), 3);
    for source in sources {
        let bytes = fs::read(project.path(source["path"].as_str().unwrap())).unwrap();
        let hash: String = Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect();
        assert!(source["sha256"] == hash && page.contains(&hash), "{source}");
    }
}

#[test]
fn the_matrix_has_every_rule_and_check_with_what_was_not_judged() {
    let project = Project::new();
    let run =
        "verify --plusarg quirk=t3_five_periods --only T[23].f128 --only T2.f1 --only B1.pitch --quick --without tone";
    project.write("segbench.toml", zoo("")).run(run).exits(1);
    let rows = matrix(&project);
    let row = |key: &str, value: &str| rows.iter().find(|row| row[key] == value).unwrap();
    let listed = project.run("explain --chip gn1621").stdout;
    let rules: BTreeSet<_> = listed.lines().filter_map(|line| line.split(' ').next()).collect();
    assert_eq!(rows.iter().map(|row| &*row["rule"]).collect::<BTreeSet<_>>(), rules);
    assert!(ids(&project.json(REPORT)).iter().all(|id| rows.iter().any(|row| row["check"] == *id)));

    let period = row("check", "T2.f128");
    assert!(period["section"].contains("§4.3") && period["status"] == "pass", "{period:?}");
    // 1/128 s, and 5 % on each side of it.
    assert!(period["measurement"].starts_with("period of F128 on RC: 7.81"), "{period:?}");
    assert!(
        period["limit"].starts_with("period of F128 on RC: 7.4") && period["limit"].contains(" to 8.2"),
        "{period:?}"
    );
    assert_eq!(row("check", "T3.f128")["status"], "fail");
    let page = project.read("segbench-out/evidence.html");
    let gaps = page.split_once("<h2>Not judged</h2>").unwrap().1.split_once("</section>").unwrap().0;
    for (key, what, why) in [
        ("check", "T2.f1", "--quick"),
        ("check", "B1.pitch", "tone"),
        ("rule", "E1", "pads"),
        ("rule", "L1", "selected"),
    ] {
        let row = row(key, what);
        assert!(row["status"] == "not judged" && row["measurement"].contains(why) && gaps.contains(what), "{row:?}");
    }
}

#[test]
fn users_text_stays_text() {
    let project = Project::new();
    let reason = "=1+1;@SUM(A1), \"é\" <script>alert(1)</script>\n-2";
    let settings = format!("tests = '*.seg'\n[[waivers]]\nrule = 'T3'\nreason = '''{reason}'''");
    project.write("segbench.toml", zoo(&settings)).write("=cmd();+x<i>.seg", "SYS EN");
    project.run("verify --plusarg quirk=t3_five_periods --only T3.f128 --only user.* --junit r.xml").exits(0);
    let rows = matrix(&project);
    assert!(rows.iter().any(|row| row["waiver"].contains("SUM(A1), \"é\" <script>")));
    // A spreadsheet may be set to split at semicolons.
    for cell in rows.iter().flat_map(HashMap::values).flat_map(|cell| cell.split(';')) {
        assert!(!cell.trim_start().starts_with(['=', '+', '-', '@']) && !cell.contains('\n'), "{cell}");
    }
    for page in ["report", "evidence"].map(|name| project.read(&format!("segbench-out/{name}.html"))) {
        assert!(page.contains("alert(1)") && !page.contains("<script") && !page.contains("<i>"));
    }
    roxmltree::Document::parse(&project.read("r.xml")).unwrap();
}

#[test]
fn a_users_own_matrix_is_kept_and_a_stored_report_gives_one() {
    let project = Project::new();
    let merge = format!("merge --out . '{}'", repo("tests/fixtures/report-format-1.json").display());
    project.write("matrix.csv", "mine").run(&merge).exits(2).says("matrix.csv");
    assert_eq!(project.read("matrix.csv"), "mine");
    project.run(&merge.replace("--out . ", "")).exits(1);
    assert!(matrix(&project).iter().any(|row| row["status"] == "fail"));
    // That report has no date, and today's would be false.
    assert!(!project.read("segbench-out/evidence.html").contains("(UTC)"));
}
