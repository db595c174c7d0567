//! A run as a table: for each step and cell, the state, the rules applied, what was sent and the content.

mod json;
mod latex;
mod row;
mod steps;
#[cfg(test)]
mod tests;
mod text;
mod why;

use std::io::{self, Write};

use psquad_digraph::CellIndex;
use psquad_psystem::{Checkpoint, Outcome, RunSpec, StepRecord};
use psquad_recording::Recording;

use self::row::{Row, Table};
pub use self::steps::{StepRange, StepRangeError};
use self::why::Inquiry;
use crate::replay::{Evolution, Replay};
use crate::{Caveats, ReadingError};

/// How the table is written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Format {
    /// Columns for a terminal.
    #[default]
    Text,
    /// A JSON object on each line.
    Json,
    /// `tabular` environments.
    Latex,
}

/// What to show.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The format.
    pub format: Format,
    /// Only these cells, unless there are none.
    pub cells: Vec<CellIndex>,
    /// Only these steps.
    pub steps: StepRange,
    /// Whether to tell why rules did not apply.
    pub why: bool,
}

/// Writes the log of a recording.
pub fn write(recording: &Recording, options: Options, out: impl Write) -> Result<Caveats, ReadingError> {
    let range = options.steps;
    let outcome = recording.ending().and_then(|ending| ending.outcome);
    if let Some(ending) = recording.ending() {
        let explains_halt = options.why && outcome.is_some_and(why::has_waiting_cells);
        if range.first > ending.steps.saturating_add(explains_halt.into()) {
            return Err(ReadingError::NoSuchStep { asked: range.first, last: ending.steps });
        }
    }
    let (mut log, mut steps) =
        (Log::new(recording.spec(), &recording.start()?, options, out)?, recording.steps()?);
    while steps.steps_read() < range.last
        && let Some(record) = steps.next()
    {
        log.step(&record?)?;
    }
    let is_cut_short = !steps.is_complete() && steps.steps_read() < range.last;
    let caveats = Caveats {
        cut_short_at: is_cut_short.then(|| steps.steps_read()),
        first_flaw: log.replay.first_flaw(),
    };
    log.finish(outcome.filter(|_| steps.is_complete()))?;
    Ok(caveats)
}

/// Writes a log step by step, from a recording or from a run as it goes.
pub struct Log<W> {
    replay: Replay,
    options: Options,
    inquiry: Option<Inquiry>,
    table: Box<dyn Table>,
    out: W,
}

impl<W: Write> Log<W> {
    /// Writes the heading and the first configuration.
    pub fn new(spec: &RunSpec, start: &Checkpoint, options: Options, out: W) -> Result<Self, ReadingError> {
        let table: Box<dyn Table> = match options.format {
            Format::Text => Box::new(text::Text::new(spec)),
            Format::Json => Box::new(json::Json),
            Format::Latex => Box::new(latex::Latex::default()),
        };
        let inquiry = options.why.then(|| Inquiry::new(spec));
        let mut log = Self { replay: Replay::new(spec, start)?, options, inquiry, table, out };
        if log.options.steps.contains(log.replay.step()) && log.options.format != Format::Json {
            for cell in spec.graph().cells().filter(|&cell| log.options.shows(cell)) {
                log.table.row(&Row::at_rest(&log.replay, log.replay.step(), cell), &mut log.out)?;
            }
        }
        Ok(log)
    }

    /// Writes the rows of the next step.
    pub fn step(&mut self, record: &StepRecord) -> io::Result<()> {
        let Self { replay, options, inquiry, table, out } = self;
        let is_shown = options.steps.contains(record.step);
        // Reasons come from the cells as they stand before the step.
        let mut reasons = match inquiry.as_ref().filter(|_| is_shown) {
            Some(inquiry) => inquiry.before_step(replay, record, options),
            None => Default::default(),
        };
        let evolutions = replay.advance(record);
        inquiry.iter_mut().for_each(|inquiry| inquiry.after_step(replay, &evolutions));
        if !is_shown {
            return Ok(());
        }
        for evolution @ Evolution { cell, .. } in evolutions.iter().filter(|one| options.shows(one.cell)) {
            let row = Row::at_rest(replay, record.step, *cell);
            table.row(&Row { evolution: Some(evolution), why: reasons.remove(cell), ..row }, out)?;
        }
        reasons.into_iter().try_for_each(|(cell, why)| {
            table.row(&Row { why: Some(why), ..Row::at_rest(replay, record.step, cell) }, out)
        })
    }

    /// Passes on what has been written so far.
    pub fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }

    /// Ends the table. If reasons were asked for, it first tells why the run could not go on.
    pub fn finish(self, outcome: Option<Outcome>) -> io::Result<()> {
        let Self { replay, options, inquiry, mut table, mut out } = self;
        let step = replay.step() + 1;
        let halt = outcome.filter(|&outcome| why::has_waiting_cells(outcome) && options.steps.contains(step));
        if let Some((inquiry, outcome)) = inquiry.zip(halt) {
            table.remark(&why::headline(&replay, outcome), &mut out)?;
            for (cell, why) in inquiry.at_halt(&replay, &options) {
                table.row(&Row { why: Some(why), ..Row::at_rest(&replay, step, cell) }, &mut out)?;
            }
        }
        table.finish(&mut out)?;
        out.flush()
    }
}

impl Options {
    fn shows(&self, cell: CellIndex) -> bool {
        self.cells.is_empty() || self.cells.contains(&cell)
    }
}
