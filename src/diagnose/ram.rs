//! Wrong bits of the RAM. A shape is named only if it gives every bit that was seen, right or wrong.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::Shape;
use crate::check::{Conditions, Predictor, allowance};
use crate::chip::{Chip, Pixels, Time};
use crate::monitor::{Act, Edge, Role};
use crate::pins::{Failure, Glass, Inputs, Pin, Scan, Symptom, Trace, Watch};

/// A shape that spans the RAM must account for wrong bits at this many addresses.
const TELLING: usize = 3;

/// What the writes so far have left.
#[derive(Clone)]
struct Ram {
    cells: Vec<Option<u8>>,
    /// For each address, what its last write replaced, and when that came.
    writes: Vec<(Option<u8>, Time)>,
}

/// One bit, as a pin showed it.
struct Sighting {
    address: usize,
    bit: usize,
    level: bool,
    /// The address at which its frame began.
    first: usize,
    ram: Rc<Ram>,
}

impl Sighting {
    fn at(&self, address: usize, bit: usize) -> Option<bool> {
        Some((*self.ram.cells.get(address)?).filter(|_| bit < 4)? >> bit & 1 == 1)
    }

    fn is_wrong(&self) -> bool {
        self.at(self.address, self.bit) == Some(!self.level)
    }
}

/// A fault in words, and the level that it would give each bit.
type Guess<'a> = (String, Box<dyn Fn(&Sighting) -> Option<bool> + 'a>);

fn guess<'a>(text: impl Into<String>, level: impl Fn(&Sighting) -> Option<bool> + 'a) -> Guess<'a> {
    (text.into(), Box::new(level))
}

pub(super) fn shape(failure: &Failure, trace: &Trace) -> Option<Shape> {
    let (chip, on_glass) = (trace.chip, failure.0.pins == Watch::LCD);
    let seen = sightings(trace, failure.0.time?, on_glass)?;
    let wrong: Vec<_> = seen.iter().filter(|it| it.is_wrong()).collect();
    let addresses: BTreeSet<_> = wrong.iter().map(|it| it.address).collect();
    let fits = |(_, level): &Guess, least: usize| {
        let explained: BTreeSet<_> = wrong.iter().filter(|it| level(it).is_some()).map(|it| it.address).collect();
        explained.len() >= least.max(addresses.len() / 2) && seen.iter().all(|it| level(it) != Some(!it.level))
    };
    let mut places = vec![[(0, 0); 4]; chip.nibbles()];
    for (com, seg) in Pixels::places(chip) {
        let (address, bit) = Pixels::cell(chip, com, seg);
        places[address][bit] = (com, seg);
    }
    let place = |it: &Sighting| places[it.address][it.bit];
    let of_pins = on_glass && failure.symptom() != Symptom::WrongRam;

    let is_old = |it: &&Sighting| it.ram.writes[it.address].0.map(|old| old >> it.bit & 1 == 1) == Some(it.level);
    let cells: BTreeSet<_> = wrong.iter().map(|it| (it.address, it.bit)).collect();
    let are_old = seen.iter().filter(|it| addresses.contains(&it.address)).all(|it| is_old(&it));
    // Old values that are the inverse of the new ones fit other shapes too, but then the earlier writes showed right.
    if cells.len() > 2 && are_old && matches!(failure.symptom(), Symptom::WrongRam | Symptom::WrongBit) {
        let text = format!("a lost write: {} still what it was before", addresses_are(&addresses));
        return Some(Shape { is_lost_write: true, ..Shape::text(text) });
    }

    let mut guesses = of_nibbles(of_pins);
    guesses.extend(if of_pins { of_glass(chip, &place) } else { of_addresses(chip) });
    let fitting: Vec<_> = guesses.into_iter().filter(|it| fits(it, TELLING)).map(|it| it.0).collect();
    // A regular pattern fits many.
    if !fitting.is_empty() {
        return (fitting.len() <= 2).then(|| Shape { is_of_map: of_pins, ..Shape::text(fitting.join("; or ")) });
    }

    let segs: Vec<_> = wrong.iter().map(|it| place(it).1).collect::<BTreeSet<_>>().into_iter().collect();
    if let (&[a, b], true) = (&segs[..], of_pins) {
        let swapped =
            moved(chip, &place, format!("SEG{a} and SEG{b} are swapped"), move |com, seg| (com, swap(seg, a, b)));
        if fits(&swapped, 2) {
            return Some(Shape { is_of_map: true, ..Shape::text(swapped.0) });
        }
    }
    let (first, all) = (wrong.first()?, seen.iter().map(|it| (it.address, it.bit)).collect::<BTreeSet<_>>());
    let text = match place(first) {
        _ if all.len() < chip.nibbles() * 2 => return None,
        (com, seg) if cells.len() == 1 && of_pins => format!("only the pixel of COM{com} and SEG{seg} is wrong"),
        _ if cells.len() == 1 => format!("only D{} of address {} is wrong", first.bit, first.address),
        (_, seg) if segs.len() == 1 && of_pins => format!("only SEG{seg} is wrong"),
        (com, _) if of_pins && wrong.iter().all(|it| place(it).0 == com) => {
            format!("only the row of COM{com} is wrong")
        }
        _ if !of_pins && addresses.len() <= all.len() / 8 => format!("only {} wrong", addresses_are(&addresses)),
        _ => return None,
    };
    Some(Shape::text(text))
}

/// Such as "address 3 is", or "each of addresses 3, 8 to 15 is".
fn addresses_are(addresses: &BTreeSet<usize>) -> String {
    let all = Vec::from_iter(addresses.iter().copied());
    let run = |run: &[usize]| match run {
        [first, .., last] => format!("{first} to {last}"),
        _ => run[0].to_string(),
    };
    let runs: Vec<_> = all.chunk_by(|a, b| a + 1 == *b).map(run).collect();
    match all[..] {
        [one] => format!("address {one} is"),
        [first, .., last] if runs.len() > 4 => format!("each of {} addresses from {first} to {last} is", all.len()),
        _ => format!("each of addresses {} is", runs.join(", ")),
    }
}

fn swap(value: usize, a: usize, b: usize) -> usize {
    [(a, b), (b, a)].into_iter().find(|pair| pair.0 == value).map_or(value, |pair| pair.1)
}

fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count).flat_map(move |a| (a + 1..count).map(move |b| (a, b)))
}

fn of_nibbles(of_pins: bool) -> Vec<Guess<'static>> {
    let hint = if of_pins { ", in the wiring of the COMs or in writes and reads alike" } else { "" };
    let mut guesses = vec![
        guess(format!("the bits of each nibble are reversed, with D3 for D0{hint}"), |it| {
            it.at(it.address, 3 - it.bit)
        }),
        guess("every bit is inverted", |it| it.at(it.address, it.bit).map(|level| !level)),
        guess(if of_pins { "every pixel is dark" } else { "every bit is 0" }, |_| Some(false)),
        guess(if of_pins { "every pixel is lit" } else { "every bit is 1" }, |_| Some(true)),
    ];
    if of_pins {
        return guesses;
    }
    guesses
        .push(guess("the bits are off by one: D1 has the value of D0", |it| it.at(it.address, it.bit.checked_sub(1)?)));
    guesses.push(guess("the bits are off by one: D0 has the value of D1", |it| it.at(it.address, it.bit + 1)));
    for (a, b) in pairs(4) {
        guesses.push(guess(format!("D{a} and D{b} are swapped"), move |it| it.at(it.address, swap(it.bit, a, b))));
    }
    for (bit, level) in (0..4).flat_map(|bit| [(bit, false), (bit, true)]) {
        let stuck = move |it: &Sighting| if it.bit == bit { Some(level) } else { it.at(it.address, it.bit) };
        guesses.push(guess(format!("D{bit} is {} at every address", u8::from(level)), stuck));
    }
    guesses
}

fn of_addresses(chip: Chip) -> Vec<Guess<'static>> {
    fn from(text: impl Into<String>, source: impl Fn(usize) -> usize + 'static) -> Guess<'static> {
        guess(text, move |it| it.at(source(it.address), it.bit))
    }
    let (width, sent) = (chip.nibbles().next_power_of_two().ilog2() as usize, chip.spec().address_bits as u32);
    let mut guesses = vec![
        from("the address is off by one: each gives the nibble of the next", |address| address + 1),
        from("the address is off by one: each gives the nibble of the one before", |address| address.wrapping_sub(1)),
        from("the address is taken with its lowest bit first", move |address| {
            address.reverse_bits() >> (usize::BITS - sent)
        }),
        guess("the address does not go up: a read repeats its first nibble", |it| it.at(it.first, it.bit)),
    ];
    for (a, b) in pairs(width) {
        let swapped = move |address: usize| address ^ (((address >> a ^ address >> b) & 1) * (1 << a | 1 << b));
        guesses.push(from(format!("A{a} and A{b} are swapped"), swapped));
    }
    for bit in 0..width {
        guesses.push(from(format!("A{bit} is inverted"), move |address| address ^ 1 << bit));
        let shared = move |it: &Sighting| {
            let twins = [it.address, it.address ^ 1 << bit].into_iter();
            it.at(twins.max_by_key(|&address| it.ram.writes.get(address).map(|write| write.1))?, it.bit)
        };
        guesses.push(guess(format!("A{bit} is ignored: addresses {} apart share a nibble", 1 << bit), shared));
    }
    guesses
}

type Place<'a> = &'a dyn Fn(&Sighting) -> (usize, usize);

/// Each pixel shows the one that `source` gives.
fn moved<'a>(
    chip: Chip,
    place: Place<'a>,
    text: impl Into<String>,
    source: impl Fn(usize, usize) -> (usize, usize) + 'a,
) -> Guess<'a> {
    guess(text, move |it| {
        let (com, seg) = Some(source(place(it).0, place(it).1)).filter(|&(_, seg)| seg < chip.segs())?;
        let (address, bit) = Pixels::cell(chip, com, seg);
        it.at(address, bit)
    })
}

fn of_glass(chip: Chip, place: Place<'_>) -> Vec<Guess<'_>> {
    let (coms, segs) = (chip.coms(), chip.segs());
    let mut guesses = vec![
        moved(chip, place, "the SEGs are in reverse order", move |com, seg| (com, segs - 1 - seg)),
        moved(chip, place, "the picture is off by one: each SEG shows the next", |com, seg| (com, seg + 1)),
        moved(chip, place, "the picture is off by one: each SEG shows the one before", |com, seg| {
            (com, seg.wrapping_sub(1))
        }),
        moved(chip, place, "the rows are off by one: each COM shows the next", move |com, seg| ((com + 1) % coms, seg)),
        moved(chip, place, "the rows are off by one: each COM shows the one before", move |com, seg| {
            ((com + coms - 1) % coms, seg)
        }),
        moved(chip, place, "the upper half of the SEGs repeats the lower", move |com, seg| (com, seg % (segs / 2))),
    ];
    if coms > 4 {
        guesses.push(moved(chip, place, "the COMs are in reverse order", move |com, seg| (coms - 1 - com, seg)));
        guesses.push(moved(chip, place, "the addresses of each SEG are in reverse order", move |com, seg| {
            (coms - 4 - com / 4 * 4 + com % 4, seg)
        }));
    }
    for (a, b) in pairs(coms) {
        guesses
            .push(moved(chip, place, format!("COM{a} and COM{b} are swapped"), move |com, seg| (swap(com, a, b), seg)));
    }
    guesses
}

/// The last scan of the trace, or its reads from the frame of `failed` on. Bits that no rule gives are left out.
fn sightings(trace: &Trace, failed: Time, on_glass: bool) -> Option<Vec<Sighting>> {
    let chip = trace.chip;
    let mut predictor = Predictor::new(&Conditions::new(chip, &[], allowance::RC));
    let mut ram = Rc::new(Ram { cells: vec![None; chip.nibbles()], writes: vec![(None, Time::ZERO); chip.nibbles()] });
    let (mut seen, mut asked, mut first) = (Vec::new(), None, None);
    let (mut before, mut data) = (Inputs::IDLE, false);
    for sample in trace.samples.iter().skip_while(|sample| !sample.inputs.cs_n) {
        Edge::between(sample.time, &before, &sample.inputs, |edge| {
            // On every chip the bit is valid just before the next edge.
            if let Some((address, bit)) = asked.take_if(|_| edge.pin != Role::Data) {
                seen.push(Sighting {
                    address,
                    bit,
                    level: data,
                    first: *first.get_or_insert(address),
                    ram: Rc::clone(&ram),
                });
            }
            match predictor.follow(edge) {
                Some(Act::Open) => {
                    first = None;
                    seen.retain(|_| edge.time > failed);
                }
                Some(Act::Read { address, bit, .. }) if predictor.spoiled.is_none() => asked = Some((address, bit)),
                Some(act @ (Act::Store { .. } | Act::Close { .. })) => {
                    let ram = Rc::make_mut(&mut ram);
                    if let Act::Store { address, .. } = act
                        && let Some(index) = predictor.memory.index(address)
                    {
                        ram.writes[index] = (ram.cells[index], edge.time);
                    }
                    ram.cells = predictor.memory.cells.iter().map(|it| it.open.is_none().then_some(it.value)).collect();
                }
                _ => {}
            }
        });
        (before, data) = (sample.inputs, Pin::Data.level(&sample.inputs, &sample.outputs) == 1);
    }
    if on_glass {
        let (coms, written) = (predictor.modes.mode.value.coms(), predictor.memory.last_write?);
        let (from, to) = Glass::new(&trace.between(written, trace.end()), coms).last_scans(1)?;
        let pixels = (from > written + (to - from) * allowance::SCANS)
            .then(|| Scan::new(trace.between(from, to), coms).pixels())?;
        let sighting = |(com, seg)| {
            let (address, bit) = Pixels::cell(chip, com, seg);
            Sighting { address, bit, level: pixels.is_lit(com, seg), first: address, ram: Rc::clone(&ram) }
        };
        seen = Pixels::places(chip).filter(|&(com, seg)| com < coms && chip.shows(com, seg)).map(sighting).collect();
    }
    seen.retain(|it| it.at(it.address, it.bit).is_some());
    Some(seen)
}
