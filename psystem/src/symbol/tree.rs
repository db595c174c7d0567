//! Symbols that are too large to be [flat](Flat).

use std::sync::Arc;

use smallvec::SmallVec;

use super::{FLAT_ARITY, Flat, Functor, Value, Vocabulary, check_depth_and_size};
use crate::step_error::StepError;

/// A symbol with nested, large or many arguments. Clones share it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Tree(Arc<Root>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Root {
    // First, so that comparing unequal trees stops here.
    hash: u128,
    functor: Functor,
    depth: u32,
    size: u32,
    weight: u32,
    /// Up to three lie in the root itself, so that building a tree takes one allocation.
    args: SmallVec<[Value; 3]>,
}

impl Tree {
    /// Builds one from as many arguments as its functor takes. They must not fit in a flat symbol.
    #[inline(always)]
    pub(crate) fn new(
        functor: Functor,
        args: impl Iterator<Item = Value>,
        vocabulary: &Vocabulary,
    ) -> Result<Self, StepError> {
        // It is filled in where it will stay, for the reason that `append` gives.
        let mut tree = Arc::<Root>::default();
        let root = Arc::make_mut(&mut tree);
        root.functor = functor;
        args.for_each(|arg| root.args.push(arg));
        root.measure(vocabulary)?;
        Ok(Self(tree))
    }

    #[inline]
    pub(super) fn hash(&self) -> u128 {
        self.0.hash
    }

    #[inline]
    pub(super) fn functor(&self) -> Functor {
        self.0.functor
    }

    #[inline]
    pub(super) fn args(&self) -> &[Value] {
        &self.0.args
    }

    #[inline]
    pub(crate) fn weight(&self) -> u64 {
        self.0.weight.into()
    }

    #[inline]
    pub(super) fn depth_and_size(&self) -> (u32, u32) {
        (self.0.depth, self.0.size)
    }
}

impl Default for Root {
    #[inline]
    fn default() -> Self {
        Self { hash: 0, functor: Functor(0), depth: 0, size: 0, weight: 0, args: SmallVec::new() }
    }
}

impl Root {
    /// Works out all that follows from its functor and arguments.
    #[inline(always)]
    fn measure(&mut self, vocabulary: &Vocabulary) -> Result<(), StepError> {
        debug_assert_eq!(self.args.len(), vocabulary.signatures()[self.functor.0 as usize].1);
        debug_assert!(Flat::of(self.functor, &self.args).is_none(), "equal symbols must have equal shapes");
        let mut mixer = vocabulary.seed(self.functor);
        let mut depth = 1;
        let mut size = 1_u32;
        for arg in &self.args {
            let (inner_depth, inner_size) = match arg {
                Value::Int(value) => {
                    mixer = mixer.word(*value as u64);
                    (0, 1)
                }
                Value::Symbol(inner) => {
                    mixer = mixer.hash(vocabulary.hash(inner));
                    inner.depth_and_size()
                }
                Value::Text(text) => {
                    std::hint::cold_path();
                    mixer = mixer.hash(text.digest());
                    (0, text.size())
                }
                Value::Multiset(inner) => {
                    std::hint::cold_path();
                    mixer = mixer.hash(inner.digest());
                    inner.depth_and_size()
                }
            };
            depth = depth.max(inner_depth + 1);
            size = size.saturating_add(inner_size);
        }
        check_depth_and_size(depth, size)?;
        // A few names and small integers have no word. A symbol of those must still weigh what a flat one does.
        let is_small = size <= 1 + FLAT_ARITY as u32 && self.args.iter().all(is_name_or_32_bit_integer);
        self.weight = if is_small { Flat::WEIGHT as u32 } else { size + 2 };
        self.hash = mixer.finish();
        self.depth = depth;
        self.size = size;
        Ok(())
    }
}

fn is_name_or_32_bit_integer(arg: &Value) -> bool {
    match arg {
        Value::Int(value) => i32::try_from(*value).is_ok(),
        Value::Symbol(symbol) => symbol.arity() == 0,
        Value::Text(_) | Value::Multiset(_) => false,
    }
}
