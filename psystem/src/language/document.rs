//! Reads a program line by line: its directives, its blocks and its rules.

use std::collections::BTreeMap;

use super::constants::Constants;
use super::error::Problem;
use super::lexer::{self, Token, TokenKind, is_variable};
use super::parser::Parser;
use super::syntax::{Block, BlockKind, Count, Document, Holder, Name, Rule, Span};
use crate::limits::MAX_PROGRAM_BYTES;
use crate::text::did_you_mean;

const DIRECTIVES: [&str; 9] =
    ["start", "final", "each", "general", "cell", "arc", "channels", "halt", "const"];
const BLOCKS: [(&str, BlockKind); 2] = [("one", BlockKind::One), ("parallel", BlockKind::Parallel)];

/// Reads a program.
///
/// `given` has the values of the constants that are set from outside, and of the digraph's measures.
pub(crate) fn parse_program(text: &str, given: &BTreeMap<String, i64>) -> Result<Document, Problem> {
    if text.len() > MAX_PROGRAM_BYTES {
        let message = format!("the program is longer than the limit of {} MiB", MAX_PROGRAM_BYTES >> 20);
        return Err(Problem::new(&(0..0), message));
    }
    let mut document = Document::default();
    let mut constants = Constants::new(given.clone());
    let mut open: Option<Block> = None;
    for (number, mut line) in (1_usize..).zip(lexer::lines(text)) {
        let label = lexer::label(text, &mut line);
        let mut parser = Parser::new(text, line);
        parser.constants = constants;
        if label.is_some() || parser.holds("->") {
            let rule = parser.rule(label.map_or_else(|| number.to_string(), str::to_owned))?;
            if open.as_ref().is_some_and(|block| block.kind == BlockKind::Parallel) {
                check_parallel(&rule)?;
            }
            document.rules.push(rule);
        } else if parser.peek().kind != TokenKind::End {
            other_line(&mut parser, &mut document, &mut open)?;
        }
        constants = parser.constants;
    }
    document.constants = constants.values.into_iter().collect();
    document.measures = constants.measures;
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

/// Reads a line that is no rule. `open` is the block that awaits its `}`.
fn other_line(
    parser: &mut Parser<'_>,
    document: &mut Document,
    open: &mut Option<Block>,
) -> Result<(), Problem> {
    let word = parser.advance();
    let next_rule = document.rules.len();
    if word.text == "}" {
        let block = open.take().ok_or_else(|| {
            Problem::new(&word.span(), "expected a line `one {` or `parallel {` above this `}`")
        })?;
        document.blocks.push(Block { rules: block.rules.start..next_rule, ..block });
    } else if let Some(&(_, kind)) = BLOCKS.iter().find(|(name, _)| *name == word.text) {
        parser.expect("{", "`{`")?;
        let span = parser.span_from(word.start);
        if open.replace(Block { kind, rules: next_rule..next_rule, span: span.clone() }).is_some() {
            return Err(inside_block(&span, "blocks do not nest"));
        }
    } else if open.is_some() && DIRECTIVES.contains(&word.text) {
        return Err(inside_block(&word.span(), "a directive cannot stand in one"));
    } else {
        return directive(parser, word, document);
    }
    parser.expect_end("the end of the line")
}

fn directive(parser: &mut Parser<'_>, word: Token<'_>, document: &mut Document) -> Result<(), Problem> {
    match word.text {
        "start" => {
            let state = parser.state("a state")?;
            if parser.accept("for") {
                starters(parser, &state, document)?;
            } else {
                set_once(&mut document.start, state, word)?;
            }
        }
        "final" => set_once(&mut document.last, parser.state("a state")?, word)?,
        "halt" => document.halting.extend(parser.states("a state")?),
        "const" => parser.constant()?,
        "channels" => {
            parser.expect("duplex", "`duplex`")?;
            document.duplex = true;
        }
        _ => {
            // Until the digraph is known nothing runs, and any ID will do.
            let holder = holder(parser, word)?.unwrap_or(Holder::Cell(1));
            document.contents.push((holder, parser.first_items()?));
            return parser.expect_end("a symbol");
        }
    }
    parser.expect_end("the end of the line")
}

fn holder(parser: &mut Parser<'_>, word: Token<'_>) -> Result<Option<Holder>, Problem> {
    match word.text {
        "each" => Ok(Some(Holder::Each)),
        "general" => Ok(Some(Holder::General)),
        "arc" => Ok(Some(Holder::Arc)),
        "cell" => cell(parser, "a cell's ID"),
        other => {
            let words = DIRECTIVES.into_iter().chain(BLOCKS.map(|(name, _)| name));
            let hint = did_you_mean(other, words);
            let all = DIRECTIVES.join(", ");
            let message = format!("expected a rule with `->`, a block, or a directive ({all}){hint}");
            Err(Problem::new(&word.span(), message))
        }
    }
}

/// Gives `None` for a constant that needs the digraph.
fn cell(parser: &mut Parser<'_>, expected: &str) -> Result<Option<Holder>, Problem> {
    if is_variable(parser.peek().text) {
        return Ok(parser.constant_value(Parser::operand)?.map(Holder::Cell));
    }
    let negative = parser.accept("-");
    Ok(Some(Holder::Cell(parser.integer(negative, expected)?)))
}

fn starters(parser: &mut Parser<'_>, state: &Name, document: &mut Document) -> Result<(), Problem> {
    loop {
        let start = parser.peek().start;
        let who = if parser.accept("general") {
            Some(Holder::General)
        } else {
            cell(parser, "a cell's ID or `general`")?
        };
        document.own_starts.push((state.clone(), who, parser.span_from(start)));
        if !parser.accept(",") {
            return Ok(());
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
