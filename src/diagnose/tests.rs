use rstest::rstest;

use super::*;
use crate::Bench;
use crate::chip::{Chip, Rule, Time};
use crate::model::Model;
use crate::pins::Watch;

/// The shape of a chip that gives `stored` for each address of a random RAM.
fn shape_of_reads(stored: impl Fn(&[u8], usize) -> u8) -> Option<String> {
    let (chip, mut random) = (Chip::Hg1622b, fastrand::Rng::with_seed(1));
    let meant: Vec<_> = (0..chip.nibbles()).map(|_| random.u8(..16)).collect();
    let play = |ram: &[u8]| {
        let mut bench = Bench::open(&Model(chip), "").unwrap();
        bench.record();
        bench.wait(Time::us(10)).unwrap();
        bench.write(0, &vec![0; chip.nibbles()]).and_then(|()| bench.write(0, ram)).unwrap();
        let failed = bench.now() + Time::us(50);
        bench.read(0, chip.nibbles()).unwrap();
        bench.wait(Time::ms(1)).unwrap();
        (bench.trace(), failed)
    };
    // The host's side of one run, with the chip's side of the other.
    let (mut trace, failed) = play(&meant);
    let (answers, _) = play(&Vec::from_iter((0..chip.nibbles()).map(|address| stored(&meant, address))));
    trace.samples.iter_mut().for_each(|sample| sample.outputs = answers.at(sample.time).outputs);
    Shape::of(&Failure::new("").at(failed, Watch::DATA).showing(Symptom::WrongRam), &trace).text
}

#[rstest]
#[case(|ram: &[u8], at: usize| ram[at].reverse_bits() >> 4, Some("the bits of each nibble are reversed, with D3 for D0"))]
#[case(|ram: &[u8], at: usize| ram[(at + 1) % 64], Some("the address is off by one: each gives the nibble of the next"))]
#[case(|ram: &[u8], at: usize| ram[at & !6 | at >> 1 & 2 | at << 1 & 4], Some("A1 and A2 are swapped"))]
#[case(|ram: &[u8], at: usize| ram[at | 32], Some("A5 is ignored: addresses 32 apart share a nibble"))]
#[case(|ram: &[u8], at: usize| ram[at] | 4, Some("D2 is 1 at every address"))]
#[case(|ram: &[u8], at: usize| ram[at] ^ u8::from(at == 19) << 1, Some("only D1 of address 19 is wrong"))]
#[case(|ram: &[u8], at: usize| if at < 60 { ram[at] } else { 0 }, Some("a lost write: each of addresses 6"))]
#[case::no_known_shape(|ram: &[u8], at: usize| ram[at * 7 % 64] ^ 3, None)]
#[case::one_bit_spoils_it(|ram: &[u8], at: usize| ram[at] ^ if at == 9 { 14 } else { 15 }, None)]
fn a_shape_is_named_only_if_it_gives_every_bit(#[case] stored: fn(&[u8], usize) -> u8, #[case] shape: Option<&str>) {
    let found = shape_of_reads(stored);
    assert_eq!(found.as_deref().map(|text| &text[..text.len().min(shape.map_or(99, str::len))]), shape, "{found:?}");
}

#[rstest]
#[case(0.75, "three periods for four")]
#[case(0.86, "three and a half periods for four")]
#[case(0.25, "one period for four")]
#[case(1.02, "4.08 periods for four")]
fn a_time_out_is_told_in_periods(#[case] ratio: f64, #[case] text: &str) {
    assert_eq!(time_out_shape(ratio), text);
}

#[test]
fn every_rule_has_its_usual_mistakes() {
    for &rule in Rule::ALL {
        assert!(explain(rule, &[], &[]).contains("\nUsual mistakes\n"), "{rule}");
    }
}
