//! The ways in which a table spells a weight.

use super::rows::is_number;
use crate::weight::Weight;

/// A weight as a table gives it: a number, perhaps with a decimal comma, or networkx's `{'weight': 2}`.
#[inline]
pub fn weight(field: &str) -> Weight {
    if field.is_empty() { Weight::ONE } else { spelled(field) }
}

fn spelled(field: &str) -> Weight {
    match field.split_once(',') {
        _ if field.starts_with('{') => Weight::parse(weight_entry(field).unwrap_or_default()),
        // `1,000` is one or a thousand, so it is left as text.
        Some((_, decimals)) if decimals.len() != 3 && is_number(field) => {
            Weight::parse(&field.replace(',', "."))
        }
        _ => Weight::parse(field),
    }
}

/// The value under `weight` in a Python dictionary.
fn weight_entry(dictionary: &str) -> Option<&str> {
    let (mut depth, mut quote, mut escaped) = (0, None, false);
    let ends_entry = |c: char| {
        match (quote, c) {
            (Some(_), _) if escaped => escaped = false,
            (Some(_), '\\') => escaped = true,
            (Some(open), _) => quote = quote.filter(|_| c != open),
            (None, '\'' | '"') => quote = Some(c),
            (None, '{' | '[' | '(') => depth += 1,
            (None, '}' | ']' | ')') => depth -= 1,
            (None, _) => return c == ',' && depth == 0,
        }
        false
    };
    let mut entries = dictionary
        .strip_prefix('{')?
        .strip_suffix('}')?
        .split(ends_entry)
        .filter_map(|entry| entry.split_once(':'));
    let (_, value) =
        entries.find(|(key, _)| key.trim_matches([' ', '\'', '"']).eq_ignore_ascii_case("weight"))?;
    // NumPy's numbers are written as `np.float64(2.0)`.
    let value = value
        .trim()
        .strip_prefix("np.")
        .and_then(|call| call.strip_suffix(')')?.split_once('('))
        .map_or(value, |(_, number)| number);
    Some(value.trim_matches([' ', '\'', '"']))
}
