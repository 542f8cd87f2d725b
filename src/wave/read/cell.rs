//! The cells of a CSV file, and what kind of line they make.

use super::number;
use crate::wave::harmless;
use crate::wave::recording::Level;

/// Without quotes and blanks.
pub(super) fn cells(line: &[u8], separator: u8) -> impl Iterator<Item = &[u8]> {
    let mut quoted = false;
    let ends_cell = move |&byte: &u8| {
        quoted ^= byte == b'"';
        byte == separator && !quoted
    };
    line.split(ends_cell).filter(move |cell| separator != b' ' || !cell.is_empty()).map(|cell| {
        match cell.trim_ascii() {
            [b'"', inner @ .., b'"'] => inner.trim_ascii(),
            cell => cell,
        }
    })
}

#[inline]
pub(super) fn level(cell: &[u8]) -> Option<Level> {
    if let [symbol] = cell {
        return Level::of(*symbol);
    }
    let is = |words: [&str; 2]| words.iter().any(|word| cell.eq_ignore_ascii_case(word.as_bytes()));
    match number::decimal(cell, 9) {
        Some(0) => Some(Level::Low),
        Some(1_000_000_000) => Some(Level::High),
        _ if is(["false", "low"]) => Some(Level::Low),
        _ => is(["true", "high"]).then_some(Level::High),
    }
}

pub(super) fn texts(line: &[u8], separator: u8) -> Vec<String> {
    cells(line, separator).map(|cell| harmless(&String::from_utf8_lossy(cell))).collect()
}

/// One bit of a number in base 2, 8, 10 or 16. Only a decimal number has a limit to its width.
pub(super) fn bit(cell: &[u8], radix: u32, place: u32) -> Option<Level> {
    if radix == 10 {
        let number: i128 = str::from_utf8(cell).ok()?.replace(' ', "").parse().ok()?;
        return Some((number >> place.min(127) & 1 == 1).into());
    }
    let digits = cell.strip_prefix(if radix == 2 { b"0b" } else { b"0x" }).unwrap_or(cell);
    let mut digits = digits.iter().filter(|&&digit| digit != b' ').map(|&digit| char::from(digit));
    digits.clone().all(|digit| digit.is_digit(radix) || digit.eq_ignore_ascii_case(&'x')).then_some(())?;
    let digit = digits.nth_back((place / radix.ilog2()) as usize).unwrap_or('0').to_digit(radix);
    Some(digit.map_or(Level::Unknown, |digit| (digit >> (place % radix.ilog2()) & 1 == 1).into()))
}

pub(super) fn is_comment(line: &[u8]) -> bool {
    let marks = [";", "#", "//", "%", "```", "META ", "FRAME-"];
    let line = line.strip_prefix(b"\"").unwrap_or(line).trim_ascii_start();
    marks.iter().any(|mark| line.starts_with(mark.as_bytes()))
}

/// Whether most of the line's cells are values, which a title's or a header's are not.
pub(super) fn is_row(line: &[u8], separator: u8, radix: Option<u32>) -> bool {
    let is_value = |cell: &[u8]| {
        level(cell).is_some()
            || number::decimal(cell, 0).or(number::duration(cell, 0)).or(number::clock_time(cell)).is_some()
            || radix.is_some_and(|radix| bit(cell, radix, 0).is_some())
    };
    let filled = || cells(line, separator).filter(|cell| !cell.is_empty());
    let values = filled().filter(|cell| is_value(cell)).count();
    let comment = is_comment(line) && !(line[0] == separator || line[0] == b'#' && values >= 3 && line[1] != b' ');
    values >= 2 && values * 2 >= filled().count() && !comment && !filled().all(|cell| cell == b"-" || !is_value(cell))
}
