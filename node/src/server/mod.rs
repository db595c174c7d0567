//! The gRPC node. It needs no files, and serves one run after another.
//!
//! The gRPC handlers only pass on what they read. One loop takes it all in, so no state is shared.

mod export;
mod invitations;
mod sender;
mod services;
mod session;
mod share;
mod spawned;

use std::io;
use std::net::{SocketAddr, ToSocketAddrs};
use std::time::Duration;

use psquad_proto::{Incarnation, NodeId, Splittable, wire};
use psquad_psystem::Program;
use session::Session;
pub use spawned::{ANNOUNCEMENT, exit_with_stdin};
use tokio::net::TcpSocket;
use tokio::sync::{mpsc, oneshot};
use tonic::Status;

use crate::{Reactor, Security, raise_descriptor_limit, root_cause};

/// Enough for every parent's node to dial at the same moment.
const BACKLOG: u32 = 4096;
/// How often a session looks whether it has waited too long.
const TICK: Duration = Duration::from_secs(2);

/// How a node is set up.
#[derive(Clone, Debug, Default)]
pub struct ServerOptions {
    /// Where other nodes should dial it, if not where the coordinator does.
    pub advertise: Option<String>,
    /// What protects its connections.
    pub security: Security,
    /// The programs in Rust that it can run, beyond the bundled.
    pub natives: Vec<Program>,
}

/// Why a node cannot serve.
#[derive(Debug, thiserror::Error)]
pub enum ServeError {
    /// The address is beyond loopback, and nothing would protect it.
    #[error("{0} is beyond loopback; use `--tls DIR`, or `--insecure` on a network that you trust")]
    BeyondLoopback(String),
    /// The address is wrong or taken, or the system is short of something.
    #[error("cannot listen on {address}: {cause}")]
    Listen {
        /// The address.
        address: String,
        /// What the system said.
        cause: io::Error,
    },
    /// The gRPC server stopped.
    #[error("the node stopped serving: {0}")]
    Stopped(String),
}

/// Tells one control stream's life from another's.
type SessionId = u64;

/// The way back to the coordinator.
#[derive(Clone)]
struct Events(mpsc::UnboundedSender<Result<wire::Event, Status>>);

impl Events {
    /// If the coordinator is gone, the session is about to end.
    fn tell(&self, event: wire::event::Kind) {
        wire::Event { kind: Some(event) }.split(|event| _ = self.0.send(Ok(event)));
    }

    fn is_closed(&self) -> bool {
        self.0.is_closed()
    }
}

/// Something that the network has brought.
enum Input {
    /// A coordinator asks for the node.
    Drive {
        incarnation: Incarnation,
        events: Events,
        reply: oneshot::Sender<Result<Grant<()>, Status>>,
    },
    /// Somebody asks to send messages.
    Open {
        claim: Option<(Incarnation, String)>,
        peer: String,
        reply: oneshot::Sender<Result<Grant<NodeId>, Status>>,
    },
    For(SessionId, SessionInput),
    Tick,
    Stopped(String),
}

/// Permission to feed a session, until it ends.
struct Grant<T> {
    session: SessionId,
    ended: tokio_util::sync::CancellationToken,
    role: T,
}

enum SessionInput {
    Command(wire::Command),
    Frame(NodeId, wire::Frame),
    Broken(wire::Broken),
    /// The control stream closed.
    Hangup,
}

/// A node that is listening.
#[derive(Debug)]
pub struct Server {
    reactor: Reactor,
    address: SocketAddr,
    options: ServerOptions,
    inputs: mpsc::Receiver<Input>,
    feed: mpsc::Sender<Input>,
}

impl Server {
    /// Listens on `address`, whose port may be 0.
    pub fn bind(address: &str, options: ServerOptions) -> Result<Self, ServeError> {
        let failed = |cause: io::Error| ServeError::Listen { address: address.to_owned(), cause };
        let mut resolved: Vec<SocketAddr> = address.to_socket_addrs().map_err(failed)?.collect();
        resolved.sort_by_key(SocketAddr::is_ipv6);
        let wanted =
            resolved.first().copied().ok_or_else(|| failed(io::ErrorKind::AddrNotAvailable.into()))?;
        if !options.security.allows(&wanted) {
            return Err(ServeError::BeyondLoopback(address.to_owned()));
        }
        raise_descriptor_limit();
        let reactor = Reactor::new().map_err(failed)?;
        let listener = reactor.block_on(async {
            let socket = if wanted.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
            socket.set_reuseaddr(true)?;
            socket.bind(wanted)?;
            socket.listen(BACKLOG)
        });
        let listener = listener.map_err(failed)?;
        let address = listener.local_addr().map_err(failed)?;

        let (feed, inputs) = mpsc::channel(32);
        let (security, stopped, ticks) = (options.security.clone(), feed.clone(), feed.clone());
        reactor.spawn(async move {
            let served = services::serve(listener, security, stopped.clone()).await;
            let cause =
                served.err().map_or_else(|| "its socket closed".to_owned(), |error| root_cause(&error));
            _ = stopped.send(Input::Stopped(cause)).await;
        });
        reactor.spawn(async move {
            while ticks.send(Input::Tick).await.is_ok() {
                tokio::time::sleep(TICK).await;
            }
        });
        Ok(Self { reactor, address, options, inputs, feed })
    }

    /// The address that it got.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Serves until the process ends, or else returns why it cannot.
    pub fn serve(self) -> ServeError {
        let Self { reactor, options, mut inputs, feed, .. } = self;
        let (mut session, mut sessions): (Option<Session<'_>>, SessionId) = (None, 0);
        loop {
            let input = inputs.try_recv().ok().or_else(|| reactor.block_on(inputs.recv()));
            match input.unwrap_or_else(|| Input::Stopped("its tasks ended".to_owned())) {
                Input::Drive { incarnation, events, reply } => {
                    if session.as_ref().is_some_and(|current| !current.yields_to(incarnation)) {
                        _ = reply.send(Err(Status::resource_exhausted("it is busy with another run")));
                        continue;
                    }
                    sessions += 1;
                    let new = Session::new(sessions, incarnation, events, &options, &reactor, feed.clone());
                    // A coordinator that gave up waiting will never hang up.
                    session = reply.send(Ok(new.grant(()))).is_ok().then_some(new);
                }
                Input::Open { claim, peer, reply } => {
                    let no_run = || Err(Status::permission_denied("the node has no run"));
                    _ = reply
                        .send(session.as_mut().map_or_else(no_run, |session| session.admit(claim, peer)));
                }
                Input::For(id, input) => {
                    session.take_if(|session| session.id() == id && session.handle(input).is_break());
                }
                Input::Tick => _ = session.take_if(|session| session.tick().is_break()),
                Input::Stopped(cause) => return ServeError::Stopped(cause),
            }
        }
    }
}
