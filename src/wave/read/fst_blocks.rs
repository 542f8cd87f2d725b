//! The lengths in the heads of an FST file's blocks. fst-reader allocates whatever one asks for, and a failure to
//! allocate ends the process, so they are held against the size of the file first.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};

use flate2::read::GzDecoder;

/// Of a file that is packed as a whole.
const MOST_UNPACKED: u64 = 16 << 30;
/// Neither deflate nor LZ4 packs better than this.
const BEST_RATIO: u64 = 1040;
/// Of the names, which may be packed twice.
const MOST_NAMES: u64 = 1 << 30;
const WRAPPER: u8 = 254;

/// The file without any wrapper, at its start, and the number of its signals. `None` if it is damaged.
pub(super) fn checked(mut file: File) -> Result<Option<(File, usize)>, String> {
    let mut head = [0; 17];
    if file.read_exact(&mut head).is_ok() && head[0] == WRAPPER {
        let size = u64::from_be_bytes(std::array::from_fn(|index| head[9 + index]));
        if size > MOST_UNPACKED {
            return Err(format!(
                "this FST file is damaged, or unpacks to over the limit of {} GiB",
                MOST_UNPACKED >> 30
            ));
        }
        let unwritable = |cause| format!("cannot unpack it into a temporary file: {cause}");
        let mut plain = tempfile::tempfile().map_err(unwritable)?;
        match io::copy(&mut GzDecoder::new(file).take(size), &mut plain) {
            Err(cause) if cause.raw_os_error().is_some() => return Err(unwritable(cause)),
            Err(_) => return Ok(None),
            Ok(_) => file = plain,
        }
    }
    let count = Blocks(BufReader::new(&file)).signals();
    Ok(count.filter(|_| file.rewind().is_ok()).map(|count| (file, count as usize)))
}

struct Blocks<'a>(BufReader<&'a File>);

impl Blocks<'_> {
    fn signals(&mut self) -> Option<u64> {
        let size = self.0.seek(SeekFrom::End(0)).ok()?;
        let (mut next, mut signals, mut most_handles) = (0, None, 0);
        let (mut time, mut last_time) = (0, 0);
        while next < size {
            self.go(next)?;
            let ([kind], length) = (self.bytes()?, self.word()?);
            let start = next + 1;
            if (kind, length) == (255, 0) {
                break;
            }
            next = start.checked_add(length).filter(|&end| length >= 8 && end <= size)?;
            let unpacks = |size: u64| size / BEST_RATIO <= length;
            let is_sound = match kind {
                0 => {
                    (_, last_time) = (self.word()?, self.word()?);
                    length == 329
                }
                1 | 5 | 8 => {
                    // The library passes over a block that is outside the header's times, unless those are 0.
                    let (from, to) = (self.word()?, self.word()?);
                    most_handles = most_handles.max(self.values(start, length)?);
                    std::mem::replace(&mut time, from) <= from && from <= to && (from <= last_time || last_time == 0)
                }
                2 => self.number()? <= length && self.0.stream_position().ok()? <= next,
                3 => {
                    let (unpacked, count) = (self.word()?, self.word()?);
                    signals = Some(count);
                    length >= 24 && unpacks(unpacked) && count <= unpacked
                }
                4 | 6 => length >= 16 && self.word().is_some_and(|size| unpacks(size) && size <= MOST_NAMES),
                7 => length > 26 && self.word()? <= MOST_NAMES && unpacks(self.number()?),
                _ => kind == 255,
            };
            is_sound.then_some(())?;
        }
        signals.filter(|&count| most_handles <= count)
    }

    /// A block of values has its first levels, the changes, their index, and a table of times. Returns how many
    /// signals it is for.
    fn values(&mut self, start: u64, length: u64) -> Option<u64> {
        let within = |size: u64| (size <= length).then_some(size);
        self.go(start + 32)?;
        let (_, packed_levels, _) = (self.number()?, within(self.number()?)?, self.number()?);
        self.0.seek_relative(packed_levels as i64).ok()?;
        let handles = self.number()?;
        self.go(start + length.checked_sub(24)?)?;
        let (unpacked, packed, times) = (self.word()?, within(self.word()?)?, self.word()?);
        let index_end = length.checked_sub(packed + 32)?;
        self.go(start + index_end)?;
        (self.word()? <= index_end && times <= unpacked && unpacked / BEST_RATIO <= packed).then_some(handles)
    }

    fn go(&mut self, place: u64) -> Option<u64> {
        self.0.seek(SeekFrom::Start(place)).ok()
    }

    fn bytes<const N: usize>(&mut self) -> Option<[u8; N]> {
        let mut bytes = [0; N];
        self.0.read_exact(&mut bytes).ok().map(|()| bytes)
    }

    fn word(&mut self) -> Option<u64> {
        self.bytes().map(u64::from_be_bytes)
    }

    /// Seven bits a byte.
    fn number(&mut self) -> Option<u64> {
        let mut number = 0;
        for shift in (0..64).step_by(7) {
            let [byte] = self.bytes()?;
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Some(number);
            }
        }
        None
    }
}
