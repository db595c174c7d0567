//! Replaces one file of a whole recording. The first byte says which, and the rest is its content.

#![no_main]

use std::fs;
use std::path::Path;

use psquad_analysis::audit::Audit;
use psquad_recording::Recording;

const FIXTURE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../fixtures/recording-v2");
/// The fixture's format, whose bodies need not repeat that number.
const FORMAT: u64 = 2;
const FILES: [&str; 6] =
    ["manifest.json", "end.json", "start.bin", "checkpoint.bin", "steps.bin", "history.bin"];

/// Gives `content` the checksums of its kind of file, which a fuzzer would never guess.
fn with_checksums(file: &str, content: &[u8]) -> Vec<u8> {
    let checksum = crc32fast::hash(content);
    if file.ends_with(".json") {
        let opening = format!(r#"{{"format":{FORMAT},"crc32":{checksum},"body":"#);
        return [opening.as_bytes(), content, b"}\n"].concat();
    }
    let length = (content.len() as u64).to_le_bytes();
    [&length[..], &crc32fast::hash(&length).to_le_bytes(), &checksum.to_le_bytes(), content].concat()
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&choice, content)) = data.split_first() else { return };
    let folder = tempfile::tempdir().unwrap();
    for file in FILES {
        fs::copy(Path::new(FIXTURE).join(file), folder.path().join(file)).unwrap();
    }
    let file = FILES[usize::from(choice) % FILES.len()];
    let is_raw = choice >= 128;
    let bytes = if is_raw { content.to_vec() } else { with_checksums(file, content) };
    fs::write(folder.path().join(file), bytes).unwrap();

    // The audit reads every file, and runs the rules again.
    match Recording::open(folder.path(), &[]) {
        Ok(recording) => _ = Audit::new(&recording, None),
        Err(error) => psquad_fuzz::show(error),
    }
});
