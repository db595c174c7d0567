//! Sorts the neurons into groups, each of which has one set of rules in the translation.

use psquad_digraph::CellIndex;
use rustc_hash::FxHashMap;

use super::clause::{Clause, Summary};
use super::network::{Network, NeuronKind};
use super::rulebook::RuleList;
use super::synapses::Synapses;

/// In what the neurons of a group may differ, beside their spikes. They hold that as symbols.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sharing {
    /// In nothing. Each rule of the file becomes one rule.
    Nothing,
    /// In their synapses.
    Weights,
    /// In their synapses, and in the numbers of their rules.
    Everything,
}

/// Every neuron in a group.
pub(super) struct Grouping<'a> {
    pub(super) network: &'a Network,
    pub(super) sharing: Sharing,
    /// The cells of each group, ascending. The groups are in the order of their first cells.
    pub(super) groups: Vec<Vec<CellIndex>>,
    /// The clauses of each [`RuleList`].
    clauses: Vec<Vec<Summary<'a>>>,
}

/// What the neurons of a group have in common.
#[derive(PartialEq, Eq, Hash)]
enum Behaviour {
    /// It holds the first list whose rules are like the neuron's.
    Regular(RuleList, Synapses<i64>),
    Input(Synapses<i64>),
    Output,
}

impl<'a> Grouping<'a> {
    /// It gives up as soon as the groups have more than `most_rules` clauses together.
    pub(super) fn new(network: &'a Network, sharing: Sharing, most_rules: usize) -> Option<Self> {
        let mut grouping = Self { network, sharing, groups: Vec::new(), clauses: Vec::new() };
        let mut first_alike = Vec::new();
        let mut lists_by_shape = FxHashMap::default();
        let mut groups_by_behaviour = FxHashMap::default();
        let mut rules = 0;
        for (cell, neuron) in network.graph.cells().zip(&network.neurons) {
            let behaviour = match neuron.kind {
                NeuronKind::Regular { rules: list, .. } => {
                    if list.0 == grouping.clauses.len() {
                        grouping.add_clauses(list);
                        first_alike.push(match sharing {
                            Sharing::Everything => {
                                *lists_by_shape.entry(grouping.shape(list)).or_insert(list)
                            }
                            Sharing::Nothing | Sharing::Weights => list,
                        });
                    }
                    Behaviour::Regular(first_alike[list.0], grouping.common_synapses(cell))
                }
                NeuronKind::Input(_) => Behaviour::Input(grouping.common_synapses(cell)),
                NeuronKind::Output => Behaviour::Output,
            };
            let group = *groups_by_behaviour.entry(behaviour).or_insert(grouping.groups.len());
            if group == grouping.groups.len() {
                grouping.groups.push(Vec::new());
                rules += grouping.clauses(cell).len().max(1);
                if rules > most_rules {
                    return None;
                }
            }
            grouping.groups[group].push(cell);
        }
        Some(grouping)
    }

    /// A neuron's clauses. An input or an output has none.
    pub(super) fn clauses(&self, cell: CellIndex) -> &[Summary<'a>] {
        self.network.rules_of(cell).map_or(&[], |list| &self.clauses[list.0])
    }

    pub(super) fn synapses(&self, cell: CellIndex) -> Synapses<i64> {
        Synapses::of(self.network, cell, self.sharing)
    }

    fn add_clauses(&mut self, list: RuleList) {
        let rules = self.network.rulebook.rules(list);
        self.clauses.push(match self.sharing {
            Sharing::Nothing => rules.map(Summary::of).collect(),
            Sharing::Weights | Sharing::Everything => Summary::merged(rules),
        });
    }

    /// A list without its numbers, and whether it may choose.
    fn shape(&self, list: RuleList) -> (Vec<Clause<()>>, bool) {
        let shapes = self.clauses[list.0].iter().map(|summary| summary.clause.map(|_, _| ()));
        (shapes.collect(), self.network.rulebook.may_choose(list))
    }

    /// A neuron's synapses, with 1 for each weight that may differ within its group.
    fn common_synapses(&self, cell: CellIndex) -> Synapses<i64> {
        let synapses = self.synapses(cell);
        if self.sharing == Sharing::Nothing { synapses } else { synapses.map(|_, _| 1) }
    }
}
