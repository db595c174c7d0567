//! What the run writes and its pages read. The run never waits for a page.

use std::collections::BTreeSet;
use std::io;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use psquad_coordinator::{Notice, Observer};
use psquad_digraph::CellIndex;
use psquad_psystem::{StepRecord, Tapped};
use serde::{Deserialize, Serialize};
use tokio::sync::watch;

use super::feed::Feed;
use super::nodes::Nodes;
use super::timeline::ListedFault;
use crate::Patterns;

#[derive(Clone)]
pub(super) struct Board(watch::Sender<Posted>);

pub(super) struct Posted {
    /// Counts the times that the frames so far have become void.
    edition: u64,
    /// What a page needs before the frames, as JSON.
    opening: String,
    pub(super) feed: Feed,
    pub(super) state: State,
}

/// All that a page shows besides the steps.
#[derive(Default, Serialize)]
pub(super) struct State {
    /// Counts the changes.
    version: u64,
    #[serde(flatten)]
    pub(super) motion: Motion,
    pub(super) patterns: Patterns,
    pub(super) faults: Vec<ListedFault>,
    #[serde(flatten)]
    pub(super) nodes: Nodes,
    pub(super) ending: Option<Ending>,
    /// Whether psquad is about to exit.
    pub(super) closed: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize)]
pub(super) struct Motion {
    pub(super) playing: bool,
    /// The milliseconds of a step.
    pub(super) pace: f64,
    pub(super) clock: u64,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Ending {
    pub(super) headline: String,
    pub(super) is_success: bool,
    pub(super) digest: Option<String>,
    pub(super) command: String,
}

/// What a page has already.
#[derive(Clone, Copy, Default, Deserialize)]
#[serde(default)]
pub(super) struct Seen {
    edition: u64,
    /// The number of the first frame that it lacks.
    from: u64,
    version: u64,
}

impl Posted {
    /// Puts other frames in place of all so far. With an `opening`, they are those of another take.
    pub(super) fn replace(&mut self, feed: Feed, opening: Option<String>) {
        self.edition += 1;
        self.state.patterns = feed.highlights().patterns();
        self.feed = feed;
        if let Some(opening) = opening {
            self.opening = opening;
        }
    }
}

impl Board {
    pub(super) fn new(feed: Feed, opening: String) -> Self {
        let state = State { version: 1, patterns: feed.highlights().patterns(), ..State::default() };
        Self(watch::Sender::new(Posted { edition: 1, opening, feed, state }))
    }

    pub(super) fn read<T>(&self, read: impl FnOnce(&Posted) -> T) -> T {
        read(&self.0.borrow())
    }

    pub(super) fn change(&self, change: impl FnOnce(&mut Posted)) {
        self.0.send_modify(|posted| {
            change(posted);
            posted.state.version += 1;
        });
    }

    /// Waits until it differs from what a page has.
    pub(super) async fn await_news(&self, seen: Seen) {
        let differs =
            |posted: &Posted| posted.state.version != seen.version || posted.feed.end() != seen.from;
        _ = self.0.subscribe().wait_for(differs).await;
    }

    /// What a page lacks, as JSON.
    pub(super) fn news(&self, seen: Seen) -> serde_json::Result<String> {
        let posted = self.0.borrow();
        let Posted { edition, opening, feed, state } = &*posted;
        let (opening, from) =
            if seen.edition == *edition { ("null", seen.from) } else { (opening.as_str(), 0) };
        let (first, frames) = feed.read(from);
        let end = feed.end();
        let wait_left = serde_json::to_string(&state.nodes.wait_left().map(|left| left.as_millis()))?;
        let state = serde_json::to_string(state)?;
        Ok(format!(
            r#"{{"state":{state},"waitLeft":{wait_left},"edition":{edition},"opening":{opening},
                "first":{first},"end":{end},"frames":{frames}}}"#
        ))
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
        self.board.change(|posted| posted.feed.add(record));
        if self.inner.wants_records() { self.inner.record(record) } else { Ok(()) }
    }

    fn tapped_cells(&self) -> BTreeSet<CellIndex> {
        self.inner.tapped_cells()
    }

    fn tapped(&mut self, message: Tapped) {
        self.inner.tapped(message);
    }

    fn stepped(&mut self, steps: u64) -> bool {
        self.inner.stepped(steps)
    }

    fn stop_flag(&self) -> Option<Arc<AtomicBool>> {
        self.inner.stop_flag()
    }

    fn notice(&mut self, notice: Notice<'_>) {
        self.board.change(|posted| posted.state.nodes.note(&notice));
        self.inner.notice(notice);
    }
}
