//! Every verdict against that of a naive evaluator, on random small programs and claims.
//!
//! The evaluator shares only a cell's step with the checker. It keeps whole cells, reads them without patterns, and
//! decides the words of time by fixpoints.

use std::collections::BTreeMap;

use psquad_digraph::{CellIndex, SplitMix64};
use psquad_psystem::{Address, Cell, Engine, Entry, Limits, MoveLister, Outcome, Ports, RunSpec, Simulation};

use super::{on, program, verify};
use crate::claims::Claimed;
use crate::verify::single::with_max_steps;
use crate::verify::{Choices, ClaimVerdict, Counterexample, Method, Options, When};

fn pick<'a>(dice: &mut SplitMix64, items: &[&'a str]) -> &'a str {
    items[dice.below(items.len())]
}

/// Each cell always holds one `p(X)`, and drops its mail after a step, so there are few configurations.
fn random_program(dice: &mut SplitMix64, may_choose: bool) -> String {
    let mut text = "start S0\neach p(ID%2) m(0)^0\ngeneral m(1)\n".to_owned();
    for state in 0..2 {
        let is_block = may_choose && dice.below(3) == 0;
        text += if is_block { "one {\n" } else { "" };
        for _ in 0..1 + dice.below(2) {
            let right = pick(dice, &["p(X)", "p(1-X)", "p(X) down(m(X))", "p(1-X) down(m(1))", "p(R)"]);
            let condition = pick(dice, &["", "", "| m(1)", "not m(0)", "| m(X)", "if X == 1"]);
            let (right, condition) = match right {
                "p(R)" if may_choose => (right, "if R in 0..1"),
                "p(R)" => ("p(0)", condition),
                _ => (right, condition),
            };
            text += &format!("S{state} p(X) ->min S{} {right} {condition}\n", dice.below(3));
        }
        text += if is_block { "}\n" } else { "" };
    }
    text + "S0,S1,S2 m(_) ->max _\nS1 m(_) ->max S0\nS0 m(_) ->max S1\nS0,S1 m(_) ->max S2"
}

/// A cell as the evaluator reads it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Seen {
    state: String,
    p: i64,
    /// The copies of `m(0)` and of `m(1)`.
    mail: [i64; 2],
    has_crashed: bool,
}

fn see(spec: &RunSpec, cell: &Cell, has_crashed: bool) -> Seen {
    let mut seen =
        Seen { state: spec.program().state_name(cell.state).to_owned(), p: 0, mail: [0; 2], has_crashed };
    for Entry { symbol, count } in cell.content.entries() {
        let value = symbol.arg(0).unwrap().as_int().unwrap();
        match spec.engine().vocabulary().name(symbol.functor()) {
            "p" => seen.p = value,
            _ => seen.mail[value as usize] = count as i64,
        }
    }
    seen
}

#[derive(Debug)]
struct Node {
    cells: Vec<Seen>,
    has_halted: bool,
    /// Each with whether the step needs no crash and no loss.
    next: Vec<(usize, bool)>,
}

impl Node {
    fn live(&self) -> impl Iterator<Item = &Seen> {
        self.cells.iter().filter(|cell| !cell.has_crashed)
    }

    /// The two ends of each arc of a ring, unless one has crashed.
    fn arcs(&self) -> impl Iterator<Item = (&Seen, &Seen)> {
        let ends = self.cells.iter().zip(self.cells.iter().cycle().skip(1));
        ends.filter(|(from, to)| !from.has_crashed && !to.has_crashed)
    }
}

type Test = Box<dyn Fn(&Node) -> bool>;

fn random_statement(dice: &mut SplitMix64, depth: usize) -> (String, Test) {
    if depth > 0 && dice.below(2) == 0 {
        let (left, p) = random_statement(dice, depth - 1);
        let (right, q) = random_statement(dice, depth - 1);
        return match dice.below(4) {
            0 => (format!("(not {left} and {right})"), Box::new(move |it| !p(it) && q(it))),
            1 => (format!("({left} or {right})"), Box::new(move |it| p(it) || q(it))),
            2 => (format!("({left} implies {right})"), Box::new(move |it| !p(it) || q(it))),
            _ => (format!("not {left}"), Box::new(move |it| !p(it))),
        };
    }
    type Atom = fn(&Node) -> bool;
    let atoms: [(&str, Atom); 16] = [
        ("halted", |it| it.has_halted),
        ("(all: S2)", |it| it.live().all(|cell| cell.state == "S2")),
        ("(some: S1 p(1))", |it| it.live().any(|cell| cell.state == "S1" && cell.p == 1)),
        ("(none: m(_))", |it| it.live().all(|cell| cell.mail == [0, 0])),
        ("(at most 1: S0)", |it| it.live().filter(|cell| cell.state == "S0").count() <= 1),
        ("(agree: p(V))", |it| it.live().all(|one| it.live().all(|other| one.p == other.p))),
        ("(agree with crashed: p(V))", |it| it.cells.iter().all(|cell| cell.p == it.cells[0].p)),
        ("(some with crashed: m(1))", |it| it.cells.iter().any(|cell| cell.mail[1] > 0)),
        ("(cell 2: p(0))", |it| !it.cells[1].has_crashed && it.cells[1].p == 0),
        ("(no arc: p(C) -> p(C))", |it| it.arcs().all(|(from, to)| from.p != to.p)),
        ("(every arc: p(A) -> p(B) if B <= A)", |it| it.arcs().all(|(from, to)| to.p <= from.p)),
        ("(some arc: S1 p(A) -> not m(A))", |it| {
            it.arcs().any(|(from, to)| from.state == "S1" && to.mail[from.p as usize] == 0)
        }),
        ("count(p(1)) * 2 >= CELLS", |it| 2 * it.live().filter(|cell| cell.p == 1).count() >= it.cells.len()),
        ("sum(K + 1: m(K)) = 2", |it| {
            it.live().map(|cell| cell.mail[0] + 2 * cell.mail[1]).sum::<i64>() == 2
        }),
        ("min(X: p(X)) < max(X: p(X))", |it| it.live().any(|one| it.live().any(|other| one.p < other.p))),
        ("sum(1: m(_)) != 1", |it| it.live().flat_map(|cell| cell.mail).sum::<i64>() != 1),
    ];
    let (text, test) = atoms[dice.below(atoms.len())];
    (text.to_owned(), Box::new(test))
}

/// Some runs. One that halts takes a step from its last configuration to itself.
struct Graph {
    nodes: Vec<Node>,
    firsts: Vec<usize>,
}

impl Graph {
    /// Changes a set, one node at a time, until `rule` agrees with it everywhere.
    fn fixpoint(&self, start: bool, rule: impl Fn(&Node, &[bool]) -> bool) -> Vec<bool> {
        let mut set = vec![start; self.nodes.len()];
        loop {
            let before = set.clone();
            for nth in (0..set.len()).rev() {
                set[nth] = rule(&self.nodes[nth], &set);
            }
            if set == before {
                return set;
            }
        }
    }

    /// Where every run gets to the goal, with the condition true until then.
    fn until(&self, condition: impl Fn(&Node) -> bool, goal: &Test) -> Vec<bool> {
        self.fixpoint(false, |node, set| {
            goal(node) || condition(node) && node.next.iter().all(|(to, _)| set[*to])
        })
    }

    fn holds(&self, form: usize, p: &Test, q: &Test) -> bool {
        let all = || self.nodes.iter().enumerate();
        match form {
            0 => all().all(|(_, node)| p(node)),
            1 => all().all(|(_, node)| !p(node)),
            2 => self.firsts.iter().all(|&first| self.until(|_| true, p)[first]),
            3 => self.firsts.iter().all(|&first| self.until(p, q)[first]),
            4 => all().all(|(_, node)| !p(node) || node.next.iter().all(|(to, _)| q(&self.nodes[*to]))),
            5 => all().zip(self.until(|_| true, q)).all(|((_, node), gets_there)| !p(node) || gets_there),
            6 => !self.until(|_| true, p).contains(&false),
            7 => all().filter(|(_, node)| !p(node)).all(|(nth, _)| {
                !self.fixpoint(false, |node, set| node.next.iter().any(|(to, _)| *to == nth || set[*to]))[nth]
            }),
            8 => all().any(|(_, node)| p(node)),
            _ => {
                let can = |node: &Node, set: &[bool]| {
                    p(node) || node.next.iter().any(|(to, free)| *free && set[*to])
                };
                !self.fixpoint(false, can).contains(&false)
            }
        }
    }
}

const FORMS: [&str; 10] = [
    "always P",
    "never P",
    "eventually P",
    "P until Q",
    "always P implies next Q",
    "always P implies eventually Q",
    "always eventually P",
    "eventually always P",
    "possibly P",
    "always possibly P",
];

/// A claim in each form.
fn random_claims(dice: &mut SplitMix64) -> Vec<(String, Test, Test)> {
    let claim = |form: &str| {
        let (left, p) = random_statement(dice, 2);
        let (right, q) = random_statement(dice, 1);
        (form.replace('P', &left).replace('Q', &right), p, q)
    };
    FORMS.into_iter().map(claim).collect()
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Life {
    Alive,
    /// It has taken its last step.
    Crashing,
    Crashed,
}

#[derive(Clone)]
struct World {
    cells: Vec<(Cell, Life)>,
    losses: u32,
}

/// Every combination of one item from each list.
fn product<T: Clone>(lists: impl Iterator<Item = Vec<T>>) -> Vec<Vec<T>> {
    lists.fold(vec![Vec::new()], |all, list| {
        all.iter()
            .flat_map(|earlier| {
                list.iter().map(move |item| [&earlier[..], std::slice::from_ref(item)].concat())
            })
            .collect()
    })
}

/// A message, with its sender and its receiver.
type Letter = (usize, usize, Vec<Entry>);

/// All that can follow when the cells have stepped, with whether that needs no crash and no loss.
fn deliveries(spec: &RunSpec, world: &World, mail: &[Letter], choices: Choices) -> Vec<(World, bool)> {
    let lives = world.cells.iter().map(|(_, life)| match life {
        Life::Alive => vec![Life::Alive, Life::Crashing],
        _ => vec![Life::Crashed],
    });
    let mut all = Vec::new();
    for lives in product(lives) {
        for lost in product(mail.iter().map(|_| vec![false, true])) {
            let mut next = world.clone();
            for ((from, to, entries), &is_lost) in mail.iter().zip(&lost) {
                next.losses += u32::from(is_lost && lives[*from] != Life::Crashing);
                for entry in entries.iter().filter(|_| !is_lost && lives[*to] != Life::Crashed) {
                    next.cells[*to].0.content.add(entry, spec.engine().vocabulary()).unwrap();
                }
            }
            for (cell, life) in next.cells.iter_mut().zip(&lives) {
                cell.1 = *life;
            }
            let crashes = lives.iter().filter(|life| **life != Life::Alive).count() as u32;
            if crashes <= choices.crashes && next.losses <= choices.drops {
                all.push((next, !lost.contains(&true) && !lives.contains(&Life::Crashing)));
            }
        }
    }
    all
}

/// What can follow a configuration, or nothing if the run halts there.
fn successors(spec: &RunSpec, world: &World, choices: Choices) -> Option<Vec<(World, bool)>> {
    let moves = (0..).zip(&world.cells).map(|(index, (cell, life)): (CellIndex, _)| {
        let at = Address { cell: index, id: spec.graph().id(index) };
        let moves = MoveLister::new(spec.engine()).moves(cell, at, 1, &spec.ports(index), 100).unwrap();
        let evolving: Vec<_> =
            moves.into_iter().filter(|one| one.evolved && *life == Life::Alive).map(Some).collect();
        if evolving.is_empty() { vec![None] } else { evolving }
    });
    let combinations = product(moves);
    if combinations[0].iter().all(Option::is_none)
        && world.cells.iter().all(|(_, life)| *life != Life::Crashing)
    {
        return None;
    }
    let mut all = Vec::new();
    for combination in combinations {
        let mut stepped = world.clone();
        let mut mail = Vec::new();
        for (from, one) in combination.into_iter().enumerate() {
            let Some(one) = one else { continue };
            stepped.cells[from].0 = one.cell;
            for (ports, entries) in one.sent {
                let to = |port| spec.ports(from as CellIndex).port(port).cell as usize;
                mail.extend(ports.map(|port| (from, to(port), entries.clone())));
            }
        }
        all.extend(deliveries(spec, &stepped, &mail, choices));
    }
    Some(all)
}

fn all_runs(spec: &RunSpec, choices: Choices) -> Graph {
    let seen = |world: &World| -> Vec<Seen> {
        world.cells.iter().map(|(cell, life)| see(spec, cell, *life == Life::Crashed)).collect()
    };
    let mut numbers = BTreeMap::new();
    let mut number = |world: World, worlds: &mut Vec<World>| {
        let lives: Vec<Life> = world.cells.iter().map(|(_, life)| *life).collect();
        *numbers.entry((seen(&world), lives, world.losses)).or_insert_with(|| {
            worlds.push(world);
            worlds.len() - 1
        })
    };
    let mut worlds = Vec::new();
    let start =
        World { cells: spec.first_cells().map(|cell| (cell.unwrap(), Life::Alive)).collect(), losses: 0 };
    let firsts = deliveries(spec, &start, &[], choices)
        .into_iter()
        .map(|(first, _)| number(first, &mut worlds))
        .collect();
    let mut nodes = Vec::new();
    while let Some(world) = worlds.get(nodes.len()).cloned() {
        assert!(nodes.len() < 5_000, "the program was meant to have few configurations");
        let after = successors(spec, &world, choices);
        let has_halted = after.is_none();
        let after = after.unwrap_or_else(|| vec![(world.clone(), true)]);
        let next = after.into_iter().map(|(next, is_free)| (number(next, &mut worlds), is_free)).collect();
        nodes.push(Node { cells: seen(&world), has_halted, next });
    }
    Graph { nodes, firsts }
}

/// The one run of a counterexample, as the real engine makes it. If it is cut short, its end has no next step.
fn replayed(found: &Counterexample) -> Graph {
    let spec = &found.spec;
    let crashes: Vec<_> = spec.graph().cells().map(|cell| spec.engine().faults().crash_step(cell)).collect();
    let last_crash = crashes.iter().flatten().copied().max().unwrap_or(0);
    let is_cut = found.outcome == Some(Outcome::StepLimit);
    let mut nodes: Vec<Node> = Vec::new();
    for step in 0..=if is_cut { found.steps } else { found.steps.max(last_crash) } {
        let mut run = Simulation::new(with_max_steps(spec.clone(), step)).unwrap();
        let has_halted = run.run().unwrap() == Outcome::Halted && step >= last_crash;
        let cell = |(nth, cell): (usize, &Cell)| match nodes.last() {
            Some(before) if crashes[nth].is_some_and(|crash| crash <= step) => {
                Seen { has_crashed: true, ..before.cells[nth].clone() }
            }
            _ => see(spec, cell, false),
        };
        let cells = run.cells().unwrap().iter().enumerate().map(cell).collect();
        nodes.push(Node { cells, has_halted, next: vec![(step as usize + 1, true)] });
    }
    let end = nodes.len() - 1;
    nodes[end].next = match found.flaw.breach().unwrap().when {
        When::ForEver(since) => {
            assert_eq!(nodes[since as usize].cells, nodes[end].cells, "the loop does not close");
            vec![(since as usize + 1, true)]
        }
        _ if nodes[end].has_halted => vec![(end, true)],
        _ => Vec::new(),
    };
    Graph { nodes, firsts: vec![0] }
}

fn verdicts(text: &str, claims: &[(String, Test, Test)], options: Options) -> Vec<ClaimVerdict> {
    let claims = claims.iter().map(|(claim, ..)| Claimed::Formula(claim.clone())).collect();
    let choices = Choices { max_configurations: 20_000, ..options.choices };
    verify(text, Options { claims, choices, ..options })
        .unwrap()
        .claims
        .into_iter()
        .map(|(_, verdict)| verdict)
        .collect()
}

#[test]
fn every_verdict_is_the_naive_one_and_every_counterexample_breaks_its_claim() {
    let mut dice = SplitMix64::new(1);
    let mut counts = [[0; 2]; FORMS.len()];
    for case in 0..120 {
        let text = random_program(&mut dice, case % 4 > 0);
        let choices = Choices {
            crashes: u32::from(case % 5 == 0),
            drops: u32::from(case % 3 == 0),
            ..Choices::default()
        };
        let has_faults = choices.crashes + choices.drops > 0;
        let graph = if has_faults { "ring:2" } else { pick(&mut dice, &["ring:2", "ring:3"]) };
        let method = if has_faults || case % 7 == 0 { Method::Search } else { Method::EveryRun };
        let digraph = psquad_digraph::family(graph, &Default::default()).unwrap();
        let spec = RunSpec::new(Engine::new(program(&text), 0, Limits::default()), digraph, 0).unwrap();
        let runs = all_runs(&spec, choices);
        let claims = random_claims(&mut dice);
        let found = verdicts(&text, &claims, Options { method, choices, ..on(graph) });
        for (form, ((claim, p, q), verdict)) in claims.iter().zip(found).enumerate() {
            let holds = runs.holds(form, p, q);
            let case = format!("{claim} on {graph}, {choices:?}\n{text}");
            counts[form][usize::from(holds)] += 1;
            match verdict {
                ClaimVerdict::Holds { .. } => assert!(holds, "{case}"),
                ClaimVerdict::Unknown(reason) => panic!("{reason}: {case}"),
                ClaimVerdict::Fails(failure) => {
                    let found = failure.counterexample;
                    assert!(!holds, "{found}: {case}");
                    assert!(
                        FORMS[form] == "possibly P" || !replayed(&found).holds(form, p, q),
                        "{found}: {case}"
                    );
                }
            }
        }
    }
    assert!(counts.iter().flatten().all(|&count| count >= 10), "{counts:?}");
}

/// One run skips quiet steps and keeps its readings up to date, where the search does neither.
#[test]
fn under_given_faults_a_single_run_and_a_search_agree() {
    const FAULTS: [&str; 9] = [
        "drop 1>2 at 1",
        "delay 1>2 at ..2 by 4",
        "delay *>* at 1 by 3 in order",
        "repeat *>1 at ..3",
        "freeze 1 at 2..6",
        "crash 2 at 2",
        "crash 2 at 5",
        "put 1 at 8: m(1)",
        "put * at 2..3: m(0)",
    ];
    let mut dice = SplitMix64::new(2);
    for _ in 0..60 {
        let mut text = random_program(&mut dice, false);
        for _ in 0..1 + dice.below(3) {
            text += &format!("\nfault {}", pick(&mut dice, &FAULTS));
        }
        let claims = random_claims(&mut dice);
        let [one, other] = [Method::EveryRun, Method::Search].map(|method| {
            let found = verdicts(&text, &claims, Options { method, ..on("ring:3") });
            let holds = |verdict: &ClaimVerdict| match verdict {
                ClaimVerdict::Unknown(reason) => panic!("{reason}: {text}"),
                verdict => matches!(verdict, ClaimVerdict::Holds { .. }),
            };
            claims.iter().map(|(claim, ..)| claim).zip(found.iter().map(holds)).collect::<Vec<_>>()
        });
        assert_eq!(one, other, "{text}");
    }
}
