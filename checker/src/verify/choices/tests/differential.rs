//! The search against a naive one, and against real runs, on random programs that always halt.

use std::collections::BTreeSet;

use psquad_digraph::{CellIndex, SplitMix64};
use psquad_psystem::{Address, Cell, Engine, Entry, Limits, MoveLister, Outcome, Ports, RunSpec, Simulation};

use crate::claims::{Claims, Configuration};
use crate::parallel::MemoryShare;
use crate::verify::Choices;
use crate::verify::choices::Search;
use crate::verify::choices::trace::Wrong;
use crate::verify::judge::{Agenda, Duty, Finding, Judge};
use crate::verify::over_time::Trail;
use crate::verify::tests::{on, program};
use crate::verify::work::{Context, Stop};

/// Each cell as text, or nothing if it has crashed.
type Ending = Vec<Option<String>>;

fn pick<'a>(dice: &mut SplitMix64, items: &[&'a str]) -> &'a str {
    items[dice.below(items.len())]
}

/// Each rule leads to a later state, or only consumes.
fn random_program(dice: &mut SplitMix64) -> String {
    let mut text = "start S0\neach a p(ID%2)\ngeneral p(2) b\n".to_owned();
    for state in 0..3 {
        let is_block = dice.below(3) == 0;
        text += if is_block { "one {\n" } else { "" };
        for _ in 0..1 + dice.below(2) {
            let (left, mode) = (
                pick(dice, &["p(X)", "p(X)", "a p(X)", "b p(X)", "q(X)"]),
                pick(dice, &["min", "min", "max"]),
            );
            let right =
                pick(dice, &["p(X)", "q(X) down(p(X))", "down(q(1-X) b)", "a down[2](p(X))", "down(b) p(R)"]);
            let guard =
                if right.contains('R') { "if R in 0..1" } else { pick(dice, &["", "", "not b", "if X < 2"]) };
            text += &format!("S{state} {left} ->{mode} S{} {right} {guard}\n", state + 1 + dice.below(4) / 3);
        }
        text += if is_block { "}\n" } else { "" };
    }
    text + pick(dice, &["", "S1,S3 b ->min _", "S2,S3 q(X) ->max _"])
}

fn spec(text: &str, graph: &str, seed: u64, faults: &[&str]) -> RunSpec {
    let graph = psquad_digraph::family(graph, &Default::default()).unwrap();
    let mut spec = RunSpec::new(Engine::new(program(text), seed, Limits::default()), graph, 0).unwrap();
    faults.iter().for_each(|fault| spec.add_fault(fault).unwrap());
    spec
}

fn show(spec: &RunSpec, cell: &Cell) -> Option<String> {
    let content = spec.engine().vocabulary().show_entries(cell.content.entries());
    Some(format!("{} {content}", spec.program().state_name(cell.state)))
}

/// The endings of the search. Some of its configurations are also replayed by a real run.
fn endings(spec: &RunSpec, choices: Choices) -> BTreeSet<Ending> {
    let claims = Claims::new(&[], spec.engine()).unwrap();
    let options = on("ring:1");
    let judge =
        Judge::new(&claims, &Agenda { claims: Vec::new(), duty: Duty::EndWell }, &options, spec).unwrap();
    let context = Context { share: MemoryShare::WHOLE, deadline: Default::default(), progress: &drop };
    let mut search = Search::new(spec, &judge, choices, None, context).unwrap();
    assert!(search.visit_all().is_ok());
    let count = search.space.configurations.len();
    for node in (0..count as u32).rev().step_by(count.div_ceil(12)) {
        let replayed = search.counterexample(Wrong::Found(Finding::StepLimit), &Trail::to(node));
        assert!(matches!(replayed, Stop::Failed(_)), "{node} does not replay");
    }
    let mut endings = BTreeSet::new();
    for visited in (0..count as u32).map(|node| search.visit(node)).filter(Configuration::has_halted) {
        let ending = visited.snapshot();
        let cells = ending.cells.iter().zip(&ending.crashed);
        endings.insert(cells.map(|(cell, has_crashed)| show(spec, cell).filter(|_| !has_crashed)).collect());
    }
    assert_eq!(endings.len(), search.endings.len());
    endings
}

/// Keeps whole cells, remembers no move, and loses some messages and cells.
struct Naive<'a> {
    spec: &'a RunSpec,
    crashes: u32,
    seen: BTreeSet<(Ending, u32)>,
    endings: BTreeSet<Ending>,
}

/// A message, with its sender and its receiver.
type Letter = (usize, CellIndex, Vec<Entry>);

impl Naive<'_> {
    fn visit(&mut self, cells: Vec<Option<Cell>>, drops: u32) {
        let shown: Ending = cells.iter().map(|cell| show(self.spec, cell.as_ref()?)).collect();
        if self.seen.insert((shown.clone(), drops)) && !self.step_from(0, cells, Vec::new(), false, drops) {
            self.endings.insert(shown);
        }
    }

    /// Steps the cells from the `nth` on, and says whether any evolved.
    fn step_from(
        &mut self,
        nth: usize,
        cells: Vec<Option<Cell>>,
        mail: Vec<Letter>,
        evolved: bool,
        drops: u32,
    ) -> bool {
        let Some(cell) = cells.get(nth) else {
            if evolved {
                self.crash_from(0, cells, &mail, drops);
            }
            return evolved;
        };
        let Some(cell) = cell else { return self.step_from(nth + 1, cells, mail, evolved, drops) };
        let (at, ports) =
            (Address { cell: nth as CellIndex, id: nth as i64 + 1 }, self.spec.ports(nth as CellIndex));
        let mut any = false;
        for one in MoveLister::new(self.spec.engine()).moves(cell, at, 1, &ports, 1000).unwrap() {
            let (mut cells, mut mail) = (cells.clone(), mail.clone());
            cells[nth] = Some(one.cell);
            for (by, entries) in one.sent {
                mail.extend(by.map(|port| (nth, ports.port(port).cell, entries.clone())));
            }
            any |= self.step_from(nth + 1, cells, mail, evolved || one.evolved, drops);
        }
        any
    }

    fn crash_from(&mut self, nth: usize, mut cells: Vec<Option<Cell>>, mail: &[Letter], drops: u32) {
        if nth == cells.len() {
            return self.deliver(cells, mail, drops);
        }
        self.crash_from(nth + 1, cells.clone(), mail, drops);
        if cells[nth].take().is_some()
            && cells.iter().filter(|cell| cell.is_none()).count() as u32 <= self.crashes
        {
            self.crash_from(nth + 1, cells, mail, drops);
        }
    }

    fn deliver(&mut self, mut cells: Vec<Option<Cell>>, mail: &[Letter], drops: u32) {
        let Some(((from, to, entries), rest)) = mail.split_first() else { return self.visit(cells, drops) };
        if cells[*from].is_none() {
            self.deliver(cells.clone(), rest, drops);
        } else if drops > 0 {
            self.deliver(cells.clone(), rest, drops - 1);
        }
        if let Some(cell) = &mut cells[*to as usize] {
            entries
                .iter()
                .for_each(|entry| cell.content.add(entry, self.spec.engine().vocabulary()).unwrap());
        }
        self.deliver(cells, rest, drops);
    }
}

#[test]
fn the_endings_are_those_of_a_naive_search() {
    let (mut dice, mut most) = (SplitMix64::new(1), 0);
    for case in 0..60 {
        let (text, graph) =
            (random_program(&mut dice), pick(&mut dice, &["ring:2", "ring:3", "arcs:1-2,1-3,3-2"]));
        let (spec, drops, crashes) =
            (spec(&text, graph, 0, &[]), [0, 0, 1, 2][case % 4], u32::from(case % 3 == 0));
        let mut naive = Naive { spec: &spec, crashes, seen: BTreeSet::new(), endings: BTreeSet::new() };
        naive.crash_from(0, spec.first_cells().map(Result::ok).collect(), &[], drops);
        assert_eq!(
            endings(&spec, Choices { drops, crashes, ..Choices::default() }),
            naive.endings,
            "{graph}\n{text}"
        );
        most = most.max(naive.endings.len());
    }
    assert!(most > 50, "{most}");
}

#[test]
fn every_seeded_run_with_faults_ends_as_some_path_of_the_search_does() {
    const FAULTS: [&str; 14] = [
        "drop 1>2 at 1",
        "drop *>* at ..2 with 50%",
        "delay 1>2 by 2",
        "delay *>1 at 2.. by 0..2",
        "delay *>* by 0..2 in order",
        "delay 1>2 at 1 by 3 in order",
        "repeat 1>* at 1",
        "repeat *>2 with 50%",
        "freeze 2 at 2..3",
        "freeze 1 at 3..",
        "crash 2 at 2",
        "crash 1 at 4",
        "put 2 at 2: b",
        "put * at 6: p(1) a",
    ];
    let mut dice = SplitMix64::new(2);
    for _ in 0..80 {
        let (text, graph) = (random_program(&mut dice), pick(&mut dice, &["ring:2", "ring:3"]));
        let faults: Vec<_> = (0..1 + dice.below(3)).map(|_| pick(&mut dice, &FAULTS)).collect();
        let found = endings(&spec(&text, graph, 0, &faults), Choices::default());
        for seed in 0..6 {
            let spec = spec(&text, graph, seed, &faults);
            let mut run = Simulation::new(spec.clone()).unwrap();
            let finished = run.finish(false).unwrap();
            assert_eq!(finished.outcome, Outcome::Halted);
            let crashed = finished.faults.unwrap().crashed;
            let cells = (0..).zip(run.cells().unwrap());
            let ending: Ending =
                cells.map(|(index, cell)| show(&spec, cell).filter(|_| !crashed.contains(&index))).collect();
            assert!(found.contains(&ending), "{faults:?} on {graph}\n{text}\n{ending:?} is not in {found:?}");
        }
    }
}
