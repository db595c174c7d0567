//! Reads a claim. A bracket may hold a number, a statement or words of time, so one grammar reads all three.
//!
//! From the loosest to the tightest: `until`, `equivalent`, `implies`, `or`, `and`, `not`, comparisons, sums and
//! products. A word of time covers all that follows it, up to a closing bracket.

use std::ops::Range;

use psquad_psystem::text::did_you_mean;
use psquad_psystem::{Excerpt, Formula, ProgramError};

use super::probes::ProbeList;
use super::tree::{
    Claim, Comparison, Measure, Needs, Number, Operator, Probe, ProbeId, Quantifier, Question, Statement,
    Tense, Total,
};

/// Deeper nesting is refused, so that nothing can overflow the stack.
const MAX_NESTING: usize = 64;

const FORMS: &str = "expected one of these forms: `always P`, `never P`, `eventually P`, `P until Q`, \
    `always P implies next Q`, `always P implies eventually Q`, `always eventually P`, `eventually always P`, \
    `possibly P` or `always possibly P`";
const CTL_FORMS: &str = "expected one of these forms after `ctl:`: `always P`, `never P`, `eventually P`, \
    `P until Q` or `infinitely-often P`";

const QUANTIFIERS: [&str; 11] = [
    "all",
    "some",
    "none",
    "exactly",
    "at most",
    "at least",
    "agree",
    "cell",
    "every arc",
    "some arc",
    "no arc",
];
const CONNECTIVES: [&str; 6] = ["not", "and", "or", "implies", "equivalent", "until"];
const WORDS_OF_TIME: [(&str, &[Time]); 7] = [
    ("always", &[Time::Always]),
    ("never", &[Time::Never]),
    ("eventually", &[Time::Eventually]),
    ("possibly", &[Time::Possibly]),
    ("next", &[Time::Next]),
    ("infinitely-often", &[Time::Always, Time::Eventually]),
    ("steady-state", &[Time::Eventually, Time::Always]),
];
const TOTALS: [(&str, Total); 4] =
    [("count", Total::Count), ("sum", Total::Sum), ("min", Total::Min), ("max", Total::Max)];
const COMPARISONS: [(&str, Comparison); 7] = [
    ("==", Comparison::Equal),
    ("=", Comparison::Equal),
    ("!=", Comparison::Unequal),
    ("<=", Comparison::AtMost),
    (">=", Comparison::AtLeast),
    ("<", Comparison::Less),
    (">", Comparison::Greater),
];
const SUMS: [(&str, Operator); 2] = [("+", Operator::Add), ("-", Operator::Subtract)];
const PRODUCTS: [(&str, Operator); 3] =
    [("*", Operator::Multiply), ("/", Operator::Divide), ("%", Operator::Remainder)];

/// What the words of time mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Dialect {
    /// They speak of every run, except for `possibly`.
    Usual,
    /// As after kPWorkbench's `ctl:`, where `eventually` and `next` speak of some run.
    Ctl,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Time {
    Always,
    Never,
    Eventually,
    Possibly,
    Next,
}

/// A part of a claim, before it is known what it must be.
enum Node {
    Number(Number),
    Statement(Statement),
    Timed(Timed),
}

/// A statement under words of time, in the most general shape that any form has: `OUTER (CONDITION implies INNER GOAL)`.
enum Timed {
    Prefixed { outer: Vec<Time>, condition: Option<Statement>, inner: Vec<Time>, goal: Statement },
    Until(Statement, Statement),
}

type Parsed<T> = Result<T, ProgramError>;

pub(super) struct Parser<'t, 'p> {
    flag: &'static str,
    whole: Excerpt<'t>,
    dialect: Dialect,
    at: usize,
    nesting: usize,
    probes: &'p mut ProbeList,
    first_probe: ProbeId,
}

/// The ways to read a whole text.
impl<'t, 'p> Parser<'t, 'p> {
    pub(super) fn new(
        flag: &'static str,
        whole: Excerpt<'t>,
        dialect: Dialect,
        probes: &'p mut ProbeList,
    ) -> Self {
        Self { flag, at: whole.span.start, whole, dialect, nesting: 0, first_probe: probes.all.len(), probes }
    }

    /// A claim with its own words of time.
    pub(super) fn claim(mut self) -> Parsed<Claim> {
        use Time::{Always, Eventually, Never, Next, Possibly};
        let (outer, condition, inner, goal) = match self.all_of_it()? {
            Node::Timed(Timed::Until(condition, goal)) => {
                return Ok(self.finish(Tense::Until, Some(condition), goal));
            }
            Node::Timed(Timed::Prefixed { outer, condition, inner, goal }) => (outer, condition, inner, goal),
            _ => return Err(self.no_such_form()),
        };
        let is_usual = self.dialect == Dialect::Usual;
        let tense = match (&outer[..], &inner[..]) {
            ([Always], []) => return Ok(self.finish_with_premise(Tense::Always, goal)),
            ([Never], []) => Tense::Never,
            ([Eventually], []) => Tense::Until,
            ([Possibly], []) => Tense::Possibly,
            ([Always, Possibly], []) => Tense::AlwaysPossibly,
            ([Always, Eventually], []) | ([Always], [Eventually]) => Tense::LeadsTo,
            ([Eventually, Always], []) => Tense::EventuallyAlways,
            ([Always], [Next]) if is_usual => Tense::Next,
            _ => return Err(self.no_such_form()),
        };
        Ok(self.finish(tense, condition, goal))
    }

    /// A statement whose flag says when it must hold.
    pub(super) fn claim_in(mut self, tense: Tense) -> Parsed<Claim> {
        let node = self.all_of_it()?;
        if matches!(node, Node::Timed(_)) {
            return Err(self.whole.error(format!("{} takes no word of time; --claim does", self.flag)));
        }
        let goal = self.statement(node, self.whole.span.start)?;
        Ok(if tense == Tense::Possibly {
            self.finish(tense, None, goal)
        } else {
            self.finish_with_premise(tense, goal)
        })
    }

    /// The pattern of `--expect`.
    pub(super) fn expectation(mut self) -> Parsed<Claim> {
        let question = self.probes.expected(&self.whole)?;
        let probe = self.add_probe(self.whole.span.clone(), question, None, false);
        Ok(self.finish(Tense::Finally, None, Statement::Quantified(Quantifier::All, probe)))
    }

    pub(super) fn measure(mut self) -> Parsed<Measure> {
        let node = self.all_of_it()?;
        let number = self.number(node, self.whole.span.start)?;
        Ok(Measure { number, needs: self.needs() })
    }

    fn all_of_it(&mut self) -> Parsed<Node> {
        let node = self.formula()?;
        if self.rest().is_empty() { Ok(node) } else { Err(self.expected("an operator, or the end")) }
    }

    fn finish_with_premise(self, tense: Tense, goal: Statement) -> Claim {
        match goal {
            Statement::Implies(sides) => {
                let [premise, conclusion] = *sides;
                self.finish(tense, Some(premise), conclusion)
            }
            goal => self.finish(tense, None, goal),
        }
    }

    fn finish(self, tense: Tense, condition: Option<Statement>, goal: Statement) -> Claim {
        let logic = if self.dialect == Dialect::Ctl { "ctl: " } else { "" };
        let text = format!("{logic}{}", self.written(self.whole.span.clone()));
        Claim { text, tense, condition, goal, needs: self.needs() }
    }

    fn needs(&self) -> Needs {
        Needs::new(self.flag, &self.whole, self.first_probe..self.probes.all.len())
    }

    fn no_such_form(&self) -> ProgramError {
        let start = self.whole.span.end - self.whole.text[self.whole.span.clone()].trim_start().len();
        let forms = if self.dialect == Dialect::Ctl { CTL_FORMS } else { FORMS };
        self.whole.part(start..self.whole.span.end).error(forms)
    }
}

/// Connectives, words of time and arithmetic.
impl Parser<'_, '_> {
    /// All up to the end, or to a closing bracket.
    fn formula(&mut self) -> Parsed<Node> {
        if let Some(colon) = self.colon_of_quantifier() {
            return self.quantified(colon).map(Node::Statement);
        }
        let start = self.skip_blanks();
        let left = self.equivalence()?;
        if self.accept_word("weak-until") || self.accept_word("preceded-by") {
            return Err(self.no_such_form());
        }
        let is_until = self.accept_word("until");
        if !is_until && !self.accept_word("followed-by") {
            return Ok(left);
        }
        let condition = self.statement(left, start)?;
        let goal = self.next_statement(Self::equivalence)?;
        if is_until {
            return Ok(Node::Timed(Timed::Until(condition, goal)));
        }
        let inner = vec![self.in_dialect(Time::Eventually)];
        Ok(Node::Timed(Timed::Prefixed {
            outer: vec![Time::Always],
            condition: Some(condition),
            inner,
            goal,
        }))
    }

    fn equivalence(&mut self) -> Parsed<Node> {
        let start = self.skip_blanks();
        let left = self.implication()?;
        if !self.accept_word("equivalent") {
            return Ok(left);
        }
        let sides = [self.statement(left, start)?, self.next_statement(Self::implication)?];
        Ok(Node::Statement(Statement::Equivalent(Box::new(sides))))
    }

    fn implication(&mut self) -> Parsed<Node> {
        let start = self.skip_blanks();
        let left =
            self.joined("or", Statement::Or, |parser| parser.joined("and", Statement::And, Self::negation))?;
        if !self.accept_word("implies") {
            return Ok(left);
        }
        let premise = self.statement(left, start)?;
        let start = self.skip_blanks();
        match self.nested(Self::implication)? {
            Node::Timed(Timed::Prefixed { outer, condition: None, goal, .. }) => {
                Ok(Node::Timed(Timed::Prefixed {
                    outer: Vec::new(),
                    condition: Some(premise),
                    inner: outer,
                    goal,
                }))
            }
            right => {
                Ok(Node::Statement(Statement::Implies(Box::new([premise, self.statement(right, start)?]))))
            }
        }
    }

    /// One operand, or several statements with a word between them.
    fn joined(
        &mut self,
        word: &str,
        join: fn(Vec<Statement>) -> Statement,
        operand: fn(&mut Self) -> Parsed<Node>,
    ) -> Parsed<Node> {
        let start = self.skip_blanks();
        let first = operand(self)?;
        if !self.is_at_word(word) {
            return Ok(first);
        }
        let mut all = vec![self.statement(first, start)?];
        while self.accept_word(word) {
            all.push(self.next_statement(operand)?);
        }
        Ok(Node::Statement(join(all)))
    }

    fn negation(&mut self) -> Parsed<Node> {
        if self.accept_word("not") {
            let negated = self.next_statement(|parser| parser.nested(Self::negation))?;
            return Ok(Node::Statement(Statement::Not(Box::new(negated))));
        }
        let Some((_, times)) = WORDS_OF_TIME.iter().find(|(word, _)| self.accept_word(word)) else {
            return self.comparison();
        };
        let mut times: Vec<Time> = times.iter().map(|&time| self.in_dialect(time)).collect();
        let start = self.skip_blanks();
        Ok(Node::Timed(match self.nested(Self::formula)? {
            Node::Timed(Timed::Prefixed { outer, condition, inner, goal }) => {
                times.extend(outer);
                Timed::Prefixed { outer: times, condition, inner, goal }
            }
            covered => Timed::Prefixed {
                outer: times,
                condition: None,
                inner: Vec::new(),
                goal: self.statement(covered, start)?,
            },
        }))
    }

    fn in_dialect(&self, time: Time) -> Time {
        if self.dialect == Dialect::Ctl && time == Time::Eventually { Time::Possibly } else { time }
    }

    fn comparison(&mut self) -> Parsed<Node> {
        let start = self.skip_blanks();
        let left = self.sum()?;
        let Some(comparison) = self.one_of(&COMPARISONS) else { return Ok(left) };
        let left = self.number(left, start)?;
        let right = self.next_number(Self::sum)?;
        let text = self.written(start..self.at);
        Ok(Node::Statement(Statement::Comparison { text, left, comparison, right }))
    }

    fn sum(&mut self) -> Parsed<Node> {
        self.arithmetic(&SUMS, |parser| parser.arithmetic(&PRODUCTS, Self::operand))
    }

    fn arithmetic(
        &mut self,
        operators: &[(&str, Operator)],
        operand: fn(&mut Self) -> Parsed<Node>,
    ) -> Parsed<Node> {
        let start = self.skip_blanks();
        let first = operand(self)?;
        let mut operations = Vec::new();
        while let Some(operator) = self.one_of(operators) {
            operations.push((operator, self.next_number(operand)?));
        }
        if operations.is_empty() {
            return Ok(first);
        }
        Ok(Node::Number(Number::Arithmetic(Box::new(self.number(first, start)?), operations)))
    }

    fn operand(&mut self) -> Parsed<Node> {
        let start = self.skip_blanks();
        if self.accept("(") {
            let inner = self.nested(Self::formula)?;
            return if self.accept(")") { Ok(inner) } else { Err(self.expected("an operator, or `)`")) };
        }
        if self.accept("-") {
            let negated = self.next_number(|parser| parser.nested(Self::operand))?;
            let zero = Box::new(Number::Literal(0));
            return Ok(Node::Number(Number::Arithmetic(zero, vec![(Operator::Subtract, negated)])));
        }
        if self.accept_word("halted") {
            return Ok(Node::Statement(Statement::Halted));
        }
        let name = self.name()?;
        if !name.is_empty() && self.whole.text[self.at..self.whole.span.end].starts_with('.') {
            return self.copies_in_cell(start, name).map(Node::Number);
        }
        let word = &self.whole.text[start..self.at];
        if let Some((_, total)) = TOTALS.iter().find(|(name, _)| *name == word)
            && self.accept("(")
        {
            return self.total(start, *total).map(Node::Number);
        }
        if let Ok(value) = word.parse() {
            return Ok(Node::Number(Number::Literal(value)));
        }
        if let Some(variable) = self.probes.of_a_digraph.iter().position(|name| name == word) {
            return Ok(Node::Number(Number::Variable(variable)));
        }
        let place = self.whole.part(start..self.at);
        self.at = start;
        if let Some(colon) = self.colon_of_quantifier() {
            let message = "a quantified claim needs brackets here, as in `(some: Done)`";
            return Err(self.whole.part(start..colon + 1).error(message));
        }
        let words = WORDS_OF_TIME.iter().map(|(word, _)| *word).chain(TOTALS.map(|(word, _)| word));
        let known = words.chain(["halted"]).chain(self.probes.names_of_a_digraph());
        let hint = did_you_mean(word, known.filter(|known| known.len() > 1 && *known != word));
        Err(place.error(format!(
            "expected `halted`, a quantifier with a colon and a pattern as in `all: Done`, or a number such as \
             `count(Done)`{hint}"
        )))
    }

    fn nested(&mut self, read: fn(&mut Self) -> Parsed<Node>) -> Parsed<Node> {
        if self.nesting == MAX_NESTING {
            return Err(self.expected(&format!("at most {MAX_NESTING} levels of brackets and operators")));
        }
        self.nesting += 1;
        let node = read(self);
        self.nesting -= 1;
        node
    }

    fn next_statement(&mut self, read: fn(&mut Self) -> Parsed<Node>) -> Parsed<Statement> {
        let start = self.skip_blanks();
        let node = read(self)?;
        self.statement(node, start)
    }

    fn next_number(&mut self, read: fn(&mut Self) -> Parsed<Node>) -> Parsed<Number> {
        let start = self.skip_blanks();
        let node = read(self)?;
        self.number(node, start)
    }

    /// Requires what was read from `start` on to be a statement.
    fn statement(&self, node: Node, start: usize) -> Parsed<Statement> {
        match node {
            Node::Statement(statement) => Ok(statement),
            Node::Timed(_) => Err(self.no_such_form()),
            Node::Number(_) => Err(self
                .whole
                .part(start..self.at)
                .error("this is a number; compare it, as in `count(Done) > 0`")),
        }
    }

    /// Requires what was read from `start` on to be a number.
    fn number(&self, node: Node, start: usize) -> Parsed<Number> {
        match node {
            Node::Number(number) => Ok(number),
            _ => Err(self.whole.part(start..self.at).error("expected a number, such as `count(Done)`")),
        }
    }
}

/// The parts that ask about cells.
impl<'t> Parser<'t, '_> {
    /// The position of the colon, if what comes next is a quantifier or a slip for one.
    fn colon_of_quantifier(&mut self) -> Option<usize> {
        let start = self.skip_blanks();
        let colon = self.find_outside_brackets(|rest| rest.starts_with(':'))?;
        let head = self.whole.part(start..colon);
        let is_keyword = |word: &str| {
            CONNECTIVES.contains(&word)
                || WORDS_OF_TIME.iter().any(|(time, _)| time.split('-').next() == Some(word))
        };
        (self.is_at_word("cell") || !head.words().any(|(word, _)| is_keyword(word))).then_some(colon)
    }

    /// `QUANTIFIER: PATTERN`, up to the end or to a closing bracket.
    fn quantified(&mut self, colon: usize) -> Parsed<Statement> {
        let start = self.at;
        let end = self.end_of_bracket();
        let mut head = self.whole.part(start..colon);
        let words: Vec<(&str, Range<usize>)> = head.words().collect();
        let counts_crashed = matches!(&words[..], [.., ("with", _), ("crashed", _)]);
        if counts_crashed {
            head.span.end = words[words.len() - 2].1.start;
        }
        let pattern = self.whole.part(colon + 1..end);
        let mut cell = None;
        let (quantifier, question) = match head.written().split_whitespace().collect::<Vec<_>>()[..] {
            ["all"] => (Quantifier::All, self.probes.matches(&pattern)?),
            ["some"] => (Quantifier::Some, self.probes.matches(&pattern)?),
            ["none"] => (Quantifier::None, self.probes.matches(&pattern)?),
            ["agree"] => (Quantifier::Agree, self.probes.values(&pattern)?),
            ["every", "arc"] => (Quantifier::All, self.arc(&pattern)?),
            ["some", "arc"] => (Quantifier::Some, self.arc(&pattern)?),
            ["no", "arc"] => (Quantifier::None, self.arc(&pattern)?),
            ["cell", _, ..] => {
                self.accept_word("cell");
                let is_quoted = self.rest().starts_with('"');
                let written = self.whole.part(self.at..head.span.end).written().to_owned();
                cell = Some(if is_quoted { self.name()? } else { written });
                if is_quoted && !self.whole.part(self.at..head.span.end).written().is_empty() {
                    return Err(self.expected("`:`"));
                }
                (Quantifier::Some, self.probes.matches(&pattern)?)
            }
            _ => (self.counting(&head)?, self.probes.matches(&pattern)?),
        };
        self.at = end;
        Ok(Statement::Quantified(quantifier, self.add_probe(start..end, question, cell, counts_crashed)))
    }

    /// `exactly N`, `at most N` or `at least N`.
    fn counting(&mut self, head: &Excerpt<'_>) -> Parsed<Quantifier> {
        let comparison = if self.accept_word("exactly") {
            Some(Comparison::Equal)
        } else if self.accept_word("at") {
            let ends = [("most", Comparison::AtMost), ("least", Comparison::AtLeast)];
            ends.into_iter().find(|(word, _)| self.accept_word(word)).map(|(_, comparison)| comparison)
        } else {
            None
        };
        let Some(comparison) = comparison else {
            let hint =
                did_you_mean(head.written().trim_end_matches(|c: char| !c.is_alphabetic()), QUANTIFIERS);
            return Err(head.error(format!(
                "expected a quantifier: all, some, none, exactly N, at most N, at least N, agree, cell NAME, \
                 every arc, some arc or no arc{hint}"
            )));
        };
        let count = Formula::read(&head.part(self.at..head.span.end), &self.probes.names_of_a_digraph())?;
        Ok(Quantifier::Counting(comparison, count))
    }

    fn arc(&mut self, patterns: &Excerpt<'_>) -> Parsed<Question> {
        self.at = patterns.span.start;
        let Some(arrow) = self.find_outside_brackets(|rest| rest.starts_with("->")) else {
            return Err(patterns.error("expected a pattern for each end, as in `colour(C) -> colour(C)`"));
        };
        self.probes
            .arc(&patterns.part(patterns.span.start..arrow), &patterns.part(arrow + 2..patterns.span.end))
    }

    /// What follows the opening bracket of `count`, `sum`, `min` or `max`.
    fn total(&mut self, start: usize, total: Total) -> Parsed<Number> {
        let inside = self.whole.part(self.at..self.end_of_bracket());
        let question = if total == Total::Count {
            self.probes.matches(&inside)?
        } else if let Some(colon) = self.find_outside_brackets(|rest| rest.starts_with(':')) {
            self.probes
                .amounts(&inside.part(inside.span.start..colon), &inside.part(colon + 1..inside.span.end))?
        } else {
            return Err(inside.error("expected an amount, a colon and a pattern, as in `sum(B: balance(B))`"));
        };
        self.at = inside.span.end;
        if !self.accept(")") {
            return Err(self.expected("`)`"));
        }
        Ok(Number::Total(total, self.add_probe(start..self.at, question, None, false)))
    }

    /// What follows the cell of `CELL.SYMBOL`.
    fn copies_in_cell(&mut self, start: usize, cell: String) -> Parsed<Number> {
        self.accept(".");
        let symbol = self.at;
        self.name()?;
        let question = self.probes.copies(&self.whole.part(symbol..self.at))?;
        Ok(Number::Total(Total::Sum, self.add_probe(start..self.at, question, Some(cell), false)))
    }

    fn add_probe(
        &mut self,
        span: Range<usize>,
        question: Question,
        cell: Option<String>,
        counts_crashed: bool,
    ) -> ProbeId {
        let text = self.written(span);
        self.probes.add(Probe { text, flag: self.flag, question, cell, counts_crashed })
    }
}

/// The cursor.
impl<'t> Parser<'t, '_> {
    /// What is left, from the next character that is no blank.
    fn rest(&self) -> &'t str {
        self.whole.text[self.at..self.whole.span.end].trim_start()
    }

    /// Returns where it then stands.
    fn skip_blanks(&mut self) -> usize {
        self.at = self.whole.span.end - self.rest().len();
        self.at
    }

    fn accept(&mut self, sign: &str) -> bool {
        let is_there = self.rest().starts_with(sign);
        if is_there {
            self.at = self.skip_blanks() + sign.len();
        }
        is_there
    }

    fn one_of<T: Copy>(&mut self, signs: &[(&str, T)]) -> Option<T> {
        signs.iter().find(|(sign, _)| self.accept(sign)).map(|(_, meaning)| *meaning)
    }

    /// Before a dot, any word is the name of a cell.
    fn is_at_word(&self, word: &str) -> bool {
        self.rest().strip_prefix(word).is_some_and(|after| !after.starts_with(|c| is_in_name(c) || c == '.'))
    }

    fn accept_word(&mut self, word: &str) -> bool {
        self.is_at_word(word) && self.accept(word)
    }

    /// A word, which may be empty, or any text in double quotes.
    fn name(&mut self) -> Parsed<String> {
        let start = self.skip_blanks();
        let rest = self.rest();
        let Some(quoted) = rest.strip_prefix('"') else {
            self.at += rest.find(|c| !is_in_name(c)).unwrap_or(rest.len());
            return Ok(self.whole.text[start..self.at].to_owned());
        };
        let mut name = String::new();
        let mut letters = quoted.chars();
        while let Some(letter) = letters.next() {
            match letter {
                '"' => {
                    self.at = self.whole.span.end - letters.as_str().len();
                    return Ok(name);
                }
                '\\' => name.extend(letters.next()),
                _ => name.push(letter),
            }
        }
        Err(self.whole.part(start..start + 1).error("this quote is not closed"))
    }

    /// The first position from here on at which `is_wanted` holds, before the bracket that is open closes.
    fn find_outside_brackets(&self, is_wanted: impl Fn(&str) -> bool) -> Option<usize> {
        let mut depth = 0_usize;
        for (at, letter) in self.whole.part(self.at..self.whole.span.end).unquoted() {
            if depth == 0 && is_wanted(&self.whole.text[at..self.whole.span.end]) {
                return Some(at);
            }
            match letter {
                '(' => depth += 1,
                ')' => depth = depth.checked_sub(1)?,
                _ => {}
            }
        }
        None
    }

    fn end_of_bracket(&self) -> usize {
        self.find_outside_brackets(|rest| rest.starts_with(')')).unwrap_or(self.whole.span.end)
    }

    /// Some of the text, on one line.
    fn written(&self, span: Range<usize>) -> String {
        let lines = self.whole.text[span].split(['\n', '\r']).map(str::trim);
        lines.filter(|line| !line.is_empty()).collect::<Vec<_>>().join(" ")
    }

    fn expected(&mut self, what: &str) -> ProgramError {
        let start = self.skip_blanks();
        let length = self.rest().find(char::is_whitespace).unwrap_or(self.rest().len());
        self.whole.part(start..start + length).error(format!("expected {what}"))
    }
}

/// A name may have primes, and kPWorkbench allows a `$`.
fn is_in_name(letter: char) -> bool {
    letter.is_alphanumeric() || matches!(letter, '_' | '\'' | '$')
}
