//! The [`Machine`], which runs the instructions of one rule against a cell's content.
//!
//! Begin with [`Machine::execute`], the loop over the instructions. The sections after it follow a rule from
//! left to right: matching, conditions, consuming, and producing.

use std::ops::ControlFlow::{self, Break, Continue};

use rustc_hash::FxHashMap;

use super::interval::Interval;
use super::multisets;
use super::sieve::{Row, Scan, Sieve};
use super::taken::Taken;
use super::values::{Places, Values};
use crate::cell::{Engine, Turn};
use crate::content::{ArgMask, Candidates, Place, SMALL, Shelf, key_in, key_of, positions_in};
use crate::hash::Mixer;
use crate::language::syntax::{Comparison, Operator};
use crate::plan::instruction::{
    Access, Copies, Destination, Gathered, Instruction, Lookup, Need, PatternSlot, Pick, Register, Remainder,
    Source, whole_times,
};
use crate::plan::{Code, Listing, Procedure, RegisterFile};
use crate::step_error::StepError;
use crate::symbol::{Entry, Flat, Functor, Symbol, Tree, Value};

/// Another join takes over where its first pattern has this many times fewer symbols to try.
const JOIN_ADVANTAGE: usize = 16;

/// Whether a search goes on.
pub(super) type Flow = ControlFlow<()>;

/// Runs the instructions of rules, one rule at a time. It is kept between steps, so that they need not allocate.
#[derive(Debug)]
pub(crate) struct Machine {
    values: Values,
    places: Places,
    /// The values of the ranges that have been passed.
    intervals: Vec<Interval>,
    taken: Taken,
    /// How many times the instance at hand applies.
    times: u64,
    /// The copies of its next product, over all those times.
    copies: u64,
    /// How many times the rule has applied.
    total: u128,
    /// What the rule has left of its limits.
    left: Allowance,
    /// What each rule begins with.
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
    /// `None` if it is switched off.
    sieve: Option<Sieve>,
    /// Room for the rules that a state's tree picks out.
    pub(super) picked: (Vec<u32>, Vec<Listing>),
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
pub(super) enum Detour {
    /// Instances may compete, so they must be listed before any applies.
    Choice,
    /// Starting from another pattern would try far fewer symbols.
    BetterJoin,
}

/// What is called for each instance, in place of applying it.
type Visit<'a> = &'a mut dyn FnMut(&Machine, &Turn<'_>) -> Flow;

/// The rule whose instructions are running.
struct Search<'a> {
    rule: &'a Procedure,
    visit: Option<Visit<'a>>,
}

/// A look-up on a shelf of several symbols, and what follows it.
#[derive(Clone, Copy)]
struct Loop<'a> {
    lookup: &'a Lookup,
    shelf: u32,
    rest: &'a [Instruction],
}

/// An instance, or several that differ only in the values of ranges that nothing tests.
#[derive(Clone, Copy)]
pub(super) struct Instance<'a> {
    /// What each pattern of the rule has matched, and then each member in braces. That of a promoter which was only tested for is void.
    pub(super) places: &'a [Place],
    /// The values of each range that gives a variable its value.
    pub(super) values: &'a [Interval],
}

/// A search gave up before it knew whether there is an instance.
pub(super) struct OutOfTries;

impl Machine {
    pub(crate) fn new(engine: &Engine) -> Self {
        Self::with_registers(&engine.program().plan().registers, engine)
    }

    pub(super) fn with_registers(registers: &RegisterFile, engine: &Engine) -> Self {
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
            sieve: engine.accelerators().sieve.then(Sieve::default),
            picked: Default::default(),
        }
    }

    /// Makes it tell the turn of each symbol that it consumes, for a record.
    pub(crate) fn watch(&mut self) {
        self.is_unwatched = false;
    }

    // ---- Beginning and ending a rule ----

    /// Begins a step, in which nothing has been consumed yet.
    #[inline]
    pub(super) fn begin_step(&mut self) {
        self.taken.clear();
    }

    /// Begins a rule, and applies each instance as it is found. It breaks off at a [`Detour`].
    #[inline(always)]
    pub(super) fn run_rule(&mut self, rule: &Procedure, turn: &mut Turn<'_>) {
        self.begin();
        _ = self.execute(&rule.code.instructions, &mut Search { rule, visit: None }, turn);
    }

    /// Runs a rule with its patterns in the order that suits the content.
    pub(super) fn run_best_join(&mut self, rule: &Procedure, turn: &mut Turn<'_>) {
        _ = self.run(&best_code(rule, turn).instructions, &mut Search { rule, visit: None }, turn);
    }

    /// Whether the rule has met anything that needs [`Self::take_detour`] or [`Self::clear_up`]. Most have not.
    #[inline]
    pub(super) fn needs_follow_up(&self) -> bool {
        self.is_eventful || self.left.tries < 0
    }

    /// Why the rule broke off, if it did.
    pub(super) fn take_detour(&mut self) -> Option<Detour> {
        self.detour.take()
    }

    /// Makes ready for the next rule, and gives the least error that this one has met.
    pub(super) fn clear_up(&mut self, rule: &Procedure, turn: &Turn<'_>) -> Result<(), StepError> {
        _ = self.check_tries(&Search { rule, visit: None }, turn);
        if !self.last_hits.is_empty() {
            self.last_hits = FxHashMap::default();
        }
        self.is_eventful = false;
        self.error.take().map_or(Ok(()), Err)
    }

    /// How many times the rule has applied since [`Self::begin`].
    #[inline]
    pub(super) fn times_applied(&self) -> u128 {
        self.total
    }

    /// Begins a rule, with the whole of each limit.
    #[inline]
    pub(super) fn begin(&mut self) {
        self.left = self.allowance;
        self.total = 0;
    }

    #[cold]
    fn break_off(&mut self, detour: Detour) -> Flow {
        self.detour = Some(detour);
        self.is_eventful = true;
        Break(())
    }

    /// Notes an error, at which the instruction fails.
    #[inline]
    fn fail(&mut self, error: StepError) -> bool {
        self.note(error);
        false
    }

    #[cold]
    #[inline(never)]
    pub(super) fn note(&mut self, error: StepError) {
        self.is_eventful = true;
        let least = self.error.get_or_insert(error);
        *least = error.min(*least);
    }

    /// Breaks off if the rule has tried too many symbols.
    #[inline]
    fn check_tries(&mut self, search: &Search<'_>, turn: &Turn<'_>) -> Flow {
        if self.left.tries < 0 { self.run_out_of_tries(search.rule, turn) } else { Continue(()) }
    }

    /// Breaks off with an error, unless the rule does a few tries for each symbol that it rewrites. The limit
    /// guards against joins that explode, and such a rule has none.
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

    // ---- The loop over the instructions ----

    /// Runs instructions until one fails or none is left. One with several candidates runs the rest for each.
    #[inline(always)]
    fn execute(&mut self, code: &[Instruction], search: &mut Search<'_>, turn: &mut Turn<'_>) -> Flow {
        let mut rest = code.iter();
        while let Some(instruction) = rest.next() {
            let passes = match *instruction {
                // Matching the left side.
                Instruction::Count { functor, slot, copies } => {
                    let Some((shelf, Shelf::One(only))) = turn.content.look_up(functor) else { break };
                    self.left.tries -= 1;
                    self.places[usize::from(slot)] = Place { shelf, position: 0 };
                    only.count >= copies
                }
                Instruction::BindCount { functor, slot, to } => self.bind_count(functor, slot, to, turn),
                Instruction::Find(ref lookup) => match turn.content.look_up(lookup.functor) {
                    None => false,
                    Some((shelf, Shelf::One(only))) => {
                        self.left.tries -= 1;
                        self.claim(lookup, Place { shelf, position: 0 }, only)
                    }
                    Some((shelf, _)) => return self.find_each(lookup, shelf, rest.as_slice(), search, turn),
                },

                Instruction::Pick(ref pick) => return self.pick_each(pick, rest.as_slice(), search, turn),
                Instruction::Remainder(ref remainder) => self.match_remainder(remainder, turn),

                // Promoters, inhibitors, ranges and guards.
                Instruction::Has { ref symbol, functor, wanted } => self.has(symbol, functor, turn) == wanted,
                Instruction::Unless { len } => {
                    let (inhibitor, after) = rest.as_slice().split_at(len as usize);
                    rest = after.iter();
                    !self.is_blocked_by(inhibitor, search, turn)
                }
                Instruction::Block => return Break(()),
                Instruction::Range { is_rival: true, .. } if search.visit.is_none() => {
                    return self.break_off(Detour::Choice);
                }
                Instruction::Range { to, low, high, is_tested, .. } => {
                    return self.go_through([to, low, high], is_tested, rest.as_slice(), search, turn);
                }
                Instruction::Compare { left, comparison, right } => self.compare(left, comparison, right),
                Instruction::Calculate { to, left, operator, right } => {
                    self.calculate(to, left, operator, right)
                }
                Instruction::ExpectInteger { value, error } => {
                    self.values.int(value).is_some() || self.fail(error)
                }
                Instruction::Fail(error) => self.fail(error),

                // Consuming what has matched.
                Instruction::Recheck { copies } if turn.content.entry(self.places[0]).count >= copies => true,
                Instruction::Recheck { .. } => return self.count_instances(1, turn),
                Instruction::ApplyToOne { copies, repeatedly }
                    if self.is_unwatched && self.left.instances > 0 =>
                {
                    self.apply_to_one(copies, repeatedly, turn);
                    true
                }
                Instruction::Apply
                    if search.rule.consumed.is_empty() && self.is_unwatched && self.left.instances > 0 =>
                {
                    self.left.instances -= 1;
                    self.times = 1;
                    self.total += 1;
                    true
                }
                Instruction::Apply | Instruction::ApplyToOne { .. } => self.apply_instance(search, turn)?,
                Instruction::Erase { functor } => return self.erase(functor, turn),

                // Producing and sending the right side.
                Instruction::Build { to, ref symbol } => self.build(to, symbol, turn),
                Instruction::Gather { to, ref elements } => self.gather(to, elements, turn),
                Instruction::Copies(copies) => self.multiply(copies),
                Instruction::Make { ref symbol, ref to, has_copies } => {
                    self.make(symbol, if has_copies { self.copies } else { self.times }, to, turn)
                }
            };
            if !passes {
                break;
            }
        }
        Continue(())
    }

    /// [`Self::execute`] as a call, for the places that do not repay a copy of the loop.
    #[inline(never)]
    fn run(&mut self, code: &[Instruction], search: &mut Search<'_>, turn: &mut Turn<'_>) -> Flow {
        self.execute(code, search, turn)
    }

    // ---- Matching the left side ----

    #[inline(always)]
    fn bind_count(&mut self, functor: Functor, slot: PatternSlot, to: Register, turn: &Turn<'_>) -> bool {
        let Some((shelf, Shelf::One(only))) = turn.content.look_up(functor) else { return false };
        self.left.tries -= 1;
        let place = Place { shelf, position: 0 };
        self.places[usize::from(slot)] = place;
        let Ok(at_start) = i64::try_from(only.count + self.taken.get(place)) else {
            return self.fail(StepError::IntegerOverflow);
        };
        self.values.set_int(to, at_start);
        true
    }

    /// Runs the rest of the instructions for each entry that fits.
    #[inline(never)]
    fn find_each(
        &mut self,
        lookup: &Lookup,
        shelf: u32,
        rest: &[Instruction],
        search: &mut Search<'_>,
        turn: &mut Turn<'_>,
    ) -> Flow {
        let over = Loop { lookup, shelf, rest };
        if turn.content.shelf(shelf).is_empty() {
            return Continue(());
        }
        // This comes before any instance has applied, so that the rule can start again from nothing.
        if lookup.is_rival && search.visit.is_none() {
            return self.break_off(Detour::Choice);
        }
        if lookup.has_alternatives && !std::ptr::eq(best_code(search.rule, turn), &search.rule.code) {
            return self.break_off(Detour::BetterJoin);
        }
        match self.pinned {
            Some((slot, position)) if slot == lookup.slot => self.try_entry(over, position, search, turn),
            _ if turn.content.shelf(shelf).len() <= SMALL => self.sweep(over, search, turn),
            _ => self.search_long_shelf(over, search, turn),
        }
    }

    /// Runs the rest of the instructions for each entry that fits, and finds those in the way that the plan says.
    #[inline(never)]
    fn search_long_shelf(&mut self, over: Loop<'_>, search: &mut Search<'_>, turn: &mut Turn<'_>) -> Flow {
        let Loop { lookup, shelf, .. } = over;
        let held = turn.content.shelf_mut(shelf);
        let storage = &mut turn.scratch.storage;
        let len = held.len() as u32;
        match lookup.access {
            Access::Exact => {
                let flat =
                    lookup.flat.as_ref().and_then(|tests| self.values.sought_flat(lookup.functor, tests));
                let symbol = flat
                    .map(Symbol::from)
                    .or_else(|| self.values.sought(lookup.functor, &lookup.tests, turn.vocabulary));
                let position = symbol.and_then(|symbol| held.position(&symbol, storage));
                position.map_or(Continue(()), |position| self.try_entry(over, position, search, turn))
            }
            Access::Keyed(mask) => self.find_by_key(over, mask, search, turn),
            Access::Scan if lookup.need.consumes() && held.unspent() == 0 => Continue(()),
            Access::Scattered => {
                held.list(storage);
                scattered(len).try_for_each(|position| self.try_entry(over, position, search, turn))
            }
            Access::Scan => {
                held.list(storage);
                self.sift(over, search, turn).unwrap_or_else(|| self.sweep(over, search, turn))
            }
        }
    }

    fn find_by_key(
        &mut self,
        over: Loop<'_>,
        mask: ArgMask,
        search: &mut Search<'_>,
        turn: &mut Turn<'_>,
    ) -> Flow {
        let known = positions_in(mask).map(|at| &over.lookup.tests[at]);
        let key = key_of(known.map(|test| self.values.table_hash(test, turn.vocabulary)));
        let Some(list) = turn.content.shelf_mut(over.shelf).list(&mut turn.scratch.storage) else {
            return Continue(());
        };
        match list.candidates(mask, key, search.rule.id) {
            // It tries just what the index would, so that the limit does not depend on having one.
            Candidates::All => self.sweep_by_key(over, (mask, key), search, turn),
            Candidates::Unindexed => self.sweep(over, search, turn),
            Candidates::Chain { index, first } => self.go_round(over, (index, key), first, search, turn),
        }
    }

    /// Tries every entry in order. The machine's loop is inlined here, since a call for each entry
    /// would cost as much as a simple rule.
    #[inline(never)]
    fn sweep(
        &mut self,
        Loop { lookup, shelf, rest }: Loop<'_>,
        search: &mut Search<'_>,
        turn: &mut Turn<'_>,
    ) -> Flow {
        turn.content.shelf_mut(shelf).list(&mut turn.scratch.storage);
        let mut position = 0;
        loop {
            // The instructions need the whole turn, so the list is borrowed anew after each match.
            let entries = turn.content.shelf(shelf).listed();
            loop {
                let Some(entry) = entries.get(position) else { return self.check_tries(search, turn) };
                position += 1;
                self.left.tries -= 1;
                if self.claim(lookup, Place { shelf, position: position as u32 - 1 }, entry) {
                    break;
                }
            }
            self.check_tries(search, turn)?;
            self.execute(rest, search, turn)?;
        }
    }

    /// Tries in order the entries that have one key.
    #[inline(never)]
    fn sweep_by_key(
        &mut self,
        over: Loop<'_>,
        (mask, key): (ArgMask, u64),
        search: &mut Search<'_>,
        turn: &mut Turn<'_>,
    ) -> Flow {
        let flat_key = over.lookup.flat.as_ref().map(|tests| self.values.flat_key(tests));
        let has_key = |entry: &Entry| match (entry.symbol.as_flat(), flat_key) {
            (Some(symbol), Some(flat_key)) => flat_key.fits(symbol),
            _ => key_in(&entry.symbol, mask) == key,
        };
        let mut next = 0;
        while let Some(passed) = turn.content.shelf(over.shelf).listed()[next..].iter().position(has_key) {
            self.try_entry(over, (next + passed) as u32, search, turn)?;
            next += passed + 1;
        }
        self.check_tries(search, turn)
    }

    /// Tries a whole chain, from where the last long search of it ended. Symbols often arrive sorted,
    /// and from the start each search for a smaller one would pass all the larger ones.
    fn go_round(
        &mut self,
        over: Loop<'_>,
        (index, key): (usize, u64),
        first: Option<u32>,
        search: &mut Search<'_>,
        turn: &mut Turn<'_>,
    ) -> Flow {
        let start = first.map(|first| self.last_hits.get(&(over.lookup.slot, key)).copied().unwrap_or(first));
        let mut next = start;
        let mut passed = 0;
        while let Some(position) = next {
            if self.try_entry(over, position, search, turn).is_break() {
                if passed > SMALL {
                    self.is_eventful = true;
                    self.last_hits.insert((over.lookup.slot, key), position);
                }
                return Break(());
            }
            let list = turn.content.shelf_mut(over.shelf).list(&mut turn.scratch.storage);
            let after = list.and_then(|list| list.next_in_chain(index, position));
            next = after.or(first).filter(|&next| Some(next) != start);
            passed += 1;
        }
        Continue(())
    }

    #[inline]
    fn try_entry(
        &mut self,
        over: Loop<'_>,
        position: u32,
        search: &mut Search<'_>,
        turn: &mut Turn<'_>,
    ) -> Flow {
        self.left.tries -= 1;
        self.check_tries(search, turn)?;
        let place = Place { shelf: over.shelf, position };
        if self.claim(over.lookup, place, turn.content.entry(place)) {
            self.run(over.rest, search, turn)?;
        }
        Continue(())
    }

    /// Whether an entry fits a look-up and has the copies for it. Binds its variables.
    #[inline(always)]
    fn claim(&mut self, lookup: &Lookup, place: Place, entry: &Entry) -> bool {
        if entry.count < lookup.least {
            return false;
        }
        match (entry.symbol.flat_args(), &lookup.flat) {
            (Some(args), Some(tests)) if !self.values.fit_flat(tests, args) => return false,
            (Some(_), Some(_)) => {}
            _ if self.values.fit(&lookup.tests, &entry.symbol) => {}
            _ => return false,
        }
        self.places[lookup.slot as usize] = place;
        lookup.is_plain || self.has_copies(lookup, place, entry.count)
    }

    /// Whether an entry has the copies for a look-up, on top of those that earlier look-ups claim of it.
    #[inline(never)]
    fn has_copies(&mut self, lookup: &Lookup, place: Place, left: u64) -> bool {
        let shared = lookup.twins.iter().filter(|(slot, _)| self.places[*slot as usize] == place);
        let needed =
            shared.map(|(_, copies)| u128::from(*copies)).sum::<u128>() + u128::from(lookup.need.copies());
        if lookup.need.consumes() {
            return u128::from(left) >= needed;
        }
        // A promoter sees the content as it was before any rule consumed.
        let at_start = left + self.taken.get(place);
        match (lookup.need, i64::try_from(at_start)) {
            _ if u128::from(at_start) < needed => return false,
            (Need::BindCount(register), Ok(count)) => self.values.set_int(register, count),
            (Need::BindCount(_), Err(_)) => {
                self.note(StepError::IntegerOverflow);
                return false;
            }
            (Need::SameCount(register), count) => {
                return count.is_ok_and(|count| self.values.int(register) == Some(count));
            }
            (Need::Left(_) | Need::Held(_), _) => {}
        }
        true
    }

    /// Runs `rest` for each entry that fits, a whole list at a time. Gives `None`, having done nothing, if the
    /// list does not suit the sieve.
    #[inline(never)]
    fn sift(&mut self, over: Loop<'_>, search: &mut Search<'_>, turn: &mut Turn<'_>) -> Option<Flow> {
        let Loop { lookup, shelf, rest } = over;
        let scan = Scan::new(lookup, shelf, &self.values, &self.places)?;
        let sieve = self.sieve.as_mut()?;
        let rest = sieve.sift(scan, rest, &mut self.left.tries, turn)?;
        if sieve.kept().is_empty() {
            return Some(self.check_tries(search, turn));
        }
        if self.is_unwatched
            && let Some(times) = sieve.apply_to_all(scan, rest, &mut self.left.instances, turn)
        {
            self.total += times;
            return Some(self.check_tries(search, turn));
        }
        // The remaining instructions may sift another list, and must not overwrite these rows.
        let sieve = std::mem::take(sieve);
        let flow = self.finish_each(Loop { rest, ..over }, sieve.kept(), search, turn);
        self.sieve = Some(sieve);
        Some(flow)
    }

    /// Runs, row by row, the instructions that the sieve could not.
    #[inline(never)]
    fn finish_each(
        &mut self,
        over: Loop<'_>,
        rows: &[Row],
        search: &mut Search<'_>,
        turn: &mut Turn<'_>,
    ) -> Flow {
        let Loop { lookup, shelf, rest } = over;
        let Some(tests) = &lookup.flat else { return Continue(()) };
        for row in rows {
            self.check_tries(search, turn)?;
            let fits = self.values.fit_flat(tests, row.args());
            debug_assert!(fits, "only a look-up that every symbol fits is sifted");
            self.places[usize::from(lookup.slot)] = Place { shelf, position: row.position() };
            self.execute(rest, search, turn)?;
        }
        self.check_tries(search, turn)
    }

    /// Runs the rest of the instructions for each member of a multiset that fits.
    #[inline(never)]
    fn pick_each(
        &mut self,
        pick: &Pick,
        rest: &[Instruction],
        search: &mut Search<'_>,
        turn: &mut Turn<'_>,
    ) -> Flow {
        if pick.is_rival && search.visit.is_none() {
            return self.break_off(Detour::Choice);
        }
        let Some(whole) = self.values.multiset(pick.whole).cloned() else { return Continue(()) };
        self.left.tries -= whole.entries().len() as i64;
        self.check_tries(search, turn)?;
        for (position, member) in (0..).zip(whole.entries()) {
            if self.claim_member(pick, position, member) {
                self.run(rest, search, turn)?;
            }
        }
        Continue(())
    }

    /// Whether a member of a multiset fits a pick. Binds its variables, and notes its position.
    fn claim_member(&mut self, pick: &Pick, position: u32, member: &Entry) -> bool {
        self.places[usize::from(pick.slot)] = Place { shelf: 0, position };
        multisets::fit_member(&mut self.values, pick, member).unwrap_or_else(|error| self.fail(error))
    }

    #[inline(never)]
    fn match_remainder(&mut self, remainder: &Remainder, turn: &Turn<'_>) -> bool {
        // It goes through the whole multiset, so that counts against the limit.
        self.left.tries -=
            self.values.multiset(remainder.whole).map_or(0, |whole| whole.entries().len() as i64);
        multisets::fit_remainder(&mut self.values, remainder, &self.places, turn.vocabulary)
    }

    // ---- Promoters, inhibitors, guards and ranges ----

    /// Whether the cell held a symbol at the start of the step.
    #[inline(always)]
    fn has(&mut self, symbol: &Source, functor: Functor, turn: &mut Turn<'_>) -> bool {
        let Some((shelf, held)) = turn.content.look_up(functor) else { return false };
        match (held, self.values.flat_symbol(symbol, &self.places, turn.content)) {
            (Shelf::One(only), Some(flat)) => {
                self.left.tries -= 1;
                only.symbol.as_flat() == Some(flat)
            }
            (Shelf::Set(set), Some(flat)) => set.members().holds(flat),
            _ => !held.is_empty() && self.has_listed(symbol, shelf, turn),
        }
    }

    #[inline(never)]
    fn has_listed(&mut self, symbol: &Source, shelf: u32, turn: &mut Turn<'_>) -> bool {
        // A symbol that is too large to build is in no content.
        let symbol = self.symbol(symbol, turn).ok();
        let held = turn.content.shelf_mut(shelf);
        // A long list has an index, and so is not searched.
        self.left.tries -= i64::from(held.len() <= SMALL);
        symbol.is_some_and(|symbol| held.position(&symbol, &mut turn.scratch.storage).is_some())
    }

    /// Whether an inhibitor blocks the instance at hand.
    ///
    /// An error in an inhibitor's guard counts only if no other values block the instance, since
    /// the search stops at the first that do.
    #[inline(never)]
    fn is_blocked_by(
        &mut self,
        inhibitor: &[Instruction],
        search: &mut Search<'_>,
        turn: &mut Turn<'_>,
    ) -> bool {
        let earlier = self.error.take();
        let is_blocked = self.run(inhibitor, search, turn).is_break();
        let own = std::mem::replace(&mut self.error, earlier);
        if !is_blocked && let Some(error) = own {
            self.note(error);
        }
        is_blocked || own.is_some()
    }

    #[inline(always)]
    fn compare(&mut self, left: Register, comparison: Comparison, right: Register) -> bool {
        match (self.values.word(left).as_int(), self.values.word(right).as_int()) {
            (Some(left), Some(right)) => comparison.holds(left, right),
            _ => self.compare_any(left, comparison, right),
        }
    }

    /// Compares values of which one is a name, or is kept apart.
    #[inline(never)]
    fn compare_any(&mut self, left: Register, comparison: Comparison, right: Register) -> bool {
        match (self.values.int(left), comparison, self.values.int(right)) {
            (Some(left), _, Some(right)) => comparison.holds(left, right),
            (_, Comparison::Equal, _) => self.values.are_equal(left, right),
            (_, Comparison::Unequal, _) => !self.values.are_equal(left, right),
            _ => self.fail(StepError::OrderingOfSymbol),
        }
    }

    #[inline(always)]
    fn calculate(&mut self, to: Register, left: Register, operator: Operator, right: Register) -> bool {
        let Some((left, right)) = self.integers(left, right) else {
            return self.fail(StepError::ArithmeticOnSymbol);
        };
        match operator.apply(left, right) {
            Ok(result) => self.values.set_int(to, result),
            Err(error) => return self.fail(error),
        }
        true
    }

    #[inline]
    fn integers(&self, left: Register, right: Register) -> Option<(i64, i64)> {
        self.values.int(left).zip(self.values.int(right))
    }

    /// Runs the rest of the instructions for each value of a range, or once for all if nothing tests them.
    #[inline(never)]
    fn go_through(
        &mut self,
        [to, low, high]: [Register; 3],
        is_tested: bool,
        rest: &[Instruction],
        search: &mut Search<'_>,
        turn: &mut Turn<'_>,
    ) -> Flow {
        let Some((low, high)) = self.integers(low, high) else {
            self.note(StepError::OrderingOfSymbol);
            return Continue(());
        };
        let Some(all) = Interval::new(low, high) else { return Continue(()) };
        if is_tested {
            self.left.tries = self.left.tries.saturating_sub_unsigned(all.last().saturating_add(1)).max(-1);
            self.check_tries(search, turn)?;
        }
        let mut try_with = |values: Interval| {
            self.values.set_int(to, values.low);
            self.intervals.push(values);
            let flow = self.run(rest, search, turn);
            self.intervals.pop();
            flow
        };
        if is_tested { (0..=all.last()).try_for_each(|nth| try_with(all.nth(nth))) } else { try_with(all) }
    }

    // ---- Consuming what has matched ----

    /// Shows the instance at hand, or else consumes its symbols. Says whether its products follow.
    #[inline(never)]
    fn apply_instance(&mut self, search: &mut Search<'_>, turn: &mut Turn<'_>) -> ControlFlow<(), bool> {
        self.count_instances(1, turn)?;
        if let Some(visit) = &mut search.visit {
            return visit(self, turn).map_continue(|()| false);
        }
        self.consume(search.rule, None, turn);
        Continue(true)
    }

    /// A quicker [`Self::apply_instance`], for a rule that consumes one symbol while no record is kept.
    #[inline(always)]
    fn apply_to_one(&mut self, copies: u64, repeatedly: bool, turn: &mut Turn<'_>) {
        debug_assert!(self.is_unwatched, "it tells neither a record nor a visitor");
        self.left.instances -= 1;
        let taken = |left: u64| {
            let times = if repeatedly { whole_times(left, copies) } else { 1 };
            self.times = times;
            self.total += u128::from(times);
            times * copies
        };
        turn.content.consume_by(self.places[0], taken, turn.vocabulary);
    }

    /// Consumes the symbols of the instance at hand `times` over, or with `None` as often as its mode says.
    #[inline(always)]
    fn consume(&mut self, rule: &Procedure, times: Option<u64>, turn: &mut Turn<'_>) {
        let times =
            times.unwrap_or_else(|| if rule.mode.repeatedly { self.most_times(rule, turn) } else { 1 });
        self.times = times;
        self.total += u128::from(times);
        for (&place, copies) in self.places.iter().zip(&rule.consumed) {
            if rule.keeps_count {
                self.taken.add(place, copies * times);
            }
            turn.consume(place, copies * times);
        }
    }

    /// How many times the instance at hand can apply, with the copies that are left.
    #[inline(always)]
    fn most_times(&self, rule: &Procedure, turn: &Turn<'_>) -> u64 {
        let mut most = if rule.consumed.is_empty() { 1 } else { u64::MAX };
        for (&place, &copies) in self.places.iter().zip(&rule.consumed) {
            let needed = if rule.has_twins { self.needed_at(place, rule) } else { copies };
            most = most.min(whole_times(turn.content.entry(place).count, needed));
        }
        debug_assert!(most > 0, "an instance that has matched can apply at least once");
        most
    }

    #[inline(never)]
    fn needed_at(&self, place: Place, rule: &Procedure) -> u64 {
        self.places
            .iter()
            .zip(&rule.consumed)
            .filter(|(other, _)| **other == place)
            .map(|(_, copies)| copies)
            .sum()
    }

    #[inline(never)]
    fn erase(&mut self, functor: Functor, turn: &mut Turn<'_>) -> Flow {
        if let Some((shelf, held)) = turn.content.look_up(functor)
            && held.unspent() > 0
        {
            self.count_instances(held.unspent() as u64, turn)?;
            self.total = turn.erase(shelf);
        }
        Continue(())
    }

    #[inline]
    fn count_instances(&mut self, instances: u64, turn: &Turn<'_>) -> Flow {
        let Some(left) = self.left.instances.checked_sub(instances) else {
            self.note(turn.engine.too_many_instances());
            return Break(());
        };
        self.left.instances = left;
        Continue(())
    }

    // ---- Producing and sending the right side ----

    /// Produces or sends copies of a symbol. Like each instruction, it says whether the rule goes on.
    #[inline(always)]
    fn make(&mut self, source: &Source, count: u64, to: &Destination, turn: &mut Turn<'_>) -> bool {
        let made = match self.values.flat_symbol(source, &self.places, turn.content) {
            Some(flat) => turn.make(Flat::WEIGHT, flat, count, self.values.route(to)),
            None => self.make_tree(source, count, to, turn),
        };
        match made {
            Ok(()) => true,
            Err(error) => self.fail(error),
        }
    }

    /// Produces or sends a symbol that is not [flat](Flat), which few are.
    #[inline(never)]
    fn make_tree(
        &self,
        source: &Source,
        count: u64,
        to: &Destination,
        turn: &mut Turn<'_>,
    ) -> Result<(), StepError> {
        let tree = self.tree(source, turn)?;
        turn.make(tree.weight(), tree, count, self.values.route(to))
    }

    #[inline]
    fn multiply(&mut self, copies: Copies) -> bool {
        let each = match self.values.copies(copies) {
            Ok(each) => each,
            Err(error) => return self.fail(error),
        };
        let Some(copies) = each.checked_mul(self.times) else {
            return self.fail(StepError::MultiplicityOverflow);
        };
        self.copies = copies;
        true
    }

    #[inline(never)]
    fn gather(&mut self, to: Register, elements: &[Gathered], turn: &Turn<'_>) -> bool {
        match multisets::gather(&self.values, elements, turn.vocabulary) {
            Ok(multiset) => self.values.set_apart(to, || Value::Multiset(multiset)),
            Err(error) => return self.fail(error),
        }
        true
    }

    #[inline(never)]
    fn build(&mut self, to: Register, symbol: &Source, turn: &Turn<'_>) -> bool {
        match self.values.flat_symbol(symbol, &self.places, turn.content) {
            Some(flat) => self.values.set_apart(to, || Value::Symbol(flat.into())),
            None => match self.tree(symbol, turn) {
                Ok(tree) => self.values.set_apart(to, || Value::Symbol(tree.into())),
                Err(error) => return self.fail(error),
            },
        }
        true
    }

    #[inline(always)]
    fn symbol(&self, source: &Source, turn: &Turn<'_>) -> Result<Symbol, StepError> {
        match self.values.flat_symbol(source, &self.places, turn.content) {
            Some(flat) => Ok(flat.into()),
            None => self.tree(source, turn).map(Symbol::from),
        }
    }

    /// The symbol of a source that does not give a flat one.
    #[inline(always)]
    fn tree(&self, source: &Source, turn: &Turn<'_>) -> Result<Tree, StepError> {
        let whole = match source {
            Source::Constant(symbol) => symbol,
            Source::Matched(slot) => &turn.content.entry(self.places[usize::from(*slot)]).symbol,
            Source::Short { blank, args } => {
                return self.values.tree(blank.functor(), &args[..blank.arity()], turn.vocabulary);
            }
            Source::Long { functor, args } => return self.values.tree(*functor, args, turn.vocabulary),
        };
        Ok(whole.as_tree().expect("a symbol that is not flat is a tree").clone())
    }

    // ---- Listing instances, for a choice or an explanation ----

    /// Shows `visit` each applicable instance, in no promised order, with `seed` and its symbols
    /// hashed together. With `drawn`, the rule's drawn pattern matches only the symbol at that
    /// position. It breaks off only after noting an error.
    pub(super) fn each_instance(
        &mut self,
        rule: &Procedure,
        drawn: Option<u32>,
        seed: Mixer,
        turn: &mut Turn<'_>,
        mut visit: impl FnMut(Instance<'_>, Mixer, &Turn<'_>) -> Result<(), StepError>,
    ) -> Flow {
        let code = best_code(rule, turn);
        let mut error = None;
        let mut found = |machine: &Self, turn: &Turn<'_>| {
            let mut symbols = seed;
            for symbol in &code.symbols {
                symbols = symbols.hash(machine.hash(symbol, turn));
            }
            // The position of a member in its multiset depends only on how the symbols are written.
            for slot in code.symbols.len()..code.slots {
                symbols = symbols.word(machine.places[slot].position.into());
            }
            let instance = Instance { places: &machine.places[..code.slots], values: &machine.intervals };
            error = visit(instance, symbols, turn).err();
            if error.is_some() { Break(()) } else { Continue(()) }
        };
        self.pinned = rule.drawn.zip(drawn).map(|((slot, _), position)| (slot, position));
        self.left.instances = self.allowance.instances;
        let mut search = Search { rule, visit: Some(&mut found) };
        let was_unwatched = std::mem::take(&mut self.is_unwatched);
        let flow = self.run(&code.instructions, &mut search, turn);
        self.is_unwatched = was_unwatched;
        let flow = if flow.is_continue() { self.check_tries(&search, turn) } else { flow };
        self.pinned = None;
        if let Some(error) = error {
            self.note(error);
        }
        flow
    }

    #[inline(always)]
    fn hash(&self, symbol: &Source, turn: &Turn<'_>) -> u128 {
        #[inline(never)]
        fn built(machine: &Machine, symbol: &Source, turn: &Turn<'_>) -> u128 {
            machine.symbol(symbol, turn).map_or(0, |symbol| turn.vocabulary.hash(&symbol))
        }
        let Source::Matched(slot) = *symbol else { return built(self, symbol, turn) };
        turn.content.symbol_hash(self.places[usize::from(slot)], turn.vocabulary)
    }

    /// Applies an instance `times` over, or with `None` as its mode says, if its symbols are still there.
    /// Each range takes the lowest of its values.
    #[inline]
    pub(super) fn fire_instance(
        &mut self,
        rule: &Procedure,
        instance: Instance<'_>,
        times: Option<u64>,
        turn: &mut Turn<'_>,
    ) {
        let mut consumed = instance.places.iter().zip(&rule.consumed);
        if times != Some(0) && consumed.all(|(&place, &copies)| turn.content.entry(place).count >= copies) {
            self.fire_again(rule, instance, times, turn);
        }
    }

    /// Gives the variables their values again, and applies the instance.
    #[inline(never)]
    fn fire_again(
        &mut self,
        rule: &Procedure,
        instance: Instance<'_>,
        times: Option<u64>,
        turn: &mut Turn<'_>,
    ) {
        let code = best_code(rule, turn);
        let (matching, products) = code.instructions.split_at(code.matching);
        let mut matching = matching.iter();
        let mut values = instance.values.iter();
        while let Some(instruction) = matching.next() {
            let is_there = match *instruction {
                Instruction::Count { slot, .. } => {
                    self.places[slot as usize] = instance.places[slot as usize];
                    true
                }
                Instruction::BindCount { functor, slot, to } => self.bind_count(functor, slot, to, turn),
                Instruction::Find(ref lookup) => {
                    let place = instance.places[lookup.slot as usize];
                    self.claim(lookup, place, turn.content.entry(place))
                }
                Instruction::Pick(ref pick) => {
                    let position = instance.places[usize::from(pick.slot)].position;
                    let Some(whole) = self.values.multiset(pick.whole).cloned() else { return };
                    self.claim_member(pick, position, &whole.entries()[position as usize])
                }
                Instruction::Remainder(ref remainder) => {
                    multisets::fit_remainder(&mut self.values, remainder, &self.places, turn.vocabulary)
                }
                Instruction::Range { to, .. } => {
                    let Some(interval) = values.next() else { return };
                    self.values.set_int(to, interval.low);
                    true
                }
                // The instance has already passed its inhibitors and guards.
                Instruction::Unless { len } => matching.nth(len as usize - 1).is_some(),
                _ => true,
            };
            if !is_there {
                return;
            }
        }
        self.consume(rule, times, turn);
        _ = self.run(products, &mut Search { rule, visit: None }, turn);
    }

    /// The values of `shown` in the first instance that `code` finds within `tries`. It applies nothing.
    pub(super) fn first_instance(
        &mut self,
        rule: &Procedure,
        code: &Code,
        tries: i64,
        shown: &[Register],
        turn: &mut Turn<'_>,
    ) -> Result<Option<Vec<Value>>, OutOfTries> {
        self.watch();
        self.left = Allowance { tries, instances: 1 };
        let mut found = None;
        let mut visit = |machine: &Self, _: &Turn<'_>| {
            found = Some(shown.iter().map(|&register| machine.values.get(register)).collect());
            Break(())
        };
        _ = self.run(&code.instructions, &mut Search { rule, visit: Some(&mut visit) }, turn);
        if found.is_none() && self.left.tries < 0 { Err(OutOfTries) } else { Ok(found) }
    }

    /// Exchanges with another machine what each knows of the copies consumed in this step.
    pub(super) fn swap_taken(&mut self, other: &mut Self) {
        std::mem::swap(&mut self.taken, &mut other.taken);
    }
}

/// The rule's instructions, with its patterns in the order that suits the content. It holds all through a step.
#[inline]
fn best_code<'r>(rule: &'r Procedure, turn: &Turn<'_>) -> &'r Code {
    #[inline(never)]
    fn compare<'r>(rule: &'r Procedure, usual: usize, turn: &Turn<'_>) -> &'r Code {
        let fewest = rule
            .alternatives
            .iter()
            .map(|code| (first_tries(code, turn), code))
            .min_by_key(|(tries, _)| *tries);
        match fewest {
            Some((tries, code)) if tries * JOIN_ADVANTAGE + SMALL < usual => code,
            _ => &rule.code,
        }
    }
    let usual = if rule.alternatives.is_empty() { 0 } else { first_tries(&rule.code, turn) };
    if usual <= SMALL { &rule.code } else { compare(rule, usual, turn) }
}

#[inline]
fn first_tries(code: &Code, turn: &Turn<'_>) -> usize {
    code.driver.map_or(0, |functor| turn.content.symbols_of(functor).len())
}

/// Every position below `length`, which is above 1, in an order that keeps halving the gaps.
fn scattered(length: u32) -> impl Iterator<Item = u32> {
    let unused_bits = (length - 1).leading_zeros();
    let reversed = (0..=u32::MAX >> unused_bits).map(move |nth| nth.reverse_bits() >> unused_bits);
    reversed.filter(move |&position| position < length)
}
