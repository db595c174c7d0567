//! The colours of states and values.

use psquad_psystem::{Program, State};
use serde::Serialize;

use super::markup::shortened;

pub(super) const INK: &str = "#1d2733";
pub(super) const BLANK: &str = "#eef0f3";
pub(super) const GREY: &str = "#9aa3ae";
const WHITE: &str = "#ffffff";
/// Tints of Okabe and Ito's colours and a few more, light enough for dark text.
pub(super) const TINTS: [&str; 8] =
    ["#8ecdf0", "#f5ec7a", "#e8b4d0", "#c5b8f0", "#7fd6b4", "#f7b955", "#d9c3a5", "#c3e07a"];
/// From light to dark, so that the order survives printing in grey.
const RAMP: [[f64; 3]; 4] = [[250., 235., 130.], [110., 205., 140.], [45., 140., 175.], [60., 45., 125.]];

#[derive(Clone, Debug, Serialize)]
pub(super) struct Look {
    pub(super) name: String,
    /// As much as fits in a cell, and the size at which it does.
    pub(super) short: String,
    pub(super) size: usize,
    pub(super) fill: String,
    pub(super) ink: &'static str,
}

impl Look {
    /// `inside` is what a cell shows of the name.
    pub(super) fn new(name: &str, inside: &str, fill: &str) -> Self {
        let short = shortened(inside, 8);
        let green = fill.get(3..5).and_then(|hex| u8::from_str_radix(hex, 16).ok());
        Self {
            name: name.to_owned(),
            size: (60 / short.chars().count().max(1)).min(12),
            short,
            fill: fill.to_owned(),
            // Green carries most of a colour's lightness.
            ink: if green < Some(140) { WHITE } else { INK },
        }
    }
}

/// The look of each state, in the order of their numbers.
pub(super) fn looks(program: &Program) -> Vec<Look> {
    let mut tints = (0..).map(tint);
    let look = |(state, name): (State, &String)| match state {
        _ if state == program.start_state() => Look::new(name, name, BLANK),
        _ if Some(state) == program.final_state() => Look::new(name, name, INK),
        _ => Look::new(name, name, &tints.next().unwrap_or_default()),
    };
    (0..).map(State).zip(program.state_names()).map(look).collect()
}

/// One of any number of colours that have no order. Past the tints, hues go round by the golden angle.
pub(super) fn tint(nth: usize) -> String {
    let channel = |third: f64| 150.0 + 70.0 * (nth as f64 * 2.399_963 + third * 2.094_395).cos();
    TINTS.get(nth).map_or_else(|| hex([0.0, 1.0, 2.0].map(channel)), |&tint| tint.to_owned())
}

/// The colour at `share` of the way along the ramp, from 0 to 1.
pub(super) fn ramp(share: f64) -> String {
    let along = share * (RAMP.len() - 1) as f64;
    let below = (along as usize).min(RAMP.len() - 2);
    let (from, to) = (RAMP[below], RAMP[below + 1]);
    hex([0, 1, 2].map(|channel| from[channel] + (to[channel] - from[channel]) * (along - below as f64)))
}

fn hex(channels: [f64; 3]) -> String {
    let [red, green, blue] = channels.map(|channel| channel.round() as u8);
    format!("#{red:02x}{green:02x}{blue:02x}")
}
