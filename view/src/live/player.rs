//! Steps a run at a pace, and obeys a page between two steps.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::Receiver;
use std::time::{Duration, Instant};

use psquad_coordinator::{Driver, LOOK_EVERY};

use super::board::Board;
use super::command::{self, Command, Injection, Request};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Goal {
    Rest,
    /// At the pace, to the end.
    Play,
    /// At full speed.
    Reach(u64),
}

pub(super) struct Player {
    goal: Goal,
    pace: Duration,
    /// When the last step began.
    last_step: Option<Instant>,
    stop: Arc<AtomicBool>,
    board: Board,
    requests: Receiver<Request>,
}

impl Player {
    /// It rests at the last step that the board has, which a resumed run must first reach again.
    pub(super) fn new(
        pace: Duration,
        stop: Arc<AtomicBool>,
        board: Board,
        requests: Receiver<Request>,
    ) -> Self {
        let goal = Goal::Reach(board.read(|feed, _| feed.step()));
        Self { goal, pace, last_step: None, stop, board, requests }
    }

    /// Returns once the run is over.
    pub(super) fn play(mut self, driver: &mut Driver<'_>) {
        driver.run_to(if let Goal::Reach(step) = self.goal { step } else { 0 });
        while !driver.is_over() {
            if matches!(self.goal, Goal::Reach(step) if driver.clock() >= step) {
                self.goal = Goal::Rest;
            }
            self.publish();
            let until_step = match self.goal {
                Goal::Rest => LOOK_EVERY,
                Goal::Play => {
                    self.last_step.map_or(Duration::ZERO, |last| self.pace.saturating_sub(last.elapsed()))
                }
                Goal::Reach(_) => Duration::ZERO,
            };
            if self.stop.load(Relaxed) {
                driver.interrupt();
            } else if let Ok((command, reply)) = self.requests.recv_timeout(until_step.min(LOOK_EVERY)) {
                let answer = self.obey(command, driver);
                self.publish();
                _ = reply.send(answer);
            } else if until_step < LOOK_EVERY {
                self.last_step = Some(Instant::now());
                driver.step();
            } else {
                driver.idle(Duration::from_millis(1));
            }
        }
    }

    fn obey(&mut self, command: Command, driver: &mut Driver<'_>) -> Result<(), String> {
        match command {
            Command::Play => self.goal = Goal::Play,
            Command::Pause => self.goal = Goal::Rest,
            Command::Step { steps } => {
                let from = if let Goal::Reach(step) = self.goal { step } else { driver.clock() };
                self.goal = Goal::Reach(from.saturating_add(steps));
            }
            Command::RunTo { step } if step < driver.clock() => {
                return Err(format!("step {step} is over; the slider goes back to it"));
            }
            Command::RunTo { step } => self.goal = Goal::Reach(step),
            Command::Pace { milliseconds } => {
                self.pace = command::pace(milliseconds / 1e3).ok_or("that is no time for a step")?;
            }
            Command::Inject(injection) => self.inject(&injection, driver)?,
        }
        Ok(())
    }

    fn inject(&self, injection: &Injection, driver: &mut Driver<'_>) -> Result<(), String> {
        let fault = injection.fault(driver.clock().saturating_add(1))?;
        let fault = driver.inject(&fault).map_err(|error| error.to_string())?;
        self.board.change(|feed, state| {
            feed.amend(driver.spec());
            state.faults.push(fault);
            if let &Injection::Cut { from, to } = injection {
                state.cut.push([from, to]);
            }
        });
        Ok(())
    }

    fn publish(&self) {
        let now = (self.goal != Goal::Rest, self.pace.as_secs_f64() * 1e3);
        if self.board.read(|_, state| (state.playing, state.pace)) != now {
            self.board.change(|_, state| (state.playing, state.pace) = now);
        }
    }
}
