//! The limits on a run's memory.

use clap::Args;
use psquad_psystem::Limits;

#[derive(Args)]
pub struct SizeLimitArgs {
    /// The most instances of one rule, in one cell and step
    #[arg(long, value_name = "N", help_heading = "Limits", default_value_t = Limits::default().max_instances)]
    max_instances: u64,
    /// The most distinct symbols in all cells and one step's messages
    #[arg(long, value_name = "N", help_heading = "Limits", default_value_t = Limits::default().max_symbols)]
    max_symbols: u64,
}

impl SizeLimitArgs {
    /// These limits, with the default number of steps.
    pub fn limits(&self) -> Limits {
        Limits { max_instances: self.max_instances, max_symbols: self.max_symbols, ..Limits::default() }
    }
}
