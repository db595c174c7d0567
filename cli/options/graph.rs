//! The GRAPH argument.

use clap::Args;
use psquad_digraph::{GraphLimits, Loaded};

use crate::terminal;

#[derive(Args)]
pub struct GraphArgs {
    /// A family such as `sample`, `ring:10` or `random:20,50`, a file, or `-` for stdin
    pub graph: String,
    #[command(flatten)]
    pub limits: GraphLimitArgs,
}

impl GraphArgs {
    pub fn load(&self) -> anyhow::Result<Loaded> {
        self.limits.load(&self.graph)
    }
}

#[derive(Args)]
pub struct GraphLimitArgs {
    /// The most cells in a digraph
    #[arg(long, value_name = "N", help_heading = "Limits", default_value_t = GraphLimits::default().max_cells)]
    max_cells: u64,
    /// The most arcs in a digraph
    #[arg(long, value_name = "N", help_heading = "Limits", default_value_t = GraphLimits::default().max_arcs)]
    max_arcs: u64,
    /// The most bytes in a graph file, once it is unpacked
    #[arg(long, value_name = "BYTES", help_heading = "Limits", default_value_t = GraphLimits::default().max_file_bytes)]
    max_file_size: u64,
}

impl GraphLimitArgs {
    pub fn limits(&self) -> GraphLimits {
        GraphLimits { max_cells: self.max_cells, max_arcs: self.max_arcs, max_file_bytes: self.max_file_size }
    }

    /// Loads a digraph, and warns of what was dropped or assumed.
    pub fn load(&self, source: &str) -> anyhow::Result<Loaded> {
        let loaded = psquad_digraph::load(source, &self.limits())?;
        loaded.warnings.iter().for_each(terminal::warn);
        Ok(loaded)
    }
}
