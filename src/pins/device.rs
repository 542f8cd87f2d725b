//! What the bench asks of a chip, be it the model, the reference RTL or a user's design.

use super::{Failure, Inputs, Outputs, Pads, Watch};
use crate::chip::{Chip, Feature, Time};

/// Set the inputs, then let time pass. The layout is that of its twin in `shim/wire.h`.
///
/// From one step to the next at most one of `rst_n`, `cs_n`, `wr_n` and `rd_n` changes, and DATA does not change as WR
/// rises. Clock edges at the very end of `hold` belong to this step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub(crate) struct Step {
    pub hold: Time,
    pub inputs: Inputs,
}

/// The outputs from an instant on. The layout is that of its twin in `shim/wire.h`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C)]
pub(crate) struct Event {
    pub time: Time,
    pub outputs: Outputs,
}

/// One chip, with its clocks, from time 0 on. `hdl/README.md` defines the clocks.
pub(crate) trait Device {
    /// Plays `steps`. Each time a pin in `watch` changes, appends all outputs to `events`; after a change in `stop`, which is
    /// part of `watch`, plays no further. Returns the time and the outputs at the end.
    ///
    /// Several events may share an instant. On an `inout` DATA, a change between `High` and `Released` may be reported as
    /// late as the end of its step.
    fn play(&mut self, steps: &[Step], watch: Watch, stop: Watch, events: &mut Vec<Event>) -> Result<Event, Failure>;

    /// Says that a call of `play` will have these arguments and no `stop`, straight after those that were announced before.
    /// A device in a process of its own starts on them as soon as it can.
    fn announce(&mut self, _steps: &[Step], _watch: Watch) {}

    /// Ends the simulation after a whole scenario. It fails if the design objects as it ends, or its files cannot be kept.
    fn conclude(&mut self) -> Result<(), Failure> {
        Ok(())
    }

    /// Ends the simulation, and returns what the design printed.
    fn finish(&mut self) -> String {
        String::new()
    }
}

/// How far a rate on RC may be off, unless the user widens it.
pub(crate) const RC_TOLERANCE: f64 = 0.05;

/// Something to judge: a source of fresh, identical devices.
pub(crate) trait Target: Sync {
    fn chip(&self) -> Chip;

    /// A device at time 0. `label` names the run, such as a check's id, for any file that the device writes.
    fn open(&self, label: &str) -> Result<Box<dyn Device>, Failure>;

    /// What the design leaves out.
    fn without(&self) -> &[Feature] {
        self.chip().lacking()
    }

    /// Whether it makes its RC clock itself, and so at a rate of its own.
    fn has_own_oscillator(&self) -> bool {
        false
    }

    /// How far its rates on RC may be off, as a fraction.
    fn rc_tolerance(&self) -> f64 {
        RC_TOLERANCE
    }

    /// Whether a pin that floats or is shorted shows as such.
    fn has_four_states(&self) -> bool {
        false
    }

    /// What it shows of its pads, if they are to be judged.
    fn pads(&self) -> Pads {
        Pads::empty()
    }
}
