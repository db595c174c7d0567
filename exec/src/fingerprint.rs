//! The files that a command runs, by their contents. They are part of its program's identity.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use psquad_psystem::Fingerprint;
use psquad_psystem::text::printable;
use ring::digest::{Context, SHA256};

use crate::command::CommandLine;
use crate::protocol::Breach;

/// Executables here came with the system, and may differ between hosts that run one program.
const SYSTEM_FOLDERS: [&str; 4] = ["/usr", "/bin", "/sbin", "/nix/store"];

/// The files that the command's words name, and those that it has `listed` in its greeting.
pub(crate) fn paths(command: &CommandLine, listed: &[PathBuf]) -> Vec<PathBuf> {
    let mut paths: Vec<PathBuf> = command.argument_files().map(Path::to_owned).collect();
    // What lists the files that it runs, or is found on the path and given a script, is an interpreter.
    let is_interpreter = !listed.is_empty() || (command.is_on_path() && !paths.is_empty());
    if !is_interpreter
        && let Some(executable) = command.executable()
        && !SYSTEM_FOLDERS.iter().any(|folder| executable.starts_with(folder))
    {
        paths.push(executable);
    }
    paths.extend_from_slice(listed);
    paths
}

/// The fingerprints of those [`paths`].
pub(crate) fn of(command: &CommandLine, listed: &[PathBuf]) -> Result<Vec<Fingerprint>, Breach> {
    let mut fingerprints = Vec::new();
    for path in paths(command, listed) {
        let hash = hash(&path).map_err(|error| Breach::UnreadableFile {
            path: printable(&path.to_string_lossy()),
            cause: error.to_string(),
        })?;
        let name = printable(&path.file_name().unwrap_or_default().to_string_lossy());
        fingerprints.push(Fingerprint { name, hash });
    }
    fingerprints.sort_unstable();
    fingerprints.dedup();
    Ok(fingerprints)
}

fn hash(path: &Path) -> io::Result<String> {
    // A pipe or a device might never end.
    if !path.metadata()?.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    let mut file = File::open(path)?;
    let mut context = Context::new(&SHA256);
    let mut buffer = vec![0; 1 << 16];
    loop {
        match file.read(&mut buffer)? {
            0 => return Ok(context.finish().as_ref().iter().map(|byte| format!("{byte:02x}")).collect()),
            length => context.update(&buffer[..length]),
        }
    }
}
