//! What a cell sends in one turn, and how that is sorted into one message for each neighbour.

use std::collections::BTreeMap;
use std::ops::Range;
use std::slice;

use psquad_digraph::CellId;

use super::ports::{Port, Ports, find_port};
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
    /// What goes to every parent.
    up: Vec<Entry>,
    /// What goes to every neighbour.
    both: Vec<Entry>,
    addressed: Vec<Addressed>,
    /// Whether some ports may lead to parents.
    is_duplex: bool,
    /// Room in which to put one port's message together.
    message: Vec<Entry>,
}

/// Copies of a symbol for one neighbour.
#[derive(Debug)]
struct Addressed {
    id: CellId,
    direction: Direction,
    entry: Entry,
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
    pub(crate) fn push(
        &mut self,
        Route { direction, address }: Route,
        symbol: impl Into<Symbol>,
        count: u64,
    ) {
        let entry = || Entry { symbol: symbol.into(), count };
        match (address, direction) {
            (None, Direction::Down) => append(&mut self.down, entry),
            (None, Direction::Up) => append(&mut self.up, entry),
            (None, Direction::Both) => append(&mut self.both, entry),
            (Some(id), _) => append(&mut self.addressed, || Addressed { id, direction, entry: entry() }),
        }
    }

    /// Adds many symbols that go the same way.
    #[inline]
    pub(super) fn extend(&mut self, route: Route, entries: impl Iterator<Item = Entry>) {
        match route {
            Route::EVERY_CHILD => self.down.extend(entries),
            _ => entries.for_each(|Entry { symbol, count }| self.push(route, symbol, count)),
        }
    }

    #[inline(always)]
    pub(crate) fn clear(&mut self) {
        self.down.clear();
        if self.may_differ_by_port() {
            self.up.clear();
            self.both.clear();
            self.addressed.clear();
        }
    }

    #[inline]
    fn may_differ_by_port(&self) -> bool {
        debug_assert!(
            self.is_duplex || self.up.is_empty() && self.both.is_empty(),
            "only a duplex program sends up"
        );
        self.is_duplex || !self.addressed.is_empty()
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
        let for_all = if !self.may_differ_by_port() {
            &self.down
        } else if self.down.is_empty() && self.up.is_empty() && self.addressed.is_empty() {
            &self.both
        } else {
            return self.for_each_port(ports, send);
        };
        if !for_all.is_empty() && ports.count() > 0 {
            send(0..ports.count(), for_all);
        }
        false
    }

    /// The symbols whose address is that of no neighbour in their direction, by address in ascending order.
    #[cold]
    pub(crate) fn vanished(&self, ports: &impl Ports) -> BTreeMap<CellId, Vec<Entry>> {
        let mut vanished = BTreeMap::<_, Vec<_>>::new();
        for Addressed { id, direction, entry } in &self.addressed {
            if !find_port(ports, *id, 0).is_some_and(|(_, port)| reaches(*direction, port)) {
                vanished.entry(*id).or_default().push(entry.clone());
            }
        }
        vanished
    }

    /// Puts together a message for each port in turn, since they may differ.
    #[inline(never)]
    fn for_each_port(
        &mut self,
        ports: &impl Ports,
        send: impl FnMut(Range<usize>, &[Entry]) -> bool,
    ) -> bool {
        // Ports come in order of ID, so one walk through both finds what is addressed to each.
        if !self.addressed.is_sorted_by_key(|one| one.id) {
            self.addressed.sort_by_key(|one| one.id);
        }
        let sent = if self.down.is_empty() && self.up.is_empty() && self.both.is_empty() {
            self.for_each_addressee(ports, send)
        } else {
            self.for_each_neighbour(ports, send)
        };
        sent < self.addressed.len()
    }

    /// Visits only the ports that something is addressed to, so that a hub which answers one child does not
    /// pay for the others. Returns how many addressed entries it has sent.
    #[inline]
    fn for_each_addressee(
        &mut self,
        ports: &impl Ports,
        mut send: impl FnMut(Range<usize>, &[Entry]) -> bool,
    ) -> usize {
        let mut sent = 0;
        let mut next_port = 0;
        for own in self.addressed.chunk_by(|a, b| a.id == b.id) {
            let Some((nth, port)) = find_port(ports, own[0].id, next_port) else { continue };
            next_port = nth + 1;
            let message = match own {
                [only] if reaches(only.direction, port) => slice::from_ref(&only.entry),
                _ => {
                    self.message.clear();
                    add_addressed(&mut self.message, own, port);
                    &self.message
                }
            };
            sent += message.len();
            if !message.is_empty() && !send(nth..nth + 1, message) {
                break;
            }
        }
        sent
    }

    /// Visits every port. Returns how many addressed entries it has sent.
    #[inline]
    fn for_each_neighbour(
        &mut self,
        ports: &impl Ports,
        mut send: impl FnMut(Range<usize>, &[Entry]) -> bool,
    ) -> usize {
        let mut sent = 0;
        let mut addressed = &self.addressed[..];
        for nth in 0..ports.count() {
            let port = ports.port(nth);
            let down = if port.child { &self.down[..] } else { &[] };
            let up = if port.parent { &self.up[..] } else { &[] };
            let passed;
            (passed, addressed) =
                addressed.split_at(addressed.iter().take_while(|one| one.id <= port.id).count());
            let message = match (down, up, &self.both[..], passed) {
                // A message of one part is sent from where it lies.
                (only, [], [], []) | ([], only, [], []) | ([], [], only, []) => only,
                (.., both, _) => {
                    self.message.clear();
                    add_addressed(&mut self.message, passed, port);
                    sent += self.message.len();
                    for part in [down, up, both] {
                        self.message.extend_from_slice(part);
                    }
                    &self.message
                }
            };
            if !message.is_empty() && !send(nth..nth + 1, message) {
                break;
            }
        }
        sent
    }
}

/// Adds to a port's message those of some addressed entries that are for it.
#[inline]
fn add_addressed(message: &mut Vec<Entry>, addressed: &[Addressed], port: Port) {
    for one in addressed.iter().filter(|one| one.id == port.id && reaches(one.direction, port)) {
        append(message, || one.entry.clone());
    }
}

#[inline]
fn reaches(direction: Direction, port: Port) -> bool {
    match direction {
        Direction::Down => port.child,
        Direction::Up => port.parent,
        Direction::Both => true,
    }
}
