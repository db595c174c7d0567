//! What the content directives put into each cell before the first step.

use psquad_digraph::{BadWeight, CellId, CellIndex, Digraph};

use crate::content::Content;
use crate::language::syntax::{Document, Holders};
use crate::language::{OF_A_CELL as VARIABLES, Problems};
use crate::rules::expr::{Bindings, Product};
use crate::rules::scope::Scope;
use crate::step_error::StepError;
use crate::symbol::{Entry, Value, Vocabulary};

// The registers of some of a directive's variables. The last two belong to `arc` alone.
const INDEGREE: usize = 2;
const NEIGHBOURS: usize = 3;
const CELLS: usize = 4;
const CHILD: usize = 5;
const WEIGHT: usize = 6;
const KNOWN: &str = "a directive knows (ID, OUTDEGREE, INDEGREE, NEIGHBOURS, CELLS, ARCS, DIAMETER; in `arc` also CHILD, WEIGHT)";

/// Why a cell's first content could not be worked out.
#[derive(Debug, thiserror::Error)]
pub enum ContentError {
    /// A directive's arithmetic failed.
    #[error(transparent)]
    Arithmetic(#[from] StepError),
    /// The program uses `WEIGHT`, and an arc's is not a whole number.
    #[error(transparent)]
    Weight(#[from] BadWeight),
}

/// What a cell's first state and content depend on, besides its program, its ID and its children's IDs.
///
/// With it, a node makes a cell without seeing the digraph. What the directives do not ask about is 0 or empty.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Origin {
    /// Whether the directives for the general apply.
    pub is_general: bool,
    /// The number of its parents.
    pub indegree: u32,
    /// The number of cells that are its parents or its children.
    pub neighbours: u32,
    /// The number of cells in the digraph.
    pub cells: u32,
    /// The weights of the arcs to its children, in order of ID.
    pub weights: Vec<i64>,
    /// The symbols that are put in by hand.
    pub puts: Vec<Entry>,
}

#[derive(Debug, Default)]
pub(crate) struct FirstContent {
    each: Vec<Product>,
    general: Vec<Product>,
    /// What each `cell` directive puts.
    cell_lines: Vec<Vec<Product>>,
    /// Each ID that such a directive names, with the directive's place in `cell_lines`. It is sorted.
    by_id: Vec<(CellId, usize)>,
    per_arc: Vec<Product>,
    /// Which variables occur. The others are not worked out.
    used: [bool; VARIABLES.len()],
}

impl FirstContent {
    pub(super) fn compile(
        document: &Document,
        text: &str,
        vocabulary: &mut Vocabulary,
        problems: &mut Problems,
    ) -> Self {
        let mut first = Self::default();
        for (holders, items) in &document.contents {
            let known = if *holders == Holders::Arc { &VARIABLES[..] } else { &VARIABLES[..CHILD] };
            let products = Scope::new(text, vocabulary, known, KNOWN).products(items);
            let Some(products) = problems.note(products) else { continue };
            for product in products.iter() {
                product.each_variable(&mut |register| first.used[register] = true);
            }
            match holders {
                Holders::Each => first.each.extend(products),
                Holders::General => first.general.extend(products),
                Holders::Arc => first.per_arc.extend(products),
                Holders::Cells(ids) => {
                    let line = first.cell_lines.len();
                    first.by_id.extend(ids.iter().map(|&id| (id, line)));
                    first.cell_lines.push(products);
                }
            }
        }
        first.by_id.sort_unstable();
        first
    }

    /// The variables that the directives use.
    pub(super) fn variables(&self) -> impl Iterator<Item = &'static str> {
        VARIABLES.into_iter().zip(self.used).filter(|(_, used)| *used).map(|(name, _)| name)
    }

    /// The lowest ID that a `cell` directive names and the digraph lacks.
    pub(crate) fn missing_cell(&self, graph: &Digraph) -> Option<CellId> {
        self.by_id.iter().map(|&(id, _)| id).find(|&id| graph.index_of(id).is_none())
    }

    /// What the directives ask the digraph about a cell. It is no general, and has no puts.
    pub(crate) fn origin(&self, graph: &Digraph, cell: CellIndex) -> Result<Origin, BadWeight> {
        let children = graph.children(cell);
        let mut origin = Origin::default();
        if self.used[INDEGREE] {
            origin.indegree = graph.parents(cell).len() as u32;
        }
        if self.used[NEIGHBOURS] {
            let only_parents =
                graph.parents(cell).iter().filter(|parent| children.binary_search(parent).is_err());
            origin.neighbours = (children.len() + only_parents.count()) as u32;
        }
        if self.used[CELLS] {
            origin.cells = graph.cell_count() as u32;
        }
        if self.used[WEIGHT] {
            origin.weights =
                (0..children.len()).map(|nth| graph.weight(cell, nth)).collect::<Result<_, _>>()?;
        }
        Ok(origin)
    }

    /// The first content of a cell, given the IDs of its children in order.
    pub(crate) fn of(
        &self,
        id: CellId,
        children: impl Iterator<Item = CellId> + Clone,
        origin: &Origin,
        vocabulary: &Vocabulary,
    ) -> Result<Content, StepError> {
        let outdegree = children.clone().count() as i64;
        let [indegree, neighbours, cells] = [origin.indegree, origin.neighbours, origin.cells].map(i64::from);
        let mut values = [id, outdegree, indegree, neighbours, cells, 0, 0].map(Value::Int);

        let mut content = Content::default();
        let from_own = &self.by_id[self.by_id.partition_point(|&(named, _)| named < id)..];
        let own = from_own
            .iter()
            .take_while(|&&(named, _)| named == id)
            .map(|&(_, line)| &self.cell_lines[line][..]);
        let lists = [&self.each[..], if origin.is_general { &self.general } else { &[] }];
        let mut add = |products: &[Product], values: &[Value]| {
            let bindings = Bindings { values, vocabulary };
            products.iter().try_for_each(|product| content.add(&product.make(bindings, 1)?, vocabulary))
        };
        lists.into_iter().chain(own).try_for_each(|products| add(products, &values))?;
        for (nth, child) in children.enumerate().take_while(|_| !self.per_arc.is_empty()) {
            values[CHILD] = Value::Int(child);
            values[WEIGHT] = Value::Int(origin.weights.get(nth).copied().unwrap_or_default());
            add(&self.per_arc, &values)?;
        }
        origin.puts.iter().try_for_each(|entry| content.add(entry, vocabulary))?;
        Ok(content)
    }
}
