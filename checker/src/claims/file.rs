//! Cuts a file into its claims: one to a line, or kPWorkbench's queries.

use std::ops::Range;

use psquad_psystem::{Excerpt, ProgramError};

use super::parser::Dialect;

/// A file of claims.
pub(super) struct ClaimFile<'t> {
    path: &'t str,
    /// In a file of queries, comments are blanked out, since they may stand inside a query.
    text: String,
    has_queries: bool,
}

impl<'t> ClaimFile<'t> {
    pub(super) fn new(path: &'t str, text: &str) -> Result<Self, ProgramError> {
        let text = text.trim_start_matches('\u{feff}');
        // A pipe has no name to go by, and no claim of the other kind begins as a query does.
        let has_queries = path.to_lowercase().ends_with(".kpq")
            || ["ltl", "ctl", "//", "/*"].iter().any(|start| text.trim_start().starts_with(start));
        let text = if has_queries { without_comments(path, text)? } else { text.to_owned() };
        Ok(Self { path, text, has_queries })
    }

    /// Each claim, of which there is at least one.
    pub(super) fn claims(&self) -> Result<Vec<(Excerpt<'_>, Dialect)>, ProgramError> {
        let whole = Excerpt::whole(self.path, &self.text);
        let separators: &[char] = if self.has_queries { &[';'] } else { &['\n', '\r'] };
        let mut claims = Vec::new();
        let mut start = 0;
        for piece in self.text.split(separators) {
            let mut excerpt = whole.part(start..start + piece.len());
            start += piece.len() + 1;
            if !self.has_queries
                && let Some((comment, _)) = excerpt.unquoted().find(|(_, letter)| *letter == '#')
            {
                excerpt.span.end = comment;
            }
            if excerpt.written().is_empty() {
                continue;
            }
            claims.push(if self.has_queries { query(&excerpt)? } else { (excerpt, Dialect::Usual) });
        }
        if claims.is_empty() {
            return Err(whole.part(0..0).error("expected at least one claim"));
        }
        Ok(claims)
    }
}

/// The formula of `ltl: FORMULA` or `ctl: FORMULA`.
fn query<'t>(excerpt: &Excerpt<'t>) -> Result<(Excerpt<'t>, Dialect), ProgramError> {
    let Range { start, end } = excerpt.span;
    let (logic, formula) = excerpt.text[start..end].split_once(':').unwrap_or_default();
    let dialect = match logic.trim() {
        "ltl" => Dialect::Usual,
        "ctl" => Dialect::Ctl,
        _ => {
            let first = end - excerpt.text[start..end].trim_start().len();
            return Err(excerpt.part(first..end).error("expected a query that begins with `ltl:` or `ctl:`"));
        }
    };
    let formula = excerpt.part(end - formula.len()..end);
    if let Some((_, next)) = formula.words().find(|(word, span)| {
        matches!(*word, "ltl" | "ctl") && excerpt.text[span.end..].trim_start().starts_with(':')
    }) {
        return Err(excerpt.part(next).error("expected `;` before the next query"));
    }
    Ok((formula, dialect))
}

/// The text with blanks in place of its `//` and `/* */` comments. Its lines keep their numbers.
fn without_comments(path: &str, text: &str) -> Result<String, ProgramError> {
    let mut kept = String::with_capacity(text.len());
    let mut rest = text;
    while let Some(letter) = rest.chars().next() {
        let length = if rest.starts_with("//") {
            rest.find(['\n', '\r']).unwrap_or(rest.len())
        } else if let Some(inside) = rest.strip_prefix("/*") {
            let start = text.len() - rest.len();
            let open =
                || Excerpt::whole(path, text).part(start..start + 2).error("this comment is not closed");
            inside.find("*/").ok_or_else(open)? + "/**/".len()
        } else {
            kept.push(letter);
            rest = &rest[letter.len_utf8()..];
            continue;
        };
        kept.extend(
            rest[..length].chars().map(|letter| if matches!(letter, '\n' | '\r') { letter } else { ' ' }),
        );
        rest = &rest[length..];
    }
    Ok(kept)
}
