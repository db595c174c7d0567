//! A sweep as an SVG figure: steps against size, with a panel for each range.

use super::Row;

const WIDTH: f64 = 780.0;
const PANEL_HEIGHT: f64 = 400.0;
// The edges of the area in which a panel's points lie.
const LEFT: f64 = 84.0;
const RIGHT: f64 = 570.0;
const TOP: f64 = 44.0;
const BOTTOM: f64 = 344.0;
const LEGEND_LINE: f64 = 22.0;

/// Okabe and Ito's colours, which colour-blind readers can tell apart.
const COLOURS: [&str; 6] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];
/// A circle, a square, a triangle, a diamond and a wedge, each drawn from its centre. They are hollow,
/// so that two programs with the same steps both show.
const MARKERS: [&str; 5] = [
    "m-5 0a5 5 0 1 0 10 0a5 5 0 1 0-10 0z",
    "m-2.8-2.8h5.6v5.6h-5.6z",
    "m0-4.5l4.2 7.5h-8.4z",
    "m0-4.5l4.5 4.5l-4.5 4.5l-4.5-4.5z",
    "m0 4.5l4.2-7.5h-8.4z",
];
const DASH: &str = "m-5 0h10";
const PLUS: &str = "m-3.5 0h7m-3.5-3.5v7";
const CROSS: &str = "m-6-6l12 12m0-12l-12 12";

struct Series<'a> {
    label: &'a str,
    colour: &'a str,
    marker: &'a str,
    /// The dashes of the line that joins the points, if one does.
    line: Option<&'a str>,
    points: Vec<(u64, u64)>,
}

/// Draws the steps of each program, with *e* + *eD* + *e* and T for comparison.
pub fn plot(rows: &[Row<'_>]) -> String {
    let programs = distinct(rows.iter().map(|row| row.program));
    let ranges = distinct(rows.iter().map(|row| row.subject.range.as_deref()));
    let panel_height = PANEL_HEIGHT.max(TOP + LEGEND_LINE * (programs.len() + 4) as f64);
    let height = panel_height * ranges.len().max(1) as f64;
    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{WIDTH}' height='{height}' \
         viewBox='0 0 {WIDTH} {height}' font-family='sans-serif' font-size='13'>\n\
         <title>Steps against the size of the digraph</title>\n\
         <rect width='{WIDTH}' height='{height}' fill='white'/>\n"
    );
    for (nth, range) in ranges.into_iter().enumerate() {
        let rows: Vec<&Row> = rows.iter().filter(|row| row.subject.range.as_deref() == range).collect();
        let top = panel_height * nth as f64;
        svg += &format!("<g transform='translate(0 {top})'>\n{}</g>\n", panel(&rows, range, &programs));
    }
    svg + "</svg>\n"
}

fn distinct<T: Copy + Eq + std::hash::Hash>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut seen = rustc_hash::FxHashSet::default();
    items.filter(|&item| seen.insert(item)).collect()
}

fn panel(rows: &[&Row<'_>], range: Option<&str>, programs: &[&str]) -> String {
    let cells = |row: &Row| row.subject.graph.cell_count() as u64;
    let arcs = |row: &Row| row.subject.graph.arc_count() as u64;
    let varies = |size: &dyn Fn(&Row) -> u64| rows.windows(2).any(|pair| size(pair[0]) != size(pair[1]));
    let by_arcs = !varies(&cells) && varies(&arcs);
    let all = series(rows, programs, |row| if by_arcs { arcs(row) } else { cells(row) });

    let points = || all.iter().flat_map(|series| &series.points);
    let least = points().map(|point| point.0).min().unwrap_or(0);
    let across = Axis::new(least, points().map(|point| point.0).max().unwrap_or(0), LEFT, RIGHT);
    let up = Axis::new(0, points().map(|point| point.1).max().unwrap_or(0), BOTTOM, TOP);

    let names = || distinct(rows.iter().map(|row| row.subject.name.as_str())).join(", ");
    let title = label(&range.map_or_else(names, str::to_owned), 70);
    let mut svg = format!("<text x='{LEFT}' y='{}' font-weight='bold'>{title}</text>\n", TOP - 16.0);
    svg += &frame(&across, &up, if by_arcs { "arcs" } else { "cells" });
    for (nth, series) in all.iter().filter(|series| !series.points.is_empty()).enumerate() {
        let places: Vec<_> = series.points.iter().map(|&(x, y)| (across.place(x), up.place(y))).collect();
        // Several digraphs of one size are a scatter, which a line would only obscure.
        let is_curve = range.is_some() && series.points.is_sorted_by(|a, b| a.0 < b.0);
        let (x, y) = (RIGHT + 36.0, TOP + 8.0 + LEGEND_LINE * nth as f64);
        if is_curve {
            svg += &(series.join(&places) + &series.join(&[(x - 16.0, y), (x + 16.0, y)]));
        }
        svg += &(series.mark(&places) + &series.mark(&[(x, y)]));
        svg += &format!("<text x='{}' y='{}'>{}</text>\n", x + 24.0, y + 4.5, label(series.label, 20));
    }
    svg
}

fn series<'a>(rows: &[&Row<'_>], programs: &[&'a str], size: impl Fn(&Row) -> u64) -> Vec<Series<'a>> {
    let series = |label, colour, marker, line, value: &dyn Fn(&Row) -> Option<u64>| {
        let mut points: Vec<_> = rows.iter().filter_map(|row| Some((size(row), value(row)?))).collect();
        points.sort_unstable();
        points.dedup();
        Series { label, colour, marker, line, points }
    };
    let of_program = |(nth, &name): (usize, &&'a str)| {
        let (colour, marker) = (COLOURS[nth % COLOURS.len()], MARKERS[nth % MARKERS.len()]);
        series(name, colour, marker, Some("none"), &|row| (row.program == name).then_some(row.steps))
    };
    let others = [
        series("e + eD + e", "#555555", DASH, Some("6 4"), &|row| row.yardsticks.hops),
        series("minimal time T", "black", PLUS, Some("1.5 3"), &|row| row.yardsticks.minimal_time),
        series("failed run", "black", CROSS, None, &|row| (!row.outcome.is_success()).then_some(row.steps)),
    ];
    programs.iter().enumerate().map(of_program).chain(others).collect()
}

impl Series<'_> {
    fn join(&self, places: &[(f64, f64)]) -> String {
        let Some(dashes) = self.line else { return String::new() };
        let points: Vec<String> = places.iter().map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
        format!(
            "<polyline points='{}' fill='none' stroke='{}' stroke-width='1.5' stroke-dasharray='{dashes}'/>\n",
            points.join(" "),
            self.colour
        )
    }

    fn mark(&self, places: &[(f64, f64)]) -> String {
        let path: String = places.iter().map(|(x, y)| format!("M{x:.1} {y:.1}{}", self.marker)).collect();
        format!("<path d='{path}' fill='none' stroke='{}' stroke-width='1.3'/>\n", self.colour)
    }
}

/// The axes, with their grid lines, numbers and names.
fn frame(across: &Axis, up: &Axis, size: &str) -> String {
    let (mut grid, mut numbers) = (String::new(), String::new());
    for (tick, x) in across.ticks() {
        grid += &format!("M{x:.1} {TOP}V{BOTTOM}");
        numbers += &format!("<text x='{x:.1}' y='{}' text-anchor='middle'>{tick}</text>\n", BOTTOM + 18.0);
    }
    for (tick, y) in up.ticks() {
        grid += &format!("M{LEFT} {y:.1}H{RIGHT}");
        numbers += &format!("<text x='{}' y='{:.1}' text-anchor='end'>{tick}</text>\n", LEFT - 8.0, y + 4.5);
    }
    let (centre, middle, below) = (LEFT.midpoint(RIGHT), TOP.midpoint(BOTTOM), BOTTOM + 40.0);
    format!(
        "<path d='{grid}' fill='none' stroke='#e4e4e4'/>\n\
         <path d='M{LEFT} {TOP}V{BOTTOM}H{RIGHT}' fill='none' stroke='black'/>\n{numbers}\
         <text x='{centre}' y='{below}' text-anchor='middle'>{size}</text>\n\
         <text transform='translate(22 {middle}) rotate(-90)' text-anchor='middle'>steps</text>\n"
    )
}

/// A scale from one round number to another.
struct Axis {
    first: u64,
    step: u64,
    intervals: u64,
    pixels: (f64, f64),
}

impl Axis {
    fn new(least: u64, most: u64, from: f64, to: f64) -> Self {
        let round = (0..19).flat_map(|power| [1, 2, 5].map(|digit| digit * 10_u64.pow(power)));
        let step = { round }.find(|step| (most - least).div_ceil(*step) <= 8).unwrap_or(u64::MAX);
        let first = least / step * step;
        Self { first, step, intervals: (most - first).div_ceil(step).max(1), pixels: (from, to) }
    }

    fn place(&self, value: u64) -> f64 {
        let share = (value - self.first) as f64 / (self.step as f64 * self.intervals as f64);
        self.pixels.0 + share * (self.pixels.1 - self.pixels.0)
    }

    fn ticks(&self) -> impl Iterator<Item = (u64, f64)> {
        let tick = |nth| self.first.saturating_add(self.step.saturating_mul(nth));
        (0..=self.intervals).map(tick).map(|tick| (tick, self.place(tick)))
    }
}

/// A user's text, fit for XML and cut to its last `room` characters, where a path has its file's name.
fn label(text: &str, room: usize) -> String {
    let excess = text.chars().count().saturating_sub(room);
    let allowed = |c: &char| !c.is_control() && !matches!(c, '\u{fffe}' | '\u{ffff}');
    let kept: String = text.chars().skip(excess).filter(allowed).collect();
    format!("{}{}", if excess > 0 { "…" } else { "" }, quick_xml::escape::escape(kept))
}
