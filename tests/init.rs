//! `segbench init`.

use std::fs;

use rstest::rstest;

use crate::support::{Project, Ran, repo};

/// Runs `init` on a module that has `ports` and `body`.
fn init(ports: &str, body: &str, flags: &str) -> (Project, Ran) {
    let project = Project::new();
    let ran =
        project.write("a.sv", format!("module a({ports});\n{body}\nendmodule")).run(&format!("init a.sv {flags}"));
    (project, ran)
}

#[test]
fn a_clone_with_names_of_its_own_gets_a_verdict_with_no_edit() {
    let project = Project::new();
    let mut line = "init".to_owned();
    for file in fs::read_dir(repo("examples/clone/rtl")).unwrap().map(Result::unwrap) {
        let name = format!("my rtl/{}", file.file_name().display());
        project.write(&name, fs::read(file.path()).unwrap());
        line += &format!(" '{name}'");
    }
    project.write("tb.v", "module tb; lcd_clone dut(); endmodule");
    let ran = project.run(&format!("{line} tb.v -G CHIP=3 --chip hg1622b")).exits(0);
    ran.says("lcd_clone as hg1622b").says("`CLK` is taken to run at 12MHz, from CLK_HZ");
    project.run("verify --quick --only S* --only L1.* --only B1.* --only T1.* --json r.json").exits(0);
    let report = project.json("r.json");
    let checks = report["runs"][0]["checks"].as_array().unwrap();
    assert!(checks.iter().filter(|check| check["status"] == "pass").count() > 10, "{report}");
    assert!(!project.read("segbench.toml").contains("without"));
}

/// Each port is `DECLARATION -> NET`, with what the socket must connect to it.
#[rstest]
#[case::datasheet(
    "input CS -> cs_n, input WR -> wr_n, input RD -> rd_n, inout DATA -> data, output IRQ -> irq_n, output BZ -> bz, \
     output BZB -> bz_n, input OSCI -> osci, output OSCO -> , input VDD -> 1'b1, input VSS -> 1'b0, input RC -> rc_clk"
)]
#[case::prefixes(
    "input nCS -> cs_n, input nWR -> wr_n, input nRD -> rd_n, inout SDIO -> data, output nINT -> irq_n, \
     input nRESET -> rst_n, output nBZ -> bz_n, output BZ -> bz, input XIN -> osci, input CLK -> clk"
)]
#[case::lowrisc(
    "input clk_i -> clk, input rst_ni -> rst_n, input cs_ni -> cs_n, input wr_ni -> wr_n, input rd_ni -> rd_n, \
     input data_i -> data_i, output data_o -> data_o, output data_oe_o -> data_oe, output irq_no -> irq_n, \
     input osci_i -> osci, output bz_o -> bz, output bz_no -> bz_n"
)]
#[case::hungarian(
    "input i_sys_clk -> clk, input i_rst -> ~rst_n, input i_lcd_csn -> cs_n, input i_lcd_wrn -> wr_n, \
     input i_lcd_rdn -> rd_n, input i_din -> data_i, output o_dout -> data_o, output o_dout_en -> data_oe, \
     output o_irq -> dut_o_irq, output o_buzz_p -> bz, output o_buzz_n -> bz_n"
)]
#[case::shared_prefix(
    "input zz_csb -> cs_n, input zz_wrb -> wr_n, input zz_sdi -> data_i, input zz_osc_in -> rc_clk, \
     output zz_osc_en -> rc_en, input zz_test_n -> 1'b1, input [2:0] zz_trim -> {3{1'b0}}, input zz_ena -> 1'b1"
)]
#[case::two_sources(
    "input cs_n -> cs_n, input wr -> wr_n, input rd -> rd_n, inout io -> data, input clk_256k -> rc_clk, \
     input xtal_32k -> osci, input ext_clk -> osci, input ce -> 1'b1, output irq_oe -> dut_irq_oe"
)]
#[case::active_high(
    "input cs -> ~cs_n, input wr_n -> wr_n, input d -> data_i, input rd_h -> ~rd_n, input clk32k -> clk"
)]
#[case::board(
    "input CLOCK_50 -> clk, input osc32k -> osci, input chip_sel_n -> cs_n, input wr_n -> wr_n, input rd_n -> rd_n, \
     input ser_in -> data_i, output ser_out -> data_o, output ser_oe -> data_oe, input scan_clk -> 1'b0"
)]
#[case::escaped("input \\/CS  -> cs_n, input \\WR#  -> wr_n, input \\do  -> 1'b0, input dataIn -> data_i")]
fn usual_names_are_matched(#[case] ports: &str) {
    let ports: Vec<_> = ports.split(", ").map(|port| port.split_once(" -> ").unwrap()).collect();
    let declarations: Vec<_> = ports.iter().map(|(declaration, _)| *declaration).collect();
    let (project, ran) = init(&declarations.join(", "), "", "--chip gn1621");
    let socket = project.read("segbench_socket.sv");
    assert!(!ran.exits(0).stdout.contains("part of its name") && !socket.contains("$error"), "{socket}");
    for (declaration, net) in ports {
        let name = &declaration[declaration.trim_end().rfind(' ').unwrap() + 1..];
        assert!(socket.contains(&format!(".{name}({net})")), "no .{name}({net}) in\n{socket}");
    }
}

#[rstest]
#[case("always @(posedge wr_n or negedge reset) $write(1);", ".reset(rst_n)")]
#[case("always @(posedge wr_n) if (!reset) $write(1);", ".reset(rst_n)")]
#[case("always @(posedge wr_n) if (reset) $write(1);", ".reset(~rst_n)")]
#[case("assign irq = cs_n ? 1'bz : 1'b0;", ".irq(irq_n)")]
#[case("assign irq = cs_n;", "assign irq_n = ~dut_irq;")]
fn the_code_tells_a_polarity_that_the_name_does_not(#[case] body: &str, #[case] expected: &str) {
    let (project, _) = init("input reset, cs_n, wr_n, clk, inout data, output irq", body, "--chip gn1621");
    assert!(project.read("segbench_socket.sv").contains(expected));
}

#[rstest]
#[case("output [15:0] com, output [127:0] seg", "gn1621, from the widths of COM and SEG")]
#[case("output [7:0] com, output [63:0] seg", "gn1621, from the widths")]
#[case("output [31:0] com, output [127:0] seg", "sg1622, from the widths of COM and SEG; the widths also fit hg1622b")]
#[case("output [31:0] com, output [255:0] seg", "sl6408, from the widths")]
#[case("output [1:0] com[8], output [1:0] seg[64]", "sl6408, from the widths")]
#[case("output [7:0] com, com_oe, output [31:0] seg", "sg1622, from the widths")]
fn the_chip_is_guessed_and_the_guess_is_told(#[case] display: &str, #[case] message: &str) {
    init(&format!("input cs, wr, data, rc, {display}"), "", "").1.exits(0).says(&format!("guessed to be {message}"));
}

#[test]
fn a_name_decides_among_the_chips_that_fit() {
    let ports = "input cs, wr, data, rc, output [31:0] com, output [127:0] seg";
    let project = Project::new();
    project.write("ht1621_port.v", format!("module HG1622B_top({ports}); endmodule"));
    project.run("init ht1621_port.v").exits(0).says("hg1622b, from the name HG1622B_top");
}

#[rstest]
#[case("input cs, wr, data", "", "No port looks like COM or SEG")]
#[case("input cs, wr, data, output [2:0] com, output [17:0] seg", "", "`com` has 3, `seg` has 18")]
#[case("", "--top a", "has no ports")]
#[case("input cs", "--top b", "no module `b`")]
#[case("input cs); endmodule module b(input cs", "", "Give --top and one of a, b")]
#[case("input cs cs", "", "a.sv:1:")]
#[case("input cs", "--socket a.sv", "a.sv exists")]
#[case("input cs", "--socket segbench.toml", "in .sv")]
fn nothing_is_written_where_init_cannot_go_on(#[case] ports: &str, #[case] flags: &str, #[case] message: &str) {
    let (project, ran) = init(ports, "", flags);
    ran.exits(2).says(message);
    assert_eq!(fs::read_dir(project.path("")).unwrap().count(), 1);
}

#[rstest]
fn init_overwrites_nothing(#[values("segbench.toml", "segbench_socket.sv")] name: &str) {
    let project = Project::new();
    project.write(name, "mine").write("a.v", "module a(input cs, wr, data); endmodule");
    project.run("init a.v --chip gn1621").exits(2).says(&format!("{name} exists"));
    assert_eq!(project.read(name), "mine");
    assert_eq!(fs::read_dir(project.path("")).unwrap().count(), 2);
}

#[rstest]
#[case("input pick, wr, data", "connect cs_n to the design")]
#[case("input cs, wr, rd, din, output dout", "drive data_oe")]
#[case("input cs, wr, data, output irq", "connect rc_clk")]
#[case("input cs, wr, data, rc, output [15:0] com, output [69:0] seg", "drive seg with 4 bits for each of the 32")]
#[case("input cs, wr, data, clk", "`clk` needs a frequency")]
fn a_gap_stops_verify_until_it_is_filled(#[case] ports: &str, #[case] message: &str) {
    let (project, ran) = init(ports, "", "--chip gn1621");
    ran.exits(0).says("fill in what is missing");
    project.run("verify").exits(2).says(message);
}

#[test]
fn what_is_lacking_or_unknown_is_marked_and_the_flags_are_kept() {
    let project = Project::new();
    let text = "`include \"n.vh\"\nmodule a #(parameter P = 0, NAME = \"\") (input cs, wr, data, mode, output led);\n\
                initial $display(\"%0d %0s %0d %0s\", P, NAME, `N, `TEXT);\n`ifndef ON\n$error(\"off\");\n`endif\nendmodule";
    project.write("it's/a.v", text).write("inc/n.vh", "`define N 2").write("a.f", "it's/a.v\n-GP=1");
    let flags = "-f a.f +incdir+inc -G NAME=x -D ON -D 'TEXT=\"a#b\"' --chip sl6408 --without tone --socket tb/s.sv";
    let ran = project.run(&format!("init {flags}")).exits(0);
    let ran = ran.says("`mode` is not a pin that the bench knows").says("`led` is not a pin").says("tb/s.sv:");
    assert!(!ran.says("no port looks like RD, so the checks of read are skipped").stdout.contains("checks of tone"));
    project.write("idle.seg", "wait 1us").run("run idle.seg -G P=7").exits(0).says("7 x 2 a#b");
}

#[rstest]
fn any_parameter_reaches_the_design_and_its_default_stays_the_designs(#[values("", "-G A=5")] given: &str) {
    let text = |b| format!("parameter A = 1, B = {b}, S = \"\"; initial $display(\"<%0d %0d %0s>\", A, B, S);");
    let (project, ran) = init("input cs, wr, data", &text(2), &format!("--chip gn1621 {given}"));
    ran.exits(0);
    project.write("idle.seg", "wait 1us").run("run idle.seg -G A=3 -G B=4 -G S=x,y").exits(0).says("<3 4 x,y>");
    project.write("a.sv", format!("module a(input cs, wr, data); {} endmodule", text(9)));
    project.run("run idle.seg -G A=3 -G S=z").exits(0).says("<3 9 z>");
    project.run("run idle.seg -G C=3").exits(2).says("'C'");
}

#[rstest]
fn escaped_names_stay_escaped(#[values("verilator", "icarus")] sim: &str) {
    let project = Project::new();
    let text = r#"module \lcd-top/1 (input \CS# , \wr//n , \data[0] , \wire , \2nd , inout \vdd! , \vdd? , output \a__b$ );
                  always @(posedge \CS# ) $display("<%b%b%b>", \wire , \vdd! , \vdd? ); endmodule"#;
    project.write("a.v", text).run(&format!("init a.v --chip gn1621 --sim {sim}")).exits(0).says("lcd-top/1 as gn1621");
    project.write("idle.seg", "wait 1us").run("run idle.seg").exits(0).says("<011>");
}

/// The reference chip behind other ports.
struct Disguise {
    chip: &'static str,
    ports: String,
    /// For each pin `k` of a side `SIDE`, whose level is `level`.
    each_pin: &'static str,
    glue: String,
}

impl Disguise {
    /// `port` declares the ports of a side `SIDE` of `PINS` pins.
    fn new(chip: &'static str, port: &str, each_pin: &'static str) -> Self {
        let ports = Self::sides(chip).map(|(side, pins)| port.replace("SIDE", side).replace("PINS", &pins.to_string()));
        Self { chip, ports: ports.join(", "), each_pin, glue: String::new() }
    }

    fn sides(chip: &str) -> [(&'static str, usize); 2] {
        let chip: segbench::Chip = chip.parse().unwrap();
        [("com", chip.coms()), ("seg", chip.segs())]
    }

    fn with(self, ports: &str, glue: &str) -> Self {
        Self { ports: format!("{}, {ports}", self.ports), glue: glue.to_owned(), ..self }
    }

    fn a_port_for_each_pin() -> Self {
        let pins = || Self::sides("gn1621").into_iter().flat_map(|(side, pins)| (0..pins).map(move |pin| (side, pin)));
        let ports: Vec<_> = pins().map(|(side, pin)| format!("output [3:0] {}{pin}", side.to_uppercase())).collect();
        let glue = pins().map(|(side, pin)| format!("assign {}{pin} = all_{side}[4*{pin}+:4];", side.to_uppercase()));
        Self { chip: "gn1621", ports: ports.join(", "), each_pin: "", glue: glue.collect() }
    }

    fn text(&self) -> String {
        let Self { chip, ports, glue, .. } = self;
        let [com, seg] = Self::sides(chip).map(|(side, pins)| {
            let each_pin = self.each_pin.replace("SIDE", side);
            format!(
                "wire [4*{pins}-1:0] all_{side};
                 for (genvar k = 0; k < {pins}; k++) begin wire [3:0] level = all_{side}[4*k+:4]; {each_pin} end"
            )
        });
        format!(
            "module mine(input POR, OSC_256K, XTAL, CSB, WRB, RDB, SDI, output OSC_OFF, SDO, SDO_OEB, INT, BUZZ, BUZZ_N,
                         {ports});
               {com} {seg} {glue}
               wire on, oe, irq;
               assign {{OSC_OFF, SDO_OEB, INT}} = ~{{on, oe, irq}};
               ht162x #(\"{chip}\") core(~POR, OSC_256K, on, XTAL, CSB, WRB, RDB, SDI, SDO, oe, irq, BUZZ, BUZZ_N,
                                        all_com, all_seg);
             endmodule"
        )
    }
}

const BOTH_BIASES: &[&str] = &["BIAS 1/2 3 COM", "TONE 2K, BIAS 1/3 4 COM", "BIAS 1/2 2 COM, F64"];

#[rstest]
#[case::index(Disguise::new("gn1621", "output [2*PINS-1:0] SIDE", "assign SIDE[2*k+:2] = level / 4;"), BOTH_BIASES)]
#[case::planes_and_bias(
    Disguise::new("gn1621", "output [PINS-1:0] SIDE_h, SIDE_l", "assign {SIDE_h[k], SIDE_l[k]} = level / 4;")
        .with("output half_bias", "assign half_bias = all_com[1] | all_com[5];"),
    BOTH_BIASES
)]
#[case::quarters(Disguise::new("sl6408", "output [2:0] SIDE[PINS-1:0]", "assign SIDE[k] = level / 3;"), &["F64"])]
#[case::one_hot(Disguise::new("sg1622", "output [4:0] SIDE_sw[PINS]", "assign SIDE_sw[k] = 1 << level / 3;"), &["F64"])]
#[case::divider(
    Disguise::new("gn1621", "output [PINS-1:0] SIDE, SIDE_oe", "assign {SIDE[k], SIDE_oe[k]} = {level[3], !level[1]};"),
    &["BIAS 1/2 4 COM"]
)]
#[case::floating(
    Disguise::new("gn1621", "output [PINS-1:0] SIDE", "assign SIDE[k] = level[1] ? 1'bz : level[3];"),
    &["BIAS 1/2 4 COM"]
)]
#[case::volts(
    Disguise::new("gn1621", "output real SIDE[PINS]", "assign SIDE[k] = VLCD * level / 12;").with("input real VLCD", ""),
    BOTH_BIASES
)]
#[case::volts_of_its_own(
    Disguise::new("sg1622", "output real SIDE[PINS]", "assign SIDE[k] = VDD * level / 12 - 0.01;")
        .with("output spare", "localparam real VDD = 4.5;"),
    &["F64"]
)]
#[case::a_port_for_each_pin(Disguise::a_port_for_each_pin(), BOTH_BIASES)]
fn the_socket_undoes_any_usual_coding_edge_for_edge(#[case] disguise: Disguise, #[case] modes: &[&str]) {
    let project = Project::new();
    let hdl = fs::read_dir(repo("hdl")).unwrap().map(|entry| entry.unwrap().path().display().to_string());
    project.write("hdl.f", hdl.filter(|path| path.ends_with(".v")).collect::<Vec<_>>().join("\n"));
    let ran = project.write("mine.sv", disguise.text()).run("init -f hdl.f mine.sv --top mine");
    ran.exits(0).says(&format!("guessed to be {}", disguise.chip)).says("next: segbench verify");
    assert!(!project.read("segbench.toml").contains("without"));

    let start = "judge model\nwrite 0: 1 2 4 8 5 a f\nread 0: 1 2 4\nSYS EN, TIMER EN, IRQ EN\n";
    let shows = modes.iter().map(|mode| format!("{mode}, LCD ON\nwait 20ms\nLCD OFF\nwrite 8: 4 9 4 9 4 9 4 9\n"));
    let end = "code 0x09\nosci 32768Hz\nEXT\nwait 2ms";
    project.write("all.seg", format!("{start}{}{end}", shows.collect::<String>())).run("run all.seg").exits(0);
}

#[test]
fn a_chip_that_the_widths_belie_is_doubted() {
    let ports = "input cs_n, wr_n, data, rc_clk, output [7:0] com, output [63:0] seg";
    init(ports, "", "--chip sl6408").1.exits(0).says("suit gn1621 better than sl6408");
    assert!(!init(ports, "", "--chip gn1621").1.exits(0).stdout.contains("better than"));
}
