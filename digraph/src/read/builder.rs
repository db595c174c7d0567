//! Gathers what a reader finds, within the limits, and applies the rules that all formats share.

use super::cells::{Cells, Mention, Name};
use super::coordinates::Coordinates;
use super::format::Format;
use super::loaded::Loaded;
use super::look_alikes;
use super::numbering::numbered;
use super::options::Reader;
use super::weights::{self, Weights};
use crate::weight::Weight;
use crate::{CellId, GraphLimits, LimitExceeded, ReadError};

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
    pub(super) told: Reader,
    pub(super) limits: GraphLimits,
    pub(super) coordinates: Coordinates,
    pub(super) weights: Weights,
    cells: Cells,
    /// Where a format has both, what people call the cells; its own names then serve only to tie arcs to them.
    labels: Option<Cells>,
    /// The cells that have a row or a statement of their own, where a format does not ask for that.
    declared: Vec<Mention>,
    arcs: Vec<(Mention, Mention)>,
    /// Weights that replace what an arc was first given. It is `None` unless the format allows that.
    later_weights: Option<Vec<(Mention, Mention, Weight)>>,
    self_loops: usize,
    /// The refusal for a file that leaves open whether its edges go both ways.
    unclear_direction: Option<ReadError>,
    remarks: Vec<String>,
    /// The file's earlier digraphs, if all are wanted.
    earlier: Option<Earlier>,
}

#[derive(Default)]
struct Earlier {
    digraphs: Vec<Loaded>,
    cells: u64,
    arcs: u64,
}

impl Builder {
    pub(super) fn new(told: &Reader, file_size: usize, wants_all: bool) -> Self {
        Self {
            told: told.clone(),
            limits: told.limits,
            coordinates: Coordinates::default(),
            weights: Weights::new(told),
            cells: Cells::new(file_size),
            labels: None,
            declared: Vec::new(),
            arcs: Vec::new(),
            later_weights: None,
            self_loops: 0,
            unclear_direction: None,
            remarks: Vec::new(),
            earlier: wants_all.then(Earlier::default),
        }
    }

    /// The cell of this name, which is new if this is its first mention.
    #[inline]
    pub(super) fn cell(&mut self, name: &str) -> Result<Mention, LimitExceeded> {
        let cell = self.cells.mention(name);
        self.limits.check_cells(u64::from(cell) + 1).map(|()| cell)
    }

    /// As [`cell`](Self::cell), for a name that is a plain integer.
    #[inline]
    pub(super) fn plain_cell(&mut self, id: CellId) -> Result<Mention, LimitExceeded> {
        let cell = self.cells.mention_plain(id);
        self.limits.check_cells(u64::from(cell) + 1).map(|()| cell)
    }

    pub(super) fn cell_count(&self) -> Mention {
        self.cells.names.len() as Mention
    }

    pub(super) fn known(&self, name: &str) -> Option<Mention> {
        self.cells.get(name)
    }

    pub(super) fn name(&self, cell: Mention) -> String {
        self.cells.names[cell as usize].to_string()
    }

    /// Makes `count` cells with the IDs from `first`, for a file that knows its cells only by position.
    pub(super) fn number_cells(&mut self, first: CellId, count: u64) -> Result<(), LimitExceeded> {
        self.limits.check_cells(count)?;
        let count = count as usize;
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

    /// Notes that a cell has a row or a statement of its own, so that its name is no slip.
    pub(super) fn declare(&mut self, cell: Mention) {
        self.declared.push(cell);
    }

    /// Refuses two names that look alike. It is for the formats in which a mistyped name makes a new cell.
    pub(super) fn check_look_alikes(&self, text: &str) -> Result<(), ReadError> {
        if self.told.exact_names { Ok(()) } else { look_alikes::check(&self.cells, &self.declared, text) }
    }

    /// One of up to two words among integers, if it ends no more than one arc.
    pub(super) fn stray_word(&self) -> Option<String> {
        let names = self.cells.names.iter().zip(0..);
        let words: Vec<(&Name, Mention)> =
            names.filter(|(name, _)| name.integer().is_none()).take(3).collect();
        if words.len() > 2 || self.cells.names.len() < words.len() + 3 {
            return None;
        }
        let arcs_at = |cell| self.arcs.iter().filter(|&&(from, to)| from == cell || to == cell).count();
        words.into_iter().find(|&(_, cell)| arcs_at(cell) <= 1).map(|(name, _)| name.to_string())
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
                self.arcs.push((to, from));
                self.weights.push(weight.clone());
            }
            self.arcs.push((from, to));
            self.weights.push(weight);
        }
        self.limits.check_arcs((self.arcs.len() + self.self_loops) as u64)
    }

    /// From here on, an edge that is stated again is the same edge, and does not contradict its weight.
    pub(super) fn allow_restating(&mut self) {
        self.later_weights = Some(Vec::new());
    }

    /// Overrules the weight that an edge was first given, if restating is allowed.
    pub(super) fn reweigh(&mut self, (from, to): (Mention, Mention), direction: Direction, weight: Weight) {
        let Some(later_weights) = &mut self.later_weights else { return };
        if direction == Direction::BothWays {
            later_weights.push((to, from, weight.clone()));
        }
        later_weights.push((from, to, weight));
    }

    /// Has the file refused in the end, unless the user gave the direction or every arc has an arc back.
    pub(super) fn doubt_direction(&mut self, error: impl FnOnce() -> ReadError) {
        if self.unclear_direction.is_none() && !self.told.directed && !self.told.undirected {
            self.unclear_direction = Some(error().and("; give --directed or --undirected"));
        }
    }

    /// Tells the user a plain fact about what was left out. What is in doubt is refused instead.
    pub(super) fn remark(&mut self, fact: impl Into<String>) {
        self.remarks.push(fact.into());
    }

    /// Another graph begins on this line. Starts afresh if all are wanted, and otherwise refuses the file.
    pub(super) fn next_graph(&mut self, line: impl FnOnce() -> usize) -> Result<(), ReadError> {
        let Some(mut earlier) = self.earlier.take() else {
            return Err(ReadError::SeveralDigraphs { line: line() });
        };
        let fresh = Self::new(&self.told, 0, false);
        // `finish_all` gives it its format.
        let loaded = std::mem::replace(self, fresh).finish(Format::Family)?;
        // They are all held at once, so the limits are for all together.
        earlier.cells += loaded.digraph.cell_count() as u64;
        earlier.arcs += loaded.digraph.arc_count() as u64;
        self.limits.check_cells(earlier.cells)?;
        self.limits.check_arcs(earlier.arcs)?;
        earlier.digraphs.push(loaded);
        self.earlier = Some(earlier);
        Ok(())
    }

    pub(super) fn finish_all(mut self, format: Format) -> Result<Vec<Loaded>, ReadError> {
        let mut digraphs = self.earlier.take().unwrap_or_default().digraphs;
        for loaded in &mut digraphs {
            loaded.format = format;
        }
        digraphs.push(self.finish(format)?);
        Ok(digraphs)
    }

    pub(super) fn finish(self, format: Format) -> Result<Loaded, ReadError> {
        let Self { cells, labels, mut arcs, later_weights, self_loops, mut remarks, .. } = self;
        if cells.names.is_empty() {
            return Err(ReadError::Empty);
        }
        let given_arcs = arcs.len();
        let (mut weights, mut weight_doubt) = self.weights.finish();
        let may_restate = later_weights.is_some();
        if let Some(later) = later_weights.filter(|later| !later.is_empty()) {
            // The first of repeated arcs gives the weight, so the latest word goes in front.
            arcs.splice(..0, later.iter().rev().map(|&(from, to, _)| (from, to)));
            weights.splice(..0, later.into_iter().rev().map(|(.., weight)| weight));
        }
        let mut parts = numbered(cells.names, labels.map(|labels| labels.names));
        if !parts.order.is_sorted() {
            for (from, to) in &mut arcs {
                *from = parts.order[*from as usize];
                *to = parts.order[*to as usize];
            }
        }
        parts.positions = self.coordinates.by_index(&parts.order);
        parts.arcs = arcs;
        parts.weights = weights;
        let (mut digraph, other_weights) = parts.assemble();

        if let Some(error) = self.unclear_direction
            && digraph.arcs().any(|(from, to)| !digraph.has_arc(to, from))
        {
            return Err(error);
        }
        let repeated_arcs = given_arcs - digraph.arc_count();
        if !may_restate {
            let contradiction = weights::drop_contradictions(&mut digraph, &other_weights);
            weight_doubt = weight_doubt.or(contradiction);
        }
        let weight_doubt = weight_doubt.or_else(|| weights::first_missing(&digraph));
        if digraph.weights.iter().all(|weight| *weight == Weight::Missing) {
            digraph.weights = Vec::new();
        }
        remarks.extend(tidying(self_loops, repeated_arcs));
        Ok(Loaded { digraph, format, self_loops, repeated_arcs, weight_doubt, warnings: remarks })
    }
}

fn tidying(self_loops: usize, repeated_arcs: usize) -> Option<String> {
    let mut done = Vec::new();
    for (verb, count, noun) in
        [("dropped", self_loops, "self-loop"), ("merged", repeated_arcs, "repeated arc")]
    {
        match count {
            0 => {}
            1 => done.push(format!("{verb} 1 {noun}")),
            _ => done.push(format!("{verb} {count} {noun}s")),
        }
    }
    (!done.is_empty()).then(|| done.join(" and "))
}
