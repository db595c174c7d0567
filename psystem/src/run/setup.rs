//! How a program is set up on a digraph, whichever program and digraph they are.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use psquad_digraph::{CellIndex, Digraph};
use serde::{Deserialize, Serialize};

use super::naming::Naming;
use super::spec::{RunSpec, SpecError};
use crate::cell::Engine;
use crate::language::ProgramError;
use crate::program::Program;
use crate::text::{counted, find_unquoted, grouped, printable, some_of};

/// How many components are listed when a digraph is refused.
const COMPONENTS_SHOWN: usize = 5;

/// The general, the symbols put in and the faults of a run, as a user writes them.
///
/// Cells are named as the digraph names them, before any shuffle. `verify` and `sweep` apply one setup to many
/// digraphs.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Setup {
    /// The general's name or ID. By default it is the first cell named.
    pub general: Option<String>,
    /// Whether the general begins as any other cell does.
    pub no_general: bool,
    /// Symbols to add to first contents.
    pub puts: Vec<Put>,
    /// A file of faults, one to a line. They are numbered before [`Self::faults`].
    pub fault_file: Option<TextFile>,
    /// Faults, each as `--fault` takes it.
    pub faults: Vec<String>,
    /// Whether the IDs are permuted by the seed.
    pub shuffle_ids: bool,
    /// Whether to run on the largest strongly connected component alone.
    pub largest_component: bool,
    /// Whether a firing squad may run on a digraph that is not strongly connected.
    pub force: bool,
    /// Whether sending against an arc is forbidden.
    pub simplex: bool,
}

/// Symbols for one cell's first content, written `CELL: SYMBOLS`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Put {
    /// The cell's name or ID.
    pub cell: String,
    /// The symbols, as a program writes them.
    pub symbols: String,
}

/// A file that has been read. It is read only once, since it may be a pipe.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct TextFile {
    /// Its path, as the user gave it.
    pub path: String,
    /// Its content.
    pub text: String,
}

/// Why a setup does not fit a program and a digraph.
#[derive(Debug, thiserror::Error)]
pub enum SetupError {
    /// A flag names a cell that is not there.
    #[error("{flag}: {searched} has no cell `{name}`{hint}")]
    NoSuchCell {
        /// The flag.
        flag: String,
        /// Where the cell was looked for.
        searched: &'static str,
        /// The name or ID.
        name: String,
        /// The suggestion of a similar name, if there is one.
        hint: String,
    },
    /// No firing squad can work on the digraph.
    #[error(
        "a firing squad needs a digraph that is {needed}, and here cell {from} cannot reach cell {to}\n\
         {components}--largest-component runs on the first of them, and --force on the digraph as it is"
    )]
    Disconnected {
        /// What the digraph would have to be.
        needed: &'static str,
        /// A cell that cannot reach `to`.
        from: String,
        /// A cell that `from` cannot reach.
        to: String,
        /// The largest components, a line for each.
        components: String,
    },
    /// A fault or the symbols of a put are wrongly written.
    #[error(transparent)]
    Text(#[from] ProgramError),
    /// The program does not fit the digraph.
    #[error(transparent)]
    Spec(#[from] SpecError),
}

impl Setup {
    /// The run of an engine on a digraph.
    pub fn spec(&self, engine: Engine, mut graph: Arc<Digraph>) -> Result<RunSpec, SetupError> {
        let engine = engine.with_simplex(self.simplex);
        if self.largest_component {
            graph = Arc::new(largest_component(&graph, engine.program().is_duplex()));
        }
        let naming = Naming::new(Arc::clone(&graph));
        let general = match &self.general {
            Some(name) => self.find(&naming, name, || "--general".to_owned())?,
            None => graph.first_named(),
        };
        let mut puts = Vec::with_capacity(self.puts.len());
        for put in &self.puts {
            puts.push((self.find(&naming, &put.cell, || format!("--put '{put}'"))?, &put.symbols));
        }
        self.require_connected(engine.program(), &graph)?;

        let mut spec;
        if self.shuffle_ids {
            let (shuffled, moved) = graph.shuffle_ids(engine.seed());
            spec = RunSpec::new(engine, shuffled, moved[general as usize])?;
            for (cell, _) in &mut puts {
                *cell = moved[*cell as usize];
            }
            spec.name_cells_as(graph, moved);
        } else {
            spec = RunSpec::new(engine, graph, general)?;
        }
        for (cell, symbols) in puts {
            spec.put(cell, symbols)?;
        }
        if let Some(TextFile { path, text }) = &self.fault_file {
            spec.add_faults(path, text)?;
        }
        for fault in &self.faults {
            spec.add_fault(fault)?;
        }
        Ok(if self.no_general { spec.without_general() } else { spec })
    }

    /// Refuses a firing squad on a digraph where none can work, unless that is forced.
    pub fn require_connected(&self, program: &Program, graph: &Digraph) -> Result<(), SetupError> {
        if program.final_state().is_none() || self.force {
            return Ok(());
        }
        let both_ways = (program.is_duplex() && !graph.is_symmetric()).then(|| graph.symmetric());
        let channels = both_ways.as_ref().unwrap_or(graph);
        match channels.unreachable_pair() {
            None => Ok(()),
            Some((from, to)) => Err(SetupError::Disconnected {
                needed: if program.is_duplex() { "connected" } else { "strongly connected" },
                from: printable(&graph.label(from)),
                to: printable(&graph.label(to)),
                components: list_components(channels),
            }),
        }
    }

    /// Makes the general and the puts mean the same cells on a copy of `graph` that has lost its names.
    pub fn name_cells_by_id(&mut self, graph: &Arc<Digraph>) {
        let naming = Naming::new(Arc::clone(graph));
        let general =
            self.general.as_deref().and_then(|name| look_up(&naming, name)).unwrap_or(graph.first_named());
        // In the copy, the cell with the least ID is the general by default.
        self.general = (general != 0).then(|| graph.id(general).to_string());
        for Put { cell, .. } in &mut self.puts {
            if let Some(found) = look_up(&naming, cell) {
                *cell = graph.id(found).to_string();
            }
        }
    }

    fn find(&self, naming: &Naming, name: &str, flag: impl Fn() -> String) -> Result<CellIndex, SetupError> {
        look_up(naming, name).ok_or_else(|| SetupError::NoSuchCell {
            flag: flag(),
            searched: if self.largest_component { "the largest component" } else { "the digraph" },
            name: name.trim().to_owned(),
            hint: naming.hint(name.trim()),
        })
    }
}

impl FromStr for Put {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        // A name may hold a colon, and symbols do only between quotes.
        let mut splits = text.match_indices(':').map(|(colon, _)| (&text[..colon], &text[colon + 1..]));
        let (cell, symbols) = splits
            .find(|(_, symbols)| find_unquoted(symbols, ':').is_none())
            .ok_or("expected CELL: SYMBOLS, such as `3: a^2 b`")?;
        Ok(Self { cell: cell.to_owned(), symbols: symbols.trim().to_owned() })
    }
}

impl fmt::Display for Put {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.cell, self.symbols)
    }
}

/// The largest part of a digraph in which every cell can reach every other.
pub fn largest_component(graph: &Digraph, is_duplex: bool) -> Digraph {
    if is_duplex {
        graph.induced(graph.symmetric().components().largest())
    } else {
        graph.largest_component()
    }
}

/// A name may itself begin or end with a space, so it is first tried as it stands.
fn look_up(naming: &Naming, name: &str) -> Option<CellIndex> {
    naming.look_up(name).or_else(|| naming.look_up(name.trim()))
}

fn list_components(graph: &Digraph) -> String {
    let components = graph.components();
    let mut lines = format!("It has {}:\n", counted(components.count() as u64, "component"));
    for members in components.members().take(COMPONENTS_SHOWN) {
        let labels = some_of(members.iter().map(|&cell| graph.label(cell)));
        lines += &format!("  {}: {labels}\n", counted(members.len() as u64, "cell"));
    }
    if components.count() > COMPONENTS_SHOWN {
        lines += &format!("  and {} more\n", grouped((components.count() - COMPONENTS_SHOWN) as u64));
    }
    lines
}
