//! The whole program: more cores, more simulated time, and the wait after an edit.

use std::path::Path;
use std::process::Command;
use std::time::Instant;
use std::{env, fs};

use nix::sys::resource::{UsageWho, getrusage};
use segbench::Command::*;
use segbench::{Bench, Time};

use crate::workload::CHIP;
use crate::{Fallible, files_in, median, output, ratio, scratch, verilator};

const ROUNDS: usize = 5;

fn timed(command: &mut Command) -> Fallible<f64> {
    let start = Instant::now();
    output(command)?;
    Ok(start.elapsed().as_secs_f64())
}

/// The medians of two measurements that take turns, and the ratio of the first to the second.
fn in_turns(mut both: impl FnMut(usize) -> Fallible<(f64, f64)>) -> Fallible<(f64, f64, f64)> {
    let (first, second) = (0..ROUNDS).map(&mut both).collect::<Fallible<(Vec<_>, Vec<_>)>>()?;
    Ok((median(&first), median(&second), ratio(&first, &second)))
}

fn verify(folder: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_segbench"));
    command.current_dir(folder).env("SEGBENCH_CACHE", folder.join("cache")).args(["verify", "--no-config"]);
    command
}

pub fn cores() -> Fallible {
    let folder = scratch("cores")?;
    let on = |cores: &str| timed(verify(&folder).args(["--jobs", cores]));
    let (one, two, gain) = in_turns(|_| Ok((on("1")?, on("2")?)))?;
    println!("\nverify, five chips: {one:.2} s on one core, {two:.2} s on two: {gain:.2} ×");
    Ok(())
}

/// Runs a busy chip that nobody watches, and prints the seconds taken and the peak memory. It is a process of its own,
/// because a peak never goes down.
pub fn wait(seconds: u64) -> Fallible {
    let mut bench = Bench::reference(CHIP)?;
    bench.commands([SysEn, LcdOn, ToneOn, TimerEn, IrqEn])?;
    let start = Instant::now();
    bench.wait(Time::secs(seconds))?;
    println!("{} {}", start.elapsed().as_secs_f64(), getrusage(UsageWho::RUSAGE_SELF)?.max_rss());
    Ok(())
}

pub fn chip_time() -> Fallible {
    let mut peaks = [0.0; 2];
    let mut run = |index: usize, seconds: u64| -> Fallible<f64> {
        let text = output(Command::new(env::current_exe()?).arg(format!("--wait={seconds}")))?;
        let (took, peak) = text.trim().split_once(' ').ok_or("no figures")?;
        peaks[index] = peak.parse()?;
        Ok(took.parse()?)
    };
    let (_, _, cost) = in_turns(|_| Ok((run(1, 200)?, run(0, 20)?)))?;
    println!("200 s of simulated time against 20 s: {:.2} × the time, {:.2} × the memory", cost, peaks[1] / peaks[0]);
    Ok(())
}

pub fn edit_to_verdict() -> Fallible {
    let folder = scratch("edit")?;
    fs::create_dir(folder.join("rtl"))?;
    for file in files_in("examples/clone")?.into_iter().chain(files_in("examples/clone/rtl")?) {
        fs::copy(&file, folder.join(file.strip_prefix("examples/clone")?))?;
    }
    fs::write(folder.join("main.cpp"), "double sc_time_stamp() { return 0; }\nint main() {}\n")?;
    let judge = |flags: &[&str]| {
        let design = ["--chip", "gn1621", "--top", "clone_socket", "-f", "clone.f", "--clock", "12MHz"];
        timed(verify(&folder).args(design).args(flags))
    };
    judge(&["--only", "S8.idle"])?;

    let socket = fs::read_to_string(folder.join("socket.sv"))?;
    let edit = |number: usize| {
        let line = format!("  initial if ($test$plusargs(\"edit{number}\")) $display(\"edited\");\nendmodule");
        fs::write(folder.join("socket.sv"), socket.replace("endmodule", &line))
    };
    let (ours, cold, share) = in_turns(|round| {
        edit(round)?;
        let mut build = verilator();
        build.current_dir(&folder).args(["--cc", "--exe", "--build", "-Wno-fatal", "--top-module", "clone_socket"]);
        build.args(["-f", "clone.f", "--Mdir", &format!("cold{round}")]).arg(folder.join("main.cpp"));
        Ok((judge(&["--quick"])?, timed(&mut build)?))
    })?;
    edit(ROUNDS)?;
    let compile = judge(&["--only", "S8.idle"])?;
    println!("\nfrom an edit to the verdict of verify --quick: {ours:.2} s, of which {compile:.2} s to compile");
    println!("verilator --cc --exe --build from cold: {cold:.2} s; the edit takes {share:.2} × as long");
    Ok(())
}
