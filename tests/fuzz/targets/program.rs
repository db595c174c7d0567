#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    // Rendering underlines the text, which is where a wrong offset would show.
    if let Err(error) = psquad_psystem::Program::parse("fuzz.psys", text) {
        assert!(!error.to_string().is_empty());
    }
});
