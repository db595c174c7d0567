//! An engine as plain data, which a node is sent and a recording stores.

use psquad_psystem::{Draw, Engine, Limits, Program, Script, Source, StoredFault};
use serde::{Deserialize, Serialize};

use crate::WireError;

/// All that decides what a cell does in a step, besides its own state and content.
///
/// This is part of the recording format. A new field needs a `#[serde(default)]` that says what
/// runs did before there was such a field.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct EngineSettings {
    /// Where the program comes from.
    pub program: Source,
    /// The name and arity that each functor's number stands for.
    pub functors: Vec<(String, usize)>,
    /// The seed of the run's choices.
    pub seed: u64,
    /// How choices follow from the seed.
    #[serde(default = "draw_of_format_1")]
    pub draw: Draw,
    /// The choices that override the seed.
    #[serde(default)]
    pub script: Script,
    /// The injected faults.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub faults: Vec<StoredFault>,
    /// Whether it is an error to address symbols to a parent.
    #[serde(default)]
    pub simplex: bool,
    /// How large the run may grow.
    pub limits: Limits,
}

impl From<&Engine> for EngineSettings {
    fn from(engine: &Engine) -> Self {
        Self {
            program: engine.program().source().clone(),
            functors: engine.vocabulary().signatures().to_vec(),
            seed: engine.seed(),
            draw: engine.draw(),
            script: engine.script().cloned().unwrap_or_default(),
            faults: engine.faults().stored(),
            simplex: engine.is_held_to_simplex(),
            limits: *engine.limits(),
        }
    }
}

impl EngineSettings {
    /// Builds the engine round `program`, which the caller has loaded from [`Self::program`].
    pub fn into_engine(self, program: Program) -> Result<Engine, WireError> {
        Engine::new(program, self.seed, self.limits)
            .with_draw(self.draw)
            .with_script(self.script)
            .with_simplex(self.simplex)
            .with_vocabulary(&self.functors)
            .ok_or(WireError::Inconsistent("the vocabulary is not that of the program"))?
            .with_faults(&self.faults)
            .map_err(|error| WireError::Fault(error.message().to_owned()))
    }
}

fn draw_of_format_1() -> Draw {
    Draw::Format1
}
