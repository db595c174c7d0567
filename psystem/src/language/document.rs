//! Reads a program line by line: its directives, its blocks and its rules.

use std::collections::BTreeMap;

use super::constants::Constants;
use super::error::{Problem, Problems};
use super::lexer::{self, Notation, Token, TokenKind, is_variable};
use super::parser::Parser;
use super::syntax::{Block, BlockKind, Count, Document, Holders, Name, Rule, Span, Starter};
use crate::limits::MAX_PROGRAM_BYTES;
use crate::text::did_you_mean;

const DIRECTIVES: [&str; 9] =
    ["start", "final", "each", "general", "cell", "arc", "channels", "halt", "const"];
const BLOCKS: [(&str, BlockKind); 2] = [("one", BlockKind::One), ("parallel", BlockKind::Parallel)];

/// Reads a program. A line that is wrong is added to `problems` and left out, and reading goes on.
///
/// `given` has the values of the constants that are set from outside, and of the digraph's measures.
pub(crate) fn parse_program(
    text: &str,
    notation: Notation,
    given: &BTreeMap<String, i64>,
    problems: &mut Problems,
) -> Document {
    if text.len() > MAX_PROGRAM_BYTES {
        let message = format!("the program is longer than the limit of {} MiB", MAX_PROGRAM_BYTES >> 20);
        problems.add(Problem::new(&(0..0), message));
        return Document { has_unread_line: true, ..Document::default() };
    }
    let mut reader = Reader::default();
    let mut constants = Constants::new(given.clone());
    for (number, mut line) in (1_usize..).zip(lexer::lines(text)) {
        let label = lexer::label(text, &mut line);
        let mut parser = Parser::with_notation(text, line, notation);
        parser.constants = constants;
        if label.is_some() || parser.holds("->") {
            problems.note(reader.rule(&mut parser, label.map_or_else(|| number.to_string(), str::to_owned)));
        } else if parser.peek().kind != TokenKind::End
            && let Err(problem) = reader.other_line(&mut parser)
        {
            problems.add(problem);
            reader.recover(&parser);
        }
        constants = parser.constants;
        if problems.is_full() {
            break;
        }
    }
    if let Some(block) = reader.open
        && !reader.has_misplaced_end
    {
        problems.add(Problem::new(&block.span, "expected a line `}`: this block is not closed"));
    }
    Document {
        constants: constants.values.into_iter().collect(),
        measures: constants.measures,
        ..reader.document
    }
}

/// What the lines so far have said.
#[derive(Default)]
struct Reader {
    document: Document,
    /// The block that awaits its `}`.
    open: Option<Block>,
    /// How many lines that were refused may have been meant to open a block. The `}` of each is no new error.
    refused_openings: usize,
    /// Whether a rule was refused for a `}` that belongs on a line of its own.
    has_misplaced_end: bool,
}

impl Reader {
    fn rule(&mut self, parser: &mut Parser<'_>, label: String) -> Result<(), Problem> {
        self.has_misplaced_end |= parser.holds("}") && !parser.holds("{");
        let rule = parser.rule(label)?;
        if self.open.as_ref().is_some_and(|block| block.kind == BlockKind::Parallel) {
            check_parallel(&rule)?;
        }
        self.document.rules.push(rule);
        Ok(())
    }

    /// Reads a line that is no rule.
    fn other_line(&mut self, parser: &mut Parser<'_>) -> Result<(), Problem> {
        let word = parser.advance();
        let next_rule = self.document.rules.len();
        if word.text == "}" {
            if let Some(block) = self.open.take() {
                self.document.blocks.push(Block { rules: block.rules.start..next_rule, ..block });
            } else if self.refused_openings > 0 {
                self.refused_openings -= 1;
            } else {
                return Err(Problem::new(
                    &word.span(),
                    "expected a line `one {` or `parallel {` above this `}`",
                ));
            }
        } else if let Some(&(_, kind)) = BLOCKS.iter().find(|(name, _)| *name == word.text) {
            parser.expect("{", "`{`")?;
            let span = parser.span_from(word.start);
            if self.open.is_some() {
                return Err(inside_block(&span, "blocks do not nest"));
            }
            self.open = Some(Block { kind, rules: next_rule..next_rule, span });
        } else {
            // It is read in any case, since the lines below may need what it defines.
            let result = directive(parser, word, &mut self.document);
            if self.open.is_some() && DIRECTIVES.contains(&word.text) {
                return Err(inside_block(&word.span(), "a directive cannot stand in one"));
            }
            return result;
        }
        parser.expect_end("the end of the line")
    }

    /// Assumes the best of a line that is no rule and was refused, so that one slip makes one error.
    fn recover(&mut self, line: &Parser<'_>) {
        self.document.has_unread_line = true;
        self.document.duplex |= line.holds("channels") || line.holds("duplex");
        if line.holds("{") || BLOCKS.iter().any(|(name, _)| line.holds(name)) {
            self.refused_openings += 1;
        }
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
            let holders = holders(parser, word)?;
            document.contents.push((holders, parser.first_items()?));
            return parser.expect_end("a symbol");
        }
    }
    parser.expect_end("the end of the line")
}

fn holders(parser: &mut Parser<'_>, word: Token<'_>) -> Result<Holders, Problem> {
    match word.text {
        "each" => Ok(Holders::Each),
        "general" => Ok(Holders::General),
        "arc" => Ok(Holders::Arc),
        "cell" => {
            let mut cells = Vec::new();
            while cells.is_empty() || parser.accept(",") {
                // Until the digraph is known nothing runs, and any ID will do.
                cells.push(cell(parser, "a cell's ID")?.unwrap_or(1));
            }
            Ok(Holders::Cells(cells))
        }
        other => {
            let words = DIRECTIVES.into_iter().chain(BLOCKS.map(|(name, _)| name));
            let hint = did_you_mean(other, words);
            let all = DIRECTIVES.join(", ");
            let message = format!("expected a rule with `->`, a block, or a directive ({all}){hint}");
            Err(Problem::new(&word.span(), message))
        }
    }
}

/// Reads an ID. Gives `None` for a constant that needs the digraph.
fn cell(parser: &mut Parser<'_>, expected: &str) -> Result<Option<i64>, Problem> {
    if is_variable(parser.peek().text) {
        return parser.constant_value(Parser::operand);
    }
    let negative = parser.accept("-");
    parser.integer(negative, expected).map(Some)
}

fn starters(parser: &mut Parser<'_>, state: &Name, document: &mut Document) -> Result<(), Problem> {
    loop {
        let start = parser.peek().start;
        let who = if parser.accept("general") {
            Some(Starter::General)
        } else {
            cell(parser, "a cell's ID or `general`")?.map(Starter::Cell)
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
