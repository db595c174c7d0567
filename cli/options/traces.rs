//! The arguments that send a run's spans to a collector.

use std::time::Duration;

use anyhow::bail;
use clap::Args;
use psquad_coordinator::{Mode, TraceOptions};
use psquad_node::spans::Collector;

use crate::terminal;

const ENDPOINT: &str = "OTEL_EXPORTER_OTLP_ENDPOINT";

#[derive(Args)]
pub struct TraceArgs {
    /// Send spans to this OTLP/gRPC collector, such as Jaeger at http://localhost:4317
    /// [default: $OTEL_EXPORTER_OTLP_ENDPOINT]
    #[arg(long, value_name = "URL", help_heading = "Traces")]
    otlp: Option<Collector>,
    /// Before the first step, wait so long for the collector to start
    #[arg(long, value_name = "SECONDS", value_parser = clap::value_parser!(u64).range(..=86_400), help_heading = "Traces")]
    otlp_wait: Option<u64>,
}

impl TraceArgs {
    pub fn options(&self, mode: &Mode) -> anyhow::Result<Option<TraceOptions>> {
        let collector = match (mode, &self.otlp) {
            (Mode::Inline, Some(_)) => {
                bail!("--otlp needs --mode actors or processes; inline sends no spans")
            }
            (Mode::Inline, None) => None,
            (_, named) => named.clone().or_else(from_environment),
        };
        if collector.is_none() && self.otlp_wait.is_some() {
            bail!("--otlp-wait has no collector to wait for; name one with --otlp");
        }
        Ok(collector
            .map(|collector| TraceOptions { collector, wait: self.otlp_wait.map(Duration::from_secs) }))
    }
}

/// The variable may be meant for other programs, so a value that does not suit fails no run.
fn from_environment() -> Option<Collector> {
    let value = std::env::var_os(ENDPOINT).filter(|value| !value.is_empty())?;
    let unsuitable = |error: &_| terminal::warn(format_args!("{ENDPOINT} is ignored: {error}"));
    value.to_string_lossy().trim().parse().inspect_err(unsuitable).ok()
}
