//! The log for a paper. It needs no package.

mod column;
mod escape;
pub(super) mod table;

use std::io::{self, Write};

use self::column::Column;
use super::row::{Row, Table, rules};

/// A `tabular` cannot break across pages, so a long log is a series of them.
const LINES_PER_TABULAR: usize = 40;
/// About how many narrow letters fill a line of each column, and of a note, in the `article` class.
const ROOM: [usize; 6] = [4, 5, 10, 10, 15, 21];
const NOTE_ROOM: usize = 64;
const HEADING: &str = r"\footnotesize\setlength{\tabcolsep}{3pt}\noindent
\begin{tabular}{p{.06\linewidth}p{.08\linewidth}p{.14\linewidth}p{.14\linewidth}p{.2\linewidth}p{\dimexpr.38\linewidth-12\tabcolsep}}
\hline
Step & Cell & State & Rules & Sent & Content \\";
const FOOTING: &str = r"\hline
\end{tabular}\par\endgroup\medskip";

#[derive(Default)]
pub(super) struct Latex {
    /// The rows of the next `tabular`, and about how many lines they take.
    body: String,
    lines: usize,
    step: Option<u64>,
    last_lacking: String,
}

impl Latex {
    fn make_room(&mut self, lines: usize, out: &mut dyn Write) -> io::Result<()> {
        if self.lines + lines > LINES_PER_TABULAR {
            self.finish(out)?;
        }
        self.lines += lines;
        Ok(())
    }

    fn note(&mut self, text: &str, out: &mut dyn Write) -> io::Result<()> {
        let mut column = Column::new(NOTE_ROOM);
        column.push_text(text, true);
        for part in column.parts {
            self.make_room(part.lines, out)?;
            self.body += r"& \multicolumn{5}{p{.85\linewidth}}{\raggedright\itshape ";
            self.body += &format!("{}}} \\tabularnewline\n", part.latex);
        }
        Ok(())
    }
}

impl Table for Latex {
    fn row(&mut self, row: &Row<'_>, out: &mut dyn Write) -> io::Result<()> {
        let columns = columns(row);
        for nth in 0..columns.iter().map(|column| column.parts.len()).max().unwrap_or(0) {
            let parts = columns.each_ref().map(|column| column.parts.get(nth));
            self.make_room(parts.iter().flatten().map(|part| part.lines).max().unwrap_or(1), out)?;
            let begins_step = self.step.replace(row.step) != Some(row.step);
            let entries = parts.iter().enumerate().map(|(column, part)| {
                // Each table repeats the step, the cell and the state of a row that it goes on with.
                let part =
                    if column < 3 && begins_step { part.or(columns[column].parts.first()) } else { *part };
                match part.filter(|_| column > 0 || begins_step).map_or("", |part| &part.latex) {
                    // Justified lines would gape in columns so narrow.
                    latex if latex.contains([' ', '\\']) => format!(r"\raggedright {latex}"),
                    latex => latex.to_owned(),
                }
            });
            let entries = Vec::from_iter(entries).join(" & ");
            self.body +=
                &format!("{}{entries} \\tabularnewline\n", if begins_step { "\\hline\n" } else { "" });
        }
        row.notes(&mut self.last_lacking).iter().try_for_each(|line| self.note(line, out))
    }

    fn remark(&mut self, text: &str, out: &mut dyn Write) -> io::Result<()> {
        self.finish(out)?;
        let mut column = Column::new(NOTE_ROOM);
        column.push_text(text, true);
        let latex = Vec::from_iter(column.parts.into_iter().map(|part| part.latex)).join(" ");
        let definitions = escape::definitions(&latex);
        writeln!(out, "\\begingroup\n{definitions}\\raggedright\\noindent {latex}\\par\\endgroup\\medskip")
    }

    fn finish(&mut self, out: &mut dyn Write) -> io::Result<()> {
        let Self { body, .. } = std::mem::take(self);
        if body.is_empty() {
            return Ok(());
        }
        writeln!(out, "\\begingroup\n{}{HEADING}\n{body}{FOOTING}", escape::definitions(&body))
    }
}

fn columns(row: &Row<'_>) -> [Column; 6] {
    let mut columns = ROOM.map(Column::new);
    let [step, cell, state, applied, sent, content] = &mut columns;
    step.push_text(&row.step.to_string(), true);
    cell.push_text(&row.label(row.cell), true);
    for (nth, name) in row.states().into_iter().enumerate() {
        (nth > 0).then(|| state.push(r"$\to$", 2, true));
        state.push_text(name, true);
    }
    row.rest().into_iter().for_each(|rest| applied.push_text(rest, true));
    for (nth, (label, times)) in rules(row.spec, row.applied()).into_iter().enumerate() {
        (nth > 0).then(|| applied.attach(","));
        match times {
            ..=1 => applied.push_text(&label, true),
            2..=9999 => {
                applied.push_text(&label, true);
                applied.push(&format!("$^{{{times}}}$"), 2, false);
            }
            _ => applied.push_text(&format!("{label}^{times}"), true),
        }
    }
    for (nth, message) in row.sent().iter().enumerate() {
        (nth > 0).then(|| sent.attach(";"));
        sent.push_multiset(&row.list(&message.symbols));
        sent.push(r"$\to$", 2, true);
        for (nth, &to) in message.to.iter().enumerate() {
            let comma = if nth + 1 < message.to.len() { "," } else { "" };
            sent.push_text(&(row.label(to) + comma), nth == 0);
        }
    }
    content.push_multiset(&row.content());
    columns
}
