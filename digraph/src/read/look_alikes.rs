//! Finds two names that are probably one name typed in two ways, in the formats where a mention makes a cell.

use std::borrow::Cow;

use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;

use super::cells::{Cells, Mention, Name};
use crate::error::shown;
use crate::{Digraph, ReadError};

/// `a` and `A` are usually meant to differ, so letter case and accents count in shorter names than this.
const WORD_LENGTH: usize = 3;

/// Refuses two look-alikes, unless the file declares both. `declared` has the cells that it does.
pub(super) fn check(cells: &Cells, declared: &[Mention], text: &str) -> Result<(), ReadError> {
    let mut is_declared = vec![false; cells.names.len()];
    for &cell in declared {
        is_declared[cell as usize] = true;
    }
    let are_integers = cells.names.iter().all(|name| name.integer().is_some());
    // Most names are their own outline. Only the others are kept, and looked up among the cells.
    let mut outlines = FxHashMap::default();
    for (name, cell) in cells.names.iter().zip(0..) {
        let Name::Text(spelling) = name else { continue };
        let outline = match name.integer() {
            Some(id) if are_integers => id.to_string().into(),
            _ => outline(spelling),
        };
        if outline == **spelling {
            continue;
        }
        let twins = [cells.get(&outline), outlines.insert(outline, cell)];
        let is_slip =
            |&twin: &Mention| twin != cell && !(is_declared[cell as usize] && is_declared[twin as usize]);
        if let Some(twin) = twins.into_iter().flatten().find(is_slip) {
            let [first, second] =
                [cell.min(twin), cell.max(twin)].map(|cell| cells.names[cell as usize].to_string());
            let cause = format!(
                "{} and {} look alike, and may be one cell or two; spell them the same, or give --exact-names",
                spelled_out(&first),
                spelled_out(&second)
            );
            return Err(ReadError::at(text, first_mention(text, &second), cause));
        }
    }
    Ok(())
}

impl Digraph {
    /// Whether a reader would refuse these names unless each were declared.
    pub(crate) fn has_look_alikes(&self) -> bool {
        let mut cells = Cells::new(0);
        for name in &self.names {
            cells.mention(name);
        }
        check(&cells, &[], "").is_err()
    }
}

/// The offset at which the name first stands as a whole word, or 0.
pub(super) fn first_mention(text: &str, name: &str) -> usize {
    let is_whole = |&offset: &usize| {
        !text[..offset].ends_with(char::is_alphanumeric)
            && !text[offset + name.len()..].starts_with(char::is_alphanumeric)
    };
    text.match_indices(name).map(|(offset, _)| offset).find(is_whole).unwrap_or(0)
}

/// What is left of a name without the differences that a reader's eye passes over.
fn outline(name: &str) -> Cow<'_, str> {
    if name.bytes().all(|byte| byte.is_ascii_lowercase() || byte.is_ascii_digit() || byte == b'_') {
        return name.into();
    }
    let is_word = name.chars().filter(|c| c.is_alphanumeric()).count() >= WORD_LENGTH;
    let mut outline = String::with_capacity(name.len());
    if name.is_ascii() {
        outline.push_str(name);
    } else {
        let is_accent = |c: char| ('\u{300}'..='\u{36f}').contains(&c);
        for c in name.nfkd().filter(|&c| !(is_invisible(c) || is_word && is_accent(c))) {
            if c.is_ascii() {
                outline.push(c);
            } else {
                // Such as the Latin letter for a Cyrillic one, or the plain dash or quote for a typeset one.
                outline.extend(unicode_security::skeleton(c.encode_utf8(&mut [0; 4])));
            }
        }
    }
    if outline.contains("  ") || outline.contains(['\t', '\n']) || outline.trim() != outline {
        outline = outline.split_whitespace().collect::<Vec<_>>().join(" ");
    }
    let unpunctuated = outline.trim_end_matches(['.', '!', '?']).len();
    if unpunctuated > 0 {
        outline.truncate(unpunctuated);
    }
    if is_word {
        outline.make_ascii_lowercase();
        if !outline.is_ascii() {
            outline = outline.to_lowercase();
        }
    }
    outline.into()
}

fn is_invisible(c: char) -> bool {
    matches!(c, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}')
}

/// The name, and beside it the codes of its characters if the eye could miss them.
fn spelled_out(name: &str) -> String {
    if name.is_ascii() {
        shown(name)
    } else {
        format!("{} ({})", shown(name), shown(&name.escape_default().to_string()))
    }
}
