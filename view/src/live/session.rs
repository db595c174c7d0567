//! Steps one take after another, and obeys a page between two steps.

use std::num::NonZeroU64;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, sync_channel};
use std::time::Duration;

use psquad_analysis::ReadingError;
use psquad_analysis::replay::Replay;
use psquad_coordinator::{Completed, CoordinatorError, Driver, LOOK_EVERY, Observer, RunOptions, Start};
use psquad_psystem::text::counted;
use psquad_psystem::{Diagnostic, Outcome, RunSpec};
use serde_json::json;

use super::LivePage;
use super::board::{Board, Ending, Follower, Motion};
use super::command::{Command, Reply, Request};
use super::feed::Feed;
use super::pacing::{Goal, Pacing};
use super::server::Server;
use super::timeline::{Timeline, listed};
use super::workshop::{Refusal, Take, Workshop};
use crate::drawing::Drawing;
use crate::highlights::Highlights;
use crate::require_drawable;
use crate::scene::scene;

/// The time of a step, unless `--pace` says otherwise.
const DEFAULT_PACE: Duration = Duration::from_secs(1);
/// The steps between the checkpoints of a run on nodes that is not recorded. They let it outlive a node.
const CHECKPOINT_EVERY: Option<NonZeroU64> = NonZeroU64::new(1_000);
/// How many of the pages' commands may wait while the run is busy.
const QUEUED_COMMANDS: usize = 64;

/// How a session begins.
pub struct Settings {
    /// The time of a step.
    pub pace: Option<Duration>,
    /// What the picture brings out.
    pub highlights: Highlights,
    /// Ends the session when it is raised. A page can raise it too.
    pub stop: Arc<AtomicBool>,
}

/// How a take was left.
pub enum Played {
    /// It came to its end, failed, or was stopped.
    Ended(Box<Ended>),
    /// A page gave it up for this one.
    Replaced(Box<Take>),
}

/// The end of a take.
pub struct Ended {
    /// Its result.
    pub result: Result<Completed, CoordinatorError>,
    /// The run, with the faults that pages have given it.
    pub spec: RunSpec,
    /// The command that repeats it.
    pub command: String,
}

/// A page that is being served. Dropping it tells the page that psquad exits.
pub struct Session {
    workshop: Box<dyn Workshop>,
    board: Board,
    server: Server,
    requests: Receiver<Request>,
    stop: Arc<AtomicBool>,
    pacing: Pacing,
    /// The number of the present take, counted from 1.
    take: u64,
    /// What that runs, and the last step that it has taken.
    spec: RunSpec,
    clock: u64,
    timeline: Timeline,
}

/// A take that is ready to replace the present one.
struct Successor {
    take: Take,
    timeline: Timeline,
    feed: Feed,
    opening: String,
    /// The step after which it pauses.
    pauses_at: u64,
}

/// What came of a command.
enum Obeyed {
    Done,
    Checked(Vec<Diagnostic>),
    Replacing(Box<Successor>),
}

impl Session {
    /// Begins to serve the page of the `first` take, which is to be played next.
    pub fn open(
        page: LivePage,
        workshop: Box<dyn Workshop>,
        first: &Take,
        Settings { pace, highlights, stop }: Settings,
    ) -> Result<Self, ReadingError> {
        let opening = opening(1, &first.spec, &*workshop)?;
        let feed = feed_so_far(first, highlights)?;
        let resumes_at = feed.step();
        let board = Board::new(feed, opening);
        let (sender, requests) = sync_channel(QUEUED_COMMANDS);
        let mut pacing = Pacing::new(pace.unwrap_or(DEFAULT_PACE));
        pacing.goal = Goal::Reach(resumes_at);
        board.change(|posted| {
            posted.state.faults = listed(&first.spec);
            posted.state.motion = Motion { playing: resumes_at > 0, pace: pacing.milliseconds(), clock: 0 };
        });
        Ok(Self {
            workshop,
            server: Server::start(page, board.clone(), sender, Arc::clone(&stop))?,
            board,
            requests,
            stop,
            pacing,
            take: 1,
            spec: first.spec.clone(),
            clock: 0,
            timeline: Timeline::of(&first.spec),
        })
    }

    /// Runs the present take for as long as the page wants it. `options` must record it in the take's folder.
    pub fn play(&mut self, start: Start<'_>, options: &RunOptions, observer: &mut dyn Observer) -> Played {
        let mut options = options.clone();
        if options.record.is_none() && options.mode.has_nodes() {
            options.checkpoint_every = options.checkpoint_every.or(CHECKPOINT_EVERY);
        }
        let mut follower = Follower { board: self.board.clone(), inner: observer };
        let result = match start.driver(&options, &mut follower) {
            Ok(mut driver) => match self.drive(&mut driver) {
                None => driver.finish(),
                Some((successor, reply)) => {
                    // This leaves a recording that can be resumed. The take's result is of no more use.
                    driver.interrupt();
                    _ = driver.finish();
                    return Played::Replaced(Box::new(self.change_take(*successor, reply)));
                }
            },
            Err(error) => {
                // If not even the first take can begin, the flags are at fault, and no page can mend those.
                self.stop.fetch_or(self.take == 1, Relaxed);
                Err(error)
            }
        };
        let command = self.workshop.command(&self.spec, options.record.as_deref());
        self.post_ending(&result, &command);
        Played::Ended(Box::new(Ended { result, spec: self.spec.clone(), command }))
    }

    /// Whether Ctrl-C, a page or a time limit has ended the session.
    pub fn is_stopped(&self) -> bool {
        self.stop.load(Relaxed)
    }

    /// Serves the page of a take that has ended, until the page asks for another or the session is stopped.
    pub fn await_take(&mut self) -> Option<Take> {
        while !self.is_stopped() {
            if let Ok(request) = self.requests.recv_timeout(LOOK_EVERY)
                && let Some((successor, reply)) = self.answer(request, None)
            {
                return Some(self.change_take(*successor, reply));
            }
        }
        None
    }

    /// Returns once the run is over, or a page has asked for another take.
    fn drive(&mut self, driver: &mut Driver<'_>) -> Option<(Box<Successor>, Reply)> {
        driver.run_to(if let Goal::Reach(step) = self.pacing.goal { step } else { 0 });
        self.clock = driver.clock();
        while !driver.is_over() {
            self.pacing.note_clock(self.clock);
            self.post_motion();
            let wait = self.pacing.time_to_step();
            if self.is_stopped() {
                driver.interrupt();
            } else if let Ok(request) = self.requests.recv_timeout(wait.min(LOOK_EVERY)) {
                if let Some(next) = self.answer(request, Some(driver)) {
                    return Some(next);
                }
            } else if wait < LOOK_EVERY {
                self.pacing.note_step();
                driver.step();
            } else {
                driver.idle(Duration::from_millis(1));
            }
            self.clock = driver.clock();
        }
        None
    }

    /// A command that brings another take is answered only when a page can see that.
    fn answer(
        &mut self,
        request: Request,
        driver: Option<&mut Driver<'_>>,
    ) -> Option<(Box<Successor>, Reply)> {
        let answer = match self.obey(request.command, driver) {
            Ok(Obeyed::Replacing(successor)) => return Some((successor, request.reply)),
            Ok(Obeyed::Done) => Ok(Vec::new()),
            Ok(Obeyed::Checked(warnings)) => Ok(warnings),
            Err(refusal) => Err(refusal),
        };
        self.post_motion();
        _ = request.reply.send(answer);
        None
    }

    /// There is no `driver` once the take has ended.
    fn obey(&mut self, command: Command, driver: Option<&mut Driver<'_>>) -> Result<Obeyed, Refusal> {
        match command {
            Command::Play | Command::Step { .. } | Command::RunTo { .. } if driver.is_none() => {
                return Err(Refusal::new("the run is over; go back to a step, or restart it"));
            }
            Command::Play => self.pacing.goal = Goal::Play,
            Command::Pause => self.pacing.goal = Goal::Rest,
            Command::Step { steps } => self.pacing.add_steps(steps, self.clock),
            Command::RunTo { step } if step < self.clock => {
                return Err(Refusal::new(format!("step {step} is over; the slider goes back to it")));
            }
            Command::RunTo { step } => self.pacing.goal = Goal::Reach(step),
            Command::Pace { milliseconds } => self.pacing.set_milliseconds(milliseconds)?,
            Command::Quit => self.stop.store(true, Relaxed),
            Command::Highlight(patterns) => {
                let highlights = Highlights::new(&patterns, &self.spec).map_err(Refusal::new)?;
                let feed = self.board.read(|posted| posted.feed.rewritten(highlights));
                self.board.change(|posted| posted.replace(feed, None));
            }
            Command::Check { rules } => return self.workshop.check(&rules).map(Obeyed::Checked),
            Command::Restart { rules } => {
                let take = self.workshop.restart(rules.as_deref())?;
                let timeline = Timeline::of(&take.spec);
                return self.prepare(take, timeline, 0);
            }
            Command::GoBack { step } => return self.retake(self.timeline_after(step)?, step),
            Command::Intervene { after: Some(step), intervention } => {
                let mut timeline = self.timeline_after(step)?;
                timeline.intervene(intervention, step + 1)?;
                return self.retake(timeline, step);
            }
            Command::Intervene { after: None, intervention } => {
                let mut timeline = self.timeline.clone();
                timeline.intervene(intervention, self.clock.saturating_add(1))?;
                return self.change_future(timeline, driver);
            }
            Command::Remove { fault } => return self.remove(&fault),
        }
        Ok(Obeyed::Done)
    }

    /// The faults as they were after a step that is over.
    fn timeline_after(&self, step: u64) -> Result<Timeline, Refusal> {
        if step > self.clock {
            return Err(Refusal::new(format!("the run has not come to step {step}")));
        }
        let mut timeline = self.timeline.clone();
        timeline.go_back(step);
        Ok(timeline)
    }

    /// Even a fault that is yet to come needs a new take, since the run may have gone on only to wait for it.
    fn remove(&mut self, fault: &str) -> Result<Obeyed, Refusal> {
        let nth = self.spec.engine().faults().specs().position(|spec| spec == fault);
        let mut timeline = self.timeline.clone();
        let first_step = timeline.remove(nth.ok_or_else(|| Refusal::new("the run has no such fault"))?);
        if first_step <= self.clock {
            timeline.go_back(first_step);
        }
        self.retake(timeline, self.clock.min(first_step - 1))
    }

    /// Goes on with faults that differ only in the steps to come, in the same take if that can be done.
    fn change_future(
        &mut self,
        timeline: Timeline,
        driver: Option<&mut Driver<'_>>,
    ) -> Result<Obeyed, Refusal> {
        let driver = match driver {
            Some(driver) if self.timeline.keeps_numbers(&timeline, self.clock) => driver,
            _ => return self.retake(timeline, self.clock),
        };
        let spec = timeline.applied_to(&self.spec).map_err(Refusal::new)?;
        driver.amend(spec.clone()).map_err(Refusal::new)?;
        self.board.change(|posted| {
            posted.feed.amend(&spec);
            posted.state.faults = listed(&spec);
        });
        self.spec = spec;
        self.timeline = timeline;
        Ok(Obeyed::Done)
    }

    /// Prepares to run from the start with these faults. The steps are pure, so it comes to the same past.
    fn retake(&mut self, timeline: Timeline, pauses_at: u64) -> Result<Obeyed, Refusal> {
        let spec = timeline.applied_to(&self.spec).map_err(Refusal::new)?;
        let take = self.workshop.retake(spec)?;
        self.prepare(take, timeline, pauses_at)
    }

    fn prepare(&self, take: Take, timeline: Timeline, pauses_at: u64) -> Result<Obeyed, Refusal> {
        let highlights = self.board.read(|posted| posted.feed.highlights().carried_over(&take.spec));
        let opening = opening(self.take + 1, &take.spec, &*self.workshop).map_err(Refusal::new)?;
        let feed = feed_so_far(&take, highlights).map_err(Refusal::new)?;
        Ok(Obeyed::Replacing(Box::new(Successor { take, timeline, feed, opening, pauses_at })))
    }

    fn change_take(&mut self, successor: Successor, reply: Reply) -> Take {
        let Successor { take, timeline, feed, opening, pauses_at } = successor;
        self.take += 1;
        self.spec = take.spec.clone();
        self.clock = 0;
        self.timeline = timeline;
        self.pacing.goal = if pauses_at > 0 { Goal::Reach(pauses_at) } else { Goal::Rest };
        self.board.change(|posted| {
            posted.replace(feed, Some(opening));
            posted.state.faults = listed(&take.spec);
            posted.state.motion = self.motion();
            posted.state.ending = None;
        });
        _ = reply.send(Ok(Vec::new()));
        take
    }

    fn motion(&self) -> Motion {
        Motion {
            playing: self.pacing.goal != Goal::Rest,
            pace: self.pacing.milliseconds(),
            clock: self.clock,
        }
    }

    fn post_motion(&self) {
        let motion = self.motion();
        if self.board.read(|posted| posted.state.motion != motion) {
            self.board.change(|posted| posted.state.motion = motion);
        }
    }

    fn post_ending(&mut self, result: &Result<Completed, CoordinatorError>, command: &str) {
        let command = command.to_owned();
        let ending = match result {
            Ok(finished) => Ending {
                headline: format!("{} after {}", finished.outcome, counted(finished.steps, "step")),
                is_success: finished.outcome.is_success(),
                digest: Some(finished.digest.to_string()),
                command,
            },
            Err(error) => Ending { headline: error.to_string(), is_success: false, digest: None, command },
        };
        self.pacing.goal = Goal::Rest;
        // A run that failed has gone back to its checkpoint, but the page still has the later steps.
        self.clock = self.clock.max(self.board.read(|posted| posted.feed.step()));
        self.board.change(|posted| {
            if result.as_ref().is_ok_and(|finished| finished.outcome != Outcome::StepLimit) {
                posted.feed.halt(self.clock);
            }
            posted.state.motion = self.motion();
            posted.state.nodes.stop_waiting();
            posted.state.ending = Some(ending);
        });
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.board.change(|posted| posted.state.closed = true);
        self.server.linger();
    }
}

/// What a page needs before the frames of a take, as JSON.
fn opening(take: u64, spec: &RunSpec, workshop: &dyn Workshop) -> Result<String, ReadingError> {
    require_drawable(spec.graph().cell_count(), spec.channels().arc_count())?;
    let drawing = Drawing::new(spec, &spec.channels().arcs().collect())?;
    let name = &spec.program().source().name;
    Ok(json!({"take": take, "name": name, "scene": scene(spec, &drawing), "source": workshop.source()})
        .to_string())
}

/// A feed with the steps that a take has recorded. Those past any damage come from the run itself.
fn feed_so_far(take: &Take, highlights: Highlights) -> Result<Feed, ReadingError> {
    let Some(recording) = &take.recording else {
        return Ok(Feed::new(Replay::new(&take.spec, &take.spec.first_checkpoint()?)?, highlights));
    };
    let mut feed = Feed::new(Replay::new(recording.spec(), &recording.start()?)?, highlights);
    for record in recording.steps()?.map_while(Result::ok) {
        feed.add(&record);
    }
    Ok(feed)
}
