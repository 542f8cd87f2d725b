//! The same workloads on the same RTL, under each contender.

use std::ffi::OsStr;
use std::path::PathBuf;
use std::process::Command;

use segbench::{Bench, Design};

use crate::workload::{CHIP, Measured, Workload};
use crate::{Fallible, files_in, median, output, ratio, scratch, verilator};

const ROUNDS: usize = 15;
const TOP: &str = "benches/peers/top.v";

struct Contender<'a> {
    name: &'static str,
    rounds: usize,
    run: Box<dyn Fn(Workload) -> Fallible<Measured> + 'a>,
}

impl Contender<'_> {
    /// A program that takes a workload's arguments, and prints `result`, the result and the seconds.
    fn program(name: &'static str, rounds: usize, words: &[&dyn AsRef<OsStr>]) -> Self {
        let words: Vec<_> = words.iter().map(|word| word.as_ref().to_owned()).collect();
        let run = move |workload: Workload| {
            let text = output(Command::new(&words[0]).args(&words[1..]).args(workload.arguments()))?;
            let line = text.lines().find_map(|line| line.strip_prefix("result ")?.split_once(' '));
            let (result, seconds) = line.ok_or_else(|| format!("{name} gave no result:\n{text}"))?;
            Ok((result.parse()?, seconds.parse()?))
        };
        Self { name, rounds, run: Box::new(run) }
    }
}

/// Built as Verilator's guide advises for speed, and with the optimisation level that segbench uses.
fn build_bare_loop() -> Fallible<PathBuf> {
    let folder = scratch("bare")?;
    let mut command = verilator();
    command.args([
        "--cc",
        "--exe",
        "--build",
        "-j",
        "0",
        "-O3",
        "--x-initial-edge",
        "--top-module",
        "top",
        "-Wno-fatal",
    ]);
    command.args(["-MAKEFLAGS", "OPT_FAST=-O2 OPT_GLOBAL=-O2", "--Mdir"]).arg(&folder);
    output(command.arg(TOP).args(files_in("hdl")?).arg(std::path::absolute("benches/peers/bare.cpp")?))?;
    Ok(folder.join("Vtop"))
}

pub fn compare(with_peers: bool) -> Fallible {
    let simulator = files_in("hdl")?.into_iter().fold(Design::new(CHIP, "top").file(TOP), Design::file).build()?;
    let mut contenders = vec![
        Contender { name: "built-in", rounds: ROUNDS, run: Box::new(|it| Ok(it.run(&mut Bench::reference(CHIP)?)?)) },
        Contender { name: "run-time", rounds: ROUNDS, run: Box::new(|it| Ok(it.run(&mut simulator.bench()?)?)) },
        Contender::program("bare C++", ROUNDS, &[&build_bare_loop()?]),
    ];
    if with_peers {
        contenders.push(Contender::program("marlin", ROUNDS, &[&"build/bench/marlin/release/marlin-peer"]));
        contenders.push(Contender::program(
            "cocotb",
            5,
            &[&"build/bench/venv/bin/python", &"benches/peers/cocotb_peer.py"],
        ));
    }

    println!("\nworkload  contender  median ms   speed of built-in, and of run-time RTL, against it");
    for workload in Workload::ALL {
        let [name, _] = workload.arguments();
        let (mut results, mut seconds) = (Vec::new(), vec![Vec::new(); contenders.len()]);
        // They take turns, so that whatever else the machine does falls on all alike.
        for round in 0..ROUNDS {
            for (contender, seconds) in contenders.iter().zip(&mut seconds).filter(|(it, _)| round < it.rounds) {
                let (result, took) = (contender.run)(workload)?;
                results.push((contender.name, result));
                seconds.push(took);
            }
        }
        if results.iter().any(|result| result.1 != results[0].1) {
            return Err(format!("the results of {name} differ: {:?}", &results[..contenders.len()]).into());
        }
        for (index, (contender, took)) in contenders.iter().zip(&seconds).enumerate() {
            let ratios = format!("{:8.2} × {:8.2} ×", ratio(took, &seconds[0]), ratio(took, &seconds[1]));
            println!(
                "{name:9} {:9} {:10.1} {}",
                contender.name,
                median(took) * 1e3,
                if index < 2 { "" } else { &ratios }
            );
        }
    }
    Ok(())
}
