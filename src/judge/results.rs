//! From what the scoreboard found to a result for each rule.

use super::evidence;
use super::pass::Pass;
use super::source::Source;
use crate::Error;
use crate::check::{Breach, Choice};
use crate::chip::{Rule, Time};
use crate::diagnose::Shape;
use crate::pins::{Failure, Pads, Watch};
use crate::report::{CheckResult, Diagnosis, Measurement, Status, Waveform, count};
use crate::suite::choices;
use crate::wave::Bus;

/// How many of the frames that led to a breach its message lists.
const HISTORY: usize = 4;
/// Each output, and how to give it to a dump that lacks it.
const OUTPUTS: [(Watch, &str, &str); 4] = [
    (Watch::DATA, "RD with the chip's answers on DATA", "--rd"),
    (Watch::IRQ, "IRQ", "--irq"),
    (Watch::TONE, "BZ", "--bz"),
    (Watch::LCD, "COM and SEG", "--com and --seg"),
];

pub(super) fn of(source: &Source, pass: &Pass) -> Result<Vec<CheckResult>, Error> {
    let (chip, ledger) = (source.conditions.chip, pass.board.ledger());
    let rules = || Rule::ALL.iter().copied().filter(|rule| rule.applies_to(chip));
    // A chip that is not there at all keeps S8.
    if ledger.breaches.is_empty() && rules().all(|rule| rule == Rule::S8 || ledger.count_of(rule) == 0) {
        return Err(nothing_judged(source, pass));
    }
    let mut checks = failures(source, &ledger.breaches);
    for rule in rules().filter(|rule| rule.wording().must.is_some()) {
        if ledger.breaches.iter().all(|breach| breach.rule != rule) {
            let (status, message) = unbroken(source, rule, ledger.count_of(rule));
            let measurements = ledger.figures.iter().filter(|it| it.rule() == rule).map(Measurement::of).collect();
            checks.push((rule, CheckResult { measurements, ..result(rule, "dump", status, message) }));
        }
    }
    let questions = choices::notes(chip);
    for (rule, name, Choice { value, text }) in notes(source, pass) {
        let note = result(rule, name, Status::Note, text);
        let question = questions.iter().find(|check| check.id == note.topic());
        let relied_on = question.is_some_and(|check| check.is_relied_on);
        let reference = match question {
            Some(check) => check.reference_choice(chip, &[]),
            None if name == Choice::DIFFERS => Choice::SAME.to_owned(),
            // It tells of the traffic, and not of the chip.
            None => Choice::UNKNOWN.to_owned(),
        };
        checks.push((rule, CheckResult { choice: Some(value), reference: Some(reference), relied_on, ..note }));
    }
    checks.sort_by_key(|check| check.0);
    let place = |(index, (rule, check)): (usize, (Rule, _))| CheckResult { index, source: rule.source(chip), ..check };
    Ok(checks.into_iter().enumerate().map(place).collect())
}

fn result(rule: Rule, name: &str, status: Status, message: String) -> CheckResult {
    CheckResult::new(&format!("{rule}.{name}"), rule.title(), status, message)
}

fn unbroken(source: &Source, rule: Rule, judged: u64) -> (Status, String) {
    let output = match rule {
        Rule::S6 | Rule::S7 => Watch::DATA,
        _ if (Rule::L1..=Rule::L8).contains(&rule) => Watch::LCD,
        _ if (Rule::T1..=Rule::T9).contains(&rule) => Watch::IRQ,
        _ if (Rule::B1..=Rule::B4).contains(&rule) => Watch::TONE,
        Rule::E1 => Watch::IRQ,
        _ => Watch::empty(),
    };
    let pads = source.conditions.pads;
    let lacking = OUTPUTS.iter().find(|it| it.0 == output && !source.conditions.outputs.contains(output));
    let reason = match (lacking, rule) {
        (_, Rule::E1 | Rule::E2 | Rule::E3) if source.dump.pads.is_empty() => {
            "the pads were not judged: give --pads if the file holds those of the whole chip".to_owned()
        }
        (Some((_, pins, flags)), _) if !source.dump.outputs.contains(output) => {
            format!("the file lacks {pins}; see {flags}")
        }
        _ if source.is_untimed()
            && (matches!(rule, Rule::S10 | Rule::E2 | Rule::E3) || !(Watch::DATA).contains(output)) =>
        {
            "the file has no unit of time; give --sample-rate".to_owned()
        }
        (Some(_), _) => "left out by --without".to_owned(),
        _ if judged > 0 => return (Status::Pass, rule.extent(judged)),
        (_, Rule::S8) => "the file does not show who drives DATA; see --data-oe".to_owned(),
        (_, Rule::L8) if !source.conditions.four_states => "only four states can show it".to_owned(),
        (_, Rule::E1) if !pads.contains(Pads::OPEN_DRAIN) => "IRQ is never `z`, so a 1 may be a pull-up's".to_owned(),
        (_, Rule::E2) => "no pin of the bus floats, but a file does not show whether the host holds it".to_owned(),
        (_, Rule::E3) if !pads.contains(Pads::OSCILLATOR) => {
            "the file lacks the oscillator's enable; see --rc-en".into()
        }
        _ => "the file never exercises it".to_owned(),
    };
    (Status::Skip, reason)
}

/// One for each rule, from its first breach on any output.
fn failures(source: &Source, breaches: &[Breach]) -> Vec<(Rule, CheckResult)> {
    let bus = &source.dump.bus;
    let mut firsts: Vec<_> = breaches.iter().collect();
    firsts.sort_by_key(|breach| (breach.rule, breach.failure.0.time));
    firsts.dedup_by_key(|breach| breach.rule);
    let dated = |breach: &&Breach| breach.explained().at(time_of(source, breach), breach.failure.0.pins);
    let failures: Vec<Failure> = firsts.iter().map(dated).collect();
    let pictures = evidence::pictures(source.dump, &failures);
    let explain = |((breach, failure), (picture, shape)): ((&&Breach, &Failure), (Waveform, Shape))| {
        let (rule, time) = (breach.rule, failure.0.time.unwrap_or_default());
        let total = breaches.iter().filter(|other| other.rule == rule).map(|other| other.count).sum();
        let mut check = result(rule, "dump", Status::Fail, dated_text(bus, time, total, failure));
        check.explain(failure, rule);
        // Each rule keeps a failure of its own, so no symptom is given.
        check.diagnosis = shape.text.map(|text| Diagnosis { shape: Some(text), ..Diagnosis::default() });
        let history = picture.history(check.time_ns);
        for (index, frame) in history[history.len().saturating_sub(HISTORY)..].iter().enumerate() {
            let title = if index == 0 { "\nafter these frames:" } else { "" };
            check.message += &format!("{title}\n  {}  {}", bus.stamp(Time::ns(frame.start_ns)), frame.text);
        }
        // The report's numbers have no sign, so an axis that starts below zero is only in the message.
        let origin = u64::try_from(bus.time_ns(Time::ZERO)).unwrap_or(0);
        check.time_ns = check.time_ns.map(|time| time.saturating_add(origin));
        check.waveform = Some(shifted(picture, origin));
        (rule, check)
    };
    firsts.iter().zip(&failures).zip(pictures).map(explain).collect()
}

fn time_of(source: &Source, breach: &Breach) -> Time {
    source.in_file(breach.failure.0.time.unwrap_or_default())
}

fn dated_text(bus: &Bus, time: Time, count: usize, failure: &Failure) -> String {
    let repeats = if count > 1 { format!(", the first of {count}") } else { String::new() };
    format!("at {}{repeats}: {failure}", bus.stamp(time))
}

fn shifted(mut picture: Waveform, by_ns: u64) -> Waveform {
    let frames = picture.frames.iter_mut().flat_map(|frame| [&mut frame.start_ns, &mut frame.end_ns]);
    frames.chain([&mut picture.from_ns, &mut picture.to_ns]).for_each(|time| *time = time.saturating_add(by_ns));
    picture
}

/// Each with its rule and the rest of its id.
fn notes(source: &Source, pass: &Pass) -> Vec<(Rule, &'static str, Choice)> {
    let choices = pass.board.ledger().choices.iter();
    let mut notes: Vec<_> = choices.map(|(&(rule, name), choice)| (rule, name, choice.clone())).collect();
    for difference in pass.board.differences() {
        let text = dated_text(&source.dump.bus, time_of(source, difference), difference.count, &difference.failure);
        match notes.iter_mut().find(|note| (note.0, note.1) == (difference.rule, Choice::DIFFERS)) {
            Some(note) => note.2.text += &format!("\n{text}"),
            None => notes.push((
                difference.rule,
                Choice::DIFFERS,
                Choice::new(Choice::DIFFERS, format!("unlike the reference {text}")),
            )),
        }
    }
    if pass.board.conditions().misprint == Some(true) {
        let text = "the file fits a chip that follows the datasheet's misprint, with CLR TIMER on 0A and 0B and not on \
                    0C and 0D, so it is judged as one";
        notes.push((Rule::T6, "misprint", Choice::new(Choice::MISPRINT, text)));
    }
    let untold = |(rule, name, text)| (rule, name, Choice::new(Choice::UNKNOWN, text));
    notes.extend(unjudged(source, pass).into_iter().map(untold));
    notes
}

/// What traffic under open rules has kept from being judged.
fn unjudged(source: &Source, pass: &Pass) -> Vec<(Rule, &'static str, String)> {
    let bus = &source.dump.bus;
    let spoiled = pass.spoiled.iter().map(|(&rule, &(first, frames))| {
        let cause = match rule {
            Rule::S10 => "a pause or timing under the chip's limits",
            Rule::S13 => "an address past the end",
            Rule::P2 => "CS low since power-on",
            _ => "traffic that no datasheet describes",
        };
        let text = format!(
            "{frames} of {}, the first ending at {}, had {cause}. What such a frame may change is not judged until it \
             is sent again; `segbench replay` gives the details",
            count(pass.frames, "frame"),
            bus.stamp(first)
        );
        (rule, "unjudged", text)
    });
    let blind = pass.blind.map(|(first, length)| {
        let (first, whole) = (bus.stamp(first), bus.length());
        (Rule::S14, "blind", format!("TEST or an unlisted code at {first} keeps {length} of {whole} from being judged"))
    });
    spoiled.chain(blind).collect()
}

fn nothing_judged(source: &Source, pass: &Pass) -> Error {
    let (dump, outputs) = (source.dump, source.conditions.outputs);
    let mut reasons = Vec::new();
    let lacking = OUTPUTS.iter().filter(|output| !dump.outputs.contains(output.0));
    reasons.extend(lacking.map(|(_, pins, flags)| format!("it lacks {pins}; see {flags}")));
    if source.is_untimed() {
        reasons.push("it has no unit of time, so only reads can be judged; give --sample-rate".to_owned());
    } else if outputs != dump.outputs {
        reasons.push("--without leaves out pins that it has".to_owned());
    }
    if outputs.contains(Watch::DATA) {
        reasons.push("it reads no nibble that it has written".to_owned());
    }
    if outputs.intersects(!Watch::DATA) {
        reasons.push("no setting that it shows lasts long enough to be judged on the pins that it has".to_owned());
    }
    reasons.extend(unjudged(source, pass).into_iter().map(|(rule, _, text)| format!("{text} ({rule})")));
    reasons.extend(source.warnings.iter().map(|warning| format!("warning: {warning}")));
    Error::new(format!("{}: nothing could be judged:\n  {}", dump.bus.name, reasons.join("\n  ")))
}
