//! The reference RTL, linked into this program.

use cxx::UniquePtr;

use super::bridge::ffi;
use crate::chip::Chip;
use crate::pins::{Device, Event, Failure, Step, Target, Watch};

/// The reference RTL of a chip.
pub(crate) struct Reference(pub Chip);

impl Target for Reference {
    fn chip(&self) -> Chip {
        self.0
    }

    fn open(&self, _label: &str) -> Result<Box<dyn Device>, Failure> {
        let rtl = ffi::new_reference(self.0.name(), self.0.spec().rc.get());
        if rtl.is_null() {
            return Err(Failure::stopped(format!("build.rs does not compile {}", self.0)));
        }
        Ok(Box::new(rtl))
    }
}

impl Device for UniquePtr<ffi::Reference> {
    fn play(&mut self, steps: &[Step], watch: Watch, stop: Watch, events: &mut Vec<Event>) -> Result<Event, Failure> {
        let end = self.pin_mut().play(steps, watch.bits(), stop.bits());
        events.extend_from_slice(self.events());
        Ok(end)
    }
}
