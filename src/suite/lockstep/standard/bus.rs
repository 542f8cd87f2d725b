//! The serial interface, with the oscillator stopped.

use crate::bench::Bench;
use crate::chip::Command::*;
use crate::chip::Feature::{Lcd, Read};
use crate::chip::Rule::*;
use crate::chip::Time;
use crate::pins::{Id, Pulse};
use crate::suite::lockstep::{Played, Scenario, View};

pub(super) fn all() -> Vec<Scenario> {
    vec![
        Scenario::new(S5, "write", "a write goes on at the next address, and changes no other", write).needs(&[Read]),
        Scenario::new(S6, "read", "a read gives a bit for each pulse on RD, D0 first", read)
            .needs(&[Read])
            .view(View::LastFrame),
        Scenario::new(S7, "modify", "read-modify-write reads and writes the same address", modify)
            .needs(&[Read])
            .view(View::LastFrame),
        Scenario::new(S11, "cut_command", "LCD ON, cut after its seventh, eighth and ninth bit", cut_command)
            .needs(&[Lcd]),
        Scenario::new(S12, "cut_nibble", "a write of f f, cut after each bit of the second nibble", cut_nibble)
            .needs(&[Read]),
        Scenario::new(S13, "past_the_end", "a write and a read that pass the last address", past_the_end)
            .needs(&[Read]),
        Scenario::new(S14, "undescribed", "another ID, RD in a command, WR in a read, two reads in a row", undescribed)
            .needs(&[Read])
            .reference_only(),
    ]
}

fn write(bench: &mut Bench) -> Played {
    bench.write(8, &[0, 0, 0, 0, 0, 0, 0, 0])?;
    bench.write(10, &[0x3, 0xa, 0x5])?;
    bench.write(14, &[0xe])?;
    bench.read(8, 8).map(drop)
}

fn read(bench: &mut Bench) -> Played {
    let address = (bench.chip().nibbles() - 2).min(21);
    bench.write(address, &[0x2, 0xd])?;
    bench.read(address, 2)?;
    bench.wait(Time::us(4))
}

fn modify(bench: &mut Bench) -> Played {
    bench.write(5, &[0x1, 0x2, 0x4])?;
    bench.modify(5, &[0xa, 0xb])?;
    bench.read(5, 3)?;
    bench.modify(5, &[0x6])?;
    bench.wait(Time::us(4))
}

fn cut_command(bench: &mut Bench) -> Played {
    super::draw(bench)?;
    bench.command(SysEn)?;
    (7..=9).try_for_each(|bits| {
        bench.frame(Id::Command.pulses().chain(Pulse::bits(usize::from(LcdOn.code()) << 1, 9).take(bits)))?;
        bench.wait(Time::ms(1))
    })
}

fn cut_nibble(bench: &mut Bench) -> Played {
    (5..=8).try_for_each(|bits| {
        bench.write(4, &[0, 0])?;
        bench.frame(Id::Write.at(bench.chip(), 4).chain(Pulse::bits(0xff, bits)))?;
        bench.read(4, 2).map(drop)
    })
}

fn past_the_end(bench: &mut Bench) -> Played {
    let last = bench.chip().nibbles() - 1;
    bench.write(0, &[0, 0, 0])?;
    bench.write(last, &[0x7, 0x8, 0x9])?;
    bench.read(0, 3)?;
    bench.read(last, 3).map(drop)
}

fn undescribed(bench: &mut Bench) -> Played {
    let (chip, reads) = (bench.chip(), [Pulse::Read; 4]);
    bench.allow_contention();
    bench.write(0, &[0x1, 0x2, 0x3])?;
    bench.frame(Pulse::bits(0b111, 3).chain(Pulse::bits(0, 11)).chain(reads))?;
    bench.frame(Id::Command.pulses().chain(reads).chain(Pulse::bits(usize::from(Test.code()) << 1, 9)))?;
    bench.frame(Id::Read.at(chip, 0).chain(reads).chain([Pulse::Blank; 4]).chain(reads))?;
    bench.frame(Id::Write.at(chip, 1).chain(reads).chain(reads).chain(Pulse::nibble(0xc)))?;
    bench.read(0, 3).map(drop)
}
