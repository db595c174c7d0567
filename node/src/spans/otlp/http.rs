//! OTLP over HTTP, with bodies in protobuf.

use std::time::{Duration, SystemTime};

use http_body_util::{BodyExt, Full, Limited};
use hyper::body::Bytes;
use hyper::header::{self, CONTENT_TYPE, HeaderMap, HeaderValue, RETRY_AFTER};
use hyper::{Request, StatusCode};
use hyper_rustls::{HttpsConnector, HttpsConnectorBuilder};
use hyper_util::client::legacy::Client;
use hyper_util::client::legacy::connect::HttpConnector;
use hyper_util::rt::TokioExecutor;
use opentelemetry_proto::tonic::collector::trace::v1::{
    ExportTraceServiceRequest, ExportTraceServiceResponse,
};
use prost::Message as _;
use rustls::ClientConfig;

use super::collector::{CONNECT_TIMEOUT, Collector, USER_AGENT, USUAL_PORTS, roots};
use super::error::{ExportError, Retry};

const MOST_REPLY_BYTES: usize = 64 << 10;

pub(super) struct HttpClient {
    connections: Connections,
    url: String,
    headers: HeaderMap,
}

/// Apart, so that plain text works on a machine with no root certificates.
enum Connections {
    Plain(Client<HttpConnector, Full<Bytes>>),
    Tls(Client<HttpsConnector<HttpConnector>, Full<Bytes>>),
}

impl HttpClient {
    pub(super) fn new(collector: &Collector) -> Result<Self, ExportError> {
        let builder = Client::builder(TokioExecutor::new());
        let mut tcp = HttpConnector::new();
        tcp.set_connect_timeout(Some(CONNECT_TIMEOUT));
        tcp.set_nodelay(true);
        tcp.enforce_http(false);
        let connections = if collector.is_https() {
            #[allow(deprecated, reason = "it takes the one provider that is built in, as tonic does")]
            let tls = match &collector.authority {
                Some(pem) => {
                    let roots = roots(pem).map_err(|error| ExportError::setup(&error))?;
                    let config = ClientConfig::builder().with_root_certificates(roots).with_no_client_auth();
                    HttpsConnectorBuilder::new().with_tls_config(config)
                }
                None => HttpsConnectorBuilder::new()
                    .with_native_roots()
                    .map_err(|error| ExportError::setup(&error))?,
            };
            Connections::Tls(builder.build(tls.https_only().enable_http1().wrap_connector(tcp)))
        } else {
            Connections::Plain(builder.build(tcp))
        };
        let mut headers = collector.headers.clone();
        headers.insert(CONTENT_TYPE, HeaderValue::from_static("application/x-protobuf"));
        headers.entry(header::USER_AGENT).or_insert(HeaderValue::from_static(USER_AGENT));
        Ok(Self { connections, url: collector.http_url(), headers })
    }

    pub(super) async fn export(
        &self,
        request: &ExportTraceServiceRequest,
    ) -> Result<ExportTraceServiceResponse, ExportError> {
        let body = Full::from(request.encode_to_vec());
        let mut request = Request::post(&self.url).body(body).map_err(|error| ExportError::setup(&error))?;
        *request.headers_mut() = self.headers.clone();
        let reply = match &self.connections {
            Connections::Plain(client) => client.request(request),
            Connections::Tls(client) => client.request(request),
        };
        let (head, body) = reply.await.map_err(|error| ExportError::connection(&error))?.into_parts();
        let body = Limited::new(body, MOST_REPLY_BYTES).collect().await.ok().map(|all| all.to_bytes());
        if head.status.is_success() {
            return confirmation(&head.headers, body);
        }
        let cause = match tonic_types::Status::decode(body.unwrap_or_default()) {
            Ok(status) if !status.message.is_empty() => format!("HTTP {}: {}", head.status, status.message),
            _ if matches!(head.status.as_u16(), 404 | 405) => format!("HTTP {}; {USUAL_PORTS}", head.status),
            _ => format!("HTTP {}", head.status),
        };
        Err(ExportError { cause, retry: retry(head.status, &head.headers), is_answer: true })
    }
}

/// Any web server may answer 200, so only a reply of OTLP's own confirms a request.
fn confirmation(headers: &HeaderMap, body: Option<Bytes>) -> Result<ExportTraceServiceResponse, ExportError> {
    let media_type = headers.get(CONTENT_TYPE).map(|value| String::from_utf8_lossy(value.as_bytes()));
    let media_type = media_type.as_deref().and_then(|value| value.split(';').next());
    // A success is an empty message, which some collectors send with no type, or as plain bytes.
    let is_binary =
        media_type.is_none_or(|name| name.contains("protobuf") || name == "application/octet-stream");
    match body.map(ExportTraceServiceResponse::decode) {
        Some(Ok(reply)) if is_binary => Ok(reply),
        _ => Err(ExportError {
            cause: format!(
                "its answer, of type {}, is not OTLP; {USUAL_PORTS}",
                media_type.unwrap_or("unknown")
            ),
            retry: Retry::Never,
            is_answer: true,
        }),
    }
}

fn retry(status: StatusCode, headers: &HeaderMap) -> Retry {
    if !matches!(status.as_u16(), 429 | 502 | 503 | 504) {
        return Retry::Never;
    }
    let asked = headers.get(RETRY_AFTER).and_then(|value| value.to_str().ok()).unwrap_or_default();
    let until_date = || httpdate::parse_http_date(asked).ok()?.duration_since(SystemTime::now()).ok();
    Retry::After(asked.parse().ok().map(Duration::from_secs).or_else(until_date).unwrap_or_default())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn after(status: u16, asked: &str) -> Retry {
        let headers = HeaderMap::from_iter([(RETRY_AFTER, asked.parse().unwrap())]);
        retry(StatusCode::from_u16(status).unwrap(), &headers)
    }

    #[test]
    fn the_status_and_retry_after_decide_on_another_try() {
        assert_eq!(after(429, "3"), Retry::After(Duration::from_secs(3)));
        assert_eq!([after(503, "soon"), after(502, "Sun, 06 Nov 1994 08:49:37 GMT")], [Retry::SOON; 2]);
        assert_eq!([after(400, "3"), after(500, "3")], [Retry::Never; 2]);
        let in_an_hour = httpdate::fmt_http_date(SystemTime::now() + Duration::from_secs(3_600));
        assert!(matches!(after(503, &in_an_hour), Retry::After(wait) if wait.as_secs() > 3_000));
    }
}
