//! How each state looks. Its name is always written too, so nothing rests on colour alone.

use psquad_psystem::{Program, State};
use serde::Serialize;

use super::drawing::shortened;

pub(super) const INK: &str = "#1d2733";
const ASLEEP: &str = "#eef0f3";
/// Tints of Okabe and Ito's colours and a few more, light enough for dark text.
const TINTS: [&str; 8] =
    ["#8ecdf0", "#f5ec7a", "#e8b4d0", "#c5b8f0", "#7fd6b4", "#f7b955", "#d9c3a5", "#c3e07a"];

#[derive(Debug, Serialize)]
pub(super) struct Look<'a> {
    pub(super) name: &'a str,
    /// As much of the name as fits in a cell, and the size at which it does.
    pub(super) short: String,
    pub(super) size: usize,
    pub(super) fill: &'static str,
    pub(super) ink: &'static str,
}

/// The look of each state, in the order of their numbers.
pub(super) fn looks(program: &Program) -> Vec<Look<'_>> {
    let mut tints = TINTS.into_iter().cycle();
    let look = |(state, name): (State, _)| {
        let (fill, ink) = match state {
            _ if state == program.start_state() => (ASLEEP, INK),
            _ if Some(state) == program.final_state() => (INK, "#ffffff"),
            _ => (tints.next().unwrap_or(ASLEEP), INK),
        };
        let short = shortened(name, 8);
        Look { name, size: (60 / short.chars().count().max(1)).min(12), short, fill, ink }
    };
    (0..).map(State).zip(program.state_names().iter().map(String::as_str)).map(look).collect()
}
