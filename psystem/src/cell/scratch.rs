//! The effects of the turn in progress.

use super::engine::Engine;
use super::outbox::Outbox;
use super::shared_limit::LimitShare;
use crate::choice::Picks;
use crate::content::Storage;
use crate::rules::names::RuleId;

use crate::symbol::Entry;

/// The effects of the turn in progress. It is kept between turns, so that a step need not allocate.
#[derive(Debug, Default)]
pub(crate) struct Scratch {
    pub(crate) storage: Storage,
    /// What takes the place of the seed in this turn.
    pub(crate) picks: Option<Picks>,
    pub(crate) applied: Vec<Application>,
    /// The rule that met an error.
    pub(crate) culprit: Option<RuleId>,
    /// Why a program written in Rust gave up, in its own words.
    pub(crate) reason_to_stop: Option<String>,
    /// What joins the content as the turn ends.
    pub(crate) produced: Vec<Entry>,
    /// Kept only while recording.
    pub(crate) consumed: Option<Vec<Entry>>,
    pub(crate) outbox: Outbox,
    pub(crate) share: LimitShare,
}

impl Scratch {
    pub(crate) fn new(engine: &Engine) -> Self {
        let program = engine.program();
        let storage = Storage::new(&program.plan().layouts);
        let outbox = Outbox::new(program.is_duplex());
        Self { storage, outbox, ..Self::default() }
    }

    /// Forgets a turn that has failed, or was only tried.
    pub(crate) fn discard(&mut self) {
        self.culprit = None;
        self.reason_to_stop = None;
        self.outbox.clear();
    }
}

/// A rule that has applied in the turn.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Application {
    pub(crate) rule: RuleId,
    pub(crate) times: u128,
    /// How many entries had been produced by its end.
    pub(super) produced: usize,
}
