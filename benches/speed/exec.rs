//! What psquad adds to the time of a cell program in Python.

use anyhow::{Result, ensure};

use crate::measure::{Bench, best, run, timed};
use crate::table::Target::AtMost;

const GRAPH: &str = "grid:100x100";
const ROOT: &str = env!("CARGO_MANIFEST_DIR");

pub fn cells_in_python(bench: &mut Bench) -> Result<()> {
    let modules = format!("PYTHONPATH={ROOT}/python");
    against_a_pipe(bench, &modules)?;
    a_process_against_a_function(bench, &["env", &modules])
}

fn against_a_pipe(bench: &mut Bench, modules: &str) -> Result<()> {
    // Both sides take the module from this checkout, and have one copy of the program.
    let with_module = ["env", modules];
    let script = format!("{ROOT}/examples/bfs.py");
    let requests = bench.path("requests");
    // Only the first copy is the run's. The test of purity starts the others, after that one has greeted.
    let spy = format!(
        r#"exec:sh -c 'test -e "{requests}" && exec python3 "$0"; tee "{requests}" | python3 "$0"' '{script}'"#
    );
    run(&with_module, &[GRAPH, "--program", &spy, "--threads", "1"])?;

    let asked = std::fs::read_to_string(&requests)?.lines().count();
    let (_, expected) = run(&[], &[GRAPH, "--program", "bfs"])?;
    let pipe = ["env", modules, "sh", "-c", r#"cat "$0" | python3 "$1""#, &requests, &script];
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

fn a_process_against_a_function(bench: &mut Bench, with_module: &[&str]) -> Result<()> {
    let search = |file: &str| {
        run(with_module, &[GRAPH, "--program", &format!("{ROOT}/examples/{file}"), "--threads", "1"])
    };
    let times = best(|| {
        let (process, result) = search("bfs_process.py")?;
        let (function, expected) = search("bfs.py")?;
        ensure!(
            ["steps", "messages"].iter().all(|field| result[field] == expected[field]),
            "the results differ"
        );
        Ok([process, function])
    })?;
    bench.table.ratio(&format!("`Bfs` as a `Process` on `{GRAPH}`, against `bfs.py`"), times, AtMost(2.0));
    Ok(())
}
