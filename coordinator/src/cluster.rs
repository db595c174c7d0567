//! The nodes of a run, as the driver sees them: threads, processes or machines alike.

use std::time::Duration;

use psquad_node::spans::Exporter;
use psquad_proto::wire::Exported;
use psquad_proto::{Call, NodeId, Report};
use psquad_psystem::{Checkpoint, Rejection, RunSpec, SavedCell};
use psquad_recording::Placement;

use crate::{CoordinatorError, Loss, Observer};

/// What a node tells the coordinator.
#[derive(Clone, Debug)]
pub(crate) enum Event {
    Report(Box<Report>),
    /// Its cells, as they are before the given step.
    Saved(u64, Vec<SavedCell>),
    Rejected(Rejection),
}

pub(crate) trait Cluster {
    /// Ends any earlier incarnation, loads the nodes from a checkpoint, and returns how many they are.
    fn launch(
        &mut self,
        spec: &RunSpec,
        from: &Checkpoint,
        keep_records: bool,
        observer: &mut dyn Observer,
    ) -> Result<usize, CoordinatorError>;

    /// Makes the calls of one pass, now or as the wait begins. Reports and losses come from [`Self::next_event`].
    fn call(&mut self, calls: Vec<(NodeId, Call)>);

    /// Asks every node for its cells as they are before `step`. They come from [`Self::next_event`].
    fn ask_for_cells(&mut self, step: u64, with_contents: bool);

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
