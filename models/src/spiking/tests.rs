//! The translation against the definition of a spiking system, followed word for word.

use std::collections::BTreeSet;

use psquad_digraph::{Digraph, GraphLimits, Reader, Source, SplitMix64};
use psquad_psystem::{Engine, Limits, Outcome, Program, RunSpec, Simulation};
use serde_json::{Value, json};

use super::Trains;
use super::counts::Counts;
use super::group::{Grouping, Sharing};
use super::rule::Rule;
use super::text::Text;
use crate::foreign::{self, Contents};

const STEPS: u64 = 12;

/// Bit `n` says whether an expression matches `n` spikes.
type Matches = u128;

fn then(one: Matches, other: Matches) -> Matches {
    (0..128).filter(|count| one >> count & 1 == 1).fold(0, |all, count| all | other << count)
}

fn star(part: Matches) -> Matches {
    (0..7).fold(part | 1, |all, _| then(all, all))
}

fn roll(dice: &mut SplitMix64, bound: usize) -> u64 {
    dice.below(bound) as u64
}

fn expression(dice: &mut SplitMix64, depth: u32) -> (String, Matches) {
    if depth == 0 {
        let count = 1 + roll(dice, 4);
        return (format!("a^{{{count}}}"), 1 << count);
    }
    let ((left, one), (right, other)) = (expression(dice, depth - 1), expression(dice, depth - 1));
    match roll(dice, 6) {
        0 => (format!("({left})^{{*}}"), star(one)),
        1 => (format!(r"\left( {left} \right)^+"), then(one, star(one))),
        2 => (format!("({left})^2"), then(one, one)),
        3 => (format!("({left})({right})"), then(one, other)),
        _ => (format!(r"{left} \cup {right}"), one | other),
    }
}

#[test]
fn an_expression_matches_what_its_parts_add_up_to() {
    let mut dice = SplitMix64::new(1);
    for depth in (1..5).cycle().take(400) {
        let (text, expected) = expression(&mut dice, depth);
        let counts = Rule::parse(&format!(r"{text}/a\to a;0")).unwrap().counts;
        let each = counts.progressions().iter();
        let all = each
            .flat_map(|one| (one.first..128).step_by(if one.step == 0 { 128 } else { one.step as usize }));
        assert_eq!(all.fold(0, |all: Matches, count| all | 1 << count), expected & !1, "{text}");
    }
}

#[test]
fn a_rule_may_be_spelt_in_many_ways() {
    let usual = Rule::parse(r"a(a^{2})^{*}/a^{3}\to a^{12};0").unwrap();
    for text in [r" a \left( a^2 \right)^\ast / a^3 \rightarrow a^12 ; 0 ", r"$a(aa)*/aaa\;->\ a^{ 12 }$"] {
        assert_eq!(Rule::parse(text).as_ref(), Ok(&usual), "{text}");
    }
}

#[test]
fn the_editors_other_spellings_mean_the_same_as_the_latex() {
    for (text, latex) in [
        (r"a^2\to0", r"a^2\to\lambda"),
        ("2a/2a->0;0", r"a^2\to\lambda"),
        ("a->0a;0", r"a\to\lambda"),
        (r"(a|a^{3})/a\to a;0", r"(a\cup a^3)/a\to a"),
        (r"a+/a\to a;0", r"a^+/a\to a"),
        (r"a(aa)\ast/a\to a", r"a(a^2)^*/a\to a"),
        ("12a/10a->3a;2", r"a^{12}/a^{10}\to a^3;2"),
        ("3a+/a->a;0", r"a^3a^*/a\to a"),
        ("3a*/a->a;0", r"a^2a^*/a\to a"),
        ("2a(3a)+/2a->a;0", r"a^2(a^3)^+/a^2\to a"),
    ] {
        assert_eq!(Rule::parse(text).unwrap(), Rule::parse(latex).unwrap(), "{text}");
    }
}

#[test]
fn a_rule_that_does_not_parse_says_why() {
    for (text, cause) in [
        (r"b\to a;0", "found `b→a;0`"),
        (r"a^{2\to a;0", "expected `}`"),
        (r"(a\to a;0", "expected `)`"),
        ("a^2", r"expected `\to`, found the end"),
        (r"a^{+}\to a;0", "the spikes that it consumes"),
        (r"a/a^0\to a;0", "the spikes that it consumes"),
        (r"a\to a^*;0", "after the arrow"),
        (r"a\to a;-1", "expected a delay"),
        (r"a\to a;1;2", "the end of the rule"),
        (r"a^{99999999999999999999}\to a", "fits in 64 bits"),
        (r"(a^{9223372036854775807})^2\to a", "too large"),
        (r"(a^{99991}\cup a^{99989})^*/a\to a", "too intricate"),
        (&"(".repeat(100_000), "nest past the limit"),
    ] {
        assert!(Rule::parse(text).unwrap_err().contains(cause), "{text}: {:?}", Rule::parse(text));
    }
}

#[test]
fn sets_overlap_just_if_they_share_a_number() {
    let mut dice = SplitMix64::new(3);
    let mut overlapping = 0;
    for depth in (0..3).cycle().take(900) {
        let [(one, first), (other, second)] = [(); 2].map(|()| expression(&mut dice, depth));
        let counts = [&one, &other].map(|text| Rule::parse(&format!(r"{text}/a\to a")).unwrap().counts);
        let expected = first & second & !1 != 0;
        assert_eq!(Counts::may_overlap(counts.iter()), expected, "{one} and {other}");
        overlapping += u32::from(expected);
    }
    assert!((200..700).contains(&overlapping), "{overlapping}");
}

#[derive(Clone, Copy)]
struct PlainRule {
    matches: Matches,
    consumed: u64,
    emitted: u64,
    delay: u64,
}

#[derive(Clone, Default)]
struct Neuron {
    spikes: u64,
    rules: Vec<PlainRule>,
    /// The step in which it will emit, and how many spikes.
    due: Option<(u64, u64)>,
}

impl Neuron {
    fn applicable(&self) -> impl Iterator<Item = PlainRule> {
        let applies = |rule: &PlainRule| rule.matches >> self.spikes & 1 == 1 && rule.consumed <= self.spikes;
        self.rules.iter().copied().filter(applies).filter(|_| self.due.is_none())
    }
}

/// Some rules, each with its text. `shape` decides what they look like, and `dice` their numbers.
fn random_rules(shape: &mut SplitMix64, dice: &mut SplitMix64) -> Vec<(String, PlainRule)> {
    let mut rules = Vec::new();
    for _ in 0..roll(shape, 4) {
        let emitted = roll(shape, 3).min(1) * (1 + roll(dice, 2));
        let delay = roll(shape, 3) / 2 * (1 + roll(dice, 3));
        let mut add = |(text, matches): (String, Matches), consumed: u64| {
            let text = format!(r"{text}/a^{{{consumed}}}\to a^{emitted};{delay}");
            rules.push((text, PlainRule { matches, consumed, emitted, delay }));
        };
        let exactly = |count: u64| (format!("a^{{{count}}}"), 1 << count);
        let stepping = |first: u64, step: u64| (format!("a^{first}(a^{step})^*"), star(1 << step) << first);
        let first = 2 + roll(dice, 3);
        let consumed = 1 + roll(dice, 2);
        match roll(shape, 6) {
            0 => add(expression(dice, 2), consumed),
            1 => (first - 1..first + roll(dice, 3)).for_each(|count| add(exactly(count), count)),
            2 => (first..first + 3).rev().for_each(|count| add(exactly(count), 1)),
            3 => add(stepping(first, 1), consumed),
            4 => add(stepping(first, 2 + roll(dice, 2)), consumed),
            _ => {
                let (left, one) = exactly(first - 1);
                let (right, other) = stepping(first + 3, 5 + roll(dice, 2));
                add((format!("({left}|{right})"), one | other), 1);
            }
        }
    }
    rules
}

/// Neurons 0 and 1 are inputs, 2 is the output, and the rest are regular.
struct RandomSystem {
    json: Value,
    inputs: [Vec<u64>; 2],
    neurons: Vec<Neuron>,
    /// The sender, the receiver and the weight.
    synapses: Vec<[u64; 3]>,
}

impl RandomSystem {
    const OUTPUT: usize = 2;

    fn new(dice: &mut SplitMix64) -> Self {
        let size = 5 + dice.below(8);
        let inputs = [(); 2].map(|()| Vec::from_iter((0..roll(dice, 6)).map(|_| roll(dice, 3))));
        let input = |id: usize| {
            let content: String = inputs[id].iter().map(u64::to_string).collect();
            json!({"id": id, "type": "input", "content": content})
        };
        let mut written = vec![input(0), input(1), json!({"id": Self::OUTPUT, "type": "output"})];
        let mut neurons = vec![Neuron::default(); 3];
        let shapes = [roll(dice, 1 << 30), roll(dice, 1 << 30)];
        for id in 3..size {
            let (texts, rules): (Vec<_>, _) =
                random_rules(&mut SplitMix64::new(shapes[id % 2]), dice).into_iter().unzip();
            let spikes = roll(dice, 6);
            written.push(json!({"id": id, "type": "regular", "content": spikes, "rules": texts}));
            neurons.push(Neuron { spikes, rules, due: None });
        }
        let synapses: Vec<_> =
            (0..2 * size).map(|_| [roll(dice, size), roll(dice, size), roll(dice, 3)]).collect();
        let links =
            synapses.iter().map(|[from, to, weight]| json!({"from": from, "to": to, "weight": weight}));
        Self {
            json: json!({"neurons": written, "synapses": Vec::from_iter(links)}),
            inputs,
            neurons,
            synapses,
        }
    }

    /// Runs one form of the translation beside the definition.
    fn check(&self, sharing: Sharing, seen: &mut Seen) {
        let network = super::json::read(&self.json.to_string(), &GraphLimits::default()).unwrap();
        let grouping = Grouping::new(&network, sharing, usize::MAX).unwrap();
        let text = Text(&grouping).to_string();
        let context = format!("{}\n{text}", self.json);
        let spec = spec_of(&text, network.graph.clone());
        let mut neurons = self.neurons.clone();
        let mut run = Simulation::new(spec.clone()).unwrap();
        let mut trains = Trains::of(&spec, usize::MAX).unwrap();
        let mut train = Vec::new();
        run.keep_records();
        for step in 1..=STEPS {
            let ending = run.step().unwrap();
            let record = run.last_record().filter(|record| record.step == step).cloned().unwrap_or_default();
            trains.add_record(&record, &spec).unwrap();
            let mut emitted = vec![0; neurons.len()];
            let mut is_busy = false;
            for (emitted, digits) in emitted.iter_mut().zip(&self.inputs) {
                *emitted = digits.get(step as usize - 1).copied().unwrap_or(0);
                is_busy |= step as usize <= digits.len();
            }
            for (cell, neuron) in (0..).zip(&mut neurons) {
                if neuron.applicable().next().is_some() {
                    // Where there is a choice, the definition follows the run's.
                    let applied = &record.cells.iter().find(|one| one.cell == cell).unwrap().applied;
                    let label = spec.program().rule_label(applied[0].rule);
                    let nth: usize = label.split_once('.').unwrap().1.parse().unwrap();
                    let clause = &grouping.clauses(cell)[nth - 1].clause;
                    let effect =
                        [clause.consumed.or(Some(neuron.spikes as i64)), clause.emitted, clause.delay];
                    let effect = effect.map(|number| number.unwrap_or(0) as u64);
                    let is_it = |rule: &PlainRule| [rule.consumed, rule.emitted, rule.delay] == effect;
                    let rule = neuron.applicable().find(is_it).expect(&context);
                    seen.choices_with_parts +=
                        u32::from(neuron.applicable().count() > 1 && applied.len() > 1);
                    neuron.spikes -= rule.consumed;
                    neuron.due = Some((step + rule.delay, rule.emitted));
                }
                is_busy |= neuron.due.is_some();
                emitted[cell as usize] += neuron.due.take_if(|due| due.0 == step).map_or(0, |due| due.1);
            }
            let before = neurons[Self::OUTPUT].spikes;
            let mut messages = BTreeSet::new();
            for &[from, to, weight] in &self.synapses {
                let neuron = &mut neurons[to as usize];
                let spikes = emitted[from as usize] * weight;
                *if neuron.due.is_some() { &mut seen.lost } else { &mut neuron.spikes } += spikes;
                messages.extend((spikes > 0 && from != to).then_some((from as u32, to as u32)));
            }
            let sent = record
                .cells
                .iter()
                .flat_map(|one| one.sent.iter().flat_map(|sent| &sent.to).map(|&to| (one.cell, to)));
            assert_eq!(BTreeSet::from_iter(sent), messages, "step {step} of {context}");
            let arrived = neurons[Self::OUTPUT].spikes - before;
            train.extend((arrived > 0).then_some((step, u128::from(arrived))));
            assert_eq!(is_busy, !record.cells.is_empty(), "step {step} of {context}");
            let spike = spec.engine().vocabulary().find("a", 0);
            for (neuron, cell) in
                neurons.iter().zip(run.cells().unwrap()).filter(|(one, _)| one.due.is_none())
            {
                let held: u64 =
                    spike.iter().flat_map(|&spike| cell.content.entries_of(spike)).map(|one| one.count).sum();
                assert_eq!(held, neuron.spikes, "step {step} of {context}");
            }
            if ending.is_some() || neurons.iter().any(|neuron| neuron.spikes >= 128) {
                seen.halted += u32::from(ending == Some(Outcome::Halted));
                break;
            }
        }
        let trains = Vec::from_iter(trains.iter().map(|(cell, one)| (cell as usize, &one.first)));
        assert_eq!(trains, [(Self::OUTPUT, &train)], "{context}");
        seen.texts += &text;
    }
}

/// What the random systems have come upon.
#[derive(Default)]
struct Seen {
    lost: u64,
    halted: u32,
    choices_with_parts: u32,
    texts: String,
}

#[test]
fn random_systems_step_as_the_definition_says_in_every_form() {
    let mut dice = SplitMix64::new(2);
    let mut seen = Seen::default();
    for _ in 0..200 {
        let system = RandomSystem::new(&mut dice);
        for sharing in [Sharing::Nothing, Sharing::Weights, Sharing::Everything] {
            system.check(sharing, &mut seen);
        }
    }
    let Seen { lost, halted, choices_with_parts, texts } = seen;
    assert!(lost > 300 && (100..550).contains(&halted), "{lost} {halted}");
    assert!(choices_with_parts > 100, "{choices_with_parts}");
    for sign in
        ["a^(W*P)", "weights(V", "N <= H", "(N-L) % S", "(L2-1)/N", "a^(N-C)", "due(D,P,N-C)", ",Closed"]
    {
        assert!(texts.lines().any(|line| line.contains("->") && line.contains(sign)), "no rule has {sign}");
    }
}

fn spec_of(text: &str, graph: Digraph) -> RunSpec {
    let program = Program::parse("x.json", text).unwrap();
    RunSpec::new(Engine::new(program, 0, Limits { max_steps: STEPS, ..Limits::default() }), graph, 0).unwrap()
}

fn load(json: &str) -> RunSpec {
    load_with(&Reader::default(), json)
}

fn load_with(reader: &Reader, json: &str) -> RunSpec {
    let source = Source::File { name: "x.json".to_owned(), bytes: json.as_bytes().to_vec() };
    let Contents { loaded, program } = foreign::read(reader, source).unwrap();
    spec_of(&program.unwrap().unwrap(), loaded.digraph)
}

/// A ring in which each neuron has these rules, and synapses of unlike weights to the next two.
fn weighted_ring(size: usize, rules: impl Fn(usize) -> Vec<String>) -> String {
    let neurons = (0..size).map(|id| json!({"id": id, "type": "regular", "content": 2, "rules": rules(id)}));
    let synapses = (0..size)
        .flat_map(|id| [1, 2].map(|ahead| json!({"from": id, "to": (id + ahead) % size, "weight": ahead})));
    json!({"neurons": Vec::from_iter(neurons), "synapses": Vec::from_iter(synapses)}).to_string()
}

#[test]
fn the_rules_do_not_grow_with_a_system() {
    let rule_count = |json: String| load(&json).program().rule_labels().len();
    let alike = |_| vec![r"a(aa)*/a\to a".to_owned(), r"(aa)+/aa\to\lambda".to_owned()];
    let with_a_threshold = |id: usize| vec![format!(r"a^{{{id}}}a^*/a^{{{}}}\to a", id + 1)];
    let with_a_table = |id: usize| {
        (1..=id + 6).map(|held| format!(r"a^{{{held}}}\to a^{}", u8::from(held == id + 3))).collect()
    };
    for size in [300, 400] {
        assert_eq!(rule_count(weighted_ring(size, alike)), 3);
        assert_eq!(rule_count(weighted_ring(size, with_a_threshold)), 3);
        assert_eq!(rule_count(weighted_ring(size, with_a_table)), 4);
    }
}

#[test]
fn an_undirected_system_runs_as_if_each_synapse_were_written_both_ways() {
    let run = |spec| Simulation::new(spec).unwrap().finish(false).unwrap();
    for size in [7, 400] {
        let one_way = weighted_ring(size, |_| vec![r"a^+/a\to a".to_owned()]);
        let mut both_ways: Value = serde_json::from_str(&one_way).unwrap();
        let synapses = both_ways["synapses"].as_array_mut().unwrap();
        let mirrored = |one: &Value| json!({"from": one["to"], "to": one["from"], "weight": one["weight"]});
        synapses.extend(Vec::from_iter(synapses.iter().map(mirrored)));

        let undirected = run(load_with(&Reader { undirected: true, ..Reader::default() }, &one_way));
        assert_eq!(undirected, run(load(&both_ways.to_string())));
        assert_eq!(undirected.symbols, 6 * size as u128 * u128::from(STEPS));
    }
}

#[test]
fn a_system_that_chooses_shares_its_rules_only_if_they_would_not_fit() {
    let long_rule = format!(r"{}a^+/a\to a", " ".repeat(150));
    let rule_count = |size| {
        let json = weighted_ring(size, |_| vec![long_rule.clone(); 20]);
        load(&json).program().rule_labels().len()
    };
    assert_eq!(rule_count(100), 2000);
    assert_eq!(rule_count(3500), 40);
}

#[test]
fn synapses_may_come_first_and_numbers_be_pythons() {
    let spec = load(
        r#"{"synapses": [{"from": "b", "to": "a", "weight": 2}, {"to": "a", "from": "b", "weight": 3.0}],
            "neurons": [{"id": "a", "type": "output", "x": NaN}, {"id": "b", "type": "regular", "rules": []}]}"#,
    );
    assert_eq!(Vec::from_iter(spec.graph().arcs()), [(1, 0)]);
    assert_eq!(spec.graph().weight(1, 0), Ok(5));
}

#[test]
fn names_and_rules_stay_inside_comments() {
    let neuron =
        json!({"id": "x\nfinal Open1\r", "type": "regular", "content": 1, "rules": ["a\n\\to\ra;2"]});
    let spec = load(&json!({"neurons": [neuron], "synapses": []}).to_string());
    assert_eq!((spec.program().final_state(), spec.program().warnings()), (None, Vec::new()));
}
