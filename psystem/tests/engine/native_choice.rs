//! A program in Rust makes choices as rules do.

use std::collections::BTreeMap;

use psquad_psystem::{Address, CellProgram, Functor, MoveLister, Program, State, StepError, Turn};

use crate::support::{Setup, load};

/// Rolls a die of three sides and then one of two, and keeps what they show.
struct Dice {
    rolled: Functor,
    done: State,
}

impl CellProgram for Dice {
    fn step(&self, turn: &mut Turn<'_>) -> Result<(), StepError> {
        if turn.state() == self.done {
            return Ok(());
        }
        let sides = [3, 2].map(|sides: u64| turn.choose(sides.try_into().unwrap()) as i64);
        if let Some(picks) = turn.given_picks() {
            assert_eq!(picks.first().map_or(0, |&pick| pick as i64), sides[0]);
        }
        turn.enter(self.done);
        turn.put(turn.symbol(self.rolled, &sides)?, 1)
    }
}

fn dice() -> Setup {
    let program = Program::native("dice", "start S", |names| Dice {
        rolled: names.functor("r", 2),
        done: names.state("T"),
    });
    Setup { program: program.unwrap(), ..load("start S") }
}

#[test]
fn the_seed_makes_each_pair_of_choices_as_likely_as_any_other() {
    let cells = dice().on("ring:6000").cells();
    let mut counts = BTreeMap::<&str, u32>::new();
    for cell in &cells {
        *counts.entry(cell).or_default() += 1;
    }
    // That is four standard deviations.
    assert!(counts.len() == 6 && counts.values().all(|count| count.abs_diff(1_000) < 116), "{counts:?}");
    assert_eq!(dice().on("ring:6000").cells(), cells);
    assert_ne!(dice().on("ring:6000").seed(1).cells(), cells);
}

#[test]
fn every_choice_is_a_move_whose_picks_repeat_it() {
    let spec = dice().spec();
    let cell = spec.first_cells().next().unwrap().unwrap();
    let moves = MoveLister::new(spec.engine())
        .moves(&cell, Address { cell: 0, id: 1 }, 1, &spec.ports(0), 10)
        .unwrap();
    let mut endings = Vec::new();
    for found in moves {
        let script = [(1, 1, found.picks)].into_iter().collect();
        endings.extend(Setup { script, ..dice() }.cells());
    }
    assert_eq!(endings, ["T r(0,0)", "T r(0,1)", "T r(1,0)", "T r(1,1)", "T r(2,0)", "T r(2,1)"]);
}
