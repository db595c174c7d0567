//! The command that a `--program` names.

use std::env;
use std::ffi::OsString;
use std::process::Command;

use anyhow::{Context, ensure};
use psquad_psystem::Source;

use psquad_psystem::text::shell_word;

/// A command, as it is started.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CommandLine {
    /// The executable, and then its arguments.
    pub words: Vec<String>,
}

impl CommandLine {
    /// Reads `exec:COMMAND` or `FILE.py`. Anything else names no command.
    pub fn parse(program: &str) -> anyhow::Result<Option<Self>> {
        let words = if let Some(line) = program.strip_prefix(Source::COMMAND_PREFIX) {
            shlex::split(line).with_context(|| format!("`{program}` has a quote that is not closed"))?
        } else if program.ends_with(".py") {
            let folder = if program.starts_with('-') { "./" } else { "" };
            vec!["python3".to_owned(), format!("{folder}{program}")]
        } else {
            return Ok(None);
        };
        ensure!(!words.is_empty(), "expected a command after `exec:`, such as `exec:python3 bfs.py`");
        Ok(Some(Self { words }))
    }

    /// The `--program` that means it, spelt alike however it was typed.
    pub fn name(&self) -> String {
        let words: Vec<String> = self.words.iter().map(|word| shell_word(word)).collect();
        format!("{}{}", Source::COMMAND_PREFIX, words.join(" "))
    }

    pub(super) fn command(&self) -> Command {
        let mut command = Command::new(&self.words[0]);
        command.args(&self.words[1..]).envs(path_with_own_environment().map(|path| ("PATH", path)));
        command
    }
}

/// If psquad lies in a virtual environment and none is active, that one's Python has the `psquad` module.
fn path_with_own_environment() -> Option<OsString> {
    let executable = env::current_exe().ok().filter(|_| env::var_os("VIRTUAL_ENV").is_none())?;
    let folder = executable.parent().filter(|folder| folder.with_file_name("pyvenv.cfg").exists())?;
    env::join_paths([folder.to_owned()].into_iter().chain(env::split_paths(&env::var_os("PATH")?))).ok()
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
