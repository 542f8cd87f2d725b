//! The published `ht1621b` driver, unchanged, on the built-in RTL or on a design of yours. See `docs/cargo-test.md`.

mod adapters;

use std::error::Error;

use adapters::{AsyncDelay, Flex};
use arbitrary_int::{u4, u6};
use embedded_hal::delay::DelayNs;
use embedded_hal::digital::InputPin;
use ht1621b::{Config, Ht1621bRW, TimerFreq, TimerMode};
use segbench::{Bench, Board, Chip, Design, Failure, Pixels};

fn bench() -> Result<Bench, Box<dyn Error>> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let design = match &arguments[..] {
        [] => return Ok(Bench::reference(Chip::Gn1621)?),
        [top, list] => Design::new(Chip::Gn1621, top).file_list(list),
        [top, list, clock] => Design::new(Chip::Gn1621, top).file_list(list).clock(clock.parse()?),
        _ => return Err("give no arguments, or TOP FILE_LIST [CLOCK]".into()),
    };
    Ok(design.build()?.bench()?)
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("{}", exercise(&Board::new(bench()?))?);
    Ok(())
}

/// Returns the first picture.
fn exercise(board: &Board) -> Result<Pixels, Failure> {
    let (data, mut delay) = (Flex(board.data()), AsyncDelay(board.delay()));
    let start = Ht1621bRW::new(board.cs(), board.wr(), board.rd(), data, board.delay(), &mut delay, Config::default());
    let mut lcd = pollster::block_on(start);

    let mut ram = [0; 32];
    ram[2..10].copy_from_slice(&[0xf, 0x2, 0x2, 0xf, 0x0, 0x9, 0xf, 0x9]);
    lcd.write_words(u6::new(0), &ram.map(u4::new));
    let pixels = board.inspect(Bench::pixels)?;
    assert_eq!(pixels, Pixels::from_ram(Chip::Gn1621, &ram));

    let mut read = [u4::new(0); 32];
    lcd.read_words(u6::new(0), &mut read);
    assert_eq!(read.map(u4::value), ram);
    println!("the driver reads back what it wrote");

    lcd.read_modify_write_words(u6::new(0), ram.len(), |nibble, _| !nibble);
    assert_eq!(board.inspect(Bench::pixels)?, Pixels::from_ram(Chip::Gn1621, &ram.map(|nibble| nibble ^ 0xf)));
    println!("read-modify-write inverts every pixel");

    // At 128 Hz the watchdog times out after 31 ms.
    lcd.set_timer_mode(TimerMode::Watchdog(TimerFreq::Hz128));
    for _ in 0..3 {
        board.delay().delay_ms(20);
        assert!(board.irq().is_high()?);
        lcd.wdt_feed();
    }
    board.delay().delay_ms(40);
    assert!(board.irq().is_low()?);
    println!("the watchdog keeps quiet while it is fed, and pulls IRQ low when it is not");
    Ok(pixels)
}

#[cfg(test)]
#[rstest::rstest]
fn the_driver_works_on_a_fast_and_on_a_slow_microcontroller(
    #[values(125, 4000)] pin_time_ns: u64,
) -> Result<(), Failure> {
    let board = Board::new(Bench::reference(Chip::Gn1621)?);
    board.set_pin_time(segbench::Time::ns(pin_time_ns));
    let pixels = exercise(&board)?;
    insta::allow_duplicates! {
        insta::assert_snapshot!(pixels, @r"
        SEG   0        8        16       24
        COM0  ..#..#.# ##...... ........ ........
        COM1  ..####.. #....... ........ ........
        COM2  ..#..#.. #....... ........ ........
        COM3  ..#..#.# ##...... ........ ........
        ");
    }
    Ok(())
}
