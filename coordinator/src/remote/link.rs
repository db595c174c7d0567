//! The control streams to the nodes, and how they are opened.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use psquad_node::{DialError, Security, root_cause};
use psquad_proto::wire::control_client::ControlClient;
use psquad_proto::{Incarnation, Joiner, NodeId, VERSION, WireError, parts, wire};
use tokio::sync::{mpsc, watch};
use tokio::time::{sleep, timeout};
use tokio_stream::wrappers::UnboundedReceiverStream;
use tokio_util::task::AbortOnDropHandle;
use tonic::{Code, Status, Streaming};

use super::roster::HostId;
use super::waiting::{Wait, Waiter};
use crate::{CoordinatorError, Notice};

const RETRY_PAUSE: Duration = Duration::from_millis(100);
const NO_ANSWER: &str = "it does not answer";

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
    /// What the nodes that the run has started want to be shown.
    pub(super) key: String,
    /// How long an open connection may be silent.
    pub(super) patience: Duration,
    /// Whether a node that does not answer may yet start, or become free.
    pub(super) retry: bool,
}

/// What came of dialling the hosts.
#[derive(Default)]
pub(super) struct Answers {
    pub(super) present: BTreeMap<HostId, Opened>,
    /// The hosts that did not answer, each with the cause.
    pub(super) absent: Vec<(HostId, String)>,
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
    /// Dials every host that has an address, all at once, and takes the first that answer until there are `enough`.
    pub(super) fn open_all(
        &self,
        addresses: &[Option<String>],
        enough: usize,
        waiter: &mut Waiter<'_>,
    ) -> Result<Answers, CoordinatorError> {
        let deadline = Instant::now() + waiter.wait.time;
        let mut attempts = Vec::new();
        for (host, address) in (0..).zip(addresses) {
            let Some(address) = address else { continue };
            let (failures, last_failure) = watch::channel(NO_ANSWER.to_owned());
            let task = waiter.reactor.spawn(self.clone().open(address.clone(), waiter.wait, failures));
            attempts.push((host, address, AbortOnDropHandle::new(task), last_failure));
        }

        let mut answers = Answers::default();
        for (host, address, task, last_failure) in attempts {
            // The start needs every host, so there is no point in waiting once one is missing.
            if answers.present.len() == enough || waiter.wait.is_first && !answers.absent.is_empty() {
                break;
            }
            let done = waiter.until(task, |observer| {
                if self.retry {
                    let cause = last_failure.borrow().clone();
                    let left = deadline.saturating_duration_since(Instant::now());
                    observer.notice(Notice::Waiting { address, cause: &cause, left });
                }
            })?;
            match done.unwrap_or_else(|error| Err(error.to_string())) {
                Ok(opened) => _ = answers.present.insert(host, opened),
                Err(cause) => answers.absent.push((host, cause)),
            }
        }
        Ok(answers)
    }

    /// Takes a node over, trying for as long as the wait lasts, or else says why it cannot.
    ///
    /// Meanwhile `last` holds the cause of the last failure.
    async fn open(self, address: String, wait: Wait, last: watch::Sender<String>) -> Result<Opened, String> {
        let tries = async {
            loop {
                match self.attempt(&address).await {
                    Err(Refused { cause, is_final: false }) if self.retry => _ = last.send_replace(cause),
                    done => return done.map_err(|refused| refused.cause),
                }
                sleep(RETRY_PAUSE).await;
            }
        };
        timeout(wait.time, tries).await.unwrap_or_else(|_| Err(format!("{} {wait}", *last.borrow())))
    }

    async fn attempt(&self, address: &str) -> Result<Opened, Refused> {
        let channel = self.security.dial(address, self.patience).await.map_err(|error| match error {
            DialError::Unreachable(cause) => self.diagnose(cause, "cannot connect"),
            other => Refused { cause: other.to_string(), is_final: true },
        })?;
        let (commands, queued) = mpsc::unbounded_channel();
        let request = self.incarnation.request(&self.key, UnboundedReceiverStream::new(queued));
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
