//! What the targets for other tools' models share.

use psquad_digraph::{Reader, Source};
use psquad_models::foreign::{self, Contents};
use psquad_psystem::{Engine, Program, RunSpec};

/// Reads a file, and if it holds a model, runs its translation for a few steps.
pub fn translate_and_run(file_name: &str, data: &[u8]) {
    let reader = Reader { limits: crate::LIMITS, ..Reader::default() };
    let source = Source::File { name: file_name.to_owned(), bytes: data.to_vec() };
    let Ok(Contents { loaded, program: Some(Ok(text)) }) = foreign::read(&reader, source) else { return };
    match Program::parse(file_name, &text) {
        Ok(program) => {
            if let Ok(spec) = RunSpec::new(Engine::new(program, 0, crate::run_limits()), loaded.digraph, 0) {
                crate::run(spec);
            }
        }
        Err(error) => crate::show(error),
    }
}
