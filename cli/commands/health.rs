//! `psquad health`.

use std::io::Write;
use std::time::Duration;

use anyhow::Context;
use clap::Args;
use psquad_node::tls::Role;
use psquad_node::{DialError, Reactor, check_health, with_default_port};

use crate::exit::Verdict;
use crate::options::SecurityArgs;

const PATIENCE: Duration = Duration::from_secs(10);

/// Ask whether a node answers, with a node's own certificate
#[derive(Args)]
#[command(after_help = "Example:\n  psquad health a.example --tls certs")]
pub struct Health {
    /// The node's address
    #[arg(value_name = "ADDR")]
    address: String,
    #[command(flatten)]
    security: SecurityArgs,
}

impl Health {
    pub fn run(self, out: &mut dyn Write) -> anyhow::Result<Verdict> {
        let address = with_default_port(&self.address);
        let security = self.security.load(Role::Node)?;
        match Reactor::new()?.block_on(check_health(&security, &address, PATIENCE)) {
            Err(DialError::Unreachable(cause)) => {
                writeln!(out, "{address} is not serving: {cause}")?;
                Ok(Verdict::Negative)
            }
            answer => {
                answer.with_context(|| format!("cannot dial {address}"))?;
                writeln!(out, "{address} is serving")?;
                Ok(Verdict::Positive)
            }
        }
    }
}
