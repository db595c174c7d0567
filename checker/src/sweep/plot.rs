//! A sweep as an SVG figure: a measure against size, with a panel for each range.

use psquad_digraph::Digraph;

use super::axis::Axis;
use super::series::{Point, Series, Style};
use super::{Candidate, Measured, Row};

const WIDTH: f64 = 780.0;
const PANEL_HEIGHT: f64 = 400.0;
// The edges of the area in which a panel's points lie.
const LEFT: f64 = 84.0;
const RIGHT: f64 = 570.0;
const TOP: f64 = 44.0;
const BOTTOM: f64 = 344.0;
const LEGEND_LINE: f64 = 22.0;
/// The room that a digraph's name takes, for each letter and in height.
const LETTER: (f64, f64) = (6.4, 13.0);

/// What is plotted against the size of the digraph.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Measure {
    /// The steps.
    #[default]
    Steps,
    /// The messages.
    Messages,
    /// The copies of symbols in them.
    Symbols,
}

impl Measure {
    fn name(self) -> &'static str {
        match self {
            Self::Steps => "steps",
            Self::Messages => "messages",
            Self::Symbols => "symbols",
        }
    }

    fn of(self, run: &Measured) -> f64 {
        match self {
            Self::Steps => run.steps as f64,
            Self::Messages => run.messages as f64,
            Self::Symbols => run.symbols as f64,
        }
    }
}

/// The shape of a plot.
#[derive(Clone, Copy, Debug, Default)]
pub struct PlotOptions {
    /// What goes up.
    pub measure: Measure,
    /// Whether both axes are logarithmic, so that a power of the size is a straight line.
    pub log: bool,
}

/// Draws each program's mean over the seeds, in a band from the least to the most.
pub fn plot(rows: &[Row<'_>], options: PlotOptions) -> String {
    let programs = distinct(rows.iter().map(|row| row.candidate.name.as_str()));
    let ranges = distinct(rows.iter().map(|row| row.subject.range.as_deref()));
    let panel_height = PANEL_HEIGHT.max(TOP + LEGEND_LINE * (programs.len() + 4) as f64);
    let height = panel_height * ranges.len().max(1) as f64;
    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{WIDTH}' height='{height}' \
         viewBox='0 0 {WIDTH} {height}' font-family='sans-serif' font-size='13'>\n\
         <title>The {} against the size of the digraph</title>\n\
         <rect width='{WIDTH}' height='{height}' fill='white'/>\n",
        options.measure.name()
    );
    for (nth, range) in ranges.into_iter().enumerate() {
        let rows: Vec<&Row> = rows.iter().filter(|row| row.subject.range.as_deref() == range).collect();
        let (top, panel) = (panel_height * nth as f64, Panel::new(&rows, range, options));
        svg += &format!("<g transform='translate(0 {top})'>\n{}</g>\n", panel.draw(&programs));
    }
    svg + "</svg>\n"
}

fn distinct<T: Copy + Eq + std::hash::Hash>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut seen = rustc_hash::FxHashSet::default();
    items.filter(|&item| seen.insert(item)).collect()
}

/// The rows of one range, or those of all the single digraphs.
struct Panel<'a> {
    /// The rows of each digraph.
    graphs: Vec<&'a [&'a Row<'a>]>,
    range: Option<&'a str>,
    by_arcs: bool,
    options: PlotOptions,
}

impl<'a> Panel<'a> {
    fn new(rows: &'a [&'a Row<'a>], range: Option<&'a str>, options: PlotOptions) -> Self {
        let varies = |size: fn(&Digraph) -> usize| {
            rows.windows(2).any(|pair| size(&pair[0].subject.graph) != size(&pair[1].subject.graph))
        };
        let graphs = rows.chunk_by(|a, b| std::ptr::eq(a.subject, b.subject)).collect();
        Self { graphs, range, by_arcs: !varies(Digraph::cell_count) && varies(Digraph::arc_count), options }
    }

    fn draw(&self, programs: &[&'a str]) -> String {
        let all = self.series(programs);
        let points = || all.iter().flat_map(|series| &series.points);
        let axis = |values: Vec<f64>, pixels| {
            let values = values.into_iter().filter(|&value| value > 0.0 || !self.options.log);
            let span = Point::of(0.0, &values.collect::<Vec<_>>());
            let (least, most) = span.map_or((1.0, 1.0), |span| (span.least, span.most));
            if self.options.log { Axis::log(least, most, pixels) } else { Axis::linear(least, most, pixels) }
        };
        let across = axis(points().map(|point| point.size).collect(), (LEFT, RIGHT));
        let heights = points().flat_map(|point| [0.0, point.least, point.mean, point.most]);
        let up = axis(heights.collect(), (BOTTOM, TOP));

        let names = || distinct(self.graphs.iter().map(|rows| rows[0].subject.name.as_str())).join(", ");
        let title = label(&self.range.map_or_else(names, str::to_owned), 70);
        let mut svg = format!("<text x='{LEFT}' y='{}' font-weight='bold'>{title}</text>\n", TOP - 24.0);
        svg += &self.frame(&across, &up);
        for (nth, series) in all.iter().filter(|series| !series.points.is_empty()).enumerate() {
            let (x, y) = (RIGHT + 36.0, TOP + 8.0 + LEGEND_LINE * nth as f64);
            svg += &series.draw(&across, &up);
            if series.is_curve {
                svg += &series.style.join(&[(x - 16.0, y), (x + 16.0, y)]);
            }
            svg += &series.style.mark(&[(x, y)]);
            svg += &format!("<text x='{}' y='{}'>{}</text>\n", x + 24.0, y + 4.5, label(series.label, 20));
        }
        if self.range.is_none() {
            svg += &self.names(&across, &up);
        }
        svg
    }

    /// The point that some of a digraph's runs give.
    fn point(
        &self,
        rows: &[&Row<'_>],
        value: impl Fn(&Candidate, &Measured) -> Option<f64>,
    ) -> Option<Point> {
        let graph = &rows[0].subject.graph;
        let size = if self.by_arcs { graph.arc_count() } else { graph.cell_count() };
        let values = rows.iter().filter_map(|row| value(row.candidate, row.result.as_ref().ok()?));
        Point::of(size as f64, &values.collect::<Vec<_>>())
    }

    fn series(&self, programs: &[&'a str]) -> Vec<Series<'a>> {
        let measure = self.options.measure;
        let series = |label, style, value: &dyn Fn(&Candidate, &Measured) -> Option<f64>| {
            let points = self.graphs.iter().filter_map(|rows| self.point(rows, value)).collect();
            Series::new(label, style, points, self.range.is_some())
        };
        let of_program = |(nth, &name): (usize, &&'a str)| {
            series(name, Style::of_program(nth), &|one, run| (one.name == name).then(|| measure.of(run)))
        };
        // Both are times of a squad on simplex channels, and say nothing of other programs.
        let yardstick = |one: &Candidate, steps: Option<u64>| {
            let program = one.program.as_ref().ok()?;
            let applies =
                measure == Measure::Steps && program.final_state().is_some() && !program.is_duplex();
            steps.filter(|_| applies).map(|steps| steps as f64)
        };
        let failed = |_: &Candidate, run: &Measured| (!run.outcome.is_success()).then(|| measure.of(run));
        let each_run = self.graphs.iter().flat_map(|rows| rows.chunks(1));
        let failures = each_run.filter_map(|row| self.point(row, failed)).collect();
        let others = [
            series("e + eD + e", Style::HOPS, &|one, run| yardstick(one, run.distances.hops())),
            series("minimal time T", Style::MINIMAL_TIME, &|one, run| {
                yardstick(one, run.distances.minimal_time)
            }),
            Series::new("failed run", Style::FAILED, failures, false),
        ];
        programs.iter().enumerate().map(of_program).chain(others).collect()
    }

    /// Each digraph's name over its highest point, and moved up past the names that are in its way.
    fn names(&self, across: &Axis, up: &Axis) -> String {
        let (mut svg, mut placed) = (String::new(), Vec::<(f64, f64, f64)>::new());
        for rows in &self.graphs {
            let Some(point) = self.point(rows, |_, run| Some(self.options.measure.of(run))) else { continue };
            let name = &rows[0].subject.name;
            let reach = LETTER.0 * name.chars().count().min(24) as f64 / 2.0;
            let x = across.place(point.size).clamp(LEFT + reach, RIGHT + 14.0 - reach);
            let mut y = up.place(point.most) - 9.0;
            while placed.iter().any(|&(a, b, r)| (a - x).abs() < r + reach && (b - y).abs() < LETTER.1) {
                y -= LETTER.1;
            }
            placed.push((x, y, reach));
            let name = label(name, 24);
            svg +=
                &format!("<text x='{x:.1}' y='{y:.1}' font-size='11' text-anchor='middle'>{name}</text>\n");
        }
        svg
    }

    /// The axes, with their grid lines, numbers and names.
    fn frame(&self, across: &Axis, up: &Axis) -> String {
        let (mut grid, mut numbers) = (String::new(), String::new());
        for (tick, x) in across.ticks() {
            grid += &format!("M{x:.1} {TOP}V{BOTTOM}");
            numbers +=
                &format!("<text x='{x:.1}' y='{}' text-anchor='middle'>{tick}</text>\n", BOTTOM + 18.0);
        }
        for (tick, y) in up.ticks() {
            grid += &format!("M{LEFT} {y:.1}H{RIGHT}");
            numbers +=
                &format!("<text x='{}' y='{:.1}' text-anchor='end'>{tick}</text>\n", LEFT - 8.0, y + 4.5);
        }
        let (centre, middle, below) = (LEFT.midpoint(RIGHT), TOP.midpoint(BOTTOM), BOTTOM + 40.0);
        let (size, measure) = (if self.by_arcs { "arcs" } else { "cells" }, self.options.measure.name());
        format!(
            "<path d='{grid}' fill='none' stroke='#e4e4e4'/>\n\
             <path d='M{LEFT} {TOP}V{BOTTOM}H{RIGHT}' fill='none' stroke='black'/>\n{numbers}\
             <text x='{centre}' y='{below}' text-anchor='middle'>{size}</text>\n\
             <text transform='translate(18 {middle}) rotate(-90)' text-anchor='middle'>{measure}</text>\n"
        )
    }
}

/// A user's text, fit for XML and cut to its last `room` characters, where a path has its file's name.
fn label(text: &str, room: usize) -> String {
    let excess = text.chars().count().saturating_sub(room);
    let allowed = |c: &char| !c.is_control() && !matches!(c, '\u{fffe}' | '\u{ffff}');
    let kept: String = text.chars().skip(excess).filter(allowed).collect();
    format!("{}{}", if excess > 0 { "…" } else { "" }, quick_xml::escape::escape(kept))
}
