use std::borrow::Borrow;

use psquad_digraph::CellIndex;
use psquad_psystem::{Entry, Finished, RunSpec, State, decode_entries};

use crate::{Error, Outcome};

/// The result of a run.
///
/// ```
/// use psquad::{Graph, Mode, Program, Run};
///
/// let run = Run::new(&Program::bundled("fssp")?, &Graph::load("sample")?);
/// let report = run.run()?;
/// assert_eq!((report.messages(), report.symbols()), (186, 229));
/// assert_eq!(report.digest(), run.mode(Mode::Inline).run()?.digest());
/// # Ok::<(), psquad::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Report {
    finished: Finished<Vec<Cell>>,
}

impl Report {
    pub(super) fn new(spec: &RunSpec, mut finished: Finished) -> Result<Self, Error> {
        let mut cells = Vec::new();
        for saved in std::mem::take(&mut finished.cells) {
            let entries = decode_entries(&saved.table, spec.engine().vocabulary()).map_err(Error::new)?;
            cells.push(Cell::new(spec, saved.cell, saved.state, &entries));
        }
        Ok(Self { finished: finished.with_cells(cells) })
    }

    /// How it ended.
    pub fn outcome(&self) -> Outcome {
        self.finished.outcome
    }

    /// The last step in which some cell evolved.
    pub fn steps(&self) -> u64 {
        self.finished.steps
    }

    /// The messages sent. A message is all that one cell sends to another in one step.
    pub fn messages(&self) -> u64 {
        self.finished.messages
    }

    /// The copies of symbols in all messages.
    pub fn symbols(&self) -> u128 {
        self.finished.symbols
    }

    /// A fingerprint of every cell after every step. The command line prints it as 32 hex digits.
    pub fn digest(&self) -> u128 {
        self.finished.digest.0
    }

    /// The IDs of the cells that an injected fault has crashed, which do not count for the outcome.
    pub fn crashed(&self) -> Vec<i64> {
        let crashed = self.finished.faults.iter().flat_map(|faults| &faults.crashed);
        crashed.map(|&cell| self.cells()[cell as usize].id).collect()
    }

    /// Every cell at the end, in order of ID.
    pub fn cells(&self) -> &[Cell] {
        &self.finished.cells
    }
}

/// A cell as it stands between two steps.
///
/// ```
/// use psquad::{Graph, Program, Run};
///
/// let report = Run::new(&Program::bundled("fssp")?, &Graph::load("ring:2")?).run()?;
/// let cell = &report.cells()[1];
/// assert_eq!((cell.id(), cell.state()), (2, "Sf"));
/// assert_eq!(cell.content().collect::<Vec<_>>(), [("id(2)", 1)]);
/// # Ok::<(), psquad::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cell {
    id: i64,
    name: Option<String>,
    state: String,
    content: Vec<(String, u64)>,
}

impl Cell {
    pub(super) fn new(
        spec: &RunSpec,
        cell: CellIndex,
        state: State,
        entries: impl IntoIterator<Item: Borrow<Entry>>,
    ) -> Self {
        // A content has each symbol once, so its counts fit.
        let content = spec
            .engine()
            .vocabulary()
            .list_spelt(entries)
            .into_iter()
            .map(|(symbol, count)| (symbol, count as u64));
        let id = spec.graph().id(cell);
        let name = spec.graph().name(cell).map(str::to_owned);
        Self { id, name, state: spec.program().state_name(state).to_owned(), content: content.collect() }
    }

    /// Its ID.
    pub fn id(&self) -> i64 {
        self.id
    }

    /// Its name, if the graph's file gave names that are not integers.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// Its state.
    pub fn state(&self) -> &str {
        &self.state
    }

    /// Each symbol that it holds, written without spaces, with its copies.
    pub fn content(&self) -> impl Iterator<Item = (&str, u64)> {
        self.content.iter().map(|(symbol, count)| (symbol.as_str(), *count))
    }

    /// The copies of a symbol that is written without spaces.
    pub fn count(&self, symbol: &str) -> u64 {
        self.content().find(|(held, _)| *held == symbol).map_or(0, |(_, count)| count)
    }
}
