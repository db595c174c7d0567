//! Draws a recorded run: a page that replays it, or one step as a figure.

mod drawing;
mod layout;
mod palette;
mod route;
mod script;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

use psquad_digraph::{CellIndex, Digraph};
use psquad_recording::Recording;

use self::drawing::{Drawing, Scene, text};
use self::script::Script;
use crate::audit::Audit;
use crate::replay::{Evolution, Replay};
use crate::{Caveats, ReadingError};

/// The most cells that are drawn.
pub const MAX_CELLS: usize = 1_000;
/// The most arcs that are drawn.
pub const MAX_ARCS: usize = 10_000;
/// The most that a page holds of steps, symbols and violations, in MiB.
pub const MAX_PAGE_MIB: usize = 32;

/// Two cells, which an arc need not join.
type Pair = (CellIndex, CellIndex);

/// One HTML file that replays a recording, and opens at `step`.
pub fn page(recording: &Recording, step: u64) -> Result<(String, Caveats), ReadingError> {
    let spec = recording.spec();
    require_drawable(spec.graph(), 0)?;
    let (mut replay, mut steps) = (Replay::new(spec, &recording.start()?)?, recording.steps()?);
    let (mut script, mut used) = (Script::new(&replay)?, BTreeSet::new());
    for record in &mut steps {
        let evolutions = replay.advance(&record?);
        used.extend(pairs(&evolutions));
        script.add_step(&evolutions)?;
    }
    require_step(&replay, step, steps.is_complete())?;
    let audit = Audit::new(recording, None)?;
    audit.violations(|violation| {
        used.extend(violation.from.zip(violation.to));
        script.add_violation(&violation)
    })?;
    let drawing = draw(&replay, used)?;
    let ending = recording.ending().filter(|_| steps.is_complete());
    let html = format!(
        include_str!("page/page.html"),
        title = text(&spec.program().source().name),
        style = include_str!("page/page.css"),
        digraph = drawing.svg(&Scene::default()),
        script = script.finish(&drawing, &audit, ending, step),
        code = concat!(
            include_str!("page/run.js"),
            include_str!("page/digraph.js"),
            include_str!("page/diagram.js"),
            include_str!("page/panel.js"),
            include_str!("page/player.js"),
        ),
    );
    let cut_short_at = (!steps.is_complete()).then(|| steps.steps_read());
    Ok((html, Caveats { cut_short_at, first_flaw: replay.first_flaw() }))
}

/// One SVG figure of the cells after `step`, with that step's messages on the arcs.
pub fn figure(recording: &Recording, step: u64) -> Result<(String, Caveats), ReadingError> {
    require_drawable(recording.spec().graph(), 0)?;
    let (mut replay, mut evolutions) = (Replay::new(recording.spec(), &recording.start()?)?, Vec::new());
    let mut steps = recording.steps()?;
    for (_, record) in (0..step).zip(&mut steps) {
        evolutions = replay.advance(&record?);
    }
    require_step(&replay, step, steps.is_complete())?;
    let mut faulty = BTreeSet::new();
    Audit::new(recording, None)?.violations(|violation| {
        faulty.extend(violation.from.zip(violation.to).filter(|_| violation.step == step));
        Ok(())
    })?;
    let drawing = draw(&replay, pairs(&evolutions).chain(faulty.iter().copied()).collect())?;
    let svg = drawing.svg(&Scene::after(&replay, &evolutions, faulty));
    Ok((svg, Caveats { cut_short_at: None, first_flaw: replay.first_flaw() }))
}

fn pairs(evolutions: &[Evolution]) -> impl Iterator<Item = Pair> {
    evolutions.iter().flat_map(|one| one.sent.iter().flat_map(|sent| &sent.to).map(|&to| (one.cell, to)))
}

/// Lays out the digraph, and whichever of the `used` pairs are not its arcs.
fn draw(replay: &Replay, mut used: BTreeSet<Pair>) -> Result<Drawing<'_>, ReadingError> {
    let graph = replay.spec().graph();
    used.retain(|&(from, to)| from != to && !graph.has_arc(from, to));
    require_drawable(graph, used.len())?;
    Ok(Drawing::new(replay.spec(), &used))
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

fn require_step(replay: &Replay, asked: u64, is_whole: bool) -> Result<(), ReadingError> {
    match replay.step() {
        last if asked <= last => Ok(()),
        last if is_whole => Err(ReadingError::NoSuchStep { asked, last }),
        last => Err(ReadingError::CutShort { asked, last }),
    }
}
