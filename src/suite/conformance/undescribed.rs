//! S13 and S14: traffic on which the datasheets are silent.

use super::kit::*;
use Rule::*;

pub(super) fn checks(_: Chip) -> Vec<Check> {
    vec![
        note(S13, "write", "where a write goes past the last address", write_past_the_end).needs(RAM),
        note(S13, "read", "what a read gives past the last address", read_past_the_end).needs(READ),
        note(S14, "other_ids", "what frames with other IDs do", other_ids),
        note(S14, "unlisted_codes", "what the codes that the datasheet does not list do", unlisted_codes),
        note(S14, "test", "what TEST does", |bench| effect(Scene::unchanged_by(bench, |bench| bench.command(Test)))),
        note(S14, "stray_rd", "what a pulse on RD does inside a write", stray_rd).needs(READ),
        note(S14, "wr_in_read", "what pulses on WR do after the address of a read", wr_in_read).needs(RAM),
        note(S14, "two_reads", "what a second read in a row gives under ID 101", two_reads).needs(READ),
    ]
}

/// Words for the result of a trial that expects no change.
pub(super) fn effect(trial: Tried) -> Result<String, Failure> {
    Ok(trial.miss()?.map_or("nothing changes".to_owned(), |miss| format!("something changes: {miss}")))
}

/// The addresses that hold `nibble` now, and did not before.
fn landing(before: &[u8], after: &[u8], nibble: u8) -> String {
    match (0..before.len()).find(|&at| after[at] == nibble && before[at] != nibble) {
        Some(address) => format!("lands at address {address}"),
        None => "is lost".to_owned(),
    }
}

fn write_past_the_end(bench: &mut Bench) -> Result<String, Failure> {
    let (chip, size) = (bench.chip(), bench.chip().nibbles());
    let blank = vec![0; size];
    bench.write(0, &blank)?;
    bench.write(size - 1, &[0x3, 0x9])?;
    let has_spare_bit = size < 1 << chip.spec().address_bits;
    if has_spare_bit {
        bench.write(size + 5, &[0x6])?;
    }
    let ram = Memory::look(bench)?;
    let spare = format!("; one for address {} {}", size + 5, landing(&blank, &ram, 0x6));
    Ok(format!("the next nibble {}{}", landing(&blank, &ram, 0x9), if has_spare_bit { &spare } else { "" }))
}

fn read_past_the_end(bench: &mut Bench) -> Result<String, Failure> {
    let last = bench.chip().nibbles() - 1;
    bench.write(0, &[0x9, 0x6])?;
    bench.write(last, &[0x3])?;
    Ok(match bench.read(last, 3)?[1..] {
        [0x9, 0x6] => "it goes on at address 0".to_owned(),
        [0x3, 0x3] => "it stays at the last address".to_owned(),
        ref other => format!("the next nibbles read {}", hex(other)),
    })
}

/// The IDs that no datasheet lists.
pub(super) const OTHER_IDS: [usize; 5] = [0b000, 0b001, 0b010, 0b011, 0b111];

fn other_ids(bench: &mut Bench) -> Result<String, Failure> {
    bench.allow_contention();
    let mut acting = Vec::new();
    for id in OTHER_IDS {
        // As a command this is SYS DIS, and as a write it clears addresses 0 to 3.
        let send = |bench: &mut Bench| bench.frame(Pulse::bits(id, 3).chain(Pulse::bits(0, 24))).map(drop);
        if !Scene::Busy.outlasts(bench, send).holds()? {
            acting.push(format!("{id:03b}"));
        }
    }
    Ok(if acting.is_empty() {
        "nothing changes".into()
    } else {
        format!("something changes under {}", acting.join(", "))
    })
}

fn unlisted_codes(bench: &mut Bench) -> Result<String, Failure> {
    bench.allow_contention();
    let chip = bench.chip();
    let codes: Vec<_> = (0..=255).filter(|&code| Command::decode(chip, code).is_none()).collect();
    let trial = Scene::BOTH.into_iter().try_for_each(|scene| {
        unmoved_by(bench, &codes, |bench, codes| {
            // One of them may have been taken for TEST.
            bench.command(Normal)?;
            scene.outlasts(bench, |bench| send_codes(bench, codes))
        })
    });
    Ok(format!("{} codes: {}", codes.len(), effect(trial)?))
}

fn stray_rd(bench: &mut Bench) -> Result<String, Failure> {
    bench.allow_contention();
    bench.write(4, &[0, 0])?;
    let mut frame = write_frame(bench.chip(), 4, &[0x9, 0x6]);
    frame.insert(frame.len() - 6, Pulse::Read);
    bench.frame(frame)?;
    Ok(match bench.read(4, 2)?[..] {
        [0x9, 0x6] => "the write goes on".to_owned(),
        [0 | 1, 0] => "the rest of the frame is ignored".to_owned(),
        ref other => format!("a write of 9 6 leaves {}", hex(other)),
    })
}

fn wr_in_read(bench: &mut Bench) -> Result<String, Failure> {
    bench.allow_contention();
    let mut memory = Memory::holding(bench, &vec![0; bench.chip().nibbles()])?;
    bench.frame(Id::Read.at(bench.chip(), 4).chain([Pulse::Blank; 8]))?;
    memory.expect(bench).either("they write nothing", "they change the RAM")
}

fn two_reads(bench: &mut Bench) -> Result<String, Failure> {
    bench.allow_contention();
    bench.write(4, &[0x9, 0x6])?;
    let bits = bench.frame(Id::Write.at(bench.chip(), 4).chain([Pulse::Read; 8]))?;
    Ok(match Bench::nibbles(&bits)[1] {
        0x9 => "the same address again".to_owned(),
        0x6 => "the next address".to_owned(),
        other => format!("{other:x}, where the same address holds 9 and the next 6"),
    })
}
