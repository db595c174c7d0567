//! What the shortcuts and the sieve each save, on unlike programs.

use std::time::Instant;

use anyhow::{Result, ensure};
use psquad_psystem::{Accelerators, Engine, Finished, Limits, Program, RunSpec, Simulation};

use crate::measure::{Bench, best, in_benches};
use crate::table::time;

/// A bundled program or a file in `programs`, its digraph, and the most steps to take.
const WORKLOADS: [(&str, &str, u64); 14] = [
    ("fssp", "ring:1000", u64::MAX),
    ("mazoyer", "path:600", u64::MAX),
    ("hs", "ring:20000", u64::MAX),
    ("collatz", "ring:20000", u64::MAX),
    ("predators", "ring:300", 5_000),
    ("average", "random:10000,40000", 100),
    ("fssp", "random:1000,3000", u64::MAX),
    ("gossip", "random:1000,3000", u64::MAX),
    ("letters", "ring:200", u64::MAX),
    ("deadlines", "ring:5", u64::MAX),
    ("routing", "random:200,600", u64::MAX),
    ("distances", "random:300,1200", u64::MAX),
    ("walkers", "random:1000,4000", 300),
    ("stack", "ring:200", 3_000),
];

pub fn switched_off(bench: &mut Bench) -> Result<()> {
    let both = Accelerators::default();
    let no_shortcuts = Accelerators { shortcuts_after: None, ..both };
    let no_sieve = Accelerators { sieve: false, ..both };
    for (name, graph, max_steps) in WORKLOADS {
        let engine = Engine::new(program(name)?, 0, Limits { max_steps, ..Limits::default() });
        let spec = RunSpec::new(engine, psquad_digraph::family(graph, &Default::default())?, 0)?;
        let [with_both, without_shortcuts, without_sieve] = best(|| {
            let (with_both, expected) = run(&spec, both)?;
            let time_with = |accelerators| {
                let (seconds, result) = run(&spec, accelerators)?;
                ensure!(
                    result.digest == expected.digest,
                    "`{name}` has another digest with {accelerators:?}"
                );
                Ok(seconds)
            };
            Ok([with_both, time_with(no_shortcuts)?, time_with(no_sieve)?])
        })?;
        let measured = format!(
            "{}; {:.2}× without shortcuts, {:.2}× without the sieve",
            time(with_both),
            without_shortcuts / with_both,
            without_sieve / with_both
        );
        bench.table.note(&format!("`{name}` on `{graph}`"), &measured);
    }
    Ok(())
}

fn program(name: &str) -> Result<Program> {
    let text = match psquad_models::bundled::find(name) {
        Some(bundled) => bundled.text.to_owned(),
        None => std::fs::read_to_string(in_benches(&format!("speed/programs/{name}.psys")))?,
    };
    Ok(Program::parse(name, &text)?)
}

/// The seconds that a run takes in one shard, with the making of its cells.
fn run(spec: &RunSpec, accelerators: Accelerators) -> Result<(f64, Finished)> {
    let spec = spec.clone().with_engine(|engine| engine.with_accelerators(accelerators));
    let start = Instant::now();
    let finished = Simulation::new(spec)?.finish(false)?;
    Ok((start.elapsed().as_secs_f64(), finished))
}
