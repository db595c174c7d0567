//! What a program is known by, to nodes and to recordings.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::language::syntax::Document;
use crate::language::{Notation, Problems, ProgramError, depends_on_notation, parse_program};
use crate::text::{printable, some_of};

/// All that another process needs to load the same program.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Source {
    /// A bundled program's name, or a file's.
    pub name: String,
    /// Its text. For a program written in Rust, this holds the directives alone.
    pub text: String,
    /// Whether its step is not in the text, but in Rust or in a command, and so must be found by name.
    pub native: bool,
    /// The constants that were set from outside, and the measures of the digraph that it asks for.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub constants: BTreeMap<String, i64>,
    /// Whether its text has `λ` for nothing, or raised counts such as `b³`. Recordings of formats 1 and 2 lack
    /// this, and their programs were run with those characters as letters of names.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub has_paper_notation: bool,
    /// The files that a command runs, in order. A recording of format 2 does not say.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub files: Option<Vec<Fingerprint>>,
    /// The attributes of a Python `Process`. With them its cells can be read where its class is not loaded.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub attributes: Option<Vec<String>>,
}

/// One of the files that a command runs.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Fingerprint {
    /// Its name without the folder, which may differ between hosts.
    pub name: String,
    /// The SHA-256 of its bytes, in hexadecimal.
    pub hash: String,
}

impl Source {
    /// How the name begins of a program whose step is taken by a command.
    pub const COMMAND_PREFIX: &str = "exec:";

    /// The source of a program that is being loaded for the first time.
    pub fn new(name: &str, text: &str, native: bool) -> Self {
        Self {
            name: name.to_owned(),
            text: text.to_owned(),
            native,
            has_paper_notation: depends_on_notation(text),
            ..Self::default()
        }
    }

    pub(super) fn parse(&self, problems: &mut Problems) -> Document {
        let notation = if self.has_paper_notation { Notation::Papers } else { Notation::Letters };
        parse_program(&self.text, notation, &self.constants, problems)
    }

    /// Whether its step is taken by a command. Loading a source starts only one that the user has allowed.
    pub fn is_command(&self) -> bool {
        self.native && self.name.starts_with(Self::COMMAND_PREFIX)
    }

    /// Whether a run of this source can be given to the native program whose source is `loaded`.
    pub(super) fn is_met_by(&self, loaded: &Self) -> bool {
        self.name == loaded.name
            && self.text == loaded.text
            && self.native == loaded.native
            && (self.files.is_none() || self.files == loaded.files)
    }

    /// The error for a command of this name that is `loaded` in another version.
    pub(super) fn other_version(&self, loaded: &Self) -> SourceError {
        let mut names = Vec::new();
        if let (Some(wanted), Some(present)) = (&self.files, &loaded.files) {
            let differs = |file: &&Fingerprint| wanted.contains(file) != present.contains(file);
            names.extend(wanted.iter().chain(present).filter(differs).map(|file| file.name.clone()));
        }
        names.sort_unstable();
        names.dedup();
        let difference = if names.is_empty() {
            "it declares other things".to_owned()
        } else {
            format!("they differ in {}", some_of(names.into_iter()))
        };
        SourceError::OtherVersion { name: printable(&self.name), difference }
    }
}

/// Why a [`Source`] could not be loaded again.
#[derive(Clone, Debug, thiserror::Error)]
pub enum SourceError {
    /// Its text is wrong.
    #[error(transparent)]
    Text(#[from] ProgramError),
    /// It is written in Rust and is not part of this executable, or is a command that was not allowed.
    #[error("{}", describe_unknown(.0))]
    UnknownNative(String),
    /// It is a command that was allowed, but whose files or declarations are not the same here and now.
    #[error("the run has another version of `{name}` than the one that is here: {difference}")]
    OtherVersion {
        /// The command.
        name: String,
        /// What tells the two apart.
        difference: String,
    },
    /// It is a command that had to be started anew, and did not start. It holds the cause.
    #[error("{0}")]
    NoStart(String),
}

fn describe_unknown(name: &str) -> String {
    let shown = printable(name);
    if name.starts_with(Source::COMMAND_PREFIX) {
        format!("the program `{shown}` is a command, and this psquad was not started with it as --program")
    } else {
        format!("the program `{shown}` is written in Rust, and this executable does not contain it")
    }
}
