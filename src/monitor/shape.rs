//! What a frame's ID and length alone say of it.

use crate::pins::Id;

/// From the worst to the best.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Grade {
    /// No datasheet lists its ID.
    Unlisted,
    /// It ends before its first field does.
    Stub,
    /// It ends inside a later field.
    Cut,
    Whole,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Shape {
    pub bits: usize,
    /// The first three of them.
    pub head: usize,
}

impl Shape {
    #[inline]
    pub fn push(&mut self, bit: bool) {
        if self.bits < 3 {
            self.head = self.head << 1 | usize::from(bit);
        }
        self.bits += 1;
    }

    #[inline]
    pub fn id(self) -> Option<Id> {
        Id::from_bits(self.head)
    }

    pub fn grade(self, address_bits: usize) -> Grade {
        let (first, later) = match self.id() {
            None if self.bits < 3 => return Grade::Stub,
            None => return Grade::Unlisted,
            Some(Id::Command) => (9, 9),
            Some(Id::Write) => (address_bits, 4),
            Some(Id::Read) => (address_bits, usize::MAX),
        };
        match self.bits.checked_sub(3 + first) {
            None => Grade::Stub,
            Some(rest) if rest % later == 0 => Grade::Whole,
            Some(_) => Grade::Cut,
        }
    }
}

impl FromIterator<bool> for Shape {
    fn from_iter<I: IntoIterator<Item = bool>>(bits: I) -> Self {
        let mut shape = Self::default();
        bits.into_iter().for_each(|bit| shape.push(bit));
        shape
    }
}
