//! The files that commands write their results to.

use std::fs::{self, File, OpenOptions};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use anyhow::Context;

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

/// Writes a file whole or not at all, so that a failure leaves what was there.
///
/// A link is followed. What cannot be replaced, such as a device or a pipe, is written to as it is.
pub fn write_file(path: &Path, write: impl Fn(&mut File) -> io::Result<()>) -> anyhow::Result<()> {
    let in_place = || write(&mut File::create(path)?);
    let written = match regular_file(path).map(|target| replace(&target, &write)) {
        // The folder is read-only, or the file is a mount of its own.
        Some(Err(error)) if forbids_replacing(error.kind()) => in_place(),
        Some(written) => written,
        None => in_place(),
    };
    written.with_context(|| format!("cannot write {}", path.display()))
}

fn forbids_replacing(kind: ErrorKind) -> bool {
    use ErrorKind::{PermissionDenied, ReadOnlyFilesystem, ResourceBusy};
    matches!(kind, PermissionDenied | ReadOnlyFilesystem | ResourceBusy)
}

/// Where a path leads, if that is a regular file or nothing yet.
fn regular_file(path: &Path) -> Option<PathBuf> {
    let mut path = std::path::absolute(path).ok()?;
    for _ in 0..MOST_LINKS {
        let folder = fs::canonicalize(path.parent()?).ok()?;
        // `/dev/stdout` leads here. It names an open file, which a new one of the same name would not be.
        if folder.starts_with("/proc") || folder == Path::new("/dev/fd") {
            return None;
        }
        match fs::symlink_metadata(&path) {
            Ok(found) if found.is_symlink() => path = folder.join(fs::read_link(&path).ok()?),
            Ok(found) if !found.is_file() => return None,
            _ => return Some(path),
        }
    }
    None
}

fn replace(target: &Path, write: impl Fn(&mut File) -> io::Result<()>) -> io::Result<()> {
    // Opening the old file refuses one that may not be written, which a rename would not.
    let permissions = match OpenOptions::new().write(true).open(target) {
        Ok(old) => Some(old.metadata()?.permissions()),
        Err(error) if error.kind() == ErrorKind::NotFound => None,
        Err(error) => return Err(error),
    };
    let (draft, mut file) = create_draft(target)?;
    permissions
        .map_or(Ok(()), |permissions| file.set_permissions(permissions))
        .and_then(|()| write(&mut file))
        .and_then(|()| file.sync_all())
        .and_then(|()| fs::rename(&draft, target))
        .inspect_err(|_| _ = fs::remove_file(&draft))
}

/// A new file beside the target. Another process may be writing a draft, or may have left one.
fn create_draft(target: &Path) -> io::Result<(PathBuf, File)> {
    let mut nth = 0_u64;
    loop {
        let draft = target.with_file_name(format!(".psquad-{nth}.tmp"));
        match File::create_new(&draft) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => nth += 1,
            created => return Ok((draft, created?)),
        }
    }
}
