//! Generators for Docker Compose, Kubernetes and firewalls.
//!
//! Each turns a run into a [`Folder`] of files, and only [`Folder::write`] touches the disk.
//!
//! Internal to psquad, with no stable API: depend on the `psquad` crate instead.

mod compose;
mod firewall;
mod folder;
mod kubernetes;
mod plan;
mod program_image;
mod written;
mod yaml;

use std::io;
use std::path::PathBuf;

pub use compose::compose;
pub use firewall::{Host, NodeAddress, firewall};
pub use folder::Folder;
pub use kubernetes::{Cluster, Namespace, kubernetes};
pub use plan::{Input, Plan};
pub use program_image::{BaseImage, ProgramImage};

/// The image that the files ask for. Nobody publishes it: it is built from the Dockerfile beside them.
pub const PSQUAD_IMAGE: &str = concat!("psquad:", env!("CARGO_PKG_VERSION"));

/// The Jaeger that the files ask for.
pub const JAEGER_IMAGE: &str = "jaegertracing/jaeger:2.20.0";

/// The port of the live page.
pub const LIVE_PORT: u16 = 8400;

/// Where the coordinator's container has its volume. The Dockerfile makes this folder.
const RECORDINGS_DIR: &str = "/recordings";

/// Where a container has its certificates. The Dockerfile makes this folder.
const TLS_DIR: &str = "/tls";
/// Where Compose's coordinator leaves the nodes' certificates. The Dockerfile makes this folder.
const NODE_TLS_DIR: &str = "/node-tls";

/// Why a folder could not be generated or written.
#[derive(Debug, thiserror::Error)]
pub enum DeployError {
    /// There would be more containers than one network takes.
    #[error("{0} containers are more than the limit of {max}: pack the cells with --nodes", max = plan::MAX_NODES)]
    TooManyNodes(usize),
    /// The digraph and the program do not fit in a ConfigMap.
    #[error(
        "the digraph and the program have {0} bytes, and a ConfigMap holds 1 MiB: gzip the digraph's file"
    )]
    InputsTooLarge(usize),
    /// Kubernetes would not take this as a namespace.
    #[error("{0:?} is not a namespace: use up to 63 lower-case letters, digits and inner hyphens")]
    Namespace(String),
    /// Docker would not take this as the name of an image.
    #[error("{0:?} is not the name of an image, such as python:3.12-slim")]
    BaseImage(String),
    /// Two files of a program's image would have one name.
    #[error("the program's image already has another file called {0:?}: rename yours")]
    SameName(String),
    /// The nodes' certificate lacks the names of the pods.
    #[error(
        "the nodes' certificate is not good for {host}: make one with `psquad certs DIR --hosts '{wildcard}'`"
    )]
    Certificate {
        /// The first name that it lacks.
        host: String,
        /// A name that covers all pods.
        wildcard: String,
    },
    /// A firewall could not name this.
    #[error("{0:?} is not a host's name or address")]
    Host(String),
    /// This is not where a node listens.
    #[error("{0:?} is not HOST or HOST:PORT, such as a.example or [fd00::1]:7400")]
    NodeAddress(String),
    /// One node would stand for two.
    #[error("--hosts names port {port} of {host} twice")]
    SameNode {
        /// Its host.
        host: String,
        /// Its port.
        port: u16,
    },
    /// Writing would replace earlier output, which was not asked for.
    #[error("{} already exists with other content: add --replace, or choose another --out", .0.display())]
    Exists(PathBuf),
    /// Writing would replace or remove the user's work.
    #[error(
        "{} already exists, and not as `psquad deploy` wrote it: move it away, or choose another --out",
        .0.display()
    )]
    Foreign(PathBuf),
    /// A file or folder could not be written.
    #[error("cannot write {}: {cause}", path.display())]
    Write {
        /// The file or folder.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
}
