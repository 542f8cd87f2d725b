//! How `segbench judge` and `segbench replay` scale to ten million edges, and how `replay` compares with sigrok-cli's SPI decoder on the same file.
//!
//! Times are the CPU time of the whole program, reports included. `cargo bench --bench decode -- 1000000` takes fewer edges,
//! and `-- judge` measures only that command.

use std::error::Error;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::process::{Command, ExitCode, Stdio};

use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;

const MOST_MEMORY_MB: f64 = 200.0;
const MOST_GROWTH: f64 = 1.5;
const LEAST_RATIO: f64 = 10.0;

type Fallible<T> = Result<T, Box<dyn Error>>;

/// A VCD with a microsecond for a step, so that sigrok, which expands it into samples, gets as few as can be.
struct Capture<W> {
    out: W,
    now: u64,
    levels: [bool; 4],
    edges: u64,
}

impl<W: Write> Capture<W> {
    fn set(&mut self, pin: usize, level: bool) -> io::Result<()> {
        self.now += 2;
        if std::mem::replace(&mut self.levels[pin], level) == level {
            return Ok(());
        }
        self.edges += 1;
        writeln!(self.out, "#{}\n{}{}", self.now, u8::from(level), ["c", "w", "d", "r"][pin])
    }

    /// `answer` is what the chip gives on the pulses of RD that follow the bits.
    fn frame(&mut self, bits: u64, count: u32, answer: &[bool]) -> io::Result<()> {
        self.set(0, false)?;
        for bit in (0..count).rev() {
            self.set(1, false)?;
            self.set(2, bits >> bit & 1 == 1)?;
            self.set(1, true)?;
        }
        for &bit in answer {
            self.set(3, false)?;
            self.set(2, bit)?;
            self.set(3, true)?;
            self.now += 2;
        }
        self.set(0, true)
    }
}

/// Mostly short writes, which cost the most for each edge. With `reads`, each is read back. Returns the number of frames.
fn make(path: &Path, edges: u64, reads: bool) -> io::Result<usize> {
    let mut capture = Capture { out: BufWriter::new(File::create(path)?), now: 0, levels: [true; 4], edges: 0 };
    writeln!(capture.out, "$timescale 1 us $end\n$scope module bus $end")?;
    writeln!(capture.out, "$var wire 1 c CS $end\n$var wire 1 w WR $end\n$var wire 1 d DATA $end")?;
    let [rd, rd_level] = if reads { ["$var wire 1 r RD $end\n", "\n1r"] } else { ["", ""] };
    writeln!(capture.out, "{rd}$upscope $end\n$enddefinitions $end\n#0\n1c\n1w\n1d{rd_level}")?;
    let (mut random, mut frames) = (fastrand::Rng::with_seed(1), 0);
    while capture.edges < edges {
        let data_bits = 4 * random.u32(1..=4);
        match frames % 16 {
            index @ 0..3 => capture.frame(0b100 << 9 | [0x01, 0x29, 0x03][index] << 1, 12, &[])?,
            _ => {
                let (address, data) = (random.u64(0..28), random.u64(..1 << data_bits));
                capture.frame((0b101 << 6 | address) << data_bits | data, 9 + data_bits, &[])?;
                if reads {
                    let answer: Vec<_> = (0..data_bits).rev().map(|bit| data >> bit & 1 == 1).collect();
                    capture.frame(0b110 << 6 | address, 9, &answer)?;
                }
            }
        }
        frames += 1;
    }
    writeln!(capture.out, "#{}", capture.now + 10)?;
    capture.out.flush().map(|()| frames)
}

/// The CPU seconds of all children so far, and the most megabytes that one of them held.
fn usage() -> Fallible<(f64, f64)> {
    let usage = getrusage(UsageWho::RUSAGE_CHILDREN)?;
    let unit = if cfg!(target_os = "macos") { 1.0 } else { 1024.0 };
    Ok(((usage.user_time() + usage.system_time()).num_microseconds() as f64 / 1e6, usage.max_rss() as f64 * unit / 1e6))
}

fn cpu_seconds(command: &mut Command, output: &Path) -> Fallible<f64> {
    let before = usage()?.0;
    let status = command.stdin(Stdio::null()).stdout(File::create(output)?).status()?;
    if status.success() { Ok(usage()?.0 - before) } else { Err(format!("{command:?} ended with {status}").into()) }
}

/// Line by line, since a child's peak memory starts at that of this program.
fn lines_with(path: &Path, text: &str) -> Fallible<usize> {
    Ok(io::BufRead::lines(io::BufReader::new(File::open(path)?))
        .map_while(Result::ok)
        .filter(|it| it.contains(text))
        .count())
}

/// Runs `task` on files of three sizes, and leaves the last at `capture`. Returns whether it meets the goals, the seconds
/// for the last file, and that file's frames.
fn scale(task: &str, edges: u64, capture: &Path, output: &Path) -> Fallible<(bool, f64, usize)> {
    let (json, is_judge) = (capture.with_extension("json"), task == "judge");
    let (mut costs, mut frames) = (Vec::new(), 0);
    println!("segbench {task}");
    for edges in [edges / 10, edges * 3 / 10, edges] {
        frames = make(capture, edges, is_judge)?;
        let mut program = Command::new(env!("CARGO_BIN_EXE_segbench"));
        program.arg(task).arg(capture).args(["--chip", "gn1621", "--no-config", "--json"]).arg(&json);
        let seconds = cpu_seconds(program.arg("--out").arg(capture.with_extension("out")), output)?;
        if is_judge {
            assert_eq!(lines_with(output, "PASS S6.dump")?, 1, "the reads are judged");
        } else {
            assert_eq!(lines_with(&json, "\"text\":")?, frames, "every frame is decoded");
        }
        let cost = seconds / edges as f64;
        costs.push(cost);
        println!("{edges:>9} edges: {seconds:.2} s, {:.0} ns an edge, {:.0} MB so far", cost * 1e9, usage()?.1);
    }
    let (memory, growth) = (usage()?.1, costs[2] / costs[0]);
    println!("peak memory: {memory:.0} MB (goal: under {MOST_MEMORY_MB})");
    println!("cost of an edge, at ten times the size: {growth:.2} × (goal: under {MOST_GROWTH})");
    Ok((memory < MOST_MEMORY_MB && growth < MOST_GROWTH, costs[2] * edges as f64, frames))
}

fn main() -> Fallible<ExitCode> {
    let edges = std::env::args().find_map(|word| word.parse().ok()).unwrap_or(10_000_000_u64);
    let folder = tempfile::tempdir()?;
    let [capture, output] = ["capture.vcd", "output.txt"].map(|name| folder.path().join(name));
    // The peak is that of all runs so far, so the task that needs less memory goes first.
    let (mut met, ..) = scale("judge", edges, &capture, &output)?;
    if std::env::args().any(|word| word == "judge") {
        return Ok(if met { ExitCode::SUCCESS } else { ExitCode::FAILURE });
    }
    let (replay_met, replay_seconds, frames) = scale("replay", edges, &capture, &output)?;
    met &= replay_met;

    if Command::new("sigrok-cli").arg("--version").output().is_ok() {
        // At eight bits a word, and printing one line a frame, the decoder does the least that shows the traffic.
        let mut sigrok = Command::new("sigrok-cli");
        sigrok.arg("-i").arg(&capture).args([
            "-P",
            "spi:cs=CS:clk=WR:mosi=DATA:cpol=1:cpha=1",
            "-A",
            "spi=mosi-transfer",
        ]);
        let seconds = cpu_seconds(&mut sigrok, &output)?;
        assert!(lines_with(&output, "spi")? >= frames - 1, "sigrok-cli decodes every frame too");
        let ratio = seconds / replay_seconds;
        println!("sigrok-cli: {seconds:.1} s, which is {ratio:.0} × as long (goal: {LEAST_RATIO} or more)");
        met &= ratio >= LEAST_RATIO;
    } else {
        println!("sigrok-cli is not installed, so it is not compared");
    }
    Ok(if met { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
