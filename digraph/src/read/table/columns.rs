//! Which columns of an edge list hold what.

use super::rows::Row;

#[derive(Clone, Copy)]
pub struct Columns {
    pub source: usize,
    pub target: usize,
    pub weight: Option<usize>,
    /// Gephi's `Type`, or `directed`.
    pub kind: Option<usize>,
}

impl Columns {
    pub const PLAIN: Self = Self { source: 0, target: 1, weight: Some(2), kind: None };

    pub fn ends<'a>(&self, row: &'a Row) -> [&'a str; 2] {
        [row.field(self.source), row.field(self.target)]
    }

    #[inline]
    pub fn weight_in<'a>(&self, row: &'a Row) -> &'a str {
        self.weight.map_or("", |column| row.field(column))
    }

    /// The same columns, further right.
    pub fn shifted(self, by: usize) -> Self {
        let [weight, kind] = [self.weight, self.kind].map(|column| Some(column? + by));
        Self { source: self.source + by, target: self.target + by, weight, kind }
    }
}

pub fn is_among(words: &str, key: &str) -> bool {
    words.split(' ').any(|word| word == key)
}

/// A name without its case, spaces and punctuation.
pub fn key(name: &str) -> String {
    name.chars().take(64).filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}
