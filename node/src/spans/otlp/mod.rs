//! From `tracing` spans to an OpenTelemetry collector: `layer`, then `queue`, `delivery` and `client`.
//!
//! The OpenTelemetry SDK does not fit. It has a provider for each service, with a queue and a thread
//! of its own, and here each cell is a service.

mod arrivals;
mod client;
mod collector;
mod delivery;
mod environment;
mod error;
mod exporter;
mod grpc;
mod http;
mod layer;
mod queue;
mod span;

pub use arrivals::Arrivals;
pub use collector::{Collector, CollectorError};
pub use environment::Environment;
pub use exporter::Exporter;
pub use layer::context_of;
