//! The signals that a file declares, and the bits of its vectors.

use super::harmless;

/// Unless a flag names them, the bits of a wider vector are not searched for the bus, nor any beyond so many channels.
const WIDEST_PORT: u32 = 32;
const MOST_BITS: usize = 4096;

/// A variable of the file by its number, and a bit of it from the right.
pub(crate) type Source = (usize, u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Wire,
    /// A column of a table that starts with levels, and may go on with any number.
    Column,
    Real,
    /// With the index of its rightmost bit.
    Vector {
        width: u32,
        right: i64,
        ascending: bool,
    },
    /// Of a vector that is so wide.
    Bit(u32),
}

#[derive(Clone, Debug)]
pub(crate) struct Channel {
    /// With its scopes, joined by dots.
    pub name: String,
    /// How many bytes of the name are scopes.
    pub scope: usize,
    /// Channels with the same source are one net.
    pub source: Source,
    pub kind: Kind,
}

impl Channel {
    pub fn plain(name: &str, index: usize) -> Self {
        Self { name: name.to_owned(), scope: 0, source: (index, 0), kind: Kind::Wire }
    }

    /// `name` may end in a range, as in `port [7:4]`. A real has no width.
    pub fn declared(scope: &str, name: &str, index: usize, width: Option<u32>) -> Self {
        let name = harmless(name).replace(" [", "[");
        let (name, left, right) = range(&name).unwrap_or((&name, 0, 0));
        let kind = match width {
            None => Kind::Real,
            Some(1) => Kind::Wire,
            Some(width) if left.abs_diff(right).saturating_add(1) == u64::from(width) => {
                Kind::Vector { width, right, ascending: left < right }
            }
            Some(width) => Kind::Vector { width, right: 0, ascending: false },
        };
        Self { name: format!("{scope}{name}"), scope: scope.len(), source: (index, 0), kind }
    }

    pub fn own_name(&self) -> &str {
        &self.name[self.scope..]
    }

    pub fn scopes(&self) -> &str {
        &self.name[..self.scope]
    }

    /// The bit that a vector's declaration calls `index`.
    fn bit(&self, index: i64) -> Option<Self> {
        let Kind::Vector { width, right, ascending } = self.kind else { return None };
        let place = if ascending { right.checked_sub(index) } else { index.checked_sub(right) };
        let place = u32::try_from(place?).ok().filter(|&place| place < width)?;
        let name = format!("{}[{index}]", self.name);
        Some(Self { name, scope: self.scope, source: (self.source.0, place), kind: Kind::Bit(width) })
    }
}

/// `port[7:4]` gives `port`, 7 and 4.
fn range(name: &str) -> Option<(&str, i64, i64)> {
    let (stem, range) = name.strip_suffix(']')?.rsplit_once('[')?;
    let (left, right) = range.split_once(':')?;
    Some((stem, left.parse().ok()?, right.parse().ok()?))
}

/// `port[3]` gives `port` and 3.
pub(super) fn indexed(name: &str) -> Option<(&str, i64)> {
    let (stem, index) = name.trim().strip_suffix(']')?.rsplit_once('[')?;
    Some((stem.trim_end(), index.parse().ok()?))
}

/// Replaces each vector by its bits: all those of a microcontroller's port, and of any other those that are `named`.
pub(super) fn single<'a>(declared: &[Channel], named: impl Iterator<Item = &'a String>) -> Vec<Channel> {
    let named: Vec<_> = named.filter_map(|name| indexed(name)).map(|(stem, bit)| (stem.to_lowercase(), bit)).collect();
    let mut all = Vec::new();
    for channel in declared {
        match channel.kind {
            Kind::Vector { width: width @ ..=WIDEST_PORT, right, ascending } if all.len() < MOST_BITS => {
                let lowest = if ascending { right - i64::from(width - 1) } else { right };
                all.extend((0..width).filter_map(|step| channel.bit(lowest + i64::from(step))));
            }
            Kind::Vector { .. } => {
                let meant = named.iter().filter(|(stem, _)| channel.name.to_lowercase().ends_with(stem));
                all.extend(meant.filter_map(|&(_, index)| channel.bit(index)));
            }
            _ => all.push(channel.clone()),
        }
    }
    all
}
