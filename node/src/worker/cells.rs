//! The two ways in which a node can hold its cells.

use psquad_digraph::CellIndex;
use psquad_proto::{Assignment, Carried, HostedCell, Message};
use psquad_psystem::{Address, Pass, PassOutput, SavedCell, Shard, TableError};
use tokio::runtime::Handle;

use super::batches::Batches;
use crate::actors::Actors;
use crate::spans::NodeSpans;

/// Beyond so many cells, what the actors' mail costs is no longer small beside the network's part in a step.
const MOST_ACTORS_BY_CHOICE: usize = 128;

/// How a worker holds its cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hosting {
    /// As actors, which may spread over so many threads.
    Actors(usize),
    /// As actors on one thread if they are few or have spans, and else as a plain shard. Of cells that
    /// run a command, only one is few.
    BySize,
}

#[derive(Debug)]
pub(super) enum HostedCells {
    Actors(Box<Actors>),
    Shard(Box<Shard>),
}

impl HostedCells {
    pub(super) fn new(
        assignment: Assignment,
        hosting: Hosting,
        spans: Option<NodeSpans>,
        runtime: &Handle,
    ) -> Result<Self, TableError> {
        // A program in another process is kept busy only by the batches of a shard.
        let most = if assignment.engine.program().takes_batches() { 1 } else { MOST_ACTORS_BY_CHOICE };
        let threads = match hosting {
            Hosting::Actors(threads) => threads,
            Hosting::BySize if assignment.cells.len() <= most || spans.is_some() => 1,
            Hosting::BySize => return Ok(Self::Shard(Box::new(shard(assignment)?))),
        };
        Ok(Self::Actors(Box::new(Actors::start(assignment, threads, spans, runtime)?)))
    }

    /// Takes in a message that another node sent in `step`.
    pub(super) fn deliver(&mut self, step: u64, message: Message) {
        match self {
            Self::Actors(actors) => actors.deliver(step, message),
            Self::Shard(shard) => shard.deliver(message.from, &message.to, &message.entries),
        }
    }

    /// Puts what is for other nodes into `batches`. The caller must take all the receipts.
    pub(super) async fn pass(
        &mut self,
        step: u64,
        pass: Pass,
        tick: &Carried,
        batches: &mut Batches,
    ) -> PassOutput<'_> {
        match self {
            Self::Actors(actors) => {
                let (output, leaving) = actors.pass(step, pass, tick).await;
                for (to, letter) in leaving.drain(..) {
                    batches.post(letter.from, &[to], &letter.symbols, &letter.span);
                }
                output
            }
            Self::Shard(shard) => {
                shard.pass(step, pass);
                shard
                    .leaving()
                    .iter()
                    .for_each(|sent| batches.post(sent.from, &sent.to, &sent.entries, &None));
                shard.output()
            }
        }
    }

    pub(super) async fn save(&mut self, with_contents: bool) -> Vec<SavedCell> {
        match self {
            Self::Actors(actors) => actors.save(with_contents).await,
            Self::Shard(shard) => shard.save(with_contents).collect(),
        }
    }
}

fn shard(Assignment { engine, clock, keep_records, cells, .. }: Assignment) -> Result<Shard, TableError> {
    let restore = |HostedCell { saved, id, outgoing }| {
        let ports = Vec::into_iter(outgoing).map(|(port, _)| port);
        Ok((Address { cell: saved.cell, id }, saved.restore(engine.vocabulary())?, ports))
    };
    let cells = cells.into_iter().map(restore).collect::<Result<Vec<_>, TableError>>()?;
    let mut shard = Shard::part(engine, clock, cells);
    if keep_records {
        shard.keep_records();
    }
    Ok(shard)
}

/// Whether the cells are in order, and every arc that should end on this node does.
pub(super) fn arcs_fit(Assignment { node, cells, incoming, .. }: &Assignment) -> bool {
    let is_here = |cell: CellIndex| cells.binary_search_by_key(&cell, |hosted| hosted.saved.cell).is_ok();
    cells.is_sorted_by(|a, b| a.saved.cell < b.saved.cell)
        && incoming.iter().all(|arc| is_here(arc.to))
        && cells.iter().flat_map(|hosted| &hosted.outgoing).all(|(port, at)| at != node || is_here(port.cell))
}
