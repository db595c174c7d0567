//! Cuts a run into the nodes' shares.

use std::collections::BTreeSet;

use psquad_digraph::CellIndex;
use psquad_proto::{Assignment, HostedCell, IncomingArc, NodeId};
use psquad_psystem::{Checkpoint, Port, Ports, Progress, RunSpec, SavedCell, SpecError};

/// The start of a run, without its cells. [`Shares`] makes each when its node is loaded.
pub(crate) fn start_without_cells(spec: &RunSpec) -> Result<Checkpoint, SpecError> {
    let held = spec.first_cells().map(|cell| Ok(cell?.weight())).sum::<Result<u64, SpecError>>()?;
    Ok(Checkpoint { progress: Progress { held, ..Progress::default() }, cells: Vec::new() })
}

/// Makes one node's share at a time, since all of them together take as much memory as the whole run.
pub(crate) struct Shares<'a> {
    spec: RunSpec,
    /// The node of each cell.
    placement: Vec<NodeId>,
    from: &'a Checkpoint,
    keep_records: bool,
    /// The cells of each node, in order of ID.
    cells: Vec<Vec<CellIndex>>,
    /// The arcs that come into each node from the others.
    incoming: Vec<Vec<IncomingArc>>,
}

impl<'a> Shares<'a> {
    /// `placement` gives each cell's node, and uses every node.
    pub(crate) fn new(
        spec: &RunSpec,
        placement: Vec<NodeId>,
        from: &'a Checkpoint,
        keep_records: bool,
    ) -> Self {
        let nodes = placement.iter().max().map_or(0, |&last| last as usize + 1);
        let mut cells = vec![Vec::new(); nodes];
        let mut incoming = vec![Vec::new(); nodes];
        for (cell, &node) in (0..).zip(&placement) {
            cells[node as usize].push(cell);
            for port in ports(spec, cell) {
                let receiver = placement[port.cell as usize];
                if receiver != node {
                    incoming[receiver as usize].push(IncomingArc { from: cell, to: port.cell, node });
                }
            }
        }
        Self { spec: spec.clone(), placement, from, keep_records, cells, incoming }
    }

    /// The nodes that may send to `node`.
    pub(crate) fn senders(&self, node: NodeId) -> BTreeSet<NodeId> {
        self.incoming[node as usize].iter().map(|arc| arc.node).collect()
    }

    pub(crate) fn of(&self, node: NodeId) -> Result<Assignment, SpecError> {
        let own = &self.cells[node as usize];
        let mut cells = Vec::with_capacity(own.len());
        for &cell in own {
            let outgoing = ports(&self.spec, cell).map(|port| (port, self.placement[port.cell as usize]));
            cells.push(HostedCell {
                saved: self.saved(cell)?,
                id: self.spec.graph().id(cell),
                outgoing: outgoing.collect(),
            });
        }
        Ok(Assignment {
            node,
            engine: self.spec.engine().clone(),
            clock: self.from.progress.clock,
            keep_records: self.keep_records,
            cells,
            incoming: self.incoming[node as usize].clone(),
        })
    }

    fn saved(&self, cell: CellIndex) -> Result<SavedCell, SpecError> {
        if let Some(saved) = self.from.cells.get(cell as usize) {
            return Ok(saved.clone());
        }
        assert_eq!(self.from.progress.clock, 0, "only the start comes without its cells");
        Ok(self.spec.first_cell(cell)?.save(cell, true))
    }
}

fn ports(spec: &RunSpec, cell: CellIndex) -> impl Iterator<Item = Port> {
    let ports = spec.ports(cell);
    (0..ports.count()).map(move |nth| ports.port(nth))
}
