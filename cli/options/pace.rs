//! The flag that slows a run down.

use std::time::Duration;

use clap::Args;
use psquad_coordinator::LONGEST_PACE;

#[derive(Args)]
pub struct PaceArgs {
    /// Let each step take at least so long, as in `500ms` or `2s`
    #[arg(long, value_name = "TIME", value_parser = time)]
    pub pace: Option<Duration>,
}

fn time(text: &str) -> Result<Duration, &'static str> {
    let read = || {
        let (number, unit) = match text.strip_suffix("ms") {
            Some(number) => (number, 1e-3),
            None => (text.strip_suffix('s')?, 1.0),
        };
        Duration::try_from_secs_f64(number.trim().parse::<f64>().ok()? * unit).ok()
    };
    read()
        .filter(|pace| *pace <= LONGEST_PACE)
        .ok_or("expected a time of at most a day, such as `500ms` or `2s`")
}
