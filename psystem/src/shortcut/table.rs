//! Finds the shortcut for a turn, and derives what is missing of it.

use rustc_hash::FxHashMap;

use super::derive;
use super::op::{self, Exit, Op, OpIndex, Registers};
use super::path::{self, Branch, Shape};
use super::unstored::Unstored;
use crate::cell::{Cell, Engine, Scratch};
use crate::content::FunctorSet;
use crate::plan::Plan;
use crate::rules::names::State;

/// How many rules and operations all the derivations of a stepper may go through. It bounds their
/// time and memory.
const EFFORT: usize = 1 << 18;
/// A shortcut that keeps declining is left out of one more turn for each so many times in a row that it has. Declining
/// costs about a tenth of what a shortcut saves, so one that works now and then is still worth trying.
const DECLINES_PER_PAUSE: u32 = 8;
const LONGEST_PAUSE: u32 = 127;

/// The operation that declines, which is the first.
const DECLINE: OpIndex = 0;
/// The number of the shortcut that begins there.
const ALWAYS_DECLINES: usize = 0;
/// A jump to here or beyond stands for a branch that has not been derived.
const UNDERIVED: OpIndex = 1 << 31;

/// How a shortcut has taken a step.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Taken {
    Evolved,
    /// No rule applies.
    Idle,
    /// The copies of a product do not fit in 64 bits.
    Overflowed,
    /// It has changed nothing, and leaves the step to the machine.
    Declined,
}

/// The shortcuts that one stepper has derived.
#[derive(Debug)]
pub(crate) struct Table {
    by_state: Box<[StateShortcuts]>,
    numbers: FxHashMap<(State, Shape), usize>,
    shortcuts: Vec<Shortcut>,
    ops: Vec<Op>,
    /// Each branch that has been met, with the operation that jumps to it.
    branches: Vec<(Branch, OpIndex)>,
    registers: Registers,
    effort_left: usize,
    /// How many turns they have taken.
    pub(super) turns: u64,
}

#[derive(Debug)]
struct StateShortcuts {
    /// The functors whose presence matters to the state's rules.
    read: FunctorSet,
    /// The shape of its last turn, and the shortcut for that.
    last: Option<(Shape, usize)>,
}

#[derive(Debug)]
struct Shortcut {
    start: OpIndex,
    /// How many turns it is yet to be left out of.
    paused: u32,
    declines_in_a_row: u32,
}

impl Table {
    pub(super) fn new(plan: &Plan) -> Self {
        Self {
            by_state: plan.functors_read().map(|read| StateShortcuts { read, last: None }).collect(),
            numbers: FxHashMap::default(),
            shortcuts: vec![Shortcut::at(DECLINE)],
            ops: vec![Op::Decline],
            branches: Vec::new(),
            registers: Registers::default(),
            effort_left: EFFORT,
            turns: 0,
        }
    }

    /// Takes a cell's step, or else declines and changes nothing.
    #[inline(always)]
    pub(super) fn step(
        &mut self,
        engine: &Engine,
        cell: &mut Cell,
        unstored: &mut Unstored,
        scratch: &mut Scratch,
    ) -> Taken {
        let Some(of_state) = self.by_state.get(cell.state.index()) else { return Taken::Declined };
        let shape = Shape {
            present: cell.content.present() & of_state.read,
            unstored: unstored.load(&mut self.registers),
        };
        let number = match of_state.last {
            Some((last, number)) if last == shape => number,
            _ => self.find(engine, cell.state, shape),
        };
        let shortcut = &mut self.shortcuts[number];
        if shortcut.paused > 0 {
            shortcut.paused -= 1;
            return Taken::Declined;
        }
        match op::run(&self.ops, shortcut.start, &mut self.registers, cell, scratch, engine.vocabulary()) {
            Exit::Done { evolved } => {
                shortcut.declines_in_a_row = 0;
                self.turns += 1;
                unstored.clear();
                if evolved { Taken::Evolved } else { Taken::Idle }
            }
            Exit::Overflow => {
                std::hint::cold_path();
                unstored.clear();
                Taken::Overflowed
            }
            Exit::Declined => {
                shortcut.declines_in_a_row = shortcut.declines_in_a_row.saturating_add(1);
                shortcut.paused = (shortcut.declines_in_a_row / DECLINES_PER_PAUSE).min(LONGEST_PAUSE);
                Taken::Declined
            }
            Exit::Outside(jump) => {
                self.extend(engine, jump);
                Taken::Declined
            }
        }
    }

    /// Derives the branch that a turn has jumped to, for the next turn that does.
    #[cold]
    #[inline(never)]
    fn extend(&mut self, engine: &Engine, jump: OpIndex) {
        let (branch, test) = self.branches[(jump - UNDERIVED) as usize].clone();
        let start = self.derive(engine, &branch);
        if let Some(otherwise) = self.ops[test as usize].otherwise() {
            *otherwise = start;
        }
    }

    #[inline(never)]
    fn find(&mut self, engine: &Engine, state: State, shape: Shape) -> usize {
        let number = match self.numbers.get(&(state, shape)) {
            Some(&number) => number,
            None if self.effort_left == 0 => ALWAYS_DECLINES,
            None => {
                let start = self.derive(engine, &Branch { state, shape, outcomes: Vec::new() });
                self.numbers.insert((state, shape), self.shortcuts.len());
                self.shortcuts.push(Shortcut::at(start));
                self.shortcuts.len() - 1
            }
        };
        self.by_state[state.index()].last = Some((shape, number));
        number
    }

    /// Adds the operations of a branch, and returns where they begin.
    #[cold]
    fn derive(&mut self, engine: &Engine, branch: &Branch) -> OpIndex {
        if self.effort_left == 0 {
            return DECLINE;
        }
        let start = self.ops.len() as OpIndex;
        let mut outcomes = branch.outcomes.clone();
        let rules =
            engine.program().plan().dispatch(branch.state).map_or(0, |dispatch| dispatch.listings.len());
        for mut op in derive::derive(engine, branch, &mut self.registers) {
            if let Some(otherwise) = op.otherwise() {
                *otherwise = UNDERIVED + self.branches.len() as OpIndex;
                let other = Branch { outcomes: [&outcomes[..], &[false]].concat(), ..*branch };
                self.branches.push((other, self.ops.len() as OpIndex));
                outcomes.push(true);
            }
            self.ops.push(op);
        }
        self.effort_left = self.effort_left.saturating_sub(rules + path::MOST_OPS);
        start
    }
}

impl Shortcut {
    fn at(start: OpIndex) -> Self {
        Self { start, paused: 0, declines_in_a_row: 0 }
    }
}
