//! The gRPC server round a [`Node`]. It needs no files, and serves one run after another.
//!
//! The gRPC handlers only pass on what they read. One loop gives it all to the node, and carries out
//! the node's effects, so no state is shared.
//!
//! A frame comes in by `services.rs`, [`Server::serve`] and [`Node::handle`]. One goes out as an effect, by
//! [`Node::poll`] and `streams.rs`.

mod export;
mod inbound;
mod owner;
mod services;
mod spawned;
mod streams;

use std::io::{self, Write};
use std::net::{SocketAddr, ToSocketAddrs};
use std::time::{Duration, Instant};

use inbound::Inbound;
use psquad_proto::{VERSION, wire};
use psquad_psystem::Program;
pub use spawned::{Handover, announced_addresses};
use streams::Streams;
use tokio::net::TcpSocket;
use tokio::sync::mpsc;

use crate::network::with_port;
use crate::protocol::{Equipment, Input, Node};
use crate::{Reactor, Security, raise_descriptor_limit, root_cause};

/// Enough for every parent's node to dial at the same moment.
const BACKLOG: u32 = 4096;
/// How often the node looks whether it has waited too long.
const TIMER: Duration = Duration::from_secs(2);

/// How a node is set up.
#[derive(Clone, Debug, Default)]
pub struct ServerOptions {
    /// Where other nodes should dial it, if not where the coordinator does. With no port, it is the one listened on.
    pub advertise: Option<String>,
    /// What protects its connections.
    pub security: Security,
    /// What a coordinator must show, if one has started this node for itself.
    pub key: Option<String>,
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
    /// The coordinator that started this process could not be heard or answered.
    #[error("cannot talk to the coordinator that started this node: {0}")]
    Handover(io::Error),
    /// The gRPC server stopped.
    #[error("the node stopped serving: {0}")]
    Stopped(String),
}

/// A node that is listening.
#[derive(Debug)]
pub struct Server {
    reactor: Reactor,
    address: SocketAddr,
    options: ServerOptions,
    inbound: mpsc::Receiver<Inbound>,
    feed: mpsc::Sender<Inbound>,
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

        let (feed, inbound) = mpsc::channel(32);
        let security = options.security.clone();
        let key = options.key.clone();
        let stopped = feed.clone();
        let timer = feed.clone();
        reactor.spawn(async move {
            let served = services::serve(listener, security, key, stopped.clone()).await;
            let cause =
                served.err().map_or_else(|| "its socket closed".to_owned(), |error| root_cause(&error));
            _ = stopped.send(Inbound::Stopped(cause)).await;
        });
        reactor.spawn(async move {
            while timer.send(Inbound::Timer).await.is_ok() {
                tokio::time::sleep(TIMER).await;
            }
        });
        Ok(Self { reactor, address, options, inbound, feed })
    }

    /// The address that it got.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Writes the line that tells where it listens.
    pub fn announce(&self, out: &mut dyn Write) -> io::Result<()> {
        spawned::announce(&[self.address], out)
    }

    /// Serves until the process ends, or else returns why it cannot.
    pub fn serve(self) -> ServeError {
        let Self { reactor, address, options, mut inbound, feed } = self;
        let equipment = Equipment { natives: options.natives, start_export: Some(export::start) };
        let mut node = Node::new(equipment);
        let advertise = options.advertise.map(|host| with_port(&host, address.port())).unwrap_or_default();
        let hello = wire::Hello { version: VERSION.to_owned(), advertise };
        let mut streams = None::<Streams>;
        loop {
            // First carries out what came of the last input, and then awaits the next.
            // Within the runtime a task is woken with no system call. The node works outside of it,
            // where a long step cannot hold up the keepalives.
            let next = reactor.block_on(async {
                while let Some(effect) = node.poll() {
                    if let Some(open) = &mut streams
                        && open.apply(effect).is_break()
                    {
                        streams = None;
                    }
                }
                inbound.recv().await
            });
            match next.unwrap_or_else(|| Inbound::Stopped("its tasks ended".to_owned())) {
                Inbound::Input(session, input) => node.handle(session, input, Instant::now),
                Inbound::Control { incarnation, peer, events, reply } => {
                    hang_up_if_deserted(&mut node, streams.as_ref());
                    let opened = node.open_control(incarnation, &peer).map(|session| {
                        _ = events.send(Ok(wire::Part { hello: Some(hello.clone()), ..Default::default() }));
                        let security = options.security.clone();
                        streams
                            .insert(Streams::new(session, incarnation, events, security, feed.clone()))
                            .grant()
                    });
                    _ = reply.send(opened);
                }
                Inbound::Arcs { claim, peer, reply } => {
                    match (node.open_arcs(claim, &peer, Instant::now()), &streams) {
                        (Ok((_, from)), Some(streams)) => _ = reply.send(Ok((streams.grant(), from))),
                        (Ok(_), None) => {}
                        (Err(refusal), _) => _ = reply.send(Err(refusal)),
                    }
                }
                Inbound::Timer => {
                    hang_up_if_deserted(&mut node, streams.as_ref());
                    node.handle_time(Instant::now());
                }
                Inbound::Stopped(cause) => return ServeError::Stopped(cause),
            }
        }
    }
}

/// A coordinator that gave up waiting for its stream to open never closes it.
fn hang_up_if_deserted(node: &mut Node, streams: Option<&Streams>) {
    if let Some(streams) = streams.filter(|streams| streams.is_deserted()) {
        node.handle(streams.session(), Input::Hangup, Instant::now);
    }
}
