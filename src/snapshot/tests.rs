use super::change::Change;
use crate::bench::Bench;
use crate::chip::{Chip, Command::*, Time};
use crate::model::Model;
use crate::pins::Pin;
use crate::wave::Chart;

const SCAN: &str = include_str!("../../snapshots/gn1621/L2.bias_3_com_4.snap");

fn sentences(change: &Change) -> String {
    change.sentences().cloned().collect::<Vec<_>>().join("\n")
}

#[test]
fn a_chart_reads_back_as_the_trace_that_it_draws() {
    let mut bench = Bench::open(&Model(Chip::Sl6408), "").unwrap();
    bench.write(0, &[0x5, 0xc]).and(bench.commands([SysEn, LcdOn, ToneOn])).and(bench.wait(Time::ms(40))).unwrap();
    let (trace, pins) = (bench.watch(Time::ms(20)).unwrap(), [Pin::Com(0), Pin::Seg(0), Pin::Irq, Pin::Bz]);
    let text = trace.waveform(&pins);
    let (chart, length) = Chart::read(&Vec::from_iter(text.lines())).unwrap();
    assert_eq!((chart.span, length, chart.curves.len()), (Time::ms(20), text.lines().count(), 4));
    for (pin, curve) in pins[..3].iter().zip(&chart.curves) {
        let edges =
            trace.edges(*pin).into_iter().map(|it| ((it.after.ratio(chart.span) * 96.0).round() as usize, it.level));
        let steps = Vec::from_iter([(0, trace.level(*pin, trace.start()))].into_iter().chain(edges));
        assert_eq!((&curve.pin, &curve.steps), (&pin.to_string(), &steps));
    }
    assert!(chart.curves[3].steps.len() > 96, "a tone is shaded, and not read as flat");
}

#[test]
fn a_faster_scan_is_a_change_of_times_alone() {
    let figure = regex_lite::Regex::new(r"\d+\.(\d+)").unwrap();
    let faster = figure.replace_all(SCAN, |it: &regex_lite::Captures| {
        format!("{:.*}", it[1].len(), it[0].parse::<f64>().unwrap() * 0.98)
    });
    let change = Change::between(SCAN, &faster);
    assert!(change.is_of_timing());
    assert_eq!(sentences(&change), "8 times changed, by up to 234.000 µs; 8 are 2.0 % shorter");
}

#[test]
fn an_edge_that_moves_is_timing_and_one_that_is_lost_is_not() {
    let chart = |high: &str, low: &str| {
        format!(
            "from 0.000000 ms for 9.600 ms; one column = 100.000 µs\nIRQ  1 {high}\n     0 {low}\n       ┬╌╌\n       0\n"
        )
    };
    let stored = chart("──┐  ┌───", "  └──┘");
    let moved = Change::between(&stored, &chart("──┐    ┌─", "  └────┘"));
    assert!(moved.is_of_timing());
    assert_eq!(sentences(&moved), "edges of IRQ moved in the waveform, by up to about 200.000 µs");
    let lost = Change::between(&stored, &chart("──┐", "  └──────"));
    assert!(!lost.is_of_timing());
    assert_eq!(sentences(&lost), "other edges or levels on IRQ");
}

#[rstest::rstest]
#[case("COM1  .#....#.", "COM1  #.....#.", "now lit: COM1/SEG0\nnow dark: COM1/SEG1")]
#[case(
    "  0.000000  c444",
    "  0.000000  c448",
    "`0.000000 c444 08888088 88088880 88880888 80888808` is now `0.000000 c448"
)]
#[case("SEG1 12", "SEG2 12", "no longer drawn: SEG1\nnewly drawn: SEG2")]
#[case("      8 ────────────┐", "      9 ────────────┐", "other edges or levels on SEG1")]
#[case("one column", "no column", "it has 0 waveforms, and had 1")]
#[case("gn1621 L2", "gn1621  L2", "the text differs")]
fn any_other_change_is_one_of_behaviour(#[case] old: &str, #[case] new: &str, #[case] words: &str) {
    let change = Change::between(SCAN, &SCAN.replace(old, new));
    assert!(!change.is_of_timing() && sentences(&change).contains(words), "{}", sentences(&change));
}
