//! What the fuzz targets share.

mod graphs;
mod models;
mod runs;

pub use graphs::{LIMITS, read_and_write, read_as, read_with_flags};
pub use models::translate_and_run;
pub use runs::{run, run_limits, run_on_a_ring, small_run};

/// Renders an error. That underlines the input, which is where a wrong offset would show.
pub fn show(error: impl std::fmt::Display) {
    assert!(!error.to_string().is_empty());
}
