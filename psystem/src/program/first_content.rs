//! What the content directives put into each cell before the first step.

use psquad_digraph::{BadWeight, CellId, CellIndex, Digraph};
use rustc_hash::FxHashMap;

use crate::content::Content;
use crate::language::syntax::{Document, Holder};
use crate::language::{OF_A_CELL as VARIABLES, Problems};
use crate::rules::expr::{Bindings, Product};
use crate::rules::scope::Scope;
use crate::step_error::StepError;
use crate::symbol::{Value, Vocabulary};

// The registers of some of a directive's variables. The last two belong to `arc` alone.
const INDEGREE: usize = 2;
const NEIGHBOURS: usize = 3;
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

#[derive(Debug, Default)]
pub(crate) struct FirstContent {
    each: Vec<Product>,
    general: Vec<Product>,
    by_id: FxHashMap<CellId, Vec<Product>>,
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
        for (holder, items) in &document.contents {
            let known = if *holder == Holder::Arc { &VARIABLES[..] } else { &VARIABLES[..CHILD] };
            let products = Scope::new(text, vocabulary, known, KNOWN).products(items);
            let Some(products) = problems.note(products) else { continue };
            for product in products.iter() {
                product.each_variable(&mut |register| first.used[register] = true);
            }
            match holder {
                Holder::Each => &mut first.each,
                Holder::General => &mut first.general,
                Holder::Cell(id) => first.by_id.entry(*id).or_default(),
                Holder::Arc => &mut first.per_arc,
            }
            .extend(products);
        }
        first
    }

    /// The variables that the directives use.
    pub(super) fn variables(&self) -> impl Iterator<Item = &'static str> {
        VARIABLES.into_iter().zip(self.used).filter(|(_, used)| *used).map(|(name, _)| name)
    }

    /// The lowest ID that a `cell` directive names and the digraph lacks.
    pub(crate) fn missing_cell(&self, graph: &Digraph) -> Option<CellId> {
        self.by_id.keys().copied().filter(|&id| graph.index_of(id).is_none()).min()
    }

    pub(crate) fn of(
        &self,
        graph: &Digraph,
        cell: CellIndex,
        is_general: bool,
        vocabulary: &Vocabulary,
    ) -> Result<Content, ContentError> {
        let id = graph.id(cell);
        let children = graph.children(cell);
        let parents = if self.used[INDEGREE] || self.used[NEIGHBOURS] { graph.parents(cell) } else { &[] };
        let only_parents = parents.iter().filter(|parent| children.binary_search(parent).is_err()).count();
        let sizes = [children.len(), parents.len(), children.len() + only_parents, graph.cell_count()];
        let [outdegree, indegree, neighbours, cells] = sizes.map(|size| size as i64);
        let mut values = [id, outdegree, indegree, neighbours, cells, 0, 0].map(Value::Int);

        let mut content = Content::default();
        let own = self.by_id.get(&id).map_or(&[][..], Vec::as_slice);
        let lists = [&self.each[..], if is_general { &self.general } else { &[] }, own];
        let mut add = |products: &[Product], values: &[Value]| {
            let bindings = Bindings { values, vocabulary };
            products.iter().try_for_each(|product| content.add(&product.make(bindings, 1)?, vocabulary))
        };
        lists.into_iter().try_for_each(|products| add(products, &values))?;
        for (nth, &child) in children.iter().enumerate().take_while(|_| !self.per_arc.is_empty()) {
            values[CHILD] = Value::Int(graph.id(child));
            if self.used[WEIGHT] {
                values[WEIGHT] = Value::Int(graph.weight(cell, nth)?);
            }
            add(&self.per_arc, &values)?;
        }
        Ok(content)
    }
}
