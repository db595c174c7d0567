//! The control stream to one node.

use std::time::Duration;

use psquad_node::{DialError, Security, root_cause};
use psquad_proto::wire::control_client::ControlClient;
use psquad_proto::{Incarnation, Joiner, NodeId, VERSION, WireError, parts, wire};
use tokio::sync::{mpsc, watch};
use tokio::time::{sleep, timeout};
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::{Code, Status, Streaming};

const RETRY_PAUSE: Duration = Duration::from_millis(100);
pub(super) const NO_ANSWER: &str = "it does not answer";

/// Both directions of a control stream.
pub(super) type Opened = (Link, Streaming<wire::Part>);

/// What a node said, or why it will say no more.
pub(super) type Heard = (NodeId, Result<wire::event::Kind, String>);

/// Why a node could not be taken over.
#[derive(Debug)]
struct Refused {
    cause: String,
    /// Whether trying again could not help.
    is_final: bool,
}

/// How the links of one incarnation are made.
#[derive(Clone)]
pub(super) struct Dialler {
    pub(super) incarnation: Incarnation,
    pub(super) security: Security,
    pub(super) patience: Duration,
    /// Whether a node that does not answer may yet start, or become free.
    pub(super) retry: bool,
}

/// The commanding end of a control stream. Dropping it frees the node.
#[derive(Debug)]
pub(super) struct Link {
    commands: mpsc::UnboundedSender<wire::Part>,
    /// Where the coordinator dialled it.
    pub(super) address: String,
    hello: wire::Hello,
}

impl Link {
    /// Where other nodes dial it.
    pub(super) fn advertised(&self) -> &str {
        if self.hello.advertise.is_empty() { &self.address } else { &self.hello.advertise }
    }

    /// If the stream is gone, [`listen`] says so.
    pub(super) fn send(&self, command: wire::command::Kind) {
        for part in parts(&wire::Command { kind: Some(command) }) {
            _ = self.commands.send(part);
        }
    }
}

impl Dialler {
    /// Takes a node over, trying for as long as the patience lasts, or else says why it cannot.
    ///
    /// Meanwhile `last` holds the cause of the last failure.
    pub(super) async fn open(self, address: String, last: watch::Sender<String>) -> Result<Opened, String> {
        let tries = async {
            loop {
                match self.attempt(&address).await {
                    Err(Refused { cause, is_final: false }) if self.retry => _ = last.send_replace(cause),
                    done => return done.map_err(|refused| refused.cause),
                }
                sleep(RETRY_PAUSE).await;
            }
        };
        timeout(self.patience, tries).await.unwrap_or_else(|_| {
            Err(format!("{} (tried for {:?}; --connect-timeout sets that)", *last.borrow(), self.patience))
        })
    }

    async fn attempt(&self, address: &str) -> Result<Opened, Refused> {
        let channel = self.security.dial(address, self.patience).await.map_err(|error| match error {
            DialError::Unreachable(cause) => self.diagnose(cause, "cannot connect"),
            other => Refused { cause: other.to_string(), is_final: true },
        })?;
        let (commands, queued) = mpsc::unbounded_channel();
        let request = self.incarnation.request("", UnboundedReceiverStream::new(queued));
        let refused = |status: Status| self.interpret(&status);
        let mut events = ControlClient::new(channel).drive(request).await.map_err(refused)?.into_inner();
        match events.message().await.map_err(refused)?.and_then(|part| part.hello) {
            Some(hello) if hello.version == VERSION => {
                Ok((Link { commands, address: address.to_owned(), hello }, events))
            }
            Some(hello) => Err(Refused { cause: other_version(&hello.version), is_final: true }),
            None => Err(Refused { cause: "it does not answer as a psquad node".to_owned(), is_final: true }),
        }
    }

    fn interpret(&self, status: &Status) -> Refused {
        let cause = root_cause(status);
        match status.code() {
            Code::ResourceExhausted => Refused { cause, is_final: false },
            Code::PermissionDenied => Refused { cause, is_final: true },
            Code::Unimplemented => {
                Refused { cause: "it is a gRPC server, but not a psquad node".to_owned(), is_final: true }
            }
            _ if matches!(self.security, Security::Tls(_)) => {
                self.diagnose(cause, "it does not answer as a psquad node, or refuses our certificate")
            }
            _ => self.diagnose(cause, "it does not answer as a psquad node, or it wants --tls"),
        }
    }

    /// The TLS errors that tonic passes on can be told apart only by their text.
    fn diagnose(&self, cause: String, otherwise: &str) -> Refused {
        let (meaning, is_final) = if cause.contains("certificate") || cause.contains("received fatal alert") {
            ("the certificates do not match", true)
        } else if cause.contains("corrupt message") {
            ("it does not speak TLS", true)
        } else {
            (otherwise, false)
        };
        Refused { cause: format!("{meaning}: {cause}"), is_final }
    }
}

/// Why a psquad of another version cannot be a node of this run.
pub(super) fn other_version(theirs: &str) -> String {
    let theirs = theirs.escape_debug();
    format!("it is psquad {theirs}, and this is psquad {VERSION}; install the same version on every machine")
}

/// Passes on a node's events until its stream ends, and then why it did.
pub(super) async fn listen(
    node: NodeId,
    mut events: Streaming<wire::Part>,
    heard: mpsc::UnboundedSender<Heard>,
) {
    let mut joiner = Joiner::default();
    let cause = loop {
        let event = match events.message().await {
            Ok(Some(part)) => joiner.part(part),
            Ok(None) => break "it closed the connection".to_owned(),
            Err(status) => break format!("the connection broke: {}", root_cause(&status)),
        };
        match event {
            Ok(Some(wire::Event { kind: Some(kind) })) => _ = heard.send((node, Ok(kind))),
            Ok(_) => {}
            Err(WireError::Changed) => {
                break "an answer was changed on its way to the coordinator".to_owned();
            }
            Err(error) => break format!("it sent {error}"),
        }
    };
    _ = heard.send((node, Err(cause)));
}
