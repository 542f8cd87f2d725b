//! Takes out of the code what is no part of the design, so that a simulator cannot refuse the design for it.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::syntax::{self, is_at, is_instance};
use super::{Code, Dialect, Edits, Kind, Role, Token, all_tokens, cells, escaped, tokens};
use crate::Error;

/// Each check would write the same file at once, and in the format of the bench's own dump.
const DUMP_TASKS: &str = "$dumpfile $dumpvars $dumpon $dumpoff $dumpall $dumpflush $dumplimit $dumpports \
                          $fsdbDumpfile $fsdbDumpvars $fsdbDumpMDA $vcdpluson $shm_open $shm_probe";

/// A module: the index of its unit, and its tokens.
type Definition = (usize, Range<usize>);

pub(super) fn prune(code: &mut Code, top: &str, dialect: Dialect) -> Result<(), Error> {
    for unit in &mut code.units {
        let mut edits = Edits::default();
        all_tokens(&unit.text).filter(is_idle_remark).for_each(|remark| edits.replace(&[remark], ""));
        unit.text = edits.applied_to(&unit.text);
    }
    let units: Vec<_> = code.units.iter().map(|unit| tokens(&unit.text)).collect();
    let modules: Vec<_> = units.iter().map(|tokens| syntax::modules(tokens)).collect();
    let (chosen, repeated) = choose(code, &units, &modules, dialect);
    if !chosen.contains_key(top) {
        let mut names: Vec<_> = code.modules().into_iter().map(|(name, _)| name).collect();
        names.sort();
        let names = if names.is_empty() { "no module at all".to_owned() } else { names.join(", ") };
        return Err(Error::new(format!("there is no module `{top}` for --top: the sources have {names}")));
    }
    let needed = needed(top, &chosen, &units, &modules);
    let body = |name: &str| &units[chosen[name].0][chosen[name].1.clone()];
    let instances = |tokens| (0..<[Token]>::len(tokens)).filter(move |&at| is_instance(tokens, at));
    let placed: BTreeSet<_> = units.iter().flat_map(|it| instances(it).map(|at| it[at].text)).collect();

    let mut warnings = Vec::new();
    for (_, place) in repeated.iter().filter(|(name, _)| needed.contains(name)).take(1) {
        warnings.push(format!("{place}: a module is defined again, and only its first definition is judged"));
    }
    let is_ours = |name: &&str| code.units[chosen[name].0].role == Role::Cells && placed.contains(name);
    let ours: Vec<_> = needed.iter().copied().filter(is_ours).filter(|name| !name.starts_with("segbench_")).collect();
    if !ours.is_empty() {
        warnings.push(format!("segbench's own model stands in for {}", ours.join(", ")));
    }

    let mut edits: Vec<_> = units.iter().map(|_| Edits::default()).collect();
    for (unit, tokens) in units.iter().enumerate() {
        for (name, range) in &modules[unit] {
            // What is never closed stays, for the simulator to point at.
            let is_closed = tokens[range.clone()].iter().rev().take(3).any(|it| it.is_any("endmodule endprimitive"));
            if is_closed && !(needed.contains(name) && chosen[name] == (unit, range.clone())) {
                edits[unit].replace(&tokens[range.clone()], "");
            }
        }
        for at in (0..tokens.len()).filter(|&at| tokens[at].kind == Kind::System && tokens[at].is_any(DUMP_TASKS)) {
            edits[unit].replace(&tokens[at..syntax::past(tokens, at, ";")], "begin end");
        }
    }
    // A second top, such as Xilinx's `glbl`, is reached by its name alone. An instance of that name is found as well.
    let is_reached = |name| needed.iter().any(|it| body(it).windows(2).any(|it| it[0].text == name && it[1].is(".")));
    let has_no_ports = |name| is_at(body(name), 2, ";") || is_at(body(name), 3, ")");
    for &name in needed.iter().filter(|&&it| it != top && !placed.contains(it) && has_no_ports(it) && is_reached(it)) {
        if let Some(end) = body(top).iter().rfind(|token| token.is("endmodule")) {
            edits[chosen[top].0].before(end, format!("{0} {0} ();", escaped(name)));
        }
    }

    for (unit, edits) in code.units.iter_mut().zip(edits) {
        unit.text = edits.applied_to(&unit.text);
    }
    code.units.retain(|unit| unit.role != Role::Cells || !tokens(&unit.text).is_empty());
    code.warnings.extend(warnings.iter().map(|warning| code.aliases.undo(warning)));
    Ok(())
}

/// An attribute; a sentence that starts with the word Verilator, which Verilator takes for an order; or an order to
/// keep quiet about delays, by which the bench learns of them.
fn is_idle_remark(token: &Token) -> bool {
    let Some(order) = token.text.strip_prefix("/*verilator") else { return token.kind == Kind::Remark };
    let verb = order.trim_start().split([' ', '*']).next().unwrap_or_default();
    let is_order = verb.contains('_') || ["clocker", "forceable", "public", "sformat", "tag"].contains(&verb);
    !is_order || order.contains("STMTDLY") || order.contains("ASSIGNDLY")
}

/// The definition that counts for each name, and the place of each that a source repeats.
fn choose<'a>(
    code: &Code,
    units: &[Vec<Token<'a>>],
    modules: &[Vec<(&'a str, Range<usize>)>],
    dialect: Dialect,
) -> (BTreeMap<&'a str, Definition>, Vec<(&'a str, String)>) {
    let (mut chosen, mut repeated) = (BTreeMap::<_, Definition>::new(), Vec::new());
    for (unit, (name, range)) in modules.iter().enumerate().flat_map(|(at, all)| all.iter().map(move |it| (at, it))) {
        let replaces = match (chosen.get(name), code.units[unit].role) {
            (None, _) => true,
            (Some((first, range)), Role::Cells) => cells::is_unusable(&units[*first][range.clone()], dialect),
            (Some(_), Role::Library) => false,
            (Some(_), Role::Source) => {
                repeated.push((*name, units[unit][range.start].place()));
                false
            }
        };
        chosen.extend(replaces.then(|| (*name, (unit, range.clone()))));
    }
    (chosen, repeated)
}

/// The modules that the top mentions, at any remove, and those that code outside modules does, such as a `bind`.
fn needed<'a>(
    top: &'a str,
    chosen: &BTreeMap<&'a str, Definition>,
    units: &[Vec<Token<'a>>],
    modules: &[Vec<(&'a str, Range<usize>)>],
) -> BTreeSet<&'a str> {
    let mut unread: Vec<&[Token]> = vec![&units[chosen[top].0][chosen[top].1.clone()]];
    for (tokens, modules) in units.iter().zip(modules) {
        let starts = [0].into_iter().chain(modules.iter().map(|(_, range)| range.end));
        let ends = modules.iter().map(|(_, range)| range.start).chain([tokens.len()]);
        unread.extend(starts.zip(ends).map(|(start, end)| &tokens[start..end]));
    }
    let mut needed = BTreeSet::from([top]);
    while let Some(tokens) = unread.pop() {
        let mentions = (0..tokens.len()).filter(|&at| tokens[at].is_name() && !is_at(tokens, at.wrapping_sub(1), "."));
        for name in mentions.map(|at| tokens[at].text) {
            if let Some((unit, range)) = chosen.get(name).filter(|_| needed.insert(name)) {
                unread.push(&units[*unit][range.clone()]);
            }
        }
    }
    needed
}
