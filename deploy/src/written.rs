//! The list that `deploy` leaves in a folder, by which it later tells its own files from the user's.

use std::collections::BTreeSet;
use std::fmt;
use std::path::{Component, Path, PathBuf};

/// Paths within the folder, with the checksums of what was written there.
#[derive(Default)]
pub(crate) struct Written(BTreeSet<(PathBuf, u32)>);

impl Written {
    /// Skips any line that it would not have written.
    pub(crate) fn parse(text: &[u8]) -> Self {
        let entry = |line: &str| {
            let (checksum, path) = line.split_once(' ')?;
            let is_within = Path::new(path).components().all(|part| matches!(part, Component::Normal(_)));
            let checksum = u32::from_str_radix(checksum, 16).ok()?;
            is_within.then(|| (path.into(), checksum))
        };
        Self(String::from_utf8_lossy(text).lines().filter_map(entry).collect())
    }

    pub(crate) fn add(&mut self, path: &Path, content: &[u8]) {
        self.0.insert((path.to_owned(), crc32fast::hash(content)));
    }

    /// Whether `deploy` wrote this.
    pub(crate) fn has(&self, path: &Path, content: &[u8]) -> bool {
        self.0.contains(&(path.to_owned(), crc32fast::hash(content)))
    }

    pub(crate) fn paths(&self) -> impl Iterator<Item = &Path> {
        self.0.iter().map(|(path, _)| path.as_path()).collect::<BTreeSet<_>>().into_iter()
    }
}

impl fmt::Display for Written {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "# What `psquad deploy --replace` may write over or remove, with its CRC-32.")?;
        self.0.iter().try_for_each(|(path, checksum)| writeln!(f, "{checksum:08x} {}", path.display()))
    }
}
