//! What a design says of itself counts, and so does its state at power-on.

use super::*;

fn verify(project: &Project, flags: &str) -> Ran {
    project.run(&format!("verify --chip gn1621 --without tone,irq,lcd,osci --top top top.sv ram.v {flags}"))
}

/// A correct RAM, with `body` beside it.
pub fn ram_with(body: &str) -> Project {
    let project = Project::new();
    project.write("ram.v", fs::read(repo("tests/design/ram.v")).unwrap());
    let ports = "input rst_n, cs_n, wr_n, rd_n, inout data";
    project.write("top.sv", format!("module top({ports});\nram ram(cs_n, wr_n, rd_n, data);\n{body}\nendmodule"));
    project
}

#[rstest]
#[case("initial", Some("top.sv:5: assertion failed"))]
#[case("final", Some("frames"))]
#[case("running", Some("top.sv:9: assertion failed"))]
#[case("off_then_on", Some("top.sv:9: assertion failed"))]
#[case("off", None)]
#[case("in_reset", None)]
#[case("final_finish", None)]
fn assertions_count_where_the_design_means_them(
    #[case] mode: &str,
    #[case] failure: Option<&str>,
    #[values("verilator", "icarus")] sim: &str,
) {
    let project = ram_with(
        "int frames = 0; always @(posedge cs_n) frames <= frames + 1;
         initial if ($test$plusargs(\"off\")) $assertoff;
         initial assert (!$test$plusargs(\"initial\"));
         final if ($test$plusargs(\"final_finish\")) $finish; else if ($test$plusargs(\"final\")) $fatal(1, \"frames\");
         always @(posedge cs_n) if (frames == 5 && $test$plusargs(\"off_then_on\")) $asserton;
         always @(posedge wr_n) if ($test$plusargs(\"in_reset\")) assert (rst_n);
         always @(posedge rd_n) if ($test$plusargs(\"running\") || $test$plusargs(\"off\")) assert (cs_n);",
    );
    let ran = verify(&project, &format!("--only S6.single --sim {sim} --plusarg {mode}"));
    ran.exits(failure.is_some().into()).says(failure.unwrap_or("PASSED"));
}

#[test]
fn no_clock_has_an_edge_at_power_on_but_an_active_reset_takes_hold() {
    let project = project();
    let body = "reg [3:0] count = 0; reg rose = 0, fell = 0, por = 1; reg [15:0] cleared;
        always @(posedge wr_n) if (por === 1'b0) count <= count + 1;
        always @(posedge wr_n) if ($time > 1e9) por <= 0;
        wire full = &count, empty = ~|count;
        always @(posedge full or posedge empty) rose <= 1;
        always @(negedge count[3]) fell <= 1;
        always @(posedge count[1] or posedge por) if (por) cleared <= 16'h1234; else cleared <= 0;
        initial $display(\"once\");
        final $display(\"<%b %b %h>\", rose, fell, cleared);";
    project.write("top.sv", module("top", body));
    for seed in 1..=4 {
        let ran = start(&project, &format!("--top top top.sv --seed {seed}")).exits(0).says("<0 0 1234>");
        assert_eq!(ran.stdout.matches("once").count(), 1);
    }
}

#[rstest]
fn initial_values_reach_logic_and_resets_with_no_edge(#[values("verilator", "icarus")] sim: &str) {
    let project = project();
    let body = "reg a = 1, clock = 0, ready = 0; reg [3:0] star, listed, cleared, kept = 3;
        always @* star = a + 4'd1;
        always @(a) begin listed = a + 4'd2; end
        always_ff @(posedge clock, negedge ready) begin : named if (ready == 1'b0) cleared <= 4; else cleared <= 0; end
        always @(posedge clock or negedge a) if (!a) kept <= 0; else kept <= 1;
        final $display(\"<%0d %0d %0d %0d>\", star, listed, cleared, kept);";
    project.write("top.sv", module("top", body));
    start(&project, &format!("--top top top.sv --sim {sim}")).exits(0).says("<2 3 4 3>");
}

#[test]
fn an_explicit_x_is_random() {
    let project = project();
    project.write("top.sv", module("top", "wire [31:0] w = cs_n ? 32'bx : 0; final $display(\"<%h>\", w);"));
    let value = |seed| {
        let ran = start(&project, &format!("--top top top.sv --seed {seed}")).exits(0);
        ran.stdout.split_once('<').unwrap().1[..8].to_owned()
    };
    assert_ne!(value(1), value(2));
}

#[test]
fn a_reset_covers_its_lines_and_toggles_nothing() {
    let project = ram_with(
        "reg [15:0] still; reg moving;
         always @(posedge wr_n or negedge rst_n)
           if (!rst_n) {still, moving} <= 0;
           else moving <= !moving;",
    );
    verify(&project, "--only S6.s* --coverage --json r.json").exits(0);
    let coverage = &project.json("r.json")["runs"][0]["coverage"];
    let counts = |kind: &str, name: &str| -> Vec<u64> {
        let points = coverage[kind].as_array().unwrap().iter().filter(|point| point["file"] == "top.sv");
        let named = points.filter(|point| point["name"].as_str().unwrap().starts_with(name));
        named.map(|point| point["count"].as_u64().unwrap()).collect()
    };
    let (still, moving, resets) = (counts("toggle", "still"), counts("toggle", "moving"), counts("line", "if"));
    assert!(still.len() >= 16 && still.iter().all(|&count| count == 0), "{still:?}");
    assert!(moving[0] > 0 && resets[0] > 0, "{moving:?} {resets:?}");
}

#[rstest]
fn a_designs_own_dump_is_left_alone(#[values("verilator", "icarus")] sim: &str) {
    let project = ram_with("initial begin $dumpfile(\"mine.vcd\"); $dumpvars(0, top); end");
    project.write("mine.vcd", "from my own bench");
    let ran = verify(&project, &format!("--only S6.single --waves --out 波形 --sim {sim}")).exits(0);
    assert_eq!(project.read("mine.vcd"), "from my own bench", "{}", ran.stdout);
    let [dump] = &files_under(&project.path("波形/gn1621/inner"))[..] else { panic!("not one dump") };
    let waves = wellen::simple::read(dump).unwrap();
    let hierarchy = waves.hierarchy();
    assert!(hierarchy.all_vars().any(|var| hierarchy[var].full_name(hierarchy).ends_with("ram.driving")));
}

#[rstest]
fn a_pin_that_chatters_ends_its_check(#[values("verilator", "icarus")] sim: &str) {
    let project = Project::new();
    project.write("top.v", format!("module top({BUS}, clk, output irq_n); assign irq_n = clk; endmodule"));
    let flags = format!("--chip gn1621 --without read,tone,lcd,osci --top top top.v --clock 1MHz --sim {sim}");
    project.write("a.seg", "wait 1s").run(&format!("run a.seg {flags}")).exits(1).says("IRQ chatters");
}
