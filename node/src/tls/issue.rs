//! Making a cluster's certificates.

use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::net::IpAddr;
use std::path::{Path, PathBuf};

use rcgen::{
    BasicConstraints, CertificateParams, CertifiedIssuer, DnType, ExtendedKeyUsagePurpose, IsCa, KeyPair,
    KeyUsagePurpose, SanType,
};
use rustls_pki_types::DnsName;

use super::{AUTHORITY_FILE, COORDINATOR_URI, Credentials, Role, TlsError};

const LOOPBACK: [&str; 3] = ["localhost", "127.0.0.1", "::1"];

/// What the nodes and the coordinator of one cluster present to each other.
#[derive(Debug, Clone)]
pub struct Certificates {
    /// Shared by all nodes.
    pub node: Credentials,
    /// For the coordinator alone.
    pub coordinator: Credentials,
}

impl Certificates {
    /// Makes a new authority, and certificates that are good for loopback and for `hosts`.
    ///
    /// The authority's key is thrown away, so nobody can add a certificate later.
    pub fn issue(hosts: &[String]) -> Result<Self, TlsError> {
        let mut node_names = Vec::new();
        for host in LOOPBACK.into_iter().chain(hosts.iter().map(String::as_str)) {
            let name = subject_name(host).ok_or_else(|| TlsError::Host(host.to_owned()))?;
            if !node_names.contains(&name) {
                node_names.push(name);
            }
        }
        let authority = new_authority()?;
        let coordinator_names = vec![SanType::URI(COORDINATOR_URI.try_into()?)];
        Ok(Self {
            node: sign(&authority, Role::Node, node_names)?,
            coordinator: sign(&authority, Role::Coordinator, coordinator_names)?,
        })
    }
}

/// Writes new certificates for loopback and `hosts` into `dir`, and returns the files.
///
/// Keys are readable by their owner only. Either all files are written or none, and none is replaced.
pub fn write_certificates(dir: &Path, hosts: &[String]) -> Result<Vec<PathBuf>, TlsError> {
    let Certificates { node, coordinator } = Certificates::issue(hosts)?;
    let own_files = coordinator.files().into_iter().filter(|(name, _)| *name != AUTHORITY_FILE);
    write_files(dir, node.files().into_iter().chain(own_files))
}

/// Makes certificates for `hosts` in `own`, and copies the nodes' files to `for_nodes`. Folders that exist are kept.
///
/// Each folder appears whole, so a node that waits for one never reads half of it.
pub fn share_certificates(own: &Path, for_nodes: &Path, hosts: &[String]) -> Result<(), TlsError> {
    create_whole(own, |draft| write_certificates(draft, hosts))?;
    create_whole(for_nodes, |draft| write_files(draft, Credentials::load(own, Role::Node)?.files()))
}

fn create_whole(
    dir: &Path,
    fill: impl FnOnce(&Path) -> Result<Vec<PathBuf>, TlsError>,
) -> Result<(), TlsError> {
    if dir.exists() {
        return Ok(());
    }
    let failed = |cause| TlsError::Write { path: dir.to_owned(), cause };
    let parent = dir.parent().filter(|parent| *parent != Path::new("")).unwrap_or(Path::new("."));
    fs::create_dir_all(parent).map_err(failed)?;
    let draft = tempfile::tempdir_in(parent).map_err(failed)?;
    fill(draft.path())?;
    fs::rename(draft.path(), dir).map_err(failed)
}

fn write_files<'a>(
    dir: &Path,
    files: impl IntoIterator<Item = (&'a str, &'a [u8])>,
) -> Result<Vec<PathBuf>, TlsError> {
    fs::create_dir_all(dir).map_err(|cause| TlsError::Write { path: dir.to_owned(), cause })?;
    let mut created = Vec::new();
    for (name, pem) in files {
        let path = dir.join(name);
        let written = create_new(&path, name.ends_with(".key")).and_then(|mut file| {
            created.push(path.clone());
            file.write_all(pem)
        });
        if let Err(cause) = written {
            // Half a set is of no use, and would stand in the way of the next try.
            for path in created {
                let _ = fs::remove_file(path);
            }
            return Err(match cause.kind() {
                io::ErrorKind::AlreadyExists => TlsError::Exists(path),
                _ => TlsError::Write { path, cause },
            });
        }
    }
    Ok(created)
}

fn create_new(path: &Path, secret: bool) -> io::Result<fs::File> {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, if secret { 0o600 } else { 0o644 });
    options.write(true).create_new(true).open(path)
}

/// Also takes `host:port`, so that the list given to `run --hosts` can be pasted.
fn subject_name(host: &str) -> Option<SanType> {
    if let Ok(address) = host.parse::<IpAddr>() {
        return Some(SanType::IpAddress(address));
    }
    let host = match host.rsplit_once(':') {
        Some((host, port)) if port.parse::<u16>().is_ok() => host,
        _ => host,
    };
    let unbracketed = host.strip_prefix('[').and_then(|host| host.strip_suffix(']')).unwrap_or(host);
    if let Ok(address) = unbracketed.parse() {
        return Some(SanType::IpAddress(address));
    }
    let host = host.strip_suffix('.').unwrap_or(host);
    // rustls honours a wildcard only above two labels or more.
    let domain = host.strip_prefix("*.").filter(|domain| domain.contains('.')).unwrap_or(host);
    DnsName::try_from(domain).ok()?;
    host.try_into().ok().map(SanType::DnsName)
}

fn new_authority() -> Result<CertifiedIssuer<'static, KeyPair>, rcgen::Error> {
    let key = KeyPair::generate()?;
    let mut params = CertificateParams::default();
    // With a name of its own, another cluster's certificate fails as "unknown issuer", not "bad signature".
    let tag: String = params.key_identifier(&key).iter().take(6).map(|byte| format!("{byte:02x}")).collect();
    params.distinguished_name.push(DnType::CommonName, format!("psquad authority {tag}"));
    params.is_ca = IsCa::Ca(BasicConstraints::Constrained(0));
    params.key_usages = vec![KeyUsagePurpose::KeyCertSign];
    CertifiedIssuer::self_signed(params, key)
}

fn sign(
    authority: &CertifiedIssuer<'_, KeyPair>,
    role: Role,
    names: Vec<SanType>,
) -> Result<Credentials, rcgen::Error> {
    use ExtendedKeyUsagePurpose::{ClientAuth, ServerAuth};

    let (common_name, usages) = match role {
        Role::Coordinator => ("psquad coordinator", vec![ClientAuth]),
        Role::Node => ("psquad node", vec![ClientAuth, ServerAuth]),
    };
    let key = KeyPair::generate()?;
    let mut params = CertificateParams::default();
    params.distinguished_name.push(DnType::CommonName, common_name);
    params.subject_alt_names = names;
    params.key_usages = vec![KeyUsagePurpose::DigitalSignature];
    params.extended_key_usages = usages;
    params.use_authority_key_identifier_extension = true;
    Ok(Credentials {
        role,
        authority: authority.pem().into(),
        certificate: params.signed_by(&key, authority)?.pem().into(),
        key: key.serialize_pem().into(),
    })
}
