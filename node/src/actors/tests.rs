use std::collections::HashSet;
use std::sync::{Arc, Mutex};
use std::thread::{self, ThreadId};
use std::time::Duration;

use psquad_digraph::{GraphLimits, family};
use psquad_proto::{CellStart, HostedCell};
use psquad_psystem::{CellProgram, Engine, Limits, Ports, Program, RunSpec, Shard, StepError, Turn};

use super::spreading::Spreading;
use super::*;

/// Every cell chooses and sends in every step, for ever.
const GOSSIP: &str = "start S\neach id(ID) t(ID) t(-ID)\nS t(K) ->min S down(t((K*7+I) % 11)) | id(I)\n";
const SPREAD: Spreading = Spreading::Spread { left: Duration::from_secs(3_600), turns: 0 };

fn spec(program: Program, graph: &str) -> RunSpec {
    let graph = family(graph, &GraphLimits::default()).unwrap();
    RunSpec::new(Engine::new(program, 1, Limits::default()), graph, 0).unwrap()
}

/// Runs `test` on the actors of all cells, which may use three threads.
fn with_actors(spec: &RunSpec, test: impl FnOnce(&mut Actors)) {
    let host = |cell| {
        let ports = spec.ports(cell);
        let outgoing = (0..ports.count()).map(|nth| (ports.port(nth), 0)).collect();
        HostedCell {
            cell,
            id: spec.graph().id(cell),
            start: CellStart::First(spec.origin(cell).unwrap()),
            outgoing,
        }
    };
    let engine = spec.engine().clone();
    let cells = spec.graph().cells().map(host).collect();
    let assignment = Assignment {
        node: 0,
        engine,
        clock: 0,
        keep_records: true,
        tapped_cells: Vec::new(),
        cells,
        incoming: Vec::new(),
    };
    test(&mut Actors::start(assignment, spec.first_cells().map(Result::unwrap).collect(), 3, None).unwrap());
}

fn move_to(actors: &mut Actors, spreading: Spreading) {
    actors.runtime.block_on(actors.tasks.move_actors(&actors.clock, spreading));
}

#[test]
fn actors_do_what_a_shard_does_wherever_they_run_and_however_often_they_move() {
    // More cells than are called at a time.
    let spec = spec(Program::parse("gossip", GOSSIP).unwrap(), "random:1100,2500");
    let mut shard = Shard::whole(&spec, 0, spec.first_cells().map(Result::unwrap).collect());
    shard.keep_records();
    with_actors(&spec, |actors| {
        // An actor gives a receipt as it takes a letter in, a step after a shard does.
        let mut last_receipts = Vec::new();
        for step in 1..=12 {
            move_to(actors, if step % 3 == 0 { Spreading::START } else { SPREAD });
            let pass = if step < 12 { Pass::Step } else { Pass::Deliver };
            let (found, expected) = (actors.pass(step, pass, &None), shard.pass(step, pass));
            assert_eq!((found.tally, found.awake), (expected.tally, expected.awake));
            assert_eq!(found.records.len(), expected.records.len());
            [&mut found.receipts, &mut expected.receipts].into_iter().for_each(|all| all.sort_unstable());
            assert_eq!((found.receipts.is_empty(), &found.receipts), (step == 1, &last_receipts));
            last_receipts = expected.receipts.clone();
        }
        assert_eq!(actors.save(false), Vec::from_iter(shard.save(false)));
    });
}

/// Takes a millisecond over each turn, notes its thread, and panics in step 9.
struct Slow(Arc<Mutex<HashSet<ThreadId>>>);

impl CellProgram for Slow {
    fn step(&self, turn: &mut Turn<'_>) -> Result<(), StepError> {
        self.0.lock().unwrap().insert(thread::current().id());
        thread::sleep(Duration::from_millis(1));
        assert!((turn.step(), turn.id()) != (9, 3), "the program's own words");
        turn.enter(turn.state());
        Ok(())
    }
}

fn slow() -> (RunSpec, Arc<Mutex<HashSet<ThreadId>>>) {
    let threads = Arc::<Mutex<HashSet<ThreadId>>>::default();
    (spec(Program::native("slow", "start S", |_| Slow(Arc::clone(&threads))).unwrap(), "ring:16"), threads)
}

#[test]
fn heavy_passes_spread_over_worker_threads() {
    let (spec, threads) = slow();
    with_actors(&spec, |actors| {
        actors.pass(1, Pass::Step, &None);
        assert_eq!(*threads.lock().unwrap(), [thread::current().id()].into());
        for step in 2..9 {
            actors.pass(step, Pass::Step, &None);
        }
    });
    assert!(threads.lock().unwrap().len() > 2, "{threads:?}");
}

#[test]
fn the_panic_of_a_program_reaches_the_caller() {
    for spreading in [Spreading::START, SPREAD] {
        let run = move || {
            with_actors(&slow().0, |actors| {
                move_to(actors, spreading);
                actors.pass(9, Pass::Step, &None);
            });
        };
        assert_eq!(thread::spawn(run).join().unwrap_err().downcast_ref(), Some(&"the program's own words"));
    }
}

#[test]
fn actors_round_a_cycle_stop_when_they_are_dropped() {
    let (spec, threads) = slow();
    with_actors(&spec, |actors| {
        move_to(actors, SPREAD);
        actors.pass(1, Pass::Step, &None);
        let mailboxes: Vec<_> = (0..16).map(|index| actors.clock.mailbox(index).clone()).collect();
        actors.tasks.handles.clear();
        while !mailboxes.iter().all(|mailbox| mailbox.is_closed()) {
            thread::yield_now();
        }
    });
    drop(spec);
    assert_eq!(Arc::strong_count(&threads), 1, "a thread has kept the program");
}
