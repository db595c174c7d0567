//! Draws a run: a page that replays it or follows it live, one step as a figure, or the space-time diagram.
//!
//! Internal to psquad, with no stable API: depend on the `psquad` crate instead.

mod colouring;
mod drawing;
mod feed;
mod frames;
mod layout;
pub mod live;
mod markup;
mod palette;
#[cfg(test)]
#[path = "../../tests/support/recorded.rs"]
mod recorded;
mod route;
mod script;
mod space_time;
#[cfg(test)]
mod tests;
mod walk;

use std::collections::BTreeSet;

use psquad_digraph::{CellIndex, Digraph};
use psquad_psystem::RunSpec;
use psquad_recording::{Ending, Recording};
use serde_json::{Value, json};

pub use self::colouring::Colouring;
use self::colouring::{ColourLog, Colours};
use self::drawing::{Drawing, Scene};
pub use self::feed::Feed;
use self::markup::text;
use self::script::Script;
pub use self::space_time::space_time;
use self::walk::{require_step, walk};
use psquad_analysis::audit::{Audit, Violation};
use psquad_analysis::replay::{Evolution, Replay, quiet};
use psquad_analysis::{Caveats, ReadingError};
use psquad_psystem::text::counted;

/// The most cells that are drawn.
pub const MAX_CELLS: usize = 1_000;
/// The most arcs that are drawn.
pub const MAX_ARCS: usize = 10_000;
/// The most that a page holds of steps, symbols and violations, in MiB.
pub const MAX_PAGE_MIB: usize = 32;

/// Two cells, which an arc need not join.
type Pair = (CellIndex, CellIndex);

/// One HTML file that replays a recording, and opens at `step`.
pub fn page(
    recording: &Recording,
    step: u64,
    colouring: &Colouring,
) -> Result<(String, Caveats), ReadingError> {
    let spec = recording.spec();
    require_drawable(spec.graph(), 0)?;
    let (mut replay, mut steps) = (Replay::new(spec, &recording.start()?)?, recording.steps()?);
    let (mut script, mut used) = (Script::new(spec), BTreeSet::new());
    script.add_keyframe(&replay)?;
    for record in &mut steps {
        let evolutions = replay.advance(&record?);
        used.extend(pairs(&evolutions));
        script.add_step(&replay, &evolutions)?;
    }
    // Faults may act after the last step in which a cell evolved.
    if let Some(last) = recording.last_step().filter(|&last| steps.is_complete() && last > replay.step()) {
        replay.advance(&quiet(last));
        script.add_step(&replay, &[])?;
    }
    require_step(&replay, step, steps.is_complete())?;
    let (audit, mut is_violated, mut is_duplex) = (Audit::new(recording, None)?, false, false);
    audit.violations(|violation| {
        if is_legal(&violation, spec) {
            is_duplex = true;
            return Ok(());
        }
        is_violated = true;
        used.extend(violation.from.zip(violation.to));
        script.add_violation(&violation)
    })?;
    let outcome = match recording.ending().filter(|_| steps.is_complete()) {
        Some(Ending { outcome: Some(outcome), steps, .. }) => {
            format!("{outcome} after {}", counted(*steps, "step"))
        }
        Some(Ending { error, .. }) => format!("ended by an error: {}", error.as_deref().unwrap_or("?")),
        None => "the recording is incomplete".to_owned(),
    };
    let verdict = if is_duplex && !is_violated { json!("duplex") } else { json!(audit.verdict()) };
    let about = json!({
        "outcome": outcome,
        "verdict": verdict,
        "audit": audit.summary(),
        "opensAt": step,
        "colours": colours(recording, colouring)?,
    });
    let cut_short_at = (!steps.is_complete()).then(|| steps.steps_read());
    Ok((html(spec, script, used, about, None)?, Caveats { cut_short_at, first_flaw: replay.first_flaw() }))
}

/// The page of a run that is under way. It asks its server for the frames of a [`Feed`].
pub fn live_page(spec: &RunSpec) -> Result<String, ReadingError> {
    require_drawable(spec.graph(), 0)?;
    let code = Some(include_str!("page/live.js"));
    html(spec, Script::new(spec), spec.channels().arcs().collect(), json!({"opensAt": 0}), code)
}

fn html(
    spec: &RunSpec,
    script: Script,
    used: BTreeSet<Pair>,
    about: Value,
    live_code: Option<&str>,
) -> Result<String, ReadingError> {
    let drawing = draw(spec, used)?;
    Ok(format!(
        include_str!("page/page.html"),
        title = text(&spec.program().source().name),
        may_connect = if live_code.is_some() { "; connect-src 'self'" } else { "" },
        style = include_str!("page/page.css"),
        digraph = drawing.svg(&Scene::default()),
        script = script.finish(&drawing, about),
        code = concat!(
            include_str!("page/run.js"),
            include_str!("page/digraph.js"),
            include_str!("page/dragging.js"),
            include_str!("page/diagram.js"),
            include_str!("page/panel.js"),
            include_str!("page/player.js"),
        ),
        start = live_code.unwrap_or("startReplay();\n"),
    ))
}

/// Whether it is only a duplex program's message against an arc, which the audit lists too.
fn is_legal(violation: &Violation, spec: &RunSpec) -> bool {
    violation.is_against_arc()
        && violation.from.zip(violation.to).is_some_and(|(from, to)| spec.channels().has_arc(from, to))
}

/// One SVG figure of the cells after `step`, with that step's messages on the arcs.
pub fn figure(
    recording: &Recording,
    step: u64,
    colouring: &Colouring,
) -> Result<(String, Caveats), ReadingError> {
    let spec = recording.spec();
    require_drawable(spec.graph(), 0)?;
    let (mut scene, mut colours) = (Scene::default(), ColourLog::new(colouring, spec));
    let caveats = walk(recording, step..=step, |replay, evolutions| {
        scene = Scene::after(replay, evolutions);
        colours.note(replay)
    })?;
    let Colours { looks, cells } = colours.finish(spec.program());
    scene.looks = cells.iter().flatten().map(|&(_, look)| looks[look].clone()).collect();
    Audit::new(recording, None)?.violations(|violation| {
        let counts = violation.step == step && !is_legal(&violation, spec);
        scene.violated.extend(violation.from.zip(violation.to).filter(|_| counts));
        Ok(())
    })?;
    Ok((draw(spec, scene.pairs().collect())?.svg(&scene), caveats))
}

/// The colours of a whole run, unless they are those of its states, which the page knows.
fn colours(recording: &Recording, colouring: &Colouring) -> Result<Option<Colours>, ReadingError> {
    if colouring.pattern().is_none() {
        return Ok(None);
    }
    let mut log = ColourLog::new(colouring, recording.spec());
    walk(recording, 0..=u64::MAX, |replay, _| log.note(replay))?;
    Ok(Some(log.finish(recording.spec().program())))
}

fn pairs(evolutions: &[Evolution]) -> impl Iterator<Item = Pair> {
    evolutions.iter().flat_map(|one| one.sent.iter().flat_map(|sent| &sent.to).map(|&to| (one.cell, to)))
}

/// Lays out the digraph, and whichever of the `used` pairs are not its arcs.
fn draw(spec: &RunSpec, mut used: BTreeSet<Pair>) -> Result<Drawing<'_>, ReadingError> {
    let graph = spec.graph();
    used.retain(|&(from, to)| from != to && !graph.has_arc(from, to));
    require_drawable(graph, used.len())?;
    Ok(Drawing::new(spec, &used))
}

fn require_drawable(graph: &Digraph, strays: usize) -> Result<(), ReadingError> {
    let advice = "`psquad log` reads a recording of any size";
    if graph.cell_count() > MAX_CELLS {
        Err(ReadingError::TooLarge { limit: MAX_CELLS, what: "cells", advice })
    } else if graph.arc_count() + strays > MAX_ARCS {
        Err(ReadingError::TooLarge { limit: MAX_ARCS, what: "arcs", advice })
    } else {
        Ok(())
    }
}
