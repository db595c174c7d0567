//! The copies of a command: one for each thread that is asking.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use psquad_psystem::Fingerprint;

use crate::command::CommandLine;
use crate::fingerprint;
use crate::process::{Process, Stderr};
use crate::protocol::{Breach, Greeting, Reply, Request};

/// How a copy is started.
#[derive(Clone)]
pub(crate) struct Launch {
    pub(crate) command: CommandLine,
    /// The time that the user allows for a line.
    pub(crate) timeout: Duration,
    pub(crate) stderr: Stderr,
}

/// What all the copies of one version of a program have in common.
#[derive(Clone)]
pub(crate) struct Identity {
    pub(crate) greeting: Greeting,
    pub(crate) files: Vec<Fingerprint>,
}

impl Launch {
    fn greet(&self) -> Result<(Process, Identity), Breach> {
        let mut process = Process::spawn(&self.command, self.stderr)?;
        let line = process
            .next_line(&mut &[][..], self.timeout)
            .map_err(|breach| Breach::NoGreeting(breach.into()))?;
        let greeting = Greeting::parse(&line)?;
        let files = fingerprint::of(&self.command, greeting.files())?;
        Ok((process, Identity { greeting, files }))
    }
}

pub(crate) struct Pool {
    pub(crate) launch: Launch,
    pub(crate) identity: Identity,
    idle: Mutex<Vec<Process>>,
}

impl Pool {
    /// Starts the first copy.
    pub(crate) fn start(launch: Launch) -> Result<Self, Breach> {
        let (process, identity) = launch.greet()?;
        Ok(Self { launch, identity, idle: Mutex::new(vec![process]) })
    }

    /// Another pool of the same program, with no copy yet. The user has no use for what its copies print.
    pub(crate) fn quiet_twin(&self) -> Self {
        Self {
            launch: Launch { stderr: Stderr::Hidden, ..self.launch.clone() },
            identity: self.identity.clone(),
            idle: Mutex::default(),
        }
    }

    /// Makes sure that a copy is ready.
    pub(crate) fn warm_up(&self) -> Result<(), Breach> {
        let process = self.take()?;
        self.idle().push(process);
        Ok(())
    }

    /// The replies in order, up to and with the first breach. A copy that commits one is killed.
    pub(crate) fn ask(&self, requests: &[Request], timeout: Duration) -> Vec<Result<Reply, Breach>> {
        let mut replies = Vec::with_capacity(requests.len());
        if let Err(breach) = self.exchange(requests, timeout, &mut replies) {
            replies.push(Err(breach));
        }
        replies
    }

    fn exchange(
        &self,
        requests: &[Request],
        timeout: Duration,
        replies: &mut Vec<Result<Reply, Breach>>,
    ) -> Result<(), Breach> {
        let mut lines = Vec::new();
        for request in requests {
            request.write_line(&mut lines);
        }
        let mut unwritten = &lines[..];
        let mut process = self.take()?;
        process.expect_silence()?;
        for nth in 1..=requests.len() {
            let reply = Reply::parse(process.next_line(&mut unwritten, timeout)?)?;
            // Surplus output is charged to the last request, in place of its reply.
            if nth == requests.len() {
                process.expect_silence()?;
                if !unwritten.is_empty() {
                    return Err(Breach::AnsweredEarly);
                }
            }
            replies.push(Ok(reply));
        }
        self.idle().push(process);
        Ok(())
    }

    /// An idle copy, or else a new one. That must be of the same version, or a run would mix the two.
    fn take(&self) -> Result<Process, Breach> {
        if let Some(process) = self.idle().pop() {
            return Ok(process);
        }
        let (process, Identity { greeting, files }) = self.launch.greet()?;
        if let Some(changed) = files.iter().find(|file| !self.identity.files.contains(file)) {
            return Err(Breach::ChangedFile(changed.name.clone()));
        }
        if greeting == self.identity.greeting { Ok(process) } else { Err(Breach::OtherGreeting) }
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Process>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        for mut process in self.idle().drain(..) {
            process.close();
        }
    }
}
