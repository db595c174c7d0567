//! The spikes that reach the output neurons of a spiking system.

use std::io::{self, Write};

use psquad_analysis::text::Ordered;
use psquad_coordinator::Start;
use psquad_models::spiking::Trains;
use psquad_psystem::RunSpec;

use crate::terminal::{grouped, printable, warn};

/// How many steps of each train are shown to a person.
const STEPS_SHOWN: usize = 20;

/// For each output neuron's name, its steps and spikes.
pub type TrainsJson<'a> = Ordered<String, &'a [(u64, u128)]>;

/// The trains that a run starts with, if it has any: none yet, or those of the recording that it resumes.
pub fn at_start(start: Start<'_>, json: bool) -> Option<Trains> {
    let spec = start.spec();
    let mut trains = Trains::of(spec, if json { usize::MAX } else { STEPS_SHOWN })?;
    if let Start::Recorded(recording) = start
        && !trains.is_empty()
    {
        let mut read =
            || recording.steps()?.try_for_each(|record| anyhow::Ok(trains.add_record(&record?, spec)?));
        read().inspect_err(|error| warn(format_args!("{error}; the spike trains are left out"))).ok()?;
    }
    Some(trains)
}

pub fn json<'a>(trains: &'a Trains, spec: &RunSpec) -> TrainsJson<'a> {
    Ordered(trains.iter().map(|(cell, train)| (spec.graph().label(cell), &train.first[..])).collect())
}

pub fn write(trains: &Trains, spec: &RunSpec, out: &mut dyn Write) -> io::Result<()> {
    for (nth, (cell, train)) in trains.iter().enumerate() {
        let step = |&(step, spikes): &(u64, u128)| match spikes {
            1 => step.to_string(),
            _ => format!("{step} (×{spikes})"),
        };
        let steps = train.first.iter().map(step).collect::<Vec<_>>().join(", ");
        let when = match train.first.len() {
            _ if train.first.iter().map(|(_, spikes)| spikes).sum::<u128>() < train.total => {
                format!(", in steps {steps} and more, which --json lists")
            }
            0 => String::new(),
            1 => format!(", in step {steps}"),
            _ => format!(", in steps {steps}"),
        };
        let heading = if nth == 0 { "spikes" } else { "" };
        let name = spec.graph().label(cell);
        writeln!(out, "  {heading:<9} {}: {}{when}", printable(&name), grouped(train.total))?;
    }
    Ok(())
}
