//! `segbench mutate`.

use std::fs;

use serde_json::Value;

use crate::support::{Project, repo};

const DRAW: &str = "mutate --count 40 --seed 3 --only S5.successive --only S6.successive";

/// A small design, in a folder with an awkward name.
fn project() -> Project {
    let project = Project::new();
    project
        .write("my rtl;/ram only.sv", fs::read(repo("tests/mutate/ram_only.sv")).unwrap())
        .write("the includes/ids.svh", "`define WRITE 3'b101\n`define READ 3'b110\n")
        .write(
            "segbench.toml",
            "chip = 'gn1621'\ntop = 'ram_only'\nfiles = ['my rtl;/ram only.sv']\ninclude_dirs = ['the includes']\n\
             without = ['lcd', 'tone', 'irq', 'osci']\ndefines = { KEY = 7 }\nparameters = { KEY = 7 }\n",
        );
    project
}

fn edit(project: &Project, from: &str, to: &str) {
    let source = project.read("my rtl;/ram only.sv");
    assert!(source.contains(from));
    project.write("my rtl;/ram only.sv", source.replace(from, to));
}

fn mutants(report: &Value) -> &[Value] {
    report["runs"][0]["mutants"].as_array().unwrap()
}

fn with_status<'a>(report: &'a Value, status: &str) -> Vec<&'a Value> {
    mutants(report).iter().filter(|mutant| mutant["conformance"]["status"] == status).collect()
}

#[test]
fn without_yosys_it_says_how_to_get_it() {
    let output = Project::new().command().arg("mutate").env("YOSYS", "/no/such/yosys").output().unwrap();
    let said = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(2));
    assert!(said.contains("cannot run /no/such/yosys") && said.contains("apt-get install yosys"), "{said}");
}

#[test]
fn bad_flags_are_refused_before_any_work() {
    let project = project();
    project.run("mutate --count 0").exits(2).says("--count");
    project.run("mutate --min-score 101").exits(2).says("from 0 to 100");
    project.run("mutate --only S5.sucessive").exits(2).says("did you mean `S5.successive`");
    project.run("mutate --json 'my rtl;/ram only.sv'").exits(2).says("would overwrite your file");
}

#[test]
#[ignore = "needs yosys"]
fn a_design_is_scored_and_each_mutant_can_be_followed_up() {
    let project = project();
    let ran = project.run(&format!("{DRAW} --json whole.json --min-score 99")).exits(1).says("below --min-score 99");
    let whole = project.json("whole.json");
    let [caught, survived, equivalent] = ["caught", "survived", "equivalent"].map(|it| with_status(&whole, it));
    assert_eq!(mutants(&whole).len(), 40);
    assert!(caught.len() >= 15 && !survived.is_empty() && !equivalent.is_empty(), "{}", ran.stdout);
    let score = 100.0 * caught.len() as f64 / (caught.len() + survived.len()) as f64;
    assert!((whole["runs"][0]["conformance"]["score"].as_f64().unwrap() - score).abs() < 1e-9);

    let source = project.read("my rtl;/ram only.sv");
    for mutant in &survived {
        let line = mutant["line"].as_u64().unwrap();
        let text = source.lines().nth(line as usize - 1).unwrap().trim();
        assert!(ran.stdout.contains(&format!("my rtl;/ram only.sv:{line}  {text}\n")), "{}", ran.stdout);
    }
    assert!(mutants(&whole).iter().all(|mutant| !mutant["source"].as_str().unwrap().contains("unchecked")));

    // Yosys's own Verilog of a mutant must fare as the mutant did.
    for (mutant, status) in [(caught[0], 1), (equivalent[0], 0)] {
        let number = &mutant["number"];
        let ran = project.run(&format!("{DRAW} --mutant {number}")).exits(0).says(mutant["fault"].as_str().unwrap());
        let design = ran.stdout.rsplit_once(" verify ").unwrap().1.trim();
        project.run(&format!("verify {design} --only 'S[56].successive'")).exits(status);
    }
    project.run(&format!("{DRAW} --mutant 41")).exits(2).says("no mutant 41 among the 40");

    // What was proved equivalent escapes the checks too, when it has to face them.
    project.run(&format!("{DRAW} --proof-time 0 --json unproved.json --min-score 10")).exits(0);
    let numbers = |report, status| with_status(report, status).iter().map(|it| &it["number"]).collect::<Vec<_>>();
    let unproved = project.json("unproved.json");
    assert_eq!(numbers(&unproved, "caught"), numbers(&whole, "caught"));
    assert!(numbers(&unproved, "equivalent").is_empty());

    // And what they catch has no proof, when no check stands in the way of one.
    let some: Vec<_> = numbers(&whole, "caught").iter().take(3).map(|number| number.to_string()).collect();
    let blind = "mutate --count 40 --seed 3 --only S8.idle --proof-time 1 --json blind.json";
    project.run(&format!("{blind} --mutant {}", some.join(","))).exits(0);
    let blind = project.json("blind.json");
    assert!(!numbers(&blind, "survived").is_empty());
    assert!(numbers(&blind, "equivalent").is_empty() && numbers(&blind, "open").is_empty());

    for shard in 1..=2 {
        project.run(&format!("{DRAW} --shard {shard}/2 --json {shard}.json --min-score 99")).exits(0);
    }
    project.run("merge 2.json 1.json --json merged.json").exits(1).says("below --min-score 99");
    let merged = project.json("merged.json");
    let outline = |it: &Value| [&it["number"], &it["fault"], &it["conformance"]["status"]].map(Value::clone);
    assert!(mutants(&merged).iter().map(outline).eq(mutants(&whole).iter().map(outline)));
    assert_eq!(merged["runs"][0]["conformance"], whole["runs"][0]["conformance"]);
    project.run("merge 1.json").exits(2).says("shard 2/2 is missing");
    project.run("merge 1.json whole.json").exits(2).says("whole.json is a whole run");
    let mut other = project.json("2.json");
    other["settings"]["seed"] = 4.into();
    project.write("2.json", other.to_string()).run("merge 1.json 2.json").exits(2).says("differ in --seed");
}

#[test]
#[ignore = "needs yosys"]
fn a_design_that_fails_already_gets_no_score() {
    project()
        .run(&format!("{DRAW} --shard 1/40 -G KEY=8"))
        .exits(2)
        .says("with no fault planted")
        .says("S5.successive");
}

#[test]
#[ignore = "needs yosys"]
fn a_design_that_synthesises_differently_is_told_so() {
    let project = project();
    edit(&project, "always @* if (!addressed) held = 1;", "`ifndef SYNTHESIS\ninitial held = 1;\n`endif");
    project.run(&format!("{DRAW} --shard 1/40")).exits(2).says("as Verilator reads it, but fails as Yosys does");
}

#[test]
#[ignore = "needs yosys"]
fn a_byte_order_mark_changes_no_mutant() {
    let (project, file) = (project(), "my rtl;/ram only.sv");
    let draw = || {
        project.run("mutate --count 6 --only S5.single --proof-time 0 --json m.json").exits(0);
        let outline = |it: &Value| [&it["file"], &it["line"], &it["conformance"]["status"]].map(Value::clone);
        mutants(&project.json("m.json")).iter().map(outline).collect::<Vec<_>>()
    };
    let plain = draw();
    project.write(file, format!("\u{feff}{}", project.read(file)));
    assert_eq!(draw(), plain);
}

#[test]
#[ignore = "needs yosys"]
fn what_yosys_cannot_read_is_named_with_its_place() {
    let project = project();
    edit(&project, "module ram_only", "class unused; endclass module ram_only");
    project.run(DRAW).exits(2).says("cannot read `ram_only`").says("ram only.sv:5").says("sv2v");
}
