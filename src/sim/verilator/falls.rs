//! Proves from Verilator's C++ that a design sees nothing of `clk` but its rising edges. Most do, and their falling edges
//! would take a quarter of the time.

use std::collections::BTreeSet;

use regex_lite::Regex;

/// The variables in which the model remembers the last level of `clk`, if clearing them is all that a fall would do.
/// Any use of `clk` in a form that is not known here gives `None`.
pub(super) fn memories<'a>(sources: impl Iterator<Item = &'a str>) -> Option<BTreeSet<String>> {
    const CLK: &str = r"vlSelf(?:->|Ref\.)clk";
    const LAST: &str = r"vlSelf(?:->|Ref\.)(__Vtrig\w*prev\w*_TOP__clk(?:__\d+)?)";
    let pattern = |text: String| Regex::new(&text).unwrap();
    let rise = pattern(format!(r"\(IData\)\({CLK}\)&\(~\(IData\)\({LAST}\)\)"));
    let upkeep = pattern(format!(r"(?:{LAST}|{CLK})=(?:{CLK}|0U?|VL_\w*RAND_RESET_I\([^()]*\))$|{CLK}&0xfeU"));
    // Newer versions rerun the logic behind the inputs when one changes. If that reads `clk`, the read shows elsewhere.
    let change = pattern(format!(r"\(IData\)\({CLK}\)!=\(IData\)\({LAST}\)"));
    let mention = pattern(r"(?:>|\.|_TOP__)clk(?:__\d+)?\b".into());

    let mut memories = BTreeSet::new();
    for statement in sources.flat_map(|text| text.split(';')).filter(|statement| statement.contains("clk")) {
        let mut rest: String = statement.split_whitespace().collect();
        for known in [&rise, &upkeep].into_iter().chain(rest.contains("__VicoTriggered").then_some(&change)) {
            memories.extend(known.captures_iter(&rest).filter_map(|found| Some(found.get(1)?.as_str().to_owned())));
            rest = known.replace_all(&rest, " ").into_owned();
        }
        if mention.is_match(&rest) {
            return None;
        }
    }
    Some(memories).filter(|memories| !memories.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    const OLD: &str =
        "vlSelf->__VactTriggered.at(0U) = ((IData)(vlSelf->clk)\n & (~ (IData)(vlSelf->__Vtrigrprev__TOP__clk)));
                       vlSelf->__Vtrigrprev__TOP__clk = vlSelf->clk; vlSelf->clk = VL_RAND_RESET_I(1);";
    const CHANGE: &str =
        "Triggered[0U] = ((IData)(vlSelfRef.clk) != (IData)(vlSelfRef.__Vtrigprevexpr___TOP__clk__0));";

    #[test]
    fn only_known_forms_prove_anything() {
        let count = |more: &str| memories([OLD, more].into_iter()).map(|memories| memories.len());
        assert_eq!(count("vlSelf->rc_clk = 1;"), Some(1));
        assert_eq!(count(&format!("vlSelfRef.__Vico{CHANGE}")), Some(2));
        assert_eq!(count(&format!("vlSelfRef.__Vact{CHANGE}")), None);
        assert_eq!(count("x = ((~ (IData)(vlSelf->clk)) & (IData)(vlSelf->__Vtrigrprev__TOP__clk));"), None);
        assert_eq!(count("vlSelf->gated = vlSelf->clk;"), None);
        assert_eq!(count("if (vlSymsp->TOP.clk) {"), None);
    }
}
