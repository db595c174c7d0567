//! The ways in which a table spells a number, a weight or a gap.

use smallvec::SmallVec;

use crate::error::shown;
use crate::read::cells::plain_integer;
use crate::read::options::Separator;
use crate::read::weights::{Weights, key};
use crate::weight::Weight;

/// What R, pandas and databases write for a value that is missing.
pub const MISSING: [&str; 6] = ["NA", "NULL", "NaN", "N/A", "<NA>", "\\N"];
/// These too, among numbers. Among words they may well be names.
pub const MISSING_NUMBER: [&str; 4] = ["nan", "null", "None", "n/a"];

/// The length of the longest of those marks.
pub const LONGEST_MISSING: usize = 4;

pub fn is_integer(field: &str) -> bool {
    field.parse::<i64>().is_ok()
}

/// A decimal comma is allowed.
pub fn is_number(field: &str) -> bool {
    field.bytes().any(|byte| byte.is_ascii_digit()) && field.replacen(',', ".", 1).parse::<f64>().is_ok()
}

/// Whether the field is a number that is not whole.
pub fn is_fraction(field: &str) -> bool {
    is_number(field) && field.replacen(',', ".", 1).parse::<f64>().is_ok_and(|real| real.fract() != 0.0)
}

pub fn is_missing(field: &str) -> bool {
    field.is_empty() || MISSING.contains(&field) || MISSING_NUMBER.contains(&field)
}

/// Whether the field is text, and neither a number, a gap nor networkx's attributes.
pub fn is_word(field: &str) -> bool {
    !field.starts_with('{') && !is_number(field) && !is_missing(field)
}

/// Whether the name is what heads a row or a column of sums.
pub fn is_total(name: &str) -> bool {
    ["total", "totals", "sum", "grandtotal", "subtotal", "summe", "gesamt"].contains(&key(name).as_str())
}

/// Whether a mark in the number may group thousands: `1,000`, and `1.000` where commas are decimal marks.
pub fn may_be_thousands(field: &str, separator: Separator) -> bool {
    let Some((whole, [mark, decimals @ ..])) = field.as_bytes().split_last_chunk::<4>() else { return false };
    if !(*mark == b',' || *mark == b'.' && separator == Separator::Mark(b';')) {
        return false;
    }
    let whole = whole.strip_prefix(b"-").unwrap_or(whole);
    matches!(whole, [b'1'..=b'9', ..])
        && whole.len() <= 3
        && whole.iter().chain(decimals).all(u8::is_ascii_digit)
}

/// A number, perhaps with a decimal comma.
pub fn number(field: &str) -> Weight {
    if field.contains(',') && is_number(field) {
        Weight::parse(&field.replace(',', "."))
    } else {
        Weight::parse(field)
    }
}

/// The weight in a field. `arc` tells where it stands, should it be in doubt.
#[inline]
pub fn weight(
    field: &str,
    separator: Separator,
    weights: &mut Weights,
    arc: impl FnOnce() -> String,
) -> Weight {
    if field.is_empty() {
        Weight::Missing
    } else if let Some(whole) = plain_integer(field) {
        Weight::Whole(whole)
    } else if field.starts_with('{') {
        weights.among(&dictionary(field))
    } else if may_be_thousands(field, separator) {
        weights.doubt(|| {
            let cause = "whose mark may be a decimal one or group thousands; save the file without it";
            format!("{} has the weight {}, {cause}", arc(), shown(field))
        });
        Weight::Missing
    } else {
        number(field)
    }
}

/// The keys and values of a Python dictionary, such as networkx's `{'weight': 2}`.
fn dictionary(text: &str) -> SmallVec<[(&str, &str); 4]> {
    let mut depth = 0;
    let mut quote = None;
    let mut is_escaped = false;
    let ends_entry = |c: char| {
        match (quote, c) {
            (Some(_), _) if is_escaped => is_escaped = false,
            (Some(_), '\\') => is_escaped = true,
            (Some(open), _) if c == open => quote = None,
            (Some(_), _) => {}
            (None, '\'' | '"') => quote = Some(c),
            (None, '{' | '[' | '(') => depth += 1,
            (None, '}' | ']' | ')') => depth -= 1,
            (None, _) => return c == ',' && depth == 0,
        }
        false
    };
    let inside = text.strip_prefix('{').and_then(|text| text.strip_suffix('}')).unwrap_or_default();
    let marks = [' ', '\'', '"'];
    let entries = inside.split(ends_entry).filter_map(|entry| entry.split_once(':'));
    entries.map(|(key, value)| (key.trim_matches(marks), value.trim_matches(marks))).collect()
}
