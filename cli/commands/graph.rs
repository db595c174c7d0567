//! `psquad graph`.

use std::io::{self, Write};

use clap::{Args, ValueEnum};
use psquad_digraph::{CellId, CellIndex, Components, Diameter, Loaded, OutputFormat, WeightDoubt};
use serde::Serialize;

use crate::exit::Verdict;
use crate::options::GraphArgs;
use crate::terminal::{counted, grouped, json_line, printable, some_of, warn};

/// The arc visits that the diameter is worth: about ten seconds.
const DIAMETER_WORK: u64 = 2_000_000_000;

/// Describe a digraph as it was read, or convert it
#[derive(Args)]
#[command(after_help = "Examples:\n  psquad graph growing:5\n  psquad graph links.csv --to dot")]
pub struct Graph {
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Print the digraph itself, in this format
    #[arg(long, value_name = "FORMAT", ignore_case = true, conflicts_with_all = ["json", "exact"])]
    to: Option<To>,
    /// Find the diameter however long it takes, instead of giving bounds for a large digraph
    #[arg(long)]
    exact: bool,
    #[command(flatten)]
    graph: GraphArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum To {
    Edges,
    Dot,
    Graphml,
    Json,
}

impl Graph {
    pub fn run(self, out: &mut dyn Write) -> anyhow::Result<Verdict> {
        let loaded = self.graph.reading.load(&self.graph.graph)?;
        if let Some(to) = self.to {
            let format = match to {
                To::Edges => OutputFormat::EdgeList,
                To::Dot => OutputFormat::Dot,
                To::Graphml => OutputFormat::GraphMl,
                To::Json => OutputFormat::Json,
            };
            if let Some(WeightDoubt::Unclear(cause)) = &loaded.weight_doubt {
                warn(format_args!("dropped the weights that are in doubt: {cause}"));
            }
            write!(out, "{}", loaded.digraph.export(format)?)?;
        } else {
            let work = if self.exact { u64::MAX } else { DIAMETER_WORK };
            let description = Description::new(&loaded, work);
            if self.json { json_line(out, &description.fields())? } else { description.write(out)? }
        }
        Ok(Verdict::Positive)
    }
}

struct Description<'a> {
    loaded: &'a Loaded,
    components: Components,
    eccentricity: Option<u32>,
    diameter: Diameter,
}

#[derive(Serialize)]
struct Fields<'a> {
    format: String,
    cells: usize,
    arcs: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    weight_doubt: Option<String>,
    self_loops: usize,
    repeated_arcs: usize,
    strongly_connected: bool,
    components: usize,
    largest_component: usize,
    general: CellId,
    #[serde(skip_serializing_if = "Option::is_none")]
    general_name: Option<&'a str>,
    eccentricity: Option<u32>,
    diameter: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    diameter_bounds: Option<[u32; 2]>,
}

impl<'a> Description<'a> {
    fn new(loaded: &'a Loaded, work: u64) -> Self {
        let digraph = &loaded.digraph;
        let components = digraph.components();
        let diameter =
            if components.count() == 1 { digraph.diameter_bounds(work) } else { Diameter::Infinite };
        Self { loaded, components, eccentricity: digraph.eccentricity(digraph.first_named()), diameter }
    }

    fn fields(&self) -> Fields<'a> {
        let digraph = &self.loaded.digraph;
        Fields {
            format: self.loaded.format.to_string(),
            cells: digraph.cell_count(),
            arcs: digraph.arc_count(),
            weight_doubt: match &self.loaded.weight_doubt {
                None | Some(WeightDoubt::NoWeights) => None,
                Some(doubt) => Some(doubt.to_string()),
            },
            self_loops: self.loaded.self_loops,
            repeated_arcs: self.loaded.repeated_arcs,
            strongly_connected: self.components.count() == 1,
            components: self.components.count(),
            largest_component: self.components.largest().len(),
            general: digraph.id(digraph.first_named()),
            general_name: digraph.name(digraph.first_named()),
            eccentricity: self.eccentricity,
            diameter: self.diameter.exact(),
            diameter_bounds: match self.diameter {
                Diameter::Between(least, most) => Some([least, most]),
                _ => None,
            },
        }
    }

    fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let digraph = &self.loaded.digraph;
        let fields = self.fields();
        let mut line = |heading: &str, text: &str| writeln!(out, "{heading:<12}{text}");
        let labels = |cells: &[CellIndex]| some_of(cells.iter().map(|&cell| digraph.label(cell)));

        line("format", &fields.format)?;
        let cells = grouped(fields.cells as u64);
        if fields.general_name.is_some() {
            line("cells", &format!("{cells}: {}", some_of(digraph.cells().map(|cell| digraph.label(cell)))))?;
        } else {
            line("cells", &cells)?;
        }
        line(
            "arcs",
            &(grouped(fields.arcs as u64) + if digraph.is_weighted() { ", with weights" } else { "" }),
        )?;
        if let Some(doubt) = &fields.weight_doubt {
            line("weights", &format!("not usable as WEIGHT: {doubt}"))?;
        }
        if fields.self_loops > 0 {
            line("dropped", &counted(fields.self_loops as u64, "self-loop"))?;
        }
        if fields.repeated_arcs > 0 {
            line("merged", &counted(fields.repeated_arcs as u64, "repeated arc"))?;
        }
        if fields.strongly_connected {
            line("components", "1: strongly connected")?;
        } else {
            line("components", &format!("{}: not strongly connected", grouped(fields.components as u64)))?;
            let size = counted(fields.largest_component as u64, "cell");
            line("largest", &format!("{size}: {}", labels(self.components.largest())))?;
            if let Some((from, to)) = digraph.unreachable_pair() {
                line("no path", &format!("from {} to {}", labels(&[from]), labels(&[to])))?;
            }
        }
        let id = fields.general;
        line(
            "general",
            &fields.general_name.map_or(id.to_string(), |name| format!("{} (ID {id})", printable(name))),
        )?;
        let eccentricity = self.eccentricity.map_or("infinite".to_owned(), grouped);
        let diameter = match self.diameter {
            Diameter::Infinite => "D = infinite".to_owned(),
            Diameter::Exactly(diameter) => format!("D = {}", grouped(diameter)),
            Diameter::Between(least, most) => {
                format!("D is from {} to {} (--exact finds it)", grouped(least), grouped(most))
            }
        };
        line("distances", &format!("e = {eccentricity}, {diameter}"))
    }
}
