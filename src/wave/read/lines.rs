//! Text, line by line: any line ends, and no line that could fill the memory.

use std::io::Read;
use std::ops::Range;

const LONGEST_LINE: usize = 16 << 20;
const CHUNK: u64 = 256 << 10;

pub(super) struct Lines<R> {
    input: R,
    buffer: Vec<u8>,
    /// The current line, without its end.
    line: Range<usize>,
    next: usize,
    all_read: bool,
    /// Of the current line, from 1.
    pub number: u64,
}

impl<R: Read> Lines<R> {
    pub fn new(input: R) -> Result<Self, String> {
        let mut lines = Self { input, buffer: Vec::new(), line: 0..0, next: 0, all_read: false, number: 0 };
        lines.fill()?;
        Ok(lines)
    }

    /// What is in the buffer after the current line.
    pub fn unread(&self) -> &[u8] {
        &self.buffer[self.next..]
    }

    pub fn is_all_read(&self) -> bool {
        self.all_read
    }

    #[inline]
    pub fn line(&self) -> &[u8] {
        &self.buffer[self.line.clone()]
    }

    /// Whether the file stops inside the current line.
    pub fn is_unfinished(&self) -> bool {
        self.next == self.line.end
    }

    /// Moves on to the next line, if there is one.
    #[inline]
    pub fn advance(&mut self) -> Result<bool, String> {
        loop {
            let rest = self.unread();
            let (length, end) = match memchr::memchr2(b'\n', b'\r', rest) {
                Some(at) if rest[at..].starts_with(b"\r\n") => (at, 2),
                // The other half of a CRLF may be yet to come.
                Some(at) if at + 1 < rest.len() || self.all_read => (at, 1),
                None if self.all_read && rest.is_empty() => return Ok(false),
                None if self.all_read => (rest.len(), 0),
                _ => {
                    self.fill()?;
                    continue;
                }
            };
            self.line = self.next..self.next + length;
            self.next += length + end;
            self.number += 1;
            return Ok(true);
        }
    }

    /// Passes over copies of the current line, and returns how many. More may follow.
    pub fn skip_repeats(&mut self) -> u64 {
        if self.is_unfinished() {
            return 0;
        }
        // The last byte stays, since it may be half a CRLF.
        let (size, end) = (self.next - self.line.start, self.next.max(self.buffer.len() - 1));
        let count = super::repeats(&self.buffer[self.line.start..end], size);
        self.next += count * size;
        self.number += count as u64;
        count as u64
    }

    fn fill(&mut self) -> Result<(), String> {
        self.buffer.drain(..self.next);
        (self.line, self.next) = (0..0, 0);
        if self.buffer.len() > LONGEST_LINE {
            let (number, limit) = (self.number + 1, LONGEST_LINE >> 20);
            return Err(format!("line {number} is longer than the limit of {limit} MiB: is this a capture?"));
        }
        let count = (&mut self.input).take(CHUNK).read_to_end(&mut self.buffer).map_err(|cause| cause.to_string())?;
        self.all_read = (count as u64) < CHUNK;
        Ok(())
    }
}
