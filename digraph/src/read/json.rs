//! Node-link JSON, as networkx and D3 write it.

use std::borrow::Cow;

use serde_json::Value;
use smallvec::SmallVec;

use super::builder::{Builder, Direction};
use super::cells::Mention;
use super::coordinates::Axis;
use super::json_stream::{Refusal, prepare, walk};
use crate::ReadError;
use crate::error::shown;

const LINKS: [&str; 3] = ["links", "edges", "arcs"];
const IDS: [&str; 2] = ["id", "key"];
/// What a link has that cannot be its weight.
const STRUCTURE: [&str; 6] = ["source", "target", "from", "to", "directed", "undirected"];
const NAMES: [&str; 2] = ["name", "label"];

pub(super) fn read(text: &str, builder: &mut Builder) -> Result<(), ReadError> {
    let text = &prepare(text)?;
    let mut graph =
        Graph { builder, direction: Direction::OneWay, nodes: 0, ids: 0, names: 0, by_position: false };
    let keys = walk(text, &["nodes"], &["directed", "options"], |key, value| match key {
        "nodes" => graph.node(&value),
        _ => graph.option(key, &value),
    })?;
    check_keys(&keys)?;
    graph.choose_how_ends_are_read(text)?;
    walk(text, &LINKS, &[], |_, link| graph.link(&link))?;
    if graph.nodes == 0 { builder.check_look_alikes(text) } else { Ok(()) }
}

fn check_keys(keys: &[String]) -> Result<(), ReadError> {
    let has = |key: &str| keys.iter().any(|other| other == key);
    match keys.iter().filter(|key| LINKS.contains(&key.as_str())).collect::<Vec<_>>()[..] {
        _ if has("_subgraph_cnt") => Err(ReadError::Foreign("Graphviz's JSON output")),
        [_] => Ok(()),
        [] if has("elements") => Err(ReadError::Foreign("Cytoscape JSON")),
        [] if has("adjacency") => Err(ReadError::Foreign("networkx's adjacency JSON")),
        [] => {
            Err(ReadError::on_line(1, "this JSON is not in node-link form: it has no \"links\" or \"edges\""))
        }
        [one, other, ..] => Err(ReadError::on_line(
            1,
            format!("the JSON has both \"{one}\" and \"{other}\"; keep one of them"),
        )),
    }
}

struct Graph<'a> {
    builder: &'a mut Builder,
    direction: Direction,
    nodes: usize,
    /// How many nodes have an ID.
    ids: usize,
    /// How many nodes have no ID, but a name of their own.
    names: usize,
    /// Whether an end that is a number is a position in `nodes`.
    by_position: bool,
}

impl Graph<'_> {
    fn option(&mut self, key: &str, value: &Value) -> Result<(), Refusal> {
        if key == "directed" {
            self.direction = flag(value)?;
        } else if value["type"] == "undirected" {
            self.direction = Direction::BothWays;
        }
        Ok(())
    }

    fn node(&mut self, node: &Value) -> Result<(), Refusal> {
        self.nodes += 1;
        self.builder.limits.check_cells(self.nodes as u64)?;
        self.place(node);
        let id = if node.is_object() { field(node, &IDS) } else { Some(node) };
        let Some(name) = id.or_else(|| field(node, &NAMES)).map(spelled) else { return Ok(()) };
        match (self.builder.known(&name), id) {
            (Some(_), Some(_)) => {
                return Err(Refusal::Malformed(format!("a second node has the id {}", shown(&name))));
            }
            (Some(_), None) => {}
            (None, Some(_)) => self.ids += 1,
            (None, None) => self.names += 1,
        }
        self.builder.cell(&name)?;
        Ok(())
    }

    /// networkx has `"pos": [x, y]`, D3 has `x` and `y`, and others keep those within a field.
    fn place(&mut self, node: &Value) {
        let cell = self.nodes as Mention - 1;
        let inner = field(node, &["pos", "position", "attributes"]);
        let pair = inner
            .and_then(Value::as_array)
            .into_iter()
            .flat_map(|pair| [Axis::Right, Axis::Up].into_iter().zip(pair));
        let fields = [Some(node), inner].into_iter().flatten().filter_map(Value::as_object).flatten();
        let named = fields.filter_map(|(key, value)| Some((Axis::named(key, Axis::Down)?, value)));
        for (axis, value) in pair.chain(named) {
            self.builder.coordinates.set(cell, axis, &spelled(value));
        }
    }

    /// Ends are IDs if the nodes have IDs and every end is one. Otherwise numbers are positions.
    fn choose_how_ends_are_read(&mut self, text: &str) -> Result<(), ReadError> {
        if self.ids + self.names < self.nodes {
            if self.ids > 0 {
                return Err(ReadError::on_line(1, "some nodes have an \"id\" and some have none"));
            }
            self.builder.number_cells(0, self.nodes as u64)?;
        }
        if self.nodes == 0 {
            return Ok(());
        }
        let mut all_known = true;
        let mut all_numbers = true;
        let mut all_positions = true;
        let mut readings_differ = false;
        walk(text, &LINKS, &[], |_, link| {
            for end in ends(&link)? {
                let known = self.builder.known(&spelled(end));
                readings_differ |= known != self.position(end);
                all_known &= known.is_some();
                all_numbers &= end.is_number();
                all_positions &= self.position(end).is_some();
            }
            Ok(())
        })?;
        self.by_position = all_positions && (self.ids == 0 && all_numbers || !all_known);
        if all_known && readings_differ && self.by_position {
            let cause = "the ends of links may be the nodes' names or positions in \"nodes\"; give each node an \"id\"";
            return Err(ReadError::on_line(1, cause));
        }
        Ok(())
    }

    fn link(&mut self, link: &Value) -> Result<(), Refusal> {
        let [from, to] = ends(link)?;
        let ends = (self.cell(from)?, self.cell(to)?);
        let direction = match field(link, &["directed"]) {
            Some(directed) => flag(directed)?,
            None if link["undirected"] == true => Direction::BothWays,
            None => self.direction,
        };
        let inner = link.get(2).or_else(|| field(link, &["attributes"]));
        let weight = match inner {
            Some(third) if !third.is_object() => self.builder.weights.named(&written(third)),
            _ => {
                let fields = [inner, Some(link)].into_iter().flatten().filter_map(Value::as_object).flatten();
                let is_attribute = |(key, _): &(&String, &Value)| {
                    !STRUCTURE.iter().any(|other| key.eq_ignore_ascii_case(other))
                };
                let attributes: SmallVec<[_; 4]> =
                    fields.filter(is_attribute).map(|(key, value)| (key, written(value))).collect();
                self.builder.weights.among_or_value(&attributes)
            }
        };
        Ok(self.builder.edge(ends, direction, weight)?)
    }

    fn position(&self, end: &Value) -> Option<Mention> {
        spelled(end).parse().ok().filter(|&position| (position as usize) < self.nodes)
    }

    fn cell(&mut self, end: &Value) -> Result<Mention, Refusal> {
        let name = spelled(end);
        match (self.position(end), self.builder.known(&name)) {
            (Some(position), _) if self.by_position => Ok(position),
            (_, Some(cell)) => Ok(cell),
            _ if self.nodes == 0 => Ok(self.builder.cell(&name)?),
            // Another end is the one at fault, and will be named.
            (Some(position), None) if self.ids == 0 => Ok(position),
            _ => Err(Refusal::Malformed(format!(
                "a link ends in {}, which is not one of the nodes",
                shown(&name)
            ))),
        }
    }
}

/// The first of these keys that an object has, in any letter case.
fn field<'a>(object: &'a Value, keys: &[&str]) -> Option<&'a Value> {
    let object = object.as_object()?;
    let value = |key: &&str| {
        object.get(*key).or_else(|| Some(object.iter().find(|(k, _)| k.eq_ignore_ascii_case(key))?.1))
    };
    keys.iter().filter_map(value).find(|value| !value.is_null())
}

fn ends(link: &Value) -> Result<[&Value; 2], Refusal> {
    let end = |keys: [&str; 2], nth: usize| {
        let end = field(link, &keys).or_else(|| link.get(nth));
        let end = end.ok_or_else(|| Refusal::Malformed(format!("this link has no \"{}\"", keys[0])))?;
        // D3 puts the node itself in place of its ID.
        Ok::<_, Refusal>(field(end, &["id", "index", "name"]).unwrap_or(end))
    };
    Ok([end(["source", "from"], 0)?, end(["target", "to"], 1)?])
}

/// A value as a name. `1.0` is the same number as `1`, and networkx writes a tuple as a list.
fn spelled(value: &Value) -> Cow<'_, str> {
    if let Value::String(text) = value {
        return text.into();
    } else if let Some(whole) = value.as_i64() {
        return whole.to_string().into();
    }
    let mut text = value.to_string();
    text.truncate(text.strip_suffix(".0").unwrap_or(&text).len());
    text.into()
}

/// An attribute's value as text, which is empty for null.
fn written(value: &Value) -> Cow<'_, str> {
    if value.is_null() { "".into() } else { spelled(value) }
}

fn flag(directed: &Value) -> Result<Direction, Refusal> {
    let directed = spelled(directed);
    Direction::from_flag(&directed)
        .ok_or_else(|| Refusal::Malformed(format!("\"directed\" is true or false, not {}", shown(&directed))))
}
