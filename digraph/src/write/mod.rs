//! Writers. What they write reads back with the same cells, arcs, weights and general.

mod dot;
mod edge_list;
mod graphml;
mod json;

use std::fmt;

use crate::error::shown;
use crate::weight::Weight;
use crate::{CellIndex, Digraph};

/// A format that a digraph can be written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OutputFormat {
    /// An arc a line.
    EdgeList,
    /// Graphviz's language.
    Dot,
    /// GraphML.
    GraphMl,
    /// Node-link JSON, as networkx has it.
    Json,
}

/// A name or a weight that a format has no way to spell.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("this format has no way to write {}; JSON can write any name", shown(.0))]
pub struct UnwritableText(pub String);

/// A digraph in some format, to be printed with `{}`.
#[derive(Clone, Copy, Debug)]
pub struct Export<'a> {
    digraph: &'a Digraph,
    format: OutputFormat,
}

impl Digraph {
    /// The digraph as a file. Cells are called by their names, or else by their IDs.
    pub fn export(&self, format: OutputFormat) -> Result<Export<'_>, UnwritableText> {
        let can_write = |text: &str| match format {
            OutputFormat::EdgeList => !text.is_empty() && is_plain_text(text),
            OutputFormat::Dot => is_plain_text(text) && dot::id(text).is_some(),
            OutputFormat::GraphMl => is_plain_text(&text.replace('\r', "")),
            OutputFormat::Json => true,
        };
        // In an edge list, a brace opens networkx's attributes.
        let opens_attributes = |weight: &&str| format == OutputFormat::EdgeList && weight.starts_with('{');
        let mut texts = self.names.iter().map(String::as_str).chain(self.text_weights());
        match texts.find(|text| !can_write(text)).or_else(|| self.text_weights().find(opens_attributes)) {
            Some(text) => Err(UnwritableText(text.to_owned())),
            None => Ok(Export { digraph: self, format }),
        }
    }

    fn text_weights(&self) -> impl Iterator<Item = &str> {
        self.weights.iter().filter_map(|weight| match weight {
            Weight::Text(text) => Some(text.as_str()),
            _ => None,
        })
    }

    /// A cell's arcs, each with its weight if the digraph has weights.
    fn arcs_from(&self, from: CellIndex) -> impl Iterator<Item = Arc<'_>> {
        let weights = self.children.span(from).map(|position| self.given_weight(position));
        self.children(from).iter().zip(weights).map(move |(&to, weight)| Arc { from, to, weight })
    }

    /// The weight of the arc at this place in `arcs()`, if there is one to write.
    fn given_weight(&self, position: usize) -> Option<&Weight> {
        self.weights.get(position).filter(|weight| **weight != Weight::Missing)
    }

    fn arcs_as_named(&self) -> impl Iterator<Item = Arc<'_>> {
        self.cells_as_named().flat_map(|cell| self.arcs_from(cell))
    }
}

struct Arc<'a> {
    from: CellIndex,
    to: CellIndex,
    weight: Option<&'a Weight>,
}

fn is_plain_text(text: &str) -> bool {
    !text.contains(|c| c < ' ' && c != '\n' && c != '\t' || matches!(c, '\u{feff}' | '\u{fffe}' | '\u{ffff}'))
}

impl fmt::Display for Export<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.format {
            OutputFormat::EdgeList => edge_list::write(self.digraph, f),
            OutputFormat::Dot => dot::write(self.digraph, f),
            OutputFormat::GraphMl => graphml::write(self.digraph, f),
            OutputFormat::Json => json::write(self.digraph, f),
        }
    }
}
