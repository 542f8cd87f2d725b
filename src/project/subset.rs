//! The flags that choose a subset of a chip.

use crate::chip::{Mode, Narrowing, Supply};

#[derive(Clone, Debug, Default, clap::Args)]
pub(crate) struct SubsetArgs {
    /// One of the chip's packages: the pins that it lacks are neither driven nor judged
    #[arg(long, value_name = "NAME")]
    pub package: Option<String>,
    /// Select and judge only this drive mode, such as '1/3 4 COM'; may be repeated
    #[arg(long = "mode", value_name = "MODE")]
    pub modes: Vec<Mode>,
    /// The chip's supply, which sets the limits of the bus: 3 or 5 [default: 5]
    #[arg(long, visible_alias = "vdd", value_name = "VOLTS")]
    pub supply: Option<Supply>,
}

impl SubsetArgs {
    /// Each flag that is given replaces that of `stored`.
    pub fn over(&self, stored: &Self) -> Narrowing {
        let modes = if self.modes.is_empty() { &stored.modes } else { &self.modes };
        Narrowing {
            package: self.package.clone().or(stored.package.clone()),
            modes: modes.iter().map(Mode::to_string).collect(),
            supply: self.supply.or(stored.supply).map(|supply| supply.to_string()),
        }
    }
}
