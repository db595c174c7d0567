//! A program whose steps are taken by a command.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

use psquad_digraph::CellId;
use psquad_psystem::{Cell, CellProgram, Engine, PreparedStep, Program, StepError, Turn};

use crate::command::CommandLine;
use crate::error::{ExecError, Place};
use crate::pool::Pool;
use crate::protocol::{Breach, Reply, Request};
use crate::purity::Purity;
use crate::transcript::Transcript;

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
pub fn start(
    command: CommandLine,
    timeout: Duration,
    purpose: Purpose,
) -> Result<(Program, Purity), ExecError> {
    let name = command.name();
    let failed = |breach| ExecError::Start { command: name.clone(), breach };
    let pool = Pool::start(command, timeout).map_err(failed)?;
    let asker =
        Arc::new(Asker { pool, purpose, first_breach: OnceLock::new(), transcript: Mutex::default() });
    let program = asker.pool.greeting().program(&name, CommandStep(Arc::clone(&asker))).map_err(failed)?;
    Ok((program, Purity::of(asker)))
}

/// Puts requests to a command, and remembers how that has gone.
pub(crate) struct Asker {
    pub(crate) pool: Pool,
    purpose: Purpose,
    /// Where the command first broke the protocol, and how.
    pub(crate) first_breach: OnceLock<(Place, Breach)>,
    transcript: Mutex<Transcript>,
}

impl Asker {
    /// The requests and replies so far. They are kept only for [`Purpose::Checking`].
    pub(crate) fn transcript(&self) -> MutexGuard<'_, Transcript> {
        self.transcript.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A reply for each request. They are asked in order, and none after a breach.
    fn ask(&self, requests: &[Request]) -> Vec<Result<Reply, Breach>> {
        let mut replies = match requests.first() {
            Some(first) if !self.is_moot(first) => self.pool.ask(requests),
            _ => Vec::new(),
        };
        for (request, reply) in requests.iter().zip(&replies) {
            match reply {
                Ok(reply) if self.purpose == Purpose::Checking => self.transcript().add(request, reply),
                Ok(_) => {}
                Err(breach) => self.note(request.place(), breach),
            }
        }
        replies.resize_with(requests.len(), || Err(Breach::NotAsked));
        replies
    }

    /// Whether an earlier breach is what will be reported. Otherwise a program that hangs would cost
    /// each actor a timeout of its own.
    fn is_moot(&self, request: &Request) -> bool {
        let Some((place, _)) = self.first_breach.get() else { return false };
        match self.purpose {
            Purpose::OneRun => *place < request.place(),
            Purpose::ManyRuns => false,
            Purpose::Checking => true,
        }
    }

    fn note(&self, place: Place, breach: &Breach) {
        if !matches!(breach, Breach::NotAsked) {
            self.first_breach.get_or_init(|| (place, breach.clone()));
        }
    }

    fn apply(&self, reply: Result<Reply, Breach>, turn: &mut Turn<'_>) -> Result<(), StepError> {
        match reply.and_then(|reply| reply.apply(turn)) {
            Ok(result) => result,
            Err(breach) => {
                self.note(Place { step: turn.step(), cell: turn.id() }, &breach);
                Err(turn.give_up(breach.to_string()))
            }
        }
    }
}

/// A cell's step, taken by a command.
struct CommandStep(Arc<Asker>);

impl CellProgram for CommandStep {
    fn step(&self, turn: &mut Turn<'_>) -> Result<(), StepError> {
        let request = Request::new(turn.engine(), turn.step(), turn.id(), turn.state(), turn.content());
        let reply = self.0.ask(&[request]).pop().unwrap_or(Err(Breach::NotAsked));
        self.0.apply(reply, turn)
    }

    fn takes_batches(&self) -> bool {
        true
    }

    fn step_batch(&self, engine: &Engine, step: u64, cells: &[(CellId, &Cell)]) -> Vec<PreparedStep<'_>> {
        let requests: Vec<Request> = cells
            .iter()
            .map(|(id, cell)| Request::new(engine, step, *id, cell.state, &cell.content))
            .collect();
        let prepare = |reply| -> PreparedStep<'_> { Box::new(|turn| self.0.apply(reply, turn)) };
        self.0.ask(&requests).into_iter().map(prepare).collect()
    }
}
