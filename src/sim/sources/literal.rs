//! The value of a parameter, from the forms that Verilator's `-G` takes to a Verilog literal.

use std::sync::LazyLock;

use regex_lite::Regex;

/// A shell eats the quotes of `-GCHIP="gn1621"`, so whatever is no number is a string.
pub(super) fn literal(value: &str) -> Option<String> {
    let value = value.trim();
    if let Some(number) = number(value) {
        return Some(number);
    }
    let quoted = value.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    let is_bad_number = value.trim_start_matches(['-', '+']).parse::<f64>().is_ok() && value.starts_with('0');
    if quoted.is_none() && (value.is_empty() || value.contains('\'') || value.contains("::") || is_bad_number) {
        return None;
    }
    let text = quoted.unwrap_or(value);
    (!text.contains(|c: char| c == '"' || c == '\\' || c.is_control())).then(|| format!("\"{text}\""))
}

fn number(value: &str) -> Option<String> {
    static BASED: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"^(\d*'s?(b[01]+|o[0-7]+|d\d+|h[\da-f]+)|'[01])$").unwrap());
    static REAL: LazyLock<Regex> = LazyLock::new(|| Regex::new(r"^(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$").unwrap());
    let sign = if value.starts_with('-') { "-" } else { "" };
    let digits = value.strip_prefix(['-', '+']).unwrap_or(value);
    // Verilator's -G ends a decimal number at an underscore.
    let digits = Some(digits).filter(|it| !it.starts_with('_'))?.replace('_', "").to_ascii_lowercase();
    if BASED.is_match(&digits) {
        return Some(format!("{sign}{digits}"));
    }
    if REAL.is_match(&digits) && digits.contains(['.', 'e']) {
        return Some(format!("{sign}{:?}", digits.parse::<f64>().ok().filter(|it| it.is_finite())?));
    }
    let bases = [("0x", 16), ("0b", 2), ("0", 8), ("", 10)];
    let mut readings = bases.iter().filter_map(|&(prefix, base)| Some((digits.strip_prefix(prefix)?, base)));
    let (digits, base) = readings.find(|(digits, _)| !digits.is_empty() && !digits.starts_with('+'))?;
    Some(match u128::from_str_radix(digits, base).ok()? {
        number @ ..0x8000_0000 => format!("{sign}{number}"),
        number if sign.is_empty() => format!("{}'h{number:x}", (128 - number.leading_zeros()).next_multiple_of(32)),
        number => format!("128'sh{:x}", number.wrapping_neg()),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_parameter_is_a_number_or_a_string_and_never_code() {
        let cases = [
            ("12_000_000", Some("12000000")),
            ("-3", Some("-3")),
            ("+0", Some("0")),
            ("8'hFF", Some("8'hff")),
            ("0X1f", Some("31")),
            ("-0b101", Some("-5")),
            ("017", Some("15")),
            ("0xFFFFFFFF", Some("32'hffffffff")),
            ("5000000000", Some("64'h12a05f200")),
            ("1.5e3", Some("1500.0")),
            (".5", Some("0.5")),
            ("gn1621", Some("\"gn1621\"")),
            ("12MHz", Some("\"12MHz\"")),
            ("\"12\"", Some("\"12\"")),
            ("1)) x(); //", Some("\"1)) x(); //\"")),
            ("089", None),
            ("a\"b", None),
            ("8'hxyz", None),
            ("pkg::NAME", None),
            ("", None),
        ];
        for (value, expected) in cases {
            assert_eq!(literal(value).as_deref(), expected, "{value}");
        }
    }
}
