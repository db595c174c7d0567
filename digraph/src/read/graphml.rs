//! GraphML. Nested graphs are flattened.

use super::builder::{Builder, Direction};
use super::cells::Mention;
use super::coordinates::Axis;
use super::declarations::Declarations;
use super::xml::{self, Handler, Tag};
use super::xml_edge::Edge;
use crate::ReadError;
use crate::error::shown;

pub(super) fn read(text: &str, builder: &mut Builder) -> Result<(), ReadError> {
    let mut document = Document {
        builder,
        declarations: Declarations::default(),
        open: Vec::new(),
        named_weights: Vec::new(),
        default_weight: None,
        label_keys: Vec::new(),
        axis_keys: Vec::new(),
        has_graph: false,
        skips_graphs: false,
    };
    xml::walk(text, "graphml", &mut document)?;
    if !document.has_graph {
        return Err(xml::at_end(text, "expected a <graph> in <graphml>, but found the end of the file"));
    }
    document.declarations.finish(document.builder, text)
}

/// An element that is open.
enum Element {
    WeightKey,
    /// The `<default>` of a weight key or the `<data>` of an edge, with its text so far.
    Weight(String),
    Graph(Direction),
    Node(Mention),
    /// What people call a node, with its text so far.
    Label(Mention, String),
    Coordinate(Mention, Axis, String),
    Edge(Edge),
    /// Anything that does not bear on the digraph, with all that is in it.
    Other,
}

struct Document<'a> {
    builder: &'a mut Builder,
    declarations: Declarations,
    open: Vec<Element>,
    /// The keys that are named `weight`: networkx writes one for each type of number. If there is none,
    /// the key whose ID is `weight` serves.
    named_weights: Vec<String>,
    default_weight: Option<String>,
    label_keys: Vec<String>,
    axis_keys: Vec<(String, Axis)>,
    has_graph: bool,
    skips_graphs: bool,
}

impl Handler for Document<'_> {
    fn start(&mut self, tag: &Tag) -> Result<(), ReadError> {
        let element = match (self.open.last(), tag.name.as_str()) {
            (None, "key") => self.key(tag)?,
            (Some(Element::WeightKey), "default") => Element::Weight(String::new()),
            (None, "graph") => self.top_graph(tag)?,
            (Some(Element::Node(_) | Element::Edge(..)), "graph") => self.graph(tag)?,
            (Some(Element::Graph(_)), "node") => {
                let id = tag.required("id")?;
                Element::Node(self.declarations.declare(self.builder, &id, (tag.text, tag.offset))?)
            }
            (Some(&Element::Node(cell)), "data") => match tag.attribute("key")? {
                Some(key) if self.label_keys.contains(&key) => self.label(),
                key => match self.axis_keys.iter().find(|(id, _)| Some(id) == key.as_ref()) {
                    Some(&(_, axis)) => Element::Coordinate(cell, axis, String::new()),
                    None => Element::Other,
                },
            },
            // yEd keeps these deep within a node's `<data>`.
            (Some(Element::Other), "geometry") => self.geometry(tag),
            (Some(Element::Other), "nodelabel") => self.label(),
            (Some(&Element::Graph(direction)), "edge") => self.edge(tag, direction)?,
            (Some(Element::Edge(..)), "data") if self.is_weight(&tag.required("key")?) => {
                Element::Weight(String::new())
            }
            (Some(Element::Graph(_)), "hyperedge") => {
                return Err(tag.error("a hyperedge cannot be read as arcs"));
            }
            (Some(Element::Graph(_) | Element::Node(_)), "locator") => {
                return Err(tag.error("a <locator> points to another file, which is not followed"));
            }
            (None | Some(Element::Node(_) | Element::Edge(..)), "node" | "edge") => {
                return Err(tag.error(format!("this <{}> is not directly inside a <graph>", tag.name)));
            }
            _ => Element::Other,
        };
        self.open.push(element);
        Ok(())
    }

    fn content(&mut self, text: &str) {
        if let Some(Element::Weight(so_far) | Element::Label(_, so_far) | Element::Coordinate(.., so_far)) =
            self.open.last_mut()
        {
            so_far.push_str(text);
        }
    }

    fn end(&mut self) -> Result<(), ReadError> {
        match (self.open.pop(), self.open.last_mut()) {
            (Some(Element::Weight(text)), Some(Element::Edge(edge))) => edge.weight = Some(text),
            (Some(Element::Weight(text)), _) => self.default_weight = Some(text),
            (Some(Element::Label(cell, text)), _) => {
                self.declarations.label(cell, text.split_whitespace().collect::<Vec<_>>().join(" "));
            }
            (Some(Element::Coordinate(cell, axis, text)), _) => {
                self.builder.coordinates.set(cell, axis, &text)
            }
            (Some(Element::Edge(edge)), _) => {
                edge.close(self.default_weight.as_deref(), self.builder)?;
            }
            _ => {}
        }
        Ok(())
    }
}

impl Document<'_> {
    fn key(&mut self, tag: &Tag) -> Result<Element, ReadError> {
        let (id, given_name) = (tag.required("id")?, tag.keyword("attr.name")?);
        let name = given_name.clone().unwrap_or_else(|| id.to_ascii_lowercase());
        match (name.as_str(), tag.keyword("for")?.as_deref().unwrap_or("all")) {
            ("weight", "edge" | "all") => {
                if given_name.is_some() {
                    self.default_weight.take_if(|_| self.named_weights.is_empty());
                    self.named_weights.push(id.clone());
                }
                return Ok(if self.is_weight(&id) { Element::WeightKey } else { Element::Other });
            }
            ("name" | "label", "node" | "all") => self.label_keys.push(id),
            (_, "node" | "all") => self.axis_keys.extend(Axis::named(&name, Axis::Up).map(|axis| (id, axis))),
            _ => {}
        }
        Ok(Element::Other)
    }

    fn is_weight(&self, key: &str) -> bool {
        self.named_weights.iter().any(|id| id == key)
            || self.named_weights.is_empty() && key.eq_ignore_ascii_case("weight")
    }

    fn geometry(&mut self, tag: &Tag) -> Element {
        if let Some(cell) = self.enclosing_node() {
            for (name, axis) in [("x", Axis::Right), ("y", Axis::Down)] {
                self.builder.coordinates.set(
                    cell,
                    axis,
                    &tag.attribute(name).ok().flatten().unwrap_or_default(),
                );
            }
        }
        Element::Other
    }

    fn enclosing_node(&self) -> Option<Mention> {
        match self.open.iter().rfind(|element| !matches!(element, Element::Other)) {
            Some(&Element::Node(cell)) => Some(cell),
            _ => None,
        }
    }

    /// Opens a label of the node that this is within, if its ID says nothing.
    fn label(&self) -> Element {
        match self.enclosing_node() {
            Some(cell) if is_made_up(&self.builder.name(cell)) => Element::Label(cell, String::new()),
            _ => Element::Other,
        }
    }

    fn top_graph(&mut self, tag: &Tag) -> Result<Element, ReadError> {
        if self.has_graph && !self.skips_graphs {
            self.declarations.finish(self.builder, tag.text)?;
            self.skips_graphs = !self.builder.next_graph(|| tag.line())?;
        }
        self.has_graph = true;
        if self.skips_graphs { Ok(Element::Other) } else { self.graph(tag) }
    }

    fn graph(&mut self, tag: &Tag) -> Result<Element, ReadError> {
        let inherited = self.open.iter().rev().find_map(|element| match element {
            Element::Graph(direction) => Some(*direction),
            _ => None,
        });
        Ok(Element::Graph(match tag.keyword("edgedefault")?.as_deref() {
            Some("directed") => Direction::OneWay,
            Some("undirected") => Direction::BothWays,
            Some(other) => {
                return Err(tag.error(format!("edgedefault is directed or undirected, not {}", shown(other))));
            }
            None => inherited.unwrap_or_else(|| {
                self.builder.warn("the graph has no edgedefault, so its edges were read as directed");
                Direction::OneWay
            }),
        }))
    }

    fn edge(&mut self, tag: &Tag, default: Direction) -> Result<Element, ReadError> {
        let direction = tag.attribute("directed")?.map_or(Ok(default), |flag| {
            let wrong = || tag.error(format!("directed is true or false, not {}", shown(&flag)));
            Direction::from_flag(&flag).ok_or_else(wrong)
        })?;
        Edge::open(tag, direction, &mut self.declarations, self.builder).map(Element::Edge)
    }
}

/// igraph and yEd call their nodes `n0`, `n1`, and within a group `n1::n0`.
fn is_made_up(id: &str) -> bool {
    id.split("::").all(|part| part.strip_prefix('n').is_some_and(|number| number.parse::<u64>().is_ok()))
}
