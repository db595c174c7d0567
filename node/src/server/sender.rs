//! The sending end of the stream to a child's node.

use std::time::Duration;

use psquad_proto::wire::arcs_client::ArcsClient;
use psquad_proto::{Incarnation, wire};
use tokio::sync::mpsc;
use tokio_stream::wrappers::UnboundedReceiverStream;

use crate::{Security, root_cause};

/// Dials a node and sends it `frames`. The stream should outlast the run, so this returns why it did not.
pub(super) async fn send_frames(
    receiver: wire::Peer,
    incarnation: Incarnation,
    security: Security,
    patience: Duration,
    frames: mpsc::UnboundedReceiver<wire::Frame>,
) -> wire::Broken {
    let cause = match security.dial(&receiver.address, patience).await {
        Ok(channel) => {
            let request = incarnation.request(&receiver.token, UnboundedReceiverStream::new(frames));
            let reply = ArcsClient::new(channel).send(request).await;
            reply.map_or_else(|status| root_cause(&status), |_| "the stream closed".to_owned())
        }
        Err(error) => format!("cannot dial {}: {error}", receiver.address),
    };
    wire::Broken { cause, receiver: Some(receiver.node), sender: None }
}
