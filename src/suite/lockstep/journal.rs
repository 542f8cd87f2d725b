//! A trace as a table: what the host did and what the outputs did, in order.

use crate::chip::{Chip, Hertz, Time};
use crate::pins::{Frame, Outputs, Pulse, Sample, Trace, Watch};
use crate::wave::millis;

/// The most characters of a list that one line shows.
const LIST_WIDTH: usize = 90;
/// This many evenly spaced changes, or more, share a line.
const RUN: usize = 4;
/// How uneven they may be. A clone on its own clock jitters by a cycle of it; a tick is 30 µs.
const JITTER: Time = Time::us(2);

pub(super) fn journal(trace: &Trace) -> String {
    let mut host: Vec<_> = trace.frames.iter().map(|frame| (frame.start, describe(frame, trace.chip))).collect();
    for pair in trace.samples.windows(2).filter(|pair| pair[0].inputs.osci_hz != pair[1].inputs.osci_hz) {
        let text = Hertz::new(pair[1].inputs.osci_hz).map_or("OSCI stops".to_owned(), |hz| format!("OSCI at {hz}"));
        host.push((pair[1].time, text));
    }
    host.sort_by_key(|line| line.0);
    let actions_before = |time: Time| host.partition_point(|line| line.0 < time);

    let mut lines: Vec<_> = host.iter().map(|(time, text)| (*time, format!("> {text}"))).collect();
    for group in [Watch::RC_EN, Watch::IRQ, Watch::TONE, Watch::LCD] {
        let pairs = trace.samples.windows(2).filter(|pair| pair[0].outputs.changes(&pair[1].outputs).contains(group));
        let changes: Vec<_> = pairs.map(|pair| &pair[1]).collect();
        for mut rest in changes.chunk_by(|a, b| actions_before(a.time) == actions_before(b.time)) {
            while let Some(first) = rest.first() {
                let run;
                (run, rest) = rest.split_at(run_length(rest, group));
                let delay = delay(trace, first.time);
                lines.push((first.time, format!("    {delay:>13}  {}", summary(run, group, trace.chip))));
            }
        }
    }
    lines.sort_by_key(|line| line.0);

    let first = [Watch::IRQ, Watch::TONE, Watch::LCD].map(|group| state(&trace.samples[0].outputs, group, trace.chip));
    let mut text = "   time (ms)  > the host; or an output, in ms after the last frame\n".to_owned();
    text += &format!("{:>12}  at first {}\n", millis(trace.start()), first.join("; "));
    text.extend(lines.iter().map(|(time, line)| format!("{:>12}  {line}\n", millis(*time))));
    text + &format!("{:>12}  end\n", millis(trace.end()))
}

fn delay(trace: &Trace, time: Time) -> String {
    match trace.frames.iter().rfind(|frame| frame.start <= time) {
        Some(frame) if frame.end < time => format!("+{}", millis(time - frame.end)),
        Some(_) => "in the frame".to_owned(),
        None => String::new(),
    }
}

/// How many of the first `changes` share a line.
fn run_length(changes: &[&Sample], group: Watch) -> usize {
    let goes_on = |three: &&[&Sample]| {
        let even = (three[2].time - three[1].time).abs_diff(changes[1].time - changes[0].time) <= JITTER;
        even && (group == Watch::LCD || !three[0].outputs.changes(&three[2].outputs).contains(group))
    };
    Some(2 + changes.windows(3).take_while(goes_on).count()).filter(|&length| length >= RUN).unwrap_or(1)
}

fn summary(run: &[&Sample], group: Watch, chip: Chip) -> String {
    let (first, more) = (state(&run[0].outputs, group, chip), run.len() - 1);
    match more {
        0 => first,
        _ => format!(
            "{first}, and {more} more changes, every {} ms",
            millis((run[more].time - run[0].time) / more as u64)
        ),
    }
}

fn state(outputs: &Outputs, group: Watch, chip: Chip) -> String {
    let bit = u8::from;
    let common = outputs.com(0);
    match group {
        Watch::RC_EN => format!("RC_EN {}", bit(outputs.rc_en)),
        Watch::IRQ => format!("IRQ {}", if outputs.irq_n { "released" } else { "low" }),
        Watch::TONE => format!("BZ {} BZ_N {}", bit(outputs.bz), bit(outputs.bz_n)),
        _ if (0..chip.coms()).all(|pin| outputs.com(pin) == common)
            && (0..chip.segs()).all(|pin| outputs.seg(pin) == common) =>
        {
            format!("COM and SEG all {common}")
        }
        _ => format!("COM {} SEG {}…", levels(chip.coms(), |pin| outputs.com(pin)), levels(4, |pin| outputs.seg(pin))),
    }
}

/// A hex digit for each pin from 0 up, in groups of eight.
pub(super) fn levels(pins: usize, level: impl Fn(usize) -> u8) -> String {
    (0..pins).map(|pin| format!("{}{:x}", if pin > 0 && pin % 8 == 0 { " " } else { "" }, level(pin))).collect()
}

/// On one line. A frame whose words would hide pulses on RD shows what they read.
pub(super) fn describe(frame: &Frame, chip: Chip) -> String {
    let words = frame.describe(chip);
    let hidden = frame.pulses.contains(&Pulse::Read) && !words.starts_with("read") && !words.starts_with("modify");
    let read: String = frame.read.iter().map(|&bit| if bit { '1' } else { '0' }).collect();
    abridged(&if hidden { format!("{words}; RD reads {read}") } else { words })
}

/// Leaves out the middle of a long list.
pub(super) fn abridged(text: &str) -> String {
    let chars: Vec<_> = text.chars().collect();
    if chars.len() <= LIST_WIDTH {
        return text.to_owned();
    }
    let (head, tail) = (&chars[..LIST_WIDTH / 2], &chars[chars.len() - LIST_WIDTH / 2..]);
    format!("{} … {}", String::from_iter(head).trim_end(), String::from_iter(tail).trim_start())
}
