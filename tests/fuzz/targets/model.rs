#![no_main]

use psquad_digraph::{Reader, Source};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let reader = Reader { limits: psquad_fuzz::LIMITS, ..Reader::default() };
    let source = Source::File { name: String::new(), bytes: data.to_vec() };
    let _ = psquad_models::foreign::read(&reader, source);
});
