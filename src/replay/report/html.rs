//! A replay as one page that needs no other file.

use std::fmt::Write;
use std::io;
use std::path::Path;

use askama::Template;

use super::{Replay, digits};
use crate::chip::{Chip, Pixels};
use crate::replay::{Finding, Picture};
use crate::report::printable;
use crate::{Error, files};

const MOST_FRAME_LINES: usize = 2000;
const WIDEST_FRAME: usize = 600;

#[derive(Template)]
#[template(path = "replay.html", whitespace = "minimize")]
struct Page<'a> {
    replay: &'a Replay<'a>,
    tone: &'static str,
    findings: Vec<Row>,
    differences: Vec<Row>,
    /// The model's glass, the design's, and their difference.
    pair: Vec<Glass>,
    history: Vec<Glass>,
    ram: String,
    frames: Vec<(String, String, usize)>,
    frames_left_out: usize,
}

struct Row {
    tone: &'static str,
    rule: String,
    title: &'static str,
    time: String,
    count: usize,
    message: String,
}

/// Paths in units of a pixel.
#[derive(Default)]
struct Glass {
    caption: String,
    remark: String,
    /// The RAM is drawn, but the display does not show it.
    blank: bool,
    lit: String,
    unwritten: String,
    marked: String,
}

impl Glass {
    fn new(chip: Chip, bit: impl Fn(usize, usize) -> Option<bool>, marked: impl Fn(usize, usize) -> bool) -> Self {
        let path = |test: &dyn Fn(usize, usize) -> bool, shape: &str| {
            Pixels::places(chip).filter(|&(com, seg)| test(com, seg)).fold(String::new(), |mut path, (com, seg)| {
                let _ = write!(path, "M{seg} {com}{shape}");
                path
            })
        };
        Self {
            lit: path(&|com, seg| bit(com, seg) == Some(true), "h.8v.8h-.8z"),
            unwritten: path(&|com, seg| bit(com, seg).is_none(), "m.3.3h.2v.2h-.2z"),
            marked: path(&marked, "h.8v.8h-.8z"),
            ..Self::default()
        }
    }
}

impl Replay<'_> {
    pub fn write_html(&self, path: &Path) -> Result<(), Error> {
        let decoded = &self.capture.decoded;
        let trial = self.trial.map(|(_, trial)| trial);
        let brief = |text| console::truncate_str(text, WIDEST_FRAME, " …").into_owned();
        let frames: Vec<_> = self.frame_runs().take(MOST_FRAME_LINES).map(|run| (run.0, brief(run.1), run.2)).collect();
        let differences = trial.iter().flat_map(|trial| trial.differences());
        let previous = [None].into_iter().chain(decoded.pictures.iter().map(Some));
        let page = Page {
            replay: self,
            tone: trial.map_or("note", |trial| trial.answer().tone()),
            findings: decoded.findings.iter().map(|found| self.row("skip", found)).collect(),
            differences: differences.map(|(status, found)| self.row(status.word(), found)).collect(),
            pair: trial
                .and_then(|trial| trial.pixels.as_ref().or(trial.last_pixels.as_ref()))
                .map(pair)
                .unwrap_or_default(),
            history: decoded
                .pictures
                .iter()
                .zip(previous)
                .map(|(picture, previous)| self.glass(picture, previous))
                .collect(),
            ram: digits(&self.last_picture().ram),
            frames_left_out: decoded.frames.len() - frames.iter().map(|run| run.2).sum::<usize>(),
            frames,
        };
        files::write_with(path, |out| out.write_all(page.render().map_err(io::Error::other)?.as_bytes()))
    }

    fn row(&self, tone: &'static str, found: &Finding) -> Row {
        let (rule, time, message) = (found.rule, self.capture.stamp(found.time), printable(&found.message));
        Row { tone, rule: rule.to_string(), title: rule.title(), time, count: found.count, message }
    }

    fn glass(&self, picture: &Picture, previous: Option<&Picture>) -> Glass {
        let chip = self.capture.chip;
        let bit = |picture: &Picture, com, seg| {
            picture.bit(chip, com, seg).map(|lit| lit && (com < picture.coms || picture.blank.is_some()))
        };
        let is_lit = |picture, com, seg| bit(picture, com, seg) == Some(true);
        let changed =
            |com, seg| previous.is_some_and(|previous| is_lit(previous, com, seg) != is_lit(picture, com, seg));
        let state = match picture.blank {
            Some(why) => format!(", blank: {why}"),
            None if picture.coms < chip.coms() => format!(", {} COM", picture.coms),
            None => String::new(),
        };
        Glass {
            caption: self.capture.stamp(picture.start),
            remark: format!("for {}{state}", picture.end - picture.start),
            blank: picture.blank.is_some(),
            ..Glass::new(chip, |com, seg| bit(picture, com, seg), changed)
        }
    }
}

fn pair((model, design): &(Pixels, Pixels)) -> Vec<Glass> {
    let chip = model.chip();
    let glass = |caption: &str, pixels: &Pixels| Glass {
        caption: caption.into(),
        ..Glass::new(chip, |com, seg| Some(pixels.is_lit(com, seg)), |_, _| false)
    };
    let differs = |com, seg| design.is_lit(com, seg) != model.is_lit(com, seg);
    let difference = Glass {
        caption: "The difference".into(),
        remark: match model == design {
            true => "none, at the end of the capture".into(),
            false => "filled where only the design lights it".into(),
        },
        ..Glass::new(chip, |com, seg| Some(differs(com, seg) && design.is_lit(com, seg)), differs)
    };
    vec![glass("The model", model), glass("The design", design), difference]
}
