//! What coordinator and nodes say to each other, whether or not a network is between them.

use std::sync::Arc;

use psquad_digraph::{CellId, CellIndex};
use psquad_psystem::{Engine, Entry, Lease, Leased, Origin, Pass, PassReport, Port, SavedCell, Taps};
use smallvec::SmallVec;

use crate::TraceParent;

/// The number of a node within one incarnation of a run.
pub type NodeId = u32;

/// A node's share of a run.
#[derive(Clone, Debug)]
pub struct Assignment {
    /// The node that it is for.
    pub node: NodeId,
    /// What every cell runs.
    pub engine: Engine,
    /// The last step that is over.
    pub clock: u64,
    /// Whether reports hold records and receipts.
    pub keep_records: bool,
    /// The cells, on any node, whose messages the senders report. In order of ID.
    pub tapped_cells: Vec<CellIndex>,
    /// Its cells, in order of ID.
    pub cells: Vec<HostedCell>,
    /// The arcs that come in from other nodes. They are for the gate; no cell sees them.
    pub incoming: Vec<IncomingArc>,
}

impl Assignment {
    /// The taps on its cells' outgoing channels.
    pub fn taps(&self) -> Taps {
        let channels = self
            .cells
            .iter()
            .flat_map(|hosted| hosted.outgoing.iter().map(|(port, _)| (hosted.cell, port.cell)));
        Taps::on(channels.filter(|(_, to)| self.tapped_cells.binary_search(to).is_ok()))
    }
}

/// A cell with its outgoing channels.
#[derive(Clone, Debug)]
pub struct HostedCell {
    /// Its place in the digraph.
    pub cell: CellIndex,
    /// Its ID.
    pub id: CellId,
    /// Where its state and content come from.
    pub start: CellStart,
    /// Each channel in order of ID, with the node at its far end.
    pub outgoing: Vec<(Port, NodeId)>,
}

/// Where a hosted cell's state and content come from.
#[derive(Clone, Debug)]
pub enum CellStart {
    /// The run is before its first step, and the node makes them.
    First(Origin),
    /// A checkpoint has them.
    Saved(SavedCell),
}

/// An arc from a cell on another node.
#[derive(Clone, Copy, Debug)]
pub struct IncomingArc {
    /// The sending cell.
    pub from: CellIndex,
    /// The receiving cell.
    pub to: CellIndex,
    /// The sending cell's node.
    pub node: NodeId,
}

/// The coordinator's call to one node for one pass.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Call {
    /// The step.
    pub step: u64,
    /// What to do.
    pub pass: Pass,
    /// The batches of the step before that it must wait for, each with its sender.
    pub awaited: SmallVec<[Waybill; 4]>,
    /// Leave to go on alone, while no other node has work.
    pub lease: Option<Box<Lease>>,
    /// The step's `tick` span, in a run that is traced.
    pub span: TraceParent,
}

/// A node's answer to a [`Call`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Report {
    /// The step of the call, or a later one under a lease.
    pub step: u64,
    /// The pass of the call.
    pub pass: Pass,
    /// What its cells did.
    pub cells: PassReport,
    /// The batches that it sent, each with its receiver.
    pub sent_to: SmallVec<[Waybill; 4]>,
    /// The steps before this one that it took under a lease.
    pub leased: Option<Box<Leased>>,
}

/// The coordinator's request for a [`Page`]. No message may be under way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Save {
    /// Counts the requests, so that an answer that comes twice is not taken for a later one.
    pub number: u64,
    /// Whether the cells' contents are wanted.
    pub with_contents: bool,
    /// Whether it goes on after the last page. If not, it begins with the node's first cell.
    pub goes_on: bool,
    /// The page ends with the cell that brings it to about this size.
    pub page_bytes: usize,
}

/// Some of a node's cells, in answer to a [`Save`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Page {
    /// That of the request.
    pub number: u64,
    /// The cells, in order of ID.
    pub cells: Vec<SavedCell>,
    /// Whether the node has cells after these.
    pub more: bool,
}

/// What the sender of a batch says of it. It goes through the barrier to the receiver, which holds the batch to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Waybill {
    /// The node at the other end: the receiver in a [`Report`], and the sender in a [`Call`].
    pub node: NodeId,
    /// Made from the checksums of the batch's frames. It is 0 within one process, where there are no frames.
    pub checksum: u32,
}

/// All that one node sends to another in one step.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Batch {
    /// The sending step.
    pub step: u64,
    /// The messages.
    pub messages: Vec<Message>,
}

/// Equal messages from one cell to some cells of one node.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message {
    /// The sender.
    pub from: CellIndex,
    /// The receivers.
    pub to: SmallVec<[CellIndex; 4]>,
    /// The symbols.
    pub entries: Arc<[Entry]>,
    /// The sender's `step` span, in a run that is traced.
    pub span: TraceParent,
}
