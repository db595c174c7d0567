//! The arguments that decide where the cells run.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, bail};
use clap::{Args, ValueEnum};
use psquad::config::RunConfig;
use psquad_coordinator::{Launcher, Mode, RunOptions};
use psquad_node::Security;
use psquad_node::tls::{Credentials, Role};
use psquad_recording::Placement;

use crate::terminal::{counted, grouped};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum ModeName {
    /// A tokio task for each cell, in one process
    Actors,
    /// A process for each cell, talking gRPC
    Processes,
    /// A plain loop, on all cores where that pays
    Inline,
}

#[derive(Args, Default)]
pub struct SecurityArgs {
    /// Use mutual TLS, with the certificates that `psquad certs` made in this folder
    #[arg(long, value_name = "DIR", help_heading = "Network")]
    pub tls: Option<PathBuf>,
    /// Go beyond loopback with no TLS; anybody who can reach a node can then control it
    #[arg(long, conflicts_with = "tls", help_heading = "Network")]
    pub insecure: bool,
}

impl SecurityArgs {
    pub fn load(&self, role: Role) -> anyhow::Result<Security> {
        Ok(match &self.tls {
            Some(folder) => Security::Tls(Credentials::load(folder, role)?),
            None if self.insecure => Security::Insecure,
            None => Security::Loopback,
        })
    }
}

#[derive(Args, Default)]
pub struct ClusterArgs {
    /// Where the cells run [default: actors for a small or a traced run, else inline; processes with --nodes]
    #[arg(long)]
    pub mode: Option<ModeName>,
    /// Share the cells among N processes
    #[arg(long, value_name = "N")]
    pub nodes: Option<NonZeroUsize>,
    /// Run inline, on at most N threads [default: one for each core]
    #[arg(long, value_name = "N", conflicts_with_all = ["nodes", "hosts"], value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Use the nodes that are already running at these addresses
    #[arg(
        long,
        value_name = "ADDR,...",
        value_delimiter = ',',
        conflicts_with = "nodes",
        help_heading = "Network"
    )]
    pub hosts: Vec<String>,
    #[command(flatten)]
    pub security: SecurityArgs,
    /// How long a node may be unreachable or silent before it counts as lost [default: 10]
    #[arg(long, value_name = "SECONDS", value_parser = clap::value_parser!(u64).range(1..=86_400), help_heading = "Network")]
    pub connect_timeout: Option<u64>,
}

impl ClusterArgs {
    /// How to carry a run out. `default` is the mode if no flag asks for one.
    pub fn options(&self, config: &RunConfig, default: Mode) -> anyhow::Result<RunOptions> {
        let nodes = self.nodes;
        let threads = self.threads.and_then(|threads| NonZeroUsize::new(threads.into()));
        let mode = match (self.mode, self.hosts.is_empty()) {
            (None | Some(ModeName::Processes), false) => {
                Mode::Hosts(self.hosts.iter().map(|host| host.trim().to_owned()).collect())
            }
            (Some(_), false) => bail!("--hosts runs the cells in processes, so it goes with no other --mode"),
            (Some(ModeName::Inline), _) if nodes.is_some() => {
                bail!("--mode inline has no nodes; leave out --nodes")
            }
            (Some(ModeName::Inline), _) => Mode::Inline,
            (None, _) if threads.is_some() => Mode::Inline,
            (Some(_), _) if threads.is_some() => {
                bail!("--threads is for --mode inline; other modes take --nodes")
            }
            (Some(ModeName::Actors), _) => Mode::Actors { threads: nodes },
            (None, _) if nodes.is_none() => default,
            (None | Some(ModeName::Processes), _) => {
                Mode::Processes { nodes, launcher: self.launcher(config)? }
            }
        };
        let patience = self.connect_timeout.map_or(RunOptions::PATIENCE, Duration::from_secs);
        Ok(RunOptions {
            security: self.security.load(Role::Coordinator)?,
            patience,
            threads,
            ..RunOptions::new(mode)
        })
    }

    fn launcher(&self, config: &RunConfig) -> anyhow::Result<Launcher> {
        let mut args = ["node", "--listen", "127.0.0.1:0", "--spawned"].map(OsString::from).to_vec();
        args.extend(config.node_command().arguments().into_iter().map(OsString::from));
        if let Some(folder) = &self.security.tls {
            // Here, so that the error comes once and not from every node.
            self.security.load(Role::Node)?;
            args.extend(["--tls".into(), folder.into()]);
        }
        let executable =
            std::env::current_exe().context("cannot find the psquad executable, to start nodes")?;
        Ok(Launcher { executable, args, env: Vec::new() })
    }
}

/// Where a mode runs the cells, in words. Of standing hosts, those of the last `placement` count.
pub fn describe_mode(mode: &Mode, cells: usize, placement: Option<&Placement>) -> String {
    match mode {
        Mode::Inline => "inline".to_owned(),
        Mode::Actors { .. } => format!("on {}", counted(cells as u64, "actor")),
        Mode::Processes { nodes, .. } => match nodes.map_or(cells, |nodes| nodes.get().min(cells)) {
            1 => "in 1 process".to_owned(),
            processes => format!("in {} processes", grouped(processes as u64)),
        },
        Mode::Hosts(_) => {
            format!("on {}", counted(placement.map_or(0, |last| last.nodes.len()) as u64, "host"))
        }
    }
}
