//! The JSON of WebSnapse 3 and later.
//!
//! It has three layouts: `neurons` and `synapses`; `nodes` and `edges`; and the latter with the fields of each
//! node and edge under `data`.

use psquad_digraph::json_stream::{Refusal, prepare, walk};
use psquad_digraph::{GraphLimits, ReadError, shown};
use serde_json::Value;

use super::NeuronKind;
use super::system::{SAVED_WHILE_CLOSED, System, count};
use crate::foreign::{Model, Translator, is_json};

pub(crate) const WEBSNAPSE_JSON: Translator =
    Translator { format: "WebSnapse JSON", recognises: |_, text| is_system(text), translate: read };

const NEURON_LISTS: [&str; 2] = ["neurons", "nodes"];
const SYNAPSE_LISTS: [&str; 3] = ["synapses", "edges", "links"];

/// Whether some JSON has `neurons` and none of the lists of node-link JSON, or has a neuron among its `nodes`.
fn is_system(text: &str) -> bool {
    let signs = ["\"neurons\"", "\"rules\"", "\"spiketrain\""];
    if !is_json(text) || !signs.iter().any(|key| text.contains(key)) {
        return false;
    }
    let mut has_neuron = false;
    let look = |_: &str, node: Value| {
        let has_behaviour = field(&node, &["rules"]).is_array() || !field(&node, &["spiketrain"]).is_null();
        has_neuron |=
            has_behaviour && matches!(type_of(&node).as_deref(), Some("regular" | "input" | "output"));
        Ok(())
    };
    let Ok(keys) = prepare(text).and_then(|text| walk(&text, &["nodes"], &[], look)) else {
        return false;
    };
    let has = |key: &str| keys.iter().any(|other| other == key);
    has_neuron || has("neurons") && !["links", "edges", "arcs"].into_iter().any(has)
}

fn read(text: &str, limits: &GraphLimits) -> Result<Model, ReadError> {
    let text = &prepare(text)?;
    // A rule of division ends in `[]_i || []_j`, and may stand in a list of its own beside the neurons.
    if let Some(offset) = text.find("||").filter(|_| text.contains("]_")) {
        return Err(ReadError::at(text, offset, "psquad keeps its digraph fixed, so it cannot run division"));
    }
    let mut system = System::default();
    let keys = walk(text, &NEURON_LISTS, &[], |_, neuron| {
        limits.check_cells(system.neuron_count() + 1)?;
        add_neuron(&mut system, &neuron).map_err(Refusal::Malformed)
    })?;
    if !keys.iter().any(|key| SYNAPSE_LISTS.contains(&key.as_str())) {
        return Err(ReadError::on_line(1, "the JSON has neurons, but no list of \"synapses\" or \"edges\""));
    }
    walk(text, &SYNAPSE_LISTS, &[], |_, synapse| {
        limits.check_arcs(system.arc_count() + 1)?;
        add_synapse(&mut system, &synapse).map_err(Refusal::Malformed)
    })?;
    system.into_model()
}

fn add_neuron(system: &mut System, neuron: &Value) -> Result<(), String> {
    let id = text_of(&neuron["id"]).ok_or("expected a neuron with an \"id\"")?;
    let kind = kind_of(neuron).map_err(|cause| format!("neuron {}: {cause}", shown(&id)))?;
    system.add_neuron(id, kind)?;
    if let Some(label) = text_of(&neuron["data"]["id"]) {
        system.add_label(label);
    }
    let position = neuron.get("position").unwrap_or(neuron);
    if let Some((x, y)) = position["x"].as_f64().zip(position["y"].as_f64()) {
        system.add_position(x, y);
    }
    Ok(())
}

fn add_synapse(system: &mut System, synapse: &Value) -> Result<(), String> {
    let from = text_of(field(synapse, &["from", "source"]));
    let to = text_of(field(synapse, &["to", "target"]));
    let (from, to) =
        from.zip(to).ok_or(r#"expected a synapse with "from" and "to", or "source" and "target""#)?;
    system.add_synapse(&from, &to, count_of(synapse, &["weight", "label"]).unwrap_or(Ok(1)))
}

fn kind_of(neuron: &Value) -> Result<NeuronKind, String> {
    let rules = rules_of(neuron)?;
    if field(neuron, &["delay"]).as_f64().is_some_and(|delay| delay > 0.0) {
        return Err(SAVED_WHILE_CLOSED.to_owned());
    }
    match type_of(neuron).as_deref() {
        Some("regular") => {
            let spikes = count_of(neuron, &["content", "spikes"]).unwrap_or(Ok(0))?;
            Ok(NeuronKind::Regular { spikes, rules })
        }
        Some(kind @ ("input" | "output")) if !rules.is_empty() => {
            Err(format!("an {kind} neuron has no rules"))
        }
        Some("input") => {
            digits_of(field(neuron, &["spiketrain", "content", "spikes"])).map(NeuronKind::Input)
        }
        Some("output") => Ok(NeuronKind::Output),
        other => {
            let found = other.map_or("none".to_owned(), shown);
            Err(format!("expected the type `regular`, `input` or `output`, found {found}"))
        }
    }
}

fn type_of(neuron: &Value) -> Option<String> {
    field(neuron, &["neuronType", "nodeType", "type"]).as_str().map(|name| name.trim().to_lowercase())
}

fn rules_of(neuron: &Value) -> Result<Vec<String>, String> {
    let written = field(neuron, &["rules"]);
    let rules = match written {
        Value::Null => Some(Vec::new()),
        Value::Array(rules) => rules.iter().map(|rule| rule.as_str().map(str::to_owned)).collect(),
        _ => None,
    };
    rules.ok_or_else(|| {
        format!("expected \"rules\" to be a list of texts, found {}", shown(&spelling(written)))
    })
}

fn digits_of(content: &Value) -> Result<Vec<u64>, String> {
    if content.is_null() {
        return Ok(Vec::new());
    }
    let text = spelling(content);
    let digits: Option<_> = text.trim().chars().map(|digit| digit.to_digit(10).map(u64::from)).collect();
    digits.ok_or_else(|| format!("expected digits as its content, found {}", shown(&text)))
}

/// The value of the first of these keys that a neuron or a synapse has, under `data` or by itself.
fn field<'a>(item: &'a Value, keys: &[&str]) -> &'a Value {
    let mut values = keys.iter().flat_map(|key| [&item["data"][key], &item[key]]);
    values.find(|value| !value.is_null()).unwrap_or(&Value::Null)
}

/// The number under one of these keys, unless they are all left out. A `null` is an error, since that is how
/// JavaScript saves a number that has gone wrong.
fn count_of(item: &Value, keys: &[&str]) -> Option<Result<u64, String>> {
    let is_given = keys.iter().any(|key| item.get(key).or(item["data"].get(key)).is_some());
    is_given.then(|| count(keys[0], &spelling(field(item, keys))))
}

/// A text, or a number as it is written.
fn text_of(value: &Value) -> Option<String> {
    (value.is_string() || value.is_number()).then(|| spelling(value))
}

/// A text without its quotes, or any other value as JSON.
fn spelling(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}
