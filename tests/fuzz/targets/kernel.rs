#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| psquad_fuzz::translate_and_run("a.kpl", data));
