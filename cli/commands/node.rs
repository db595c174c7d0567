//! `psquad node`.

use std::io::Write;
use std::sync::Arc;

use clap::Args;
use psquad_node::tls::Role;
use psquad_node::{Server, ServerOptions, exit_with_stdin};
use signal_hook::consts::{SIGINT, SIGTERM};

use crate::exit::Verdict;
use crate::options::{ExecArgs, SecurityArgs};
use psquad_exec::Purpose;

/// Host cells for `run --hosts`, one run after another
#[derive(Args)]
#[command(after_help = "Example:\n  psquad node --listen 0.0.0.0:7400 --tls certs")]
pub struct Node {
    /// The address to listen on; port 0 takes a free one
    #[arg(long, value_name = "ADDR")]
    listen: String,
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
    /// Exit when stdin closes, as a node that a coordinator started does
    #[arg(long, hide = true)]
    pub(super) spawned: bool,
}

impl Node {
    pub fn run(self, out: &mut dyn Write) -> anyhow::Result<Verdict> {
        if self.spawned {
            exit_with_stdin()?;
        } else {
            // The first process of a container gets no default handlers. A node has nothing to save.
            for signal in [SIGINT, SIGTERM] {
                signal_hook::flag::register_conditional_shutdown(signal, 0, Arc::new(true.into()))?;
            }
        }
        let security = self.security.load(Role::Node)?;
        let purpose = if self.spawned { Purpose::OneRun } else { Purpose::ManyRuns };
        let natives = self.exec.program(self.program.as_deref()).load_command(purpose)?;
        let server =
            Server::bind(&self.listen, ServerOptions { advertise: self.advertise, security, natives })?;
        server.announce(out)?;
        Err(server.serve().into())
    }
}
