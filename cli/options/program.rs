//! The PROGRAM argument.

use std::io::ErrorKind;
use std::path::Path;

use anyhow::{Context, bail, ensure};
use psquad_digraph::{Loaded, Reader, Source};
use psquad_programs::{bundled, spiking};
use psquad_psystem::limits::MAX_PROGRAM_BYTES;
use psquad_psystem::{Program, did_you_mean};

use super::text_file::{self, TextFileError};

/// The program of a run whose user names none, and whose digraph has none of its own.
pub const DEFAULT_PROGRAM: &str = "fssp";

/// Loads a bundled program by its name, or else a file of rules or of a spiking system.
pub fn load_program(name_or_file: &str) -> anyhow::Result<Program> {
    if let Some(bundled) = bundled::find(name_or_file) {
        return Ok(bundled.load()?);
    }
    let text = match text_file::read(name_or_file) {
        Err(TextFileError::Unreadable { cause, .. }) if cause.kind() == ErrorKind::NotFound => {
            let hint = did_you_mean(name_or_file, bundled::ALL.iter().map(|bundled| bundled.name));
            bail!(
                "`{name_or_file}` is neither a file nor one of the programs that `psquad programs` lists{hint}"
            )
        }
        other => other?,
    };
    if text.trim_start_matches('\u{feff}').trim_start().starts_with('{') {
        let loaded = Reader::default()
            .digraph(Source::File { name: name_or_file.to_owned(), bytes: text.into_bytes() })?;
        ensure!(!loaded.neurons.is_empty(), "{name_or_file} is a digraph, where a program is expected");
        return default_program(name_or_file, &loaded);
    }
    Ok(Program::parse(name_or_file, &text)?)
}

/// The program for what was loaded from `file`: a spiking system's own, or else the usual one.
pub fn default_program(file: &str, loaded: &Loaded) -> anyhow::Result<Program> {
    if loaded.neurons.is_empty() {
        return load_program(DEFAULT_PROGRAM);
    }
    let text = spiking::translate(&loaded.digraph, &loaded.neurons).with_context(|| file.to_owned())?;
    Program::parse(file, &text).with_context(|| format!("the translation of {file}"))
}

/// Whether an argument is a file, and no pipe, that holds a spiking system.
pub fn is_spiking_file(argument: &str) -> bool {
    let is_small_file =
        Path::new(argument).metadata().is_ok_and(|it| it.is_file() && it.len() <= MAX_PROGRAM_BYTES as u64);
    is_small_file
        && std::fs::read_to_string(argument).is_ok_and(|text| text.contains("\"neurons\""))
        && Reader::default().load(argument).is_ok_and(|loaded| !loaded.neurons.is_empty())
}
