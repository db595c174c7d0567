//! The arguments that inject faults.

use clap::Args;
use psquad_psystem::{ProgramError, RunSpec};

use crate::options::text_file::{self, TextFileError};

#[derive(Args)]
pub struct FaultArgs {
    /// Inject a fault; may be repeated: `drop 2>5 at 7`, `delay 2>* at 1..9 by 3`, `repeat *>* with 10%`,
    /// `freeze 3 at 5..9`, `crash 3 at 5`, `put 3 at 5: x(1)`
    #[arg(long, value_name = "SPEC", help_heading = "Faults")]
    pub fault: Vec<String>,
    /// Inject the faults of this file, one to a line
    #[arg(long, value_name = "FILE", value_parser = FaultFile::read, help_heading = "Faults")]
    pub faults: Option<FaultFile>,
}

/// It is read once, since it may be a pipe, and `sweep` needs it for every run.
#[derive(Clone)]
pub struct FaultFile {
    pub path: String,
    pub text: String,
}

impl FaultFile {
    fn read(path: &str) -> Result<Self, TextFileError> {
        Ok(Self { path: path.to_owned(), text: text_file::read(path)? })
    }
}

impl FaultArgs {
    pub fn add_to(&self, spec: &mut RunSpec) -> Result<(), ProgramError> {
        self.faults.iter().try_for_each(|FaultFile { path, text }| spec.add_faults(path, text))?;
        self.fault.iter().try_for_each(|fault| spec.add_fault(fault))
    }
}
