//! Random programs on random digraphs give one result, wherever their cells run.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::num::{NonZeroU64, NonZeroUsize};

use proptest::test_runner::TestRunner;
use psquad_digraph::{GraphLimits, SplitMix64, family};
use psquad_node::{Server, ServerOptions};
use psquad_psystem::{Engine, Finished, Limits, Program, RunSpec, Simulation};

use super::network::{Network, Odds};
use super::random_faults::faults;
use super::random_programs::{Case, STEPS, cases, seeded};
use super::{GOSSIP, Transcript, spec};
use crate::{Mode, RunOptions};

/// Where a run is carried out.
#[derive(Debug)]
enum Place {
    Mode(Mode),
    /// Inline, on so many threads.
    Threads(usize),
    /// Nodes on a simulated network that only delays. The seed decides how many they are.
    Simulated(u64),
}

impl Place {
    fn run(
        &self,
        found: &mut Transcript<'_>,
        checkpoint_every: Option<NonZeroU64>,
        seed: u64,
    ) -> Result<Finished, String> {
        match self {
            Self::Mode(mode) => found.watch(RunOptions { checkpoint_every, ..RunOptions::new(mode.clone()) }),
            Self::Threads(threads) => found
                .watch(RunOptions { threads: NonZeroUsize::new(*threads), ..RunOptions::new(Mode::Inline) }),
            Self::Simulated(own) => {
                let mut network = Network::new(found.spec, SplitMix64::new(seed ^ own), Odds::default());
                let result = found.run_on(&mut network, checkpoint_every);
                found.conclude(result)
            }
        }
    }
}

/// Checks that a run gives what it does inline, which it returns.
fn agree(spec: &RunSpec, places: &[Place], seed: u64) -> Result<Finished, String> {
    let mut inline = Transcript::new(spec);
    let expected = inline.watch_inline();
    for (nth, place) in (0..).zip(places) {
        let checkpoint_every = NonZeroU64::new(seed.wrapping_add(nth) % 3);
        let context = format!("{place:?}, a checkpoint every {checkpoint_every:?}");
        let mut found = Transcript::new(spec);
        assert_eq!(place.run(&mut found, checkpoint_every, seed), expected, "{context}");
        assert_eq!(found.records, inline.records, "{context}");
        assert_eq!(found.tapped, inline.tapped, "{context}");
    }
    expected
}

/// Checks so many cases, and counts how they ended.
fn compare(count: u32, spec_of: impl Fn(&Case) -> RunSpec, places: &[Place]) -> BTreeMap<String, u32> {
    let endings = RefCell::new(BTreeMap::new());
    let result = TestRunner::new(seeded(count)).run(&cases(), |case| {
        let expected = agree(&spec_of(&case), places, case.seed);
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

const IN_THIS_PROCESS: &[Place] = &[
    Place::Mode(Mode::Actors { threads: None }),
    Place::Threads(1),
    Place::Threads(3),
    Place::Simulated(0),
    Place::Simulated(1),
    Place::Simulated(2),
];

#[test]
fn nodes_with_so_many_cells_that_they_hold_a_plain_shard_agree_too() {
    let spec = spec(GOSSIP, "random:800,1200", 0, Limits { max_steps: 5, ..Limits::default() });
    assert_eq!(agree(&spec, IN_THIS_PROCESS, 0).unwrap().steps, 5);
}

#[test]
fn taps_need_no_records_even_where_shortcuts_are_taken_and_mail_is_added_up() {
    let spikes = "start S\neach a^ID\nS a^2 ->min S down(a^3)\nS a ->max S\n";
    let token = "start S\ngeneral t(0)\nS t(K) ->min S down(t(K+1))\n";
    let steps = |max_steps| Limits { max_steps, ..Limits::default() };
    let mut faulty = spec(GOSSIP, "ring:9", 0, steps(12));
    faulty.add_fault("delay 1>2 by 3").unwrap();
    let busy = spec(spikes, "random:900,2000", 0, steps(20));
    let mut unwatched = Simulation::new(busy.clone()).unwrap();
    unwatched.run().unwrap();
    assert!(unwatched.shortcut_turns() > 0);

    for spec in [busy, spec(token, "ring:20", 0, steps(90)), faulty] {
        let mut inline = Transcript::new(&spec);
        let expected = inline.watch_inline();
        assert!(inline.tapped.len() >= 10);
        for place in IN_THIS_PROCESS {
            let mut found = Transcript { wants_records: false, ..Transcript::new(&spec) };
            assert_eq!(place.run(&mut found, None, 0), expected, "{place:?}");
            assert_eq!(found.tapped, inline.tapped, "{place:?}");
        }
    }
}

#[test]
fn nodes_make_the_first_cells_that_the_inline_run_has() {
    let directives = "start S\nstart G for general\nstart T for 3\ngeneral g\ncell 4 four\n\
                      each of(ID,OUTDEGREE,INDEGREE,NEIGHBOURS) c^CELLS\narc to(CHILD,WEIGHT)\n";
    let graph = family("sample", &GraphLimits::default()).unwrap();
    let graph = graph.with_weights(|from, to| i64::from(to) - 10 * i64::from(from));
    for (channels, has_general) in [("", true), ("", false), ("channels duplex\n", true)] {
        let program = Program::parse("first", &format!("{channels}{directives}")).unwrap();
        let mut spec = RunSpec::new(Engine::new(program, 0, Limits::default()), graph.clone(), 0).unwrap();
        spec.put(0, "new(\"text\") c^2 none^0").unwrap();
        let spec = if has_general { spec } else { spec.without_general() };

        let finished = agree(&spec, IN_THIS_PROCESS, 0).unwrap();
        let first = String::from_utf8(finished.cells[0].table.clone()).unwrap();
        let general = if has_general { "g " } else { "" };
        assert_eq!(first, format!("c^12 {general}new(\"text\") of(1,3,1,4) to(2,1) to(3,2) to(4,3)"));
        let states: Vec<_> = finished.states.iter().map(|&state| spec.program().state_name(state)).collect();
        assert_eq!(states[..4], [if has_general { "G" } else { "S" }, "S", "T", "S"]);
    }
}

#[test]
fn a_bad_start_is_the_same_error_whichever_node_meets_it_first() {
    let limit = |max_symbols| Limits { max_symbols, ..Limits::default() };
    for (directives, limits, error) in [
        ("each x(1/((ID-4)*(ID-9)))", Limits::default(), "the first content of cell 4"),
        // All the nodes together are past the limit, or else each one is.
        ("each a(1) a(2)", limit(19), "the cells start with more than the limit of 19 symbols"),
        ("each a(1) a(2)", limit(1), "the cells start with more than the limit of 1 symbols"),
        ("each a(1) x(1/(ID-9))", limit(5), "the cells start with more than the limit of 5 symbols"),
    ] {
        let spec = spec(&format!("start S\n{directives}\n"), "ring:10", 0, limits);
        for seed in 0..4 {
            let found = agree(&spec, IN_THIS_PROCESS, seed).unwrap_err();
            assert!(found.starts_with(error), "{found}");
        }
    }
}

#[test]
fn actors_and_any_number_of_nodes_agree_with_the_inline_run() {
    let endings = compare(200, |case| limited(case, Limits::default()), IN_THIS_PROCESS);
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
    let endings = compare(200, tight, IN_THIS_PROCESS);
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
    let endings = compare(60, |case| limited(case, Limits::default()), &[Place::Mode(Mode::Hosts(hosts))]);
    assert!(endings.contains_key("cell") && endings.contains_key("step-limit"), "{endings:?}");
}

#[test]
fn faults_give_one_result_wherever_the_cells_run() {
    let faulty = |case: &Case| {
        let mut spec = limited(case, Limits::default());
        let faults = faults(spec.graph(), case.seed, STEPS);
        faults.iter().for_each(|fault| spec.add_fault(&fault.to_string()).unwrap());
        spec
    };
    let endings = compare(200, faulty, IN_THIS_PROCESS);
    assert!(["halted", "stalled", "step-limit"].iter().all(|ending| endings[*ending] >= 5), "{endings:?}");
}

#[test]
fn leases_change_neither_the_result_nor_the_records_nor_a_limit() {
    let token = "start S\ngeneral t(0)\nS t(K) ->min S seen(K) down(t(K+1+0*(1/(90-K))))\n";
    let limits = |max_steps, max_symbols| Limits { max_steps, max_symbols, ..Limits::default() };
    let mut late = spec(token, "ring:20", 0, limits(80, 1000));
    ["delay 7>8 by 5", "put 15 at 4: t(7)", "freeze 3 at 20..30"]
        .iter()
        .for_each(|one| late.add_fault(one).unwrap());
    for (spec, ending) in [
        (spec(token, "ring:20", 0, limits(47, 1000)), "47"),
        (
            spec(token, "ring:20", 0, limits(1000, 33)),
            "step 33: the run has more than the limit of 33 symbols",
        ),
        (spec(token, "ring:20", 0, limits(1000, 1000)), "cell 11, step 91"),
        (late, "80"),
    ] {
        for seed in 0..3 {
            let found =
                agree(&spec, IN_THIS_PROCESS, seed).map_or_else(|error| error, |end| end.steps.to_string());
            assert!(found.starts_with(ending), "{found}");
        }
    }
}
