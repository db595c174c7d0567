//! Where a neuron's spikes go.

use psquad_digraph::{CellId, CellIndex};

use super::group::Sharing;
use super::network::Network;
use super::parameters::{Row, Variable};

/// A neuron's synapses, but for those of weight 0. `N` is as in a [`Clause`](super::clause::Clause).
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Synapses<N> {
    /// The weight of those to the neuron itself.
    pub(super) own: Option<N>,
    pub(super) outward: Outward<N>,
}

/// The synapses to other neurons.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Outward<N> {
    /// They all have this weight.
    Even(N),
    /// The rules name each child, with its weight.
    Listed(Vec<(CellId, i64)>),
    /// The neuron holds a symbol for each, with the child and the weight.
    Held,
}

impl Synapses<i64> {
    pub(super) fn of(Network { graph, neurons, .. }: &Network, cell: CellIndex, sharing: Sharing) -> Self {
        let children = graph.children(cell);
        let weight = |nth: usize| graph.weight(cell, nth).unwrap_or(1);
        let first = if children.is_empty() { 1 } else { weight(0) };
        let outward = if (1..children.len()).all(|nth| weight(nth) == first) {
            if first > 0 { Outward::Even(first) } else { Outward::Listed(Vec::new()) }
        } else if sharing == Sharing::Nothing {
            let all = children.iter().enumerate().map(|(nth, &child)| (graph.id(child), weight(nth)));
            Outward::Listed(all.filter(|&(_, weight)| weight > 0).collect())
        } else {
            Outward::Held
        };
        Self { own: Some(neurons[cell as usize].own_weight).filter(|&weight| weight > 0), outward }
    }

    /// The synapses with what `change` makes of each number, which it gets with the variable that may stand for it.
    pub(super) fn map<M>(&self, mut change: impl FnMut(Variable, i64) -> M) -> Synapses<M> {
        let own = self.own.map(|weight| change(Variable('V', 0), weight));
        let outward = match &self.outward {
            Outward::Even(weight) => Outward::Even(change(Variable('W', 0), *weight)),
            Outward::Listed(children) => Outward::Listed(children.clone()),
            Outward::Held => Outward::Held,
        };
        Synapses { own, outward }
    }

    pub(super) fn row(&self) -> Row {
        let mut row = Row::new();
        self.map(|variable, weight| row.push((variable, weight)));
        row
    }
}
