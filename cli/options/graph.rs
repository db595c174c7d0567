//! The GRAPH argument, and the flags that say how to read it.

use clap::Args;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use psquad::config::read_graph;
use psquad_digraph::{ColumnChoice, Format, GraphLimits, Loaded, Reader, Separator, Source};

use crate::terminal;

const FILES: &str = "Graph files";

#[derive(Args)]
pub struct GraphArgs {
    /// A family such as `sample`, `ring:10` or `random:20,50`, a file, FILE#N, FILE#SHEET, or `-` for stdin
    pub graph: String,
    #[command(flatten)]
    pub reading: ReadingArgs,
}

#[derive(Args)]
pub struct ReadingArgs {
    /// The file's format, where its content leaves a doubt
    #[arg(long, value_name = "NAME", help_heading = FILES, ignore_case = true, value_parser = formats())]
    format: Option<Format>,
    /// What parts a table's fields: `space`, `tab`, `arrow`, or a mark such as `;`
    #[arg(long, value_name = "MARK", help_heading = FILES, allow_hyphen_values = true)]
    separator: Option<Separator>,
    /// An edge list's columns, by name or by number from 1
    #[arg(long, value_name = "FROM,TO[,WEIGHT]", help_heading = FILES)]
    columns: Option<ColumnChoice>,
    /// A table's first row is a header
    #[arg(long, help_heading = FILES)]
    header: bool,
    /// A table's first row is data
    #[arg(long, help_heading = FILES, conflicts_with = "header")]
    no_header: bool,
    /// Give every arc an arc back
    #[arg(long, help_heading = FILES)]
    undirected: bool,
    /// Edges go one way, where the file leaves that unclear
    #[arg(long, help_heading = FILES, conflicts_with = "undirected")]
    directed: bool,
    /// Take every name as it is spelled, even if it looks like a slip or a note
    #[arg(long, help_heading = FILES)]
    exact_names: bool,
    /// The column or attribute that holds the weights
    #[arg(long, value_name = "NAME", help_heading = FILES)]
    weight_from: Option<String>,
    /// Give the weight 1 to every arc that has none
    #[arg(long, help_heading = FILES)]
    unit_weights: bool,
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

impl ReadingArgs {
    pub fn reader(&self) -> Reader {
        Reader {
            limits: GraphLimits {
                max_cells: self.max_cells,
                max_arcs: self.max_arcs,
                max_file_bytes: self.max_file_size,
            },
            format: self.format,
            separator: self.separator,
            columns: self.columns.clone(),
            header: (self.header || self.no_header).then_some(self.header),
            undirected: self.undirected,
            directed: self.directed,
            exact_names: self.exact_names,
            weight_from: self.weight_from.clone(),
            unit_weights: self.unit_weights,
            ignores_weights: true,
            allows_no_weights: false,
        }
    }

    /// Reads a digraph that no run is made of, and prints the reader's remarks.
    pub fn load(&self, source: &str) -> anyhow::Result<Loaded> {
        let reader = self.reader();
        let source = Source::open(source, &reader.limits)?;
        Ok(read_graph(&reader, source, false, |remark| terminal::warn(remark))?.loaded)
    }
}

fn formats() -> impl TypedValueParser<Value = Format> {
    let names = Format::FILES.map(|format| {
        let name = PossibleValue::new(format.name()).aliases(format.aliases());
        if format == Format::EdgeList { name.aliases(["csv", "tsv"]) } else { name }
    });
    PossibleValuesParser::new(names).map(|name| Format::named(&name).unwrap_or(Format::EdgeList))
}
