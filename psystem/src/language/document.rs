//! Reads a program line by line: its directives, its blocks and its rules.

use std::collections::BTreeMap;
use std::mem::take;

use super::constants::Constants;
use super::lexer::{self, Kind, Token};
use super::syntax::{Block, BlockKind, Count, Document, Holder, Name, Rule, Span};
use super::terms::is_variable;
use super::{Parser, Problem};
use crate::limits::MAX_PROGRAM_BYTES;
use crate::text::did_you_mean;

const DIRECTIVES: [&str; 9] =
    ["start", "final", "each", "general", "cell", "arc", "channels", "halt", "const"];
const BLOCKS: [(&str, BlockKind); 2] = [("one", BlockKind::One), ("parallel", BlockKind::Parallel)];

/// `given` has the values of the constants that are set from outside, and of the digraph's measures.
pub(crate) fn parse_program(text: &str, given: &BTreeMap<String, i64>) -> Result<Document, Problem> {
    if text.len() > MAX_PROGRAM_BYTES {
        let message = format!("the program is longer than the limit of {} MiB", MAX_PROGRAM_BYTES >> 20);
        return Err(Problem::new(&(0..0), message));
    }
    let mut document = Document { constants: Constants::new(given.clone()), ..Document::default() };
    let mut open: Option<Block> = None;
    for (number, mut line) in (1_usize..).zip(lexer::lines(text)) {
        let label = lexer::label(text, &mut line);
        let mut parser = Parser::new(text, line);
        parser.constants = take(&mut document.constants);
        if label.is_some() || parser.holds("->") {
            let rule = parser.rule(label.map_or_else(|| number.to_string(), str::to_owned))?;
            if open.as_ref().is_some_and(|block| block.kind == BlockKind::Parallel) {
                check_parallel(&rule)?;
            }
            document.rules.push(rule);
        } else if parser.peek().kind != Kind::End {
            parser.other_line(&mut document, &mut open)?;
        }
        document.constants = parser.constants;
    }
    match open {
        Some(block) => Err(Problem::new(&block.span, "expected a line `}`: this block is not closed")),
        None => Ok(document),
    }
}

fn check_parallel(rule: &Rule) -> Result<(), Problem> {
    let message = if !(rule.mode.every_instance && rule.mode.repeatedly) {
        "expected `->max`, the only mode of a rule in a `parallel` block"
    } else if rule.consumed.iter().all(|item| matches!(item.count, Count::Literal(0))) {
        "expected a symbol to consume: without one, a rule in a `parallel` block would apply without end"
    } else {
        return Ok(());
    };
    Err(Problem::new(&rule.span, message))
}

/// Refuses a line that is no rule, where only a rule or the end of the block may stand.
fn inside_block(span: &Span, what: &str) -> Problem {
    Problem::new(span, format!("expected a rule, or `}}` to close the block above; {what}"))
}

impl Parser<'_> {
    /// Reads a line that is no rule. `open` is the block that awaits its `}`.
    fn other_line(&mut self, document: &mut Document, open: &mut Option<Block>) -> Result<(), Problem> {
        let (word, next_rule) = (self.advance(), document.rules.len());
        if word.text == "}" {
            let block = open.take().ok_or_else(|| {
                Problem::new(&word.span(), "expected a line `one {` or `parallel {` above this `}`")
            })?;
            document.blocks.push(Block { rules: block.rules.start..next_rule, ..block });
        } else if let Some(&(_, kind)) = BLOCKS.iter().find(|(name, _)| *name == word.text) {
            self.expect("{", "`{`")?;
            let span = self.span_from(word.start);
            if open.replace(Block { kind, rules: next_rule..next_rule, span: span.clone() }).is_some() {
                return Err(inside_block(&span, "blocks do not nest"));
            }
        } else if open.is_some() && DIRECTIVES.contains(&word.text) {
            return Err(inside_block(&word.span(), "a directive cannot stand in one"));
        } else {
            return self.directive(word, document);
        }
        self.expect_end("the end of the line")
    }

    fn directive(&mut self, word: Token<'_>, document: &mut Document) -> Result<(), Problem> {
        match word.text {
            "start" => {
                let state = self.state("a state")?;
                if self.accept("for") {
                    self.starters(&state, document)?;
                } else {
                    set_once(&mut document.start, state, word)?;
                }
            }
            "final" => set_once(&mut document.last, self.state("a state")?, word)?,
            "halt" => document.halting.extend(self.states("a state")?),
            "const" => self.constant()?,
            "channels" => {
                self.expect("duplex", "`duplex`")?;
                document.duplex = true;
            }
            _ => {
                // Until the digraph is known nothing runs, and any ID will do.
                let holder = self.holder(word)?.unwrap_or(Holder::Cell(1));
                document.contents.push((holder, self.first_items()?));
                return self.expect_end("a symbol");
            }
        }
        self.expect_end("the end of the line")
    }

    fn holder(&mut self, word: Token<'_>) -> Result<Option<Holder>, Problem> {
        match word.text {
            "each" => Ok(Some(Holder::Each)),
            "general" => Ok(Some(Holder::General)),
            "arc" => Ok(Some(Holder::Arc)),
            "cell" => self.cell("a cell's ID"),
            other => {
                let words = DIRECTIVES.into_iter().chain(BLOCKS.map(|(name, _)| name));
                let (hint, all) = (did_you_mean(other, words), DIRECTIVES.join(", "));
                let message = format!("expected a rule with `->`, a block, or a directive ({all}){hint}");
                Err(Problem::new(&word.span(), message))
            }
        }
    }

    /// Gives `None` for a constant that needs the digraph.
    fn cell(&mut self, expected: &str) -> Result<Option<Holder>, Problem> {
        if is_variable(self.peek().text) {
            return Ok(self.constant_value(Self::operand)?.map(Holder::Cell));
        }
        let negative = self.accept("-");
        Ok(Some(Holder::Cell(self.integer(negative, expected)?)))
    }

    fn starters(&mut self, state: &Name, document: &mut Document) -> Result<(), Problem> {
        loop {
            let start = self.peek().start;
            let who = if self.accept("general") {
                Some(Holder::General)
            } else {
                self.cell("a cell's ID or `general`")?
            };
            document.own_starts.push((state.clone(), who, self.span_from(start)));
            if !self.accept(",") {
                return Ok(());
            }
        }
    }
}

fn set_once(slot: &mut Option<Name>, state: Name, word: Token<'_>) -> Result<(), Problem> {
    match slot.replace(state) {
        Some(_) => {
            Err(Problem::new(&word.span(), format!("expected one `{}` line, found a second", word.text)))
        }
        None => Ok(()),
    }
}
