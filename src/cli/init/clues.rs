//! What the text of a design tells that its ports do not. Each answer is a guess.

use std::collections::BTreeMap;

use regex_lite::{Regex, escape};

use crate::Error;
use crate::chip::Hertz;
use crate::sim::Code;

/// The name and the text of each module, without comments and strings.
pub(super) struct Clues(Vec<(String, String)>);

/// A port of an instance.
pub(super) struct Connection<'a> {
    pub module: &'a str,
    /// Unless it may be in a generate block, whose name its path would need.
    pub instance: Option<&'a str>,
    pub port: &'a str,
    /// If one net is the whole of the connection.
    pub net: Option<&'a str>,
}

impl Clues {
    pub fn read(code: &Code) -> Self {
        Self(code.modules())
    }

    /// The one module that only test benches use.
    pub fn top(&self) -> Result<String, Error> {
        let portless = Regex::new(r"^\s*(\(\s*\)\s*)?;").unwrap();
        let designs = || self.0.iter().filter(|(_, text)| !portless.is_match(text));
        let is_used = |name: &str| {
            let instance =
                Regex::new(&format!(r"{0}\s*(#|\s[\w\\][^\s;(,]*\s*[(\[])|;\s*{0}\s*\(", whole(name))).unwrap();
            designs().any(|(_, text)| text.contains(name) && instance.is_match(text))
        };
        match designs().map(|(name, _)| name.as_str()).filter(|name| !is_used(name)).collect::<Vec<_>>()[..] {
            [top] => Ok(top.to_owned()),
            [] => Err(Error::new("which module is the top? Give --top MODULE")),
            ref tops => Err(Error::new(format!("which module is the top? Give --top and one of {}", tops.join(", ")))),
        }
    }

    /// Whether `pattern` is anywhere, with `NAME` standing for the signal `name`.
    fn shows(&self, pattern: &str, name: &str) -> bool {
        let pattern = Regex::new(&pattern.replace("NAME", &whole(name))).unwrap();
        self.0.iter().any(|(_, text)| text.contains(name) && pattern.is_match(text))
    }

    /// Whether a signal of this name is ever let go.
    pub fn floats(&self, name: &str) -> bool {
        self.shows(r"NAME\s*(\[[^;=]*\])?\s*=[^;]*'[bhd]?[zZ]|(bufif|notif)[01][^;(]*\(\s*NAME", name)
    }

    /// Whether a reset of this name is active low, if its use tells.
    pub fn resets_low(&self, name: &str) -> Option<bool> {
        let uses = [
            (r"negedge\s+NAME", true),
            (r"posedge\s+NAME", false),
            (r"if\s*\(\s*([!~]\s*NAME|NAME\s*==\s*(1'b)?0)\s*\)", true),
            (r"if\s*\(\s*NAME", false),
        ];
        uses.into_iter().find(|(pattern, _)| self.shows(pattern, name)).map(|(_, low)| low)
    }

    /// The ports that `top` connects by name.
    pub fn connections(&self, top: &str) -> Vec<Connection<'_>> {
        let instance = Regex::new(r"(\w+)\s*(?:#\s*\([^;]*?\)\s*|\s)(\w+)\s*\(\s*(\.[^;]*);").unwrap();
        let connection = Regex::new(r"\.\s*(\w+)\s*(?:\(\s*([A-Za-z_]\w*)\s*\)|([,)])|\()").unwrap();
        let mut found = Vec::new();
        for (_, text) in self.0.iter().filter(|(name, _)| name == top) {
            let may_generate = text.split(|c: char| !c.is_alphanumeric()).any(|it| ["if", "for", "case"].contains(&it));
            for (_, [module, name, list]) in instance.captures_iter(text).map(|it| it.extract()) {
                found.extend(connection.captures_iter(list).filter_map(|it| {
                    let port = it.get(1)?.as_str();
                    let net = it.get(2).map(|net| net.as_str()).or(it.get(3).map(|_| port));
                    Some(Connection { module, instance: (!may_generate).then_some(name), port, net })
                }));
            }
        }
        found
    }

    /// The parameter of `top` that holds the voltage of the display.
    pub fn supply(&self, top: &str) -> Option<String> {
        let setting = Regex::new(r"(?i)\b(v_?lcd|vdd|vcc)(_v|_volts)?\s*=\s*\d").unwrap();
        let found = setting.captures(&self.0.iter().find(|(name, _)| name == top)?.1)?;
        Some(format!("{}{}", &found[1], found.get(2).map_or("", |it| it.as_str())))
    }

    /// The parameter of `top` that holds the rate of its clock, and that rate. `given` overrides defaults.
    pub fn clock(&self, top: &str, given: &BTreeMap<String, String>) -> Option<(String, Hertz)> {
        let setting = Regex::new(r"\b(\w+)\s*=\s*([^,;)]+)").unwrap();
        let rate = r"(?i)^([pcg]_)?(f_?(sys|clk|clock)|(sys_?|main_?|in_?)?(clk|clock|sys)_?(freq\w*|rate|[km]?hz)|freq)(_?[km]?hz)?$";
        let rate = Regex::new(rate).unwrap();
        let (_, text) = self.0.iter().find(|(name, _)| name == top)?;
        setting.captures_iter(text).filter(|it| rate.is_match(&it[1])).find_map(|it| {
            let factors = given.get(&it[1]).map_or(&it[2], String::as_str).split('*');
            let numbers = factors.map(|text| text.rsplit("'d").next()?.trim().replace('_', "").parse::<f64>().ok());
            let unit = ["mhz", "khz"].into_iter().find(|unit| it[1].to_lowercase().ends_with(unit)).unwrap_or("");
            let hertz: Hertz = format!("{}{unit}", numbers.product::<Option<f64>>()?).parse().ok()?;
            (hertz.get() >= Hertz::K32.get() / 2).then(|| (it[1].to_owned(), hertz))
        })
    }
}

/// A pattern for `name`, and for no longer name.
fn whole(name: &str) -> String {
    if name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') {
        format!(r"\b{name}\b")
    } else {
        format!(r"\\?{}", escape(name))
    }
}
