//! Who may be dialled, and how connections are set up.

use std::error::Error;
use std::io;
use std::net::SocketAddr;
use std::time::Duration;

use hyper_util::rt::TokioIo;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use tokio::net::{TcpStream, lookup_host};
use tonic::transport::{Channel, Endpoint};

use crate::tcp;
use crate::tls::Credentials;

/// The port of a standing node whose address names none.
pub const DEFAULT_PORT: u16 = 7400;
/// The flow-control window. It holds several chunks, so that a sender seldom waits.
pub(crate) const WINDOW: u32 = 8 << 20;

/// What protects a process's connections.
#[derive(Clone, Debug, Default)]
pub enum Security {
    /// No TLS, so it neither listens nor dials beyond loopback, and a node serves only its own user.
    #[default]
    Loopback,
    /// Nothing, as the user has asked.
    Insecure,
    /// Mutual TLS.
    Tls(Credentials),
}

/// Why a node could not be dialled.
#[derive(Debug, thiserror::Error)]
pub enum DialError {
    /// The address is malformed.
    #[error("expected HOST or HOST:PORT, such as `a.example`, `a.example:7400` or `[::1]:7400`")]
    Address,
    /// The address is beyond loopback, and nothing protects the connection.
    #[error("it is beyond loopback; use `--tls DIR`, or `--insecure` on a network that you trust")]
    BeyondLoopback,
    /// The name did not resolve, or no connection came about.
    #[error("{0}")]
    Unreachable(String),
}

impl Security {
    pub(crate) fn allows(&self, address: &SocketAddr) -> bool {
        !matches!(self, Self::Loopback) || address.ip().to_canonical().is_loopback()
    }

    /// Checks that an address is well formed and may be dialled.
    pub async fn check(&self, address: &str) -> Result<Endpoint, DialError> {
        let scheme = if matches!(self, Self::Tls(_)) { "https" } else { "http" };
        let endpoint = Endpoint::from_shared(format!("{scheme}://{address}")).or(Err(DialError::Address))?;
        let uri = endpoint.uri();
        let is_whole =
            uri.authority().is_some_and(|authority| authority == address) && !address.contains('@');
        if !is_whole || uri.port().is_none() || uri.host().is_none_or(str::is_empty) {
            return Err(DialError::Address);
        }
        if matches!(self, Self::Loopback) {
            let mut resolved = lookup_host(address).await.map_err(|error| unreachable(&error))?;
            if !resolved.all(|address| self.allows(&address)) {
                return Err(DialError::BeyondLoopback);
            }
        }
        Ok(endpoint)
    }

    /// Connects to a node. The connection fails once the node has been silent for about `patience`.
    pub async fn dial(&self, address: &str, patience: Duration) -> Result<Channel, DialError> {
        let endpoint = self.check(address).await?;
        let host = endpoint.uri().host().unwrap_or_default().trim_matches(['[', ']']).to_owned();
        let mut endpoint = endpoint
            .http2_keep_alive_interval(keepalive_interval(patience))
            .keep_alive_timeout(patience)
            .keep_alive_while_idle(true)
            .initial_stream_window_size(WINDOW)
            .initial_connection_window_size(WINDOW);
        if let Self::Tls(credentials) = self {
            let config = credentials.client_config().domain_name(host);
            endpoint = endpoint.tls_config(config).map_err(|error| unreachable(&error))?;
        }
        let security = self.clone();
        let address = address.to_owned();
        let connector = tower::service_fn(move |_| security.clone().connect(address.clone()));
        match tokio::time::timeout(patience, endpoint.connect_with_connector(connector)).await {
            Ok(connected) => connected.map_err(|error| unreachable(&error)),
            Err(_) => Err(DialError::Unreachable(format!("no answer in {patience:?}"))),
        }
    }

    async fn connect(self, address: String) -> io::Result<TokioIo<TcpStream>> {
        let resolve = || async {
            let resolved: Vec<SocketAddr> = lookup_host(&address).await?.collect();
            let allowed = resolved.iter().all(|address| self.allows(address));
            if allowed { Ok(resolved) } else { Err(io::Error::other(DialError::BeyondLoopback)) }
        };
        let stream = tcp::connect(resolve).await?;
        stream.set_nodelay(true)?;
        Ok(TokioIo::new(stream))
    }
}

/// An address as a user gives it, with [`DEFAULT_PORT`] if it names no port.
pub fn with_default_port(address: &str) -> String {
    with_port(address, DEFAULT_PORT)
}

pub(crate) fn with_port(address: &str, port: u16) -> String {
    let address = address.trim();
    if address.contains(':') && !address.ends_with(']') {
        address.to_owned()
    } else {
        format!("{address}:{port}")
    }
}

/// How long a connection may be quiet before its peer is asked for a sign of life.
pub fn keepalive_interval(patience: Duration) -> Duration {
    patience / 3
}

fn unreachable(error: &(dyn Error + 'static)) -> DialError {
    DialError::Unreachable(root_cause(error))
}

/// The innermost message of an error. The outer ones of a transport error say nothing.
pub fn root_cause(error: &(dyn Error + 'static)) -> String {
    let innermost = std::iter::successors(Some(error), |&error| error.source()).last().unwrap_or(error);
    let text = innermost
        .downcast_ref::<tonic::Status>()
        .map_or_else(|| innermost.to_string(), |status| status.message().to_owned());
    match text.as_str() {
        "operation timed out" => "it stopped answering keepalives".to_owned(),
        // HTTP/2 mostly reports a missed keepalive in the same words as a connection that was closed.
        text if text.ends_with("closed because of a broken pipe") => {
            "it hung up, or stopped answering keepalives".to_owned()
        }
        text => one_line(text),
    }
}

/// A peer's text without the control characters that could drive a terminal.
pub fn one_line(text: &str) -> String {
    text.replace(char::is_control, " ")
}

/// Lets this process open as many descriptors as the system allows it, and returns how many.
pub fn raise_descriptor_limit() -> u64 {
    let maximum = getrlimit(Resource::Nofile).maximum;
    // If it cannot be raised, the limit that stays is the answer.
    _ = setrlimit(Resource::Nofile, Rlimit { current: maximum, maximum });
    getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX)
}
