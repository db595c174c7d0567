//! The result of a run, for a person or as JSON.

mod dump;

use std::collections::BTreeMap;
use std::io::Write;
use std::num::NonZeroU64;

use clap::Args;
use dump::Dump;
use psquad_analysis::text::{Addresses, addresses};
use psquad_coordinator::{Completed, Trace};
use psquad_digraph::{CellIndex, Diameter, Digraph};
use psquad_models::spiking::Trains;
use psquad_psystem::{FaultSummary, Outcome, RunSpec, State};
use psquad_recording::Placement;
use serde::{Serialize, Serializer};

use crate::terminal::{counted, grouped, json_line, printable, some_of};
use crate::traces::TraceJson;
use crate::trains::{self, TrainsJson};

/// The arc visits that the diameter is worth after any run: about a millisecond's work.
const LEAST_DIAMETER_WORK: u64 = 200_000;
/// The diameter is worth one more arc visit for every so many messages, a few percent of what they took.
const MESSAGES_PER_VISIT: u64 = 8;
/// The most arc visits that the diameter is worth after a long run: a moment's work.
const MOST_DIAMETER_WORK: u64 = 20_000_000;
/// How many of the faults that hit are listed when a run goes wrong.
const FAULTS_NAMED: usize = 10;

#[derive(Args)]
pub struct OutputArgs {
    /// Print the result as one JSON object
    #[arg(long)]
    pub json: bool,
    /// Print every cell's final state and content too
    #[arg(long)]
    pub dump: bool,
}

/// What was learnt while a run went on.
pub struct Observed {
    pub traces: Option<Vec<Trace>>,
    pub placement: Option<Placement>,
    pub trains: Option<Trains>,
}

#[derive(Serialize)]
struct Summary<'a> {
    outcome: Outcome,
    steps: u64,
    cells: usize,
    arcs: usize,
    general: i64,
    eccentricity: Option<u32>,
    #[serde(serialize_with = "exact_or_null")]
    diameter: Option<Diameter>,
    messages: u64,
    symbols: u128,
    #[serde(skip_serializing_if = "Option::is_none")]
    vanished: Option<NonZeroU64>,
    digest: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    faults: Option<FaultCounts>,
    #[serde(skip_serializing_if = "Option::is_none")]
    traces: Option<Vec<TraceJson>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    trains: Option<TrainsJson<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    placement: Option<Addresses<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    attributes: Option<&'a [String]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    configuration: Option<&'a Dump<'a>>,
}

#[derive(Serialize)]
struct FaultCounts {
    dropped: u64,
    delayed: u64,
    repeated: u64,
    crashed: Vec<i64>,
}

impl OutputArgs {
    /// `place` says where the cells ran.
    pub fn print(
        &self,
        spec: &RunSpec,
        finished: &Completed,
        place: &str,
        Observed { traces, placement, trains }: Observed,
        out: &mut dyn Write,
    ) -> anyhow::Result<()> {
        let graph = spec.graph();
        let dump = finished.cells.as_ref().map(|cells| Dump::new(spec, cells));
        let eccentricity = spec.channels().eccentricity(spec.general());
        let summary = Summary {
            outcome: finished.outcome,
            steps: finished.steps,
            cells: graph.cell_count(),
            arcs: graph.arc_count(),
            general: graph.id(spec.general()),
            eccentricity,
            diameter: match eccentricity {
                Some(_) => affordable_diameter(spec.channels(), finished.messages),
                None => Some(Diameter::Infinite),
            },
            messages: finished.messages,
            symbols: finished.symbols,
            vanished: NonZeroU64::new(finished.vanished),
            digest: finished.digest.to_string(),
            faults: finished.faults.as_ref().map(|FaultSummary { messages, crashed, .. }| FaultCounts {
                dropped: messages.dropped,
                delayed: messages.delayed,
                repeated: messages.repeated,
                crashed: crashed.iter().map(|&cell| graph.id(cell)).collect(),
            }),
            traces: traces.map(|traces| traces.iter().map(TraceJson::from).collect()),
            trains: trains.as_ref().map(|trains| trains::json(trains, spec)),
            placement: placement.as_ref().and_then(|placement| addresses(placement, graph)),
            attributes: spec.program().source().attributes.as_deref(),
            configuration: dump.as_ref(),
        };
        if self.json {
            let written = json_line(out, &summary);
            return dump.and_then(|dump| dump.take_failure()).map_or_else(|| Ok(written?), Err);
        }
        write_text(&summary, spec, finished, place, trains.as_ref(), out)?;
        dump.map_or(Ok(()), |dump| dump.write_text(out))
    }
}

/// What can be learnt of the diameter with work in proportion to a run that sent so many messages.
///
/// Messages are the measure, and not time, so that a run prints the same wherever it is made.
fn affordable_diameter(channels: &Digraph, messages: u64) -> Option<Diameter> {
    let work = (LEAST_DIAMETER_WORK + messages / MESSAGES_PER_VISIT).min(MOST_DIAMETER_WORK);
    // Any answer takes one search along the arcs, and one against them.
    (2 * channels.arc_count() as u64 <= work).then(|| channels.diameter_bounds(work))
}

fn exact_or_null<S: Serializer>(diameter: &Option<Diameter>, serializer: S) -> Result<S::Ok, S::Error> {
    diameter.and_then(Diameter::exact).serialize(serializer)
}

fn write_text(
    summary: &Summary<'_>,
    spec: &RunSpec,
    finished: &Completed,
    place: &str,
    trains: Option<&Trains>,
    out: &mut dyn Write,
) -> std::io::Result<()> {
    let graph = spec.graph();
    let cells = counted(summary.cells as u64, "cell");
    writeln!(out, "{}: {}", finished.outcome, headline(finished, spec))?;
    writeln!(out, "  program   {}, {place}", printable(&spec.program().source().name))?;
    let eccentricity = summary.eccentricity.map_or("infinite".to_owned(), grouped);
    let diameter = match summary.diameter {
        Some(Diameter::Exactly(diameter)) => format!(", D = {}", grouped(diameter)),
        Some(Diameter::Infinite) => ", D = infinite".to_owned(),
        Some(Diameter::Between(..)) | None => String::new(),
    };
    let arcs = counted(summary.arcs as u64, "arc");
    let general = printable(&graph.label(spec.general()));
    writeln!(out, "  digraph   {cells}, {arcs}, general {general}, e = {eccentricity}{diameter}")?;
    writeln!(
        out,
        "  messages  {}, carrying {}",
        grouped(summary.messages),
        counted(summary.symbols, "symbol")
    )?;
    if finished.vanished > 0 {
        writeln!(out, "  vanished  {}, addressed to no child", counted(finished.vanished, "symbol"))?;
    }
    if let Some(faults) = &finished.faults {
        write_faults(faults, !finished.outcome.is_success(), spec, out)?;
    }
    trains.into_iter().try_for_each(|trains| trains::write(trains, spec, out))?;
    writeln!(out, "  digest    {}", summary.digest)?;
    if !finished.outcome.is_success() {
        let mut by_state: BTreeMap<State, Vec<CellIndex>> = BTreeMap::new();
        survivors(finished).for_each(|(cell, state)| by_state.entry(state).or_default().push(cell));
        for (state, cells) in by_state {
            let state = spec.program().state_name(state);
            let noun = if cells.len() == 1 { "cell" } else { "cells" };
            writeln!(out, "  in {state:<6} {noun} {}", some_of(cells.iter().map(|&cell| graph.label(cell))))?;
        }
    }
    Ok(())
}

fn write_faults(
    faults: &FaultSummary,
    name_them: bool,
    spec: &RunSpec,
    out: &mut dyn Write,
) -> std::io::Result<()> {
    let FaultSummary { messages, crashed, hit, .. } = faults;
    let fates =
        [(messages.dropped, "dropped"), (messages.delayed, "delayed"), (messages.repeated, "repeated")];
    let fates = fates.into_iter().filter(|(count, _)| *count > 0);
    let mut parts: Vec<_> =
        fates.map(|(count, fate)| format!("{} {fate}", counted(count, "message"))).collect();
    if !crashed.is_empty() {
        let noun = if crashed.len() == 1 { "cell" } else { "cells" };
        parts.push(format!(
            "{noun} {} crashed",
            some_of(crashed.iter().map(|&cell| spec.graph().label(cell)))
        ));
    }
    let given = spec.engine().faults().specs().len();
    let effects = if parts.is_empty() { String::new() } else { format!(": {}", parts.join("; ")) };
    writeln!(out, "  faults    {} of {} hit{effects}", grouped(hit.len() as u64), grouped(given as u64))?;
    if name_them {
        hit.iter()
            .take(FAULTS_NAMED)
            .try_for_each(|fault| writeln!(out, "            {}", printable(fault)))?;
        if hit.len() > FAULTS_NAMED {
            writeln!(out, "            and {} more", grouped((hit.len() - FAULTS_NAMED) as u64))?;
        }
    }
    Ok(())
}

/// The cells that have not crashed, which alone count for the outcome, with their states.
fn survivors(finished: &Completed) -> impl Iterator<Item = (CellIndex, State)> {
    let crashed = finished.faults.as_ref().map_or(&[][..], |faults| &faults.crashed);
    (0..).zip(finished.states.iter().copied()).filter(|(cell, _)| crashed.binary_search(cell).is_err())
}

fn headline(finished: &Completed, spec: &RunSpec) -> String {
    let cells = survivors(finished).count() as u64;
    let steps = grouped(finished.steps);
    let fired = survivors(finished).filter(|&(_, state)| Some(state) == spec.program().final_state()).count();
    match (finished.outcome, finished.firing) {
        (Outcome::Fired, Some((step, _))) if cells < finished.states.len() as u64 => {
            format!("all that did not crash, {}, fired in step {}", counted(cells, "cell"), grouped(step))
        }
        (Outcome::Fired, _) if cells == 1 => format!("the lone cell fired in step {steps}"),
        (Outcome::Fired, _) => format!("all {} cells fired together in step {steps}", grouped(cells)),
        (Outcome::Misfired, Some((first, last))) => {
            let when =
                if first == last { format!("step {first}") } else { format!("steps {first} to {last}") };
            format!("{} of {} fired, in {when}", grouped(fired as u64), counted(cells, "cell"))
        }
        (Outcome::Stalled, _) => format!("no rule applies after step {steps}, and no cell has fired"),
        (Outcome::StepLimit, _) => {
            let limit = grouped(spec.engine().limits().max_steps);
            format!("still running after step {limit}; --max-steps raises the limit")
        }
        _ => format!("no rule applies after step {steps}"),
    }
}
