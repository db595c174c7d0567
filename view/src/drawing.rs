//! The digraph in SVG. The figure is one such drawing, and the page brings another to life.
//!
//! As in the paper, the arcs that the first broadcast follows are solid, and the others dotted.

use std::collections::{BTreeMap, BTreeSet};

use psquad_digraph::{CellIndex, Digraph};
use psquad_psystem::{Arrival, RunSpec, Status};

use super::Pair;
use super::layout::{self, Point, RADIUS, is_crowded};
use super::markup::{shortened, text};
use super::palette::{INK, Look, looks};
use super::route::{Route, spread_labels};
use psquad_analysis::replay::{Evolution, Replay};

const IDLE: &str = "#76818f";
const ALARM: &str = "#c81e1e";
const MARGIN: Point = Point { x: 60.0, y: 48.0 };
/// Up to so many cells, arcs swerve even in a crowd if the positions are given, as for a torus.
const MOST_CELLS_TO_SWERVE: usize = 150;
const LONGEST_MESSAGE: usize = 13;
/// A name of more letters stands below its cell, and is cut to so many there.
const LONGEST_INSIDE: usize = 4;
const LONGEST_BELOW: usize = 18;

/// What a drawing shows besides the digraph. The default is the moment before the first step.
#[derive(Default)]
pub(super) struct Scene {
    step: Option<u64>,
    pub(super) looks: Vec<Look>,
    messages: BTreeMap<Pair, String>,
    /// Where the audit found a violation.
    pub(super) violated: BTreeSet<Pair>,
}

impl Scene {
    /// With the messages of the replay's last step, and no looks or violations yet.
    pub(super) fn after(replay: &Replay, evolutions: &[Evolution]) -> Self {
        let (engine, step, mut messages) = (replay.spec().engine(), replay.step(), BTreeMap::new());
        for (from, sent) in evolutions.iter().flat_map(|one| one.sent.iter().map(|sent| (one.cell, sent))) {
            let symbols = caption(&engine.vocabulary().show_entries(&sent.symbols));
            let fate = |to| match replay.arrival(from, to) {
                Arrival::Dropped => "lost: ",
                Arrival::Usable { delay: 1.., .. } => "late: ",
                Arrival::Usable { repeated: true, .. } => "2× ",
                Arrival::Usable { .. } => "",
            };
            messages.extend(sent.to.iter().map(|&to| ((from, to), format!("{}{symbols}", fate(to)))));
        }
        Self { step: Some(step), messages, ..Self::default() }
    }

    /// Those that have a message or a violation.
    pub(super) fn pairs(&self) -> impl Iterator<Item = Pair> {
        self.messages.keys().chain(&self.violated).copied()
    }
}

pub(super) struct Drawing<'a> {
    spec: &'a RunSpec,
    places: Vec<Point>,
    pub(super) depths: Vec<Option<u32>>,
    /// Of the arcs, and of the strays: pairs that were used as if they were arcs.
    pub(super) routes: Vec<(Pair, Route)>,
    pub(super) looks: Vec<Look>,
}

impl<'a> Drawing<'a> {
    pub(super) fn new(spec: &'a RunSpec, strays: &BTreeSet<Pair>) -> Self {
        let graph = spec.graph();
        let places = layout::place(graph, spec.general());
        let swerves =
            !is_crowded(graph) || graph.positions().is_some() && places.len() <= MOST_CELLS_TO_SWERVE;
        let route = |pair @ (from, to): Pair| {
            let least_bends = i32::from(graph.has_arc(to, from)) + 2 * i32::from(!graph.has_arc(from, to));
            (pair, Route::new(&places, pair, least_bends, swerves))
        };
        let mut routes: Vec<_> = graph.arcs().chain(strays.iter().copied()).map(route).collect();
        if !is_crowded(graph) {
            let names =
                graph.cells().filter_map(|cell| name_below(&graph.label(cell), places[cell as usize]));
            spread_labels(&mut routes, &places, &names.collect::<Vec<_>>());
        }
        Self { spec, places, depths: graph.distances(spec.general()), routes, looks: looks(spec.program()) }
    }

    /// The radius of a message, if there is no room for labels.
    pub(super) fn dot(&self) -> Option<f64> {
        let graph = self.spec.graph();
        is_crowded(graph).then(|| if is_dense(graph) { 3.5 } else { 7.0 })
    }

    pub(super) fn svg(&self, scene: &Scene) -> String {
        let points = || self.places.iter().copied().chain(self.routes.iter().map(|(_, route)| route.at(0.5)));
        let corner = |pick: fn(f64, f64) -> f64| {
            points().reduce(|a, b| Point { x: pick(a.x, b.x), y: pick(a.y, b.y) }).unwrap_or_default()
        };
        let origin = corner(f64::min) - MARGIN;
        let size @ Point { x: width, y: height } = corner(f64::max) + MARGIN - origin;
        let title = scene.step.map_or(String::new(), |step| {
            format!("<title>{}, step {step}</title>\n", text(&self.spec.program().source().name))
        });
        let arcs: String = self.routes.iter().map(|(pair, route)| self.arc(*pair, route, scene)).collect();
        let cells: String = self.spec.graph().cells().map(|cell| self.cell(cell, scene)).collect();
        let messages: String =
            self.routes.iter().filter_map(|(pair, route)| self.message(*pair, route, scene)).collect();
        let mut layers =
            [format!("<g id='cells'>\n{cells}"), format!("<g id='messages' font-size='12'>\n{messages}")];
        // Dots would hide the cells' names, and cells would hide a label.
        if self.dot().is_some() {
            layers.reverse();
        }
        let [lower, upper] = layers;
        format!(
            "<svg xmlns='http://www.w3.org/2000/svg' width='{width:.0}' height='{height:.0}' \
             viewBox='{origin} {size}' font-family='Helvetica, Arial, sans-serif' text-anchor='middle'>\n{title}\
             <g id='arcs' stroke-linecap='round'>\n{arcs}</g>\n{lower}</g>\n{upper}</g>\n</svg>\n"
        )
    }

    fn arc(&self, pair @ (from, to): Pair, route: &Route, scene: &Scene) -> String {
        let graph = self.spec.graph();
        let descends =
            self.depths[from as usize].is_some_and(|depth| self.depths[to as usize] == Some(depth + 1));
        let (class, dashes) = match (graph.has_arc(from, to), descends) {
            (false, _) => ("arc stray", "7 5"),
            (true, true) => ("arc", "none"),
            (true, false) => ("arc", "1.5 4.5"),
        };
        let is_dense = is_dense(graph);
        let (colour, width) = match pair {
            _ if scene.violated.contains(&pair) => (ALARM, 2.4),
            _ if scene.messages.contains_key(&pair) => (INK, if is_dense { 0.9 } else { 2.4 }),
            _ if is_dense => ("#c3c9d1", 0.9),
            _ => (IDLE, 1.5),
        };
        let (Route { start, control, end, .. }, [left, tip, right]) = (route, route.head());
        format!(
            "<g class='{class}{}' color='{colour}' stroke-width='{width}'>\
             <path d='M{start}Q{control} {end}' fill='none' stroke='currentColor' stroke-dasharray='{dashes}'/>\
             <path d='M{left}L{tip} {right}z' fill='currentColor'/></g>\n",
            if is_dense { " faint" } else { "" },
        )
    }

    fn cell(&self, cell: CellIndex, scene: &Scene) -> String {
        let (graph, place) = (self.spec.graph(), self.places[cell as usize]);
        let first = &self.looks[self.spec.start_state(cell).index()];
        let Look { short, size, fill, ink, .. } = scene.looks.get(cell as usize).unwrap_or(first);
        let status = match self.spec.engine().faults().status(cell, scene.step.unwrap_or(0)) {
            Status::Running => String::new(),
            Status::Frozen => format!("<text y='-30' font-size='12' fill='{INK}'>frozen</text>"),
            Status::Crashed => {
                format!("<path d='M-15 -15l30 30m0 -30l-30 30' stroke='{ALARM}' stroke-width='2'/>")
            }
        };
        let ring = if cell == self.spec.general() {
            format!("<circle r='{}' fill='none' stroke='{INK}' stroke-width='1.3'/>", RADIUS + 5.0)
        } else {
            String::new()
        };
        let (label, id) = (graph.label(cell), graph.id(cell).to_string());
        // A long name goes under the cell.
        let (inside, below) = match label.chars().count() {
            ..=LONGEST_INSIDE => (text(&label), String::new()),
            _ => (
                if id.len() <= LONGEST_INSIDE { id } else { String::new() },
                format!(
                    "<text y='40' font-size='12' fill='{INK}' stroke='white' stroke-width='4' \
                     stroke-linejoin='round' paint-order='stroke'>{}</text>",
                    text(&shortened(&label, LONGEST_BELOW))
                ),
            ),
        };
        format!(
            "<g class='cell' transform='translate({place})' color='{ink}'><title>{}</title>\
             <circle class='body' r='{RADIUS}' fill='{fill}' stroke='{INK}' stroke-width='1.3'/>{ring}\
             <text y='-1' font-size='14' font-weight='bold' fill='currentColor'>{inside}</text>\
             <text class='state' y='13' font-size='{size}' fill='currentColor'>{}</text>{below}{status}</g>\n",
            text(&label),
            text(short),
        )
    }

    fn message(&self, pair: Pair, route: &Route, scene: &Scene) -> Option<String> {
        let symbols = scene.messages.get(&pair).map(String::as_str);
        let (label, colour) = match (scene.violated.contains(&pair), symbols) {
            (false, symbols) => (symbols?.to_owned(), INK),
            (true, Some(symbols)) if self.dot().is_none() => (format!("! {symbols}"), ALARM),
            (true, _) => ("!".to_owned(), ALARM),
        };
        let shape = if let Some(radius) = self.dot().filter(|_| colour == INK) {
            format!("<circle r='{radius}' fill='{INK}'/>")
        } else {
            let width = 6.4 * label.chars().count() as f64 + 12.0;
            format!(
                "<rect x='{:.1}' y='-9' width='{width:.1}' height='18' rx='9' fill='white' stroke='{colour}'/>\
                 <text y='4' fill='{colour}'>{}</text>",
                -width / 2.0,
                text(&label),
            )
        };
        Some(format!("<g class='message' transform='translate({})'>{shape}</g>\n", route.at(route.rest)))
    }
}

fn is_dense(graph: &Digraph) -> bool {
    graph.arc_count() > 4 * graph.cell_count()
}

/// A message in a few letters: all of it, or else its first symbol and how many more it has.
fn caption(symbols: &str) -> String {
    match symbols.split_once(' ').filter(|_| symbols.chars().count() > LONGEST_MESSAGE) {
        Some((first, rest)) => format!("{} +{}", shortened(first, LONGEST_MESSAGE), rest.split(' ').count()),
        None => shortened(symbols, LONGEST_MESSAGE),
    }
}

/// The middle and half the size of a cell's name, if it stands below the cell.
fn name_below(name: &str, place: Point) -> Option<(Point, Point)> {
    let letters = name.chars().count();
    let half = Point { x: 3.4 * letters.min(LONGEST_BELOW) as f64, y: 7.0 };
    (letters > LONGEST_INSIDE).then_some((place + Point { x: 0.0, y: 36.0 }, half))
}
