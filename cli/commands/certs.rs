//! `psquad certs`.

use std::io::Write;
use std::path::PathBuf;

use clap::Args;
use psquad_node::tls::write_certificates;

use crate::exit::Verdict;

/// Make the certificates for `--tls`
#[derive(Args)]
#[command(after_help = "Example:\n  psquad certs certs --hosts a.example,b.example,10.0.0.3")]
pub struct Certs {
    /// The folder to write them to
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The names and addresses that nodes are dialled by, besides loopback
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    hosts: Vec<String>,
}

impl Certs {
    pub fn run(self, out: &mut dyn Write) -> anyhow::Result<Verdict> {
        let hosts: Vec<String> = self.hosts.iter().map(|host| host.trim().to_owned()).collect();
        write_certificates(&self.folder, &hosts)?;
        let names = ["loopback".to_owned()].into_iter().chain(hosts).collect::<Vec<_>>().join(", ");
        writeln!(out, "Wrote certificates for {names} to {}", self.folder.display())?;
        writeln!(out, "  each node needs        ca.pem, node.pem, node.key")?;
        writeln!(out, "  the coordinator needs  ca.pem, coordinator.pem, coordinator.key")?;
        writeln!(out, "Whoever has coordinator.key controls the nodes, so keep it off their machines.")?;
        Ok(Verdict::Positive)
    }
}
