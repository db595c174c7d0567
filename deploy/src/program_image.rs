//! The image in which a program that is a command runs.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::str::FromStr;

use crate::folder::Readers;
use crate::{DeployError, Folder, NODE_TLS_DIR, PSQUAD_IMAGE, RECORDINGS_DIR, TLS_DIR};

const PROGRAM_DIR: &str = "/program";
const RECIPE: &str = "Dockerfile";

/// The name of an image, which can stand in a Dockerfile as it is.
#[derive(Clone, Debug, Hash)]
pub struct BaseImage(String);

impl FromStr for BaseImage {
    type Err = DeployError;

    fn from_str(name: &str) -> Result<Self, DeployError> {
        let is_name = name.starts_with(|c: char| c.is_ascii_alphanumeric())
            && name.chars().all(|c| c.is_ascii_alphanumeric() || "._-/:@".contains(c));
        if is_name { Ok(Self(name.to_owned())) } else { Err(DeployError::BaseImage(name.to_owned())) }
    }
}

/// psquad and a command's files, on a base image. The nodes and the coordinator run in it.
#[derive(Debug, Hash)]
pub struct ProgramImage {
    base: BaseImage,
    files: BTreeMap<String, Vec<u8>>,
}

impl ProgramImage {
    /// The folder that it is built from, within the deployment's.
    pub const FOLDER: &str = "program";

    /// An image with no files yet.
    pub fn new(base: BaseImage) -> Self {
        Self { base, files: BTreeMap::new() }
    }

    /// Adds a file, and gives its path in the image.
    pub fn add(&mut self, name: &str, content: Vec<u8>) -> Result<String, DeployError> {
        if name == RECIPE || self.files.get(name).is_some_and(|other| *other != content) {
            return Err(DeployError::SameName(name.to_owned()));
        }
        self.files.insert(name.to_owned(), content);
        Ok(format!("{PROGRAM_DIR}/{name}"))
    }

    /// It follows from the files, so that an image of another program is not taken for this one.
    pub fn tag(&self) -> String {
        let mut hasher = DefaultHasher::new();
        (PSQUAD_IMAGE, self).hash(&mut hasher);
        format!("psquad-program:{:08x}", hasher.finish() as u32)
    }

    pub(crate) fn write_into(&self, folder: &mut Folder) {
        let recipe = format!(
            include_str!("../templates/program.Dockerfile"),
            base = self.base.0,
            PSQUAD_IMAGE = PSQUAD_IMAGE,
            PROGRAM_DIR = PROGRAM_DIR,
            RECORDINGS_DIR = RECORDINGS_DIR,
            TLS_DIR = TLS_DIR,
            NODE_TLS_DIR = NODE_TLS_DIR,
        );
        folder.add(Path::new(Self::FOLDER).join(RECIPE), recipe, Readers::Everyone);
        for (name, content) in &self.files {
            folder.add(Path::new(Self::FOLDER).join(name), &**content, Readers::EveryoneMayRun);
        }
    }
}
