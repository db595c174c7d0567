//! Mutual TLS: the certificates of a cluster, and who may do what with them.
//!
//! One private authority signs a certificate that all nodes share, and one for the coordinator. The
//! coordinator's is told apart by a URI among its names. Host names only ever become DNS names or IP
//! addresses, so no choice of them gives a node that URI.

mod credentials;
mod issue;
#[cfg(test)]
mod tests;

use std::io;
use std::path::PathBuf;

pub use credentials::Credentials;
pub use issue::{Certificates, share_certificates, write_certificates};

const AUTHORITY_FILE: &str = "ca.pem";
const COORDINATOR_URI: &str = "urn:psquad:coordinator";

/// Whose certificate a process presents.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum Role {
    /// Controls nodes, and serves nothing.
    Coordinator,
    /// Hosts cells, and dials other nodes.
    Node,
}

impl Role {
    fn certificate_file(self) -> &'static str {
        match self {
            Self::Coordinator => "coordinator.pem",
            Self::Node => "node.pem",
        }
    }

    fn key_file(self) -> &'static str {
        match self {
            Self::Coordinator => "coordinator.key",
            Self::Node => "node.key",
        }
    }
}

/// Why certificates could not be made or loaded.
#[derive(Debug, thiserror::Error)]
pub enum TlsError {
    /// A certificate cannot be made for this name.
    #[error("{0:?} is not a host name or an IP address")]
    Host(String),
    /// Writing would replace a file.
    #[error("{} already exists, and certificates are never overwritten", .0.display())]
    Exists(PathBuf),
    /// A file or its folder could not be written.
    #[error("cannot write {}: {cause}", path.display())]
    Write {
        /// The file or folder.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// A file could not be read.
    #[error("cannot read {}: {cause} (`psquad certs DIR` makes the certificates)", path.display())]
    Read {
        /// The file.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// A file does not hold what its name promises.
    #[error("{} {problem}", path.display())]
    Unusable {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        problem: &'static str,
    },
    /// A key could not be generated, or a certificate signed.
    #[error("cannot make a certificate: {0}")]
    Generate(#[from] rcgen::Error),
}
