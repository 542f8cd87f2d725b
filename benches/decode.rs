//! How `segbench replay` scales to ten million edges, and how it compares with sigrok-cli's SPI decoder on the same file.
//!
//! Times are the CPU time of the whole program, reports included. `cargo bench --bench decode -- 1000000` takes fewer edges.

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
    levels: [bool; 3],
    edges: u64,
}

impl<W: Write> Capture<W> {
    fn set(&mut self, pin: usize, level: bool) -> io::Result<()> {
        self.now += 2;
        if std::mem::replace(&mut self.levels[pin], level) == level {
            return Ok(());
        }
        self.edges += 1;
        writeln!(self.out, "#{}\n{}{}", self.now, u8::from(level), ["c", "w", "d"][pin])
    }

    fn frame(&mut self, bits: u64, count: u32) -> io::Result<()> {
        self.set(0, false)?;
        for bit in (0..count).rev() {
            self.set(1, false)?;
            self.set(2, bits >> bit & 1 == 1)?;
            self.set(1, true)?;
        }
        self.set(0, true)
    }
}

/// Mostly short writes, which cost the most for each edge. Returns the number of frames.
fn make(path: &Path, edges: u64) -> io::Result<usize> {
    let mut capture = Capture { out: BufWriter::new(File::create(path)?), now: 0, levels: [true; 3], edges: 0 };
    writeln!(capture.out, "$timescale 1 us $end\n$scope module bus $end")?;
    writeln!(capture.out, "$var wire 1 c CS $end\n$var wire 1 w WR $end\n$var wire 1 d DATA $end")?;
    writeln!(capture.out, "$upscope $end\n$enddefinitions $end\n#0\n1c\n1w\n1d")?;
    let (mut random, mut frames) = (fastrand::Rng::with_seed(1), 0);
    while capture.edges < edges {
        let data_bits = 4 * random.u32(1..=4);
        match frames % 16 {
            index @ 0..3 => capture.frame(0b100 << 9 | [0x01, 0x29, 0x03][index] << 1, 12)?,
            _ => capture
                .frame((0b101 << 6 | random.u64(0..28)) << data_bits | random.u64(..1 << data_bits), 9 + data_bits)?,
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

fn main() -> Fallible<ExitCode> {
    let edges = std::env::args().find_map(|word| word.parse().ok()).unwrap_or(10_000_000_u64);
    let folder = tempfile::tempdir()?;
    let [capture, output, json] = ["capture.vcd", "output.txt", "replay.json"].map(|name| folder.path().join(name));
    let (mut costs, mut frames) = (Vec::new(), 0);
    for edges in [edges / 10, edges * 3 / 10, edges] {
        frames = make(&capture, edges)?;
        let mut replay = Command::new(env!("CARGO_BIN_EXE_segbench"));
        replay
            .current_dir(&folder)
            .arg("replay")
            .arg(&capture)
            .args(["--chip", "gn1621", "--no-config", "--json"])
            .arg(&json);
        let seconds = cpu_seconds(&mut replay, &output)?;
        assert_eq!(lines_with(&json, "\"text\":")?, frames, "every frame is decoded");
        costs.push(seconds / edges as f64);
        println!(
            "{edges:>9} edges: {seconds:.2} s, {:.0} ns an edge, {:.0} MB",
            seconds / edges as f64 * 1e9,
            usage()?.1
        );
    }
    let (memory, growth) = (usage()?.1, costs[2] / costs[0]);
    println!("peak memory: {memory:.0} MB (goal: under {MOST_MEMORY_MB})");
    println!("cost of an edge, at ten times the size: {growth:.2} × (goal: under {MOST_GROWTH})");
    let mut met = memory < MOST_MEMORY_MB && growth < MOST_GROWTH;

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
        let ratio = seconds / (costs[2] * edges as f64);
        println!("sigrok-cli: {seconds:.1} s, which is {ratio:.0} × as long (goal: {LEAST_RATIO} or more)");
        met &= ratio >= LEAST_RATIO;
    } else {
        println!("sigrok-cli is not installed, so it is not compared");
    }
    Ok(if met { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
