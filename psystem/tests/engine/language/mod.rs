//! The definition of the rule language, sentence by sentence.

mod choosing;
mod constants;
mod directives;
mod ending;
mod every_error;
mod latex;
mod load_errors;
mod manual;
mod multisets;
mod notation;
mod one_step;
mod rules;
mod symbols;
mod text;

use psquad_psystem::Program;

use crate::support::load;

/// One cell that starts in `A` with `content`, after one step of `rules`.
fn step(content: &str, rules: &str) -> String {
    load(&format!("start A\neach {content}\n{rules}")).steps(1).cells().remove(0)
}

/// The error of that step. Its first rule is on line 3.
fn error(content: &str, rules: &str) -> String {
    load(&format!("start A\neach {content}\n{rules}")).error()
}

/// Checks that lines after `start A` do not load, for a reason that holds `cause`.
#[track_caller]
fn refused(lines: &str, cause: &str) {
    let error = Program::parse("test.psys", &format!("start A\n{lines}")).unwrap_err();
    assert!(error.message().contains(cause), "{error}");
}
