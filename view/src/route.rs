//! The curve that an arc takes from cell to cell, and the places of labels on it.
//!
//! `page/geometry.js` makes the same curve from a route's `bend` and `offset`, when a cell is dragged.

use crate::Pair;
use crate::layout::{Point, RADIUS};

/// How far a curve's control point moves aside at a time.
const BEND: f64 = 26.0;
const MOST_BENDS: i32 = 8;
/// How near a curve may come to the centre of another cell.
const CLEARANCE: f64 = RADIUS + 14.0;
const HEAD_LENGTH: f64 = 10.0;
const HEAD_HALF_WIDTH: f64 = 4.2;

/// A quadratic Bézier curve, from the rim of one cell to the foot of an arrowhead at another's.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Route {
    pub(crate) start: Point,
    pub(crate) control: Point,
    pub(crate) end: Point,
    /// How far the control point lies to the left of the straight way.
    pub(crate) bend: f64,
    /// How far the whole curve is moved to the left, to run beside one that goes the other way.
    pub(crate) offset: f64,
    /// The direction in which it is moved.
    left: Point,
}

impl Route {
    pub(crate) fn new(tail: Point, tip: Point, bend: f64, offset: f64) -> Self {
        let left = (tip - tail).unit().normal();
        let tail = tail + left * offset;
        let tip = tip + left * offset;
        let control = (tail + tip) * 0.5 + left * bend;
        Self {
            start: tail + (control - tail).unit() * RADIUS,
            control,
            end: tip + (control - tip).unit() * (RADIUS + HEAD_LENGTH + 1.0),
            bend,
            offset,
            left,
        }
    }

    /// The point at `t`, from 0 to 1.
    pub(crate) fn at(&self, t: f64) -> Point {
        self.start * (1.0 - t).powi(2) + self.control * (2.0 * t * (1.0 - t)) + self.end * t.powi(2)
    }

    /// Where a label at `t` stands: further from a curve the other way, to clear the labels of that.
    pub(crate) fn beside(&self, t: f64) -> Point {
        self.at(t) + self.left * self.offset
    }

    /// Where a label at `t` stands if it is also for the curve the other way.
    pub(crate) fn between(&self, t: f64) -> Point {
        self.at(t) - self.left * self.offset
    }

    /// The corners of its arrowhead.
    pub(crate) fn head(&self) -> [Point; 3] {
        let ahead = (self.end - self.control).unit();
        let aside = ahead.normal() * HEAD_HALF_WIDTH;
        [self.end + aside, self.end + ahead * HEAD_LENGTH, self.end - aside]
    }
}

/// The least bend that takes an arc past the other cells, or 0 if none does. The arc back gets the same curve.
pub(crate) fn swerve(places: &[Point], (from, to): Pair) -> f64 {
    if from > to {
        return -swerve(places, (to, from));
    }
    let is_clear = |bend: &f64| {
        let route = Route::new(places[from as usize], places[to as usize], *bend, 0.0);
        let points: Vec<_> = (0..=24).map(|nth| route.at(f64::from(nth) / 24.0)).collect();
        let mut others = (0..).zip(places).filter(|&(cell, _)| cell != from && cell != to);
        others.all(|(_, &place)| points.iter().all(|&point| (place - point).length() >= CLEARANCE))
    };
    let mut bends = (0..=MOST_BENDS).flat_map(|bends| [bends, -bends]).map(|bends| BEND * f64::from(bends));
    bends.find(is_clear).unwrap_or(0.0)
}

/// The parts of a drawing that are taken, for finding room for labels.
#[derive(Default)]
pub(crate) struct Room {
    /// The middle of each, and half its size.
    taken: Vec<(Point, Point)>,
}

impl Room {
    pub(crate) fn take(&mut self, middle: Point, half: Point) {
        self.taken.push((middle, half));
    }

    /// Takes the first of the `choices` whose place is free for a label of twice `half`, or else the freest.
    pub(crate) fn claim(&mut self, choices: &[f64], half: Point, place: impl Fn(f64) -> Point) -> f64 {
        // How near the nearest thing is, where 1 is clear of it.
        let freedom = |choice: f64| {
            let distance = |&(middle, other_half): &(Point, Point)| {
                let gap = place(choice) - middle;
                let reach = half + other_half;
                f64::max(gap.x.abs() / reach.x, gap.y.abs() / reach.y)
            };
            self.taken.iter().map(distance).fold(1.0, f64::min)
        };
        let rated = choices.iter().map(|&choice| (choice, freedom(choice)));
        let best = rated.min_by(|a, b| b.1.total_cmp(&a.1)).map_or(0.5, |(choice, _)| choice);
        self.take(place(best), half);
        best
    }
}
