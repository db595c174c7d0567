//! What the run writes and its pages read. The run never waits for a page.

use std::collections::VecDeque;
use std::io;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use psquad_coordinator::{Notice, Observer};
use psquad_digraph::CellIndex;
use psquad_psystem::StepRecord;
use psquad_psystem::text::counted;
use serde::Serialize;
use tokio::sync::watch;

use crate::Feed;

const EVENTS_KEPT: usize = 8;

#[derive(Clone)]
pub(super) struct Board(watch::Sender<(Feed, State)>);

/// All that a page shows besides the steps.
#[derive(Default, Serialize)]
pub(super) struct State {
    /// Counts the changes.
    version: u64,
    pub(super) playing: bool,
    /// The milliseconds of a step.
    pub(super) pace: f64,
    /// The specs that pages have added, and the arcs that those cut.
    pub(super) faults: Vec<String>,
    pub(super) cut: Vec<[CellIndex; 2]>,
    /// The address of each node, and the node of each cell.
    nodes: Vec<String>,
    placement: Vec<u32>,
    recovering: bool,
    /// The node that is being recovered from.
    lost: Option<usize>,
    events: VecDeque<String>,
    pub(super) ending: Option<Ending>,
}

#[derive(Serialize)]
pub(super) struct Ending {
    pub(super) headline: String,
    pub(super) digest: Option<String>,
    pub(super) command: String,
}

impl Board {
    pub(super) fn new(feed: Feed) -> Self {
        Self(watch::Sender::new((feed, State { version: 1, ..State::default() })))
    }

    pub(super) fn read<T>(&self, read: impl FnOnce(&Feed, &State) -> T) -> T {
        let (feed, state) = &*self.0.borrow();
        read(feed, state)
    }

    pub(super) fn change(&self, change: impl FnOnce(&mut Feed, &mut State)) {
        self.0.send_modify(|(feed, state)| {
            change(feed, state);
            state.version += 1;
        });
    }

    /// Waits until it differs from what a page has, which is this version and the frames before `from`.
    pub(super) async fn await_news(&self, from: u64, version: u64) {
        _ = self.0.subscribe().wait_for(|(feed, state)| state.version != version || feed.end() != from).await;
    }

    /// The news for a page that has the frames before `from`, as JSON.
    pub(super) fn news(&self, from: u64) -> serde_json::Result<String> {
        self.read(|feed, state| {
            let ((first, frames), end, state) = (feed.read(from), feed.end(), serde_json::to_string(state)?);
            Ok(format!(r#"{{"state":{state},"first":{first},"end":{end},"frames":{frames}}}"#))
        })
    }
}

impl State {
    fn note(&mut self, notice: &Notice<'_>) {
        let event = match notice {
            Notice::Placed(placement) => {
                (self.nodes, self.placement, self.lost) =
                    (placement.nodes.clone(), placement.cells.clone(), None);
                if !std::mem::take(&mut self.recovering) {
                    return;
                }
                format!("Recovered, on {}.", counted(self.nodes.len() as u64, "node"))
            }
            Notice::Recovering(loss, step) => {
                let named =
                    |address: &String| loss.what.split([' ', ',', '(', ')']).any(|word| word == address);
                (self.recovering, self.lost) = (true, self.nodes.iter().position(named));
                format!("Lost {loss}. Going back to the checkpoint after step {step}.")
            }
            Notice::Waiting { address, .. } => format!("Waiting for the node at {address}."),
            Notice::Abandoned(loss) => format!("Its cells move, since {} did not come back.", loss.what),
            Notice::Rejected(rejection) => {
                format!("A gate refused something from {}: {}.", rejection.peer, rejection.reason)
            }
            _ => return,
        };
        self.events.push_back(event);
        if self.events.len() > EVENTS_KEPT {
            self.events.pop_front();
        }
    }
}

/// Writes a run on a board, and passes everything on to another observer.
pub(super) struct Follower<'a> {
    pub(super) board: Board,
    pub(super) inner: &'a mut dyn Observer,
}

impl Observer for Follower<'_> {
    fn wants_records(&self) -> bool {
        true
    }

    fn record(&mut self, record: &StepRecord) -> io::Result<()> {
        self.board.change(|feed, _| feed.add(record));
        if self.inner.wants_records() { self.inner.record(record) } else { Ok(()) }
    }

    fn stepped(&mut self, steps: u64) -> bool {
        self.inner.stepped(steps)
    }

    fn stop_flag(&self) -> Option<Arc<AtomicBool>> {
        self.inner.stop_flag()
    }

    fn notice(&mut self, notice: Notice<'_>) {
        self.board.change(|_, state| state.note(&notice));
        self.inner.notice(notice);
    }
}
