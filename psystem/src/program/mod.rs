//! A program: the prototype that every cell runs.

mod constants;
mod coverage;

mod first_content;
mod print_plan;
mod source;
mod start_states;
mod starvation;
mod warnings;

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

pub use constants::ConstantError;
pub use coverage::Coverage;

pub(crate) use first_content::FirstContent;
pub use first_content::{ContentError, Origin};
use psquad_digraph::CellId;
pub use source::{Fingerprint, Source, SourceError};
use start_states::OwnStarts;
pub(crate) use warnings::outline;

use crate::cell::{Cell, CellProgram, Engine, PreparedStep};
use crate::content::Content;
use crate::language::syntax::{Document, Name, Rule};
use crate::language::{Problem, Problems, ProgramError};
use crate::plan::Plan;
use crate::rules::compile::compile;
use crate::rules::names::{Declarations, RuleId, State};
use crate::symbol::Vocabulary;

/// A program that is ready to run. Clones share it.
#[derive(Clone)]
pub struct Program(Arc<Parts>);

#[derive(Default)]
struct Parts {
    source: Source,
    names: Declarations,
    vocabulary: Arc<Vocabulary>,
    start: State,
    own_starts: OwnStarts,
    last: Option<State>,
    duplex: bool,
    first_content: FirstContent,
    plan: Plan,
    /// A value is missing if it needs a measure that the source does not have.
    constants: BTreeMap<String, Option<i64>>,
    /// The first use of each of `CELLS`, `ARCS` and `DIAMETER` for which it must be loaded again.
    measures: Vec<Name>,
    /// Takes the place of the rules.
    native: Option<Arc<dyn CellProgram>>,
    coverage: Option<Coverage>,
}

impl Program {
    /// Loads a program in the rule language. `name` stands for the file in error messages.
    pub fn parse(name: &str, text: &str) -> Result<Self, ProgramError> {
        Self::build(Source::new(name, text, false), None, |_| None)
    }

    /// Makes a program whose step is written in Rust.
    ///
    /// `directives` gives its start and final states and first contents, in the rule language.
    /// `declare` names the further states, symbols and rules that the step uses.
    pub fn native<P: CellProgram>(
        name: &str,
        directives: &str,
        declare: impl FnOnce(&mut Declarations) -> P,
    ) -> Result<Self, ProgramError> {
        Self::native_from(Source::new(name, directives, true), declare)
    }

    /// Makes a program as [`Self::native`] does, from a source that may say more than a name and directives.
    pub fn native_from<P: CellProgram>(
        source: Source,
        declare: impl FnOnce(&mut Declarations) -> P,
    ) -> Result<Self, ProgramError> {
        debug_assert!(source.native);
        Self::build(source, None, |names| Some(Arc::new(declare(names))))
    }

    /// Loads a program again. One written in Rust, or a command, must be among `natives`.
    pub fn from_source(source: &Source, natives: &[Program]) -> Result<Self, SourceError> {
        if !source.native {
            return Ok(Self::build(source.clone(), None, |_| None)?);
        }
        let found = match natives.iter().find(|program| source.is_met_by(program.source())) {
            Some(found) => found.clone(),
            None => Self::present_version(source, natives)?,
        };
        Ok(found.reloaded(Source { constants: source.constants.clone(), ..found.source().clone() })?)
    }

    /// The command that `source` names, if its files have become those of `source` since it was loaded.
    fn present_version(source: &Source, natives: &[Program]) -> Result<Self, SourceError> {
        let is_named = |program: &&Program| source.is_command() && program.source().name == source.name;
        let Some(loaded) = natives.iter().find(is_named) else {
            return Err(SourceError::UnknownNative(source.name.clone()));
        };
        let present = match loaded.native_step().and_then(CellProgram::started_anew) {
            Some(started) => started.map_err(SourceError::NoStart)?,
            None => loaded.clone(),
        };
        if source.is_met_by(present.source()) {
            Ok(present)
        } else {
            Err(source.other_version(present.source()))
        }
    }

    /// The program of one rule, for the state `start`, that was read from `text` on its own.
    pub(crate) fn of_one_rule(
        rule: Rule,
        text: &str,
        start: State,
        mut names: Declarations,
    ) -> Result<Self, Problem> {
        let mut problems = Problems::default();
        let rules =
            compile(&Document { rules: vec![rule], ..Document::default() }, text, &mut names, &mut problems);
        problems.first()?;
        Ok(Self(Arc::new(Parts {
            source: Source { text: text.to_owned(), ..Source::default() },
            start,
            plan: Plan::new(rules, &names.vocabulary),
            vocabulary: Arc::new(std::mem::take(&mut names.vocabulary)),
            names,
            ..Parts::default()
        })))
    }

    /// Loads the same text again, and keeps a step that is written in Rust.
    fn rebuilt(&self, source: Source, coverage: Option<Coverage>) -> Result<Self, ProgramError> {
        Self::build(source, coverage, |names| {
            *names = self.0.names.clone();
            names.vocabulary = Vocabulary::clone(self.vocabulary());
            self.0.native.clone()
        })
    }

    fn build(
        source: Source,
        coverage: Option<Coverage>,
        native: impl FnOnce(&mut Declarations) -> Option<Arc<dyn CellProgram>>,
    ) -> Result<Self, ProgramError> {
        let text = source.text.as_str();
        let mut problems = Problems::default();
        let document = source.parse(&mut problems);
        // Recordings store the numbers of names, so these must be met in this order.
        let mut names = Declarations::default();
        let first_content = FirstContent::compile(&document, text, &mut names.vocabulary, &mut problems);
        let start = document.start.as_ref().map(|start| names.state(&start.text)).unwrap_or_default();
        let last = document.last.as_ref().map(|last| names.state(&last.text));
        let rules = compile(&document, text, &mut names, &mut problems);
        let own_starts = OwnStarts::compile(&document, &mut names, &mut problems);
        check_directives(&document, source.native, &mut problems);
        problems.locate(&source.name, text)?;

        let native = native(&mut names);
        let vocabulary = Arc::new(std::mem::take(&mut names.vocabulary));
        let duplex = document.duplex;
        Ok(Self(Arc::new(Parts {
            source,
            names,
            plan: Plan::new(rules, &vocabulary),
            vocabulary,
            start,
            last,
            duplex,
            first_content,
            own_starts,
            constants: document.constants,
            measures: document.measures,
            native,
            coverage,
        })))
    }

    /// Its name and text.
    pub fn source(&self) -> &Source {
        &self.0.source
    }

    /// The names of the symbols that it mentions.
    pub fn vocabulary(&self) -> &Arc<Vocabulary> {
        &self.0.vocabulary
    }

    /// The first state of the cells that have none of their own.
    pub fn start_state(&self) -> State {
        self.0.start
    }

    /// The state in which a cell has fired, if the program is a firing squad.
    #[inline]
    pub fn final_state(&self) -> Option<State> {
        self.0.last
    }

    /// Whether its cells may send against the arcs.
    #[inline]
    pub fn is_duplex(&self) -> bool {
        self.0.duplex
    }

    /// The names of its states, in the order of their numbers.
    pub fn state_names(&self) -> &[String] {
        &self.0.names.states
    }

    /// The name of a state.
    pub fn state_name(&self, state: State) -> &str {
        self.state_names().get(state.index()).map_or("?", String::as_str)
    }

    /// The labels of its rules, in the order of their numbers.
    pub fn rule_labels(&self) -> &[String] {
        &self.0.names.labels
    }

    /// A rule's label, or else its line number.
    pub fn rule_label(&self, rule: RuleId) -> &str {
        self.rule_labels().get(rule.index()).map_or("?", String::as_str)
    }

    /// A rule as it was written, without its label. It is empty for a program written in Rust.
    pub fn rule_text(&self, rule: RuleId) -> &str {
        self.0.names.rule_texts.get(rule.index()).map_or("", String::as_str)
    }

    /// Its directives and rules in LaTeX, as papers print them.
    pub fn latex(&self) -> String {
        crate::language::typeset(&self.source().text)
    }

    #[inline]
    pub(crate) fn state_hash(&self, state: State) -> u128 {
        self.0.names.state_hashes.get(state.index()).copied().unwrap_or(0)
    }

    #[inline]
    pub(crate) fn native_step(&self) -> Option<&dyn CellProgram> {
        self.0.native.as_deref()
    }

    #[inline]
    pub(crate) fn coverage(&self) -> Option<&Coverage> {
        self.0.coverage.as_ref()
    }

    #[inline]
    pub(crate) fn may_evolve(&self, state: State, content: &Content) -> bool {
        match &self.0.native {
            Some(native) => native.may_evolve(state, content),
            None => self.0.plan.may_evolve(state, content),
        }
    }

    /// Whether it would rather be asked about many cells at once.
    #[inline]
    pub fn takes_batches(&self) -> bool {
        self.0.native.as_ref().is_some_and(|native| native.takes_batches())
    }

    pub(crate) fn step_batch(
        &self,
        engine: &Engine,
        step: u64,
        cells: &[(CellId, &Cell)],
    ) -> Vec<PreparedStep<'_>> {
        self.0.native.as_ref().map_or_else(Vec::new, |native| native.step_batch(engine, step, cells))
    }

    #[inline]
    pub(crate) fn plan(&self) -> &Plan {
        &self.0.plan
    }

    pub(crate) fn own_starts(&self) -> &OwnStarts {
        &self.0.own_starts
    }

    pub(crate) fn first_content(&self) -> &FirstContent {
        &self.0.first_content
    }
}

/// Checks what no single line shows to be wrong.
fn check_directives(document: &Document, is_native: bool, problems: &mut Problems) {
    match (&document.start, &document.last) {
        (None, _) if !document.has_unread_line => {
            problems.add(Problem::new(
                &(0..0),
                "expected a line such as `start S0`, which gives every cell's first state",
            ));
        }
        (Some(start), Some(last)) if start.text == last.text => {
            problems.add(Problem::new(&last.span, "expected a final state other than the start state"));
        }
        _ => {}
    }
    if is_native && let Some(rule) = document.rules.first() {
        problems.add(Problem::new(&rule.span, "expected only directives, since the step is not in rules"));
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Program").field(&self.source().name).finish()
    }
}
