//! Which host has which cells, through all the losses of a run. It has no I/O.
//!
//! A *host* is a place in the run's list of node addresses, and keeps its number. The *nodes* of an
//! incarnation are the hosts that have cells in it, numbered without gaps.

use std::collections::BTreeSet;
use std::sync::Arc;

use psquad_digraph::Digraph;
use psquad_proto::NodeId;

use crate::placement::{place, reassign};

/// A place in the run's list of node addresses.
pub(super) type HostId = u32;

#[derive(Debug, Default)]
pub(super) struct Roster {
    /// The host that each cell had at the start.
    homes: Arc<[HostId]>,
    /// The host that each cell has now. Until a cell moves, this is the same list.
    hosts: Arc<[HostId]>,
    /// The host of each node, in ascending order.
    nodes: Vec<HostId>,
    /// The pairs of a sending and a receiving host whose stream has opened, in any incarnation.
    links_that_worked: BTreeSet<(HostId, HostId)>,
}

impl Roster {
    /// Places the cells on the hosts that are present, and moves as few as it can.
    pub(super) fn place_on(&mut self, graph: &Digraph, present: &BTreeSet<HostId>) {
        if self.homes.is_empty() {
            self.homes = place(graph, present.len()).into();
        }
        self.hosts = if self.homes.iter().all(|home| present.contains(home)) {
            Arc::clone(&self.homes)
        } else {
            reassign(graph, &self.homes, &self.hosts, present).into()
        };
        // Not `collect`, which would first copy the whole list.
        let mut nodes = BTreeSet::new();
        nodes.extend(self.hosts.iter());
        self.nodes = nodes.into_iter().collect();
    }

    /// The host of each node.
    pub(super) fn nodes(&self) -> &[HostId] {
        &self.nodes
    }

    /// The host of a node. A number that a peer has made up gives one that no host has.
    pub(super) fn host_of(&self, node: NodeId) -> HostId {
        self.nodes.get(node as usize).copied().unwrap_or(HostId::MAX)
    }

    /// The host of each cell.
    pub(super) fn hosts_of_cells(&self) -> &[HostId] {
        &self.hosts
    }

    /// The node of each cell.
    pub(super) fn nodes_of_cells(&self) -> Arc<[NodeId]> {
        if (0..).zip(&self.nodes).all(|(node, &host)| node == host) {
            return Arc::clone(&self.hosts);
        }
        self.hosts.iter().map(|host| self.nodes.partition_point(|other| other < host) as NodeId).collect()
    }

    /// The cells of a host in words, if it has any.
    pub(super) fn describe_cells(&self, graph: &Digraph, host: HostId) -> Option<String> {
        let mut cells = graph.cells().zip(self.hosts.iter()).filter(|(_, at)| **at == host);
        let (first, _) = cells.next()?;
        Some(match cells.count() {
            0 => format!("cell {}", graph.label(first)),
            more => format!("{} cells", more + 1),
        })
    }

    pub(super) fn note_working_link(&mut self, sender: NodeId, receiver: NodeId) {
        self.links_that_worked.insert((self.host_of(sender), self.host_of(receiver)));
    }

    pub(super) fn link_has_worked(&self, sender: HostId, receiver: HostId) -> bool {
        self.links_that_worked.contains(&(sender, receiver))
    }

    /// Whether some cell is not where it was at the start.
    pub(super) fn cells_have_moved(&self) -> bool {
        self.homes != self.hosts
    }
}
