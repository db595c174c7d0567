//! The arguments that decide where the cells run.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, bail};
use clap::{ArgGroup, Args, ValueEnum};
use psquad::config::{RunConfig, text_file};
use psquad_coordinator::machines::{self, Access, Machine, Machines};
use psquad_coordinator::{Launcher, Mode, RunOptions};
use psquad_node::tls::{Credentials, Role, share_certificates};
use psquad_node::{Security, with_default_port};
use psquad_recording::Placement;

use crate::terminal::{counted, grouped};

/// Logging in, and starting psquad from a network's file system, can take longer than a node may be silent.
const TIME_TO_LAUNCH: u64 = 30;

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
#[command(group = ArgGroup::new("launch").conflicts_with_all(["hosts", "nodes", "threads", "tls", "insecure"]))]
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
    /// Start nodes on these machines with `ssh`, one for each core; @FILE reads a hostfile
    #[arg(long, value_name = "HOST,...", value_delimiter = ',', group = "launch", help_heading = "Network")]
    pub ssh: Vec<String>,
    /// Start nodes with `srun`, one for each task of this Slurm allocation
    #[arg(long, group = "launch", help_heading = "Network")]
    pub slurm: bool,
    /// The psquad binary on those machines [default: `psquad` for --ssh, and this one's path for --slurm]
    #[arg(long, value_name = "PATH", requires = "launch", help_heading = "Network")]
    pub remote_psquad: Option<String>,
    /// Use the nodes that are already running at these addresses; the default port is 7400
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
    /// Make the folder of --tls if it is missing, and copy the nodes' certificates into this new folder
    #[arg(long, value_name = "DIR", requires_all = ["tls", "hosts"], help_heading = "Network")]
    pub share_tls: Option<PathBuf>,
    /// How long to wait for the nodes at the start [default: --connect-timeout, or 30 with --ssh or --slurm]
    #[arg(long, value_name = "SECONDS", value_parser = clap::value_parser!(u64).range(1..=86_400), help_heading = "Network")]
    pub start_timeout: Option<u64>,
    /// How long a node may be unreachable or silent before it counts as lost [default: 10]
    #[arg(long, value_name = "SECONDS", value_parser = clap::value_parser!(u64).range(1..=86_400), help_heading = "Network")]
    pub connect_timeout: Option<u64>,
}

impl ClusterArgs {
    /// How to carry a run out. `default` is the mode if no flag asks for one.
    pub fn options(&self, config: &RunConfig, default: Mode) -> anyhow::Result<RunOptions> {
        let mode = self.mode(config, default)?;
        if let (Mode::Hosts(hosts), Some(own), Some(for_nodes)) = (&mode, &self.security.tls, &self.share_tls)
        {
            share_certificates(own, for_nodes, hosts)?;
        }
        let time_to_launch = matches!(mode, Mode::Machines(_)).then_some(TIME_TO_LAUNCH);
        let start_timeout = self.start_timeout.or(self.connect_timeout.max(time_to_launch));
        Ok(RunOptions {
            security: self.security.load(Role::Coordinator)?,
            patience: self.connect_timeout.map_or(RunOptions::PATIENCE, Duration::from_secs),
            start_patience: start_timeout.map(Duration::from_secs),
            threads: self.threads.and_then(|threads| NonZeroUsize::new(threads.into())),
            ..RunOptions::new(mode)
        })
    }

    fn mode(&self, config: &RunConfig, default: Mode) -> anyhow::Result<Mode> {
        let network_flags =
            [("--ssh", !self.ssh.is_empty()), ("--slurm", self.slurm), ("--hosts", !self.hosts.is_empty())];
        if let Some((flag, _)) = network_flags.into_iter().find(|(_, is_given)| *is_given) {
            if !matches!(self.mode, None | Some(ModeName::Processes)) {
                bail!("{flag} runs the cells in processes, so it goes with no other --mode");
            }
            if self.hosts.is_empty() {
                return Ok(Mode::Machines(self.machines(config)?));
            }
            return Ok(Mode::Hosts(self.hosts.iter().map(|host| with_default_port(host)).collect()));
        }
        let nodes = self.nodes;
        Ok(match self.mode {
            Some(ModeName::Inline) if nodes.is_some() => {
                bail!("--mode inline has no nodes; leave out --nodes")
            }
            Some(ModeName::Inline) => Mode::Inline,
            None if self.threads.is_some() => Mode::Inline,
            Some(_) if self.threads.is_some() => {
                bail!("--threads is for --mode inline; other modes take --nodes")
            }
            Some(ModeName::Actors) => Mode::Actors { threads: nodes },
            None if nodes.is_none() => default,
            None | Some(ModeName::Processes) => Mode::Processes { nodes, launcher: self.launcher(config)? },
        })
    }

    fn machines(&self, config: &RunConfig) -> anyhow::Result<Machines> {
        let (access, list, usual_psquad) = if self.slurm {
            // The machines of a Slurm cluster share their files.
            (Access::Slurm, machines::allocation()?, own_executable()?.display().to_string())
        } else {
            (Access::Ssh, self.ssh_machines()?, "psquad".to_owned())
        };
        let psquad = self.remote_psquad.clone().unwrap_or(usual_psquad);
        Ok(Machines { list, access, psquad, arguments: spawned_node_arguments(config) })
    }

    fn ssh_machines(&self) -> anyhow::Result<Vec<Machine>> {
        let mut mentions = Vec::new();
        for item in &self.ssh {
            match item.trim().strip_prefix('@') {
                Some(file) => mentions.extend(machines::read_hostfile(file, &text_file::read(file)?)?),
                None => mentions.push(Machine::new(item.trim(), None)?),
            }
        }
        Ok(machines::merge_repeats(mentions))
    }

    fn launcher(&self, config: &RunConfig) -> anyhow::Result<Launcher> {
        let mut args: Vec<OsString> =
            spawned_node_arguments(config).into_iter().map(OsString::from).collect();
        if let Some(folder) = &self.security.tls {
            // Here, so that the error comes once and not from every node.
            self.security.load(Role::Node)?;
            args.extend(["--tls".into(), folder.into()]);
        }
        Ok(Launcher { executable: own_executable()?, args, env: Vec::new() })
    }
}

fn spawned_node_arguments(config: &RunConfig) -> Vec<String> {
    let mut arguments = vec!["node".to_owned()];
    arguments.extend(config.node_command().switch("spawned", true).arguments());
    arguments
}

fn own_executable() -> anyhow::Result<PathBuf> {
    std::env::current_exe().context("cannot find the psquad executable, to start nodes")
}

/// Where a mode runs the cells, in words. Of hosts, those of the last `placement` count.
pub fn describe_mode(mode: &Mode, cells: usize, placement: Option<&Placement>) -> String {
    let nodes = placement.map_or(&[][..], |last| &last.nodes);
    match mode {
        Mode::Inline => "inline".to_owned(),
        Mode::Actors { .. } => format!("on {}", counted(cells as u64, "actor")),
        Mode::Processes { nodes, .. } => match nodes.map_or(cells, |nodes| nodes.get().min(cells)) {
            1 => "in 1 process".to_owned(),
            processes => format!("in {} processes", grouped(processes as u64)),
        },
        Mode::Hosts(_) => format!("on {}", counted(nodes.len() as u64, "host")),
        Mode::Machines(_) => {
            let hosts: BTreeSet<&str> =
                nodes.iter().filter_map(|node| Some(node.rsplit_once(':')?.0)).collect();
            format!("in {} on {}", counted(nodes.len() as u64, "node"), counted(hosts.len() as u64, "host"))
        }
    }
}
