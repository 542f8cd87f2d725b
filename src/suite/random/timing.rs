//! Bus timing within rule S10.

use proptest::prelude::*;

use crate::chip::{Chip, Time, Timing};

/// S7: a host that drove DATA sooner after WR falls would leave a clone less time to let go than any preset does.
const LET_GO: Time = Time::us(1);

/// Any times between the fastest and the slowest. Most are fast, which is both the harder and the cheaper end.
pub(super) fn any_timing(chip: Chip) -> impl Strategy<Value = Timing> {
    let fastest = chip.limits();
    let presets = vec![fastest, fastest, fastest, Timing::fastest_at_3v(chip), Timing::RELAXED, Timing::SLOWEST];
    let most_doublings = prop_oneof![3 => Just(0), 3 => Just(3), 1 => Just(11_u32)];
    let mixed = (most_doublings, any::<[(u32, u8); 9]>()).prop_map(move |(most, draws)| {
        let (mut timing, mut slowest) = (fastest, Timing::SLOWEST);
        for ((time, limit), (doublings, share)) in times(&mut timing).into_iter().zip(times(&mut slowest)).zip(draws) {
            // A quarter stay at their very limit.
            let least = (time.as_ps() / 1000) << (doublings % (most + 1));
            *time = Time::ns(least + least * u64::from(share.saturating_sub(64)) / 192).min(*limit);
        }
        timing.data_setup = timing.data_setup.min(longest_setup(&timing, chip));
        timing
    });
    (prop_oneof![prop::sample::select(presets), mixed], any::<[bool; 3]>()).prop_map(|(mut timing, on)| {
        switches(&mut timing).into_iter().zip(on).for_each(|(switch, on)| *switch = on);
        timing
    })
}

/// The presets, and `timing` with one field taken from a preset.
pub(in crate::suite) fn neighbours(timing: Timing, chip: Chip) -> Vec<Timing> {
    let presets = [Timing::RELAXED, chip.limits(), Timing::SLOWEST];
    let mut near = presets.to_vec();
    for mut preset in presets {
        for field in 0..9 {
            let mut changed = timing;
            *times(&mut changed)[field] = *times(&mut preset)[field];
            near.push(changed);
        }
        for field in 0..3 {
            let mut changed = timing;
            *switches(&mut changed)[field] = *switches(&mut preset)[field];
            near.push(changed);
        }
    }
    near.retain(|timing| timing.data_setup <= longest_setup(timing, chip));
    near
}

fn longest_setup(timing: &Timing, chip: Chip) -> Time {
    (timing.wr_low - LET_GO).max(chip.limits().data_setup)
}

fn times(timing: &mut Timing) -> [&mut Time; 9] {
    let Timing { wr_low, wr_high, rd_low, rd_high, cs_high, cs_setup, cs_hold, data_setup, data_hold, .. } = timing;
    [wr_low, wr_high, rd_low, rd_high, cs_high, cs_setup, cs_hold, data_setup, data_hold]
}

fn switches(timing: &mut Timing) -> [&mut bool; 3] {
    [&mut timing.wr_low_at_select, &mut timing.wr_low_at_deselect, &mut timing.scramble]
}
