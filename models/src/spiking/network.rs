//! A spiking system that has been read, and the form that its translation takes.

use psquad_digraph::{CellIndex, Digraph, Reader};
use psquad_psystem::limits::MAX_PROGRAM_BYTES;

use super::group::{Grouping, Sharing};
use super::rulebook::{BadRule, RuleList, Rulebook};
use super::text::{Text, excerpt};
use crate::foreign::{Model, Untranslatable};

/// Up to this many rules, a translation keeps its numbers in the rules, where they are easiest to read.
const FEW_RULES: usize = 256;
/// More rules than this cannot fit in a program, since none takes under 16 bytes.
const MOST_RULES: usize = MAX_PROGRAM_BYTES / 16;

/// What a file says of a neuron, beyond its place in the digraph.
pub(super) struct Neuron {
    pub(super) kind: NeuronKind,
    /// The weight of its synapses to itself, for which a digraph has no arc.
    pub(super) own_weight: i64,
}

pub(super) enum NeuronKind {
    /// It starts with some spikes, and applies rules.
    Regular { spikes: u64, rules: RuleList },
    /// It emits these numbers of spikes, one number in each step.
    Input(Vec<u64>),
    /// It only receives.
    Output,
}

/// A whole system. The neurons are the digraph's cells, in order.
pub(super) struct Network {
    pub(super) graph: Digraph,
    pub(super) neurons: Vec<Neuron>,
    pub(super) rulebook: Rulebook,
}

impl Network {
    pub(super) fn into_model(mut self, reader: &Reader) -> Model {
        // The program holds the synapses, so it must be written for the digraph on which it will run.
        if reader.undirected {
            self.graph = self.graph.symmetric();
        }
        let program = match self.rulebook.first_bad_rule() {
            Some(bad) => Err(self.refusal(bad)),
            None => Ok(self.translate()),
        };
        Model { digraph: self.graph, program }
    }

    fn refusal(&self, bad: &BadRule) -> Untranslatable {
        let has_it = |&cell: &CellIndex| self.rules_of(cell) == Some(bad.list);
        let neuron = self.graph.cells().find(has_it).map(|cell| self.graph.label(cell)).unwrap_or_default();
        let [neuron, rule, cause] = [&neuron, &bad.text, &bad.cause].map(|text| excerpt(text));
        Untranslatable(format!("neuron `{neuron}`, rule `{rule}`: {cause}"))
    }

    /// The rules of a regular neuron.
    pub(super) fn rules_of(&self, cell: CellIndex) -> Option<RuleList> {
        match self.neurons[cell as usize].kind {
            NeuronKind::Regular { rules, .. } => Some(rules),
            NeuronKind::Input(_) | NeuronKind::Output => None,
        }
    }

    /// The text of the program that does what the system does.
    fn translate(&self) -> String {
        // What a seed chooses depends on a rule's place in the program, and sharing moves the rules.
        // So that a seed always gives the same run, neurons that choose share only if they must.
        let most_unshared = if self.rulebook.has_choice() { MOST_RULES } else { FEW_RULES };
        let fits = |text: &String| text.len() <= MAX_PROGRAM_BYTES;
        self.text(Sharing::Nothing, most_unshared)
            .filter(fits)
            .or_else(|| self.text(Sharing::Weights, FEW_RULES).filter(fits))
            .or_else(|| self.text(Sharing::Everything, usize::MAX))
            .unwrap_or_default()
    }

    /// The program in one of its forms, unless that would have more than so many rules.
    fn text(&self, sharing: Sharing, most_rules: usize) -> Option<String> {
        Grouping::new(self, sharing, most_rules).map(|grouping| Text(&grouping).to_string())
    }
}
