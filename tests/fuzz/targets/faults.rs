#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut spec = psquad_fuzz::small_run();
    match spec.add_faults("faults.txt", text) {
        Ok(()) => psquad_fuzz::run(spec),
        Err(error) => psquad_fuzz::show(error),
    }
});
