//! Edits a design's code so that Icarus takes it, and so that it ends and complains as it does under Verilator.

use std::collections::BTreeMap;

use super::top::TOP;
use super::wake;
use crate::Error;
use crate::sim::Sources;
use crate::sim::links::Links;
use crate::sim::verilog::syntax::{self, is_at, past, past_brackets};
use crate::sim::verilog::{Code, Edits, Kind, Token};

/// Each place from which the design can report an error, and whether that is in an `initial` block.
pub(in crate::sim) type Reporters = BTreeMap<String, bool>;

/// The module that stands for an `$error` of elaboration.
pub(super) const REFUSAL: &str = "segbench_refusal";

pub(super) fn adapt(code: &mut Code) -> Reporters {
    let mut reporters = Reporters::new();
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
            }
            if is_assertion {
                let excuse = if is_initial() { String::new() } else { format!("{TOP}.host.past_reset !== 1'b1 || ") };
                edits.after(&tokens[at + 1], format!("{excuse}{TOP}.host.assertions_off === 1'b1 || ("));
                edits.before(&tokens[past_brackets(tokens, at + 1) - 1], ")");
            } else if token.is_any("$finish $stop") {
                edits.replace(&tokens[at..past(tokens, at, ";")], format!("begin {} $fflush; end", report_stop(token)));
            }
        }
    });
    code.edit(wake::wake_at_power_on);
    code.edit(replace_elaboration_tasks);
    reporters
}

/// The statement that tells of `task`. The bench ends the run when it reads that, unless the reset pulse excuses it.
pub(in crate::sim) fn report_stop(task: &Token) -> String {
    format!("$write(\"@segbench S {} {}\\n\");", task.text, task.place())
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
pub(super) fn search_for_memories(code: &mut Code, sources: &Sources) -> Result<(), Error> {
    if code.units.iter().all(|unit| memchr::memmem::find(&unit.text, b"$readmem").is_none()) {
        return Ok(());
    }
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
