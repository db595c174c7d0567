//! Where spans go: the URL of an OTLP collector, its protocol, and the headers that it wants.

use std::fmt;
use std::net::IpAddr;
use std::str::FromStr;
use std::time::Duration;

use hyper::Uri;
use hyper::header::{HeaderMap, HeaderName, HeaderValue};
use percent_encoding::percent_decode_str;
use psquad_proto::wire;
use rustls::RootCertStore;
use rustls_pki_types::CertificateDer;
use rustls_pki_types::pem::PemObject;

pub(super) const CONNECT_TIMEOUT: Duration = Duration::from_secs(3);
pub(super) const USER_AGENT: &str = concat!("psquad/", env!("CARGO_PKG_VERSION"), " (OTLP exporter; Rust)");
/// What to tell a user whose URL leads to some other server, such as Jaeger's own page.
pub(super) const USUAL_PORTS: &str = "a collector usually takes gRPC on port 4317, and HTTP on 4318";
const HTTP_PORT: u16 = 4318;
const TRACES_PATH: &str = "/v1/traces";
/// The most bytes of resource attributes, which are repeated for every cell in every request.
const MOST_RESOURCE_BYTES: usize = 16 << 10;

/// A collector. The user has named it, so it may lie beyond loopback.
#[derive(Clone, Debug)]
pub struct Collector {
    /// The scheme, the host and the port.
    pub(super) origin: Uri,
    /// Whether the user wrote the scheme. If not, it is `http` until [`Self::secure_by_default`].
    has_scheme: bool,
    /// Where it takes spans over HTTP, unless that is the usual path.
    path: Option<String>,
    pub(super) protocol: Protocol,
    /// Whether the protocol is a guess, so that the other is tried if it gets no answer.
    pub(super) may_fall_back: bool,
    pub(super) headers: HeaderMap,
    /// The certificates to trust, as PEM, in place of the system's.
    pub(super) authority: Option<Vec<u8>>,
    /// What the user says of every service.
    pub(super) resource: Vec<(String, String)>,
}

/// The forms of OTLP that psquad speaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Protocol {
    /// `grpc`.
    Grpc,
    /// `http/protobuf`.
    Http,
}

/// Why a text does not describe a collector. None repeats the text, which may hold a secret.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum CollectorError {
    /// It is not a URL with the scheme `http` or `https`, a host, and no query.
    #[error("expected http://HOST:PORT or https://HOST:PORT, such as http://localhost:4317")]
    Malformed,
    /// It has a user or a password, which would not be sent.
    #[error("the URL of a collector takes no user or password; set OTEL_EXPORTER_OTLP_HEADERS")]
    Credentials,
    /// It names no protocol that psquad speaks.
    #[error("expected `grpc` or `http/protobuf`")]
    Protocol,
    /// It is not a list of headers or attributes.
    #[error("expected NAME=VALUE pairs, with commas between them")]
    Pairs,
    /// The attributes would crowd the spans out of a request.
    #[error("it is longer than the limit of {MOST_RESOURCE_BYTES} bytes")]
    TooLong,
    /// It holds no certificate that can be trusted.
    #[error("expected a file of certificates in PEM")]
    Certificate,
}

impl FromStr for Collector {
    type Err = CollectorError;

    /// With no scheme, it is `http`. A path means HTTP, and otherwise the port gives the first guess.
    fn from_str(text: &str) -> Result<Self, CollectorError> {
        let has_scheme = text.contains("://");
        let url = if has_scheme { text.to_owned() } else { format!("http://{text}") };
        let uri: Uri = url.parse().or(Err(CollectorError::Malformed))?;
        let (authority, host) = uri.authority().zip(uri.host()).ok_or(CollectorError::Malformed)?;
        if authority.as_str().contains('@') {
            return Err(CollectorError::Credentials);
        }
        let has_bad_port = uri.port().is_none() && authority != host;
        let scheme = uri.scheme_str().filter(|scheme| matches!(*scheme, "http" | "https"));
        let scheme = scheme.filter(|_| !host.is_empty() && !has_bad_port && uri.query().is_none());
        let origin = format!("{}://{authority}", scheme.ok_or(CollectorError::Malformed)?);
        let has_path = uri.path() != "/";
        Ok(Self {
            origin: origin.parse().or(Err(CollectorError::Malformed))?,
            has_scheme,
            path: has_path.then(|| uri.path().to_owned()),
            protocol: if has_path || uri.port_u16() == Some(HTTP_PORT) {
                Protocol::Http
            } else {
                Protocol::Grpc
            },
            may_fall_back: !has_path,
            headers: HeaderMap::new(),
            authority: None,
            resource: Vec::new(),
        })
    }
}

impl Collector {
    /// Takes the URL's path for that of all signals, below which spans have `/v1/traces`.
    pub(super) fn below_base(mut self) -> Self {
        let base =
            self.path.as_deref().unwrap_or_default().trim_end_matches('/').trim_end_matches(TRACES_PATH);
        self.path = Some(format!("{base}{TRACES_PATH}"));
        self
    }

    /// Takes the URL's path as it is, even if that is `/`.
    pub(super) fn at_exact_path(mut self) -> Self {
        self.path.get_or_insert_with(|| "/".to_owned());
        self
    }

    /// Uses TLS, unless the URL has a scheme that says otherwise.
    pub(super) fn secure_by_default(mut self) -> Self {
        if !self.has_scheme
            && let Ok(origin) = self.origin_text().replacen("http", "https", 1).parse()
        {
            self.origin = origin;
        }
        self
    }

    pub(super) fn is_loopback(&self) -> bool {
        self.host() == "localhost" || self.host().parse::<IpAddr>().is_ok_and(|ip| ip.is_loopback())
    }

    /// Speaks only this protocol.
    pub(super) fn speaking(self, protocol: Protocol) -> Self {
        Self { protocol, may_fall_back: false, ..self }
    }

    /// Tries this protocol first, unless the URL has settled the matter.
    pub(super) fn trying(self, protocol: Protocol) -> Self {
        if self.may_fall_back { Self { protocol, ..self } } else { self }
    }

    /// Sends these headers, which are listed as in `OTEL_EXPORTER_OTLP_HEADERS`: `a=b,c=d%20e`.
    pub(super) fn set_headers(&mut self, list: &str) -> Result<(), CollectorError> {
        self.headers =
            pairs(list)?.iter().map(|(name, value)| header(name, value)).collect::<Result<_, _>>()?;
        Ok(())
    }

    /// Gives every service these attributes, which are listed as in `OTEL_RESOURCE_ATTRIBUTES`.
    pub(super) fn set_resource(&mut self, list: &str) -> Result<(), CollectorError> {
        if list.len() > MOST_RESOURCE_BYTES {
            return Err(CollectorError::TooLong);
        }
        let as_text = |(key, value)| Ok((key, String::from_utf8(value).or(Err(CollectorError::Pairs))?));
        self.resource = pairs(list)?.into_iter().map(as_text).collect::<Result<_, _>>()?;
        Ok(())
    }

    /// Trusts only the certificates in this PEM.
    pub(super) fn trust(&mut self, pem: Vec<u8>) -> Result<(), CollectorError> {
        roots(&pem)?;
        self.authority = Some(pem);
        Ok(())
    }

    /// What tells a node of it.
    pub fn to_wire(&self) -> wire::Collector {
        let header = |(name, value): (&HeaderName, &HeaderValue)| wire::Header {
            name: name.to_string(),
            value: value.as_bytes().to_vec(),
        };
        let attribute =
            |(key, value): &(String, String)| wire::Attribute { key: key.clone(), value: value.clone() };
        wire::Collector {
            url: self.http_url(),
            http: self.protocol == Protocol::Http,
            may_fall_back: self.may_fall_back,
            headers: self.headers.iter().map(header).collect(),
            authority: self.authority.clone(),
            resource: self.resource.iter().map(attribute).collect(),
        }
    }

    /// The collector that a coordinator has named.
    pub(crate) fn from_wire(told: wire::Collector) -> Result<Self, CollectorError> {
        Ok(Self {
            protocol: if told.http { Protocol::Http } else { Protocol::Grpc },
            may_fall_back: told.may_fall_back,
            headers: told
                .headers
                .iter()
                .map(|one| header(&one.name, &one.value))
                .collect::<Result<_, _>>()?,
            authority: told.authority,
            resource: told.resource.into_iter().map(|one| (one.key, one.value)).collect(),
            ..told.url.parse::<Self>()?.at_exact_path()
        })
    }

    /// Its name or address, with no brackets.
    pub(super) fn host(&self) -> &str {
        self.origin.host().unwrap_or_default().trim_matches(['[', ']'])
    }

    pub(super) fn is_https(&self) -> bool {
        self.origin.scheme_str() == Some("https")
    }

    pub(super) fn http_url(&self) -> String {
        self.origin_text() + self.path.as_deref().unwrap_or(TRACES_PATH)
    }

    fn origin_text(&self) -> String {
        self.origin.to_string().trim_end_matches('/').to_owned()
    }
}

/// Reads `a=b,c=d%20e`.
fn pairs(list: &str) -> Result<Vec<(String, Vec<u8>)>, CollectorError> {
    let pair = |text: &str| match text.split_once('=') {
        Some((name, value)) if !name.trim().is_empty() => {
            Ok((name.trim().to_owned(), percent_decode_str(value.trim()).collect()))
        }
        _ => Err(CollectorError::Pairs),
    };
    list.split(',').filter(|text| !text.trim().is_empty()).map(pair).collect()
}

/// The certificates of a PEM, of which there must be at least one.
pub(super) fn roots(pem: &[u8]) -> Result<RootCertStore, CollectorError> {
    let mut roots = RootCertStore::empty();
    for certificate in CertificateDer::pem_slice_iter(pem) {
        roots.add(certificate.or(Err(CollectorError::Certificate))?).or(Err(CollectorError::Certificate))?;
    }
    if roots.is_empty() { Err(CollectorError::Certificate) } else { Ok(roots) }
}

fn header(name: &str, value: &[u8]) -> Result<(HeaderName, HeaderValue), CollectorError> {
    let mut value = HeaderValue::from_bytes(value).or(Err(CollectorError::Pairs))?;
    value.set_sensitive(true);
    Ok((name.parse().or(Err(CollectorError::Pairs))?, value))
}

impl fmt::Display for Collector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&if self.protocol == Protocol::Http { self.http_url() } else { self.origin_text() })
    }
}

impl Protocol {
    pub(super) fn other(self) -> Self {
        if self == Self::Grpc { Self::Http } else { Self::Grpc }
    }
}

impl FromStr for Protocol {
    type Err = CollectorError;

    fn from_str(text: &str) -> Result<Self, CollectorError> {
        match text.to_ascii_lowercase().as_str() {
            "grpc" => Ok(Self::Grpc),
            "http/protobuf" => Ok(Self::Http),
            _ => Err(CollectorError::Protocol),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_url_is_read_or_refused_with_its_reason() {
        use CollectorError::{Credentials, Malformed};
        for (text, expected) in [
            ("http://jaeger:4317/", Ok("http://jaeger:4317")),
            ("localhost:4317", Ok("http://localhost:4317")),
            ("localhost:4318", Ok("http://localhost:4318/v1/traces")),
            ("https://[::1]:4317", Ok("https://[::1]:4317")),
            ("https://a.example", Ok("https://a.example")),
            ("https://a.example/spans", Ok("https://a.example/spans")),
            ("http://me:secret@a.example:4317", Err(Credentials)),
            ("http://a.example:99999", Err(Malformed)),
            ("http://a.example?key=1", Err(Malformed)),
            ("ftp://a.example:4317", Err(Malformed)),
            ("http://:4317", Err(Malformed)),
            ("a b", Err(Malformed)),
            ("", Err(Malformed)),
        ] {
            let read = text.parse::<Collector>().map(|collector| collector.to_string());
            assert_eq!(read, expected.map(str::to_owned), "{text}");
        }
    }

    #[test]
    fn spans_go_below_a_base_url() {
        for (base, path) in [("a", ""), ("a/otlp", "/otlp"), ("a/otlp/", "/otlp"), ("a/v1/traces", "")] {
            let url = base.parse::<Collector>().unwrap().below_base().http_url();
            assert_eq!(url, format!("http://a{path}/v1/traces"));
        }
    }

    #[test]
    fn headers_reach_a_node_decoded_and_are_never_shown() {
        let mut collector: Collector = "a.example/spans".parse().unwrap();
        for bad in ["key", "a b=c", "key=a%0Ab", "=a"] {
            assert_eq!(collector.set_headers(bad), Err(CollectorError::Pairs), "{bad}");
        }
        collector.set_headers("Authorization = Basic%20secret==, team=a%2Cb,").unwrap();
        let told = Collector::from_wire(collector.to_wire()).unwrap();
        assert_eq!([&told.headers["authorization"], &told.headers["team"]], ["Basic secret==", "a,b"]);
        assert_eq!(told.to_string(), "http://a.example/spans");
        assert!(!format!("{told:?}").contains("secret"));
    }
}
