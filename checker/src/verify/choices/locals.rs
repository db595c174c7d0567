//! Numbers the distinct local states of the cells, and remembers what each can do.
//!
//! Cells choose independently, so a configuration is a list of such numbers, and the rules run once
//! for each local state rather than once for each configuration.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use psquad_digraph::{CellIndex, SplitMix64};
use psquad_psystem::{Address, Cell, Engine, Entry, Ports, RunSpec, SavedCell, State, TooManyMoves};
use rustc_hash::FxHashMap;

use crate::verify::claims::{Judge, Matches};

pub(super) type LocalId = u32;

/// Whether a cell takes steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Life {
    Awake,
    /// It did not evolve, and waits for a message. Only a program that reads the step needs telling so.
    Asleep,
    /// The search has chosen that it takes no further step. It still counts in this configuration.
    Crashing,
    /// It has crashed by the search's choice.
    Crashed,
    /// It has crashed by a fault that was given.
    Stopped,
}

impl Life {
    pub(super) fn is_gone(self) -> bool {
        matches!(self, Self::Crashed | Self::Stopped)
    }
}

/// What tells one local state from another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Identity {
    /// Of the content and the late mail. It is a sum, so a message's effect is known without delivering it.
    pub(super) hash: u128,
    pub(super) cell: CellIndex,
    pub(super) state: State,
    pub(super) life: Life,
    /// The next step if the cell's moves depend on it, and otherwise 0.
    pub(super) step: u32,
    /// Cells that fired in the same step share this number. It is 0 until a cell fires.
    pub(super) volley: u32,
}

impl Identity {
    /// Takes in a message that is to wait so many steps.
    #[inline(always)]
    pub(super) fn receive(&mut self, message: &Message, wait: u64) {
        self.hash = self.hash.wrapping_add(message.hash_after(wait));
        if wait == 0 && self.life == Life::Asleep {
            self.life = Life::Awake;
        }
    }
}

impl Hash for Identity {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        let (place, time) =
            (u64::from(self.cell) << 32 | u64::from(self.state.0), u64::from(self.step) << 20);
        hasher.write_u64(self.hash as u64 ^ place ^ time);
    }
}

#[derive(Debug)]
pub(super) struct Message {
    hash: u128,
    entries: Vec<Entry>,
}

impl Message {
    /// What it adds to an identity's hash, if it is to wait so many steps.
    #[inline(always)]
    fn hash_after(&self, wait: u64) -> u128 {
        if wait == 0 { self.hash } else { self.hash.wrapping_mul(odd_factor(wait)) }
    }
}

/// A factor that sets one term of a sum of hashes apart from the others. Being odd, it loses no bit.
pub(super) fn odd_factor(of: u64) -> u128 {
    let mut dice = SplitMix64::new(of);
    let [high, low] = [(); 2].map(|()| dice.below(usize::MAX) as u128);
    high << 64 | low | 1
}

/// One cell between two steps.
#[derive(Clone, Debug)]
pub(super) struct Local {
    pub(super) identity: Identity,
    saved: Arc<SavedCell>,
    /// Messages with the steps that each has yet to wait. Those with none are part of the content.
    pub(super) mail: Vec<(u64, Arc<Message>)>,
}

impl Local {
    fn new(index: CellIndex, cell: &Cell, mail: Vec<(u64, Arc<Message>)>) -> Self {
        let of_mail = mail.iter().map(|(wait, message)| message.hash_after(*wait));
        let hash = of_mail.fold(cell.content.hash(), u128::wrapping_add);
        let identity =
            Identity { hash, cell: index, state: cell.state, life: Life::Awake, step: 0, volley: 0 };
        Self { identity, saved: Arc::new(cell.save(index, true)), mail }
    }

    /// The cell with the mail that has arrived, unless its content overflows.
    pub(super) fn cell(&self, engine: &Engine) -> Option<Cell> {
        let mut cell = self.saved.restore(engine.vocabulary()).ok()?;
        let arrived =
            self.mail.iter().filter(|(wait, _)| *wait == 0).flat_map(|(_, message)| &message.entries);
        arrived.into_iter().try_for_each(|entry| cell.content.add(entry, engine.vocabulary())).ok()?;
        Some(cell)
    }

    /// About how many distinct symbols it holds, or more.
    pub(super) fn length(&self) -> usize {
        self.saved.table.len() / 2 + self.mail.iter().map(|(_, message)| message.entries.len()).sum::<usize>()
    }

    fn bytes(&self) -> usize {
        size_of::<Self>() + self.mail.capacity() * size_of::<(u64, Arc<Message>)>()
    }
}

/// One way for a cell to pass a step.
#[derive(Debug)]
pub(super) struct Move {
    /// The cell before the step's messages arrive.
    pub(super) after: Local,
    pub(super) sent: Box<[(CellIndex, Arc<Message>)]>,
    pub(super) picks: Box<[u64]>,
}

impl Move {
    /// The move of a cell that does nothing.
    pub(super) fn idle(index: CellIndex, cell: &Cell, mail: Vec<(u64, Arc<Message>)>) -> Self {
        Self { after: Local::new(index, cell, mail), sent: Box::default(), picks: Box::default() }
    }

    fn bytes(&self) -> usize {
        /// What the allocator adds to a block, and a reference count.
        const OVERHEAD: usize = 32;
        let message = |(_, message): &(_, Arc<Message>)| {
            let whole = OVERHEAD + size_of::<Message>() + OVERHEAD + size_of_val(&*message.entries);
            16 + whole / Arc::strong_count(message)
        };
        let saved = 2 * OVERHEAD + size_of::<SavedCell>() + self.after.saved.table.capacity();
        let rest =
            size_of::<Self>() + size_of_val(&*self.picks) + self.sent.iter().map(message).sum::<usize>();
        self.after.bytes() + saved + rest
    }
}

/// All that the search needs to know of a local state.
#[derive(Debug)]
pub(super) struct Behaviour {
    /// For each claim.
    pub(super) matches: Box<[Matches]>,
    /// What it counts for against the limit on symbols.
    pub(super) weight: u64,
    /// Whether a message to it is under way.
    pub(super) awaits_mail: bool,
    /// Its moves in which it evolves.
    pub(super) moves: Box<[Move]>,
    /// The picks with which its step ends in an error, if any do.
    pub(super) failure: Option<Box<[u64]>>,
    pub(super) idle: Move,
}

/// Works out behaviours, by the step that every run takes.
pub(super) struct Mover<'a> {
    pub(super) spec: &'a RunSpec,
    pub(super) judge: &'a Judge<'a>,
}

impl Mover<'_> {
    /// `engine` is the run's, perhaps with smaller limits.
    pub(super) fn behaviour(
        &self,
        local: &Local,
        engine: &Engine,
        most: usize,
    ) -> Result<Behaviour, TooManyMoves> {
        let Identity { cell: index, life, step, .. } = local.identity;
        let late = local.mail.iter().filter(|(wait, _)| *wait > 0);
        let mail: Vec<_> = late.map(|(wait, message)| (wait - 1, Arc::clone(message))).collect();
        let mut behaviour = Behaviour {
            matches: (0..self.judge.demands.len()).map(|_| Ok(Vec::new())).collect(),
            weight: 0,
            awaits_mail: !mail.is_empty(),
            moves: Box::default(),
            failure: None,
            idle: Move { after: local.clone(), sent: Box::default(), picks: Box::default() },
        };
        if life.is_gone() {
            return Ok(behaviour);
        }
        let Some(mut cell) = local.cell(engine) else {
            return Ok(Behaviour { weight: u64::MAX, ..behaviour });
        };
        behaviour.matches =
            (0..self.judge.demands.len()).map(|nth| self.judge.matches(nth, index, &cell)).collect();
        behaviour.weight = cell.content.weight();

        let fate = self.spec.engine().faults().cell_fate(index, step.into());
        if fate.alter(&mut cell.content, engine.vocabulary()).is_err() {
            return Ok(Behaviour { weight: u64::MAX, ..behaviour });
        }
        let is_awake = life == Life::Awake || life == Life::Asleep && fate.alters_content();
        behaviour.idle = Move::idle(index, &cell, mail.clone());
        if !is_awake {
            return Ok(behaviour);
        }
        let (at, ports) = (Address { cell: index, id: self.spec.graph().id(index) }, self.spec.ports(index));
        let mut moves = Vec::new();
        for found in engine.moves(&cell, at, step.max(1).into(), &ports, most)? {
            // A cell past the limit on symbols stops short without a failure, and leaves that to the barrier.
            let carried: u64 =
                found.sent.iter().flat_map(|(_, all)| all).map(|one| one.symbol.weight()).sum();
            let weight = cell.content.weight().max(found.cell.content.weight()) + carried;
            if found.failure.is_some() || weight > engine.limits().max_symbols {
                behaviour.failure.get_or_insert(found.picks.into());
            } else if found.evolved {
                let mut sent = Vec::new();
                for (by, entries) in found.sent {
                    let message =
                        Arc::new(Message { hash: engine.vocabulary().hash_entries(&entries), entries });
                    sent.extend(by.map(|port| (ports.port(port).cell, Arc::clone(&message))));
                }
                let after = Local::new(index, &found.cell, mail.clone());
                moves.push(Move { after, sent: sent.into(), picks: found.picks.into() });
            }
        }
        Ok(Behaviour { moves: moves.into(), ..behaviour })
    }
}

impl Behaviour {
    pub(super) fn can_evolve(&self) -> bool {
        !self.moves.is_empty() || self.failure.is_some()
    }

    pub(super) fn bytes(&self) -> usize {
        let moves = self.moves.iter().chain([&self.idle]).map(Move::bytes).sum::<usize>();
        size_of::<Self>() + 2 * size_of_val(&*self.matches) + moves
    }
}

/// The local states that have been met, in that order.
#[derive(Default)]
pub(super) struct Locals {
    numbers: FxHashMap<Identity, LocalId>,
    pub(super) all: Vec<Local>,
    /// Of the first so many. The others have yet to be looked at.
    pub(super) behaviours: Vec<Behaviour>,
    pub(super) bytes: usize,
}

impl Locals {
    #[inline(always)]
    pub(super) fn find(&self, identity: &Identity) -> Option<LocalId> {
        self.numbers.get(identity).copied()
    }

    pub(super) fn number(&mut self, local: Local) -> LocalId {
        *self.numbers.entry(local.identity).or_insert_with(|| {
            self.bytes += local.bytes() + 2 * size_of::<(Identity, LocalId)>();
            self.all.push(local);
            self.all.len() as LocalId - 1
        })
    }

    pub(super) fn get(&self, id: LocalId) -> (&Identity, &Behaviour) {
        (&self.all[id as usize].identity, &self.behaviours[id as usize])
    }
}
