//! OTLP over gRPC.

use std::error::Error as _;

use opentelemetry_proto::tonic::collector::trace::v1::trace_service_client::TraceServiceClient;
use opentelemetry_proto::tonic::collector::trace::v1::{
    ExportTraceServiceRequest, ExportTraceServiceResponse,
};
use tonic::metadata::MetadataMap;
use tonic::transport::{Certificate, Channel, ClientTlsConfig, Endpoint};
use tonic::{Code, Request, Status};
use tonic_types::StatusExt;

use super::collector::{CONNECT_TIMEOUT, Collector, USER_AGENT};
use super::error::{ExportError, Retry};

pub(super) struct GrpcClient {
    client: TraceServiceClient<Channel>,
    metadata: MetadataMap,
}

impl GrpcClient {
    /// It connects when it is first used, and again when it has to.
    pub(super) fn new(collector: &Collector) -> Result<Self, ExportError> {
        let mut endpoint = Endpoint::from(collector.origin.clone())
            .connect_timeout(CONNECT_TIMEOUT)
            .user_agent(USER_AGENT)
            .map_err(|error| ExportError::setup(&error))?;
        if collector.is_https() {
            let tls = ClientTlsConfig::new().domain_name(collector.host());
            let tls = match &collector.authority {
                Some(pem) => tls.ca_certificate(Certificate::from_pem(pem)),
                None => tls.with_native_roots(),
            };
            endpoint = endpoint.tls_config(tls).map_err(|error| ExportError::setup(&error))?;
        }
        let metadata = MetadataMap::from_headers(collector.headers.clone());
        Ok(Self { client: TraceServiceClient::new(endpoint.connect_lazy()), metadata })
    }

    pub(super) async fn export(
        &mut self,
        request: &ExportTraceServiceRequest,
    ) -> Result<ExportTraceServiceResponse, ExportError> {
        let request = Request::from_parts(self.metadata.clone(), Default::default(), request.clone());
        Ok(self.client.export(request).await.map_err(|status| refusal(&status))?.into_inner())
    }
}

fn refusal(status: &Status) -> ExportError {
    use Code::{Aborted, Cancelled, DataLoss, DeadlineExceeded, OutOfRange, ResourceExhausted, Unavailable};
    if status.source().is_some() {
        return ExportError::connection(status);
    }
    let asked =
        status.get_details_retry_info().map(|info| Retry::After(info.retry_delay.unwrap_or_default()));
    let retry = match status.code() {
        Aborted | Cancelled | DataLoss | DeadlineExceeded | OutOfRange | Unavailable => {
            asked.unwrap_or(Retry::SOON)
        }
        // Without a RetryInfo it means a lack that will not pass, such as a request that is too large.
        ResourceExhausted => asked.unwrap_or(Retry::Never),
        _ => Retry::Never,
    };
    let cause = if status.message().is_empty() { status.code().description() } else { status.message() };
    // A web server that speaks HTTP/2 comes across as one that lacks the method, or that breaks gRPC's framing.
    let is_web_server = status.code() == Code::Unimplemented || cause.starts_with("protocol error");
    ExportError { cause: cause.to_owned(), retry, is_answer: !is_web_server }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use tonic_types::ErrorDetails;

    use super::*;

    #[test]
    fn the_code_and_the_retry_info_decide_on_another_try() {
        let second = Duration::from_secs(1);
        for (code, plain, with_retry_info) in [
            (Code::Unavailable, Retry::SOON, Retry::After(second)),
            (Code::ResourceExhausted, Retry::Never, Retry::After(second)),
            (Code::InvalidArgument, Retry::Never, Retry::Never),
            (Code::Unauthenticated, Retry::Never, Retry::Never),
        ] {
            let details = ErrorDetails::with_retry_info(Some(second));
            assert_eq!(refusal(&Status::new(code, "")).retry, plain, "{code}");
            assert_eq!(
                refusal(&Status::with_error_details(code, "", details)).retry,
                with_retry_info,
                "{code}"
            );
        }
    }
}
