//! Translates a spiking neural P system into ordinary rules.
//!
//! Neurons with the same rules share a state, `OpenN`. A rule with a delay leads to `ClosedN`, where
//! a countdown remembers how many spikes the neuron held, and whatever arrives is thrown away.

mod counts;
mod json;
mod rule;
mod system;
#[cfg(test)]
mod tests;
mod text;
mod trains;
mod xmp;

use std::collections::HashMap;

pub(crate) use json::WEBSNAPSE_JSON;
use psquad_digraph::{CellId, CellIndex, Digraph};
use rule::Rule;
pub use trains::{Train, Trains};
pub(crate) use xmp::WEBSNAPSE_XMP;

/// The first line of every translation, by which it is known again.
pub(crate) const HEADING: &str = "# A spiking neural P system. Each copy of `a` is a spike.";
/// The state of the output neurons.
const OUTPUT: &str = "Output";

/// What a file says of a neuron, beyond its place in the digraph.
struct Neuron {
    kind: NeuronKind,
    /// The weight of its synapses to itself, for which a digraph has no arc.
    own_weight: i64,
}

enum NeuronKind {
    /// It starts with some spikes, and applies rules, which are kept as they were written.
    Regular { spikes: u64, rules: Vec<String> },
    /// It emits these numbers of spikes, one number in each step.
    Input(Vec<u64>),
    /// It only receives.
    Output,
}

/// A neuron's rule does not parse.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("neuron `{neuron}`, rule `{rule}`: {cause}")]
struct RuleError {
    neuron: String,
    rule: String,
    cause: String,
}

/// The text of the program that does what these neurons do. They are the digraph's cells, in order.
fn translate(graph: &Digraph, neurons: &[Neuron]) -> Result<String, RuleError> {
    let mut groups = Vec::<Group>::new();
    let mut places = HashMap::new();
    for (cell, neuron) in graph.cells().zip(neurons) {
        let behaviour = match &neuron.kind {
            NeuronKind::Regular { rules, .. } => Behaviour::Rules(rules, Synapses::of(graph, cell, neuron)),
            NeuronKind::Input(_) => Behaviour::Input(Synapses::of(graph, cell, neuron)),
            NeuronKind::Output => Behaviour::Output,
        };
        let place = *places.entry(behaviour.clone()).or_insert(groups.len());
        if place == groups.len() {
            let parse = |rule: &String| {
                let refusal = |cause: String| RuleError {
                    neuron: text::excerpt(&graph.label(cell)),
                    rule: text::excerpt(rule),
                    cause: text::excerpt(&cause),
                };
                Rule::parse(rule).map_err(refusal)
            };
            let rules = behaviour.rules().iter().map(parse).collect::<Result<_, _>>()?;
            groups.push(Group { behaviour, rules, cells: Vec::new() });
        }
        groups[place].cells.push(cell);
    }
    Ok(text::Text { graph, neurons, groups: &groups }.to_string())
}

/// Neurons that differ at most in their content.
struct Group<'a> {
    behaviour: Behaviour<'a>,
    rules: Vec<Rule>,
    cells: Vec<CellIndex>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Behaviour<'a> {
    Rules(&'a [String], Synapses),
    Input(Synapses),
    Output,
}

impl Behaviour<'_> {
    fn rules(&self) -> &[String] {
        if let Self::Rules(rules, _) = self { rules } else { &[] }
    }
}

/// Where a neuron's spikes go, each with a weight above zero.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Synapses(Vec<(Receiver, i64)>);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Receiver {
    Itself,
    EveryChild,
    Child(CellId),
}

impl Synapses {
    fn of(graph: &Digraph, cell: CellIndex, neuron: &Neuron) -> Self {
        let weighted =
            |(nth, &child)| (Receiver::Child(graph.id(child)), graph.weight(cell, nth).unwrap_or(1));
        let mut all: Vec<_> = graph.children(cell).iter().enumerate().map(weighted).collect();
        if all.windows(2).all(|pair| pair[0].1 == pair[1].1) {
            all = vec![(Receiver::EveryChild, all.first().map_or(1, |&(_, weight)| weight))];
        }
        all.insert(0, (Receiver::Itself, neuron.own_weight));
        all.retain(|&(_, weight)| weight > 0);
        Self(all)
    }
}
