//! Functional, line and toggle coverage.

use serde_json::Value;

use crate::support::Project;

/// It only counts pulses. Line 13 needs a read, and line 15 never runs.
const TINY: &str = "module tiny (input wire cs_n, wr_n, rd_n, data_i, output reg data_o, output wire data_oe);
  reg [3:0] ram [0:63];
  reg [8:0] head;
  reg [11:0] bits, reads;
  reg [1:0] unused = 0;
  assign data_oe = !cs_n && reads != 0;
  always @(posedge wr_n or posedge cs_n)
    if (cs_n) bits <= 0;
    else begin bits <= bits + 1; if (bits < 9) head <= {head[7:0], data_i}; end
  always @(negedge rd_n or posedge cs_n)
    if (cs_n) reads <= 0;
    else begin
      reads <= reads + 1;
      if (unused == 3) begin
        unused <= 1;
      end
    end
endmodule
";

fn missed(json: &Value) -> Vec<&str> {
    let groups = json["runs"][0]["coverage"]["functional"].as_array().unwrap();
    groups.iter().flat_map(|group| group["missed"].as_array().unwrap()).map(|bin| bin.as_str().unwrap()).collect()
}

#[test]
fn every_line_of_the_reference_runs() {
    let project = Project::new();
    // These three take every branch between them, those that a parameter chooses too.
    let checks = "--only *.random_* --only *.lockstep_* --random 200";
    project.run(&format!("verify --chip gn1621,sg1622,hg1622b --coverage {checks}")).exits(0);
    let lcov = project.read("segbench-out/line.info");
    let lines: Vec<_> = lcov.lines().filter(|line| line.starts_with("DA:")).collect();
    assert!(lcov.contains("SF:hdl/ht162x_serial.v\n") && lines.len() > 100, "{lcov}");
    assert!(lines.iter().all(|line| !line.ends_with(",0")), "{lcov}");
}

#[test]
fn one_check_hits_only_what_was_judged() {
    let project = Project::new();
    project.run("verify --chip gn1621 --only S5.single --json r.json").exits(0).says("coverage");
    let json = project.json("r.json");
    assert!(missed(&json).contains(&"modify 0") && missed(&json).contains(&"code 01"));
    assert!(!missed(&json).contains(&"write 0") && !missed(&json).contains(&"read 0"));
    assert!(!project.path("segbench-out/line.info").exists());
}

#[test]
fn a_design_has_its_misses_named_and_its_shards_add_up() {
    let project = Project::new();
    project.write("my rtl/tiny.v", TINY);
    let verify =
        "verify --chip gn1621 --top tiny 'my rtl/tiny.v' --without tone,irq,lcd,osci --only S*.random_* --coverage";
    let whole = project.run(&format!("{verify} --out whole")).exits(1);
    whole.says("my rtl/tiny.v").says("lines not hit: 14-15").says("never toggled: ").says(" reads (");
    let lcov = project.read("whole/line.info");
    assert!(
        lcov.starts_with("TN:segbench\nSF:my rtl/tiny.v\n")
            && lcov.contains("DA:15,0\n")
            && !lcov.contains("DA:13,0\n"),
        "{lcov}"
    );
    let toggles = project.read("whole/toggle.info");
    assert!(toggles.contains("\nDA:2,0\n"), "the RAM's state at power-on is no toggle: {toggles}");
    assert!(toggles.lines().any(|line| line.starts_with("BRDA:4,") && line.ends_with(",0")), "{toggles}");
    for (line, count) in toggles.lines().filter_map(|record| record.strip_prefix("DA:")?.split_once(',')) {
        let mut branches = toggles.lines().filter(|record| record.starts_with(&format!("BRDA:{line},")));
        assert_eq!(branches.any(|it| !it.ends_with('-') && !it.ends_with(",0")), count != "0", "{toggles}");
    }
    assert!(project.read("whole/report.html").contains("14-15"));

    for shard in ["1/2", "2/2"] {
        project.run(&format!("{verify} --shard {shard} --out parts")).exits(1);
    }
    project.run("merge parts/report-1-of-2.json parts/report-2-of-2.json --out merged").exits(1);
    assert_ne!(project.read("parts/line-1-of-2.info"), lcov);
    assert_eq!(project.read("merged/line.info"), lcov);
    assert_eq!(project.read("merged/toggle.info"), project.read("whole/toggle.info"));
    assert_eq!(missed(&project.json("merged/report.json")), missed(&project.json("whole/report.json")));
}
