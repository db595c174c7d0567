//! How the Python module spreads `verify` or `sweep` over an executor. The flags are hidden, and no stable interface.
//!
//! It gives one command three times:
//!
//! 1. With `--survey`, which finds bad input, and tells how much work there is and which files it reads.
//! 2. With `--worker K/N`, on each worker, which prints what it has found.
//! 3. With `--findings FILE`, which holds those lines. That does only the work that they leave, and prints as usual.

use std::fs::File;
use std::io::{self, BufReader, Write};
use std::path::PathBuf;
use std::{process, thread};

use anyhow::Context;
use clap::Args;
use psquad::output_file::Inputs;
use psquad_checker::Part;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::exit::Verdict;
use crate::terminal::{self, json_line};

#[derive(Args)]
#[group(multiple = false, conflicts_with = "part")]
pub struct DelegationArgs {
    #[arg(long, hide = true)]
    pub survey: bool,
    #[arg(long, hide = true)]
    pub worker: Option<Part>,
    #[arg(long, hide = true)]
    findings: Option<PathBuf>,
}

/// The line that a survey or a worker prints.
#[derive(Serialize, Deserialize)]
struct Answer<T> {
    /// The digraphs or runs that there are, or that the worker has done.
    count: u64,
    /// The files that were read.
    files: Vec<PathBuf>,
    findings: T,
}

impl DelegationArgs {
    /// Warns of the input, unless the survey has done so.
    pub fn warn(&self, message: impl std::fmt::Display) {
        if self.worker.is_none() && self.findings.is_none() {
            terminal::warn(message);
        }
    }

    /// Makes a worker's process end when its stdin closes, which the system does however the worker dies.
    pub fn follow_worker(&self) -> io::Result<()> {
        if self.worker.is_some() {
            thread::Builder::new().spawn(|| {
                _ = io::copy(&mut io::stdin(), &mut io::sink());
                process::exit(Verdict::Open as i32)
            })?;
        }
        Ok(())
    }

    /// What the workers have found, if this is the last of the three commands.
    pub fn findings<T: DeserializeOwned>(&self) -> anyhow::Result<Vec<T>> {
        let Some(path) = &self.findings else { return Ok(Vec::new()) };
        let file = BufReader::new(File::open(path).context("--findings")?);
        let answers = serde_json::Deserializer::from_reader(file).into_iter::<Answer<T>>();
        answers.map(|answer| Ok(answer.context("--findings")?.findings)).collect()
    }
}

/// Prints the line of a survey or a worker. It is no verdict on the program, so the command succeeds.
pub fn answer(
    out: &mut dyn Write,
    count: u64,
    inputs: &Inputs,
    findings: impl Serialize,
) -> anyhow::Result<Verdict> {
    json_line(out, &Answer { count, files: inputs.paths().to_vec(), findings })?;
    Ok(Verdict::Positive)
}
