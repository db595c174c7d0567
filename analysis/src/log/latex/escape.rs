//! Users' text and symbols, written so that any LaTeX takes them.

use psquad_psystem::text::quoted_length;

use std::collections::BTreeSet;
use std::fmt::Write;

/// A symbol that is longer is written as in a program, since a subscript cannot be broken.
const LONGEST_SUBSCRIPTED: usize = 14;

/// Stand-ins for what the default font encoding lacks. An encoding that has the real thing ignores them.
const STAND_INS: &str = r"\ProvideTextCommandDefault{\k}[1]{\leavevmode{\ooalign{#1\crcr\hidewidth\lower1.45ex\hbox{`}}}}%
\ProvideTextCommandDefault{\DH}{\leavevmode\rlap{\raise.3ex\hbox{-}}D}\ProvideTextCommandDefault{\DJ}{\DH}%
\ProvideTextCommandDefault{\dj}{d\llap{\raise.8ex\hbox{-}}}\ProvideTextCommandDefault{\dh}{\dj}%
\ProvideTextCommandDefault{\TH}{Th}\ProvideTextCommandDefault{\th}{th}%
\ProvideTextCommandDefault{\NG}{Ng}\ProvideTextCommandDefault{\ng}{ng}%
\def\TextSymbolUnavailable#1{?}%";

/// What must come before `latex` for its letters beyond ASCII. Under pdfLaTeX, one that the document
/// has not set up is printed as its code point, and does not stop the run.
pub(super) fn definitions(latex: &str) -> String {
    let letters: BTreeSet<char> = latex.chars().filter(|letter| !letter.is_ascii()).collect();
    if letters.is_empty() {
        return String::new();
    }
    let mut definitions = format!("{STAND_INS}\n");
    for letter in letters {
        let name = format!(r"\csname u8:\detokenize{{{letter}}}\endcsname");
        let code = u32::from(letter);
        _ = writeln!(definitions, r"\expandafter\providecommand{name}{{{{\tiny U+{code:04X}}}}}%");
    }
    definitions
}

/// About how many narrow letters the text is wide, even if some are printed as code points.
pub(super) fn width(text: &str) -> usize {
    let width = |letter: char| match letter {
        'A'..='Z' | 'm' | 'w' | '#' | '%' | '&' | '@' | '<' | '>' | '+' | '=' => 2,
        '\0'..='\u{17f}' => 1,
        _ => 6,
    };
    text.chars().map(width).sum()
}

/// Arguments become subscripts and the count a superscript, as in the literature. With its width.
pub(super) fn symbol(symbol: &str, count: u128) -> Option<(String, usize)> {
    let (name, arguments) = symbol.strip_suffix(')').and_then(|it| it.split_once('(')).unzip();
    let below = arguments.map_or(String::new(), |arguments| format!("_{{{}}}", term(arguments)));
    let above = if count == 1 { String::new() } else { format!("^{{{count}}}") };
    let name = name.unwrap_or(symbol);
    let scripts = width(arguments.unwrap_or_default()).max(count.to_string().len());
    let width = width(name) + scripts * 7 / 8;
    (width <= LONGEST_SUBSCRIPTED).then(|| (format!("${}{below}{above}$", term(name)), width))
}

/// A symbol or its arguments, as the vocabulary writes them, in math mode.
fn term(mut rest: &str) -> String {
    const PUNCTUATION: [char; 9] = ['(', ')', ',', '-', '{', '}', ' ', '^', '"'];
    let word_length = |text: &str| text.find(PUNCTUATION).unwrap_or(text.len());
    let mut latex = String::new();
    while let Some(first) = rest.chars().next() {
        let (piece, after) = rest.split_at(match first {
            '"' => quoted_length(rest),
            '^' => 1 + word_length(&rest[1..]),
            _ => word_length(rest).max(1),
        });
        latex += &match first {
            '"' => format!(r"\texttt{{{}}}", text(piece)),
            '^' => format!("^{{{}}}", &piece[1..]),
            '{' | '}' | ' ' => format!(r"\{first}"),
            _ if piece.len() == 1 && first != '_' || piece.bytes().all(|byte| byte.is_ascii_digit()) => {
                piece.to_owned()
            }
            _ if piece.bytes().all(|byte| byte.is_ascii_alphanumeric()) => format!(r"\mathit{{{piece}}}"),
            _ => format!(r"\textit{{{}}}", text(piece)),
        };
        rest = after;
    }
    latex
}

pub(super) fn text(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for letter in text.chars() {
        match letter {
            '#' | '$' | '%' | '&' | '_' | '{' | '}' => escaped.extend(['\\', letter]),
            '\\' => escaped += r"\textbackslash{}",
            '^' => escaped += r"\textasciicircum{}",
            '~' => escaped += r"\textasciitilde{}",
            '<' => escaped += r"\textless{}",
            '>' => escaped += r"\textgreater{}",
            '|' => escaped += r"\textbar{}",
            '"' => escaped += r"\texttt{\char34}",
            // These would form ligatures with what stands beside them.
            '-' | '`' | '\'' => escaped.extend(['{', '}', letter]),
            _ => escaped.push(letter),
        }
    }
    escaped
}
