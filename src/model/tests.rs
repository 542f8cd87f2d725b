use rstest::rstest;

use super::*;
use crate::bench::Bench;
use crate::chip::Command::{self, *};
use crate::chip::Rate;

/// Lockstep watches every pin, so only this test sees the long strides.
#[rstest]
fn unwatched_time_ends_in_the_same_state(
    #[values(Chip::Gn1621, Chip::Sg1622, Chip::Hg1622b, Chip::Sl6408)] chip: Chip,
) -> Result<(), Failure> {
    let mut random = fastrand::Rng::with_seed(1);
    let mut benches = [Bench::open(&Model(chip), "")?, Bench::open(&Model(chip), "")?];
    let ram: Vec<_> = (0..chip.nibbles()).map(|_| random.u8(..16)).collect();
    let commands: Vec<_> = Command::all().filter(|command| !matches!(command, Xtal | Ext)).collect();
    for bench in &mut benches {
        bench.write(0, &ram)?;
    }
    for _ in 0..400 {
        let frame = [SysEn, LcdOn, IrqEn, commands[random.usize(..commands.len())]];
        let idle = Time::us(random.u64(..60_000));
        benches.iter_mut().try_for_each(|bench| bench.commands(frame))?;
        benches[0].watch(idle)?;
        benches[1].wait(idle)?;
        assert_eq!(benches[0].outputs(), benches[1].outputs(), "at {}", benches[0].now());
    }
    Ok(())
}

/// Tick by tick, this would not end.
#[test]
fn a_hundred_idle_days_pass_and_the_watchdog_still_takes_4_s() -> Result<(), Failure> {
    let mut bench = Bench::open(&Model(Chip::Gn1621), "")?;
    bench.commands([SysEn, LcdOn, ToneOn, Rate(Rate::F1), WdtEn, IrqEn])?;
    bench.wait(Time::secs(100 * 86_400))?;
    bench.command(ClrWdt)?;
    let cleared = bench.last_bit();
    let fall = bench.wait_for_irq(false, cleared + Time::secs(5))?.expect("a time-out");
    assert!((fall - cleared).abs_diff(Time::secs(4)) < Time::ms(4), "{}", fall - cleared);
    assert_eq!(bench.now(), fall);
    Ok(())
}
