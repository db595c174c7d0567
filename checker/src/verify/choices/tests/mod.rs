#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

mod differential;

use psquad_psystem::Limits;

use crate::claims::Claimed::{Always, Finally, Possibly};
use crate::verify::tests::{claiming, counterexample, on, on_threads, verdict, verify};
use crate::verify::{Choices, Conclusion, Method, Obstacle, Options};

const DIJKSTRA: &str = include_str!("../../../../../examples/dijkstra.psys");
const FLOODSET: &str = include_str!("../../../../../examples/floodset.psys");

fn searching(graphs: &str, choices: Choices) -> Options {
    Options { method: Method::Search, choices, ..on(graphs) }
}

fn all(graphs: &str) -> Options {
    searching(graphs, Choices::default())
}

fn endless(graphs: &str) -> Options {
    searching(graphs, Choices { endless: true, ..Choices::default() })
}

#[test]
fn a_flaw_of_one_run_in_four_to_the_twentieth_is_found_by_its_shortest_path() {
    let streak = "start S\neach row(0)\nS row(K) ->min S row((K+1)*(R/3)) if R in 0..3, K < 30";
    let found = counterexample(streak, claiming(Always, "none: row(20)", all("ring:1")));
    assert_eq!(found.steps, 20);
    assert!(found.spec.engine().script().unwrap().iter().map(|(step, ..)| step).eq(1..=20));
}

#[test]
fn a_loop_is_a_failure_only_if_it_cannot_be_left() {
    let coin = "start S\none {\nS ->min S\nS ->min T\n}";
    assert_eq!(verdict(coin, all("ring:1..3")), "passed");
    let trap = format!("{coin}\none {{\nT ->min Done\nT ->min U\n}}\nU ->min V\nV ->min W\nW ->min U");
    assert_eq!(
        verdict(&trap, all("ring:1")),
        "ring:1 never halts: no way out of the configuration after step 2, and again 3 steps later; \
         --endless allows that"
    );
    assert_eq!(verdict(&trap, claiming(Finally, "none: S,T", endless("ring:1"))), "passed");
    assert!(verdict(&trap, claiming(Finally, "none: W", endless("ring:1"))).contains("after step 4,"));
    assert!(verdict(&trap, claiming(Finally, "halted", endless("ring:1"))).ends_with("it goes on"));
    assert_eq!(verdict(&trap, claiming(Possibly, "halted", endless("ring:1"))), "passed");
    assert!(
        verdict(&trap, claiming(Possibly, "some: S not (if 1 < 2)", endless("ring:1")))
            .contains("holds in no")
    );
}

#[test]
fn a_run_can_count_on_chance_to_end_but_not_on_a_crash_or_a_loss() {
    let ping = "start S\ngeneral a\nS a ->min S down(a)";
    let faulty = searching("ring:2", Choices { crashes: 2, drops: 1, ..Choices::default() });
    assert!(verdict(ping, faulty).ends_with("--endless allows that"));
    assert_eq!(verdict(&format!("{ping}\nfault drop 2>1 with 1%"), all("ring:2")), "passed");
    let waiting = "start S\ngeneral a\nS a ->min T down(b)\nS b ->min T\nS ->min S";
    assert_eq!(verdict(waiting, all("ring:2")), "passed");
    assert!(
        verdict(waiting, searching("ring:2", Choices { drops: 1, ..Choices::default() }))
            .ends_with("; drop 1>2 at 1")
    );
}

#[test]
fn a_counterexample_has_the_fewest_faults_and_then_the_fewest_steps() {
    // Cell 2 gives up in step 3 if the first two messages are lost, and in step 9 if any one is.
    let text = "start W\nstart S for 1\neach t(1)\nS t(K) ->min S t(K+1) down(m) if K < 6
                W t(3) ->min Bad not m\nW t(9) ->min Good | m^5\nW t(9) ->min Bad\nW t(K) ->min W t(K+1)";
    let lossy =
        |drops| claiming(Always, "none: Bad", searching("arcs:1-2", Choices { drops, ..Choices::default() }));
    assert_eq!(verdict(text, lossy(0)), "passed");
    for (text, options) in
        [(text.to_owned(), lossy(3)), (format!("{text}\nfault drop *>* with 50%"), lossy(0))]
    {
        let found = counterexample(&text, options);
        assert_eq!((found.spec.engine().faults().specs().len(), found.steps), (1, 9));
    }
}

#[test]
fn a_crash_may_lose_part_of_the_last_messages() {
    let agreeing = |crashes| {
        claiming(
            Finally,
            "agree: decide(V)",
            searching("complete:3", Choices { crashes, ..Choices::default() }),
        )
    };
    assert_eq!(verdict(FLOODSET, agreeing(1)), "passed");
    let found = verdict(&FLOODSET.replace("ROUNDS = 2", "ROUNDS = 1"), agreeing(1));
    assert!(
        found.ends_with("gives V = 2 in cell 2, and V = 1 in cell 3; drop 1>2 at 1; crash 1 at 2"),
        "{found}"
    );
}

#[test]
fn a_squad_has_fired_if_all_that_are_left_fired_together() {
    let text = "start S\nfinal F\ngeneral a\nS a ->min G down(b)\nG ->min F\nS b ->min F";
    let crashing = searching("complete:3", Choices { crashes: 1, ..Choices::default() });
    assert_eq!(verdict(text, all("complete:3")), "passed");
    assert!(verdict(text, crashing).ends_with("no cell fired; crash 1 at 1"));
    let late = format!("{text}\nfault delay 1>3 by 0..1");
    assert!(verdict(&late, all("complete:3")).ends_with("in one step; delay 1>3 at 1 by 1"));
    assert_eq!(verdict(&format!("{late}\nfault crash 3 at 2"), all("complete:3")), "passed");
}

#[test]
fn bounds_and_errors_are_found_on_any_path() {
    let text = "start S\nS ->min T n(R) if R in 0..9\nT n(K) ->min T n(K-1) if K > 0";
    let bounded = |bound: &str| Options { bound: Some(bound.to_owned()), ..all("ring:1") };
    assert_eq!(verify(text, bounded("10")).unwrap().tally.endings, 1);
    assert_eq!(verdict(text, bounded("9")), "ring:1 took 10 steps, and the bound is 9");
    assert_eq!(verdict(text, Options { max_steps: Some(10), ..all("ring:1") }), "passed");
    assert!(verdict(text, Options { max_steps: Some(9), ..all("ring:1") }).contains("still running after 9"));
    let found = verdict("start S\nr: S ->min T n(1/(R-700)) if R in 1..1000", all("ring:1"));
    assert_eq!(found, "ring:1 cell 1, step 1, rule r: division by zero");
}

#[test]
fn a_program_that_reads_the_step_is_not_taken_to_be_in_a_loop() {
    use psquad_psystem::{CellProgram, Program, State, StepError, Turn};
    struct Alarm(State);
    impl CellProgram for Alarm {
        fn step(&self, turn: &mut Turn<'_>) -> Result<(), StepError> {
            // Cell 2 does not evolve in step 1, so it sleeps through its alarm.
            if turn.state() != self.0 && (turn.id() == 1 || turn.step() == 5) {
                turn.enter(if turn.step() == 5 { self.0 } else { turn.state() });
            }
            Ok(())
        }
    }
    let program = Program::native("alarm", "start S", |names| Alarm(names.state("Rung"))).unwrap();
    let options = claiming(Finally, "exactly 1: Rung", all("ring:2"));
    let report = crate::verify::Verifier::new(&program, options).unwrap().run(drop).unwrap();
    assert!(matches!(report.conclusion, Conclusion::Passed { .. }), "{report:?}");
    assert_eq!(report.tally.configurations, 6);
}

#[test]
fn the_answer_is_the_same_on_any_number_of_threads() {
    let answers = |threads| {
        let settling = |graphs| claiming(Finally, "exactly 1: moved", endless(graphs));
        let few = DIJKSTRA.replace("VALUES = CELLS", "VALUES = 3");
        let tight = Choices { max_configurations: 40, ..Choices::default() };
        let many = Options { method: Method::Search, choices: tight, ..on("random:3,4,1..40") };
        on_threads(threads, || {
            let found = counterexample(&few, settling("ring:6"));
            let visited = verify(DIJKSTRA, settling("ring:2..4")).unwrap().tally;
            (
                found.to_string(),
                found.spec.engine().script().cloned(),
                visited,
                verify("fssp", many).unwrap().tally,
            )
        })
    };
    assert_eq!(answers(1), answers(5));
}

#[test]
fn a_cell_may_use_all_of_the_limit_on_symbols_and_no_more() {
    let text = "start S\ngeneral a b c d\nS a ->min T down(e f) g\nS e f ->min T";
    for threads in [1, 5] {
        let verdict = |max_symbols| {
            let options = Options { limits: Limits { max_symbols, ..Limits::default() }, ..all("ring:2") };
            on_threads(threads, || verdict(text, claiming(Finally, "all: T", options)))
        };
        assert_eq!(verdict(6), "passed");
        assert!(verdict(5).contains("step 1: the run has more than the limit of 5 symbols"));
    }
}

#[test]
fn a_search_that_meets_a_limit_names_what_grows_and_gives_no_verdict() {
    let usual = Choices::default();
    for (rule, choices, limit, growing) in [
        (
            "S n(K) ->min S n(K+1)",
            Choices { max_configurations: 300, ..usual },
            Obstacle::Configurations(300),
            Some("n"),
        ),
        // The symbol stays small, and only the combinations of its values are many.
        (
            "S n(K) ->min S n((3*K+R)%81) if R in 0..2",
            Choices { max_configurations: 3_000, ..usual },
            Obstacle::Configurations(3_000),
            None,
        ),
        ("S ->min S junk", Choices { max_memory: 1 << 17, ..usual }, Obstacle::Memory(1 << 17), Some("junk")),
        ("S ->min T n(R) if R in 1..1000000000000", usual, Obstacle::Choices, None),
    ] {
        let report =
            verify(&format!("start S\neach n(0) big(999)\n{rule}"), searching("ring:2", choices)).unwrap();
        let Conclusion::Unfinished(unfinished) = report.conclusion else { panic!("{report:?}") };
        let reached = unfinished.reached.unwrap();
        assert_eq!((unfinished.obstacle, reached.growing.as_deref()), (limit, growing));
        assert!(reached.configurations.unwrap() <= choices.max_configurations);
    }
}
