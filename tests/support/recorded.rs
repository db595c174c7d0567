//! Recordings for tests, honest or tampered with.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

use psquad_digraph::{Digraph, GraphLimits, family, read};
use psquad_models::bundled;
use psquad_psystem::{Engine, Limits, Program, RunSpec, Simulation, StepRecord};
use psquad_recording::{Ending, Recorder, Recording};
use tempfile::TempDir;

/// A family, or else the text of a graph file.
pub(crate) fn graph(source: &str) -> Digraph {
    let limits = GraphLimits::default();
    family(source, &limits).unwrap_or_else(|_| read(source, "test", &limits).unwrap().digraph)
}

/// `program` is a bundled one's name, or a text.
pub(crate) fn spec(source: &str, program: &str) -> RunSpec {
    let program = bundled::find(program).map_or_else(|| Program::parse("test", program), |it| it.load());
    RunSpec::new(Engine::new(program.unwrap(), 0, Limits::default()), graph(source), 0).unwrap()
}

pub(crate) fn honest(source: &str, program: &str) -> (TempDir, Recording) {
    tampered(source, program, |_| ())
}

/// Records a run whose step `n` is `records[n - 1]`, after `tamper` has had them.
pub(crate) fn tampered(
    source: &str,
    program: &str,
    tamper: impl FnOnce(&mut Vec<StepRecord>),
) -> (TempDir, Recording) {
    record(spec(source, program), tamper)
}

/// A run with faults, one to a line.
pub(crate) fn faulty(source: &str, program: &str, faults: &str) -> RunSpec {
    let mut spec = spec(source, program);
    spec.add_faults("test", faults).unwrap();
    spec
}

pub(crate) fn record(spec: RunSpec, tamper: impl FnOnce(&mut Vec<StepRecord>)) -> (TempDir, Recording) {
    let folder = TempDir::new().unwrap();
    let mut recorder = Recorder::create(folder.path(), &spec, None).unwrap();
    let (mut simulation, mut records) = (Simulation::new(spec).unwrap(), Vec::new());
    simulation.keep_records();
    while simulation.step().unwrap().is_none() {
        records.extend(simulation.last_record().cloned());
    }
    tamper(&mut records);
    records.into_iter().for_each(|record| recorder.step(record).unwrap());
    recorder.finish(&Ending::from(&simulation.finish(false).unwrap())).unwrap();
    let recording = Recording::open(folder.path(), &[]).unwrap();
    (folder, recording)
}
