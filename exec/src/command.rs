//! The command that a `--program` names.

use std::env;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;

use psquad_psystem::Source;
use psquad_psystem::text::shell_word;

use crate::error::ExecError;

/// A command, as it is started.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CommandLine {
    /// The executable, and then its arguments.
    pub words: Vec<String>,
}

impl CommandLine {
    /// Reads `exec:COMMAND` or `FILE.py`. Anything else names no command.
    pub fn parse(program: &str) -> Result<Option<Self>, ExecError> {
        let words = if let Some(line) = program.strip_prefix(Source::COMMAND_PREFIX) {
            shlex::split(line).ok_or_else(|| ExecError::OpenQuote(program.to_owned()))?
        } else if program.ends_with(".py") {
            // Python would take `-c.py` for a flag.
            let folder = if program.starts_with('-') { "./" } else { "" };
            vec!["python3".to_owned(), format!("{folder}{program}")]
        } else {
            return Ok(None);
        };
        if words.is_empty() {
            return Err(ExecError::NoWords);
        }
        Ok(Some(Self { words }))
    }

    /// The `--program` that means it, spelt alike however it was typed.
    pub fn name(&self) -> String {
        let words: Vec<String> = self.words.iter().map(|word| shell_word(word)).collect();
        format!("{}{}", Source::COMMAND_PREFIX, words.join(" "))
    }

    /// The files that its words name.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        let first = usize::from(self.is_on_path());
        self.words[first..].iter().map(Path::new).filter(|path| path.is_file())
    }

    /// The files that its arguments name.
    pub(crate) fn argument_files(&self) -> impl Iterator<Item = &Path> {
        self.words[1..].iter().map(Path::new).filter(|path| path.is_file())
    }

    /// Whether the executable is looked for on the path, and not in a folder that is given.
    pub(crate) fn is_on_path(&self) -> bool {
        !self.words[0].contains('/')
    }

    /// The executable's file, with links followed.
    pub(crate) fn executable(&self) -> Option<PathBuf> {
        if !self.is_on_path() {
            return Path::new(&self.words[0]).canonicalize().ok();
        }
        let path = path_with_own_environment().or_else(|| env::var_os("PATH"))?;
        let mut places = env::split_paths(&path).map(|folder| folder.join(&self.words[0]));
        places.find(|place| place.is_file())?.canonicalize().ok()
    }

    pub(crate) fn command(&self) -> Command {
        let mut command = Command::new(&self.words[0]);
        command.args(&self.words[1..]);
        // Python orders a set of strings by hashes that would differ from one copy to the next.
        command.env("PYTHONHASHSEED", "0");
        // Python's cache of compiled modules misses an edit that keeps a file's size, within one second.
        command.env("PYTHONDONTWRITEBYTECODE", "1");
        if let Some(path) = path_with_own_environment() {
            command.env("PATH", path);
        }
        command
    }
}

/// If psquad lies in a virtual environment and none is active, that one's Python has the `psquad` module.
fn path_with_own_environment() -> Option<OsString> {
    let executable = env::current_exe().ok()?;
    let folder = executable.parent()?;
    if env::var_os("VIRTUAL_ENV").is_some() || !folder.with_file_name("pyvenv.cfg").exists() {
        return None;
    }
    let mut folders = vec![folder.to_owned()];
    folders.extend(env::split_paths(&env::var_os("PATH")?));
    env::join_paths(folders).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_command_has_one_name_which_reads_back() {
        for (typed, name) in [
            ("bfs.py", "exec:python3 bfs.py"),
            ("exec: python3  \"bfs.py\"", "exec:python3 bfs.py"),
            ("it's mine.py", r"exec:python3 'it'\''s mine.py'"),
            ("-c.py", "exec:python3 ./-c.py"),
            ("exec:a $HOME ; '' b\\ c", "exec:a '$HOME' ';' '' 'b c'"),
        ] {
            let command = CommandLine::parse(typed).unwrap().unwrap();
            assert_eq!(command.name(), name);
            assert_eq!(CommandLine::parse(name).unwrap(), Some(command));
        }
        assert_eq!(CommandLine::parse("bfs.psys").unwrap(), None);
        assert!(CommandLine::parse("exec: ").is_err() && CommandLine::parse("exec:a 'b").is_err());
    }
}
