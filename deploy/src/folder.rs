//! Generated files, and writing them without losing any of the user's.

use std::fs::{self, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use crate::DeployError;
use crate::written::Written;

/// The files of a deployment.
pub struct Folder {
    /// The subcommand that writes them.
    target: &'static str,
    files: Vec<File>,
}

struct File {
    path: PathBuf,
    content: Vec<u8>,
    readers: Readers,
}

/// Who may read a file.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Readers {
    /// Whoever the umask says.
    Usual,
    /// It holds a key.
    Owner,
    /// A container's user, who is not the owner, must read it and its folder.
    Everyone,
    /// A container's user must read it and its folder, and may run it as a command.
    EveryoneMayRun,
}

impl Folder {
    pub(crate) fn new(target: &'static str) -> Self {
        Self { target, files: Vec::new() }
    }

    pub(crate) fn add(&mut self, path: impl Into<PathBuf>, content: impl Into<Vec<u8>>, readers: Readers) {
        self.files.push(File { path: path.into(), content: content.into(), readers });
    }

    /// Writes the files under `dir`, unless one of them is already there with other content.
    ///
    /// To `replace` is to write over what an earlier call left there, and to remove the rest of that.
    /// A file that the user has written or changed is never touched.
    pub fn write(&self, dir: &Path, replace: bool) -> Result<(), DeployError> {
        let list = dir.join(format!(".psquad-{}", self.target));
        let mut written = read(&list)?.map(|text| Written::parse(&text)).unwrap_or_default();
        let mut changed = Vec::new();
        for file in &self.files {
            let path = dir.join(&file.path);
            match read(&path)? {
                Some(content) if content == file.content => {}
                Some(content) if !written.has(&file.path, &content) => {
                    return Err(DeployError::Foreign(path));
                }
                Some(_) if !replace => return Err(DeployError::Exists(path)),
                _ => changed.push(file),
            }
        }
        let mut stale = Vec::new();
        for old in written.paths().filter(|old| replace && self.files.iter().all(|file| file.path != *old)) {
            match read(&dir.join(old))? {
                Some(content) if written.has(old, &content) => stale.push(dir.join(old)),
                Some(_) => return Err(DeployError::Foreign(dir.join(old))),
                None => {}
            }
        }

        // The list covers the old and the new, so that a write that is cut short can be repeated.
        for file in &self.files {
            written.add(&file.path, &file.content);
        }
        put(&list, written.to_string().as_bytes(), Readers::Usual)?;
        changed.iter().try_for_each(|file| put(&dir.join(&file.path), &file.content, file.readers))?;
        for path in stale {
            fs::remove_file(&path).map_err(|cause| DeployError::Write { path, cause })?;
        }
        if replace {
            written = Written::default();
            for file in &self.files {
                written.add(&file.path, &file.content);
            }
            put(&list, written.to_string().as_bytes(), Readers::Usual)?;
        }
        Ok(())
    }
}

fn read(path: &Path) -> Result<Option<Vec<u8>>, DeployError> {
    match fs::read(path) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(None),
        read => read.map(Some).map_err(|cause| DeployError::Write { path: path.to_owned(), cause }),
    }
}

/// Writes a file whole or not at all.
fn put(path: &Path, content: &[u8], readers: Readers) -> Result<(), DeployError> {
    let parent = path.parent().unwrap_or(path);
    let write = || {
        fs::create_dir_all(parent)?;
        // A key must be private from the moment that its file is there.
        let mode = if readers == Readers::Owner { 0o600 } else { 0o666 };
        let mut draft = tempfile::Builder::new()
            .prefix(".psquad-")
            .permissions(Permissions::from_mode(mode))
            .tempfile_in(parent)?;
        draft.as_file_mut().write_all(content)?;
        if matches!(readers, Readers::Everyone | Readers::EveryoneMayRun) {
            fs::set_permissions(parent, Permissions::from_mode(0o755))?;
            let mode = if readers == Readers::Everyone { 0o644 } else { 0o755 };
            draft.as_file().set_permissions(Permissions::from_mode(mode))?;
        }
        draft.persist(path)?;
        Ok(())
    };
    write().map_err(|cause| DeployError::Write { path: path.to_owned(), cause })
}
