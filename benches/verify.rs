//! How much faster `psquad verify fssp --cells 5` is on two threads than on one.

use std::process::{Command, ExitCode};
use std::time::Instant;

use anyhow::{Result, ensure};

const TARGET: f64 = 1.7;

fn seconds(threads: u32) -> Result<f64> {
    let start = Instant::now();
    let output = Command::new(env!("CARGO_BIN_EXE_psquad"))
        .args(["verify", "fssp", "--cells", "5", "--json"])
        .env("RAYON_NUM_THREADS", threads.to_string())
        .output()?;
    let seconds = start.elapsed().as_secs_f64();
    ensure!(output.status.success(), "verify failed: {output:?}");
    let report: serde_json::Value = serde_json::from_slice(&output.stdout)?;
    ensure!(report["checked"] == 566_706, "verify left digraphs out: {report}");
    println!("verify fssp --cells 5, RAYON_NUM_THREADS={threads}: {seconds:.1} s");
    Ok(seconds)
}

fn main() -> Result<ExitCode> {
    let speedup = seconds(1)? / seconds(2)?;
    println!("two threads are {speedup:.2} times as fast as one; the target is {TARGET}");
    Ok(if speedup >= TARGET { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
