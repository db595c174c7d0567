//! What a check is asked to do.

use std::num::NonZeroU64;
use std::ops::RangeInclusive;
use std::sync::Arc;

use psquad_psystem::{Cell, Limits, RunSpec, Setup};

use super::digraphs::{Connectivity, Graphs};
use crate::claims::Claimed;
use crate::deadline::Deadline;
use crate::part::Part;

/// What to try, and what to ask of each run.
#[derive(Clone)]
pub struct Options {
    /// The digraphs.
    pub graphs: Graphs,
    /// The part of them to try, if not all.
    pub part: Option<Part>,
    /// How well connected the digraphs are that are not named.
    pub connectivity: Connectivity,
    /// Whether every arc has one back, of the same weight. That is always so for a duplex program.
    pub undirected: bool,
    /// The seed of the random digraphs and weights, and of each digraph's first run.
    pub seed: u64,
    /// The runs of each digraph, with consecutive seeds. Unless runs are sampled, the seed only shuffles IDs.
    pub seeds: NonZeroU64,
    /// The general, the symbols put in and the faults of each run.
    pub setup: Setup,
    /// The weights to give the arcs.
    pub weights: Option<RangeInclusive<u32>>,
    /// A formula for the most steps that a run may take.
    pub bound: Option<String>,
    /// The claims.
    pub claims: Vec<Claimed>,
    /// Who else is to judge each ending.
    pub judge: Option<Arc<dyn EndingJudge>>,
    /// Which runs to look at.
    pub method: Method,
    /// How far a search of every choice goes.
    pub choices: Choices,
    /// The step limit of each run. By default it grows with the digraph.
    pub max_steps: Option<u64>,
    /// The other limits of each run.
    pub limits: Limits,
    /// When to give up.
    pub deadline: Deadline,
}

/// Which runs of a digraph a check looks at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// All of them, as cheaply as it can: where a run meets no choice, that is the only one.
    EveryRun,
    /// All of them, always by a search. That finds a shortest counterexample, and tells a loop from a long run.
    Search,
    /// Those that the seeds choose.
    Sample,
}

/// What a search of every choice follows, and how far.
#[derive(Clone, Copy, Debug)]
pub struct Choices {
    /// Whether a run need not end.
    pub endless: bool,
    /// How many cells may crash.
    pub crashes: u32,
    /// How many messages may be lost.
    pub drops: u32,
    /// The most configurations on one digraph.
    pub max_configurations: u64,
    /// The most bytes for them.
    pub max_memory: u64,
}

impl Default for Choices {
    fn default() -> Self {
        Self { endless: false, crashes: 0, drops: 0, max_configurations: 10_000_000, max_memory: 1536 << 20 }
    }
}

/// Somebody outside the checker who says whether an ending is right.
pub trait EndingJudge: Send + Sync {
    /// Gives nothing if the ending passes, and otherwise what is wrong with it. An error stops the check.
    ///
    /// It is called from several threads, and now and then twice for one ending, so it must be pure.
    fn judge(&self, ending: &Ending<'_>) -> Result<Option<String>, String>;
}

/// A configuration in which a run halts.
#[derive(Clone, Copy, Debug)]
pub struct Ending<'a> {
    /// The run, with its digraph.
    pub spec: &'a RunSpec,
    /// Its cells, in order of ID. One that has crashed is as it was then.
    pub cells: &'a [Cell],
    /// For each cell, whether it has crashed.
    pub crashed: &'a [bool],
}

impl Options {
    /// A check with no claims, of every run on these digraphs.
    pub fn new(graphs: Graphs) -> Self {
        Self {
            graphs,
            part: None,
            connectivity: Connectivity::Strong,
            undirected: false,
            seed: 0,
            seeds: NonZeroU64::MIN,
            setup: Setup::default(),
            weights: None,
            bound: None,
            claims: Vec::new(),
            judge: None,
            method: Method::EveryRun,
            choices: Choices::default(),
            max_steps: None,
            limits: Limits::default(),
            deadline: Deadline::default(),
        }
    }

    /// Whether some claim has its own words of time. A run then need not halt, unless that is claimed.
    pub fn has_claims_over_time(&self) -> bool {
        self.claims.iter().any(Claimed::is_over_time)
    }
}
