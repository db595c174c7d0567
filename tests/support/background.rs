//! A run in the background, which a test follows by its log and disturbs.
//!
//! It logs each step into a socket that is read only as the test waits for it. So it blocks within
//! some 300 steps, and cannot end behind the back of a test that a loaded machine holds up.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Lines, read_to_string};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::process::{Child, Command};
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};

use super::{Ran, command};

/// A run that says nothing for this long has hung.
const HUNG: Duration = Duration::from_secs(120);

/// It is killed when it is dropped.
pub struct Background {
    child: Child,
    lines: Lines<BufReader<UnixStream>>,
    stderr: String,
    /// The latest process of each node that it has spawned, counted from 1.
    pub nodes: BTreeMap<u32, u32>,
}

impl Background {
    pub fn start(args: &[&str]) -> Self {
        Self::of(command(args))
    }

    /// Starts a command that runs psquad.
    pub fn of(mut command: Command) -> Self {
        // A shell's background job ignores SIGINT, and children inherit that, but not a handler.
        signal_hook::flag::register_conditional_default(signal_hook::consts::SIGINT, Arc::new(true.into()))
            .unwrap();
        let (ours, theirs) = UnixStream::pair().unwrap();
        ours.set_read_timeout(Some(HUNG)).unwrap();
        let logs = "psquad_coordinator=debug,psquad::coordinator=debug";
        let child = command.env("RUST_LOG", logs).stderr(OwnedFd::from(theirs)).spawn().unwrap();
        let lines = BufReader::with_capacity(256, ours).lines();
        Self { child, lines, stderr: String::new(), nodes: BTreeMap::new() }
    }

    /// Gives `None` once the coordinator and all its nodes, which share its stderr, are gone.
    #[track_caller]
    fn next_line(&mut self) -> Option<String> {
        let line = self.lines.next()?;
        let line =
            line.unwrap_or_else(|error| panic!("it hangs, or a node is left: {error}\n{}", self.stderr));
        let field = |name| line.split(' ').find_map(|word| word.strip_prefix(name)?.parse::<u32>().ok());
        self.nodes.extend(field("node=").zip(field("pid=")));
        if !line.contains("DEBUG") {
            self.stderr += &format!("{line}\n");
        }
        Some(line)
    }

    /// Waits for the next line that holds `text`.
    #[track_caller]
    pub fn until(&mut self, text: &str) -> &mut Self {
        self.rest_of_line(text);
        self
    }

    /// Waits for the next line that holds `text`, and gives what follows that.
    #[track_caller]
    pub fn rest_of_line(&mut self, text: &str) -> String {
        while let Some(line) = self.next_line() {
            if let Some((_, rest)) = line.split_once(text) {
                return rest.to_owned();
            }
        }
        panic!("it ended before it said {text:?}:\n{}", self.stderr)
    }

    pub fn until_loaded(&mut self) -> &mut Self {
        self.until("loaded nodes=")
    }

    pub fn until_checkpoint(&mut self) -> &mut Self {
        self.until("checkpoint step=")
    }

    pub fn signal(&self, signal: Signal) {
        send_signal(self.child.id(), signal);
    }

    /// Waits until the coordinator and all its nodes are gone.
    #[track_caller]
    pub fn finish(&mut self) -> Ran {
        let stdout = self.child.stdout.take().unwrap();
        let stdout = thread::spawn(|| read_to_string(stdout).unwrap());
        let start = Instant::now();
        while self.next_line().is_some() {
            assert!(start.elapsed() < HUNG * 3, "it goes on for ever");
        }
        let stdout = stdout.join().unwrap();
        Ran { code: self.child.wait().unwrap().code(), stdout, stderr: std::mem::take(&mut self.stderr) }
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

#[track_caller]
pub fn send_signal(process: u32, signal: Signal) {
    kill_process(Pid::from_raw(process as i32).unwrap(), signal).unwrap();
}
