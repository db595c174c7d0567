//! Other machines, and the commands that start nodes on them: the user's own `ssh`, or Slurm's `srun`.

mod hostfile;
mod slurm;
mod ssh;

use std::net::IpAddr;
use std::num::NonZeroUsize;
use std::process::{Command, Stdio};
use std::time::Duration;

pub use hostfile::{merge_repeats, read_hostfile};
use psquad_node::one_line;
use psquad_proto::VERSION;
use psquad_psystem::text::shell_word;
pub use slurm::allocation;

use crate::Loss;

/// What a shell exits with if a command cannot be run, and if it is not found.
const NO_COMMAND: [i32; 2] = [126, 127];

/// The machines of a run, and how its nodes are started on them.
#[derive(Clone, Debug)]
pub struct Machines {
    /// At least one, and none twice.
    pub list: Vec<Machine>,
    /// What reaches them.
    pub access: Access,
    /// The psquad binary there.
    pub psquad: String,
    /// The arguments that make it read a [`Handover`](psquad_node::Handover), and host nodes.
    pub arguments: Vec<String>,
}

/// A machine to start nodes on.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Machine {
    /// What `ssh` or Slurm knows it by. It holds nothing that could be taken for an option, or by a shell.
    pub(crate) name: String,
    /// How many nodes it gets. By default, one for each of its cores.
    pub(crate) nodes: Option<NonZeroUsize>,
}

/// What starts a process on another machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// The user's `ssh`, with its configuration.
    Ssh,
    /// `srun`, in the allocation that this process has.
    Slurm,
}

/// Why the machines of a run are not known.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum MachineError {
    /// `ssh` could take this for something else than a host.
    #[error("{0:?} is not a host's name, such as `a.example` or `me@10.0.0.1`")]
    Name(String),
    /// It might be a port, or a number of nodes.
    #[error(
        "{0:?} has a number after its colon: give a port in ~/.ssh/config, and a number of nodes as `HOST slots=N` in a hostfile"
    )]
    Colon(String),
    /// Something else follows a host's name in a hostfile.
    #[error("expected `slots=N`, with N of 1 or more, or the end of the line; found {0:?}")]
    Slots(String),
    /// A line of a hostfile is wrong.
    #[error("{file}:{line}: {cause}")]
    Line {
        /// The file.
        file: String,
        /// The line, from 1.
        line: usize,
        /// What is wrong with it.
        cause: Box<Self>,
    },
    /// A hostfile has no host.
    #[error("{0} names no host")]
    Empty(String),
    /// This process has no allocation.
    #[error("--slurm needs an allocation: run it under `salloc`, or in a script for `sbatch`")]
    NoAllocation,
    /// Slurm's account of the allocation cannot be had or read.
    #[error("cannot tell the machines of this allocation: {0}")]
    Slurm(String),
}

impl Machine {
    /// A machine by its name, which may begin with `USER@`.
    pub fn new(name: &str, nodes: Option<NonZeroUsize>) -> Result<Self, MachineError> {
        let (user, host) = name.rsplit_once('@').unwrap_or(("user", name));
        // A `ProxyCommand` of the user's may hand both parts to a shell.
        let is_plain = |part: &str| {
            part.starts_with(|first: char| first.is_alphanumeric() || first == '_')
                && part.chars().all(|c| c.is_alphanumeric() || "-._@".contains(c))
        };
        if is_plain(user) && (is_plain(host) || host.parse::<IpAddr>().is_ok()) {
            Ok(Self { name: name.to_owned(), nodes })
        } else if host.split_once(':').is_some_and(|(_, number)| number.parse::<u32>().is_ok()) {
            Err(MachineError::Colon(name.to_owned()))
        } else {
            Err(MachineError::Name(name.to_owned()))
        }
    }
}

impl Machines {
    /// The name or address at which each machine's nodes are dialled. `ssh` and Slurm may know it by another.
    pub(crate) fn addresses(&self) -> Result<Vec<String>, Loss> {
        let mut addresses = Vec::new();
        for Machine { name, .. } in &self.list {
            let address = match self.access {
                Access::Ssh => ssh::address(name),
                Access::Slurm => slurm::address(name),
            };
            addresses.push(address.map_err(|cause| Loss {
                what: format!("the host {name}"),
                cause,
                permanent: true,
            })?);
        }
        // To the nodes of another machine, `localhost` would mean their own.
        if !addresses.iter().all(|address| is_loopback(address)) {
            for address in addresses.iter_mut().filter(|address| is_loopback(address)) {
                *address = rustix::system::uname().nodename().to_string_lossy().into_owned();
            }
        }
        Ok(addresses)
    }

    /// The command that starts a machine's nodes. It first prints psquad's version there, as any version can.
    pub(crate) fn command(&self, machine: usize, patience: Duration) -> Command {
        // Quoted, `~` would not be expanded. `ssh` starts in that folder.
        let psquad = match self.psquad.strip_prefix("~/") {
            Some(path) if self.access == Access::Ssh => shell_word(&format!("./{path}")),
            _ => shell_word(&self.psquad),
        };
        let arguments: Vec<String> = self.arguments.iter().map(|argument| shell_word(argument)).collect();
        let script = format!("{psquad} --version && exec {psquad} {}", arguments.join(" "));
        let name = &self.list[machine].name;
        match self.access {
            Access::Ssh => ssh::command(name, &script, patience),
            Access::Slurm => slurm::command(name, &script),
        }
    }

    /// The cause of a launch that failed, and its cure, from its exit code and what it last said.
    pub(crate) fn explain_failure(&self, machine: usize, code: Option<i32>, said: &str) -> String {
        if code.is_some_and(|code| NO_COMMAND.contains(&code)) {
            return format!(
                "it cannot run `{}`; install psquad {VERSION} there, or name its binary with --remote-psquad PATH ({said})",
                self.psquad
            );
        }
        match ssh::cure(&self.list[machine].name, said) {
            Some(cure) if self.access == Access::Ssh && code == Some(ssh::OWN_FAILURE) => {
                format!("{cure} ({said})")
            }
            _ if said.is_empty() => "its nodes ended as they started, and said nothing".to_owned(),
            _ => format!("its nodes did not start: {said}"),
        }
    }
}

fn is_loopback(address: &str) -> bool {
    address == "localhost" || address.parse().is_ok_and(|ip: IpAddr| ip.is_loopback())
}

/// What a tool prints, or else why it failed.
fn ask(tool: &str, arguments: &[&str]) -> Result<String, String> {
    let output = Command::new(tool).args(arguments).stdin(Stdio::null()).output();
    let output = output.map_err(|error| format!("cannot run `{tool}`: {error}"))?;
    if !output.status.success() {
        let said = [output.stderr, output.stdout].concat();
        return Err(format!("`{tool}` failed: {}", one_line(String::from_utf8_lossy(&said).trim())));
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}
