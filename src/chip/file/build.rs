//! From the keys of a chip file to a [`Spec`], with every check of one key against another.

use std::collections::BTreeMap;
use std::path::Path;

use toml::Value;

use super::codes::Codes;
use super::{Layers, keys, spelling, values};
use crate::Error;
use crate::chip::Command::{self, *};
use crate::chip::spec::{Bus, Package};
use crate::chip::{Feature, Hertz, MOST_ADDRESS_BITS, MOST_COMS, MOST_SEGS, Mode, Rule, Spec, Time, Timing};
use crate::text::typed::nearest_key;

/// The scenarios need room for a few frames side by side.
const LEAST_NIBBLES: usize = 16;
/// In base cycles: a slot that is long against the allowance for a glitch, and a scan at 30 Hz.
const SHORTEST_SLOT: usize = 32;
const LONGEST_SCAN: usize = 1088;
const SHORTEST_TIME: Time = Time::ns(20);
/// How far a design's own oscillator may be from the nominal rate, as a fraction.
const WIDEST_RC: f64 = 0.3;
/// The keys that a file need not give, and what they then are.
const DEFAULTS: [(&str, &str); 6] = [
    ("first_seg", "0"),
    ("without", "[]"),
    ("clocks.rc_range", "'none'"),
    ("bus.cs_edges", "'any'"),
    ("bus.read_delay", "'none'"),
    ("bus.power_on", "'none'"),
];

impl Layers {
    pub fn build(&self, file: Option<&Path>) -> Result<Spec, Error> {
        let name = self.word("name", &values::text(self.need("name")?))?;
        let (segs, coms, address_bits) = self.size()?;
        let first_seg = self.get("first_seg").map_or(Ok(0), |_| self.number("first_seg", 0..=segs - 1))?;
        let modes = self.modes(coms)?;
        let rc = if self.is("clocks.rc", "none") { None } else { Some(self.clock("clocks.rc")?) };
        let (codes, without) = self.parts(rc.is_some(), modes.len() > 1)?;
        let independent_timers = self.choice("behaviour.timers", &[("shared", false), ("independent", true)])?;
        let wdt_dis_ends_timer = self.wdt_dis_ends_timer(independent_timers)?;
        let read_edge =
            self.choice("behaviour.read_edge", &[("fall", Some(false)), ("rise", Some(true)), ("open", None)])?;
        let (buses, tone_idle) = (self.buses()?, self.tone_idle()?.filter(|_| codes.has(ToneOff)));
        self.under("sections").map(|it| it.1).chain(["datasheet"]).try_for_each(|key| self.line(key).map(drop))?;
        let packages = self.packages(first_seg..segs, &modes, rc.is_some())?;

        let mut spec = Spec {
            about: self.line("about")?.unwrap_or_default(),
            known_as: self.get("known_as").map(values::items).unwrap_or_default(),
            file: file.map(Path::to_owned),
            entries: self.resolved(&name, &codes, &packages),
            name,
            segs,
            first_seg,
            coms,
            address_bits,
            packages,
            modes,
            rc: rc.unwrap_or(Hertz::K32),
            rc_range: rc.map_or(Ok(None), |rc| self.rc_range(rc))?,
            ext: self.clock("clocks.ext")?,
            listed: Vec::new(),
            decoded: codes.listed.clone(),
            vendor: codes.vendor.clone(),
            reads_on_fall: read_edge == Some(false) && buses[0].read_delay.is_none(),
            reads_on_rise: read_edge == Some(true),
            modifies: self.must("behaviour.read_modify_write")?,
            buses,
            cs_by_pulses: self.get("bus.cs_edges").is_some()
                && self.choice("bus.cs_edges", &[("any", false), ("pulse", true)])?,
            starts_stopped: self.must("behaviour.starts_stopped")?,
            timers_start_disabled: self.must("behaviour.timers_start_disabled")?,
            power_on_wait: self
                .optional("bus.power_on")
                .map_or(Ok(Time::ZERO), |it| self.time("bus.power_on", it, Time::ms(5)))?,
            ext_ignores_sys_dis: self.must("behaviour.ext_ignores_sys_dis")? && codes.has(Ext),
            slot_cycles: self.slot_cycles(coms)?,
            four_periods: self.choice("behaviour.watchdog_periods", &[("4", true), ("open", false)])?,
            independent_timers,
            clr_timer_misprint: self.misprint(&codes)?,
            wdt_dis_ends_timer,
            timer_en_alone: self.must("behaviour.timer_en_alone")? || independent_timers,
            pitch_starts_tone: self.pitch_starts_tone(&codes)?,
            tone_idle,
            sys_dis_as_tone_off: self.must("behaviour.sys_dis_as_tone_off")? && tone_idle.is_some(),
            without,
        };
        // L7: no datasheet lists ab = 11.
        let is_listed = |code: u8, command: &Command| !matches!(command, Bias(_)) || code & 0x0c != 0x0c;
        spec.listed = (0..=255).map(|code| spec.reference_command(code).filter(|it| is_listed(code, it))).collect();
        spec.decoded = codes.decoded(&spec.without);
        Ok(spec)
    }

    /// Every value that holds, so that a command which another key takes away is "none".
    fn resolved(&self, name: &str, codes: &Codes, packages: &BTreeMap<String, Package>) -> BTreeMap<String, Value> {
        let mut all: BTreeMap<_, _> =
            DEFAULTS.iter().filter_map(|(key, it)| Some((key.to_string(), it.parse().ok()?))).collect();
        all.insert("datasheet".into(), format!("{} datasheet", name.to_uppercase()).into());
        let holds =
            |key: &str| key.strip_prefix("packages.").is_none_or(|it| packages.contains_key(&it.to_lowercase()));
        let given = self.entries.iter().filter(|(key, _)| holds(key));
        all.extend(given.map(|(key, entry)| (key.clone(), spelling::usual(key, &entry.value))));
        all.extend(
            Command::kinds().filter(|&kind| !codes.has(kind)).map(|kind| (keys::of_command(kind), "none".into())),
        );
        all
    }

    /// SEGs, COMs and address bits.
    fn size(&self) -> Result<(usize, usize, usize), Error> {
        let segs = self.number("segs", 4..=MOST_SEGS)?;
        let coms = self.choice("coms", &[("4", 4), ("8", 8), ("16", MOST_COMS)])?;
        let (bits, nibbles) = (self.number("address_bits", 6..=MOST_ADDRESS_BITS)?, segs * coms / 4);
        if nibbles < LEAST_NIBBLES {
            let title = format!("a RAM of {nibbles} nibbles is below the limit of {LEAST_NIBBLES}");
            let cure = format!("give {} SEGs, and a package that has fewer pins", 4 * LEAST_NIBBLES / coms);
            return Err(self.fault(&["segs", "coms"], &title, &cure));
        } else if nibbles > 1 << bits {
            let title = format!("{bits} address bits cannot reach the {nibbles} nibbles of {segs} × {coms}");
            let cure = format!("write `address_bits = {}`", nibbles.next_power_of_two().ilog2());
            return Err(self.fault(&["address_bits", "segs", "coms"], &title, &cure));
        }
        Ok((segs, coms, bits))
    }

    fn modes(&self, coms: usize) -> Result<Vec<Mode>, Error> {
        let bias = values::text(self.need("bias")?);
        match (bias.trim_start_matches("1/").parse(), self.is("bias", "command")) {
            (Ok(bias @ 2..=5), _) => Ok(vec![Mode::fixed(bias, coms as u8)]),
            (_, true) if coms == 4 => Ok(Mode::SELECTABLE.to_vec()),
            (_, true) => {
                let title = format!("BIAS and COM cannot select {coms} COMs");
                Err(self.fault(&["coms", "bias"], &title, "give `bias` a number, such as 4 for 1/4"))
            }
            _ => Err(self.refuse("bias", "write 2, 3, 4 or 5 for 1/2 to 1/5, or \"command\"")),
        }
    }

    fn clock(&self, key: &str) -> Result<Hertz, Error> {
        match values::text(self.need(key)?).parse().map(Hertz::get) {
            Ok(32_000 | 32_768) => Ok(Hertz::K32),
            Ok(256_000 | 262_144) => Ok(Hertz::K256),
            _ if key == "clocks.rc" => Err(self.refuse(key, "write \"256kHz\", \"32kHz\" or \"none\"")),
            _ => Err(self.refuse(key, "write \"256kHz\" or \"32kHz\"")),
        }
    }

    fn rc_range(&self, rc: Hertz) -> Result<Option<(Hertz, Hertz)>, Error> {
        let Some(range) = self.optional("clocks.rc_range") else { return Ok(None) };
        let is_near = |rate: Hertz| (f64::from(rate.get()) / f64::from(rc.get()) - 1.0).abs() <= WIDEST_RC;
        match values::items(range).iter().map(|it| it.parse()).collect::<Result<Vec<Hertz>, _>>().as_deref() {
            Ok(&[low, high]) if low <= rc && rc <= high && is_near(low) && is_near(high) => Ok(Some((low, high))),
            _ => Err(self.fault(
                &["clocks.rc_range", "clocks.rc"],
                &format!("`rc_range` is not a range around {rc}"),
                "give a lower and a higher frequency within 30 % of it, or write rc_range = \"none\"",
            )),
        }
    }

    /// The commands, and the parts that the chip lacks.
    fn parts(&self, has_rc: bool, has_bias: bool) -> Result<(Codes, Vec<Feature>), Error> {
        let read = |name: &String| name.parse().ok().filter(|&feature| feature != Feature::Lcd);
        let named = self.get("without").map(values::items).unwrap_or_default();
        let named: Option<Vec<_>> = named.iter().map(read).collect();
        let refuse = || self.refuse("without", "list any of read, tone, irq, osci, timer, wdt, xtal and ext");
        let mut named = named.ok_or_else(refuse)?;
        named.sort();
        let mut without = Feature::completed(named, |_| true);
        // A datasheet may list a source that has no pin.
        let codes = self.codes(|kind| match kind {
            Rc => !has_rc,
            Bias(_) => !has_bias,
            Xtal | Ext => kind.part().is_some_and(|part| without.contains(&part)),
            _ => kind.part().or(kind.feature()).is_some_and(|part| part.is_among(&without)),
        })?;
        without.extend((!codes.has(Ext)).then_some(Feature::Ext));
        let without = Feature::completed(without, |kind| codes.has(kind));
        if !has_rc && without.contains(&Feature::Osci) {
            let cure = "a chip with no RC oscillator needs OSCI, and XTAL or EXT";
            return Err(self.fault(&["clocks.rc", "without", "commands.ext"], "nothing clocks the chip", cure));
        }
        Ok((codes, without))
    }

    fn slot_cycles(&self, coms: usize) -> Result<Option<u64>, Error> {
        const KEY: &str = "behaviour.slot_cycles";
        if self.is(KEY, "open") {
            return Ok(None);
        }
        let (slot, longest) = (values::integer(self.need(KEY)?), LONGEST_SCAN / coms);
        let slot = slot.filter(|slot| slot % 2 == 0 && (SHORTEST_SLOT as i64..=longest as i64).contains(slot));
        slot.map(|slot| Some(slot as u64)).ok_or_else(|| {
            let cure = format!("give `slot_cycles` an even number from {SHORTEST_SLOT} to {longest}, or \"open\"");
            self.fault(&[KEY, "coms"], &format!("`slot_cycles` does not suit {coms} COMs"), &cure)
        })
    }

    /// Independent timers overrule a value that is only inherited, and the other way round.
    fn wdt_dis_ends_timer(&self, independent: bool) -> Result<bool, Error> {
        const KEY: &str = "behaviour.wdt_dis_ends_timer";
        let must = self.choice(KEY, &[("true", Some(true)), ("false", Some(false)), ("open", None)])?;
        let is_inherited = self.entries[KEY].layer > self.entries["behaviour.timers"].layer;
        match (independent, must) {
            (true, Some(true)) if !is_inherited => Err(self.refuse(KEY, "with independent timers it is false")),
            (false, Some(false)) if !is_inherited => Err(self.refuse(KEY, "with shared timers it is true or \"open\"")),
            _ => Ok(!independent && must == Some(true)),
        }
    }

    /// A command that has the misprinted codes leaves no doubt about them.
    fn misprint(&self, codes: &Codes) -> Result<bool, Error> {
        let patterns = || codes.listed.iter().map(|it| it.1).chain(codes.vendor.iter().map(|it| it.1));
        let is_free = Rule::MISPRINTED_CLR_TIMER.iter().all(|&code| patterns().all(|pattern| !pattern.fits(code)));
        Ok(self.switch("behaviour.clr_timer_misprint")? && codes.has(ClrTimer) && is_free)
    }

    /// B4: with no tone command listed, the reference's pitch starts the tone.
    fn pitch_starts_tone(&self, codes: &Codes) -> Result<bool, Error> {
        const KEY: &str = "behaviour.pitch_starts_tone";
        let (starts, all) = (self.switch(KEY)?, [ToneOff, Tone4k, Tone2k, ToneOn]);
        let missing = all.into_iter().find(|&kind| !codes.has(kind) && (kind != ToneOn || !starts));
        match missing {
            _ if !all.iter().any(|&kind| codes.has(kind)) => Ok(true),
            None => Ok(starts),
            Some(ToneOn) => {
                let cure = "give `tone_on` a code, or write `pitch_starts_tone = true`";
                Err(self.fault(&["commands.tone_on", KEY], "no command starts the tone", cure))
            }
            Some(kind) => {
                let keys = [kind].into_iter().chain(all).map(keys::of_command).collect::<Vec<_>>();
                let title = format!("{kind} is missing among the tone commands");
                let cure = "list TONE OFF, TONE 4K and TONE 2K, or no tone command";
                Err(self.fault(&keys.iter().map(String::as_str).collect::<Vec<_>>(), &title, cure))
            }
        }
    }

    fn tone_idle(&self) -> Result<Option<(bool, bool)>, Error> {
        let levels = [
            ("both low", Some((false, false))),
            ("bz high", Some((true, false))),
            ("bz_n high", Some((false, true))),
            ("both high", Some((true, true))),
            ("open", None),
        ];
        self.choice("behaviour.tone_off", &levels)
    }

    fn time(&self, key: &str, value: &Value, longest: Time) -> Result<Time, Error> {
        let time = values::text(value).parse().ok().filter(|time| (SHORTEST_TIME..=longest).contains(time));
        time.ok_or_else(|| self.refuse(key, &format!("write a time with its unit, from {SHORTEST_TIME} to {longest}")))
    }

    /// At 3 V and at 5 V. No limit may be slower than the scenarios that are about something else.
    fn times(&self, key: &str, longest: Time) -> Result<[Time; 2], Error> {
        let Value::Table(table) = self.need(key)? else { return Ok([self.time(key, self.need(key)?, longest)?; 2]) };
        let at = |supply: &str| table.iter().find(|(name, _)| name.eq_ignore_ascii_case(supply)).map(|it| it.1);
        let (Some(low), Some(high), 2) = (at("3v"), at("5v"), table.len()) else {
            return Err(self.refuse(key, "write one time, or one for each supply: { 5v = \"1us\", 3v = \"2us\" }"));
        };
        let times = [self.time(key, low, longest)?, self.time(key, high, longest)?];
        if times[0] < times[1] {
            return Err(
                self.refuse(key, "no chip is faster at 3 V than at 5 V: swap them, or take the slower for both")
            );
        }
        Ok(times)
    }

    fn buses(&self) -> Result<[Bus; 2], Error> {
        let easy = Timing::RELAXED;
        let (wr, rd) = (self.times("bus.wr", easy.wr_low)?, self.times("bus.rd", easy.rd_low)?);
        let cs_high = self.times("bus.cs_high", easy.cs_high)?;
        let (cs_setup, cs_hold) = (self.times("bus.cs_setup", Time::us(2))?, self.times("bus.cs_hold", Time::us(2))?);
        let (setup, hold) = (self.times("bus.data_setup", Time::us(1))?, self.times("bus.data_hold", Time::us(1))?);
        let delay = self.optional("bus.read_delay").map(|_| self.times("bus.read_delay", easy.rd_low)).transpose()?;
        for (key, times) in [("bus.data_setup", setup), ("bus.data_hold", hold)] {
            if (0..2).any(|at| times[at] >= wr[at]) {
                let title = format!("`{}` does not fit into a level of WR", keys::split(key).1);
                return Err(self.fault(&[key, "bus.wr"], &title, "make it shorter than `wr`"));
            }
        }
        if delay.is_some_and(|delay| (0..2).any(|at| delay[at] >= rd[at] * 2)) {
            let title = "`read_delay` does not fit into a pulse on RD";
            return Err(self.fault(&["bus.read_delay", "bus.rd"], title, "make it shorter than twice `rd`"));
        }
        Ok([0, 1].map(|at| Bus {
            fastest: Timing {
                wr_low: wr[at],
                wr_high: wr[at],
                rd_low: rd[at],
                rd_high: rd[at],
                cs_high: cs_high[at],
                cs_setup: cs_setup[at],
                cs_hold: cs_hold[at],
                data_setup: setup[at],
                data_hold: hold[at],
                scramble: true,
                ..easy
            },
            read_delay: delay.map(|delay| delay[at]),
        }))
    }

    fn packages(
        &self,
        segs: std::ops::Range<usize>,
        modes: &[Mode],
        has_rc: bool,
    ) -> Result<BTreeMap<String, Package>, Error> {
        let (fewest, most) = (modes[0].coms(), modes[modes.len() - 1].coms());
        let package = |(name, key): (&str, &str)| {
            let fault = |title: &str, cure: &str| self.fault(&[key], &format!("{name}: {title}"), cure);
            let table =
                self.need(key)?.as_table().ok_or_else(|| self.refuse(key, "write { segs = \"9-22\" }, or {}"))?;
            if let Some(unknown) = table.keys().find(|key| !keys::PACKAGE_KEYS.contains(&key.as_str())) {
                return Err(fault(&format!("unknown key `{unknown}`"), &nearest_key(unknown, &keys::PACKAGE_KEYS)));
            }
            let all = format!("{}-{}", segs.start, segs.end - 1);
            let listed = table.get("segs").map_or_else(|| all.clone(), |list| values::items(list).join(","));
            let no_segs = || {
                fault("these are no SEGs of the chip", &format!("list some of {all}, as in \"{}, {all}\"", segs.start))
            };
            let coms = table.get("coms").map_or(Some(most), |coms| usize::try_from(values::integer(coms)?).ok());
            let no_coms = || fault("no drive mode has so many COMs", &format!("give `coms` from {fewest} to {most}"));
            let mut package = Package {
                segs: seg_pins(&listed, &segs).ok_or_else(no_segs)?,
                coms: coms.filter(|coms| (fewest..=most).contains(coms)).ok_or_else(no_coms)?,
                has_bz_n: true,
                without: Vec::new(),
            };
            for pin in table.get("lacks").map(values::items).unwrap_or_default() {
                match &*pin.to_lowercase() {
                    "rd" => package.without.push(Feature::Read),
                    "irq" => package.without.push(Feature::Irq),
                    "bz" => package.without.push(Feature::Tone),
                    "bz_n" | "/bz" => package.has_bz_n = false,
                    "osci" if has_rc => package.without.push(Feature::Osci),
                    "osci" => return Err(fault("nothing clocks the chip", "with no RC oscillator it needs OSCI")),
                    _ => {
                        return Err(fault(
                            &format!("it cannot lack `{pin}`"),
                            "list any of rd, irq, osci, bz and bz_n",
                        ));
                    }
                }
            }
            package.without.sort();
            Ok((self.word(key, name)?, package))
        };
        // One that is only inherited need not fit this chip.
        let fitting = self.under("packages").filter(|&it| self.entries[it.1].layer == 0 || package(it).is_ok());
        fitting.map(package).collect()
    }
}

/// From a list such as "0-5, 9", a bit for each.
fn seg_pins(list: &str, all: &std::ops::Range<usize>) -> Option<u64> {
    list.split(',').try_fold(0, |pins, item| {
        let (first, last) = item.split_once(['-', '–']).unwrap_or((item, item));
        let [first, last] = [first, last].map(|it| it.trim().parse().ok().filter(|seg| all.contains(seg)));
        Some(first?..=last?)
            .filter(|range| !range.is_empty())
            .map(|range| range.fold(pins, |pins, seg| pins | 1 << seg))
    })
}
