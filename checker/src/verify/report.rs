//! What a check found, or why it could not begin.

use std::fmt;

use psquad_psystem::text::{counted, grouped};
use psquad_psystem::{ProgramError, RuleId};
use serde::{Deserialize, Serialize};

use super::counterexample::Counterexample;
use super::digraphs::SizeError;
use crate::claims::Evidence;
use crate::part::PartError;

/// What a check found. It does not depend on the number of threads.
#[derive(Clone, Debug)]
pub struct Report {
    /// The digraphs that were tried, up to and including the last that was needed.
    pub checked: u64,
    /// What was seen on them.
    pub tally: Tally,
    /// The verdict on the whole.
    pub conclusion: Conclusion,
    /// Each claim as it was written, with its own verdict.
    pub claims: Vec<(String, ClaimVerdict)>,
}

/// How a check ended.
#[derive(Clone, Debug)]
pub enum Conclusion {
    /// Every digraph passed.
    Passed {
        /// The rules that never applied.
        unused: Vec<RuleId>,
    },
    /// One failed. This is the first failure that was found.
    Failed(Box<Failure>),
    /// There is no verdict.
    Unfinished(Unfinished),
}

/// What became of one claim.
#[derive(Clone, Debug)]
pub enum ClaimVerdict {
    /// No run that was looked at breaks it.
    Holds {
        /// Whether that is so because the left side of its `implies` was never true.
        premise_never_held: bool,
    },
    /// This run does.
    Fails(Box<Failure>),
    /// Neither is known, for this reason.
    Unknown(String),
}

/// A digraph, and a run on it that fails.
#[derive(Clone, Debug)]
pub struct Failure {
    /// The digraph as a command takes it, before any IDs were shuffled.
    pub graph: String,
    /// How many digraphs were tried up to and including that one, or the one that it was shrunk from.
    pub checked: u64,
    /// Where that digraph stands in the whole search. Of the failures of several parts, the least comes first.
    pub position: u64,
    /// The run.
    pub counterexample: Counterexample,
    /// The cells and arcs of the random digraph that failed, if this is a smaller one.
    pub shrunk_from: Option<(usize, usize)>,
}

/// A check that has no verdict.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unfinished {
    /// Why not.
    pub obstacle: Obstacle,
    /// Where it stopped, if that is known.
    pub reached: Option<Reached>,
}

/// How far a check got.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Reached {
    /// The digraph, as a command takes it.
    pub graph: String,
    /// How many digraphs had passed before it.
    pub passed: u64,
    /// The steps that lead to the configurations that it was at.
    pub steps: u64,
    /// The configurations that a search of every choice had met, if it was one.
    pub configurations: Option<u64>,
    /// The name of the symbols that were still growing.
    pub growing: Option<String>,
}

/// What keeps a check from a verdict.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Obstacle {
    /// There are more configurations than this.
    Configurations(u64),
    /// They take more bytes than this.
    Memory(u64),
    /// One cell has too many moves, or its mail too many fates, to list them.
    Choices,
    /// A run that need not halt goes on after this many steps.
    Steps(u64),
    /// The time is up.
    Time,
    /// A path of the search was not the path of the run that should take it.
    Replay,
    /// Nothing was found wrong, but that shows nothing, for this reason.
    Untested(String),
}

impl Obstacle {
    /// Whether it comes of following every choice, so that sampling would get round it.
    pub fn is_of_the_search(&self) -> bool {
        matches!(self, Self::Configurations(_) | Self::Memory(_) | Self::Choices)
    }
}

impl fmt::Display for Obstacle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Configurations(most) => {
                write!(f, "more configurations than the limit of {}; --max-configurations raises it", grouped(*most))
            }
            Self::Memory(most) => {
                write!(f, "more memory than the limit of {} MiB; --max-memory raises it", grouped(most >> 20))
            }
            Self::Choices => f.write_str(
                "one cell has more choices in one step than --max-configurations and --max-memory leave room for",
            ),
            Self::Steps(most) => {
                write!(f, "a run goes on after {}; --max-steps raises the limit", counted(*most, "step"))
            }
            Self::Time => f.write_str("--timeout ran out"),
            Self::Replay => f.write_str("a counterexample was found and did not replay, which is a bug in psquad"),
            Self::Untested(reason) => f.write_str(reason),
        }
    }
}

impl Report {
    /// Takes back every verdict that rests on having seen all runs, since the check has turned out not to have.
    /// A failure stays if its one run shows it.
    pub fn withhold(&mut self, reason: &str) {
        let mut shown = None;
        for (_, verdict) in &mut self.claims {
            match verdict {
                ClaimVerdict::Fails(failure) if failure.counterexample.flaw.is_shown_by_one_run() => {
                    shown.get_or_insert_with(|| failure.clone());
                }
                ClaimVerdict::Unknown(_) => {}
                _ => *verdict = ClaimVerdict::Unknown(reason.to_owned()),
            }
        }
        match &self.conclusion {
            Conclusion::Failed(failure) if failure.counterexample.flaw.is_shown_by_one_run() => {}
            Conclusion::Unfinished(_) => {}
            _ => {
                let unfinished =
                    Unfinished { obstacle: Obstacle::Untested(reason.to_owned()), reached: None };
                self.conclusion = shown.map_or(Conclusion::Unfinished(unfinished), Conclusion::Failed);
            }
        }
    }
}

/// What was seen on the way to a verdict.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Tally {
    /// Whether a search of every choice was made. Otherwise there were only single runs.
    pub has_searched: bool,
    /// Whether a search was left before its end, since every claim had its verdict.
    pub has_stopped_early: bool,
    /// The configurations that were visited.
    pub configurations: u64,
    /// The distinct ones in which a run halts.
    pub endings: u64,
    /// The first digraph on which a squad's cell evolves before any message has reached it, and that cell.
    pub early_riser: Option<(String, String)>,
    /// For each claim, what it had to speak of. The list is as long as it has needed to be.
    pub(super) evidence: Vec<Evidence>,
}

impl Tally {
    pub(super) fn add(&mut self, other: Self) {
        self.has_searched |= other.has_searched;
        self.has_stopped_early |= other.has_stopped_early;
        self.configurations = self.configurations.saturating_add(other.configurations);
        self.endings = self.endings.saturating_add(other.endings);
        self.early_riser = self.early_riser.take().or(other.early_riser);
        for (claim, evidence) in other.evidence.into_iter().enumerate() {
            self.add_evidence(claim, evidence);
        }
    }

    pub(super) fn add_evidence(&mut self, claim: usize, evidence: Evidence) {
        if self.evidence.len() <= claim {
            self.evidence.resize(claim + 1, Evidence::default());
        }
        self.evidence[claim].add(evidence);
    }
}

/// How far a check is.
#[derive(Clone, Copy, Debug)]
pub enum Progress {
    /// This many digraphs have passed.
    Passed(u64),
    /// A search of every choice is at work on the next.
    Searching {
        /// The configurations that it has met.
        configurations: u64,
        /// How deep it is.
        steps: u64,
    },
}

/// What is wrong with what was asked.
#[derive(Debug, thiserror::Error)]
pub enum VerifyError {
    /// A bound, a pattern or a claim is wrongly written.
    #[error(transparent)]
    Text(#[from] ProgramError),
    /// The digraphs cannot be tried.
    #[error(transparent)]
    Sizes(#[from] SizeError),
    /// They cannot be split into so many parts.
    #[error(transparent)]
    Part(#[from] PartError),
    /// The program may read the step, so no configuration ever comes back.
    #[error("--endless needs a program of rules: one in another language may read the number of the step")]
    EndlessNative,
    /// The run cannot be set up on some digraph.
    #[error("on {graph}: {cause}")]
    Setup {
        /// The digraph, as a command takes it.
        graph: String,
        /// What went wrong.
        cause: String,
    },
    /// A digraph that a worker has rejected passes here.
    #[error(
        "{graph} passes here and not on a worker, which lacks a file or has other packages, unless the program or \
         the judge is not pure. The worker found: {reason}"
    )]
    Disagreement {
        /// The digraph, as a command takes it.
        graph: String,
        /// Why the worker rejected it.
        reason: String,
    },
    /// A bound, a pattern, a claim or an outside judge has no answer for some digraph.
    #[error("{flag} cannot be worked out on {graph}: {cause}")]
    Query {
        /// Its flag.
        flag: &'static str,
        /// The digraph, as a command takes it.
        graph: String,
        /// What went wrong.
        cause: String,
    },
}
