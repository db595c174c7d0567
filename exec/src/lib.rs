//! Cell programs in any language: a command that speaks lines of JSON.
//!
//! A command is started only here, from this process's own command line. The rest of psquad gets a
//! native [`Program`], which nodes and recordings can name but have no way to start.
//!
//! Internal to psquad, with no stable API: depend on the `psquad` crate instead.

mod command;
mod group;
mod pool;
mod process;
mod protocol;
mod purity;

use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Duration;

use anyhow::Context;
pub use command::CommandLine;
use pool::Pool;
use protocol::{Breach, Reply, Request};
use psquad_digraph::CellId;
use psquad_psystem::{Cell, CellProgram, Engine, PreparedStep, Program, StepError, Turn};
pub use purity::Purity;
use purity::Transcript;

/// What a program is loaded for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// One run, which is over once the program has broken the protocol.
    OneRun,
    /// Runs that have nothing to do with each other.
    ManyRuns,
    /// Runs whose requests are kept, to be asked again.
    Checking,
}

/// Starts the command, and makes a program of what it declares.
pub fn start(command: CommandLine, timeout: Duration, purpose: Purpose) -> anyhow::Result<(Program, Purity)> {
    let name = command.name();
    let pool = Pool::start(command, timeout).with_context(|| format!("`{name}`"))?;
    let exec =
        Exec(Arc::new(Shared { pool, purpose, breach: OnceLock::new(), transcript: Mutex::default() }));
    let program = exec.0.pool.greeting().program(&name, exec.clone()).with_context(|| format!("`{name}`"))?;
    Ok((program, Purity::of(exec)))
}

/// A cell's step, taken by a command.
#[derive(Clone)]
struct Exec(Arc<Shared>);

struct Shared {
    pool: Pool,
    purpose: Purpose,
    /// The step and the cell at which the program first broke the protocol, and how.
    breach: OnceLock<((u64, CellId), Breach)>,
    transcript: Mutex<Transcript>,
}

impl Exec {
    /// A reply for each request. They are asked in order, and none after a breach.
    fn ask(&self, requests: &[Request]) -> Vec<Result<Reply, Breach>> {
        let mut replies = match requests.first() {
            Some(first) if !self.is_moot(first) => self.0.pool.ask(requests),
            _ => Vec::new(),
        };
        if let Some((request, Err(breach))) = requests.iter().zip(&replies).next_back() {
            self.note((request.step, request.id), breach);
        }
        if self.0.purpose == Purpose::Checking {
            let mut transcript = self.0.transcript.lock().unwrap_or_else(PoisonError::into_inner);
            for (request, reply) in requests.iter().zip(replies.iter().flatten()) {
                transcript.add(request, reply);
            }
        }
        replies.resize_with(requests.len(), || Err(Breach::NotAsked));
        replies
    }

    /// Whether an earlier breach is what will be reported. Otherwise a program that hangs would cost
    /// each actor a timeout of its own.
    fn is_moot(&self, request: &Request) -> bool {
        self.0.breach.get().is_some_and(|(place, _)| match self.0.purpose {
            Purpose::OneRun => *place < (request.step, request.id),
            Purpose::ManyRuns => false,
            Purpose::Checking => true,
        })
    }

    fn note(&self, place: (u64, CellId), breach: &Breach) {
        if !matches!(breach, Breach::NotAsked) {
            self.0.breach.get_or_init(|| (place, breach.clone()));
        }
    }

    fn apply(&self, reply: Result<Reply, Breach>, turn: &mut Turn<'_>) -> Result<(), StepError> {
        reply.and_then(|reply| reply.apply(turn)).unwrap_or_else(|breach| {
            self.note((turn.step(), turn.id()), &breach);
            Err(turn.give_up(breach.to_string()))
        })
    }
}

impl CellProgram for Exec {
    fn step(&self, turn: &mut Turn<'_>) -> Result<(), StepError> {
        let request = Request::new(turn.engine(), turn.step(), turn.id(), turn.state(), turn.content());
        self.ask(&[request]).into_iter().try_for_each(|reply| self.apply(reply, turn))
    }

    fn takes_batches(&self) -> bool {
        true
    }

    fn step_batch(&self, engine: &Engine, step: u64, cells: &[(CellId, &Cell)]) -> Vec<PreparedStep<'_>> {
        let request =
            |(id, cell): &(CellId, &Cell)| Request::new(engine, step, *id, cell.state, &cell.content);
        let replies = self.ask(&cells.iter().map(request).collect::<Vec<_>>());
        replies
            .into_iter()
            .map(|reply| -> PreparedStep<'_> { Box::new(|turn| self.apply(reply, turn)) })
            .collect()
    }
}
