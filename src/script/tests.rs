use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::*;
use crate::chip::{Command, Hertz, Time, Timing};
use crate::pins::{Drive, Pin, Pulse};

fn time() -> impl Strategy<Value = Time> + Clone {
    prop_oneof![any::<u64>(), (0..2000_u64, 0..13_u32).prop_map(|(digits, zeros)| digits * 10_u64.pow(zeros))]
        .prop_map(Time::ps)
}

fn hertz() -> impl Strategy<Value = Hertz> {
    prop_oneof![1..=4_000_000_u32, Just(32_000), Just(256_000)].prop_map(|hertz| Hertz::new(hertz).unwrap())
}

fn pattern() -> impl Strategy<Value = Pattern> {
    (0..16_u8, prop_oneof![Just(0), Just(15), 0..16_u8]).prop_map(|(value, known)| Pattern::new(value, known))
}

fn bits() -> impl Strategy<Value = Bits> {
    let pulse = select(vec![Pulse::Write(false), Pulse::Write(true), Pulse::Blank, Pulse::Read]);
    (vec((pulse, any::<Option<bool>>()), 0..30), any::<bool>()).prop_map(|(steps, expects)| Bits {
        pulses: steps.iter().map(|step| step.0).collect(),
        expected: steps.iter().filter(|step| expects && step.0 == Pulse::Read).map(|step| step.1).collect(),
    })
}

fn timing() -> impl Strategy<Value = TimingChange> {
    let times = proptest::array::uniform9(option::of((1_000..=1_000_000_000_000_u64).prop_map(Time::ps)));
    (option::of(0..4_usize), times, any::<[Option<bool>; 3]>())
        .prop_map(|(preset, times, switches)| TimingChange { preset, times, switches })
        .prop_filter("it changes something", |change| *change != TimingChange::default())
}

fn expectation() -> impl Strategy<Value = Expectation> {
    let when = (0..4_usize, time())
        .prop_map(|(kind, time)| [When::Now, When::For(time), When::Within(time), When::After(time)][kind]);
    let range = || option::of((0..64_u8, 0..3_u8).prop_map(|(first, more)| first..=first + more));
    prop_oneof![
        (any::<bool>(), when).prop_map(|(low, when)| Expectation::Irq { low, when }),
        hertz().prop_map(Expectation::IrqRate),
        option::of(hertz()).prop_map(Expectation::Tone),
        (0..128_usize, vec(pattern(), 0..4)).prop_map(|(address, expected)| Expectation::Pixels { address, expected }),
        (any::<bool>(), range(), range()).prop_map(|(lit, coms, segs)| Expectation::Block { lit, coms, segs }),
    ]
}

fn action() -> impl Strategy<Value = Action> {
    let code =
        prop_oneof![select(Vec::from_iter(Command::all())).prop_map(Code::Named), any::<u8>().prop_map(Code::Raw)];
    let wires =
        [false, true].into_iter().flat_map(|level| [Setting::Cs(level), Setting::Wr(level), Setting::Rd(level)]);
    let settings = wires.chain([Drive::Low, Drive::High, Drive::Released].map(Setting::Data));
    let settings = settings.chain(crate::pins::Open::all().iter().map(Setting::Open));
    let pins = vec(select(Vec::from_iter(Pin::all(Chip::Sl6408))), 0..8);
    prop_oneof![
        vec(code, 0..5).prop_map(Action::Commands),
        (0..128_usize, vec(0..16_u8, 0..5)).prop_map(|(address, nibbles)| Action::Write { address, nibbles }),
        (0..128_usize, vec(pattern(), 0..5)).prop_map(|(address, expected)| Action::Read { address, expected }),
        (0..128_usize, vec((pattern(), 0..16_u8), 0..5)).prop_map(|(address, steps)| Action::Modify { address, steps }),
        bits().prop_map(Action::Frame),
        bits().prop_map(Action::Pulses),
        select(Vec::from_iter(settings)).prop_map(Action::Set),
        select(vec![
            Action::Select,
            Action::Deselect,
            Action::AllowContention,
            Action::ShowPixels,
            Action::Check,
            Action::PowerCycle
        ]),
        time().prop_map(Action::Wait),
        option::of(hertz()).prop_map(Action::Osci),
        timing().prop_map(Action::Timing),
        expectation().prop_map(Action::Expect),
        (time(), pins).prop_map(|(duration, pins)| Action::ShowWaves { duration, pins }),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn a_script_prints_one_action_a_line_and_parses_back(
        chip in option::of(select(Chip::ALL)),
        judge in select(vec![Judge::Model, Judge::Rules]),
        actions in vec(action(), 0..12),
    ) {
        let script = Script::new(chip, Some(judge), actions);
        let text = script.to_string();
        prop_assert_eq!(text.lines().count(), script.actions.len() + 1 + usize::from(chip.is_some()));
        prop_assert_eq!(text.parse(), Ok(script));
    }

    #[test]
    fn a_timing_is_restored_exactly(change in timing(), chip in select(Chip::ALL)) {
        let timing = change.apply(Timing::RELAXED, chip);
        prop_assert_eq!(TimingChange::to(timing, chip).apply(Timing::SLOWEST, chip), timing);
    }

    #[test]
    fn a_damaged_line_parses_or_is_pointed_at(
        action in action(),
        edits in vec((any::<prop::sample::Index>(), select(Vec::from_iter("0x'_?*:,->= \t\u{a0}µ：é٣\u{301}\u{1b}#".chars()))), 1..4),
        cut in any::<prop::sample::Index>(),
    ) {
        let mut line: Vec<char> = action.to_string().chars().collect();
        line.truncate(cut.index(line.len() * 2));
        edits.iter().for_each(|(at, character)| line.insert(at.index(line.len() + 1), *character));
        match format!("judge model\n{}", String::from_iter(line)).parse::<Script>() {
            Ok(script) => prop_assert_eq!(script.to_string().parse(), Ok(script)),
            Err(error) => prop_assert!(error.to_string().contains("script:2:"), "{}", error),
        }
    }
}

#[test]
fn the_usual_spellings_mean_the_same() {
    for (typed, meant) in [
        ("sys_en; Lcd-On;", "SYS EN, LCD ON"),
        ("SYSEN LCD ON f16 // comment", "SYS EN, LCD ON, F16"),
        ("command system enable, clear wdt, RC 256K, xtal_32k", "SYS EN, CLR WDT, RC, XTAL"),
        ("BIAS 1/3, 4 COM, 1/2 bias 1/3 duty, BIAS_1_3_2COM", "BIAS 1/3 4 COM, BIAS 1/2 3 COM, BIAS 1/3 2 COM"),
        ("code 8'h29 E3 29h 0b0010_1001 'd41 1", "code 0x29, code 0xe3, code 0x29, code 0x29, code 0x29, code 0x01"),
        ("WRITE\t0x1E：A，0xb,\u{a0}0b1100 4'hd f*2", "write 30: a b c d f f"),
        ("write 10: b", "write 10: b"),
        ("read 6'b000011: x ? 4'b1x0x", "read 3: ? ? 0b1?0?"),
        ("read 3", "read 3 count 1"),
        ("modify 1: 2→3", "modify 1: 2 -> 3"),
        ("bits 100 0010-1001-0", "bits 100 001010010"),
        ("wait 1_500 µs", "wait 1.5ms"),
        ("osci 32.768 kHz", "osci 32768Hz"),
        ("timing fastest, scramble off, wr_low = 2 us", "timing fastest wr_low=2us scramble=off"),
        ("expect irq_n high", "expect IRQ released"),
        ("expect lit seg4–SEG7 com1", "expect lit COM1 SEG4-7"),
        ("show 1ms /BZ bz_n bz cs_n com0-1", "show 1ms BZ_N BZ_N BZ CS COM0 COM1"),
    ] {
        assert_eq!(typed.parse::<Script>().unwrap().to_string().trim_end(), meant);
    }
}

#[test]
fn a_name_is_the_command_that_it_says() {
    let script: Script = "BIAS 1/3 4 COM, TONE 2K, F128".parse().unwrap();
    let [Action::Commands(codes)] = &script.actions[..] else { panic!("{script}") };
    assert_eq!(codes.iter().map(|code| code.value()).collect::<Vec<_>>(), [0x29, 0x60, 0xa7]);
}

#[test]
fn a_mistake_gets_its_column_and_a_cure() {
    for (typed, column, cure) in [
        ("wirte 0: 1", 1, "did you mean `write`?"),
        ("SYS EN, LDC ON", 9, "did you mean `LCD ON`?"),
        ("F1 6", 4, "`code 0x29`"),
        ("code 29", 6, "0x29, or 'd29 for decimal"),
        ("code 00101001", 6, "0b00101001"),
        ("code 0x152", 6, "without the ninth"),
        ("write 1f: 0", 7, "write 0x1f"),
        ("write 010: 0", 7, "0b010, or 10"),
        ("write 0: 10", 10, "one hex digit"),
        ("write 0: 1010", 10, "0b1010"),
        ("write 0: 2'hf", 10, "one hex digit"),
        ("write 0: ?", 10, "only a value that is read"),
        ("write 0:", 9, "one hex digit"),
        ("write 0: f*99999", 12, "the most is 4096"),
        ("read 0 4", 8, "read 30 count 3"),
        ("modify 0: 1 2 -> 3", 15, "one nibble on each side"),
        ("bits 110 rr -> 1", 13, "for each r"),
        ("wait 10", 6, "with a unit"),
        ("wait 1,5ms", 6, "decimal point"),
        ("wait -1ms", 6, "with a unit"),
        ("osci 32kHz", 6, "32768Hz"),
        ("osci 2000MHz", 6, "the most is 4MHz"),
        ("timing wr_lo=1us", 8, "did you mean `wr_low`?"),
        ("timing wr_low=0ns", 8, "from 1ns to 1s"),
        ("timing wr_low=1us fastest", 19, "at most one preset"),
        ("BIAS 1/4 8 COM", 1, "BIAS 1/3 4 COM"),
        ("check", 1, "judge rules"),
    ] {
        let Err(error) = typed.parse::<Script>().map_err(|error| error.to_string()) else { panic!("{typed} parses") };
        assert!(error.contains(&format!("script:1:{column}\n")) && error.contains(cure), "{error}");
    }
}
