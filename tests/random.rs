//! Random scenarios: they pass what is correct, and shrink what is not.

use rstest::rstest;
use segbench::{Chip, Suite};

use crate::report::{checks, zoo};
use crate::support::{Project, repo};

const RANDOM: &str = "*.random_*";

/// The reference chip, but IRQ sticks low after TONE 2K, then a write to address 8 or above, then LCD OFF.
const THREE_STEPS: &str = "
module three_steps (
    input wire rst_n, rc_clk, osci, cs_n, wr_n, rd_n, data_i,
    output wire rc_en, data_o, data_oe, irq_n, bz, bz_n,
    output wire [15:0] com,
    output wire [127:0] seg
);
  wire good_irq_n;
  ht162x chip (.*, .irq_n(good_irq_n));

  reg [1:0] steps;
  wire [3:0] step = {1'b0, chip.command_done && chip.code == 8'h02, chip.nibble_done && chip.address >= 8,
                     chip.command_done && chip.code[7:5] == 3'b011};
  always @(posedge wr_n or negedge rst_n)
    if (!rst_n) steps <= 0;
    else if (step[steps]) steps <= steps + 1;
  assign irq_n = good_irq_n && steps != 3;
endmodule
";

#[rstest]
fn the_reference_agrees_with_the_model(
    #[values(Chip::Gn1621, Chip::Sg1622, Chip::Pc1622, Chip::Hg1622b, Chip::Sl6408)] chip: Chip,
) {
    let report = Suite::reference(chip).only(RANDOM).random(200).out(Project::new().path("out")).run().unwrap();
    report.assert_passed();
    let scenarios = report.checks().map(|check| check.message().split(' ').next().unwrap().parse::<usize>().unwrap());
    assert_eq!(scenarios.sum::<usize>(), 200);
}

#[test]
fn a_bug_of_three_steps_shrinks_to_a_script_that_reproduces_it() {
    let project = Project::new();
    project.write("bug.sv", THREE_STEPS);
    let design = format!("--top three_steps bug.sv -I '{}'", repo("hdl").display());
    let verify = format!("verify --chip gn1621 {design} --only L1.random_* --random 1200 --seed 3 --json r.json");
    project.run(&verify).exits(1).says("it shrinks to");

    let json = project.json("r.json");
    let script = json["runs"][0]["checks"].as_array().unwrap().iter().find_map(|check| check.get("script")).unwrap();
    let text = project.read(script["path"].as_str().unwrap());
    assert_eq!(text, script["text"]);
    assert!(text.lines().count() <= 10, "{text}");
    let actions: Vec<_> = text.lines().skip(2).collect();
    assert!(matches!(actions[..], ["TONE 2K", _, "LCD OFF"]), "{text}");

    let (_, run) = script["run"].as_str().unwrap().split_once(" run ").unwrap();
    project.run(&format!("run {run}")).exits(1).says("expected IRQ to stay released");
    project.run(&format!("run {}", script["path"])).exits(0);
}

#[rstest]
#[case("s1_keeps_write_count", "S1")]
#[case("s7_write_ors", "S5")]
#[case("s10_data_hold", "S5")]
#[case("l1_dead_pixel", "L1")]
#[case("t4_rate_releases", "T2")]
#[case("p5_timer_on_rc", "P5")]
#[case("b2_pitch_ends_tone", "B1")]
fn each_theme_finds_its_bugs(#[case] quirk: &str, #[case] rule: &str) {
    let project = Project::new();
    let verify = format!("verify {} --only {rule}.random_1 --random 300", zoo(quirk));
    let ran = project.run(&verify).exits(1).says(&format!(" {rule}.random_1  random traffic")).says("it shrinks to");
    let json = project.json("segbench-out/report.json");
    let check = checks(&json).find(|check| check["id"] == format!("{rule}.random_1")).unwrap();
    assert_eq!(check["status"], "fail", "{}", ran.stdout);
}

/// `.ci/random` runs the example clone, which differs from the reference at every open rule.
#[rstest]
fn a_legal_variant_passes(
    #[values("ok_acts_at_eighth_bit", "ok_cut_nibble_padded", "ok_sys_dis_forgets", "ok_low_first", "ok_type_b")] quirk: &str,
) {
    Project::new().run(&format!("verify {} --only {RANDOM} --random 60", zoo(quirk))).exits(0);
}

#[test]
fn the_seed_chooses_the_scenarios() {
    let messages = |seed| {
        let report = Suite::reference(Chip::Gn1621).only(RANDOM).seed(seed).run().unwrap();
        report.checks().map(|check| check.message().rsplit(',').next().unwrap().to_owned()).collect::<Vec<_>>()
    };
    assert_eq!(messages(3), messages(3));
    assert_ne!(messages(3), messages(4));
}

#[test]
fn quick_keeps_them_and_random_0_leaves_them_out() {
    let project = Project::new();
    project.run("verify --chip gn1621 --only S5.random_* --random 120 --quick -v").exits(0).says("20 scenarios");
    assert!(!project.run("verify --list --random 0").exits(0).stdout.contains(".random_"));
    project.run("verify --random 99999999999").exits(2).says("too many");
}

#[test]
fn a_script_that_leaves_the_rules_is_not_judged_by_them() {
    let project = Project::new();
    for (lines, says) in [
        ("write 0: 5\nbits 111 000000 0000", "no rule covers"),
        ("write 0: 5\ntiming wr_low=1ns\nwrite 0: 3", "no rule covers"),
        ("write 0: 5\nset WR 0\nset WR 1", "no rule covers"),
        ("write 0: 5\nselect", "a frame is open"),
    ] {
        project.write("a.seg", format!("chip gn1621\njudge rules\n{lines}\ncheck\n"));
        project.run("run a.seg").exits(0).says(says);
    }
}
