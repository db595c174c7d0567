//! Gathers what a reader finds, within the limits, and applies the rules that all formats share.

use super::cells::{Cells, Mention, Name};
use crate::digraph::Parts;
use crate::error::shown;
use crate::weight::Weight;
use crate::{CellId, CellIndex, Digraph, Format, GraphLimits, LimitExceeded, Loaded, ReadError};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    OneWay,
    BothWays,
}

impl Direction {
    /// From the value of a `directed` field.
    pub(super) fn from_flag(directed: &str) -> Option<Self> {
        match directed.trim().to_ascii_lowercase().as_str() {
            "true" | "1" => Some(Self::OneWay),
            "false" | "0" => Some(Self::BothWays),
            _ => None,
        }
    }
}

pub(super) struct Builder {
    pub(super) limits: GraphLimits,
    cells: Cells,
    /// Where a format has both, what people call the cells; its own names then serve only to tie arcs to them.
    labels: Option<Cells>,
    arcs: Vec<(Mention, Mention)>,
    /// Beside `arcs`, and empty for as long as every weight is 1.
    weights: Vec<Weight>,
    later_weights: Vec<(Mention, Mention, Weight)>,
    self_loops: usize,
    warnings: Vec<String>,
}

impl Builder {
    pub(super) fn new(limits: &GraphLimits, file_size: usize) -> Self {
        Self {
            limits: *limits,
            cells: Cells::new(file_size),
            labels: None,
            arcs: Vec::new(),
            weights: Vec::new(),
            later_weights: Vec::new(),
            self_loops: 0,
            warnings: Vec::new(),
        }
    }

    /// The cell of this name, which is new if this is its first mention.
    #[inline]
    pub(super) fn cell(&mut self, name: &str) -> Result<Mention, LimitExceeded> {
        let cell = self.cells.mention(name);
        self.limits.check_cells(u64::from(cell) + 1).map(|()| cell)
    }

    pub(super) fn known(&self, name: &str) -> Option<Mention> {
        self.cells.get(name)
    }

    pub(super) fn name(&self, cell: Mention) -> String {
        self.cells.names[cell as usize].to_string()
    }

    /// Makes `count` cells with the IDs from `first`, for a file that knows its cells only by position.
    pub(super) fn number_cells(&mut self, first: CellId, count: usize) -> Result<(), LimitExceeded> {
        self.limits.check_cells(count as u64)?;
        self.cells = Cells::new(count + 1);
        for id in (first..).take(count) {
            self.cells.add(Name::Plain(id));
        }
        Ok(())
    }

    /// Calls the cells by these labels, in order of mention, if that tells all of them apart.
    pub(super) fn label_cells(&mut self, labels: &[String]) {
        let mut cells = Cells::new(labels.len());
        for label in labels.iter().filter(|label| !label.is_empty()) {
            cells.mention(label);
        }
        self.labels = (cells.names.len() == self.cells.names.len()).then_some(cells);
    }

    #[inline]
    pub(super) fn edge(
        &mut self,
        (from, to): (Mention, Mention),
        direction: Direction,
        weight: Weight,
    ) -> Result<(), LimitExceeded> {
        if from == to {
            self.self_loops += 1;
        } else {
            if direction == Direction::BothWays {
                self.push((to, from), weight.clone());
            }
            self.push((from, to), weight);
        }
        self.limits.check_arcs((self.arcs.len() + self.self_loops) as u64)
    }

    #[inline]
    fn push(&mut self, arc: (Mention, Mention), weight: Weight) {
        if !self.weights.is_empty() || weight != Weight::ONE {
            self.weights.resize(self.arcs.len(), Weight::ONE);
            self.weights.push(weight);
        }
        self.arcs.push(arc);
    }

    /// Overrules the weight that an edge was first given.
    pub(super) fn reweigh(&mut self, (from, to): (Mention, Mention), direction: Direction, weight: Weight) {
        if direction == Direction::BothWays {
            self.later_weights.push((to, from, weight.clone()));
        }
        self.later_weights.push((from, to, weight));
    }

    pub(super) fn warn(&mut self, warning: impl Into<String>) {
        self.warnings.push(warning.into());
    }

    pub(super) fn finish(self, format: Format) -> Result<Loaded, ReadError> {
        let Self { cells, labels, mut arcs, mut weights, later_weights, self_loops, mut warnings, .. } = self;
        if cells.names.is_empty() {
            return Err(ReadError::Empty);
        }
        let given_arcs = arcs.len();
        if !later_weights.is_empty() {
            // The first of repeated arcs gives the weight, so the latest word goes in front.
            arcs.splice(..0, later_weights.iter().rev().map(|&(from, to, _)| (from, to)));
            weights.splice(..0, later_weights.into_iter().rev().map(|(.., weight)| weight));
        }
        let mut parts = numbered(cells.names, labels.map(|labels| labels.names), &mut warnings);
        if !parts.order.is_sorted() {
            for (from, to) in &mut arcs {
                (*from, *to) = (parts.order[*from as usize], parts.order[*to as usize]);
            }
        }
        (parts.arcs, parts.weights) = (arcs, weights);
        let digraph = Digraph::from(parts);
        let repeated_arcs = given_arcs - digraph.arc_count();
        warnings.extend(tidying(self_loops, repeated_arcs));
        Ok(Loaded { digraph, format, self_loops, repeated_arcs, warnings })
    }
}

/// Gives the cells their IDs: the labels or else the names where those are integers, otherwise 1, 2, 3…
fn numbered(names: Vec<Name>, labels: Option<Vec<Name>>, warnings: &mut Vec<String>) -> Parts {
    let by_label = labels.as_deref().and_then(|labels| by_integer(labels, warnings));
    if let Some(by_id) = by_label {
        return with_ids(&by_id, None);
    }
    match by_integer(&names, warnings) {
        Some(by_id) => with_ids(&by_id, labels.as_deref()),
        None => {
            let names: Vec<_> = labels.unwrap_or(names).iter().map(Name::to_string).collect();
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

fn tidying(self_loops: usize, repeated_arcs: usize) -> Option<String> {
    let done: Vec<_> = [("dropped", self_loops, "self-loop"), ("merged", repeated_arcs, "repeated arc")]
        .into_iter()
        .filter(|&(_, count, _)| count > 0)
        .map(|(verb, count, noun)| format!("{verb} {count} {noun}{}", if count == 1 { "" } else { "s" }))
        .collect();
    (!done.is_empty()).then(|| done.join(" and "))
}

/// For formats that declare their nodes, in any order with the edges: each must be declared exactly once.
#[derive(Default)]
pub(super) struct Declarations {
    /// For each cell that only edges have mentioned so far, the offset of the first.
    awaited: Vec<Option<usize>>,
}

impl Declarations {
    pub(super) fn declare(
        &mut self,
        builder: &mut Builder,
        name: &str,
        at: (&str, usize),
    ) -> Result<Mention, ReadError> {
        let cell = self.refer(builder, name, at.1)?;
        match self.awaited[cell as usize].take() {
            Some(_) => Ok(cell),
            None => Err(ReadError::at(at.0, at.1, format!("a second node has the id {}", shown(name)))),
        }
    }

    pub(super) fn refer(
        &mut self,
        builder: &mut Builder,
        name: &str,
        offset: usize,
    ) -> Result<Mention, ReadError> {
        let cell = builder.cell(name)?;
        if cell as usize == self.awaited.len() {
            self.awaited.push(Some(offset));
        }
        Ok(cell)
    }

    pub(super) fn check(&self, builder: &Builder, text: &str) -> Result<(), ReadError> {
        let missing = self.awaited.iter().zip(0..).find_map(|(offset, cell)| Some(((*offset)?, cell)));
        missing.map_or(Ok(()), |(offset, cell)| {
            let cause = format!("an edge ends in {}, but no node has that id", shown(&builder.name(cell)));
            Err(ReadError::at(text, offset, cause))
        })
    }
}
