//! One result in every mode.

use std::cell::RefCell;
use std::collections::BTreeSet;

use proptest::test_runner::{Config, TestRunner};

use super::in_every_mode;
use super::random_programs::{STEPS, cases, seeded};
use crate::support::{Scratch, psquad};

#[test]
fn random_programs_end_alike() {
    let (scratch, codes) = (Scratch::new(), RefCell::new(BTreeSet::new()));
    let result = TestRunner::new(Config { max_shrink_iters: 20, ..seeded(24) }).run(&cases(), |case| {
        let program = scratch.write("random.psys", &case.text);
        let (seed, steps) = (case.seed.to_string(), STEPS.to_string());
        let ran = in_every_mode(&[
            "run",
            &case.graph,
            "--program",
            &program,
            "--seed",
            &seed,
            "--max-steps",
            &steps,
        ]);
        let error = ran.stderr.lines().find(|line| line.starts_with("error: "));
        assert!(ran.code != Some(2) || error.is_some_and(|line| line.starts_with("error: cell ")), "{ran:?}");
        codes.borrow_mut().insert(ran.code);
        Ok(())
    });
    result.unwrap_or_else(|failure| panic!("{failure}"));
    assert_eq!(codes.into_inner(), [0, 1, 2].map(Some).into());
}

#[test]
fn an_error_in_a_rule_names_the_lowest_cell_the_step_and_the_rule() {
    let scratch = Scratch::new();
    let text = "start S\neach t(5)\ncell 3 t(2)\ncell 6 t(2)\nshare: S t(K) ->max S q(1/K) down(t(K-1))\n";
    in_every_mode(&["run", "ring:6", "--program", &scratch.write("doomed.psys", text)])
        .exits(2)
        .complains("error: cell 2, step 3, rule share: division by zero");
}

#[test]
fn an_error_in_a_first_content_names_the_lowest_cell() {
    let scratch = Scratch::new();
    let program = scratch.write("bad.psys", "start S\neach x(1/((ID-3)*(ID-6)))\n");
    in_every_mode(&["run", "ring:6", "--program", &program])
        .exits(2)
        .complains("error: the first content of cell 3: division by zero");
}

#[test]
fn the_step_limit_is_exact() {
    for (limit, outcome, code) in [(0, "step-limit", 1), (52, "step-limit", 1), (53, "fired", 0)] {
        let result = in_every_mode(&["run", "sample", "--max-steps", &limit.to_string()]).exits(code).json();
        assert_eq!((&result["outcome"], &result["steps"]), (&outcome.into(), &limit.into()));
    }
}

#[test]
fn a_message_of_50_mb_crosses_an_arc() {
    // It doubles up to 2^16 distinct symbols, each with 100 integers that take 8 bytes in any encoding.
    let ballast: Vec<String> = (0..100).map(|nth| format!("K*1000003+{}", i64::MAX / 2 + nth)).collect();
    let text = format!(
        "start S\ngeneral n(1)\n\
         S n(K) ->max S n(2*K) n(2*K+1) if K < 65536\n\
         S n(K) ->max S down(big(K,{}))\n\
         S big(K,{}) ->max S got\n",
        ballast.join(","),
        ["_"; 100].join(",")
    );
    let scratch = Scratch::new();
    let run = ["run", "ring:2", "--program", &scratch.write("big.psys", text), "--json", "--dump"];
    let result = psquad(&[&run[..], &["--mode", "processes"]].concat()).exits(0).json();
    assert_eq!((&result["messages"], &result["symbols"]), (&1.into(), &65_536.into()));
    assert_eq!(result["configuration"]["2"]["content"]["got"], 65_536);
    assert_eq!(result, super::undisturbed(&run));
}
