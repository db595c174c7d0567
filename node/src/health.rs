//! Asking a node the gRPC health check.

use std::time::Duration;

use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_client::HealthClient;

use crate::{DialError, Security, root_cause};

/// Succeeds if the node at `address` says within `patience` that it is serving.
pub async fn check_health(security: &Security, address: &str, patience: Duration) -> Result<(), DialError> {
    let ask = async {
        let mut client = HealthClient::new(security.dial(address, patience).await?);
        let cause = match client.check(HealthCheckRequest::default()).await {
            Ok(reply) if reply.get_ref().status() == ServingStatus::Serving => return Ok(()),
            Ok(reply) => format!("it says {}", reply.get_ref().status().as_str_name()),
            Err(status) => root_cause(&status),
        };
        Err(DialError::Unreachable(cause))
    };
    let silent = |_| DialError::Unreachable(format!("no answer in {patience:?}"));
    tokio::time::timeout(patience, ask).await.map_err(silent)?
}
