//! Whole runs of psquad against the same work in hand-written Rust, each on one core.

use anyhow::{Result, ensure};
use psquad_digraph::{Digraph, SplitMix64};
use serde_json::Value;

use crate::measure::{Bench, ONE_CORE, PSQUAD, best, in_benches, run_inline, timed};
use crate::neurons::System;
use crate::table::Target::AtMost;

/// The same work for psquad and for a program of `benches/baseline`.
pub struct Contest {
    pub work: String,
    /// What follows `psquad run`.
    args: Vec<String>,
    /// The hand-written program's name, and then its arguments.
    rival: Vec<String>,
    /// The most times as long as its rival that psquad may take.
    target: f64,
}

impl Contest {
    fn new(work: &str, args: &[&str], rival: &[&str], target: f64) -> Self {
        let owned = |words: &[&str]| words.iter().map(|&word| word.to_owned()).collect();
        Self { work: work.to_owned(), args: owned(args), rival: owned(rival), target }
    }

    /// The seconds that this build of psquad takes, and its result.
    pub fn run(&self, binary: &str) -> Result<(f64, Value)> {
        run_inline(binary, &self.args.iter().map(String::as_str).collect::<Vec<_>>())
    }

    fn measure(&self, bench: &mut Bench) -> Result<()> {
        let rival = bench.compile(&self.rival[0])?;
        let mut command = [ONE_CORE, &[&rival]].concat();
        command.extend(self.rival[1..].iter().map(String::as_str));
        let times = best(|| {
            let (theirs, printed) = timed(&command)?;
            let (ours, result) = self.run(PSQUAD)?;
            self.compare(&result, &printed)?;
            Ok([ours, theirs])
        })?;
        bench.table.ratio(&format!("{}, against hand-written Rust", self.work), times, AtMost(self.target));
        Ok(())
    }

    /// Fails unless psquad's result has each total that its rival printed, as in `steps 5 messages 70`.
    fn compare(&self, result: &Value, printed: &str) -> Result<()> {
        let words: Vec<&str> = printed.split_whitespace().collect();
        ensure!(words.len() >= 2, "{}: the hand-written program printed no total", self.work);
        for [name, total] in words.as_chunks().0 {
            let ours = &result[name];
            ensure!(*ours == total.parse::<u64>()?, "{}: {name} {ours}, but by hand {total}", self.work);
        }
        Ok(())
    }
}

pub fn ratios(bench: &mut Bench) -> Result<()> {
    let contests = [programs(bench)?, spiking_systems(bench, 100_000, 500)?, firing_squads(bench)?];
    contests.iter().flatten().try_for_each(|contest| contest.measure(bench))?;
    output_neurons(bench, 100_000)
}

/// What the spike trains cost: a network of so many `neurons` with a few outputs, against itself with none.
fn output_neurons(bench: &mut Bench, neurons: usize) -> Result<()> {
    const OUTPUTS: usize = 10;

    let with = bench.write("outputs.json", &System::network(neurons, 1).with_outputs(OUTPUTS).json())?;
    let without = bench.write("no-outputs.json", &System::network(neurons, 1).json())?;
    let run = |file: &str| run_inline(PSQUAD, &[file, "--max-steps", "100"]);
    let times = best(|| {
        let (seconds, result) = run(&with)?;
        let trains = result["trains"].as_object().into_iter().flat_map(|trains| trains.values());
        ensure!(
            trains.filter(|train| !train[0].is_null()).count() == OUTPUTS,
            "an output neuron got no spike"
        );
        Ok([seconds, run(&without)?.0])
    })?;
    let work = format!("{neurons} neurons with one set of rules and {OUTPUTS} outputs, against none");
    bench.table.ratio(&work, times, AtMost(1.2));
    Ok(())
}

/// Programs such as users write, each of which leans on another part of the language.
pub fn programs(bench: &Bench) -> Result<Vec<Contest>> {
    const ROUNDS: &str = "300";

    let contest = |name: &str, place: &str, edges: String, steps: Option<&str>, target| {
        let graph = bench.write(&format!("{name}.edges"), &edges)?;
        let program = in_benches(&format!("speed/programs/{name}.psys"));
        let mut args = vec![graph.as_str(), "--program", &program];
        args.extend(steps.into_iter().flat_map(|steps| ["--max-steps", steps]));
        let rival = [&[name, &graph], steps.as_slice()].concat();
        anyhow::Ok(Contest::new(&format!("`{name}` on {place}"), &args, &rival, target))
    };
    let shuffled_ring = family("ring:20000")?.shuffle_ids(1).0;
    let weighted = weighted_edges(&family("random:100000,500000")?);
    Ok(vec![
        contest("mazoyer", "`path:600`", edges(&family("path:600")?), None, 30.0)?,
        contest("hs", "a shuffled `ring:20000`", edges(&shuffled_ring), None, 25.0)?,
        contest(
            "average",
            "`random:20000,80000`",
            edges(&family("random:20000,80000")?),
            Some(ROUNDS),
            10.0,
        )?,
        contest("relax", "a weighted `random:100000,500000`", weighted, None, 9.0)?,
    ])
}

/// Two networks of so many `neurons`, and the system that sorts so many `numbers`.
pub fn spiking_systems(bench: &Bench, neurons: usize, numbers: usize) -> Result<Vec<Contest>> {
    let contest = |name: &str, work: String, system: System, steps: &str, target| {
        let json = bench.write(&format!("{name}.json"), &system.json())?;
        let plain = bench.write(&format!("{name}.txt"), &system.numbers())?;
        anyhow::Ok(Contest::new(&work, &[&json, "--max-steps", steps], &["spiking", &plain, steps], target))
    };
    let same = format!("{neurons} neurons with one set of rules, for 100 steps");
    let weighted = format!("{neurons} neurons with weights of 1 to 3, for 100 steps");
    let sorting = format!("Neurons that sort {numbers} numbers");
    Ok(vec![
        contest("same", same, System::network(neurons, 1), "100", 12.0)?,
        contest("weighted", weighted, System::network(neurons, 3), "100", 15.0)?,
        contest("sort", sorting, System::sorter(numbers), "100000", 15.0)?,
    ])
}

/// The hand-written squad adds up the countdown without sending it, so only its steps are compared.
pub fn firing_squads(bench: &Bench) -> Result<Vec<Contest>> {
    let contest = |(spec, target): (&str, f64)| {
        let graph = bench.write(&format!("{spec}.edges"), &edges(&family(spec)?))?;
        Ok(Contest::new(&format!("`fssp` on `{spec}`"), &[&graph], &["fssp", &graph], target))
    };
    [("ring:1000", 4.0), ("random:1000,3000", 5.0), ("complete:70", 1.5)].into_iter().map(contest).collect()
}

fn family(spec: &str) -> Result<Digraph> {
    Ok(psquad_digraph::family(spec, &Default::default())?)
}

fn edges(graph: &Digraph) -> String {
    graph.arcs().map(|(from, to)| format!("{} {}\n", graph.id(from), graph.id(to))).collect()
}

/// The arcs, each with a random weight from 1 to 1,000.
fn weighted_edges(graph: &Digraph) -> String {
    let mut dice = SplitMix64::new(1);
    edges(graph).lines().map(|arc| format!("{arc} {}\n", 1 + dice.below(1000))).collect()
}
