//! The inline engine, against P-Lingua and against itself.

use std::path::Path;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use psquad::{Graph, Program, Run};

use crate::measure::{Bench, PSQUAD, baseline, best, output, run_inline, timed};
use crate::table::Target::{AtLeast, AtMost};

/// The speed of `fssp` must not depend on how it is written, nor on the IDs of its cells.
pub fn other_spellings(bench: &mut Bench) -> Result<()> {
    let text = output(&[PSQUAD, "programs", "fssp"])?.0;
    let guarded = bench.write("guarded.psys", &guarded(&text))?;
    for family in ["ring:1000", "random:1000,3000", "complete:70"] {
        let graph = psquad_digraph::family(family, &Default::default())?;
        let edges = |id: fn(u64) -> u64| -> String {
            graph.arcs().map(|(from, to)| format!("{} {}\n", id(from.into()), id(to.into()))).collect()
        };
        let plain = bench.write("plain.edges", &edges(|cell| cell + 1))?;
        let scattered = bench.write("scattered.edges", &edges(scattered))?;
        let [usual, with_guards, with_large_ids] = best(|| {
            let (usual, expected) = run_inline(PSQUAD, &[&plain])?;
            let time = |graph: &str, program: &str| {
                let (seconds, result) = run_inline(PSQUAD, &[graph, "--program", program])?;
                ensure!(result["steps"] == expected["steps"], "the step counts differ on {family}");
                Ok(seconds)
            };
            Ok([usual, time(&plain, &guarded)?, time(&scattered, "fssp")?])
        })?;
        let work = format!("`fssp` on `{family}` with a guard on each rule, against without");
        bench.table.ratio(&work, [with_guards, usual], AtMost(1.3));
        let work = format!("`fssp` on `{family}` with large, scattered IDs, against small ones");
        bench.table.ratio(&work, [with_large_ids, usual], AtMost(1.3));
    }
    let renamed = bench.write("renamed.psys", &renamed(&text))?;
    let time = |program: &str| {
        let (seconds, result) = run_inline(PSQUAD, &["ring:1000", "--program", program])?;
        ensure!(result["steps"] == 1_006_002, "{program} went wrong");
        Ok(seconds)
    };
    let times = best(|| Ok([time(&renamed)?, time("fssp")?]))?;
    bench.table.ratio("`fssp` with every name changed, against `fssp`, on `ring:1000`", times, AtMost(1.1));
    Ok(())
}

/// The program with a guard that always holds on each rule. It tests a variable where there is one.
fn guarded(text: &str) -> String {
    let guard = |line: &str| {
        let variable = ['K', 'J', 'I'].into_iter().find(|&name| line.contains(name));
        let word = if line.contains(" if ") { "," } else { " if" };
        format!("{line}{word} {} >= 0\n", variable.unwrap_or('1'))
    };
    text.lines().map(|line| if line.contains("->") { guard(line) } else { format!("{line}\n") }).collect()
}

/// Distinct IDs from a million to two thousand million, in no order but that the first is the least.
fn scattered(cell: u64) -> u64 {
    1_000_000 + cell * 1_234_567_891 % 1_999_999_973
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
        [("token", "100001", 600.0), ("wave", "10001", 100.0), ("churn", "10001", 25.0)]
    {
        let work = format!("P-Lingua's `psim` on `{name}`, against psquad");
        let Ok(psim) = std::env::var("PSIM") else {
            bench.table.note(&work, "not measured: `PSIM` is unset");
            continue;
        };
        let compiler = Path::new(&psim).with_file_name("plingua");
        let compiled = bench.path("workload.json");
        let compiler = compiler.to_str().context("PSIM is not UTF-8")?;
        output(&[compiler, &baseline(&format!("plingua/{name}.pli")), "-o", &compiled, "-f", "json"])?;
        let program = baseline(&format!("plingua/{name}.psys"));
        let ours = ["ring:300", "--program", &program, "--max-steps", steps];
        let theirs = [&psim, &compiled, "-s", steps, "-o", &bench.path("psim.json")];
        let times = best(|| Ok([timed(&theirs)?.0, run_inline(PSQUAD, &ours)?.0]))?;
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
