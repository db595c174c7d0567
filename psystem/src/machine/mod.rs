//! The machine that runs a [`Plan`](crate::plan::Plan). Steps, the search of every choice, and explanations all use it.
//!
//! The rule `S a ->max S b down(c)` is four instructions, which run from the top:
//!
//! ```text
//! Count a             find the left side, or stop
//! ApplyToOne          work out how many times it applies, and consume that
//! Make b, Here        produce
//! Make c, Children    send
//! ```
//!
//! `step.rs` goes through a state's rules, `rule.rs` applies one, and `execute.rs` is the loop over its
//! instructions. A rule applies each instance as it finds it, unless there is a choice: then `modes.rs` or
//! `blocks.rs` lists them first. `sieve.rs` only saves time: it takes a long list through each instruction at once.

mod blocks;
mod candidates;
mod conditions;
mod consuming;
mod execute;
mod explain;
mod instances;
mod interval;
mod making;
mod modes;
mod refusal;
mod rule;
mod search;
mod sieve;
mod step;
mod taken;
mod values;

use std::ops::ControlFlow::{self, Break, Continue};

use interval::Interval;
pub use refusal::{Reason, Refusal};
use rustc_hash::FxHashMap;
use sieve::Rows;
use taken::Taken;
use values::Values;

use crate::content::Place;
use crate::plan::instruction::PatternSlot;
use crate::plan::{Listing, Procedure, RegisterFile};
use crate::{Engine, StepError, Turn};

/// Whether a search goes on.
type Flow = ControlFlow<()>;

/// It is kept between steps, so that they need not allocate.
#[derive(Debug)]
pub(crate) struct Machine {
    values: Values,
    /// For each slot, the entry that its pattern has matched.
    places: [Place; PatternSlot::MAX as usize + 1],
    /// The values of the ranges that have been passed.
    intervals: Vec<Interval>,
    taken: Taken,
    /// How many times the instance at hand applies, and the copies of its next product.
    times: u64,
    copies: u64,
    /// How many times the rule has applied.
    total: u128,
    left: Allowance,
    allowance: Allowance,
    /// The least error that the rule has met. Matching goes on, so that order does not matter.
    error: Option<StepError>,
    /// Why the rule broke off before it applied.
    detour: Option<Detour>,
    /// Whether the rule has left anything in `error`, `detour` or `last_hits`.
    is_eventful: bool,
    /// Whether an instance is simply applied, with nobody to show it to and no record to keep.
    is_unwatched: bool,
    /// A slot that may match one position only.
    pinned: Option<(PatternSlot, u32)>,
    /// For a slot and a key, the position at which a long search of this rule ended.
    last_hits: FxHashMap<(PatternSlot, u64), u32>,
    rows: Rows,
    /// Room for the rules that a state's tree picks out.
    picked: (Vec<u32>, Vec<Listing>),
}

/// How much more a rule may do.
#[derive(Clone, Copy, Debug)]
struct Allowance {
    /// It is below zero once the rule has tried too many symbols.
    tries: i64,
    instances: u64,
}

/// What a rule can meet that makes it start again in another way.
#[derive(Clone, Copy, Debug)]
enum Detour {
    Choice,
    BetterJoin,
}

/// Takes the place of applying each instance.
type Visit<'a> = &'a mut dyn FnMut(&Machine, &Turn<'_>) -> Flow;

/// The rule whose instructions are running.
struct Search<'a> {
    rule: &'a Procedure,
    visit: Option<Visit<'a>>,
}

impl Machine {
    pub(crate) fn new(engine: &Engine) -> Self {
        Self::with_registers(&engine.program().plan().registers, engine)
    }

    fn with_registers(registers: &RegisterFile, engine: &Engine) -> Self {
        let allowance = Allowance { tries: engine.max_tries(), instances: engine.limits().max_instances };
        Self {
            values: Values::new(&registers.values),
            places: [Place::default(); _],
            intervals: Vec::new(),
            taken: Taken::default(),
            times: 0,
            copies: 0,
            total: 0,
            left: allowance,
            allowance,
            error: None,
            detour: None,
            is_eventful: false,
            is_unwatched: true,
            pinned: None,
            last_hits: FxHashMap::default(),
            rows: Rows::default(),
            picked: Default::default(),
        }
    }

    /// Makes it tell the turn of each symbol that it consumes, for a record.
    pub(crate) fn watch(&mut self) {
        self.is_unwatched = false;
    }

    /// Begins a rule, with the whole of each limit.
    #[inline(always)]
    fn begin(&mut self) {
        (self.left, self.total) = (self.allowance, 0);
    }

    #[cold]
    fn break_off(&mut self, detour: Detour) -> Flow {
        (self.detour, self.is_eventful) = (Some(detour), true);
        Break(())
    }

    /// Notes an error, at which the instruction fails.
    #[inline(always)]
    fn fail(&mut self, error: StepError) -> bool {
        self.note(error);
        false
    }

    #[cold]
    #[inline(never)]
    fn note(&mut self, error: StepError) {
        self.is_eventful = true;
        let least = self.error.get_or_insert(error);
        *least = error.min(*least);
    }

    /// Breaks off if the rule has tried too many symbols.
    #[inline(always)]
    fn check_tries(&mut self, search: &Search<'_>, turn: &Turn<'_>) -> Flow {
        if self.left.tries < 0 { self.run_out_of_tries(search.rule, turn) } else { Continue(()) }
    }

    /// The limit is on joins. A rule whose work is in step with its symbols goes on.
    #[cold]
    fn run_out_of_tries(&mut self, rule: &Procedure, turn: &Turn<'_>) -> Flow {
        let held = |functor| turn.content.symbols_of(functor).len() as u64;
        if rule.rewrites_singly()
            && rule.rivals.iter().all(|&functor| held(functor) <= 1)
            && held(rule.written.patterns[0].template.functor) <= turn.engine.limits().max_instances
        {
            self.left.tries = i64::MAX;
            return Continue(());
        }
        self.note(turn.engine.too_many_instances());
        Break(())
    }
}
