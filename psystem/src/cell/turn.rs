//! What a program may see and do in one step of one cell.

use std::num::NonZeroU64;

use psquad_digraph::CellId;

use super::Cell;
use super::engine::Engine;
use super::outbox::Route;
use super::scratch::{Application, Scratch};
use crate::choice::{Chooser, Picks, Random};
use crate::content::{Content, Overflow, Place};
use crate::hash::{Domain, Mixer};
use crate::language::syntax::Direction;
use crate::program::Program;
use crate::rules::names::{RuleId, State};
use crate::step_error::StepError;
use crate::symbol::{Entry, Functor, Symbol, Value, Vocabulary, append};

/// One step of one cell. It offers no way to learn of a parent, or to reach one.
///
/// What is produced or sent becomes visible in the next step.
#[derive(Debug)]
pub struct Turn<'a> {
    pub(crate) engine: &'a Engine,
    pub(crate) vocabulary: &'a Vocabulary,
    pub(crate) content: &'a mut Content,
    pub(crate) scratch: &'a mut Scratch,
    id: CellId,
    step: u64,
    /// The cell's state, which changes only as the turn is committed.
    state: &'a mut State,
    target: Option<State>,
    /// The weight of the symbols that the turn may still make, before it becomes a [large](super::shared_limit) one.
    weight_left: u64,
    /// Whether it has asked for the rest of the limit on symbols, which only a large turn may use.
    has_asked_for_reserve: bool,
    /// Whether a program that sets no target has done anything.
    changed: bool,
    /// How many times it has been asked to [choose](Self::choose).
    choices: u32,
}

impl<'a> Turn<'a> {
    #[inline(always)]
    pub(crate) fn begin(
        engine: &'a Engine,
        cell: &'a mut Cell,
        scratch: &'a mut Scratch,
        id: CellId,
        step: u64,
    ) -> Self {
        scratch.produced.clear();
        scratch.applied.clear();
        if let Some(consumed) = &mut scratch.consumed {
            consumed.clear();
        }
        if let Some(script) = engine.script() {
            scratch.picks = script.picks(step, id);
        }
        let weight_left = engine.limits().max_symbols.min(scratch.share.allowance);
        Self {
            engine,
            vocabulary: engine.vocabulary(),
            content: &mut cell.content,
            scratch,
            id,
            step,
            state: &mut cell.state,
            target: None,
            weight_left,
            has_asked_for_reserve: false,
            changed: false,
            choices: 0,
        }
    }

    /// The cell's ID.
    #[inline]
    pub fn id(&self) -> CellId {
        self.id
    }

    /// The number of this step, counted from 1.
    #[inline]
    pub fn step(&self) -> u64 {
        self.step
    }

    /// The state in which the cell began the step.
    #[inline]
    pub fn state(&self) -> State {
        *self.state
    }

    /// What the cell holds, with what has arrived. A symbol used up in this step has a count of zero.
    #[inline]
    pub fn content(&self) -> &Content {
        self.content
    }

    /// What all the cells of the run have in common.
    pub fn engine(&self) -> &'a Engine {
        self.engine
    }

    /// The names of the run's symbols.
    pub fn vocabulary(&self) -> &'a Vocabulary {
        self.vocabulary
    }

    /// The program that is running.
    pub fn program(&self) -> &'a Program {
        self.engine.program()
    }

    /// Builds a symbol whose arguments are integers.
    pub fn symbol(&self, functor: Functor, args: &[i64]) -> Result<Symbol, StepError> {
        let args: smallvec::SmallVec<[Value; 4]> = args.iter().copied().map(Value::Int).collect();
        self.vocabulary.symbol(functor, &args)
    }

    /// Consumes copies of a symbol, and says whether that many were left. If not, nothing changes.
    pub fn take(&mut self, symbol: &Symbol, count: u64) -> bool {
        if count == 0 {
            return true;
        }
        let Some(place) = self.content.find(symbol, &mut self.scratch.storage) else { return false };
        if self.content.entry(place).count < count {
            return false;
        }
        self.changed = true;
        self.consume(place, count);
        true
    }

    /// Produces copies of a symbol in this cell.
    pub fn put(&mut self, symbol: Symbol, count: u64) -> Result<(), StepError> {
        self.make(symbol.weight(), symbol, count, None)
    }

    /// Sends copies of a symbol to the child with this ID, or with `None` to every child.
    pub fn send(&mut self, child: Option<CellId>, symbol: Symbol, count: u64) -> Result<(), StepError> {
        self.make(symbol.weight(), symbol, count, Some(Route { direction: Direction::Down, address: child }))
    }

    /// Sets the state in which the cell ends the step.
    pub fn enter(&mut self, state: State) {
        self.target = Some(state);
    }

    /// Chooses one of `0..options`. Under the seed each is equally likely, and `verify` can follow every one.
    ///
    /// A turn may choose any number of times. Each choice among two or more options uses up one pick.
    pub fn choose(&mut self, options: NonZeroU64) -> u64 {
        // The number of the choice seeds it, as that of a rule seeds the rule's.
        let nth = RuleId(self.choices);
        self.choices = self.choices.wrapping_add(1);
        self.chooser(Domain::NativeChoice, nth).up_to(options.get() - 1)
    }

    /// The picks that [`Self::choose`] follows in this turn, or `None` if it follows the seed.
    ///
    /// A pick that is missing counts as 0, and one that is too large as the last option.
    pub fn given_picks(&self) -> Option<&[u64]> {
        self.scratch.picks.as_ref().map(Picks::given)
    }

    /// The error by which to stop the run, for a cause that has no [`StepError`] of its own.
    pub fn give_up(&mut self, cause: impl Into<String>) -> StepError {
        self.scratch.reason_to_stop = Some(cause.into());
        StepError::GaveUp
    }

    /// Notes, for logs and traces, that a rule was applied `times` over and leads to `target`.
    #[inline]
    pub fn applied(&mut self, rule: RuleId, times: u128, target: State) {
        self.scratch.applied.push(Application { rule, times, produced: self.scratch.produced.len() });
        self.target = Some(target);
    }

    /// Whether its choices come from the seed, and not from picks.
    #[inline]
    pub(crate) fn is_seeded(&self) -> bool {
        self.scratch.picks.is_none()
    }

    /// The seed of one kind of choice that a rule makes in this cell and step.
    #[inline]
    pub(crate) fn seed_for(&self, kind: Domain, rule: RuleId) -> Mixer {
        let words = [self.engine.seed(), self.id as u64, self.step, rule.index() as u64];
        words.into_iter().fold(Mixer::new(kind), Mixer::word)
    }

    pub(crate) fn chooser(&mut self, kind: Domain, rule: RuleId) -> Chooser<'_> {
        let random = Random::new(self.seed_for(kind, rule));
        self.scratch.picks.as_mut().map_or(Chooser::Seeded(random), Chooser::Given)
    }

    #[inline]
    pub(crate) fn target(&self) -> Option<State> {
        self.target
    }

    #[inline]
    pub(crate) fn is_recorded(&self) -> bool {
        self.scratch.consumed.is_some()
    }

    #[inline]
    pub(crate) fn consume(&mut self, place: Place, copies: u64) {
        if self.is_recorded() {
            self.record_consumed(place, copies);
        }
        self.content.consume(place, copies, self.vocabulary);
    }

    #[inline(never)]
    fn record_consumed(&mut self, place: Place, count: u64) {
        let entry = Entry { symbol: self.content.entry(place).symbol.clone(), count };
        self.scratch.consumed.get_or_insert_default().push(entry);
    }

    /// Puts copies of a symbol in the outbox, or with no route produces them in this cell.
    ///
    /// A flat symbol comes as such, so that it is built only where it is stored. See [`append`].
    #[inline(always)]
    pub(crate) fn make(
        &mut self,
        weight: u64,
        symbol: impl Into<Symbol>,
        count: u64,
        route: Option<Route>,
    ) -> Result<(), StepError> {
        self.charge(weight)?;
        if count > 0 {
            self.changed = true;
            match route {
                Some(route) => self.scratch.outbox.push(route, symbol, count),
                None => append(&mut self.scratch.produced, || Entry { symbol: symbol.into(), count }),
            }
        }
        Ok(())
    }

    /// Produces or sends many symbols at once, whose weight has been [charged](Self::charge).
    #[inline]
    pub(crate) fn make_each(&mut self, entries: impl Iterator<Item = Entry>, route: Option<Route>) {
        match route {
            Some(route) => self.scratch.outbox.extend(route, entries),
            None => self.scratch.produced.extend(entries),
        }
    }

    /// Consumes all that is left on a shelf, and returns how many copies that was.
    pub(crate) fn erase(&mut self, shelf: u32) -> u128 {
        if let Some(consumed) = &mut self.scratch.consumed {
            consumed.extend(self.content.shelf(shelf).entries().filter(|entry| entry.count > 0));
        }
        self.content.erase(shelf)
    }

    /// Counts new symbols against the limit. If they do not fit, it counts none of them.
    #[inline]
    pub(crate) fn charge(&mut self, weight: u64) -> Result<(), StepError> {
        if weight > self.weight_left && !self.draw_on_reserve(weight) {
            return Err(self.engine.too_many_symbols());
        }
        self.weight_left -= weight;
        Ok(())
    }

    /// Makes this a large turn, if `weight` would then fit. Says whether it does.
    #[cold]
    #[inline(never)]
    fn draw_on_reserve(&mut self, weight: u64) -> bool {
        let reserve = self.engine.limits().max_symbols.saturating_sub(self.scratch.share.allowance);
        if self.has_asked_for_reserve || weight > self.weight_left + reserve {
            return false;
        }
        self.has_asked_for_reserve = true;
        if self.scratch.share.begin_large_turn().is_err() {
            return false;
        }
        self.weight_left += reserve;
        true
    }

    /// Makes the effects visible. Says whether the cell evolved.
    #[inline(always)]
    pub(crate) fn commit(&mut self) -> Result<bool, StepError> {
        if let Some(coverage) = self.engine.program().coverage() {
            coverage.note(self.scratch.applied.iter().map(|one| one.rule));
        }
        let Scratch { produced, applied, storage, culprit, .. } = &mut *self.scratch;
        if let Err(Overflow(nth)) = self.content.add_all(produced, self.vocabulary, storage) {
            *culprit = applied.iter().find(|one| one.produced > nth).map(|one| one.rule);
            return Err(StepError::MultiplicityOverflow);
        }
        self.content.close(self.vocabulary, storage);
        if let Some(target) = self.target {
            *self.state = target;
        }
        Ok(self.target.is_some() || self.changed)
    }
}
