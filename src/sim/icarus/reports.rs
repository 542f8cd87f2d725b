//! The text that `shim/host.v` reads and writes.

use std::io::Write;

use crate::chip::Time;
use crate::pins::{Drive, Event, FLOATING, Open, Outputs, Step, UNKNOWN, Vague, Watch};

/// Each report starts with it, maybe after text that the design printed with no end of line.
pub(super) const MARK: &[u8] = b"@segbench ";

pub(super) enum Report<'a> {
    Change(Event),
    /// A batch is over.
    Last(Event),
    /// A change has cut the batch short.
    Cut,
    ResetOver,
    TimePassed(Time),
    /// The host has seen the end of its input.
    Quit,
    /// `$finish` or `$stop`, and its place.
    Stop(&'a str, &'a str),
    /// From `shim/export/relay.cpp`: the design has ended its run, for this reason.
    Died(Time, &'a str),
    /// Likewise: the simulator cannot go on.
    Trouble(&'a str),
}

pub(crate) fn write_batch(to: &mut Vec<u8>, steps: &[Step], watch: Watch, stop: Watch) {
    let _ = writeln!(to, "{} {} {}", steps.len(), watch.bits(), stop.bits());
    for Step { hold, inputs } in steps {
        let level = |(high, pin)| if inputs.open.contains(pin) { 'z' } else { ['0', '1'][usize::from(high)] };
        let [cs_n, wr_n, rd_n] = [(inputs.cs_n, Open::CS), (inputs.wr_n, Open::WR), (inputs.rd_n, Open::RD)].map(level);
        let data = if inputs.open.contains(Open::DATA) { 'x' } else { ['0', '1', 'z'][inputs.data as usize] };
        let rst_n = u8::from(inputs.rst_n);
        let _ = writeln!(to, "{} {rst_n}{cs_n}{wr_n}{rd_n}{data} {}", hold.as_ps(), inputs.osci_hz);
    }
}

/// `line` is what follows the mark.
pub(super) fn parse(line: &str) -> Option<Report<'_>> {
    let mut words = line.split_ascii_whitespace();
    let (kind, first) = (words.next()?, words.next()?);
    let time = first.parse().ok().map(Time::ps);
    let mut event = || {
        let mut outputs = outputs(words.next()?, words.next()?, words.next()?)?;
        outputs.vague |= pads(words.next()?)?;
        Some(Event { time: time?, outputs })
    };
    let reason = || line.splitn(3, ' ').nth(2).map(str::trim);
    match kind {
        "E" => event().map(Report::Change),
        "L" => event().map(Report::Last),
        "C" => Some(Report::Cut),
        "R" => Some(Report::ResetOver),
        "T" => time.map(Report::TimePassed),
        "Q" => Some(Report::Quit),
        "S" => Some(Report::Stop(first, words.next()?)),
        "X" => Some(Report::Died(time?, reason()?)),
        "Y" => reason().map(Report::Trouble),
        _ => None,
    }
}

/// A vague pin also gets the plain level that is least likely to pass for right.
fn outputs(pins: &str, com: &str, seg: &str) -> Option<Outputs> {
    let &[data, irq_n, bz, bz_n, rc_en] = pins.as_bytes() else { return None };
    let is_known = |level| level == b'0' || level == b'1';
    let mut outputs = Outputs {
        data: if is_known(data) { Drive::from(data == b'1') } else { Drive::Released },
        irq_n: irq_n == b'1',
        bz: bz == b'1',
        bz_n: bz_n == b'1',
        rc_en: rc_en != b'0',
        ..Outputs::default()
    };
    outputs.vague.set(Vague::DATA, data == b'x');
    outputs.vague.set(Vague::IRQ, !is_known(irq_n));
    outputs.vague.set(Vague::TONE, !is_known(bz) || !is_known(bz_n));
    outputs.vague.set(Vague::LCD, !com.bytes().chain(seg.bytes()).all(|digit| digit.is_ascii_hexdigit()));
    for (pin, level) in levels(com).enumerate().take(16) {
        outputs.com |= u64::from(level) << (4 * pin);
    }
    for (pin, level) in levels(seg).enumerate() {
        *outputs.seg.get_mut(pin / 8)? |= u32::from(level) << (4 * (pin % 8));
    }
    Some(outputs)
}

fn pads(word: &str) -> Option<Vague> {
    let &[irq_is_driven_high, open_pins] = word.as_bytes() else { return None };
    let mut vague = Vague::empty();
    vague.set(Vague::IRQ_DRIVEN_HIGH, irq_is_driven_high == b'1');
    vague.set(Vague::OPEN_LOW, open_pins == b'0');
    vague.set(Vague::OPEN_FLOATS, open_pins == b'x');
    Some(vague)
}

/// From pin 0 on. `%h` writes `z` only where all four bits are.
fn levels(digits: &str) -> impl Iterator<Item = u8> {
    digits.chars().rev().map(|it| it.to_digit(16).map_or(if it == 'z' { FLOATING } else { UNKNOWN }, |it| it as u8))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn four_states_reach_the_outputs() {
        let Some(Report::Change(Event { time, outputs })) = parse("E 12 xx1z0 zXc3 40000000Z 01") else { panic!() };
        assert_eq!(time, Time::ps(12));
        assert_eq!(outputs.vague, Vague::DATA | Vague::IRQ | Vague::TONE | Vague::LCD);
        assert_eq!([0, 1, 2, 3].map(|pin| outputs.com(pin)), [3, 12, UNKNOWN, FLOATING]);
        assert_eq!([0, 1, 8].map(|pin| outputs.seg(pin)), [UNKNOWN, 0, 4]);

        let Some(Report::Last(Event { outputs, .. })) = parse("L 0 z1011 cccc 0 01") else { panic!() };
        assert_eq!((outputs.vague, outputs.data, outputs.irq_n), (Vague::empty(), Drive::Released, true));
    }
}
