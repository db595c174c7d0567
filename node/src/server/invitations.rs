//! The gate for streams, with no I/O: who may open one to this node.

use psquad_proto::{Incarnation, NodeId, wire};
use psquad_psystem::GateReason;
use rustc_hash::FxHashMap;

/// Why a stream may not open.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum Barred {
    /// It is of an earlier incarnation, which is nobody's fault.
    Stale,
    Refused(GateReason),
}

/// The senders of one incarnation whose streams are not yet open.
pub(super) struct Invitations {
    incarnation: Incarnation,
    by_token: FxHashMap<String, NodeId>,
}

impl Invitations {
    pub(super) fn new(incarnation: Incarnation) -> Self {
        Self { incarnation, by_token: FxHashMap::default() }
    }

    pub(super) fn invite(&mut self, senders: Vec<wire::Peer>) {
        // A stream that shows no token would match an empty one.
        let senders = senders.into_iter().filter(|peer| !peer.token.is_empty());
        self.by_token.extend(senders.map(|peer| (peer.token, peer.node)));
    }

    /// A sender that has not opened its stream.
    pub(super) fn absent(&self) -> Option<NodeId> {
        self.by_token.values().next().copied()
    }

    /// The sender whose stream makes this claim. A token opens one stream, once.
    pub(super) fn admit(&mut self, claim: Option<(Incarnation, String)>) -> Result<NodeId, Barred> {
        match claim {
            Some((claimed, _)) if claimed.precedes(self.incarnation) => Err(Barred::Stale),
            Some((claimed, _)) if claimed != self.incarnation => Err(Barred::Refused(GateReason::Run)),
            _ => claim
                .and_then(|(_, token)| self.by_token.remove(&token))
                .ok_or(Barred::Refused(GateReason::Token)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const NOW: Incarnation = Incarnation { run: 7, number: 2 };
    const WRONG_TOKEN: Result<NodeId, Barred> = Err(Barred::Refused(GateReason::Token));

    fn inviting(token: &str) -> Invitations {
        let mut invitations = Invitations::new(NOW);
        invitations.invite(vec![wire::Peer { node: 3, token: token.into(), ..Default::default() }]);
        invitations
    }

    #[test]
    fn a_token_opens_one_stream_once() {
        let mut invitations = inviting("key");
        assert_eq!(invitations.admit(None), WRONG_TOKEN);
        assert_eq!(invitations.admit(Some((NOW, "ke".into()))), WRONG_TOKEN);
        assert_eq!(invitations.absent(), Some(3));
        assert_eq!(invitations.admit(Some((NOW, "key".into()))), Ok(3));
        assert_eq!(invitations.absent(), None);
        assert_eq!(invitations.admit(Some((NOW, "key".into()))), WRONG_TOKEN);
    }

    #[test]
    fn an_empty_token_opens_nothing() {
        assert_eq!(inviting("").admit(Some((NOW, String::new()))), WRONG_TOKEN);
    }

    #[test]
    fn a_stream_of_another_incarnation_does_not_spend_the_token() {
        let mut invitations = inviting("key");
        let mut claim = |run, number| invitations.admit(Some((Incarnation { run, number }, "key".into())));
        assert_eq!(claim(7, 1), Err(Barred::Stale));
        for (run, number) in [(7, 3), (8, 1), (8, 2)] {
            assert_eq!(claim(run, number), Err(Barred::Refused(GateReason::Run)));
        }
        assert_eq!(claim(7, 2), Ok(3));
    }
}
