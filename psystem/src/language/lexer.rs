//! Cuts a text into lines, and a line into tokens.

use winnow::Parser;
use winnow::combinator::{alt, terminated};
use winnow::error::EmptyError;
use winnow::token::{any, one_of, take_while};

use super::syntax::Span;
use crate::text::{find_unquoted, quoted_length};

const RESERVED: [&str; 5] = ["down", "up", "both", "not", "if"];
const SUPERSCRIPTS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
/// The apostrophe, and what typesetters and word processors turn it into.
const PRIMES: [char; 3] = ['\'', '′', '’'];
/// Lambda, and the mathematical letters that it becomes when it is copied out of a paper.
const NOTHING: [&str; 4] = ["λ", "𝜆", "𝛌", "𝝀"];

/// How `λ` and raised digits are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Notation {
    /// As papers mean them: `λ` is nothing, and `b³` is `b^3`.
    Papers,
    /// As letters of names. It is only for programs in recordings of formats 1 and 2, which were run so.
    Letters,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum TokenKind {
    Number,
    Name,
    /// Text with its quotes. It runs to the end of the line if it is not closed.
    Text,
    /// Raised digits.
    Superscript,
    /// `λ`.
    Nothing,
    /// Punctuation, or any character that is none of the above.
    Sign,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'t> {
    pub(super) kind: TokenKind,
    pub(super) text: &'t str,
    pub(super) start: usize,
}

impl Token<'_> {
    pub(super) fn span(&self) -> Span {
        self.start..self.start + self.text.len()
    }

    /// The digits of a number, whether or not they are raised.
    pub(super) fn digits(&self) -> String {
        let lower = |digit| match SUPERSCRIPTS.iter().position(|&raised| raised == digit) {
            Some(value) => char::from(b'0' + value as u8),
            None => digit,
        };
        self.text.chars().map(lower).collect()
    }
}

/// The span of each line, less its comment. Any of the three line ends will do.
pub(super) fn lines(text: &str) -> impl Iterator<Item = Span> {
    let mut next = Some(text.len() - text.trim_start_matches('\u{feff}').len());
    std::iter::from_fn(move || {
        let start = next?;
        let rest = &text[start..];
        let length = rest.find(['\n', '\r']);
        next = length.map(|length| start + length + if rest[length..].starts_with("\r\n") { 2 } else { 1 });
        let line = &rest[..length.unwrap_or(rest.len())];
        Some(start..start + find_unquoted(line, '#').unwrap_or(line.len()))
    })
}

/// Whether the two [notations](Notation) would read a program differently.
pub(crate) fn depends_on_notation(text: &str) -> bool {
    let is_of_papers = |token: &Token<'_>| matches!(token.kind, TokenKind::Superscript | TokenKind::Nothing);
    lines(text)
        .filter(|line| !text[line.clone()].is_ascii())
        .any(|line| tokens(text, line, Notation::Papers).iter().any(is_of_papers))
}

fn begins_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

fn in_name(c: char) -> bool {
    begins_name(c) || PRIMES.contains(&c)
}

/// A name with each prime as an apostrophe, so that it is one name however it was typed.
pub(crate) fn plain_name(name: &str) -> String {
    name.replace(PRIMES, "'")
}

/// Takes `label:` off the front of a line, if it is there.
pub(super) fn label<'t>(text: &'t str, line: &mut Span) -> Option<&'t str> {
    let mut rest = text[line.clone()].trim_start();
    let word = take_while::<_, _, EmptyError>(1.., |c: char| in_name(c) || c == '.');
    let label = terminated(word, (take_while(0.., char::is_whitespace), ':')).parse_next(&mut rest).ok()?;
    line.start = line.end - rest.len();
    Some(label)
}

/// The tokens of a line, the last of which is [`TokenKind::End`].
pub(super) fn tokens(text: &str, line: Span, notation: Notation) -> Vec<Token<'_>> {
    let mut rest = text[line.clone()].trim_end();
    let end = line.start + rest.len();
    let mut tokens = Vec::new();
    loop {
        rest = rest.trim_start();
        let start = end - rest.len();
        let (kind, text) = token(&mut rest, notation).unwrap_or((TokenKind::End, ""));
        tokens.push(Token { kind, text, start });
        if kind == TokenKind::End {
            return tokens;
        }
    }
}

/// The names and numbers in a line, with their places. Nothing in quotes is among them.
pub(crate) fn words(text: &str, line: Span, notation: Notation) -> impl Iterator<Item = (&str, Span)> {
    let is_word = |token: &Token<'_>| matches!(token.kind, TokenKind::Name | TokenKind::Number);
    tokens(text, line, notation).into_iter().filter(is_word).map(|token| (token.text, token.span()))
}

fn token<'t>(input: &mut &'t str, notation: Notation) -> Result<(TokenKind, &'t str), EmptyError> {
    if input.starts_with('"') {
        let (text, rest) = input.split_at(quoted_length(input));
        *input = rest;
        return Ok((TokenKind::Text, text));
    }
    let is_raised = |c: char| notation == Notation::Papers && SUPERSCRIPTS.contains(&c);
    let raised = take_while(1.., is_raised).map(|digits| (TokenKind::Superscript, digits));
    let word = (one_of(begins_name), take_while(0.., |c| in_name(c) && !is_raised(c))).take();
    let sign = alt(("->", "==", "!=", "<=", ">=", "..", any.take())).map(|sign| (TokenKind::Sign, sign));
    let (kind, text): (_, &str) =
        alt((raised, word.map(|word| (TokenKind::Name, word)), sign)).parse_next(input)?;
    let kind = if text.bytes().all(|byte| byte.is_ascii_digit()) {
        TokenKind::Number
    } else if notation == Notation::Papers && NOTHING.contains(&text) && !input.starts_with('(') {
        TokenKind::Nothing
    } else {
        kind
    };
    Ok((kind, text))
}

pub(super) fn is_reserved(word: &str) -> bool {
    RESERVED.contains(&word)
}

pub(super) fn is_variable(word: &str) -> bool {
    word.starts_with(char::is_uppercase)
}

pub(super) fn is_symbol(word: &str) -> bool {
    word.starts_with(char::is_lowercase) && !is_reserved(word)
}
