//! A program whose steps are taken by a command.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use psquad_digraph::CellId;
use psquad_psystem::{Cell, CellProgram, Engine, PreparedStep, Program, StepError, Turn};

use crate::command::CommandLine;
use crate::error::{ExecError, Place};
use crate::pool::{Identity, Launch, Pool};
use crate::process::Stderr;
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
    let pool = Pool::start(Launch { command, timeout, stderr: Stderr::Shown }).map_err(failed)?;
    let asker = Asker::new(pool, purpose, None);
    Ok((asker.program().map_err(failed)?, Purity::of(asker)))
}

/// The files that a command runs besides those that its words name, such as the modules that it imports.
pub fn listed_files(command: CommandLine, timeout: Duration) -> Result<Vec<PathBuf>, ExecError> {
    let name = command.name();
    let pool = Pool::start(Launch { command, timeout, stderr: Stderr::Hidden })
        .map_err(|breach| ExecError::Start { command: name, breach })?;
    Ok(pool.identity.greeting.files().to_vec())
}

/// Puts requests to a command, and remembers how that has gone.
pub(crate) struct Asker {
    pub(crate) pool: Pool,
    purpose: Purpose,
    /// When to stop asking, if the runs are only for filling the transcript.
    deadline: Option<Instant>,
    /// Where the command first broke the protocol, and how.
    pub(crate) first_breach: OnceLock<(Place, Breach)>,
    /// Whether an answer has said that it used `random`.
    pub(crate) has_drawn: AtomicBool,
    transcript: Mutex<Transcript>,
}

impl Asker {
    pub(crate) fn new(pool: Pool, purpose: Purpose, deadline: Option<Instant>) -> Arc<Self> {
        Arc::new(Self {
            pool,
            purpose,
            deadline,
            first_breach: OnceLock::new(),
            has_drawn: AtomicBool::new(false),
            transcript: Mutex::default(),
        })
    }

    /// The program whose steps it asks for.
    pub(crate) fn program(self: &Arc<Self>) -> Result<Program, Breach> {
        let Identity { greeting, files } = &self.pool.identity;
        greeting.program(&self.pool.launch.command.name(), files.clone(), CommandStep(Arc::clone(self)))
    }

    /// The requests and replies so far. They are kept only for [`Purpose::Checking`].
    pub(crate) fn transcript(&self) -> MutexGuard<'_, Transcript> {
        self.transcript.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A reply for each request. They are asked in order, and none after a breach.
    fn ask(&self, requests: &[Request]) -> Vec<Result<Reply, Breach>> {
        let timeout = match self.deadline {
            Some(deadline) => deadline.checked_duration_since(Instant::now()),
            None => Some(self.pool.launch.timeout),
        };
        let mut replies = match (requests.first(), timeout) {
            (Some(first), Some(timeout)) if !self.is_moot(first) => self.pool.ask(requests, timeout),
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

    /// Asks about one cell, whose choices follow `picks` or else the seed.
    fn ask_about(&self, turn: &Turn<'_>, picks: Option<&[u64]>) -> Result<Reply, Breach> {
        let request = Request::new(turn.engine(), turn.step(), turn.id(), turn.state(), turn.content());
        self.ask(&[request.with_picks(picks)]).pop().unwrap_or(Err(Breach::NotAsked))
    }

    /// Takes a step with a reply that followed the seed, unless it made a choice and the turn has picks.
    ///
    /// So a batch can be asked before any turn has begun, and a command that never chooses never gets picks.
    fn apply_seeded(&self, reply: Result<Reply, Breach>, turn: &mut Turn<'_>) -> Result<(), StepError> {
        let reply = match (reply, turn.given_picks()) {
            (Ok(reply), picks @ Some(_)) if reply.has_chosen() => self.ask_about(turn, picks),
            (reply, _) => reply,
        };
        self.apply(reply, turn)
    }

    fn apply(&self, reply: Result<Reply, Breach>, turn: &mut Turn<'_>) -> Result<(), StepError> {
        if reply.as_ref().is_ok_and(Reply::has_drawn) {
            self.has_drawn.store(true, Relaxed);
        }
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
        match turn.given_picks() {
            // There are picks only for a step that is known to choose.
            picks @ Some([_, ..]) => self.0.apply(self.0.ask_about(turn, picks), turn),
            _ => self.0.apply_seeded(self.0.ask_about(turn, None), turn),
        }
    }

    fn takes_batches(&self) -> bool {
        true
    }

    fn step_batch(&self, engine: &Engine, step: u64, cells: &[(CellId, &Cell)]) -> Vec<PreparedStep<'_>> {
        let requests: Vec<Request> = cells
            .iter()
            .map(|(id, cell)| Request::new(engine, step, *id, cell.state, &cell.content))
            .collect();
        let prepare = |reply| -> PreparedStep<'_> { Box::new(|turn| self.0.apply_seeded(reply, turn)) };
        self.0.ask(&requests).into_iter().map(prepare).collect()
    }

    fn started_anew(&self) -> Option<Result<Program, String>> {
        // A program for one run was started a moment ago, but a standing node's may be days old.
        if self.0.purpose != Purpose::ManyRuns {
            return None;
        }
        let Launch { command, timeout, .. } = &self.0.pool.launch;
        let started = start(command.clone(), *timeout, Purpose::ManyRuns);
        Some(started.map(|(program, _)| program).map_err(|error| error.to_string()))
    }
}
