//! What the coordinator says to nodes, and what their answers mean to the driver. It has no I/O.

use std::time::Duration;

use psquad_proto::wire::event::Kind as WireEvent;
use psquad_proto::{Assignment, wire};

use crate::Loss;
use crate::assignment::Shares;
use crate::cluster::Event;

/// The commands that begin an incarnation, by node. No node may connect until all are loaded.
pub(crate) struct Opening {
    senders: Vec<Vec<wire::Peer>>,
    pub(crate) connects: Vec<wire::Connect>,
    patience: Duration,
}

impl Opening {
    /// Issues a token to each ordered pair of nodes that an arc joins. Nodes dial each other at `addresses`.
    pub(crate) fn new(shares: &Shares<'_>, addresses: &[&str], patience: Duration) -> Result<Self, Loss> {
        let mut senders = vec![Vec::new(); addresses.len()];
        let mut connects = vec![wire::Connect::default(); addresses.len()];
        for (node, &address) in (0..).zip(addresses) {
            for sender in shares.senders(node) {
                let token = secret()?;
                let receiver = wire::Peer { node, token: token.clone(), address: address.into() };
                connects[sender as usize].receivers.push(receiver);
                senders[node as usize].push(wire::Peer { node: sender, token, address: String::new() });
            }
        }
        Ok(Self { senders, connects, patience })
    }

    /// The command that gives a node its share.
    pub(crate) fn load(&self, assignment: Assignment) -> wire::Load {
        let senders = self.senders[assignment.node as usize].clone();
        wire::Load { senders, patience_ms: self.patience.as_millis() as u64, ..assignment.into() }
    }
}

/// What an answer tells the driver, if anything.
pub(crate) fn event(answer: WireEvent) -> Option<Event> {
    match answer {
        WireEvent::Report(report) => Some(Event::Report(Box::new(report.into()))),
        WireEvent::Saved(saved) => {
            Some(Event::Saved(saved.step, saved.cells.into_iter().map(Into::into).collect()))
        }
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
