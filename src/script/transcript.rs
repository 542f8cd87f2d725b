//! One recorded run of a script, and its account in text.

use std::ops::Range;

use super::print::{hex, levels};
use super::{Action, Code, Player, Seen, Source, waves};
use crate::bench::Bench;
use crate::chip::{Feature, Pixels, Time};
use crate::pins::{Failure, Pin, Target, Trace};
use crate::wave::millis;

/// Kept before the first action and after the last, so that their edges show as edges.
const MARGIN: Time = Time::us(10);

pub(crate) struct Transcript<'a> {
    source: &'a Source,
    /// The actions of this power-up, and the transcripts of those before.
    span: Range<usize>,
    earlier: Vec<Self>,
    /// One for each action that began.
    steps: Vec<Step>,
    /// From time 0. `None` if the design did not come through power-on.
    pub trace: Option<Trace>,
    /// When power-on was over. The text leaves out what came before.
    start: Time,
    /// The COMs in use at the end.
    coms: usize,
    /// The glass after the last action.
    pixels: Option<Result<Pixels, Failure>>,
    /// What the design printed.
    printed: String,
    /// With the index of the action to blame, if any.
    failure: Option<(Option<usize>, Failure)>,
}

struct Step {
    start: Time,
    end: Time,
    seen: Seen,
}

impl<'a> Transcript<'a> {
    /// Plays a `span` of the script on a fresh device, as far as its first failure.
    pub fn record(
        source: &'a Source,
        span: Range<usize>,
        target: &dyn Target,
        label: &str,
        player: &mut Player,
    ) -> Self {
        let (steps, start, coms, printed, earlier) = Default::default();
        let mut transcript =
            Self { source, span, earlier, steps, trace: None, start, coms, pixels: None, printed, failure: None };
        match Bench::unpowered(target, label) {
            Ok(mut bench) => {
                transcript.failure = transcript.play(&mut bench, player).err();
                transcript.printed = bench.finish();
            }
            Err(failure) => transcript.failure = Some((None, failure)),
        }
        transcript
    }

    /// With the power-ups that came before it.
    pub fn after(self, earlier: Vec<Self>) -> Self {
        Self { earlier, ..self }
    }

    fn power_ups(&self) -> impl Iterator<Item = &Self> {
        self.earlier.iter().chain([self])
    }

    fn actions(&self) -> impl Iterator<Item = (usize, &'a Action)> + use<'a> {
        self.span.clone().zip(&self.source.script.actions[self.span.clone()])
    }

    fn play(&mut self, bench: &mut Bench, player: &mut Player) -> Result<(), (Option<usize>, Failure)> {
        bench.record();
        bench.power_on(true).map_err(|failure| (None, failure.during("at power-on")))?;
        self.start = bench.now();
        let played = self.actions().try_for_each(|(index, action)| {
            let start = bench.now();
            let seen = player(bench, action);
            self.steps.push(Step { start, end: bench.now(), seen: seen.clone().unwrap_or(Seen::Nothing) });
            seen.map(drop).map_err(|failure| (Some(index), failure))
        });
        self.coms = bench.coms_in_use();
        let mut end = bench.now() + MARGIN;
        let shown = matches!(self.steps.last(), Some(Step { seen: Seen::Pixels(_), .. }));
        if played.is_ok() && bench.has(Feature::Lcd) && !shown {
            self.pixels = Some(bench.pixels());
        }
        let trace = bench.trace();
        // Waiting in vain for a blank display to scan is not worth keeping.
        if !trace.between(end, Time::MAX).edges(Pin::Com(0)).is_empty() {
            end = trace.end();
        }
        self.trace = Some(trace.between(Time::ZERO, end));
        match self.pixels.take_if(|pixels| pixels.as_ref().is_err_and(|failure| failure.0.stopped)) {
            Some(Err(failure)) => Err((None, failure.during("after the last line"))),
            _ => played.and_then(|()| bench.conclude().map_err(|failure| (None, failure.during("at the end")))),
        }
    }

    /// What kept the script from a verdict, if the machine or the simulator did.
    pub fn trouble(&self) -> Option<&Failure> {
        self.failure.as_ref().map(|(_, failure)| failure).filter(|failure| failure.0.trouble)
    }

    /// Whether `failure`, from another run of the script, is the one that this run had.
    pub fn failed_as(&self, failure: &Failure) -> bool {
        self.failure.as_ref().is_some_and(|(_, own)| failure.0.message.ends_with(&own.0.message))
    }

    /// Takes a judge's failure, and blames the action that was under way at its time.
    pub fn overrule(&mut self, failure: Failure) {
        let step = failure.0.time.map(|time| self.steps.partition_point(|step| step.end < time));
        self.failure = Some((step.filter(|&step| step < self.steps.len()).map(|step| self.span.start + step), failure));
    }

    /// Why the run failed, with the line, if it did.
    pub fn complaint(&self) -> Option<String> {
        let (action, failure) = self.failure.as_ref()?;
        let (summary, details) = failure.0.message.split_once('\n').unwrap_or((&failure.0.message, ""));
        let mut text = match action {
            Some(action) => self.source.blame(*action, summary) + "\n",
            None => format!("FAIL: {}: {summary}\n", self.source.name),
        };
        if !details.is_empty() {
            text += &format!("{}\n", details.trim_end());
        }
        if let Some((expected, seen)) = &failure.0.pixels {
            let mark = |com, seg| {
                [['.', 'X'], ['o', '#']][usize::from(expected.is_lit(com, seg))][usize::from(seen.is_lit(com, seg))]
            };
            text += &format!("{}(X should be dark, and o lit)\n", Pixels::grid(seen.chip(), mark));
        }
        Some(text)
    }

    /// What the design printed, under a heading.
    pub fn printed(&self) -> String {
        match self.power_ups().map(|it| it.printed.as_str()).collect::<String>().trim_end() {
            "" => String::new(),
            text => format!("\nThe design printed\n{text}\n"),
        }
    }

    /// For the terminal. With `every_frame`, the bus is drawn under each action that uses it.
    pub fn report(&self, every_frame: bool) -> String {
        self.power_ups().map(|it| it.own_report(every_frame)).collect::<Vec<_>>().join("\n")
    }

    fn own_report(&self, every_frame: bool) -> String {
        let Some(trace) = &self.after_power_on() else { return String::new() };
        let lines = self.lines(trace, every_frame, |index, time| {
            let (number, text) = self.source.line(index);
            format!("{number:>4}  {time:>12}  {text}")
        });
        format!("line  {:>12}\n{lines}{}", "time (ms)", self.sections(trace, !every_frame))
    }

    /// For a snapshot. It has no line numbers and no `$display` output, which change with no change at a pin.
    pub fn snapshot(&self) -> String {
        self.power_ups().map(Self::own_snapshot).collect::<Vec<_>>().join("\n")
    }

    fn own_snapshot(&self) -> String {
        let Some(trace) = &self.after_power_on() else { return String::new() };
        let line =
            |index: usize, time| format!("{time:>12}  {}", self.source.script.actions[index].line(Some(trace.chip)));
        let (lines, sections) = (self.lines(trace, false, line), self.sections(trace, false));
        format!("{:>12}\n{lines}{sections}\nEvery edge\n{}", "time (ms)", waves::fingerprints(trace))
    }

    fn after_power_on(&self) -> Option<Trace> {
        Some(self.trace.as_ref()?.between(self.start - MARGIN, Time::MAX))
    }

    /// `start` gives an action's line from its index and its time. What it saw follows.
    fn lines(&self, trace: &Trace, every_frame: bool, start: impl Fn(usize, String) -> String) -> String {
        let mut text = String::new();
        for ((index, action), step) in self.actions().zip(&self.steps) {
            let mut line = start(index, millis(step.start));
            let ended = trace.frames[..trace.frames.partition_point(|frame| frame.end <= step.end)].last();
            let frame = ended.filter(|frame| frame.end >= step.start).map(|frame| frame.describe(trace.chip));
            let is_raw = match action {
                Action::Commands(codes) => codes.iter().any(|code| matches!(code, Code::Raw(_))),
                _ => matches!(action, Action::Frame(_) | Action::Deselect),
            };
            if let Some(decoded) = frame.filter(|decoded| is_raw && !decoded.starts_with("bits")) {
                line += &format!("  ({decoded})");
            }
            line += &match (&step.seen, action) {
                (Seen::Nothing, _) => "\n".to_owned(),
                (Seen::Nibbles(nibbles), _) => format!("  => {}\n", hex(nibbles)),
                (Seen::Bits(bits), _) => format!("  => {}\n", levels(bits.iter().copied().map(Some))),
                (Seen::Measured(words), _) => format!("  => {words}\n"),
                (Seen::Pixels(pixels), _) => format!("\n\n{pixels}\n"),
                (Seen::Waves(stretch), Action::ShowWaves { pins, .. }) => {
                    format!("\n\n{}\n", waves::stretch(stretch, pins))
                }
                (Seen::Waves(_), _) => "\n".to_owned(),
            };
            text += &line;
            if every_frame && action.pulses() > 0 {
                text.extend(waves::bus(trace, step.start, step.end).map(|bus| format!("\n{bus}\n")));
            }
        }
        text.trim_end().to_owned() + "\n"
    }

    fn sections(&self, trace: &Trace, last_frame: bool) -> String {
        let frame = trace.frames.last().filter(|_| last_frame);
        let pixels = self.pixels.as_ref().map(|pixels| match pixels {
            Ok(pixels) if pixels.to_ram().iter().all(|&nibble| nibble == 0) => "none is lit\n".to_owned(),
            Ok(pixels) => pixels.to_string(),
            Err(failure) => format!("{failure}\n"),
        });
        let sections = [
            ("The whole run", waves::overview(trace)),
            ("The last frame", frame.and_then(|frame| waves::bus(trace, frame.start, frame.end.min(trace.end())))),
            ("The last scan", waves::last_scan(trace, self.coms)),
            ("The end of the last tone", waves::last_tone(trace)),
            ("IRQ edges", waves::irq_edges(trace)),
            ("Pixels at the end", pixels),
        ];
        sections.into_iter().filter_map(|(title, body)| Some(format!("\n{title}\n{}", body?))).collect()
    }
}
