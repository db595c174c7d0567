//! Tests of the bundled programs.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

mod firing_squad;
mod oracles;

use psquad_models::bundled;

#[test]
fn no_bundled_program_has_a_warning() {
    for bundled in bundled::ALL {
        assert_eq!(bundled.load().unwrap().warnings(), [], "{}", bundled.name);
    }
}
