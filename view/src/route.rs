//! The curve that an arc takes from cell to cell.

use super::Pair;
use super::layout::{Point, RADIUS};

/// How far a curve's control point moves aside at a time.
const BEND: f64 = 26.0;
const MOST_BENDS: i32 = 8;
const CLEARANCE: f64 = RADIUS + 12.0;
/// About the size of a message's label.
const LABEL: Point = Point { x: 78.0, y: 22.0 };
const HEAD_LENGTH: f64 = 10.0;
const HEAD_HALF_WIDTH: f64 = 4.2;

/// A quadratic Bézier curve, from the rim of one cell to the foot of an arrowhead at another's.
#[derive(Clone, Copy, Debug)]
pub(super) struct Route {
    pub(super) start: Point,
    pub(super) control: Point,
    pub(super) end: Point,
    /// How far along it a message is drawn.
    pub(super) rest: f64,
}

impl Route {
    /// Bends to its own left by at least `least_bends`, which keeps it off a route the other way.
    /// If it may `swerve`, it bends as far as it takes to pass the other cells.
    pub(super) fn new(places: &[Point], (from, to): Pair, least_bends: i32, swerve: bool) -> Self {
        let (tail, tip) = (places[from as usize], places[to as usize]);
        let bent = |bends: i32| {
            let control = (tail + tip) * 0.5 + (tip - tail).unit().normal() * (BEND * f64::from(bends));
            let start = tail + (control - tail).unit() * RADIUS;
            Self {
                start,
                control,
                end: tip + (control - tip).unit() * (RADIUS + HEAD_LENGTH + 1.0),
                rest: 0.5,
            }
        };
        let is_clear = |route: &Self| {
            let others = || (0..).zip(places).filter(|&(cell, _)| cell != from && cell != to);
            (0..=24)
                .map(|nth| route.at(f64::from(nth) / 24.0))
                .all(|at| others().all(|(_, &place)| (place - at).length() >= CLEARANCE))
        };
        let bends = (least_bends..=MOST_BENDS).flat_map(|bends| [bends, -bends]);
        let mut routes = bends.filter(|&bends| least_bends == 0 || bends > 0).map(bent);
        swerve.then(|| routes.find(is_clear)).flatten().unwrap_or_else(|| bent(least_bends))
    }

    /// The point at `t`, from 0 to 1.
    pub(super) fn at(&self, t: f64) -> Point {
        self.start * (1.0 - t).powi(2) + self.control * (2.0 * t * (1.0 - t)) + self.end * t.powi(2)
    }

    /// The corners of its arrowhead.
    pub(super) fn head(&self) -> [Point; 3] {
        let ahead = (self.end - self.control).unit();
        let aside = ahead.normal() * HEAD_HALF_WIDTH;
        [self.end + aside, self.end + ahead * HEAD_LENGTH, self.end - aside]
    }
}

/// Moves each message off the middle of its route, if its label would cover another there, or a cell,
/// or one of the `names` that stand below cells, which are given by their middle and half their size.
pub(super) fn spread_labels(routes: &mut [(Pair, Route)], places: &[Point], names: &[(Point, Point)]) {
    let mut routes: Vec<_> = routes.iter_mut().map(|(_, route)| route).collect();
    // A short route has the least choice.
    routes.sort_by_key(|route| (route.end - route.start).length() as u64);
    let mut taken: Vec<_> =
        places.iter().map(|&place| (place, LABEL * 0.5 + Point { x: RADIUS, y: RADIUS })).collect();
    taken.extend(names.iter().map(|&(middle, half)| (middle, LABEL * 0.5 + half)));
    for route in routes {
        // How near the nearest thing is, where 1 is clear of it.
        let room = |rest: f64| {
            let gaps = taken.iter().map(|&(other, reach)| (route.at(rest) - other, reach));
            gaps.map(|(gap, reach)| (gap.x.abs() / reach.x).max(gap.y.abs() / reach.y)).fold(1.0, f64::min)
        };
        let best =
            [0.5, 0.6, 0.4, 0.7, 0.3, 0.8, 0.2].into_iter().min_by(|&a, &b| room(b).total_cmp(&room(a)));
        route.rest = best.unwrap_or(route.rest);
        taken.push((route.at(route.rest), LABEL));
    }
}
