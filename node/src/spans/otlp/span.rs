//! A span as OTLP has it, and the request that carries some.

use std::collections::BTreeMap;

use opentelemetry_proto::tonic::collector::trace::v1::ExportTraceServiceRequest;
use opentelemetry_proto::tonic::common::v1::any_value::Value;
use opentelemetry_proto::tonic::common::v1::{AnyValue, InstrumentationScope, KeyValue};
use opentelemetry_proto::tonic::resource::v1::Resource;
use opentelemetry_proto::tonic::trace::v1 as otlp;
use prost::Message as _;
use psquad_digraph::CellId;

/// Longer text is cut, so that a span is small whatever a program or a file holds.
const MOST_CHARACTERS: usize = 256;
/// The most bytes that frame a span, its scope and its resource in a request, with the digits of a cell's ID.
const FRAMING_BYTES: usize = 96;

#[derive(Debug, Default)]
pub(super) struct Span {
    /// Whose it is: a cell's, or else the coordinator's.
    pub(super) cell: Option<CellId>,
    pub(super) data: otlp::Span,
}

impl Span {
    /// The ID of its trace.
    pub(super) fn trace(&self) -> u128 {
        self.data.trace_id.as_slice().try_into().map_or(0, u128::from_be_bytes)
    }

    pub(super) fn is_root(&self) -> bool {
        self.data.parent_span_id.is_empty()
    }
}

/// Names the services of one process.
#[derive(Debug)]
pub(super) struct Services {
    prefix: String,
    /// The attributes that every service has.
    shared: Vec<KeyValue>,
    /// The size of a resource, but for its cell's ID and name.
    resource_bytes: usize,
}

impl Services {
    /// With a `name`, each service begins with it. Each has the user's `attributes` too.
    pub(super) fn new(name: Option<&str>, attributes: &[(String, String)]) -> Self {
        let host = rustix::system::uname().nodename().to_string_lossy().into_owned();
        let mut shared = BTreeMap::from([("service.namespace", "psquad"), ("host.name", &host)]);
        shared.extend(attributes.iter().map(|(key, value)| (key.as_str(), value.as_str())));
        // Each cell is a service of its own, so no one name can serve for all.
        shared.remove("service.name");
        let mut services = Self {
            prefix: name.map(|name| format!("{name}.")).unwrap_or_default(),
            shared: shared.into_iter().map(|(key, value)| text(key, value)).collect(),
            resource_bytes: 0,
        };
        services.resource_bytes = services.resource(None, &otlp::Span::default()).encoded_len();
        services
    }

    /// The most bytes that a span adds to a request, which is when it is the only one of its service.
    pub(super) fn size(&self, span: &Span) -> usize {
        let cell_name = cell_name(&span.data).map_or(0, KeyValue::encoded_len);
        span.data.encoded_len() + self.resource_bytes + cell_name + FRAMING_BYTES
    }

    /// The request that carries some spans, grouped by service.
    pub(super) fn request(&self, spans: Vec<Span>) -> ExportTraceServiceRequest {
        let mut groups: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for Span { cell, data } in spans {
            groups.entry(cell).or_default().push(data);
        }
        let group = |(cell, spans): (_, Vec<_>)| {
            let name = "psquad".to_owned();
            let version = env!("CARGO_PKG_VERSION").to_owned();
            let scope = Some(InstrumentationScope { name, version, ..Default::default() });
            otlp::ResourceSpans {
                resource: Some(self.resource(cell, &spans[0])),
                scope_spans: vec![otlp::ScopeSpans { scope, spans, ..Default::default() }],
                ..Default::default()
            }
        };
        ExportTraceServiceRequest { resource_spans: groups.into_iter().map(group).collect() }
    }

    fn resource(&self, cell: Option<CellId>, one_of_its_spans: &otlp::Span) -> Resource {
        let role = cell.map_or_else(|| "coordinator".to_owned(), |id| format!("cell-{id}"));
        let mut attributes = vec![text("service.name", &format!("{}{role}", self.prefix))];
        attributes.extend(self.shared.iter().chain(cell_name(one_of_its_spans)).cloned());
        Resource { attributes, ..Resource::default() }
    }
}

fn cell_name(span: &otlp::Span) -> Option<&KeyValue> {
    span.attributes.iter().find(|attribute| attribute.key == "cell.name")
}

pub(super) fn text(key: &str, value: &str) -> KeyValue {
    attribute(key, Value::StringValue(shortened(value)))
}

pub(super) fn attribute(key: &str, value: Value) -> KeyValue {
    KeyValue { key: shortened(key), value: Some(AnyValue { value: Some(value) }), ..KeyValue::default() }
}

pub(super) fn shortened(text: &str) -> String {
    match text.char_indices().nth(MOST_CHARACTERS) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}
