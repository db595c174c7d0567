//! What the machine's registers hold.

use smallvec::SmallVec;

use crate::cell::Route;
use crate::content::{Content, Place};
use crate::plan::instruction::{Copies, Destination, FlatTests, PatternSlot, Register, Source, Test};
use crate::step_error::StepError;
use crate::symbol::{FLAT_ARITY, Flat, FlatKey, Functor, Multiset, Symbol, Value, Vocabulary};

/// Stands for a value that is kept apart: any that is no integer, or this very integer. It fits in no flat symbol.
const APART: i64 = i64::MIN;

/// For each slot, the entry that its pattern has matched. No slot is out of bounds, so indexing needs no check.
pub(super) type Places = [Place; PatternSlot::MAX as usize + 1];

/// The values in the registers. Nearly every one is an integer, which is stored as a plain word.
#[derive(Debug)]
pub(crate) struct Values {
    words: Box<[i64]>,
    apart: Box<[Value]>,
}

impl Values {
    pub(super) fn new(values: &[Value]) -> Self {
        let words = values.iter().map(|value| value.as_int().unwrap_or(APART)).collect();
        Self { words, apart: values.into() }
    }

    #[inline]
    fn word(&self, register: Register) -> i64 {
        self.words[register.0 as usize]
    }

    #[inline]
    pub(crate) fn get(&self, register: Register) -> Value {
        match self.word(register) {
            APART => self.apart[register.0 as usize].clone(),
            word => Value::Int(word),
        }
    }

    #[inline]
    pub(crate) fn int(&self, register: Register) -> Option<i64> {
        match self.word(register) {
            APART => self.apart[register.0 as usize].as_int(),
            word => Some(word),
        }
    }

    /// The multiset in a register, if it holds one.
    pub(super) fn multiset(&self, register: Register) -> Option<&Multiset> {
        match &self.apart[register.0 as usize] {
            Value::Multiset(multiset) if self.word(register) == APART => Some(multiset),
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
        self.words[first..first + FLAT_ARITY].copy_from_slice(&args.map(i64::from));
        // Comparing words is enough, since no 32-bit argument equals `APART`.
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
            *arg = self.word(known).try_into().ok()?;
        }
        Some(Flat::blank(functor, tests.sames.len()).filled(args))
    }

    /// Two integers, unless either is kept apart.
    #[inline]
    pub(super) fn words(&self, left: Register, right: Register) -> Option<(i64, i64)> {
        let left = self.word(left);
        let right = self.word(right);
        (left != APART && right != APART).then_some((left, right))
    }

    #[inline]
    pub(crate) fn set_int(&mut self, register: Register, value: i64) {
        self.words[register.0 as usize] = value;
        if value == APART {
            std::hint::cold_path();
            self.set_apart(register, Value::Int(value));
        }
    }

    #[inline(never)]
    pub(super) fn set_apart(&mut self, register: Register, value: Value) {
        self.words[register.0 as usize] = APART;
        self.apart[register.0 as usize] = value;
    }

    #[inline]
    pub(super) fn are_equal(&self, left: Register, right: Register) -> bool {
        let word = self.word(left);
        word == self.word(right) && (word != APART || self.is(left, &self.apart[right.0 as usize]))
    }

    #[inline]
    fn is(&self, register: Register, value: &Value) -> bool {
        match self.word(register) {
            APART => self.apart[register.0 as usize] == *value,
            word => value.as_int() == Some(word),
        }
    }

    /// The flat symbol with these arguments, if they are small integers.
    #[inline(always)]
    pub(super) fn flat(&self, blank: Flat, args: [Register; 3]) -> Option<Flat> {
        let mut small = [i32::try_from(self.word(args[0])).ok()?, 0, 0];
        if blank.arity() > 1 {
            small[1] = self.word(args[1]).try_into().ok()?;
            if blank.arity() > 2 {
                small[2] = self.word(args[2]).try_into().ok()?;
            }
        }
        Some(blank.filled(small))
    }

    #[inline(never)]
    pub(super) fn build(
        &self,
        functor: Functor,
        args: &[Register],
        vocabulary: &Vocabulary,
    ) -> Result<Symbol, StepError> {
        vocabulary.symbol_of(functor, args.iter().map(|&arg| self.get(arg)).collect())
    }

    /// The symbol that passes tests which bind nothing. One that is too large to build is in no content.
    pub(super) fn sought(&self, functor: Functor, tests: &[Test], vocabulary: &Vocabulary) -> Option<Symbol> {
        let mut values = SmallVec::new();
        for test in tests {
            values.push(self.sought_value(test, vocabulary)?);
        }
        vocabulary.symbol_of(functor, values).ok()
    }

    /// The table hash of the value that passes a test which binds nothing.
    #[inline]
    pub(super) fn table_hash(&self, test: &Test, vocabulary: &Vocabulary) -> u64 {
        match *test {
            Test::Same(register) if self.word(register) != APART => self.word(register) as u64,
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
            return tests.iter().zip(args).all(|(test, arg)| self.fit_value(test, &Value::Int(arg.into())));
        }
        tests.iter().zip(symbol.tree_args()).all(|(test, arg)| self.fit_value(test, arg))
    }

    #[inline(always)]
    fn fit_value(&mut self, test: &Test, arg: &Value) -> bool {
        match (test, arg) {
            (Test::Any, _) => {}
            (Test::Bind(register), Value::Int(value)) => self.set_int(*register, *value),
            (Test::Bind(register), _) => self.set_apart(*register, arg.clone()),
            (Test::Same(register), _) => return self.is(*register, arg),
            (Test::Symbol(functor, tests), Value::Symbol(inner)) => {
                return inner.functor() == *functor && self.fit(tests, inner);
            }
            (Test::Symbol(..), _) => return false,
        }
        true
    }
}
