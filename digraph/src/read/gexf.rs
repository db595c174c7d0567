//! GEXF. Nested nodes are flattened, and a dynamic graph has every node and edge that it ever has.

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
        direction: None,
        weight_attribute: None,
        default_weight: None,
    };
    xml::walk(text, "gexf", &mut document)?;
    if document.direction.is_none() {
        return Err(xml::at_end(text, "expected a <graph> in <gexf>, but found the end of the file"));
    }
    document.declarations.finish(document.builder, text)
}

/// An element that is open.
enum Element {
    EdgeAttributes,
    WeightAttribute,
    DefaultWeight,
    Node(Mention),
    Edge(Edge),
    Other,
}

struct Document<'a> {
    builder: &'a mut Builder,
    declarations: Declarations,
    open: Vec<Element>,
    /// Known once the `<graph>` has opened.
    direction: Option<Direction>,
    /// The ID of the edges' attribute that is called `weight`.
    weight_attribute: Option<String>,
    default_weight: Option<String>,
}

impl Handler for Document<'_> {
    fn start(&mut self, tag: &Tag) -> Result<(), ReadError> {
        let within = self.open.iter_mut().rfind(|element| !matches!(element, Element::Other));
        let mut element = Element::Other;
        match (tag.name.as_str(), within, self.direction) {
            ("graph", _, Some(_)) => return Err(tag.error("a GEXF file has only one <graph>")),
            ("graph", ..) => {
                self.direction = direction(tag, "defaultedgetype")?.or(Some(Direction::BothWays))
            }
            ("node" | "edge", _, None) => {
                return Err(tag.error(format!("this <{}> is outside the <graph>", tag.name)));
            }
            ("attributes", ..) if tag.keyword("class")?.is_some_and(|class| class == "edge") => {
                element = Element::EdgeAttributes;
            }
            ("attribute", Some(Element::EdgeAttributes), _)
                if tag.keyword("title")?.is_some_and(|title| title == "weight") =>
            {
                self.weight_attribute = Some(tag.required("id")?);
                element = Element::WeightAttribute;
            }
            ("default", Some(Element::WeightAttribute), _) => element = Element::DefaultWeight,
            ("node", ..) => {
                let cell =
                    self.declarations.declare(self.builder, &tag.required("id")?, (tag.text, tag.offset))?;
                self.declarations.label(cell, tag.attribute("label")?.unwrap_or_default());
                element = Element::Node(cell);
            }
            ("position", Some(&mut Element::Node(cell)), _) => {
                for (name, axis) in [("x", Axis::Right), ("y", Axis::Up)] {
                    self.builder.coordinates.set(cell, axis, &tag.attribute(name)?.unwrap_or_default());
                }
            }
            ("edge", _, Some(default)) => {
                let direction = direction(tag, "type")?.unwrap_or(default);
                let mut edge = Edge::open(tag, direction, &mut self.declarations, self.builder)?;
                edge.weight = tag.attribute("weight")?;
                element = Element::Edge(edge);
            }
            ("attvalue", Some(Element::Edge(edge)), _) if edge.weight.is_none() => {
                let id = tag.attribute("for")?.or(tag.attribute("id")?);
                if id.is_some() && id == self.weight_attribute {
                    edge.weight = tag.attribute("value")?;
                }
            }
            _ => {}
        }
        self.open.push(element);
        Ok(())
    }

    fn content(&mut self, text: &str) {
        if let Some(Element::DefaultWeight) = self.open.last() {
            self.default_weight.get_or_insert_default().push_str(text);
        }
    }

    fn end(&mut self) -> Result<(), ReadError> {
        if let Some(Element::Edge(edge)) = self.open.pop() {
            edge.close(self.default_weight.as_deref(), self.builder)?;
        }
        Ok(())
    }
}

fn direction(tag: &Tag, name: &str) -> Result<Option<Direction>, ReadError> {
    match tag.keyword(name)?.as_deref() {
        None => Ok(None),
        Some("directed") => Ok(Some(Direction::OneWay)),
        Some("undirected" | "mutual") => Ok(Some(Direction::BothWays)),
        Some(other) => {
            Err(tag.error(format!("{name} is directed, undirected or mutual, not {}", shown(other))))
        }
    }
}
