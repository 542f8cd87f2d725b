use std::fs;
use std::path::Path;

use rstest::rstest;

use super::*;
use crate::Error;

fn described(keys: &str) -> Result<Chip, Error> {
    Chip::from_text(Path::new("my.toml"), &format!("format = 1\nname = 'my'\n{}", keys.replace("; ", "\n")))
}

fn files(folder: &str) -> Vec<std::path::PathBuf> {
    fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).unwrap().map(|it| it.unwrap().path()).collect()
}

#[test]
fn each_file_is_a_chip_and_prints_as_one_that_behaves_alike() {
    let chips = [files("chips"), files("examples/chips")].concat();
    for path in &chips {
        let chip = Chip::load(path).unwrap();
        assert_eq!(path.file_stem().unwrap(), chip.name());
        let printed = Chip::from_text(path, &chip.to_file()).unwrap();
        assert_eq!(printed.spec(), chip.spec());
    }
    let built_in = |path| Chip::load(path).unwrap().name().parse::<Chip>().unwrap().spec().file.is_none();
    assert_eq!(files("chips").iter().filter(|path| built_in(*path)).count(), Chip::built_in().count());
    assert_eq!(
        Chip::ALL.iter().map(|chip| format!("{chip:?}").to_lowercase()).collect::<Vec<_>>(),
        Chip::ALL.iter().map(|chip| chip.name()).collect::<Vec<_>>()
    );
}

#[test]
fn each_topic_of_the_rules_has_a_section_in_each_datasheet() {
    for (chip, rule) in Chip::built_in().flat_map(|chip| Rule::ALL.iter().map(move |rule| (chip, rule))) {
        let source = rule.source(chip);
        assert!(source.starts_with(&chip.name().to_uppercase()) && source.contains(", "), "{rule}: {source}");
    }
}

#[test]
fn a_subset_is_another_chip_until_it_is_whole_again() -> Result<(), Error> {
    let chip: Chip = "HT1621".parse()?;
    let small = chip.in_package("SKDIP-28")?.at_supply(3.3)?;
    assert_eq!((small.full_mode(), small.modes().len(), small.has_bz_n()), (Mode::new(3, 3).unwrap(), 4, false));
    assert_eq!((small.whole(), small.limits().wr_low), (chip, Time::ns(3340)));
    assert_eq!(Narrowing::of(small).apply(chip)?, small);
    assert_eq!(Chip::Gn1621.at_supply(3.0)?.at_supply(5.0)?, Chip::Gn1621);
    assert!(small.with_modes(&["1/3 4 COM".parse()?]).is_err());
    assert_eq!(Chip::Hg1622b.all_without(&[Feature::Ext]), [Feature::Ext, Feature::Osci]);
    assert_eq!(Chip::Gn1621.all_without(&[Feature::Ext, Feature::Wdt]), [Feature::Ext, Feature::Wdt]);
    Ok(())
}

#[test]
fn a_mode_is_read_as_people_write_it() {
    for text in ["1/3 4 COM", "1/3 bias, 4 COM", "BIAS 1/3 4COM", "1/4 duty, 1/3 bias", "4 com 1/3"] {
        assert_eq!(text.parse().ok(), Mode::new(3, 4), "{text}");
    }
    assert!(["", "1/3", "3 4", "1/0 4 COM", "1/3 0 COM"].iter().all(|text| text.parse::<Mode>().is_err()));
}

/// The keys follow two lines of heading.
#[rstest]
#[case("like = 'ht1621'; sgs = 19", 4, "did you mean `segs`?")]
#[case("like = 'ht1621'; [clocks]; rc = '32kHz'; segs = 19", 6, "move it above the first [table]")]
#[case("like = 'ht1621'; slot_cycles = 64", 4, "move it under [behaviour]")]
#[case("like = 'ht1612'", 3, "choose gn1621")]
#[case("like = 'ht1621'; segs = 65", 4, "from 4 to 64")]
#[case("like = 'ht1621'; segs = 8", 4, "give 16 SEGs")]
#[case("like = 'ht1621'; coms = 8", 4, "give `bias` a number")]
#[case("like = 'sl6408'; coms = 32", 4, "write 4 or 8 or 16")]
#[case("like = 'sl6408'; segs = 48; coms = 16", 4, "write `address_bits = 8`")]
#[case("like = 'ht1621'; coms = 16; bias = 5; address_bits = 7", 4, "from 32 to 68")]
#[case("like = 'ht1621'; [vendor]; contrast = '1011 XXXX'", 5, "`rate` and `contrast` overlap at code B0")]
#[case("like = 'ht1621'; [commands]; clr_timer = '0000-11XX-X'", 5, "overlap at code 0E")]
#[case("like = 'ht1621'; [commands]; sys_en = '1111 0000'", 5, "its codes include \"0000 0001\"")]
#[case("like = 'ht1621'; [commands]; wdt_en = 'none'", 5, "put timer, wdt or irq into `without`")]
#[case("like = 'ht1621'; [commands]; tone_on = 'none'", 5, "no command starts the tone")]
#[case("like = 'ht1621'; [behaviour]; starts_stopped = false", 5, "write true or \"open\"")]
#[case("like = 'ht1621'; [bus]; wr = 1670", 5, "write a time with its unit")]
#[case("like = 'ht1622'; [bus]; wr = '300ns'", 5, "`data_hold` does not fit")]
#[case("like = 'ht1622'; without = 'osci'; [clocks]; rc = 'none'", 6, "nothing clocks the chip")]
#[case("like = 'ht1622'; [packages]; sop8 = { segs = '30-32' }", 5, "list some of 0-31")]
#[case("like = 'ht1622'; [packages.'../x']", 4, "cannot be a name")]
#[case("segs = 32", 1, "take it from another chip with `like`")]
fn bad_input_gets_its_line_and_the_cure(#[case] keys: &str, #[case] line: usize, #[case] cure: &str) {
    let error = described(keys).unwrap_err().to_string();
    assert!(error.contains(&format!("my.toml:{line}:")) && error.contains(cure), "{error}");
}

#[test]
fn a_value_may_be_spelt_as_a_datasheet_prints_it() -> Result<(), Error> {
    let chip = described(
        "like = 'HT1621'; segs = '32'; [clocks]; rc = '256 KHz'; [commands]; bias = '0010-abXc-X'; \
         [behaviour]; read_edge = 'Fall'; [bus]; wr = { 5V = '1670 ns', 3V = '3.34 µs' }",
    )?;
    assert_eq!(chip.differences("ht1621".parse()?), []);
    Ok(())
}

#[test]
fn packages_are_inherited_where_they_fit_unless_the_file_has_its_own() {
    let names = |keys| Vec::from_iter(described(keys).unwrap().spec().packages.keys().cloned()).join(" ");
    assert_eq!(names("like = 'gn1621'; segs = 20"), "lqfp48 qfp44 sop16 ssop48");
    assert_eq!(names("like = 'gn1621'; [packages]; SOP8 = { segs = [1, 2] }"), "sop8");
}

#[test]
fn the_format_comes_first() {
    let error = |text| Chip::from_text(Path::new("my.toml"), text).unwrap_err().to_string();
    assert!(error("format = 2\nnew_key = 1").contains("from a newer segbench"));
    assert!(error("name = 'my'\nlike = 'ht1621'").contains("`format = 1`"));
}

#[test]
fn past_the_end_the_reference_counts_up_to_a_power_of_two() {
    let chip = described("like = 'sl6408'; segs = 48").unwrap();
    let cells = |start| [0, 1, 2].map(|step| chip.cell_at(start, start + step));
    assert_eq!((cells(95), cells(126)), ([Some(95), Some(0), Some(1)], [None, None, Some(0)]));
}
