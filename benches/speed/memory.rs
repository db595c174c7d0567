//! What cells, symbols and nodes weigh.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use anyhow::{Context, Result};

use crate::measure::{Bench, PSQUAD, baseline, best, output};
use crate::table::Target::AtMost;

/// The general makes 20,000 symbols, and each cell passes them on, but for two of its own.
const FLOOD: &str = "start S
each x(-1) x(-2)
general n(1) end
S n(K) ->max S n(2*K) n(2*K+1) if K < 20000
S n(K) ->max S down(x(K))
S x(K) ->max S down(x(K)) not end if K > 0
";

pub fn sizes(bench: &mut Bench) -> Result<()> {
    let hoard =
        bench.write("hoard.psys", "start S\neach id(ID) n(0)\nS n(K) ->min S n(K+1) v(K,I) | id(I)\n")?;
    let flood = bench.write("flood.psys", FLOOD)?;
    let mut per_item = |work: &str, large: &[&str], small: &[&str], items: f64, target: f64| {
        let large = peak(large)?;
        let small = peak(small)?;
        let measured = format!("{} less {}", megabytes(large), megabytes(small));
        bench.table.row(work, &measured, (large - small) / items, " B", AtMost(target));
        anyhow::Ok(())
    };
    for (work, mode, target) in
        [("An idle cell of `fssp`, inline", "inline", 300.0), ("The same, as an actor", "actors", 2000.0)]
    {
        let ring = |cells: &'static str| [cells, "--mode", mode, "--max-steps", "1"];
        per_item(work, &ring("ring:1001000"), &ring("ring:1000"), 1e6, target)?;
    }
    let token = baseline("plingua/token.psys");
    let ring = |cells: &'static str| [cells, "--mode", "inline", "--program", &token, "--max-steps", "1"];
    per_item("An idle cell of `token`", &ring("ring:1001000"), &ring("ring:1000"), 1e6, 170.0)?;
    // At the end every cell of `fssp` holds a `v(J,K)` for each arc.
    let ring = |cells: &'static str| [cells, "--mode", "inline"];
    per_item("A stored `v(J,K)`, on `ring:3000`", &ring("ring:3000"), &ring("ring:10"), 9e6, 8.0)?;
    let hoard =
        |steps: &'static str| ["ring:1000", "--mode", "inline", "--program", &hoard, "--max-steps", steps];
    per_item("A stored symbol that no other cell holds", &hoard("4001"), &hoard("1"), 4e6, 64.0)?;
    // On one thread, or the larger run would be charged for the buffers of more threads.
    let flood = |cells: &'static str| [cells, "--mode", "inline", "--threads", "1", "--program", &flood];
    let work = "A cell after 20,000 symbols have passed through it";
    per_item(work, &flood("ring:2010"), &flood("ring:10"), 2e3, 1000.0)?;

    // The nodes are the coordinator's children, so the peak is that of the largest process, which is the coordinator.
    let grid = |mode: [&'static str; 2]| peak(&[&["grid:1000x1000", "--max-steps", "1"][..], &mode].concat());
    let coordinator = grid(["--nodes", "16"])?;
    let inline = grid(["--mode", "inline"])?;
    let measured = format!("{} against {}", megabytes(coordinator), megabytes(inline));
    let work = "The coordinator of 16 nodes on `grid:1000x1000`, against the run inline";
    bench.table.row(work, &measured, coordinator / inline, "×", AtMost(0.25));

    let private = private_memory_of_a_node()?;
    bench.table.row(
        "A node process's private memory, with one cell",
        "on `ring:10`",
        private / 1e6,
        " MB",
        AtMost(3.0),
    );

    let counter =
        bench.write("counter.psys", "start S\ngeneral n(box(0))\nS n(box(K)) ->min S n(box(K+1))\n")?;
    let count =
        |steps: &str| peak(&["ring:1", "--mode", "inline", "--program", &counter, "--max-steps", steps]);
    let [long, short] = best(|| Ok([count("10000000")?, count("1000000")?]))?;
    let measured = format!("{} against {}", megabytes(long), megabytes(short));
    bench.table.row(
        "A counter after 10,000,000 steps, against 1,000,000",
        &measured,
        long / short,
        "×",
        AtMost(1.1),
    );
    Ok(())
}

/// The most bytes that a whole run ever has resident.
fn peak(args: &[&str]) -> Result<f64> {
    let (_, stderr) = output(&[&["time", "-q", "-f", "%M", PSQUAD, "run"], args].concat())?;
    Ok(stderr.trim().parse::<f64>()? * 1024.0)
}

/// The most among the nodes of a run that has taken some thousand steps.
fn private_memory_of_a_node() -> Result<f64> {
    let args =
        ["run", "ring:10", "--mode", "processes", "--trace", "--program", &baseline("plingua/token.psys")];
    let mut run = Command::new(PSQUAD).args(args).stdout(Stdio::piped()).spawn()?;
    let mut trace = BufReader::new(run.stdout.take().context("no stdout")?).lines();
    let measured = trace.nth(20_000).context("the run ended early").and_then(|_| {
        let nodes = std::fs::read_to_string(format!("/proc/{0}/task/{0}/children", run.id()))?;
        nodes.split_whitespace().map(private_memory).try_fold(f64::NAN, |most, one| Ok(most.max(one?)))
    });
    run.kill()?;
    run.wait()?;
    measured
}

fn private_memory(process: &str) -> Result<f64> {
    let rollup = std::fs::read_to_string(format!("/proc/{process}/smaps_rollup"))?;
    let private = rollup.lines().filter(|line| line.starts_with("Private_"));
    Ok(private.filter_map(|line| line.split_whitespace().nth(1)?.parse::<f64>().ok()).sum::<f64>() * 1024.0)
}

fn megabytes(bytes: f64) -> String {
    format!("{:.1} MB", bytes / 1e6)
}
