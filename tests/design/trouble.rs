//! The machine's trouble is not the design's.

use std::os::unix::fs::PermissionsExt;

use super::icarus::iverilog;
use super::*;

const VERIFY: &str = "verify --chip gn1621 --without tone,irq,lcd,osci --top top ram.v top.sv --json r.json";

fn is_no_verdict(ran: Ran, cause: &str) {
    let ran = ran.exits(2).says(cause);
    assert!(!ran.stdout.lines().any(|line| line.starts_with("FAIL")), "{}", ran.stdout);
}

#[rstest]
#[case("$c(\"raise(SIGKILL);\");", "", "ended from outside")]
#[case("$c(\"raise(SIGTERM);\");", "", "ended from outside")]
#[case("$c(\"rlimit none = {}; setrlimit(RLIMIT_FSIZE, &none);\");", "--waves", "cannot write the design's waves")]
#[case("$c(\"rlimit none = {}; setrlimit(RLIMIT_FSIZE, &none);\");", "--coverage", "cannot write the design's waves")]
fn a_simulator_that_is_killed_or_cannot_write_gives_no_verdict(
    #[case] statement: &str,
    #[case] flags: &str,
    #[case] cause: &str,
) {
    let headers = "`systemc_imp_header\n#include <signal.h>\n#include <sys/resource.h>\n`verilog";
    let project = ram_with(&format!("always @(negedge rd_n) if (!cs_n && $time > 0) {statement}\n{headers}"));
    is_no_verdict(project.run(&format!("{VERIFY} --only S6.single {flags}")), cause);
    assert_eq!(files_under(&project.path("segbench-out/gn1621/inner")), [] as [PathBuf; 0]);
}

#[rstest]
#[case("kill -KILL $$", "ended from outside")]
#[case("kill -SEGV $$", "Icarus crashed")]
fn an_icarus_that_is_killed_or_crashes_gives_no_verdict(#[case] fate: &str, #[case] cause: &str) {
    let project = ram_with("");
    project.write("bin/iverilog", "#!/bin/sh\nexec \"$REAL\" \"$@\"");
    project.write("bin/vvp", format!("#!/bin/sh\n[ \"$1\" = -V ] || {fate}\necho runtime version 11.0"));
    for name in ["bin/iverilog", "bin/vvp"] {
        fs::set_permissions(project.path(name), fs::Permissions::from_mode(0o755)).unwrap();
    }
    let mut command = project.command();
    command.env("REAL", iverilog()).env("IVERILOG", "bin/iverilog");
    is_no_verdict(run_with(&mut command, &format!("{VERIFY} --only S6.single --sim icarus")), cause);
}

#[rstest]
fn a_damaged_program_is_made_again(#[values("verilator", "icarus")] sim: &str) {
    let project = project();
    // The project's path makes the program one that no other test has.
    let mark = format!("{sim} in {}", project.path("").display());
    project.write("top.v", module("top", &format!("initial $display(\"{mark}\");")));
    let run = || start(&project, &format!("--top top top.v --sim {sim}")).exits(0).says(&mark);
    let has_mark = |path: &PathBuf| String::from_utf8_lossy(&fs::read(path).unwrap_or_default()).contains(&mark);
    let before = std::time::SystemTime::now() - Duration::from_secs(2);
    run();
    let mut programs = files_under(&cache().join("programs"));
    programs.retain(|path| fs::metadata(path).is_ok_and(|it| it.modified().unwrap() > before) && has_mark(path));
    let [program] = &programs[..] else { panic!("{programs:?}") };
    let whole = fs::read(program).unwrap();
    for damaged in [&whole[..whole.len() / 2], &vec![0; whole.len()]] {
        fs::write(program, damaged).unwrap();
        run();
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_program_that_vanishes_gives_no_verdict() {
    // The first check deletes the program, which the second then lacks.
    let project = ram_with("initial $c(\"std::remove(program_invocation_name);\");");
    is_no_verdict(project.run(&format!("{VERIFY} --only S6.* -j 1")), "cannot run ");
}
