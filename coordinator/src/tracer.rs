//! The coordinator's spans: a `run` as the root of each trace, and under it a `tick` for each step.

mod export;

use std::sync::Arc;
use std::time::Duration;

use psquad_digraph::CellIndex;
use psquad_node::spans::{Exporter, context_of, own_subscriber};
use psquad_proto::wire::{CellName, Exported};
use psquad_proto::{Call, HostedCell, IncomingArc, NodeId, Parent, SpanHandle, TraceParent};
use psquad_psystem::{Pass, RunSpec, Tally};
use tracing::field::Empty;
use tracing::{Dispatch, Level, Span, debug_span, dispatcher, span_enabled};

use crate::traces::{Trace, TraceOptions};
use crate::{CoordinatorError, Observer};
use export::Export;

const TARGET: &str = "psquad::coordinator";
/// The spans after which a trace ends, since Jaeger's page is slow with many more.
const SPANS_PER_TRACE: u64 = 2_000;

/// What a node needs to name some of its cells, and those that send to them.
pub(crate) fn cell_names(spec: &RunSpec, hosted: &[HostedCell], incoming: &[IncomingArc]) -> Vec<CellName> {
    let graph = spec.graph();
    let senders = incoming.iter().map(|arc| arc.from);
    let mut cells: Vec<CellIndex> = hosted.iter().map(|one| one.cell).chain(senders).collect();
    cells.sort_unstable();
    cells.dedup();
    let name = |cell| CellName { cell, id: graph.id(cell), name: graph.name(cell).map(str::to_owned) };
    cells.into_iter().map(name).collect()
}

/// Follows the passes of a run that has a collector, or whose caller's subscriber wants spans.
pub(crate) struct Tracer {
    subscriber: Dispatch,
    export: Option<Export>,
    program: String,
    /// What all traces of the run share.
    run: String,
    trace: Option<OpenTrace>,
    pass: Option<OpenPass>,
    /// The coordinator's spans so far, and those that the nodes' reports account for.
    spans: u64,
    /// The messages whose `receive` spans the next pass makes.
    in_flight: u64,
}

struct OpenTrace {
    root: SpanHandle,
    trace: Trace,
    /// It is 0 until a tick has ended.
    spans: u64,
}

struct OpenPass {
    step: u64,
    tick: TraceParent,
    tally: Tally,
}

impl Tracer {
    pub(crate) fn start(spec: &RunSpec, options: Option<&TraceOptions>) -> Option<Self> {
        let export = options.map(Export::start);
        let subscriber = match &export {
            Some(export) => export.exporter.subscriber(),
            None => callers_subscriber()?,
        };
        let program = spec.program().source().name.clone();
        let run = format!("{:016x}", getrandom::u64().unwrap_or_default());
        Some(Self { subscriber, export, program, run, trace: None, pass: None, spans: 0, in_flight: 0 })
    }

    /// Whether the caller's own subscriber wants spans.
    pub(crate) fn has_subscriber() -> bool {
        callers_subscriber().is_some()
    }

    /// For the cells that run in this process.
    pub(crate) fn exporter(&self) -> Option<&Exporter> {
        self.export.as_ref().map(|export| &export.exporter)
    }

    /// Called before each launch. The steps that are taken again get a trace of their own.
    pub(crate) fn launching(&mut self, observer: &mut dyn Observer) {
        self.end_pass(Some("a node was lost"));
        if let Some(open) = &mut self.trace {
            // The nodes will give no account of this trace. It shows the loss, so it is announced on its root alone.
            open.spans = open.spans.min(1);
        }
        self.end_trace();
        self.in_flight = 0;
        if let Some(export) = &mut self.export {
            export.announce(observer);
        }
    }

    /// Opens the tick of a pass, and gives it to each of its calls.
    pub(crate) fn begin_pass(&mut self, calls: &mut [(NodeId, Call)]) {
        let Some(&(_, Call { step, pass, .. })) = calls.first() else { return };
        self.end_pass(None);
        let is_traced = pass == Pass::Step && !self.export.as_ref().is_some_and(Export::is_full);
        let tick = is_traced.then(|| self.open_tick(step));
        calls.iter_mut().for_each(|(_, call)| call.span = tick.clone());
        self.pass = Some(OpenPass { step, tick, tally: Tally::default() });
    }

    /// Takes in a node's report.
    pub(crate) fn report(&mut self, tally: &Tally) {
        self.pass.iter_mut().for_each(|pass| pass.tally.add(tally));
    }

    /// Called after each step.
    pub(crate) fn stepped(&mut self, observer: &mut dyn Observer) {
        let last = self.pass.as_ref().filter(|pass| pass.tick.is_some()).map(|pass| pass.step);
        self.end_pass(None);
        let so_far = self.spans.saturating_add(self.in_flight);
        let is_full =
            self.export.as_mut().zip(last).is_some_and(|(export, step)| export.fill(so_far, step, observer));
        if is_full || self.trace.as_ref().is_some_and(|open| open.spans >= SPANS_PER_TRACE) {
            self.end_trace();
        }
        if let Some(export) = &mut self.export {
            export.announce(observer);
        }
    }

    /// Ends the spans. `flush_nodes` has the nodes send theirs within some time, and gives their accounts.
    pub(crate) fn finish(
        mut self,
        error: Option<&CoordinatorError>,
        flush_nodes: impl FnOnce(Duration) -> Vec<Exported>,
        observer: &mut dyn Observer,
    ) {
        self.end_pass(error.map(ToString::to_string).as_deref());
        self.end_trace();
        if let Some(export) = self.export {
            export.finish(self.spans, flush_nodes, observer);
        }
    }

    fn open_tick(&mut self, step: u64) -> Arc<Parent> {
        let _subscriber = dispatcher::set_default(&self.subscriber);
        let program = &self.program;
        let run = &self.run;
        let open = self.trace.get_or_insert_with(|| {
            let root =
                debug_span!(target: TARGET, "run", step, program, run, steps = Empty, otel.name = Empty);
            let id = context_of(&root).map_or(0, |context| context.trace);
            let trace = Trace { id, first_step: step, last_step: step, firing_step: None };
            OpenTrace { root: root.into(), trace, spans: 0 }
        });
        let tick = debug_span!(
            target: TARGET,
            parent: &*open.root,
            "tick",
            step,
            program,
            run,
            evolved = Empty,
            messages = Empty,
            fired = Empty,
            otel.name = Empty,
            otel.status_description = Empty,
        );
        Arc::new(Parent { context: context_of(&tick), began: None, span: tick.into() })
    }

    /// A tick counts if a cell evolved in its step, or if that ended in an `error`.
    fn end_pass(&mut self, error: Option<&str>) {
        let Some(OpenPass { step, tick, tally, .. }) = self.pass.take() else { return };
        self.spans = self.spans.saturating_add(std::mem::take(&mut self.in_flight));
        let (Some(tick), Some(open)) = (tick, &mut self.trace) else { return };
        if tally.evolved == 0 && error.is_none() {
            return;
        }
        let fired = tally.fired > 0;
        tick.span.record("evolved", tally.evolved).record("messages", tally.messages);
        tick.span.record("fired", fired.then_some(true)).record("otel.status_description", error);
        end(&tick.span, "tick", &self.subscriber);

        let ticks_and_root = if open.spans == 0 { 2 } else { 1 };
        let made = tally.evolved.saturating_add(ticks_and_root);
        (self.spans, self.in_flight) = (self.spans.saturating_add(made), tally.messages);
        open.spans = open.spans.saturating_add(made).saturating_add(tally.messages);
        open.trace.last_step = step;
        open.trace.firing_step = open.trace.firing_step.or(fired.then_some(step));
    }

    fn end_trace(&mut self) {
        let Some(OpenTrace { root, trace, spans }) = self.trace.take().filter(|open| open.spans > 0) else {
            return;
        };
        root.record("steps", format!("{}..{}", trace.first_step, trace.last_step));
        end(&root, &format!("run {}", self.program), &self.subscriber);
        if let Some(export) = &mut self.export {
            export.expect(trace, spans);
        }
    }
}

/// Names a span and leaves it, which is when it is exported.
fn end(span: &Span, name: &str, subscriber: &Dispatch) {
    dispatcher::with_default(subscriber, || span.in_scope(|| _ = span.record("otel.name", name)));
}

fn callers_subscriber() -> Option<Dispatch> {
    own_subscriber(|| span_enabled!(target: TARGET, Level::DEBUG))
}
