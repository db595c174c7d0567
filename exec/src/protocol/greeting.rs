//! A command's first line, which declares its program.

use std::path::PathBuf;

use psquad_psystem::limits::{MAX_PROGRAM_BYTES, MAX_SYMBOL_SIZE};
use psquad_psystem::{CellProgram, Declarations, Fingerprint, Program, Source};
use serde::Deserialize;
use serde_json::json;

use super::breach::{Breach, excerpt, parse_object};

const PROTOCOL: u64 = 1;

#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Greeting {
    protocol: u64,
    directives: String,
    #[serde(default)]
    states: Vec<String>,
    #[serde(default)]
    symbols: Vec<(String, usize)>,
    /// The files that it runs, besides those that the command's words name.
    #[serde(default)]
    files: Vec<PathBuf>,
    /// The attributes of a Python `Process`.
    attributes: Option<Vec<String>>,
}

/// It is read first, since another protocol may change all else.
#[derive(Deserialize)]
struct Version {
    protocol: u64,
}

impl Greeting {
    pub fn parse(line: &str) -> Result<Self, Breach> {
        Self::read(line).map_err(|problem| Breach::WrongGreeting { problem, line: excerpt(line) })
    }

    fn read(line: &str) -> Result<Self, String> {
        if line.len() > MAX_PROGRAM_BYTES {
            return Err(format!("it is longer than the limit of {} MiB", MAX_PROGRAM_BYTES >> 20));
        }
        expect_version(line)?;
        let mut greeting: Self = parse_object(line)?;
        // They may come from a set, whose order differs from one copy to the next.
        greeting.states.sort_unstable();
        greeting.symbols.sort_unstable();
        greeting.files.sort_unstable();
        if let Some(name) = greeting.states.iter().find(|name| !is_state(name)) {
            return Err(format!("{name:?} is not a state's name, such as \"Awake\""));
        }
        match greeting.symbols.iter().find(|(name, arity)| !is_symbol(name, *arity)) {
            Some((name, arity)) => Err(format!("[{name:?}, {arity}] is not a symbol, such as [\"wave\", 1]")),
            None => Ok(greeting),
        }
    }

    /// The files that it lists.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    /// The program that it declares, with this step.
    pub fn program(
        &self,
        name: &str,
        files: Vec<Fingerprint>,
        step: impl CellProgram,
    ) -> Result<Program, Breach> {
        // Nodes and recordings compare programs by their text, so the declarations are part of it.
        let text = format!("{}\n# {}\n", self.directives, json!([self.states, self.symbols]));
        let source = Source {
            files: Some(files),
            attributes: self.attributes.clone(),
            ..Source::new(name, &text, true)
        };
        let declare = |names: &mut Declarations| {
            for state in &self.states {
                names.state(state);
            }
            for (name, arity) in &self.symbols {
                names.functor(name, *arity);
            }
            step
        };
        let program =
            Program::native_from(source, declare).map_err(|error| Breach::WrongDirectives(error.into()))?;
        if program.is_duplex() { Err(Breach::Duplex) } else { Ok(program) }
    }
}

pub(super) fn expect_version(line: &str) -> Result<(), String> {
    match parse_object(line)? {
        Version { protocol: PROTOCOL } => Ok(()),
        Version { protocol } => {
            Err(format!("it speaks protocol {protocol}, and this psquad protocol {PROTOCOL}"))
        }
    }
}

fn is_state(name: &str) -> bool {
    Program::parse("", &format!("start {name}")).is_ok_and(|program| program.state_names() == [name])
}

fn is_symbol(name: &str, arity: usize) -> bool {
    let is_bare = |program: Program| program.vocabulary().find(name, 0).is_some();
    arity < MAX_SYMBOL_SIZE as usize
        && Program::parse("", &format!("start S\neach {name}")).is_ok_and(is_bare)
}
