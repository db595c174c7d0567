//! The digraph in SVG. A figure is one such drawing, and the page brings a blank one to life.

use std::collections::{BTreeMap, BTreeSet};

use psquad_analysis::ReadingError;
use psquad_digraph::{CellIndex, Digraph};
use psquad_psystem::{RunSpec, Status};

use crate::layout::{self, Point, RADIUS, is_crowded};
use crate::markup::{shortened, text};
use crate::palette::{ALARM, BLANK, INK, Look};
use crate::route::{Room, Route, swerve};
use crate::{Pair, marking, require_drawable};

const IDLE: &str = "#76818f";
const FAINT: &str = "#c3c9d1";
const MARGIN: Point = Point { x: 56.0, y: 46.0 };
/// Up to so many arcs, they swerve round cells and their labels make room for each other.
const MOST_ARCS_WITH_CARE: usize = 600;
/// A name of more letters stands below its cell.
const LONGEST_INSIDE: usize = 4;
const LONGEST_BELOW: usize = 18;
/// About the width of a letter in a label.
const LETTER: f64 = 6.6;
/// Where along its arc a label may stand, best first.
const ALONG: [f64; 9] = [0.5, 0.6, 0.4, 0.7, 0.3, 0.78, 0.22, 0.86, 0.14];
/// A message that is only a dot rests nearer its receiver, which shows its direction.
const DOT_ALONG: [f64; 5] = [0.7, 0.78, 0.62, 0.86, 0.54];
const LEGEND_LINE: f64 = 22.0;

/// What a drawing shows besides the digraph. The default is nothing.
#[derive(Default)]
pub(crate) struct Snapshot {
    pub(crate) title: Option<String>,
    /// The look and the status of each cell.
    pub(crate) cells: Vec<(Look, Status)>,
    pub(crate) messages: BTreeMap<Pair, Token>,
    /// What each cell sent to an address that is no child.
    pub(crate) vanished: BTreeMap<CellIndex, Token>,
    /// Where the audit found a violation.
    pub(crate) violated: BTreeSet<Pair>,
    pub(crate) marked: BTreeSet<Pair>,
    /// The name that each colour of a message stands for.
    pub(crate) legend: Vec<(String, String)>,
}

/// A message as it is drawn.
pub(crate) struct Token {
    pub(crate) caption: String,
    /// All of it, which shows on hover.
    pub(crate) title: String,
    /// The colours of its symbols' names.
    pub(crate) colours: Vec<String>,
}

pub(crate) struct Drawing<'a> {
    spec: &'a RunSpec,
    pub(crate) places: Vec<Point>,
    pub(crate) depths: Vec<Option<u32>>,
    /// The arcs, and then the strays: pairs that are used as if they were arcs.
    pub(crate) arcs: Vec<DrawnArc>,
}

pub(crate) struct DrawnArc {
    pub(crate) pair: Pair,
    pub(crate) route: Route,
    /// How far along it a message is drawn.
    pub(crate) rest: f64,
    /// Its weight, if the program reads that.
    pub(crate) weight: Option<Weight>,
}

pub(crate) struct Weight {
    pub(crate) value: i64,
    /// Whether the arc the other way is as heavy, so that one label serves both.
    is_shared: bool,
    /// How far along the arc its label is, unless the arc the other way has it.
    pub(crate) along: Option<f64>,
}

impl<'a> Drawing<'a> {
    /// Lays out the digraph, and whichever of the `used` pairs are not its arcs.
    pub(crate) fn new(spec: &'a RunSpec, used: &BTreeSet<Pair>) -> Result<Self, ReadingError> {
        let graph = spec.graph();
        let strays = used.iter().copied().filter(|&(from, to)| from != to && !graph.has_arc(from, to));
        let pairs: Vec<_> = graph.arcs().chain(strays).collect();
        require_drawable(graph.cell_count(), pairs.len())?;

        // Longer arcs have room for a weight beside their messages.
        let scale = if shows_weights(spec) { 1.25 } else { 1.0 };
        let places: Vec<_> = layout::place(graph, spec.general()).into_iter().map(|at| at * scale).collect();
        let takes_care = pairs.len() <= MOST_ARCS_WITH_CARE;
        let mut arcs = Vec::with_capacity(pairs.len());
        for pair @ (from, to) in pairs {
            let bend = if takes_care && !is_dense(graph) { swerve(&places, pair) } else { 0.0 };
            let has_twin = graph.has_arc(to, from) || used.contains(&(to, from));
            let offset = match (has_twin, is_dense(graph)) {
                (false, _) => 0.0,
                (true, false) => 5.0,
                (true, true) => 1.5,
            };
            let route = Route::new(places[from as usize], places[to as usize], bend, offset);
            arcs.push(DrawnArc { pair, route, rest: DOT_ALONG[0], weight: weight(spec, pair) });
        }
        let mut drawing = Self { spec, places, depths: graph.distances(spec.general()), arcs };
        if takes_care {
            drawing.spread_labels();
        }
        Ok(drawing)
    }

    /// Moves weights and messages along their arcs, off the cells, their names and each other.
    fn spread_labels(&mut self) {
        let graph = self.spec.graph();
        let mut room = Room::default();
        for (cell, &place) in graph.cells().zip(&self.places) {
            room.take(place, Point { x: RADIUS, y: RADIUS });
            let letters = graph.label(cell).chars().count();
            if letters > LONGEST_INSIDE {
                let half = Point { x: LETTER * letters.min(LONGEST_BELOW) as f64 / 2.0, y: 7.0 };
                room.take(place + Point { x: 0.0, y: 36.0 }, half);
            }
        }
        let dot = self.dot_radius();
        // A short arc has the least choice, and so goes first.
        let mut arcs: Vec<_> = self.arcs.iter_mut().collect();
        arcs.sort_by_key(|arc| (arc.route.end - arc.route.start).length() as u64);
        for DrawnArc { route, weight, .. } in &mut arcs {
            if let Some(weight) = weight.as_mut().filter(|weight| weight.along.is_some()) {
                let half = Point { x: 4.0 + LETTER * weight.value.to_string().len() as f64 / 2.0, y: 9.0 };
                weight.along = Some(room.claim(&ALONG, half, |t| weight.place(route, t)));
            }
        }
        let (choices, half) = if is_crowded(graph) {
            (&DOT_ALONG[..], Point { x: dot, y: dot })
        } else {
            (&ALONG[..], Point { x: 36.0, y: 9.9 })
        };
        for arc in arcs {
            arc.rest = room.claim(choices, half, |t| arc.route.beside(t));
        }
    }

    /// The radius of a message that has no label.
    pub(crate) fn dot_radius(&self) -> f64 {
        match self.arcs.len() {
            _ if !is_dense(self.spec.graph()) => 8.0,
            ..=MOST_ARCS_WITH_CARE => 6.5,
            _ => 3.5,
        }
    }

    /// In a step with more messages than this, they are dots with no labels.
    pub(crate) fn most_labels(&self) -> usize {
        if is_crowded(self.spec.graph()) { 4 } else { self.arcs.len() }
    }

    pub(crate) fn svg(&self, snapshot: &Snapshot) -> String {
        let (origin, mut size) = self.frame();
        let legend_corner = origin + Point { x: 16.0, y: size.y };
        let (legend, legend_height) = legend(&snapshot.legend, legend_corner, size.x - 32.0);
        size.y += legend_height;

        let title = snapshot.title.as_ref().map(|title| format!("<title>{}</title>\n", text(title)));
        let arcs: String = self.arcs.iter().map(|arc| self.arc(arc, snapshot)).collect();
        let weights: String = self.arcs.iter().filter_map(weight_label).collect();
        let cells: String = self.spec.graph().cells().map(|cell| self.cell(cell, snapshot)).collect();
        let mut messages: String = self.arcs.iter().filter_map(|arc| self.message(arc, snapshot)).collect();
        for (&cell, token) in &snapshot.vanished {
            let place = self.places[cell as usize] + Point { x: 0.0, y: -RADIUS - 14.0 };
            messages +=
                &group("message vanished", place, &token.title, &pill(&token.caption, ALARM, "white"));
        }
        let mut layers =
            [format!("<g id='cells'>\n{cells}</g>\n"), format!("<g id='messages'>\n{messages}</g>\n")];
        // Cells would hide a label, but a swarm of dots would hide the cells' names.
        if is_dense(self.spec.graph()) {
            layers.reverse();
        }
        let [lower, upper] = layers;
        format!(
            "<svg xmlns='http://www.w3.org/2000/svg' width='{:.0}' height='{:.0}' viewBox='{origin} {size}' \
             font-family='Helvetica, Arial, sans-serif' font-size='12' text-anchor='middle'>\n{}\
             <g id='arcs' stroke-linecap='round' stroke-linejoin='round'>\n{arcs}</g>\n\
             <g id='weights' font-size='13' fill='{INK}' stroke='white' stroke-width='7' \
             stroke-linejoin='round' paint-order='stroke'>\n{weights}</g>\n\
             {lower}{upper}{legend}</svg>\n",
            size.x,
            size.y,
            title.unwrap_or_default(),
        )
    }

    /// The upper left corner and the size of a rectangle round the digraph.
    fn frame(&self) -> (Point, Point) {
        let first = self.places.first().copied().unwrap_or_default();
        let mut least = first;
        let mut most = first;
        for point in self.places.iter().copied().chain(self.arcs.iter().map(|arc| arc.route.at(0.5))) {
            least = Point { x: least.x.min(point.x), y: least.y.min(point.y) };
            most = Point { x: most.x.max(point.x), y: most.y.max(point.y) };
        }
        (least - MARGIN, most - least + MARGIN * 2.0)
    }

    fn arc(&self, arc: &DrawnArc, snapshot: &Snapshot) -> String {
        let graph = self.spec.graph();
        let (from, to) = arc.pair;
        let is_marked = snapshot.marked.contains(&arc.pair);
        // The paper's figures of squads dot the arcs that the first broadcast does not follow.
        let descends =
            self.depths[from as usize].is_some_and(|depth| self.depths[to as usize] == Some(depth + 1));
        let is_dotted = self.spec.program().final_state().is_some() && !descends && !is_dense(graph);
        let (kind, dashes) = match (graph.has_arc(from, to), is_dotted) {
            (false, _) => ("arc stray", "7 5"),
            (true, true) => ("arc dotted", "1.5 4.5"),
            (true, false) => ("arc", "none"),
        };
        let busy = snapshot.messages.get(&arc.pair).and_then(|token| token.colours.first());
        let (colour, width) = match busy {
            _ if snapshot.violated.contains(&arc.pair) => (ALARM, 2.4),
            _ if is_marked => (INK, 5.0),
            _ if is_dense(graph) => (FAINT, 1.0),
            Some(colour) => (colour.as_str(), 2.2),
            None if snapshot.marked.is_empty() => (IDLE, 1.5),
            None => (FAINT, 1.5),
        };
        let Route { start, control, end, .. } = arc.route;
        let [left, tip, right] = arc.route.head();
        format!(
            "<g class='{kind}{}{}' color='{colour}' stroke='currentColor' stroke-width='{width}'>\
             <path d='M{start}Q{control} {end}' fill='none' stroke-dasharray='{}'/>\
             <path class='head' d='M{left}L{tip} {right}z' fill='currentColor' stroke-width='{}'/></g>\n",
            if is_dense(graph) { " faint" } else { "" },
            if is_marked { " marked" } else { "" },
            if is_marked { "none" } else { dashes },
            if is_marked { 3 } else { 0 },
        )
    }

    fn cell(&self, cell: CellIndex, snapshot: &Snapshot) -> String {
        let graph = self.spec.graph();
        let blank = (Look::new("", "", BLANK), Status::Running);
        let (Look { inside, size, fill, ink, .. }, status) =
            snapshot.cells.get(cell as usize).unwrap_or(&blank);
        let mut parts =
            format!("<circle class='body' r='{RADIUS}' fill='{fill}' stroke='{INK}' stroke-width='1.3'/>");
        if self.spec.has_general() && cell == self.spec.general() {
            let radius = RADIUS + 4.5;
            parts +=
                &format!("<circle class='ring' r='{radius}' fill='none' stroke='{INK}' stroke-width='1.3'/>");
        }
        let label = graph.label(cell);
        let id = graph.id(cell).to_string();
        let fits = |name: &&String| name.chars().count() <= LONGEST_INSIDE;
        if let Some(name) = [&label, &id].into_iter().find(fits) {
            parts += &format!(
                "<text y='-1' font-size='15' font-weight='bold' fill='currentColor'>{}</text>",
                text(name)
            );
        }
        parts += &format!(
            "<text class='state' y='12.5' font-size='{size}' fill='currentColor'>{}</text>",
            text(inside)
        );
        if !fits(&&label) {
            parts += &format!(
                "<text class='name' y='40' fill='{INK}' stroke='white' stroke-width='4' stroke-linejoin='round' \
                 paint-order='stroke'>{}</text>",
                text(&shortened(&label, LONGEST_BELOW))
            );
        }
        match status {
            Status::Running => {}
            Status::Frozen => parts += &format!("<text y='-30' fill='{INK}'>frozen</text>"),
            Status::Crashed => {
                parts +=
                    &format!("<path d='M-15 -15l30 30m0 -30l-30 30' stroke='{ALARM}' stroke-width='2'/>");
            }
        }
        let place = self.places[cell as usize];
        format!(
            "<g class='cell' transform='translate({place})' color='{ink}'><title>{}</title>{parts}</g>\n",
            text(&label)
        )
    }

    fn message(&self, arc: &DrawnArc, snapshot: &Snapshot) -> Option<String> {
        let token = snapshot.messages.get(&arc.pair);
        let has_label = snapshot.messages.len() <= self.most_labels();
        let shape = match (token, snapshot.violated.contains(&arc.pair)) {
            (None, false) => return None,
            (Some(token), true) if has_label => pill(&format!("! {}", token.caption), "white", ALARM),
            (_, true) => pill("!", "white", ALARM),
            (Some(token), false) if has_label => labelled(token),
            (Some(token), false) => dots(&token.colours, self.dot_radius(), 0.0),
        };
        let title = token.map_or("a violation", |token| &token.title);
        Some(group("message", arc.route.beside(arc.rest), title, &shape))
    }
}

impl Weight {
    fn place(&self, route: &Route, along: f64) -> Point {
        if self.is_shared { route.between(along) } else { route.beside(along) }
    }
}

/// Every Python `Process` is given its weights, so it shows them only on a digraph that has some.
fn shows_weights(spec: &RunSpec) -> bool {
    spec.program().reads_weights() && (spec.graph().is_weighted() || !spec.program().source().native)
}

fn weight(spec: &RunSpec, (from, to): Pair) -> Option<Weight> {
    if !shows_weights(spec) {
        return None;
    }
    let value = marking::weight(spec.graph(), from, to)?;
    let is_shared = marking::weight(spec.graph(), to, from) == Some(value);
    Some(Weight { value, is_shared, along: (!is_shared || from < to).then_some(ALONG[0]) })
}

fn weight_label(arc: &DrawnArc) -> Option<String> {
    let weight = arc.weight.as_ref()?;
    let place = weight.place(&arc.route, weight.along?);
    Some(format!("<text class='weight' transform='translate({place})' y='4.5'>{}</text>\n", weight.value))
}

/// Whether the arcs are so many that each is drawn faintly.
fn is_dense(graph: &Digraph) -> bool {
    graph.arc_count() > 100.max(4 * graph.cell_count())
}

fn group(class: &str, place: Point, title: &str, shapes: &str) -> String {
    format!("<g class='{class}' transform='translate({place})'><title>{}</title>{shapes}</g>\n", text(title))
}

fn pill_width(label: &str) -> f64 {
    LETTER * label.chars().count() as f64 + 12.0
}

fn pill(label: &str, ink: &str, fill: &str) -> String {
    let width = pill_width(label);
    format!(
        "<rect x='{:.1}' y='-9.5' width='{width:.1}' height='19' rx='9.5' fill='{fill}' stroke='{ink}'/>\
         <text y='4' fill='{ink}'>{}</text>",
        -width / 2.0,
        text(label),
    )
}

/// A label in the colour of the message's first name, with a dot peeping out for each of the others.
fn labelled(token: &Token) -> String {
    let Some((first, others)) = token.colours.split_first() else {
        return pill(&token.caption, "white", INK);
    };
    dots(others, 8.0, pill_width(&token.caption) / 2.0) + &pill(&token.caption, "white", first)
}

/// A row of overlapping dots, of which the first is uppermost and has its centre at `x`.
fn dots(colours: &[String], radius: f64, x: f64) -> String {
    const MOST_DOTS: usize = 3;
    let mut svg = String::new();
    for (nth, colour) in colours.iter().take(MOST_DOTS).enumerate().rev() {
        let x = x + 0.8 * radius * nth as f64;
        svg +=
            &format!("<circle cx='{x:.1}' r='{radius}' fill='{colour}' stroke='white' stroke-width='0.8'/>");
    }
    svg
}

/// The names of messages in rows below `corner`, and the height that those take.
fn legend(entries: &[(String, String)], corner: Point, width: f64) -> (String, f64) {
    if entries.is_empty() {
        return (String::new(), 0.0);
    }
    let mut svg = format!("<g id='legend' text-anchor='start' fill='{INK}'>\n");
    let mut pen = Point::default();
    for (name, colour) in entries {
        let name = shortened(name, LONGEST_BELOW);
        let entry_width = pill_width(&name) + 22.0;
        if pen.x > 0.0 && pen.x + entry_width > width {
            pen = Point { x: 0.0, y: pen.y + LEGEND_LINE };
        }
        svg += &format!(
            "<g transform='translate({})'><circle cx='6' cy='6' r='6' fill='{colour}'/>\
             <text x='17' y='10'>{}</text></g>\n",
            corner + pen,
            text(&name),
        );
        pen.x += entry_width;
    }
    (svg + "</g>\n", pen.y + LEGEND_LINE)
}
