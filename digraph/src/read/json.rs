//! Node-link JSON, as networkx and D3 write it.

use std::borrow::Cow;

use serde_json::Value;

use super::builder::{Builder, Direction};
use super::cells::Mention;
use super::coordinates::Axis;
use super::json_stream::{Refusal, prepare, walk};
use crate::ReadError;
use crate::error::shown;
use crate::weight::Weight;

const LINKS: [&str; 3] = ["links", "edges", "arcs"];
const IDS: [&str; 2] = ["id", "key"];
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
    walk(text, &LINKS, &[], |_, link| graph.link(&link)).map(drop)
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
        let (mut all_known, mut all_numbers, mut all_positions) = (true, true, self.nodes > 0);
        let mut readings_differ = false;
        walk(text, &LINKS, &[], |key, link| {
            for end in ends(&link)? {
                let known = self.builder.known(&spelled(end));
                // Those who wrote positions called the list "links".
                readings_differ |= key == "links" && known != self.position(end);
                all_known &= known.is_some();
                all_numbers &= end.is_number();
                all_positions &= self.position(end).is_some();
            }
            Ok(())
        })?;
        self.by_position = all_positions && (self.ids == 0 && all_numbers || !all_known);
        if all_known && all_positions && all_numbers && readings_differ {
            self.builder.warn(if self.by_position {
                "the ends of links were read as positions in \"nodes\", though they could be the nodes' names"
            } else {
                "the ends of links were read as the nodes' ids, though they could be positions in \"nodes\", \
                 as networkx 1 wrote them"
            });
        } else if self.by_position && self.ids > 0 && self.builder.name(0).parse::<i64>().is_ok() {
            self.builder
                .warn("not every end of a link is a node's id, so all were read as positions in \"nodes\"");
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
        let attributes = link.get(2).or_else(|| field(link, &["attributes"]));
        let holders =
            || [Some(link), attributes].into_iter().flatten().filter_map(Value::as_object).flatten();
        let under =
            |name: &str| holders().find(|(key, _)| key.eq_ignore_ascii_case(name)).map(|(_, value)| value);
        let third = attributes.filter(|third| !third.is_object());
        // D3 calls a weight `value`.
        let given = [field(link, &["weight"]), under("weight"), third, under("value")];
        let weight = match given.into_iter().flatten().min_by_key(|weight| weight.is_null()) {
            None => Weight::ONE,
            Some(Value::Null) => self.builder.weight(""),
            Some(weight) => self.builder.weight(&spelled(weight)),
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
    }
    let mut text = value.to_string();
    text.truncate(text.strip_suffix(".0").unwrap_or(&text).len());
    text.into()
}

fn flag(directed: &Value) -> Result<Direction, Refusal> {
    let directed = spelled(directed);
    Direction::from_flag(&directed)
        .ok_or_else(|| Refusal::Malformed(format!("\"directed\" is true or false, not {}", shown(&directed))))
}
