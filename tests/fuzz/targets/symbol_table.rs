#![no_main]

use psquad_psystem::{decode_entries, encode_entries};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let spec = psquad_fuzz::small_run();
    let vocabulary = spec.engine().vocabulary();
    let Ok(entries) = decode_entries(bytes, vocabulary) else { return };
    let mut written = Vec::new();
    encode_entries(&entries, &mut written);
    assert_eq!(decode_entries(&written, vocabulary), Ok(entries));
});
