//! Follows a run for the user: progress on a terminal, and warnings.

use std::collections::BTreeSet;
use std::io::{self, IsTerminal};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use psquad_coordinator::{Notice, Observer, Trace};
use psquad_digraph::CellIndex;
use psquad_models::spiking::Trains;
use psquad_psystem::{Rejection, RunSpec, Tapped};
use psquad_recording::Placement;

use crate::{terminal, traces};

/// The most refusals that are shown. A recording keeps them all.
const REJECTIONS_SHOWN: usize = 20;
/// A run that is over sooner shows no progress.
const QUIET_START: Duration = Duration::from_millis(500);

pub struct Watcher<'a> {
    spec: &'a RunSpec,
    progress: Option<ProgressBar>,
    /// Raised a few times a second, so that a step need not read the clock.
    redraw: Arc<AtomicBool>,
    /// Asks the run to stop at the end of its step.
    stop: Arc<AtomicBool>,
    rejections: usize,
    violated: bool,
    pub traces: Vec<Trace>,
    pub trains: Option<Trains>,
    /// Where the cells were last loaded.
    pub placement: Placement,
}

impl<'a> Watcher<'a> {
    pub fn new(spec: &'a RunSpec, show_progress: bool, stop: Arc<AtomicBool>) -> Self {
        let redraw = Arc::<AtomicBool>::default();
        let progress = (show_progress && io::stderr().is_terminal()).then(|| {
            let flag = Arc::downgrade(&redraw);
            // Without this thread there is merely no progress to see.
            _ = std::thread::Builder::new().spawn(move || {
                std::thread::sleep(QUIET_START);
                while flag.upgrade().map(|flag| flag.store(true, Relaxed)).is_some() {
                    std::thread::sleep(QUIET_START / 4);
                }
            });
            let style = ProgressStyle::with_template("{spinner} step {human_pos}, {elapsed}");
            ProgressBar::new_spinner().with_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner()))
        });
        Self {
            spec,
            progress,
            redraw,
            stop,
            rejections: 0,
            violated: false,
            traces: Vec::new(),
            trains: None,
            placement: Placement::default(),
        }
    }

    /// Whether a gate refused something that one of the run's own nodes sent, or a step came out in two ways.
    pub fn saw_violation(&self) -> bool {
        self.violated
    }

    fn tell(&self, line: impl std::fmt::Display) {
        let tell = || terminal::tell(&line);
        self.progress.as_ref().map_or_else(tell, |bar| bar.suspend(tell));
    }

    fn describe(&self, rejection: &Rejection) -> String {
        let graph = self.spec.graph();
        let label =
            |cell: u32| if graph.cells().contains(&cell) { graph.label(cell) } else { "?".to_owned() };
        let what = match (rejection.step, rejection.arc) {
            (Some(step), Some((from, to))) => {
                format!("a message {} -> {} of step {step}", label(from), label(to))
            }
            (Some(step), None) => format!("a frame of step {step}"),
            (None, _) => "a stream".to_owned(),
        };
        format!("a gate refused {what} from {}: {}", rejection.peer, rejection.reason)
    }
}

impl Observer for Watcher<'_> {
    fn tapped_cells(&self) -> BTreeSet<CellIndex> {
        self.trains.iter().flat_map(Trains::iter).map(|(cell, _)| cell).collect()
    }

    fn tapped(&mut self, message: Tapped) {
        if let Some(trains) = &mut self.trains {
            trains.add(message);
        }
    }

    fn stepped(&mut self, steps: u64) -> bool {
        if self.redraw.load(Relaxed) {
            self.redraw.store(false, Relaxed);
            if let Some(bar) = &self.progress {
                bar.set_position(steps);
            }
        }
        !self.stop.load(Relaxed)
    }

    fn stop_flag(&self) -> Option<Arc<AtomicBool>> {
        Some(Arc::clone(&self.stop))
    }

    fn notice(&mut self, notice: Notice<'_>) {
        let message = match notice {
            Notice::Rejected(rejection) => {
                self.violated |= rejection.step.is_some();
                self.rejections += 1;
                if self.rejections > REJECTIONS_SHOWN {
                    return;
                }
                self.describe(rejection)
            }
            Notice::Placed(placement) => return self.placement = placement.clone(),
            Notice::Diverged(difference) => {
                self.violated = true;
                format!(
                    "step {} was taken again, and came out otherwise than it is recorded",
                    difference.step
                )
            }
            Notice::Damaged(error, steps) => format!("{error}; going on without it from step {steps}"),
            Notice::Recovering(loss, steps) => {
                format!("lost {loss}; going back to the checkpoint after step {steps}")
            }
            Notice::Abandoned(loss) => format!("{loss}; its cells move to the other nodes"),
            Notice::CollectorWarned(warning) => format!("the collector says: {warning}"),
            Notice::SpansLost(lost) => traces::describe_loss(&lost),
            Notice::SpanLimit { spans, step } => return self.tell(traces::describe_limit(spans, step)),
            Notice::Traced(trace) => {
                self.traces.push(trace);
                return self.tell(traces::describe(&trace));
            }
            Notice::Waiting { address, cause, left } => {
                let left = left.as_secs_f64().round();
                let note = format!("note: waiting for the node at {address}, for {left} s more: {cause}");
                return self.tell(terminal::printable(&note));
            }
        };
        self.tell(format!("warning: {}", terminal::printable(&message)));
    }
}

impl Drop for Watcher<'_> {
    fn drop(&mut self) {
        if let Some(bar) = &self.progress {
            bar.finish_and_clear();
        }
    }
}
