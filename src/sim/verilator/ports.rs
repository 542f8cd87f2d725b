//! Reads a module's ports from its generated header, which alone tells them alike in every version of Verilator.

use regex_lite::Regex;

use crate::sim::socket::{Direction, Port};

pub(super) fn ports_in(header: &str) -> Vec<Port> {
    let section = header.split_once("// PORTS").map_or("", |(_, rest)| rest.split("// CELLS").next().unwrap_or(rest));
    let classic = Regex::new(r"VL_(INOUT|IN|OUT)\w*\(\(?&(\w+)\)?((?:\[\d+\])*),(-?\d+),(-?\d+)").unwrap();
    // Newer versions give no direction for an array, and none does for a real or a string.
    let typed = Regex::new(r"^\s*\w[^/]*(?:/\*(\d+):(\d+)\*/([^&]*))? &(\w+);").unwrap();
    let count = |text: &str| {
        let numbers = text.split(|c: char| !c.is_ascii_digit()).filter_map(|digits| digits.parse::<usize>().ok());
        numbers.reduce(|all, one| all * one)
    };
    let width = |left: &str, right: &str| left.parse::<isize>().unwrap_or(0).abs_diff(right.parse().unwrap_or(0)) + 1;
    let port = |line| {
        if let Some(it) = classic.captures(line) {
            let direction = match &it[1] {
                "IN" => Direction::Input,
                "OUT" => Direction::Output,
                _ => Direction::Inout,
            };
            return Some(Port {
                name: unmangle(&it[2]),
                direction,
                width: width(&it[4], &it[5]),
                elements: count(&it[3]),
                is_real: false,
            });
        }
        let it = typed.captures(line)?;
        let (width, elements) = if it.get(1).is_some() {
            (width(&it[1], &it[2]), count(&it[3]))
        } else {
            (64, count(line.split('&').next()?))
        };
        Some(Port { name: unmangle(&it[4]), direction: Direction::Output, width, elements, is_real: false })
    };
    section.lines().filter_map(port).collect()
}

/// Verilator writes what C++ cannot have in a name as `__0` and two hex digits.
fn unmangle(name: &str) -> String {
    let mut parts = name.trim_start_matches("__SYM__").split("__0");
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |name, part| match part.get(..2).and_then(|code| u8::from_str_radix(code, 16).ok()) {
        Some(code) => format!("{name}{}{}", char::from(code), &part[2..]),
        None => format!("{name}__0{part}"),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ports_read_alike_from_old_and_new_headers() {
        let header = "// PORTS
            VL_INOUT8(&a___05Fb,0,0);
            VL_OUTW(&__SYM__delete,99,4,3);
            VL_OUT8((&old)[4],3,0);
            VlUnpacked<CData/*3:0*/, 32> &young;
            // CELLS";
        let ports = ports_in(header);
        let seen: Vec<_> = ports.iter().map(|port| (&*port.name, port.width, port.elements)).collect();
        assert_eq!(seen, [("a__b", 1, None), ("delete", 96, None), ("old", 4, Some(4)), ("young", 4, Some(32))]);
        assert_eq!(ports[0].direction, Direction::Inout);
    }
}
