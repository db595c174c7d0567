//! Numbers the distinct local states of the cells, and remembers what each can do.
//!
//! Cells choose independently, so a configuration is a list of such numbers, and the rules run once
//! for each local state rather than once for each configuration.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use psquad_digraph::{CellIndex, SplitMix64};
use psquad_psystem::{
    Address, Cell, Engine, Entry, MoveLister, Ports, RunSpec, SavedCell, State, TooManyMoves,
};
use rustc_hash::FxHashMap;

use crate::claims::{Gauge, ProbeId, Reading, Summary};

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
    /// Takes in a message that is to wait this many steps.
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
        let place = u64::from(self.cell) << 32 | u64::from(self.state.0);
        let time = u64::from(self.step) << 20;
        hasher.write_u64(self.hash as u64 ^ place ^ time);
    }
}

/// A message that has been sent to a cell.
#[derive(Clone, Debug)]
pub(super) struct Letter {
    /// The steps that it has yet to wait. With none, it is part of the content.
    pub(super) wait: u64,
    pub(super) message: Arc<Message>,
    /// Its sender, if later messages from there must wait behind it.
    pub(super) holds_up: Option<CellIndex>,
}

impl Letter {
    /// What it adds to an identity's hash.
    fn hash(&self) -> u128 {
        let order = self.holds_up.map_or(0, |sender| order_hash(sender, self.wait));
        self.message.hash_after(self.wait).wrapping_add(order)
    }
}

/// What it adds to an identity's hash that the messages from a cell must wait behind one that waits this long.
pub(super) fn order_hash(sender: CellIndex, wait: u64) -> u128 {
    if wait == 0 { 0 } else { odd_factor(!u64::from(sender)).wrapping_mul(odd_factor(wait)) }
}

#[derive(Debug)]
pub(super) struct Message {
    hash: u128,
    entries: Vec<Entry>,
}

impl Message {
    /// What it adds to an identity's hash, if it is to wait this many steps.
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
    /// What has come since it was saved, and what is under way.
    pub(super) mail: Vec<Letter>,
}

impl Local {
    fn new(index: CellIndex, cell: &Cell, mail: Vec<Letter>) -> Self {
        let hash = mail.iter().map(Letter::hash).fold(cell.content.hash(), u128::wrapping_add);
        let identity =
            Identity { hash, cell: index, state: cell.state, life: Life::Awake, step: 0, volley: 0 };
        Self { identity, saved: Arc::new(cell.save(index, true)), mail }
    }

    /// The cell with the mail that has arrived, unless its content overflows.
    pub(super) fn cell(&self, engine: &Engine) -> Option<Cell> {
        let mut cell = self.saved.restore(engine.vocabulary()).ok()?;
        for entry in
            self.mail.iter().filter(|letter| letter.wait == 0).flat_map(|letter| &letter.message.entries)
        {
            cell.content.add(entry, engine.vocabulary()).ok()?;
        }
        Some(cell)
    }

    /// About how many distinct symbols it holds, or more.
    pub(super) fn length(&self) -> usize {
        self.saved.table.len() / 2
            + self.mail.iter().map(|letter| letter.message.entries.len()).sum::<usize>()
    }

    fn bytes(&self) -> usize {
        size_of::<Self>() + self.mail.capacity() * size_of::<Letter>()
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
    pub(super) fn idle(index: CellIndex, cell: &Cell, mail: Vec<Letter>) -> Self {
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
    /// What the probes read in it, in order, but for those that find no match.
    readings: Box<[(ProbeId, Reading)]>,
    /// What it counts for against the limit on symbols.
    pub(super) weight: u64,
    /// Whether a message to it is under way.
    pub(super) awaits_mail: bool,
    /// Its moves in which it evolves.
    pub(super) moves: Box<[Move]>,
    /// The picks with which its step ends in an error, if any do.
    pub(super) failure: Option<Box<[u64]>>,
    pub(super) idle: Move,
    /// The cell as a crash would leave it, if crashed cells are kept.
    pub(super) remains: Option<Box<Move>>,
}

/// Works out behaviours, by the step that every run takes.
pub(super) struct Mover<'a> {
    pub(super) spec: &'a RunSpec,
    pub(super) gauge: &'a Gauge<'a>,
    pub(super) keeps_crashed_cells: bool,
}

impl Mover<'_> {
    /// The engine of `lister` is the run's, perhaps with smaller limits.
    pub(super) fn behaviour(
        &self,
        local: &Local,
        lister: &mut MoveLister,
        most: usize,
    ) -> Result<Behaviour, TooManyMoves> {
        let engine = &lister.engine().clone();
        let Identity { cell: index, life, step, .. } = local.identity;
        let late = local.mail.iter().filter(|letter| letter.wait > 0);
        let mail: Vec<_> = late.map(|letter| Letter { wait: letter.wait - 1, ..letter.clone() }).collect();
        let mut behaviour = Behaviour {
            readings: Box::default(),
            remains: None,
            weight: 0,
            awaits_mail: !mail.is_empty(),
            moves: Box::default(),
            failure: None,
            idle: Move { after: local.clone(), sent: Box::default(), picks: Box::default() },
        };
        if life.is_gone() && !self.keeps_crashed_cells {
            return Ok(behaviour);
        }
        let Some(mut cell) = local.cell(engine) else {
            return Ok(Behaviour { weight: u64::MAX, ..behaviour });
        };
        behaviour.readings = self.read(index, &cell, life.is_gone());
        if life.is_gone() {
            return Ok(behaviour);
        }
        if self.keeps_crashed_cells {
            behaviour.remains = Some(Box::new(Move::idle(index, &cell, Vec::new())));
        }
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
        let at = Address { cell: index, id: self.spec.graph().id(index) };
        let ports = self.spec.ports(index);
        let mut moves = Vec::new();
        for found in lister.moves(&cell, at, step.max(1).into(), &ports, most)? {
            // A cell past the limit on symbols stops short without a failure, and leaves that to the barrier.
            let carried: u64 =
                found.sent.iter().flat_map(|(_, all)| all).map(|one| one.symbol.weight()).sum();
            let weight = cell.content.weight().max(found.cell.content.weight()) + carried;
            let goes_against_arc = found.strays.iter().any(|&stray| self.spec.is_against_arc(stray));
            if found.failure.is_some() || goes_against_arc || weight > engine.limits().max_symbols {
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

    fn read(&self, index: CellIndex, cell: &Cell, has_crashed: bool) -> Box<[(ProbeId, Reading)]> {
        let gauge = self.gauge;
        let is_asked =
            |&probe: &ProbeId| gauge.asks(probe, index, has_crashed) && !gauge.probe(probe).is_of_arcs();
        let readings = gauge
            .active
            .iter()
            .copied()
            .filter(is_asked)
            .map(|probe| (probe, gauge.read_cell(probe, index, cell)));
        readings.filter(|(_, reading)| *reading != Ok(Summary::NO_MATCH)).collect()
    }
}

impl Behaviour {
    /// What a probe reads in it, if the probe asks it.
    #[inline]
    pub(super) fn reading(&self, probe: ProbeId) -> Reading {
        let place = self.readings.binary_search_by_key(&probe, |(probe, _)| *probe);
        place.map_or(Ok(Summary::NO_MATCH), |nth| self.readings[nth].1.clone())
    }

    pub(super) fn can_evolve(&self) -> bool {
        !self.moves.is_empty() || self.failure.is_some()
    }

    pub(super) fn bytes(&self) -> usize {
        let moves = self
            .moves
            .iter()
            .chain([&self.idle])
            .chain(self.remains.as_deref())
            .map(Move::bytes)
            .sum::<usize>();
        size_of::<Self>() + size_of_val(&*self.readings) + moves
    }
}

/// The local states that have been met, in that order.
#[derive(Default)]
pub(super) struct Locals {
    numbers: FxHashMap<Identity, LocalId>,
    pub(super) all: Vec<Local>,
    /// The behaviour of each that has been studied. Those are the first ones.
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
