//! From the names of cells to their IDs.

use super::cells::{Mention, Name};
use crate::digraph::Parts;
use crate::{CellId, CellIndex};

/// Gives the cells their IDs: the labels or else the names where those are integers, otherwise 1, 2, 3…
pub(super) fn numbered(names: Vec<Name>, labels: Option<Vec<Name>>) -> Parts {
    if let Some(by_id) = labels.as_deref().and_then(by_integer) {
        return with_ids(&by_id, None);
    }
    if let Some(by_id) = by_integer(&names) {
        return with_ids(&by_id, labels.as_deref());
    }
    let names: Vec<_> = labels.unwrap_or(names).iter().map(Name::to_string).collect();
    Parts { ids: (1..).take(names.len()).collect(), names, ..Parts::default() }
}

/// The cells sorted by the integers that their names spell, if all do and no two spell the same.
fn by_integer(names: &[Name]) -> Option<Vec<(CellId, Mention)>> {
    let mut by_id: Vec<_> =
        names.iter().zip(0..).map(|(name, cell)| Some((name.integer()?, cell))).collect::<Option<_>>()?;
    by_id.sort_unstable_by_key(|&(id, _)| id);
    by_id.windows(2).all(|pair| pair[0].0 != pair[1].0).then_some(by_id)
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
