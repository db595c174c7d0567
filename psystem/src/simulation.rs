//! A whole run in one shard, for those who need no cluster: the checker, the audit and tests.

use crate::cell::Cell;
use crate::run::{
    Advance, Census, Checkpoint, Finished, Outcome, Pass, Progress, RunError, RunSpec, SpecError, StepRecord,
    Stop, census,
};
use crate::shard::Shard;

/// A run that is stepped by hand.
#[derive(Clone, Debug)]
pub struct Simulation {
    spec: RunSpec,
    shard: Shard,
    progress: Progress,
    ending: Option<Result<Stop, RunError>>,
    record: Option<StepRecord>,
}

impl Simulation {
    /// A run before its first step.
    pub fn new(spec: RunSpec) -> Result<Self, SpecError> {
        let mut cells = Vec::with_capacity(spec.graph().cell_count());
        for cell in spec.first_cells() {
            cells.push(cell?);
        }
        Ok(Self::from_cells(spec, cells, Progress::default()))
    }

    /// A run that goes on from a checkpoint.
    pub fn resume(spec: RunSpec, checkpoint: &Checkpoint) -> Result<Self, SpecError> {
        let cells = spec.restore(checkpoint)?.collect::<Result<_, _>>()?;
        Ok(Self::from_cells(spec, cells, checkpoint.progress))
    }

    fn from_cells(spec: RunSpec, cells: Vec<Cell>, progress: Progress) -> Self {
        let shard = Shard::whole(&spec, progress.clock, cells);
        Self {
            spec,
            progress: Progress { held: shard.weight(), ..progress },
            shard,
            ending: None,
            record: None,
        }
    }

    /// Makes [`Self::last_record`] give the record of each step. It must come before the first.
    pub fn keep_records(&mut self) {
        self.shard.keep_records();
        self.record = Some(StepRecord::default());
    }

    /// Leaves no choice to the seed, so that [`Self::has_chosen`] can tell whether this is the only run there is.
    pub fn watch_choices(&mut self) {
        self.shard.watch_choices();
    }

    /// Whether a cell has had a choice since [`Self::watch_choices`]. It then took the first option.
    pub fn has_chosen(&self) -> bool {
        self.shard.has_chosen()
    }

    /// What is being run.
    pub fn spec(&self) -> &RunSpec {
        &self.spec
    }

    /// The totals so far.
    pub fn progress(&self) -> &Progress {
        &self.progress
    }

    /// How many turns have been taken by a shortcut, and not by the machine.
    pub fn shortcut_turns(&self) -> u64 {
        self.shard.shortcut_turns()
    }

    /// The record of the last step, if records are kept.
    pub fn last_record(&self) -> Option<&StepRecord> {
        self.record.as_ref()
    }

    /// Takes the next step in which something happens, or else returns the outcome.
    #[inline]
    pub fn step(&mut self) -> Result<Option<Outcome>, RunError> {
        Ok(self.next_stop()?.map(|stop| self.outcome(stop)))
    }

    /// Makes one pass, or else returns the outcome. Unlike [`Self::step`] it also stops after quiet steps, in
    /// which late messages may have arrived.
    #[inline]
    pub fn tick(&mut self) -> Result<Option<Outcome>, RunError> {
        Ok(match self.pass(self.progress.next_pass(&self.spec))? {
            Advance::Stopped(stop) => Some(self.outcome(stop)),
            Advance::Stepped | Advance::Quiet => None,
        })
    }

    fn outcome(&self, stop: Stop) -> Outcome {
        let cells = (0..).zip(self.shard.cells()).map(|(index, cell)| cell.save(index, false));
        census::outcome(&self.spec, self.progress, stop, cells)
    }

    /// Runs to the end.
    pub fn run(&mut self) -> Result<Outcome, RunError> {
        loop {
            if let Some(outcome) = self.step()? {
                return Ok(outcome);
            }
        }
    }

    /// Lets the last step's messages arrive, and gives every cell in order of ID.
    pub fn cells(&mut self) -> Result<&[Cell], RunError> {
        self.pass(Pass::Deliver)?;
        Ok(self.shard.cells())
    }

    /// Lets the last step's messages arrive, and saves the run.
    pub fn checkpoint(&mut self) -> Result<Checkpoint, RunError> {
        self.pass(Pass::Deliver)?;
        Ok(Checkpoint { progress: self.progress, cells: self.shard.save(true).collect() })
    }

    /// Runs to the end, and gives the result with or without the cells' contents.
    pub fn finish(&mut self, with_contents: bool) -> Result<Finished, RunError> {
        loop {
            if let Some(stop) = self.next_stop()? {
                let mut census = Census::new(&self.spec, self.progress);
                let cells = self.shard.save(with_contents).inspect(|saved| census.add(saved)).collect();
                return Ok(census.finish(stop, cells));
            }
        }
    }

    #[inline]
    fn next_stop(&mut self) -> Result<Option<Stop>, RunError> {
        loop {
            match self.pass(self.progress.next_pass(&self.spec))? {
                Advance::Stepped => return Ok(None),
                Advance::Quiet => {}
                Advance::Stopped(stop) => return Ok(Some(stop)),
            }
        }
    }

    fn pass(&mut self, pass: Pass) -> Result<Advance, RunError> {
        if let Some(ending) = &self.ending {
            return ending.clone().map(Advance::Stopped);
        }
        let step = self.progress.next_step();
        let report = self.shard.pass(step, pass);
        let advance = self.progress.advance(pass, report, &self.spec);
        match (&advance, &mut self.record) {
            (Ok(Advance::Stepped), Some(record)) => *record = StepRecord::taken_from(step, report),
            (Ok(Advance::Stopped(stop)), _) => self.ending = Some(Ok(*stop)),
            (Err(error), _) => self.ending = Some(Err(error.clone())),
            _ => {}
        }
        advance
    }
}
