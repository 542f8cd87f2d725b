//! Choosing what to draw of a trace.

use sha2::{Digest, Sha256};

use crate::chip::Time;
use crate::pins::{Glass, Inputs, Pin, Trace};

/// SEG pins that move alike share a lane, and only so many lanes are drawn.
const SEG_LANES: usize = 4;
const IRQ_ROWS: usize = 16;
const BUS: [Pin; 5] = [Pin::Cs, Pin::Wr, Pin::Rd, Pin::Data, Pin::DataOe];

fn is_lcd(pin: &Pin) -> bool {
    matches!(pin, Pin::Com(_) | Pin::Seg(_))
}

/// Those of `pins` that move, or nothing if none does.
fn moving(trace: &Trace, pins: impl IntoIterator<Item = Pin>) -> Option<String> {
    let (mut lanes, mut segs) = (Vec::new(), Vec::<(_, Vec<u8>)>::new());
    for (pin, edges) in pins.into_iter().map(|pin| (pin, trace.edges(pin))).filter(|(_, edges)| !edges.is_empty()) {
        let shape = (trace.level(pin, trace.start()), edges);
        match (pin, segs.iter_mut().find(|group| group.0 == shape)) {
            (Pin::Seg(seg), Some((_, alike))) => alike.push(seg),
            (Pin::Seg(seg), None) => segs.push((shape, vec![seg])),
            _ => lanes.push(pin),
        }
    }
    let (drawn, hidden) = segs.split_at(segs.len().min(SEG_LANES));
    lanes.extend(drawn.iter().map(|(_, alike)| Pin::Seg(alike[0])));
    let mut text = Some(trace.waveform(&lanes)).filter(|_| !lanes.is_empty())?;
    for (_, alike) in drawn.iter().filter(|(_, alike)| alike.len() > 1) {
        text += &format!("like SEG{}: {}\n", alike[0], ranges(&alike[1..]));
    }
    let mut hidden: Vec<_> = hidden.iter().flat_map(|(_, alike)| alike.iter().copied()).collect();
    hidden.sort_unstable();
    if !hidden.is_empty() {
        text += &format!("not drawn: {}\n", ranges(&hidden));
    }
    Some(text)
}

/// Such as `SEG1 SEG4-7`.
fn ranges(segs: &[u8]) -> String {
    let name = |run: &[u8]| match run {
        [first, .., last] => format!("SEG{first}-{last}"),
        _ => format!("SEG{}", run[0]),
    };
    segs.chunk_by(|a, b| a + 1 == *b).map(name).collect::<Vec<_>>().join(" ")
}

/// For a `show` line.
pub(super) fn stretch(trace: &Trace, pins: &[Pin]) -> String {
    match pins {
        [] => moving(trace, Pin::all(trace.chip)).unwrap_or_else(|| "no pin moves\n".to_owned()),
        _ => trace.waveform(pins),
    }
}

pub(super) fn overview(trace: &Trace) -> Option<String> {
    moving(trace, [Pin::Cs, Pin::DataOe, Pin::RcEn, Pin::Irq, Pin::Bz])
}

/// The bus from `start` to `end`, with a margin.
pub(super) fn bus(trace: &Trace, start: Time, end: Time) -> Option<String> {
    let margin = (end - start) / 48;
    moving(&trace.between(start - margin, end + margin), BUS)
}

/// Up to the last edge of `pin`, as far back as `length`.
fn ending(trace: &Trace, pin: Pin, length: Time) -> Option<Trace> {
    let end = trace.start() + trace.edges(pin).last()?.after;
    Some(trace.between(end - length, end))
}

pub(super) fn last_tone(trace: &Trace) -> Option<String> {
    let tail = ending(trace, Pin::Bz, Time::ms(2)).filter(|_| trace.edges(Pin::Bz).len() > 2)?;
    moving(&tail, [Pin::Bz, Pin::BzN])
}

/// The last whole scan of `coms` COMs, from the slot of COM0, or else the last that the display did.
pub(super) fn last_scan(trace: &Trace, coms: usize) -> Option<String> {
    let tail = ending(trace, Pin::Com(0), Time::ms(100))?;
    let (from, to) = match Glass::new(&tail, coms).slots().iter().filter(|slot| slot.1 == 0).collect::<Vec<_>>()[..] {
        [.., from, to] => (from.0, to.0),
        _ => (tail.end() - Time::ms(16), tail.end()),
    };
    moving(&tail.between(from, to), Pin::all(trace.chip).filter(is_lcd))
}

pub(super) fn irq_edges(trace: &Trace) -> Option<String> {
    let count = Some(trace.edges(Pin::Irq).len()).filter(|&count| count > 0)?;
    // Its times count from power-on, like those of the script's lines.
    let mut trace = trace.clone();
    trace.samples[0].time = Time::ZERO;
    let table = trace.edge_table(Pin::Irq);
    let mut lines: Vec<_> = table.lines().skip(1).collect();
    let (hidden, last_rows) = (count.saturating_sub(IRQ_ROWS), lines.len().saturating_sub(IRQ_ROWS / 2));
    let gap = format!("{:>14}  {hidden} more", "…");
    if hidden > 1 {
        lines.splice(last_rows - hidden..last_rows, [gap.as_str()]);
    }
    Some(lines.join("\n") + "\n")
}

/// A count and a hash of every edge of each kind of output, which change even where no drawing does.
pub(super) fn fingerprints(trace: &Trace) -> String {
    type Group = (&'static str, fn(&Pin) -> bool);
    let groups: [Group; 6] = [
        ("DATA", |pin| matches!(pin, Pin::Data | Pin::DataOe)),
        ("IRQ", |pin| *pin == Pin::Irq),
        ("BZ", |pin| matches!(pin, Pin::Bz | Pin::BzN)),
        ("RC_EN", |pin| *pin == Pin::RcEn),
        ("COM", |pin| matches!(pin, Pin::Com(_))),
        ("SEG", |pin| matches!(pin, Pin::Seg(_))),
    ];
    let line = |(name, is_member): Group| {
        let pins: Vec<_> = Pin::all(trace.chip).filter(is_member).collect();
        let (mut hash, mut changes, mut before) = (Sha256::new(), 0_usize, Vec::new());
        for sample in &trace.samples {
            let levels = || pins.iter().map(|pin| pin.level(&Inputs::IDLE, &sample.outputs));
            if !levels().eq(before.iter().copied()) {
                changes += usize::from(!before.is_empty());
                before = levels().collect();
                hash.update(sample.time.as_ps().to_be_bytes());
                hash.update(&before);
            }
        }
        let hash: String = hash.finalize()[..6].iter().map(|byte| format!("{byte:02x}")).collect();
        format!("{name:<5} {changes:>7} changes  {hash}\n")
    };
    groups.map(line).concat()
}
