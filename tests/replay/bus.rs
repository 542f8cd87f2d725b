//! Makes up a capture, edge by edge.

use std::fmt::Write as _;
use std::io::{Cursor, Write};

pub const CS: usize = 0;
pub const WR: usize = 1;
pub const DATA: usize = 2;
pub const RD: usize = 3;
pub const IRQ: usize = 4;
pub const NAMES: [&str; 4] = ["CS", "WR", "DATA", "RD"];

pub type Levels = [char; 5];

/// Times are nanoseconds.
#[derive(Clone)]
pub struct Bus {
    pub rows: Vec<(i64, Levels)>,
    pub now: i64,
    /// Each level of WR. Those of RD last twice as long.
    pub half: i64,
    pub setup: i64,
    pub address_bits: usize,
}

impl Bus {
    pub fn new() -> Self {
        Self { rows: vec![(0, ['1'; 5])], now: 100_000, half: 4000, setup: 2000, address_bits: 6 }
    }

    /// A gn1621 that is switched on and cleared.
    pub fn started() -> Self {
        Self::new().commands(&[0x01, 0x29]).commands(&[0x03]).write(0, &"0".repeat(32))
    }

    pub fn wait(mut self, time: i64) -> Self {
        self.now += time;
        self
    }

    pub fn set(mut self, pin: usize, level: char) -> Self {
        let mut levels = self.rows.last().unwrap().1;
        levels[pin] = level;
        self.rows.pop_if(|last| last.0 == self.now);
        self.rows.push((self.now, levels));
        self
    }

    /// `0` and `1` are pulses on WR. `l` and `h` are pulses on RD, with a chip's answer.
    pub fn pulses(self, symbols: &str) -> Self {
        let (half, setup) = (self.half, self.setup);
        symbols.chars().fold(self, |bus, symbol| match symbol {
            ' ' => bus,
            'l' | 'h' => {
                let answer = if symbol == 'l' { '0' } else { '1' };
                bus.set(RD, '0').wait(half).set(DATA, answer).wait(half).set(RD, '1').wait(2 * half)
            }
            bit => bus.set(WR, '0').wait(half - setup).set(DATA, bit).wait(setup).set(WR, '1').wait(half),
        })
    }

    pub fn frame(self, symbols: &str) -> Self {
        self.set(CS, '0').wait(4000).pulses(symbols).set(CS, '1').wait(8000)
    }

    pub fn commands(self, codes: &[u8]) -> Self {
        self.frame(&codes.iter().fold("100".to_owned(), |bits, code| format!("{bits}{code:08b}0")))
    }

    pub fn write(self, address: usize, nibbles: &str) -> Self {
        let bits = format!("101{address:0width$b}{}", bits(nibbles), width = self.address_bits);
        self.frame(&bits)
    }

    pub fn read(self, address: usize, answers: &str) -> Self {
        let answers = bits(answers).replace('0', "l").replace('1', "h");
        let bits = format!("110{address:0width$b}{answers}", width = self.address_bits);
        self.frame(&bits)
    }

    /// Without what comes before `time`.
    pub fn from(mut self, time: i64) -> Self {
        self.rows.drain(..self.rows.partition_point(|row| row.0 <= time) - 1);
        self.rows[0].0 = time;
        self
    }

    /// As an analyser would see it.
    pub fn sampled(mut self, hertz: i64) -> Self {
        let next_sample = |time: i64| (time * hertz + 999_999_999) / 1_000_000_000 * 1_000_000_000 / hertz;
        self.rows =
            self.rows.chunk_by(|a, b| next_sample(a.0) == next_sample(b.0)).map(|run| run[run.len() - 1]).collect();
        self.rows.iter_mut().for_each(|row| row.0 = next_sample(row.0));
        self
    }

    /// With a last row at the end of the capture.
    fn all_rows(&self) -> impl Iterator<Item = (i64, Levels)> {
        self.rows.iter().copied().chain([(self.now, self.rows.last().unwrap().1)])
    }

    pub fn vcd(&self) -> String {
        self.vcd_with(&NAMES, "1ns", |ns| ns.to_string())
    }

    pub fn vcd_with(&self, names: &[&str], timescale: &str, time: impl Fn(i64) -> String) -> String {
        let id = |pin: usize| char::from(b'!' + pin as u8);
        let mut text = format!("$timescale {timescale} $end\n$scope module tb $end\n");
        names.iter().enumerate().for_each(|(pin, name)| writeln!(text, "$var wire 1 {} {name} $end", id(pin)).unwrap());
        text += "$upscope $end\n$enddefinitions $end\n";
        let mut last = [' '; 5];
        for (ns, levels) in self.all_rows() {
            writeln!(text, "#{}", time(ns)).unwrap();
            for pin in (0..names.len()).filter(|&pin| levels[pin] != last[pin]) {
                writeln!(text, "{}{}", levels[pin], id(pin)).unwrap();
            }
            last = levels;
        }
        text
    }

    pub fn table(&self, header: &str, row: impl Fn(i64, Levels) -> String) -> String {
        self.all_rows().fold(format!("{header}\n"), |text, (ns, levels)| text + &row(ns, levels) + "\n")
    }

    /// As Saleae Logic 2 writes it.
    pub fn csv(&self) -> String {
        self.table("Time [s],CS,WR,DATA,RD", |ns, [cs, wr, data, rd, _]| {
            format!("{},{cs},{wr},{data},{rd}", seconds(ns))
        })
    }

    /// One for each microsecond, with a pin in each bit.
    pub fn samples(&self) -> Vec<u8> {
        let at = |ns| word(self.rows[self.rows.partition_point(|row| row.0 <= ns) - 1].1);
        (0..self.now / 1000).map(|us| at(us * 1000)).collect()
    }

    /// Two bytes a sample, in more than ten chunks that split samples.
    pub fn session(&self) -> Vec<u8> {
        let metadata = "[global]\nsigrok version=0.5.2\n\n[device 1]\ncapturefile=logic-1\ntotal probes=16\n\
            samplerate=1 MHz\nprobe1=D0\nprobe9=D8\nprobe10=D9\nprobe11=D10\nprobe12=D11\nunitsize=2\n";
        let bytes: Vec<u8> = self.samples().iter().enumerate().flat_map(|(index, &it)| [index as u8 & 1, it]).collect();
        let chunks = bytes.chunks(301).enumerate().map(|(index, chunk)| (format!("logic-1-{}", index + 1), chunk));
        zip([("version".into(), &b"2"[..]), ("metadata".into(), metadata.as_bytes())].into_iter().chain(chunks))
    }
}

/// D0 first.
fn bits(nibbles: &str) -> String {
    nibbles.chars().map(|digit| format!("{:04b}", (digit.to_digit(16).unwrap() as u8).reverse_bits() >> 4)).collect()
}

pub fn word(levels: Levels) -> u8 {
    levels[..4].iter().rfold(0, |word, &level| word << 1 | u8::from(level != '0'))
}

pub fn seconds(ns: i64) -> String {
    format!("{:.9}", ns as f64 / 1e9)
}

pub fn zip<'a>(entries: impl IntoIterator<Item = (String, &'a [u8])>) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in entries {
        zip.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}
