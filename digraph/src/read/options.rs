//! What a user may say of a file.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::format::Format;
use crate::GraphLimits;

/// How digraphs are read. By default, the content decides everything.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Reader {
    /// The sizes past which a digraph is refused.
    pub limits: GraphLimits,
    /// The file's format.
    pub format: Option<Format>,
    /// What parts the fields of a table.
    pub separator: Option<Separator>,
    /// The columns of an edge list.
    pub columns: Option<ColumnChoice>,
    /// Whether a table has a header.
    pub header: Option<bool>,
    /// Whether every arc goes both ways.
    pub undirected: bool,
    /// Whether an edge goes one way where the file leaves that unclear.
    pub directed: bool,
    /// Whether names are taken just as they are spelled, even if they look like slips.
    pub exact_names: bool,
    /// The column or attribute that holds the weights, if it is not called `weight`.
    pub weight_from: Option<String>,
    /// Whether an arc that has no weight gets 1.
    pub unit_weights: bool,
    /// Whether no program will read the weights. If one will, a file whose weights are in doubt is refused.
    pub ignores_weights: bool,
    /// Whether a file with no weights at all will do, though weights that it has must be beyond doubt.
    pub allows_no_weights: bool,
}

impl Default for Reader {
    fn default() -> Self {
        Self {
            limits: GraphLimits::default(),
            format: None,
            separator: None,
            columns: None,
            header: None,
            undirected: false,
            directed: false,
            exact_names: false,
            weight_from: None,
            unit_weights: false,
            ignores_weights: true,
            allows_no_weights: false,
        }
    }
}

impl Reader {
    /// Whether a lone column of numbers is taken for the weights, whatever it is called.
    pub(super) fn takes_any_numbers(&self) -> bool {
        self.weight_from.is_none() && self.columns.is_none() && !self.unit_weights
    }
}

/// What parts the fields of a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Separator {
    /// Any run of spaces and tabs.
    Blanks,
    /// `->` or `→`.
    Arrow,
    /// One ASCII character, as in CSV. Fields may then be empty, and hold spaces.
    Mark(u8),
}

impl fmt::Display for Separator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Blanks => f.write_str("space"),
            Self::Arrow => f.write_str("arrow"),
            Self::Mark(b'\t') => f.write_str("tab"),
            Self::Mark(mark) => char::from(mark).fmt(f),
        }
    }
}

impl FromStr for Separator {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.as_bytes() {
            b"space" | b" " => Ok(Self::Blanks),
            b"arrow" | b"->" => Ok(Self::Arrow),
            b"tab" | b"\t" | b"\\t" => Ok(Self::Mark(b'\t')),
            &[mark] if mark.is_ascii_punctuation() && !b"\"#._".contains(&mark) => Ok(Self::Mark(mark)),
            _ => Err("expected `space`, `tab`, `arrow`, or one mark such as `;`"),
        }
    }
}

/// `FROM,TO[,WEIGHT]`, each a name in the header or a number from 1.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ColumnChoice(pub(super) Vec<String>);

impl ColumnChoice {
    /// The place from 0 of a column that is given by number. With a `0`, all are the names that pandas makes up.
    pub(super) fn number(&self, column: &str) -> Option<usize> {
        if self.0.iter().any(|other| other == "0") {
            return None;
        }
        column.parse::<usize>().ok()?.checked_sub(1)
    }

    pub(super) fn has_names(&self) -> bool {
        self.0.iter().any(|column| self.number(column).is_none())
    }
}

impl fmt::Display for ColumnChoice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.join(","))
    }
}

impl FromStr for ColumnChoice {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let columns: Vec<_> = text.split(',').map(|column| column.trim().to_owned()).collect();
        if !(2..=3).contains(&columns.len()) || columns.iter().any(String::is_empty) {
            return Err("expected FROM,TO or FROM,TO,WEIGHT, each a column's name or its number from 1");
        }
        if columns[0] == columns[1] {
            return Err("FROM and TO are the same column");
        }
        Ok(Self(columns))
    }
}
