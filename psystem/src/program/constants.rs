//! Gives a program's constants other values, by loading it again.

use psquad_digraph::Digraph;

use super::{Program, Source};
use crate::language::{Problem, ProgramError};
use crate::text::did_you_mean;

/// Why a constant could not be set.
#[derive(Clone, Debug, thiserror::Error)]
pub enum ConstantError {
    /// No `const` line defines it.
    #[error("the program has no constant `{name}`{hint}")]
    Unknown {
        /// The name that was given.
        name: String,
        /// The name that was probably meant, or those that there are.
        hint: String,
    },
    /// With that value the program does not load.
    #[error(transparent)]
    Text(#[from] ProgramError),
}

impl Program {
    /// The same program, with these values in place of those that its `const` lines give.
    pub fn with_constants<'a>(
        &self,
        values: impl IntoIterator<Item = (&'a str, i64)>,
    ) -> Result<Self, ConstantError> {
        let mut source = self.source().clone();
        for (name, value) in values {
            if !self.0.constants.contains_key(name) {
                return Err(ConstantError::Unknown { name: name.to_owned(), hint: self.hint_for(name) });
            }
            source.constants.insert(name.to_owned(), value);
        }
        Ok(self.reloaded(source)?)
    }

    /// Its constants and their values, by name. Only the program of a [`RunSpec`](crate::RunSpec) is
    /// sure to have the values that depend on the digraph.
    pub fn constants(&self) -> impl Iterator<Item = (&str, Option<i64>)> {
        self.0.constants.iter().map(|(name, value)| (name.as_str(), *value))
    }

    /// The names such as `ID` and `CELLS` that its directives use, in alphabetical order.
    pub fn knows(&self) -> Vec<&str> {
        let mut names: Vec<&str> = self.0.measures.iter().map(|measure| measure.text.as_str()).collect();
        names.extend(self.first_content().variables().map(|name| -> &str { name }));
        names.sort_unstable();
        names.dedup();
        names
    }

    /// Whether it reads the weights of arcs.
    pub fn reads_weights(&self) -> bool {
        self.knows().contains(&"WEIGHT")
    }

    /// Whether it is meant only for digraphs that have weights. A Python `Process` gets them with its children's
    /// IDs, which may be all that it wants.
    pub fn needs_weights(&self) -> bool {
        self.reads_weights() && self.source().attributes.is_none()
    }

    /// The same program, with the measures of the digraph that it asks for and does not yet have.
    pub(crate) fn on(&self, graph: &Digraph) -> Result<Self, ProgramError> {
        let mut measured = Vec::new();
        for measure in self.0.measures.iter().filter(|one| !self.source().constants.contains_key(&one.text)) {
            let value = match measure.text.as_str() {
                "CELLS" => graph.cell_count() as i64,
                "ARCS" => graph.arc_count() as i64,
                _ => graph.diameter().map(i64::from).ok_or_else(|| {
                    let message = "the diameter is infinite, since the digraph is not strongly connected";
                    Problem::new(&measure.span, message).locate(&self.source().name, &self.source().text)
                })?,
            };
            measured.push((measure.text.clone(), value));
        }
        if measured.is_empty() {
            return Ok(self.clone());
        }
        let mut source = self.source().clone();
        source.constants.extend(measured);
        self.reloaded(source)
    }

    /// `source` differs from its own at most in the constants, which change no name's number.
    pub(super) fn reloaded(&self, source: Source) -> Result<Self, ProgramError> {
        if source == *self.source() {
            Ok(self.clone())
        } else {
            self.rebuilt(source, self.0.coverage.clone())
        }
    }

    fn hint_for(&self, name: &str) -> String {
        const SHOWN: usize = 20;
        let names = || self.0.constants.keys().map(String::as_str);
        match did_you_mean(name, names().filter(|name| name.len() > 1)) {
            hint if !hint.is_empty() => hint,
            _ if self.0.constants.is_empty() => "; it has no `const` line".to_owned(),
            _ => format!("; it has {}", names().take(SHOWN).collect::<Vec<_>>().join(", ")),
        }
    }
}
