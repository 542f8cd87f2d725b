//! Seeded properties of the readers and the decoder. `tests/replay.rs` has the cases that a user would recognise.

use std::fmt::Write as _;
use std::io::Write;

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed};
use zip::write::SimpleFileOptions;

use super::*;
use crate::chip::Time;
use crate::sim::Reference;

const NAMES: [&str; 4] = ["CS", "WR", "DATA", "RD"];

/// CS, WR, DATA and RD in bits 0 to 3, for each 2 µs.
type Samples = Vec<u8>;

/// Frames of `0`, `1` and `r`, most of them with a listed ID. A `p` is a pause.
fn traffic() -> impl Strategy<Value = Samples> {
    let frame = prop_oneof![
        3 => "100(0000[01]{5}|[01]{9}){1,3}[01]{0,8}p?",
        3 => "101[01]{6,7}((rrrr)?[01]{4}){0,6}[01r]{0,3}p?",
        2 => "110[01]{6,7}r{0,12}[01]?",
        1 => "[01r]{0,20}",
    ];
    prop::collection::vec(frame, 0..8).prop_map(|frames| {
        let mut samples = vec![0b1111; 2];
        for frame in ["100000000010", "100000000110"].into_iter().chain(frames.iter().map(String::as_str)) {
            samples.push(0b1110);
            for symbol in frame.bytes() {
                match symbol {
                    b'0' => samples.extend([0b1000, 0b1010]),
                    b'1' => samples.extend([0b1100, 0b1110]),
                    b'r' => samples.extend([0b0110, 0b0110, 0b1110, 0b1110]),
                    _ => samples.extend([0b1111; 600]),
                }
            }
            samples.extend([0b1111; 2]);
        }
        samples
    })
}

fn vcd(samples: &Samples) -> Vec<u8> {
    let mut text = "$timescale 1 us $end\n$scope module top $end\n".to_owned();
    NAMES.iter().for_each(|name| writeln!(text, "$var wire 1 {name}! {name} $end").unwrap());
    text += "$upscope $end\n$enddefinitions $end\n";
    for (index, sample) in samples.iter().enumerate().filter(|&(index, it)| index == 0 || samples[index - 1] != *it) {
        writeln!(text, "#{}", 2 * index).unwrap();
        NAMES.iter().enumerate().for_each(|(bit, name)| writeln!(text, "{}{name}!", sample >> bit & 1).unwrap());
    }
    text.into()
}

fn csv(samples: &Samples, timed: bool) -> Vec<u8> {
    let mut text = if timed { "Time [s],CS,WR,DATA,RD\n" } else { "; Samplerate: 500 kHz\nCS,WR,DATA,RD\n" }.to_owned();
    for (index, sample) in samples.iter().enumerate() {
        let time = if timed { format!("0.{:06},", 2 * index) } else { String::new() };
        writeln!(text, "{time}{},{},{},{}", sample & 1, sample >> 1 & 1, sample >> 2 & 1, sample >> 3).unwrap();
    }
    text.into()
}

fn session(samples: &Samples, metadata: &[u8]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    let chunks = samples.chunks(97).enumerate().map(|(index, chunk)| (format!("logic-1-{}", index + 1), chunk));
    for (name, bytes) in [("metadata".to_owned(), metadata)].into_iter().chain(chunks) {
        zip.start_file(name, SimpleFileOptions::default()).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

const METADATA: &[u8] = b"[device 1]\nsamplerate=500 kHz\nunitsize=1\nprobe1=CS\nprobe2=WR\nprobe3=DATA\nprobe4=RD\n";

fn files(samples: &Samples) -> [Vec<u8>; 4] {
    [vcd(samples), csv(samples, true), csv(samples, false), session(samples, METADATA)]
}

fn load(bytes: &[u8], chip: Chip) -> Result<Capture, String> {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    Capture::load(file.path(), chip, &Hints::default(), &|_, _, _| ()).map_err(|error| error.to_string())
}

fn frames(capture: &Capture) -> Vec<(Time, String)> {
    capture.decoded.frames.iter().map(|(time, text)| (time, text.to_owned())).collect()
}

/// Each replaces up to eight bytes with something that means much to a reader.
fn damages() -> impl Strategy<Value = Vec<(Index, usize, Vec<u8>)>> {
    let words = "$end|$var wire 32 ! a [31:0] $end|$scope|$upscope $end|$comment|$timescale 1e30 s $end|#|#-5|b|b1x !|r1 |\"|,|;|\
        \t| |\n|\r|-|1e400|1e26|99999999999999999999999999|2024-01-01T00:00:00.5|Data[Hex]|Time|sample|META samplerate: 1|\
        ; Channels (1/1): a|libsigrok |=|0|unitsize=0|probe99=x|\u{feff}|µ";
    let word = select(words.split('|').map(Vec::from).collect::<Vec<_>>());
    prop::collection::vec(
        (any::<Index>(), 0..8_usize, prop_oneof![3 => word, 1 => prop::collection::vec(any::<u8>(), 0..4)]),
        1..6,
    )
}

/// Half of the damage goes to the first lines, where the layout is.
fn damaged(mut bytes: Vec<u8>, damages: &[(Index, usize, Vec<u8>)]) -> Vec<u8> {
    for (place, length, replacement) in damages {
        let start = place.index(1 + if length % 2 == 0 { bytes.len() } else { bytes.len().min(200) });
        bytes.splice(start..(start + length).min(bytes.len()), replacement.iter().copied());
    }
    bytes
}

fn seeded(cases: u32) -> Config {
    let cases = std::env::var("PROPTEST_CASES").map_or(cases, |cases| cases.parse().unwrap());
    Config { cases, rng_seed: RngSeed::Fixed(1621), failure_persistence: None, ..Config::default() }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn every_format_gives_the_same_frames(samples in traffic()) {
        let [first, others @ ..] = files(&samples).map(|bytes| frames(&load(&bytes, Chip::Gn1621).unwrap()));
        for other in others {
            prop_assert_eq!(&first, &other);
        }
    }

    #[test]
    fn a_truncated_file_gives_the_start_of_the_commands(samples in traffic(), cut in any::<Index>()) {
        for bytes in files(&samples) {
            let whole = load(&bytes, Chip::Gn1621).unwrap().decoded.commands;
            if let Ok(part) = load(&bytes[..cut.index(bytes.len())], Chip::Gn1621) {
                prop_assert!(whole.starts_with(&part.decoded.commands));
            }
        }
    }

    #[test]
    fn the_decoder_the_model_and_the_rtl_agree(samples in traffic(), chip in select(Chip::ALL)) {
        let capture = load(&vcd(&samples), chip).unwrap();
        let trial = capture.try_on(&Reference(chip), "", PATIENCE, &|_, _, _| ()).unwrap();
        prop_assert_eq!((trial.failures, trial.notes), (vec![], vec![]));
        let ram = &capture.decoded.pictures.last().unwrap().ram;
        if ram.iter().any(Option::is_some) {
            prop_assert_eq!((&trial.model_ram, &trial.design_ram), (ram, ram));
        }
    }
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn a_damaged_file_gives_frames_or_a_printable_error(mut samples in traffic(), damages in damages()) {
        samples.truncate(150);
        let bad_metadata = session(&samples, &damaged(METADATA.into(), &damages));
        for bytes in files(&samples).map(|bytes| damaged(bytes, &damages)).into_iter().chain([bad_metadata]) {
            match load(&bytes, Chip::Gn1621) {
                Ok(capture) => prop_assert!(!capture.decoded.frames.is_empty()),
                Err(why) => prop_assert!(why.len() > 10 && !why.contains(|c: char| c.is_control() && c != '\n'), "{why:?}"),
            }
        }
    }
}
