//! The `Layer` that turns `tracing` spans into OTLP.
//!
//! A span ends when it is left, since its children and followers keep it from closing until later.
//! It is exported then, if it has been given an `otel.name`. Its fields become attributes, but for these:
//!
//! | Field | Gives |
//! |---|---|
//! | `otel.name`, `otel.kind` | The name, and `producer` or `consumer` |
//! | `otel.status_description` | The cause of an error |
//! | `otel.start` | The start, in nanoseconds since 1970, if that is not when the span was opened |
//! | `otel.parent` | The `traceparent` of a parent, which may be in another process |
//! | `cell` | Also the service |
//! | `NAME.*` | An attribute `NAME.KEY` for each line `KEY VALUE`, since a field's name is fixed |

use std::fmt::Debug;
use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{SystemTime, UNIX_EPOCH};

use opentelemetry_proto::tonic::common::v1::any_value::Value;
use opentelemetry_proto::tonic::trace::v1::Status;
use opentelemetry_proto::tonic::trace::v1::span::{Link, SpanKind};
use opentelemetry_proto::tonic::trace::v1::status::StatusCode;
use psquad_proto::SpanContext;
use tracing::field::{Field, Visit};
use tracing::span::{Attributes, Id, Record};
use tracing::{Dispatch, Event, Metadata, dispatcher};
use tracing_subscriber::layer::Context;
use tracing_subscriber::registry::LookupSpan;
use tracing_subscriber::{Layer, Registry};

use super::queue::Queue;
use super::span::{Span, attribute, shortened, text};

/// The W3C flag that says that a span is recorded.
const SAMPLED: u32 = 1;

pub(super) struct OtlpLayer {
    queue: Arc<Queue>,
    /// The subscriber that this one stands in for. It still gets the events.
    logs: Dispatch,
    keys: RandomState,
    drawn: AtomicU64,
}

/// A span that has not ended.
#[derive(Default)]
struct Draft {
    span: Span,
    parent: Option<SpanContext>,
}

/// The IDs under which a span is exported, if it is.
pub fn context_of(span: &tracing::Span) -> Option<SpanContext> {
    let look_up = |(id, subscriber): (&Id, &Dispatch)| {
        subscriber.downcast_ref::<Registry>()?.span(id)?.extensions().get().copied()
    };
    span.with_subscriber(look_up)?
}

impl OtlpLayer {
    pub(super) fn new(queue: Arc<Queue>) -> Self {
        let logs = dispatcher::get_default(Dispatch::clone);
        Self { queue, logs, keys: RandomState::new(), drawn: AtomicU64::new(0) }
    }

    /// With its top bit set, an ID is not 0, and reads the same in a tool that leaves out leading zeros.
    fn draw_id(&self) -> u64 {
        self.keys.hash_one(self.drawn.fetch_add(1, Relaxed)) | 1 << 63
    }
}

impl Layer<Registry> for OtlpLayer {
    fn enabled(&self, metadata: &Metadata<'_>, _: Context<'_, Registry>) -> bool {
        if metadata.is_span() { metadata.target().starts_with("psquad") } else { self.logs.enabled(metadata) }
    }

    fn on_event(&self, event: &Event<'_>, _: Context<'_, Registry>) {
        self.logs.event(event);
    }

    fn on_new_span(&self, attributes: &Attributes<'_>, id: &Id, registry: Context<'_, Registry>) {
        let Some(span) = registry.span(id) else { return };
        let parent = span.parent().and_then(|parent| parent.extensions().get().copied());
        let mut draft = Draft { parent, ..Draft::default() };
        (draft.span.data.start_time_unix_nano, draft.span.data.kind) = (now(), SpanKind::Internal.into());
        attributes.record(&mut draft);

        let new_trace = || u128::from(self.draw_id()) << 64 | u128::from(self.draw_id());
        let trace = draft.parent.map_or_else(new_trace, |parent| parent.trace);
        let context = SpanContext { trace, span: self.draw_id() };
        let data = &mut draft.span.data;
        (data.trace_id, data.span_id) = (trace.to_be_bytes().into(), context.span.to_be_bytes().into());
        data.parent_span_id = draft.parent.map(|parent| parent.span.to_be_bytes().into()).unwrap_or_default();
        data.flags = SAMPLED;
        let mut extensions = span.extensions_mut();
        extensions.insert(context);
        extensions.insert(draft);
    }

    fn on_record(&self, id: &Id, values: &Record<'_>, registry: Context<'_, Registry>) {
        amend(id, &registry, |draft| values.record(draft));
    }

    fn on_follows_from(&self, id: &Id, cause: &Id, registry: Context<'_, Registry>) {
        let cause = registry.span(cause).and_then(|cause| cause.extensions().get().copied());
        let link = cause.map(|SpanContext { trace, span }| {
            let trace_id = trace.to_be_bytes().into();
            let span_id = span.to_be_bytes().into();
            Link { trace_id, span_id, flags: SAMPLED, ..Link::default() }
        });
        amend(id, &registry, |draft| draft.span.data.links.extend(link));
    }

    fn on_exit(&self, id: &Id, registry: Context<'_, Registry>) {
        let draft = registry.span(id).and_then(|span| span.extensions_mut().remove());
        if let Some(Draft { mut span, .. }) = draft
            && !span.data.name.is_empty()
        {
            span.data.end_time_unix_nano = now().max(span.data.start_time_unix_nano);
            self.queue.push(span);
        }
    }
}

fn amend(id: &Id, registry: &Context<'_, Registry>, change: impl FnOnce(&mut Draft)) {
    if let Some(span) = registry.span(id) {
        span.extensions_mut().get_mut().map(change);
    }
}

fn now() -> u64 {
    SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |since| since.as_nanos() as u64)
}

impl Visit for Draft {
    fn record_str(&mut self, field: &Field, value: &str) {
        let data = &mut self.span.data;
        match (field.name(), value) {
            (_, "") => {}
            ("otel.name", _) => data.name = shortened(value),
            ("otel.kind", "producer") => data.kind = SpanKind::Producer.into(),
            ("otel.kind", "consumer") => data.kind = SpanKind::Consumer.into(),
            ("otel.status_description", _) => {
                data.status = Some(Status { message: shortened(value), code: StatusCode::Error.into() })
            }
            ("otel.parent", _) => self.parent = SpanContext::from_traceparent(value),
            (name, _) => match name.strip_suffix('*') {
                Some(stem) => {
                    let pairs = value.lines().filter_map(|line| line.split_once(' '));
                    data.attributes.extend(pairs.map(|(key, value)| text(&format!("{stem}{key}"), value)));
                }
                None => data.attributes.push(text(name, value)),
            },
        }
    }

    fn record_i64(&mut self, field: &Field, value: i64) {
        if field.name() == "cell" {
            self.span.cell = Some(value);
        }
        self.span.data.attributes.push(attribute(field.name(), Value::IntValue(value)));
    }

    fn record_u64(&mut self, field: &Field, value: u64) {
        match field.name() {
            "otel.start" => self.span.data.start_time_unix_nano = value,
            _ => self.record_i64(field, value.try_into().unwrap_or(i64::MAX)),
        }
    }

    fn record_bool(&mut self, field: &Field, value: bool) {
        self.span.data.attributes.push(attribute(field.name(), Value::BoolValue(value)));
    }

    fn record_debug(&mut self, field: &Field, value: &dyn Debug) {
        self.record_str(field, &format!("{value:?}"));
    }
}
