//! Cuts a text into lines, and a line into tokens.

use winnow::Parser;
use winnow::ascii::digit1;
use winnow::combinator::{alt, terminated};
use winnow::error::EmptyError;
use winnow::token::{any, take_while};

use super::syntax::Span;

const RESERVED: [&str; 5] = ["down", "up", "both", "not", "if"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum TokenKind {
    Number,
    Name,
    /// Punctuation, or any character that is neither a number nor a name.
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
        Some(start..start + line.find('#').unwrap_or(line.len()))
    })
}

fn in_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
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
pub(super) fn tokens(text: &str, line: Span) -> Vec<Token<'_>> {
    let mut rest = text[line.clone()].trim_end();
    let end = line.start + rest.len();
    let mut tokens = Vec::new();
    loop {
        rest = rest.trim_start();
        let start = end - rest.len();
        let (kind, text) = token(&mut rest).unwrap_or((TokenKind::End, ""));
        tokens.push(Token { kind, text, start });
        if kind == TokenKind::End {
            return tokens;
        }
    }
}

fn token<'t>(input: &mut &'t str) -> Result<(TokenKind, &'t str), EmptyError> {
    let word = take_while(1.., in_name).map(|word: &str| {
        let is_number = digit1::<_, EmptyError>.parse(word).is_ok();
        (if is_number { TokenKind::Number } else { TokenKind::Name }, word)
    });
    let sign = alt(("->", "==", "!=", "<=", ">=", "..", any.take())).map(|sign| (TokenKind::Sign, sign));
    alt((word, sign)).parse_next(input)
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
