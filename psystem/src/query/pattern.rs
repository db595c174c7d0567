//! Patterns that stand alone, with which a user asks about a run.

use super::formula::{integers, mentioned, words};
use crate::cell::{Address, Cell, Engine};
use crate::language::syntax::{self, Count, Guard, Item, Mode, Name, Span, Term, TermKind};
use crate::language::{self, Notation, Parser, Problem, ProgramError, plain_name};
use crate::limits::Limits;
use crate::program::{Program, outline};
use crate::rules::names::{Declarations, State};
use crate::run::Pass;
use crate::stepper::Stepper;
use crate::symbol::{Entry, Functor, Symbol};
use crate::text::did_you_mean;

/// No program can spell these names.
const GIVEN: &str = "(given)";
const FOUND: &str = "(found)";

/// A test of a cell, such as `Done dist(K) if K == DEPTH`, in which some variables are given.
///
/// After any states, it is written as the part of a rule after `|`, and is run as a program of that one rule.
#[derive(Clone, Debug)]
pub struct Pattern {
    /// Empty if any will do.
    states: Vec<State>,
    engine: Engine,
    /// The functor of one more promoter, which brings the given variables.
    given: Functor,
    /// That of what the rule produces, which holds the values of `reported`.
    found: Functor,
    reported: Vec<String>,
    mentioned: Vec<String>,
    /// What follows the states.
    span: Span,
}

impl Pattern {
    /// Reads a pattern for the cells that `engine` runs. `origin` stands for the file in error messages.
    pub fn parse(
        origin: &str,
        text: &str,
        variables: &[&str],
        engine: &Engine,
    ) -> Result<Self, ProgramError> {
        Self::read(text, 0, variables, engine, false).map_err(|problem| problem.locate(origin, text))
    }

    /// Reads a pattern with no given variables, whose matches tell the values of its own.
    pub fn parse_with_variables(origin: &str, text: &str, engine: &Engine) -> Result<Self, ProgramError> {
        let read = || {
            let pattern = Self::read(text, 0, &[], engine, true)?;
            pattern.require_known_symbols(text, engine)?;
            let lacks_one = Problem::new(&pattern.span(), "expected a variable, as in `q(X)`");
            pattern.has_variables().then_some(pattern).ok_or(lacks_one)
        };
        read().map_err(|problem| problem.locate(origin, text))
    }

    /// Reads the text from `start` on. If it `reports`, its matches tell the values of its own variables.
    pub(super) fn read(
        text: &str,
        start: usize,
        variables: &[&str],
        engine: &Engine,
        reports: bool,
    ) -> Result<Self, Problem> {
        let (states, start) = leading_states(text, start, engine)?;
        let mut parser = Parser::new(text, start..text.len());
        let mut promoters = parser.items()?;
        let (inhibitors, guards) = parser.conditions("a symbol, `not` or `if`")?;
        if states.is_empty() && promoters.is_empty() && inhibitors.is_empty() && guards.is_empty() {
            return Err(Problem::new(&(start..text.len()), "expected a symbol, a state, `not` or `if`"));
        }
        let mut reported = bound_variables(text, &promoters, &guards);
        reported.retain(|name| reports && !variables.contains(name));
        promoters.insert(0, item(GIVEN, variables));
        let rule = syntax::Rule {
            label: String::new(),
            span: 0..text.len(),
            states: vec![Name { text: GIVEN.to_owned(), span: 0..0 }],
            consumed: Vec::new(),
            mode: Mode { every_instance: true, repeatedly: false },
            target: None,
            produced: vec![item(FOUND, &reported)],
            transfers: Vec::new(),
            promoters,
            inhibitors,
            guards,
        };
        let mut names = Declarations::default();
        names.vocabulary = engine.vocabulary().clone();
        let (given, found) = (names.functor(GIVEN, variables.len()), names.functor(FOUND, reported.len()));
        let program = Program::of_one_rule(rule, text, names.state(GIVEN), names)?;
        Ok(Self {
            states,
            engine: Engine::new(program, 0, Limits::default()),
            given,
            found,
            reported: reported.into_iter().map(str::to_owned).collect(),
            mentioned: mentioned(text, start, variables),
            span: start..text.len(),
        })
    }

    /// Refuses a symbol that no cell of `engine` can hold.
    pub(super) fn require_known_symbols(&self, text: &str, engine: &Engine) -> Result<(), Problem> {
        let known = engine.vocabulary().signatures();
        let mut added = self.engine.vocabulary().signatures()[known.len()..].iter();
        let Some((name, arity)) = added.find(|(name, _)| name != GIVEN && name != FOUND) else {
            return Ok(());
        };
        let hint = match known.iter().find(|(other, _)| other == name) {
            Some((_, arity)) => format!("; it has `{}`", outline(name, *arity)),
            None => did_you_mean(name, known.iter().map(|(name, _)| &**name).filter(|name| name.len() > 1)),
        };
        let place = words(text, self.span.start).find(|(word, _)| word == name).map(|(_, span)| span);
        let message = format!("the program has no symbol `{}`{hint}", outline(name, *arity));
        Err(Problem::new(&place.unwrap_or(self.span()), message))
    }

    pub(super) fn has_variables(&self) -> bool {
        !self.reported.is_empty()
    }

    pub(super) fn span(&self) -> Span {
        self.span.clone()
    }

    /// Whether the value of this given variable matters to it.
    pub fn mentions(&self, variable: &str) -> bool {
        self.mentioned.iter().any(|name| name == variable)
    }

    /// How it matches a cell, given the values of all the given variables. An error is given as its cause.
    ///
    /// The list is empty if it does not. If it reports, it has a text such as `V = 1` for each of the first
    /// two ways in which it does, and otherwise one empty text.
    pub fn matches(&self, cell: &Cell, values: &[i64]) -> Result<Vec<String>, String> {
        if !(self.states.is_empty() || self.states.contains(&cell.state)) {
            return Ok(Vec::new());
        }
        let vocabulary = self.engine.vocabulary();
        let mut cell = Cell::new(self.engine.program().start_state(), cell.content.clone());
        vocabulary
            .symbol(self.given, &integers(values))
            .and_then(|symbol| cell.content.add(&Entry { symbol, count: 1 }, vocabulary))
            .map_err(|error| error.to_string())?;
        let mut stepper = Stepper::new(self.engine.clone());
        stepper.begin(1, Pass::Step, 0);
        stepper.turn(&mut cell, Address { cell: 0, id: 0 }, std::iter::empty(), &[], |_, _| {});
        if let Some(failure) = stepper.report().failure.take() {
            return Err(failure.cause);
        }
        let mut ways: Vec<String> =
            cell.content.entries_of(self.found).map(|one| self.show(&one.symbol)).collect();
        ways.sort_unstable();
        ways.truncate(2);
        Ok(ways)
    }

    fn show(&self, found: &Symbol) -> String {
        let equation = |(name, value)| format!("{name} = {}", self.engine.vocabulary().show_value(&value));
        self.reported.iter().zip(found.args()).map(equation).collect::<Vec<_>>().join(", ")
    }
}

/// The states with which a pattern begins, and where the rest of it does.
fn leading_states(text: &str, start: usize, engine: &Engine) -> Result<(Vec<State>, usize), Problem> {
    let names = engine.program().state_names();
    let (mut states, mut end) = (Vec::new(), start);
    // Raised digits are part of a state's name.
    for (word, span) in language::words(text, start..text.len(), Notation::Letters) {
        let (before, after) = (text[end..span.start].trim(), &text[span.end..]);
        let state =
            names.iter().position(|name| *name == plain_name(word)).map(|number| State(number as u32));
        // A state's name may begin in lower case too. Where it could be either, it is the symbol.
        let is_symbol = || {
            let only_a_state = state.is_some() && engine.vocabulary().find(word, 0).is_none();
            after.starts_with(['(', '^']) || !(only_a_state || after.trim_start().starts_with(','))
        };
        let is_first = states.is_empty();
        if before != if is_first { "" } else { "," }
            || is_first && word.starts_with(char::is_lowercase) && is_symbol()
        {
            break;
        }
        let hint = || did_you_mean(word, names.iter().map(String::as_str).filter(|name| name.len() > 1));
        let unknown = || Problem::new(&span, format!("the program has no state `{word}`{}", hint()));
        states.push(state.ok_or_else(unknown)?);
        end = span.end;
    }
    Ok((states, end))
}

/// The variables to which promoters and ranges give values, in order of first mention.
fn bound_variables<'t>(text: &'t str, promoters: &[Item], guards: &[Guard]) -> Vec<&'t str> {
    let ranged = guards.iter().filter_map(|guard| match guard {
        Guard::Range { subject, .. } => Some(&subject.span),
        Guard::Comparison { .. } => None,
    });
    let mut variables = Vec::new();
    for span in promoters.iter().map(|item| &item.span).chain(ranged) {
        for (word, _) in words(&text[..span.end], span.start) {
            if word.starts_with(char::is_uppercase) && !variables.contains(&word) {
                variables.push(word);
            }
        }
    }
    variables
}

fn item(name: &str, variables: &[&str]) -> Item {
    let variable = |&name: &&str| Term { kind: TermKind::Variable(plain_name(name)), span: 0..0, height: 1 };
    let (name, args) = (Name { text: name.to_owned(), span: 0..0 }, variables.iter().map(variable).collect());
    Item { name, args, count: Count::Implied, span: 0..0 }
}
