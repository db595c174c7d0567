//! Readers: from a file's bytes to digraphs, with no I/O.
//!
//! A file that has one sound reading is read in silence. Any other is refused, with the line, the readings
//! and the flag that settles it. Most formats have a signature, which [`detect`] knows. The rest are rows
//! of words, and [`choose`] tells them apart.

mod builder;
mod cells;
mod check;
mod choose;
mod coordinates;
mod cursor;
mod declarations;
mod detect;
mod dimacs;
mod dot;
mod dot_lexer;
mod format;
mod gexf;
mod gml;
mod graphml;
mod json;
pub mod json_stream;
mod line;
mod loaded;
mod look_alikes;
mod matrix_market;
mod metis;
mod nauty;
mod numbering;
mod options;
mod pajek;
mod rules;
mod table;
mod tgf;
mod unpack;
mod weights;
mod workbook;
mod xml;
mod xml_edge;

use crate::{GraphLimits, LimitExceeded, ReadError};
use builder::Builder;
pub(crate) use detect::EDGE_LIST_HEADER;
pub use format::Format;
pub use loaded::{Loaded, WeightDoubt};
pub use options::{ColumnChoice, Reader, Separator};
pub(crate) use table::column_names::could_head_a_column;
use table::{Table, separator};
pub(crate) use unpack::{Unpacked, unpack};

/// The digraphs of one file.
pub(crate) type Digraphs = Box<dyn Iterator<Item = Result<Loaded, ReadError>> + Send>;

/// Reads a graph file with no options but the limits.
pub fn read(bytes: impl Into<Vec<u8>>, file_name: &str, limits: &GraphLimits) -> Result<Loaded, ReadError> {
    Reader { limits: *limits, ..Reader::default() }.read(bytes, file_name)
}

impl Reader {
    /// Reads a file of one digraph. `file_name` settles only what the content leaves open.
    pub fn read(&self, bytes: impl Into<Vec<u8>>, file_name: &str) -> Result<Loaded, ReadError> {
        self.only_digraph(unpack(bytes.into(), None, &self.limits)?, file_name)
    }

    pub(crate) fn only_digraph(&self, file: Unpacked, file_name: &str) -> Result<Loaded, ReadError> {
        self.accepted(self.digraphs(file, file_name, false)?.next().unwrap_or(Err(ReadError::Empty))?)
    }

    /// The digraphs as the file has them. Unless `all` are wanted, a file of several is refused.
    pub(crate) fn digraphs(&self, file: Unpacked, file_name: &str, all: bool) -> Result<Digraphs, ReadError> {
        let file_name = file_name.to_lowercase();
        let extension = file_name.trim_end_matches(".gz").rsplit_once('.').map_or("", |(_, last)| last);
        let mut builder = Builder::new(self, file.text.len(), all);
        let format = self.parse(&file, extension, &mut builder)?;
        if format.is_nauty() {
            return Ok(Box::new(nauty::digraphs(file.text, self.clone(), all)));
        }
        drop(file);
        Ok(Box::new(builder.finish_all(format)?.into_iter().map(Ok)))
    }

    /// Fills the builder, except for nauty's formats, whose lines are read as they are asked for.
    fn parse(&self, file: &Unpacked, extension: &str, builder: &mut Builder) -> Result<Format, ReadError> {
        let text = file.text.as_str();
        let known = match self.format {
            None if !file.is_sheet => detect::format(text, extension)?,
            told => told,
        };
        let format = match known {
            Some(format) if !format.is_table() => format,
            _ => {
                let unquoted = separator::without_line_quotes(text)?;
                let table = Table::new(unquoted.as_deref().unwrap_or(text), file.separator, self)?;
                let format = match known {
                    Some(format) => format,
                    None if self.columns.is_some() => Format::EdgeList,
                    None => choose::format(&table, extension)?,
                };
                if format.is_table() {
                    table.read(format, builder)?;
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
        rules::check(text, format)?;
        Ok(format)
    }

    /// Refuses weights that are needed and in doubt, and applies the options.
    pub(crate) fn accepted(&self, loaded: Loaded) -> Result<Loaded, ReadError> {
        match loaded.weight_doubt {
            Some(WeightDoubt::NoWeights) if self.allows_no_weights => Ok(self.adjusted(loaded)?),
            Some(doubt) if !self.ignores_weights => Err(doubt.into()),
            _ => Ok(self.adjusted(loaded)?),
        }
    }

    /// Applies `undirected`, and tells of options that mean nothing in the digraph's format.
    pub fn adjusted(&self, mut loaded: Loaded) -> Result<Loaded, LimitExceeded> {
        let format = loaded.format;
        for (flag, is_unused) in [
            ("--columns", self.columns.is_some() && format != Format::EdgeList),
            ("--header or --no-header", self.header.is_some() && !format.is_table()),
            ("--separator", self.separator.is_some() && !format.is_table()),
        ] {
            if is_unused && format != Format::Family {
                loaded.warnings.push(format!("{flag} was ignored, since the format is {format}"));
            }
        }
        if self.undirected {
            let digraph = &loaded.digraph;
            let one_way = digraph.arcs().filter(|&(from, to)| !digraph.has_arc(to, from)).count();
            self.limits.check_arcs((digraph.arc_count() + one_way) as u64)?;
            if one_way > 0 {
                loaded.digraph = digraph.symmetric();
            }
        }
        Ok(loaded)
    }
}
