//! Places cells by stochastic descent on stress: each pair in turn moves towards its distance in the
//! digraph, by ever smaller steps.

use psquad_digraph::{CellIndex, Digraph, SplitMix64};

use super::{ASPECT, Point, RADIUS};

const ROUNDS: i32 = 30;
const LAST_RATE: f64 = 0.02;
/// A descent can end with a ring twisted, so a small digraph gets several, up to this many pairs in all.
const PAIRS_IN_ALL_TRIES: usize = 12_000;
const MOST_TRIES: usize = 12;
/// The least distance between the centres of two cells.
const CLEARANCE: f64 = 3.0 * RADIUS;

struct Spring {
    ends: [usize; 2],
    length: f64,
}

pub(super) fn place(undirected: &Digraph, general: CellIndex) -> Vec<Point> {
    let cells = undirected.cell_count();
    let mut springs = springs(undirected);
    let mut random = SplitMix64::new(0);
    let tries = (PAIRS_IN_ALL_TRIES / springs.len().max(1)).clamp(1, MOST_TRIES);
    let descents = (0..tries).map(|_| descend(cells, &mut springs, &mut random));
    let (_, mut places) = descents.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
    orient(&mut places, general as usize);
    // Few cells get long arcs, with room for labels. Many must share the page, unless they crowd.
    let longest = springs.iter().map(|spring| spring.length).fold(1.0, f64::max);
    let crowding = 1.3 * CLEARANCE * (cells as f64).sqrt() / longest;
    let arc_length = (600.0 / (cells as f64).sqrt()).clamp(CLEARANCE, 170.0).max(crowding);
    for place in &mut places {
        *place = *place * arc_length;
    }
    separate(&mut places);
    places
}

fn springs(undirected: &Digraph) -> Vec<Spring> {
    let distances: Vec<_> = undirected.cells().map(|cell| undirected.distances(cell)).collect();
    let apart = distances.iter().flatten().flatten().max().map_or(1, |longest| longest + 1);
    let pairs = (0..distances.len()).flat_map(|a| (0..a).map(move |b| [a, b]));
    pairs.map(|ends @ [a, b]| Spring { ends, length: distances[a][b].unwrap_or(apart).into() }).collect()
}

/// Gives the stress that is left, and the places.
fn descend(cells: usize, springs: &mut [Spring], random: &mut SplitMix64) -> (f64, Vec<Point>) {
    let mut coordinate = || random.below(1 << 20) as f64 / f64::from(1 << 20);
    let mut places: Vec<_> = (0..cells).map(|_| Point { x: coordinate(), y: coordinate() }).collect();
    let first_rate = springs.iter().map(|spring| spring.length.powi(2)).fold(1.0, f64::max);
    for round in 0..=ROUNDS {
        let rate = first_rate * (LAST_RATE / first_rate).powf(f64::from(round) / f64::from(ROUNDS));
        random.shuffle(springs);
        for spring in &*springs {
            pull(&mut places, spring.ends, spring.length, (rate / spring.length.powi(2)).min(1.0));
        }
    }
    let strain = |&Spring { ends: [a, b], length }: &Spring| (places[a] - places[b]).length() / length - 1.0;
    (springs.iter().map(|spring| strain(spring).powi(2)).sum(), places)
}

/// Moves two cells by this share of what it takes to set them `length` apart.
fn pull(places: &mut [Point], [a, b]: [usize; 2], length: f64, share: f64) {
    let between = places[a] - places[b];
    let shift = between.unit() * (share * (between.length() - length) / 2.0);
    places[a] = places[a] - shift;
    places[b] = places[b] + shift;
}

/// Lays the drawing on its long side, with the general towards the top left.
fn orient(places: &mut [Point], general: usize) {
    let centre =
        places.iter().fold(Point::default(), |sum, &place| sum + place) * (places.len() as f64).recip();
    let moment = |places: &[Point], of: fn(Point) -> f64| places.iter().map(|&place| of(place)).sum::<f64>();
    for place in places.iter_mut() {
        *place = *place - centre;
    }
    // The long side is the axis about which the cells have the least moment.
    let angle =
        moment(places, |at| 2.0 * at.x * at.y).atan2(moment(places, |at| at.x * at.x - at.y * at.y)) / 2.0;
    let (sin, cos) = angle.sin_cos();
    for at in places.iter_mut() {
        *at = Point { x: at.x * cos + at.y * sin, y: at.y * cos - at.x * sin };
    }
    let aspect = (moment(places, |at| at.x * at.x) / moment(places, |at| at.y * at.y)).sqrt();
    let stretch = if aspect < ASPECT { (ASPECT / aspect).sqrt() } else { 1.0 };
    let corner = places[general];
    let scale = Point { x: stretch.copysign(-corner.x), y: stretch.recip().copysign(-corner.y) };
    for at in places {
        *at = Point { x: at.x * scale.x, y: at.y * scale.y };
    }
}

/// Pushes apart the cells that stand too close, and tells whether none overlap then.
pub(super) fn separate(places: &mut [Point]) -> bool {
    let cells = places.len();
    let pairs = || (0..cells).flat_map(|a| (0..a).map(move |b| [a, b]));
    for _ in 0..ROUNDS {
        for [a, b] in pairs() {
            if (places[a] - places[b]).length() < CLEARANCE {
                pull(places, [a, b], CLEARANCE, 1.0);
            }
        }
    }
    pairs().all(|[a, b]| (places[a] - places[b]).length() > 2.0 * RADIUS)
}
