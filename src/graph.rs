use std::sync::Arc;

use psquad_digraph::{Digraph, GraphLimits, Reader, Source};
use psquad_models::foreign;

use crate::Error;

/// The digraph that the cells sit on. Clones share it.
///
/// ```
/// let ring = psquad::Graph::from_arcs([(10, 20), (20, 30), (30, 10)])?;
/// assert_eq!((ring.cell_count(), ring.arc_count()), (3, 3));
/// assert!(ring.is_strongly_connected());
/// # Ok::<(), psquad::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Graph {
    pub(super) digraph: Arc<Digraph>,
    warnings: Vec<String>,
}

impl Graph {
    /// Loads a family such as `ring:10`, or a file in any format that the command line reads.
    pub fn load(source: &str) -> Result<Self, Error> {
        let reader = Reader::default();
        let source = Source::open(source, &reader.limits).map_err(Error::new)?;
        Ok(Self::loaded(foreign::read(&reader, source).map_err(Error::new)?.loaded))
    }

    /// The digraph with these arcs between IDs. The first cell named is the default general.
    pub fn from_arcs(arcs: impl IntoIterator<Item = (i64, i64)>) -> Result<Self, Error> {
        // Through the reader, so that the IDs, self-loops and limits mean just what they do in a file.
        let lines = arcs.into_iter().map(|(from, to)| format!("{from},{to}\n"));
        let text: String = std::iter::once("source,target\n".to_owned()).chain(lines).collect();
        psquad_digraph::read(text, "arcs.csv", &GraphLimits::default()).map(Self::loaded).map_err(Error::new)
    }

    fn loaded(loaded: psquad_digraph::Loaded) -> Self {
        Self { digraph: Arc::new(loaded.digraph), warnings: loaded.warnings }
    }

    /// What was dropped, merged or assumed in reading it.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// How many cells it has.
    pub fn cell_count(&self) -> usize {
        self.digraph.cell_count()
    }

    /// How many arcs it has.
    pub fn arc_count(&self) -> usize {
        self.digraph.arc_count()
    }

    /// Whether every cell can reach every other, as a firing squad needs.
    pub fn is_strongly_connected(&self) -> bool {
        self.digraph.is_strongly_connected()
    }
}
