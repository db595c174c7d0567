//! Merges the nodes' pages of saved cells into the order of ID. It has no I/O.
//!
//! A node is asked for its next page only when its last one is begun, so at most two of its pages are ever held.

use std::collections::{BTreeMap, VecDeque};
use std::mem::take;

use psquad_digraph::CellIndex;
use psquad_proto::{NodeId, Page, Save};
use psquad_psystem::{RunSpec, SavedCell};

/// What the pages of all nodes may come to, and the least for one, since each costs a round trip.
const BYTES_OF_ALL_PAGES: usize = 2 << 20;
pub(crate) const SMALLEST_PAGE: usize = 64 << 10;

/// The size of a page in a cluster of so many nodes.
pub(crate) fn page_bytes(nodes: usize) -> usize {
    SMALLEST_PAGE.max(BYTES_OF_ALL_PAGES / nodes.max(1))
}

/// This node's cells, together with the others', are not those of the run.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Misfit(pub(crate) NodeId);

/// One reading of all the cells of a run.
pub(crate) struct Gathering<'a> {
    spec: &'a RunSpec,
    /// The request that was made last.
    last_request: Save,
    /// The requests that are yet to be sent.
    unsent: Vec<(NodeId, Save)>,
    /// The number of the request that each node has yet to answer.
    awaited: BTreeMap<NodeId, u64>,
    /// The page that the last cell came from.
    current: HeldPage,
    /// The other pages that have cells left, by the first of those.
    pages: BTreeMap<CellIndex, HeldPage>,
    next_cell: CellIndex,
}

#[derive(Default)]
struct HeldPage {
    node: NodeId,
    cells: VecDeque<SavedCell>,
    /// Whether its node has a further page, and has not been asked for it.
    has_sequel: bool,
}

impl<'a> Gathering<'a> {
    /// Asks each node for its first page. The requests are like `last_request`, but for their higher numbers.
    pub(crate) fn new(spec: &'a RunSpec, nodes: usize, last_request: Save) -> Self {
        let mut gathering = Self {
            spec,
            last_request,
            unsent: Vec::new(),
            awaited: BTreeMap::new(),
            current: HeldPage::default(),
            pages: BTreeMap::new(),
            next_cell: 0,
        };
        for node in 0..nodes as NodeId {
            gathering.ask(node, false);
        }
        gathering
    }

    /// The number of its last request.
    pub(crate) fn last_number(&self) -> u64 {
        self.last_request.number
    }

    /// Takes out the requests that are to be sent.
    pub(crate) fn take_requests(&mut self) -> Vec<(NodeId, Save)> {
        take(&mut self.unsent)
    }

    pub(crate) fn awaits_pages(&self) -> bool {
        !self.awaited.is_empty()
    }

    /// Takes a page in. One that was not asked for, or has already come, is ignored.
    pub(crate) fn take_page(
        &mut self,
        node: NodeId,
        Page { number, cells, more }: Page,
    ) -> Result<(), Misfit> {
        if self.awaited.get(&node) != Some(&number) {
            return Ok(());
        }
        self.awaited.remove(&node);
        self.hold(HeldPage { node, cells: cells.into(), has_sequel: more })
    }

    /// The next cell, unless its page has not come.
    pub(crate) fn next_cell(&mut self) -> Result<Option<SavedCell>, Misfit> {
        if self.current.cells.front().is_none_or(|saved| saved.cell != self.next_cell) {
            let Some(page) = self.pages.remove(&self.next_cell) else { return Ok(None) };
            let earlier = std::mem::replace(&mut self.current, page);
            self.hold(earlier)?;
            if take(&mut self.current.has_sequel) {
                self.ask(self.current.node, true);
            }
        }
        let saved = self.current.cells.pop_front().filter(|saved| self.spec.fits_as(self.next_cell, saved));
        self.next_cell += 1;
        saved.map(Some).ok_or(Misfit(self.current.node))
    }

    /// Checks that every cell has come, and no other. No page may be awaited.
    pub(crate) fn finish(self) -> Result<(), Misfit> {
        match self.pages.values().chain([&self.current]).find(|page| !page.cells.is_empty()) {
            Some(page) => Err(Misfit(page.node)),
            None if self.next_cell as usize != self.spec.graph().cell_count() => {
                Err(Misfit(self.current.node))
            }
            None => Ok(()),
        }
    }

    fn ask(&mut self, node: NodeId, goes_on: bool) {
        self.last_request = Save { number: self.last_request.number + 1, goes_on, ..self.last_request };
        self.awaited.insert(node, self.last_request.number);
        self.unsent.push((node, self.last_request));
    }

    fn hold(&mut self, page: HeldPage) -> Result<(), Misfit> {
        let Some(first) = page.cells.front() else { return Ok(()) };
        let node = page.node;
        self.pages.insert(first.cell, page).map_or(Ok(()), |_| Err(Misfit(node)))
    }
}

#[cfg(test)]
mod tests {
    use psquad_psystem::{Limits, State};

    use super::*;
    use crate::tests::spec;

    /// Gathers the six cells of a ring from nodes that have these, in pages of two. Gives the most that it held.
    fn gather(nodes: &[&[CellIndex]], state: State) -> Result<usize, Misfit> {
        let spec = spec("start S", "ring:6", 0, Limits::default());
        let saved = |&cell: &CellIndex| SavedCell { cell, state, hash: 0, table: Vec::new(), faults: None };
        let mut unsent: Vec<_> = nodes.iter().map(|cells| cells.chunks(2)).collect();
        let request = Save { number: 0, with_contents: false, goes_on: false, page_bytes: 0 };
        let mut gathering = Gathering::new(&spec, nodes.len(), request);
        let mut gathered = Vec::new();
        let mut received = 0;
        let mut most_held = 0;
        while gathering.awaits_pages() {
            for (node, Save { number, .. }) in gathering.take_requests() {
                let pages = &mut unsent[node as usize];
                let cells: Vec<_> = pages.next().unwrap_or_default().iter().map(saved).collect();
                received += cells.len();
                let page = Page { number, cells, more: pages.len() > 0 };
                gathering.take_page(node, page.clone())?;
                gathering.take_page(node, page)?;
            }
            most_held = most_held.max(received - gathered.len());
            while let Some(saved) = gathering.next_cell()? {
                gathered.push(saved.cell);
            }
        }
        gathering.finish()?;
        assert_eq!(gathered, [0, 1, 2, 3, 4, 5]);
        Ok(most_held)
    }

    #[test]
    fn cells_come_in_order_and_a_page_at_a_time_though_each_page_comes_twice() {
        assert_eq!(gather(&[&[0, 1, 2, 3, 4, 5]], State(0)), Ok(2));
        assert_eq!(gather(&[&[1, 3, 5], &[0, 2, 4]], State(0)), Ok(4));
        assert_eq!(gather(&[&[5], &[0, 1, 2, 3, 4]], State(0)), Ok(3));
    }

    #[test]
    fn cells_that_are_not_the_runs_are_refused() {
        for nodes in [
            &[&[0, 1, 2, 3, 4][..]][..],
            &[&[0, 1, 2], &[4, 5]],
            &[&[0, 1, 2, 3, 4, 5, 6]],
            &[&[0, 1, 2, 3, 4, 5], &[9]],
            &[&[0, 1, 2, 3, 4, 5], &[0]],
            &[&[0, 1, 2, 3, 4, 5], &[1]],
            &[&[0, 1, 2, 3, 4, 5, 5]],
            &[&[1, 0, 2, 3, 4, 5]],
        ] {
            assert!(gather(nodes, State(0)).is_err(), "{nodes:?}");
        }
        assert_eq!(gather(&[&[0, 1, 2, 3, 4, 5]], State(7)), Err(Misfit(0)));
    }
}
