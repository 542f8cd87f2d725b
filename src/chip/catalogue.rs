//! Which chips there are: the files in `chips/`, and whatever has been loaded since. Only this file names a chip.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::path::Path;
use std::str::FromStr;
use std::sync::{Mutex, OnceLock, PoisonError};

use super::subset::Subset;
use super::{Spec, file};
use crate::Error;

macro_rules! files {
    ($($name:literal),*) => {
        [$(($name, include_str!(concat!("../../chips/", $name, ".toml")))),*]
    };
}

/// Those of [`Chip::ALL`] first, and in its order.
const FILES: [(&str, &str); 10] =
    files!["gn1621", "sg1622", "pc1622", "hg1622b", "sl6408", "ht1621", "ht1622", "tm1621", "tm1621d", "tm1622"];

/// A chip that a design can be held to.
///
/// A name or the path of a chip file parses into one: `"ht1621".parse::<Chip>()`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Chip {
    /// 32 × 4, like the HT1621.
    Gn1621,
    /// 32 × 8, like the HT1622.
    Sg1622,
    /// The same behaviour as [`Chip::Sg1622`].
    Pc1622,
    /// 32 × 8, like the HT1622, with a 32 kHz RC oscillator.
    Hg1622b,
    /// 64 × 8, like the HT1625.
    Sl6408,
    /// Any other: a further built-in part, that of a chip file, or a subset of a chip.
    Described(Description),
}

/// What [`Chip::Described`] holds. Each different one is kept until the program ends.
#[derive(Clone, Copy)]
pub struct Description(&'static Entry);

struct Entry {
    spec: &'static Spec,
    subset: Subset,
    /// The chip that this is a subset of, if it is one.
    whole: Option<Chip>,
}

static INTERNED: Mutex<Vec<&'static Entry>> = Mutex::new(Vec::new());

/// The name and the text of a built-in chip's file.
pub(super) fn built_in_file(name: &str) -> Option<(&'static str, &'static str)> {
    FILES.into_iter().find(|file| file.0.eq_ignore_ascii_case(name.trim()))
}

/// Each is read when it is first needed.
#[inline]
fn built_in(index: usize) -> &'static Entry {
    static ENTRIES: [OnceLock<Entry>; FILES.len()] = [const { OnceLock::new() }; FILES.len()];
    ENTRIES[index].get_or_init(|| {
        let spec = Box::leak(Box::new(file::built_in(FILES[index]).expect("a test reads each built-in chip")));
        Entry { spec, subset: Subset::whole(spec), whole: None }
    })
}

fn intern(is_it: impl Fn(&Entry) -> bool, make: impl FnOnce() -> Entry) -> Chip {
    let mut interned = INTERNED.lock().unwrap_or_else(PoisonError::into_inner);
    let entry = interned.iter().copied().find(|entry| is_it(entry)).unwrap_or_else(|| {
        let entry = &*Box::leak(Box::new(make()));
        interned.push(entry);
        entry
    });
    Chip::Described(Description(entry))
}

impl Chip {
    /// The chips that `segbench verify` judges when none is named.
    pub const ALL: &[Self] = &[Self::Gn1621, Self::Sg1622, Self::Pc1622, Self::Hg1622b, Self::Sl6408];

    /// Every built-in chip, those of [`Chip::ALL`] first.
    pub fn built_in() -> impl Iterator<Item = Self> {
        (0..FILES.len()).map(Self::numbered)
    }

    /// The chip that a chip file describes.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        file::load(path.as_ref()).map(Self::of)
    }

    /// The chip of a file's `text`, which was read from `path` at some time.
    pub(crate) fn from_text(path: &Path, text: &str) -> Result<Self, Error> {
        file::parse(path, text).map(Self::of)
    }

    /// A name, or a path that ends in `.toml` and starts at `folder`.
    pub(crate) fn find(text: &str, folder: &Path) -> Result<Self, Error> {
        match FILES.iter().position(|file| Some(*file) == built_in_file(text)) {
            Some(index) => Ok(Self::numbered(index)),
            None if file::is_path(text) => Self::load(file::place(folder, text)),
            None => Err(Error::new(format!("`{text}` is not a chip: {}", Self::choices()))),
        }
    }

    /// What to write for a chip.
    pub(crate) fn choices() -> String {
        format!("choose {}, or a chip file that ends in .toml", FILES.map(|file| file.0).join(", "))
    }

    fn numbered(index: usize) -> Self {
        Self::ALL.get(index).copied().unwrap_or_else(|| Self::Described(Description(built_in(index))))
    }

    fn of(spec: Spec) -> Self {
        let make = || Entry { spec: Box::leak(Box::new(spec.clone())), subset: Subset::whole(&spec), whole: None };
        intern(|entry| entry.whole.is_none() && *entry.spec == spec, make)
    }

    #[inline]
    fn entry(self) -> &'static Entry {
        match self {
            Self::Gn1621 => built_in(0),
            Self::Sg1622 => built_in(1),
            Self::Pc1622 => built_in(2),
            Self::Hg1622b => built_in(3),
            Self::Sl6408 => built_in(4),
            Self::Described(Description(entry)) => entry,
        }
    }

    #[inline]
    pub(crate) fn spec(self) -> &'static Spec {
        self.entry().spec
    }

    #[inline]
    pub(super) fn subset(self) -> &'static Subset {
        &self.entry().subset
    }

    /// The chip as its file describes it.
    pub(crate) fn whole(self) -> Self {
        self.entry().whole.unwrap_or(self)
    }

    pub(super) fn with_subset(self, subset: Subset) -> Self {
        let (whole, spec) = (self.whole(), self.spec());
        if subset == *whole.subset() {
            return whole;
        }
        let make = || Entry { spec, subset: subset.clone(), whole: Some(whole) };
        intern(|entry| entry.whole == Some(whole) && entry.subset == subset, make)
    }

    /// What `--chip` takes for it.
    pub(crate) fn argument(self) -> String {
        self.spec().file.as_ref().map_or_else(|| self.to_string(), |path| path.display().to_string())
    }
}

/// The name of a built-in chip, in any letter case, or the path of a chip file, which ends in `.toml`.
impl FromStr for Chip {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self, Error> {
        Self::find(text, Path::new(""))
    }
}

impl Description {
    fn identity(&self) -> (&str, *const Entry) {
        (&self.0.spec.name, self.0)
    }
}

impl fmt::Debug for Description {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.spec.name)
    }
}

impl PartialEq for Description {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Description {}

impl PartialOrd for Description {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Description {
    fn cmp(&self, other: &Self) -> Ordering {
        self.identity().cmp(&other.identity())
    }
}

impl Hash for Description {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.identity().hash(state);
    }
}
