//! Spiking neural P systems, in the JSON of the WebSnapse editor. Neurons are cells, and synapses arcs.

use std::collections::{BTreeMap, HashMap};

use psquad_digraph::json_stream::{Refusal, prepare, walk};
use psquad_digraph::{CellIndex, Digraph, GraphLimits, Position, ReadError, shown};
use serde_json::Value;

use super::{Neuron, NeuronKind, translate};
use crate::foreign::{Model, Translator, Untranslatable};

pub(crate) const WEBSNAPSE: Translator =
    Translator { format: "WebSnapse JSON", recognises: |_, text| is_system(text), translate: read };

/// Whether some JSON has the key `neurons`, and none of the lists of node-link JSON.
fn is_system(text: &str) -> bool {
    if !text.trim_start().starts_with('{') || !text.contains("\"neurons\"") {
        return false;
    }
    let Ok(keys) = prepare(text).and_then(|text| walk(&text, &[], &[], |_, _| Ok(()))) else {
        return false;
    };
    let has = |key: &str| keys.iter().any(|other| other == key);
    has("neurons") && !["links", "edges", "arcs"].into_iter().any(has)
}

fn read(text: &str, limits: &GraphLimits) -> Result<Model, ReadError> {
    let text = &prepare(text)?;
    let mut system = System::default();
    let keys = walk(text, &["neurons"], &[], |_, neuron| {
        limits.check_cells(system.neurons.len() as u64 + 1)?;
        system.neuron(&neuron).map_err(Refusal::Malformed)
    })?;
    if !keys.iter().any(|key| key == "synapses") {
        return Err(ReadError::on_line(1, "the JSON has \"neurons\", but no list of \"synapses\""));
    }
    walk(text, &["synapses"], &[], |_, synapse| {
        limits.check_arcs(system.weights.len() as u64 + 1)?;
        system.synapse(&synapse).map_err(Refusal::Malformed)
    })?;
    let System { names, neurons, positions, weights, .. } = system;
    if neurons.is_empty() {
        return Err(ReadError::Empty);
    }
    let digraph = Digraph::from_arcs(neurons.len(), weights.keys().copied())
        .with_names(names)
        .with_weights(|from, to| weights[&(from, to)])
        .with_positions(positions);
    let program = translate(&digraph, &neurons).map_err(|error| Untranslatable(error.to_string()));
    Ok(Model { digraph, program })
}

#[derive(Default)]
struct System {
    names: Vec<String>,
    cells: HashMap<String, CellIndex>,
    neurons: Vec<Neuron>,
    positions: Vec<Position>,
    /// Synapses between the same two neurons add up.
    weights: BTreeMap<(CellIndex, CellIndex), i64>,
}

impl System {
    fn neuron(&mut self, neuron: &Value) -> Result<(), String> {
        let name = text_of(&neuron["id"]).ok_or("expected a neuron with an \"id\"")?;
        if self.cells.insert(name.clone(), self.neurons.len() as CellIndex).is_some() {
            return Err(format!("two neurons are called {}", shown(&name)));
        }
        let kind = kind_of(neuron).map_err(|cause| format!("neuron {}: {cause}", shown(&name)))?;
        let [x, y] = ["x", "y"].map(|axis| neuron["position"][axis].as_f64());
        self.positions.extend(x.zip(y).map(|(x, y)| Position { x: x as f32, y: y as f32 }));
        self.neurons.push(Neuron { kind, own_weight: 0 });
        self.names.push(name);
        Ok(())
    }

    fn synapse(&mut self, synapse: &Value) -> Result<(), String> {
        let [Some(from), Some(to)] = ["from", "to"].map(|end| text_of(&synapse[end])) else {
            return Err("expected a synapse with \"from\" and \"to\"".to_owned());
        };
        let this = || format!("the synapse from {} to {}", shown(&from), shown(&to));
        let cell = |name: &String| {
            let missing = || format!("{} names no neuron: there is none called {}", this(), shown(name));
            self.cells.get(name).copied().ok_or_else(missing)
        };
        let (ends, written) = ((cell(&from)?, cell(&to)?), &synapse["weight"]);
        let weight = if written.is_null() { Some(1) } else { count_of(written) };
        let weight = weight.ok_or_else(|| format!("{}: {}", this(), not_a_count("weight", written)))?;
        let sum = match ends {
            (from, to) if from == to => &mut self.neurons[from as usize].own_weight,
            _ => self.weights.entry(ends).or_default(),
        };
        *sum =
            sum.checked_add_unsigned(weight).ok_or_else(|| format!("{} is too heavy for 64 bits", this()))?;
        Ok(())
    }
}

fn kind_of(neuron: &Value) -> Result<NeuronKind, String> {
    let (content, written) = (&neuron["content"], &neuron["rules"]);
    let rules = written.as_array().map_or(written.is_null().then(Vec::new), |rules| {
        rules.iter().map(|rule| rule.as_str().map(str::to_owned)).collect()
    });
    let rules =
        rules.ok_or_else(|| format!("expected \"rules\" to be a list of texts, found {}", found(written)))?;
    match neuron["type"].as_str() {
        Some("regular") => {
            let spikes = if content.is_null() { Some(0) } else { count_of(content) };
            Ok(NeuronKind::Regular { spikes: spikes.ok_or_else(|| not_a_count("content", content))?, rules })
        }
        Some(kind @ ("input" | "output")) if !rules.is_empty() => {
            Err(format!("an {kind} neuron has no rules"))
        }
        Some("input") => {
            let text = text_of(content).or(content.is_null().then(String::new));
            let digits =
                text.and_then(|text| text.trim().chars().map(|c| Some(c.to_digit(10)? as u8)).collect());
            digits
                .map(NeuronKind::Input)
                .ok_or_else(|| format!("expected digits as its content, found {}", found(content)))
        }
        Some("output") => Ok(NeuronKind::Output),
        _ => {
            Err(format!("expected the type `regular`, `input` or `output`, found {}", found(&neuron["type"])))
        }
    }
}

/// A text, or a number as it is written.
fn text_of(value: &Value) -> Option<String> {
    value.as_str().map(str::to_owned).or_else(|| value.as_number().map(ToString::to_string))
}

/// An editor may save a count as `2`, `2.0` or `"2"`.
fn count_of(value: &Value) -> Option<u64> {
    let text = text_of(value)?;
    text.trim().strip_suffix(".0").unwrap_or(text.trim()).parse().ok()
}

fn not_a_count(what: &str, value: &Value) -> String {
    format!("expected a whole number that is not negative as its {what}, found {}", found(value))
}

fn found(value: &Value) -> String {
    if value.is_null() {
        "none".to_owned()
    } else {
        shown(&text_of(value).unwrap_or_else(|| value.to_string()))
    }
}
