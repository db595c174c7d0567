//! The space-time diagram as a figure: a column for each cell, and a row for each step, downwards.

mod axes;
mod legend;
mod marks;
#[cfg(test)]
mod tests;

use std::ops::RangeInclusive;

use psquad_analysis::{Caveats, ReadingError};
use psquad_recording::Recording;

use self::axes::{Axes, Timeline};
use self::marks::Marks;
use crate::colouring::{ColourLog, Colouring, Colours};
use crate::markup::text;
use crate::palette::INK;
use crate::require_drawable;
use crate::walk::walk;

const MARGIN: f64 = 10.0;

/// An SVG figure of every cell's colour after each of the steps, with what faults did.
pub fn space_time(
    recording: &Recording,
    steps: RangeInclusive<u64>,
    colouring: &Colouring,
) -> Result<(String, Caveats), ReadingError> {
    let spec = recording.spec();
    require_drawable(spec.graph().cell_count(), 0)?;
    let first = *steps.start();
    let mut colours = ColourLog::new(colouring, spec);
    let mut timeline = Timeline::new(first);
    let mut marks = Marks::new(spec, first);
    let caveats = walk(recording, steps, first, |replay, evolutions| {
        timeline.note(replay.step(), !evolutions.is_empty() || !replay.effects().is_empty())?;
        marks.note(replay, evolutions)?;
        colours.note(replay)
    })?;
    let colours = colours.finish(spec.program());
    let axes = Axes::new(spec, timeline);
    let (legend, corner) = legend::draw(colouring, &colours.looks, &marks.kinds(), axes.width() + 18.0);
    let left = -axes.left_margin() - MARGIN;
    let top = -axes.top_margin() - MARGIN;
    let width = corner.x + MARGIN - left;
    let height = corner.y.max(axes.height()) + MARGIN - top;
    let svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{width:.0}' height='{height:.0}' \
         viewBox='{left:.0} {top:.0} {width:.0} {height:.0}' font-family='Helvetica, Arial, sans-serif' \
         font-size='11' fill='{INK}'>\n<title>{}</title>\n\
         <rect x='{left:.0}' y='{top:.0}' width='{width:.0}' height='{height:.0}' fill='white'/>\n\
         <g id='squares' shape-rendering='crispEdges'>\n{}</g>\n{}<g id='faults'>\n{}</g>\n\
         <g id='axes'>\n{}</g>\n<g id='legend'>\n{legend}</g>\n</svg>\n",
        text(&spec.program().source().name),
        squares(&colours, &axes),
        axes.grid(),
        marks.draw(&axes),
        axes.labels(),
    );
    Ok((svg, caveats))
}

/// A path for each look. The squares of a cell that keeps its look are one rectangle.
fn squares(colours: &Colours, axes: &Axes<'_>) -> String {
    let mut outlines = vec![String::new(); colours.looks.len()];
    for (cell, changes) in (0..).zip(&colours.cells) {
        let ends = changes.iter().skip(1).map(|&(step, _)| step).chain([u64::MAX]);
        for (&(step, look), end) in changes.iter().zip(ends) {
            outlines[look] += &axes.area(cell, step..end).outline();
        }
    }
    let paths = colours.looks.iter().zip(outlines);
    paths.map(|(look, outline)| format!("<path fill='{}' d='{outline}'/>\n", look.fill)).collect()
}
