//! The nodes of a run, as the driver sees them: threads, processes or machines alike.

use std::time::Duration;

use psquad_node::spans::Exporter;
use psquad_proto::wire::Exported;
use psquad_proto::{Call, NodeId, Page, Report, Save};
use psquad_psystem::Rejection;
use psquad_recording::Placement;

use crate::assignment::Launch;
use crate::gathering::page_bytes;
use crate::{CoordinatorError, Loss, Observer};

/// What a node tells the coordinator.
#[derive(Clone, Debug)]
pub(crate) enum Event {
    Report(Box<Report>),
    Saved(Page),
    Rejected(Rejection),
}

/// What the nodes of an incarnation say once they are loaded.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Loaded {
    pub(crate) nodes: usize,
    /// The weight of all their cells.
    pub(crate) weight: u64,
}

pub(crate) trait Cluster {
    /// Ends any earlier incarnation, and loads the nodes.
    fn launch(&mut self, launch: Launch<'_>, observer: &mut dyn Observer)
    -> Result<Loaded, CoordinatorError>;

    /// Makes the calls of one pass, now or as the wait begins. Reports and losses come from [`Self::next_event`].
    fn call(&mut self, calls: Vec<(NodeId, Call)>);

    /// Asks nodes for pages of their cells. Those come from [`Self::next_event`].
    fn ask_for_pages(&mut self, requests: Vec<(NodeId, Save)>);

    /// The size of those pages, if it has so many nodes.
    fn page_bytes(&mut self, nodes: usize) -> usize {
        page_bytes(nodes)
    }

    /// Whether the cells are in this process, so that a copy of them is no great load on its memory.
    fn is_local(&self) -> bool {
        false
    }

    /// Waits for a node of the current incarnation to say something.
    fn next_event(&mut self) -> Result<(NodeId, Event), Loss>;

    /// Waits for at most `patience` while nothing is asked, in case a node is lost or refuses something.
    fn idle(&mut self, patience: Duration) -> Result<Option<(NodeId, Event)>, Loss> {
        std::thread::sleep(patience);
        Ok(None)
    }

    /// Where the last launch put the cells.
    fn placement(&self) -> Placement {
        Placement::default()
    }

    /// A node as the user knows it.
    fn name(&self, node: NodeId) -> String {
        format!("node {}", node + 1)
    }

    /// Offers this process's exporter to the nodes that run in it, before they are launched.
    fn share_exporter(&mut self, _exporter: &Exporter) {}

    /// Has the nodes with exporters of their own send their last spans, and gives their accounts.
    fn flush_spans(&mut self, _patience: Duration) -> Vec<Exported> {
        Vec::new()
    }
}
