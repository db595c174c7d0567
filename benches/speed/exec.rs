//! What psquad adds to the time of a cell program in Python.

use anyhow::{Result, ensure};

use crate::measure::{Bench, best, run, timed};
use crate::table::Target::AtMost;

const GRAPH: &str = "grid:100x100";

pub fn against_a_pipe(bench: &mut Bench) -> Result<()> {
    // Both sides take the module from this checkout, and have one copy of the program.
    let root = env!("CARGO_MANIFEST_DIR");
    let modules = format!("PYTHONPATH={root}/python");
    let script = format!("{root}/examples/bfs.py");
    let with_module = ["env", &modules];
    let requests = bench.path("requests");
    let spy = format!(r#"exec:sh -c 'tee "$0" | python3 "$1"' '{requests}' '{script}'"#);
    run(&with_module, &[GRAPH, "--program", &spy, "--threads", "1"])?;

    let asked = std::fs::read_to_string(&requests)?.lines().count();
    let expected = run(&[], &[GRAPH, "--program", "bfs"])?.1;
    let pipe = ["env", &modules, "sh", "-c", r#"cat "$0" | python3 "$1""#, &requests, &script];
    let times = best(|| {
        let (ours, result) = run(&with_module, &[GRAPH, "--program", &script, "--threads", "1"])?;
        let (piped, answers) = timed(&pipe)?;
        ensure!(result == expected && answers.lines().count() == 1 + asked, "the results differ");
        Ok([ours, piped])
    })?;
    let work = format!("`bfs` in Python on `{GRAPH}`, against its requests piped straight in");
    bench.table.ratio(&work, times, AtMost(3.0));
    Ok(())
}
