//! One running copy of a command, and the lines that go to it and come from it.

use std::io::{self, BufRead, BufReader, ErrorKind, Write};
use std::process::{ChildStdin, ChildStdout, Stdio};
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::{Errno, ioctl_fionbio};

use crate::command::CommandLine;
use crate::group::Group;
use crate::protocol::{Breach, MAX_LINE_BYTES, excerpt};

/// How long a copy gets to end by itself.
const EXIT_TIME: Duration = Duration::from_millis(500);

/// Whether the user sees what a copy prints.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stderr {
    Shown,
    Hidden,
}

/// Neither pipe blocks, so a command that writes before it has read everything causes no deadlock.
pub(crate) struct Process {
    /// Gone once the command reads no more.
    stdin: Option<ChildStdin>,
    stdout: BufReader<ChildStdout>,
    /// The line that is being read.
    line: Vec<u8>,
    group: Group,
}

impl Process {
    pub(crate) fn spawn(command: &CommandLine, stderr: Stderr) -> Result<Self, Breach> {
        let spawn = || {
            let mut command = command.command();
            if stderr == Stderr::Hidden {
                command.stderr(Stdio::null());
            }
            let mut group = Group::spawn(command.stdin(Stdio::piped()).stdout(Stdio::piped()))?;
            let pipes = group.child.stdin.take().zip(group.child.stdout.take());
            let (stdin, stdout) = pipes.ok_or(ErrorKind::BrokenPipe)?;
            ioctl_fionbio(&stdin, true)?;
            ioctl_fionbio(&stdout, true)?;
            let stdout = BufReader::with_capacity(1 << 16, stdout);
            io::Result::Ok(Self { stdin: Some(stdin), stdout, line: Vec::new(), group })
        };
        spawn().map_err(|error| Breach::CannotStart(error.to_string()))
    }

    /// Waits for the next line. Meanwhile it writes what it can from the front of `unwritten`.
    pub(crate) fn next_line(&mut self, unwritten: &mut &[u8], timeout: Duration) -> Result<String, Breach> {
        let deadline = Instant::now() + timeout;
        loop {
            if self.stdout.buffer().is_empty() {
                self.write(unwritten);
            }
            if let Some(line) = self.read()? {
                return Ok(line);
            }
            let left = deadline.checked_duration_since(Instant::now()).ok_or(Breach::Silent(timeout))?;
            self.wait(!unwritten.is_empty(), left)?;
        }
    }

    /// Fails if it has written more than it was asked for, which would pass for a later answer.
    pub(crate) fn expect_silence(&mut self) -> Result<(), Breach> {
        match self.stdout.fill_buf() {
            Ok(bytes @ [_, ..]) => Err(Breach::Unasked(excerpt(&String::from_utf8_lossy(bytes)))),
            _ => Ok(()),
        }
    }

    fn write(&mut self, unwritten: &mut &[u8]) {
        if unwritten.is_empty() {
            return;
        }
        let Some(stdin) = &mut self.stdin else { return };
        match stdin.write(unwritten) {
            Ok(length) => *unwritten = &unwritten[length..],
            Err(error) if is_transient(&error) => {}
            // What it wrote before it left says more than this error does.
            Err(_) => self.stdin = None,
        }
    }

    /// Reads once at most, and gives the line if that completes it.
    fn read(&mut self) -> Result<Option<String>, Breach> {
        let bytes = match self.stdout.fill_buf() {
            Ok([]) => return Err(self.ending()),
            Ok(bytes) => bytes,
            Err(error) if is_transient(&error) => return Ok(None),
            Err(error) => return Err(Breach::Pipe(error.to_string())),
        };
        let end = bytes.iter().position(|&byte| byte == b'\n');
        let length = end.map_or(bytes.len(), |end| end + 1);
        self.line.extend_from_slice(&bytes[..length]);
        self.stdout.consume(length);
        if self.line.len() > MAX_LINE_BYTES {
            return Err(Breach::LongLine);
        }
        if end.is_none() {
            return Ok(None);
        }
        Ok(Some(String::from_utf8_lossy(&std::mem::take(&mut self.line)).into_owned()))
    }

    fn wait(&self, has_more_to_write: bool, time: Duration) -> Result<(), Breach> {
        let mut pipes = vec![PollFd::new(self.stdout.get_ref(), PollFlags::IN)];
        if has_more_to_write && let Some(stdin) = &self.stdin {
            pipes.push(PollFd::new(stdin, PollFlags::OUT));
        }
        match poll(&mut pipes, Timespec::try_from(time).ok().as_ref()) {
            Ok(_) | Err(Errno::INTR) => Ok(()),
            Err(error) => Err(Breach::Pipe(error.to_string())),
        }
    }

    /// Why its stdout has closed. That happens a moment before it can be seen to have exited.
    fn ending(&mut self) -> Breach {
        let deadline = Instant::now() + EXIT_TIME;
        while Instant::now() < deadline {
            if let Ok(Some(status)) = self.group.child.try_wait() {
                return Breach::Exited(status);
            }
            std::thread::sleep(EXIT_TIME / 250);
        }
        Breach::ClosedStdout
    }

    /// Closes its stdin, and gives it a moment to finish its own work before it is killed.
    pub(crate) fn close(&mut self) {
        self.stdin = None;
        _ = self.ending();
    }
}

fn is_transient(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted)
}
