//! The cells that a file mentions, numbered in order of first mention.

use std::borrow::Cow;
use std::fmt;
use std::hash::BuildHasher;

use compact_str::CompactString;
use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use unicode_normalization::{UnicodeNormalization, is_nfc};

use crate::CellId;

/// A cell's number in order of first mention, from 0.
pub(super) type Mention = u32;

#[derive(Clone, PartialEq)]
pub(super) enum Name {
    /// An integer in its one plain spelling, so that equal numbers mean equal names.
    Plain(CellId),
    /// Short names lie in place, which spares a cache miss at each mention.
    Text(CompactString),
}

impl Name {
    /// The integer that the name spells, also as `007`, `7.0` or NumPy's `7.000e+00`.
    pub(super) fn integer(&self) -> Option<CellId> {
        match self {
            Self::Plain(id) => Some(*id),
            Self::Text(text) => text.parse().ok().or_else(|| whole_float(text)),
        }
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Plain(id) => id.fmt(f),
            Self::Text(text) => text.fmt(f),
        }
    }
}

pub(super) struct Cells {
    pub(super) names: Vec<Name>,
    /// For small integers, which is what large files have: the mention plus one, or 0.
    direct: Vec<Mention>,
    hashed: HashTable<Mention>,
}

impl Cells {
    pub(super) fn new(file_size: usize) -> Self {
        // Zeroed pages cost nothing until they are touched.
        let direct = vec![0; file_size.clamp(1 << 8, 1 << 24)];
        Self { names: Vec::new(), direct, hashed: HashTable::new() }
    }

    pub(super) fn get(&self, name: &str) -> Option<Mention> {
        plain_integer(name).map_or_else(|| self.find_text(&composed(name)), |id| self.find_plain(id))
    }

    #[inline]
    fn find_plain(&self, id: CellId) -> Option<Mention> {
        let is_it = |&cell: &Mention| self.names[cell as usize] == Name::Plain(id);
        match self.direct.get(id as usize) {
            Some(slot) => slot.checked_sub(1),
            None => self.hashed.find(FxBuildHasher.hash_one(id), is_it).copied(),
        }
    }

    fn find_text(&self, name: &str) -> Option<Mention> {
        let is_it = |&cell: &Mention| matches!(&self.names[cell as usize], Name::Text(text) if text == name);
        self.hashed.find(FxBuildHasher.hash_one(name), is_it).copied()
    }

    pub(super) fn mention(&mut self, name: &str) -> Mention {
        match plain_integer(name) {
            Some(id) => self.mention_plain(id),
            None => {
                let name = composed(name);
                self.find_text(&name).unwrap_or_else(|| self.add(Name::Text(name.into())))
            }
        }
    }

    #[inline]
    pub(super) fn mention_plain(&mut self, id: CellId) -> Mention {
        self.find_plain(id).unwrap_or_else(|| self.add(Name::Plain(id)))
    }

    /// Adds a cell whose name is new.
    pub(super) fn add(&mut self, name: Name) -> Mention {
        let cell = self.names.len() as Mention;
        let slot = if let Name::Plain(id) = name { self.direct.get_mut(id as usize) } else { None };
        self.names.push(name);
        if let Some(slot) = slot {
            *slot = cell + 1;
        } else {
            let hash = |&cell: &Mention| match &self.names[cell as usize] {
                Name::Plain(id) => FxBuildHasher.hash_one(id),
                Name::Text(text) => FxBuildHasher.hash_one(&**text),
            };
            self.hashed.insert_unique(hash(&cell), cell, hash);
        }
        cell
    }
}

/// The name with each accent joined to its letter. Unicode has both spellings, and they mean the same.
fn composed(name: &str) -> Cow<'_, str> {
    if name.is_ascii() || is_nfc(name) { name.into() } else { name.nfc().collect::<String>().into() }
}

/// The integer that a float such as `7.0` or `7E+00` is. `7e2` is more likely a name.
pub(super) fn whole_float(name: &str) -> Option<CellId> {
    let real: f64 = name.parse().ok().filter(|_| name.contains(['.', '+']))?;
    (real.fract() == 0.0 && real.abs() < 1e15).then_some(real as CellId)
}

/// Digits with no sign and no leading zero.
#[inline]
pub(super) fn plain_integer(name: &str) -> Option<CellId> {
    match name.as_bytes() {
        [] | [b'0', _, ..] => None,
        digits if digits.len() > 18 => None,
        digits => {
            digits.iter().try_fold(0, |id, d| d.is_ascii_digit().then(|| id * 10 + CellId::from(d - b'0')))
        }
    }
}
