//! Traffic on which the datasheets are silent, and the habits of real drivers that rest on it.

use super::super::frames::{OTHER_IDS, by_spi};
use super::super::speed::ram_traffic;
use super::*;
use crate::check::Meaning;
use crate::script::Setting;

pub(super) fn checks(chip: Chip) -> Vec<Check> {
    let any = outputs(chip);
    let mut checks = vec![
        note(S8, "early", "when in a read the chip starts to drive DATA", first_drive).needs(READ),
        note(S11, "eight_bits", "what a command cut off after its eighth bit does", eight_bits).needs(switched(chip)),
        note(S12, "cut_nibble", "what becomes of a nibble cut by CS", cut_nibble).needs(RAM),
        note(S13, "write", "where a write goes past the last address", write_past_the_end).needs(RAM),
        note(S13, "read", "what a read gives past the last address", read_past_the_end).needs(READ),
        note(S14, "other_ids", "what frames with other IDs do", other_ids).needs(any),
        note(S14, "unlisted_codes", "what the codes that the datasheet does not list do", unlisted_codes).needs(any),
        note(S14, "test", "what TEST does", |session| in_both_scenes(session, |host| host.raw([Test.code()])))
            .needs(any),
        note(S14, "stray_rd", "what a pulse on RD does inside a write", stray_rd).needs(READ),
        note(S14, "wr_in_read", "what pulses on WR do after the address of a read", wr_in_read).needs(RAM),
        note(S14, "two_reads", "what a second read in a row gives under ID 101", two_reads).needs(READ),
        note(S14, "mixed", "whether a frame may mix plain writes with read-modify-write", mixed).needs(READ),
        note(P2, "ram", "what the RAM holds at power-on", ram_at_power_on).needs(RAM),
        habit(P2, "driver_cs_low", "whether the first frame needs a pulse on CS before it", cs_low).needs(RAM),
        habit(S10, "driver_fast_pins", "whether 80 ns of DATA set-up and of CS high are enough", fast_pins).needs(RAM),
        habit(S10, "driver_short_wr", "whether WR high for 400 ns is enough", short_wr).needs(RAM),
        habit(S10, "driver_pause", "whether a frame outlasts an interrupt in the host", pause).needs(RAM),
        habit(S12, "driver_padding", "whether the padding of a write is stored", padding).needs(RAM),
        habit(S13, "driver_wrap", "whether a write from the highest address goes on at 0", wrap).needs(RAM),
        habit(S14, "driver_code_10", "whether code 10, sent in place of RC, is harmless", code_10).needs(any),
        habit(S14, "driver_rd_low", "whether frames are taken with RD held low", rd_low).needs(READ),
    ];
    if !chip.spec().modifies {
        checks.push(note(S7, "modify", "whether read-modify-write works under ID 101", modify).needs(READ));
    }
    checks.retain(|check| check.id != "S14.driver_code_10" || Meaning::of(chip, 0x10) == Meaning::Nothing);
    checks
}

fn modify(session: &mut Session) -> Told {
    let seen = ram_trial(session, |host| {
        let [a, b] = [4, 5].map(|address| Pulse::nibble(host.flipped(address, 1)[0]));
        host.frame(Id::Write.at(host.chip, 4).chain([[Pulse::Read; 4], a, [Pulse::Read; 4], b].concat()));
        host.show_ram();
    })?;
    Ok(seen.either(("works", "it works"), ("fails", "it does not work")))
}

fn first_drive(session: &mut Session) -> Told {
    let seen = ram_trial(session, |host| {
        host.select();
        host.pulses(Id::Read.at(host.chip, 0));
        host.wait(Timing::RELAXED.data_hold / 2);
    })?;
    Ok(pick(
        seen.is_high(Pin::DataOe),
        ("at-once", "straight after the last address bit, so it fights a host that still holds that bit"),
        ("later", "not while the host still holds the last address bit"),
    ))
}

fn eight_bits(session: &mut Session) -> Told {
    let seen = trial(session, |host| {
        (0..2).for_each(|_| host.toggle(|host, command| host.send([command])));
        host.toggle(|host, command| host.frame(command_frame(command.code()).into_iter().take(11)));
    })?;
    Ok(seen.either(("ignored", "it does nothing"), ("acts", "it acts")))
}

fn cut_nibble(session: &mut Session) -> Told {
    let address = place(session, 0, 1);
    let seen = ram_trial(session, |host| {
        host.write(address, &[0xa]);
        host.frame(Id::Write.at(host.chip, address).chain([true, false].map(Pulse::Write)));
        host.show_ram();
    })?;
    Ok(match seen.ram()[address].ok_or_else(|| unseen(address))? {
        0xa => told(("dropped", "it is not written")),
        0x9 => told(("partly-written", "the bits that came are written")),
        0x1 => told(("zero-padded", "it is written, padded with zeros")),
        other => Choice::new("other", format!("the bits 1 0, sent to an address that held a, leave {other:x}")),
    })
}

fn write_past_the_end(session: &mut Session) -> Told {
    let chip = session.target.chip();
    let (size, has_spare_bit) = (chip.nibbles(), chip.nibbles() + 5 < 1 << chip.spec().address_bits);
    let seen = ram_trial(session, |host| {
        host.write(0, &vec![0; size]);
        host.write(size - 1, &[0x3, 0x9]);
        if has_spare_bit {
            host.write(size + 5, &[0x6]);
        }
        host.show_ram();
    })?;
    let landing = |what: &str, nibble| match seen.ram().iter().position(|&it| it == Some(nibble)) {
        Some(at) => Choice::new(format!("lands-at-{at}"), format!("{what} lands at address {at}")),
        None if seen.ram().contains(&None) => Choice::new("unseen", format!("{what} lands at no address that shows")),
        None => Choice::new("lost", format!("{what} is lost")),
    };
    let spare = has_spare_bit.then(|| landing(&format!("one for address {}", size + 5), 0x6));
    Ok(all_of([landing("the next nibble", 0x9)].into_iter().chain(spare), "; ", ""))
}

fn read_past_the_end(session: &mut Session) -> Told {
    let seen = ram_trial(session, |host| {
        host.write(0, &[0x9, 0x6]);
        host.write(host.chip.nibbles() - 1, &[0x3]);
        host.read(host.chip.nibbles() - 1, 3);
    })?;
    Ok(match seen.board.ledger().nibbles_read.get(1..).unwrap_or_default() {
        [0x9, 0x6] => told(("wraps", "it goes on at address 0")),
        [0x3, 0x3] => told(("stays", "it stays at the last address")),
        other => Choice::new("other", format!("the next nibbles read {}", hex(other))),
    })
}

fn in_scene(session: &mut Session, scene: Scene, send: impl FnOnce(&mut Host)) -> Result<Seen, Failure> {
    trial(session, |host| {
        host.scene(scene);
        host.show_ram();
        send(host);
        host.watch();
        host.read(0, host.chip.nibbles());
    })
}

fn in_both_scenes(session: &mut Session, send: impl Fn(&mut Host)) -> Told {
    let [idle, busy] = Scene::BOTH.map(|scene| in_scene(session, scene, &send));
    let (idle, busy) = (idle?, busy?);
    Ok(if busy.difference().is_some() { busy.effect() } else { idle.effect() })
}

fn other_ids(session: &mut Session) -> Told {
    let mut acting = Vec::new();
    for id in OTHER_IDS {
        // As a command this is SYS DIS, and as a write it clears addresses 0 to 3.
        let seen = in_scene(session, Scene::Busy, |host| host.frame(Pulse::bits(id, 3).chain(Pulse::bits(0, 24))))?;
        acting.extend(seen.difference().map(|_| format!("{id:03b}")));
    }
    Ok(match &acting[..] {
        [] => told(("ignored", "nothing changes")),
        ids => Choice::new(format!("acts-{}", ids.join("-")), format!("something changes under {}", ids.join(", "))),
    })
}

/// The codes that the reference gives a meaning have notes of their own.
fn unlisted_codes(session: &mut Session) -> Told {
    let chip = session.target.chip();
    let codes: Vec<_> =
        (0..=255).filter(|&code| matches!(Meaning::of(chip, code), Meaning::Nothing | Meaning::Misprint)).collect();
    let Choice { value, text } = in_both_scenes(session, |host| host.raw(codes.clone()))?;
    Ok(Choice::new(value, format!("{} codes: {text}", codes.len())))
}

fn stray_rd(session: &mut Session) -> Told {
    let seen = ram_trial(session, |host| {
        host.write(4, &[0, 0]);
        let mut frame = host.write_frame(4, &[0x9, 0x6]);
        frame.insert(frame.len() - 6, Pulse::Read);
        host.frame(frame);
        host.read(4, 2);
    })?;
    Ok(match [4, 5].map(|address| seen.ram()[address].unwrap_or_default()) {
        [0x9, 0x6] => told(("ignored", "the write goes on")),
        [0 | 1, 0] => told(("ends-frame", "the rest of the frame is ignored")),
        other => Choice::new("other", format!("a write of 9 6 leaves {}", hex(&other))),
    })
}

fn wr_in_read(session: &mut Session) -> Told {
    let seen = ram_trial(session, |host| {
        let address = host.place(4, 2);
        host.write(address, &[0, 0]);
        host.frame(Id::Read.at(host.chip, address).chain([Pulse::Blank; 8]));
        host.show_ram();
    })?;
    Ok(seen.either(("ignored", "they write nothing"), ("writes", "they change the RAM")))
}

fn two_reads(session: &mut Session) -> Told {
    let seen = ram_trial(session, |host| {
        host.write(4, &[0x9, 0x6]);
        host.frame(Id::Write.at(host.chip, 4).chain([Pulse::Read; 8]));
    })?;
    Ok(match seen.board.ledger().nibbles_read.get(1) {
        Some(0x9) => told(("same-address", "the same address again")),
        Some(0x6) => told(("next-address", "the next address")),
        other => {
            let nibble = other.unwrap_or(&0xf);
            Choice::new("other", format!("{nibble:x}, where the same address holds 9 and the next 6"))
        }
    })
}

fn mixed(session: &mut Session) -> Told {
    let seen = ram_trial(session, |host| {
        let [a, b, c] = [4, 5, 6].map(|address| Pulse::nibble(host.flipped(address, 1)[0]));
        host.frame(Id::Write.at(host.chip, 4).chain([a, [Pulse::Read; 4], b, c].concat()));
        host.show_ram();
    })?;
    Ok(seen.either(
        ("works", "it may: each nibble goes to the next address"),
        ("fails", "such a frame reads or writes other addresses"),
    ))
}

fn ram_at_power_on(session: &mut Session) -> Told {
    ram_trial(session, |_| ())?;
    let seen = trial(session, |host| {
        host.quiet();
        host.show_ram();
    })?;
    let conditions = Conditions::of(session.target);
    let has_whole_nibbles = conditions.outputs.contains(Watch::DATA) || conditions.chip.full_mode().coms() >= 4;
    let cells =
        seen.ram().into_iter().enumerate().filter(|(address, _)| has_whole_nibbles && conditions.shows(*address));
    let shown: Vec<_> = cells.map(|(_, cell)| cell).collect();
    // Under four states, a cell that was never written reads as `x`.
    let digit = |cell: &Option<u8>| cell.map_or("x".to_owned(), |nibble| hex(&[nibble]));
    Ok(match *shown.first().ok_or_else(|| unseen(0))? {
        Some(first) if shown.iter().all(|&cell| cell == Some(first)) => {
            Choice::new(format!("all-{first:x}"), format!("every address holds {first:x}"))
        }
        _ => {
            let start: Vec<_> = shown.iter().take(8).map(digit).collect();
            Choice::new("undefined", format!("no fixed value: it starts {}", start.join(" ")))
        }
    })
}

/// Says whether a design would suit the firmware that has a habit.
fn relied_on(seen: &Seen, yes: &str, no: &str) -> Told {
    let no = format!("{no}; real firmware relies on the opposite, and would not work with this design");
    Ok(seen.either(("works", &format!("{yes}; real firmware relies on that")), ("fails", &no)))
}

fn cs_low(session: &mut Session) -> Told {
    ram_trial(session, |_| ())?;
    let seen = trial(session, |host| {
        host.start_selected();
        host.fill(60);
        host.show_ram();
    })?;
    relied_on(&seen, "a frame is taken with CS low since power-on", "with CS low since power-on, it is lost")
}

fn at_timing(session: &mut Session, timing: Timing) -> Result<Seen, Failure> {
    ram_trial(session, |host| {
        ram_traffic(host, Timing::RELAXED, 1);
        ram_traffic(host, timing, 2);
    })
}

fn fast_pins(session: &mut Session) -> Told {
    let timing = Timing { data_setup: Time::ns(80), cs_high: Time::ns(80), ..Timing::RELAXED };
    relied_on(&at_timing(session, timing)?, "they are enough", "they are too short")
}

fn short_wr(session: &mut Session) -> Told {
    let timing = Timing { wr_high: Time::ns(400), data_hold: Time::ns(300), ..Timing::RELAXED };
    relied_on(&at_timing(session, timing)?, "it is enough", "it is too short")
}

fn pause(session: &mut Session) -> Told {
    let seen = ram_trial(session, |host| {
        host.start();
        for (address, cut) in [(2, 2), (5, 6), (8, 15)] {
            let frame = host.write_frame(address, &host.flipped(address, 3));
            host.select();
            host.pulses(frame[..cut].to_vec());
            host.wait(Time::ms(10));
            host.pulses(frame[cut..].to_vec());
            host.deselect();
        }
        host.modes.forget(S10);
        host.show_ram();
    })?;
    relied_on(&seen, "it goes on after a pause of 10 ms", "a pause of 10 ms spoils it")
}

fn padding(session: &mut Session) -> Told {
    let seen = ram_trial(session, |host| {
        let address = host.place(7, 1).max(1) - 1;
        host.write(address, &[0xf; 2]);
        let frame = host.write_frame(address, &[0]);
        by_spi(host, frame);
        host.show_ram();
    })?;
    relied_on(&seen, "the next address is left alone", "the padding changes the next address")
}

fn wrap(session: &mut Session) -> Told {
    if place(session, 0, 4) != 0 {
        return Err(unseen(0));
    }
    let seen = ram_trial(session, |host| {
        let nibbles = [&host.ram[host.ram.len() - 1..], &host.flipped(0, 4)[..]].concat();
        host.write((1 << host.chip.spec().address_bits) - 1, &nibbles);
        host.show_ram();
    })?;
    relied_on(&seen, "it goes on at 0", "it does not go on at 0")
}

fn code_10(session: &mut Session) -> Told {
    let seen = in_scene(session, Scene::Busy, |host| host.raw([0x10]))?;
    relied_on(&seen, "nothing changes", &seen.effect().text)
}

fn rd_low(session: &mut Session) -> Told {
    let seen = ram_trial(session, |host| {
        host.set(Time::us(10), [Setting::Rd(false)]);
        host.wait(Time::us(10));
        host.flip(0, 8);
        host.set(Time::us(10), [Setting::Rd(true)]);
        host.wait(Time::us(10));
        host.show_ram();
    })?;
    relied_on(&seen, "they are", "with RD held low, a write goes wrong")
}
