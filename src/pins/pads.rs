//! What only a design that is the whole chip has.

bitflags::bitflags! {
    /// What can be seen of a chip's pads, and so which of their rules can be judged.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub(crate) struct Pads: u8 {
        /// Whether IRQ is driven high or released.
        const OPEN_DRAIN = 1;
        /// The level of an input that the host leaves open.
        const PULL_UPS = 2;
        /// The enable of the RC oscillator.
        const OSCILLATOR = 4;
        /// A short between two levels of a COM or SEG.
        const SWITCHES = 8;
    }
}

bitflags::bitflags! {
    /// Inputs that the host neither drives nor pulls up.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    #[repr(transparent)]
    pub(crate) struct Open: u8 {
        const CS = 1;
        const WR = 2;
        const RD = 4;
        const DATA = 8;
    }
}

impl Open {
    /// Such as `CS`, or `CS and WR`.
    pub fn name(self) -> String {
        self.iter_names().map(|(name, _)| name).collect::<Vec<_>>().join(" and ")
    }
}
