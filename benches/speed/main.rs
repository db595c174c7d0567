//! The table of `docs/reference/performance.md`. Each ratio is of two things that this run measures.
//!
//!     cargo bench --bench speed [-- WORD]
//!
//! With a word, only the groups whose name holds it run. It needs Linux with two cores, `rustc`,
//! `python3`, `taskset` and GNU `time`. `PSIM` names P-Lingua's `psim`, with `plingua` beside it.
//! `PSQUAD_BEFORE` may name another build of psquad, to set the groups `programs` and `modes` against.

mod accelerators;
mod by_hand;
mod engine;
mod exec;
mod measure;
mod memory;
mod modes;
mod neurons;
mod programs;
mod recording;
mod table;

use std::process::ExitCode;

use anyhow::Result;
use measure::Bench;

type Group = fn(&mut Bench) -> Result<()>;

const GROUPS: &[(&str, Group)] = &[
    ("baseline", by_hand::ratios),
    ("accelerators", accelerators::switched_off),
    ("spelling", engine::other_spellings),
    ("programs", programs::workloads),
    ("names", programs::many_names),
    ("salesman", programs::salesman),
    ("plingua", engine::against_plingua),
    ("cores", modes::against_one_core),
    ("modes", modes::workloads),
    ("tcp", modes::against_bare_tcp),
    ("scaling", engine::scaling),
    ("recording", recording::costs),
    ("memory", memory::sizes),
    ("python", exec::cells_in_python),
    ("crowds", modes::crowds),
];

fn main() -> Result<ExitCode> {
    let word = std::env::args().skip(1).find(|arg| !arg.starts_with('-')).unwrap_or_default();
    let mut bench = Bench::new()?;
    for (_, group) in GROUPS.iter().filter(|(name, _)| name.contains(&word)) {
        group(&mut bench)?;
    }
    Ok(if bench.table.all_met() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
