//! What cells, symbols and nodes weigh.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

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

    coordinator(bench)?;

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

/// The coordinator of 16 nodes, against the same steps inline with no checkpoint, dump or recording.
fn coordinator(bench: &mut Bench) -> Result<()> {
    const RUN: [&str; 3] = ["grid:1000x1000", "--max-steps", "30"];
    let inline = peak(&[&RUN[..], &["--mode", "inline"]].concat())?;
    // Nodes that the coordinator started would be its children, and the peak would be that of the largest process.
    let nodes = (0..16).map(|_| StandingNode::start()).collect::<Result<Vec<_>>>()?;
    let hosts = nodes.iter().map(|node| node.address.as_str()).collect::<Vec<_>>().join(",");
    let folder = bench.path("large-run");
    for (work, flags) in [
        ("The coordinator of 16 nodes on `grid:1000x1000`, against the run inline", &[][..]),
        ("The same, with three checkpoints and `--dump`", &["--checkpoint-every", "10", "--dump"]),
        (
            "The same, recorded and with `--json`",
            &["--checkpoint-every", "10", "--dump", "--json", "--record", &folder],
        ),
    ] {
        let coordinator = peak(&[&RUN[..], &["--hosts", &hosts], flags].concat())?;
        let measured = format!("{} against {}", megabytes(coordinator), megabytes(inline));
        bench.table.row(work, &measured, coordinator / inline, "×", AtMost(0.25));
    }
    Ok(())
}

/// A node on a free loopback port, which is killed when it is dropped.
struct StandingNode {
    process: Child,
    address: String,
}

impl StandingNode {
    fn start() -> Result<Self> {
        let mut command = Command::new(PSQUAD);
        command.args(["node", "--listen", "127.0.0.1:0"]).env("RUST_LOG", "warn").stdout(Stdio::piped());
        let mut node = Self { process: command.spawn()?, address: String::new() };
        let mut lines = BufReader::new(node.process.stdout.take().context("no stdout")?).lines();
        let line = lines.next().context("a node ended early")??;
        node.address = line.strip_prefix("listening on ").context("a node gave no address")?.to_owned();
        Ok(node)
    }
}

impl Drop for StandingNode {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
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
