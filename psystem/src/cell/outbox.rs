//! Sorts what a cell sends into one message for each neighbour.

use std::ops::Range;

use psquad_digraph::CellId;

use super::ports::{Port, Ports, first_port_from};
use crate::Entry;
use crate::language::syntax::Direction;
use crate::symbol::{Flat, append};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Route {
    pub(crate) direction: Direction,
    pub(crate) address: Option<CellId>,
}

/// Equal messages from one cell.
#[derive(Clone, Debug)]
pub(crate) struct Broadcast<'a> {
    /// The ports that they leave by.
    pub(crate) ports: Range<usize>,
    pub(crate) entries: &'a [Entry],
    /// Where those lie among all that the pass has sent.
    pub(crate) span: Range<usize>,
}

#[derive(Debug, Default)]
pub(crate) struct Outbox {
    /// What this turn sends to every child. In a shard, that follows all that the pass has sent before,
    /// and the shard takes it over whole. So a symbol is written once on its way to the next cell.
    pub(crate) entries: Vec<Entry>,
    /// Where this turn's part of that begins.
    start: usize,
    /// What this turn sends to every parent or neighbour, or by ID.
    routed: Vec<(Route, Entry)>,
}

impl Outbox {
    #[inline(always)]
    pub(crate) fn begin_turn(&mut self) {
        self.start = self.entries.len();
    }

    /// Forgets what this turn has sent.
    pub(crate) fn discard(&mut self) {
        self.entries.truncate(self.start);
        self.routed.clear();
    }

    /// Sends to every child.
    #[inline(always)]
    pub(crate) fn push_down(&mut self, symbol: Flat, count: u64) {
        append(&mut self.entries, || Entry { symbol: symbol.into(), count });
    }

    #[inline]
    pub(crate) fn push(&mut self, route: Route, entry: Entry) {
        match route {
            Route { direction: Direction::Down, address: None } => self.entries.push(entry),
            route => self.routed.push((route, entry)),
        }
    }

    /// Whether this turn sends only to every child.
    #[inline(always)]
    pub(crate) fn is_all_down(&self) -> bool {
        self.routed.is_empty()
    }

    /// Whether this turn sends anything to every child.
    #[inline(always)]
    pub(crate) fn has_down(&self) -> bool {
        self.entries.len() > self.start
    }

    /// What this turn sends to every child, as it leaves by the first so many ports.
    #[inline(always)]
    pub(crate) fn down(&self, ports: usize) -> Broadcast<'_> {
        self.since(self.start, 0..ports)
    }

    #[inline(always)]
    fn since(&self, start: usize, ports: Range<usize>) -> Broadcast<'_> {
        Broadcast { ports, entries: &self.entries[start..], span: start..self.entries.len() }
    }

    /// Calls `send` with each of this turn's messages, for as long as it returns true.
    pub(crate) fn dispatch(
        &mut self,
        ports: &impl Ports,
        duplex: bool,
        mut send: impl FnMut(Broadcast<'_>) -> bool,
    ) {
        let (count, has_down) = (ports.count(), self.has_down());
        let is_for_all =
            |(route, _): &(Route, _)| route.direction == Direction::Both && route.address.is_none();
        if count == 0 || !has_down && self.is_all_down() {
            self.discard();
        } else if !duplex && self.is_all_down() {
            send(self.down(count));
        } else if !has_down && self.routed.iter().all(is_for_all) {
            self.entries.extend(self.routed.drain(..).map(|(_, entry)| entry));
            _ = (0..count).all(|nth| send(self.since(self.start, nth..nth + 1)));
        } else {
            let down = Route { direction: Direction::Down, address: None };
            self.routed.extend(self.entries.drain(self.start..).map(|entry| (down, entry)));
            self.dispatch_apart(ports, &mut send);
            self.routed.clear();
        }
    }

    fn dispatch_apart(&mut self, ports: &impl Ports, send: &mut impl FnMut(Broadcast<'_>) -> bool) {
        self.routed.sort_by_key(|(route, _)| route.address);
        let (shared, mut addressed) =
            self.routed.split_at(self.routed.partition_point(|(route, _)| route.address.is_none()));
        let mut nth = 0;
        while nth < ports.count() {
            if shared.is_empty() {
                // A hub that answers one child must not pay for the others.
                let Some(id) = addressed.first().and_then(|(route, _)| route.address) else { return };
                nth = first_port_from(ports, id).min(ports.count() - 1).max(nth);
            }
            let (port, start) = (ports.port(nth), self.entries.len());
            let passed = addressed.iter().take_while(|(route, _)| route.address <= Some(port.id)).count();
            let own = addressed[..passed].iter().filter(|(route, _)| route.address == Some(port.id));
            for (_, entry) in shared.iter().chain(own).filter(|(route, _)| reaches(route.direction, port)) {
                self.entries.push(entry.clone());
            }
            if self.entries.len() > start && !send(self.since(start, nth..nth + 1)) {
                return;
            }
            (addressed, nth) = (&addressed[passed..], nth + 1);
        }
    }
}

fn reaches(direction: Direction, port: Port) -> bool {
    match direction {
        Direction::Down => port.child,
        Direction::Up => port.parent,
        Direction::Both => true,
    }
}
