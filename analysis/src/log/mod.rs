//! A run as a table: for each step and cell, the state, the rules applied, what was sent and the content.

pub mod diff;
mod explanation;
#[cfg(test)]
mod fault_tests;
mod json;
mod latex;
mod options;
mod past;
mod row;
mod steps;
#[cfg(test)]
mod tests;
mod text;
mod why;

use std::collections::BTreeMap;
use std::io::{self, Write};

use psquad_psystem::{Checkpoint, Outcome, RunSpec, StepRecord};
use psquad_recording::Recording;

pub use self::latex::table::latex_table;
pub use self::options::{Format, Options};
use self::row::{Row, Table};
pub use self::steps::{StepRange, StepRangeError};
use self::why::Explainer;
use crate::replay::{Replay, quiet};
use crate::{Caveats, ReadingError};

/// Writes the log of a recording.
pub fn write(recording: &Recording, options: Options, out: impl Write) -> Result<Caveats, ReadingError> {
    let range = options.steps;
    let outcome = recording.ending().and_then(|ending| ending.outcome);
    if let Some(last) = recording.last_step() {
        let explains_halt = options.why && outcome.is_some_and(why::has_waiting_cells);
        if range.first > last.saturating_add(explains_halt.into()) {
            return Err(ReadingError::NoSuchStep { asked: range.first, last });
        }
    }
    let mut log = Log::new(recording.spec(), &recording.start()?, options, out)?;
    let mut steps = recording.steps()?;
    while steps.steps_read() < range.last
        && let Some(record) = steps.next()
    {
        log.step(&record?)?;
    }
    let last = recording.last_step().filter(|_| steps.is_complete());
    last.map_or(Ok(()), |last| log.pass_quiet_steps(last))?;
    let is_cut_short = last.is_none() && steps.steps_read() < range.last;
    let caveats = Caveats {
        cut_short_at: is_cut_short.then(|| steps.steps_read()),
        first_flaw: log.replay.first_flaw(),
    };
    log.finish(outcome.zip(last))?;
    Ok(caveats)
}

/// Writes a log step by step, from a recording or from a run as it goes.
pub struct Log<W> {
    replay: Replay,
    options: Options,
    explainer: Option<Explainer>,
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
        // Programs that read the JSON count on a line for each evolution, unless they ask for more.
        let shows_start =
            options.steps.contains(0) && (options.format != Format::Json || options.steps.names_first);
        let explainer = options.why.then(|| Explainer::new(spec));
        let mut log = Self { replay: Replay::new(spec, start)?, options, explainer, table, out };
        for cell in spec.graph().cells().filter(|&cell| shows_start && log.options.shows(cell)) {
            log.table.row(&Row::at_rest(&log.replay, 0, cell), &mut log.out)?;
        }
        Ok(log)
    }

    /// Writes the rows of the next record, after those of the steps before it that have none.
    pub fn step(&mut self, record: &StepRecord) -> io::Result<()> {
        self.pass_quiet_steps(record.step.saturating_sub(1))?;
        self.take(record)
    }

    /// Takes the steps up to `last` that have no record, but in which a fault acts or the table begins.
    fn pass_quiet_steps(&mut self, last: u64) -> io::Result<()> {
        let StepRange { first, last: last_shown, .. } = self.options.steps;
        loop {
            let begins = Some(first).filter(|&first| first > self.replay.step());
            match self.replay.next_fault_step().into_iter().chain(begins).min() {
                Some(step) if step <= last.min(last_shown) => self.take(&quiet(step))?,
                _ => return Ok(()),
            }
        }
    }

    fn take(&mut self, record: &StepRecord) -> io::Result<()> {
        let Self { replay, options, explainer, table, out } = self;
        let is_shown = options.steps.contains(record.step);
        let mut reasons = BTreeMap::new();
        if let Some(explainer) = explainer {
            // Reasons come from the cells as they stand at the start of the step.
            replay.begin(record.step);
            explainer.begin_step(replay);
            if is_shown {
                reasons = explainer.explain_step(replay, record, options);
            }
        }
        let evolutions = replay.advance(record);
        explainer.iter_mut().for_each(|explainer| explainer.end_step(replay, &evolutions));
        if !is_shown {
            return Ok(());
        }
        let mut others = BTreeMap::<_, Vec<_>>::from_iter(reasons.keys().map(|&cell| (cell, Vec::new())));
        replay.effects().iter().for_each(|effect| others.entry(effect.cell).or_default().push(effect));
        let evolved =
            evolutions.iter().map(|one| (one.cell, Some(one), others.remove(&one.cell).unwrap_or_default()));
        let evolved = Vec::from_iter(evolved);
        let all = evolved.into_iter().chain(others.into_iter().map(|(cell, faults)| (cell, None, faults)));
        all.filter(|&(cell, ..)| options.shows(cell)).try_for_each(|(cell, evolution, faults)| {
            let row = Row::at_rest(replay, record.step, cell);
            table.row(&Row { evolution, faults, why: reasons.remove(&cell), ..row }, out)
        })
    }

    /// Passes on what has been written so far.
    pub fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }

    /// Ends the table. If reasons were asked for, it first tells why the run could not go on after
    /// the outcome and last step that are given.
    fn finish(self, end: Option<(Outcome, u64)>) -> io::Result<()> {
        let Self { mut replay, options, explainer, mut table, mut out } = self;
        let halt = end.map(|(outcome, last)| (outcome, last.saturating_add(1)));
        let halt =
            halt.filter(|&(outcome, step)| why::has_waiting_cells(outcome) && options.steps.contains(step));
        if let Some((mut explainer, (outcome, step))) = explainer.zip(halt) {
            replay.begin(step);
            explainer.begin_step(&replay);
            table.remark(&why::headline(&replay, outcome), &mut out)?;
            for (cell, why) in explainer.at_halt(&replay, &options) {
                table.row(&Row { why: Some(why), ..Row::at_rest(&replay, step, cell) }, &mut out)?;
            }
        }
        table.finish(&mut out)?;
        out.flush()
    }
}
