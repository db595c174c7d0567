//! A judge of endings that is a command.

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use psquad_psystem::{Cell, RunSpec, Source};

use crate::command::CommandLine;
use crate::error::ExecError;
use crate::fingerprint;
use crate::process::{Process, Stderr};
use crate::protocol::{Breach, Case, Ruling, expect_judge};

/// Finds the judge in the file that follows, so that the file need hold nothing but a function.
const PYTHON_JUDGE: [&str; 3] = ["python3", "-c", "from psquad._judge import main; main()"];

/// One copy of a command, which is asked about one ending at a time.
pub struct Judge {
    /// After a breach, the process is gone and every later ending gets the same error.
    process: Mutex<Result<Process, Breach>>,
    timeout: Duration,
    files: Vec<PathBuf>,
}

impl Judge {
    /// Starts `FILE.py` or `exec:COMMAND`.
    pub fn start(name: &str, timeout: Duration) -> Result<Self, ExecError> {
        let command = match CommandLine::parse(name)? {
            Some(command) if name.starts_with(Source::COMMAND_PREFIX) => command,
            Some(_) => {
                let words = PYTHON_JUDGE.into_iter().chain([name]).map(str::to_owned).collect();
                CommandLine { words }
            }
            None => return Err(ExecError::NotAJudge(name.to_owned())),
        };
        let greet = || {
            let mut process = Process::spawn(&command, Stderr::Shown)?;
            let listed = expect_judge(&process.next_line(&mut &[][..], timeout)?)?;
            Ok((process, listed))
        };
        let (process, listed) =
            greet().map_err(|breach| ExecError::Start { command: name.to_owned(), breach })?;
        Ok(Self { process: Mutex::new(Ok(process)), timeout, files: fingerprint::paths(&command, &listed) })
    }

    /// The files that it runs or reads.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    /// Why an ending is wrong, if it is. `crashed` says which of the `cells` have crashed.
    pub fn ask(
        &self,
        spec: &RunSpec,
        is_directed: bool,
        cells: &[Cell],
        crashed: &[bool],
    ) -> Result<Option<String>, ExecError> {
        let line = Case::new(spec, is_directed, cells, crashed).line();
        let mut process = self.process.lock().unwrap_or_else(PoisonError::into_inner);
        let ruling = match &mut *process {
            Ok(process) => self.exchange(process, &line),
            Err(breach) => Err(breach.clone()),
        };
        match ruling {
            Ok(Ruling::Right) => Ok(None),
            Ok(Ruling::Wrong(reason)) => Ok(Some(reason)),
            Ok(Ruling::Error(text)) => Err(ExecError::JudgeGaveUp(text)),
            Err(breach) => {
                *process = Err(breach.clone());
                Err(ExecError::Judge(breach))
            }
        }
    }

    fn exchange(&self, process: &mut Process, mut unwritten: &[u8]) -> Result<Ruling, Breach> {
        process.expect_silence()?;
        let ruling = Ruling::parse(&process.next_line(&mut unwritten, self.timeout)?)?;
        process.expect_silence()?;
        if unwritten.is_empty() { Ok(ruling) } else { Err(Breach::AnsweredEarly) }
    }
}

impl Drop for Judge {
    fn drop(&mut self) {
        if let Ok(process) = self.process.get_mut().unwrap_or_else(PoisonError::into_inner) {
            process.close();
        }
    }
}
