//! `segbench run`.

use std::path::PathBuf;

use super::{Ending, print};
use crate::chip::Chip;
use crate::files::{self, Mark};
use crate::pins::{Target, Trace};
use crate::project::design::{DesignArgs, Selection};
use crate::script::{Judge, Source, Transcript};
use crate::sim::Reference;
use crate::suite::Tests;
use crate::suite::play_script;
use crate::suite::runner::OUT;
use crate::{Design, Error};

#[derive(clap::Args)]
pub(super) struct Args {
    /// One action a line, such as `SYS EN, LCD ON`, `write 0: 3 a`, `read 0: 3 a` or `wait 20ms`
    script: PathBuf,
    /// Draw the bus under every frame
    #[arg(long)]
    bus: bool,
    /// Also dump the design's inner signals
    #[arg(long)]
    inner: bool,
    /// The seed of your design's random state at power-on
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Where the waves go [default: segbench-out]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    design: DesignArgs,
}

pub(super) fn perform(args: Args) -> Result<Ending, Error> {
    let source = Source::load(&args.script)?;
    let selection = select(&source, args.design)?;
    let chip = selection.chip()?;
    let design = selection.design_for(chip).map(|design| args.seed.into_iter().fold(design, Design::seed));
    source.fits(chip, design.as_ref().map_or(&[], |design| &design.without))?;

    let out = args.out.or(selection.config.out.clone()).unwrap_or_else(|| OUT.into());
    let stem = args.script.file_stem().unwrap_or_default().to_string_lossy();
    let waves = ["vcd", "fst", "gtkw"].map(|extension| out.join(format!("{stem}.{extension}")));
    // A capture may have the script's name.
    waves.iter().zip([Mark::Vcd, Mark::Fst]).try_for_each(|(path, mark)| files::ours_or_absent(path, mark))?;
    waves.iter().zip([Mark::Vcd, Mark::Fst, Mark::View]).for_each(|(path, mark)| files::withdraw(path, mark));
    for side in ["model", "rtl"] {
        files::withdraw(&out.join(chip.name()).join(format!("{stem}.{side}.vcd")), Mark::Vcd);
    }

    let title = design.as_ref().map_or(format!("the built-in {chip}"), |design| format!("{} as {chip}", design.top));
    let design = design.or_else(|| selection.built_in(chip, args.inner));
    let design = design.map(|design| if args.inner { design.trace(out.join("inner")) } else { design });
    let (simulator, reference) = (design.map(|design| design.build()).transpose()?, Reference(chip));
    // A failed check is saved under its id, and a script of `tests` has an id of its own.
    let mut waived = [&*stem, &Tests::id(&args.script)].map(|id| selection.config.terms.waived_in(id)).concat();
    waived.retain(|_| source.script.judge == Some(Judge::Rules));
    waived.sort_unstable();
    waived.dedup();
    // A failed random test is saved under its label, so it starts from the same state again.
    let play = |target: &dyn Target| play_script(&source, target, &stem, Some(&out), &waived);
    let fails = |played: &Result<Transcript, _>| {
        played.as_ref().is_ok_and(|it| it.trouble().is_none() && it.complaint().is_some())
    };
    let transcript = match &simulator {
        Some(simulator) => simulator.with_second_opinion(|it| play(it), fails).map_err(Error::trouble)??,
        None => play(&reference)?,
    };

    print(format_args!("{} on {title}\n\n{}", source.name, transcript.report(args.bus)));
    print(transcript.printed());
    if let Some(cause) = transcript.trouble() {
        return Err(Error::trouble(cause));
    }
    waived.iter().for_each(|rule| print(format_args!("\n{rule} is waived, so its breaches do not fail the script\n")));
    let complaint = transcript.complaint();
    print(format_args!("\n{}", complaint.as_deref().unwrap_or("PASS\n")));
    if let Some(trace) = &transcript.trace {
        save(trace, &waves)?;
    }
    if let Some(inner) = simulator.and_then(|simulator| simulator.output_path(&stem)).filter(|_| args.inner) {
        print(format_args!("inner signals: {}\n", inner.display()));
    }
    Ok(if complaint.is_some() { Ending::Failed } else { Ending::Passed })
}

/// The script's `chip` line stands in for `--chip`, but never holds a design to a chip that its user did not name.
fn select(source: &Source, mut flags: DesignArgs) -> Result<Selection, Error> {
    let Some(own) = source.script.chip else { return flags.resolve() };
    let flagged = !flags.chips.is_empty();
    if !flagged {
        flags.chips.push(own);
    }
    let selection = flags.resolve()?;
    let named: &[Chip] = if flagged || selection.design.is_none() { &selection.chips } else { &selection.config.chips };
    match named {
        [other, ..] if !named.iter().any(|&chip| source.script.is_for(chip)) => {
            Err(Error::new(format!("{} is for {own}, not {other}: change or drop its `chip` line", source.name)))
        }
        _ => Ok(selection),
    }
}

fn save(trace: &Trace, [vcd, fst, view]: &[PathBuf; 3]) -> Result<(), Error> {
    trace.write_vcd(vcd)?;
    trace.write_fst(fst)?;
    // GTKWave saves over a view under its own heading, and then it is the user's.
    if files::ours_or_absent(view, Mark::View).is_ok() {
        files::write(view, trace.gtkwave_view(None))?;
    }
    print(format_args!("waves: {} and {}\n", vcd.display(), fst.display()));
    let words = [fst, view].map(|path| super::design::quote(&path.to_string_lossy()));
    print(format_args!("view:  gtkwave {}\n", words.join(" ")));
    Ok(())
}
