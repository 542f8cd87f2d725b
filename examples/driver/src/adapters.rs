//! The two traits that `ht1621b` needs beyond `embedded-hal`.

use embedded_flex_pin::FlexPin;
use embedded_hal::delay::DelayNs;
use embedded_hal::digital::{ErrorType, InputPin, OutputPin, StatefulOutputPin};
use segbench::{DataPin, Delay, Failure};

/// The driver awaits its delays at start-up.
pub struct AsyncDelay(pub Delay);

impl embedded_hal_async::delay::DelayNs for AsyncDelay {
    async fn delay_ns(&mut self, ns: u32) {
        self.0.delay_ns(ns);
    }
}

/// DATA, with a direction. The bench's pull-up is always there.
pub struct Flex(pub DataPin);

/// These cannot return an error, so it is left for `Board::inspect` to report.
impl FlexPin for Flex {
    type Pull = ();
    type Speed = ();

    fn set_as_input(&mut self, (): ()) {
        let _ = self.0.set_as_input();
    }

    fn set_as_input_pull_up(&mut self) {
        self.set_as_input(());
    }

    fn set_as_input_pull_down(&mut self) {
        self.set_as_input(());
    }

    fn set_as_input_no_pull(&mut self) {
        self.set_as_input(());
    }

    fn set_as_output(&mut self, (): ()) {
        let _ = self.0.set_as_output();
    }

    fn set_as_output_default_speed(&mut self) {
        self.set_as_output(());
    }
}

impl ErrorType for Flex {
    type Error = Failure;
}

impl InputPin for Flex {
    fn is_high(&mut self) -> Result<bool, Failure> {
        self.0.is_high()
    }

    fn is_low(&mut self) -> Result<bool, Failure> {
        self.0.is_low()
    }
}

impl OutputPin for Flex {
    fn set_low(&mut self) -> Result<(), Failure> {
        self.0.set_low()
    }

    fn set_high(&mut self) -> Result<(), Failure> {
        self.0.set_high()
    }
}

impl StatefulOutputPin for Flex {
    fn is_set_high(&mut self) -> Result<bool, Failure> {
        self.0.is_set_high()
    }

    fn is_set_low(&mut self) -> Result<bool, Failure> {
        self.0.is_set_low()
    }
}
