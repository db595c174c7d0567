use std::sync::Arc;

use psquad_digraph::{Digraph, GraphError, Loaded, Reader, Source};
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
    /// Why a program that reads `WEIGHT` cannot run on it.
    weight_doubt: Option<String>,
}

impl Graph {
    /// Loads a family such as `ring:10`, or a file in any format that the command line reads.
    ///
    /// If the file does not give every arc one weight, a program that reads `WEIGHT` is refused when it runs.
    pub fn load(source: &str) -> Result<Self, Error> {
        Self::load_with(&Reader::default(), source)
    }

    /// Loads a file as [`load`](Self::load) does, and gives the weight 1 to every arc that has none.
    pub fn load_with_unit_weights(source: &str) -> Result<Self, Error> {
        Self::load_with(&Reader { unit_weights: true, ..Reader::default() }, source)
    }

    /// The digraph with these arcs between IDs, each of weight 1. The first cell named is the default general.
    pub fn from_arcs(arcs: impl IntoIterator<Item = (i64, i64)>) -> Result<Self, Error> {
        // Through the reader, so that the IDs, self-loops and limits mean just what they do in a file.
        let lines = arcs.into_iter().map(|(from, to)| format!("{from},{to}\n"));
        let text: String = std::iter::once("source,target\n".to_owned()).chain(lines).collect();
        let reader = Reader { unit_weights: true, ..Reader::default() };
        Ok(Self::loaded(reader.read(text, "arcs.csv").map_err(Error::new)?, "arcs.csv"))
    }

    fn load_with(reader: &Reader, name: &str) -> Result<Self, Error> {
        let source = Source::open(name, &reader.limits).map_err(Error::new)?;
        Ok(Self::loaded(foreign::read(reader, source).map_err(Error::new)?.loaded, name))
    }

    fn loaded(loaded: Loaded, name: &str) -> Self {
        let weight_doubt =
            loaded.weight_doubt.map(|doubt| GraphError::in_file(name, doubt.into()).to_string());
        Self { digraph: Arc::new(loaded.digraph), warnings: loaded.warnings, weight_doubt }
    }

    /// The digraph for a program to run on, unless that reads weights which are in doubt.
    pub(super) fn digraph_for(&self, program: &psquad_psystem::Program) -> Result<Arc<Digraph>, Error> {
        match &self.weight_doubt {
            Some(doubt) if program.reads_weights() => Err(Error::new(doubt.as_str())),
            _ => Ok(Arc::clone(&self.digraph)),
        }
    }

    /// What was dropped or merged in reading it.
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
