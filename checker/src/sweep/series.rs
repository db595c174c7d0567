//! One curve or scatter of a plot.

use super::axis::Axis;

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

#[derive(Clone, Copy)]
pub(super) struct Style {
    colour: &'static str,
    marker: &'static str,
    /// The dashes of the line that joins the points, if one does.
    line: Option<&'static str>,
}

impl Style {
    pub(super) const HOPS: Self = Self { colour: "#555555", marker: "m-5 0h10", line: Some("6 4") };
    pub(super) const MINIMAL_TIME: Self =
        Self { colour: "black", marker: "m-3.5 0h7m-3.5-3.5v7", line: Some("1.5 3") };
    pub(super) const FAILED: Self = Self { colour: "black", marker: "m-6-6l12 12m0-12l-12 12", line: None };

    pub(super) fn of_program(nth: usize) -> Self {
        Self {
            colour: COLOURS[nth % COLOURS.len()],
            marker: MARKERS[nth % MARKERS.len()],
            line: Some("none"),
        }
    }

    pub(super) fn join(self, places: &[(f64, f64)]) -> String {
        let Some(dashes) = self.line else { return String::new() };
        format!(
            "<polyline points='{}' fill='none' stroke='{}' stroke-width='1.5' stroke-dasharray='{dashes}'/>\n",
            corners(places.iter().copied()),
            self.colour
        )
    }

    pub(super) fn mark(self, places: &[(f64, f64)]) -> String {
        self.path(places.iter().map(|(x, y)| format!("M{x:.1} {y:.1}{}", self.marker)).collect())
    }

    fn path(self, path: String) -> String {
        format!("<path d='{path}' fill='none' stroke='{}' stroke-width='1.3'/>\n", self.colour)
    }
}

fn corners(places: impl Iterator<Item = (f64, f64)>) -> String {
    places.map(|(x, y)| format!("{x:.1},{y:.1}")).collect::<Vec<_>>().join(" ")
}

/// The values of one digraph, over all seeds.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Point {
    pub(super) size: f64,
    pub(super) mean: f64,
    pub(super) least: f64,
    pub(super) most: f64,
}

impl Point {
    pub(super) fn of(size: f64, values: &[f64]) -> Option<Self> {
        let least = values.iter().copied().reduce(f64::min)?;
        let most = values.iter().copied().fold(least, f64::max);
        Some(Self { size, mean: values.iter().sum::<f64>() / values.len() as f64, least, most })
    }
}

pub(super) struct Series<'a> {
    pub(super) label: &'a str,
    pub(super) style: Style,
    /// In order of size.
    pub(super) points: Vec<Point>,
    pub(super) is_curve: bool,
}

impl<'a> Series<'a> {
    pub(super) fn new(label: &'a str, style: Style, mut points: Vec<Point>, is_range: bool) -> Self {
        points.sort_by(|a, b| a.size.total_cmp(&b.size).then(a.mean.total_cmp(&b.mean)));
        points.dedup();
        // Several digraphs of one size are a scatter, which a line would only obscure.
        let is_curve = is_range && points.len() > 1 && points.is_sorted_by(|a, b| a.size < b.size);
        Self { label, style, points, is_curve }
    }

    pub(super) fn draw(&self, across: &Axis, up: &Axis) -> String {
        let places = |value: fn(&Point) -> f64| {
            self.points.iter().map(move |point| (across.place(point.size), up.place(value(point))))
        };
        let means = places(|at| at.mean);
        let lows = places(|at| at.least);
        let highs = places(|at| at.most);
        let spread = match self.points.iter().any(|point| point.least < point.most) {
            false => String::new(),
            true if self.is_curve => format!(
                "<polygon points='{}' fill='{}' fill-opacity='0.18'/>\n",
                corners(lows.chain(highs.rev())),
                self.style.colour
            ),
            true => {
                let bar = |((x, low), (_, high))| format!("M{x:.1} {low:.1}m-3 0h6h-3V{high:.1}m-3 0h6");
                self.style.path(lows.zip(highs).map(bar).collect())
            }
        };
        let means: Vec<_> = means.collect();
        let line = if self.is_curve { self.style.join(&means) } else { String::new() };
        spread + &line + &self.style.mark(&means)
    }
}
