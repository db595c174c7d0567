//! Random programs on random digraphs give one result, wherever their cells run.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::num::{NonZeroU64, NonZeroUsize};

use proptest::test_runner::TestRunner;
use psquad_node::{Server, ServerOptions};
use psquad_psystem::{Limits, RunSpec};

use super::random_programs::{Case, STEPS, cases, seeded};
use super::{Witness, spec};
use crate::{Mode, RunOptions};

/// Checks so many cases in the modes that go with their number of cells. Counts how they ended.
fn compare(
    count: u32,
    spec_of: impl Fn(&Case) -> RunSpec,
    modes: impl Fn(usize) -> Vec<Mode>,
) -> BTreeMap<String, u32> {
    let endings = RefCell::new(BTreeMap::new());
    let result = TestRunner::new(seeded(count)).run(&cases(), |case| {
        let spec = spec_of(&case);
        let mut inline = Witness::new(&spec);
        let expected = inline.watch_inline();
        for (nth, mode) in (0..).zip(modes(spec.graph().cell_count())) {
            let checkpoint_every = NonZeroU64::new(case.seed.wrapping_add(nth) % 3);
            let (options, mut witness) =
                (RunOptions { checkpoint_every, ..RunOptions::new(mode) }, Witness::new(&spec));
            assert_eq!(witness.watch(options.clone()), expected, "{options:?}");
            assert_eq!(witness.records, inline.records, "{options:?}");
        }
        let ending = match expected {
            Ok(finished) => finished.outcome.to_string(),
            Err(error) => error.split(' ').next().unwrap().to_owned(),
        };
        *endings.borrow_mut().entry(ending).or_default() += 1;
        Ok(())
    });
    result.unwrap_or_else(|failure| panic!("{failure}"));
    endings.into_inner()
}

fn limited(case: &Case, limits: Limits) -> RunSpec {
    spec(&case.text, &case.graph, case.seed, Limits { max_steps: STEPS, ..limits })
}

fn on_actors(cells: usize) -> Vec<Mode> {
    (1..=cells).map(|nodes| Mode::Actors { nodes: NonZeroUsize::new(nodes) }).collect()
}

#[test]
fn actors_on_any_number_of_nodes_agree_with_the_inline_run() {
    let endings = compare(200, |case| limited(case, Limits::default()), on_actors);
    // An error in a rule begins with "cell".
    for ending in ["halted", "stalled", "step-limit", "cell"] {
        assert!(endings[ending] >= 5, "{endings:?}");
    }
}

#[test]
fn the_limit_on_symbols_ends_a_run_alike_on_any_number_of_nodes() {
    let tight = |case: &Case| {
        let held = limited(case, Limits::default()).first_checkpoint().unwrap().progress.held;
        limited(case, Limits { max_symbols: held + case.seed % 20, ..Limits::default() })
    };
    let endings = compare(200, tight, on_actors);
    // The error of this limit begins with "step".
    assert!(endings["step"] >= 20 && endings["cell"] >= 5, "{endings:?}");
}

#[test]
fn nodes_that_talk_grpc_agree_with_the_inline_run() {
    let serve = |_| {
        let server = Server::bind("127.0.0.1:0", ServerOptions::default()).unwrap();
        let address = server.address().to_string();
        std::thread::spawn(move || server.serve());
        address
    };
    let hosts: Vec<String> = (0..3).map(serve).collect();
    let endings = compare(60, |case| limited(case, Limits::default()), |_| vec![Mode::Hosts(hosts.clone())]);
    assert!(endings.contains_key("cell") && endings.contains_key("step-limit"), "{endings:?}");
}
