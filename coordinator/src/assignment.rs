//! Cuts a run into the nodes' shares.

use psquad_proto::{Assignment, HostedCell, IncomingArc, NodeId};
use psquad_psystem::{Checkpoint, Ports, RunSpec};

/// Each node's share, where `placement` gives each cell's node and uses every node.
pub(crate) fn assignments(
    spec: &RunSpec,
    placement: &[NodeId],
    from: &Checkpoint,
    keep_records: bool,
) -> Vec<Assignment> {
    let share = |node: NodeId| {
        let engine = spec.engine().clone();
        let clock = from.progress.clock;
        Assignment { node, engine, clock, keep_records, cells: Vec::new(), incoming: Vec::new() }
    };
    let mut shares: Vec<Assignment> =
        (0..placement.iter().max().map_or(0, |last| last + 1)).map(share).collect();
    for (saved, &node) in from.cells.iter().zip(placement) {
        let ports = spec.ports(saved.cell);
        let ports = (0..ports.count()).map(|nth| ports.port(nth));
        let outgoing: Vec<_> = ports.map(|port| (port, placement[port.cell as usize])).collect();
        for (port, receiver) in outgoing.iter().filter(|(_, receiver)| *receiver != node) {
            shares[*receiver as usize].incoming.push(IncomingArc { from: saved.cell, to: port.cell, node });
        }
        shares[node as usize].cells.push(HostedCell {
            saved: saved.clone(),
            id: spec.graph().id(saved.cell),
            outgoing,
        });
    }
    shares
}
