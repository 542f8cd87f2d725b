//! Playing a script before the judge that it names.

use std::path::Path;

use crate::Error;
use crate::pins::Target;
use crate::script::{Judge, Player, Source, Transcript};
use crate::suite::{Referee, lockstep};

/// `label` takes part in choosing a design's random state. A difference from the model leaves the waves of both in `out`, if given.
pub(in crate::cli) fn play<'a>(
    source: &'a Source,
    target: &dyn Target,
    label: &str,
    out: Option<&Path>,
) -> Result<Transcript<'a>, Error> {
    let script = &source.script;
    let mut player: Box<Player> = match script.judge {
        Some(Judge::Rules) => {
            let mut referee = Referee::new(target);
            Box::new(move |bench, action| referee.play(bench, action))
        }
        Some(Judge::Model) | None => Box::new(|bench, action| action.play(bench)),
    };
    let mut transcript = Transcript::record(source, target, label, &mut *player);
    if script.judge == Some(Judge::Model) {
        let compared = lockstep::compare_into(target, label, out, &|bench| script.play(bench));
        // Where the model agrees up to the script's own failure, the transcript has already blamed the right line.
        match compared {
            Err(failure) if !transcript.failed_as(&failure) => transcript.overrule(failure),
            _ => {}
        }
    }
    Ok(transcript)
}
