//! The colours of states, values and messages.

use psquad_psystem::{Program, State};

use crate::markup::shortened;

pub(crate) const INK: &str = "#1d2733";
pub(crate) const BLANK: &str = "#eef0f3";
pub(crate) const GREY: &str = "#9aa3ae";
pub(crate) const ALARM: &str = "#c81e1e";
const WHITE: &str = "#ffffff";
/// Tints of Okabe and Ito's colours and a few more, light enough for dark text.
pub(crate) const TINTS: [&str; 8] =
    ["#8ecdf0", "#f5ec7a", "#e8b4d0", "#c5b8f0", "#7fd6b4", "#f7b955", "#d9c3a5", "#c3e07a"];
/// The colours of messages: dark enough for white text, and light enough for a dark page.
const SHADES: [&str; 8] =
    ["#6350d8", "#238547", "#d02f6e", "#0b8494", "#a340c0", "#1f74d0", "#757c00", "#8c5a3c"];
/// From light to dark, so that the order survives printing in grey.
pub(crate) const RAMP: [[f64; 3]; 4] =
    [[250., 235., 130.], [110., 205., 140.], [45., 140., 175.], [60., 45., 125.]];

/// How a cell is drawn while it has some state or value.
#[derive(Clone, Debug)]
pub(crate) struct Look {
    /// What a legend calls it.
    pub(crate) name: String,
    /// The text inside the cell, and the size of type in which that fits.
    pub(crate) inside: String,
    pub(crate) size: usize,
    pub(crate) fill: String,
    pub(crate) ink: &'static str,
}

impl Look {
    pub(crate) fn new(name: &str, inside: &str, fill: &str) -> Self {
        let inside = shortened(inside, 8);
        // Green carries most of a colour's lightness.
        let green = fill.get(3..5).and_then(|hex| u8::from_str_radix(hex, 16).ok());
        Self {
            name: name.to_owned(),
            size: (60 / inside.chars().count().max(1)).min(12),
            inside,
            fill: fill.to_owned(),
            ink: if green < Some(140) { WHITE } else { INK },
        }
    }
}

/// The look of each state, in the order of their numbers.
pub(crate) fn state_looks(program: &Program) -> Vec<Look> {
    let mut tints = (0..).map(tint);
    let look = |(state, name): (State, &String)| {
        if state == program.start_state() {
            Look::new(name, name, BLANK)
        } else if Some(state) == program.final_state() {
            Look::new(name, name, INK)
        } else {
            Look::new(name, name, &tints.next().unwrap_or_default())
        }
    };
    (0..).map(State).zip(program.state_names()).map(look).collect()
}

/// One of any number of light colours that have no order.
pub(crate) fn tint(nth: usize) -> String {
    TINTS.get(nth).map_or_else(|| hue(nth, 150.0), |&tint| tint.to_owned())
}

/// One of any number of dark colours that have no order.
pub(crate) fn shade(nth: usize) -> String {
    SHADES.get(nth).map_or_else(|| hue(nth, 100.0), |&shade| shade.to_owned())
}

/// Goes round the colour wheel by the golden angle, which keeps any run of hues apart.
fn hue(nth: usize, lightness: f64) -> String {
    const GOLDEN_ANGLE: f64 = 2.399_963;
    let channel = |third: f64| {
        let angle = nth as f64 * GOLDEN_ANGLE + third * std::f64::consts::TAU / 3.0;
        lightness + 70.0 * angle.cos()
    };
    hex([0.0, 1.0, 2.0].map(channel))
}

/// The colour at `share` of the way along the ramp, from 0 to 1.
pub(crate) fn ramp(share: f64) -> String {
    let along = share * (RAMP.len() - 1) as f64;
    let below = (along as usize).min(RAMP.len() - 2);
    let from = RAMP[below];
    let to = RAMP[below + 1];
    hex([0, 1, 2].map(|channel| from[channel] + (to[channel] - from[channel]) * (along - below as f64)))
}

fn hex(channels: [f64; 3]) -> String {
    let [red, green, blue] = channels.map(|channel| channel.round() as u8);
    format!("#{red:02x}{green:02x}{blue:02x}")
}
