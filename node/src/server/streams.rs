//! The gRPC streams of one session, on which the node's effects are carried out.

use std::ops::ControlFlow::{self, Break, Continue};
use std::time::Duration;

use psquad_proto::wire::arcs_client::ArcsClient;
use psquad_proto::{Incarnation, NodeId, parts, wire};
use rustc_hash::FxHashMap;
use tokio::sync::mpsc;
use tokio_stream::wrappers::UnboundedReceiverStream;
use tokio_util::sync::CancellationToken;

use super::inbound::{Events, Grant, Inbound};
use crate::protocol::{Effect, Input, SessionId};
use crate::{Security, root_cause};

/// The streams of one session. Dropping this closes them all.
pub(super) struct Streams {
    session: SessionId,
    incarnation: Incarnation,
    events: Events,
    receivers: FxHashMap<NodeId, mpsc::UnboundedSender<wire::Frame>>,
    security: Security,
    feed: mpsc::Sender<Inbound>,
    ended: CancellationToken,
}

impl Streams {
    pub(super) fn new(
        session: SessionId,
        incarnation: Incarnation,
        events: Events,
        security: Security,
        feed: mpsc::Sender<Inbound>,
    ) -> Self {
        Self {
            session,
            incarnation,
            events,
            receivers: FxHashMap::default(),
            security,
            feed,
            ended: CancellationToken::new(),
        }
    }

    pub(super) fn session(&self) -> SessionId {
        self.session
    }

    pub(super) fn grant(&self) -> Grant {
        Grant { session: self.session, ended: self.ended.clone() }
    }

    /// Whether nobody reads the node's events any more.
    pub(super) fn is_deserted(&self) -> bool {
        self.events.is_closed()
    }

    /// Must be called within the runtime. A stream that has failed says so itself, so sending cannot fail.
    pub(super) fn apply(&mut self, effect: Effect) -> ControlFlow<()> {
        match effect {
            Effect::Tell(event) => {
                for part in parts(&wire::Event { kind: Some(event) }) {
                    _ = self.events.send(Ok(part));
                }
            }
            Effect::Dial(receiver, patience) => self.dial(receiver, patience),
            Effect::Send(node, frame) => _ = self.receivers.get(&node).map(|frames| frames.send(frame)),
            Effect::Close => return Break(()),
        }
        Continue(())
    }

    /// Opens a stream to a child's node. It should outlast the session, so its end is a failure.
    fn dial(&mut self, wire::Peer { node, token, address }: wire::Peer, patience: Duration) {
        let (frames, queued) = mpsc::unbounded_channel();
        self.receivers.insert(node, frames);
        let request = self.incarnation.request(&token, UnboundedReceiverStream::new(queued));
        let session = self.session;
        let security = self.security.clone();
        let feed = self.feed.clone();
        tokio::spawn(self.ended.clone().run_until_cancelled_owned(async move {
            let cause = match security.dial(&address, patience).await {
                Ok(channel) => match ArcsClient::new(channel).send(request).await {
                    Ok(_) => "the stream closed".to_owned(),
                    Err(status) => root_cause(&status),
                },
                Err(error) => format!("cannot dial {address}: {error}"),
            };
            let broken = wire::Broken { cause, receiver: Some(node), ..Default::default() };
            _ = feed.send(Inbound::Input(session, Input::Broken(broken))).await;
        }));
    }
}

impl Drop for Streams {
    fn drop(&mut self) {
        self.ended.cancel();
    }
}
