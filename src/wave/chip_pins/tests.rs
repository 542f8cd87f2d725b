use std::fmt::Write as _;

use rstest::rstest;

use super::*;
use crate::Bench;
use crate::pins::{Drive, FLOATING, Sample, UNKNOWN, Vague};

/// A VCD in microseconds, in which the host sends SYS EN from 100 to 224. `declared` has `$var`s with the identifiers
/// `c`, `w` and `d` for the bus, each as `KIND WIDTH ID NAME`, and `>NAME` and `<` for scopes.
fn vcd(declared: &str, changes: &[(u64, &str)]) -> String {
    let mut text = "$timescale 1us $end\n".to_owned();
    for item in declared.split(',').map(str::trim) {
        match item.strip_prefix('>') {
            Some(scope) => writeln!(text, "$scope module {scope} $end"),
            None if item == "<" => writeln!(text, "$upscope $end"),
            None => writeln!(text, "$var {item} $end"),
        }
        .unwrap();
    }
    let mut all = vec![(0, "1c 1w zd"), (100, "0c"), (224, "1c zd")];
    for (step, bit) in (0..).zip("100000000010".chars()) {
        all.extend([(104 + 10 * step, if bit == '1' { "0w 1d" } else { "0w 0d" }), (109 + 10 * step, "1w")]);
    }
    all.extend(changes);
    all.sort_by_key(|change| change.0);
    all.iter().fold(text + "$enddefinitions $end\n", |text, (time, change)| text + &format!("#{time} {change}\n"))
}

const BUS: &str = "wire 1 c cs_n, wire 1 w wr_n, wire 1 d data";

fn load(text: impl AsRef<[u8]>, pins: &PinHints) -> Result<Dump, Error> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    Dump::load(file.path(), Chip::Gn1621, &Hints::default(), pins, &|_, _, _| ())
}

fn dump(declared: &str, changes: &[(u64, &str)]) -> Dump {
    load(vcd(declared, changes), &PinHints::default()).unwrap()
}

/// Also holds them to the order that `samples` promises.
fn samples(dump: &Dump) -> Vec<Option<Sample>> {
    let mut all = Vec::new();
    dump.samples(|sample| all.push(sample.copied()));
    for (old, new) in all.windows(2).filter_map(|pair| pair[0].zip(pair[1])) {
        let strobes = |Sample { inputs, .. }: Sample| [inputs.rst_n, inputs.cs_n, inputs.wr_n, inputs.rd_n];
        let edges = strobes(old).iter().zip(strobes(new)).filter(|(old, new)| *old != new).count();
        assert!(old.time <= new.time && edges <= 1, "{old:?} {new:?}");
        assert!(edges == 0 || (old.inputs.data, old.outputs) == (new.inputs.data, new.outputs), "{old:?} {new:?}");
    }
    all
}

fn at(dump: &Dump, us: u64) -> Sample {
    samples(dump).into_iter().flatten().rfind(|sample| sample.time <= Time::us(us)).unwrap()
}

#[rstest]
fn own_dumps_give_back_their_trace(#[values(false, true)] fst: bool) {
    let mut bench = Bench::reference(Chip::Gn1621).unwrap();
    bench.record();
    bench.wait(Time::us(10)).unwrap();
    bench.codes([0x01, 0x29, 0x03, 0x09, 0x06, 0x88]).unwrap();
    bench.write(0, &[5; 32]).unwrap();
    bench.read(3, 2).unwrap();
    bench.wait(Time::ms(20)).unwrap();
    let (trace, file) = (bench.trace(), tempfile::NamedTempFile::new().unwrap());
    if fst { trace.write_fst(&file) } else { trace.write_vcd(&file) }.unwrap();
    let dump = load(std::fs::read(&file).unwrap(), &PinHints::default()).unwrap();
    assert_eq!(dump.outputs, Watch::DATA | Watch::IRQ | Watch::TONE | Watch::LCD);
    assert_eq!((dump.coms, dump.segs, dump.has_bz_n), (0xf, 0xffff_ffff, true));
    let (read, start) = (Vec::from_iter(samples(&dump).into_iter().flatten()), trace.samples[0].time);
    for sample in &trace.samples {
        let got = read[read.partition_point(|got| got.time + start <= sample.time) - 1];
        assert_eq!((got.inputs, got.outputs), (sample.inputs, crate::pins::Outputs { rc_en: true, ..sample.outputs }));
    }
    assert_eq!(read.last().unwrap().time + start, trace.end);
}

#[test]
fn a_socket_is_found_inside_a_bench_with_names_like_its_own() {
    let declared = ">tb, wire 1 c cs_n, wire 1 w wr_n, wire 1 r rd_n, wire 1 h data_oe, wire 1 q rst, >dut, wire 1 c cs_n, \
        wire 1 w wr_n, wire 1 r rd_n, wire 1 d data_i, wire 1 o data_o, wire 1 e data_oe, wire 1 n rst_n, wire 1 i irq_n, \
        wire 16 m com [15:0], wire 128 s seg [127:0], >core, wire 2 k com [1:0], wire 1 j irq, <, <, <";
    let last_seg = format!("b1000{} s", "0".repeat(124));
    let changes = [
        (0, "1r 1h 0q 0o 0e 0n zi b0 m bx s"),
        (20, "1n"),
        (300, "0r 1e"),
        (310, "b1100zzzz01x00100 m xi"),
        (310, &last_seg),
    ];
    let dump = dump(declared, &changes);
    assert!(dump.from_power_on && dump.found.contains(&("COM0 to COM3".into(), "tb.dut.com".into())));
    assert_eq!(dump.outputs, Watch::DATA | Watch::IRQ | Watch::LCD);
    assert_eq!((at(&dump, 10).inputs.rst_n, at(&dump, 10).outputs.seg(5)), (false, UNKNOWN));
    assert_eq!((at(&dump, 120).inputs.data, at(&dump, 120).outputs.data), (Drive::Low, Drive::Released));
    let Sample { inputs, outputs, .. } = at(&dump, 310);
    assert_eq!((inputs.data, outputs.data, outputs.vague), (Drive::Released, Drive::Low, Vague::IRQ | Vague::LCD));
    assert_eq!(([0, 1, 2, 3].map(|pin| outputs.com(pin)), outputs.seg(31)), ([4, UNKNOWN, FLOATING, 12], 8));
}

#[test]
fn the_hosts_driver_is_not_taken_for_the_chips() {
    let dump = dump(&format!("{BUS}, wire 1 o data_o, wire 1 e data_oe"), &[(0, "1o 0e"), (100, "1e"), (224, "0e")]);
    assert!(dump.bus.recording.warnings[0].contains("host's driver"));
    let Sample { inputs, outputs, .. } = at(&dump, 120);
    assert_eq!((inputs.data, outputs.data, outputs.vague), (Drive::Low, Drive::Low, Vague::DRIVER));
}

#[test]
fn reals_are_twelfths_of_the_highest_or_of_the_flag() {
    let text = vcd(
        &format!("{BUS}, real 64 a COM1, real 64 b lcd_seg_7, real 64 p probe"),
        &[(0, "r3.3 a r1.08 b r2.2 p"), (300, "rNaN b")],
    );
    let dump = load(&text, &PinHints::default()).unwrap();
    assert_eq!((dump.coms, dump.segs, at(&dump, 0).outputs.com(1), at(&dump, 0).outputs.seg(7)), (2, 128, 12, 4));
    assert_eq!(at(&dump, 300).outputs.seg(7), UNKNOWN);
    let dump = load(&text, &PinHints { seg: Some("3=probe".into()), vlcd: Some(4.4), ..PinHints::default() }).unwrap();
    assert_eq!((dump.segs, at(&dump, 0).outputs.com(1), at(&dump, 0).outputs.seg(3)), (8, 9, 6));
}

#[test]
fn a_vector_may_come_bit_by_bit_and_one_bit_for_a_pin_is_not_judged() {
    let bits = "wire 1 0 com [4], wire 1 1 com [5], wire 1 2 com [6], wire 1 3 com [7]";
    let dump = dump(&format!("{BUS}, {bits}, wire 32 s seg [31:0]"), &[(0, "00 01 02 13 b101 s")]);
    assert_eq!((dump.coms, dump.segs, at(&dump, 0).outputs.com(1)), (2, 0, 8));
    assert!(dump.bus.recording.warnings[0].contains("--seg"));
}

#[test]
fn a_clock_has_one_rate_until_it_stops_or_is_retuned() {
    let rises = (0..200).map(|cycle| 1000 + 40 * cycle + cycle % 2).chain((0..200).map(|cycle| 9000 + 32 * cycle));
    let mut changes: Vec<_> = rises.flat_map(|time| [(time, "1o 1k"), (time + 10, "0o 0k")]).collect();
    changes.extend([(0, "0o 0k"), (20_000, "")]);
    let dump = dump(&format!("{BUS}, wire 1 o osci, wire 1 k rc_clk"), &changes);
    assert_eq!(dump.osci, [(Time::us(1000), 25_000), (Time::us(9000), 31_250), (Time::us(15_400), 0)]);
    assert_eq!([500, 5000, 16_000].map(|us| at(&dump, us).inputs.osci_hz), [0, 25_000, 0]);
    assert_eq!(dump.rc_hz.map(f64::round), Some(27_770.0));
}

#[rstest]
#[case::dumpoff("$dumpoff $end", "$dumpon 0c 1w 1d 0z $end")]
#[case::unknown_cs("xc", "0c")]
fn a_gap_lasts_until_cs_is_known_to_be_high(#[case] start: &str, #[case] end: &str) {
    let dump = dump(
        &format!("{BUS}, wire 1 z bz"),
        &[(0, "0z"), (300, start), (400, end), (450, "1z"), (500, "1c"), (600, "")],
    );
    let all = samples(&dump);
    let tail: Vec<_> =
        all[all.len() - 4..].iter().map(|it| it.map(|it| (it.time, it.inputs.cs_n, it.outputs.bz))).collect();
    let sample = |us, bz| Some((Time::us(us), true, bz));
    assert_eq!(tail, [sample(300, false), None, sample(500, true), sample(600, true)]);
}

#[test]
fn a_clock_does_not_seem_to_stop_at_a_gap() {
    let rises = (0..100).map(|cycle| 10 + 40 * cycle).filter(|time| !(1000..2000).contains(time));
    let mut changes: Vec<_> = rises.flat_map(|time| [(time, "1o"), (time + 20, "0o")]).collect();
    changes.extend([(0, "0o"), (1000, "$dumpoff $end"), (2000, "$dumpon 1c 1w zd 0o $end")]);
    let dump = dump(&format!("{BUS}, wire 1 o osci"), &changes);
    assert!(samples(&dump).iter().flatten().all(|sample| sample.inputs.osci_hz == 25_000));
}

#[test]
fn an_oscilloscope_gives_the_bus_and_some_pins_in_volts() {
    let bits = "100000000010".bytes().flat_map(|bit| [[0, 0, bit - b'0'], [0, 1, bit - b'0']]);
    let rows = [[1; 3], [0, 1, 1]].into_iter().chain(bits).chain([[1; 3]]).zip(0..).map(|(bus, step)| {
        let [cs, wr, data] = bus.map(|level| f64::from(level) * 4.8 + 0.1);
        format!("{}e-6,{cs},{wr},{data},{}\n", step * 5, if step < 10 { 2.95 } else { 1.04 })
    });
    let text = rows.fold("TIME,CH1,CH2,CH3,CH4\n".to_owned(), |text, row| text + &row);
    let dump = load(text, &PinHints { com: Some("2=CH4".into()), ..PinHints::default() }).unwrap();
    assert_eq!((dump.outputs, dump.coms, dump.from_power_on), (Watch::LCD, 4, false));
    assert_eq!([0, 60].map(|us| (at(&dump, us).inputs.cs_n, at(&dump, us).outputs.com(2))), [(true, 12), (false, 4)]);
}

#[test]
fn only_a_simulation_or_a_reset_shows_power_on() {
    let starts = |head: &str, declared: &str, changes| {
        load(head.to_owned() + &vcd(&format!("{BUS}{declared}"), changes), &PinHints::default()).unwrap().from_power_on
    };
    let analyser = "$version libsigrok 0.5.2 $end\n";
    assert!(starts("$version Icarus Verilog $end\n", "", &[]));
    assert!(!starts(analyser, "", &[]));
    assert!(starts(analyser, ", wire 1 n reset", &[(0, "1n"), (50, "0n")]));
    assert!(!starts(analyser, ", wire 1 n rst_n", &[(0, "1n"), (300, "0n"), (400, "1n")]));
}

#[rstest]
#[case(PinHints { bz: Some("beep".into()), ..PinHints::default() }, "no signal is named `beep`, which was given as BZ")]
#[case(PinHints { scope: Some("dut".into()), ..PinHints::default() }, "no signal is in the scope `dut`")]
#[case(PinHints { com: Some("data".into()), ..PinHints::default() }, "need four bits or a real for each pin")]
#[case(PinHints { com: Some("4=data".into()), ..PinHints::default() }, "the chip's last is COM3")]
fn a_flag_that_fits_nothing_is_refused(#[case] pins: PinHints, #[case] cause: &str) {
    let error = load(vcd(BUS, &[]), &pins).err().unwrap().to_string();
    assert!(error.contains(cause), "{error}");
}
