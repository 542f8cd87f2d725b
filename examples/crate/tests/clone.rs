//! Tests of the design in `../clone`.

use std::sync::LazyLock;

use rstest::{fixture, rstest};
use segbench::Command::*;
use segbench::{Bench, Chip, Design, Error, Failure, Mode, Pin, Rate, Script, Simulator, Suite, Time};

/// `number` is the design's own parameter for the chip. Tests run in the crate's folder.
fn build(chip: Chip, number: u32) -> Result<Simulator, Error> {
    Design::new(chip, "clone_socket")
        .file_list("../clone/clone.f")
        .parameter("CHIP", number)
        .clock("12MHz".parse()?)
        .build()
}

static GN1621: LazyLock<Simulator> = LazyLock::new(|| build(Chip::Gn1621, 0).unwrap());

/// A fresh chip for each test.
#[fixture]
fn bench() -> Bench {
    GN1621.bench().unwrap()
}

#[test]
fn keeps_the_quick_rules() -> Result<(), Error> {
    Suite::new(&GN1621).quick().run()?.assert_passed();
    Ok(())
}

#[rstest]
#[case(Chip::Gn1621, 0)]
#[case(Chip::Sg1622, 1)]
#[case(Chip::Hg1622b, 3)]
#[case(Chip::Sl6408, 4)]
#[ignore = "slow"]
fn keeps_every_rule(#[case] chip: Chip, #[case] number: u32) -> Result<(), Error> {
    let report = Suite::new(&build(chip, number)?).run()?;
    report.write_junit(format!("segbench-out/{chip}.xml"))?;
    report.write_html(format!("segbench-out/{chip}.html"))?;
    report.assert_passed();
    Ok(())
}

/// The rules leave this open, but firmware for this design relies on it.
#[rstest]
fn a_write_past_the_end_is_dropped(mut bench: Bench) -> Result<(), Failure> {
    bench.write(0, &[0x1])?;
    bench.write(31, &[0x2, 0x3])?;
    assert_eq!(bench.read(0, 1)?, [0x1]);
    Ok(())
}

#[rstest]
#[case(Rate::F128)]
#[case(Rate::F64)]
fn irq_is_low_for_a_quarter_of_a_period(mut bench: Bench, #[case] rate: Rate) -> Result<(), Failure> {
    bench.commands([SysEn, Rate(rate), TimerEn, IrqEn])?;
    let edges = bench.irq_edges(rate.period() * 3)?;
    let fall = edges.iter().position(|edge| edge.level == 0).unwrap();
    let low = edges[fall + 1].after - edges[fall].after;
    let duty = low.as_ps() as f64 / rate.period().as_ps() as f64;
    assert!((duty - 0.25).abs() < 0.01, "low for {low}");
    Ok(())
}

#[rstest]
fn scans_in_type_b(mut bench: Bench) -> Result<(), Failure> {
    bench.write(0, &[0b0101])?;
    bench.commands([SysEn, Bias(Mode::new(3, 4).unwrap()), LcdOn])?;
    let trace = bench.watch(Time::ms(24))?;
    insta::assert_snapshot!(trace.waveform(&[Pin::Com(0), Pin::Com(1), Pin::Seg(0)]));
    Ok(())
}

#[rstest]
fn shows_what_a_script_wrote(mut bench: Bench) -> Result<(), Box<dyn std::error::Error>> {
    let script: Script = "SYS EN, BIAS 1/3 4 COM, LCD ON\nwrite 0: 1 3 7 f 0*28".parse()?;
    script.run(&mut bench)?;
    insta::assert_snapshot!(bench.pixels()?);
    Ok(())
}
