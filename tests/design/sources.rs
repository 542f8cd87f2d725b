//! What is judged is what was named.

use std::os::unix::fs::symlink;

use super::*;

fn saying(text: &str) -> String {
    module("top", &format!("initial $display(\"<%0d>\", {text});"))
}

#[rstest]
#[case::include_folder("top.v -I old")]
#[case::library_folder("-f all.f")]
#[case::dot_slash("./top.v -I ./ -I old/")]
fn a_namesake_in_a_searched_folder_does_not_replace_a_source(#[case] flags: &str) {
    let project = project();
    project.write("top.v", saying("1")).write("old/top.v", saying("2")).write("all.f", "-y old top.v");
    start(&project, &format!("--top top {flags}")).exits(0).says("<1>");
}

#[rstest]
#[case::header("`include \"it.vh\"", "it.vh", "localparam N = VALUE;")]
#[case::header_by_macro("`define NAME(x) `\"x.vh`\"\n`include `NAME(it)", "it.vh", "localparam N = VALUE;")]
#[case::module("wire [31:0] N; it it(N);", "it.v", "module it(output [31:0] n); assign n = VALUE; endmodule")]
fn a_link_that_is_pointed_elsewhere_is_followed(#[case] code: &str, #[case] link: &str, #[case] target: &str) {
    let project = project();
    project.write("rtl/top.v", module("top", &format!("{code}\nfinal $display(\"<%0d>\", N);")));
    project.write("v/1", target.replace("VALUE", "1")).write("v/2", target.replace("VALUE", "2"));
    for version in ["1", "2", "1"] {
        let _ = fs::remove_file(project.path("rtl").join(link));
        symlink(format!("../v/{version}"), project.path("rtl").join(link)).unwrap();
        start(&project, "--top top rtl/top.v").exits(0).says(&format!("<{version}>"));
    }
}

#[test]
fn a_header_with_a_different_twin_is_warned_of() {
    let project = project();
    project.write("rtl/top.v", format!("`include \"n.vh\"\n{}", saying("`N")));
    project.write("rtl/n.vh", "`define N 1").write("inc/n.vh", "`define N 2").write("same/n.vh", "`define N 1");
    let ran = start(&project, "--top top rtl/top.v -I inc").exits(0).says("<2>");
    ran.says("warning: rtl/top.v:1: this includes inc/n.vh, and not rtl/n.vh");
    assert!(!start(&project, "--top top rtl/top.v -I same").exits(0).says("<1>").stderr.contains("warning"));
}

#[rstest]
fn awkward_paths_work_and_are_shown_as_they_are(
    #[values("驱动 板/液晶.v", "a $HOME/it's 100%.v", "-rtl/$x \"y\".v")] path: &str,
    #[values("verilator", "icarus")] sim: &str,
) {
    let project = project();
    let folder = path.split_once('/').unwrap().0;
    let body = "`include \"头 文件.vh\"\nreg [7:0] rom[0:0];\n\
                initial begin $readmemh(\"rom.hex\", rom); $display(\"<%0d>\", rom[0] + `N); $stop; end";
    project.write(path, module("top", body)).write(&format!("{folder}/头 文件.vh"), "`define N 2");
    project.write(&format!("{folder}/rom.hex"), "05\n");
    let flags = format!("--sim {sim} --top top -- {}", shlex::try_quote(path).unwrap());
    start(&project, &flags).exits(1).says("<7>").says(&format!("{path}:4: $stop"));
}

#[test]
fn a_list_means_what_it_means_to_verilator() {
    let project = project();
    let body = "parameter H = 0, O = 0, S = \"\", V = 0;\n`ifdef GONE\n$error;\n`endif\n\
                initial $display(\"%0d %0s %0s %0d %0d %0d %0s %0d %0d\", `A, `B, `C, `D, H, O, S, V, `FORCED);";
    let list = r#"--Mdir . --cc --exe -j 4 -CFLAGS "-I../src -O2" -LDFLAGS -lelf --top-module tb --trace-depth 2
        -Wall -O3 --x-initial unique -y nowhere tb.cpp waive.vlt top.v/* found by -y, below */
        +define+A="7"+B=\"x+y\" -DC='"p q"' -D
        D=4'd9 -DGONE -UGONE -GH=0X10 -GO=017 -GS=\"12\" -pvalue+V=0b11 -FI first.vh -y
        rtl"#;
    project.write("build/rtl/top.v", module("top", body)).write("build/first.vh", "`define FORCED 5");
    project.write("build/top.vc", list).write("build/waive.vlt", "`verilator_config\nlint_off -rule WIDTH\n");
    start(&project, "--top top build/top.vc").exits(0).says("7 x+y p q 9 16 15 12 3 5");
}

#[rstest]
#[case("a.v\nrtl/*.v", "list.f:2: `/*` starts a comment that never ends")]
#[case("a.v \"b.v\nc.v", "list.f:1: a quote is never closed")]
#[case("--timescale fast", "`fast` is not a timescale")]
#[case("-f /dev/zero", "is over 4 MiB, the limit for a file list")]
#[case("-f deep/0.f", "deep/31.f is nested in 32 other lists")]
#[case("-f wide/0.f", "1000 other lists, which is the limit")]
#[case("-f long.f", "over 50000 words")]
fn a_list_that_is_cut_or_endless_is_refused(#[case] list: &str, #[case] message: &str) {
    let project = project();
    project.write("a.v", module("top", "")).write("list.f", list).write("long.f", "a.v\n".repeat(60_000));
    for level in 0..40 {
        project.write(&format!("deep/{level}.f"), format!("-F {}.f", level + 1));
        project.write(&format!("wide/{level}.f"), format!("-F {0}.f -F {0}.f", level + 1).repeat((level < 25).into()));
    }
    start(&project, "--top top -f list.f").exits(2).says(message);
}

#[rstest]
fn a_library_keeps_the_timescale_of_the_design(#[values("verilator", "icarus")] sim: &str) {
    let project = project();
    project.write("top.v", format!("`timescale 1us/1ns\n{}", module("top", "lib lib(cs_n);")));
    project.write("lib.v", "module lib(input a); always @(posedge a) $display(\"<%0d>\", $time); endmodule");
    start(project.write("a.f", "top.v -v lib.v"), &format!("--top top -f a.f --sim {sim}")).exits(0).says("<10>");
}

#[rstest]
#[case("n.vh", "`define N 2")]
#[case("cells/part.v", "module part; wire other; endmodule")]
#[case("rom.hex", "02")]
#[case("icarus.vh", "// another")]
fn shards_that_read_different_files_do_not_merge(#[case] file: &str, #[case] other: &str) {
    let project = project();
    let body = "`include \"n.vh\"\npart part(); reg [7:0] rom[0:0]; initial $readmemh(\"rom.hex\", rom);\n\
                `ifndef VERILATOR\n`include \"icarus.vh\"\n`endif";
    project.write("top.v", module("top", body)).write("n.vh", "`define N 1").write("icarus.vh", "");
    project.write("cells/part.v", "module part; endmodule").write("rom.hex", "01");
    let shard = |part: u32, name: &str| {
        project.run(&format!("verify {BARE} --top top top.v -I cells --only S5.* --shard {part}/2 --json {name}"));
        project.json(name)["setup"].clone()
    };
    let first = shard(1, "1.json");
    assert_eq!(first["design_hash"], shard(2, "2.json")["design_hash"]);
    let sources = first["sources"].as_array().unwrap();
    assert!(sources.iter().any(|it| it["path"] == file && it["sha256"].as_str().unwrap().len() == 64), "{first}");
    project.write(file, other);
    shard(2, "2.json");
    project.run("merge 1.json 2.json").exits(2).says("the design's sources or flags");
}

#[test]
fn a_macro_that_comes_too_late_is_traced_to_its_file() {
    let project = project();
    project.write("top.v", saying("`N")).write("macros.v", "`define N 3");
    start(&project, "--top top top.v macros.v")
        .exits(2)
        .says("top.v:2: the macro `N")
        .says("name macros.v before top.v");
    start(&project, "--top top macros.v top.v").exits(0).says("<3>");
}

#[test]
fn what_is_no_part_of_the_design_does_not_stop_verilator() {
    let project = project();
    let body = "// Verilator's the fast one.\n/* verilator and others */\n\
                always @(posedge cs_n) $display(\"<%0d>\", chip_wide.level);\n\
                assert property (@(posedge wr_n) cs_n |-> first_match(##[1:2] 1) within 1[*9]);";
    let others = "module chip_wide; wire [3:0] level = 9; endmodule\nmodule bench; initial wait (x) tran (; endmodule";
    project.write("top.sv", module("top", body) + others);
    let ran = start(&project, "--top top top.sv --sim verilator").exits(0).says("<9>");
    ran.says("top.sv:5: concurrent assertions are left out (1 in all)");
}
