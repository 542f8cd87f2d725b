//! The reference RTL. With the feature `linked`, that of each chip of [`Chip::ALL`] is part of this program. Any other is
//! compiled when it is first needed.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock, Mutex, OnceLock, PoisonError};

use super::{Design, Simulator};
use crate::Error;
use crate::chip::{Chip, Command, Feature, Hertz, Pattern};
use crate::pins::{Device, Failure, Target};

/// The reference RTL of a chip.
pub(crate) struct Reference(pub Chip);

impl Reference {
    pub fn is_linked(&self) -> bool {
        cfg!(feature = "linked") && Chip::ALL.contains(&self.0.whole())
    }

    fn compiled(&self) -> Result<Simulator, Error> {
        type Built = Arc<OnceLock<Result<Simulator, Error>>>;
        static BUILT: LazyLock<Mutex<HashMap<Chip, Built>>> = LazyLock::new(Mutex::default);
        let chip = self.0.whole();
        let built = Arc::clone(BUILT.lock().unwrap_or_else(PoisonError::into_inner).entry(chip).or_default());
        built.get_or_init(|| Design::reference(chip).build()).clone()
    }

    /// Those of `hdl/README.md`. The RTL has a reading of its own of each built-in chip, which the name selects.
    pub(super) fn parameters(&self) -> Vec<(String, String)> {
        let (chip, spec) = (self.0.whole(), self.0.spec());
        if spec.file.is_none() {
            return vec![("CHIP".to_owned(), chip.to_string())];
        }
        let (divider, idle) = (|clock: Hertz| u64::from(clock.get() / Hertz::K32.get()), spec.reference_idle());
        let numbers = [
            ("SEGS", spec.segs as u64),
            ("COMS", spec.coms as u64),
            ("BIAS", spec.modes[0].bias().into()),
            ("HALF_SLOT", spec.reference_slot() / 2),
            ("ADDR_BITS", spec.address_bits as u64),
            ("RC_DIV", divider(spec.rc)),
            ("EXT_DIV", divider(spec.ext)),
        ];
        let switches = [
            ("HAS_READ", !chip.lacks(Feature::Read)),
            ("HAS_IRQ", !chip.lacks(Feature::Irq)),
            ("HAS_BUZZER", !chip.lacks(Feature::Tone)),
            ("HAS_OSCI", !chip.lacks(Feature::Osci)),
            ("HAS_RC", chip.has(Command::Rc)),
            ("READ_ON_FALL", !spec.reads_on_rise),
            ("CLR_WDT_CLEARS_TIMER", !spec.independent_timers),
            ("LATER_ENABLE_OWNS_IRQ", !spec.independent_timers),
            ("WDT_DIS_ENDS_TIMER", spec.wdt_dis_ends_timer),
            ("PITCH_STARTS_TONE", spec.pitch_starts_tone),
            ("IDLE_BZ", idle.0),
            ("IDLE_BZ_N", idle.1),
        ];
        let plain = numbers.into_iter().chain(switches.map(|(name, on)| (name, on.into())));
        let codes = Command::kinds().filter(|kind| !matches!(kind, Command::Test | Command::Normal)).flat_map(|kind| {
            const DROPPED: (u64, u64) = (256, 255);
            let found = spec.decoded.iter().find(|(decoded, _)| *decoded == kind);
            let (code, mask) = found.map_or(DROPPED, |&(_, Pattern { code, mask })| (code.into(), mask.into()));
            let name =
                if let Command::Bias(_) = kind { "BIAS_COM".to_owned() } else { kind.kind_name().replace(' ', "_") };
            [(format!("{name}_CODE"), code), (format!("{name}_MASK"), mask)]
        });
        plain.map(|(name, it)| (name.to_owned(), it)).chain(codes).map(|(name, it)| (name, it.to_string())).collect()
    }
}

impl Target for Reference {
    fn chip(&self) -> Chip {
        self.0
    }

    fn open(&self, label: &str) -> Result<Box<dyn Device>, Failure> {
        #[cfg(feature = "linked")]
        if self.is_linked() {
            return super::bridge::open(self.0);
        }
        self.compiled().map_err(|error| Failure::trouble(error.to_string()))?.open(label)
    }
}
