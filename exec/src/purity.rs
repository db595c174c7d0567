//! Looks for a step that depends on more than its request, by asking again.

use std::collections::HashMap;
use std::sync::PoisonError;

use anyhow::{anyhow, bail};
use psquad_digraph::GraphLimits;
use psquad_psystem::{Engine, Limits, Program, RunSpec, Simulation};

use super::Exec;
use super::pool::Pool;
use super::protocol::{Reply, Request};

/// Requests are kept until they and their symbols are so many.
const TRANSCRIPT_SIZE: usize = 50_000;
/// So many requests each get a process that has seen no other.
const ASKED_ALONE: usize = 4;
const TRIAL_GRAPHS: [&str; 3] = ["ring:3", "complete:3", "sample"];
const TRIAL_STEPS: u64 = 100;

/// The first distinct requests of some runs, with their replies.
#[derive(Default)]
pub(super) struct Transcript {
    exchanges: Vec<(Request, Reply)>,
    places: HashMap<Request, usize>,
    size: usize,
    /// The first exchange whose request later got another reply, and that reply.
    contradiction: Option<(usize, Reply)>,
}

impl Transcript {
    pub(super) fn add(&mut self, request: &Request, reply: &Reply) {
        match self.places.get(request) {
            Some(&place) if !self.exchanges[place].1.agrees_with(reply) => {
                self.contradiction.get_or_insert_with(|| (place, reply.clone()));
            }
            None if self.size < TRANSCRIPT_SIZE => {
                self.size += 1 + request.size();
                self.places.insert(request.clone(), self.exchanges.len());
                self.exchanges.push((request.clone(), reply.clone()));
            }
            _ => {}
        }
    }
}

/// The check of a program that was loaded for checking. Rules are pure, and pass it at once.
#[derive(Default)]
pub struct Purity(Option<Exec>);

impl Purity {
    pub(super) fn of(exec: Exec) -> Self {
        Self(Some(exec))
    }

    /// Runs a command on a few small digraphs, to have requests to ask again. Gives the first error in
    /// a step, which need not be the program's fault: it may be meant for other digraphs.
    pub fn try_out(&self, program: &Program) -> Option<String> {
        self.0.as_ref()?;
        let run = |name: &str| {
            let graph = psquad_digraph::load(name, &GraphLimits::default())?.digraph;
            let engine =
                Engine::new(program.clone(), 0, Limits { max_steps: TRIAL_STEPS, ..Limits::default() });
            anyhow::Ok(Simulation::new(RunSpec::new(engine, graph, 0)?)?.run()?)
        };
        let errors = TRIAL_GRAPHS.map(|name| run(name).err().map(|error| format!("on `{name}`: {error}")));
        errors.into_iter().flatten().next()
    }

    /// Fails if the command has broken the protocol, or gives other answers to what it has been asked.
    ///
    /// With `follows_every_choice`, they must also not depend on `random`.
    pub fn check(&self, follows_every_choice: bool) -> anyhow::Result<()> {
        let Some(Exec(shared)) = &self.0 else { return Ok(()) };
        if let Some(((step, cell), breach)) = shared.breach.get() {
            bail!("cell {cell}, step {step}: {breach}");
        }
        let transcript = shared.transcript.lock().unwrap_or_else(PoisonError::into_inner);
        let (pool, all) = (&shared.pool, transcript.exchanges.iter().collect::<Vec<_>>());
        if let Some((place, reply)) = &transcript.contradiction {
            return Err(difference(all[*place], reply, &not_pure("asked again")));
        }
        ask_again(pool, &all, Request::clone, &not_pure("asked again"))?;

        let in_new_process = not_pure("asked in a new process");
        let backwards: Vec<_> = all.iter().copied().rev().collect();
        ask_again(&pool.fresh(), &backwards, Request::clone, &in_new_process)?;
        for exchange in backwards.iter().step_by(all.len() / ASKED_ALONE + 1) {
            ask_again(&pool.fresh(), &[exchange], Request::clone, &in_new_process)?;
        }
        if follows_every_choice {
            let problem = "the answer depends on `random`, so not every choice can be followed; \
                           --seeds tries some";
            ask_again(pool, &all, Request::redrawn, problem)?;
        }
        Ok(())
    }
}

fn not_pure(when: &str) -> String {
    format!(
        "the step is not pure: {when}, it gave another answer. It must keep its memory in the cell's \
         content, not in a global variable, and take its chances from `random`"
    )
}

fn ask_again(
    pool: &Pool,
    exchanges: &[&(Request, Reply)],
    rephrase: fn(&Request) -> Request,
    problem: &str,
) -> anyhow::Result<()> {
    let requests: Vec<Request> = exchanges.iter().map(|(request, _)| rephrase(request)).collect();
    for (exchange @ (request, first), reply) in exchanges.iter().copied().zip(pool.ask(&requests)) {
        let (cell, step) = (request.id, request.step);
        let reply = reply.map_err(|breach| anyhow!("cell {cell}, step {step}, asked again: {breach}"))?;
        if !first.agrees_with(&reply) {
            return Err(difference(exchange, &reply, problem));
        }
    }
    Ok(())
}

fn difference((request, first): &(Request, Reply), second: &Reply, problem: &str) -> anyhow::Error {
    let (cell, step, first, second) = (request.id, request.step, first.excerpt(), second.excerpt());
    anyhow!("cell {cell}, step {step}: {problem}\n  first  {first}\n  then   {second}")
}
