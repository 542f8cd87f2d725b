//! What the rules say of the RAM.

use crate::chip::{Chip, Rule, Time};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Cell {
    /// The reference's.
    pub value: u8,
    /// The open rule that the value rests on: P2 until the cell is written.
    pub open: Option<Rule>,
    pub written: bool,
    /// When each bit last took a new value; `Time::MAX` while it may be taking one.
    pub changed: [Time; 4],
}

pub(crate) struct Memory {
    chip: Chip,
    /// The address that the last frame gave.
    pub(super) start: usize,
    pub cells: Vec<Cell>,
    /// The cell that is being written. A chip may store it bit by bit, or as late as the next edge on the bus.
    unsettled: Option<usize>,
    /// When a write last had a bit.
    pub last_write: Option<Time>,
}

impl Memory {
    pub fn new(chip: Chip) -> Self {
        let cell = Cell { value: 0, open: Some(Rule::P2), written: false, changed: [Time::ZERO; 4] };
        Self { chip, start: 0, cells: vec![cell; chip.nibbles()], unsettled: None, last_write: None }
    }

    /// The reference's cell for any address of the last frame, if it has one (S13).
    #[inline]
    pub fn index(&self, address: usize) -> Option<usize> {
        if address < self.cells.len() { Some(address) } else { self.chip.cell_at(self.start, address) }
    }

    /// Where the reference has no RAM, it reads 0.
    pub fn cell(&self, address: usize) -> Cell {
        let nothing = Cell { value: 0, open: Some(Rule::S13), written: false, changed: [Time::ZERO; 4] };
        self.index(address).map_or(nothing, |index| self.cells[index])
    }

    /// One bit of a nibble has come in.
    pub fn take_bit(&mut self, address: usize, bit: usize, level: bool, now: Time) {
        let Some(index) = self.index(address) else { return };
        let cell = &mut self.cells[index];
        if cell.open.is_some() || (cell.value >> bit & 1 == 1) != level {
            cell.changed[bit] = Time::MAX;
        }
        (self.unsettled, self.last_write) = (Some(index), Some(now));
    }

    pub fn store(&mut self, address: usize, nibble: u8, now: Time) {
        self.take_bit(address, 3, nibble >> 3 == 1, now);
        let Some(index) = self.index(address) else { return };
        self.cells[index] = Cell { value: nibble, open: None, written: true, ..self.cells[index] };
    }

    /// The last write is over.
    pub fn settle(&mut self, now: Time) {
        if let Some(index) = self.unsettled.take() {
            self.cells[index].changed.iter_mut().for_each(|changed| *changed = now.min(*changed));
        }
    }

    /// S12: CS has cut a nibble.
    pub fn cut(&mut self, address: usize, now: Time) {
        let Some(index) = self.index(address) else { return };
        self.cells[index] = Cell { open: Some(Rule::S12), changed: [now; 4], ..self.cells[index] };
    }

    /// Traffic under `rule` may have changed anything.
    pub fn forget(&mut self, rule: Rule) {
        self.cells.iter_mut().for_each(|cell| cell.open = Some(rule));
    }

    /// `None` where nothing was written.
    pub fn contents(&self) -> Vec<Option<u8>> {
        self.cells.iter().map(|cell| cell.written.then_some(cell.value)).collect()
    }
}
