//! An OTLP collector on loopback, with a choice of failings.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use axum::body::Bytes;
use axum::extract::State;
use axum::http::{HeaderMap, StatusCode};
use axum::response::IntoResponse;
use opentelemetry_proto::tonic::collector::trace::v1::trace_service_server::{
    TraceService, TraceServiceServer,
};
use opentelemetry_proto::tonic::collector::trace::v1::{
    ExportTracePartialSuccess, ExportTraceServiceRequest, ExportTraceServiceResponse,
};
use opentelemetry_proto::tonic::common::v1::KeyValue;
use opentelemetry_proto::tonic::common::v1::any_value::Value;
use prost::Message;
use tokio::net::{TcpListener, TcpSocket};
use tokio::sync::Notify;
use tonic::service::Routes;
use tonic::transport::server::TcpIncoming;
use tonic::transport::{Identity, Server, ServerTlsConfig};
use tonic::{Code, Request, Response, Status};
use tonic_types::{ErrorDetails, StatusExt};

/// How long a busy collector asks to be left alone.
const BUSY: Duration = Duration::from_secs(1);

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
    /// Rejects three quarters of each request.
    Choosy,
    /// Takes everything, with a warning.
    Grumbling,
    /// Refuses a request of more than 1 MiB, as a proxy does.
    BehindProxy,
    /// Asks for a pause at its first request, and refuses for good whoever comes sooner.
    Busy,
    /// Refuses every request for good.
    Refusing,
}

/// A trace's ID and a span's, in hexadecimal.
pub type Id = (String, String);

#[derive(Clone, Debug)]
pub struct Span {
    pub service: String,
    pub host: String,
    pub resource: BTreeMap<String, String>,
    pub name: String,
    /// Its start and its end, in microseconds as Jaeger has them.
    pub times: [u64; 2],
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

    /// The first word of its name.
    pub fn kind(&self) -> &str {
        self.name.split(' ').next().unwrap()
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
    /// When each request came, and its headers.
    requests: Mutex<Vec<(Instant, HeaderMap)>>,
    spans: Mutex<Vec<Span>>,
    stop: Notify,
}

impl Collector {
    pub fn start(manner: Manner) -> Self {
        Self::serve(manner, "http", |listener, shared| {
            let router = Server::builder().add_service(TraceServiceServer::from_arc(shared));
            tokio::spawn(router.serve_with_incoming(TcpIncoming::from(listener)));
        })
    }

    /// One that speaks gRPC, and `http/protobuf` at `/v1/traces`, over TLS.
    pub fn with_identity(identity: Identity) -> Self {
        Self::serve(Manner::Healthy, "https", |listener, shared| {
            let http = axum::routing::post(answer_http).with_state(Arc::clone(&shared));
            let routes = Routes::new(TraceServiceServer::from_arc(shared))
                .into_axum_router()
                .route("/v1/traces", http);
            let mut server = Server::builder()
                .accept_http1(true)
                .tls_config(ServerTlsConfig::new().identity(identity))
                .unwrap();
            tokio::spawn(server.add_routes(routes.into()).serve_with_incoming(TcpIncoming::from(listener)));
        })
    }

    /// One that speaks `http/protobuf` at `path`, and no gRPC.
    pub fn over_http(manner: Manner, path: &str) -> Self {
        Self::serve(manner, "http", |listener, shared| {
            let router = axum::Router::new().route(path, axum::routing::post(answer_http)).with_state(shared);
            tokio::spawn(axum::serve(listener, router).into_future());
        })
    }

    /// A web server that answers every request with a page, as Jaeger does on the port of its own.
    pub fn web_page() -> Self {
        Self::serve(Manner::Healthy, "http", |listener, _| {
            let router = axum::Router::new().fallback(async || axum::response::Html("<!doctype html>"));
            tokio::spawn(axum::serve(listener, router).into_future());
        })
    }

    fn serve(manner: Manner, scheme: &str, spawn: impl FnOnce(TcpListener, Arc<Shared>)) -> Self {
        let socket = TcpSocket::new_v4().unwrap();
        socket.bind(([127, 0, 0, 1], 0).into()).unwrap();
        let url = format!("{scheme}://{}", socket.local_addr().unwrap());
        let (requests, spans, stop) = Default::default();
        let shared = Arc::new(Shared { manner, requests, spans, stop });

        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
        let mut bound = Some(socket);
        if let Some(socket) = bound.take_if(|_| !matches!(manner, Manner::Missing)) {
            let _inside = runtime.enter();
            spawn(socket.listen(128).unwrap(), Arc::clone(&shared));
        }
        let stopped = Arc::clone(&shared);
        std::thread::spawn(move || {
            runtime.block_on(stopped.stop.notified());
            drop(bound);
        });
        Self { url, shared }
    }

    /// A header's value in each request so far, which is empty where it had none.
    pub fn header(&self, name: &str) -> Vec<String> {
        let value =
            |headers: &HeaderMap| headers.get(name).map_or("", |value| value.to_str().unwrap()).to_owned();
        self.shared.requests.lock().unwrap().iter().map(|(_, headers)| value(headers)).collect()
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

async fn answer_http(
    State(shared): State<Arc<Shared>>,
    headers: HeaderMap,
    body: Bytes,
) -> impl IntoResponse {
    assert_eq!(headers["content-type"], "application/x-protobuf");
    let mut request = Request::new(ExportTraceServiceRequest::decode(body).unwrap());
    *request.metadata_mut() = tonic::metadata::MetadataMap::from_headers(headers);
    let (status, body) = match shared.export(request).await {
        Ok(reply) => (StatusCode::OK, reply.into_inner().encode_to_vec()),
        Err(status) => {
            let is_busy = status.get_details_retry_info().is_some();
            let body = tonic_types::Status { message: status.message().to_owned(), ..Default::default() };
            (
                if is_busy { StatusCode::TOO_MANY_REQUESTS } else { StatusCode::BAD_REQUEST },
                body.encode_to_vec(),
            )
        }
    };
    (status, [("retry-after", BUSY.as_secs().to_string())], body)
}

#[tonic::async_trait]
impl TraceService for Shared {
    async fn export(
        &self,
        request: Request<ExportTraceServiceRequest>,
    ) -> Result<Response<ExportTraceServiceResponse>, Status> {
        let (nth, since_first) = {
            let mut requests = self.requests.lock().unwrap();
            requests.push((Instant::now(), request.metadata().clone().into_headers()));
            (requests.len(), requests[0].0.elapsed())
        };
        let is_large = request.get_ref().encoded_len() > 1 << 20;
        let (mut spans, mut partial_success) = (read(request.into_inner()), None);
        match self.manner {
            Manner::Slow(delay) => tokio::time::sleep(delay).await,
            Manner::Silent => std::future::pending().await,
            Manner::Dying if nth > 1 => {
                self.stop.notify_one();
                std::future::pending().await
            }
            Manner::Starting(requests) if nth <= requests => return Err(Status::unavailable("starting")),
            Manner::Busy if nth == 1 => {
                let details = ErrorDetails::with_retry_info(Some(BUSY));
                return Err(Status::with_error_details(Code::ResourceExhausted, "busy", details));
            }
            Manner::Busy if since_first < BUSY => return Err(Status::invalid_argument("too soon")),
            Manner::Refusing => return Err(Status::resource_exhausted("over the quota")),
            Manner::Picky => {
                spans.pop();
                let error_message = "not that one".to_owned();
                partial_success = Some(ExportTracePartialSuccess { rejected_spans: 1, error_message });
            }
            Manner::Choosy => {
                let rejected_spans = spans.drain(spans.len() / 4..).count() as i64;
                partial_success =
                    Some(ExportTracePartialSuccess { rejected_spans, error_message: "too old".to_owned() });
            }
            Manner::Grumbling => {
                let error_message = "this port closes soon".to_owned();
                partial_success = Some(ExportTracePartialSuccess { rejected_spans: 0, error_message });
            }
            Manner::BehindProxy if is_large => return Err(Status::invalid_argument("too large")),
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
        let resource = tags(group.resource.unwrap().attributes);
        spans.extend(group.scope_spans.into_iter().flat_map(|scope| scope.spans).map(|span| Span {
            service: resource["service.name"].clone(),
            host: resource.get("host.name").cloned().unwrap_or_default(),
            resource: resource.clone(),
            times: [span.start_time_unix_nano / 1_000, span.end_time_unix_nano / 1_000],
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
