//! A spiking system as a reader puts it together. Neurons become cells, and synapses arcs.

use compact_str::CompactString;
use psquad_digraph::{CellIndex, Digraph, Position, ReadError, shown};
use rustc_hash::{FxHashMap, FxHashSet};

use super::network::{Network, Neuron, NeuronKind};
use super::rulebook::Rulebook;

/// The refusal of a neuron that was saved while it waited to emit.
pub(super) const SAVED_WHILE_CLOSED: &str =
    "it was saved in the middle of a rule's delay; reset the system in the editor, and save it again";

/// The sender and the receiver of a synapse.
type Ends = (CellIndex, CellIndex);

#[derive(Default)]
pub(super) struct System {
    /// What the file's synapses call each neuron.
    ids: Vec<String>,
    /// What the editor shows, where a file has that too.
    labels: Vec<String>,
    /// Short names lie in the table itself, which saves a cache miss for each end of a synapse.
    cells: FxHashMap<CompactString, CellIndex>,
    rulebook: Rulebook,
    neurons: Vec<Neuron>,
    positions: Vec<Position>,
    /// Each with its weight. Several may have the same ends.
    synapses: Vec<(Ends, u64)>,
}

impl System {
    pub(super) fn neuron_count(&self) -> u64 {
        self.neurons.len() as u64
    }

    pub(super) fn synapse_count(&self) -> u64 {
        self.synapses.len() as u64
    }

    /// The kind of a neuron that starts with so many spikes, and has these rules.
    pub(super) fn regular<'t>(&mut self, spikes: u64, rules: impl Iterator<Item = &'t str>) -> NeuronKind {
        NeuronKind::Regular { spikes, rules: self.rulebook.enter(rules) }
    }

    pub(super) fn add_neuron(&mut self, id: &str, kind: NeuronKind) -> Result<(), String> {
        if self.cells.insert(id.into(), self.neurons.len() as CellIndex).is_some() {
            return Err(format!("two neurons are called {}", shown(id)));
        }
        self.neurons.push(Neuron { kind, own_weight: 0 });
        self.ids.push(id.to_owned());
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
        let this = || describe_synapse(from, to);
        let cell = |id: &str| {
            let missing = || format!("{} names no neuron: there is none called {}", this(), shown(id));
            self.cells.get(id).copied().ok_or_else(missing)
        };
        // Files tend to list a neuron's synapses together.
        let last_sender = self.synapses.last().map(|&((sender, _), _)| sender);
        let sender =
            last_sender.filter(|&sender| self.ids[sender as usize] == from).map_or_else(|| cell(from), Ok)?;
        let receiver = cell(to)?;
        let weight = weight.map_err(|cause| format!("{}: {cause}", this()))?;
        self.synapses.push(((sender, receiver), weight));
        Ok(())
    }

    pub(super) fn into_network(mut self) -> Result<Network, ReadError> {
        if self.neurons.is_empty() {
            return Err(ReadError::Empty);
        }
        let arcs = self.add_up_synapses()?;
        let Self { ids, labels, neurons, positions, rulebook, .. } = self;
        let labels_differ = labels.iter().collect::<FxHashSet<_>>().len() == neurons.len();
        // The arcs are in the digraph's own order.
        let mut weights = arcs.iter().map(|&(_, weight)| weight);
        let graph = Digraph::from_arcs(neurons.len(), arcs.iter().map(|&(ends, _)| ends))
            .with_names(if labels_differ { labels } else { ids })
            .with_weights(|_, _| weights.next().unwrap_or(1))
            .with_positions(positions);
        Ok(Network { graph, neurons, rulebook })
    }

    /// Takes the synapses, and gives one for each two neurons, in order. A neuron keeps the one to itself.
    fn add_up_synapses(&mut self) -> Result<Vec<(Ends, i64)>, ReadError> {
        let mut synapses = std::mem::take(&mut self.synapses);
        synapses.sort_unstable_by_key(|&(ends, _)| ends);
        let mut arcs = Vec::with_capacity(synapses.len());
        for parallel in synapses.chunk_by(|one, other| one.0 == other.0) {
            let (from, to) = parallel[0].0;
            let sum = parallel.iter().try_fold(0_i64, |sum, &(_, weight)| sum.checked_add_unsigned(weight));
            let weight = sum.ok_or_else(|| {
                let this = describe_synapse(&self.ids[from as usize], &self.ids[to as usize]);
                ReadError::on_line(1, format!("{this} is too heavy for 64 bits"))
            })?;
            if from == to {
                self.neurons[from as usize].own_weight = weight;
            } else {
                arcs.push(((from, to), weight));
            }
        }
        Ok(arcs)
    }
}

fn describe_synapse(from: &str, to: &str) -> String {
    format!("the synapse from {} to {}", shown(from), shown(to))
}

/// Reads the number that a file gives as a neuron's or a synapse's `what`. An editor may save 2 as `2.0`.
pub(super) fn count(what: &str, text: &str) -> Result<u64, String> {
    let digits = text.trim().strip_suffix(".0").unwrap_or(text.trim());
    digits.parse().map_err(|_| {
        format!("expected a whole number that is not negative as its {what}, found {}", shown(text))
    })
}
