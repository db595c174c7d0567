//! What `psquad verify` pays to follow every choice, how it scales to two threads, and how its search compares with SPIN's on one.
//!
//! It needs `spin`, `gcc` and GNU `time`, which are packages of Debian.

use std::path::Path;
use std::process::{Command, ExitCode};

use anyhow::{Context, Result, ensure};
use serde_json::Value;

const LEAST_SPEEDUP: f64 = 1.7;
const MOST_TIMES_SPIN: f64 = 1.0;
const MOST_TIMES_ONE_RUN: f64 = 1.2;
const MOST_MIB: f64 = 1024.0;
/// The cells of Dijkstra's ring.
const RING: u32 = 7;
const ROOT: &str = env!("CARGO_MANIFEST_DIR");

struct Measured {
    stdout: String,
    seconds: f64,
    mib: f64,
}

/// Runs a command that must succeed.
fn measure(words: &[&str], folder: &Path, threads: u32) -> Result<Measured> {
    let mut command = Command::new("time");
    command
        .args(["-f", "%e %M"])
        .args(words)
        .current_dir(folder)
        .env("RAYON_NUM_THREADS", threads.to_string());
    let output = command.output().context("cannot start GNU time")?;
    ensure!(output.status.success(), "{words:?} failed: {output:?}");
    let stderr = String::from_utf8(output.stderr)?;
    let (seconds, kib) = stderr.lines().last().and_then(|line| line.split_once(' ')).context("no times")?;
    let stdout = String::from_utf8(output.stdout)?;
    Ok(Measured { stdout, seconds: seconds.parse()?, mib: kib.parse::<f64>()? / 1024.0 })
}

fn verify(arguments: &[&str], threads: u32) -> Result<(Measured, Value)> {
    let words = [&[env!("CARGO_BIN_EXE_psquad"), "verify", "--json"], arguments].concat();
    let measured = measure(&words, Path::new(ROOT), threads)?;
    let Measured { seconds, mib, .. } = measured;
    println!("verify {}, on {threads} of the cores: {seconds:.2} s, {mib:.0} MiB", arguments.join(" "));
    let report = serde_json::from_str(&measured.stdout)?;
    Ok((measured, report))
}

fn scales() -> Result<bool> {
    let seconds = |threads| {
        let (measured, report) = verify(&["fssp", "--cells", "5"], threads)?;
        ensure!(report["checked"] == 566_706, "verify left digraphs out: {report}");
        Ok(measured.seconds)
    };
    let speedup = seconds(1)? / seconds(2)?;
    println!("two threads are {speedup:.2} times as fast as one; the target is {LEAST_SPEEDUP}");
    Ok(speedup >= LEAST_SPEEDUP)
}

/// SPIN's search alone, without the time to generate and compile it.
fn spin() -> Result<Measured> {
    let folder = tempfile::tempdir()?;
    std::fs::copy(Path::new(ROOT).join("benches/baseline/dijkstra.pml"), folder.path().join("dijkstra.pml"))?;
    let run = |line: &str| measure(&line.split(' ').collect::<Vec<_>>(), folder.path(), 1);
    run(&format!("spin -a -DN={RING} dijkstra.pml"))?;
    run("gcc -O2 -DNOREDUCE -o pan pan.c")?;
    let search = run("./pan -a -w24")?;
    let is_whole = search.stdout.contains("errors: 0") && !search.stdout.contains("too small");
    ensure!(is_whole, "SPIN did not finish with a pass:\n{}", search.stdout);
    println!("SPIN on dijkstra.pml, N={RING}: {:.2} s, {:.0} MiB", search.seconds, search.mib);
    Ok(search)
}

fn keeps_up_with_spin() -> Result<bool> {
    let ring = format!("ring:{RING}");
    let arguments = ["examples/dijkstra.psys", &ring, "--endless", "--finally", "exactly 1: moved"];
    let theirs = spin()?;
    let (ours, report) = verify(&arguments, 1)?;
    let starts = u64::from(RING).pow(RING);
    ensure!(report["configurations"].as_u64() > Some(starts), "verify left starts out: {report}");
    verify(&arguments, 2)?;
    let ratio = ours.seconds / theirs.seconds;
    println!("on one core it takes {ratio:.2} times as long as SPIN; the target is {MOST_TIMES_SPIN}");
    Ok(ratio <= MOST_TIMES_SPIN && ours.mib < MOST_MIB)
}

/// `--seeds 1` makes the seed's run and no other, which is the least that a check could do.
fn every_run_costs_as_one_does() -> Result<bool> {
    let (every, report) = verify(&["fssp"], 1)?;
    ensure!(
        report["checked"] == 566_706 && report.get("sampled").is_none(),
        "verify left runs out: {report}"
    );
    let ratio = every.seconds / verify(&["fssp", "--seeds", "1"], 1)?.0.seconds;
    println!(
        "to follow every choice takes {ratio:.2} times as long as one run; the target is {MOST_TIMES_ONE_RUN}"
    );
    Ok(ratio <= MOST_TIMES_ONE_RUN)
}

fn main() -> Result<ExitCode> {
    Ok(if keeps_up_with_spin()? & scales()? & every_run_costs_as_one_does()? {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    })
}
