//! What is to be run, whatever runs it.

use std::collections::BTreeSet;
use std::num::{NonZeroU64, NonZeroUsize};
use std::path::Path;

use psquad_coordinator::placement::place;
use psquad_psystem::RunSpec;

use crate::folder::Readers;
use crate::{DeployError, Folder, ProgramImage, RECORDINGS_DIR, yaml};

/// A Linux bridge, and so a Docker network, has 1,023 ports.
pub(crate) const MAX_NODES: usize = 1000;
pub(crate) const NODE_PORT: u16 = 7000;
pub(crate) const OTLP_PORT: u16 = 4317;
/// Where the coordinator's container has the [`Input`]s.
pub(crate) const INPUT_DIR: &str = "/input";

/// A run, to be spread over containers.
#[derive(Debug)]
pub struct Plan {
    /// The run that [`Self::arguments`] describe.
    pub spec: RunSpec,
    /// How many nodes share the cells, unless each cell has its own.
    pub nodes: Option<NonZeroUsize>,
    /// The seconds that a node may be unreachable or silent, if the user chose them.
    pub patience: Option<u64>,
    /// The most spans that Jaeger gets from the run. With none, there is no Jaeger.
    pub max_spans: Option<NonZeroU64>,
    /// Whether the coordinator serves the live page.
    pub is_live: bool,
    /// The arguments of `psquad run` that say what to run, and how to print the result.
    pub arguments: Vec<String>,
    /// The files that those arguments name.
    pub inputs: Vec<Input>,
    /// The image to run in, if the program is a command.
    pub program_image: Option<ProgramImage>,
    /// The arguments of `psquad node` that let it start that command.
    pub node_arguments: Vec<String>,
}

/// A file that the coordinator reads.
#[derive(Debug)]
pub struct Input {
    pub(crate) name: String,
    pub(crate) content: Vec<u8>,
}

impl Input {
    /// A file called `stem`. Of its `original` name it keeps only the extension, which may tell its format.
    pub fn new(stem: &'static str, original: &Path, content: Vec<u8>) -> Self {
        let original = original.file_name().unwrap_or_default().to_string_lossy();
        let (rest, gzip) = original.strip_suffix(".gz").map_or((&*original, None), |rest| (rest, Some("gz")));
        let extension = rest.rsplit_once('.').map(|(_, extension)| extension).filter(|extension| {
            (1..=16).contains(&extension.len()) && extension.bytes().all(|byte| byte.is_ascii_alphanumeric())
        });
        let parts: Vec<&str> = [Some(stem), extension, gzip].into_iter().flatten().collect();
        Self { name: parts.join("."), content }
    }

    /// The path by which the coordinator's arguments name it.
    pub fn path(&self) -> String {
        format!("{INPUT_DIR}/{}", self.name)
    }
}

impl Plan {
    pub(crate) fn node_count(&self) -> Result<usize, DeployError> {
        let count = self.nodes.map_or(usize::MAX, NonZeroUsize::get).min(self.spec.graph().cell_count());
        if count > MAX_NODES { Err(DeployError::TooManyNodes(count)) } else { Ok(count) }
    }

    /// What continues the flow sequence of a node's arguments.
    pub(crate) fn more_node_arguments(&self) -> String {
        self.node_arguments.iter().map(|text| format!(", {}", yaml::argument(text))).collect()
    }

    /// Whether it has a Jaeger.
    pub fn is_traced(&self) -> bool {
        self.max_spans.is_some()
    }

    /// A folder with the Dockerfiles, so that the images can be made without a checkout.
    pub(crate) fn folder(&self, target: &'static str) -> Folder {
        let mut folder = Folder::new(target);
        folder.add("Dockerfile", include_str!("../Dockerfile"), Readers::Usual);
        if let Some(image) = &self.program_image {
            image.write_into(&mut folder);
        }
        folder
    }

    /// The coordinator's command line, with `network` as the flags for its connections.
    ///
    /// At the start it waits for the nodes and for Jaeger for `start_patience` seconds, unless the user chose longer.
    pub(crate) fn command(
        &self,
        hosts: &[String],
        jaeger: &str,
        network: &[String],
        start_patience: u64,
    ) -> Vec<String> {
        let patience = self.patience.unwrap_or(0).max(start_patience);
        let addresses: Vec<String> = hosts.iter().map(|host| format!("{host}:{NODE_PORT}")).collect();
        let mut command = vec!["run".to_owned()];
        command.extend(self.arguments.iter().cloned());
        command.push(format!("--hosts={}", addresses.join(",")));
        command.extend_from_slice(network);
        command.push(format!("--start-timeout={patience}"));
        if let Some(most) = self.max_spans {
            command.push(format!("--otlp=http://{jaeger}:{OTLP_PORT}"));
            command.extend([format!("--otlp-wait={patience}"), format!("--max-spans={most}")]);
        }
        command.push(format!("--record-in={RECORDINGS_DIR}"));
        command
    }
}

/// Every (sender, receiver) pair of different nodes that a run needs, among `nodes` nodes.
pub(crate) fn links(spec: &RunSpec, nodes: usize) -> BTreeSet<(u32, u32)> {
    let placement = place(spec.graph(), nodes);
    let links = spec.channels().arcs().map(|(from, to)| (placement[from as usize], placement[to as usize]));
    links.filter(|(from, to)| from != to).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_input_keeps_only_a_harmless_extension() {
        for (original, path) in [
            ("../my $data: \"1\".csv", "/input/graph.csv"),
            ("a.b.adjlist.gz", "/input/graph.adjlist.gz"),
            ("a.gz", "/input/graph.gz"),
            ("a.b\nc", "/input/graph"),
            ("a.", "/input/graph"),
            ("-", "/input/graph"),
        ] {
            assert_eq!(Input::new("graph", Path::new(original), Vec::new()).path(), path);
        }
    }
}
