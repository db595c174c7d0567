//! Where each cell's column and each step's row lie, and their labels.

use std::ops::Range;

use psquad_analysis::ReadingError;
use psquad_digraph::CellIndex;
use psquad_psystem::RunSpec;
use psquad_psystem::text::grouped;

use crate::layout::Point;
use crate::markup::{shortened, text};
use crate::palette::GREY;

pub(super) const MAX_ROWS: usize = 10_000;
/// More quiet steps than this in a row are folded into one band.
const LONGEST_QUIET: u64 = 12;
const BAND: f64 = 18.0;
const LARGEST_SQUARE: f64 = 16.0;
/// Squares shrink to fit this, which has the shape of a page.
const PAGE: Point = Point { x: 720.0, y: 1000.0 };
/// Rather than get narrower than this, a long diagram flattens its rows.
const LEAST_WIDTH: f64 = 320.0;
/// The last row, in which a squad fires, shows however flat the others are.
const LEAST_LAST_ROW: f64 = 3.0;
/// About the width of a letter in a label.
pub(super) const LETTER: f64 = 6.4;

/// The steps that are drawn.
pub(super) struct Timeline {
    first: u64,
    last: u64,
    last_active: u64,
    /// The stretches that are folded, and for each the number of rows above it.
    folds: Vec<(Range<u64>, u64)>,
}

impl Timeline {
    pub(super) fn new(first: u64) -> Self {
        Self { first, last: first, last_active: first, folds: Vec::new() }
    }

    /// Goes on to `step`, which is active if a cell evolved or a fault acted. Those passed over are not.
    pub(super) fn note(&mut self, step: u64, is_active: bool) -> Result<(), ReadingError> {
        self.last = step;
        if is_active {
            self.end_quiet_stretch();
        }
        if self.rows_above(self.last_active) < MAX_ROWS as u64 {
            return Ok(());
        }
        let advice = "`--step A..B` draws some of them";
        Err(ReadingError::TooLarge { limit: MAX_ROWS, what: "steps in a diagram", advice })
    }

    /// A row stays at each end of a fold, since a late message may change a colour in the last.
    fn end_quiet_stretch(&mut self) {
        if self.last - self.last_active > LONGEST_QUIET + 1 {
            let folded = self.last_active + 2..self.last - 1;
            self.folds.push((folded.clone(), self.rows_above(folded.start)));
        }
        self.last_active = self.last;
    }

    /// The folds that end by `step`.
    fn folds_above(&self, step: u64) -> &[(Range<u64>, u64)] {
        &self.folds[..self.folds.partition_point(|(fold, _)| fold.end <= step)]
    }

    fn rows_above(&self, step: u64) -> u64 {
        let above = self.folds_above(step);
        let rows = above.last().map_or(step - self.first, |(fold, rows)| rows + (step - fold.end));
        self.folds.get(above.len()).map_or(rows, |&(_, most)| rows.min(most))
    }
}

/// A rectangle.
#[derive(Clone, Copy)]
pub(super) struct Area {
    pub(super) corner: Point,
    pub(super) size: Point,
}

impl Area {
    pub(super) fn centre(self) -> Point {
        self.corner + self.size * 0.5
    }

    /// As part of an SVG path.
    pub(super) fn outline(self) -> String {
        let Point { x, y } = self.corner;
        let end = self.corner + self.size;
        let [left, top, right, bottom] = [x, y, end.x, end.y].map(|edge| (edge * 100.0).round() / 100.0);
        format!("M{left} {top}H{right}V{bottom}H{left}z")
    }
}

pub(super) struct Axes<'a> {
    spec: &'a RunSpec,
    timeline: Timeline,
    /// The cells from left to right, and each cell's place among them.
    order: Vec<CellIndex>,
    columns: Vec<usize>,
    square: Point,
}

impl<'a> Axes<'a> {
    pub(super) fn new(spec: &'a RunSpec, mut timeline: Timeline) -> Self {
        timeline.end_quiet_stretch();
        let order = order(spec);
        let mut columns = vec![0; order.len()];
        for (column, &cell) in order.iter().enumerate() {
            columns[cell as usize] = column;
        }
        let cells = order.len() as f64;
        let rows = timeline.rows_above(timeline.last) as f64 + 1.0;
        let side = LARGEST_SQUARE.min(PAGE.x / cells).min(PAGE.y / rows);
        // Whole pixels keep the squares alike on a screen.
        let [x, y] = [side.max(LARGEST_SQUARE.min(LEAST_WIDTH / cells)), side]
            .map(|length| if length > 4.0 { length.floor() } else { length });
        Self { spec, timeline, order, columns, square: Point { x, y } }
    }

    pub(super) fn width(&self) -> f64 {
        self.square.x * self.order.len() as f64
    }

    pub(super) fn height(&self) -> f64 {
        self.top(self.timeline.last) + self.square.y.max(LEAST_LAST_ROW)
    }

    /// Where a step's row begins. One that is out of range is at the edge.
    fn top(&self, step: u64) -> f64 {
        if step > self.timeline.last {
            return self.height();
        }
        let timeline = &self.timeline;
        let step = step.max(timeline.first);
        timeline.rows_above(step) as f64 * self.square.y + timeline.folds_above(step).len() as f64 * BAND
    }

    pub(super) fn area(&self, cell: CellIndex, steps: Range<u64>) -> Area {
        let corner =
            Point { x: self.columns[cell as usize] as f64 * self.square.x, y: self.top(steps.start) };
        Area { corner, size: Point { x: self.square.x, y: self.top(steps.end) - corner.y } }
    }

    /// The steps that have rows.
    fn steps(&self) -> impl Iterator<Item = u64> {
        let folds = || self.timeline.folds.iter().map(|(fold, _)| fold);
        let starts = [self.timeline.first].into_iter().chain(folds().map(|fold| fold.end));
        let ends = folds().map(|fold| fold.start - 1).chain([self.timeline.last]);
        starts.zip(ends).flat_map(|(start, end)| start..=end)
    }

    /// White lines between the squares, if those are large enough.
    pub(super) fn grid(&self) -> String {
        if self.square.y < 6.0 {
            return String::new();
        }
        let width = self.width();
        let height = self.height();
        let down =
            (1..self.order.len()).map(|column| format!("M{} 0V{height}", column as f64 * self.square.x));
        let across = self.steps().skip(1).map(|step| format!("M0 {}H{width}", self.top(step)));
        let lines: String = down.chain(across).collect();
        format!("<path d='{lines}' stroke='white' stroke-width='0.6' fill='none'/>\n")
    }

    pub(super) fn left_margin(&self) -> f64 {
        (LETTER * grouped(self.timeline.last).len() as f64).ceil() + 22.0
    }

    pub(super) fn top_margin(&self) -> f64 {
        self.upright_name_length().map_or(14.0, f64::ceil) + 20.0
    }

    fn name(&self, cell: CellIndex) -> String {
        shortened(&self.spec.graph().label(cell), 14)
    }

    fn longest_name(&self) -> f64 {
        LETTER * self.order.iter().map(|&cell| self.name(cell).chars().count()).max().unwrap_or(0) as f64
    }

    /// The room that the cells' names need, if they are too long to lie flat.
    fn upright_name_length(&self) -> Option<f64> {
        let length = self.longest_name();
        (length > 3.5 * LETTER).then_some(length)
    }

    pub(super) fn labels(&self) -> String {
        let width = self.width();
        let height = self.height();
        let frame = format!(
            "<rect width='{width:.2}' height='{height:.2}' fill='none' stroke='{GREY}' stroke-width='0.6'/>\n\
             <text x='{:.1}' y='{:.1}' text-anchor='middle' font-style='italic'>cell</text>\n\
             <text transform='translate({:.1} {:.1}) rotate(-90)' text-anchor='middle' font-style='italic'>step</text>\n",
            width / 2.0,
            10.0 - self.top_margin(),
            9.0 - self.left_margin(),
            height / 2.0,
        );
        [frame, self.cell_labels(), self.step_labels(), self.bands()].concat()
    }

    fn cell_labels(&self) -> String {
        let is_upright = self.upright_name_length().is_some();
        let every = interval(if is_upright { 11.0 } else { self.longest_name() + 3.0 } / self.square.x);
        let is_labelled =
            |column: usize| (column as u64 + 1).is_multiple_of(every) || column == 0 && every > 2;
        let label = |(column, &cell): (usize, &CellIndex)| {
            let x = (column as f64 + 0.5) * self.square.x;
            let name = text(&self.name(cell));
            if is_upright {
                format!("<text transform='translate({:.1} -5) rotate(-90)'>{name}</text>\n", x + 4.0)
            } else {
                format!("<text x='{x:.1}' y='-5' text-anchor='middle' font-size='10'>{name}</text>\n")
            }
        };
        self.order.iter().enumerate().filter(|&(column, _)| is_labelled(column)).map(label).collect()
    }

    /// Labels the ends of the diagram and of its folds, and round numbers where there is room.
    fn step_labels(&self) -> String {
        let Timeline { first, last, folds, .. } = &self.timeline;
        let every = interval(40.0 / self.square.y);
        let round = self.steps().filter(|step| step.is_multiple_of(every));
        let mut taken = Vec::<f64>::new();
        let mut labels = String::new();
        for step in [*first, *last].into_iter().chain(folds.iter().map(|(fold, _)| fold.end + 1)).chain(round)
        {
            let y = self.top(step) + self.square.y / 2.0;
            if taken.iter().all(|other| (other - y).abs() > 11.0) {
                taken.push(y);
                labels +=
                    &format!("<text x='-5' y='{:.1}' text-anchor='end'>{}</text>\n", y + 4.0, grouped(step));
            }
        }
        labels
    }

    fn bands(&self) -> String {
        let band = |(fold, _): &(Range<u64>, u64)| {
            let top = self.top(fold.start);
            let width = self.width();
            let words = format!("{} quiet steps", grouped(fold.end - fold.start));
            // In a narrow diagram they reach into the margin of the steps' labels, and not into the legend.
            let x = (width / 2.0).min(width + 14.0 - 2.4 * words.len() as f64);
            format!(
                "<rect x='-1' y='{top:.2}' width='{:.2}' height='{BAND}' fill='white'/>\
                 <text x='{x:.1}' y='{:.1}' text-anchor='middle' font-size='10' font-style='italic'>{words}</text>\n",
                width + 2.0,
                top + 12.5,
            )
        };
        self.timeline.folds.iter().map(band).collect()
    }
}

/// A line or a ring keeps its order. Any other digraph goes by depth below the general.
fn order(spec: &RunSpec) -> Vec<CellIndex> {
    let graph = spec.graph();
    let depths = spec.channels().distances(spec.general());
    let mut order: Vec<_> = graph.cells().collect();
    if !graph.arcs().all(|(from, to)| [1, order.len() - 1].contains(&(from.abs_diff(to) as usize))) {
        order.sort_by_key(|&cell| depths[cell as usize].unwrap_or(u32::MAX));
    }
    order
}

/// The first of 1, 2, 5, 10, 20 and so on that is not below `least`.
fn interval(least: f64) -> u64 {
    let mut round = (0..18).flat_map(|power| [1, 2, 5].map(|digit| digit * 10_u64.pow(power)));
    round.find(|&number| number as f64 >= least).unwrap_or(u64::MAX)
}
