//! The copies of a command: one for each thread that is asking.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::CommandLine;
use super::process::Process;
use super::protocol::{Breach, Greeting, Reply, Request};

pub(super) struct Pool {
    command: CommandLine,
    timeout: Duration,
    greeting: Greeting,
    idle: Mutex<Vec<Process>>,
}

impl Pool {
    /// Starts the first copy.
    pub(super) fn start(command: CommandLine, timeout: Duration) -> Result<Self, Breach> {
        let (process, greeting) = greet(&command, timeout)?;
        Ok(Self { command, timeout, greeting, idle: Mutex::new(vec![process]) })
    }

    pub(super) fn greeting(&self) -> &Greeting {
        &self.greeting
    }

    /// Another pool of the same command, with no copy yet.
    pub(super) fn fresh(&self) -> Self {
        let (command, greeting) = (self.command.clone(), self.greeting.clone());
        Self { command, timeout: self.timeout, greeting, idle: Mutex::default() }
    }

    /// The replies in order, up to and with the first breach. A copy that commits one is killed.
    pub(super) fn ask(&self, requests: &[Request]) -> Vec<Result<Reply, Breach>> {
        let mut replies = Vec::with_capacity(requests.len());
        let mut exchange = || {
            let mut process = self.take()?;
            let mut lines = Vec::new();
            requests.iter().for_each(|request| request.write_line(&mut lines));
            let mut unwritten = &lines[..];
            process.expect_silence()?;
            for nth in 1..=requests.len() {
                let reply = Reply::parse(process.next_line(&mut unwritten)?)?;
                if nth == requests.len() {
                    process.expect_silence()?;
                    unwritten.is_empty().then_some(()).ok_or(Breach::AnsweredEarly)?;
                }
                replies.push(Ok(reply));
            }
            Ok(process)
        };
        match exchange() {
            Ok(process) => self.idle().push(process),
            Err(breach) => replies.push(Err(breach)),
        }
        replies
    }

    fn take(&self) -> Result<Process, Breach> {
        let idle = self.idle().pop();
        idle.map_or_else(
            || {
                let (process, greeting) = greet(&self.command, self.timeout)?;
                if greeting == self.greeting { Ok(process) } else { Err(Breach::OtherGreeting) }
            },
            Ok,
        )
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Process>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        self.idle().drain(..).for_each(Process::close);
    }
}

fn greet(command: &CommandLine, timeout: Duration) -> Result<(Process, Greeting), Breach> {
    let mut process = Process::spawn(command, timeout)?;
    let line = process.next_line(&mut &[][..]).map_err(|breach| Breach::NoGreeting(breach.into()))?;
    Ok((process, Greeting::parse(&line)?))
}
