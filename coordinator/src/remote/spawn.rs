//! The node processes that the coordinator starts on this machine.

use std::io::{self, BufRead, BufReader};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use psquad_node::{Handover, announced_addresses, raise_descriptor_limit};
use psquad_psystem::RunSpec;

use super::roster::HostId;
use super::waiting::Wait;
use crate::{CoordinatorError, Launcher, Loss};

/// Past these a process for each cell would exhaust an ordinary machine. `--nodes` overrides them.
const MOST_PROCESSES: usize = 4_000;
const MOST_CONNECTIONS: usize = 20_000;
/// What a process needs besides its connections.
const SPARE_DESCRIPTORS: usize = 32;
/// How many processes start at a time. Each holds a descriptor until it has said where it listens.
const AT_A_TIME: usize = 8;
/// A process closes its sockets up to this long before it can be seen to have ended.
const EXIT_DELAY: Duration = Duration::from_millis(500);

/// Each one exits when its stdin closes, so none outlives the coordinator, however that ends.
#[derive(Debug)]
pub(super) struct Processes<'a> {
    launcher: &'a Launcher,
    nodes: Vec<Option<Process>>,
}

#[derive(Debug)]
struct Process {
    child: Child,
    address: String,
}

impl Process {
    /// How it ended, if it has or is just about to.
    fn ending(&mut self) -> Option<ExitStatus> {
        let deadline = Instant::now() + EXIT_DELAY;
        while Instant::now() < deadline && matches!(self.child.try_wait(), Ok(None)) {
            std::thread::sleep(EXIT_DELAY / 100);
        }
        self.child.try_wait().ok()?
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // It may be frozen, and so not read its stdin.
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

impl<'a> Processes<'a> {
    /// Checks that the machine can bear them, and starts none yet.
    pub(super) fn new(
        spec: &RunSpec,
        nodes: Option<usize>,
        launcher: &'a Launcher,
    ) -> Result<Self, CoordinatorError> {
        let cells = spec.graph().cell_count();
        let channels = spec.channels().arc_count();
        if nodes.is_none() && (cells > MOST_PROCESSES || channels > MOST_CONNECTIONS) {
            return Err(CoordinatorError::Resources(format!(
                "a process for each cell means {cells} processes and {channels} connections, past the limit of \
                 {MOST_PROCESSES} and {MOST_CONNECTIONS}"
            )));
        }
        let count = nodes.map_or(cells, |nodes| nodes.min(cells));
        // The coordinator has a pipe and a connection for each node. No node has more than that.
        let needed = 2 * count + SPARE_DESCRIPTORS;
        let allowed = raise_descriptor_limit();
        if needed as u64 > allowed {
            return Err(CoordinatorError::Resources(format!(
                "{count} processes need {needed} file descriptors, and this machine allows {allowed}"
            )));
        }
        Ok(Self { launcher, nodes: (0..count).map(|_| None).collect() })
    }

    /// Starts every node that is not running, and gives the addresses of all.
    pub(super) fn start_missing(&mut self, key: &str, wait: Wait) -> Result<Vec<String>, CoordinatorError> {
        for slot in &mut self.nodes {
            slot.take_if(|process| !matches!(process.child.try_wait(), Ok(None)));
        }
        let missing: Vec<usize> = (0..self.nodes.len()).filter(|&node| self.nodes[node].is_none()).collect();
        for group in missing.chunks(AT_A_TIME) {
            let started = group.iter().map(|&node| {
                self.start(key, wait.time).map_err(|error| {
                    let nth = node + 1;
                    let count = self.nodes.len();
                    CoordinatorError::Resources(format!("cannot start process {nth} of {count}: {error}"))
                })
            });
            for (&node, (process, stdout)) in group.iter().zip(started.collect::<Result<Vec<_>, _>>()?) {
                self.nodes[node] = Some(await_address(node, process, stdout, wait)?);
            }
        }
        Ok(self.nodes.iter().flatten().map(|process| process.address.clone()).collect())
    }

    /// Gives the process's stdout as a socket, since a read from a pipe cannot time out.
    fn start(&self, key: &str, patience: Duration) -> io::Result<(Process, UnixStream)> {
        let Launcher { executable, args, env } = self.launcher;
        let (ours, theirs) = UnixStream::pair()?;
        ours.set_read_timeout(Some(patience))?;
        let mut command = Command::new(executable);
        command.args(args).envs(env.iter().cloned()).stdin(Stdio::piped()).stdout(OwnedFd::from(theirs));
        // In a group of its own Ctrl-C misses it, so that the coordinator can still take a checkpoint.
        let mut child = command.process_group(0).spawn()?;
        if let Some(stdin) = &mut child.stdin {
            // If the process has died already, the wait for its address tells more than this error would.
            _ = Handover::local(key.to_owned()).send(stdin);
        }
        Ok((Process { child, address: String::new() }, ours))
    }

    pub(super) fn process_id(&self, node: HostId) -> Option<u32> {
        self.nodes.get(node as usize)?.as_ref().map(|process| process.child.id())
    }

    /// Ends a node that is lost. Says how it ended, if it already had.
    pub(super) fn kill_lost(&mut self, node: HostId) -> Option<String> {
        self.nodes.get_mut(node as usize)?.take()?.ending().map(ended_with)
    }

    /// Ends a node, without waiting to see whether it ends by itself.
    pub(super) fn kill(&mut self, node: HostId) {
        self.nodes[node as usize] = None;
    }
}

impl Drop for Processes<'_> {
    fn drop(&mut self) {
        // All at once, which is quicker than waiting for each in turn.
        for process in self.nodes.iter_mut().flatten() {
            _ = process.child.kill();
        }
    }
}

fn await_address(
    node: usize,
    mut process: Process,
    stdout: UnixStream,
    wait: Wait,
) -> Result<Process, CoordinatorError> {
    let node = node + 1;
    let pid = process.child.id();
    let mut lines = BufReader::new(stdout).lines().map_while(Result::ok);
    if let Some(address) = lines.find_map(|line| announced_addresses(&line)?.pop()) {
        tracing::info!(node, pid, %address, "started");
        process.address = address.to_string();
        return Ok(process);
    }
    let what = format!("node {node} (process {pid})");
    let cause = match process.ending() {
        None => format!("it has not begun to listen {wait}"),
        Some(status) if status.signal().is_some() => ended_with(status),
        Some(_) => {
            let problem = format!("{what} could not start; the machine may be short of processes or threads");
            return Err(CoordinatorError::Resources(problem));
        }
    };
    Err(Loss { what, cause, permanent: false }.into())
}

fn ended_with(status: ExitStatus) -> String {
    format!("its process ended with {status}")
}
