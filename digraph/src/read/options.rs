//! What a user may say of a file.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::format::Format;
use crate::GraphLimits;

/// How digraphs are read. By default, the content decides everything.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Reader {
    /// The sizes past which a digraph is refused.
    pub limits: GraphLimits,
    /// The file's format.
    pub format: Option<Format>,
    /// The columns of an edge list.
    pub columns: Option<ColumnChoice>,
    /// Whether a table has a header.
    pub header: Option<bool>,
    /// Whether every arc goes both ways.
    pub undirected: bool,
    /// Whether nothing will read the weights, so that an empty one needs no warning.
    pub ignores_weights: bool,
}

/// `FROM,TO[,WEIGHT]`, each a name in the header or a number from 1.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ColumnChoice(pub(super) Vec<String>);

impl ColumnChoice {
    /// The place from 0 of a column that is given by number. With a `0`, all are the names that pandas makes up.
    pub(super) fn number(&self, column: &str) -> Option<usize> {
        column.parse::<usize>().ok().filter(|_| !self.0.iter().any(|other| other == "0"))?.checked_sub(1)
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
