//! The arguments that send a run's spans to a collector.

use std::num::NonZeroU64;
use std::time::Duration;

use anyhow::bail;
use clap::Args;
use psquad_coordinator::{Mode, TraceOptions};
use psquad_node::spans::{Collector, Environment};

use crate::terminal;

#[derive(Args)]
pub struct TraceArgs {
    /// Send spans to this OTLP collector, such as Jaeger at http://localhost:4317
    /// [default: $OTEL_EXPORTER_OTLP_ENDPOINT]
    #[arg(long, value_name = "URL", help_heading = "Traces")]
    otlp: Option<Collector>,
    /// Before the first step, wait so long for the collector to start
    #[arg(long, value_name = "SECONDS", value_parser = clap::value_parser!(u64).range(..=86_400), help_heading = "Traces")]
    otlp_wait: Option<u64>,
    /// Call the services NAME.cell-1 and so on, so that Jaeger draws this run apart from others
    #[arg(long, value_name = "NAME", value_parser = service_prefix, help_heading = "Traces")]
    otlp_name: Option<String>,
    /// Trace no further once a step has brought the spans to so many
    #[arg(long, value_name = "N", help_heading = "Traces")]
    max_spans: Option<NonZeroU64>,
}

impl TraceArgs {
    /// Whether spans are asked for, by a flag or by the environment.
    pub fn is_traced(&self) -> bool {
        let environment = Environment::current();
        (self.otlp.is_some() || environment.has_endpoint()) && environment.switched_off_by().is_none()
    }

    pub fn options(&self, mode: &Mode) -> anyhow::Result<Option<TraceOptions>> {
        let is_inline = matches!(mode, Mode::Inline);
        if is_inline && self.otlp.is_some() {
            bail!("--otlp needs --mode actors or processes; inline sends no spans")
        }
        let environment = Environment::current();
        if let Some(setting) = environment.switched_off_by() {
            if self.otlp.is_some() {
                terminal::tell(format_args!("note: {setting}, so no spans are sent"));
            }
            return Ok(None);
        }
        let collector =
            if is_inline { None } else { environment.collector(self.otlp.as_ref(), terminal::warn) };
        let Some(collector) = collector else {
            let given = [
                ("--otlp-wait", self.otlp_wait.is_some()),
                ("--otlp-name", self.otlp_name.is_some()),
                ("--max-spans", self.max_spans.is_some()),
            ];
            return match given.iter().find(|(_, is_given)| *is_given) {
                Some((flag, _)) => {
                    bail!("{flag} is for traces, and there is no collector; name one with --otlp")
                }
                None => Ok(None),
            };
        };
        let wait = self.otlp_wait.map(Duration::from_secs);
        Ok(Some(TraceOptions { collector, wait, name: self.otlp_name.clone(), max_spans: self.max_spans }))
    }
}

fn service_prefix(text: &str) -> Result<String, &'static str> {
    let is_plain = text.chars().all(|c| c.is_alphanumeric() || "-_.:".contains(c));
    let fits = is_plain && (1..=64).contains(&text.chars().count());
    fits.then(|| text.to_owned()).ok_or("expected up to 64 letters, digits and `-_.:`")
}
