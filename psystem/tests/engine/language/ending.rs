//! The end of a run.

use psquad_psystem::Outcome;

use crate::support::load;

fn ending(rules: &str, max_steps: u64) -> (Outcome, u64) {
    let finished =
        load(&format!("start A\ngeneral a\n{rules}")).on("ring:3").steps(max_steps).finish().unwrap();
    (finished.outcome, finished.steps)
}

#[test]
fn a_run_with_no_final_state_halts_when_no_cell_can_apply_a_rule() {
    assert_eq!(ending("", 9), (Outcome::Halted, 0));
    assert_eq!(ending("A a ->min B down(a)", 9), (Outcome::Halted, 3));
}

#[test]
fn a_rule_that_changes_nothing_still_counts_as_a_step() {
    assert_eq!(ending("A ->min A", 9), (Outcome::StepLimit, 9));
}

#[test]
fn a_message_is_all_that_one_cell_sends_to_another_in_a_step() {
    let text =
        "start A\ngeneral a^2\nA a ->min B down(x y^2) down[2](z)\nA a ->min B down(x)\nB ->min C down(x^0)";
    let finished = load(text).on("arcs:1-2,1-3").finish().unwrap();
    assert_eq!((finished.messages, finished.symbols), (2, 9));
}

#[test]
fn it_fires_if_all_cells_enter_the_final_state_in_one_step() {
    assert_eq!(ending("final F\nA ->min B\nB ->min F", 9), (Outcome::Fired, 2));
}

#[test]
fn it_misfires_if_they_enter_it_in_different_steps_or_some_never_do() {
    assert_eq!(ending("final F\nA a ->min F down(a)", 9), (Outcome::Misfired, 3));
    assert_eq!(ending("final F\nA a ->min F", 9), (Outcome::Misfired, 1));
}

#[test]
fn it_stalls_if_none_enters_it() {
    assert_eq!(ending("final F\nA a ->min B", 9), (Outcome::Stalled, 1));
}

#[test]
fn the_step_limit_does_not_cut_short_a_run_that_needs_exactly_that_many() {
    let endings = [0, 2, 3].map(|limit| ending("A a ->min B down(a)", limit));
    assert_eq!(endings, [(Outcome::StepLimit, 0), (Outcome::StepLimit, 2), (Outcome::Halted, 3)]);
}

#[test]
fn a_fault_past_the_step_limit_is_not_reached() {
    assert_eq!(ending("A ->min B\nB ->min C x(1/0)", 1), (Outcome::StepLimit, 1));
}
