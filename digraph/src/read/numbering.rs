//! From the names of cells to their IDs.

use rustc_hash::FxHashMap;

use super::cells::{Mention, Name};
use crate::digraph::Parts;
use crate::error::shown;
use crate::{CellId, CellIndex};

/// Gives the cells their IDs: the labels or else the names where those are integers, otherwise 1, 2, 3…
pub(super) fn numbered(names: Vec<Name>, labels: Option<Vec<Name>>, warnings: &mut Vec<String>) -> Parts {
    let by_label = labels.as_deref().and_then(|labels| by_integer(labels, warnings));
    if let Some(by_id) = by_label {
        return with_ids(&by_id, None);
    }
    match by_integer(&names, warnings) {
        Some(by_id) => with_ids(&by_id, labels.as_deref()),
        None => {
            let names: Vec<_> = labels.unwrap_or(names).iter().map(Name::to_string).collect();
            warnings.extend(near_twins(&names));
            Parts { ids: (1..).take(names.len()).collect(), names, ..Parts::default() }
        }
    }
}

/// The cells sorted by the integers that their names spell, if all do and no two spell the same.
fn by_integer(names: &[Name], warnings: &mut Vec<String>) -> Option<Vec<(CellId, Mention)>> {
    let mut by_id: Vec<_> =
        names.iter().zip(0..).filter_map(|(name, cell)| Some((name.integer()?, cell))).collect();
    let show = |cell: usize| shown(&names[cell].to_string());
    if let Some(odd) = names.iter().position(|name| name.integer().is_none()) {
        // One stray word among numbers is more often a title, a total or a slip than a cell.
        if by_id.len() >= 3 && names.len() - by_id.len() <= 2 {
            warnings.push(format!(
                "{} is not an integer as the other names are, so cells are numbered anew",
                show(odd)
            ));
        }
        return None;
    }
    by_id.sort_unstable_by_key(|&(id, _)| id);
    if let Some(pair) = by_id.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        let (one, other) = (show(pair[0].1 as usize), show(pair[1].1 as usize));
        warnings.push(format!("{one} and {other} are spelled differently, so they are two cells"));
        return None;
    }
    Some(by_id)
}

fn with_ids(by_id: &[(CellId, Mention)], labels: Option<&[Name]>) -> Parts {
    let mut order = vec![0; by_id.len()];
    for (index, &(_, cell)) in by_id.iter().enumerate() {
        order[cell as usize] = index as CellIndex;
    }
    Parts {
        ids: by_id.iter().map(|&(id, _)| id).collect(),
        names: by_id.iter().filter_map(|&(_, cell)| Some(labels?[cell as usize].to_string())).collect(),
        order,
        ..Parts::default()
    }
}

/// A word on the first two names that look like one name typed in two ways.
fn near_twins(names: &[String]) -> Option<String> {
    /// Files that are larger than this are not typed.
    const MOST: usize = 10_000;

    // An accent is one character with its letter, or a second after it. Either way both become `?`.
    let outline = |name: &str| {
        let mut outline = String::new();
        for c in name.trim_end_matches('.').to_lowercase().chars() {
            let is_accent = ('\u{300}'..='\u{36f}').contains(&c);
            if is_accent {
                outline.pop();
            }
            outline.push(if c.is_whitespace() {
                ' '
            } else if is_accent || ('à'..='ž').contains(&c) {
                '?'
            } else {
                c
            });
        }
        outline
    };
    let mut seen = FxHashMap::default();
    // `a` and `A` are more often meant to differ.
    names.iter().take(MOST).filter(|name| name.len() > 2).find_map(|name| {
        let twin = seen.insert(outline(name), name)?;
        Some(format!("{} and {} are spelled differently, so they are two cells", shown(twin), shown(name)))
    })
}
