//! The log in columns. Their widths cannot depend on the rows, which stream.

use std::io::{self, Write};

use psquad_psystem::RunSpec;

use super::row::{Row, Table, powers, rules};
use crate::text::label;

const ARROW: &str = " -> ";
const STEP_WIDTH: usize = 4;
const RULES_WIDTH: usize = 13;
const SENT_WIDTH: usize = 20;
/// One long name must not push every row to the right.
const WIDEST_NAME: usize = 16;

pub(super) struct Text {
    /// Of all columns but the last.
    widths: [usize; 5],
    has_heading: bool,
    last_lacking: String,
}

impl Text {
    pub(super) fn new(spec: &RunSpec) -> Self {
        let width = |name: &str| name.chars().count().min(WIDEST_NAME);
        let cell =
            spec.graph().cells().map(|cell| width(&label(spec.graph(), cell))).fold("cell".len(), usize::max);
        let state = spec.program().state_names().iter().map(|name| width(name)).max().unwrap_or(0);
        Self {
            widths: [STEP_WIDTH, cell, 2 * state + ARROW.len(), RULES_WIDTH, SENT_WIDTH],
            has_heading: false,
            last_lacking: String::new(),
        }
    }

    /// An entry that is too wide borrows from the padding of those after it.
    fn line(&self, entries: [&str; 6], out: &mut dyn Write) -> io::Result<()> {
        let mut line = String::new();
        let mut column = 0;
        for (entry, width) in entries.iter().zip(self.widths) {
            column += width;
            line += entry;
            line.truncate(line.trim_end().len());
            line.extend(std::iter::repeat_n(' ', column.saturating_sub(line.chars().count()) + 2));
            column += 2;
        }
        writeln!(out, "{}", (line + entries[5]).trim_end())
    }
}

impl Table for Text {
    fn row(&mut self, row: &Row<'_>, out: &mut dyn Write) -> io::Result<()> {
        if !std::mem::replace(&mut self.has_heading, true) {
            self.line(["step", "cell", "state", "rules", "sent", "content"], out)?;
        }
        let sent = row.sent().iter().map(|message| {
            let receivers = Vec::from_iter(message.to.iter().map(|&to| row.label(to)));
            powers(row.list(&message.symbols)) + ARROW + &receivers.join(",")
        });
        let applied = row.rest().map_or_else(|| powers(rules(row.spec, row.applied())), str::to_owned);
        let step = format!("{:STEP_WIDTH$}", row.step);
        let state = row.states().join(ARROW);
        let sent = sent.collect::<Vec<_>>().join("; ");
        self.line([&step, &row.label(row.cell), &state, &applied, &sent, &powers(row.content())], out)?;
        let notes = row.notes(&mut self.last_lacking);
        notes.iter().try_for_each(|line| writeln!(out, "{:STEP_WIDTH$}    {line}", ""))
    }

    fn remark(&mut self, text: &str, out: &mut dyn Write) -> io::Result<()> {
        self.last_lacking.clear();
        let gap = if std::mem::take(&mut self.has_heading) { "\n" } else { "" };
        writeln!(out, "{gap}{text}\n")
    }
}
