//! Works out which node or arc has failed, and names it as the user knows it.

use std::time::Duration;

use psquad_proto::{NodeId, wire};
use tokio::time::timeout;

use super::{Remote, Source};
use crate::Loss;

/// A node's death breaks its arcs too. Its own stream gets this long to say so, as the better witness.
const GRACE: Duration = Duration::from_millis(500);
/// A process closes its sockets a moment before it can be seen to have ended.
const EXIT_DELAY: Duration = Duration::from_millis(20);

impl Remote<'_> {
    /// The loss of a node whose control stream has failed.
    pub(super) fn lose(&mut self, node: NodeId, cause: String) -> Loss {
        let (what, mut ending) = (self.describe(node), None);
        if let Source::Spawned(brood) = &mut self.source {
            std::thread::sleep(EXIT_DELAY);
            ending = brood.bury(node);
        }
        Loss { what, cause: ending.unwrap_or(cause), permanent: false }
    }

    /// The loss that a node's complaint stands for.
    pub(super) fn blame(&mut self, node: NodeId, broken: wire::Broken) -> Loss {
        let cause = broken.cause.replace(char::is_control, " ");
        let (sender, receiver) = (broken.sender.unwrap_or(node), broken.receiver.unwrap_or(node));
        if sender == receiver {
            return Loss { what: self.describe(node), cause, permanent: true };
        }
        let death = async {
            loop {
                if let (node, Err(cause)) = self.heard.recv().await? {
                    return Some((node, cause));
                }
            }
        };
        if let Ok(Some((node, cause))) = self.reactor.block_on(async { timeout(GRACE, death).await }) {
            return self.lose(node, cause);
        }
        let (graph, node_of) = (self.spec.graph(), |cell: u32| self.placement[cell as usize]);
        let arc = self
            .spec
            .channels()
            .arcs()
            .find(|&(from, to)| (node_of(from), node_of(to)) == (sender, receiver));
        let arc = arc.map_or("link".to_owned(), |(from, to)| {
            format!("arc {} -> {}", graph.label(from), graph.label(to))
        });
        let what = format!("the {arc}, from {} to {}", self.describe(sender), self.describe(receiver));
        // An arc that has never worked is blocked or misaddressed.
        Loss { what, cause, permanent: !self.has_run }
    }

    pub(super) fn describe(&self, node: NodeId) -> String {
        let mut cells = self.spec.graph().cells().zip(&self.placement).filter(|(_, at)| **at == node);
        let cells = cells.next().map(|(first, _)| match cells.count() {
            0 => format!("cell {}", self.spec.graph().label(first)),
            more => format!("{} cells", more + 1),
        });
        let process = if let Source::Spawned(brood) = &self.source { brood.pid(node) } else { None };
        let address = self.links.get(node as usize).map(|link| link.address.clone());
        let facts: Vec<String> =
            [cells, address, process.map(|pid| format!("process {pid}"))].into_iter().flatten().collect();
        format!("node {} ({})", u64::from(node) + 1, facts.join(", "))
    }
}
