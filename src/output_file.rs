//! The files that commands write their results to. None may replace a file that the command reads.

use std::fs::{self, File, Metadata, OpenOptions, Permissions};
use std::io::{self, ErrorKind};
use std::os::fd::AsFd;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use psquad_exec::Purity;

use crate::config::ProgramConfig;

/// The longest chain of links that is followed, as in Linux.
const MOST_LINKS: usize = 40;

/// The files that a command reads.
#[derive(Debug, Default)]
pub struct Inputs {
    /// Each by device and inode, so that no other name for one gets past.
    identities: Vec<(u64, u64)>,
    /// Those that another machine would need for the same work. Stdin and a command's interpreter are not among them.
    paths: Vec<PathBuf>,
}

impl Inputs {
    /// Adds those of these files that exist.
    pub fn add_files(&mut self, paths: impl IntoIterator<Item: AsRef<Path>>) {
        for path in paths {
            let found = fs::metadata(&path);
            if found.as_ref().is_ok_and(|found| !found.is_dir()) {
                self.paths.push(path.as_ref().to_owned());
            }
            self.add(found);
        }
    }

    /// Adds the file of a digraph, if it has one.
    pub fn add_graph(&mut self, graph: &str) {
        if graph == "-" {
            let stdin = io::stdin().as_fd().try_clone_to_owned().map(File::from);
            self.add(stdin.and_then(|stdin| stdin.metadata()));
        }
        // `FILE#PART` names one digraph or sheet of a file, and either of the two may hold a `#` itself.
        self.add_files(graph.match_indices('#').map(|(end, _)| &graph[..end]).chain([graph]));
    }

    /// Adds a program's file, or the files of its command. `purity` is what came with the program, if it has loaded.
    pub fn add_program(&mut self, program: &ProgramConfig, purity: Option<&Purity>) {
        let Ok(Some(command)) = program.command() else { return self.add_files(&program.name) };
        for file in command.files() {
            self.add(fs::metadata(file));
        }
        self.add_files(match purity {
            Some(purity) => purity.files(),
            // A command that was refused may still start, and its modules must not be lost either.
            None => psquad_exec::listed_files(command, program.timeout()).unwrap_or_default(),
        });
    }

    /// The files that another machine would need for the same work.
    pub fn paths(&self) -> &[PathBuf] {
        &self.paths
    }

    /// Adds the files of a recording.
    pub fn add_recording(&mut self, folder: &Path) {
        for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
            self.add(fs::metadata(entry.path()));
        }
    }

    /// Only a regular file can be lost. A terminal or a pipe may well be both read and written.
    fn add(&mut self, found: io::Result<Metadata>) {
        self.identities.extend(found.ok().filter(Metadata::is_file).map(|file| (file.dev(), file.ino())));
    }

    fn contains(&self, path: &Path) -> bool {
        fs::metadata(path).is_ok_and(|file| self.identities.contains(&(file.dev(), file.ino())))
    }
}

/// Why a result cannot go to a file.
#[derive(Debug, thiserror::Error)]
pub enum OutputError {
    /// The command reads that file.
    #[error("will not overwrite {}, which this command reads", .0.display())]
    IsInput(PathBuf),
    /// The path is a folder's.
    #[error("cannot write {}: it is a folder", .0.display())]
    IsFolder(PathBuf),
    /// There is no folder for the file.
    #[error("cannot write {}: its folder does not exist", .0.display())]
    NoFolder(PathBuf),
    /// The system refused.
    #[error("cannot write {}", path.display())]
    Write {
        /// The file.
        path: PathBuf,
        /// What the system said.
        source: io::Error,
    },
}

/// A place for a result, which is checked before the work begins.
#[derive(Debug)]
pub struct OutputFile(PathBuf);

impl OutputFile {
    /// Refuses a path that is one of the `inputs`, or that plainly cannot be written.
    pub fn new(path: &Path, inputs: &Inputs) -> Result<Self, OutputError> {
        let folder = Path::new(".").join(path.parent().unwrap_or(path));
        let path = path.to_owned();
        if !folder.is_dir() {
            Err(OutputError::NoFolder(path))
        } else if path.is_dir() {
            Err(OutputError::IsFolder(path))
        } else if inputs.contains(&path) {
            Err(OutputError::IsInput(path))
        } else {
            Ok(Self(path))
        }
    }

    /// Whether both lead to one file, which need not exist yet.
    pub fn is_same_as(&self, other: &Self) -> bool {
        self.0 == other.0 || regular_file(&self.0).is_some_and(|file| Some(file) == regular_file(&other.0))
    }

    /// Writes the file whole or not at all, so that a failure leaves what was there.
    ///
    /// A link is followed. What cannot be replaced, such as a device or a pipe, is written to as it is.
    pub fn write(&self, write: impl Fn(&mut File) -> io::Result<()>) -> Result<(), OutputError> {
        use ErrorKind::{PermissionDenied, ReadOnlyFilesystem, ResourceBusy};
        let in_place = || write(&mut File::create(&self.0)?);
        let written = match regular_file(&self.0).map(|target| replace(&target, &write)) {
            // The folder is read-only, or the file is a mount of its own, as in a container.
            Some(Err(error))
                if matches!(error.kind(), PermissionDenied | ReadOnlyFilesystem | ResourceBusy) =>
            {
                in_place()
            }
            Some(written) => written,
            None => in_place(),
        };
        written.map_err(|source| OutputError::Write { path: self.0.clone(), source })
    }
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
            _ => return Some(folder.join(path.file_name()?)),
        }
    }
    None
}

fn replace(target: &Path, write: impl Fn(&mut File) -> io::Result<()>) -> io::Result<()> {
    let mut draft = tempfile::Builder::new()
        .prefix(".psquad-")
        .permissions(Permissions::from_mode(0o666))
        .tempfile_in(target.parent().unwrap_or(target))?;
    // Opening the old file refuses one that may not be written, which a rename would not.
    match OpenOptions::new().write(true).open(target) {
        Ok(old) => draft.as_file().set_permissions(old.metadata()?.permissions())?,
        Err(error) if error.kind() == ErrorKind::NotFound => {}
        Err(error) => return Err(error),
    }
    write(draft.as_file_mut())?;
    draft.as_file().sync_all()?;
    draft.persist(target)?;
    Ok(())
}
