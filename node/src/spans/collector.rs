//! Where spans go: an OTLP/gRPC collector.

use std::error::Error as _;
use std::fmt;
use std::str::FromStr;
use std::time::{Duration, Instant};

use opentelemetry_proto::tonic::collector::trace::v1::trace_service_client::TraceServiceClient;
use opentelemetry_proto::tonic::collector::trace::v1::{
    ExportTracePartialSuccess, ExportTraceServiceRequest,
};
use tokio::runtime::{Builder, Runtime};
use tonic::transport::{Channel, ClientTlsConfig, Endpoint, Uri};
use tonic::{Code, Status};

use crate::root_cause;

const KNOCK_PAUSE: Duration = Duration::from_millis(200);
const CONNECT_TIMEOUT: Duration = Duration::from_secs(3);

/// The URL of a collector. The user has named it, so it may lie beyond loopback.
#[derive(Clone, Debug)]
pub struct Collector(Uri);

/// Why a text is not the URL of a collector.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum CollectorError {
    /// It is not a URL with the scheme `http` or `https` and a host.
    #[error("expected http://HOST:PORT or https://HOST:PORT, such as http://localhost:4317")]
    Malformed,
    /// It has a path, as a URL for OTLP/HTTP does.
    #[error("spans go over OTLP/gRPC, usually to port 4317, whose URL has no path")]
    Path,
    /// It has a user or a password, which would not be sent.
    #[error("the URL of a collector takes no user or password")]
    Credentials,
}

impl FromStr for Collector {
    type Err = CollectorError;

    /// With no scheme, it is `http`.
    fn from_str(text: &str) -> Result<Self, CollectorError> {
        let url = if text.contains("://") { text.to_owned() } else { format!("http://{text}") };
        let uri: Uri = url.parse().or(Err(CollectorError::Malformed))?;
        let (authority, host) = uri.authority().zip(uri.host()).ok_or(CollectorError::Malformed)?;
        let has_bad_port = uri.port().is_none() && authority != host;
        if authority.as_str().contains('@') {
            Err(CollectorError::Credentials)
        } else if !matches!(uri.scheme_str(), Some("http" | "https")) || host.is_empty() || has_bad_port {
            Err(CollectorError::Malformed)
        } else if uri.path() != "/" || uri.query().is_some() {
            Err(CollectorError::Path)
        } else {
            Ok(Self(uri))
        }
    }
}

impl fmt::Display for Collector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.to_string().trim_end_matches('/'))
    }
}

impl Collector {
    /// Waits until it answers, or for as long as `patience`.
    pub fn await_start(&self, patience: Duration) {
        let (start, mut line) = (Instant::now(), Line::new(self.clone()));
        while let Some(left) = patience.checked_sub(start.elapsed())
            && line.export(Default::default(), left).is_err_and(|setback| setback.may_pass)
        {
            std::thread::sleep(KNOCK_PAUSE);
        }
    }
}

/// Why a request was not taken.
#[derive(Debug)]
pub(super) struct Setback {
    pub(super) cause: String,
    /// Whether the request is worth sending again.
    pub(super) may_pass: bool,
}

impl From<Status> for Setback {
    fn from(status: Status) -> Self {
        use Code::{Aborted, Cancelled, DataLoss, DeadlineExceeded, OutOfRange, Unavailable};
        // The codes that OTLP calls retryable, and whatever comes of a broken connection.
        let may_pass = status.source().is_some()
            || matches!(
                status.code(),
                Aborted | Cancelled | DataLoss | DeadlineExceeded | OutOfRange | Unavailable
            );
        let cause = Some(root_cause(&status)).filter(|cause| !cause.is_empty());
        Self { cause: cause.unwrap_or_else(|| status.code().description().to_owned()), may_pass }
    }
}

/// A blocking connection to a collector, which is made when it is needed.
pub(super) struct Line {
    collector: Collector,
    open: Option<(Runtime, TraceServiceClient<Channel>)>,
}

impl Line {
    pub(super) fn new(collector: Collector) -> Self {
        Self { collector, open: None }
    }

    /// Sends a request, and returns what the collector rejected of it.
    pub(super) fn export(
        &mut self,
        request: ExportTraceServiceRequest,
        patience: Duration,
    ) -> Result<ExportTracePartialSuccess, Setback> {
        let (runtime, client) = match &mut self.open {
            Some(open) => open,
            closed => closed.insert(
                open(&self.collector.0)
                    .map_err(|error| Setback { cause: root_cause(&*error), may_pass: false })?,
            ),
        };
        match runtime.block_on(async { tokio::time::timeout(patience, client.export(request)).await }) {
            Ok(reply) => Ok(reply?.into_inner().partial_success.unwrap_or_default()),
            Err(_) => {
                self.close();
                Err(Setback { cause: format!("no answer in {patience:?}"), may_pass: true })
            }
        }
    }

    fn close(&mut self) {
        if let Some((runtime, _)) = self.open.take() {
            // Dropping it would wait for the resolver.
            runtime.shutdown_background();
        }
    }
}

impl Drop for Line {
    fn drop(&mut self) {
        self.close();
    }
}

fn open(uri: &Uri) -> Result<(Runtime, TraceServiceClient<Channel>), Box<dyn std::error::Error>> {
    let mut endpoint = Endpoint::from(uri.clone()).connect_timeout(CONNECT_TIMEOUT);
    if uri.scheme_str() == Some("https") {
        let host = uri.host().unwrap_or_default().trim_matches(['[', ']']);
        endpoint = endpoint.tls_config(ClientTlsConfig::new().with_native_roots().domain_name(host))?;
    }
    let runtime = Builder::new_current_thread().enable_all().build()?;
    let channel = runtime.block_on(async { endpoint.connect_lazy() });
    Ok((runtime, TraceServiceClient::new(channel)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_url_is_read_or_refused_with_its_reason() {
        use CollectorError::{Credentials, Malformed, Path};
        for (text, expected) in [
            ("http://jaeger:4317/", Ok("http://jaeger:4317")),
            ("localhost:4317", Ok("http://localhost:4317")),
            ("https://[::1]:4317", Ok("https://[::1]:4317")),
            ("https://a.example", Ok("https://a.example")),
            ("http://a.example:4318/v1/traces", Err(Path)),
            ("http://me:secret@a.example:4317", Err(Credentials)),
            ("http://a.example:99999", Err(Malformed)),
            ("ftp://a.example:4317", Err(Malformed)),
            ("http://:4317", Err(Malformed)),
            ("a b", Err(Malformed)),
            ("", Err(Malformed)),
        ] {
            let read = text.parse::<Collector>().map(|collector| collector.to_string());
            assert_eq!(read, expected.map(str::to_owned), "{text}");
        }
    }
}
