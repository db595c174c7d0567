//! The arguments that set a program up on a digraph, which `run`, `deploy`, `verify` and `sweep` share.

use clap::Args;
use psquad::config::text_file::{self, TextFileError};
use psquad::config::{ProgramConfig, RunConfig};
use psquad_psystem::{Put, Setup, TextFile};

use super::{ExecArgs, LimitArgs};

#[derive(Args)]
pub struct SetupArgs<S: Constants = SetArgs> {
    /// The general's name or ID [default: the first cell named]
    #[arg(long, value_name = "CELL", allow_negative_numbers = true)]
    general: Option<String>,
    /// Add symbols to a cell's first content; may be repeated
    #[arg(long, value_name = "CELL: SYMBOLS", allow_hyphen_values = true)]
    put: Vec<Put>,
    #[command(flatten)]
    pub set: S,
    /// Permute the IDs by the seed; --general, --put and --fault name cells as the digraph does
    #[arg(long)]
    shuffle_ids: bool,
    /// Run on the largest strongly connected component
    #[arg(long)]
    largest_component: bool,
    /// Run a firing squad even if the digraph is not strongly connected
    #[arg(long)]
    force: bool,
    /// Refuse a program with `channels duplex`, and stop at any send that is addressed to a parent
    #[arg(long)]
    simplex: bool,
    /// Inject a fault; may be repeated: `drop 2>5 at 7`, `delay 2>* at 1..9 by 3`, `repeat *>* with 10%`,
    /// `freeze 3 at 5..9`, `crash 3 at 5`, `put 3 at 5: x(1)`
    #[arg(long, value_name = "SPEC", help_heading = "Faults")]
    fault: Vec<String>,
    /// Inject the faults of this file, one to a line
    #[arg(long, value_name = "FILE", value_parser = read_file, help_heading = "Faults")]
    faults: Option<TextFile>,
    #[command(flatten)]
    limits: LimitArgs,
    #[command(flatten)]
    exec: ExecArgs,
}

/// The flag `--set`, which takes ranges in `sweep`.
pub trait Constants: Args {
    /// The constants that have one value in all runs.
    fn fixed(&self) -> Vec<(String, i64)>;
}

#[derive(Args)]
pub struct SetArgs {
    /// Give a `const` of the program another value; may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = name_and_value)]
    set: Vec<(String, i64)>,
}

impl Constants for SetArgs {
    fn fixed(&self) -> Vec<(String, i64)> {
        self.set.clone()
    }
}

impl<S: Constants> SetupArgs<S> {
    /// What these flags say of a run of the program with this name.
    pub fn config(&self, program: Option<&str>) -> RunConfig {
        RunConfig {
            program: ProgramConfig { constants: self.set.fixed(), ..self.exec.program(program) },
            setup: Setup {
                general: self.general.clone(),
                no_general: false,
                puts: self.put.clone(),
                fault_file: self.faults.clone(),
                faults: self.fault.clone(),
                shuffle_ids: self.shuffle_ids,
                largest_component: self.largest_component,
                force: self.force,
                simplex: self.simplex,
            },
            limits: self.limits.0.clone(),
            ..RunConfig::default()
        }
    }
}

pub fn read_file(path: &str) -> Result<TextFile, TextFileError> {
    Ok(TextFile { path: path.to_owned(), text: text_file::read(path)? })
}

pub fn name_and_value(text: &str) -> Result<(String, i64), &'static str> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE, such as `ROUNDS=3`")?;
    Ok((name.trim().to_owned(), value.trim().parse().or(Err("expected a 64-bit integer after the `=`"))?))
}
