//! Looks for a step that depends on more than its request, by asking again.

use std::error::Error;
use std::sync::Arc;

use psquad_digraph::GraphLimits;
use psquad_psystem::{Engine, Limits, Program, RunSpec, Simulation};

use crate::error::{ExecError, Repetition};
use crate::pool::Pool;
use crate::program::Asker;
use crate::protocol::{Reply, Request};
use crate::transcript::Exchange;

/// The number of requests that each get a process that has seen no other.
const ASKED_ALONE: usize = 4;
const TRIAL_GRAPHS: [&str; 3] = ["ring:3", "complete:3", "sample"];
const TRIAL_STEPS: u64 = 100;

/// The check of a program that was loaded for checking. Rules are pure, and pass it at once.
#[derive(Default)]
pub struct Purity(Option<Arc<Asker>>);

impl Purity {
    pub(crate) fn of(asker: Arc<Asker>) -> Self {
        Self(Some(asker))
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

    /// Fails if the command has broken the protocol, or gives other answers to what it has been asked.
    ///
    /// With `follows_every_choice`, they must also not depend on `random`.
    pub fn check(&self, follows_every_choice: bool) -> Result<(), ExecError> {
        let Some(asker) = &self.0 else { return Ok(()) };
        if let Some((place, breach)) = asker.first_breach.get() {
            return Err(ExecError::Step { place: *place, breach: breach.clone() });
        }
        let transcript = asker.transcript();
        if let Some((exchange, reply)) = transcript.contradiction() {
            return Err(two_answers(exchange, reply, Repetition::SameProcess));
        }

        let forwards: Vec<&Exchange> = transcript.exchanges().iter().collect();
        ask_again(&asker.pool, &forwards, Repetition::SameProcess)?;
        // In another order, a global variable has had other values by the time of each request.
        let backwards: Vec<&Exchange> = transcript.exchanges().iter().rev().collect();
        ask_again(&asker.pool.fresh(), &backwards, Repetition::NewProcess)?;
        for exchange in backwards.iter().step_by(backwards.len() / ASKED_ALONE + 1) {
            ask_again(&asker.pool.fresh(), &[exchange], Repetition::NewProcess)?;
        }
        if follows_every_choice {
            ask_again(&asker.pool, &forwards, Repetition::OtherRandom)?;
        }
        Ok(())
    }
}

fn trial_run(program: &Program, graph: &str) -> Result<(), Box<dyn Error>> {
    let graph = psquad_digraph::load(graph, &GraphLimits::default())?.digraph;
    let engine = Engine::new(program.clone(), 0, Limits { max_steps: TRIAL_STEPS, ..Limits::default() });
    Simulation::new(RunSpec::new(engine, graph, 0)?)?.run()?;
    Ok(())
}

fn ask_again(pool: &Pool, exchanges: &[&Exchange], how: Repetition) -> Result<(), ExecError> {
    let repeat = |exchange: &&Exchange| match how {
        Repetition::SameProcess | Repetition::NewProcess => exchange.request.clone(),
        Repetition::OtherRandom => exchange.request.redrawn(),
    };
    let requests: Vec<Request> = exchanges.iter().map(repeat).collect();
    for (exchange, reply) in exchanges.iter().zip(pool.ask(&requests)) {
        let reply =
            reply.map_err(|breach| ExecError::RepeatedStep { place: exchange.request.place(), breach })?;
        if !exchange.reply.agrees_with(&reply) {
            return Err(two_answers(exchange, &reply, how));
        }
    }
    Ok(())
}

fn two_answers(exchange: &Exchange, second: &Reply, cause: Repetition) -> ExecError {
    ExecError::TwoAnswers {
        place: exchange.request.place(),
        cause,
        first: exchange.reply.excerpt(),
        second: second.excerpt(),
    }
}
