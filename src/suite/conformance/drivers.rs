//! The habits of drivers in the field. One that rests on must rules is a check; one that does not is a note.

use super::kit::*;
use super::speed::ram_traffic;
use super::undescribed::{OTHER_IDS, effect};
use crate::chip::Timing;
use crate::pins::Target;
use Rule::*;

pub(super) fn checks(chip: Chip) -> Vec<Check> {
    let witness = Witness::parts(chip);
    vec![
        Check::new(S4, "driver_spi", "a command padded to whole bytes by an SPI port acts", padded_command)
            .needs(witness),
        Check::new(S12, "driver_spi", "a write padded to whole bytes by an SPI port is stored", padded_write)
            .needs(RAM),
        Check::new(S1, "driver_shared_bus", "frames for a second chip may come between its own", shared_bus).needs(RAM),
        Check::new(S1, "driver_stray_wr", "after a frame that a stray pulse has garbled, the next is taken", garbled)
            .needs(RAM),
        Check::on_target(P2, "driver_cs_low", "whether the first frame needs a pulse on CS before it", cs_low)
            .needs(RAM),
        note(S10, "driver_fast_pins", "whether 80 ns of DATA set-up and of CS high are enough", fast_pins).needs(RAM),
        note(S12, "driver_padding", "whether the padding of a write is stored", padding).needs(RAM),
        note(S13, "driver_wrap", "whether a write from the highest address goes on at 0", wrap).needs(RAM),
        note(S14, "driver_code_10", "whether code 10, sent in place of RC, is harmless", code_10),
    ]
}

/// Says whether a design would suit the firmware that has a habit. A trial that fails is blamed on the habit only if
/// `control`, the like traffic without it, holds.
fn relied_on(
    bench: &mut Bench,
    trial: Tried,
    control: fn(&mut Bench) -> Tried,
    yes: &str,
    no: &str,
) -> Result<String, Failure> {
    if trial.holds()? {
        return Ok(format!("{yes}; real firmware relies on that"));
    }
    bench.set_timing(Timing::RELAXED);
    // The habit may have been taken for TEST.
    bench.command(Normal)?;
    control(bench).when("even without that habit")?;
    Ok(format!("{no}; real firmware relies on the opposite, and would not work with this design"))
}

fn plain_write(bench: &mut Bench) -> Tried {
    Memory::patterned(bench, 62)?.expect(bench)
}

/// As an SPI port in mode 0 sends it: WR idles low, and zeros fill the last byte.
fn by_spi(bench: &mut Bench, mut frame: Vec<Pulse>) -> Tried {
    frame.resize(frame.len().next_multiple_of(8), Pulse::Write(false));
    bench.set_timing(Timing { wr_low_at_select: true, wr_low_at_deselect: true, ..Timing::RELAXED });
    let sent = bench.frame(frame);
    bench.set_timing(Timing::RELAXED);
    sent.map(drop)
}

fn padded_command(bench: &mut Bench) -> Outcome {
    let witness = Witness::find(bench)?;
    witness.expect_from(bench, |bench| by_spi(bench, command_frame(witness.on.code()))).when("sent as two bytes")?;
    pass("the four bits of padding do nothing")
}

/// Writes one nibble by SPI, and returns the address that the padding falls on.
fn write_by_spi(bench: &mut Bench, memory: &mut Memory, address: usize) -> Result<usize, Failure> {
    let nibble = memory.flipped(address, 1);
    by_spi(bench, write_frame(bench.chip(), address, &nibble))?;
    memory.assume(address, &nibble);
    Ok(address + 1)
}

fn padded_write(bench: &mut Bench) -> Outcome {
    let mut memory = Memory::patterned(bench, 50)?;
    for address in (0..bench.chip().nibbles() - 1).step_by(3) {
        let padded = write_by_spi(bench, &mut memory, address)?;
        memory.forget(padded);
    }
    memory.expect(bench).when("wrote single nibbles, each as two bytes")?;
    pass("the whole nibble is stored")
}

fn padding(bench: &mut Bench) -> Result<String, Failure> {
    let mut memory = Memory::holding(bench, &vec![0xf; bench.chip().nibbles()])?;
    write_by_spi(bench, &mut memory, 6)?;
    let trial = memory.expect(bench);
    relied_on(bench, trial, plain_write, "the next address is left alone", "the padding changes the next address")
}

fn shared_bus(bench: &mut Bench) -> Outcome {
    let chip = bench.chip();
    let mut memory = Memory::patterned(bench, 51)?;
    for address in [0, 9, 18] {
        memory.flip(bench, address, 6)?;
        bench.pulses(write_frame(chip, address, &memory.flipped(address, 9)))?;
        bench.deselect()?;
    }
    memory.expect(bench).when("with WR and DATA shared with another chip")?;
    pass("only its own frames count")
}

/// A stray pulse on WR shifts a frame by one bit, which gives it another ID. What that frame does is open.
fn garbled(bench: &mut Bench) -> Outcome {
    bench.allow_contention();
    for id in OTHER_IDS.into_iter().chain([Id::Read as usize]) {
        bench.frame(Pulse::bits(id, 3).chain(Pulse::bits(0b0_0000_0010, 10)))?;
        let mut memory = Memory::patterned(bench, 52 + id as u64)?;
        memory.expect(bench).when(format!("wrote after a frame of 13 bits with ID {id:03b}"))?;
    }
    pass("after each ID that the shift can make")
}

fn cs_low(target: &dyn Target) -> Outcome {
    let mut bench = Bench::unpowered(target, "P2.driver_cs_low")?;
    bench.power_on(false)?;
    bench.allow_contention();
    let trial = Memory::patterned(&mut bench, 60).and_then(|mut memory| memory.expect(&mut bench));
    let (yes, no) = ("a frame is taken with CS low since power-on", "with CS low since power-on, it is lost");
    as_note(relied_on(&mut bench, trial, plain_write, yes, no))
}

fn fast_pins(bench: &mut Bench) -> Result<String, Failure> {
    let timing = Timing { data_setup: Time::ns(80), cs_high: Time::ns(80), ..Timing::RELAXED };
    let trial = ram_traffic(bench, timing);
    relied_on(bench, trial, |bench| ram_traffic(bench, Timing::RELAXED), "they are enough", "they are too short")
}

fn wrap(bench: &mut Bench) -> Result<String, Failure> {
    let chip = bench.chip();
    let mut memory = Memory::patterned(bench, 61)?;
    let nibbles = memory.flipped(0, 4);
    bench.write((1 << chip.spec().address_bits) - 1, &[&[0], &nibbles[..]].concat())?;
    memory.forget(chip.nibbles() - 1);
    memory.assume(0, &nibbles);
    let trial = memory.expect(bench);
    relied_on(bench, trial, plain_write, "it goes on at 0", "it does not go on at 0")
}

fn code_10(bench: &mut Bench) -> Result<String, Failure> {
    let trial = Scene::Busy.outlasts(bench, |bench| bench.codes([0x10]));
    relied_on(bench, trial.clone(), |bench| Scene::Busy.outlasts(bench, |_| Ok(())), "nothing changes", &effect(trial)?)
}
