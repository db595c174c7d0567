//! What a page shows of the nodes on which a run's cells are, and of what befalls them.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use psquad_coordinator::Notice;
use psquad_psystem::text::counted;
use psquad_recording::Placement;
use serde::Serialize;

const EVENTS_KEPT: usize = 8;

#[derive(Default, Serialize)]
pub(super) struct Nodes {
    /// A node's place in this list is its number, which it keeps whatever becomes of the others.
    nodes: Vec<Node>,
    /// The number of each cell's node.
    placement: Vec<usize>,
    recovering: bool,
    /// The address of a node that does not answer yet, and until when it is tried.
    awaited: Option<String>,
    #[serde(skip)]
    deadline: Option<Instant>,
    events: VecDeque<String>,
}

#[derive(Serialize)]
struct Node {
    address: String,
    status: NodeStatus,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
enum NodeStatus {
    Up,
    /// The run is recovering from its loss.
    Lost,
    /// The run goes on without it.
    Gone,
}

impl Nodes {
    pub(super) fn note(&mut self, notice: &Notice<'_>) {
        match notice {
            Notice::Placed(placement) => {
                self.place(placement);
                if self.recovering {
                    self.tell(format!("Recovered, on {}.", counted(placement.nodes.len() as u64, "node")));
                }
                self.stop_waiting();
            }
            Notice::Recovering(loss, step) => {
                self.recovering = true;
                let words: Vec<_> = loss.what.split([' ', ',', '(', ')']).collect();
                if let Some(node) = self.nodes.iter_mut().find(|node| words.contains(&node.address.as_str()))
                {
                    node.status = NodeStatus::Lost;
                }
                self.tell(format!("Lost {loss}. Going back to the checkpoint after step {step}."));
            }
            Notice::Waiting { address, left, .. } => {
                self.awaited = Some((*address).to_owned());
                self.deadline = Instant::now().checked_add(*left);
            }
            Notice::Abandoned(loss) => {
                self.tell(format!("Its cells move, since {} did not come back.", loss.what))
            }
            Notice::Rejected(rejection) => {
                self.tell(format!("A gate refused something from {}: {}.", rejection.peer, rejection.reason));
            }
            _ => {}
        }
    }

    /// How much longer the awaited node is tried.
    pub(super) fn wait_left(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    pub(super) fn stop_waiting(&mut self) {
        self.recovering = false;
        self.awaited = None;
        self.deadline = None;
    }

    /// An address that is known keeps its number. A new one takes the place of a node that is gone.
    fn place(&mut self, placement: &Placement) {
        for node in &mut self.nodes {
            node.status =
                if placement.nodes.contains(&node.address) { NodeStatus::Up } else { NodeStatus::Gone };
        }
        let numbers: Vec<_> = placement.nodes.iter().map(|address| self.number(address)).collect();
        self.placement =
            placement.cells.iter().filter_map(|&node| numbers.get(node as usize).copied()).collect();
    }

    fn number(&mut self, address: &str) -> usize {
        let known = self.nodes.iter().position(|node| node.address == address);
        let vacant = || self.nodes.iter().position(|node| node.status == NodeStatus::Gone);
        let node = Node { address: address.to_owned(), status: NodeStatus::Up };
        match known.or_else(vacant) {
            Some(number) => {
                self.nodes[number] = node;
                number
            }
            None => {
                self.nodes.push(node);
                self.nodes.len() - 1
            }
        }
    }

    fn tell(&mut self, event: String) {
        if self.events.len() == EVENTS_KEPT {
            self.events.pop_front();
        }
        self.events.push_back(event);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn placed(nodes: &mut Nodes, addresses: &[&str], cells: &[u32]) -> Vec<usize> {
        let addresses = addresses.iter().map(|&address| address.to_owned()).collect();
        nodes.note(&Notice::Placed(&Placement { nodes: addresses, cells: cells.to_vec() }));
        nodes.placement.clone()
    }

    #[test]
    fn nodes_keep_their_numbers_when_one_goes_comes_back_or_is_replaced() {
        let mut nodes = Nodes::default();
        assert_eq!(placed(&mut nodes, &["a", "b", "c"], &[0, 1, 2]), [0, 1, 2]);
        assert_eq!(placed(&mut nodes, &["a", "c"], &[0, 0, 1]), [0, 0, 2]);
        assert_eq!(nodes.nodes[1].status, NodeStatus::Gone);
        assert_eq!(placed(&mut nodes, &["a", "b", "c"], &[0, 1, 2]), [0, 1, 2]);
        assert_eq!(placed(&mut nodes, &["a", "x", "c"], &[0, 1, 2]), [0, 1, 2]);
        assert!(nodes.nodes.len() == 3 && nodes.nodes.iter().all(|node| node.status == NodeStatus::Up));
    }
}
