//! The cxx bridge to `shim/reference.h`.

use cxx::{ExternType, UniquePtr, kind, type_id};

use crate::chip::Chip;
use crate::pins::{Device, Event, Failure, Step, Watch};

const _: () = assert!(size_of::<Step>() == 24 && size_of::<Event>() == 56, "the layout that shim/wire.h asserts too");

// SAFETY: `Step` is `repr(C)`, with the fields of the trivially copyable struct in shim/wire.h.
unsafe impl ExternType for Step {
    type Id = type_id!("segbench::Step");
    type Kind = kind::Trivial;
}

// SAFETY: as for `Step`. The shim fills its flags from `bool`s, and `data` from one-bit ports or `kReleased`.
unsafe impl ExternType for Event {
    type Id = type_id!("segbench::Event");
    type Kind = kind::Trivial;
}

#[cxx::bridge(namespace = "segbench")]
mod ffi {
    // SAFETY: these keep no pointer past the call, and the slice of `events` is borrowed from the chip that owns it.
    unsafe extern "C++" {
        include!("reference.h");

        type Reference;
        type Step = crate::pins::Step;
        type Event = crate::pins::Event;

        fn new_reference(chip: &str, rc_hz: u32) -> UniquePtr<Reference>;
        fn play(self: Pin<&mut Reference>, steps: &[Step], watch: u8, stop: u8) -> Event;
        fn events(self: &Reference) -> &[Event];
    }
}

pub(super) fn open(chip: Chip) -> Result<Box<dyn Device>, Failure> {
    let rtl = ffi::new_reference(chip.name(), chip.spec().rc.get());
    if rtl.is_null() {
        return Err(Failure::stopped(format!("build.rs does not compile {chip}")));
    }
    Ok(Box::new(rtl))
}

impl Device for UniquePtr<ffi::Reference> {
    fn play(&mut self, steps: &[Step], watch: Watch, stop: Watch, events: &mut Vec<Event>) -> Result<Event, Failure> {
        let end = self.pin_mut().play(steps, watch.bits(), stop.bits());
        events.extend_from_slice(self.events());
        Ok(end)
    }
}
