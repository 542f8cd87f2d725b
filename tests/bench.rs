//! The host.

use rstest::rstest;
use segbench::Command::*;
use segbench::{Bench, Chip, Design, Failure, Feature, Mode, Pin, Pixels, Rate, Time, Timing};

use crate::support::repo;

fn zoo(chip: Chip, quirk: &str) -> Result<Bench, Failure> {
    let design = Design::new(chip, "zoo").file_list(repo("tests/zoo/zoo.f")).parameter("CHIP", chip);
    design.plusarg(format!("quirk={quirk}")).build().unwrap().bench()
}

#[rstest]
fn ram_reads_back_and_shows(
    #[values(Chip::Gn1621, Chip::Sg1622, Chip::Hg1622b, Chip::Sl6408)] chip: Chip,
) -> Result<(), Failure> {
    let ram: Vec<u8> = (0..chip.nibbles()).map(|address| (address * 7 % 15) as u8).collect();
    let mut bench = Bench::reference(chip)?;
    bench.set_timing(Timing::fastest(chip));
    bench.write(0, &ram)?;
    assert_eq!(bench.read(0, ram.len())?, ram);
    assert_eq!(bench.modify(3, &ram[3..6])?, ram[3..6]);
    assert_eq!(bench.pixels()?, Pixels::from_ram(chip, &[]));
    bench.commands([SysEn, Bias(Mode::new(3, 4).unwrap()), LcdOn])?;
    assert_eq!(bench.pixels()?, Pixels::from_ram(chip, &ram));
    Ok(())
}

#[test]
fn clocks_do_not_drift() -> Result<(), Failure> {
    let mut bench = Bench::reference(Chip::Gn1621)?;
    bench.commands([SysEn, Rate(Rate::F1), ClrTimer, TimerEn, IrqEn])?;
    let edges = bench.irq_edges(Time::ms(2600))?;
    assert_eq!(edges.iter().map(|edge| edge.level).collect::<Vec<_>>(), [0, 1, 0, 1, 0]);
    assert_eq!(edges[4].after - edges[0].after, Time::secs(2));
    Ok(())
}

#[test]
fn the_fastest_timing_is_at_the_limits() -> Result<(), Failure> {
    let mut bench = Bench::reference(Chip::Sg1622)?;
    bench.set_timing(Timing::fastest(Chip::Sg1622));
    bench.record();
    bench.wait(Time::us(1))?;
    bench.command(SysDis)?;
    bench.command(SysDis)?;
    let trace = bench.trace();
    let ns = |pin| trace.edges(pin).iter().map(|edge| edge.after.as_ps() / 1000 - 1000).collect::<Vec<_>>();
    assert_eq!(ns(Pin::Cs)[..3], [0, 8250, 8300]);
    assert_eq!(ns(Pin::Wr)[..4], [100, 450, 800, 1150]);
    // ID 100: DATA flips 120 ns after each rise, and is back 120 ns before the next.
    assert_eq!(ns(Pin::Data)[..3], [570, 1270, 1730]);
    Ok(())
}

#[test]
fn values_that_do_not_fit_are_refused() -> Result<(), Failure> {
    let mut bench = Bench::reference(Chip::Gn1621)?;
    assert!(bench.write(64, &[1]).unwrap_err().to_string().contains("6 address bits"));
    assert!(bench.write(0, &[16]).unwrap_err().to_string().contains("0x10 is not a nibble"));
    Ok(())
}

/// Long enough for several parts.
#[rstest]
fn a_batch_does_what_single_calls_do(
    #[values(false, true)] records: bool,
    #[values(false, true)] in_a_process: bool,
) -> Result<(), Failure> {
    let open = || if in_a_process { zoo(Chip::Sl6408, "none") } else { Bench::reference(Chip::Sl6408) };
    let (mut single, mut batched) = (open()?, open()?);
    [&mut single, &mut batched].into_iter().filter(|_| records).for_each(Bench::record);
    let (mut expected, ram) =
        (Vec::new(), |round: usize| Vec::from_iter((0..100).map(|at| ((at * 7 + round) % 15) as u8)));
    for round in 0..20 {
        single.commands([SysEn, LcdOn]).and_then(|()| single.write(round, &ram(round)))?;
        expected.extend([single.modify(50, &ram(round + 1)[..round])?, single.read(19, 81)?]);
    }
    let reads = batched.batch(|bus| {
        (0..20).try_for_each(|round| {
            bus.commands([SysEn, LcdOn]).and_then(|()| bus.write(round, &ram(round)))?;
            bus.modify(50, &ram(round + 1)[..round]).and_then(|()| bus.read(19, 81))
        })
    })?;
    assert_eq!((reads, batched.now()), (expected, single.now()));
    assert_eq!(batched.trace().edges(Pin::Data), single.trace().edges(Pin::Data));
    assert_eq!(batched.pixels()?, single.pixels()?);
    Ok(())
}

/// The request and the reply of each read are both more than a pipe holds.
#[test]
fn a_batch_of_huge_frames_does_not_jam_the_pipes() -> Result<(), Failure> {
    let mut bench = zoo(Chip::Sl6408, "none")?;
    bench.write(0, &[5; 128])?;
    let reads = bench.batch(|bus| (0..4).try_for_each(|_| bus.read(0, 10_000)))?;
    assert_eq!(reads, vec![vec![5; 10_000]; 4]);
    Ok(())
}

#[rstest]
#[case("fatal", "out of cheese")]
#[case("hold", "bus contention")]
fn a_failure_ends_a_batch(#[case] fault: &str, #[case] text: &str) {
    let design = Design::new(Chip::Gn1621, "faults").file(repo("tests/design/faults.sv"));
    let design = std::fs::read_dir(repo("hdl"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|it| it == "v"))
        .fold(design, Design::file);
    let design = [Feature::Tone, Feature::Lcd, Feature::Osci].into_iter().fold(design, Design::without);
    let mut bench = design.plusarg(format!("fault={fault}")).build().unwrap().bench().unwrap();
    let mut sent = 0;
    let failure = bench.batch(|bus| (0..1000).try_for_each(|_| bus.read(0, 32).inspect(|()| sent += 1))).unwrap_err();
    assert!(failure.to_string().contains(text), "{failure}");
    assert!(sent < 100, "{sent}");
}
