//! A process of nodes that a coordinator has started for one run, on its own machine or on another.
//!
//! The coordinator writes a [`Handover`] on the process's stdin, and keeps that open. The process answers
//! with a line that tells where its nodes listen.

use std::convert::Infallible;
use std::io::{self, Write};
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::num::NonZeroUsize;
use std::thread;
use std::time::Duration;

use psquad_psystem::Program;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;
use serde::{Deserialize, Serialize};

use super::{ServeError, Server, ServerOptions};
use crate::Security;
use crate::tls::Credentials;

/// How the line begins that tells where nodes listen.
const ANNOUNCEMENT: &str = "listening on ";

/// What a coordinator tells a process of nodes. It goes by stdin, so that no secret is on a disk or a command line.
#[derive(Serialize, Deserialize)]
pub struct Handover {
    /// What the coordinator will show. The nodes serve nobody else.
    pub key: String,
    /// The nodes' certificate, if the run has made its own.
    pub credentials: Option<Credentials>,
    /// The address to listen on. Each node takes a free port.
    pub listen: IpAddr,
    /// How many nodes to host. By default, one for each core.
    pub nodes: Option<NonZeroUsize>,
    /// The most nodes that the run has a use for.
    pub most_nodes: NonZeroUsize,
    /// The folder to work in, if this machine has it.
    pub folder: Option<String>,
    /// How long stdin may be silent before the coordinator counts as cut off. A pipe on one machine needs no limit.
    pub longest_silence: Option<Duration>,
}

impl Handover {
    /// For one node on the coordinator's own machine.
    pub fn local(key: String) -> Self {
        Self {
            key,
            credentials: None,
            listen: Ipv4Addr::LOCALHOST.into(),
            nodes: Some(NonZeroUsize::MIN),
            most_nodes: NonZeroUsize::MIN,
            folder: None,
            longest_silence: None,
        }
    }

    /// Writes it to the stdin of a process.
    pub fn send(&self, stdin: &mut impl Write) -> io::Result<()> {
        stdin.write_all((serde_json::to_string(self)? + "\n").as_bytes())
    }

    /// Reads it from stdin, and enters its folder. From then on, the process ends when the coordinator is gone.
    pub fn receive() -> Result<Self, ServeError> {
        let receive = || {
            let mut line = String::new();
            io::stdin().read_line(&mut line)?;
            let handover: Self = serde_json::from_str(&line)?;
            let longest_silence = handover.longest_silence;
            thread::Builder::new().name("stdin".into()).spawn(move || exit_with_stdin(longest_silence))?;
            Ok(handover)
        };
        let handover = receive().map_err(ServeError::Handover)?;
        if let Some(folder) = &handover.folder {
            // Only a program that is a command needs files, and it says so itself if they are missing.
            _ = std::env::set_current_dir(folder);
        }
        Ok(handover)
    }

    /// Hosts the nodes, each on a thread, until the process ends. `security` counts if there are no credentials.
    pub fn serve(
        self,
        security: Security,
        natives: Vec<Program>,
        out: &mut dyn Write,
    ) -> Result<Infallible, ServeError> {
        let options = ServerOptions {
            advertise: None,
            security: self.credentials.map_or(security, Security::Tls),
            key: Some(self.key),
            natives,
        };
        let wanted = self.nodes.or_else(|| thread::available_parallelism().ok()).unwrap_or(NonZeroUsize::MIN);
        let any_port = SocketAddr::new(self.listen, 0).to_string();

        let first = Server::bind(&any_port, options.clone())?;
        let mut addresses = vec![first.address()];
        for _ in 1..wanted.min(self.most_nodes).get() {
            let server = Server::bind(&any_port, options.clone())?;
            addresses.push(server.address());
            // If it stops, its sockets close, and the coordinator replaces the whole process.
            let started = thread::Builder::new().name("node".into()).spawn(move || server.serve());
            started.map_err(|cause| ServeError::Listen { address: any_port.clone(), cause })?;
        }
        announce(&addresses, out).map_err(ServeError::Handover)?;
        Err(first.serve())
    }
}

pub(super) fn announce(addresses: &[SocketAddr], out: &mut dyn Write) -> io::Result<()> {
    let addresses: Vec<String> = addresses.iter().map(SocketAddr::to_string).collect();
    writeln!(out, "{ANNOUNCEMENT}{}", addresses.join(","))?;
    out.flush()
}

/// Where the nodes of a process listen, if this is the line that tells it. There is at least one.
pub fn announced_addresses(line: &str) -> Option<Vec<SocketAddr>> {
    let (_, addresses) = line.trim_end().split_once(ANNOUNCEMENT)?;
    addresses.split(',').map(|address| address.parse().ok()).collect()
}

/// Ends the process when its stdin closes, which the system does however the coordinator ends, or falls silent.
fn exit_with_stdin(longest_silence: Option<Duration>) -> ! {
    let stdin = io::stdin();
    let timeout = longest_silence.and_then(|silence| Timespec::try_from(silence).ok());
    loop {
        let heard = match poll(&mut [PollFd::new(&stdin, PollFlags::IN)], timeout.as_ref()) {
            Ok(1..) => rustix::io::read(&stdin, &mut [0_u8; 64]),
            other => other,
        };
        if !matches!(heard, Ok(1..) | Err(Errno::INTR)) {
            std::process::exit(0);
        }
    }
}
