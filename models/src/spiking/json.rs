//! The JSON of WebSnapse 3 and later.
//!
//! It has three layouts: `neurons` and `synapses`; `nodes` and `edges`; and the latter with the fields of each
//! node and edge under `data`.

use std::borrow::Cow;

use psquad_digraph::json_stream::{Refusal, prepare, walk_as};
use psquad_digraph::{GraphLimits, ReadError, shown};

use super::json_value::{Json, Key};
use super::network::{Network, NeuronKind};
use super::system::{SAVED_WHILE_CLOSED, System, count};
use crate::foreign::{Translator, is_json};

pub(crate) const WEBSNAPSE_JSON: Translator = Translator {
    format: "WebSnapse JSON",
    recognises: |_, text| is_system(text),
    translate: |text, reader| Ok(read(text, &reader.limits)?.into_model(reader)),
};

const NEURON_LISTS: [&str; 2] = ["neurons", "nodes"];
const SYNAPSE_LISTS: [&str; 3] = ["synapses", "edges", "links"];

/// Whether some JSON lists a neuron, or has `neurons` and none of the lists of node-link JSON.
fn is_system(text: &str) -> bool {
    let signs = ["\"neurons\"", "\"rules\"", "\"spiketrain\""];
    if !is_json(text) || !signs.iter().any(|key| text.contains(key)) {
        return false;
    }
    let mut has_neuron = false;
    let mut look = |text: &str| {
        walk_as(text, &NEURON_LISTS, &[], |_, node: Json<'_>| {
            has_neuron = is_neuron(&node);
            // A refusal ends the walk, so the rest of a large file is not read twice.
            if has_neuron { Err(Refusal::Malformed(String::new())) } else { Ok(()) }
        })
    };
    let keys = with_standard_numbers(text).and_then(|text| look(&text)).unwrap_or_default();
    let has = |key: &str| keys.iter().any(|other| other == key);
    has_neuron || has("neurons") && !["links", "edges", "arcs"].into_iter().any(has)
}

fn is_neuron(node: &Json<'_>) -> bool {
    let has_rules = matches!(field(node, &[Key::Rules]), Json::List(_));
    (has_rules || !field(node, &[Key::Spiketrain]).is_null())
        && matches!(type_of(node).as_deref(), Some("regular" | "input" | "output"))
}

/// The text without Python's `NaN` and `Infinity`. Looking for them first is much quicker than mending.
fn with_standard_numbers(text: &str) -> Result<Cow<'_, str>, ReadError> {
    if text.contains("NaN") || text.contains("Infinity") { prepare(text) } else { Ok(text.into()) }
}

pub(super) fn read(text: &str, limits: &GraphLimits) -> Result<Network, ReadError> {
    let text = &*with_standard_numbers(text)?;
    // A rule of division ends in `[]_i || []_j`, and may stand in a list of its own beside the neurons.
    if text.contains("]_")
        && let Some(offset) = text.find("||")
    {
        return Err(ReadError::at(text, offset, "psquad keeps its digraph fixed, so it cannot run division"));
    }
    let mut system = System::default();
    // Synapses name neurons. So those that stand before the neurons wait for a second walk.
    let mut synapses_wait = false;
    let lists = [&NEURON_LISTS[..], &SYNAPSE_LISTS].concat();
    let keys = walk_as(text, &lists, &[], |list, item: Json<'_>| {
        if NEURON_LISTS.contains(&list) {
            return add_neuron(&mut system, &item, limits);
        }
        synapses_wait |= system.neuron_count() == 0;
        if synapses_wait { Ok(()) } else { add_synapse(&mut system, &item, limits) }
    })?;
    if !keys.iter().any(|key| SYNAPSE_LISTS.contains(&key.as_str())) {
        return Err(ReadError::on_line(1, "the JSON has neurons, but no list of \"synapses\" or \"edges\""));
    }
    if synapses_wait {
        walk_as(text, &SYNAPSE_LISTS, &[], |_, item: Json<'_>| add_synapse(&mut system, &item, limits))?;
    }
    system.into_network()
}

fn add_neuron(system: &mut System, neuron: &Json<'_>, limits: &GraphLimits) -> Result<(), Refusal> {
    limits.check_cells(system.neuron_count() + 1)?;
    let no_id = || Refusal::Malformed("expected a neuron with an \"id\"".to_owned());
    let id = neuron.get(Key::Id).and_then(name_of).ok_or_else(no_id)?;
    let kind = kind_of(neuron, system).map_err(|cause| format!("neuron {}: {cause}", shown(&id)));
    kind.and_then(|kind| system.add_neuron(&id, kind)).map_err(Refusal::Malformed)?;
    if let Some(label) = neuron.get(Key::Data).and_then(|data| name_of(data.get(Key::Id)?)) {
        system.add_label(label.into_owned());
    }
    let position = neuron.get(Key::Position).unwrap_or(neuron);
    let coordinate = |axis| position.get(axis)?.as_number()?.as_f64();
    if let Some((x, y)) = coordinate(Key::X).zip(coordinate(Key::Y)) {
        system.add_position(x, y);
    }
    Ok(())
}

fn add_synapse(system: &mut System, synapse: &Json<'_>, limits: &GraphLimits) -> Result<(), Refusal> {
    limits.check_arcs(system.synapse_count() + 1)?;
    let from = name_of(field(synapse, &[Key::From, Key::Source]));
    let to = name_of(field(synapse, &[Key::To, Key::Target]));
    let (Some(from), Some(to)) = (from, to) else {
        let cause = r#"expected a synapse with "from" and "to", or "source" and "target""#;
        return Err(Refusal::Malformed(cause.to_owned()));
    };
    let weight = count_of(synapse, "weight", &[Key::Weight, Key::Label]).unwrap_or(Ok(1));
    system.add_synapse(&from, &to, weight).map_err(Refusal::Malformed)
}

fn kind_of(neuron: &Json<'_>, system: &mut System) -> Result<NeuronKind, String> {
    let rules = rules_of(neuron)?;
    let delay = field(neuron, &[Key::Delay]).as_number().and_then(serde_json::Number::as_f64);
    if delay.is_some_and(|delay| delay > 0.0) {
        return Err(SAVED_WHILE_CLOSED.to_owned());
    }
    match type_of(neuron).as_deref() {
        Some("regular") => {
            let spikes = count_of(neuron, "content", &[Key::Content, Key::Spikes]).unwrap_or(Ok(0))?;
            Ok(system.regular(spikes, rules.iter().filter_map(Json::as_text)))
        }
        Some(kind @ ("input" | "output")) if !rules.is_empty() => {
            Err(format!("an {kind} neuron has no rules"))
        }
        Some("input") => {
            digits_of(field(neuron, &[Key::Spiketrain, Key::Content, Key::Spikes])).map(NeuronKind::Input)
        }
        Some("output") => Ok(NeuronKind::Output),
        other => {
            let found = other.map_or("none".to_owned(), shown);
            Err(format!("expected the type `regular`, `input` or `output`, found {found}"))
        }
    }
}

fn type_of(neuron: &Json<'_>) -> Option<String> {
    let name = field(neuron, &[Key::NeuronType, Key::NodeType, Key::Type]).as_text()?;
    Some(name.trim().to_lowercase())
}

/// A neuron's rules, which are all texts.
fn rules_of<'a>(neuron: &'a Json<'a>) -> Result<&'a [Json<'a>], String> {
    match field(neuron, &[Key::Rules]) {
        Json::Null => Ok(&[]),
        Json::List(rules) if rules.iter().all(|rule| rule.as_text().is_some()) => Ok(rules),
        other => Err(format!("expected \"rules\" to be a list of texts, found {}", shown(&other.spelling()))),
    }
}

fn digits_of(content: &Json<'_>) -> Result<Vec<u64>, String> {
    if content.is_null() {
        return Ok(Vec::new());
    }
    let text = content.spelling();
    let digits: Option<_> = text.trim().chars().map(|digit| digit.to_digit(10).map(u64::from)).collect();
    digits.ok_or_else(|| format!("expected digits as its content, found {}", shown(&text)))
}

/// The value of the first of these keys that a neuron or a synapse has, under `data` or by itself.
///
/// It is `None` if they are all left out, and null only if none has another value.
fn given<'a>(item: &'a Json<'a>, keys: &[Key]) -> Option<&'a Json<'a>> {
    let data = item.get(Key::Data);
    let mut found = None;
    for &key in keys {
        for value in [data.and_then(|data| data.get(key)), item.get(key)] {
            match value {
                Some(Json::Null) => found = value,
                Some(_) => return value,
                None => {}
            }
        }
    }
    found
}

/// What is [`given`] under these keys, or else null.
fn field<'a>(item: &'a Json<'a>, keys: &[Key]) -> &'a Json<'a> {
    given(item, keys).unwrap_or(&Json::Null)
}

/// The number under one of these keys, unless they are all left out. A `null` is an error, since that is how
/// JavaScript saves a number that has gone wrong.
fn count_of(item: &Json<'_>, what: &str, keys: &[Key]) -> Option<Result<u64, String>> {
    let value = given(item, keys)?;
    Some(
        value
            .as_number()
            .and_then(serde_json::Number::as_u64)
            .map_or_else(|| count(what, &value.spelling()), Ok),
    )
}

/// A text, or a number as it is written.
fn name_of<'a>(value: &'a Json<'a>) -> Option<Cow<'a, str>> {
    matches!(value, Json::Text(_) | Json::Number(_)).then(|| value.spelling())
}
