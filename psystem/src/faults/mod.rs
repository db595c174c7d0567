//! Injected faults: lost, late and repeated messages, frozen and crashed cells, and symbols put in.
//!
//! What a fault does is a pure function of the specs, the seed, the step, the cells and what they have sent. So every
//! mode finds the same, and a recording need keep only the specs.
//!
//! The stepper, the replay and the checker ask two questions: [`Faults::arrival_behind`] for a message, and
//! [`Faults::cell_fate`] for a cell. To add a kind of fault, give it a variant in `on_message.rs` or `on_cell.rs`,
//! which say what it does, and a line in the table at the top of `parser.rs`.

mod fault;
mod on_cell;
mod on_message;
mod parser;
mod state;
mod timeline;

use std::collections::BTreeSet;

use psquad_digraph::CellIndex;
use rustc_hash::{FxHashMap, FxHashSet};

pub use self::fault::{Fault, FaultKind, StoredFault, Target};
pub use self::on_cell::{CellFate, CellFault, Status, add_if_it_fits};
use self::on_message::LAST_STEP;
pub use self::on_message::{Arrival, Chance, MessageFault};
pub(crate) use self::parser::{CellNames, quoted};
pub use self::state::{FaultState, MessageCounts, SavedFaultState};
use self::timeline::Timeline;
use crate::hash::{Domain, Mixer};
use crate::language::{Problem, ProgramError};
use crate::rules::compile::parse_multiset;
use crate::symbol::{Entry, Vocabulary};

/// The faults of one run, numbered in the order in which they were given.
#[derive(Clone, Debug, Default)]
pub struct Faults {
    seed: u64,
    all: Vec<Injected>,
    by_arc: FxHashMap<(Target, Target), Timeline>,
    by_cell: FxHashMap<Target, CellTimeline>,
    /// The arcs whose messages stay in order.
    ordered: FxHashSet<(Target, Target)>,
}

/// A fault of a run.
#[derive(Clone, Debug)]
struct Injected {
    fault: Fault,
    /// As the user wrote it.
    spec: String,
    /// The symbols that its spec ends in.
    symbols: Vec<Entry>,
}

/// The faults that name one cell, or those that name any.
#[derive(Clone, Debug, Default)]
struct CellTimeline {
    /// Those that alter the content.
    altering: Timeline,
    /// Those that keep the cell from stepping.
    stopping: Timeline,
    /// The first step after each of those that ends.
    thaws: BTreeSet<u64>,
    first_crash: Option<u64>,
}

/// Why a [`Fault`] cannot be injected into a run.
#[derive(Clone, Debug, thiserror::Error)]
pub enum FaultError {
    /// It names a cell that is not there.
    #[error("the digraph has no such cell")]
    NoSuchCell,
    /// It names an arc that is not there.
    #[error("no channel leads from the first cell to the second")]
    NoChannel,
    /// Its steps or its delays are an empty range, or out of bounds.
    #[error("expected at least one step, counted from 1 up to {LAST_STEP}")]
    Steps,
    /// It is a crash that ends.
    #[error("a crash is for good; `freeze` stops a cell for some steps")]
    CrashEnds,
    /// Its symbols would not survive being stored as a spec.
    #[error("expected some symbols, on one line")]
    NotOneLine,
    /// Its symbols are wrongly written.
    #[error(transparent)]
    Symbols(#[from] ProgramError),
}

/// What the faults did to a run.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct FaultSummary {
    /// The last step that the run passed, which may be later than the last in which a cell evolved.
    pub clock: u64,
    /// What became of the messages.
    pub messages: MessageCounts,
    /// The cells that crashed, in order of ID.
    pub crashed: Vec<CellIndex>,
    /// The specs that hit a message or a cell, in the order in which they were given.
    pub hit: Vec<String>,
}

/// Adding faults.
impl Faults {
    pub(crate) fn new(seed: u64) -> Self {
        Self { seed, ..Self::default() }
    }

    /// Adds the specs of a text, one to a line. `source` stands for it in an error.
    pub(crate) fn add(
        &mut self,
        source: &str,
        text: &str,
        cells: &mut dyn CellNames,
        vocabulary: &mut Vocabulary,
    ) -> Result<(), ProgramError> {
        let mut start = 0;
        for line in text.split(['\n', '\r']) {
            let parsed = parser::parse(text, start..start + line.len(), cells);
            if let Some((fault, span)) = parsed.map_err(|problem| problem.locate(source, text))? {
                let symbols = symbols_of(&fault, span.end, vocabulary);
                let symbols = symbols.map_err(|problem| problem.locate(source, text))?;
                self.push(Injected { fault, spec: text[span].to_owned(), symbols });
            }
            start += line.len() + 1;
        }
        Ok(())
    }

    /// Adds a fault whose cells and arc are known to be there. `spec` is what it displays as.
    pub(crate) fn inject(
        &mut self,
        fault: &Fault,
        spec: String,
        vocabulary: &mut Vocabulary,
    ) -> Result<(), FaultError> {
        let (first, last) = fault.steps.clone().into_inner();
        if first == 0 || first > last || last > LAST_STEP {
            return Err(FaultError::Steps);
        }
        match &fault.kind {
            FaultKind::Message { action: MessageFault::Delay { by, .. }, .. }
                if by.is_empty() || *by.end() > LAST_STEP =>
            {
                return Err(FaultError::Steps);
            }
            FaultKind::Cell { action: CellFault::Crash, .. } if last != LAST_STEP => {
                return Err(FaultError::CrashEnds);
            }
            _ => {}
        }
        if fault.symbols().is_some_and(|text| text.trim().is_empty() || text.contains(char::is_control)) {
            return Err(FaultError::NotOneLine);
        }
        let symbols =
            symbols_of(fault, spec.len(), vocabulary).map_err(|problem| problem.locate("--fault", &spec))?;
        self.push(Injected { fault: fault.clone(), spec, symbols });
        Ok(())
    }

    /// Adds a fault whose cells have been looked up before.
    pub(crate) fn restore(
        &mut self,
        stored: &StoredFault,
        vocabulary: &mut Vocabulary,
    ) -> Result<(), ProgramError> {
        struct Known<'a>(std::slice::Iter<'a, CellIndex>);
        impl CellNames for Known<'_> {
            fn find(&mut self, _: &str) -> Result<CellIndex, String> {
                self.0.next().copied().ok_or_else(|| "this cell was not stored".to_owned())
            }
            fn has_channel(&self, _: CellIndex, _: CellIndex) -> bool {
                true
            }
        }
        self.add("a stored fault", &stored.spec, &mut Known(stored.cells.iter()), vocabulary)
    }

    fn push(&mut self, injected: Injected) {
        let number = self.all.len() as u32;
        let Fault { steps, kind } = &injected.fault;
        match kind {
            FaultKind::Message { from, to, .. } => {
                self.by_arc.entry((*from, *to)).or_default().add(steps, number);
                if injected.fault.keeps_order() {
                    self.ordered.insert((*from, *to));
                }
            }
            FaultKind::Cell { cell, action } => {
                let timeline = self.by_cell.entry(*cell).or_default();
                if action.status() == Status::Running {
                    timeline.altering.add(steps, number);
                } else {
                    timeline.stopping.add(steps, number);
                    if *steps.end() < LAST_STEP {
                        timeline.thaws.insert(steps.end() + 1);
                    }
                }
                if action.status() == Status::Crashed {
                    timeline.first_crash = timeline.first_crash.into_iter().chain([*steps.start()]).min();
                }
            }
        }
        self.all.push(injected);
    }
}

/// Reads the symbols of a fault, whose spec ends with them at the position `end` of some text.
fn symbols_of(fault: &Fault, end: usize, vocabulary: &mut Vocabulary) -> Result<Vec<Entry>, Problem> {
    let Some(text) = fault.symbols() else { return Ok(Vec::new()) };
    let start = end - text.len();
    let mut entries = parse_multiset(text, vocabulary).map_err(|Problem { span, message }| Problem {
        span: span.start + start..span.end + start,
        message,
    })?;
    entries.retain(|entry| entry.count > 0);
    Ok(entries)
}

/// The faults as a list.
impl Faults {
    /// Whether there are none.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    /// Each as plain data.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &Fault> {
        self.all.iter().map(|injected| &injected.fault)
    }

    /// Each as `--fault` takes it.
    pub fn specs(&self) -> impl ExactSizeIterator<Item = &str> {
        self.all.iter().map(|injected| injected.spec.as_str())
    }

    /// The symbols that any of them brings into a cell.
    pub(crate) fn put_symbols(&self) -> impl Iterator<Item = &Entry> {
        self.all.iter().flat_map(|injected| &injected.symbols)
    }

    /// Each as it is recorded and sent to nodes.
    pub fn stored(&self) -> Vec<StoredFault> {
        self.all.iter().map(|one| StoredFault { spec: one.spec.clone(), cells: one.fault.cells() }).collect()
    }

    /// The step after which all steps are alike, as far as these faults go.
    pub fn horizon(&self) -> u64 {
        let last_change = |fault: &Fault| match *fault.steps.end() {
            LAST_STEP => fault.steps.start() - 1,
            last => last,
        };
        self.iter().map(last_change).max().unwrap_or(0)
    }

    /// Some of them, which do what they did among the others.
    pub fn only(&self, mut keep: impl FnMut(&Fault) -> bool) -> Self {
        let mut kept = Self::new(self.seed);
        for injected in self.all.iter().filter(|injected| keep(&injected.fault)) {
            kept.push(injected.clone());
        }
        kept
    }

    /// The summary of a run whose clock stopped at `clock`. The faults with the numbers `hit_by` hit `messages`.
    pub(crate) fn summary(
        &self,
        clock: u64,
        cells: impl Iterator<Item = CellIndex>,
        messages: MessageCounts,
        hit_by: &BTreeSet<u32>,
    ) -> FaultSummary {
        let hit = (0..).zip(&self.all).filter(|(number, Injected { fault, .. })| match fault.kind {
            FaultKind::Message { .. } => hit_by.contains(number),
            FaultKind::Cell { .. } => *fault.steps.start() <= clock,
        });
        FaultSummary {
            clock,
            messages,
            crashed: cells.filter(|&cell| self.status(cell, clock) == Status::Crashed).collect(),
            hit: hit.map(|(_, injected)| injected.spec.clone()).collect(),
        }
    }
}

/// What befalls a message.
impl Faults {
    /// What becomes of the message that `from` sends to `to` in `step`.
    ///
    /// `ahead` is the step in which the arc's last late message is usable. It counts if the arc [keeps order](Self::keeps_order).
    pub fn arrival_behind(&self, step: u64, from: CellIndex, to: CellIndex, ahead: Option<u64>) -> Arrival {
        let own = self.arrival(step, from, to);
        match ahead {
            Some(ahead) if self.keeps_order(from, to) => own.behind(step, ahead),
            _ => own,
        }
    }

    /// Whether no message on an arc may overtake an earlier one.
    #[inline]
    pub fn keeps_order(&self, from: CellIndex, to: CellIndex) -> bool {
        !self.ordered.is_empty() && arc_keys(from, to).iter().any(|key| self.ordered.contains(key))
    }

    /// What becomes of a message that has no earlier one to wait for.
    pub fn arrival(&self, step: u64, from: CellIndex, to: CellIndex) -> Arrival {
        self.hits(step, from, to).fold(Arrival::ON_TIME, |all, (_, one)| all.and(one))
    }

    /// All that can become of such a message with any seed, if that is at most `most` things.
    pub fn possible_arrivals(
        &self,
        step: u64,
        (from, to): (CellIndex, CellIndex),
        most: usize,
    ) -> Option<Vec<Arrival>> {
        let mut all = vec![Arrival::ON_TIME];
        for (_, fault) in self.on_arc(step, from, to) {
            let combined = fault.outcomes().flat_map(|own| all.iter().map(move |others| others.and(own)));
            all = combined.take(most + 1).collect();
            if all.len() > most {
                return None;
            }
            all.sort_unstable();
            all.dedup();
        }
        Some(all)
    }

    /// The number of each fault that hits a message, with what it alone would do.
    fn hits(&self, step: u64, from: CellIndex, to: CellIndex) -> impl Iterator<Item = (u32, Arrival)> {
        self.on_arc(step, from, to)
            .map(move |(number, fault)| (number, self.draw(fault, step, (from, to))))
            .filter(|(_, arrival)| *arrival != Arrival::ON_TIME)
    }

    /// The outcome of one fault that the seed chooses for a message.
    fn draw(&self, fault: &Fault, step: u64, arc: (CellIndex, CellIndex)) -> Arrival {
        let FaultKind::Message { from, to, action, chance } = &fault.kind else { return Arrival::ON_TIME };
        // The draw follows from what the spec means, and not from how it is spelt or where it stands among the others.
        let words = (action.words_to_hash().into_iter())
            .chain([from, to].map(|target| target.map_or(u64::MAX, u64::from)))
            .chain([*fault.steps.start(), *fault.steps.end(), chance.hits()])
            .chain([self.seed, step, arc.0.into(), arc.1.into()]);
        let random = words.fold(Mixer::new(Domain::Fault), Mixer::word).finish();
        if random as u64 % Chance::DRAWS >= chance.hits() {
            return Arrival::ON_TIME;
        }
        action.outcome(((random >> Chance::DRAWS.ilog2()) % u128::from(action.outcomes())) as u64)
    }

    fn on_arc(&self, step: u64, from: CellIndex, to: CellIndex) -> impl Iterator<Item = (u32, &Fault)> {
        let timelines = arc_keys(from, to).into_iter().filter_map(|key| self.by_arc.get(&key));
        let numbers = timelines.flat_map(move |timeline| timeline.acting_in(step));
        numbers.map(|number| (number, &self.all[number as usize].fault))
    }
}

/// The ways in which a spec can name an arc.
fn arc_keys(from: CellIndex, to: CellIndex) -> [(Target, Target); 4] {
    [(Some(from), Some(to)), (Some(from), None), (None, Some(to)), (None, None)]
}

/// What befalls a cell.
impl Faults {
    /// All that befalls a cell at the start of `step`.
    pub fn cell_fate(&self, cell: CellIndex, step: u64) -> CellFate<'_> {
        let mut fate = CellFate::default();
        for timeline in self.on_cell(cell) {
            let mut numbers: Vec<u32> = timeline.altering.acting_in(step).collect();
            // Alterations need not commute, so they keep the order in which they were given.
            numbers.sort_unstable();
            for number in numbers.into_iter().chain(timeline.stopping.acting_in(step)) {
                let Injected { fault, symbols, .. } = &self.all[number as usize];
                if let FaultKind::Cell { action, .. } = &fault.kind {
                    fate.add(action, symbols);
                }
            }
        }
        fate
    }

    /// Whether a cell may take `step`.
    pub fn status(&self, cell: CellIndex, step: u64) -> Status {
        self.stops(cell, step).max().unwrap_or_default()
    }

    /// The step from which a cell is crashed, if the run gets so far.
    pub fn crash_step(&self, cell: CellIndex) -> Option<u64> {
        self.on_cell(cell).filter_map(|timeline| timeline.first_crash).min()
    }

    /// Whether a crash in just this step is all that keeps a cell from taking it.
    pub fn crash_interrupts(&self, cell: CellIndex, step: u64) -> bool {
        self.crash_step(cell) == Some(step) && self.stops(cell, step).all(|status| status == Status::Crashed)
    }

    /// The first step, from `step` on, in which a cell's content is altered, or a `freeze` of it has ended.
    pub fn next_event(&self, cell: CellIndex, step: u64) -> Option<u64> {
        let of_timeline = |timeline: &CellTimeline| {
            let now = timeline.altering.acting_in(step).next().map(|_| step);
            let thaw = timeline.thaws.range(step..).next().copied();
            [now, timeline.altering.next_start(step), thaw]
        };
        self.on_cell(cell).flat_map(of_timeline).flatten().min()
    }

    /// The first step after `step` in which a cell's content is altered, or it may get another status.
    pub fn next_change(&self, cell: CellIndex, step: u64) -> Option<u64> {
        let next = step.checked_add(1)?;
        let stops = self.on_cell(cell).filter_map(|timeline| timeline.stopping.next_start(next));
        stops.chain(self.next_event(cell, next)).min()
    }

    /// The status that each fault gives a cell, of those that keep it from taking `step`.
    fn stops(&self, cell: CellIndex, step: u64) -> impl Iterator<Item = Status> {
        let numbers = self.on_cell(cell).flat_map(move |timeline| timeline.stopping.acting_in(step));
        numbers.filter_map(|number| match &self.all[number as usize].fault.kind {
            FaultKind::Cell { action, .. } => Some(action.status()),
            FaultKind::Message { .. } => None,
        })
    }

    fn on_cell(&self, cell: CellIndex) -> impl Iterator<Item = &CellTimeline> {
        [Some(cell), None].into_iter().filter_map(|key| self.by_cell.get(&key))
    }
}
