//! What the machine's registers hold.

use smallvec::SmallVec;

use crate::cell::Route;
use crate::content::{Content, Place};
use crate::plan::instruction::{Copies, Destination, FlatTests, PatternSlot, Register, Source, Test};
use crate::step_error::StepError;
use crate::symbol::{FLAT_ARITY, Flat, FlatKey, Functor, Multiset, Symbol, Tree, Value, Vocabulary, Word};

/// For each slot, the entry that its pattern has matched. No slot is out of bounds, so indexing needs no check.
pub(super) type Places = [Place; PatternSlot::MAX as usize + 1];

/// The values in the registers. Nearly every one is an integer or a name, and so has a word.
#[derive(Debug)]
pub(crate) struct Values {
    words: Box<[Word]>,
    /// The value of each register whose word is [`Word::APART`].
    apart: Box<[Value]>,
}

impl Values {
    pub(super) fn new(values: &[Value]) -> Self {
        let words = values.iter().map(Word::of).collect();
        Self { words, apart: values.into() }
    }

    #[inline]
    pub(super) fn word(&self, register: Register) -> Word {
        self.words[register.0 as usize]
    }

    #[inline(always)]
    pub(crate) fn get(&self, register: Register) -> Value {
        match self.word(register) {
            Word::APART => self.apart[register.0 as usize].clone(),
            word => word.value(),
        }
    }

    #[inline]
    pub(crate) fn int(&self, register: Register) -> Option<i64> {
        self.word(register).as_int().or_else(|| self.int_apart(register))
    }

    #[cold]
    #[inline(never)]
    fn int_apart(&self, register: Register) -> Option<i64> {
        self.get(register).as_int()
    }

    /// The multiset in a register, if it holds one.
    pub(super) fn multiset(&self, register: Register) -> Option<&Multiset> {
        match &self.apart[register.0 as usize] {
            Value::Multiset(multiset) if self.word(register) == Word::APART => Some(multiset),
            _ => None,
        }
    }

    /// A count, which must be an integer that is not negative.
    #[inline]
    pub(super) fn copies(&self, copies: Copies) -> Result<u64, StepError> {
        match copies {
            Copies::Fixed(copies) => Ok(copies),
            Copies::In(register) => {
                let count = self.int(register).ok_or(StepError::ArithmeticOnSymbol)?;
                count.try_into().map_err(|_| StepError::NegativeCount)
            }
        }
    }

    /// Takes in the arguments of a flat symbol, and says whether they pass the tests.
    #[inline(always)]
    pub(super) fn fit_flat(&mut self, tests: &FlatTests, args: [i32; FLAT_ARITY]) -> bool {
        let first = tests.arguments.0 as usize;
        self.words[first..first + FLAT_ARITY].copy_from_slice(&args.map(Word::from));
        // Comparing words is enough, since no 32-bit argument equals `Word::APART`.
        tests.sames.iter().all(|&[left, right]| self.word(left) == self.word(right))
    }

    /// The symbol of a source, if it is flat. `places` has what each pattern has matched.
    #[inline(always)]
    pub(super) fn flat_symbol(&self, source: &Source, places: &Places, content: &Content) -> Option<Flat> {
        match *source {
            Source::Short { blank, args } => self.flat(blank, args),
            Source::Constant(ref symbol) => symbol.as_flat(),
            Source::Matched(slot) => content.entry(places[usize::from(slot)]).symbol.as_flat(),
            Source::Long { .. } => None,
        }
    }

    /// The neighbours that a symbol goes to, or `None` if it stays in the cell.
    #[inline]
    pub(super) fn route(&self, to: &Destination) -> Option<Route> {
        match *to {
            Destination::Here => None,
            Destination::Children => Some(Route::EVERY_CHILD),
            Destination::Neighbours(direction, id) => {
                Some(Route { direction, address: id.and_then(|id| self.int(id)) })
            }
        }
    }

    /// What the tests of known arguments ask of a flat symbol.
    #[inline]
    pub(super) fn flat_key(&self, tests: &FlatTests) -> FlatKey {
        let known = tests.sames[..tests.known].iter();
        FlatKey::new(
            known.map(|&[argument, value]| ((argument.0 - tests.arguments.0) as usize, self.word(value))),
        )
    }

    /// The flat symbol that passes tests which bind nothing, if there is one.
    #[inline]
    pub(super) fn sought_flat(&self, functor: Functor, tests: &FlatTests) -> Option<Flat> {
        let mut args = [0; FLAT_ARITY];
        for (arg, &[_, known]) in args.iter_mut().zip(&tests.sames) {
            *arg = self.word(known).as_argument()?;
        }
        Some(Flat::blank(functor, tests.sames.len()).filled(args))
    }

    #[inline]
    pub(crate) fn set_int(&mut self, register: Register, value: i64) {
        match Word::of_int(value) {
            Some(word) => self.words[register.0 as usize] = word,
            None => self.set(register, &Value::Int(value)),
        }
    }

    #[inline(never)]
    pub(super) fn set(&mut self, register: Register, value: &Value) {
        match Word::of(value) {
            Word::APART => self.set_apart(register, || value.clone()),
            word => self.words[register.0 as usize] = word,
        }
    }

    /// Sets a value that has no word. It is built where it will stay, as by [`append`](crate::symbol::append).
    #[inline(always)]
    pub(super) fn set_apart(&mut self, register: Register, value: impl FnOnce() -> Value) {
        self.words[register.0 as usize] = Word::APART;
        let held = &mut self.apart[register.0 as usize];
        drop(std::mem::replace(held, value()));
        debug_assert_eq!(Word::of(held), Word::APART, "equal values must have equal words");
    }

    #[inline]
    pub(super) fn are_equal(&self, left: Register, right: Register) -> bool {
        let word = self.word(left);
        word == self.word(right) && (word != Word::APART || self.is(left, &self.apart[right.0 as usize]))
    }

    #[inline]
    fn is(&self, register: Register, value: &Value) -> bool {
        match self.word(register) {
            Word::APART => self.apart[register.0 as usize] == *value,
            word => Word::of(value) == word,
        }
    }

    /// The flat symbol with these arguments, if they are names or small integers.
    #[inline(always)]
    pub(super) fn flat(&self, blank: Flat, args: [Register; 3]) -> Option<Flat> {
        let [first, second, third] = args.map(|arg| self.word(arg));
        Some(blank.filled([first.as_argument()?, second.as_argument()?, third.as_argument()?]))
    }

    /// The symbol with these arguments, which do not fit in a flat one.
    #[inline(never)]
    pub(super) fn tree(
        &self,
        functor: Functor,
        args: &[Register],
        vocabulary: &Vocabulary,
    ) -> Result<Tree, StepError> {
        Tree::new(functor, args.iter().map(|&arg| self.get(arg)), vocabulary)
    }

    /// The symbol that passes tests which bind nothing. One that is too large to build is in no content.
    pub(super) fn sought(&self, functor: Functor, tests: &[Test], vocabulary: &Vocabulary) -> Option<Symbol> {
        let mut values = SmallVec::<[Value; FLAT_ARITY]>::new();
        for test in tests {
            values.push(self.sought_value(test, vocabulary)?);
        }
        vocabulary.symbol(functor, &values).ok()
    }

    /// The table hash of the value that passes a test which binds nothing.
    #[inline]
    pub(super) fn table_hash(&self, test: &Test, vocabulary: &Vocabulary) -> u64 {
        match *test {
            Test::Same(register) if self.word(register) != Word::APART => self.word(register).bits() as u64,
            _ => self.sought_value(test, vocabulary).map_or(0, |value| value.table_hash()),
        }
    }

    #[inline(never)]
    fn sought_value(&self, test: &Test, vocabulary: &Vocabulary) -> Option<Value> {
        match test {
            Test::Same(register) => Some(self.get(*register)),
            Test::Symbol(functor, tests) => self.sought(*functor, tests, vocabulary).map(Value::Symbol),
            Test::Any | Test::Bind(_) => None,
        }
    }

    /// Whether the arguments of a symbol pass the tests. Binds their variables.
    #[inline(never)]
    pub(super) fn fit(&mut self, tests: &[Test], symbol: &Symbol) -> bool {
        if let Some(args) = symbol.flat_args() {
            return tests.iter().zip(args).all(|(test, arg)| self.fit_word(test, arg.into()));
        }
        tests.iter().zip(symbol.tree_args()).all(|(test, arg)| self.fit_value(test, arg))
    }

    #[inline]
    fn fit_word(&mut self, test: &Test, arg: Word) -> bool {
        match *test {
            Test::Any => {}
            Test::Bind(register) => self.words[register.0 as usize] = arg,
            Test::Same(register) => return self.word(register) == arg,
            // A bare name is tested as a constant, so this one has arguments.
            Test::Symbol(..) => return false,
        }
        true
    }

    #[inline(always)]
    fn fit_value(&mut self, test: &Test, arg: &Value) -> bool {
        match (test, arg) {
            (Test::Any, _) => {}
            (Test::Bind(register), Value::Int(value)) => self.set_int(*register, *value),
            (Test::Bind(register), _) => self.set(*register, arg),
            (Test::Same(register), _) => return self.is(*register, arg),
            (Test::Symbol(functor, tests), Value::Symbol(inner)) => {
                return inner.functor() == *functor && self.fit(tests, inner);
            }
            (Test::Symbol(..), _) => return false,
        }
        true
    }
}
