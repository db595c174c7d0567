//! The copies of a command: one for each thread that is asking.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crate::command::CommandLine;
use crate::process::Process;
use crate::protocol::{Breach, Greeting, Reply, Request};

pub(crate) struct Pool {
    command: CommandLine,
    timeout: Duration,
    greeting: Greeting,
    idle: Mutex<Vec<Process>>,
}

impl Pool {
    /// Starts the first copy.
    pub(crate) fn start(command: CommandLine, timeout: Duration) -> Result<Self, Breach> {
        let (process, greeting) = greet(&command, timeout)?;
        Ok(Self { command, timeout, greeting, idle: Mutex::new(vec![process]) })
    }

    pub(crate) fn greeting(&self) -> &Greeting {
        &self.greeting
    }

    /// Another pool of the same command, with no copy yet.
    pub(crate) fn fresh(&self) -> Self {
        Self {
            command: self.command.clone(),
            timeout: self.timeout,
            greeting: self.greeting.clone(),
            idle: Mutex::default(),
        }
    }

    /// The replies in order, up to and with the first breach. A copy that commits one is killed.
    pub(crate) fn ask(&self, requests: &[Request]) -> Vec<Result<Reply, Breach>> {
        let mut replies = Vec::with_capacity(requests.len());
        if let Err(breach) = self.exchange(requests, &mut replies) {
            replies.push(Err(breach));
        }
        replies
    }

    fn exchange(&self, requests: &[Request], replies: &mut Vec<Result<Reply, Breach>>) -> Result<(), Breach> {
        let mut lines = Vec::new();
        for request in requests {
            request.write_line(&mut lines);
        }
        let mut unwritten = &lines[..];
        let mut process = self.take()?;
        process.expect_silence()?;
        for nth in 1..=requests.len() {
            let reply = Reply::parse(process.next_line(&mut unwritten)?)?;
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

    /// An idle copy, or else a new one.
    fn take(&self) -> Result<Process, Breach> {
        if let Some(process) = self.idle().pop() {
            return Ok(process);
        }
        let (process, greeting) = greet(&self.command, self.timeout)?;
        if greeting == self.greeting { Ok(process) } else { Err(Breach::OtherGreeting) }
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Process>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        for process in self.idle().drain(..) {
            process.close();
        }
    }
}

fn greet(command: &CommandLine, timeout: Duration) -> Result<(Process, Greeting), Breach> {
    let mut process = Process::spawn(command, timeout)?;
    let line = process.next_line(&mut &[][..]).map_err(|breach| Breach::NoGreeting(breach.into()))?;
    Ok((process, Greeting::parse(&line)?))
}
