//! The nodes that the coordinator starts on other machines.
//!
//! Each machine gets one `ssh` or `srun`, and one process that hosts all its nodes. That process ends when its
//! stdin closes or falls silent, so none outlives the coordinator, however that ends.

use std::io::{self, BufRead, BufReader, PipeReader, Write};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, ToSocketAddrs};
use std::num::NonZeroUsize;
use std::os::unix::process::CommandExt;
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use psquad_node::tls::Certificates;
use psquad_node::{Handover, Security, announced_addresses, one_line};
use psquad_proto::VERSION;
use tokio::sync::mpsc::{UnboundedSender, unbounded_channel};
use tokio::time::timeout_at;

use super::link::other_version;
use super::roster::HostId;
use super::waiting::Waiter;
use crate::machines::Machines;
use crate::{CoordinatorError, Loss, Notice};

/// How often the coordinator shows each process that it is still there.
const HEARTBEAT: Duration = Duration::from_millis(500);
/// A process ends after a silence of this multiple of the time that the coordinator gives a silent node.
const SILENCE_PER_PATIENCE: u32 = 3;
/// How long `ssh` or `srun` gets to end by itself. Killed, it would leave its process to notice that later.
const TIME_TO_END: Duration = Duration::from_secs(2);
/// How many of the last lines of a launch that failed are shown.
const LINES_SHOWN: usize = 3;

pub(super) struct Fleet<'a> {
    machines: &'a Machines,
    /// The name or address at which each machine's nodes are dialled.
    addresses: Vec<String>,
    certificates: Certificates,
    cells: NonZeroUsize,
    longest_silence: Duration,
    /// How many nodes each machine has. It is settled at the start, once they have counted their cores.
    shares: Vec<usize>,
    sessions: Vec<Option<Session>>,
}

/// One `ssh` or `srun`.
struct Session {
    child: Child,
    /// Dropping it ends the heartbeat, and closes the process's stdin.
    lifeline: Option<mpsc::Sender<()>>,
    /// Where its nodes listen, once they do.
    ports: Vec<u16>,
}

/// How a launch came out.
enum Launch {
    Listening(Vec<u16>),
    OtherVersion(String),
    /// It ended before its nodes listened, and this is the last that it said.
    Ended(String),
}

impl<'a> Fleet<'a> {
    /// Finds the machines' addresses and makes the run's certificates. It starts nothing yet.
    pub(super) fn new(machines: &'a Machines, cells: usize, patience: Duration) -> Result<Self, Loss> {
        let addresses = machines.addresses()?;
        let certificates = Certificates::issue(&addresses).map_err(|error| Loss {
            what: "the run's certificates".to_owned(),
            cause: error.to_string(),
            permanent: true,
        })?;
        Ok(Self {
            machines,
            certificates,
            cells: NonZeroUsize::new(cells).unwrap_or(NonZeroUsize::MIN),
            longest_silence: patience * SILENCE_PER_PATIENCE,
            shares: Vec::new(),
            sessions: addresses.iter().map(|_| None).collect(),
            addresses,
        })
    }

    pub(super) fn security(&self) -> Security {
        Security::Tls(self.certificates.coordinator.clone())
    }

    /// Starts the nodes of every machine that has none, and gives the address of each host that has one.
    ///
    /// At the start, any machine that fails ends the run. After a loss, the run does without it.
    pub(super) fn start_missing(
        &mut self,
        key: &str,
        waiter: &mut Waiter<'_>,
    ) -> Result<Vec<Option<String>>, CoordinatorError> {
        let deadline = Instant::now() + waiter.wait.time;
        let (tell, mut launches) = unbounded_channel();
        for machine in 0..self.sessions.len() {
            self.sessions[machine].take_if(|session| session.has_ended());
            if self.sessions[machine].is_none() {
                let command = self.machines.command(machine, waiter.wait.time);
                let program = command.get_program().display().to_string();
                let session = Session::start(
                    command,
                    self.handover(machine, key),
                    self.name(machine),
                    machine,
                    tell.clone(),
                );
                let cannot_start = |error| self.loss(machine, format!("cannot run `{program}`: {error}"));
                self.sessions[machine] = Some(session.map_err(cannot_start)?);
            }
        }

        while let Some(awaited) =
            self.sessions.iter().position(|session| session.as_ref().is_some_and(Session::is_starting))
        {
            let next =
                waiter.until(async { timeout_at(deadline.into(), launches.recv()).await }, |observer| {
                    let left = deadline.saturating_duration_since(Instant::now());
                    observer.notice(Notice::Waiting {
                        address: self.name(awaited),
                        cause: "it is being started",
                        left,
                    });
                })?;
            let (machine, failure) = match next {
                Ok(Some((machine, launch))) => (machine, self.take_launch(machine, launch).err()),
                _ => (awaited, Some(format!("its nodes did not start {}", waiter.wait))),
            };
            if let Some(cause) = failure {
                self.sessions[machine] = None;
                let loss = self.loss(machine, cause);
                if waiter.wait.is_first || self.sessions.iter().all(Option::is_none) {
                    return Err(loss.into());
                }
                waiter.observer.notice(Notice::Abandoned(&loss));
            }
        }

        if self.shares.is_empty() {
            let offers: Vec<usize> =
                self.sessions.iter().flatten().map(|session| session.ports.len()).collect();
            self.shares = even_shares(&offers, self.cells.get());
        }
        Ok(self.host_addresses())
    }

    /// The name of the machine that has a host.
    pub(super) fn machine_name(&self, host: HostId) -> Option<&'a str> {
        self.machine_of(host).map(|machine| self.name(machine))
    }

    /// Ends a lost host, with the others of its process.
    pub(super) fn end_machine_of(&mut self, host: HostId) {
        if let Some(machine) = self.machine_of(host) {
            self.sessions[machine] = None;
        }
    }

    fn handover(&self, machine: usize, key: &str) -> Handover {
        Handover {
            key: key.to_owned(),
            credentials: Some(self.certificates.node.clone()),
            listen: every_interface_for(&self.addresses[machine]),
            nodes: self
                .shares
                .get(machine)
                .map_or(self.machines.list[machine].nodes, |&share| NonZeroUsize::new(share)),
            most_nodes: self.cells,
            folder: std::env::current_dir().ok().and_then(|folder| folder.to_str().map(str::to_owned)),
            longest_silence: Some(self.longest_silence),
        }
    }

    /// Notes how a launch came out, and gives the cause if it failed.
    fn take_launch(&mut self, machine: usize, launch: Launch) -> Result<(), String> {
        // A launch that was given up may still report.
        let Some(session) = &mut self.sessions[machine] else { return Ok(()) };
        match launch {
            Launch::Listening(ports) => {
                tracing::info!(machine = self.machines.list[machine].name, nodes = ports.len(), "launched");
                session.ports = ports;
                Ok(())
            }
            Launch::OtherVersion(version) => {
                Err(format!("{}, or name another binary with --remote-psquad PATH", other_version(&version)))
            }
            Launch::Ended(said) => {
                session.close(Instant::now() + TIME_TO_END);
                let code = session.child.try_wait().ok().flatten().and_then(|status| status.code());
                Err(self.machines.explain_failure(machine, code, &said))
            }
        }
    }

    /// The hosts are numbered machine by machine, so that neighbouring parts of the digraph share a machine.
    fn host_addresses(&self) -> Vec<Option<String>> {
        let mut hosts = Vec::new();
        for ((address, session), &share) in self.addresses.iter().zip(&self.sessions).zip(&self.shares) {
            let bracketed = if address.contains(':') { format!("[{address}]") } else { address.clone() };
            let ports = session.as_ref().map_or(&[][..], |session| &session.ports);
            hosts.extend((0..share).map(|nth| ports.get(nth).map(|port| format!("{bracketed}:{port}"))));
        }
        hosts
    }

    fn machine_of(&self, host: HostId) -> Option<usize> {
        let mut hosts_so_far = 0;
        self.shares.iter().position(|share| {
            hosts_so_far += share;
            (host as usize) < hosts_so_far
        })
    }

    fn name(&self, machine: usize) -> &'a str {
        &self.machines.list[machine].name
    }

    fn loss(&self, machine: usize, cause: String) -> Loss {
        Loss { what: format!("the host {}", self.name(machine)), cause, permanent: true }
    }
}

impl Drop for Fleet<'_> {
    fn drop(&mut self) {
        // All are told first, so that they end side by side.
        for session in self.sessions.iter_mut().flatten() {
            session.lifeline = None;
        }
        let deadline = Instant::now() + TIME_TO_END;
        for session in self.sessions.iter_mut().flatten().filter(|session| !session.is_starting()) {
            session.close(deadline);
        }
    }
}

impl Session {
    /// Starts the command. `tell` learns how its launch comes out.
    fn start(
        mut command: Command,
        handover: Handover,
        name: &str,
        machine: usize,
        tell: UnboundedSender<(usize, Launch)>,
    ) -> io::Result<Self> {
        let (output, writer) = io::pipe()?;
        // In a group of its own Ctrl-C misses it, so that the coordinator can still take a checkpoint.
        command.stdin(Stdio::piped()).stdout(writer.try_clone()?).stderr(writer).process_group(0);
        let (lifeline, held) = mpsc::channel();
        let mut session = Self { child: command.spawn()?, lifeline: Some(lifeline), ports: Vec::new() };
        if let Some(stdin) = session.child.stdin.take() {
            thread::Builder::new().spawn(move || feed(stdin, &handover, &held))?;
        }
        let name = name.to_owned();
        thread::Builder::new()
            .spawn(move || follow(output, &name, |launch| _ = tell.send((machine, launch))))?;
        Ok(session)
    }

    fn is_starting(&self) -> bool {
        self.ports.is_empty()
    }

    fn has_ended(&mut self) -> bool {
        !matches!(self.child.try_wait(), Ok(None))
    }

    /// Closes its stdin, and waits for it to end.
    fn close(&mut self, deadline: Instant) {
        self.lifeline = None;
        while !self.has_ended() && Instant::now() < deadline {
            thread::sleep(Duration::from_millis(5));
        }
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

/// Writes the handover, and then a heartbeat for as long as the lifeline is held.
fn feed(mut stdin: ChildStdin, handover: &Handover, held: &mpsc::Receiver<()>) -> io::Result<()> {
    handover.send(&mut stdin)?;
    while held.recv_timeout(HEARTBEAT) == Err(RecvTimeoutError::Timeout) {
        stdin.write_all(b"\n")?;
    }
    Ok(())
}

/// Reads a session's output until its launch is decided, and then passes the rest on to stderr.
fn follow(output: PipeReader, name: &str, tell: impl FnOnce(Launch)) {
    let lines = BufReader::new(output).split(b'\n').map_while(Result::ok);
    let mut lines = lines.map(|line| one_line(String::from_utf8_lossy(&line).trim_end()));
    let launch = read_launch(&mut lines);
    let is_listening = matches!(launch, Launch::Listening(_));
    tell(launch);
    if is_listening {
        for line in lines {
            _ = writeln!(io::stderr(), "{name}: {line}");
        }
    }
}

/// The lines that matter may stand among a server's banner, and whatever the user's login scripts print.
fn read_launch(lines: &mut impl Iterator<Item = String>) -> Launch {
    let mut said = Vec::new();
    for line in lines {
        if let Some(addresses) = announced_addresses(&line) {
            return Launch::Listening(addresses.iter().map(|address| address.port()).collect());
        }
        match line.strip_prefix("psquad ") {
            Some(VERSION) => said.clear(),
            Some(other)
                if other.starts_with(|first: char| first.is_ascii_digit()) && !other.contains(' ') =>
            {
                return Launch::OtherVersion(other.to_owned());
            }
            _ if line.is_empty() => {}
            _ => said.push(line),
        }
    }
    Launch::Ended(said[said.len().saturating_sub(LINES_SHOWN)..].join(" "))
}

/// The address to listen on, for a machine that is dialled at `address`. Not every machine has IPv6.
fn every_interface_for(address: &str) -> IpAddr {
    let has_only_ipv6 = (address, 0).to_socket_addrs().is_ok_and(|mut found| found.all(|one| one.is_ipv6()));
    if has_only_ipv6 { Ipv6Addr::UNSPECIFIED.into() } else { Ipv4Addr::UNSPECIFIED.into() }
}

/// How many of the nodes that it offers each machine gets to use. A small run is spread over all the machines.
fn even_shares(offers: &[usize], cells: usize) -> Vec<usize> {
    // If there are more machines than cells, the last are spares.
    let mut shares = vec![1; offers.len()];
    let mut left = cells.min(offers.iter().sum()).saturating_sub(offers.len());
    while left > 0 {
        for (share, &offer) in shares.iter_mut().zip(offers) {
            if *share < offer && left > 0 {
                *share += 1;
                left -= 1;
            }
        }
    }
    shares
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_small_run_is_spread_over_all_the_machines() {
        assert_eq!(even_shares(&[8, 2, 4], 1000), [8, 2, 4]);
        assert_eq!(even_shares(&[64, 64, 64], 10), [4, 3, 3]);
        assert_eq!(even_shares(&[8, 1], 9), [8, 1]);
        assert_eq!(even_shares(&[2, 2, 2], 2), [1, 1, 1]);
    }
}
