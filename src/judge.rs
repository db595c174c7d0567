//! Lets a command judge the endings that `verify` finds.

use std::sync::Arc;

use psquad_checker::verify::{Ending, EndingJudge};
use psquad_exec::{ExecError, Judge};

use crate::config::RunConfig;
use crate::output_file::Inputs;

/// Starts `FILE.py` or `exec:COMMAND` as the judge of runs like this one, and adds its files to the `inputs`.
pub fn start(name: &str, config: &RunConfig, inputs: &mut Inputs) -> Result<Arc<dyn EndingJudge>, ExecError> {
    let judge = Judge::start(name, config.program.timeout())?;
    inputs.add_files(judge.files());
    Ok(Arc::new(CommandJudge { judge, is_directed: !config.reader.undirected }))
}

struct CommandJudge {
    judge: Judge,
    is_directed: bool,
}

impl EndingJudge for CommandJudge {
    fn judge(&self, ending: &Ending<'_>) -> Result<Option<String>, String> {
        self.judge
            .ask(ending.spec, self.is_directed, ending.cells, ending.crashed)
            .map_err(|error| error.to_string())
    }
}
