//! One process's certificate and key, and the authority that it trusts.

use std::path::Path;
use std::{fmt, fs};

use rcgen::{KeyPair, PublicKeyData};
use rustls_pki_types::pem::PemObject;
use rustls_pki_types::{CertificateDer, PrivateKeyDer, ServerName};
use tonic::transport::{Certificate, ClientTlsConfig, Identity, ServerTlsConfig};
use webpki::EndEntityCert;

use super::{AUTHORITY_FILE, COORDINATOR_URI, Role, TlsError};

/// What a node or a coordinator needs for mutual TLS.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub struct Credentials {
    pub(super) role: Role,
    pub(super) authority: Vec<u8>,
    pub(super) certificate: Vec<u8>,
    pub(super) key: Vec<u8>,
}

impl Credentials {
    /// Reads the authority's certificate and the role's own certificate and key from `dir`.
    pub fn load(dir: &Path, role: Role) -> Result<Self, TlsError> {
        let read = |name| {
            let path = dir.join(name);
            fs::read(&path).map_err(|cause| TlsError::Read { path, cause })
        };
        let credentials = Self {
            role,
            authority: read(AUTHORITY_FILE)?,
            certificate: read(role.certificate_file())?,
            key: read(role.key_file())?,
        };
        credentials
            .check()
            .map_err(|(name, problem)| TlsError::Unusable { path: dir.join(name), problem })?;
        Ok(credentials)
    }

    /// Serves only clients whose certificate the authority signed.
    pub fn server_config(&self) -> ServerTlsConfig {
        ServerTlsConfig::new()
            .identity(self.identity())
            .client_ca_root(Certificate::from_pem(&self.authority))
    }

    /// Accepts only a server whose certificate the authority signed for the host that was dialled.
    pub fn client_config(&self) -> ClientTlsConfig {
        ClientTlsConfig::new()
            .identity(self.identity())
            .ca_certificate(Certificate::from_pem(&self.authority))
    }

    /// Whether a peer that passed the handshake of [`Self::server_config`] is the coordinator.
    pub fn is_coordinator(&self, peer_certs: &[CertificateDer<'_>]) -> bool {
        // The peer has shown that it holds the key of the first one only. The rest may be anybody's.
        let Some(Ok(own)) = peer_certs.first().map(EndEntityCert::try_from) else { return false };
        own.valid_uri_names().any(|uri| uri == COORDINATOR_URI)
    }

    /// Whether a client that dials `host` would accept this certificate's names.
    pub fn is_good_for(&self, host: &str) -> bool {
        let Ok(der) = CertificateDer::from_pem_slice(&self.certificate) else { return false };
        match (EndEntityCert::try_from(&der), ServerName::try_from(host)) {
            (Ok(certificate), Ok(name)) => certificate.verify_is_valid_for_subject_name(&name).is_ok(),
            _ => false,
        }
    }

    /// The names and contents of the files that [`Self::load`] reads.
    pub fn files(&self) -> [(&'static str, &[u8]); 3] {
        [
            (AUTHORITY_FILE, &self.authority),
            (self.role.certificate_file(), &self.certificate),
            (self.role.key_file(), &self.key),
        ]
    }

    fn identity(&self) -> Identity {
        Identity::from_pem(&self.certificate, &self.key)
    }

    /// Finds the file at fault now, since a failed handshake would not name it.
    fn check(&self) -> Result<(), (&'static str, &'static str)> {
        const NO_CERTIFICATE: &str = "is not a certificate in PEM format";
        let certificate_file = self.role.certificate_file();
        let key_file = self.role.key_file();

        CertificateDer::from_pem_slice(&self.authority)
            .ok()
            .filter(|der| webpki::anchor_from_trusted_cert(der).is_ok())
            .ok_or((AUTHORITY_FILE, NO_CERTIFICATE))?;
        let der =
            CertificateDer::from_pem_slice(&self.certificate).or(Err((certificate_file, NO_CERTIFICATE)))?;
        let certificate = EndEntityCert::try_from(&der).or(Err((certificate_file, NO_CERTIFICATE)))?;
        let key = PrivateKeyDer::from_pem_slice(&self.key)
            .ok()
            .and_then(|der| KeyPair::try_from(&der).ok())
            .ok_or((key_file, "is not a PKCS #8 private key in PEM format"))?;
        if key.subject_public_key_info() != certificate.subject_public_key_info().as_ref() {
            return Err((key_file, "is not the key of the certificate beside it"));
        }
        Ok(())
    }
}

/// Keeps the key out of logs.
impl fmt::Debug for Credentials {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Credentials").field("role", &self.role).finish_non_exhaustive()
    }
}
