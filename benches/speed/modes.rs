//! What threads, actors and processes cost.

use anyhow::{Result, ensure};

use crate::measure::{Bench, ONE_CORE, baseline, best, run, run_with, timed};
use crate::table::Target::AtMost;
use crate::table::time;

const TWO_CORES: &[&str] = &["taskset", "-c", "0,1"];

pub fn against_one_core(bench: &mut Bench) -> Result<()> {
    let graph = "random:1000,3000";
    let [inline, nodes, alone] = best(|| {
        let (alone, expected) = run(ONE_CORE, &[graph, "--mode", "inline"])?;
        let time = |mode: [&str; 2]| {
            let (seconds, result) = run(TWO_CORES, &[&[graph], &mode[..]].concat())?;
            ensure!(result == expected, "the results differ with {mode:?}");
            Ok(seconds)
        };
        Ok([time(["--mode", "inline"])?, time(["--nodes", "2"])?, alone])
    })?;
    bench.table.ratio(&format!("`{graph}` inline on two cores, against one"), [inline, alone], AtMost(0.7));
    bench.table.ratio("`--nodes 2` on two cores, against the same", [nodes, alone], AtMost(1.5));
    Ok(())
}

pub fn workloads(bench: &mut Bench) -> Result<()> {
    for args in [
        ["ring:500", "--mode", "actors"],
        ["random:1000,3000", "--mode", "actors"],
        ["ring:300", "--nodes", "4"],
    ] {
        bench.workload(&format!("`{}`", args.join(" ")), |binary| run_with(binary, TWO_CORES, &args))?;
    }
    Ok(())
}

pub fn against_bare_tcp(bench: &mut Bench) -> Result<()> {
    const STEPS: u32 = 20_000;
    let barrier = bench.compile("barrier")?;
    let token = baseline("plingua/token.psys");
    let ring = |steps: u32| {
        let args = ["ring:70", "--program", &token, "--mode", "processes", "--max-steps", &steps.to_string()];
        anyhow::Ok(run(&[], &args)?.0)
    };
    let [whole, start, bare] =
        best(|| Ok([ring(STEPS)?, ring(0)?, timed(&[&barrier])?.1.trim().parse::<f64>()? / 1e6]))?;
    let work = "A step of `token` on `ring:70` with a process per cell, against bare TCP";
    bench.table.ratio(work, [(whole - start) / f64::from(STEPS), bare], AtMost(2.5));
    Ok(())
}

pub fn crowds(bench: &mut Bench) -> Result<()> {
    let rows = [
        ("`fssp-linear` on `tree:1000`, as 1,000 processes", ["tree:1000", "fssp-linear", "processes"]),
        ("`fssp-duplex` on `tree:1000000`, as 1,000,000 actors", ["tree:1000000", "fssp-duplex", "actors"]),
    ];
    for (work, [graph, program, mode]) in rows {
        let (seconds, result) = run(&[], &[graph, "--program", program, "--mode", mode])?;
        ensure!(
            result == run(&[], &[graph, "--program", program, "--mode", "inline"])?.1,
            "the results differ on {graph}"
        );
        bench.table.note(work, &format!("fires in step {}, after {}", result["steps"], time(seconds)));
    }
    Ok(())
}
