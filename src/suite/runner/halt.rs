//! Ending a run early.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Once it is raised, a check is over its limit at its next step.
#[derive(Clone, Default)]
pub(crate) struct Halt {
    own: Arc<AtomicBool>,
    parent: Option<Box<Self>>,
}

impl Halt {
    /// One that is raised with this one, or by itself.
    pub(super) fn child(&self) -> Self {
        Self { own: Arc::default(), parent: Some(Box::new(self.clone())) }
    }

    pub fn raise(&self) {
        self.own.store(true, Ordering::Relaxed);
    }

    pub fn is_raised(&self) -> bool {
        self.own.load(Ordering::Relaxed) || self.parent.as_ref().is_some_and(|parent| parent.is_raised())
    }
}
