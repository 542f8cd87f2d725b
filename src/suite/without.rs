//! For tests: the model, claiming to lack some features.

use crate::chip::{Chip, Feature};
use crate::model::Model;
use crate::pins::{Device, Failure, Target};

pub(super) struct Without(pub Chip, pub Vec<Feature>);

impl Target for Without {
    fn chip(&self) -> Chip {
        self.0
    }

    fn open(&self, label: &str) -> Result<Box<dyn Device>, Failure> {
        Model(self.0).open(label)
    }

    fn without(&self) -> &[Feature] {
        &self.1
    }
}
