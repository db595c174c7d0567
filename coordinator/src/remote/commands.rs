//! What the coordinator says to nodes, and what their answers mean to the driver. It has no I/O.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use psquad_proto::wire::command::Kind as Command;
use psquad_proto::wire::event::Kind as WireEvent;
use psquad_proto::{NodeId, wire};

use crate::assignment::{Dealer, Launch, Share};
use crate::cluster::Event;
use crate::tracer::cell_names;
use crate::{CoordinatorError, Loss};

/// The control streams of an incarnation, over gRPC or over the tests' network.
pub(crate) trait Control {
    fn send(&mut self, node: NodeId, command: Command);

    /// Waits for a node to speak.
    fn hear(&mut self) -> Result<(NodeId, WireEvent), CoordinatorError>;
}

/// The commands that begin an incarnation.
pub(crate) struct Opening<'a> {
    pub(crate) launch: Launch<'a>,
    /// The node of each cell.
    pub(crate) placement: &'a [NodeId],
    /// Where the nodes dial each other.
    pub(crate) addresses: Vec<String>,
    pub(crate) patience: Duration,
    /// Only in a run that is traced.
    pub(crate) tracing: Option<wire::Tracing>,
    /// The size of a round of the [`Dealer`].
    pub(crate) round_bytes: usize,
}

/// An incarnation that has begun.
pub(crate) struct Open {
    /// The weight of all cells.
    pub(crate) weight: u64,
    /// The pairs of a sending and a receiving node.
    pub(crate) links: BTreeSet<(NodeId, NodeId)>,
}

impl Opening<'_> {
    /// Loads every node, and only then has them open their streams, so that no gate is called on too early.
    pub(crate) fn carry_out(&self, control: &mut impl Control) -> Result<Open, CoordinatorError> {
        let links = self.links();
        let mut senders = vec![Vec::new(); self.addresses.len()];
        let mut receivers = vec![Vec::new(); self.addresses.len()];
        for &(sender, receiver) in &links {
            let token = secret()?;
            let address = self.addresses[receiver as usize].clone();
            receivers[sender as usize].push(wire::Peer { node: receiver, token: token.clone(), address });
            senders[receiver as usize].push(wire::Peer { node: sender, token, address: String::new() });
        }

        let mut last_round = self.stow_all_but_the_last_round(control)?;
        for (node, senders) in (0..).zip(senders) {
            let load = self.load(node, last_round.remove(&node).unwrap_or_default(), senders);
            control.send(node, Command::Load(Box::new(load)));
        }
        let mut weight = 0_u64;
        for answer in self.await_all(control, |answer| matches!(answer, WireEvent::Loaded(_)))? {
            if let WireEvent::Loaded(loaded) = answer {
                weight = weight.saturating_add(loaded.weight);
            }
        }

        for (node, receivers) in (0..).zip(receivers) {
            control.send(node, Command::Connect(wire::Connect { receivers }));
        }
        self.await_all(control, |answer| matches!(answer, WireEvent::Connected(_)))?;
        Ok(Open { weight, links })
    }

    /// The ordered pairs of nodes that a channel joins.
    fn links(&self) -> BTreeSet<(NodeId, NodeId)> {
        let nodes = |(from, to): (u32, u32)| (self.placement[from as usize], self.placement[to as usize]);
        // Not `collect`, which would first list every arc between two nodes.
        let mut links = BTreeSet::new();
        links.extend(self.launch.spec.channels().arcs().map(nodes).filter(|(from, to)| from != to));
        links
    }

    /// The last round goes with the loads, so a small run needs no other command.
    fn stow_all_but_the_last_round(
        &self,
        control: &mut impl Control,
    ) -> Result<BTreeMap<NodeId, Share>, CoordinatorError> {
        let mut dealer = Dealer::new(self.launch, self.placement)?;
        let mut unanswered = 0;
        loop {
            let round = dealer.deal(self.round_bytes)?;
            if dealer.is_done() {
                return Ok(round);
            }
            let sent = round.len();
            for (node, share) in round {
                control.send(node, Command::Stow(self.stow(share)));
            }
            // One round stays under way while the next is dealt. More would only pile up in this process.
            unanswered += sent;
            while unanswered > sent {
                unanswered -= usize::from(matches!(control.hear()?, (_, WireEvent::Stowed(_))));
            }
        }
    }

    fn stow(&self, share: Share) -> wire::Stow {
        wire::Stow {
            names: self.tracing.as_ref().map(|_| self.names(&share)).unwrap_or_default(),
            cells: share.cells.into_iter().map(Into::into).collect(),
            incoming: share.incoming.into_iter().map(Into::into).collect(),
        }
    }

    fn load(&self, node: NodeId, share: Share, senders: Vec<wire::Peer>) -> wire::Load {
        wire::Load {
            senders,
            patience_ms: self.patience.as_millis() as u64,
            tracing: self
                .tracing
                .clone()
                .map(|tracing| wire::Tracing { names: self.names(&share), ..tracing }),
            ..self.launch.assignment(node, share).into()
        }
    }

    fn names(&self, share: &Share) -> Vec<wire::CellName> {
        cell_names(self.launch.spec, &share.cells, &share.incoming)
    }

    /// Gives the first answer of each node that `is_awaited`.
    fn await_all(
        &self,
        control: &mut impl Control,
        is_awaited: impl Fn(&WireEvent) -> bool,
    ) -> Result<Vec<WireEvent>, CoordinatorError> {
        let mut waiting: BTreeSet<NodeId> = (0..self.addresses.len() as NodeId).collect();
        let mut answers = Vec::new();
        while !waiting.is_empty() {
            let (node, answer) = control.hear()?;
            if is_awaited(&answer) && waiting.remove(&node) {
                answers.push(answer);
            }
        }
        Ok(answers)
    }
}

/// What an answer tells the driver, if anything.
pub(crate) fn event(answer: WireEvent) -> Option<Event> {
    match answer {
        WireEvent::Report(report) => Some(Event::Report(Box::new(report.into()))),
        WireEvent::Saved(saved) => Some(Event::Saved(saved.into())),
        WireEvent::Rejection(rejection) => Some(Event::Rejected(rejection.into())),
        _ => None,
    }
}

/// 128 random bits, as text.
pub(super) fn secret() -> Result<String, Loss> {
    Ok(format!("{:016x}{:016x}", random()?, random()?))
}

pub(super) fn random() -> Result<u64, Loss> {
    getrandom::u64().map_err(|error| Loss {
        what: "the source of tokens".to_owned(),
        cause: error.to_string(),
        permanent: true,
    })
}
