//! The `step` and `receive` spans of one node's cells.

use std::time::SystemTime;

use opentelemetry_proto::tonic::trace::v1::span::SpanKind;
use psquad_digraph::{CellId, CellIndex};
use psquad_proto::wire::CellName;
use psquad_proto::{Assignment, Batch, Message, NodeId, SpanContext};
use psquad_psystem::{Engine, Entry};
use rustc_hash::FxHashMap;

use super::{Exporter, Ids, Service, Span};
use crate::witness::{Deed, entries_of, show};

/// As many as the OpenTelemetry SDKs keep.
const MOST_LINKS: usize = 128;
const MOST_RULE_TEXTS: usize = 16;

/// Turns what a node's cells do into spans.
#[derive(Debug)]
pub struct CellSpans {
    exporter: Exporter,
    engine: Engine,
    ids: Ids,
    hosted: FxHashMap<CellIndex, Hosted>,
    /// The cells that are hosted here or send here.
    known: FxHashMap<CellIndex, (CellId, Option<String>)>,
    /// When the messages of a sending step and a sender came.
    arrivals: FxHashMap<(u64, CellIndex), SystemTime>,
    /// What the next pass takes in.
    mail: Vec<Mail>,
    /// The `step` spans of this pass that have messages.
    senders: FxHashMap<CellIndex, SpanContext>,
}

#[derive(Debug)]
struct Hosted {
    service: Service,
    /// Its `receive` spans since its last `step` span.
    links: Vec<SpanContext>,
    links_left_out: u32,
}

/// Equal messages from one cell.
#[derive(Debug)]
struct Mail {
    parent: SpanContext,
    from: CellIndex,
    to: Vec<CellIndex>,
    symbols: String,
    kinds: String,
    arrived: SystemTime,
}

impl CellSpans {
    /// `names` holds the cells of the assignment, and those that send to them.
    pub fn new(assignment: &Assignment, names: Vec<CellName>, exporter: Exporter) -> Self {
        let known: FxHashMap<_, _> = names.into_iter().map(|one| (one.cell, (one.id, one.name))).collect();
        let hosted = assignment.cells.iter().map(|hosted| {
            let name = known.get(&hosted.saved.cell).and_then(|(_, name)| name.as_deref());
            let service = Service::new(&format!("cell-{}", hosted.id), name);
            (hosted.saved.cell, Hosted { service, links: Vec::new(), links_left_out: 0 })
        });
        let (hosted, engine) = (hosted.collect(), assignment.engine.clone());
        let (ids, arrivals, mail, senders) = Default::default();
        Self { exporter, engine, ids, hosted, known, arrivals, mail, senders }
    }

    /// Notes when a batch came.
    pub(crate) fn arrive(&mut self, batch: &Batch) {
        let now = SystemTime::now();
        self.arrivals.extend(batch.messages.iter().map(|message| ((batch.step, message.from), now)));
    }

    /// Notes a message that the gate has let through for `step`.
    pub(crate) fn admit(&mut self, step: u64, message: &Message) {
        let arrived = self.arrivals.get(&(step - 1, message.from)).copied().unwrap_or_else(SystemTime::now);
        if let Some(parent) = &message.context {
            self.post(**parent, message.from, message.to.to_vec(), &message.entries, arrived);
        }
    }

    /// Emits the `receive` spans of the messages that the pass of `step` took in when it `began`.
    pub(crate) fn receive(&mut self, step: u64, began: SystemTime) {
        self.arrivals.retain(|&(sent, _), _| sent == step);
        for Mail { parent, from, to, symbols, kinds, arrived } in self.mail.drain(..) {
            for cell in to {
                let Some(hosted) = self.hosted.get_mut(&cell) else { continue };
                let context = self.ids.span_in(parent.trace);
                let mut span = Span::new(&hosted.service, "receive", context, [arrived, began]);
                span.child_of(parent, SpanKind::Consumer).number("step", step - 1);
                span.text("symbols", &symbols).text("kinds", &kinds);
                identify(&mut span, ["from", "from.name"], self.known.get(&from));
                identify(&mut span, ["cell", "cell.name"], self.known.get(&cell));
                self.exporter.export(span);
                if hosted.links.len() < MOST_LINKS {
                    hosted.links.push(context);
                } else {
                    hosted.links_left_out = hosted.links_left_out.saturating_add(1);
                }
            }
        }
    }

    /// Emits the `step` span of a cell that evolved.
    pub(crate) fn step(&mut self, deed: &Deed<'_>, tick: SpanContext, times: [SystemTime; 2]) {
        let (record, program) = (deed.record, deed.engine.program());
        let Some(hosted) = self.hosted.get_mut(&record.cell) else { return };
        let context = self.ids.span_in(tick.trace);
        let mut span = Span::new(&hosted.service, "step", context, times);
        span.child_of(tick, if record.sent.is_empty() { SpanKind::Internal } else { SpanKind::Producer });
        span.link(&std::mem::take(&mut hosted.links), std::mem::take(&mut hosted.links_left_out));
        span.number("step", deed.step).flag("fired", Some(record.state) == program.final_state());
        identify(&mut span, ["cell", "cell.name"], self.known.get(&record.cell));
        span.text("state", &deed.transition()).text("rules", &deed.rules());
        span.text("consumed", &deed.show(&record.consumed)).text("produced", &deed.show(&record.produced));
        for applied in record.applied.iter().take(MOST_RULE_TEXTS) {
            let text: Vec<_> = program.rule_text(applied.rule).split_whitespace().collect();
            span.text(&format!("rules.{}", program.rule_label(applied.rule)), &text.join(" "));
        }
        self.exporter.export(span);
        for sent in &record.sent {
            self.senders.insert(record.cell, context);
            let here: Vec<_> = sent.to.iter().copied().filter(|to| self.hosted.contains_key(to)).collect();
            if !here.is_empty() {
                self.post(context, record.cell, here, &entries_of(&sent.table, deed.engine), times[1]);
            }
        }
    }

    /// Gives each message for another node the context of its sender's `step` span.
    pub(crate) fn stamp(&mut self, batches: &mut [(NodeId, Batch)]) {
        for message in batches.iter_mut().flat_map(|(_, batch)| &mut batch.messages) {
            message.context = self.senders.get(&message.from).copied().map(Box::new);
        }
        self.senders.clear();
    }

    fn post(
        &mut self,
        parent: SpanContext,
        from: CellIndex,
        to: Vec<CellIndex>,
        entries: &[Entry],
        arrived: SystemTime,
    ) {
        let vocabulary = self.engine.vocabulary();
        let mut kinds: Vec<&str> =
            entries.iter().map(|entry| vocabulary.name(entry.symbol.functor())).collect();
        kinds.sort_unstable();
        kinds.dedup();
        let (symbols, kinds) = (show(entries, &self.engine), kinds.join(" "));
        self.mail.push(Mail { parent, from, to, symbols, kinds, arrived });
    }
}

fn identify(span: &mut Span, [id_key, name_key]: [&str; 2], cell: Option<&(CellId, Option<String>)>) {
    if let Some((id, name)) = cell {
        span.number(id_key, *id).text(name_key, name.as_deref().unwrap_or_default());
    }
}
