//! Works out which node or arc has failed, and names it as the user knows it.

use std::time::Duration;

use psquad_node::{keepalive_interval, one_line};
use psquad_proto::wire::event::Kind as WireEvent;
use psquad_proto::{NodeId, wire};
use tokio::time::timeout;

use super::{Remote, Source};
use crate::Loss;

/// A node's failure breaks its arcs too. Its own stream tells more, and gets this long to
/// say so, beyond the time by which one connection's keepalives may lag behind another's.
const GRACE: Duration = Duration::from_millis(500);

impl Remote<'_> {
    /// The loss of a node whose control stream has failed.
    pub(super) fn lose(&mut self, node: NodeId, cause: String) -> Loss {
        let what = self.describe(node);
        let cause = match &mut self.source {
            Source::Spawned(processes) => {
                processes.kill_lost(node).unwrap_or_else(|| format!("its process has not ended, but {cause}"))
            }
            Source::Standing(_) => cause,
        };
        Loss { what, cause, permanent: false }
    }

    /// The loss that a node's complaint stands for.
    pub(super) fn blame(&mut self, node: NodeId, broken: wire::Broken) -> Loss {
        let cause = one_line(&broken.cause);
        let sender = broken.sender.unwrap_or(node);
        let receiver = broken.receiver.unwrap_or(node);
        if sender == receiver && broken.changed {
            let what = format!("the link from the coordinator to {}", self.describe(node));
            return Loss { what, cause, permanent: false };
        }
        if sender == receiver {
            return Loss { what: self.describe(node), cause, permanent: true };
        }
        if !broken.changed
            && let Some(loss) = self.await_first_cause()
        {
            return loss;
        }
        let graph = self.spec.graph();
        let node_of = |cell: u32| self.placement[cell as usize];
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

    /// A node that dies or gives up breaks its arcs too, so this listens a while for such a node.
    fn await_first_cause(&mut self) -> Option<Loss> {
        let first_cause = async {
            loop {
                match self.heard.recv().await? {
                    (node, Err(cause)) => return Some((node, Err(cause))),
                    (node, Ok(WireEvent::Broken(broken))) if broken.changed => {
                        return Some((node, Ok(broken)));
                    }
                    _ => {}
                }
            }
        };
        let grace = keepalive_interval(self.options.patience) + GRACE;
        Some(match self.stop.wait(&self.reactor, async { timeout(grace, first_cause).await })?.ok()?? {
            (node, Ok(broken)) => self.blame(node, broken),
            (node, Err(cause)) => self.lose(node, cause),
        })
    }

    pub(super) fn describe(&self, node: NodeId) -> String {
        let mut cells = self.spec.graph().cells().zip(&self.placement).filter(|(_, at)| **at == node);
        let cells = cells.next().map(|(first, _)| match cells.count() {
            0 => format!("cell {}", self.spec.graph().label(first)),
            more => format!("{} cells", more + 1),
        });
        let (address, process) = match &self.source {
            Source::Spawned(processes) => processes.address_and_id(node).unzip(),
            Source::Standing(_) => (self.links.get(node as usize).map(|link| link.address.clone()), None),
        };
        let facts: Vec<String> =
            [cells, address, process.map(|pid| format!("process {pid}"))].into_iter().flatten().collect();
        format!("node {} ({})", u64::from(node) + 1, facts.join(", "))
    }
}
