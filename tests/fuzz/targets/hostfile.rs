#![no_main]

use psquad_coordinator::machines::{merge_repeats, read_hostfile};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let _ = read_hostfile("hosts", text).map(merge_repeats);
});
