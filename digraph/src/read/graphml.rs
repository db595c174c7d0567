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
        edge_keys: Vec::new(),
        defaults: Vec::new(),
        label_keys: Vec::new(),
        axis_keys: Vec::new(),
        has_graph: false,
    };
    xml::walk(text, "graphml", &mut document)?;
    if !document.has_graph {
        return Err(xml::at_end(text, "expected a <graph> in <graphml>, but found the end of the file"));
    }
    document.declarations.finish(document.builder, text)
}

/// An element that is open.
enum Element {
    /// The `<key>` of an edge's attribute, with its ID.
    EdgeKey(String),
    /// The `<default>` of such a key or the `<data>` of an edge, with the key's ID and its text so far.
    Attribute(String, String),
    /// A graph, with the direction of its edges if it gives one.
    Graph(Option<Direction>),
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
    /// The IDs and names of the keys for edges. Several may have one name: networkx writes one for each type.
    edge_keys: Vec<(String, Option<String>)>,
    /// The attributes that an edge has unless it gives its own.
    defaults: Vec<(String, String)>,
    label_keys: Vec<String>,
    axis_keys: Vec<(String, Axis)>,
    has_graph: bool,
}

impl Handler for Document<'_> {
    fn start(&mut self, tag: &Tag) -> Result<(), ReadError> {
        let element = match (self.open.last(), tag.name.as_str()) {
            (None, "key") => self.key(tag)?,
            (Some(Element::EdgeKey(id)), "default") => Element::Attribute(id.clone(), String::new()),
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
            (Some(Element::Edge(..)), "data") => Element::Attribute(tag.required("key")?, String::new()),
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
        if let Some(
            Element::Attribute(_, so_far) | Element::Label(_, so_far) | Element::Coordinate(.., so_far),
        ) = self.open.last_mut()
        {
            so_far.push_str(text);
        }
    }

    fn end(&mut self) -> Result<(), ReadError> {
        match (self.open.pop(), self.open.last_mut()) {
            (Some(Element::Attribute(id, text)), Some(Element::Edge(edge))) => {
                edge.attributes.push((attribute_name(&self.edge_keys, id), text));
            }
            (Some(Element::Attribute(id, text)), _) => self.defaults.push((id, text)),
            (Some(Element::Label(cell, text)), _) => {
                self.declarations.label(cell, text.split_whitespace().collect::<Vec<_>>().join(" "));
            }
            (Some(Element::Coordinate(cell, axis, text)), _) => {
                self.builder.coordinates.set(cell, axis, &text)
            }
            (Some(Element::Edge(edge)), _) => {
                edge.close(&self.defaults, self.builder)?;
            }
            _ => {}
        }
        Ok(())
    }
}

impl Document<'_> {
    fn key(&mut self, tag: &Tag) -> Result<Element, ReadError> {
        let id = tag.required("id")?;
        let given_name = tag.keyword("attr.name")?;
        let name = given_name.clone().unwrap_or_else(|| id.to_ascii_lowercase());
        let owner = tag.keyword("for")?.unwrap_or_else(|| "all".to_owned());
        if owner == "node" || owner == "all" {
            if name == "name" || name == "label" {
                self.label_keys.push(id.clone());
            }
            self.axis_keys.extend(Axis::named(&name, Axis::Up).map(|axis| (id.clone(), axis)));
        }
        if owner == "edge" || owner == "all" {
            self.edge_keys.push((id.clone(), given_name));
            return Ok(Element::EdgeKey(id));
        }
        Ok(Element::Other)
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
        if self.has_graph {
            self.declarations.finish(self.builder, tag.text)?;
            self.builder.next_graph(|| tag.line())?;
        } else {
            // All the keys have come by now.
            for (key, _) in &mut self.defaults {
                *key = attribute_name(&self.edge_keys, std::mem::take(key));
            }
        }
        self.has_graph = true;
        if self
            .edge_keys
            .iter()
            .any(|(_, name)| name.as_ref().is_some_and(|name| self.builder.weights.is_wanted(name)))
        {
            self.builder.weights.expect_named();
        }
        self.graph(tag)
    }

    fn graph(&mut self, tag: &Tag) -> Result<Element, ReadError> {
        let inherited = self.open.iter().rev().find_map(|element| match element {
            Element::Graph(direction) => *direction,
            _ => None,
        });
        Ok(Element::Graph(match tag.keyword("edgedefault")?.as_deref() {
            Some("directed") => Some(Direction::OneWay),
            Some("undirected") => Some(Direction::BothWays),
            Some(other) => {
                return Err(tag.error(format!("edgedefault is directed or undirected, not {}", shown(other))));
            }
            None => inherited,
        }))
    }

    fn edge(&mut self, tag: &Tag, default: Option<Direction>) -> Result<Element, ReadError> {
        let direction = match (tag.attribute("directed")?, default) {
            (Some(flag), _) => Direction::from_flag(&flag)
                .ok_or_else(|| tag.error(format!("directed is true or false, not {}", shown(&flag))))?,
            (None, Some(direction)) => direction,
            (None, None) => {
                self.builder.doubt_direction(|| {
                    tag.error("the graph has no edgedefault, so this edge may go one way or both")
                });
                Direction::OneWay
            }
        };
        Edge::open(tag, direction, &mut self.declarations, self.builder).map(Element::Edge)
    }
}

/// What the attribute with this key is called: the key's name, or else its ID.
fn attribute_name(keys: &[(String, Option<String>)], id: String) -> String {
    let is_taken =
        || keys.iter().any(|(_, name)| name.as_ref().is_some_and(|name| name.eq_ignore_ascii_case(&id)));
    match keys.iter().find(|(key, _)| *key == id) {
        Some((_, Some(name))) if !id.eq_ignore_ascii_case("weight") || is_taken() => name.clone(),
        _ if is_taken() => format!("key {id}"),
        _ => id,
    }
}

/// igraph and yEd call their nodes `n0`, `n1`, and within a group `n1::n0`.
fn is_made_up(id: &str) -> bool {
    id.split("::").all(|part| part.strip_prefix('n').is_some_and(|number| number.parse::<u64>().is_ok()))
}
