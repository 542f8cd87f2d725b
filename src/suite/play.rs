//! Playing a script before the judge that it names.

use std::ops::Range;
use std::path::Path;

use crate::Error;
use crate::chip::Rule;
use crate::pins::Target;
use crate::script::{Judge, Player, Source, Transcript};
use crate::suite::{ScriptDriver, lockstep};

/// `label` takes part in choosing a design's random state. A difference from the model leaves the waves of both in `out`, if given.
pub(crate) fn play_script<'a>(
    source: &'a Source,
    target: &dyn Target,
    label: &str,
    out: Option<&Path>,
    waived: &[Rule],
) -> Result<Transcript<'a>, Error> {
    let mut played = Vec::<Transcript>::new();
    for span in source.script.power_ups() {
        let label = if played.is_empty() { label.to_owned() } else { format!("{label}-{}", played.len() + 1) };
        played.push(power_up(source, span, target, &label, out, waived));
        if played.iter().any(|transcript| transcript.complaint().is_some()) {
            break;
        }
    }
    let last = played.pop().ok_or_else(|| Error::new(format!("{} holds no action", source.name)))?;
    Ok(last.after(played))
}

fn power_up<'a>(
    source: &'a Source,
    span: Range<usize>,
    target: &dyn Target,
    label: &str,
    out: Option<&Path>,
    waived: &[Rule],
) -> Transcript<'a> {
    let script = &source.script;
    let mut player: Box<Player> = match script.judge {
        Some(Judge::Rules) => {
            let mut driver = ScriptDriver::new(target, waived);
            Box::new(move |bench, action| driver.play(bench, action))
        }
        Some(Judge::Model) | None => Box::new(|bench, action| action.play(bench)),
    };
    let mut transcript = Transcript::record(source, span.clone(), target, label, &mut *player);
    if script.judge == Some(Judge::Model) {
        let compared = lockstep::compare_into(target, label, out, &|bench| script.play_span(bench, span.clone()));
        // Where the model agrees up to the script's own failure, the transcript has already blamed the right line.
        match compared {
            Err(failure) if !transcript.failed_as(&failure) => transcript.overrule(failure),
            _ => {}
        }
    }
    transcript
}
