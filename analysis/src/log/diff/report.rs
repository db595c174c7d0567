//! The comparison of two recordings as text and as JSON.

use std::io::{self, Write};

use psquad_digraph::CellId;
use psquad_recording::Ending;
use serde::Serialize;

use super::{Diff, Side, Verdict};
use crate::log::json::Line;
use crate::log::row::{Row, Table};
use crate::log::text::Text;
use psquad_psystem::text::{counted, printable};

#[derive(Serialize)]
struct Json<'a> {
    verdict: Verdict,
    step: Option<u64>,
    cell: Option<CellId>,
    rows: Option<[Option<Line<'a>>; 2]>,
    endings: [Option<&'a Ending>; 2],
}

impl Diff<'_> {
    /// Writes where they part with the two rows, and then how each ends. `names` stand for the two.
    pub fn write_text(&self, names: [&str; 2], out: &mut dyn Write) -> io::Result<()> {
        let verdict = self.verdict();
        match (self.parting, verdict) {
            (Some((step, cell)), _) => writeln!(out, "different: they part in step {step}, at cell {cell}")?,
            (None, Verdict::Same) => writeln!(out, "same: every step and the result")?,
            (None, Verdict::Different) => {
                writeln!(out, "different: the steps are the same, but not the result")?
            }
            (None, Verdict::Incomplete) => writeln!(out, "incomplete: they are the same as far as both go")?,
        }
        let names = names.map(printable);
        for (name, row) in names.iter().zip(self.rows().into_iter().flatten()) {
            writeln!(out, "\n{name}")?;
            match row {
                Some(row) => Text::new(row.spec).row(&row, out)?,
                None => writeln!(out, "(it has no such cell, or was stopped before that step)")?,
            }
        }
        writeln!(out)?;
        let width = names.iter().map(|name| name.chars().count()).max().unwrap_or(0);
        names
            .iter()
            .zip(&self.sides)
            .try_for_each(|(name, side)| writeln!(out, "{name:width$}  {}", side.result()))
    }

    /// Writes one JSON object.
    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        let ((step, cell), rows) = (self.parting.unzip(), self.rows());
        let rows = rows.as_ref().map(|rows| rows.each_ref().map(|row| row.as_ref().map(Line::from)));
        let endings = self.sides.each_ref().map(Side::ending);
        serde_json::to_writer(&mut *out, &Json { verdict: self.verdict(), step, cell, rows, endings })?;
        writeln!(out)
    }

    /// Each row also tells of the faults that hit messages to its cell, as the likeliest cause.
    fn rows(&self) -> Option<[Option<Row<'_>>; 2]> {
        let (step, id) = self.parting?;
        Some(self.sides.each_ref().map(|side| {
            let row = side.row(step, id)?;
            let faults =
                side.replay.effects().iter().filter(|one| [one.cell, one.target()].contains(&row.cell));
            Some(Row { faults: faults.collect(), ..row })
        }))
    }
}

impl Side<'_> {
    fn result(&self) -> String {
        match self.ending() {
            Some(Ending { steps, outcome: Some(outcome), digest, .. }) => {
                let digest = printable(digest.as_deref().unwrap_or("?"));
                format!("{outcome} after {}, digest {digest}", counted(*steps, "step"))
            }
            Some(Ending { error, .. }) => {
                format!("ended by an error: {}", printable(error.as_deref().unwrap_or("?")))
            }
            None => format!("incomplete after {}", counted(self.rest.steps_read(), "step")),
        }
    }
}
