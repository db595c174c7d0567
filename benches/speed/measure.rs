//! Runs commands and times them.

use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use crate::table::{Table, Target, time};

pub const PSQUAD: &str = env!("CARGO_BIN_EXE_psquad");
pub const ONE_CORE: &[&str] = &["taskset", "-c", "0"];
const LEAST_ROUNDS: usize = 5;
/// Two builds of the same source differ by up to this ratio.
const WITHIN_NOISE: f64 = 1.1;
/// Quick rounds go on for at least this long, since five of them could all fall into one busy spell.
const LEAST_TIME: Duration = Duration::from_secs(5);

pub struct Bench {
    pub table: Table,
    folder: tempfile::TempDir,
}

impl Bench {
    pub fn new() -> Result<Self> {
        Ok(Self { table: Table::new(), folder: tempfile::tempdir()? })
    }

    /// The path of a scratch file.
    pub fn path(&self, name: &str) -> String {
        self.folder.path().join(name).display().to_string()
    }

    pub fn write(&self, name: &str, text: &str) -> Result<String> {
        std::fs::write(self.path(name), text)?;
        Ok(self.path(name))
    }

    /// Times a run, and sets it against the binary that `PSQUAD_BEFORE` names, if it names one.
    pub fn workload(&mut self, work: &str, run: impl Fn(&str) -> Result<(f64, Value)>) -> Result<()> {
        self.workload_with_same(&["digest"], work, run)
    }

    /// [`Self::workload`] for a run of which only these fields of the result must stay the same.
    pub fn workload_with_same(
        &mut self,
        fields: &[&str],
        work: &str,
        run: impl Fn(&str) -> Result<(f64, Value)>,
    ) -> Result<()> {
        let Ok(before) = std::env::var("PSQUAD_BEFORE") else {
            let [seconds] = best(|| Ok([run(PSQUAD)?.0]))?;
            self.table.note(work, &time(seconds));
            return Ok(());
        };
        let times = best(|| {
            let (ours, result) = run(PSQUAD)?;
            let (theirs, expected) = run(&before)?;
            for field in fields {
                ensure!(result[field] == expected[field], "`{field}` differs for {work}");
            }
            Ok([ours, theirs])
        })?;
        self.table.ratio(&format!("{work}, against `PSQUAD_BEFORE`"), times, Target::AtMost(WITHIN_NOISE));
        Ok(())
    }

    /// Compiles one of the hand-written programs.
    pub fn compile(&self, name: &str) -> Result<String> {
        let source = baseline(&format!("{name}.rs"));
        output(&["rustc", "-O", "--edition", "2021", &source, "-o", &self.path(name)])?;
        Ok(self.path(name))
    }
}

/// The path of a file in `benches/baseline`.
pub fn baseline(name: &str) -> String {
    in_benches(&format!("baseline/{name}"))
}

pub fn in_benches(path: &str) -> String {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("benches").join(path).display().to_string()
}

/// What a command prints on stdout and on stderr. Exit 1 will do, since many runs end at the step limit.
pub fn output(command: &[&str]) -> Result<(String, String)> {
    let output = Command::new(command[0])
        .args(&command[1..])
        .output()
        .with_context(|| format!("cannot run {}", command[0]))?;
    let stdout = String::from_utf8(output.stdout)?;
    let stderr = String::from_utf8(output.stderr)?;
    let at_step_limit = output.status.code() == Some(1) && stdout.contains("step-limit");
    ensure!(output.status.success() || at_step_limit, "{command:?} failed: {stdout}{stderr}");
    Ok((stdout, stderr))
}

/// The seconds that a whole command takes, and what it prints.
pub fn timed(command: &[&str]) -> Result<(f64, String)> {
    let start = Instant::now();
    let (stdout, _) = output(command)?;
    Ok((start.elapsed().as_secs_f64(), stdout))
}

/// The seconds that `psquad run` takes from start to exit, and its result. `wrapper` goes before it.
pub fn run(wrapper: &[&str], args: &[&str]) -> Result<(f64, Value)> {
    run_with(PSQUAD, wrapper, args)
}

/// [`run`] with this binary.
pub fn run_with(binary: &str, wrapper: &[&str], args: &[&str]) -> Result<(f64, Value)> {
    let (seconds, stdout) = timed(&[wrapper, &[binary, "run", "--json"], args].concat())?;
    Ok((seconds, serde_json::from_str(&stdout)?))
}

/// [`run_with`], inline on one core.
pub fn run_inline(binary: &str, args: &[&str]) -> Result<(f64, Value)> {
    run_with(binary, ONE_CORE, &[&["--mode", "inline"], args].concat())
}

/// The least of each of some figures over several rounds. They take turns, so a busy spell hits all alike.
pub fn best<const N: usize>(mut round: impl FnMut() -> Result<[f64; N]>) -> Result<[f64; N]> {
    let start = Instant::now();
    let mut rounds = (0..).take_while(|&done| done < LEAST_ROUNDS || start.elapsed() < LEAST_TIME);
    rounds.try_fold([f64::MAX; N], |best, _| {
        let times = round()?;
        Ok(std::array::from_fn(|nth| best[nth].min(times[nth])))
    })
}
