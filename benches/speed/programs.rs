//! Programs other than `fssp`, and programs with many names.

use std::fmt::Write;

use anyhow::{Context, Result, ensure};

use crate::by_hand;
use crate::measure::{Bench, PSQUAD, best, in_benches, run_inline};
use crate::table::Target::AtMost;

const BUNDLED: [(&str, &str); 4] = [
    ("routing", "random:200,600"),
    ("leader", "ring:300000"),
    ("fssp-linear", "random:500,1500"),
    ("fssp-duplex", "grid:60x60"),
];
/// Files in `programs`. The first line of each gives its digraph and flags.
const TEXTBOOK: [&str; 9] =
    ["collatz", "distances", "walkers", "stack", "predators", "automaton", "gossip", "letters", "deadlines"];

pub fn workloads(bench: &mut Bench) -> Result<()> {
    let mut workloads: Vec<(&str, String, Vec<String>)> =
        BUNDLED.iter().map(|&(name, graph)| (name, name.to_owned(), vec![graph.to_owned()])).collect();
    for name in TEXTBOOK {
        let file = in_benches(&format!("speed/programs/{name}.psys"));
        let text = std::fs::read_to_string(&file)?;
        let args = text.lines().next().and_then(|line| line.strip_prefix("# psquad run "));
        workloads.push((name, file, args.context("no command")?.split(' ').map(String::from).collect()));
    }
    for (name, program, args) in &workloads {
        let work = format!("`{name}` on `{}`", args[0]);
        let args: Vec<&str> = args.iter().map(String::as_str).chain(["--program", program]).collect();
        bench.workload(&work, |binary| run_inline(binary, &args))?;
    }
    for contest in by_hand::programs(bench)?.into_iter().chain(by_hand::firing_squads(bench)?) {
        bench.workload(&contest.work, |binary| contest.run(binary))?;
    }
    // These sizes are within the reach of 0.1.0. A translation may change its digest, but not what it does.
    for contest in by_hand::spiking_systems(bench, 10_000, 100)? {
        bench.workload_with_same(&["steps", "messages", "symbols"], &contest.work, |binary| {
            contest.run(binary)
        })?;
    }
    Ok(())
}

pub fn many_names(bench: &mut Bench) -> Result<()> {
    let chain = |names: usize| {
        let mut text = "start S\neach id(ID) a0\n".to_owned();
        (0..names).try_for_each(|nth| writeln!(text, "S a{nth} ->min S a{}", nth + 1))?;
        bench.write(&format!("names-{names}.psys"), &text)
    };
    let long = chain(1000)?;
    let short = chain(100)?;
    let time =
        |program: &str| Ok::<_, anyhow::Error>(run_inline(PSQUAD, &["ring:5000", "--program", program])?.0);
    let times = best(|| Ok([time(&long)?, time(&short)?]))?;
    bench.table.ratio("Cells that use 1,000 names one after another, against 100", times, AtMost(15.0));
    Ok(())
}

/// The gallery's salesman, who makes each of the million paths through ten cities as a symbol.
pub fn salesman(bench: &mut Bench) -> Result<()> {
    let program = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/salesman.psys");
    let [seconds] = best(|| {
        let (seconds, result) =
            run_inline(PSQUAD, &["ring:1", "--program", program, "--set", "N=10", "--dump"])?;
        ensure!(result["configuration"]["1"]["content"]["cost(157)"] == 1, "the tour is not the cheapest");
        Ok([seconds])
    })?;
    bench.table.row("The travelling salesman, with multisets", "10 cities", seconds, " s", AtMost(10.0));
    Ok(())
}
