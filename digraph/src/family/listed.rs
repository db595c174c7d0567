//! The family `arcs:`, which spells any digraph.

use super::Refusal;
use crate::digraph::Parts;
use crate::error::shown;
use crate::weight::Weight;
use crate::{CellId, CellIndex, Digraph, GraphLimits};

/// Arcs written out as `1-2` or `1>2`, perhaps with a weight as in `1-2=3`, and cells with no arc as a
/// bare ID. The least ID is the general.
pub(super) fn digraph(list: &str, limits: &GraphLimits) -> Result<Digraph, Refusal> {
    let id = |text: &str| text.trim().parse::<CellId>().map_err(|_| Refusal::Usage);
    let mut arcs = Vec::new();
    let mut weights = Vec::new();
    for item in list.split(',') {
        let (arc, weight) = item.split_once('=').unwrap_or((item, "1"));
        let (from, to) = match ends(arc.trim()) {
            Some(ends) => ends,
            None if arc == item => (arc, arc),
            None => return Err(Refusal::Impossible(format!("{} gives a weight to no arc", shown(item)))),
        };
        arcs.push((id(from)?, id(to)?));
        weights.push(Weight::Whole(weight.trim().parse().map_err(|_| {
            Refusal::Impossible(format!("the weight in {} is not a whole number of 64 bits", shown(item)))
        })?));
    }
    let mut ids: Vec<_> = arcs.iter().flat_map(|&(from, to)| [from, to]).collect();
    ids.sort_unstable();
    ids.dedup();
    limits.check_cells(ids.len() as u64)?;
    limits.check_arcs(arcs.len() as u64)?;
    let index = |id| ids.partition_point(|&other| other < id) as CellIndex;
    let arcs = arcs.into_iter().map(|(from, to)| (index(from), index(to))).collect();
    Ok(Parts { ids, arcs, weights, ..Parts::default() }.into())
}

/// Only an arrow takes negative IDs, so that the slip `1--2` is no arc to cell -2.
fn ends(arc: &str) -> Option<(&str, &str)> {
    let dash = || arc.split_once('-').filter(|(from, to)| !from.is_empty() && !to.contains('-'));
    arc.split_once("->").or_else(|| arc.split_once('>')).or_else(dash)
}

impl Digraph {
    /// The digraph as the family `arcs:…`, with its IDs, lone cells and whole weights.
    ///
    /// Names, positions and other weights are left out, and the least ID becomes the default general.
    pub fn to_family(&self) -> String {
        let mut items = Vec::new();
        for cell in self.cells() {
            let from = self.id(cell);
            if self.children(cell).is_empty() && self.parents(cell).is_empty() {
                items.push(from.to_string());
            }
            for (nth, &child) in self.children(cell).iter().enumerate() {
                let to = self.id(child);
                let mark = if from.min(to) < 0 { '>' } else { '-' };
                items.push(match self.weight(cell, nth) {
                    Ok(weight) if self.is_weighted() => format!("{from}{mark}{to}={weight}"),
                    _ => format!("{from}{mark}{to}"),
                });
            }
        }
        format!("arcs:{}", items.join(","))
    }
}
