#![no_main]

use psquad_checker::{Part, subjects};
use psquad_digraph::{GraphLimits, Reader, is_family};
use psquad_psystem::Setup;

/// A range may have 100,000 members, so each must be tiny.
const LIMITS: GraphLimits = GraphLimits { max_cells: 20, max_arcs: 50, ..psquad_fuzz::LIMITS };

libfuzzer_sys::fuzz_target!(|range: &str| {
    if let Err(error) = range.parse::<Part>() {
        psquad_fuzz::show(error);
    }
    // Any other argument is the name of a file.
    if is_family(range) {
        let reader = Reader { limits: LIMITS, ..Reader::default() };
        if let Err(error) = subjects::suitable(&[range.to_owned()], &reader, &Setup::default(), &[], drop) {
            psquad_fuzz::show(error);
        }
    }
});
