//! Spans, and their way to an OpenTelemetry collector.
//!
//! They are built as OTLP messages. In the OpenTelemetry SDK a service belongs to a provider, each
//! with a queue and a thread, and here each cell is a service.

mod cells;
mod collector;
mod courier;
mod exporter;
mod span;

pub use cells::CellSpans;
pub use collector::{Collector, CollectorError};
pub use exporter::Exporter;
pub use span::{Ids, Service, Span};
