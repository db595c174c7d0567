//! The translation against the definition of a spiking system, followed word for word.

use psquad_digraph::{Reader, Source, SplitMix64};
use psquad_psystem::{Engine, Limits, Outcome, Program, RunSpec, Simulation};
use serde_json::json;

use super::Trains;
use super::rule::Rule;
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

#[derive(Default)]
struct Neuron {
    spikes: u64,
    /// What each matches, consumes and emits, and its delay.
    rules: Vec<(Matches, u64, u64, u64)>,
    /// The step in which it will emit, and how many spikes.
    due: Option<(u64, u64)>,
}

fn load(json: &serde_json::Value) -> RunSpec {
    let source = Source::File { name: "x.json".to_owned(), bytes: json.to_string().into_bytes() };
    let Contents { loaded, program } = foreign::read(&Reader::default(), source).unwrap();
    let program = Program::parse("x.json", &program.unwrap().unwrap()).unwrap();
    let digraph = loaded.digraph;
    RunSpec::new(Engine::new(program, 0, Limits { max_steps: STEPS, ..Limits::default() }), digraph, 0)
        .unwrap()
}

/// Neuron 0 is the input, 1 the output, and the rest are regular.
#[test]
fn random_systems_step_as_the_definition_says() {
    let (mut dice, mut lost, mut halted) = (SplitMix64::new(2), 0, 0);
    for _ in 0..150 {
        let digits: Vec<u64> = (0..roll(&mut dice, 6)).map(|_| roll(&mut dice, 3)).collect();
        let content: String = digits.iter().map(u64::to_string).collect();
        let mut written =
            vec![json!({"id": 0, "type": "input", "content": content}), json!({"id": 1, "type": "output"})];
        let mut neurons = vec![Neuron::default(), Neuron::default()];
        for id in 2..5 {
            let (mut neuron, mut texts) =
                (Neuron { spikes: roll(&mut dice, 5), ..Neuron::default() }, Vec::new());
            for _ in 0..roll(&mut dice, 4) {
                let ((text, matches), consumed) = (expression(&mut dice, 2), 1 + roll(&mut dice, 2));
                let (emitted, delay) = (roll(&mut dice, 3), roll(&mut dice, 5).saturating_sub(1));
                texts.push(format!(r"{text}/a^{consumed}\to a^{emitted};{delay}"));
                neuron.rules.push((matches, consumed, emitted, delay));
            }
            written.push(json!({"id": id, "type": "regular", "content": neuron.spikes, "rules": texts}));
            neurons.push(neuron);
        }
        let synapses: Vec<[u64; 3]> =
            (0..9).map(|_| [roll(&mut dice, 5), roll(&mut dice, 5), roll(&mut dice, 3)]).collect();
        let links =
            synapses.iter().map(|[from, to, weight]| json!({"from": from, "to": to, "weight": weight}));
        let system = json!({"neurons": written, "synapses": Vec::from_iter(links)});

        let spec = load(&system);
        let (mut run, mut trains) =
            (Simulation::new(spec.clone()).unwrap(), Trains::of(&spec, usize::MAX).unwrap());
        let mut train = Vec::new();
        run.keep_records();
        for step in 1..=STEPS {
            let ending = run.step().unwrap();
            let record = run.last_record().filter(|record| record.step == step).cloned().unwrap_or_default();
            trains.add(&record, &spec).unwrap();
            let (mut emitted, mut is_busy) = ([0; 5], step as usize <= digits.len());
            emitted[0] = digits.get(step as usize - 1).copied().unwrap_or(0);
            for (cell, neuron) in (0..).zip(&mut neurons) {
                let applicable = |rule: &(Matches, u64, u64, u64)| {
                    rule.0 >> neuron.spikes & 1 == 1 && rule.1 <= neuron.spikes
                };
                if neuron.due.is_none() && neuron.rules.iter().any(applicable) {
                    let applied = record.cells.iter().find(|one| one.cell == cell).unwrap().applied[0].rule;
                    let nth: usize =
                        spec.program().rule_label(applied).split_once('.').unwrap().1.parse().unwrap();
                    let rule = neuron.rules[nth - 1];
                    assert!(applicable(&rule), "{system}");
                    (neuron.spikes, neuron.due) = (neuron.spikes - rule.1, Some((step + rule.3, rule.2)));
                }
                is_busy |= neuron.due.is_some();
                emitted[cell as usize] += neuron.due.take_if(|due| due.0 == step).map_or(0, |due| due.1);
            }
            let before = neurons[1].spikes;
            for &[from, to, weight] in &synapses {
                let neuron = &mut neurons[to as usize];
                *if neuron.due.is_some() { &mut lost } else { &mut neuron.spikes } +=
                    emitted[from as usize] * weight;
            }
            train
                .extend((neurons[1].spikes > before).then(|| (step, u128::from(neurons[1].spikes - before))));
            assert_eq!(is_busy, !record.cells.is_empty(), "step {step} of {system}");
            let spike = spec.engine().vocabulary().find("a", 0);
            for (neuron, cell) in
                neurons.iter().zip(run.cells().unwrap()).filter(|(one, _)| one.due.is_none())
            {
                let held: u64 =
                    spike.iter().flat_map(|&spike| cell.content.entries_of(spike)).map(|one| one.count).sum();
                assert_eq!(held, neuron.spikes, "step {step} of {system}");
            }
            if ending.is_some() || neurons.iter().any(|neuron| neuron.spikes >= 128) {
                halted += u32::from(ending == Some(Outcome::Halted));
                break;
            }
        }
        assert_eq!(
            Vec::from_iter(trains.iter().map(|(cell, one)| (cell, &one.first))),
            [(1, &train)],
            "{system}"
        );
    }
    assert!(lost > 100 && (30..140).contains(&halted), "{lost} {halted}");
}

#[test]
fn names_and_rules_stay_inside_comments() {
    let neuron =
        json!({"id": "x\nfinal Open1\r", "type": "regular", "content": 1, "rules": ["a\n\\to\ra;2"]});
    let spec = load(&json!({"neurons": [neuron], "synapses": []}));
    assert_eq!((spec.program().final_state(), spec.program().warnings()), (None, Vec::new()));
}
