//! All that decides a run's result.

use std::collections::BTreeMap;
use std::sync::Arc;

use psquad_digraph::{CellId, CellIndex, Digraph};

use super::naming::{Named, Naming};
use super::progress::{Checkpoint, Progress};
use super::report::Stray;
use crate::cell::{Cell, Engine, Port, Ports, SavedCell};
use crate::faults::{Fault, FaultError};
use crate::language::{Problem, ProgramError};
use crate::program::{ContentError, Origin, Program};
use crate::rules::compile::parse_multiset;
use crate::rules::names::State;
use crate::step_error::StepError;
use crate::symbol::{Entry, TableError};

/// An engine on a digraph, with its general and any symbols put in by hand.
#[derive(Clone, Debug)]
pub struct RunSpec {
    engine: Engine,
    graph: Arc<Digraph>,
    /// Who can send to whom: the digraph, or for a duplex program its arcs both ways.
    channels: Arc<Digraph>,
    general: CellIndex,
    /// Whether the directives for the general apply to it.
    has_general: bool,
    puts: BTreeMap<CellIndex, Vec<Entry>>,
    naming: Naming,
}

/// Why a run cannot start.
#[derive(Debug, thiserror::Error)]
pub enum SpecError {
    /// A `cell` directive names an ID that the digraph lacks.
    #[error("the program has a line `cell {0}`, but the digraph has no cell with that ID")]
    NoSuchCell(CellId),
    /// A `start … for` directive names an ID that the digraph lacks.
    #[error("the program gives cell {0} a start state, but the digraph has no cell with that ID")]
    NoSuchStarter(CellId),
    /// The program does not load with the digraph's measures.
    #[error(transparent)]
    Program(#[from] ProgramError),
    /// A cell's first content could not be worked out.
    #[error("the first content of cell {cell}: {cause}")]
    Content {
        /// The cell's name or ID.
        cell: String,
        /// What went wrong.
        cause: ContentError,
    },
    /// The first contents are past the limit.
    #[error("the cells start with more than the limit of {0} symbols; --max-symbols raises it")]
    TooManySymbols(u64),
    /// A checkpoint does not belong to this run.
    #[error("the checkpoint does not fit the run: {0}")]
    Checkpoint(#[from] TableError),
}

impl RunSpec {
    /// A run whose general is `general`, which must be a cell of the digraph.
    pub fn new(
        engine: Engine,
        graph: impl Into<Arc<Digraph>>,
        general: CellIndex,
    ) -> Result<Self, SpecError> {
        let graph = graph.into();
        let engine = engine.on(&graph)?;
        if let Some(id) = engine.program().own_starts().missing_cell(&graph) {
            return Err(SpecError::NoSuchStarter(id));
        }
        if let Some(id) = engine.program().first_content().missing_cell(&graph) {
            return Err(SpecError::NoSuchCell(id));
        }
        let lacks_channels = engine.program().is_duplex() && !graph.is_symmetric();
        let channels = if lacks_channels { Arc::new(graph.symmetric()) } else { Arc::clone(&graph) };
        let naming = Naming::new(Arc::clone(&graph));
        Ok(Self { engine, graph, channels, general, has_general: true, puts: BTreeMap::new(), naming })
    }

    /// The same run with a change to its engine, which must keep its program and vocabulary.
    pub fn with_engine(self, change: impl FnOnce(Engine) -> Engine) -> Self {
        Self { engine: change(self.engine), ..self }
    }

    /// The same run, but the general begins as any other cell does.
    pub fn without_general(self) -> Self {
        Self { has_general: false, ..self }
    }

    /// Has faults name the cells as `given` does, which became the run's digraph by a shuffle of IDs.
    pub fn name_cells_as(&mut self, given: Arc<Digraph>, moved: Vec<CellIndex>) {
        self.naming = Naming::shuffled(given, moved);
    }

    /// The cell that a user means by a name or an ID, or why there is none.
    pub fn find_cell(&self, name: &str) -> Result<CellIndex, String> {
        self.naming.find(name)
    }

    /// A fault as `--fault` takes it. Its cells must be the run's.
    pub fn spell_fault(&self, fault: &Fault) -> String {
        fault.spec(|cell| self.naming.spell(cell))
    }

    /// Each fault as `--fault` takes it, with IDs in place of its cells' names.
    pub fn faults_by_id(&self) -> Vec<String> {
        let by_id = |fault: &Fault| fault.spec(|cell| self.naming.given_id(cell).to_string());
        self.engine.faults().iter().map(by_id).collect()
    }

    /// Adds a fault, and gives its spec.
    pub fn inject(&mut self, fault: &Fault) -> Result<String, FaultError> {
        let cells = fault.cells();
        if !cells.iter().all(|cell| self.graph.cells().contains(cell)) {
            return Err(FaultError::NoSuchCell);
        }
        if matches!(cells[..], [from, to] if !self.channels.has_arc(from, to)) {
            return Err(FaultError::NoChannel);
        }
        let spec = self.spell_fault(fault);
        let vocabulary = Arc::make_mut(&mut self.engine.vocabulary);
        Arc::make_mut(&mut self.engine.faults).inject(fault, spec.clone(), vocabulary)?;
        Ok(spec)
    }

    /// Takes out the faults that are not to be kept.
    pub fn retain_faults(&mut self, keep: impl FnMut(&Fault) -> bool) {
        self.engine.faults = Arc::new(self.engine.faults.only(keep));
    }

    /// Adds a fault, written as for `--fault`.
    pub fn add_fault(&mut self, spec: &str) -> Result<(), ProgramError> {
        let before = self.engine.faults().specs().len();
        self.add_faults("--fault", spec)?;
        if self.engine.faults().specs().len() == before {
            return Err(
                Problem::new(&(0..0), "expected a fault, such as `drop 2>5 at 7`").locate("--fault", spec)
            );
        }
        Ok(())
    }

    /// Adds the faults of a file, which has one to a line. After an error, some may have been added.
    pub fn add_faults(&mut self, file: &str, text: &str) -> Result<(), ProgramError> {
        let mut cells = Named { naming: &self.naming, channels: &self.channels };
        let engine = &mut self.engine;
        Arc::make_mut(&mut engine.faults).add(file, text, &mut cells, Arc::make_mut(&mut engine.vocabulary))
    }

    /// Adds symbols, written as in a program, to a cell's first content.
    pub fn put(&mut self, cell: CellIndex, symbols: &str) -> Result<(), ProgramError> {
        let entries = parse_multiset(symbols, Arc::make_mut(&mut self.engine.vocabulary));
        self.puts
            .entry(cell)
            .or_default()
            .extend(entries.map_err(|problem| problem.locate("--put", symbols))?);
        Ok(())
    }

    /// The engine.
    #[inline]
    pub fn engine(&self) -> &Engine {
        &self.engine
    }

    /// The program.
    #[inline]
    pub fn program(&self) -> &Program {
        self.engine.program()
    }

    /// The digraph.
    #[inline]
    pub fn graph(&self) -> &Digraph {
        &self.graph
    }

    /// Who can send to whom: the digraph, or for a duplex program its arcs both ways.
    #[inline]
    pub fn channels(&self) -> &Digraph {
        &self.channels
    }

    pub(crate) fn shared_channels(&self) -> Arc<Digraph> {
        Arc::clone(&self.channels)
    }

    /// The general.
    pub fn general(&self) -> CellIndex {
        self.general
    }

    /// Whether the general is set apart by its directives.
    pub fn has_general(&self) -> bool {
        self.has_general
    }

    fn is_general(&self, cell: CellIndex) -> bool {
        self.has_general && cell == self.general
    }

    /// The state in which a cell begins.
    pub fn start_state(&self, cell: CellIndex) -> State {
        start_state(self.program(), self.graph.id(cell), self.is_general(cell))
    }

    /// The outgoing channels of a cell.
    #[inline]
    pub fn ports(&self, cell: CellIndex) -> CellPorts<'_> {
        CellPorts { spec: self, cell, targets: self.channels.children(cell) }
    }

    /// Whether a send to no child was addressed to a parent.
    pub fn is_against_arc(&self, Stray { cell, address }: Stray) -> bool {
        let addressee = self.graph.index_of(address).filter(|_| self.graph.cells().contains(&cell));
        addressee.is_some_and(|parent| self.graph.has_arc(parent, cell))
    }

    /// What `check` would warn of, but for the lack of a symbol that a put or a fault brings.
    pub fn warnings(&self) -> Vec<ProgramError> {
        let brought = self.puts.values().flatten().chain(self.engine.faults().put_symbols());
        let name = |entry: &Entry| self.engine.vocabulary().name(entry.symbol.functor());
        self.program().warnings_given(brought.map(|entry| (name(entry), entry.symbol.arity())))
    }

    /// Whether these are just its cells, in order of ID and in states that its program has.
    pub fn fits(&self, cells: &[SavedCell]) -> bool {
        cells.len() == self.graph.cell_count()
            && (0..).zip(cells).all(|(cell, saved)| self.fits_as(cell, saved))
    }

    /// Whether `saved` is this one of its cells, and in a state that its program has.
    pub fn fits_as(&self, cell: CellIndex, saved: &SavedCell) -> bool {
        saved.cell == cell
            && self.graph.cells().contains(&cell)
            && saved.state.index() < self.program().state_names().len()
    }

    /// Every cell before the first step, in order of ID.
    pub fn first_cells(&self) -> impl Iterator<Item = Result<Cell, SpecError>> {
        let limit = self.engine.limits().max_symbols;
        let mut held = 0;
        self.graph.cells().map(move |index| {
            let cell = self.first_cell(index)?;
            held += cell.content.weight();
            if held > limit { Err(SpecError::TooManySymbols(limit)) } else { Ok(cell) }
        })
    }

    /// Every cell of a checkpoint, in order of ID.
    pub fn restore(
        &self,
        from: &Checkpoint,
    ) -> Result<impl Iterator<Item = Result<Cell, SpecError>>, SpecError> {
        if !self.fits(&from.cells) {
            return Err(TableError::Malformed.into());
        }
        Ok(from.cells.iter().map(|saved| Ok(saved.restore(self.engine.vocabulary())?)))
    }

    /// The run before its first step.
    pub fn first_checkpoint(&self) -> Result<Checkpoint, SpecError> {
        let mut start =
            Checkpoint { progress: Progress::default(), cells: Vec::with_capacity(self.graph.cell_count()) };
        for (index, cell) in self.graph.cells().zip(self.first_cells()) {
            let cell = cell?;
            start.progress.held += cell.content.weight();
            start.cells.push(cell.save(index, true));
        }
        Ok(start)
    }

    /// What [`first_cell`] must be told about one of its cells.
    pub fn origin(&self, cell: CellIndex) -> Result<Origin, SpecError> {
        let origin = self.program().first_content().origin(&self.graph, cell);
        Ok(Origin {
            is_general: self.is_general(cell),
            puts: self.puts.get(&cell).cloned().unwrap_or_default(),
            ..origin.map_err(|cause| self.content_error(cell, cause.into()))?
        })
    }

    fn first_cell(&self, cell: CellIndex) -> Result<Cell, SpecError> {
        let children = self.graph.children(cell).iter().map(|&child| self.graph.id(child));
        first_cell(&self.engine, self.graph.id(cell), children, &self.origin(cell)?)
            .map_err(|cause| self.content_error(cell, cause.into()))
    }

    fn content_error(&self, cell: CellIndex, cause: ContentError) -> SpecError {
        SpecError::Content { cell: self.graph.label(cell), cause }
    }
}

/// A cell before the first step, given the IDs of its children in order. It needs no digraph.
pub fn first_cell(
    engine: &Engine,
    id: CellId,
    children: impl Iterator<Item = CellId> + Clone,
    origin: &Origin,
) -> Result<Cell, StepError> {
    let content = engine.program().first_content().of(id, children, origin, engine.vocabulary())?;
    Ok(Cell::new(start_state(engine.program(), id, origin.is_general), content))
}

fn start_state(program: &Program, id: CellId, is_general: bool) -> State {
    program.own_starts().of(id, is_general).unwrap_or(program.start_state())
}

/// The outgoing channels of one cell, read off the digraph.
#[derive(Clone, Copy, Debug)]
pub struct CellPorts<'a> {
    spec: &'a RunSpec,
    cell: CellIndex,
    targets: &'a [CellIndex],
}

impl Ports for CellPorts<'_> {
    #[inline]
    fn count(&self) -> usize {
        self.targets.len()
    }

    #[inline]
    fn port(&self, nth: usize) -> Port {
        let graph = self.spec.graph();
        let duplex = self.spec.program().is_duplex();
        let cell = self.targets[nth];
        let has_arc = |from: CellIndex, to: CellIndex| graph.children(from).binary_search(&to).is_ok();
        Port {
            cell,
            id: graph.id(cell),
            child: !duplex || has_arc(self.cell, cell),
            parent: duplex && has_arc(cell, self.cell),
        }
    }
}
