//! `psquad graph` on large edge lists, beside networkx's `read_edgelist`.
//!
//! It needs `python3` with networkx, and GNU `time` for the peak memory.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use anyhow::{Context, Result, ensure};

const ROUNDS: usize = 5;

/// Prints the seconds that reading takes, without Python's start and the import.
const NETWORKX: &str = "import sys, time, networkx as nx
start = time.perf_counter()
graph = nx.read_edgelist(sys.argv[1], create_using=nx.DiGraph)
print(time.perf_counter() - start)";

fn main() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let [small, large] = ["small.edges", "large.edges"].map(|name| folder.path().join(name));
    write_edge_list(&small, 1_000_000)?;
    write_edge_list(&large, 10_000_000)?;

    // The best of several rounds, taken in turn so that a busy spell hits all three alike.
    let (mut ours, mut ours_large, mut theirs, mut megabytes) = (f64::MAX, f64::MAX, f64::MAX, 0.0_f64);
    for _ in 0..ROUNDS {
        let (seconds, peak) = describe(&small, 1_000_000)?;
        (ours, megabytes) = (ours.min(seconds), megabytes.max(peak));
        ours_large = ours_large.min(describe(&large, 10_000_000)?.0);
        theirs =
            theirs.min(run(Command::new("python3").args(["-c", NETWORKX]).arg(&small))?.0.trim().parse()?);
    }

    let (speedup, growth) = (theirs / ours, ours_large / ours);
    println!("networkx, 1M arcs   {theirs:.3} s");
    println!(
        "psquad,   1M arcs   {ours:.3} s, {speedup:.1} times as fast (target 5), {megabytes:.0} MB (target 200)"
    );
    println!("psquad,  10M arcs   {ours_large:.3} s, {growth:.1} times as long (target 13)");
    ensure!(speedup >= 5.0 && megabytes < 200.0 && growth <= 13.0, "a target was missed");
    Ok(())
}

/// A random strongly connected digraph with ten arcs a cell, its lines in no order.
fn write_edge_list(path: &Path, arcs: usize) -> Result<()> {
    /// A prime, so that stepping by it visits every arc once.
    const STRIDE: usize = 7_368_787;

    let list: Vec<_> = psquad_digraph::random(arcs / 10, arcs, 1).arcs().collect();
    let mut file = BufWriter::new(File::create(path)?);
    for (from, to) in (0..arcs).map(|nth| list[nth * STRIDE % arcs]) {
        writeln!(file, "{from} {to}")?;
    }
    Ok(file.flush()?)
}

/// The seconds and the megabytes that the whole command takes.
fn describe(path: &Path, arcs: usize) -> Result<(f64, f64)> {
    let mut command = Command::new("time");
    command.args(["-f", "%M", env!("CARGO_BIN_EXE_psquad"), "graph", "--json"]).arg(path);
    let start = Instant::now();
    let (description, kibibytes) = run(&mut command)?;
    let seconds = start.elapsed().as_secs_f64();
    ensure!(
        serde_json::from_str::<serde_json::Value>(&description)?["arcs"] == arcs,
        "misread: {description}"
    );
    Ok((seconds, kibibytes.trim().parse::<f64>()? * 1024.0 / 1e6))
}

/// What a command prints on stdout and on stderr.
fn run(command: &mut Command) -> Result<(String, String)> {
    let output = command.output().with_context(|| format!("cannot run {:?}", command.get_program()))?;
    let (stdout, stderr) = (String::from_utf8(output.stdout)?, String::from_utf8(output.stderr)?);
    ensure!(output.status.success(), "{stderr}");
    Ok((stdout, stderr))
}
