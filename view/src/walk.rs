//! Replays a range of a recording's steps, and passes over those in which nothing can change.

use std::ops::RangeInclusive;

use psquad_analysis::replay::{Evolution, Replay, quiet};
use psquad_analysis::{Caveats, ReadingError};
use psquad_psystem::StepRecord;
use psquad_recording::Recording;

/// Calls `visit` after the first and the last of the steps, and after each between them in which a cell
/// evolves or a fault acts. Step `needed` must exist; the last may lie past the end.
pub(crate) fn walk(
    recording: &Recording,
    range: RangeInclusive<u64>,
    needed: u64,
    visit: impl FnMut(&Replay, &[Evolution]) -> Result<(), ReadingError>,
) -> Result<Caveats, ReadingError> {
    let (first, last) = range.into_inner();
    let mut steps = recording.steps()?;
    let mut walk = Walk { replay: Replay::new(recording.spec(), &recording.start()?)?, first, visit };
    walk.show(&[])?;
    while walk.replay.step() < last
        && let Some(record) = steps.next().transpose()?
    {
        walk.pass_quiet_steps(record.step.saturating_sub(1).min(last))?;
        if record.step <= last {
            walk.take(&record)?;
        }
    }
    let end = recording.last_step().filter(|_| steps.is_complete());
    walk.pass_quiet_steps(end.unwrap_or(0).min(last))?;
    require_step(&walk.replay, needed, end.is_some())?;
    let cut_short_at = (end.is_none() && walk.replay.step() < last).then(|| steps.steps_read());
    Ok(Caveats { cut_short_at, first_flaw: walk.replay.first_flaw() })
}

struct Walk<F> {
    replay: Replay,
    first: u64,
    visit: F,
}

impl<F: FnMut(&Replay, &[Evolution]) -> Result<(), ReadingError>> Walk<F> {
    fn pass_quiet_steps(&mut self, until: u64) -> Result<(), ReadingError> {
        while self.replay.step() < until {
            let next = self.replay.step() + 1;
            // A late message enters its receiver at the end of the step before it is due.
            let due = self.replay.next_fault_step().map_or(until, |due| (due - 1).max(next));
            self.take(&quiet(if next <= self.first { self.first } else { due }.min(until)))?;
        }
        Ok(())
    }

    fn take(&mut self, record: &StepRecord) -> Result<(), ReadingError> {
        let evolutions = self.replay.advance(record);
        self.show(&evolutions)
    }

    fn show(&mut self, evolutions: &[Evolution]) -> Result<(), ReadingError> {
        if self.replay.step() < self.first { Ok(()) } else { (self.visit)(&self.replay, evolutions) }
    }
}

pub(crate) fn require_step(replay: &Replay, asked: u64, is_whole: bool) -> Result<(), ReadingError> {
    match replay.step() {
        last if asked <= last => Ok(()),
        last if is_whole => Err(ReadingError::NoSuchStep { asked, last }),
        last => Err(ReadingError::CutShort { asked, last }),
    }
}
