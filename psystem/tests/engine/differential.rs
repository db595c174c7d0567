//! The engine against the naive interpreter, step by step.

use std::borrow::Borrow;
use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use proptest::test_runner::TestRunner;
use psquad_psystem::{
    Address, Cell, CellRecord, Entry, MoveLister, Outcome, Program, RunError, RunSpec, Value, decode_entries,
};

use crate::naive::text::{self, Term};
use crate::naive::{self, Bag, Legal, Move, View};
use crate::random_programs::{STEPS, cases, seeded};
use crate::support::{Setup, load, rules_of};

/// How many steps of cells were of each kind.
#[derive(Debug, Default)]
pub struct Seen {
    pub forced: u64,
    pub chosen: u64,
    /// Those of the chosen whose moves were all listed and compared.
    pub listed: u64,
    pub unchecked: u64,
    pub failed: u64,
}

#[test]
fn random_programs_take_only_legal_steps() {
    let seen = RefCell::new(Seen::default());
    let result = TestRunner::new(seeded(500)).run(&cases(), |case| {
        let setup = load(&case.text).on(&case.graph).seed(case.seed).steps(STEPS);
        compare(&case.text, &setup, &mut seen.borrow_mut());
        Ok(())
    });
    result.unwrap_or_else(|failure| panic!("{failure}"));
    let seen = seen.into_inner();
    println!("{seen:?}");
    assert!(seen.forced > 500 && seen.chosen > 500 && seen.listed > 500 && seen.failed > 10, "{seen:?}");
    assert!(seen.unchecked * 3 < seen.forced + seen.chosen, "{seen:?}");
}

#[test]
fn the_firing_squads_take_only_legal_steps() {
    for name in ["fssp", "fssp-printed", "fssp-linear", "fssp-duplex"] {
        let (text, mut seen) = (&rules_of(name), Seen::default());
        compare(text, &load(text).on("sample"), &mut seen);
        assert!(seen.forced > 0 && seen.unchecked == 0, "{name}: {seen:?}");
    }
}

/// Follows the engine's choices, and checks each step, the contents after it, and the totals.
pub fn compare(text: &str, setup: &Setup, seen: &mut Seen) {
    let (program, graph) = (text::read(text, &setup.graph), &setup.graph);
    let mut cells: Vec<_> = graph
        .cells()
        .map(|cell| (naive::first_state(&program, graph, cell), naive::first_content(&program, graph, cell)))
        .collect();
    let (mut steps, mut messages, mut firings) = (0, 0, Vec::new());
    let (spec, mut run) = (setup.spec(), setup.start());
    run.keep_records();
    let outcome = loop {
        for (cell, (state, content)) in run.cells().unwrap().iter().zip(&cells) {
            assert_eq!(setup.program.state_name(cell.state), state);
            assert_eq!(&bag(cell.content.entries(), &setup.program), content);
        }
        let views =
            graph.cells().zip(&cells).map(|(cell, (state, content))| View { graph, cell, state, content });
        let legal: Vec<_> = views.map(|view| naive::legal(&program, &view)).collect();
        for ((index, cell), legal) in graph.cells().zip(run.cells().unwrap()).zip(&legal) {
            if let Some(legal) =
                legal.as_ref().filter(|legal| legal.moves.len() > 1 && legal.failures.is_empty())
            {
                seen.listed += u64::from(compare_moves(&spec, index, cell, legal));
            }
        }
        let ending = match run.step() {
            Ok(ending) => ending,
            Err(RunError::Cell { cell, step, rule, cause, .. }) => {
                let (cell, rule) = (graph.find(&cell).unwrap() as usize, rule.unwrap());
                let rule = setup.program.rule_labels().iter().position(|label| *label == rule).unwrap();
                assert_eq!(step, steps + 1);
                assert!(legal[cell].iter().all(|legal| legal.failures.contains(&rule)), "{cause}");
                assert!(legal[..cell].iter().flatten().all(|legal| !legal.moves.is_empty()));
                assert_eq!(
                    setup.finish().unwrap_err().to_string().split(": ").last(),
                    cause.split(": ").last()
                );
                seen.failed += 1;
                return;
            }
            Err(error) => panic!("{error}"),
        };
        let may_rest = legal.iter().flatten().all(|legal| legal.moves.contains(&Move::default()));
        if ending == Some(Outcome::StepLimit) {
            assert!(steps == setup.limits.max_steps && (!may_rest || legal.iter().any(Option::is_none)));
            break Outcome::StepLimit;
        }
        if run.progress().steps == steps {
            assert!(may_rest, "it halted early");
            break match (&program.last, &firings[..]) {
                (None, _) => Outcome::Halted,
                (_, []) => Outcome::Stalled,
                (_, [first, ..]) if firings == vec![*first; cells.len()] => Outcome::Fired,
                _ => Outcome::Misfired,
            };
        }
        steps += 1;
        let mut moves = vec![Move::default(); cells.len()];
        for record in &run.last_record().unwrap().cells {
            moves[record.cell as usize] = recorded(record, &setup.program);
        }
        for (cell, (made, legal)) in moves.into_iter().zip(legal).enumerate() {
            if let Some(legal) = legal {
                assert!(legal.moves.contains(&made), "step {steps}, cell {cell}: {made:?} is not legal");
                seen.chosen += u64::from(legal.moves.len() > 1);
                seen.forced += u64::from(legal.moves.len() == 1 && made.target.is_some());
            } else {
                seen.unchecked += 1;
            }
            firings.extend((made.target.is_some() && made.target == program.last).then_some(steps));
            messages += made.sent.len() as u64;
            commit(made, cell, &mut cells);
        }
    };
    let finished = setup.finish().unwrap();
    assert_eq!((finished.outcome, finished.steps, finished.messages), (outcome, steps, messages));
    assert_eq!(finished, run.finish(false).unwrap(), "watching a run changed it");
}

/// The engine must list every legal move once, and no other. False if it gives up, as it may where
/// several rules each have many instances with one effect.
fn compare_moves(spec: &RunSpec, index: u32, cell: &Cell, legal: &Legal) -> bool {
    let (program, children) = (spec.program(), spec.channels().children(index));
    let before = (program.state_name(cell.state).to_owned(), bag(cell.content.entries(), program));
    let outcome = |made: &Move| {
        let mut after = [before.clone()];
        commit(Move { sent: BTreeMap::new(), ..made.clone() }, 0, &mut after);
        (after, made.target.is_some(), made.sent.clone())
    };
    let expected: BTreeSet<_> = legal.moves.iter().map(outcome).collect();
    let at = Address { cell: index, id: spec.graph().id(index) };
    let Ok(listed) =
        MoveLister::new(spec.engine()).moves(cell, at, 1, &spec.ports(index), expected.len() + 4)
    else {
        return false;
    };
    let found = listed.iter().map(|made| {
        let after =
            (program.state_name(made.cell.state).to_owned(), bag(made.cell.content.entries(), program));
        let sent = made
            .sent
            .iter()
            .flat_map(|(by, entries)| by.clone().map(|port| (children[port], bag(&entries[..], program))));
        ([after], made.evolved, sent.collect())
    });
    assert_eq!((found.collect::<BTreeSet<_>>(), listed.len()), (expected.clone(), expected.len()));
    true
}

pub fn commit(made: Move, cell: usize, cells: &mut [(String, Bag)]) {
    let (state, content) = &mut cells[cell];
    *state = made.target.unwrap_or_else(|| state.clone());
    content.retain(|symbol, held| {
        *held -= made.consumed.get(symbol).unwrap_or(&0);
        *held > 0
    });
    for (to, symbols) in made.sent.into_iter().chain([(cell as u32, made.produced)]) {
        symbols
            .iter()
            .for_each(|(symbol, count)| naive::add(&mut cells[to as usize].1, symbol, *count).unwrap());
    }
}

pub fn recorded(record: &CellRecord, program: &Program) -> Move {
    let read = |table: &[u8]| bag(decode_entries(table, program.vocabulary()).unwrap(), program);
    let mut sent = BTreeMap::new();
    for (to, table) in record.sent.iter().flat_map(|sent| sent.to.iter().map(|to| (*to, &sent.table))) {
        assert!(sent.insert(to, read(table)).is_none(), "two messages on one arc");
    }
    Move {
        target: Some(program.state_name(record.state).to_owned()),
        applied: record.applied.iter().map(|applied| (applied.rule.index(), applied.times)).collect(),
        consumed: read(&record.consumed),
        produced: read(&record.produced),
        sent,
    }
}

pub fn bag(entries: impl IntoIterator<Item: Borrow<Entry>>, program: &Program) -> Bag {
    let mut bag = Bag::new();
    for entry in entries {
        let entry = entry.borrow();
        naive::add(&mut bag, &term(Value::Symbol(entry.symbol.clone()), program), entry.count).unwrap();
    }
    bag
}

fn term(value: Value, program: &Program) -> Term {
    match value {
        Value::Int(number) => Term::Int(number),
        Value::Text(text) => Term::Text(text.as_str().into()),
        Value::Multiset(multiset) => Term::Bag(bag(multiset.entries(), program).into()),
        Value::Symbol(symbol) => {
            let name = program.vocabulary().name(symbol.functor()).into();
            Term::Symbol(name, symbol.args().map(|argument| term(argument, program)).collect())
        }
    }
}
