//! Goes back to a checkpoint: after a node is lost, and when the run is changed.

use psquad_psystem::RunSpec;

use super::Driver;
use crate::{CoordinatorError, Loss};

/// The run is given up after so many losses in a row, with no step gained between them.
const MOST_LOSSES: u32 = 5;

impl Driver<'_> {
    /// Makes an attempt again after each loss that the run can recover from.
    pub(super) fn despite_losses(
        &mut self,
        mut attempt: impl FnMut(&mut Self) -> Result<(), CoordinatorError>,
    ) -> Result<(), CoordinatorError> {
        loop {
            match attempt(self) {
                Err(CoordinatorError::Lost(loss)) => self.go_back(loss)?,
                done => {
                    self.losses = 0;
                    return done;
                }
            }
        }
    }

    /// Forgets the losses, if the run has got further than ever.
    pub(super) fn note_gain(&mut self, clock: u64) {
        if clock > self.furthest {
            (self.losses, self.furthest) = (0, clock);
        }
    }

    /// Goes back to the checkpoint, if the run can recover from the loss.
    pub(super) fn go_back(&mut self, mut loss: Loss) -> Result<(), CoordinatorError> {
        self.is_launched = false;
        self.losses += 1;
        if loss.permanent || !self.journal.takes_checkpoints() {
            return Err(loss.into());
        }
        if self.losses == MOST_LOSSES {
            loss.cause += &format!("; giving up after {MOST_LOSSES} tries");
            return Err(loss.into());
        }
        self.journal.lost(&loss, &self.checkpoint.progress)
    }

    /// Takes a checkpoint here, and launches `spec` from it. That must agree with the run so far.
    pub(super) fn relaunch_as(&mut self, spec: RunSpec) -> Result<(), CoordinatorError> {
        let clock = self.clock();
        self.despite_losses(|this| {
            this.step_until(clock)?;
            if this.is_over() { Ok(()) } else { this.save_checkpoint() }
        })?;
        if self.is_over() {
            return Ok(());
        }
        self.journal.amend(&spec)?;
        (self.spec, self.is_launched) = (spec, false);
        self.despite_losses(|this| this.step_until(clock))
    }
}
