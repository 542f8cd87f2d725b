//! The bench as `embedded-hal` pins.

use embedded_hal::delay::DelayNs;
use embedded_hal::digital::{InputPin, OutputPin, StatefulOutputPin};
use segbench::{Bench, Board, Chip, Command, Failure, Pin, Time};

fn send(board: &Board, bits: &str) -> Result<(), Failure> {
    for bit in bits.bytes().filter(u8::is_ascii_digit) {
        board.wr().set_low()?;
        board.data().set_state((bit == b'1').into())?;
        board.wr().set_high()?;
    }
    Ok(())
}

#[test]
fn a_driver_reads_what_the_bench_wrote() -> Result<(), Failure> {
    let board = Board::new(Bench::reference(Chip::Sg1622)?);
    board.inspect(|bench| bench.write(5, &[0b0110]))?;
    board.cs().set_low()?;
    send(&board, "110 000101")?;
    let (mut rd, mut data) = (board.rd(), board.data());
    data.set_as_input()?;
    // An input keeps the level for later.
    data.set_low()?;
    let mut read = || (rd.toggle().and_then(|()| rd.toggle()), data.is_high()).1;
    assert_eq!([read()?, read()?, read()?, read()?], [false, true, true, false]);
    board.cs().set_high()?;
    assert!(data.is_high()? && data.is_set_low()?);
    data.set_as_output()?;
    assert_eq!(board.inspect(|bench| Ok(bench.level(Pin::Data)))?, 0);
    Ok(())
}

#[test]
fn delays_and_polling_take_chip_time() -> Result<(), Failure> {
    let board = Board::new(Bench::reference(Chip::Gn1621)?);
    let now = || board.inspect(|bench| Ok(bench.now()));
    let start = now()?;
    board.delay().delay_ms(5000);
    assert_eq!(now()? - start, Time::secs(5));

    board.inspect(|bench| bench.commands([Command::SysEn, Command::WdtEn, Command::IrqEn, Command::ClrWdt]))?;
    board.set_pin_time(Time::us(10));
    let cleared = now()?;
    while board.irq().is_high()? {}
    assert!((Time::ms(31)..Time::ms(32)).contains(&(now()? - cleared)));
    Ok(())
}
