//! The PROGRAM argument.

use std::fs::File;
use std::io::{ErrorKind, Read};

use anyhow::{Context, anyhow, bail};
use psquad_psystem::limits::MAX_PROGRAM_BYTES;
use psquad_psystem::{Program, bundled, did_you_mean};

/// Loads a bundled program by its name, or else a file.
pub fn load_program(name_or_file: &str) -> anyhow::Result<Program> {
    if let Some(bundled) = bundled::find(name_or_file) {
        return Ok(bundled.load()?);
    }
    let mut bytes = Vec::new();
    match File::open(name_or_file)
        .and_then(|file| file.take(MAX_PROGRAM_BYTES as u64 + 1).read_to_end(&mut bytes))
    {
        Err(error) if error.kind() == ErrorKind::NotFound => {
            let hint = did_you_mean(name_or_file, bundled::ALL.iter().map(|bundled| bundled.name));
            bail!(
                "`{name_or_file}` is neither a file nor one of the programs that `psquad programs` lists{hint}"
            )
        }
        Ok(length) if length > MAX_PROGRAM_BYTES => {
            bail!("{name_or_file} is longer than the limit of {} MiB for a program", MAX_PROGRAM_BYTES >> 20)
        }
        other => other.with_context(|| format!("cannot read {name_or_file}"))?,
    };
    let text = std::str::from_utf8(&bytes).map_err(|error| {
        let line = 1 + bytes[..error.valid_up_to()].iter().filter(|&&byte| byte == b'\n').count();
        anyhow!("{name_or_file}:{line}: expected UTF-8 text; save the program in that encoding")
    })?;
    Ok(Program::parse(name_or_file, text)?)
}
