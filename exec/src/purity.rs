//! Looks for a step that depends on more than its request, by asking again.

use std::error::Error;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use psquad_digraph::GraphLimits;
use psquad_psystem::{Engine, Limits, Program, RunSpec, Simulation};

use crate::error::{ExecError, Repetition};
use crate::fingerprint;
use crate::pool::Pool;
use crate::program::{Asker, Purpose};
use crate::protocol::{Breach, Reply, Request};
use crate::transcript::Exchange;

/// The number of requests that each get a process that has seen no other.
const ASKED_ALONE: usize = 4;
const TRIAL_GRAPHS: [&str; 3] = ["ring:3", "complete:3", "sample"];
const TRIAL_STEPS: u64 = 100;
/// The longest that trials may hold up a run. What they have asked by then is still asked again.
const TRIAL_TIME: Duration = Duration::from_secs(5);

/// The tests of a loaded program. Rules are pure, and pass them at once.
#[derive(Default)]
pub struct Purity(Option<Arc<Asker>>);

impl Purity {
    pub(crate) fn of(asker: Arc<Asker>) -> Self {
        Self(Some(asker))
    }

    /// The files that a command runs or reads, and so all that its steps may depend on besides their requests.
    pub fn files(&self) -> Vec<PathBuf> {
        let Some(Asker { pool, .. }) = self.0.as_deref() else { return Vec::new() };
        fingerprint::paths(&pool.launch.command, pool.identity.greeting.files())
    }

    /// Runs a command on a few small digraphs, to have requests to ask again. Gives the first error in
    /// a step, which need not be the program's fault: it may be meant for other digraphs.
    pub fn try_out(&self, program: &Program) -> Option<String> {
        self.0.as_ref()?;
        let mut first_error = None;
        for graph in TRIAL_GRAPHS {
            if let Err(error) = trial_run(program, graph) {
                first_error.get_or_insert(format!("on `{graph}`: {error}"));
            }
        }
        first_error
    }

    /// Makes the test of `psquad check` before a run, on copies of the command that the run will not use.
    ///
    /// It fails if a request that was answered then gets another answer, or a wrong one. To be slow is no
    /// failure, and any error in the trials themselves is for the run to meet.
    pub fn screen(&self) -> Result<(), ExecError> {
        let Some(asker) = &self.0 else { return Ok(()) };
        let failed = |breach| ExecError::Start { command: asker.pool.launch.command.name(), breach };
        let pool = asker.pool.quiet_twin();
        pool.warm_up().map_err(failed)?;
        let patience = TRIAL_TIME.min(pool.launch.timeout);
        let trial = Asker::new(pool, Purpose::Checking, Some(Instant::now() + patience));
        self.try_out(&trial.program().map_err(failed)?);
        match ask_everything_again(&trial, patience) {
            Err(ExecError::RepeatedStep { breach: Breach::Silent(_), .. }) => Ok(()),
            result => result,
        }
    }

    /// Fails if a command that was loaded for checking has broken the protocol, or gives other answers to
    /// what it has been asked.
    pub fn check(&self) -> Result<(), ExecError> {
        let Some(asker) = &self.0 else { return Ok(()) };
        match asker.first_breach.get() {
            Some((place, breach)) => Err(ExecError::Step { place: *place, breach: breach.clone() }),
            None => ask_everything_again(asker, asker.pool.launch.timeout),
        }
    }

    /// Whether a command that was loaded for checking has used `random`, whose outcomes no search can list.
    ///
    /// The Python module says so itself. Another command shows it by answering otherwise to another `random`.
    pub fn uses_random(&self) -> Result<bool, ExecError> {
        let Some(asker) = &self.0 else { return Ok(false) };
        if asker.has_drawn.load(Relaxed) {
            return Ok(true);
        }
        let transcript = asker.transcript();
        // A choice that has no picks rightly follows `random`.
        let is_settled = |exchange: &&Exchange| exchange.request.has_picks() || !exchange.reply.has_chosen();
        let settled: Vec<&Exchange> = transcript.exchanges().iter().filter(is_settled).collect();
        Ok(first_difference(&asker.pool, &settled, Request::redrawn, asker.pool.launch.timeout)?.is_some())
    }
}

fn trial_run(program: &Program, graph: &str) -> Result<(), Box<dyn Error>> {
    let graph = psquad_digraph::load(graph, &GraphLimits::default())?.digraph;
    let engine = Engine::new(program.clone(), 0, Limits { max_steps: TRIAL_STEPS, ..Limits::default() });
    Simulation::new(RunSpec::new(engine, graph, 0)?)?.run()?;
    Ok(())
}

fn ask_everything_again(asker: &Asker, timeout: Duration) -> Result<(), ExecError> {
    let transcript = asker.transcript();
    if let Some((exchange, reply)) = transcript.contradiction() {
        return Err(two_answers(exchange, reply, Repetition::SameProcess));
    }
    let ask_again = |pool: &Pool, exchanges: &[&Exchange], how| {
        let difference = first_difference(pool, exchanges, Request::clone, timeout)?;
        difference.map_or(Ok(()), |(exchange, reply)| Err(two_answers(exchange, &reply, how)))
    };
    let forwards: Vec<&Exchange> = transcript.exchanges().iter().collect();
    ask_again(&asker.pool, &forwards, Repetition::SameProcess)?;

    // In another order, a global variable has had other values by the time of each request.
    let backwards: Vec<&Exchange> = transcript.exchanges().iter().rev().collect();
    let alone = backwards.chunks(1).step_by(backwards.len() / ASKED_ALONE + 1);
    // Side by side, since starting a process takes most of the time.
    std::thread::scope(|scope| {
        let in_new_process = |exchanges| {
            scope.spawn(move || ask_again(&asker.pool.quiet_twin(), exchanges, Repetition::NewProcess))
        };
        let threads: Vec<_> = [&backwards[..]].into_iter().chain(alone).map(in_new_process).collect();
        for thread in threads {
            thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
        }
        Ok(())
    })
}

/// Puts each request again, as `rephrase` has it. Gives the first that gets another reply, with that reply.
fn first_difference<'e>(
    pool: &Pool,
    exchanges: &[&'e Exchange],
    rephrase: fn(&Request) -> Request,
    timeout: Duration,
) -> Result<Option<(&'e Exchange, Reply)>, ExecError> {
    if exchanges.is_empty() {
        return Ok(None);
    }
    let requests: Vec<Request> = exchanges.iter().map(|exchange| rephrase(&exchange.request)).collect();
    for (exchange, reply) in exchanges.iter().zip(pool.ask(&requests, timeout)) {
        let reply =
            reply.map_err(|breach| ExecError::RepeatedStep { place: exchange.request.place(), breach })?;
        if !exchange.reply.agrees_with(&reply) {
            return Ok(Some((exchange, reply)));
        }
    }
    Ok(None)
}

fn two_answers(exchange: &Exchange, second: &Reply, cause: Repetition) -> ExecError {
    ExecError::TwoAnswers {
        place: exchange.request.place(),
        cause,
        first: exchange.reply.excerpt(),
        second: second.excerpt(),
    }
}
