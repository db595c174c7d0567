#![no_main]

use psquad_psystem::Put;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(put) = text.parse::<Put>() else { return };
    let mut spec = psquad_fuzz::small_run();
    match spec.put(0, &put.symbols) {
        Ok(()) => psquad_fuzz::run(spec),
        Err(error) => psquad_fuzz::show(error),
    }
});
