//! A blocking client of a collector, which finds out what that speaks if it was not told.

use std::time::Duration;

use opentelemetry_proto::tonic::collector::trace::v1::{
    ExportTracePartialSuccess, ExportTraceServiceRequest, ExportTraceServiceResponse,
};
use tokio::runtime::{Builder, Runtime};

use super::collector::{Collector, Protocol};
use super::error::{ExportError, Retry};
use super::grpc::GrpcClient;
use super::http::HttpClient;

pub(super) struct Client {
    open: Option<(Runtime, Connections)>,
    /// It keeps to the first protocol that works.
    collector: Collector,
    has_answered: bool,
}

#[derive(Default)]
struct Connections {
    grpc: Option<GrpcClient>,
    http: Option<HttpClient>,
}

impl Client {
    pub(super) fn new(collector: Collector) -> Self {
        Self { open: None, collector, has_answered: false }
    }

    /// Whether the collector has ever taken or refused a request.
    pub(super) fn has_answered(&self) -> bool {
        self.has_answered
    }

    /// Sends a request once, and returns what the collector rejected of it.
    pub(super) fn export(
        &mut self,
        request: &ExportTraceServiceRequest,
        patience: Duration,
    ) -> Result<ExportTracePartialSuccess, ExportError> {
        let (runtime, connections) = match &mut self.open {
            Some(open) => open,
            closed => {
                let runtime = Builder::new_current_thread().enable_all().build();
                closed.insert((runtime.map_err(|error| ExportError::setup(&error))?, Connections::default()))
            }
        };
        let exporting = connections.export(&mut self.collector, request);
        let Ok(reply) = runtime.block_on(async { tokio::time::timeout(patience, exporting).await }) else {
            self.close();
            let cause = format!("no answer in {patience:?}");
            return Err(ExportError { cause, retry: Retry::SOON, is_answer: false });
        };
        self.has_answered |= reply.as_ref().err().is_none_or(|error| error.is_answer);
        Ok(reply?.partial_success.unwrap_or_default())
    }

    fn close(&mut self) {
        if let Some((runtime, _)) = self.open.take() {
            // Dropping it would wait for the resolver.
            runtime.shutdown_background();
        }
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        self.close();
    }
}

impl Connections {
    async fn export(
        &mut self,
        collector: &mut Collector,
        request: &ExportTraceServiceRequest,
    ) -> Result<ExportTraceServiceResponse, ExportError> {
        let first = collector.protocol;
        let mut used = first;
        let mut reply = self.export_by(first, collector, request).await;
        if collector.may_fall_back && reply.as_ref().is_err_and(|error| !error.is_answer) {
            match self.export_by(first.other(), collector, request).await {
                Err(error) if !error.is_answer => {}
                answer => (used, reply) = (first.other(), answer),
            }
        }
        if reply.is_ok() {
            (collector.protocol, collector.may_fall_back) = (used, false);
        }
        reply
    }

    async fn export_by(
        &mut self,
        protocol: Protocol,
        collector: &Collector,
        request: &ExportTraceServiceRequest,
    ) -> Result<ExportTraceServiceResponse, ExportError> {
        match (protocol, &mut self.grpc, &mut self.http) {
            (Protocol::Grpc, Some(client), _) => client.export(request).await,
            (Protocol::Grpc, unopened, _) => {
                unopened.insert(GrpcClient::new(collector)?).export(request).await
            }
            (Protocol::Http, _, Some(client)) => client.export(request).await,
            (Protocol::Http, _, unopened) => {
                unopened.insert(HttpClient::new(collector)?).export(request).await
            }
        }
    }
}
