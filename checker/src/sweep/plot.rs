//! A sweep as an SVG figure: a quantity against the size, a constant or the step, with a panel for each range.

use psquad_digraph::Digraph;

use super::axis::Axis;
use super::row::{Measured, Row};
use super::series::{Point, Series, Style};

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

/// What goes up in a plot.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Quantity {
    /// The steps.
    #[default]
    Steps,
    /// The messages.
    Messages,
    /// The copies of symbols in them.
    Symbols,
    /// The measure with this place and name.
    Measure(usize, String),
}

impl Quantity {
    /// The quantity with this name, among the built-in ones and these measures.
    pub fn named(name: &str, measures: &[String]) -> Option<Self> {
        let own = measures.iter().enumerate().map(|(nth, name)| Self::Measure(nth, name.clone()));
        [Self::Steps, Self::Messages, Self::Symbols].into_iter().chain(own).find(|one| one.name() == name)
    }

    fn name(&self) -> &str {
        match self {
            Self::Steps => "steps",
            Self::Messages => "messages",
            Self::Symbols => "symbols",
            Self::Measure(_, name) => name,
        }
    }

    /// Its value after a step, or with none at the end.
    fn of(&self, run: &Measured, step: Option<usize>) -> Option<f64> {
        Some(match self {
            Self::Steps => run.steps as f64,
            Self::Messages => run.messages as f64,
            Self::Symbols => run.symbols as f64,
            // A run that has ended stays as it is, beside others that go on.
            Self::Measure(nth, _) => {
                step.and_then(|step| run.measures.get(step)).or(run.measures.last())?[*nth]? as f64
            }
        })
    }
}

/// The shape of a plot.
#[derive(Clone, Debug, Default)]
pub struct PlotOptions {
    /// What goes up.
    pub quantity: Quantity,
    /// Whether the step goes across. The quantity is then a measure.
    pub per_step: bool,
    /// Whether both axes are logarithmic, so that a power of the size is a straight line.
    pub log: bool,
}

/// What goes across in a panel.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Across<'a> {
    Cells,
    Arcs,
    /// The first constant that has a range.
    Constant(&'a str),
    Step,
}

/// Draws each program's mean over the seeds, in a band from the least to the most.
pub fn plot(rows: &[Row<'_>], options: &PlotOptions) -> String {
    // Where something else than the digraph goes across, each digraph needs its own panel.
    let constant = rows.first().and_then(|row| row.candidate.constants.first());
    let across = match constant {
        _ if options.per_step => Some(Across::Step),
        Some((name, _)) if rows.iter().all(|row| row.subject.range.is_none()) => Some(Across::Constant(name)),
        _ => None,
    };
    let title_of =
        |row: &Row<'_>| across.map_or(row.subject.range.clone(), |_| Some(row.subject.name.clone()));
    let titles = distinct(rows.iter().map(title_of));
    let curves = distinct(rows.iter().map(|row| curve_of(row, across)));
    let panel_height = PANEL_HEIGHT.max(TOP + LEGEND_LINE * (curves.len() + 4) as f64);
    let height = panel_height * titles.len().max(1) as f64;
    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{WIDTH}' height='{height}' \
         viewBox='0 0 {WIDTH} {height}' font-family='sans-serif' font-size='13'>\n\
         <title>The {} against {}</title>\n\
         <rect width='{WIDTH}' height='{height}' fill='white'/>\n",
        label(options.quantity.name(), 70),
        across.map_or_else(|| "the size of the digraph".to_owned(), |across| label(across.name(), 70))
    );
    for (nth, title) in titles.iter().enumerate() {
        let rows: Vec<&Row> = rows.iter().filter(|row| title_of(row) == *title).collect();
        let panel = Panel::new(&rows, title.as_deref(), across, options);
        let top = panel_height * nth as f64;
        svg += &format!("<g transform='translate(0 {top})'>\n{}</g>\n", panel.draw(&curves));
    }
    svg + "</svg>\n"
}

impl<'a> Across<'a> {
    fn name(self) -> &'a str {
        match self {
            Self::Cells => "cells",
            Self::Arcs => "arcs",
            Self::Constant(name) => name,
            Self::Step => "step",
        }
    }
}

/// The name of a row's curve: its program, and the constants that do not go across.
fn curve_of(row: &Row<'_>, across: Option<Across<'_>>) -> String {
    let others = row.candidate.constants.iter().filter(|(name, _)| across != Some(Across::Constant(name)));
    others.fold(row.candidate.name.clone(), |curve, (name, value)| format!("{curve} {name}={value}"))
}

fn distinct<T: Clone + Eq + std::hash::Hash>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut seen = rustc_hash::FxHashSet::default();
    items.filter(|item| seen.insert(item.clone())).collect()
}

/// The rows of one range, of one digraph, or of all the single digraphs.
struct Panel<'a> {
    rows: &'a [&'a Row<'a>],
    /// The range or the digraph.
    title: Option<&'a str>,
    across: Across<'a>,
    options: &'a PlotOptions,
}

impl<'a> Panel<'a> {
    fn new(
        rows: &'a [&'a Row<'a>],
        title: Option<&'a str>,
        across: Option<Across<'a>>,
        options: &'a PlotOptions,
    ) -> Self {
        let varies = |size: fn(&Digraph) -> usize| {
            rows.windows(2).any(|pair| size(&pair[0].subject.graph) != size(&pair[1].subject.graph))
        };
        let by_arcs = !varies(Digraph::cell_count) && varies(Digraph::arc_count);
        Self {
            rows,
            title,
            across: across.unwrap_or(if by_arcs { Across::Arcs } else { Across::Cells }),
            options,
        }
    }

    /// The rows of each digraph.
    fn graphs(&self) -> impl Iterator<Item = &'a [&'a Row<'a>]> {
        self.rows.chunk_by(|a, b| std::ptr::eq(a.subject, b.subject))
    }

    /// The rows of each digraph and program, which differ only in their seeds.
    fn groups(&self) -> impl Iterator<Item = &'a [&'a Row<'a>]> {
        self.graphs().flat_map(|rows| rows.chunk_by(|a, b| std::ptr::eq(a.candidate, b.candidate)))
    }

    fn draw(&self, curves: &'a [String]) -> String {
        let all = self.series(curves);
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

        let names = || distinct(self.graphs().map(|rows| rows[0].subject.name.as_str())).join(", ");
        let title = label(&self.title.map_or_else(names, str::to_owned), 70);
        let mut svg = format!("<text x='{LEFT}' y='{}' font-weight='bold'>{title}</text>\n", TOP - 24.0);
        svg += &self.frame(&across, &up);
        for (nth, series) in all.iter().filter(|series| !series.points.is_empty()).enumerate() {
            let x = RIGHT + 36.0;
            let y = TOP + 8.0 + LEGEND_LINE * nth as f64;
            svg += &series.draw(&across, &up);
            if series.is_curve {
                svg += &series.style.join(&[(x - 16.0, y), (x + 16.0, y)]);
            }
            svg += &series.style.mark(&[(x, y)]);
            svg += &format!("<text x='{}' y='{}'>{}</text>\n", x + 24.0, y + 4.5, label(series.label, 20));
        }
        if self.title.is_none() {
            svg += &self.names(&across, &up);
        }
        svg
    }

    /// The point that some runs of one digraph give, after a step or with none at their end.
    fn point(
        &self,
        rows: &[&Row<'_>],
        step: Option<usize>,
        value: impl Fn(&Measured) -> Option<f64>,
    ) -> Option<Point> {
        let Row { subject, candidate, .. } = rows[0];
        let runs = || rows.iter().flat_map(|row| &row.result);
        let place = match self.across {
            Across::Cells => subject.graph.cell_count() as f64,
            Across::Arcs => subject.graph.arc_count() as f64,
            Across::Constant(_) => candidate.constants[0].1 as f64,
            Across::Step => step.or(runs().map(|run| run.measures.len().saturating_sub(1)).max())? as f64,
        };
        Point::of(place, &runs().filter_map(value).collect::<Vec<_>>())
    }

    /// The points of the runs of one digraph and program.
    fn points(&self, rows: &[&Row<'_>]) -> Vec<Point> {
        let point = |step| self.point(rows, step, |run| self.options.quantity.of(run, step));
        if self.across != Across::Step {
            return point(None).into_iter().collect();
        }
        let steps = rows.iter().flat_map(|row| &row.result).map(|run| run.measures.len()).max();
        (0..steps.unwrap_or(0)).filter_map(|step| point(Some(step))).collect()
    }

    fn series(&self, curves: &'a [String]) -> Vec<Series<'a>> {
        let quantity = &self.options.quantity;
        let is_range = self.title.is_some();
        let of_curve = |(nth, curve): (usize, &'a String)| {
            let groups = self.groups().filter(|rows| curve_of(rows[0], Some(self.across)) == *curve);
            Series::new(
                curve,
                Style::of_program(nth),
                groups.flat_map(|rows| self.points(rows)).collect(),
                is_range,
            )
        };
        // Both are times of a squad on simplex channels, and say nothing of other programs.
        let yardstick = |label, style, steps: fn(&Measured) -> Option<u64>| {
            let is_simplex_squad = |rows: &&[&Row<'_>]| {
                rows[0]
                    .candidate
                    .program
                    .as_ref()
                    .is_ok_and(|it| it.final_state().is_some() && !it.is_duplex())
            };
            let groups = self.groups().filter(is_simplex_squad).filter(|_| *quantity == Quantity::Steps);
            let points = groups.filter_map(|rows| self.point(rows, None, |run| Some(steps(run)? as f64)));
            Series::new(label, style, points.collect(), is_range)
        };
        let failed = |run: &Measured| if run.outcome.is_success() { None } else { quantity.of(run, None) };
        let failures = self.rows.chunks(1).filter_map(|row| self.point(row, None, failed)).collect();
        let others = [
            yardstick("e + eD + e", Style::HOPS, |run| run.distances.hops()),
            yardstick("minimal time T", Style::MINIMAL_TIME, |run| run.distances.minimal_time),
            Series::new("failed run", Style::FAILED, failures, false),
        ];
        curves.iter().enumerate().map(of_curve).chain(others).collect()
    }

    /// Each digraph's name over its highest point, and moved up past the names that are in its way.
    fn names(&self, across: &Axis, up: &Axis) -> String {
        let mut svg = String::new();
        let mut placed = Vec::<(f64, f64, f64)>::new();
        for rows in self.graphs() {
            let Some(point) = self.point(rows, None, |run| self.options.quantity.of(run, None)) else {
                continue;
            };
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
        let mut grid = String::new();
        let mut numbers = String::new();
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
        let centre = LEFT.midpoint(RIGHT);
        let middle = TOP.midpoint(BOTTOM);
        let below = BOTTOM + 40.0;
        let size = label(self.across.name(), 40);
        let measure = label(self.options.quantity.name(), 40);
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
