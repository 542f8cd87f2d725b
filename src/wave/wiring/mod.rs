//! Which channel is which pin: by a flag, by name, or by behaviour.

mod behaviour;
pub(super) mod names;

use std::fmt;

use behaviour::{Fit, Frames, Wave};
use names::Likeness;

use super::channel::{Channel, Kind};
use super::gaps::Gaps;
use super::listed;
use super::recording::Recording;
use crate::monitor::Role;

/// Of the channels that are named like one pin.
const MOST_NAMESAKES: usize = 8;

/// The channel that the user names for each role, in the order of [`Role::ALL`]. `none` leaves a role out.
pub(crate) type Given = [Option<String>; 6];

#[derive(Clone, Debug)]
pub(crate) struct Wire {
    pub role: Role,
    pub name: String,
    /// `flag`, `name` or `behaviour`.
    pub chosen_by: &'static str,
    pub(crate) slot: usize,
    /// Up to some tens of thousands.
    pub(crate) edges: usize,
    pub(crate) always_low: bool,
}

pub(crate) struct Wiring {
    pub wires: Vec<Wire>,
    /// Where DATA changes in the sample in which WR rises, it did so before.
    pub data_first: bool,
    pub gaps: Gaps,
    pub warning: Option<String>,
}

/// What the names allow, before any edge is read.
pub(crate) struct Plan<'a> {
    channels: &'a [Channel],
    given: &'a Given,
    /// For each role, its channels from the likeliest down: the best name, in the outermost scope.
    named: [Vec<(Likeness, usize, usize)>; 6],
    /// The channels whose names leave them free for any role.
    free: Vec<usize>,
}

impl<'a> Plan<'a> {
    pub fn new(channels: &'a [Channel], given: &'a Given) -> Result<Self, String> {
        let mut plan = Self { channels, given, named: Default::default(), free: Vec::new() };
        let depth = |index: usize| channels[index].name[..channels[index].scope].matches('.').count();
        for role in Role::ALL {
            let Some(text) = given[role as usize].as_ref().filter(|_| !plan.is_left_out(role)) else { continue };
            let meant = names::meant(channels, text);
            if meant.is_empty() {
                return Err(plan.with_signals(format!("no signal is named `{text}`, which was given as {role}")));
            }
            plan.named[role as usize] = meant.into_iter().map(|index| (Likeness::Exact, depth(index), index)).collect();
        }
        let flagged: Vec<_> = plan.named.iter().flatten().map(|entry| channels[entry.2].source).collect();
        for (index, channel) in channels.iter().enumerate().filter(|(_, channel)| !flagged.contains(&channel.source)) {
            let roles = Role::ALL.into_iter().filter_map(|role| Some((names::likeness(channel, role)?, role)));
            // A name such as `rd_data` is no pin's.
            let is_mixed = roles.clone().filter(|(likeness, _)| *likeness == Likeness::Part).count() > 1;
            let best = roles.min_by_key(|(likeness, _)| *likeness).filter(|_| !is_mixed);
            let best = best.filter(|(_, role)| given[*role as usize].is_none() || plan.is_left_out(*role));
            if let Some((likeness, role)) = best.filter(|(_, role)| !plan.is_left_out(*role)) {
                plan.named[role as usize].push((likeness, depth(index), index));
            }
            if best.is_none_or(|(likeness, _)| likeness == Likeness::Borrowed) {
                plan.free.push(index);
            }
        }
        for named in &mut plan.named {
            named.sort();
            let mut seen = std::collections::HashSet::new();
            named.retain(|entry| seen.insert(channels[entry.2].source));
            named.truncate(MOST_NAMESAKES);
        }
        Ok(plan)
    }

    /// The most important first.
    pub fn worth_keeping(&self) -> Vec<usize> {
        let all_named = Role::NEEDED.into_iter().all(|role| self.has_name(role));
        let named = self.named.iter().flatten().filter(|entry| !all_named || entry.0 != Likeness::Borrowed);
        let may_be_rd = |index: usize| self.channels.len() <= 32 && names::number(&self.channels[index]).is_some();
        let mut free = self.free.clone();
        free.retain(|&index| !all_named || (may_be_rd(index) && !self.has_name(Role::Rd)));
        // The bits of wide vectors and of counters must not take the places of a port's.
        free.sort_by_key(|&index| match self.channels[index].kind {
            _ if names::counts(&self.channels[index]) => u32::MAX,
            Kind::Bit(width) => width,
            Kind::Real => 33,
            _ => self.channels[index].name.ends_with(']').into(),
        });
        named.map(|entry| entry.2).chain(free).collect()
    }

    fn is_left_out(&self, role: Role) -> bool {
        !role.is_needed() && self.given[role as usize].as_ref().is_some_and(|text| text.eq_ignore_ascii_case("none"))
    }

    fn has_name(&self, role: Role) -> bool {
        self.named[role as usize].first().is_some_and(|entry| entry.0 != Likeness::Borrowed)
    }

    pub fn with_signals(&self, problem: impl fmt::Display) -> String {
        let names = listed(self.channels.iter().map(|channel| channel.name.as_str()));
        let garbled = names.contains(char::REPLACEMENT_CHARACTER);
        let hint = if garbled { "\nsome names are not UTF-8: save the file as UTF-8 to use them" } else { "" };
        format!("{problem}\nsignals found: {names}{hint}")
    }

    pub fn wire(&self, recording: &Recording) -> Result<Wiring, String> {
        Search { plan: self, slots: &recording.slots, waves: Wave::all(recording) }.run(recording)
    }
}

/// Channels for CS, WR and DATA.
#[derive(Clone, Copy)]
struct Trio {
    channels: [usize; 3],
    fit: Fit,
    signature: u64,
}

struct Search<'a> {
    plan: &'a Plan<'a>,
    slots: &'a [Option<usize>],
    waves: Vec<Wave>,
}

impl Search<'_> {
    fn run(&self, recording: &Recording) -> Result<Wiring, String> {
        let (trio, warning) = self.trio()?;
        let [cs, wr, data] = trio.channels;
        let mut chosen = vec![(Role::Cs, cs), (Role::Wr, wr), (Role::Data, data)];
        let frames = Frames::new(self.wave(cs), self.wave(wr));
        let reads = |&index: &usize| frames.reads(self.wave(data), trio.fit, self.wave(index));
        for role in [Role::Rd, Role::Irq, Role::Osci] {
            let taken = |index: usize| chosen.iter().any(|other| self.slots[other.1] == self.slots[index]);
            let guessed = role == Role::Rd && !self.plan.has_name(role) && !self.plan.is_left_out(role);
            let mut candidates = if guessed { self.free() } else { self.likeliest(role) };
            // In another scope, such a name is likely to be an inner signal's.
            let scope = |index: usize| self.plan.channels[index].scopes();
            let is_near =
                |index| self.plan.given[role as usize].is_some() || chosen.iter().any(|it| scope(it.1) == scope(index));
            candidates.retain(|&index| !taken(index) && (reads(&index) > 0 || !guessed && is_near(index)));
            chosen.extend(candidates.into_iter().rev().max_by_key(reads).map(|index| (role, index)));
        }
        let wires: Vec<_> = chosen.into_iter().map(|(role, index)| self.wire(role, index)).collect();
        let gaps = Gaps::of(recording, wires[0].slot, wires[1].slot);
        Ok(Wiring { wires, data_first: trio.fit.data_first, gaps, warning })
    }

    fn trio(&self) -> Result<(Trio, Option<String>), String> {
        let or_free = |role, named| if self.plan.has_name(role) { named } else { self.free() };
        let by_name = Role::NEEDED.map(|role| {
            let mut named = self.likeliest(role);
            named.retain(|&index| self.plan.has_name(role) || !self.wave(index).is_periodic());
            named
        });
        let narrow = Role::NEEDED.map(|role| or_free(role, self.likeliest(role)));
        let wide = Role::NEEDED.map(|role| or_free(role, self.namesakes(role).map(|entry| entry.2).collect()));
        for candidates in [narrow, wide] {
            if let [best, others @ ..] = &self.plausible(&candidates)[..] {
                return self.unless_rivalled(*best, others).map(|trio| (trio, None));
            }
        }
        // The traffic is unlike the datasheets', so only names can tell.
        let [Some(cs), Some(wr), Some(data)] = by_name.each_ref().map(|named| named.first().copied()) else {
            let lacking = Role::NEEDED.into_iter().filter(|&role| by_name[role as usize].is_empty());
            let (roles, flags): (Vec<_>, Vec<_>) =
                lacking.map(|it| (it.to_string(), format!("--{}", it.word()))).unzip();
            return Err(self.plan.with_signals(format!(
                "no signal is named like {}, and none behaves like it, with frames that start 100, 101 or 110: name it \
                 with {}",
                roles.join(" or "),
                flags.join(", ")
            )));
        };
        if self.slots[cs] == self.slots[wr] || [cs, wr].iter().any(|&other| self.slots[other] == self.slots[data]) {
            return Err(self.plan.with_signals("CS, WR and DATA must be three different signals"));
        }
        let fit = Frames::new(self.wave(cs), self.wave(wr)).fit(self.wave(data));
        let kept = self.distinct(0..self.slots.len());
        let warning = self.plausible(&[kept.clone(), kept.clone(), kept]).first().map(|better| {
            format!("the channels look mislabelled: the traffic makes sense with {}", self.flags(better))
        });
        Ok((Trio { channels: [cs, wr, data], fit, signature: 0 }, warning))
    }

    /// The best first.
    fn plausible(&self, [cs, wr, data]: &[Vec<usize>; 3]) -> Vec<Trio> {
        let mut found = Vec::new();
        for (&cs, &wr) in cs.iter().flat_map(|cs| wr.iter().map(move |wr| (cs, wr))).filter(|(cs, wr)| cs != wr) {
            let frames = Frames::new(self.wave(cs), self.wave(wr));
            for &data in data.iter().filter(|&&data| data != cs && data != wr && self.wave(data).edge_count() > 0) {
                if self.wave(cs).counts_with(self.wave(data)) {
                    continue;
                }
                let fit = frames.fit(self.wave(data));
                if fit.is_plausible() {
                    found.push(Trio {
                        channels: [cs, wr, data],
                        fit,
                        signature: frames.signature(self.wave(data), fit),
                    });
                }
            }
        }
        // A clock that never rests gives frames by chance, so it is WR only if nothing else is.
        let rests = |trio: &Trio| !self.wave(trio.channels[1]).is_periodic();
        if found.iter().any(rests) {
            found.retain(rests);
        }
        found.sort_by_key(|trio| -trio.fit.points);
        found
    }

    /// A second chip on the bus is a rival however little it is told.
    fn unless_rivalled(&self, best: Trio, others: &[Trio]) -> Result<Trio, String> {
        let is_rival = |other: &&Trio| {
            let clean = other.fit.good >= 2 && other.fit.bad == 0 && other.fit.points * 2 > other.fit.good as i64;
            let other_chip = other.channels[0] != best.channels[0] && clean;
            other.signature != best.signature && (other_chip || other.fit.points * 10 >= best.fit.points * 9)
        };
        match others.iter().find(is_rival) {
            None => Ok(best),
            Some(rival) => Err(self.plan.with_signals(format!(
                "the channels are ambiguous, as more than one choice gives frames: give {}, or {}",
                self.flags(&best),
                self.flags(rival)
            ))),
        }
    }

    fn flags(&self, trio: &Trio) -> String {
        let flag = |role: Role| {
            let name = &self.plan.channels[trio.channels[role as usize]].name;
            format!("--{} {}", role.word(), shlex::try_quote(name).unwrap_or_default())
        };
        Role::NEEDED.map(flag).join(" ")
    }

    fn wave(&self, index: usize) -> &Wave {
        &self.waves[self.slots[index].expect("only channels that were kept are candidates")]
    }

    /// Those that were kept, one for each net.
    fn distinct(&self, channels: impl Iterator<Item = usize>) -> Vec<usize> {
        let mut seen = std::collections::HashSet::new();
        channels.filter(|&index| self.slots[index].is_some_and(|slot| seen.insert(slot))).collect()
    }

    fn free(&self) -> Vec<usize> {
        self.distinct(self.plan.free.iter().copied())
    }

    fn namesakes(&self, role: Role) -> impl Iterator<Item = (Likeness, usize, usize)> {
        self.plan.named[role as usize].iter().copied().filter(|entry| self.slots[entry.2].is_some())
    }

    /// Those with the best name and scope.
    fn likeliest(&self, role: Role) -> Vec<usize> {
        let best = self.namesakes(role).next().map(|entry| (entry.0, entry.1));
        self.namesakes(role).filter(|entry| Some((entry.0, entry.1)) == best).map(|entry| entry.2).collect()
    }

    fn wire(&self, role: Role, index: usize) -> Wire {
        let (channel, wave) = (&self.plan.channels[index], self.wave(index));
        let chosen_by = match (&self.plan.given[role as usize], names::likeness(channel, role)) {
            (Some(_), _) => "flag",
            (None, Some(_)) => "name",
            (None, None) => "behaviour",
        };
        let (name, slot) = (channel.name.clone(), self.slots[index].unwrap_or_default());
        Wire { role, name, chosen_by, slot, edges: wave.edge_count(), always_low: wave.is_always_low() }
    }
}
