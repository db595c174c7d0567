//! Readers: from a file's bytes to digraphs, with no I/O.
//!
//! Most formats have a signature, which [`detect`] knows. The rest are rows of words: each of those checks
//! the text in its own way, and [`guess`] takes one or refuses.

mod builder;
mod cells;
mod coordinates;
mod cursor;
mod declarations;
pub(crate) mod decode;
mod detect;
mod dimacs;
mod dot;
mod dot_lexer;
mod entities;
mod fit;
mod format;
mod gexf;
mod gml;
mod graphml;
mod guess;
mod json;
pub mod json_stream;
mod line;
mod loaded;
mod matrix_market;
mod metis;
mod nauty;
mod numbering;
mod options;
mod pajek;
mod table;
mod tgf;
mod xml;
mod xml_edge;

use crate::{GraphLimits, LimitExceeded, ReadError};
use builder::Builder;
pub(crate) use detect::EDGE_LIST_HEADER;
pub use format::Format;
pub(crate) use guess::column_names::could_head_a_column;
use guess::{choose, comments, separator, square};
pub use loaded::Loaded;
pub use options::{ColumnChoice, Reader};
use table::{Table, adjacency_list, edge_list, matrix};

/// The digraphs of one file.
pub(crate) type Digraphs = Box<dyn Iterator<Item = Result<Loaded, ReadError>> + Send>;

/// Reads a graph file with no options but the limits.
pub fn read(bytes: impl Into<Vec<u8>>, file_name: &str, limits: &GraphLimits) -> Result<Loaded, ReadError> {
    Reader { limits: *limits, ..Reader::default() }.read(bytes, file_name)
}

impl Reader {
    /// Reads a file's first digraph. `file_name` settles only what the content leaves open.
    pub fn read(&self, bytes: impl Into<Vec<u8>>, file_name: &str) -> Result<Loaded, ReadError> {
        let text = decode::text(bytes.into(), &self.limits)?;
        self.digraphs(text, file_name, false)?.next().unwrap_or(Err(ReadError::Empty))
    }

    /// Unless `all` are wanted, the first warns of any others.
    pub(crate) fn digraphs(&self, text: String, file_name: &str, all: bool) -> Result<Digraphs, ReadError> {
        let file_name = file_name.to_lowercase();
        let extension = file_name.trim_end_matches(".gz").rsplit_once('.').map_or("", |(_, last)| last);
        let mut builder = Builder::new(&self.limits, text.len(), all);
        let format = self.parse(&text, extension, &mut builder)?;
        let digraphs: Digraphs = if format.is_nauty() {
            Box::new(nauty::digraphs(text, self.limits, all))
        } else {
            drop(text);
            Box::new(builder.finish_all(format)?.into_iter().map(Ok))
        };
        let reader = self.clone();
        Ok(Box::new(digraphs.map(move |loaded| Ok(reader.adjusted(loaded?)?))))
    }

    /// Fills the builder, except for nauty's formats, whose lines are read as they are asked for.
    fn parse(&self, text: &str, extension: &str, builder: &mut Builder) -> Result<Format, ReadError> {
        let known = self.format.map_or_else(|| detect::format(text, extension), |format| Ok(Some(format)))?;
        let format = match known {
            Some(format) if !format.is_table() => format,
            _ => {
                let unquoted = separator::without_line_quotes(text)?;
                let table = guess::table(unquoted.as_deref().unwrap_or(text), self)?;
                let told = known.or(self.columns.as_ref().map(|_| Format::EdgeList));
                let format = told.map_or_else(|| choose::format(text, &table, extension, builder), Ok)?;
                if format.is_table() {
                    return read_table(&table, format, builder).map(|()| format);
                }
                format
            }
        };
        match format {
            Format::MatrixMarket => matrix_market::read(text, builder)?,
            Format::Metis => metis::read(text, builder)?,
            Format::Dimacs => dimacs::read(text, builder)?,
            Format::Pajek => pajek::read(text, builder)?,
            Format::Tgf => tgf::read(text, builder)?,
            Format::Dot => dot::read(text, builder)?,
            Format::GraphMl => graphml::read(text, builder)?,
            Format::Gexf => gexf::read(text, builder)?,
            Format::Gml => gml::read(text, builder)?,
            Format::Json => json::read(text, builder)?,
            _ => {}
        }
        Ok(format)
    }

    /// Applies `undirected`, and warns of empty weights and of options that mean nothing in the digraph's format.
    pub fn adjusted(&self, mut loaded: Loaded) -> Result<Loaded, LimitExceeded> {
        let format = loaded.format;
        for (flag, is_unused) in [
            ("--columns", self.columns.is_some() && format != Format::EdgeList),
            ("--header or --no-header", self.header.is_some() && !format.is_table()),
        ] {
            if is_unused && format != Format::Family {
                loaded.warnings.push(format!("{flag} was ignored, since the format is {format}"));
            }
        }
        match loaded.blank_weights {
            0 => {}
            _ if self.ignores_weights => {}
            1 => loaded.warnings.push("1 arc has an empty weight, so its WEIGHT is 1".to_owned()),
            count => loaded.warnings.push(format!("{count} arcs have an empty weight, so their WEIGHT is 1")),
        }
        if self.undirected {
            let digraph = &loaded.digraph;
            let one_way = digraph.arcs().filter(|&(from, to)| !digraph.has_arc(to, from)).count();
            self.limits.check_arcs((digraph.arc_count() + one_way) as u64)?;
            loaded.digraph = digraph.symmetric();
        }
        Ok(loaded)
    }
}

fn read_table(table: &Table, format: Format, builder: &mut Builder) -> Result<(), ReadError> {
    if format == Format::Matrix {
        return matrix::read(table, square::find(table)?, builder);
    }
    comments::check(table)?;
    let doubts = table.warnings.iter().cloned().chain(comments::footnote(table));
    doubts.for_each(|warning| builder.warn(warning));
    if format == Format::AdjacencyList {
        adjacency_list::read(table, builder)
    } else {
        edge_list::read(table, builder)
    }
}
