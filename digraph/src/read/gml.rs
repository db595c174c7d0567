//! GML, the Graph Modelling Language: nested lists of keys and values.

use std::borrow::Cow;

use super::builder::{Builder, Direction};
use super::coordinates::Axis;
use super::cursor::{Cursor, check_depth};
use super::declarations::Declarations;
use crate::ReadError;
use crate::error::{line_at, shown};

/// Whether the text has `graph [` after a few plain pairs such as `Creator "yFiles"`.
pub(super) fn begins(text: &str) -> bool {
    let mut pairs = Pairs { cursor: Cursor::new(text), depth: 0 };
    let mut opening = std::iter::from_fn(|| pairs.next().ok().flatten()).take(32);
    opening.find(|(_, value)| value.is_none()).is_some_and(|(key, _)| key.eq_ignore_ascii_case("graph"))
}

pub(super) fn read(text: &str, builder: &mut Builder) -> Result<(), ReadError> {
    let mut pairs = Pairs { cursor: Cursor::new(text), depth: 0 };
    let mut graphs = 0;
    while let Some((key, value)) = pairs.next()? {
        if value.is_some() {
            continue;
        }
        if key.eq_ignore_ascii_case("graph") {
            graphs += 1;
            if graphs > 1 {
                builder.next_graph(|| line_at(text.as_bytes(), pairs.cursor.offset))?;
            }
            let direction = direction(pairs.clone())?;
            read_graph(&mut pairs, direction, builder)?;
            continue;
        } else if key.eq_ignore_ascii_case("node") || key.eq_ignore_ascii_case("edge") {
            return Err(pairs.cursor.error(format!("this `{key}` stands outside `graph [ … ]`")));
        }
        pairs.skip_list()?;
    }
    if graphs == 0 {
        Err(pairs.cursor.error("expected `graph [`, but found the end of the file"))
    } else {
        Ok(())
    }
}

/// Looks ahead for `directed`, which may follow the edges. Without it, a graph is undirected.
fn direction(mut pairs: Pairs) -> Result<Direction, ReadError> {
    while let Some((key, value)) = pairs.next()? {
        match value {
            Some(flag) if key.eq_ignore_ascii_case("directed") => {
                let wrong = || pairs.cursor.error(format!("`directed` is 0 or 1, not {}", shown(flag)));
                return Direction::from_flag(flag).ok_or_else(wrong);
            }
            Some(_) => {}
            None => pairs.skip_list()?,
        }
    }
    Ok(Direction::BothWays)
}

fn read_graph(pairs: &mut Pairs, direction: Direction, builder: &mut Builder) -> Result<(), ReadError> {
    let text = pairs.cursor.text;
    let mut declarations = Declarations::default();
    while let Some((key, value)) = pairs.next()? {
        let offset = pairs.cursor.offset;
        let missing = |field| ReadError::at(text, offset, format!("this {key} has no `{field}`"));
        if value.is_some() {
            continue;
        } else if key.eq_ignore_ascii_case("node") {
            let mut coordinates = Vec::new();
            let [id, label, name] = pairs.fields(["id", "label", "name"], |key, value, _| {
                coordinates.extend(Axis::named(key, Axis::Down).map(|axis| (axis, value)));
            })?;
            let cell = declarations.declare(builder, &id.ok_or_else(|| missing("id"))?, (text, offset))?;
            coordinates.into_iter().for_each(|(axis, value)| builder.coordinates.set(cell, axis, value));
            declarations.label(cell, label.or(name).unwrap_or_default().into_owned());
        } else if key.eq_ignore_ascii_case("edge") {
            let mut attributes = Vec::new();
            let [source, target, own] =
                pairs.fields(["source", "target", "directed"], |key, value, is_own| {
                    if is_own {
                        attributes.push((key, unescape(value)));
                    }
                })?;
            let from = declarations.refer(builder, &source.ok_or_else(|| missing("source"))?, offset)?;
            let to = declarations.refer(builder, &target.ok_or_else(|| missing("target"))?, offset)?;
            let direction = own.and_then(|flag| Direction::from_flag(&flag)).unwrap_or(direction);
            let weight = builder.weights.among_or_value(&attributes);
            builder.edge((from, to), direction, weight)?;
        } else {
            pairs.skip_list()?;
        }
    }
    declarations.finish(builder, text)
}

/// Resolves `&quot;`, `&uuml;`, `&#233;` and `\"`. Any other `&` stays as it is.
pub(super) fn unescape(text: &str) -> Cow<'_, str> {
    match html_escape::decode_html_entities(text) {
        text if text.contains("\\\"") => text.replace("\\\"", "\"").into(),
        text => text,
    }
}

#[derive(Clone)]
struct Pairs<'a> {
    cursor: Cursor<'a>,
    depth: usize,
}

impl<'a> Pairs<'a> {
    /// The next key of the open list, or `None` at its end. A key with no value has opened a list.
    fn next(&mut self) -> Result<Option<(&'a str, Option<&'a str>)>, ReadError> {
        self.cursor.skip_blanks(&["#"]);
        if self.depth > 0 && self.cursor.eat("]") {
            self.depth -= 1;
            return Ok(None);
        }
        if self.depth == 0 && self.cursor.rest().is_empty() {
            return Ok(None);
        }
        if !self.cursor.rest().starts_with(|c: char| c.is_alphabetic() || c == '_') {
            return Err(self.unexpected(if self.depth > 0 { "a key or `]`" } else { "a key" }));
        }
        let key = self.word();
        self.cursor.skip_blanks(&["#"]);
        if self.cursor.eat("[") {
            self.depth += 1;
            check_depth(self.depth, self.cursor.text, self.cursor.offset)?;
            return Ok(Some((key, None)));
        }
        let value = if self.cursor.eat("\"") {
            Some(self.string()?)
        } else {
            Some(self.word()).filter(|w| !w.is_empty())
        };
        value
            .map(|value| Some((key, Some(value))))
            .ok_or_else(|| self.unexpected(&format!("a value for {}", shown(key))))
    }

    /// Reads the open list to its end, and gives the plain values of these keys. All other pairs go to
    /// `other`, as do those of a list within it, such as `graphics`. It is told whether a pair is the list's own.
    fn fields<const N: usize>(
        &mut self,
        keys: [&str; N],
        mut other: impl FnMut(&'a str, &'a str, bool),
    ) -> Result<[Option<Cow<'a, str>>; N], ReadError> {
        let depth = self.depth;
        let mut values = [const { None }; N];
        while self.depth >= depth {
            let Some((key, Some(value))) = self.next()? else { continue };
            match keys.iter().position(|wanted| wanted.eq_ignore_ascii_case(key)) {
                Some(nth) if self.depth == depth => values[nth] = Some(unescape(value)),
                _ if self.depth <= depth + 1 => other(key, value, self.depth == depth),
                _ => {}
            }
        }
        Ok(values)
    }

    fn skip_list(&mut self) -> Result<(), ReadError> {
        self.fields([], |_, _, _| {}).map(|[]| ())
    }

    fn word(&mut self) -> &'a str {
        self.cursor.take_while(|c| !c.is_whitespace() && !matches!(c, '[' | ']' | '"'))
    }

    /// GML has no backslash escapes, but some writers use `\"`. It is taken as one if the same line has
    /// another quote to close the string, and does not go on with a key and its string instead.
    fn string(&mut self) -> Result<&'a str, ReadError> {
        let rest = self.cursor.rest();
        let escaped = |quote: usize| {
            let after = &rest[quote + 1..];
            let until = after.find(['"', '\n']).filter(|&next| after[next..].starts_with('"'));
            rest[..quote].ends_with('\\') && until.is_some_and(|next| !after[..next].ends_with(' '))
        };
        let length = rest.match_indices('"').map(|(quote, _)| quote).find(|&quote| !escaped(quote));
        let length = length.ok_or_else(|| self.cursor.error("this quote is never closed"))?;
        Ok(&self.cursor.take(length + 1)[..length])
    }

    fn unexpected(&self, expected: &str) -> ReadError {
        let found =
            self.cursor.rest().split_whitespace().next().map_or("the end of the file".to_owned(), shown);
        self.cursor.error(format!("expected {expected}, but found {found}"))
    }
}
