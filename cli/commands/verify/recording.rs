//! A counterexample as a recording.

use std::fs;
use std::path::Path;

use anyhow::ensure;
use psquad_coordinator::{CoordinatorError, Mode, RunOptions};
use psquad_psystem::RunSpec;

/// Finds a folder that cannot take a recording before the search, and not after it.
pub(super) fn require_room(folder: &Path) -> anyhow::Result<()> {
    let shown = folder.display();
    let existing = folder.ancestors().find(|path| path.exists());
    ensure!(existing.is_none_or(Path::is_dir), "cannot write to {shown}: a file is in the way");
    ensure!(
        fs::read_dir(folder).map_or(true, |mut entries| entries.next().is_none()),
        "{shown} is not empty"
    );
    Ok(())
}

/// Records a run, even if an error in a rule ends it.
pub(super) fn record(spec: &RunSpec, folder: &Path) -> anyhow::Result<()> {
    let options = RunOptions { record: Some(folder.to_owned()), ..RunOptions::new(Mode::Inline) };
    match psquad_coordinator::run(spec, &options, &mut ()) {
        Ok(_) | Err(CoordinatorError::Run(_)) => Ok(()),
        Err(error) => Err(error.into()),
    }
}
