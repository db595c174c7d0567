//! What a cell sends in one turn, and how that is sorted into one message for each neighbour.

use std::collections::BTreeMap;
use std::ops::Range;

use psquad_digraph::CellId;

use super::ports::{Port, Ports, first_port_from};
use crate::language::syntax::Direction;
use crate::symbol::{Entry, Symbol, append};

/// Which neighbours a symbol is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Route {
    pub(crate) direction: Direction,
    /// The ID of the only one among them, if not all.
    pub(crate) address: Option<CellId>,
}

impl Route {
    /// That of a plain `down(…)`.
    pub(crate) const EVERY_CHILD: Self = Self { direction: Direction::Down, address: None };
}

/// What the cell that has its turn has sent so far. It is empty between turns.
///
/// Symbols come from [`Turn::make`](super::Turn::make), from `Turn::make_each` if a rule is applied to a long list
/// at once, or from a [shortcut](crate::shortcut).
#[derive(Debug, Default)]
pub(crate) struct Outbox {
    /// What goes to every child.
    down: Vec<Entry>,
    /// What goes any other way.
    routed: Vec<(Route, Entry)>,
    /// Whether some ports may lead to parents.
    is_duplex: bool,
    /// Room in which to put one port's message together.
    message: Vec<Entry>,
}

impl Outbox {
    pub(super) fn new(is_duplex: bool) -> Self {
        Self { is_duplex, ..Self::default() }
    }

    /// Empties it, and frees its memory.
    pub(crate) fn free(&mut self) {
        *self = Self::new(self.is_duplex);
    }

    /// Adds `count` copies of a symbol.
    #[inline(always)]
    pub(crate) fn push(&mut self, route: Route, symbol: impl Into<Symbol>, count: u64) {
        let entry = || Entry { symbol: symbol.into(), count };
        match route {
            Route::EVERY_CHILD => append(&mut self.down, entry),
            _ => self.routed.push((route, entry())),
        }
    }

    /// Adds many symbols that go the same way.
    #[inline]
    pub(super) fn extend(&mut self, route: Route, entries: impl Iterator<Item = Entry>) {
        match route {
            Route::EVERY_CHILD => self.down.extend(entries),
            _ => self.routed.extend(entries.map(|entry| (route, entry))),
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.down.is_empty() && self.routed.is_empty()
    }

    #[inline(always)]
    pub(crate) fn clear(&mut self) {
        self.down.clear();
        if !self.routed.is_empty() {
            self.routed.clear();
        }
    }

    /// Calls `send` with each message and the ports that it leaves by, for as long as that returns true.
    ///
    /// Says whether some addressed symbols were not sent. [`Self::vanished`] then lists those that cannot be.
    #[inline(always)]
    pub(crate) fn for_each_message(
        &mut self,
        ports: &impl Ports,
        mut send: impl FnMut(Range<usize>, &[Entry]) -> bool,
    ) -> bool {
        if self.is_duplex || !self.routed.is_empty() {
            return self.for_each_port(ports, send);
        }
        if !self.down.is_empty() && ports.count() > 0 {
            send(0..ports.count(), &self.down);
        }
        false
    }

    /// The symbols whose address is that of no neighbour in their direction, by address in ascending order.
    #[cold]
    pub(crate) fn vanished(&self, ports: &impl Ports) -> BTreeMap<CellId, Vec<Entry>> {
        let mut vanished = BTreeMap::<_, Vec<_>>::new();
        for (route, entry) in &self.routed {
            let Some(address) = route.address else { continue };
            let nth = first_port_from(ports, address);
            let port = (nth < ports.count()).then(|| ports.port(nth));
            if !port.is_some_and(|port| port.id == address && reaches(route.direction, port)) {
                vanished.entry(address).or_default().push(entry.clone());
            }
        }
        vanished
    }

    /// Puts together a message for each port in turn, since they may differ.
    #[inline(never)]
    fn for_each_port(
        &mut self,
        ports: &impl Ports,
        mut send: impl FnMut(Range<usize>, &[Entry]) -> bool,
    ) -> bool {
        let is_for_all =
            |(route, _): &(Route, _)| route.direction == Direction::Both && route.address.is_none();
        if self.down.is_empty() && !self.routed.is_empty() && self.routed.iter().all(is_for_all) {
            self.message.clear();
            self.message.extend(self.routed.iter().map(|(_, entry)| entry.clone()));
            for nth in 0..ports.count() {
                if !send(nth..nth + 1, &self.message) {
                    break;
                }
            }
            return false;
        }
        // Ports come in order of ID, so one walk through both finds what is addressed to each.
        self.routed.sort_by_key(|(route, _)| route.address);
        let (shared, mut addressed) =
            self.routed.split_at(self.routed.partition_point(|(route, _)| route.address.is_none()));
        let count = ports.count();
        let mut unsent = addressed.len();
        let mut nth = 0;
        while nth < count {
            if self.down.is_empty() && shared.is_empty() {
                // A hub that answers one child must not pay for the others.
                let Some(id) = addressed.first().and_then(|(route, _)| route.address) else { break };
                nth = first_port_from(ports, id).min(count - 1).max(nth);
            }
            let port = ports.port(nth);
            let passed = addressed.iter().take_while(|(route, _)| route.address <= Some(port.id)).count();
            let own = addressed[..passed].iter().filter(|(route, _)| route.address == Some(port.id));
            self.message.clear();
            if port.child {
                self.message.extend_from_slice(&self.down);
            }
            for (route, entry) in shared.iter().chain(own).filter(|(route, _)| reaches(route.direction, port))
            {
                unsent -= usize::from(route.address.is_some());
                self.message.push(entry.clone());
            }
            if !self.message.is_empty() && !send(nth..nth + 1, &self.message) {
                break;
            }
            addressed = &addressed[passed..];
            nth += 1;
        }
        unsent > 0
    }
}

fn reaches(direction: Direction, port: Port) -> bool {
    match direction {
        Direction::Down => port.child,
        Direction::Up => port.parent,
        Direction::Both => true,
    }
}
