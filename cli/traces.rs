//! What the user is told of a run's traces.

use psquad_coordinator::{LostSpans, Trace};
use serde::Serialize;

use crate::terminal::{counted, grouped};

#[derive(Serialize)]
pub struct TraceJson {
    id: String,
    first_step: u64,
    last_step: u64,
    firing_step: Option<u64>,
}

impl From<&Trace> for TraceJson {
    fn from(&Trace { id, first_step, last_step, firing_step }: &Trace) -> Self {
        Self { id: format!("{id:032x}"), first_step, last_step, firing_step }
    }
}

pub fn describe(trace: &Trace) -> String {
    let TraceJson { id, first_step, last_step, firing_step } = trace.into();
    let steps = if first_step == last_step {
        format!("step {}", grouped(first_step))
    } else {
        format!("steps {} to {}", grouped(first_step), grouped(last_step))
    };
    let firing = firing_step.map(|step| format!(", firing in step {}", grouped(step))).unwrap_or_default();
    format!("trace {id}: {steps}{firing}")
}

pub fn describe_loss(LostSpans { collector, lost, of, cause }: &LostSpans<'_>) -> String {
    let lost = grouped(*lost);
    let of = counted(*of, "span");
    format!("lost {lost} of {of}, which the collector at {collector} did not confirm: {cause}")
}

pub fn describe_limit(spans: u64, step: u64) -> String {
    let spans = counted(spans, "span");
    let step = grouped(step);
    format!("note: the traces end after step {step}, with {spans}; a larger --max-spans traces more")
}
