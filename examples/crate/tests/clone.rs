//! Cases of your own in Rust. A crate needs none.

use std::sync::LazyLock;

use segbench::Command::*;
use segbench::{Design, Failure, Mode, Pin, Rate, Script, Simulator, Time};

static CLONE: LazyLock<Simulator> = LazyLock::new(|| Design::from_settings().and_then(|it| it.build()).unwrap());

/// The rules leave this open, but firmware for this design relies on it.
#[test]
fn a_write_past_the_end_is_dropped() -> Result<(), Failure> {
    let mut bench = CLONE.bench()?;
    bench.write(0, &[0x1])?;
    bench.write(31, &[0x2, 0x3])?;
    assert_eq!(bench.read(0, 1)?, [0x1]);
    Ok(())
}

#[test]
fn irq_is_low_for_a_quarter_of_a_period() -> Result<(), Failure> {
    let (mut bench, rate) = (CLONE.bench()?, Rate::F64);
    bench.commands([SysEn, Rate(rate), TimerEn, IrqEn])?;
    let edges = bench.irq_edges(rate.period() * 3)?;
    let fall = edges.iter().position(|edge| edge.level == 0).unwrap();
    let low = edges[fall + 1].after - edges[fall].after;
    let duty = low.as_ps() as f64 / rate.period().as_ps() as f64;
    assert!((duty - 0.25).abs() < 0.01, "low for {low}");
    Ok(())
}

#[test]
fn scans_in_type_b() -> Result<(), Failure> {
    let mut bench = CLONE.bench()?;
    bench.write(0, &[0b0101])?;
    bench.commands([SysEn, Bias(Mode::new(3, 4).unwrap()), LcdOn])?;
    let trace = bench.watch(Time::ms(24))?;
    insta::assert_snapshot!(trace.waveform(&[Pin::Com(0), Pin::Com(1), Pin::Seg(0)]));
    Ok(())
}

#[test]
fn shows_what_a_script_wrote() -> Result<(), Box<dyn std::error::Error>> {
    let mut bench = CLONE.bench()?;
    let script: Script = "SYS EN, BIAS 1/3 4 COM, LCD ON\nwrite 0: 1 3 7 f 0*28".parse()?;
    script.run(&mut bench)?;
    insta::assert_snapshot!(bench.pixels()?);
    Ok(())
}

#[test]
fn every_value_reads_back_from_every_address() -> Result<(), Failure> {
    let ram = |round: u8| Vec::from_iter((round..round + 32).map(|at| at % 16));
    let mut bench = CLONE.bench()?;
    let reads =
        bench.batch(|bus| (0..32).try_for_each(|round| bus.write(0, &ram(round)).and_then(|()| bus.read(0, 32))))?;
    assert_eq!(reads, Vec::from_iter((0..32).map(ram)));
    // A batch that fails leaves the bench in step with the chip.
    assert!(bench.batch(|bus| bus.write(0, &[0x9]).and_then(|()| bus.write(0, &[0x10]))).is_err());
    assert_eq!(bench.read(0, 1)?, [0x9]);
    Ok(())
}
