//! Cuts a run into the nodes' shares.

use std::collections::BTreeMap;
use std::ops::Range;

use psquad_digraph::CellIndex;
use psquad_proto::{Assignment, CellStart, HostedCell, IncomingArc, NodeId};
use psquad_psystem::{Port, Ports, RunSpec, Taps};
use psquad_recording::{StoredCells, StoredCheckpoint};

use crate::CoordinatorError;

/// What the nodes of one incarnation are loaded with.
#[derive(Clone, Copy)]
pub(crate) struct Launch<'a> {
    pub(crate) spec: &'a RunSpec,
    /// With none, the run is before its first step, and each node makes its own cells.
    pub(crate) checkpoint: Option<&'a StoredCheckpoint>,
    pub(crate) keep_records: bool,
    /// In order of ID.
    pub(crate) tapped_cells: &'a [CellIndex],
}

/// A node's cells, or some of them.
#[derive(Debug, Default)]
pub(crate) struct Share {
    /// In order of ID.
    pub(crate) cells: Vec<HostedCell>,
    /// The arcs that come into them from other nodes.
    pub(crate) incoming: Vec<IncomingArc>,
}

impl Launch<'_> {
    /// The last step that is over.
    pub(crate) fn clock(&self) -> u64 {
        self.checkpoint.map_or(0, |checkpoint| checkpoint.progress.clock)
    }

    /// The taps of the whole run.
    pub(crate) fn taps(&self) -> Taps {
        let into = |&to| self.spec.channels().parents(to).iter().map(move |&from| (from, to));
        Taps::on(self.tapped_cells.iter().flat_map(into))
    }

    pub(crate) fn assignment(&self, node: NodeId, Share { cells, incoming }: Share) -> Assignment {
        let engine = self.spec.engine().clone();
        Assignment {
            node,
            engine,
            clock: self.clock(),
            keep_records: self.keep_records,
            tapped_cells: self.tapped_cells.to_vec(),
            cells,
            incoming,
        }
    }
}

/// Deals the cells out in rounds, in order of ID, since all shares together take as much memory as the whole run.
pub(crate) struct Dealer<'a> {
    spec: &'a RunSpec,
    /// The node of each cell.
    placement: &'a [NodeId],
    /// The cells that are yet to be dealt, and what the checkpoint has of them.
    left: Range<CellIndex>,
    saved: Option<StoredCells<'a>>,
}

impl<'a> Dealer<'a> {
    pub(crate) fn new(launch: Launch<'a>, placement: &'a [NodeId]) -> Result<Self, CoordinatorError> {
        Ok(Self {
            spec: launch.spec,
            placement,
            left: launch.spec.graph().cells(),
            saved: launch.checkpoint.map(StoredCheckpoint::cells).transpose()?,
        })
    }

    pub(crate) fn is_done(&self) -> bool {
        self.left.is_empty()
    }

    /// The next cells, by node. The round ends with the cell that brings it to about `round_bytes` of memory.
    pub(crate) fn deal(&mut self, round_bytes: usize) -> Result<BTreeMap<NodeId, Share>, CoordinatorError> {
        let mut shares = BTreeMap::<NodeId, Share>::new();
        let mut bytes = 0;
        while bytes <= round_bytes
            && let Some(cell) = self.left.next()
        {
            let hosted = self.hosted(cell)?;
            let node = self.placement[cell as usize];
            let senders = self.spec.channels().parents(cell);
            bytes += footprint(&hosted) + senders.len() * size_of::<IncomingArc>();

            let share = shares.entry(node).or_default();
            share.cells.push(hosted);
            let arc = |&from: &CellIndex| IncomingArc { from, to: cell, node: self.placement[from as usize] };
            share.incoming.extend(senders.iter().map(arc).filter(|arc| arc.node != node));
        }
        Ok(shares)
    }

    fn hosted(&mut self, cell: CellIndex) -> Result<HostedCell, CoordinatorError> {
        let start = match &mut self.saved {
            Some(saved) => CellStart::Saved(saved.next().expect("a checkpoint has every cell of its run")?),
            None => CellStart::First(self.spec.origin(cell)?),
        };
        let ports = self.spec.ports(cell);
        let with_node = |port: Port| (port, self.placement[port.cell as usize]);
        let outgoing = (0..ports.count()).map(|nth| with_node(ports.port(nth))).collect();
        Ok(HostedCell { cell, id: self.spec.graph().id(cell), start, outgoing })
    }
}

/// About how many bytes of memory it takes.
fn footprint(hosted: &HostedCell) -> usize {
    let start = match &hosted.start {
        CellStart::First(origin) => size_of_val(&origin.weights[..]) + size_of_val(&origin.puts[..]),
        CellStart::Saved(saved) => saved.size(),
    };
    size_of_val(hosted) + size_of_val(&hosted.outgoing[..]) + start
}
