//! The bench as a microcontroller's pins and delay, for drivers that are written against `embedded-hal`.

use std::cell::RefCell;
use std::rc::Rc;

use embedded_hal::delay::DelayNs;
use embedded_hal::digital::{self, ErrorKind, ErrorType, InputPin, OutputPin, StatefulOutputPin};

use super::Bench;
use crate::chip::Time;
use crate::pins::{Drive, Failure, Pin};

/// A bench whose pins are handed out one by one, as `embedded-hal` 1.0 pins.
///
/// ```
/// use embedded_hal::{delay::DelayNs, digital::OutputPin};
/// use segbench::{Bench, Board, Chip};
///
/// let board = Board::new(Bench::reference(Chip::Gn1621)?);
/// let (mut cs, mut wr, mut data, mut delay) = (board.cs(), board.wr(), board.data(), board.delay());
/// cs.set_low()?;
/// for bit in "101 000010 1100".bytes().filter(u8::is_ascii_digit) {
///     wr.set_low()?;
///     data.set_state((bit == b'1').into())?;
///     delay.delay_us(2);
///     wr.set_high()?;
///     delay.delay_us(2);
/// }
/// cs.set_high()?;
/// assert_eq!(board.inspect(|bench| bench.read(2, 1))?, [0x3]);
/// # Ok::<(), segbench::Failure>(())
/// ```
#[derive(Clone)]
pub struct Board(Rc<RefCell<Shared>>);

struct Shared {
    bench: Bench,
    pin_time: Time,
    /// DATA's output register, which keeps its level while the pin is an input.
    data_high: bool,
    data_is_input: bool,
    /// A delay cannot fail, and drivers drop the errors of pins. So the first is kept, and every later call returns it.
    failure: Option<Failure>,
}

impl Board {
    /// Each access to a pin takes 250 ns, which meets the shortest times of every chip.
    pub fn new(bench: Bench) -> Self {
        let shared = Shared { bench, pin_time: Time::ns(250), data_high: true, data_is_input: false, failure: None };
        Self(Rc::new(RefCell::new(shared)))
    }

    /// Sets how long each access to a pin takes, which is how fast the microcontroller is. At least 1 ns is taken.
    pub fn set_pin_time(&self, time: Time) {
        self.0.borrow_mut().pin_time = time.max(Time::ns(1));
    }

    /// /CS.
    pub fn cs(&self) -> ControlPin {
        ControlPin { board: self.clone(), pin: Pin::Cs, set: Bench::set_cs }
    }

    /// /WR.
    pub fn wr(&self) -> ControlPin {
        ControlPin { board: self.clone(), pin: Pin::Wr, set: Bench::set_wr }
    }

    /// /RD.
    pub fn rd(&self) -> ControlPin {
        ControlPin { board: self.clone(), pin: Pin::Rd, set: Bench::set_rd }
    }

    /// DATA, which starts as an output.
    pub fn data(&self) -> DataPin {
        DataPin(self.clone())
    }

    /// /IRQ, pulled up.
    pub fn irq(&self) -> IrqPin {
        IrqPin(self.clone())
    }

    /// A delay that lets simulated time pass.
    pub fn delay(&self) -> Delay {
        Delay(self.clone())
    }

    /// Lends the bench out between a driver's calls, such as for [`Bench::pixels`]. Fails at once if the simulation has
    /// stopped under the driver.
    ///
    /// # Panics
    /// If `look` uses a pin or a delay of this board.
    pub fn inspect<T>(&self, look: impl FnOnce(&mut Bench) -> Result<T, Failure>) -> Result<T, Failure> {
        let mut shared = self.0.borrow_mut();
        shared.failure.clone().map_or(Ok(()), Err)?;
        look(&mut shared.bench)
    }

    fn run<T>(&self, action: impl FnOnce(&mut Shared) -> Result<T, Failure>) -> Result<T, Failure> {
        let mut shared = self.0.borrow_mut();
        shared.failure.clone().map_or(Ok(()), Err)?;
        action(&mut shared).inspect_err(|failure| shared.failure = Some(failure.clone()))
    }

    /// The access acts half-way through its time, so that it keeps its distance from a frame of the bench's own.
    fn access<T>(&self, action: impl FnOnce(&mut Shared) -> Result<T, Failure>) -> Result<T, Failure> {
        self.run(|shared| {
            shared.bench.wait(shared.pin_time / 2)?;
            let outcome = action(shared)?;
            shared.bench.wait(shared.pin_time - shared.pin_time / 2).map(|()| outcome)
        })
    }

    fn is_high(&self, pin: Pin) -> Result<bool, Failure> {
        self.access(|shared| Ok(shared.bench.level(pin) == 1))
    }
}

impl digital::Error for Failure {
    fn kind(&self) -> ErrorKind {
        ErrorKind::Other
    }
}

/// /CS, /WR or /RD of a [`Board`].
pub struct ControlPin {
    board: Board,
    pin: Pin,
    set: fn(&mut Bench, bool) -> Result<(), Failure>,
}

impl ControlPin {
    fn set(&self, high: bool) -> Result<(), Failure> {
        self.board.access(|shared| (self.set)(&mut shared.bench, high))
    }

    fn is_set(&self) -> Result<bool, Failure> {
        self.board.is_high(self.pin)
    }
}

/// DATA of a [`Board`]. It reads low while either side drives it low, so an open-drain driver needs no turn-around.
pub struct DataPin(Board);

impl DataPin {
    /// Lets go of DATA. `embedded-hal` has no trait for the direction of a pin.
    pub fn set_as_input(&mut self) -> Result<(), Failure> {
        self.change(|shared| shared.data_is_input = true)
    }

    /// Drives DATA again, at the level that was last set.
    pub fn set_as_output(&mut self) -> Result<(), Failure> {
        self.change(|shared| shared.data_is_input = false)
    }

    fn set(&self, high: bool) -> Result<(), Failure> {
        self.change(|shared| shared.data_high = high)
    }

    fn is_set(&self) -> Result<bool, Failure> {
        self.0.access(|shared| Ok(shared.data_high))
    }

    fn change(&self, edit: impl FnOnce(&mut Shared)) -> Result<(), Failure> {
        self.0.access(|shared| {
            edit(shared);
            shared.bench.set_data(if shared.data_is_input { Drive::Released } else { shared.data_high.into() })
        })
    }
}

/// /IRQ of a [`Board`]. Reading it takes time, so a loop that polls it ends.
pub struct IrqPin(Board);

macro_rules! outputs {
    ($($pin:ty),*) => {$(
        impl OutputPin for $pin {
            fn set_low(&mut self) -> Result<(), Failure> {
                self.set(false)
            }

            fn set_high(&mut self) -> Result<(), Failure> {
                self.set(true)
            }
        }

        impl StatefulOutputPin for $pin {
            fn is_set_high(&mut self) -> Result<bool, Failure> {
                self.is_set()
            }

            fn is_set_low(&mut self) -> Result<bool, Failure> {
                self.is_set().map(|high| !high)
            }
        }
    )*};
}

macro_rules! inputs {
    ($($pin:ty: $level:expr),*) => {$(
        impl ErrorType for $pin {
            type Error = Failure;
        }

        impl InputPin for $pin {
            fn is_high(&mut self) -> Result<bool, Failure> {
                self.0.is_high($level)
            }

            fn is_low(&mut self) -> Result<bool, Failure> {
                self.is_high().map(|high| !high)
            }
        }
    )*};
}

impl ErrorType for ControlPin {
    type Error = Failure;
}

outputs!(ControlPin, DataPin);
inputs!(DataPin: Pin::Data, IrqPin: Pin::Irq);

/// The delay of a [`Board`].
#[derive(Clone)]
pub struct Delay(Board);

impl DelayNs for Delay {
    fn delay_ns(&mut self, ns: u32) {
        let _ = self.0.run(|shared| shared.bench.wait(Time::ns(ns.into())));
    }
}
