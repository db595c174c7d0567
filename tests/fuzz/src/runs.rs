//! Short runs, for the targets whose input is a part of one.

use psquad_digraph::{Digraph, family};
use psquad_psystem::{Engine, Limit, Limits, Program, RunSpec, Simulation};

/// It chooses, sends and nests symbols, so that picks, faults and patterns have something to act on.
const PROGRAM: &str = "
start S
halt Done
each id(ID) left(3)
S left(K) ->min S left(K-1) down(x(R,box(K))) if K > 0, R in 1..6
S left(0) ->min Done a
";

/// Limits that keep any run short.
pub fn run_limits() -> Limits {
    Limits::default().with(&[(Limit::Steps, 20), (Limit::Instances, 1000), (Limit::Symbols, 10_000)].into())
}

fn ring() -> Digraph {
    family("ring:3", &crate::LIMITS).unwrap()
}

/// A small program on a ring of three cells.
pub fn small_run() -> RunSpec {
    let program = Program::parse("fuzz.psys", PROGRAM).unwrap();
    RunSpec::new(Engine::new(program, 0, run_limits()), ring(), 0).unwrap()
}

/// Runs to the end. An error is as good as a result, since only a panic is a fault.
pub fn run(spec: RunSpec) {
    if let Ok(mut simulation) = Simulation::new(spec) {
        _ = simulation.run();
    }
}

/// Runs an engine on a ring of three cells, if its program fits that.
pub fn run_on_a_ring(engine: Engine) {
    if let Ok(spec) = RunSpec::new(engine, ring(), 0) {
        run(spec);
    }
}
