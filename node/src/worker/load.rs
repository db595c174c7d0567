//! How a worker is set up, and whether it holds actors or a shard.

use psquad_digraph::CellIndex;
use psquad_proto::{Assignment, HostedCell};
use psquad_psystem::{Address, Engine, Shard, TableError};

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
    /// The cells are out of order, or an arc names a cell that is not among them.
    #[error("its arcs do not fit its cells")]
    Arcs,
    /// The system refused a runtime.
    #[error(transparent)]
    Runtime(#[from] std::io::Error),
}

impl Worker {
    /// Takes on the cells of an assignment. `spans` is for a run that somebody traces.
    pub fn load(
        assignment: Assignment,
        hosting: Hosting,
        spans: Option<NodeSpans>,
    ) -> Result<Self, LoadError> {
        if !arcs_fit(&assignment) {
            return Err(LoadError::Arcs);
        }
        let engine = assignment.engine.clone();
        let keep_records = assignment.keep_records;
        let arcs = assignment.cells.iter().flat_map(|hosted| &hosted.outgoing);
        let remote = arcs.filter(|(_, node)| *node != assignment.node).map(|(port, node)| (port.cell, *node));
        let directory = Directory::Listed(remote.collect());
        let cells = match hosting {
            Hosting::Actors(threads) => {
                HostedCells::Actors(Box::new(Actors::start(assignment, threads, spans)?))
            }
            Hosting::BySize if spans.is_some() || has_few_cells(&assignment) => {
                HostedCells::Actors(Box::new(Actors::start(assignment, 1, spans)?))
            }
            Hosting::BySize => HostedCells::Shard(Box::new(shard_of(assignment)?)),
        };
        Ok(Self { engine, cells, directory, keep_records, receipts: Vec::new() })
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
        }
    }
}

fn has_few_cells(Assignment { engine, cells, .. }: &Assignment) -> bool {
    // Only a shard asks a program in another process about several cells at once, which keeps that busy.
    cells.len() <= if engine.program().takes_batches() { 1 } else { MOST_ACTORS_BY_CHOICE }
}

fn shard_of(
    Assignment { engine, clock, keep_records, cells: hosted, .. }: Assignment,
) -> Result<Shard, TableError> {
    let mut cells = Vec::with_capacity(hosted.len());
    let mut wiring = Vec::with_capacity(hosted.len());
    for HostedCell { saved, id, outgoing } in hosted {
        cells.push(saved.restore(engine.vocabulary())?);
        wiring.push((Address { cell: saved.cell, id }, outgoing.into_iter().map(|(port, _)| port).collect()));
    }
    let mut shard = Shard::listed(engine, clock, cells, wiring);
    if keep_records {
        shard.keep_records();
    }
    Ok(shard)
}

/// Whether the cells are in order, and every arc that should end on this node does.
fn arcs_fit(Assignment { node, cells, incoming, .. }: &Assignment) -> bool {
    let is_here = |cell: CellIndex| cells.binary_search_by_key(&cell, |hosted| hosted.saved.cell).is_ok();
    cells.is_sorted_by(|a, b| a.saved.cell < b.saved.cell)
        && incoming.iter().all(|arc| is_here(arc.to))
        && cells.iter().flat_map(|hosted| &hosted.outgoing).all(|(port, at)| at != node || is_here(port.cell))
}
