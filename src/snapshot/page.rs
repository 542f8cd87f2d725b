//! The page on which the stored and the new waveforms lie over each other.

use std::io;
use std::path::Path;

use askama::Template;

use super::parts::Parts;
use super::{Comparison, Review};
use crate::chip::Time;
use crate::report::printable;
use crate::wave::{Chart, Curve};
use crate::{Error, files};

/// In pixels. The labels of the pins are left of the plot.
const LEFT: f64 = 64.0;
const WIDTH: f64 = 960.0;
const LANE: f64 = 56.0;
const SWING: f64 = 38.0;
const TICKS: u64 = 6;

#[derive(Template)]
#[template(path = "snapshots.html", whitespace = "minimize")]
struct Page<'a> {
    summary: Vec<String>,
    sections: Vec<Section<'a>>,
}

struct Section<'a> {
    entry: &'a Comparison,
    sentences: Vec<String>,
    plots: Vec<Plot>,
    /// The class of each pixel, in the grids that differ.
    grids: Vec<Vec<Vec<&'static str>>>,
    /// Each line with its class.
    diff: Vec<(&'static str, String)>,
}

struct Plot {
    height: f64,
    ticks: Vec<(f64, String)>,
    lanes: Vec<Lane>,
}

struct Lane {
    pin: String,
    middle: f64,
    differs: bool,
    /// The points of the stored curve and of the new one.
    curves: [String; 2],
}

impl Review {
    pub fn write_html(&self, path: &Path) -> Result<(), Error> {
        let page = Page {
            summary: self.summary(),
            sections: self.changed().concat().into_iter().filter_map(section).collect(),
        };
        files::write_with(path, |out| out.write_all(page.render().map_err(io::Error::other)?.as_bytes()))
    }
}

fn section(entry: &Comparison) -> Option<Section<'_>> {
    let (stored, seen, change) = entry.texts.as_ref()?;
    let (old, new) = (Parts::of(stored), Parts::of(seen));
    let pixel =
        |(&old, &new): (&bool, &bool)| [["dark", "gained"], ["lost", "lit"]][usize::from(old)][usize::from(new)];
    let grid = |(old, new): (&Vec<Vec<bool>>, &Vec<Vec<bool>>)| {
        old.iter().zip(new).map(|(old, new)| old.iter().zip(new).map(pixel).collect()).collect()
    };
    let line = |line: &str| {
        let class = [('-', "stored"), ('+', "now")].into_iter().find(|(sign, _)| line.starts_with(*sign));
        (class.map_or("same", |it| it.1), line.to_owned())
    };
    Some(Section {
        entry,
        sentences: change.sentences().map(|sentence| printable(sentence)).collect(),
        plots: old.charts.iter().zip(&new.charts).map(|(old, new)| plot([old, new])).collect(),
        grids: old.grids.iter().zip(&new.grids).filter(|(old, new)| old != new).map(grid).collect(),
        diff: printable(&entry.diff()).lines().map(line).collect(),
    })
}

/// Both start together and share a scale of time, so a scan that is shorter ends sooner.
fn plot(charts: [&Chart; 2]) -> Plot {
    let span = charts[0].span.max(charts[1].span).max(Time::ps(1));
    let mut pins = Vec::new();
    for curve in charts.iter().flat_map(|chart| &chart.curves) {
        pins.extend((!pins.contains(&&curve.pin)).then_some(&curve.pin));
    }
    let lane = |(at, pin): (usize, &&String)| {
        let curves = charts.map(|chart| chart.curves.iter().find(|curve| curve.pin == **pin));
        let top = curves.iter().flatten().flat_map(|curve| &curve.steps).map(|step| step.1).max().unwrap_or(0).max(1);
        let middle = (at as f64 + 0.5) * LANE;
        let y = |level: u8| middle + SWING * (0.5 - f64::from(level) / f64::from(top));
        let points = |side: usize| curves[side].map(|it| points(it, WIDTH * charts[side].span.ratio(span), y));
        Lane {
            pin: printable(pin),
            middle,
            differs: curves[0] != curves[1],
            curves: [0, 1].map(|it| points(it).unwrap_or_default()),
        }
    };
    let tick = |at: u64| {
        (LEFT + WIDTH * at as f64 / TICKS as f64, if at == 0 { "0".into() } else { (span / TICKS * at).to_string() })
    };
    Plot {
        height: pins.len() as f64 * LANE,
        ticks: (0..=TICKS).map(tick).collect(),
        lanes: pins.iter().enumerate().map(lane).collect(),
    }
}

fn points(curve: &Curve, width: f64, y: impl Fn(u8) -> f64) -> String {
    let x = |column: usize| LEFT + width * column as f64 / Chart::COLUMNS as f64;
    let ends = curve.steps.iter().skip(1).map(|step| step.0).chain([Chart::COLUMNS]);
    let stretch = |(&(from, level), to)| format!("{:.1},{2:.1} {:.1},{2:.1} ", x(from), x(to), y(level));
    curve.steps.iter().zip(ends).map(stretch).collect()
}
