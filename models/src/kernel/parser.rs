//! Reads the expanded lines of kP-Lingua.

use std::collections::{BTreeMap, HashMap};

use psquad_digraph::{CellIndex, GraphLimits, ReadError, shown};
use psquad_psystem::did_you_mean;

use super::expand::Line;
use super::symbol_name;
use super::syntax::{Block, Compartment, Guard, Interval, Objects, Rule, Strategy, System};

/// How deep the brackets and negations of a guard may nest.
const MAX_NESTING: usize = 50;
const LONG_SIGNS: [&str; 5] = ["->", ">=", "<=", "!=", r"\-"];
const COMPARISONS: [&str; 7] = [">=", "<=", "!=", ">", "<", "=", "!"];

pub(super) fn parse(lines: &[Line], limits: &GraphLimits) -> Result<System, ReadError> {
    let mut parser = Parser {
        tokens: tokens(lines),
        next: 0,
        limits,
        system: System::default(),
        cells: HashMap::new(),
        chains: Vec::new(),
        changes_of_structure: Vec::new(),
    };
    while !parser.peek(0).is_empty() {
        parser.statement()?;
    }
    parser.finish()
}

/// A number, a name or a sign. The last one of a file is empty.
#[derive(Clone, Copy)]
struct Token<'a> {
    text: &'a str,
    line: usize,
}

fn tokens(lines: &[Line]) -> Vec<Token<'_>> {
    let mut tokens = Vec::new();
    for line in lines {
        let mut rest = line.text.trim_start();
        while let Some(first) = rest.chars().next() {
            let after = if first.is_ascii_digit() {
                rest.trim_start_matches(|c: char| c.is_ascii_digit())
            } else if is_name(rest) {
                rest.trim_start_matches(|c: char| c.is_alphabetic() || c.is_ascii_digit() || "_'".contains(c))
            } else {
                LONG_SIGNS
                    .iter()
                    .find_map(|sign| rest.strip_prefix(sign))
                    .unwrap_or(&rest[first.len_utf8()..])
            };
            tokens.push(Token { text: &rest[..rest.len() - after.len()], line: line.number });
            rest = after.trim_start();
        }
    }
    tokens.push(Token { text: "", line: tokens.last().map_or(1, |token| token.line) });
    tokens
}

fn is_name(text: &str) -> bool {
    text.starts_with(|c: char| c.is_alphabetic() || c == '_')
}

/// One end of a link. A name may be used before its compartment is declared, so links are made at the end.
enum End<'a> {
    Declared(CellIndex),
    Named(Token<'a>),
    EveryOfType(&'a str),
}

struct Parser<'a> {
    tokens: Vec<Token<'a>>,
    next: usize,
    limits: &'a GraphLimits,
    system: System,
    /// The compartments that have names.
    cells: HashMap<&'a str, CellIndex>,
    chains: Vec<Vec<End<'a>>>,
    /// Each kind of rule that would change the digraph, with the line of the first one.
    changes_of_structure: Vec<(&'static str, usize)>,
}

impl<'a> Parser<'a> {
    fn token(&self, ahead: usize) -> Token<'a> {
        self.tokens[(self.next + ahead).min(self.tokens.len() - 1)]
    }

    fn peek(&self, ahead: usize) -> &'a str {
        self.token(ahead).text
    }

    fn accept(&mut self, text: &str) -> bool {
        let is_next = self.peek(0) == text;
        self.next += usize::from(is_next);
        is_next
    }

    fn expect(&mut self, text: &str) -> Result<(), ReadError> {
        if self.accept(text) { Ok(()) } else { Err(self.unexpected(&format!("`{text}`"))) }
    }

    fn unexpected(&self, expected: &str) -> ReadError {
        let Token { text, line } = self.token(0);
        let found = if text.is_empty() { "the end of the file".to_owned() } else { shown(text) };
        ReadError::on_line(line, format!("expected {expected}, found {found}"))
    }

    fn name(&mut self, expected: &str) -> Result<Token<'a>, ReadError> {
        let token = self.token(0);
        if !is_name(token.text) {
            return Err(self.unexpected(expected));
        }
        self.next += 1;
        Ok(token)
    }

    fn statement(&mut self) -> Result<(), ReadError> {
        if self.accept("type") {
            return self.type_definition();
        }
        let mut chain = vec![self.end()?];
        while !self.accept(".") {
            if self.accept(",") {
                self.chains.push(std::mem::take(&mut chain));
            } else if !self.accept("-") {
                return Err(self.unexpected("`-` or `.`"));
            }
            chain.push(self.end()?);
        }
        self.chains.push(chain);
        Ok(())
    }

    fn end(&mut self) -> Result<End<'a>, ReadError> {
        if self.accept("*") {
            return Ok(End::EveryOfType(self.type_reference()?));
        }
        let mut name = String::new();
        let cell = self.system.compartments.len() as CellIndex;
        if self.peek(0) != "{" {
            let token = self.name("a type or a compartment")?;
            if self.peek(0) != "{" {
                return Ok(End::Named(token));
            }
            if self.cells.insert(token.text, cell).is_some() {
                let cause = format!("two compartments are called {}", shown(token.text));
                return Err(ReadError::on_line(token.line, cause));
            }
            name = token.text.to_owned();
        }
        let content = self.multiset()?;
        let type_name = self.type_reference()?.to_owned();
        if name.is_empty() {
            // No name in the file can hold a dot.
            name = format!("{type_name}.{}", cell + 1);
        }
        self.limits.check_cells(u64::from(cell) + 1)?;
        self.system.compartments.push(Compartment { name, type_name, content });
        Ok(End::Declared(cell))
    }

    fn type_reference(&mut self) -> Result<&'a str, ReadError> {
        self.expect("(")?;
        let name = self.name("the name of a type")?;
        self.expect(")")?;
        Ok(name.text)
    }

    fn type_definition(&mut self) -> Result<(), ReadError> {
        let name = self.name("the name of a type")?;
        self.expect("{")?;
        let mut blocks = Vec::new();
        let mut count = 0;
        while !self.accept("}") {
            let strategy = match (self.peek(0), self.peek(1)) {
                ("choice", "{") => Strategy::Choice,
                ("max", "{") => Strategy::Max,
                ("arbitrary", "{") => Strategy::Arbitrary,
                _ => Strategy::Sequence,
            };
            let mut rules = Vec::new();
            if strategy == Strategy::Sequence {
                rules.push(self.rule(count + 1)?);
            } else {
                self.next += 2;
                while !self.accept("}") {
                    rules.push(self.rule(count + rules.len() + 1)?);
                }
            }
            count += rules.len();
            blocks.push(Block { strategy, rules });
        }
        if self.system.types.insert(name.text.to_owned(), blocks).is_some() {
            return Err(ReadError::on_line(name.line, format!("two types are called {}", shown(name.text))));
        }
        Ok(())
    }

    fn rule(&mut self, number: usize) -> Result<Rule, ReadError> {
        let line = self.token(0).line;
        let mut ahead = self.tokens[self.next..].iter().map(|token| token.text);
        let mut guard = None;
        if ahead.find(|text| [":", "->", "."].contains(text)) == Some(":") {
            guard = Some(self.guard(0)?);
            self.expect(":")?;
        }
        let consumed = self.multiset()?;
        if consumed.is_empty() {
            return Err(ReadError::on_line(line, "a rule must consume at least one object"));
        }
        self.expect("->")?;
        let mut rule =
            Rule { line, number, guard, consumed, produced: Objects::new(), sent: BTreeMap::new() };
        match self.peek(0) {
            "[" => self.skip_change_of_structure("division"),
            "#" => self.skip_change_of_structure("dissolution"),
            "-" => self.skip_change_of_structure("link creation"),
            r"\-" => self.skip_change_of_structure("link destruction"),
            "." => {}
            _ => self.products(&mut rule)?,
        }
        self.expect(".")?;
        Ok(rule)
    }

    /// Notes such a rule and goes on, so that the refusal can name every kind that the model uses.
    fn skip_change_of_structure(&mut self, kind: &'static str) {
        if self.changes_of_structure.iter().all(|&(other, _)| other != kind) {
            self.changes_of_structure.push((kind, self.token(0).line));
        }
        while !matches!(self.peek(0), "." | "") {
            self.next += 1;
        }
    }

    fn products(&mut self, rule: &mut Rule) -> Result<(), ReadError> {
        loop {
            let counts = if self.peek(0) == "{" { self.counts()? } else { BTreeMap::from([self.object()?]) };
            let destination = if self.peek(0) == "(" {
                rule.sent.entry(self.type_reference()?.to_owned()).or_default()
            } else {
                &mut rule.produced
            };
            for (object, count) in counts.into_iter().filter(|&(_, count)| count > 0) {
                *destination.entry(object).or_default() += count;
            }
            if !self.accept(",") {
                return Ok(());
            }
        }
    }

    /// Reads alternatives. `&` binds more tightly than `|`.
    fn guard(&mut self, nesting: usize) -> Result<Guard, ReadError> {
        let mut alternatives = Vec::new();
        loop {
            let mut conditions = vec![self.condition(nesting)?];
            while self.accept("&") {
                conditions.push(self.condition(nesting)?);
            }
            alternatives.push(Guard::All(conditions));
            if !self.accept("|") {
                return Ok(Guard::Any(alternatives));
            }
        }
    }

    fn condition(&mut self, nesting: usize) -> Result<Guard, ReadError> {
        if nesting == MAX_NESTING {
            let cause = format!("the guard nests past the limit of {MAX_NESTING} levels");
            return Err(ReadError::on_line(self.token(0).line, cause));
        }
        if self.accept("(") {
            let guard = self.guard(nesting + 1)?;
            self.expect(")")?;
            return Ok(guard);
        }
        // Before a multiset, `!` is short for `!=`. Before a guard, it negates that.
        if self.peek(0) == "!" && (self.peek(1) == "(" || COMPARISONS.contains(&self.peek(1))) {
            self.next += 1;
            return Ok(Guard::Not(Box::new(self.condition(nesting + 1)?)));
        }
        let sign = COMPARISONS.into_iter().find(|sign| self.accept(sign)).unwrap_or("=");
        let compare = |(object, count)| match sign {
            ">=" => Guard::Count(object, Interval::at_least(count)),
            ">" => Guard::Count(object, Interval::at_least(count + 1)),
            "<=" => Guard::Count(object, Interval::at_most(count)),
            "<" => Guard::Count(object, Interval::at_most(count - 1)),
            "=" => Guard::Count(object, Interval::exactly(count)),
            _ => Guard::Not(Box::new(Guard::Count(object, Interval::exactly(count)))),
        };
        Ok(Guard::All(self.counts()?.into_iter().map(compare).collect()))
    }

    fn multiset(&mut self) -> Result<Objects, ReadError> {
        let mut objects = self.counts()?;
        objects.retain(|_, count| *count > 0);
        Ok(objects)
    }

    /// Reads objects with commas between them, perhaps in braces. A count of zero is kept, for `=0a`.
    fn counts(&mut self) -> Result<BTreeMap<String, i64>, ReadError> {
        let mut counts = BTreeMap::new();
        let is_braced = self.accept("{");
        if is_braced && self.accept("}") {
            return Ok(counts);
        }
        loop {
            let (object, count) = self.object()?;
            *counts.entry(object).or_default() += count;
            if !self.accept(",") {
                break;
            }
        }
        if is_braced {
            self.expect("}")?;
        }
        Ok(counts)
    }

    /// Reads `a` or `3a`.
    fn object(&mut self) -> Result<(String, i64), ReadError> {
        let mut count = 1_u32;
        if self.peek(0).starts_with(|c: char| c.is_ascii_digit()) {
            count = self.peek(0).parse().map_err(|_| self.unexpected("a count that fits in 32 bits"))?;
            self.next += 1;
        }
        let name = self.name("an object")?;
        if name.text == "λ" {
            return Err(ReadError::on_line(
                name.line,
                "kP-Lingua writes the empty multiset as `{}`, not as `λ`",
            ));
        }
        let symbol = symbol_name(name.text);
        let known = self.system.objects.entry(symbol.clone()).or_insert_with(|| name.text.to_owned());
        if known != name.text {
            let cause = format!(
                "the objects {} and {} would both become the symbol {}; rename one",
                shown(known),
                shown(name.text),
                shown(&symbol)
            );
            return Err(ReadError::on_line(name.line, cause));
        }
        Ok((symbol, count.into()))
    }

    fn finish(mut self) -> Result<System, ReadError> {
        if let Some(&(_, first_line)) = self.changes_of_structure.first() {
            let kinds: Vec<String> = self
                .changes_of_structure
                .iter()
                .map(|(kind, line)| format!("{kind} (line {line})"))
                .collect();
            let cause = format!("psquad keeps its digraph fixed, so it cannot run {}", kinds.join(" or "));
            return Err(ReadError::on_line(first_line, cause));
        }
        if self.system.compartments.is_empty() {
            return Err(self.unexpected("a compartment, such as `c {2a} (Type) .`"));
        }
        let mut of_type: HashMap<&str, Vec<CellIndex>> = HashMap::new();
        for (cell, compartment) in (0..).zip(&self.system.compartments) {
            of_type.entry(&compartment.type_name).or_default().push(cell);
        }
        let cells_at = |end: &End<'_>| match *end {
            End::Declared(cell) => Ok(vec![cell]),
            End::EveryOfType(name) => Ok(of_type.get(name).cloned().unwrap_or_default()),
            End::Named(name) => self.cells.get(name.text).map(|&cell| vec![cell]).ok_or_else(|| {
                let hint =
                    did_you_mean(name.text, self.system.compartments.iter().map(|one| one.name.as_str()));
                ReadError::on_line(name.line, format!("no compartment is called {}{hint}", shown(name.text)))
            }),
        };
        let mut pairs = 0;
        for chain in &self.chains {
            let mut previous = Vec::new();
            for end in chain {
                let cells = cells_at(end)?;
                pairs += previous.len() as u64 * cells.len() as u64;
                self.limits.check_arcs(pairs)?;
                for &one in &previous {
                    let others = cells.iter().filter(|&&other| other != one);
                    self.system.links.extend(others.map(|&other| (other.min(one), other.max(one))));
                }
                previous = cells;
            }
        }
        Ok(self.system)
    }
}
