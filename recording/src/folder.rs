//! A recording's files, and how they are read, replaced and locked.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::RecordingError;

pub(crate) const MANIFEST: &str = "manifest.json";
pub(crate) const START: &str = "start.bin";
pub(crate) const STEPS: &str = "steps.bin";
pub(crate) const HISTORY: &str = "history.bin";
pub(crate) const CHECKPOINT: &str = "checkpoint.bin";
pub(crate) const END: &str = "end.json";

/// What a run may have written before its manifest.
const BEFORE_MANIFEST: [&str; 5] = [STEPS, HISTORY, START, "start.bin.tmp", "manifest.json.tmp"];
/// The root of a fresh volume has this, and counts as empty.
const VOLUME_ENTRY: &str = "lost+found";

#[derive(Clone, Debug)]
pub(crate) struct Folder(pub(crate) PathBuf);

impl Folder {
    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.join(name)
    }

    pub(crate) fn is_empty(&self) -> io::Result<bool> {
        self.holds_only(&[])
    }

    /// Whether a run began to record here, and was stopped before it wrote its manifest.
    pub(crate) fn is_abandoned(&self) -> bool {
        fs::metadata(self.path(STEPS)).is_ok_and(|steps| steps.len() == 0)
            && self.holds_only(&BEFORE_MANIFEST).unwrap_or(false)
    }

    fn holds_only(&self, names: &[&str]) -> io::Result<bool> {
        fs::read_dir(&self.0)?.try_fold(true, |so_far, entry| {
            let name = entry?.file_name();
            Ok(so_far && (name == VOLUME_ENTRY || names.iter().any(|&known| name == known)))
        })
    }

    pub(crate) fn read(&self, name: &str) -> Result<Option<Vec<u8>>, RecordingError> {
        self.if_there(name, fs::read)
    }

    pub(crate) fn open(&self, name: &str) -> Result<Option<File>, RecordingError> {
        self.if_there(name, File::open)
    }

    /// A missing file has length 0.
    pub(crate) fn length(&self, name: &str) -> Result<u64, RecordingError> {
        Ok(self.if_there(name, fs::metadata)?.map_or(0, |file| file.len()))
    }

    pub(crate) fn remove(&self, name: &str) -> Result<(), RecordingError> {
        self.if_there(name, fs::remove_file).map(drop)
    }

    pub(crate) fn append_to(&self, name: &str) -> Result<File, RecordingError> {
        let file = File::options().append(true).create(true).open(self.path(name));
        file.map_err(|cause| RecordingError::unwritable(&self.0, cause))
    }

    /// Opens the file of steps for appending. The folder is this process's until that file is closed.
    pub(crate) fn lock(&self) -> Result<File, RecordingError> {
        let steps = self.append_to(STEPS)?;
        // A file system with no locks is no reason to refuse a run.
        match steps.try_lock() {
            Err(TryLockError::WouldBlock) => Err(RecordingError::InUse(self.0.clone())),
            _ => Ok(steps),
        }
    }

    /// Writes a file whole or not at all.
    pub(crate) fn replace(
        &self,
        name: &str,
        write: impl FnOnce(&mut File) -> io::Result<()>,
    ) -> Result<(), RecordingError> {
        let mut draft = self.draft(name)?;
        write(draft.as_file_mut()).map_err(self.disk_error(name))?;
        self.keep(draft, name).map(drop)
    }

    /// The new version of a file, which is removed unless it is [kept](Self::keep).
    ///
    /// Its name is fixed, so that the next draft takes the place of one that a killed run has left.
    pub(crate) fn draft(&self, name: &str) -> Result<NamedTempFile, RecordingError> {
        let create =
            |path: &Path| File::options().read(true).write(true).create(true).truncate(true).open(path);
        let draft =
            tempfile::Builder::new().prefix(name).rand_bytes(0).suffix(".tmp").make_in(&self.0, create);
        draft.map_err(self.disk_error(name))
    }

    /// Puts a draft in the file's place, and leaves it open.
    pub(crate) fn keep(&self, draft: NamedTempFile, name: &str) -> Result<File, RecordingError> {
        draft.as_file().sync_all().map_err(self.disk_error(name))?;
        let file = draft.persist(self.path(name)).map_err(|failed| self.disk_error(name)(failed.error))?;
        // Not every system can sync a folder, and the rename is atomic without it.
        _ = File::open(&self.0).and_then(|folder| folder.sync_all());
        Ok(file)
    }

    pub(crate) fn disk_error(&self, name: &str) -> impl FnOnce(io::Error) -> RecordingError {
        move |cause| RecordingError::Disk { path: self.path(name), cause }
    }

    fn if_there<T>(
        &self,
        name: &str,
        action: impl FnOnce(PathBuf) -> io::Result<T>,
    ) -> Result<Option<T>, RecordingError> {
        match action(self.path(name)) {
            Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => Ok(None),
            other => other.map(Some).map_err(self.disk_error(name)),
        }
    }
}

impl From<&Path> for Folder {
    fn from(path: &Path) -> Self {
        Self(path.to_owned())
    }
}
