//! The node processes that the coordinator starts on this machine.

use std::io::{BufRead, BufReader};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, Stdio};

use psquad_node::{ANNOUNCEMENT, raise_descriptor_limit};
use psquad_proto::NodeId;
use psquad_psystem::RunSpec;

use crate::{CoordinatorError, Launcher, Loss};

/// Past these a process for each cell would exhaust an ordinary machine. `--nodes` overrides them.
const MOST_PROCESSES: usize = 4_000;
const MOST_CONNECTIONS: usize = 20_000;
/// What a process needs besides its connections.
const SPARE_DESCRIPTORS: usize = 32;
/// So many processes start at a time. Each holds a descriptor until it has said where it listens.
const WAVE: usize = 8;

/// Each one exits when its stdin closes, so none outlives the coordinator, however that ends.
#[derive(Debug)]
pub(super) struct Brood<'a> {
    launcher: &'a Launcher,
    nodes: Vec<Option<Process>>,
}

#[derive(Debug)]
struct Process {
    child: Child,
    address: String,
}

impl Drop for Process {
    fn drop(&mut self) {
        // It may be frozen, and so deaf to its stdin.
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

impl<'a> Brood<'a> {
    /// Checks that the machine can bear them, and starts none yet.
    pub(super) fn new(
        spec: &RunSpec,
        nodes: Option<usize>,
        launcher: &'a Launcher,
    ) -> Result<Self, CoordinatorError> {
        let (cells, channels) = (spec.graph().cell_count(), spec.channels().arc_count());
        if nodes.is_none() && (cells > MOST_PROCESSES || channels > MOST_CONNECTIONS) {
            return Err(CoordinatorError::Resources(format!(
                "a process for each cell means {cells} processes and {channels} connections, past the limit of \
                 {MOST_PROCESSES} and {MOST_CONNECTIONS}"
            )));
        }
        let count = nodes.map_or(cells, |nodes| nodes.min(cells));
        // The coordinator has a pipe and a connection for each node. No node has more than that.
        let (needed, allowed) = (2 * count + SPARE_DESCRIPTORS, raise_descriptor_limit());
        if needed as u64 > allowed {
            return Err(CoordinatorError::Resources(format!(
                "{count} processes need {needed} file descriptors, and this machine allows {allowed}"
            )));
        }
        Ok(Self { launcher, nodes: (0..count).map(|_| None).collect() })
    }

    /// Starts every node that is not running, and gives the addresses of all.
    pub(super) fn revive(&mut self) -> Result<Vec<String>, CoordinatorError> {
        for slot in &mut self.nodes {
            slot.take_if(|process| !matches!(process.child.try_wait(), Ok(None)));
        }
        let missing: Vec<usize> = (0..self.nodes.len()).filter(|&node| self.nodes[node].is_none()).collect();
        for wave in missing.chunks(WAVE) {
            let started: Vec<Process> =
                wave.iter().map(|&node| self.start(node)).collect::<Result<_, _>>()?;
            for (&node, process) in wave.iter().zip(started) {
                self.nodes[node] = Some(await_address(node, process)?);
            }
        }
        Ok(self.nodes.iter().flatten().map(|process| process.address.clone()).collect())
    }

    fn start(&self, node: usize) -> Result<Process, CoordinatorError> {
        let Launcher { executable, args, env } = self.launcher;
        let mut command = Command::new(executable);
        command.args(args).envs(env.iter().cloned()).stdin(Stdio::piped()).stdout(Stdio::piped());
        // In a group of its own Ctrl-C misses it, so that the coordinator can still take a checkpoint.
        let child = command.process_group(0).spawn().map_err(|error| {
            CoordinatorError::Resources(format!(
                "cannot start process {} of {}: {error}",
                node + 1,
                self.nodes.len()
            ))
        })?;
        Ok(Process { child, address: String::new() })
    }

    pub(super) fn pid(&self, node: NodeId) -> Option<u32> {
        self.nodes.get(node as usize)?.as_ref().map(|process| process.child.id())
    }

    /// Ends a node that is lost. Says how it ended, if it already had.
    pub(super) fn bury(&mut self, node: NodeId) -> Option<String> {
        let mut process = self.nodes.get_mut(node as usize)?.take()?;
        process.child.try_wait().ok()?.map(|status| format!("its process ended with {status}"))
    }
}

impl Drop for Brood<'_> {
    fn drop(&mut self) {
        // All at once, which is quicker than waiting for each in turn.
        self.nodes.iter_mut().flatten().for_each(|process| _ = process.child.kill());
    }
}

fn await_address(node: usize, mut process: Process) -> Result<Process, CoordinatorError> {
    let mut lines = process
        .child
        .stdout
        .take()
        .into_iter()
        .flat_map(|stdout| BufReader::new(stdout).lines())
        .map_while(Result::ok);
    if let Some(address) = lines.find_map(|line| line.strip_prefix(ANNOUNCEMENT).map(str::to_owned)) {
        process.address = address;
        return Ok(process);
    }
    let what = format!("node {} (process {})", node + 1, process.child.id());
    Err(match process.child.wait() {
        Ok(status) if status.signal().is_some() => {
            Loss { what, cause: format!("its process ended with {status}"), permanent: false }.into()
        }
        _ => CoordinatorError::Resources(format!(
            "{what} could not start; the machine may be short of processes or threads"
        )),
    })
}
