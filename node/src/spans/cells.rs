//! The `step` and `receive` spans that a cell's actor opens, and its logs.

use std::sync::Arc;
use std::time::{SystemTime, UNIX_EPOCH};

use psquad_digraph::{CellId, CellIndex};
use psquad_proto::wire::CellName;
use psquad_proto::{Assignment, Parent, SpanHandle, TraceParent};
use psquad_psystem::{Address, Cell, CellRecord, Engine, Incoming, Pass, State, Stepper};
use rustc_hash::FxHashMap;
use tracing::dispatcher::{self, DefaultGuard};
use tracing::field::{self, Empty};
use tracing::span::EnteredSpan;
use tracing::{Dispatch, Level, Span, debug_span, event_enabled, span_enabled};

use super::{Exporter, context_of, own_subscriber, text};

const TARGET: &str = "psquad::cell";
/// As many as the OpenTelemetry SDKs keep.
const MOST_LINKS: usize = 128;

/// What the spans of one node's cells have in common.
#[derive(Clone, Debug)]
pub struct NodeSpans(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    subscriber: Dispatch,
    /// If so, the coordinator decides which steps have spans, by sending a parent or not.
    is_exported: bool,
    engine: Engine,
    /// The ID and name of each cell that the node knows of.
    cells: FxHashMap<CellIndex, (CellId, Option<String>)>,
}

/// Opens the spans of one cell.
#[derive(Debug)]
pub struct CellSpans {
    node: Arc<Shared>,
    at: Address,
    /// The messages that wait to be taken in.
    waiting: Vec<Received>,
    /// Those that no step has followed from yet.
    taken: Vec<Received>,
    /// For each parent whose arc keeps order, the step in which its last message is usable.
    last_usable: FxHashMap<CellIndex, u64>,
}

#[derive(Debug)]
struct Received {
    span: SpanHandle,
    sent_in: u64,
    /// `None` if a fault drops it.
    usable_in: Option<u64>,
}

/// A `step` span, entered until this is dropped.
#[derive(Debug)]
pub struct StepSpan<'a> {
    spans: &'a mut CellSpans,
    step: u64,
    before: State,
    span: EnteredSpan,
    parent: TraceParent,
    /// Last, so that the span is left under its own subscriber.
    _subscriber: DefaultGuard,
}

impl NodeSpans {
    /// `None` if there is no exporter, and this thread's subscriber wants neither spans nor logs of cells.
    ///
    /// `names` may add to the cells of the assignment those that send to them.
    pub fn new(
        assignment: &Assignment,
        names: impl FnOnce() -> Vec<CellName>,
        exporter: Option<&Exporter>,
    ) -> Option<Self> {
        let listens =
            || span_enabled!(target: TARGET, Level::DEBUG) || event_enabled!(target: TARGET, Level::DEBUG);
        let subscriber = exporter.map(Exporter::subscriber).or_else(|| own_subscriber(listens))?;
        let mut cells = FxHashMap::default();
        for hosted in &assignment.cells {
            cells.insert(hosted.cell, (hosted.id, None));
            cells.extend(hosted.outgoing.iter().map(|(port, _)| (port.cell, (port.id, None))));
        }
        cells.extend(names().into_iter().map(|one| (one.cell, (one.id, one.name))));
        let engine = assignment.engine.clone();
        Some(Self(Arc::new(Shared { subscriber, is_exported: exporter.is_some(), engine, cells })))
    }

    /// The part of one of its cells.
    pub fn cell(&self, at: Address, cell: &Cell) -> Box<CellSpans> {
        // A run that is resumed may have late messages for later ones to wait behind.
        let faults = cell.faults.as_ref().and_then(|_| cell.save(at.cell, false).faults);
        let last_usable = faults.into_iter().flat_map(|faults| faults.last_late).collect();
        Box::new(CellSpans {
            node: Arc::clone(&self.0),
            at,
            waiting: Vec::new(),
            taken: Vec::new(),
            last_usable,
        })
    }
}

impl Shared {
    fn id(&self, cell: CellIndex) -> Option<CellId> {
        Some(self.cells.get(&cell)?.0)
    }

    fn name(&self, cell: CellIndex) -> Option<&str> {
        self.cells.get(&cell)?.1.as_deref()
    }
}

impl CellSpans {
    /// Opens the span of a message that was sent in `step`, as it comes out of the mailbox.
    ///
    /// It counts from the start of its sender's step, and so outlasts that. Jaeger takes a shorter child
    /// that ends after its parent for a sign of clock skew.
    #[cold]
    pub fn arrive(&mut self, step: u64, Incoming { from, entries }: Incoming<'_>, sender: &TraceParent) {
        let node = &*self.node;
        let sender = sender.as_deref();
        let faults = node.engine.faults();
        let arrival = faults.arrival_behind(step, from, self.at.cell, self.last_usable.get(&from).copied());
        let usable_in = arrival.usable_in(step).next();
        if faults.keeps_order(from, self.at.cell) {
            self.last_usable.extend(usable_in.map(|usable| (from, usable)));
        }
        if node.is_exported && sender.is_none() {
            return;
        }
        let _subscriber = dispatcher::set_default(&node.subscriber);
        let kinds = text::kinds(entries, &node.engine);
        let fault = text::fault(arrival);
        let span = debug_span!(
            target: TARGET,
            parent: sender.and_then(Parent::local_id),
            "receive",
            step,
            cell = self.at.id,
            cell.name = node.name(self.at.cell),
            from = node.id(from),
            from.name = node.name(from),
            symbols = text::symbols(entries, &node.engine),
            kinds = kinds.join(" "),
            fault,
            delay = usable_in.map(|usable| usable.saturating_sub(step + 1)).filter(|&delay| delay > 0),
            otel.name = text::receive_name(&kinds, fault),
            otel.kind = "consumer",
            otel.status_description = usable_in.is_none().then_some("dropped by an injected fault"),
            otel.start = sender.and_then(|sender| sender.began),
            otel.parent = sender.and_then(|sender| sender.context).map(field::display),
        );
        if !span.is_disabled() {
            self.waiting.push(Received { span: span.into(), sent_in: step, usable_in });
        }
    }

    /// Ends the spans of the `mail` that a cell is about to take in, and enters that of its step, if one follows.
    #[cold]
    pub fn turn<'m>(
        &mut self,
        step: u64,
        pass: Pass,
        tick: &TraceParent,
        cell: &Cell,
        mail: impl Iterator<Item = Incoming<'m>> + Clone,
    ) -> Option<StepSpan<'_>> {
        let node = &*self.node;
        let tick = tick.as_deref();
        let subscriber = dispatcher::set_default(&node.subscriber);
        for message in self.waiting.extract_if(.., |message| message.sent_in < step) {
            message.span.in_scope(|| {});
            if message.usable_in.is_some() && self.taken.len() < MOST_LINKS {
                self.taken.push(message);
            }
        }
        if pass != Pass::Step {
            return None;
        }
        let is_wanted = if node.is_exported {
            tick.is_some()
        } else {
            span_enabled!(target: TARGET, Level::DEBUG) && self.may_evolve(step, cell, mail)
        };
        let began = SystemTime::now().duration_since(UNIX_EPOCH).ok().map(|since| since.as_nanos() as u64);
        let span = if is_wanted { self.open_step(step, tick, began) } else { Span::none() };
        let parent = || Arc::new(Parent { context: context_of(&span), began, span: span.clone().into() });
        let parent = (!span.is_disabled()).then(parent);
        let before = cell.state;
        Some(StepSpan { spans: self, step, before, span: span.entered(), parent, _subscriber: subscriber })
    }

    /// The exporter leaves out the span of a turn in which nothing happened, but another subscriber
    /// would keep it. So for that one rules are tried on a copy first. Other programs are run only once.
    fn may_evolve<'m>(
        &self,
        step: u64,
        cell: &Cell,
        mail: impl Iterator<Item = Incoming<'m>> + Clone,
    ) -> bool {
        let engine = &self.node.engine;
        engine.program().rule_labels().is_empty() || {
            let mut trial = Stepper::new(engine.clone());
            trial.begin(step, Pass::Step, 0);
            trial.turn(&mut cell.clone(), self.at, mail, &[], |_, _| {});
            trial.report().tally.evolved > 0
        }
    }

    fn open_step(&self, step: u64, tick: Option<&Parent>, began: Option<u64>) -> Span {
        debug_span!(
            target: TARGET,
            parent: tick.and_then(Parent::local_id),
            "step",
            step,
            cell = self.at.id,
            cell.name = self.node.name(self.at.cell),
            state = Empty,
            fired = Empty,
            rules = Empty,
            "rules.*" = Empty,
            consumed = Empty,
            produced = Empty,
            otel.name = Empty,
            otel.kind = Empty,
            otel.start = began,
            otel.parent = tick.and_then(|tick| tick.context).map(field::display),
        )
    }
}

impl StepSpan<'_> {
    /// What the step's messages carry.
    pub fn parent(&self) -> TraceParent {
        self.parent.clone()
    }

    /// Says what the cell did, if it evolved, and leaves the span.
    #[cold]
    pub fn end(self, record: Option<&CellRecord>) {
        let Some(record) = record else { return };
        let node = &*self.spans.node;
        let span = &*self.span;
        let step = self.step;
        let engine = &node.engine;
        let program = node.engine.program();
        let state = format!("{} -> {}", program.state_name(self.before), program.state_name(record.state));
        let rules = text::rules(&record.applied, program);
        if !span.is_disabled() {
            for message in self.spans.taken.extract_if(.., |message| message.usable_in <= Some(step)) {
                span.follows_from(&*message.span);
            }
            span.record("state", &state)
                .record("fired", (Some(record.state) == program.final_state()).then_some(true))
                .record("rules", &rules)
                .record("rules.*", text::rule_texts(&record.applied, program))
                .record("consumed", text::table(&record.consumed, engine))
                .record("produced", text::table(&record.produced, engine))
                .record("otel.name", format!("step {state}"))
                .record("otel.kind", (!record.sent.is_empty()).then_some("producer"));
        }
        let cell = self.spans.at.id;
        tracing::debug!(target: TARGET, step, cell, state, rules, "evolved");
        for sent in &record.sent {
            for to in sent.to.iter().map(|&to| node.id(to)) {
                tracing::trace!(target: TARGET, step, cell, to, symbols = text::table(&sent.table, engine), "sent");
            }
        }
    }
}
