//! Why a command is no program.

use psquad_digraph::CellId;

use crate::protocol::Breach;

/// What is wrong with a command that was named as a program or a judge.
#[derive(Debug, thiserror::Error)]
pub enum ExecError {
    /// Its words cannot be told apart. It holds the whole name.
    #[error("`{0}` has a quote that is not closed")]
    OpenQuote(String),
    /// It has no words.
    #[error("expected a command after `exec:`, such as `exec:python3 bfs.py`")]
    NoWords,
    /// It does not start, or does not declare a program.
    #[error("`{command}`: {breach}")]
    Start {
        /// The command's name.
        command: String,
        /// What it did instead.
        breach: Breach,
    },
    /// It broke the protocol in a step.
    #[error("{place}: {breach}")]
    Step {
        /// The step.
        place: Place,
        /// What it did.
        breach: Breach,
    },
    /// It broke the protocol when it got a request for the second time.
    #[error("{place}, asked again: {breach}")]
    RepeatedStep {
        /// The step.
        place: Place,
        /// What it did.
        breach: Breach,
    },
    /// What was named as a judge is no command.
    #[error("expected FILE.py or `exec:COMMAND` as the judge, found `{0}`")]
    NotAJudge(String),
    /// A judge broke the protocol.
    #[error("the judge gave no answer: {0}")]
    Judge(Breach),
    /// A judge answered with this error.
    #[error("the judge met an error: {0}")]
    JudgeGaveUp(String),
    /// It gave two answers to one request.
    #[error("{place}: {cause}\n  first  {first}\n  then   {second}")]
    TwoAnswers {
        /// The step.
        place: Place,
        /// What was different the second time.
        cause: Repetition,
        /// The start of the first answer.
        first: String,
        /// The start of the second answer.
        second: String,
    },
}

/// One step of one cell. Places sort as a run reports its errors: by step, and then by ID.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub(crate) step: u64,
    pub(crate) cell: CellId,
}

impl std::fmt::Display for Place {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "cell {}, step {}", self.cell, self.step)
    }
}

const HOW_TO_BE_PURE: &str =
    "It must keep its memory in the cell, not in a global variable, and take its chances from `choose`";

/// How a request is put for the second time. It displays as what another answer then shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Repetition {
    /// To the copy of the command that has seen it.
    #[error("the step is not pure: asked again, it gave another answer. {HOW_TO_BE_PURE}")]
    SameProcess,
    /// To a copy that has not.
    #[error("the step is not pure: asked in a new process, it gave another answer. {HOW_TO_BE_PURE}")]
    NewProcess,
}
