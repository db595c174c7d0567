//! What faults did and where symbols vanished, drawn over the squares.

use std::collections::BTreeSet;
use std::ops::Range;

use psquad_analysis::ReadingError;
use psquad_analysis::replay::{Effect, Evolution, FaultEffect, Replay, Transfer};
use psquad_digraph::CellIndex;
use psquad_psystem::{RunSpec, Status};

use super::axes::{Area, Axes};
use crate::layout::Point;
use crate::palette::{ALARM, INK};

const MAX_MARKS: usize = 100_000;
const BLUE: &str = "#1456b8";

/// The kinds of mark, in the order of drawing. Each has its own shape, so that none rests on colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum MarkKind {
    Frozen,
    Crashed,
    Late,
    Repeated,
    Lost,
    Put,
    Vanished,
}

impl MarkKind {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Frozen => "frozen",
            Self::Crashed => "crashed",
            Self::Late => "late message",
            Self::Repeated => "second copy",
            Self::Lost => "lost message",
            Self::Put => "symbols put",
            Self::Vanished => "symbols vanished",
        }
    }

    /// The mark on `area`. That of a message comes from `source`.
    pub(super) fn draw(self, source: Point, area: Area) -> String {
        let centre = area.centre();
        let reach = (area.size.x * 0.22).max(1.5);
        let line = |from: Point, to: Point| format!("M{from}L{to}");
        let bar = |x: f64, y: f64| line(centre - Point { x, y } * reach, centre + Point { x, y } * reach);
        let veil = |opacity| format!("<path d='{}' fill='white' opacity='{opacity}'/>", area.outline());
        let dot = |fill| {
            format!(
                "<circle transform='translate({centre})' r='{:.1}' fill='{fill}' stroke='{BLUE}'/>",
                reach * 0.7
            )
        };
        let down =
            line(Point { y: area.corner.y, ..centre }, Point { y: area.corner.y + area.size.y, ..centre });
        let across = line(area.corner, area.corner + Point { x: area.size.x, y: 0.0 });
        let (under, path, colour, dashes, over) = match self {
            Self::Frozen => (veil(0.6), down, BLUE, "2 2", None),
            Self::Crashed => (veil(1.0), across + &down, INK, "none", None),
            Self::Late => (String::new(), line(source, centre), BLUE, "none", Some(dot(BLUE))),
            Self::Repeated => (String::new(), line(source, centre), BLUE, "4 2", Some(dot("white"))),
            Self::Lost => {
                (String::new(), line(source, centre) + &bar(1.0, 1.0) + &bar(1.0, -1.0), ALARM, "none", None)
            }
            Self::Put => (String::new(), bar(1.3, 0.0) + &bar(0.0, 1.3), ALARM, "none", None),
            Self::Vanished => {
                let corners = [(0.0, -1.4), (1.4, 0.0), (0.0, 1.4), (-1.4, 0.0)];
                let [top, right, bottom, left] = corners.map(|(x, y)| centre + Point { x, y } * reach);
                (String::new(), format!("M{top}L{right} {bottom} {left}z"), ALARM, "none", None)
            }
        };
        format!(
            "{under}<path d='{path}' fill='none' stroke='{colour}' stroke-width='1.2' stroke-dasharray='{dashes}'/>{}",
            over.unwrap_or_default()
        )
    }
}

struct Mark {
    kind: MarkKind,
    /// A message's sender and step of sending.
    source: Option<(CellIndex, u64)>,
    cell: CellIndex,
    steps: Range<u64>,
}

pub(super) struct Marks {
    first: u64,
    all: Vec<Mark>,
    /// For each cell that is not running, the number of the mark that says so.
    open: Vec<Option<usize>>,
}

impl Marks {
    pub(super) fn new(spec: &RunSpec, first: u64) -> Self {
        let mut marks = Self { first, all: Vec::new(), open: vec![None; spec.graph().cell_count()] };
        for cell in spec.graph().cells() {
            marks.set_status(cell, first, spec.engine().faults().status(cell, first));
        }
        marks
    }

    /// Notes what faults did in the replay's last step, and the cells whose symbols vanished in it.
    pub(super) fn note(&mut self, replay: &Replay, evolutions: &[Evolution]) -> Result<(), ReadingError> {
        for &Evolution { cell, .. } in evolutions.iter().filter(|one| !one.vanished.is_empty()) {
            self.all.push(Mark { kind: MarkKind::Vanished, source: None, cell, steps: row(replay.step()) });
        }
        let first = self.first;
        for &FaultEffect { step, cell, ref kind } in replay.effects().iter().filter(|one| one.step >= first) {
            match kind {
                Effect::Became(status) if step > first => self.set_status(cell, step, *status),
                Effect::Became(_) => {}
                Effect::Put(_) => {
                    self.all.push(Mark { kind: MarkKind::Put, source: None, cell, steps: row(step) })
                }
                Effect::Dropped(transfer) => self.add_message(MarkKind::Lost, transfer, 0),
                Effect::Delayed(transfer, _) => self.add_message(MarkKind::Late, transfer, 0),
                Effect::Repeated(transfer) => self.add_message(MarkKind::Repeated, transfer, 1),
                // One that was sent within the diagram has its mark already.
                Effect::Arrived(transfer) if transfer.sent_in < first => {
                    let is_copy = self.usable_in(transfer, 0) != step;
                    self.add_message(
                        if is_copy { MarkKind::Repeated } else { MarkKind::Late },
                        transfer,
                        is_copy.into(),
                    );
                }
                Effect::Arrived(_) => {}
            }
        }
        if self.all.len() <= MAX_MARKS {
            return Ok(());
        }
        let advice = "`--step A..B` draws some of the steps";
        Err(ReadingError::TooLarge { limit: MAX_MARKS, what: "marks in a diagram", advice })
    }

    /// The step in which a copy of a message is usable, or would have been if it were not lost.
    fn usable_in(&self, &Transfer { sent_in, arrival, .. }: &Transfer, copy: usize) -> u64 {
        arrival.usable_in(sent_in).nth(copy).unwrap_or(sent_in.saturating_add(1))
    }

    fn add_message(&mut self, kind: MarkKind, transfer: &Transfer, copy: usize) {
        let source = Some((transfer.from, transfer.sent_in));
        let steps = row(self.usable_in(transfer, copy));
        self.all.push(Mark { kind, source, cell: transfer.to, steps });
    }

    fn set_status(&mut self, cell: CellIndex, step: u64, status: Status) {
        if let Some(open) = self.open[cell as usize].take() {
            self.all[open].steps.end = step;
        }
        let kind = match status {
            Status::Running => return,
            Status::Frozen => MarkKind::Frozen,
            Status::Crashed => MarkKind::Crashed,
        };
        self.open[cell as usize] = Some(self.all.len());
        self.all.push(Mark { kind, source: None, cell, steps: step..u64::MAX });
    }

    pub(super) fn kinds(&self) -> BTreeSet<MarkKind> {
        self.all.iter().map(|mark| mark.kind).collect()
    }

    pub(super) fn draw(mut self, axes: &Axes<'_>) -> String {
        self.all.sort_by_key(|mark| mark.kind);
        let draw = |Mark { kind, source, cell, steps }| {
            let source = source.map(|(from, step)| axes.area(from, row(step)).centre()).unwrap_or_default();
            format!("<g><title>{}</title>{}</g>\n", kind.name(), kind.draw(source, axes.area(cell, steps)))
        };
        self.all.into_iter().map(draw).collect()
    }
}

fn row(step: u64) -> Range<u64> {
    step..step.saturating_add(1)
}
