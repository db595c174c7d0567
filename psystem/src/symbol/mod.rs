//! Symbols, the things that cells hold and send.

mod flat;
mod multiset;
mod python;
mod table;
mod text;
mod tree;
mod vocabulary;
mod word;

pub(crate) use flat::{FLAT_ARITY, Flat, FlatKey};
pub use multiset::Multiset;
pub(crate) use multiset::gather;
pub use table::{TableError, decode_entries, encode_entries};
pub use text::Text;
pub(crate) use tree::Tree;
pub use vocabulary::{Functor, Vocabulary};
pub(crate) use word::Word;

use crate::limits::{MAX_SYMBOL_DEPTH, MAX_SYMBOL_SIZE};
use crate::step_error::StepError;

/// An argument of a symbol.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    /// A signed 64-bit integer.
    Int(i64),
    /// Another symbol.
    Symbol(Symbol),
    /// Text in quotes.
    Text(Text),
    /// Symbols in braces.
    Multiset(Multiset),
}

impl Value {
    /// The integer, if this is one.
    #[inline]
    pub fn as_int(&self) -> Option<i64> {
        match self {
            Self::Int(value) => Some(*value),
            _ => None,
        }
    }

    /// A quick hash for look-ups. A value that has a [`Word`] gives that, as it does in a flat symbol.
    #[inline]
    pub(crate) fn table_hash(&self) -> u64 {
        match self {
            Self::Int(value) => *value as u64,
            Self::Symbol(_) if Word::of(self) != Word::APART => Word::of(self).bits() as u64,
            Self::Symbol(symbol) => symbol.table_hash(),
            Self::Text(text) => text.digest() as u64,
            Self::Multiset(multiset) => multiset.digest() as u64,
        }
    }
}

/// A symbol with its number of copies.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    /// The symbol.
    pub symbol: Symbol,
    /// Its multiplicity.
    pub count: u64,
}

/// Adds an item that is built where it will stay.
///
/// `push` builds it on the stack, and copies it with a wider load than the stores that wrote it.
/// Such a load stalls, which cost a simple rule a fifth of its time.
#[inline(always)]
pub(crate) fn append<T>(items: &mut Vec<T>, build: impl FnOnce() -> T) {
    items.extend(std::iter::once_with(build));
}

/// A name with arguments, such as `x(1,7)`. Its [`Vocabulary`] builds it and writes it out.
///
/// A symbol is 16 bytes. With up to three names or 32-bit integers it nearly always needs no more; any other
/// points to a shared tree. Nothing is interned, so a symbol that nobody holds costs nothing.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Symbol(Shape);

/// Every symbol that can be flat is flat, so equal symbols have equal shapes.
#[derive(Debug, Eq)]
enum Shape {
    Flat(Flat),
    Tree(Tree),
}

/// By hand, since the derived one copies with a wide load. See [`append`].
impl Clone for Shape {
    #[inline]
    fn clone(&self) -> Self {
        match self {
            Self::Flat(flat) => Self::Flat(*flat),
            Self::Tree(tree) => Self::Tree(tree.clone()),
        }
    }
}

impl PartialEq for Shape {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        /// Apart, so that comparing flat symbols stays small enough to inline.
        #[inline(never)]
        fn same_tree(a: &Tree, b: &Tree) -> bool {
            a == b
        }
        match (self, other) {
            (Self::Flat(a), Self::Flat(b)) => a == b,
            (Self::Tree(a), Self::Tree(b)) => same_tree(a, b),
            _ => false,
        }
    }
}

impl From<Flat> for Symbol {
    #[inline]
    fn from(flat: Flat) -> Self {
        Self(Shape::Flat(flat))
    }
}

impl From<Tree> for Symbol {
    #[inline]
    fn from(tree: Tree) -> Self {
        Self(Shape::Tree(tree))
    }
}

impl Symbol {
    #[inline]
    pub(crate) fn as_flat(&self) -> Option<Flat> {
        match self.0 {
            Shape::Flat(flat) => Some(flat),
            Shape::Tree(_) => None,
        }
    }

    #[inline]
    pub(crate) fn as_tree(&self) -> Option<&Tree> {
        match &self.0 {
            Shape::Flat(_) => None,
            Shape::Tree(tree) => Some(tree),
        }
    }

    /// The arguments of a flat symbol, as [words](Word) padded with zeros.
    #[inline]
    pub(crate) fn flat_args(&self) -> Option<[i32; FLAT_ARITY]> {
        self.as_flat().map(Flat::args)
    }

    /// The arguments of a symbol that is not flat.
    #[inline]
    pub(crate) fn tree_args(&self) -> &[Value] {
        self.as_tree().map_or(&[], Tree::args)
    }

    /// Its name and arity.
    #[inline]
    pub fn functor(&self) -> Functor {
        match &self.0 {
            Shape::Flat(flat) => flat.functor(),
            Shape::Tree(tree) => tree.functor(),
        }
    }

    /// How many arguments it has.
    #[inline]
    pub fn arity(&self) -> usize {
        match &self.0 {
            Shape::Flat(flat) => flat.arity(),
            Shape::Tree(tree) => tree.args().len(),
        }
    }

    /// The argument at `position`, counted from 0.
    #[inline]
    pub fn arg(&self, position: usize) -> Option<Value> {
        match self.flat_args() {
            Some(args) => (position < self.arity()).then(|| Word::from(args[position]).value()),
            None => self.tree_args().get(position).cloned(),
        }
    }

    /// Its arguments, in order.
    pub fn args(&self) -> impl Iterator<Item = Value> + '_ {
        (0..self.arity()).filter_map(|position| self.arg(position))
    }

    /// What it counts for against the limit on symbols: 1 if it has at most three names or 32-bit integers
    /// as arguments, and otherwise 2 more than the names, integers and pairs of braces in it. A text counts
    /// as one name, and one more for each 16 bytes.
    #[inline]
    pub fn weight(&self) -> u64 {
        match &self.0 {
            Shape::Flat(_) => Flat::WEIGHT,
            Shape::Tree(tree) => tree.weight(),
        }
    }

    #[inline]
    fn depth_and_size(&self) -> (u32, u32) {
        match &self.0 {
            Shape::Flat(flat) => (1 + u32::from(flat.has_names()), 1 + flat.arity() as u32),
            Shape::Tree(tree) => tree.depth_and_size(),
        }
    }

    /// A quick hash for look-ups. It depends on how functors are numbered, so no result may.
    #[inline]
    pub(crate) fn table_hash(&self) -> u64 {
        match &self.0 {
            Shape::Flat(flat) => flat.table_hash(),
            Shape::Tree(tree) => tree.hash() as u64,
        }
    }
}

impl std::hash::Hash for Symbol {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        state.write_u64(self.table_hash());
    }
}

/// Refuses a symbol or a multiset that nests too deeply, or has too many parts.
#[inline]
fn check_depth_and_size(depth: u32, size: u32) -> Result<(), StepError> {
    if depth > MAX_SYMBOL_DEPTH {
        return Err(StepError::TooDeep);
    }
    if size > MAX_SYMBOL_SIZE {
        return Err(StepError::TooLarge);
    }
    Ok(())
}
