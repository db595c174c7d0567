//! A spiking system as a reader puts it together. Neurons become cells, and synapses arcs.

use std::collections::{BTreeMap, HashMap, HashSet};

use psquad_digraph::{CellIndex, Digraph, Position, ReadError, shown};

use super::{Neuron, NeuronKind, translate};
use crate::foreign::{Model, Untranslatable};

/// The refusal of a neuron that was saved while it waited to emit.
pub(super) const SAVED_WHILE_CLOSED: &str =
    "it was saved in the middle of a rule's delay; reset the system in the editor, and save it again";

#[derive(Default)]
pub(super) struct System {
    /// What the file's synapses call each neuron.
    ids: Vec<String>,
    /// What the editor shows, where a file has that too.
    labels: Vec<String>,
    cells: HashMap<String, CellIndex>,
    neurons: Vec<Neuron>,
    positions: Vec<Position>,
    /// Synapses between the same two neurons add up.
    weights: BTreeMap<(CellIndex, CellIndex), i64>,
}

impl System {
    pub(super) fn neuron_count(&self) -> u64 {
        self.neurons.len() as u64
    }

    pub(super) fn arc_count(&self) -> u64 {
        self.weights.len() as u64
    }

    pub(super) fn add_neuron(&mut self, id: String, kind: NeuronKind) -> Result<(), String> {
        if self.cells.insert(id.clone(), self.neurons.len() as CellIndex).is_some() {
            return Err(format!("two neurons are called {}", shown(&id)));
        }
        self.neurons.push(Neuron { kind, own_weight: 0 });
        self.ids.push(id);
        Ok(())
    }

    /// Gives the last neuron a label. Labels become the names if all neurons have different ones.
    pub(super) fn add_label(&mut self, label: String) {
        self.labels.push(label);
    }

    /// Gives the last neuron a position. Positions are kept if all neurons have one.
    pub(super) fn add_position(&mut self, x: f64, y: f64) {
        self.positions.push(Position { x: x as f32, y: y as f32 });
    }

    /// Adds a synapse between two neurons that have been added. `weight` may be the reason why it has none.
    pub(super) fn add_synapse(
        &mut self,
        from: &str,
        to: &str,
        weight: Result<u64, String>,
    ) -> Result<(), String> {
        let this = || format!("the synapse from {} to {}", shown(from), shown(to));
        let cell = |id: &str| {
            let missing = || format!("{} names no neuron: there is none called {}", this(), shown(id));
            self.cells.get(id).copied().ok_or_else(missing)
        };
        let sender = cell(from)?;
        let receiver = cell(to)?;
        let weight = weight.map_err(|cause| format!("{}: {cause}", this()))?;
        let sum = if sender == receiver {
            &mut self.neurons[sender as usize].own_weight
        } else {
            self.weights.entry((sender, receiver)).or_default()
        };
        *sum =
            sum.checked_add_unsigned(weight).ok_or_else(|| format!("{} is too heavy for 64 bits", this()))?;
        Ok(())
    }

    pub(super) fn into_model(self) -> Result<Model, ReadError> {
        let Self { ids, labels, neurons, positions, weights, .. } = self;
        if neurons.is_empty() {
            return Err(ReadError::Empty);
        }
        let labels_differ = labels.iter().collect::<HashSet<_>>().len() == neurons.len();
        let digraph = Digraph::from_arcs(neurons.len(), weights.keys().copied())
            .with_names(if labels_differ { labels } else { ids })
            .with_weights(|from, to| weights[&(from, to)])
            .with_positions(positions);
        let program = translate(&digraph, &neurons).map_err(|error| Untranslatable(error.to_string()));
        Ok(Model { digraph, program })
    }
}

/// Reads the number that a file gives as a neuron's or a synapse's `what`. An editor may save 2 as `2.0`.
pub(super) fn count(what: &str, text: &str) -> Result<u64, String> {
    let digits = text.trim().strip_suffix(".0").unwrap_or(text.trim());
    digits.parse().map_err(|_| {
        format!("expected a whole number that is not negative as its {what}, found {}", shown(text))
    })
}
