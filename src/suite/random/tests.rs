use std::collections::HashSet;

use super::*;
use crate::chip::{Feature, Rule};
use crate::model::Model;
use crate::pins::Target;
use crate::script::{Action, Script};
use crate::suite::without::Without;
use crate::suite::{Memo, shrink};

fn scripts(target: &dyn Target, judge: Judge, count: usize) -> Vec<Script> {
    let of_theme = |theme| {
        let generator = Generator::new(target, judge, theme);
        (1..=count).map(move |number| Script::new(Some(target.chip()), Some(judge), generator.draw(1, number)))
    };
    Theme::all(target.chip()).into_iter().flat_map(of_theme).collect()
}

#[test]
fn blocks_hold_each_scenario_once() {
    for (chip, count) in [(Chip::Gn1621, 0), (Chip::Gn1621, 1), (Chip::Gn1621, 301), (Chip::Sg1622, 1234)] {
        let blocks = Block::all(chip, Judge::Rules, RandomBatch { seed: 1, count });
        let mut numbers: Vec<_> = blocks.iter().flat_map(|it| (it.first..).step_by(it.stride).take(it.count)).collect();
        numbers.sort_unstable();
        assert_eq!(numbers, Vec::from_iter(1..=count));
        assert_eq!(blocks.iter().map(|block| block.check().id).collect::<HashSet<_>>().len(), blocks.len());
    }
}

#[test]
fn a_scenario_depends_on_its_seed_and_number_alone() {
    let generator = || Generator::new(&Model(Chip::Gn1621), Judge::Rules, Theme::all(Chip::Gn1621)[0]);
    assert_eq!(generator().draw(7, 3), generator().draw(7, 3));
    assert_ne!(generator().draw(7, 3), generator().draw(8, 3));
    assert_ne!(generator().draw(7, 3), generator().draw(7, 4));
}

#[test]
fn a_saved_scenario_reads_back_the_same() {
    for judge in [Judge::Model, Judge::Rules] {
        for script in Chip::ALL.iter().flat_map(|&chip| scripts(&Model(chip), judge, 10)) {
            assert_eq!(script.to_string().parse::<Script>().unwrap(), script);
        }
    }
}

#[test]
fn the_model_keeps_the_rules_and_each_theme_is_judged_under_its_own() {
    for &chip in Chip::ALL {
        let (model, calibration) = (Model(chip), Memo::new());
        for theme in Theme::all(chip) {
            let (generator, mut judged) = (Generator::new(&model, Judge::Rules, theme), 0);
            for number in 1..=20 {
                let mut session = Session::new(&model, (&model, &calibration), theme.rule, "");
                let board = session.play("", &Scenario::new(generator.draw(1, number)));
                let board = board.unwrap_or_else(|failure| panic!("{chip} {} {number}: {failure}", theme.rule));
                assert!(!board.predictor.is_blind());
                // The theme of the timers gives IRQ to the watchdog as often as to the time base.
                let own = [theme.rule, if theme.rule == Rule::T2 { Rule::T3 } else { theme.rule }];
                judged += usize::from(own.iter().any(|&rule| board.ledger().count_of(rule) > 0));
            }
            assert!(judged >= 8, "{chip} {}: {judged} of 20", theme.rule);
        }
    }
}

#[test]
fn a_design_is_sent_nothing_for_a_part_that_it_lacks() {
    let signs: [(Feature, &[&str]); 5] = [
        (Feature::Read, &["read", "modify", "rr"]),
        (Feature::Tone, &["TONE"]),
        (Feature::Irq, &["IRQ", "TIMER", "WDT"]),
        (Feature::Lcd, &["LCD", "BIAS"]),
        (Feature::Osci, &["osci", "EXT", "XTAL"]),
    ];
    for (feature, words) in signs {
        let text = |without: Vec<Feature>| -> String {
            let target = Without(Chip::Gn1621, without);
            let themes = Theme::all(Chip::Gn1621).into_iter().filter(|theme| theme.needs != [feature]);
            let generators = themes.map(|theme| Generator::new(&target, Judge::Rules, theme));
            let actions = generators.flat_map(|generator| (1..20).flat_map(move |number| generator.draw(1, number)));
            actions.map(|action| format!("{action}\n")).collect()
        };
        let (with, without) = (text(Vec::new()), text(vec![feature]));
        assert!(words.iter().all(|word| with.contains(word) && !without.contains(word)), "{feature}");
    }
}

#[test]
fn shrinking_keeps_only_what_the_failure_needs() {
    let script: Script =
        "judge rules\nwrite 0: 1 2 3 4 5 6 7 8 9\nwait 1.234ms\nLCD ON, code 0x9f, F4\nread 3\nwait 7us\ncheck\nF1"
            .parse()
            .unwrap();
    let fails_within = |actions: &[Action]| {
        let writes_7 = |action: &Action| match action {
            Action::Write { address, nibbles } => {
                6_usize.checked_sub(*address).and_then(|at| nibbles.get(at)) == Some(&7)
            }
            _ => false,
        };
        let enables =
            |action: &Action| matches!(action, Action::Commands(it) if it.iter().any(|it| it.value() & 0xe8 == 0x88));
        let check = actions.iter().position(|action| *action == Action::Check)?;
        (actions.iter().any(writes_7) && actions.iter().any(enables)).then(|| actions[..=check].to_vec())
    };
    let shrunk = Script::new(None, None, shrink::shrink(Chip::Gn1621, script.actions, fails_within));
    assert_eq!(shrunk.to_string(), "write 6: 7\nIRQ EN\ncheck\n");
}
