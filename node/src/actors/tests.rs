use std::collections::HashSet;
use std::sync::{Arc, Mutex};
use std::thread::{self, ThreadId};
use std::time::Duration;

use psquad_digraph::{GraphLimits, family};
use psquad_psystem::{CellProgram, Limits, Ports, Program, RunSpec, Shard, StepError, Turn};

use super::*;

/// Every cell chooses and sends in every step, for ever.
const GOSSIP: &str = "start S\neach id(ID) t(ID) t(-ID)\nS t(K) ->min S down(t((K*7+I) % 11)) | id(I)\n";
const SPREAD: Spreading = Spreading::Spread { left: Duration::from_secs(3_600), turns: 0 };

fn spec(program: Program, graph: &str) -> RunSpec {
    let graph = family(graph, &GraphLimits::default()).unwrap();
    RunSpec::new(Engine::new(program, 1, Limits::default()), graph, 0).unwrap()
}

/// Runs `test` on the actors of all cells, which may use three threads.
fn with_actors(spec: &RunSpec, test: impl AsyncFnOnce(&mut Actors)) {
    let host = |saved: SavedCell| {
        let ports = spec.ports(saved.cell);
        let outgoing = (0..ports.count()).map(|nth| (ports.port(nth), 0)).collect();
        HostedCell { id: spec.graph().id(saved.cell), saved, outgoing }
    };
    let (engine, cells) =
        (spec.engine().clone(), spec.first_checkpoint().unwrap().cells.into_iter().map(host).collect());
    let assignment =
        Assignment { node: 0, engine, clock: 0, keep_records: true, cells, incoming: Vec::new() };
    let runtime = Builder::new_current_thread().build().unwrap();
    let mut actors = Actors::start(assignment, 3, None, runtime.handle()).unwrap();
    runtime.block_on(test(&mut actors));
}

#[test]
fn actors_do_what_a_shard_does_wherever_they_run_and_however_often_they_move() {
    // More cells than are called at a time.
    let spec = spec(Program::parse("gossip", GOSSIP).unwrap(), "random:1100,2500");
    let mut shard = Shard::whole(&spec, 0, spec.first_cells().map(Result::unwrap).collect());
    shard.keep_records();
    with_actors(&spec, async |actors| {
        for step in 1..=12 {
            actors.change_threads(if step % 3 == 0 { Spreading::START } else { SPREAD }).await;
            let pass = if step < 12 { Pass::Step } else { Pass::Deliver };
            let ((found, _), expected) = (actors.pass(step, pass, &None).await, shard.pass(step, pass));
            assert_eq!((found.report.tally, found.awake), (expected.report.tally, expected.awake));
            assert_eq!(found.report.records.len(), expected.report.records.len());
            let [mut found, mut expected] = [found.receipts, expected.receipts].map(std::mem::take);
            [&mut found, &mut expected].into_iter().for_each(|receipts| receipts.sort_unstable());
            assert_eq!((found.is_empty(), found), (pass != Pass::Step, expected));
        }
        assert_eq!(actors.save(false).await, Vec::from_iter(shard.save(false)));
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
    with_actors(&spec, async |actors| {
        actors.pass(1, Pass::Step, &None).await;
        assert_eq!(*threads.lock().unwrap(), [thread::current().id()].into());
        for step in 2..9 {
            actors.pass(step, Pass::Step, &None).await;
        }
    });
    assert!(threads.lock().unwrap().len() > 2, "{threads:?}");
}

#[test]
fn the_panic_of_a_program_reaches_the_caller() {
    for spreading in [Spreading::START, SPREAD] {
        let run = move || {
            with_actors(&slow().0, async |actors| {
                actors.change_threads(spreading).await;
                actors.pass(9, Pass::Step, &None).await;
            });
        };
        assert_eq!(thread::spawn(run).join().unwrap_err().downcast_ref(), Some(&"the program's own words"));
    }
}

#[test]
fn actors_round_a_cycle_stop_when_they_are_dropped() {
    let (spec, threads) = slow();
    with_actors(&spec, async |actors| {
        actors.change_threads(SPREAD).await;
        actors.pass(1, Pass::Step, &None).await;
        let mailboxes: Vec<_> =
            (0..16).map(|slot| clock_of(&mut actors.clock).mailbox(slot).clone()).collect();
        actors.tasks.clear();
        while !mailboxes.iter().all(|mailbox| mailbox.is_closed()) {
            thread::yield_now();
        }
    });
    drop(spec);
    assert_eq!(Arc::strong_count(&threads), 1, "a thread has kept the program");
}
