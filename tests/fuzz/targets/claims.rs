#![no_main]

use psquad_psystem::{Claim, Formula, Pattern};

const OF_A_DIGRAPH: &[&str] = &["CELLS", "E"];
const OF_A_CELL: &[&str] = &["CELLS", "E", "ID"];

libfuzzer_sys::fuzz_target!(|text: &str| {
    let spec = psquad_fuzz::small_run();
    let engine = spec.engine();
    let errors = [
        Claim::parse("--always", text, (OF_A_DIGRAPH, OF_A_CELL), engine).err(),
        Pattern::parse("--expect", text, OF_A_CELL, engine).err(),
        Pattern::parse_with_variables("--colour-by", text, engine).err(),
    ];
    for error in errors.into_iter().flatten() {
        psquad_fuzz::show(error);
    }
    match Formula::parse("--bound", text, OF_A_DIGRAPH) {
        Ok(formula) => _ = formula.value(&[i64::MAX, 0]),
        Err(error) => psquad_fuzz::show(error),
    }
});
