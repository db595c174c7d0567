//! The `tracing` spans of cells, and their way to an OpenTelemetry collector.
//!
//! An actor opens its spans through [`CellSpans`], and the coordinator those of the run and its ticks.
//! They go to the subscriber of an [`Exporter`] if the run has one, and otherwise to the caller's own.

mod cells;
mod otlp;
mod text;

use tracing::subscriber::NoSubscriber;
use tracing::{Dispatch, dispatcher};

pub use cells::{CellSpans, NodeSpans, StepSpan};
pub use otlp::{Arrivals, Collector, CollectorError, Environment, Exporter, context_of};

/// This thread's subscriber, if it has one and `wants` says that it listens.
pub fn own_subscriber(wants: impl FnOnce() -> bool) -> Option<Dispatch> {
    // Asked on a thread with none, `tracing` may remember the answer for those that have one.
    Some(dispatcher::get_default(Dispatch::clone)).filter(|own| !own.is::<NoSubscriber>() && wants())
}
