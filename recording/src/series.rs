//! A folder of numbered recordings, for a command that is started again and again, as in a container.

use std::fs;
use std::io::{self, ErrorKind};
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};

use psquad_psystem::RunSpec;

use crate::manifest::Manifest;
use crate::{Recording, RecordingError};

/// A link to the newest recording.
const LATEST: &str = "latest";

/// Where in a series a run is recorded.
#[derive(Debug)]
pub struct SeriesEntry {
    /// The recording's folder.
    pub folder: PathBuf,
    /// What an earlier try at the same run left there. Without it, the folder is empty.
    pub unfinished: Option<Recording>,
}

impl SeriesEntry {
    /// The newest recording in `series` if it is of this run and has not ended, or else a new folder.
    pub fn claim(series: &Path, spec: &RunSpec) -> Result<Self, RecordingError> {
        let unwritable = |cause| RecordingError::unwritable(series, cause);
        fs::create_dir_all(series).map_err(unwritable)?;
        let newest = newest_number(series).map_err(unwritable)?;
        let folder = series.join(newest.to_string());
        match Recording::open(&folder, std::slice::from_ref(spec.program())) {
            Ok(recording) if recording.ending().is_none() && is_of(&recording, spec) => {
                Ok(Self { folder, unfinished: Some(recording) })
            }
            _ => Self::new(series),
        }
    }

    /// A new folder in `series`, after the newest.
    pub fn new(series: &Path) -> Result<Self, RecordingError> {
        let folder = newest_number(series).and_then(|newest| begin(series, u64::from(newest) + 1));
        let folder = folder.map_err(|cause| RecordingError::unwritable(series, cause))?;
        Ok(Self { folder, unfinished: None })
    }
}

fn newest_number(series: &Path) -> io::Result<u32> {
    fs::read_dir(series)?.try_fold(0, |newest, entry| {
        Ok(newest.max(entry?.file_name().to_string_lossy().parse().unwrap_or(0)))
    })
}

fn begin(series: &Path, number: u64) -> io::Result<PathBuf> {
    let name = number.to_string();
    let link = series.join(LATEST);
    if link.is_symlink() {
        fs::remove_file(&link)?;
    } else if link.exists() {
        return Err(io::Error::new(ErrorKind::AlreadyExists, format!("its `{LATEST}` is not a link")));
    }
    fs::create_dir(series.join(&name))?;
    symlink(&name, link)?;
    Ok(series.join(name))
}

fn is_of(recording: &Recording, spec: &RunSpec) -> bool {
    let recorded = Manifest::new(recording.spec(), None);
    let mut ours = Manifest::new(spec, None);
    // No command chooses the draw, and a run that was begun in format 1 goes on with its own.
    ours.engine.draw = recorded.engine.draw;

    recorded == ours && starts_alike(recording, spec).unwrap_or(false)
}

/// The recording must be of as many cells as the run has.
fn starts_alike(recording: &Recording, spec: &RunSpec) -> Result<bool, RecordingError> {
    for (saved, first) in recording.stored_start()?.cells()?.zip(spec.first_cells()) {
        let saved = saved?;
        if saved != first?.save(saved.cell, true) {
            return Ok(false);
        }
    }
    Ok(true)
}
