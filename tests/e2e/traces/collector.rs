//! An OTLP/gRPC collector on loopback, with a choice of faults.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use opentelemetry_proto::tonic::collector::trace::v1::trace_service_server::{
    TraceService, TraceServiceServer,
};
use opentelemetry_proto::tonic::collector::trace::v1::{
    ExportTracePartialSuccess, ExportTraceServiceRequest, ExportTraceServiceResponse,
};
use opentelemetry_proto::tonic::common::v1::KeyValue;
use opentelemetry_proto::tonic::common::v1::any_value::Value;
use tokio::net::TcpSocket;
use tokio::sync::Notify;
use tonic::transport::server::TcpIncoming;
use tonic::transport::{Identity, Server, ServerTlsConfig};
use tonic::{Request, Response, Status};

#[derive(Clone, Copy)]
pub enum Manner {
    Healthy,
    /// Its port is bound, and refuses connections.
    Missing,
    Slow(Duration),
    Silent,
    /// Takes one request, and goes down when the next comes.
    Dying,
    /// Is unavailable for its first requests.
    Starting(usize),
    /// Rejects one span of each request.
    Picky,
}

/// A trace's ID and a span's, in hexadecimal.
pub type Id = (String, String);

#[derive(Clone, Debug)]
pub struct Span {
    pub service: String,
    pub name: String,
    pub id: Id,
    pub parent: Option<Id>,
    pub links: Vec<Id>,
    pub failed: bool,
    tags: BTreeMap<String, String>,
}

impl Span {
    /// An attribute as text, which is empty if it has none.
    pub fn tag(&self, key: &str) -> &str {
        self.tags.get(key).map_or("", String::as_str)
    }

    pub fn step(&self) -> u64 {
        self.tag("step").parse().unwrap()
    }
}

pub struct Collector {
    pub url: String,
    shared: Arc<Shared>,
}

struct Shared {
    manner: Manner,
    requests: Mutex<usize>,
    spans: Mutex<Vec<Span>>,
    stop: Notify,
}

impl Collector {
    pub fn start(manner: Manner) -> Self {
        Self::with_identity(manner, None)
    }

    pub fn with_identity(manner: Manner, identity: Option<Identity>) -> Self {
        let socket = TcpSocket::new_v4().unwrap();
        socket.bind(([127, 0, 0, 1], 0).into()).unwrap();
        let scheme = if identity.is_some() { "https" } else { "http" };
        let url = format!("{scheme}://{}", socket.local_addr().unwrap());
        let (requests, spans, stop) = Default::default();
        let shared = Arc::new(Shared { manner, requests, spans, stop });

        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
        let mut bound = Some(socket);
        if let Some(socket) = bound.take_if(|_| !matches!(manner, Manner::Missing)) {
            let _inside = runtime.enter();
            let mut server = Server::builder();
            if let Some(identity) = identity {
                server = server.tls_config(ServerTlsConfig::new().identity(identity)).unwrap();
            }
            let incoming = TcpIncoming::from(socket.listen(128).unwrap());
            let service = TraceServiceServer::from_arc(Arc::clone(&shared));
            runtime.spawn(server.add_service(service).serve_with_incoming(incoming));
        }
        let stopped = Arc::clone(&shared);
        std::thread::spawn(move || {
            runtime.block_on(stopped.stop.notified());
            drop(bound);
        });
        Self { url, shared }
    }

    /// The spans that it has taken.
    pub fn spans(&self) -> Vec<Span> {
        self.shared.spans.lock().unwrap().clone()
    }
}

impl Drop for Collector {
    fn drop(&mut self) {
        self.shared.stop.notify_one();
    }
}

#[tonic::async_trait]
impl TraceService for Shared {
    async fn export(
        &self,
        request: Request<ExportTraceServiceRequest>,
    ) -> Result<Response<ExportTraceServiceResponse>, Status> {
        let (mut spans, mut partial_success) = (read(request.into_inner()), None);
        let nth = {
            let mut requests = self.requests.lock().unwrap();
            *requests += 1;
            *requests
        };
        match self.manner {
            Manner::Slow(delay) => tokio::time::sleep(delay).await,
            Manner::Silent => std::future::pending().await,
            Manner::Dying if nth > 1 => {
                self.stop.notify_one();
                std::future::pending().await
            }
            Manner::Starting(requests) if nth <= requests => return Err(Status::unavailable("starting")),
            Manner::Picky => {
                spans.pop();
                let error_message = "not that one".to_owned();
                partial_success = Some(ExportTracePartialSuccess { rejected_spans: 1, error_message });
            }
            _ => {}
        }
        self.spans.lock().unwrap().extend(spans);
        Ok(Response::new(ExportTraceServiceResponse { partial_success }))
    }
}

fn read(request: ExportTraceServiceRequest) -> Vec<Span> {
    let hex = |bytes: &[u8]| bytes.iter().map(|byte| format!("{byte:02x}")).collect::<String>();
    let mut spans = Vec::new();
    for group in request.resource_spans {
        let service = tags(group.resource.unwrap().attributes).remove("service.name").unwrap();
        spans.extend(group.scope_spans.into_iter().flat_map(|scope| scope.spans).map(|span| Span {
            service: service.clone(),
            id: (hex(&span.trace_id), hex(&span.span_id)),
            parent:
                (!span.parent_span_id.is_empty()).then(|| (hex(&span.trace_id), hex(&span.parent_span_id))),
            links: span.links.iter().map(|link| (hex(&link.trace_id), hex(&link.span_id))).collect(),
            failed: span.status.is_some(),
            name: span.name,
            tags: tags(span.attributes),
        }));
    }
    spans
}

fn tags(attributes: Vec<KeyValue>) -> BTreeMap<String, String> {
    let text = |value| match value {
        Value::StringValue(text) => text,
        Value::IntValue(number) => number.to_string(),
        Value::BoolValue(holds) => holds.to_string(),
        other => panic!("an unexpected attribute: {other:?}"),
    };
    attributes.into_iter().map(|one| (one.key, text(one.value.unwrap().value.unwrap()))).collect()
}
