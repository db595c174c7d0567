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
        titles: Vec::new(),
        defaults: Vec::new(),
    };
    xml::walk(text, "gexf", &mut document)?;
    if document.direction.is_none() {
        return Err(xml::at_end(text, "expected a <graph> in <gexf>, but found the end of the file"));
    }
    // Gephi leaves out a weight of 1.
    document.builder.weights.default_to_one();
    document.declarations.finish(document.builder, text)
}

/// An element that is open.
enum Element {
    EdgeAttributes,
    /// An attribute of edges, with its title.
    Attribute(String),
    Default,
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
    /// The IDs and titles of the edges' attributes.
    titles: Vec<(String, String)>,
    /// The attributes that an edge has unless it gives its own.
    defaults: Vec<(String, String)>,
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
            ("attribute", Some(Element::EdgeAttributes), _) => {
                let id = tag.required("id")?;
                let title = tag.keyword("title")?.unwrap_or_else(|| id.clone());
                self.titles.push((id, title.clone()));
                element = Element::Attribute(title);
            }
            ("default", Some(Element::Attribute(title)), _) => {
                self.defaults.push((title.clone(), String::new()));
                element = Element::Default;
            }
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
                edge.attributes.extend(tag.attribute("weight")?.map(|weight| ("weight".to_owned(), weight)));
                element = Element::Edge(edge);
            }
            ("attvalue", Some(Element::Edge(edge)), _) => {
                let id = tag.attribute("for")?.or(tag.attribute("id")?);
                if let Some((_, title)) = self.titles.iter().find(|(known, _)| Some(known) == id.as_ref())
                    // The edge's own weight holds, and of values that change with time the first.
                    && !edge.attributes.iter().any(|(given, _)| given == title)
                {
                    edge.attributes.push((title.clone(), tag.attribute("value")?.unwrap_or_default()));
                }
            }
            _ => {}
        }
        self.open.push(element);
        Ok(())
    }

    fn content(&mut self, text: &str) {
        if let (Some(Element::Default), Some((_, default))) = (self.open.last(), self.defaults.last_mut()) {
            default.push_str(text);
        }
    }

    fn end(&mut self) -> Result<(), ReadError> {
        if let Some(Element::Edge(edge)) = self.open.pop() {
            edge.close(&self.defaults, self.builder)?;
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
