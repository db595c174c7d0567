//! What a check found, or why it could not begin.

use std::fmt;

use psquad_psystem::{ProgramError, RuleId};

use super::{Counterexample, MAX_RANDOM_CELLS, Tally};
use psquad_psystem::text::grouped;

/// What a check found. It does not depend on the number of threads.
#[derive(Clone, Debug)]
pub struct Report {
    /// The digraphs that were tried, up to and including the first that did not pass.
    pub checked: u64,
    /// What was seen on them.
    pub tally: Tally,
    /// The verdict.
    pub conclusion: Conclusion,
}

/// How a check ended. A digraph is named as a command takes it, before any IDs were shuffled.
#[derive(Clone, Debug)]
pub enum Conclusion {
    /// Every digraph passed.
    Passed {
        /// The rules that never applied.
        unused: Vec<RuleId>,
    },
    /// One failed.
    Failed {
        /// The smallest that was found.
        graph: String,
        /// The run on it.
        counterexample: Box<Counterexample>,
        /// The cells and arcs of the random digraph that failed, if this is a smaller one.
        shrunk_from: Option<(usize, usize)>,
    },
    /// There is no verdict.
    Unfinished {
        /// The digraph on which it stopped.
        graph: String,
        /// Why, and how far it got.
        unfinished: Unfinished,
    },
}

/// A check of one digraph that stopped short.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unfinished {
    /// What stopped it.
    pub limit: Limit,
    /// The steps that lead to the configurations that it was at.
    pub steps: u64,
    /// The configurations that a search of every choice had met.
    pub configurations: u64,
    /// The name of the symbols that seem to grow without end.
    pub growing: Option<String>,
}

/// What keeps a check from a verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    /// There are more configurations than this.
    Configurations(u64),
    /// They take more bytes than this.
    Memory(u64),
    /// One cell has too many moves, or its mail too many fates, to list them.
    Choices,
    /// The time is up.
    Time,
    /// A path of the search was not the path of the run that should take it.
    Replay,
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Configurations(most) => {
                write!(f, "more configurations than the limit of {}; --max-configurations raises it", grouped(most))
            }
            Self::Memory(most) => {
                write!(f, "more memory than the limit of {} MiB; --max-memory raises it", grouped(most >> 20))
            }
            Self::Choices => f.write_str(
                "one cell has more choices in one step than --max-configurations and --max-memory leave room for",
            ),
            Self::Time => f.write_str("--timeout ran out"),
            Self::Replay => f.write_str("a counterexample was found and did not replay, which is a bug in psquad"),
        }
    }
}

/// How far a check is.
#[derive(Clone, Copy, Debug)]
pub enum Progress {
    /// So many digraphs have passed.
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
    /// The range of sizes is empty, or starts at zero.
    #[error("expected 1 <= --min-cells <= --cells, found {0} and {1}")]
    Sizes(usize, usize),
    /// There are too many digraphs to try them all.
    #[error(
        "there are too many digraphs of {cells} cells to try them all: the limit is {limit} cells; \
         --random COUNT tries larger ones"
    )]
    TooMany {
        /// The size asked for.
        cells: usize,
        /// The largest size that can be finished.
        limit: usize,
    },
    /// The random digraphs would be too large.
    #[error("--cells is past the limit of {MAX_RANDOM_CELLS} for random digraphs")]
    TooLarge,
    /// There is nothing to try.
    #[error("expected at least one digraph")]
    NoDigraphs,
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
    /// A bound, a pattern or a claim cannot be worked out for some digraph.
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
