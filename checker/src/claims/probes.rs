//! Compiles the patterns in claims, and refuses those that would match more than their writer meant.

use psquad_models::kernel;
use psquad_psystem::text::did_you_mean;
use psquad_psystem::{Asking, Engine, Excerpt, Pattern, ProgramError};

use super::tree::{Probe, ProbeId, Question};

const OF_A_DIGRAPH: [&str; 6] = ["E", "D", "CELLS", "ARCS", "ECCENTRICITY", "DIAMETER"];
const OF_A_CELL: [&str; 3] = ["ID", "DEPTH", "DISTANCE"];
const OF_AN_ARC: &str = "WEIGHT";

/// The probes of all claims, and the variables that their patterns are given.
#[derive(Debug)]
pub(super) struct ProbeList {
    pub(super) all: Vec<Probe>,
    /// The measures of a digraph, and the program's constants.
    pub(super) of_a_digraph: Vec<String>,
    pub(super) of_a_cell: Vec<&'static str>,
    /// Whether the patterns of an arc are given its weight, after the variables of a cell.
    pub(super) has_weight: bool,
    engine: Engine,
}

impl ProbeList {
    pub(super) fn new(engine: &Engine) -> Self {
        let constants: Vec<&str> = engine.program().constants().map(|(name, _)| name).collect();
        // As in a rule, a constant's name stands for that constant.
        let is_free = |name: &&str| !constants.contains(name);
        let of_a_digraph = OF_A_DIGRAPH.into_iter().filter(is_free).chain(constants.iter().copied());
        Self {
            all: Vec::new(),
            of_a_digraph: of_a_digraph.map(str::to_owned).collect(),
            of_a_cell: OF_A_CELL.into_iter().filter(is_free).collect(),
            has_weight: is_free(&OF_AN_ARC),
            engine: engine.clone(),
        }
    }

    pub(super) fn add(&mut self, probe: Probe) -> ProbeId {
        self.all.push(probe);
        self.all.len() - 1
    }

    pub(super) fn names_of_a_digraph(&self) -> Vec<&str> {
        self.of_a_digraph.iter().map(String::as_str).collect()
    }

    fn names_of_a_cell(&self) -> Vec<&str> {
        [&self.names_of_a_digraph()[..], &self.of_a_cell[..]].concat()
    }

    /// Whether a pattern matches.
    pub(super) fn matches(&self, pattern: &Excerpt<'_>) -> Result<Question, ProgramError> {
        let compiled = self.pattern(pattern, pattern, &self.names_of_a_cell(), &Asking::Whether)?;
        self.require_known_symbols(&compiled, pattern)?;
        Ok(Question::Matches(Box::new(compiled)))
    }

    /// Whether the pattern of `--expect` matches. To ask for a symbol that no cell can hold is to fail.
    pub(super) fn expected(&self, pattern: &Excerpt<'_>) -> Result<Question, ProgramError> {
        let compiled = self.pattern(pattern, pattern, &self.names_of_a_cell(), &Asking::Whether)?;
        if pattern.words().any(|(word, _)| word == "not") {
            self.require_known_symbols(&compiled, pattern)?;
        }
        Ok(Question::Matches(Box::new(compiled)))
    }

    /// The values that the pattern of `agree` gives its variables.
    pub(super) fn values(&self, pattern: &Excerpt<'_>) -> Result<Question, ProgramError> {
        let given = self.names_of_a_cell();
        let compiled = Pattern::read(pattern, &given, &Asking::Variables, &self.engine)?;
        self.require_known_symbols(&compiled, pattern)?;
        // A variable to agree on needs no second mention, unless it looks like a slip.
        let agreed = |name: &str| {
            compiled.own_variables().iter().any(|own| own == name) && suggestion(name, &given).is_empty()
        };
        self.refuse_slips(&compiled, pattern, &given, agreed)?;
        if compiled.own_variables().is_empty() {
            let known = pattern.words().find(|(word, _)| given.contains(word));
            let note = known.map(|(name, _)| format!("; `{name}` already has a value")).unwrap_or_default();
            let message = format!("expected a variable to agree on, as in `agree: decide(V)`{note}");
            return Err(pattern.part(compiled.span()).error(message));
        }
        Ok(Question::Values(Box::new(compiled)))
    }

    /// The amounts of `AMOUNT: PATTERN`.
    pub(super) fn amounts(
        &self,
        amount: &Excerpt<'_>,
        pattern: &Excerpt<'_>,
    ) -> Result<Question, ProgramError> {
        let whole = amount.part(amount.span.start..pattern.span.end);
        let compiled =
            self.pattern(pattern, &whole, &self.names_of_a_cell(), &Asking::Amount(amount.span.clone()))?;
        self.require_known_symbols(&compiled, pattern)?;
        Ok(Question::Amounts(Box::new(compiled)))
    }

    /// Whether `SENDER -> RECEIVER` matches. The sender's variables have their values in the receiver's pattern.
    pub(super) fn arc(&self, sender: &Excerpt<'_>, receiver: &Excerpt<'_>) -> Result<Question, ProgramError> {
        let whole = sender.part(sender.span.start..receiver.span.end);
        let mut given = self.names_of_a_cell();
        given.extend(self.has_weight.then_some(OF_AN_ARC));
        let first = self.pattern(sender, &whole, &given, &Asking::Variables)?;
        self.require_known_symbols(&first, sender)?;
        given.extend(first.own_variables().iter().map(String::as_str));
        let second = self.pattern(receiver, &whole, &given, &Asking::Whether)?;
        self.require_known_symbols(&second, receiver)?;
        Ok(Question::Arc(Box::new([first, second])))
    }

    /// The copies of the symbol with this name and no arguments.
    pub(super) fn copies(&self, name: &Excerpt<'_>) -> Result<Question, ProgramError> {
        let vocabulary = self.engine.vocabulary();
        let written = name.written();
        // A translated model has renamed those of its objects whose names no symbol can have.
        let functor =
            vocabulary.find(written, 0).or_else(|| vocabulary.find(&kernel::symbol_name(written), 0));
        let symbol = functor.and_then(|functor| vocabulary.symbol(functor, &[]).ok());
        symbol.map(Question::Copies).ok_or_else(|| {
            let plain = vocabulary.signatures().iter().filter(|(name, arity)| *arity == 0 && name.len() > 1);
            let hint = did_you_mean(written, plain.map(|(name, _)| name.as_str()));
            name.error(format!("the program has no symbol `{written}` without arguments{hint}"))
        })
    }

    /// `scope` is all the text in which the pattern's variables may stand again.
    fn pattern(
        &self,
        pattern: &Excerpt<'_>,
        scope: &Excerpt<'_>,
        given: &[&str],
        asking: &Asking,
    ) -> Result<Pattern, ProgramError> {
        let compiled = Pattern::read(pattern, given, asking, &self.engine)
            .map_err(|error| self.missing_brackets(pattern).unwrap_or(error))?;
        let stands_again = |name: &str| scope.words().filter(|(word, _)| *word == name).nth(1).is_some();
        self.refuse_slips(&compiled, pattern, given, stands_again)?;
        Ok(compiled)
    }

    fn require_known_symbols(&self, compiled: &Pattern, pattern: &Excerpt<'_>) -> Result<(), ProgramError> {
        compiled
            .require_known_symbols(pattern, &self.engine)
            .map_err(|error| self.missing_brackets(pattern).unwrap_or(error))
    }

    /// The better error for a pattern that has swallowed the rest of a formula.
    fn missing_brackets(&self, pattern: &Excerpt<'_>) -> Option<ProgramError> {
        let is_connective = |word: &str| {
            ["and", "or", "implies", "until"].contains(&word)
                && self.engine.vocabulary().find(word, 0).is_none()
        };
        let (word, span) = pattern.words().find(|(word, _)| is_connective(word))?;
        let message =
            format!("a quantified claim needs brackets before `{word}`, as in `(some: Done) {word} …`");
        Some(pattern.part(span).error(message))
    }

    /// Refuses a variable in a symbol that was probably meant as something else.
    fn refuse_slips(
        &self,
        compiled: &Pattern,
        pattern: &Excerpt<'_>,
        given: &[&str],
        is_put_to_use: impl Fn(&str) -> bool,
    ) -> Result<(), ProgramError> {
        let is_constant = |name| self.engine.program().constants().any(|(constant, _)| constant == name);
        let words = compiled.symbol_spans().iter().flat_map(|span| pattern.part(span.clone()).words());
        for (name, span) in words {
            let message = match name {
                _ if is_constant(name) => continue,
                "E" => {
                    "`E` could mean two things here: write `ECCENTRICITY` for the general's eccentricity, or \
                        another name, such as `X`, for any value"
                        .to_owned()
                }
                "D" => {
                    "`D` could mean two things here: write `DIAMETER` for the digraph's diameter, or another \
                        name, such as `X`, for any value"
                        .to_owned()
                }
                "True" | "False" | "None" => format!(
                    "`{name}` would be a variable, and match anything; did you mean `{}`?",
                    name.to_lowercase()
                ),
                _ if is_in_capitals(name) && !given.contains(&name) && !is_put_to_use(name) => {
                    let mut hint = suggestion(name, given);
                    if hint.is_empty() {
                        hint = format!("; write `_` for that, or one of {}", long_names(given).join(", "));
                    }
                    format!("`{name}` is not known and stands only once, so it would match anything{hint}")
                }
                _ => continue,
            };
            return Err(pattern.part(span).error(message));
        }
        Ok(())
    }
}

/// Whether a name looks like that of a known value: three or more capitals, and no small letter.
fn is_in_capitals(name: &str) -> bool {
    name.starts_with(char::is_uppercase)
        && name.matches(char::is_uppercase).count() >= 3
        && !name.contains(char::is_lowercase)
}

fn long_names<'a>(given: &[&'a str]) -> Vec<&'a str> {
    given.iter().copied().filter(|name| name.len() > 1).collect()
}

fn suggestion(name: &str, given: &[&str]) -> String {
    did_you_mean(name, long_names(given))
}
