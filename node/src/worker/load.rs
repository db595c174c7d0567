//! How a worker is set up, and whether it holds actors or a shard.

use psquad_digraph::CellIndex;
use psquad_proto::{Assignment, CellStart, HostedCell};
use psquad_psystem::{Address, Cell, Engine, Shard, StepError, TableError, first_cell};

use super::{Directory, HostedCells, Worker};
use crate::actors::Actors;
use crate::spans::NodeSpans;

/// The most cells that a node holds as actors unasked. With more, their mail costs as much as the network.
const MOST_ACTORS_BY_CHOICE: usize = 128;

/// How a worker holds the cells of an assignment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hosting {
    /// As actors, which may spread over at most this number of threads.
    Actors(usize),
    /// As actors on one thread if they are traced or few, and otherwise as a shard.
    BySize,
}

/// Why a node cannot hold its cells.
#[derive(Debug, thiserror::Error)]
pub enum LoadError {
    /// A cell's content cannot be read.
    #[error(transparent)]
    Content(#[from] TableError),
    /// A cell's first content cannot be worked out.
    #[error("a first content: {0}")]
    FirstContent(#[from] StepError),
    /// The first contents on this node alone are past the limit.
    #[error("they start with more than the limit of {0} symbols")]
    TooManySymbols(u64),
    /// The cells are out of order, or an arc names a cell that is not among them.
    #[error("its arcs do not fit its cells")]
    Arcs,
    /// The system refused a runtime.
    #[error(transparent)]
    Runtime(#[from] std::io::Error),
}

impl Worker {
    /// Takes on the cells of an assignment, and gives their weight too. `spans` is for a run that somebody traces.
    pub fn load(
        assignment: Assignment,
        hosting: Hosting,
        spans: Option<NodeSpans>,
    ) -> Result<(Self, u64), LoadError> {
        if !arcs_fit(&assignment) {
            return Err(LoadError::Arcs);
        }
        let engine = assignment.engine.clone();
        let keep_records = assignment.keep_records;
        let arcs = assignment.cells.iter().flat_map(|hosted| &hosted.outgoing);
        let remote = arcs.filter(|(_, node)| *node != assignment.node).map(|(port, node)| (port.cell, *node));
        let directory = Directory::Listed(remote.collect());
        let (made, weight) = make_cells(&assignment)?;
        let cells = match hosting {
            Hosting::Actors(threads) => {
                HostedCells::Actors(Box::new(Actors::start(assignment, made, threads, spans)?))
            }
            Hosting::BySize if spans.is_some() || has_few_cells(&assignment) => {
                HostedCells::Actors(Box::new(Actors::start(assignment, made, 1, spans)?))
            }
            Hosting::BySize => HostedCells::Shard(Box::new(shard_of(assignment, made))),
        };
        Ok((
            Self { engine, cells, directory, keep_records, receipts: Vec::new(), unsent: Vec::new() },
            weight,
        ))
    }

    /// Takes on one of the shards into which a run is cut, each of `slice_size` consecutive cells.
    pub fn of_slice(engine: Engine, shard: Shard, slice_size: usize) -> Self {
        let keep_records = shard.keeps_records();
        let directory = Directory::Slices(slice_size);
        Self {
            engine,
            cells: HostedCells::Shard(Box::new(shard)),
            directory,
            keep_records,
            receipts: Vec::new(),
            unsent: Vec::new(),
        }
    }
}

fn has_few_cells(Assignment { engine, cells, .. }: &Assignment) -> bool {
    // Only a shard asks a program in another process about several cells at once, which keeps that busy.
    cells.len() <= if engine.program().takes_batches() { 1 } else { MOST_ACTORS_BY_CHOICE }
}

/// Makes or restores each cell, and gives their weight too.
fn make_cells(Assignment { engine, cells: hosted, .. }: &Assignment) -> Result<(Vec<Cell>, u64), LoadError> {
    let limit = engine.limits().max_symbols;
    let mut cells = Vec::with_capacity(hosted.len());
    let mut weight = 0;
    for HostedCell { id, start, outgoing, .. } in hosted {
        let children = outgoing.iter().filter(|(port, _)| port.child).map(|(port, _)| port.id);
        let cell = match start {
            CellStart::Saved(saved) => saved.restore(engine.vocabulary())?,
            // The coordinator holds all nodes together to the limit. This keeps one from filling its memory first.
            CellStart::First(_) if weight > limit => return Err(LoadError::TooManySymbols(limit)),
            CellStart::First(origin) => first_cell(engine, *id, children, origin)?,
        };
        weight += cell.weight();
        cells.push(cell);
    }
    Ok((cells, weight))
}

fn shard_of(assignment: Assignment, cells: Vec<Cell>) -> Shard {
    let taps = assignment.taps();
    let Assignment { engine, clock, keep_records, cells: hosted, .. } = assignment;
    let wire = |HostedCell { cell, id, outgoing, .. }| {
        (Address { cell, id }, outgoing.into_iter().map(|(port, _)| port).collect())
    };
    let wiring = hosted.into_iter().map(wire).collect();
    let mut shard = Shard::listed(engine, clock, cells, wiring);
    if keep_records {
        shard.keep_records();
    }
    shard.tap(taps);
    shard
}

/// Whether the cells are in order, and every arc that should end on this node does.
fn arcs_fit(Assignment { node, cells, incoming, .. }: &Assignment) -> bool {
    let is_here = |cell: CellIndex| cells.binary_search_by_key(&cell, |hosted| hosted.cell).is_ok();
    cells.is_sorted_by(|a, b| a.cell < b.cell)
        && incoming.iter().all(|arc| is_here(arc.to))
        && cells.iter().flat_map(|hosted| &hosted.outgoing).all(|(port, at)| at != node || is_here(port.cell))
}
