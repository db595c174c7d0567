//! A span and its service, as OTLP has them.

use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;
use std::time::{SystemTime, UNIX_EPOCH};

use opentelemetry_proto::tonic::collector::trace::v1::ExportTraceServiceRequest;
use opentelemetry_proto::tonic::common::v1::any_value::Value;
use opentelemetry_proto::tonic::common::v1::{AnyValue, InstrumentationScope, KeyValue};
use opentelemetry_proto::tonic::resource::v1::Resource;
use opentelemetry_proto::tonic::trace::v1 as otlp;
use otlp::span::{Link, SpanKind};
use prost::Message as _;
use psquad_proto::SpanContext;
use rustc_hash::FxHashMap;

/// Longer text is cut, so that a span is small whatever a program or a file holds.
const MOST_CHARACTERS: usize = 256;
/// The W3C flag that says that a span is recorded.
const SAMPLED: u32 = 1;

/// A source of random IDs, none of them 0.
#[derive(Debug, Default)]
pub struct Ids {
    keys: RandomState,
    drawn: u64,
}

impl Ids {
    /// The next one.
    pub fn draw(&mut self) -> u64 {
        self.drawn += 1;
        self.keys.hash_one(self.drawn).max(1)
    }

    /// The name of a new span in a trace.
    pub fn span_in(&mut self, trace: u128) -> SpanContext {
        SpanContext { trace, span: self.draw() }
    }
}

/// Whose spans they are: a cell's, or the coordinator's.
#[derive(Clone, Debug)]
pub struct Service(Arc<Resource>);

impl Service {
    /// A service with this name, and for a cell the name that its graph file gave it.
    pub fn new(name: &str, cell_name: Option<&str>) -> Self {
        let mut attributes = vec![text("service.name", name), text("service.namespace", "psquad")];
        attributes.extend(cell_name.map(|name| text("cell.name", name)));
        Self(Arc::new(Resource { attributes, ..Resource::default() }))
    }
}

/// A span that has ended.
#[derive(Debug)]
pub struct Span {
    service: Service,
    data: otlp::Span,
}

impl Span {
    /// A span with no parent and no attributes.
    pub fn new(service: &Service, name: &str, context: SpanContext, times: [SystemTime; 2]) -> Self {
        let [start, end] =
            times.map(|time| time.duration_since(UNIX_EPOCH).map_or(0, |since| since.as_nanos() as u64));
        let data = otlp::Span {
            trace_id: context.trace.to_be_bytes().into(),
            span_id: context.span.to_be_bytes().into(),
            flags: SAMPLED,
            name: name.to_owned(),
            kind: SpanKind::Internal.into(),
            start_time_unix_nano: start,
            end_time_unix_nano: end.max(start),
            ..Default::default()
        };
        Self { service: service.clone(), data }
    }

    /// Adds an attribute, shortened, unless it is empty.
    pub fn text(&mut self, key: &str, value: &str) -> &mut Self {
        self.data.attributes.extend((!value.is_empty()).then(|| text(key, value)));
        self
    }

    /// Adds a number.
    pub fn number(&mut self, key: &str, value: impl TryInto<i64>) -> &mut Self {
        self.data.attributes.push(attribute(key, Value::IntValue(value.try_into().unwrap_or(i64::MAX))));
        self
    }

    /// Adds `key=true` if it holds.
    pub fn flag(&mut self, key: &str, holds: bool) -> &mut Self {
        self.data.attributes.extend(holds.then(|| attribute(key, Value::BoolValue(true))));
        self
    }

    /// Marks it as an error.
    pub fn fail(&mut self, cause: &str) {
        let code = otlp::status::StatusCode::Error.into();
        self.data.status = Some(otlp::Status { message: shortened(cause), code });
    }

    pub(super) fn child_of(&mut self, parent: SpanContext, kind: SpanKind) -> &mut Self {
        (self.data.parent_span_id, self.data.kind) = (parent.span.to_be_bytes().into(), kind.into());
        self
    }

    pub(super) fn link(&mut self, others: &[SpanContext], left_out: u32) -> &mut Self {
        let link = |other: &SpanContext| Link {
            trace_id: other.trace.to_be_bytes().into(),
            span_id: other.span.to_be_bytes().into(),
            flags: SAMPLED,
            ..Link::default()
        };
        (self.data.links, self.data.dropped_links_count) = (others.iter().map(link).collect(), left_out);
        self
    }

    /// About the most bytes that it adds to a request.
    pub(super) fn size(&self) -> usize {
        self.data.encoded_len() + self.service.0.encoded_len()
    }
}

/// The request that carries some spans, grouped by service.
pub(super) fn request(spans: Vec<Span>) -> ExportTraceServiceRequest {
    let mut groups: FxHashMap<*const Resource, (Service, Vec<otlp::Span>)> = FxHashMap::default();
    for Span { service, data } in spans {
        groups.entry(Arc::as_ptr(&service.0)).or_insert((service, Vec::new())).1.push(data);
    }
    let group = |(service, spans): (Service, _)| {
        let (name, version) = ("psquad".to_owned(), env!("CARGO_PKG_VERSION").to_owned());
        let scope = Some(InstrumentationScope { name, version, ..Default::default() });
        otlp::ResourceSpans {
            resource: Some(Resource::clone(&service.0)),
            scope_spans: vec![otlp::ScopeSpans { scope, spans, ..Default::default() }],
            ..Default::default()
        }
    };
    ExportTraceServiceRequest { resource_spans: groups.into_values().map(group).collect() }
}

fn text(key: &str, value: &str) -> KeyValue {
    attribute(key, Value::StringValue(shortened(value)))
}

fn attribute(key: &str, value: Value) -> KeyValue {
    KeyValue { key: shortened(key), value: Some(AnyValue { value: Some(value) }), ..KeyValue::default() }
}

fn shortened(text: &str) -> String {
    match text.char_indices().nth(MOST_CHARACTERS) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}
