//! Edits a design's code so that Icarus takes it, and so that it ends and complains as it does under Verilator.

use std::collections::HashMap;

use super::top::TOP;
use super::wake;
use crate::Error;
use crate::sim::Sources;
use crate::sim::links::Links;
use crate::sim::verilog::syntax::{self, is_at, past, past_brackets};
use crate::sim::verilog::{Code, Edits, Kind, Token};

/// Each place from which the design can report an error, and whether that is in an `initial` block.
pub(super) type Reporters = HashMap<String, bool>;

/// The module that stands for an `$error` of elaboration.
pub(super) const REFUSAL: &str = "segbench_refusal";

pub(super) fn adapt(code: &mut Code, sources: &Sources) -> Result<Reporters, Error> {
    let (mut reporters, mut reads_memory) = (Reporters::new(), false);
    code.switch_assertions_by(|on| format!("{TOP}.host.assertions_off = 1'b{};", u8::from(!on)));
    let warning = code.drop_concurrent_assertions("Icarus has none");
    code.warnings.extend(warning);
    code.edit(|tokens, edits| {
        let mut initial = syntax::processes(tokens);
        initial.retain(|process| tokens[process.start].is("initial"));
        for (at, token) in tokens.iter().enumerate() {
            let is_initial = || initial.iter().any(|process| process.contains(&at));
            let is_assertion = token.is_any("assert assume") && is_at(tokens, at + 1, "(");
            if is_assertion || token.kind == Kind::System {
                reporters.insert(token.place(), is_initial());
                reads_memory |= token.is_any("$readmemh $readmemb");
            }
            if is_assertion {
                let excuse = if is_initial() { String::new() } else { format!("{TOP}.host.past_reset !== 1'b1 || ") };
                edits.after(&tokens[at + 1], format!("{excuse}{TOP}.host.assertions_off === 1'b1 || ("));
                edits.before(&tokens[past_brackets(tokens, at + 1) - 1], ")");
            } else if token.is_any("$finish $stop") {
                // The bench ends the run when it reads this, unless the reset pulse excuses it.
                let report = format!("$write(\"@segbench S {} {}\\n\");", token.text, token.place());
                edits.replace(&tokens[at..past(tokens, at, ";")], format!("begin {report} $fflush; end"));
            }
        }
    });
    code.edit(wake::wake_at_power_on);
    code.edit(replace_elaboration_tasks);
    if reads_memory {
        search_for_memories(code, sources)?;
    }
    Ok(reporters)
}

/// Icarus 11 has none outside a process. A module that does not exist stops the build in the same branches as `$error`.
fn replace_elaboration_tasks(tokens: &[Token], edits: &mut Edits) {
    let processes = syntax::processes(tokens);
    let tasks = (0..tokens.len()).filter(|&at| tokens[at].is_any("$error $fatal $warning $info"));
    for at in tasks.filter(|at| !processes.iter().any(|process| process.contains(at))) {
        if tokens[at].is_any("$error $fatal") {
            edits.replace(&tokens[at..past(tokens, at, ";")], format!("{REFUSAL} refusal_{at} ();"));
        } else {
            edits.before(&tokens[at], "initial");
        }
    }
}

/// Icarus looks in the working folder alone, unless `$readmempath` has run.
fn search_for_memories(code: &mut Code, sources: &Sources) -> Result<(), Error> {
    let mut links = Links::default();
    let folders = sources.memory_folders(&code.files).into_iter().filter(|folder| folder.join(".").is_dir());
    let folders = folders.map(|folder| Ok(links.folder(&folder)?.display().to_string()));
    let path = folders.collect::<Result<Vec<_>, Error>>()?.join(":").escape_default().to_string();
    code.edit(|tokens, edits| {
        for (at, task) in tokens.iter().enumerate().filter(|(_, token)| token.is_any("$readmemh $readmemb")) {
            edits.before(task, format!("begin $readmempath(\"{path}\");"));
            edits.after(&tokens[past(tokens, at, ";") - 1], "end");
        }
    });
    Ok(())
}
