//! Large spiking systems, written once for psquad and once for `benches/baseline/spiking.rs`.

use std::collections::BTreeSet;

use psquad_digraph::SplitMix64;

const SYNAPSES_PER_NEURON: usize = 5;

pub struct System {
    neurons: Vec<Neuron>,
    /// The sender, the receiver and the weight.
    synapses: Vec<[usize; 3]>,
    /// How many of the neurons, at the end, are outputs.
    outputs: usize,
}

struct Neuron {
    spikes: usize,
    rules: Vec<Rule>,
}

/// It applies to `first` spikes, `first + step` and so on. A step of 0 gives `first` alone.
#[derive(Clone, Copy)]
struct Rule {
    first: usize,
    step: usize,
    consumed: usize,
    emitted: usize,
}

impl System {
    /// Random synapses between neurons that fire on an odd count of spikes, and forget two of an even one.
    pub fn network(size: usize, most_weight: usize) -> Self {
        let fire = Rule { first: 1, step: 2, consumed: 1, emitted: 1 };
        let forget = Rule { first: 2, step: 2, consumed: 2, emitted: 0 };
        let mut dice = SplitMix64::new(1);
        let neurons =
            (0..size).map(|_| Neuron { spikes: dice.below(4), rules: vec![fire, forget] }).collect();
        let mut synapses = Vec::new();
        for from in 0..size {
            let receivers: BTreeSet<_> = (0..SYNAPSES_PER_NEURON).map(|_| dice.below(size)).collect();
            for to in receivers.into_iter().filter(|&to| to != from) {
                synapses.push([from, to, 1 + dice.below(most_weight)]);
            }
        }
        Self { neurons, synapses, outputs: 0 }
    }

    /// Adds so many output neurons, each with synapses from a few of the others.
    pub fn with_outputs(mut self, outputs: usize) -> Self {
        let size = self.neurons.len();
        let mut dice = SplitMix64::new(2);
        for to in size..size + outputs {
            let senders: BTreeSet<_> = (0..SYNAPSES_PER_NEURON).map(|_| dice.below(size)).collect();
            self.synapses.extend(senders.into_iter().map(|from| [from, to, 1]));
            self.neurons.push(Neuron { spikes: 0, rules: Vec::new() });
        }
        // In order like the others, or reading the file would take longer for that reason alone.
        self.synapses.sort_unstable();
        self.outputs += outputs;
        self
    }

    /// The three layers that sort `size` numbers. Each neuron of the middle one has `size` rules of its own.
    pub fn sorter(size: usize) -> Self {
        let pass_on = Rule { first: 1, step: 1, consumed: 1, emitted: 1 };
        let inputs = (0..size).map(|nth| Neuron { spikes: size - nth, rules: vec![pass_on] });
        let middle = (0..size).map(|nth| {
            let rule = |held| Rule {
                first: held,
                step: 0,
                consumed: held,
                emitted: usize::from(held == size - nth),
            };
            Neuron { spikes: 0, rules: (1..=size).rev().map(rule).collect() }
        });
        let outputs = (0..size).map(|_| Neuron { spikes: 0, rules: Vec::new() });
        let inward = (0..size).flat_map(|from| (0..size).map(move |to| [from, size + to, 1]));
        let outward = (0..size).flat_map(|from| (from..size).map(move |to| [size + from, 2 * size + to, 1]));
        Self {
            neurons: inputs.chain(middle).chain(outputs).collect(),
            synapses: inward.chain(outward).collect(),
            outputs: 0,
        }
    }

    /// The file that WebSnapse would save.
    pub fn json(&self) -> String {
        let neuron = |(nth, Neuron { spikes, rules }): (usize, &Neuron)| {
            if nth >= self.neurons.len() - self.outputs {
                return format!(r#"{{"id": "n{nth}", "type": "output"}}"#);
            }
            let rules = joined(rules.iter().map(Rule::json), ", ");
            format!(r#"{{"id": "n{nth}", "type": "regular", "content": {spikes}, "rules": [{rules}]}}"#)
        };
        let synapse = |[from, to, weight]: &[usize; 3]| {
            format!(r#"{{"from": "n{from}", "to": "n{to}", "weight": {weight}}}"#)
        };
        let neurons = joined(self.neurons.iter().enumerate().map(neuron), ", ");
        let synapses = joined(self.synapses.iter().map(synapse), ", ");
        format!(r#"{{"neurons": [{neurons}], "synapses": [{synapses}]}}"#)
    }

    /// The numbers that the hand-written simulator reads. No rule has a delay.
    pub fn numbers(&self) -> String {
        let rule = |Rule { first, step, consumed, emitted }: &Rule| {
            format!(" {first} {step} {consumed} {emitted} 0")
        };
        let neuron = |Neuron { spikes, rules }: &Neuron| {
            format!("{spikes} {}{}", rules.len(), joined(rules.iter().map(rule), ""))
        };
        let neurons = joined(self.neurons.iter().map(neuron), "\n");
        let synapses =
            joined(self.synapses.iter().map(|[from, to, weight]| format!("{from} {to} {weight}")), "\n");
        format!("{} {}\n{neurons}\n{synapses}\n", self.neurons.len(), self.synapses.len())
    }
}

impl Rule {
    /// Its LaTeX, as a text of JSON.
    fn json(&self) -> String {
        let Self { first, step, consumed, emitted } = *self;
        let repeated = if step == 0 { String::new() } else { format!("(a^{{{step}}})^{{*}}") };
        let result = if emitted == 0 { r"\\lambda".to_owned() } else { format!("a^{{{emitted}}};0") };
        format!(r#""a^{{{first}}}{repeated}/a^{{{consumed}}}\\to {result}""#)
    }
}

fn joined(parts: impl Iterator<Item = String>, separator: &str) -> String {
    parts.collect::<Vec<_>>().join(separator)
}
