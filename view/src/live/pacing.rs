//! When a live run takes its next step.

use std::time::{Duration, Instant};

use psquad_coordinator::LONGEST_PACE;

use super::workshop::Refusal;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Goal {
    Rest,
    /// Steps at the pace, to the end.
    Play,
    /// Steps at full speed, until this step is over.
    Reach(u64),
}

pub(super) struct Pacing {
    pub(super) goal: Goal,
    pace: Duration,
    /// When the last step began.
    last_step: Option<Instant>,
}

impl Pacing {
    pub(super) fn new(pace: Duration) -> Self {
        Self { goal: Goal::Rest, pace, last_step: None }
    }

    pub(super) fn milliseconds(&self) -> f64 {
        self.pace.as_secs_f64() * 1e3
    }

    pub(super) fn set_milliseconds(&mut self, milliseconds: f64) -> Result<(), Refusal> {
        match Duration::try_from_secs_f64(milliseconds / 1e3) {
            Ok(pace) if pace <= LONGEST_PACE => self.pace = pace,
            _ => return Err(Refusal::new("that is no time for a step")),
        }
        Ok(())
    }

    /// Asks for more steps, on top of any that are still to be taken.
    pub(super) fn add_steps(&mut self, steps: u64, clock: u64) {
        let from = if let Goal::Reach(step) = self.goal { step } else { clock };
        self.goal = Goal::Reach(from.saturating_add(steps));
    }

    /// Comes to rest if `clock` is the step that it was to reach.
    pub(super) fn note_clock(&mut self, clock: u64) {
        if matches!(self.goal, Goal::Reach(step) if clock >= step) {
            self.goal = Goal::Rest;
        }
    }

    pub(super) fn note_step(&mut self) {
        self.last_step = Some(Instant::now());
    }

    /// How long it is until the next step is due.
    pub(super) fn time_to_step(&self) -> Duration {
        match (self.goal, self.last_step) {
            (Goal::Rest, _) => Duration::MAX,
            (Goal::Play, Some(last)) => self.pace.saturating_sub(last.elapsed()),
            (Goal::Play | Goal::Reach(_), _) => Duration::ZERO,
        }
    }
}
