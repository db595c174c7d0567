//! What must not pass, and what each claim's own verdict is.

use std::num::NonZeroU64;
use std::sync::{Arc, Mutex};

use super::{counterexample, on, options, verdict, verify};
use crate::claims::Claimed::{self, Always, Expect, Finally, Formula, Possibly};
use crate::verify::{Choices, ClaimVerdict, Conclusion, Connectivity, Ending, EndingJudge, Method, Options};

const DIE: &str = "start Roll\nRoll ->min Done face(R) if R in 1..6";
const COUNTER: &str = "start S\neach n(0)\nS n(K) ->min S n(K+1)";

fn with(claim: fn(String) -> Claimed, text: &str, options: Options) -> Options {
    Options { claims: vec![claim(text.to_owned())], ..options }
}

fn searching(choices: Choices, options: Options) -> Options {
    Options { method: Method::Search, choices, ..options }
}

fn sampling(seeds: u64, options: Options) -> Options {
    Options { method: Method::Sample, seeds: NonZeroU64::new(seeds).unwrap(), ..options }
}

/// The verdicts of some formulas, as words.
fn each(text: &str, formulas: &[&str], options: Options) -> Vec<&'static str> {
    let claims = formulas.iter().map(|formula| Formula((*formula).to_owned())).collect();
    let word = |(_, verdict)| match verdict {
        ClaimVerdict::Holds { premise_never_held: false } => "holds",
        ClaimVerdict::Holds { premise_never_held: true } => "no premise",
        ClaimVerdict::Fails(_) => "fails",
        ClaimVerdict::Unknown(_) => "unknown",
    };
    verify(text, Options { claims, ..options }).unwrap().claims.into_iter().map(word).collect()
}

#[test]
fn every_choice_and_every_chance_is_followed_by_default() {
    for face in 1..=6 {
        let found = verdict(DIE, with(Always, &format!("none: face({face})"), on("ring:1")));
        assert!(found.ends_with(&format!("matches in cell 1, which holds face({face})")), "{found}");
    }
    let lossy = verdict("bfs\nfault drop *>* with 1%", with(Expect, "dist(DEPTH)", on("ring:2")));
    assert!(lossy.ends_with("which holds nothing; drop 1>2 at 1"), "{lossy}");
}

#[test]
fn a_run_that_meets_no_choice_needs_no_search() {
    assert!(!verify("fssp", options(1..=4)).unwrap().tally.has_searched);
    assert!(verify(DIE, on("ring:1")).unwrap().tally.has_searched);
}

#[test]
fn a_sample_does_not_refute_that_something_is_possible() {
    let formulas = ["possibly (some: face(7))", "possibly (some: face(6))", "eventually (all: Done)"];
    assert_eq!(each(DIE, &formulas, sampling(60, on("ring:1"))), ["unknown", "holds", "holds"]);
    assert_eq!(each(DIE, &formulas, on("ring:1")), ["fails", "holds", "holds"]);
    let formulas =
        ["always (all: S)", "eventually (all: n(9))", "eventually (all: n(99))", "never (some: n(20))"];
    let short = Options { max_steps: Some(30), ..sampling(2, on("ring:1")) };
    assert_eq!(each(COUNTER, &formulas, short), ["holds", "holds", "unknown", "fails"]);
}

#[test]
fn a_claim_with_nothing_to_speak_of_has_no_verdict() {
    let text = "start S\neach decide(1)^0\nS ->min Done";
    let crashed = format!("{text}\nfault crash * at 1");
    for method in [Method::EveryRun, Method::Search, Method::Sample] {
        let verdict =
            |text, claim, formula| verdict(text, with(claim, formula, Options { method, ..on("ring:1..2") }));
        assert!(verdict(text, Finally, "agree: decide(V)").contains("`agree: decide(V)` never matches"));
        assert!(verdict(text, Always, "not min(V: decide(V)) < 0").contains("never matches"));
        assert!(verdict(&crashed, Finally, "all: Done").contains("every cell has crashed"));
        assert!(verdict(&crashed, Formula, "eventually (all: Done)").contains("every cell has crashed"));
        assert_eq!(verdict(&crashed, Finally, "all with crashed: S"), "passed");
        // It is enough that one digraph puts the claim to the test.
        assert_eq!(verdict(&format!("{text}\nfault crash 1 at 1"), Finally, "all: Done"), "passed");
    }
}

#[test]
fn a_configuration_with_no_live_cell_is_no_witness() {
    let crashing = || searching(Choices { crashes: 2, ..Choices::default() }, on("ring:2"));
    assert!(verdict(DIE, with(Possibly, "all: face(7)", crashing())).contains("holds in no configuration"));
    let formulas =
        ["never (all: face(7))", "eventually (all: Done)", "always (all: face(7)) implies (some: Roll)"];
    assert_eq!(each(DIE, &formulas, crashing()), ["holds", "holds", "no premise"]);
}

#[test]
fn a_squad_in_which_only_the_general_fires_fails_though_it_need_not_halt() {
    let text = "start S\nfinal F\ngeneral a\nS a ->min F\nS ->min S";
    let endless = searching(Choices { endless: true, ..Choices::default() }, on("ring:2"));
    for options in [endless, with(Formula, "always (some: S,F)", on("ring:2"))] {
        assert!(verdict(text, options).contains("the cells never all fire"));
    }
    assert_eq!(each(text, &["always (some: S,F)", "eventually (all: F)"], on("ring:2")), ["holds", "fails"]);
}

#[test]
fn an_error_in_a_later_rule_of_a_block_replays_with_any_seed() {
    let text = "start S\neach n(0)\none {\nS ->min T\nr: S n(K) ->min T if 1/K > 0\n}";
    for method in [Method::EveryRun, Method::Search] {
        for seed in 0..8 {
            let found = counterexample(text, Options { method, seed, ..on("ring:1") });
            assert_eq!(found.to_string(), "cell 1, step 1, rule r: division by zero");
            assert!(psquad_psystem::Simulation::new(found.spec).unwrap().run().is_err());
        }
    }
}

#[test]
fn each_claim_gets_its_own_verdict_on_all_the_digraphs() {
    let formulas =
        ["always CELLS < 3", "always CELLS < 2", "eventually (all: dist(DEPTH))", "always ARCS < 7"];
    assert_eq!(each("bfs", &formulas, options(1..=3)), ["fails", "fails", "holds", "holds"]);
    let faulty = "start S\neach n(CELLS)\nS n(K) ->min T m(1/(K-2))";
    assert_eq!(each(faulty, &["always CELLS > 1", "always CELLS > 0"], options(1..=3)), ["fails", "unknown"]);
}

#[test]
fn what_is_found_before_a_limit_counts_though_the_search_is_endless() {
    let text = "start S\neach n(0)\none {\nS n(K) ->min S n(K+1)\nS ->min S | n(3)\n}";
    let limited =
        || Options { choices: Choices { max_configurations: 50, ..Choices::default() }, ..on("ring:1") };
    let formulas = [
        "possibly (some: n(9))",
        "eventually (some: n(3))",
        "eventually (some: n(4))",
        "never (some: n(7))",
        "always (some: n(_))",
        "possibly (some: n(99))",
    ];
    assert_eq!(each(text, &formulas, limited()), ["holds", "holds", "fails", "fails", "unknown", "unknown"]);
    let report = verify(text, with(Formula, formulas[1], limited())).unwrap();
    assert!(matches!(report.conclusion, Conclusion::Passed { .. }) && report.tally.has_stopped_early);
}

#[test]
fn a_loop_cannot_lose_a_message_each_time_round() {
    let resending = "start S\nstart G for 1\nG ->min G down(m)\nS m ->min Got\nGot m ->max Got";
    let lossy = searching(Choices { drops: 2, ..Choices::default() }, on("arcs:1-2"));
    assert_eq!(each(resending, &["eventually (some: Got)"], lossy), ["holds"]);
    let by_chance = format!("{resending}\nfault drop *>* with 1%");
    let formulas = ["eventually (some: Got)", "always possibly (some: Got)"];
    assert_eq!(each(&by_chance, &formulas, on("arcs:1-2")), ["fails", "holds"]);
}

#[test]
fn only_a_delay_in_order_keeps_messages_in_order() {
    // Cell 1 sends 1, 2 and 3. Cell 2 takes the one that is next, so any other stays with it.
    let text =
        "start R\nstart S for 1\ncell 1 n(1)\ncell 2 next(1)\nS n(K) ->min S n(K+1) down(m(K)) if K <= 3
                R next(K) m(K) ->min R next(K+1)";
    let verdict =
        |fault, claim| verdict(&format!("{text}\nfault {fault}"), with(Always, claim, on("arcs:1-2")));
    let is_in_turn = "none: m(J) next(K) if J != K";
    assert!(verdict("delay 1>2 by 0..2", is_in_turn).contains("fails"));
    assert_eq!(verdict("delay 1>2 by 0..2 in order", is_in_turn), "passed");
    assert_eq!(verdict("delay 1>2 at 1 by 5 with 50% in order", is_in_turn), "passed");
    let late = Options { bound: Some("5".to_owned()), ..searching(Choices::default(), on("arcs:1-2")) };
    let found = counterexample(&format!("{text}\nfault delay 1>2 at 1 by 0..2 in order"), late);
    assert!(found.spec.engine().faults().specs().eq(["delay 1>2 by 0 in order", "delay 1>2 at 1 by 2"]));
    assert_eq!(found.steps, 6);
}

#[test]
fn other_kinds_of_digraph_find_out_a_program_that_needs_a_strong_one() {
    let reaching = |connectivity, undirected| {
        verdict("bfs", with(Finally, "all: dist(_)", Options { connectivity, undirected, ..options(1..=3) }))
    };
    assert_eq!(reaching(Connectivity::Strong, false), "passed");
    assert!(reaching(Connectivity::Weak, false).starts_with("arcs:2-1 "));
    assert_eq!(reaching(Connectivity::Weak, true), "passed");
    assert!(reaching(Connectivity::Any, true).starts_with("arcs:1,2 "));
}

#[test]
fn an_outside_judge_sees_each_ending_once_and_may_refuse_it() {
    struct NotThree(Mutex<Vec<(String, Vec<bool>)>>, &'static str);
    impl EndingJudge for NotThree {
        fn judge(&self, ending: &Ending<'_>) -> Result<Option<String>, String> {
            let content = ending.spec.engine().vocabulary().show_entries(ending.cells[0].content.entries());
            self.0.lock().unwrap().push((content.clone(), ending.crashed.to_vec()));
            match self.1 {
                "broken" => Err("it fell over".to_owned()),
                refused => Ok((content == refused).then(|| "too low".to_owned())),
            }
        }
    }
    let judged = |refused, options: Options| {
        let judge = Arc::new(NotThree(Mutex::default(), refused));
        (Options { judge: Some(judge.clone()), ..options }, judge)
    };
    let (crashing, judge) =
        judged("none", searching(Choices { crashes: 1, ..Choices::default() }, on("ring:1")));
    assert_eq!(verdict(DIE, crashing), "passed");
    let seen = judge.0.lock().unwrap();
    assert!(seen.len() == 13 && seen.contains(&("face(2)".to_owned(), vec![true])), "{seen:?}");
    let found = counterexample(DIE, judged("face(3)", on("ring:1")).0);
    assert_eq!(found.to_string(), "the judge refuses the ending after step 1: too low");
    let error = verify(DIE, judged("broken", on("ring:1")).0).unwrap_err();
    assert_eq!(error.to_string(), "--judge cannot be worked out on ring:1: it fell over");
    let endless = searching(Choices { endless: true, ..Choices::default() }, on("ring:1"));
    assert!(verdict("start S\nS ->min S", judged("none", endless).0).contains("given no ending"));
}
