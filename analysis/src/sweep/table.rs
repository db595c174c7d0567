//! A sweep's rows as text.

use super::Row;

/// The names of a row's fields.
pub const COLUMNS: [&str; 12] =
    ["graph", "program", "cells", "arcs", "e", "D", "steps", "messages", "symbols", "e+eD+e", "T", "outcome"];

impl Row<'_> {
    /// Its fields, in the order of [`COLUMNS`]. A number that is infinite or unknown is empty.
    pub fn fields(&self) -> [String; COLUMNS.len()] {
        fn optional(number: Option<impl ToString>) -> String {
            number.map(|number| number.to_string()).unwrap_or_default()
        }
        [
            self.subject.name.clone(),
            self.program.to_owned(),
            self.subject.graph.cell_count().to_string(),
            self.subject.graph.arc_count().to_string(),
            optional(self.distances.eccentricity),
            optional(self.distances.diameter),
            self.steps.to_string(),
            self.messages.to_string(),
            self.symbols.to_string(),
            optional(self.yardsticks.hops),
            optional(self.yardsticks.minimal_time),
            self.outcome.to_string(),
        ]
    }
}

/// Writes the rows as CSV, under a header.
pub fn csv(rows: &[Row<'_>], out: impl std::io::Write) -> std::io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    writer.write_record(COLUMNS)?;
    rows.iter().try_for_each(|row| writer.write_record(row.fields().map(inert)))?;
    writer.flush()
}

/// A spreadsheet takes a field for a formula by its first character, unless a quote comes first.
fn inert(field: String) -> String {
    let is_formula = field.trim_start().starts_with(['=', '+', '-', '@']) || field.starts_with(['\t', '\r']);
    if is_formula { format!("'{field}") } else { field }
}
