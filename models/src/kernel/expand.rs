//! Takes the comments out of kP-Lingua, and expands its constants and iterators.
//!
//! ```text
//! #define n = 3
//! a$i$ -> a$i+1$ . : 1<=i<n          a line for each i
//! c {@a$i$ : 1<=i<=n@} (T) .         an item for each i
//! ```

use std::collections::HashMap;

use psquad_digraph::{ReadError, shown};
use psquad_psystem::limits::MAX_PROGRAM_BYTES;

/// The most values that all the iterators of a file may take together.
const MAX_VALUES: usize = 2_000_000;

/// A line after expansion.
pub(super) struct Line {
    /// The number of the line in the file that it came from.
    pub(super) number: usize,
    pub(super) text: String,
}

pub(super) fn lines(text: &str) -> Result<Vec<Line>, ReadError> {
    let mut expander = Expander::default();
    let mut lines = Vec::new();
    for (number, line) in (1..).zip(without_comments(text)?.lines()) {
        let text = expander.line(line.trim()).map_err(|cause| ReadError::on_line(number, cause))?;
        lines.push(Line { number, text });
    }
    Ok(lines)
}

/// The text with a blank for each comment. Every line keeps its number.
fn without_comments(text: &str) -> Result<String, ReadError> {
    let mut kept = String::new();
    let mut rest = text;
    while let Some(slash) = rest.find('/') {
        kept.push_str(&rest[..slash]);
        rest = &rest[slash..];
        if rest.starts_with("//") {
            rest = &rest[rest.find('\n').unwrap_or(rest.len())..];
        } else if let Some(comment) = rest.strip_prefix("/*") {
            let unclosed = || ReadError::at(text, text.len() - rest.len(), "this comment has no `*/`");
            let (comment, after) = comment.split_once("*/").ok_or_else(unclosed)?;
            kept.push(' ');
            kept.extend(comment.matches('\n'));
            rest = after;
        } else {
            kept.push('/');
            rest = &rest[1..];
        }
    }
    Ok(kept + rest)
}

#[derive(Default)]
struct Expander {
    /// The constants, and the variables of the iterators that are being expanded.
    values: HashMap<String, i64>,
    values_taken: usize,
    bytes_written: usize,
}

/// `first <= variable <= last`, where either sign may be `<`.
struct Range<'a> {
    first: Bound<'a>,
    variable: &'a str,
    last: Bound<'a>,
    stride: usize,
}

struct Bound<'a> {
    expression: &'a str,
    is_strict: bool,
}

impl Expander {
    fn line(&mut self, line: &str) -> Result<String, String> {
        if let Some(definitions) = line.strip_prefix("#define") {
            self.define(definitions)?;
            return Ok(String::new());
        }
        if line.starts_with("#include") {
            return Err(
                "psquad reads a model from one file, so put the included text in place of `#include`".into(),
            );
        }
        match split_off_iterator(line) {
            Some((body, iterator)) => Ok(self.repeat(body, iterator, Self::items)?.join(" ")),
            None => self.items(line),
        }
    }

    fn define(&mut self, definitions: &str) -> Result<(), String> {
        for definition in definitions.split(',') {
            let (name, expression) =
                definition.split_once('=').filter(|(name, _)| is_name(name.trim())).ok_or_else(|| {
                    format!("expected a definition such as `n = 3`, found {}", shown(definition.trim()))
                })?;
            let value = self.value(expression)?;
            // As in kPWorkbench, the first definition of a name stands.
            self.values.entry(name.trim().to_owned()).or_insert(value);
        }
        Ok(())
    }

    /// Expands each `@ITEM : ITERATOR@` of a text, and then its `$EXPRESSION$`s.
    fn items(&mut self, text: &str) -> Result<String, String> {
        self.replace_between('@', text, Self::fill, |expander, list| {
            let (item, iterator) =
                list.split_once(':').ok_or("expected `:` and an iterator between the `@`s")?;
            Ok(expander.repeat(item, iterator, Self::fill)?.join(","))
        })
    }

    /// Puts its value in place of each `$EXPRESSION$`.
    fn fill(&mut self, text: &str) -> Result<String, String> {
        self.bytes_written += text.len();
        if self.bytes_written > MAX_PROGRAM_BYTES {
            return Err(format!(
                "the model expands to more than the limit of {} MiB",
                MAX_PROGRAM_BYTES >> 20
            ));
        }
        let keep = |_: &mut Self, text: &str| Ok(text.to_owned());
        self.replace_between('$', text, keep, |expander, expression| match expander.value(expression)? {
            value if value < 0 => {
                Err(format!("{} is {value}, which cannot be part of a name", shown(expression)))
            }
            value => Ok(value.to_string()),
        })
    }

    /// Gives the text between each pair of `mark`s to `inside`, and the rest to `outside`.
    fn replace_between(
        &mut self,
        mark: char,
        text: &str,
        outside: impl Fn(&mut Self, &str) -> Result<String, String>,
        inside: impl Fn(&mut Self, &str) -> Result<String, String>,
    ) -> Result<String, String> {
        if text.matches(mark).count() % 2 == 1 {
            return Err(format!("a `{mark}` has no second one to close it"));
        }
        let parts = text.split(mark).enumerate();
        parts.map(|(nth, part)| if nth % 2 == 0 { outside(self, part) } else { inside(self, part) }).collect()
    }

    /// Expands `body` once for each combination of the iterator's values.
    fn repeat(
        &mut self,
        body: &str,
        iterator: &str,
        expand: fn(&mut Self, &str) -> Result<String, String>,
    ) -> Result<Vec<String>, String> {
        let (ranges, conditions) = parse_iterator(iterator)?;
        let outer: Vec<_> = ranges.iter().map(|range| self.values.get(range.variable).copied()).collect();
        let mut copies = Vec::new();
        let combinations = self.combinations(&ranges)?;
        for values in &combinations {
            self.assign(&ranges, values);
            if conditions
                .iter()
                .try_fold(true, |all, condition| Ok::<_, String>(all && self.holds(condition)?))?
            {
                copies.push(expand(self, body)?);
            }
        }
        for (range, value) in ranges.iter().zip(outer) {
            match value {
                Some(value) => self.values.insert(range.variable.to_owned(), value),
                None => self.values.remove(range.variable),
            };
        }
        // kPWorkbench fills in constants only under an iterator, and takes even an empty one once. So its files
        // have such lines as `$n$a -> b . : 1<i<2`, which can be expanded without the variable.
        if combinations.is_empty() {
            copies.extend(expand(self, body).ok());
        }
        Ok(copies)
    }

    /// The values of the ranges, in kPWorkbench's order: the first changes fastest. A bound may use earlier ranges.
    fn combinations(&mut self, ranges: &[Range<'_>]) -> Result<Vec<Vec<i64>>, String> {
        let mut combinations = vec![Vec::new()];
        for range in ranges {
            let mut longer = Vec::new();
            for values in &combinations {
                self.assign(ranges, values);
                let first = self.value(range.first.expression)?.saturating_add(range.first.is_strict.into());
                let last = self.value(range.last.expression)?.saturating_sub(range.last.is_strict.into());
                for value in (first..=last).step_by(range.stride) {
                    self.values_taken += values.len() + 1;
                    if self.values_taken > MAX_VALUES {
                        return Err(format!("the iterators take more than the limit of {MAX_VALUES} values"));
                    }
                    longer.push([values.as_slice(), &[value]].concat());
                }
            }
            combinations = longer;
        }
        combinations.sort_by(|one, other| one.iter().rev().cmp(other.iter().rev()));
        Ok(combinations)
    }

    fn assign(&mut self, ranges: &[Range<'_>], values: &[i64]) {
        for (range, &value) in ranges.iter().zip(values) {
            self.values.insert(range.variable.to_owned(), value);
        }
    }

    /// Whether comparisons that are joined by `&` and `|` hold.
    fn holds(&self, condition: &str) -> Result<bool, String> {
        let mut any = false;
        for alternative in condition.split('|') {
            let mut all = true;
            for comparison in alternative.split('&') {
                all &= self.compare(comparison)?;
            }
            any |= all;
        }
        Ok(any)
    }

    fn compare(&self, comparison: &str) -> Result<bool, String> {
        for sign in ["<=", ">=", "==", "!=", "<", ">"] {
            if let Some((left, right)) = comparison.split_once(sign) {
                let order = self.value(left)?.cmp(&self.value(right)?);
                return Ok(match sign {
                    "<=" => order.is_le(),
                    ">=" => order.is_ge(),
                    "==" => order.is_eq(),
                    "!=" => order.is_ne(),
                    "<" => order.is_lt(),
                    _ => order.is_gt(),
                });
            }
        }
        Err(format!(
            "expected a range such as `1<=i<=n`, or a comparison, found {}",
            shown(comparison.trim())
        ))
    }

    /// The value of numbers and names that are joined by `+`, `-` and `*`.
    fn value(&self, expression: &str) -> Result<i64, String> {
        let too_large = || format!("{} is too large", shown(expression.trim()));
        let mut sum = 0_i64;
        for added in expression.split('+') {
            for (nth, term) in added.split('-').enumerate() {
                let mut product: i64 = if nth == 0 { 1 } else { -1 };
                for factor in term.split('*').map(str::trim) {
                    let value = factor.parse().ok().or_else(|| self.values.get(factor).copied());
                    let value = value.ok_or_else(|| {
                        format!(
                            "expected a number, a constant or an iterator's variable, found {}",
                            shown(factor)
                        )
                    })?;
                    product = product.checked_mul(value).ok_or_else(too_large)?;
                }
                sum = sum.checked_add(product).ok_or_else(too_large)?;
            }
        }
        Ok(sum)
    }
}

/// Splits a line at a colon that follows the end of a statement or a brace, unless that colon ends a guard.
fn split_off_iterator(line: &str) -> Option<(&str, &str)> {
    let (body, iterator) = line.rsplit_once(':')?;
    let is_iterator = body.trim_end().ends_with(['.', '{', '}']) && iterator.contains('<');
    (is_iterator && !iterator.contains("->")).then_some((body, iterator))
}

/// Reads ranges, each perhaps with a stride after it, and conditions. Commas stand between them all.
fn parse_iterator(iterator: &str) -> Result<(Vec<Range<'_>>, Vec<&str>), String> {
    let mut ranges: Vec<Range<'_>> = Vec::new();
    let mut conditions = Vec::new();
    for part in iterator.split(',').map(str::trim) {
        if let Some(range) = parse_range(part) {
            ranges.push(range);
        } else if let (Ok(stride @ 1..), Some(range)) = (part.parse(), ranges.last_mut()) {
            range.stride = stride;
        } else {
            conditions.push(part);
        }
    }
    if ranges.is_empty() {
        return Err(format!("expected a range such as `1<=i<=n`, found {}", shown(iterator.trim())));
    }
    Ok((ranges, conditions))
}

fn parse_range(text: &str) -> Option<Range<'_>> {
    let (first, rest) = text.split_once('<')?;
    let (variable, last) = rest.split_once('<')?;
    let first = Bound { expression: first, is_strict: !variable.starts_with('=') };
    let last =
        Bound { expression: last.strip_prefix('=').unwrap_or(last), is_strict: !last.starts_with('=') };
    let variable = variable.strip_prefix('=').unwrap_or(variable).trim();
    is_name(variable).then_some(Range { first, variable, last, stride: 1 })
}

fn is_name(text: &str) -> bool {
    text.starts_with(char::is_alphabetic) && text.chars().all(|c| c.is_alphanumeric() || c == '_')
}
