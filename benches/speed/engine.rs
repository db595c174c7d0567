//! The inline engine, against hand-written code, against P-Lingua, and against itself.

use std::path::Path;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use psquad::{Graph, Program, Run};

use crate::measure::{Bench, PSQUAD, baseline, best, output, run, timed};
use crate::table::Target::{AtLeast, AtMost};

pub fn against_the_baseline(bench: &mut Bench) -> Result<()> {
    let by_hand = bench.compile("fssp")?;
    for family in ["ring:1000", "complete:70", "random:1000,3000"] {
        let graph = psquad_digraph::family(family, &Default::default())?;
        let edges: String = graph.arcs().map(|(from, to)| format!("{} {}\n", from + 1, to + 1)).collect();
        let file = bench.write("graph.edges", &edges)?;
        let times = best(|| {
            let ((ours, result), (theirs, steps)) =
                (run(&[], &[&file, "--mode", "inline"])?, timed(&[&by_hand, &file])?);
            ensure!(result["steps"] == steps.trim().parse::<u64>()?, "the step counts differ on {family}");
            Ok([ours, theirs])
        })?;
        bench.table.ratio(&format!("`fssp` on `{family}`, against hand-written Rust"), times, AtMost(10.0));
    }
    let renamed = bench.write("renamed.psys", &renamed(&output(&[PSQUAD, "programs", "fssp"])?.0))?;
    let time = |program: &str| {
        let (seconds, result) = run(&[], &["ring:1000", "--mode", "inline", "--program", program])?;
        ensure!(result["steps"] == 1_006_002, "{program} went wrong");
        Ok(seconds)
    };
    let times = best(|| Ok([time(&renamed)?, time("fssp")?]))?;
    bench.table.ratio("`fssp` with every name changed, against `fssp`, on `ring:1000`", times, AtMost(1.1));
    Ok(())
}

/// The program with a suffix on every symbol, state and variable, but for the words of the language.
fn renamed(text: &str) -> String {
    const WORDS: [&str; 10] =
        ["start", "final", "each", "general", "min", "max", "down", "if", "ID", "OUTDEGREE"];
    let rename = |piece: &str| {
        let (word, rest) = piece.split_at(piece.find(|c: char| !c.is_alphanumeric()).unwrap_or(piece.len()));
        let keep = !word.starts_with(char::is_alphabetic) || WORDS.contains(&word);
        format!("{word}{}{rest}", if keep { "" } else { "zq" })
    };
    text.split_inclusive(|c: char| !c.is_alphanumeric()).map(rename).collect()
}

pub fn against_plingua(bench: &mut Bench) -> Result<()> {
    for (name, steps, target) in
        [("token", "100001", 300.0), ("wave", "10001", 20.0), ("churn", "10001", 10.0)]
    {
        let work = format!("P-Lingua's `psim` on `{name}`, against psquad");
        let Ok(psim) = std::env::var("PSIM") else {
            bench.table.note(&work, "not measured: `PSIM` is unset");
            continue;
        };
        let (compiler, compiled) = (Path::new(&psim).with_file_name("plingua"), bench.path("workload.json"));
        let compiler = compiler.to_str().context("PSIM is not UTF-8")?;
        output(&[compiler, &baseline(&format!("plingua/{name}.pli")), "-o", &compiled, "-f", "json"])?;
        let program = baseline(&format!("plingua/{name}.psys"));
        let ours = ["ring:300", "--mode", "inline", "--program", &program, "--max-steps", steps];
        let theirs = [&psim, &compiled, "-s", steps, "-o", &bench.path("psim.json")];
        let times = best(|| Ok([timed(&theirs)?.0, run(&[], &ours)?.0]))?;
        bench.table.ratio(&work, times, AtLeast(target));
    }
    Ok(())
}

pub fn scaling(bench: &mut Bench) -> Result<()> {
    let token = Program::parse("token", &std::fs::read_to_string(baseline("plingua/token.psys"))?)?;
    let token = |graph: &str| step_time(Run::new(&token, &Graph::load(graph)?).max_steps(100_000));
    let times = best(|| Ok([token("ring:1000000")?, token("ring:1000")?]))?;
    bench.table.ratio("A token's step on a ring of 1,000,000 cells, against 1,000", times, AtMost(3.0));

    let squad = |graph: &str| step_time(Run::new(&Program::bundled("fssp")?, &Graph::load(graph)?));
    let times = best(|| Ok([squad("ring:3000")?, squad("ring:300")?]))?;
    bench.table.ratio("A step of `fssp` on `ring:3000`, against `ring:300`", times, AtMost(2.0));
    Ok(())
}

/// The mean time of a step, without the loading before or the digest of all cells after.
fn step_time(run: Run) -> Result<f64> {
    let mut simulation = run.start()?;
    let start = Instant::now();
    while simulation.step()?.is_none() {}
    Ok(start.elapsed().as_secs_f64() / simulation.steps() as f64)
}
