//! Which signal is which pin: by a flag, or by its name in the chip's scope.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, HashSet};

use super::PinHints;
use super::names::{Name, Use};
use crate::chip::Chip;
use crate::monitor::Role;
use crate::wave::channel::{self, Channel, Kind, Source, indexed};
use crate::wave::wiring::names::meant;
use crate::wave::{Hints, listed};

/// A signal, or four bits of one, as a pin.
#[derive(Clone, Debug)]
pub(super) struct Probe {
    pub pin: Use,
    pub name: String,
    pub kind: Kind,
    pub sources: Vec<Source>,
    /// Its name marks it as active low.
    pub low: bool,
    /// Only its values can show that it is the pin.
    pub doubtful: bool,
}

impl Probe {
    fn new(pin: Use, channel: &Channel) -> Self {
        let (name, low) = (channel.name.clone(), Name::is_low(channel.own_name()));
        Self { pin, name, kind: channel.kind, sources: vec![channel.source], low, doubtful: false }
    }
}

/// Also gives warnings. It leaves in `declared` the signals that may be the bus.
pub(super) fn probes(
    declared: &mut Vec<Channel>,
    chip: Chip,
    hints: &Hints,
    pins: &PinHints,
) -> Result<(Vec<Probe>, Vec<String>), String> {
    let is_inside = |channel: &Channel| {
        let within =
            |scope: &String| format!(".{}", channel.scopes()).contains(&format!(".{}.", scope.trim_matches('.')));
        pins.scope.as_ref().is_none_or(within)
    };
    if let Some(scope) = pins.scope.as_ref().filter(|_| !declared.iter().any(is_inside)) {
        let scopes: BTreeSet<_> = declared.iter().map(|channel| channel.scopes().trim_end_matches('.')).collect();
        return Err(format!("no signal is in the scope `{scope}`\nscopes found: {}", listed(scopes.into_iter())));
    }
    let named = declared.iter().filter(|channel| is_inside(channel));
    let named: Vec<_> = named.filter_map(|channel| Some((Name::of(channel.own_name())?, channel))).collect();
    let mut search = Search { declared, home: home(&named), named, probes: Vec::new(), warnings: Vec::new() };

    let flags = [
        (Use::Reset, &pins.rst),
        (Use::RcClock, &pins.rc_clk),
        (Use::Osci, &pins.osci_pin),
        (Use::Irq, &hints.channels[Role::Irq as usize]),
        (Use::Bz, &pins.bz),
        (Use::BzN, &pins.bz_n),
        (Use::DataOut, &pins.data_o),
        (Use::DataOe, &pins.data_oe),
    ];
    for (pin, flag) in flags.into_iter().chain(pins.pads.then_some((Use::RcEn, &pins.rc_en))) {
        match flag {
            Some(text) => search.flagged(pin, text)?,
            None if matches!(pin, Use::DataOut | Use::DataOe) => search.driver(pin),
            None => search.by_name(pin),
        }
    }
    if pins.osci_pin.is_none() {
        search.by_name(Use::OsciHz);
    }
    if pins.data_o.is_none() && pins.data_oe.is_none() {
        [Use::HostDrive, Use::ChipDrive].into_iter().for_each(|pin| search.by_name(pin));
    }
    search.lcd(Use::Com, 0..chip.coms(), pins.com.as_deref())?;
    search.lcd(Use::Seg, chip.spec().first_seg..chip.segs(), pins.seg.as_deref())?;

    let Search { probes, warnings, .. } = search;
    let stems = hints.channels.iter().flatten().map(|text| indexed(text).map_or(&**text, |(stem, _)| stem));
    let given: HashSet<_> =
        stems.flat_map(|text| meant(declared, text)).map(|index| declared[index].source.0).collect();
    let taken: HashSet<_> = probes.iter().map(|probe| &probe.name).collect();
    declared
        .retain(|channel| given.contains(&channel.source.0) || is_inside(channel) && !taken.contains(&channel.name));
    Ok((probes, warnings))
}

/// The scope with the most kinds of pin, and of equals the outermost.
fn home<'a>(named: &[(Name, &'a Channel)]) -> &'a str {
    let mut scopes = BTreeMap::<_, BTreeSet<_>>::new();
    let pins = named.iter().filter(|(name, _)| name.pin != Use::RcEn);
    pins.for_each(|(name, channel)| _ = scopes.entry(channel.scopes()).or_default().insert(name.pin));
    let best = scopes.into_iter().min_by_key(|(scope, pins)| (Reverse(pins.len()), depth(scope)));
    best.map_or("", |(scope, _)| scope)
}

fn depth(scopes: &str) -> usize {
    scopes.matches(['.', '/', '|']).count()
}

fn is_none(text: &str) -> bool {
    text.eq_ignore_ascii_case("none")
}

struct Search<'a> {
    declared: &'a [Channel],
    named: Vec<(Name, &'a Channel)>,
    home: &'a str,
    probes: Vec<Probe>,
    warnings: Vec<String>,
}

impl<'a> Search<'a> {
    /// The lowest is the likeliest.
    fn rank(&self, name: Name, channel: &Channel) -> (bool, bool, bool, usize) {
        let scopes = channel.scopes();
        (name.prefixed, scopes != self.home, !scopes.starts_with(self.home), depth(scopes))
    }

    /// Outside the chip's scope, only the plainest name counts.
    fn candidates(&self, pin: Use) -> impl Iterator<Item = (Name, &'a Channel)> {
        let fits = move |(name, channel): &(Name, &Channel)| {
            name.pin == pin && (!name.prefixed || channel.scopes() == self.home)
        };
        self.named.iter().copied().filter(fits)
    }

    fn wires(&self, pin: Use) -> impl Iterator<Item = (Name, &'a Channel)> {
        self.candidates(pin).filter(|(_, channel)| !matches!(channel.kind, Kind::Vector { .. }))
    }

    fn missing(&self, text: &str, pin: impl std::fmt::Display) -> String {
        let names = listed(self.declared.iter().map(|channel| &*channel.name));
        format!("no signal is named `{text}`, which was given as {pin}\nsignals found: {names}")
    }

    fn flagged(&mut self, pin: Use, text: &String) -> Result<(), String> {
        if !is_none(text) {
            let channels = channel::single(self.declared, [text].into_iter());
            let meant = meant(&channels, text).into_iter().map(|index| &channels[index]);
            let channel = meant.min_by_key(|channel| (channel.scopes() != self.home, depth(channel.scopes())));
            self.probes.push(Probe::new(pin, channel.ok_or_else(|| self.missing(text, pin))?));
        }
        Ok(())
    }

    fn by_name(&mut self, pin: Use) {
        // Elsewhere a reset is some other part's, and a bare `irq` an inner signal that is active high.
        let may_be_away = |name: &Name| pin != Use::Reset && (pin != Use::Irq || name.low);
        let fitting = self.wires(pin).filter(|(name, channel)| channel.scopes() == self.home || may_be_away(name));
        let best = fitting.min_by_key(|&(name, channel)| (self.rank(name, channel), !name.low));
        self.probes.extend(best.map(|(_, channel)| Probe::new(pin, channel)));
    }

    /// A test bench has such names for the host's driver too. Those beside CS and an input for DATA are the chip's.
    fn driver(&mut self, pin: Use) {
        let scopes = |pin| self.wires(pin).map(|(_, channel)| channel.scopes()).collect::<HashSet<_>>();
        let (selects, inputs) = (scopes(Use::Cs), scopes(Use::DataIn));
        let is_port = |channel: &Channel| selects.contains(channel.scopes()) && inputs.contains(channel.scopes());
        let fitting = self.wires(pin).filter(|(_, channel)| is_port(channel) || channel.scopes() == self.home);
        let best = fitting.min_by_key(|&(name, channel)| (!is_port(channel), self.rank(name, channel)));
        let probe = |(name, channel): (Name, _)| Probe {
            doubtful: name.prefixed || !is_port(channel),
            ..Probe::new(pin, channel)
        };
        self.probes.extend(best.map(probe));
    }

    fn lcd(&mut self, pin: fn(u8) -> Use, own: std::ops::Range<usize>, flag: Option<&str>) -> Result<(), String> {
        let (word, count) = (pin(0).to_string().replace('0', ""), own.end);
        let mut found = match flag {
            None => self.lcd_by_name(pin(0), count, &word),
            Some(text) if is_none(text) => Vec::new(),
            Some(text) => self.lcd_by_flag(text, count, &word)?,
        };
        found.sort_by_key(|(index, _)| *index);
        found.dedup_by_key(|(index, _)| *index);
        // A vector with just the chip's own pins starts at the first of them.
        if own.start > 0 && found.iter().map(|(index, _)| *index).eq(0..own.len()) {
            found.iter_mut().for_each(|(index, probe)| (*index, probe.doubtful) = (*index + own.start, false));
        }
        let found = found.into_iter().filter(|(index, _)| *index < count);
        self.probes.extend(found.map(|(index, probe)| Probe { pin: pin(index as u8), ..probe }));
        Ok(())
    }

    fn lcd_by_name(&mut self, pin: Use, count: usize, word: &str) -> Vec<(usize, Probe)> {
        let mut families = BTreeMap::<_, Vec<_>>::new();
        for (name, channel) in self.candidates(pin) {
            // The channels of an instrument may each have a label of their own, as in `CH1 COM0`.
            let stem = if channel.scope == 0 && name.number.is_some() { "" } else { numbered(channel.own_name()).0 };
            let key = (self.rank(name, channel), channel.kind == Kind::Real, channel.scopes(), stem);
            families.entry(key).or_default().push((name.number, channel));
        }
        let mut usable = families.values().map(|family| lcd_pins(family)).filter(|pins| !pins.is_empty());
        let is_whole = |pins: &Vec<_>| pins.len() == count;
        let Some(mut pins) = usable.clone().find(is_whole).or_else(|| usable.next()) else {
            self.warnings
                .extend(families.values().next().map(|family| unusable(family[0].1, word) + ", so it is not judged"));
            return Vec::new();
        };
        if pins.iter().all(|(index, _)| *index > 0) && pins.iter().any(|(index, _)| *index == count) {
            pins.iter_mut().for_each(|(index, _)| *index -= 1);
        }
        // A vector of another width may have fewer bits for a pin, or be an inner signal.
        let is_packed = pins.windows(2).any(|pair| pair[0].1.name == pair[1].1.name) || pins.len() == 1;
        let doubtful = is_packed && pins.len() != count;
        pins.iter_mut().for_each(|(_, probe)| probe.doubtful = doubtful && probe.sources.len() == 4);
        pins
    }

    fn lcd_by_flag(&self, text: &str, count: usize, word: &str) -> Result<Vec<(usize, Probe)>, String> {
        let (mut all, mut next) = (Vec::new(), 0);
        for item in text.split(',').map(str::trim) {
            let placed = item.split_once('=').and_then(|(first, name)| Some((first.trim().parse::<u16>().ok()?, name)));
            let (first, name) = placed.map_or((next, item), |(first, name)| (first.into(), name));
            if first >= count {
                return Err(format!("`{item}` would be {word}{first}, and the chip's last is {word}{}", count - 1));
            }
            let family = self.family(name).ok_or_else(|| self.missing(name, word))?;
            let pins = lcd_pins(&family);
            next = first + 1 + pins.iter().map(|(index, _)| *index).max().ok_or_else(|| unusable(family[0].1, word))?;
            all.extend(pins.into_iter().map(|(index, probe)| (first + index, probe)));
        }
        Ok(all)
    }

    /// The signal that `text` names, or those whose names are `text` and a number.
    fn family(&self, text: &str) -> Option<Vec<(Option<usize>, &'a Channel)>> {
        let nearness = |channel: &&Channel| (channel.scopes() != self.home, depth(channel.scopes()));
        let whole = meant(self.declared, text).into_iter().map(|index| &self.declared[index]).min_by_key(nearness);
        whole.map(|channel| vec![(None, channel)]).or_else(|| {
            let tail = format!(".{}", text.trim().trim_end_matches('_').to_lowercase());
            let is_meant = |channel: &&Channel| {
                format!(".{}{}", channel.scopes(), numbered(channel.own_name()).0).to_lowercase().ends_with(&tail)
            };
            let scopes = self.declared.iter().filter(is_meant).min_by_key(nearness)?.scopes();
            let members = self.declared.iter().filter(|channel| channel.scopes() == scopes).filter(is_meant);
            Some(members.map(|channel| (numbered(channel.own_name()).1, channel)).collect())
        })
    }
}

/// `com_3` and `com[3]` give `com` and 3.
fn numbered(name: &str) -> (&str, Option<usize>) {
    let Some(end) = name.rfind(|c: char| c.is_ascii_digit()) else { return (name, None) };
    let stem = name[..=end].trim_end_matches(|c: char| c.is_ascii_digit());
    (stem.trim_end_matches(['_', '[', '(', ' ']), name[stem.len()..=end].parse().ok())
}

fn unusable(channel: &Channel, word: &str) -> String {
    format!("`{}` cannot give the levels of {word}, which need four bits or a real for each pin", channel.name)
}

/// The pins among signals of one name, each with any number that it has.
fn lcd_pins(family: &[(Option<usize>, &Channel)]) -> Vec<(usize, Probe)> {
    // No chip has more pins.
    const MOST: u32 = 64;
    let (mut pins, mut lone_bits) = (Vec::new(), BTreeMap::new());
    for &(number, channel) in family {
        let probe = Probe::new(Use::Com(0), channel);
        match (channel.kind, number, indexed(&channel.name)) {
            (Kind::Real | Kind::Column, ..) => pins.push((number.unwrap_or(0), probe)),
            (Kind::Vector { width, .. }, ..) if width == 4 || width % 4 == 0 && number.is_none() => {
                pins.extend((0..MOST.min(width / 4)).map(|step| {
                    let sources = (0..4).map(|bit| (channel.source.0, 4 * step + bit)).collect();
                    (number.unwrap_or(step as usize), Probe { sources, ..probe.clone() })
                }));
            }
            // Some simulators dump each bit of a port by itself.
            (Kind::Wire, Some(bit), Some((stem, _))) => _ = lone_bits.insert(bit, Probe { name: stem.into(), ..probe }),
            _ => {}
        }
    }
    for (&bit, probe) in lone_bits.iter().filter(|(bit, _)| *bit % 4 == 0) {
        let sources: Option<_> = (0..4).map(|step| Some(lone_bits.get(&(bit + step))?.sources[0])).collect();
        pins.extend(sources.map(|sources| (bit / 4, Probe { sources, ..probe.clone() })));
    }
    pins
}

/// Pins that come from one vector share a line.
pub(super) fn listing<'a>(probes: impl Iterator<Item = &'a Probe>) -> Vec<(String, String)> {
    let probes: Vec<_> = probes.collect();
    let line = |run: &[&Probe]| match run {
        [first, .., last] if first.name == last.name => (format!("{} to {}", first.pin, last.pin), first.name.clone()),
        [first, .., last] => (format!("{} to {}", first.pin, last.pin), format!("{} to {}", first.name, last.name)),
        _ => (run[0].pin.to_string(), run[0].name.clone()),
    };
    let goes_on = |a: &&Probe, b: &&Probe| match (a.pin, b.pin) {
        _ if a.name == b.name => a.sources.len() == 4,
        (Use::Com(one), Use::Com(next)) | (Use::Seg(one), Use::Seg(next)) => {
            let stem = a.name.strip_suffix(&one.to_string());
            next == one + 1 && stem.is_some_and(|stem| b.name == format!("{stem}{next}"))
        }
        _ => false,
    };
    probes.chunk_by(goes_on).map(line).collect()
}
