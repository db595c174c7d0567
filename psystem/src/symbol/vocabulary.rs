//! The names that a run's symbols can have.

use std::borrow::Borrow;
use std::cmp::Ordering;
use std::fmt::Write;

use rustc_hash::FxHashMap;

use super::{Entry, FLAT_ARITY, Flat, Multiset, Shape, Symbol, Tree, Value, Word, python};
use crate::hash::{Domain, Mixer};
use crate::step_error::StepError;

/// A name with an arity, as its number in a [`Vocabulary`]. `x` and `x(1)` have different functors.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Functor(pub(crate) u32);

/// The functors of one run, numbered in order of first mention. No step can add to it.
///
/// A symbol means something only with the vocabulary that built it.
#[derive(Clone, Debug, Default)]
pub struct Vocabulary {
    signatures: Vec<(String, usize)>,
    /// Each functor's name and arity, already hashed.
    seeds: Vec<Mixer>,
    /// Each seed finished as it is, which is the hash of a symbol with no arguments.
    bare_hashes: Vec<u128>,
    numbers: FxHashMap<(String, usize), Functor>,
    /// Whether the symbols are those of a Python `Process`, and stand for its values.
    is_pythons: bool,
}

impl Vocabulary {
    /// The functor with this name and arity, which is added if it is new.
    pub fn declare(&mut self, name: &str, arity: usize) -> Functor {
        *self.numbers.entry((name.to_owned(), arity)).or_insert_with(|| {
            self.signatures.push((name.to_owned(), arity));
            self.is_pythons |= (name, arity) == python::MESSAGE;
            let seed = Mixer::new(Domain::Functor).text(name).word(arity as u64);
            self.seeds.push(seed);
            self.bare_hashes.push(seed.finish());
            Functor(self.seeds.len() as u32 - 1)
        })
    }

    /// The functor with this name and arity, if there is one.
    pub fn find(&self, name: &str, arity: usize) -> Option<Functor> {
        self.numbers.get(&(name.to_owned(), arity)).copied()
    }

    /// Every name and arity, in the order of their numbers.
    pub fn signatures(&self) -> &[(String, usize)] {
        &self.signatures
    }

    /// The name of a functor.
    pub fn name(&self, functor: Functor) -> &str {
        &self.signatures[functor.0 as usize].0
    }

    /// Builds a symbol.
    pub fn symbol(&self, functor: Functor, args: &[Value]) -> Result<Symbol, StepError> {
        if self.signatures.get(functor.0 as usize).is_none_or(|(_, arity)| *arity != args.len()) {
            return Err(StepError::WrongArity);
        }
        match Flat::of(functor, args) {
            Some(flat) => Ok(flat.into()),
            None => Tree::new(functor, args.iter().cloned(), self).map(Symbol::from),
        }
    }

    /// What the hash of a symbol with this functor begins with.
    #[inline]
    pub(super) fn seed(&self, functor: Functor) -> Mixer {
        self.seeds[functor.0 as usize]
    }

    /// Builds a multiset to be an argument. The entries may come in any order, repeat, or have no copies.
    pub fn multiset(&self, mut entries: Vec<Entry>) -> Result<Multiset, StepError> {
        entries.retain(|entry| entry.count > 0);
        entries.sort_by_cached_key(|entry| self.hash(&entry.symbol));
        let mut distinct = Vec::<Entry>::with_capacity(entries.len());
        for entry in entries {
            match distinct.last_mut() {
                Some(last) if last.symbol == entry.symbol => {
                    last.count =
                        last.count.checked_add(entry.count).ok_or(StepError::MultiplicityOverflow)?;
                }
                _ => distinct.push(entry),
            }
        }
        self.sorted_multiset(distinct)
    }

    /// Builds a multiset from distinct entries that are in the order of [`Multiset::entries`].
    pub(crate) fn sorted_multiset(&self, entries: Vec<Entry>) -> Result<Multiset, StepError> {
        debug_assert!(entries.is_sorted_by_key(|entry| self.hash(&entry.symbol)));
        let sum = self.hash_entries(&entries);
        Multiset::of_sorted(entries, sum)
    }

    /// The hash of a symbol, which depends only on how it is written.
    #[inline]
    pub fn hash(&self, symbol: &Symbol) -> u128 {
        match &symbol.0 {
            Shape::Flat(flat) => self.hash_flat(*flat),
            Shape::Tree(tree) => tree.hash(),
        }
    }

    #[inline(always)]
    pub(crate) fn hash_flat(&self, flat: Flat) -> u128 {
        let functor = flat.functor().0 as usize;
        if flat.arity() == 0 {
            return self.bare_hashes[functor];
        }
        let [first, second, third] = flat.args();
        let mut mixer = self.mix(self.seeds[functor], first.into());
        if flat.arity() > 1 {
            mixer = self.mix(mixer, second.into());
            if flat.arity() > 2 {
                mixer = self.mix(mixer, third.into());
            }
        }
        mixer.finish()
    }

    /// Mixes in an argument of a flat symbol, just as [`Tree::new`] does.
    #[inline(always)]
    fn mix(&self, mixer: Mixer, arg: Word) -> Mixer {
        match arg.as_name() {
            Some(name) => mixer.hash(self.bare_hashes[name.0 as usize]),
            None => mixer.word(arg.bits() as u64),
        }
    }

    /// A symbol's place in a fixed pseudo-random order of those that share its functor.
    ///
    /// Seeded choices follow this order, so it goes by how a symbol is written and not by how it is stored.
    pub(crate) fn rank(&self, symbol: &Symbol) -> u128 {
        let mut small = [0; FLAT_ARITY];
        for (position, arg) in symbol.args().enumerate() {
            match (small.get_mut(position), arg.as_int().map(i32::try_from)) {
                (Some(place), Some(Ok(value))) => *place = u64::from(value as u32),
                _ => return self.hash(symbol),
            }
        }
        Mixer::new(Domain::Rank).word(small[0]).word(small[2] << 32 | small[1]).finish()
    }

    /// The hash of a multiset: the sum of count × symbol hash.
    #[inline(always)]
    pub fn hash_entries(&self, entries: &[Entry]) -> u128 {
        let mut sum = 0_u128;
        for entry in entries {
            sum = sum.wrapping_add(self.hash_copies(&entry.symbol, entry.count));
        }
        sum
    }

    #[inline]
    pub(crate) fn hash_copies(&self, symbol: &Symbol, count: u64) -> u128 {
        self.hash(symbol).wrapping_mul(count.into())
    }

    /// Writes a symbol for people: as it is [spelt](Self::spell), or for a Python `Process` as Python would.
    pub fn show(&self, symbol: &Symbol) -> String {
        if self.is_pythons { python::show(symbol, self) } else { self.spell(symbol) }
    }

    /// Writes a symbol in the rule language, with no blank after a comma.
    pub fn spell(&self, symbol: &Symbol) -> String {
        let mut text = String::new();
        self.write(symbol, &mut text);
        text
    }

    /// Writes an argument as a program would.
    pub fn show_value(&self, value: &Value) -> String {
        let mut text = String::new();
        self.write_value(value, &mut text);
        text
    }

    /// What kind of message a symbol is, and what it says: its name and text, or for a Python `Process` its body's.
    pub fn gist(&self, symbol: &Symbol) -> (String, String) {
        python::body(symbol, self)
            .unwrap_or_else(|| (self.name(symbol.functor()).to_owned(), self.show(symbol)))
    }

    /// Writes a multiset as a program would: `a c^3 x(1,7)`.
    pub fn show_entries(&self, entries: impl IntoIterator<Item: Borrow<Entry>>) -> String {
        let item = |(text, count): (String, u128)| if count == 1 { text } else { format!("{text}^{count}") };
        self.list(entries).into_iter().map(item).collect::<Vec<_>>().join(" ")
    }

    /// Each distinct symbol of a multiset as it is [shown](Self::show), with its count, by name and then by arguments.
    pub fn list(&self, entries: impl IntoIterator<Item: Borrow<Entry>>) -> Vec<(String, u128)> {
        self.list_by(entries, Self::show)
    }

    /// The list that [`Self::list`] gives, with each symbol [spelt](Self::spell) so that a program can read it.
    pub fn list_spelt(&self, entries: impl IntoIterator<Item: Borrow<Entry>>) -> Vec<(String, u128)> {
        self.list_by(entries, Self::spell)
    }

    fn list_by(
        &self,
        entries: impl IntoIterator<Item: Borrow<Entry>>,
        write: fn(&Self, &Symbol) -> String,
    ) -> Vec<(String, u128)> {
        let mut entries: Vec<Entry> = entries.into_iter().map(|entry| entry.borrow().clone()).collect();
        entries.sort_by(|a, b| self.compare(&a.symbol, &b.symbol));
        let mut listed = Vec::<(String, u128)>::new();
        // By text, since two messages of Python's that differ only in when they were sent look alike.
        let mut positions = FxHashMap::default();
        for Entry { symbol, count } in entries {
            let position = *positions.entry(write(self, &symbol)).or_insert_with_key(|text: &String| {
                listed.push((text.clone(), 0));
                listed.len() - 1
            });
            listed[position].1 += u128::from(count);
        }
        listed
    }

    fn compare(&self, a: &Symbol, b: &Symbol) -> Ordering {
        let signature = |symbol: &Symbol| &self.signatures[symbol.functor().0 as usize];
        let by_args =
            || a.args().zip(b.args()).map(|(a, b)| self.compare_values(&a, &b)).find(|order| order.is_ne());
        signature(a).cmp(signature(b)).then_with(|| by_args().unwrap_or(Ordering::Equal))
    }

    /// Integers come first, then symbols, texts and multisets.
    fn compare_values(&self, a: &Value, b: &Value) -> Ordering {
        let rank = |value: &Value| match value {
            Value::Int(_) => 0,
            Value::Symbol(_) => 1,
            Value::Text(_) => 2,
            Value::Multiset(_) => 3,
        };
        match (a, b) {
            (Value::Int(a), Value::Int(b)) => a.cmp(b),
            (Value::Symbol(a), Value::Symbol(b)) => self.compare(a, b),
            (Value::Text(a), Value::Text(b)) => a.as_str().cmp(b.as_str()),
            (Value::Multiset(a), Value::Multiset(b)) if a != b => self.compare_multisets(a, b),
            _ => rank(a).cmp(&rank(b)),
        }
    }

    /// Compares the members in the order in which they are shown.
    fn compare_multisets(&self, a: &Multiset, b: &Multiset) -> Ordering {
        let by_entry =
            |(a, b): (&Entry, &Entry)| self.compare(&a.symbol, &b.symbol).then(a.count.cmp(&b.count));
        let first_difference =
            self.in_order(a).into_iter().zip(self.in_order(b)).map(by_entry).find(|order| order.is_ne());
        first_difference.unwrap_or(a.entries().len().cmp(&b.entries().len()))
    }

    fn in_order<'m>(&self, multiset: &'m Multiset) -> Vec<&'m Entry> {
        let mut entries: Vec<&Entry> = multiset.entries().iter().collect();
        entries.sort_by(|a, b| self.compare(&a.symbol, &b.symbol));
        entries
    }

    fn write_value(&self, value: &Value, text: &mut String) {
        match value {
            Value::Int(value) => _ = write!(text, "{value}"),
            Value::Symbol(symbol) => self.write(symbol, text),
            Value::Text(quoted) => _ = write!(text, "{quoted}"),
            Value::Multiset(multiset) => {
                text.push('{');
                for (nth, entry) in self.in_order(multiset).into_iter().enumerate() {
                    if nth > 0 {
                        text.push(' ');
                    }
                    self.write(&entry.symbol, text);
                    if entry.count > 1 {
                        _ = write!(text, "^{}", entry.count);
                    }
                }
                text.push('}');
            }
        }
    }

    fn write(&self, symbol: &Symbol, text: &mut String) {
        text.push_str(self.name(symbol.functor()));
        for (position, arg) in symbol.args().enumerate() {
            text.push(if position == 0 { '(' } else { ',' });
            self.write_value(&arg, text);
        }
        if symbol.arity() > 0 {
            text.push(')');
        }
    }
}

impl<'a> FromIterator<&'a (String, usize)> for Vocabulary {
    fn from_iter<I: IntoIterator<Item = &'a (String, usize)>>(signatures: I) -> Self {
        let mut vocabulary = Self::default();
        for (name, arity) in signatures {
            vocabulary.declare(name, *arity);
        }
        vocabulary
    }
}
