//! Chooses which instances of a rule apply, where there may be a choice.

use smallvec::SmallVec;

use super::candidates::{Candidates, ticket_seed};
use super::interpreter::{Instance, Machine};
use super::interval::Interval;
use crate::cell::Turn;
use crate::choice::{Competition, DRAW_ABOVE, Draw, Sampler};
use crate::content::Place;
use crate::hash::Domain;
use crate::plan::Procedure;

/// Applies every instance of a `max.*` rule, in a chosen order, for as long as its symbols are left.
pub(super) fn fire_every(rule: &Procedure, machine: &mut Machine, turn: &mut Turn<'_>) {
    let candidates = Candidates::singly(rule, machine, turn);
    if turn.is_seeded() || rule.consumed.is_empty() {
        // The tickets have put them in a random order already.
        for instance in candidates.iter() {
            machine.fire_instance(rule, instance, None, turn);
        }
        return;
    }
    let mut competition = Competition::new(rule.mode.repeatedly);
    candidates.enter(&mut competition, turn);
    if let Some(picks) = &mut turn.scratch.picks {
        picks.take_turns(&mut competition);
    }
    candidates.fire(&mut competition.times().iter().copied(), machine, turn);
}

/// Applies one chosen instance of a `min.*` rule.
pub(super) fn fire_one(rule: &Procedure, machine: &mut Machine, turn: &mut Turn<'_>) {
    if !fire_drawn(rule, machine, turn) {
        fire_among(rule, None, machine, turn);
    }
}

/// Tries a few of many symbols, and says whether that was enough to decide.
fn fire_drawn(rule: &Procedure, machine: &mut Machine, turn: &mut Turn<'_>) -> bool {
    let Some((_, functor)) = rule.drawn else { return false };
    let held = |functor| turn.content.symbols_of(functor).len();
    let symbols = held(functor);
    let draw = turn.engine.draw();
    let seed = match draw {
        _ if symbols <= DRAW_ABOVE || !turn.is_seeded() => return false,
        Draw::Format1 => turn.seed_for(Domain::Choice, rule.id),
        // Symbols are as likely as instances only if each has as many instances as any other.
        Draw::Fair if rule.rivals.iter().any(|&one| one != functor && held(one) > 1) => return false,
        Draw::Fair => turn.seed_for(Domain::Sample, rule.id),
    };
    let mut sampler = Sampler::new(draw, symbols, seed);
    while let Some(position) = sampler.next(|rank, skip| {
        let shelf = turn.content.shelf_of(functor)?;
        turn.content.shelf_mut(shelf).list(&mut turn.scratch.storage)?.next_by_rank(
            rank,
            skip,
            turn.vocabulary,
        )
    }) {
        if fire_among(rule, Some(position), machine, turn) {
            return true;
        }
    }
    machine.begin();
    // Format 1's draw has offered every symbol by now, and the fair one only a few.
    draw == Draw::Format1
}

/// Applies one of the instances, or of those of a drawn symbol. Says whether there was one, or an error.
fn fire_among(rule: &Procedure, drawn: Option<u32>, machine: &mut Machine, turn: &mut Turn<'_>) -> bool {
    if turn.is_seeded() && !rule.has_range {
        return fire_lowest_ticket(rule, drawn, machine, turn);
    }
    let candidates = Candidates::grouped(rule, drawn, machine, turn);
    if candidates.is_empty() {
        return false;
    }
    let mut chooser = turn.chooser(Domain::Values, rule.id);
    let nth = chooser.weighted(candidates.iter().map(|group| Interval::combinations(group.values)));
    let Some(group) = nth.and_then(|nth| candidates.iter().nth(nth)) else {
        machine.note(turn.engine.too_many_instances());
        return true;
    };
    let values: SmallVec<[Interval; 2]> =
        group.values.iter().map(|values| values.nth(chooser.up_to(values.last()))).collect();
    machine.fire_instance(rule, Instance { values: &values, ..group }, None, turn);
    true
}

/// Applies the instance with the lowest ticket, without listing the others. Says whether there was one, or an error.
fn fire_lowest_ticket(
    rule: &Procedure,
    drawn: Option<u32>,
    machine: &mut Machine,
    turn: &mut Turn<'_>,
) -> bool {
    let mut lowest = None;
    let mut places = SmallVec::<[Place; 8]>::new();
    let search = machine.each_instance(rule, drawn, ticket_seed(rule, turn), turn, |instance, symbols, _| {
        let ticket = symbols.finish();
        if lowest.is_none_or(|lowest| ticket < lowest) {
            lowest = Some(ticket);
            places = SmallVec::from_slice(instance.places);
        }
        Ok(())
    });
    if search.is_continue() && lowest.is_some() {
        machine.fire_instance(rule, Instance { places: &places, values: &[] }, None, turn);
    }
    search.is_break() || lowest.is_some()
}
