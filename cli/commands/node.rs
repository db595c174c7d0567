//! `psquad node`.

use std::io::Write;
use std::sync::Arc;
use std::time::Duration;

use clap::Args;
use psquad_node::tls::Role;
use psquad_node::{Handover, Security, Server, ServerOptions, with_default_port};
use signal_hook::consts::{SIGINT, SIGTERM};

use crate::exit::Verdict;
use crate::options::{ExecArgs, SecurityArgs};
use psquad_exec::Purpose;

/// How often `--await-tls` looks for its folder.
const LOOK_FOR_FOLDER: Duration = Duration::from_millis(100);

/// Host cells for `run --hosts`, one run after another
#[derive(Args)]
#[command(after_help = "Example:\n  psquad node --tls certs")]
pub struct Node {
    /// The address to listen on; port 0 takes a free one [default: 127.0.0.1:7400, or 0.0.0.0:7400 with --tls or --insecure]
    #[arg(long, value_name = "ADDR")]
    listen: Option<String>,
    /// Where other nodes should dial this one, if not where the coordinator does
    #[arg(long, value_name = "ADDR")]
    advertise: Option<String>,
    /// The one command that it may run as a program: FILE.py or `exec:COMMAND`
    #[arg(long, value_name = "COMMAND")]
    program: Option<String>,
    #[command(flatten)]
    exec: ExecArgs,
    #[command(flatten)]
    security: SecurityArgs,
    /// Wait for the folder of --tls to appear, as `run --share-tls` makes it
    #[arg(long, requires = "tls", help_heading = "Network")]
    await_tls: bool,
    /// Serve the coordinator that started this process, as it says on stdin
    #[arg(long, hide = true)]
    pub(super) spawned: bool,
}

impl Node {
    pub fn run(self, out: &mut dyn Write) -> anyhow::Result<Verdict> {
        let program = self.exec.program(self.program.as_deref());
        if self.spawned {
            let handover = Handover::receive()?;
            match handover.serve(
                self.security.load(Role::Node)?,
                program.load_command(Purpose::OneRun)?,
                out,
            )? {}
        }
        // The first process of a container gets no default handlers. A node has nothing to save.
        for signal in [SIGINT, SIGTERM] {
            signal_hook::flag::register_conditional_shutdown(signal, 0, Arc::new(true.into()))?;
        }
        while self.await_tls && self.security.tls.as_ref().is_some_and(|folder| !folder.exists()) {
            std::thread::sleep(LOOK_FOR_FOLDER);
        }
        let security = self.security.load(Role::Node)?;
        let usual = if matches!(security, Security::Loopback) { "127.0.0.1" } else { "0.0.0.0" };
        let listen = with_default_port(self.listen.as_deref().unwrap_or(usual));
        let natives = program.load_command(Purpose::ManyRuns)?;
        let server =
            Server::bind(&listen, ServerOptions { advertise: self.advertise, security, key: None, natives })?;
        server.announce(out)?;
        Err(server.serve().into())
    }
}
