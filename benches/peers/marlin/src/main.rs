//! The workloads of `benches/speed`, under marlin. Run it from the root of the repository.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::time::Instant;
use std::{env, fs};

use marlin::verilator::{VerilatedModelConfig, VerilatorRuntime, VerilatorRuntimeOptions};
use marlin::verilog::prelude::*;

const NIBBLES: u32 = 128;

#[verilog(src = "../top.v", name = "top")]
struct Top;

type Pins = (u32, [u32; 8]);

struct Host<'a>(Top<'a>);

impl Host<'_> {
    fn reset(&mut self) {
        (self.0.cs_n, self.0.wr_n, self.0.rd_n, self.0.data_i) = (1, 1, 1, 1);
        for level in [1, 0, 1] {
            self.0.rst_n = level;
            self.0.eval();
        }
    }

    fn cs(&mut self, level: u8) {
        self.0.cs_n = level;
        self.0.eval();
    }

    fn bits(&mut self, value: u32, count: u32) {
        for bit in (0..count).rev() {
            self.0.data_i = (value >> bit & 1) as u8;
            for level in [0, 1] {
                self.0.wr_n = level;
                self.0.eval();
            }
        }
    }

    fn commands(&mut self, codes: &[u32]) {
        self.cs(0);
        self.bits(0b100, 3);
        codes.iter().for_each(|code| self.bits(code << 1, 9));
        self.cs(1);
    }

    fn write_ram(&mut self, round: u32) {
        self.cs(0);
        self.bits(0b101 << 7, 10);
        for bit in 0..4 * NIBBLES {
            self.bits(((bit / 4 * 7 + round) % 15) >> (bit % 4), 1);
        }
        self.cs(1);
    }

    fn read_ram(&mut self) -> u64 {
        let mut sum = 0;
        self.cs(0);
        self.bits(0b110 << 7, 10);
        for bit in 0..4 * u64::from(NIBBLES) {
            for level in [0, 1] {
                self.0.rd_n = level;
                self.0.eval();
            }
            sum += (bit / 4 + 1) * (u64::from(self.0.data_o) << (bit % 4));
        }
        self.cs(1);
        sum
    }

    fn cycle(&mut self) {
        for level in [1, 0] {
            self.0.rc_clk = level;
            self.0.eval();
        }
    }

    fn pins(&self) -> Pins {
        (self.0.com, *self.0.seg.value())
    }
}

fn digest(changes: &[Pins]) -> u64 {
    let of_pin = |pin: usize| {
        let level = |(com, seg): &Pins| u64::from(if pin < 8 { *com } else { seg[pin / 8 - 1] } >> (pin % 8 * 4) & 15);
        let edges = changes.windows(2).filter(|pair| level(&pair[0]) != level(&pair[1]));
        (1..).zip(edges).map(|(edge, pair)| edge * (pin as u64 + 1) * (level(&pair[1]) + 1)).sum::<u64>()
    };
    (0..72).map(of_pin).sum()
}

fn main() -> Result<(), Box<dyn Error>> {
    let [_, workload, size] = &env::args().collect::<Vec<_>>()[..] else {
        return Err("give a workload and a size".into());
    };
    let size: u32 = size.parse()?;
    let mut files = vec![PathBuf::from(concat!(env!("CARGO_MANIFEST_DIR"), "/../top.v"))];
    files.extend(
        fs::read_dir("hdl")?.flatten().map(|file| file.path()).filter(|path| path.extension() == Some("v".as_ref())),
    );
    let runtime = VerilatorRuntime::new2(
        "build/bench/marlin-models",
        &files,
        &[] as &[&Path],
        [],
        VerilatorRuntimeOptions::default(),
    )?;
    let mut host = Host(runtime.create_model(&VerilatedModelConfig::default().verilator_optimization(3))?);
    host.reset();
    let (mut result, mut changes) = (0, vec![host.pins()]);

    let start = Instant::now();
    match workload.as_str() {
        "watchdog" => {
            host.commands(&[0x01, 0xa0, 0x0d, 0x0f, 0x07, 0x88]);
            while host.0.irq_n == 1 {
                host.cycle();
                result += 1;
            }
            result = (result + 512) / 1024;
        }
        "display" => {
            host.write_ram(0);
            host.commands(&[0x01, 0x03]);
            for _ in 0..size * 262_144 {
                host.cycle();
                if changes.last() != Some(&host.pins()) {
                    changes.push(host.pins());
                }
            }
        }
        _ => {
            for round in 0..size {
                host.write_ram(round);
                result += host.read_ram();
            }
        }
    }
    let took = start.elapsed().as_secs_f64();
    // marlin cannot pass --x-initial-edge, so the display's reset takes hold only at its first clock edge.
    changes.retain(|(com, _)| *com != 0);
    println!("result {} {took}", result + digest(&changes));
    Ok(())
}
