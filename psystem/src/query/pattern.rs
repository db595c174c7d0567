//! Patterns that stand alone, with which a user asks about a run.

use super::excerpt::Excerpt;
use crate::cell::{Address, Cell, Engine};
use crate::language::syntax::{self, Count, Guard, Item, Mode, Name, Span, Term, TermKind};
use crate::language::{self, Notation, Parser, Problem, ProgramError, plain_name};
use crate::limits::Limits;
use crate::program::{Program, outline};
use crate::rules::names::{Declarations, State};
use crate::run::Pass;
use crate::stepper::Stepper;
use crate::symbol::{Entry, Functor, Value};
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
    /// The functor of what the rule produces. Its arguments are the values that were asked for, and then the
    /// copies of each symbol that counts.
    found: Functor,
    values_asked_for: usize,
    own_variables: Vec<String>,
    /// What follows the states.
    span: Span,
    /// Where each of its symbols stands, inhibitors included.
    symbols: Vec<Span>,
}

/// What the matches of a pattern are to tell.
#[derive(Clone, Debug)]
pub enum Asking {
    /// Only that there is one.
    Whether,
    /// The values of the pattern's own variables.
    Variables,
    /// The value of the arithmetic at this place of the same text, and in how many ways copies give it.
    Amount(Span),
}

/// One way in which a pattern matches.
#[derive(Clone, Debug)]
pub struct Match {
    /// What was asked for.
    pub values: Vec<Value>,
    /// For an amount: the ways to pick a copy of each symbol of the pattern that has no count of its own.
    pub copies: u128,
    /// The hash of the values.
    pub hash: u128,
}

impl Pattern {
    /// Reads a pattern for the cells that `engine` runs. `origin` stands for the file in error messages.
    pub fn parse(origin: &str, text: &str, given: &[&str], engine: &Engine) -> Result<Self, ProgramError> {
        let excerpt = Excerpt::whole(origin, text);
        let pattern = Self::read(&excerpt, given, &Asking::Whether, engine)?;
        pattern.require_known_symbols(&excerpt, engine)?;
        Ok(pattern)
    }

    /// Reads a pattern with no given variables, whose matches tell the values of its own.
    pub fn parse_with_variables(origin: &str, text: &str, engine: &Engine) -> Result<Self, ProgramError> {
        let excerpt = Excerpt::whole(origin, text);
        let pattern = Self::read(&excerpt, &[], &Asking::Variables, engine)?;
        pattern.require_known_symbols(&excerpt, engine)?;
        if pattern.own_variables.is_empty() {
            return Err(excerpt.part(pattern.span()).error("expected a variable, as in `q(X)`"));
        }
        Ok(pattern)
    }

    /// Reads a pattern that is part of some text. It may name symbols that the program lacks.
    pub fn read(
        excerpt: &Excerpt<'_>,
        given: &[&str],
        asking: &Asking,
        engine: &Engine,
    ) -> Result<Self, ProgramError> {
        Self::compile(excerpt, given, asking, engine).map_err(|problem| excerpt.locate(problem))
    }

    fn compile(
        excerpt: &Excerpt<'_>,
        given: &[&str],
        asking: &Asking,
        engine: &Engine,
    ) -> Result<Self, Problem> {
        let (states, span) = leading_states(excerpt, engine)?;
        let mut parser = Parser::new(excerpt.text, span.clone());
        let mut promoters = parser.items()?;
        let (inhibitors, guards) = parser.conditions("a symbol, `not` or `if`")?;
        if states.is_empty() && promoters.is_empty() && inhibitors.is_empty() && guards.is_empty() {
            return Err(Problem::new(&span, "expected a symbol, a state, `not` or `if`"));
        }
        let forbidden = inhibitors.iter().flat_map(|inhibitor| &inhibitor.items);
        let symbols = promoters.iter().chain(forbidden).map(|item| item.span.clone()).collect();
        let mut own_variables = bound_variables(excerpt, &promoters, &guards);
        own_variables.retain(|name| !given.contains(name));

        let mut told: Vec<Term> = match asking {
            Asking::Whether => Vec::new(),
            Asking::Variables => own_variables.iter().map(|name| variable(name)).collect(),
            Asking::Amount(span) => {
                let mut parser = Parser::new(excerpt.text, span.clone());
                let amount = parser.term()?;
                parser.expect_end("an operator or `:`")?;
                vec![amount]
            }
        };
        let values_asked_for = told.len();
        if matches!(asking, Asking::Amount(_)) {
            for (nth, promoter) in promoters.iter_mut().enumerate() {
                if matches!(promoter.count, Count::Implied) {
                    let copies = format!("(copies {nth})");
                    promoter.count = Count::Variable(Box::new(variable(&copies)));
                    told.push(variable(&copies));
                }
            }
        }

        let mut names = Declarations::default();
        names.vocabulary = engine.vocabulary().clone();
        let given_functor = names.functor(GIVEN, given.len());
        let found = names.functor(FOUND, told.len());
        promoters.insert(0, item(GIVEN, given.iter().map(|name| variable(name)).collect()));
        let rule = syntax::Rule {
            label: String::new(),
            span: excerpt.span.clone(),
            states: vec![Name { text: GIVEN.to_owned(), span: 0..0 }],
            consumed: Vec::new(),
            mode: Mode { every_instance: true, repeatedly: false },
            target: None,
            produced: vec![item(FOUND, told)],
            transfers: Vec::new(),
            promoters,
            inhibitors,
            guards,
        };
        let program = Program::of_one_rule(rule, excerpt.text, names.state(GIVEN), names)?;
        Ok(Self {
            states,
            engine: Engine::new(program, 0, Limits::default()),
            given: given_functor,
            found,
            values_asked_for,
            own_variables: own_variables.into_iter().map(str::to_owned).collect(),
            span,
            symbols,
        })
    }

    /// Refuses a symbol that no cell of `engine` can hold. `excerpt` is what the pattern was read from.
    pub fn require_known_symbols(&self, excerpt: &Excerpt<'_>, engine: &Engine) -> Result<(), ProgramError> {
        let known = engine.vocabulary().signatures();
        let mut added = self.engine.vocabulary().signatures()[known.len()..].iter();
        let Some((name, arity)) = added.find(|(name, _)| name != GIVEN && name != FOUND) else {
            return Ok(());
        };
        let hint = match known.iter().find(|(other, _)| other == name) {
            Some((_, arity)) => format!("; it has `{}`", outline(name, *arity)),
            None => did_you_mean(name, known.iter().map(|(name, _)| &**name).filter(|name| name.len() > 1)),
        };
        let place = excerpt.part(self.span()).words().find(|(word, _)| word == name).map(|(_, span)| span);
        let message = format!("the program has no symbol `{}`{hint}", outline(name, *arity));
        Err(excerpt.part(place.unwrap_or(self.span())).error(message))
    }

    /// The variables to which it gives values itself, in order of first mention.
    pub fn own_variables(&self) -> &[String] {
        &self.own_variables
    }

    /// The place of all that follows its states.
    pub fn span(&self) -> Span {
        self.span.clone()
    }

    /// The place of each of its symbols, inhibitors included.
    pub fn symbol_spans(&self) -> &[Span] {
        &self.symbols
    }

    /// The distinct ways in which it matches a cell, in no promised order. An error is given as its cause.
    pub fn find(&self, cell: &Cell, given: &[Value]) -> Result<Vec<Match>, String> {
        if !(self.states.is_empty() || self.states.contains(&cell.state)) {
            return Ok(Vec::new());
        }
        let vocabulary = self.engine.vocabulary();
        let mut cell = Cell::new(self.engine.program().start_state(), cell.content.clone());
        vocabulary
            .symbol(self.given, given)
            .and_then(|symbol| cell.content.add(&Entry { symbol, count: 1 }, vocabulary))
            .map_err(|error| error.to_string())?;
        let mut stepper = Stepper::new(self.engine.clone());
        stepper.begin(1, Pass::Step, 0);
        stepper.turn(&mut cell, Address { cell: 0, id: 0 }, std::iter::empty(), &[], |_, _| {});
        if let Some(failure) = stepper.report().failure.take() {
            return Err(failure.cause);
        }
        let mut matches = Vec::new();
        for Entry { symbol, count } in cell.content.entries_of(self.found) {
            let mut copies = u128::from(count);
            for of_one_symbol in symbol.args().skip(self.values_asked_for).filter_map(|arg| arg.as_int()) {
                copies = copies.checked_mul(of_one_symbol as u128).ok_or("the copies overflow 128 bits")?;
            }
            if copies > 0 {
                let values = symbol.args().take(self.values_asked_for).collect();
                matches.push(Match { values, copies, hash: vocabulary.hash(&symbol) });
            }
        }
        Ok(matches)
    }

    /// The first two ways in which it matches a cell, each as a text such as `V = 1`.
    ///
    /// The texts are empty unless the values of its variables were asked for.
    pub fn matches(&self, cell: &Cell, given: &[i64]) -> Result<Vec<String>, String> {
        let given: Vec<Value> = given.iter().copied().map(Value::Int).collect();
        let mut ways: Vec<String> = self.find(cell, &given)?.iter().map(|found| self.show(found)).collect();
        ways.sort_unstable();
        ways.truncate(2);
        Ok(ways)
    }

    fn show(&self, found: &Match) -> String {
        let equation = |(name, value)| format!("{name} = {}", self.engine.vocabulary().show_value(value));
        self.own_variables.iter().zip(&found.values).map(equation).collect::<Vec<_>>().join(", ")
    }
}

/// The states with which a pattern begins, and the place of the rest of it.
fn leading_states(excerpt: &Excerpt<'_>, engine: &Engine) -> Result<(Vec<State>, Span), Problem> {
    let names = engine.program().state_names();
    let mut states = Vec::new();
    let mut rest = excerpt.span.clone();
    // Raised digits are part of a state's name.
    for (word, span) in language::words(excerpt.text, excerpt.span.clone(), Notation::Letters) {
        let before = excerpt.text[rest.start..span.start].trim();
        let after = &excerpt.text[span.end..rest.end];
        let state =
            names.iter().position(|name| *name == plain_name(word)).map(|number| State(number as u32));
        // A state's name may begin in lower case too. Where it could be either, it is the symbol.
        let is_symbol = || {
            let only_a_state = state.is_some() && engine.vocabulary().find(word, 0).is_none();
            after.starts_with(['(', '^']) || !(only_a_state || after.trim_start().starts_with(','))
        };
        let is_first = states.is_empty();
        let separator = if is_first { "" } else { "," };
        if before != separator || is_first && word.starts_with(char::is_lowercase) && is_symbol() {
            break;
        }
        let hint = || did_you_mean(word, names.iter().map(String::as_str).filter(|name| name.len() > 1));
        let unknown = || Problem::new(&span, format!("the program has no state `{word}`{}", hint()));
        states.push(state.ok_or_else(unknown)?);
        rest.start = span.end;
    }
    Ok((states, rest))
}

/// The variables to which promoters and ranges give values, in order of first mention.
fn bound_variables<'t>(excerpt: &Excerpt<'t>, promoters: &[Item], guards: &[Guard]) -> Vec<&'t str> {
    let ranged = guards.iter().filter_map(|guard| match guard {
        Guard::Range { subject, .. } => Some(&subject.span),
        Guard::Comparison { .. } => None,
    });
    let mut variables = Vec::new();
    for span in promoters.iter().map(|item| &item.span).chain(ranged) {
        for (word, _) in excerpt.part(span.clone()).words() {
            if word.starts_with(char::is_uppercase) && !variables.contains(&word) {
                variables.push(word);
            }
        }
    }
    variables
}

fn variable(name: &str) -> Term {
    Term { kind: TermKind::Variable(plain_name(name)), span: 0..0, height: 1 }
}

fn item(name: &str, args: Vec<Term>) -> Item {
    Item { name: Name { text: name.to_owned(), span: 0..0 }, args, count: Count::Implied, span: 0..0 }
}
