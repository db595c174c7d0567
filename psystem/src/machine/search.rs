//! Goes through the entries that may fit a look-up.

use std::ops::ControlFlow::{Break, Continue};

use super::rule::best_code;
use super::{Detour, Flow, Machine, Search};
use crate::content::{ArgMask, Candidates, Place, SMALL, key_in, key_of, positions_in};
use crate::plan::instruction::{Access, Instruction, Lookup, Need};
use crate::{Entry, StepError, Symbol, Turn};

/// A look-up on a shelf of several symbols, and what follows it.
#[derive(Clone, Copy)]
struct Loop<'a> {
    lookup: &'a Lookup,
    shelf: u32,
    rest: &'a [Instruction],
}

impl Machine {
    /// Runs the rest of the instructions for each entry that fits.
    #[inline(never)]
    pub(super) fn find_each(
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
        } else if lookup.is_rival && search.visit.is_none() {
            return self.break_off(Detour::Choice);
        } else if lookup.has_alternatives && !std::ptr::eq(best_code(search.rule, turn), &search.rule.code) {
            return self.break_off(Detour::BetterJoin);
        }
        let (held, storage) = (turn.content.shelf_mut(shelf), &mut turn.scratch.storage);
        let len = held.len() as u32;
        match (lookup.access, self.pinned) {
            (_, Some((slot, position))) if slot == lookup.slot => {
                self.try_entry(over, position, search, turn)
            }
            _ if len as usize <= SMALL => self.sweep(over, search, turn),
            (Access::Exact, _) => {
                let flat =
                    lookup.flat.as_ref().and_then(|tests| self.values.sought_flat(lookup.functor, tests));
                let symbol = flat
                    .map(Symbol::from)
                    .or_else(|| self.values.sought(lookup.functor, &lookup.tests, turn.vocabulary));
                let position = symbol.and_then(|symbol| held.position(&symbol, storage));
                position.map_or(Continue(()), |position| self.try_entry(over, position, search, turn))
            }
            (Access::Keyed(mask), _) => self.find_by_key(over, mask, search, turn),
            (Access::Scan, _) if lookup.need.consumes() && held.unspent() == 0 => {
                self.left.tries -= i64::from(len);
                Continue(())
            }
            (Access::Scattered, _) => {
                held.list(storage);
                scattered(len).try_for_each(|position| self.try_entry(over, position, search, turn))
            }
            (Access::Scan, _) => {
                held.list(storage);
                let sieved = self.sieve(lookup, shelf, rest, search, turn);
                sieved.unwrap_or_else(|| self.sweep(over, search, turn))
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
        let (mut next, mut passed) = (start, 0);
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
            (next, passed) = (after.or(first).filter(|&next| Some(next) != start), passed + 1);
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
    pub(super) fn claim(&mut self, lookup: &Lookup, place: Place, entry: &Entry) -> bool {
        if entry.count < lookup.least {
            return false;
        }
        match (entry.symbol.flat_args(), &lookup.flat) {
            (Some(args), Some(tests)) if self.values.misfit(tests, args).is_some() => return false,
            (Some(_), Some(_)) => {}
            _ if self.values.fit(&lookup.tests, &entry.symbol) => {}
            _ => return false,
        }
        self.places[lookup.slot as usize] = place;
        lookup.is_plain || self.has_copies(lookup, place, entry.count)
    }

    #[inline(never)]
    fn has_copies(&mut self, lookup: &Lookup, place: Place, left: u64) -> bool {
        let shared = lookup.twins.iter().filter(|(slot, _)| self.places[*slot as usize] == place);
        let needed =
            shared.map(|(_, copies)| u128::from(*copies)).sum::<u128>() + u128::from(lookup.need.copies());
        if lookup.need.consumes() {
            return u128::from(left) >= needed;
        }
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
}

/// Every position below `length`, which is above 1, in an order that keeps halving the gaps.
fn scattered(length: u32) -> impl Iterator<Item = u32> {
    let unused_bits = (length - 1).leading_zeros();
    let reversed = (0..=u32::MAX >> unused_bits).map(move |nth| nth.reverse_bits() >> unused_bits);
    reversed.filter(move |&position| position < length)
}
