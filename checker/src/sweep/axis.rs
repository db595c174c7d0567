//! The scales of a plot.

/// About this many gaps lie between an axis's ticks, at most.
const INTERVALS: f64 = 8.0;

/// A scale from one round number to another.
pub(super) struct Axis {
    /// In ascending order, and at least two.
    ticks: Vec<f64>,
    is_log: bool,
    pixels: (f64, f64),
}

impl Axis {
    pub(super) fn linear(least: f64, most: f64, pixels: (f64, f64)) -> Self {
        let step = round_numbers().find(|step| (most - least) / step <= INTERVALS).unwrap_or(most);
        let first = (least / step).floor();
        let intervals = ((most / step).ceil() - first).max(1.0) as u32;
        let ticks = (0..=intervals).map(|nth| (first + f64::from(nth)) * step).collect();
        Self { ticks, is_log: false, pixels }
    }

    /// `least` is above zero.
    pub(super) fn log(least: f64, most: f64, pixels: (f64, f64)) -> Self {
        let lowest = least.log10().floor() as i32;
        let decades = (most / least).log10();
        let digits: &[f64] = if decades <= 2.5 { &[1.0, 2.0, 5.0] } else { &[1.0] };
        let powers = (lowest..60).step_by((decades / INTERVALS).ceil().max(1.0) as usize);
        let mut ticks: Vec<f64> =
            powers.flat_map(|power| digits.iter().map(move |digit| digit * 10_f64.powi(power))).collect();
        ticks.drain(..ticks.partition_point(|&tick| tick <= least).saturating_sub(1));
        ticks.truncate((ticks.partition_point(|&tick| tick < most) + 1).max(2));
        Self { ticks, is_log: true, pixels }
    }

    /// The pixel of a value. Zero lies at the start of a logarithmic scale.
    pub(super) fn place(&self, value: f64) -> f64 {
        let scaled = |value: f64| if self.is_log { value.ln() } else { value };
        let first = scaled(self.ticks[0]);
        let last = scaled(self.ticks[self.ticks.len() - 1]);
        let share = ((scaled(value) - first) / (last - first)).max(0.0);
        self.pixels.0 + share * (self.pixels.1 - self.pixels.0)
    }

    /// Each tick's text and pixel.
    pub(super) fn ticks(&self) -> impl Iterator<Item = (String, f64)> {
        let text = |tick: f64| match tick {
            ..1.0 if tick > 0.0 => format!("{tick:.0e}"),
            ..1e7 => format!("{tick:.0}"),
            _ => format!("{:e}", tick as f32),
        };
        self.ticks.iter().map(move |&tick| (text(tick), self.place(tick)))
    }
}

/// 1, 2, 5, 10, 20 and so on.
fn round_numbers() -> impl Iterator<Item = f64> {
    (0..40).flat_map(|power| [1.0, 2.0, 5.0].map(|digit| digit * 10_f64.powi(power)))
}
