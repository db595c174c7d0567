//! Who may see a live page and drive its run: whoever has its token.

use std::io;
use std::net::{IpAddr, SocketAddr};
use std::str::FromStr;

use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderName, HeaderValue, Uri, header};

/// The address at which a proxy offers the page.
#[derive(Clone, Debug)]
pub struct PublicUrl {
    host: String,
    /// Its scheme, host and port, as a browser writes them in the header `Origin`.
    origin: String,
    /// Its path, with no slash at the end.
    path: String,
}

impl FromStr for PublicUrl {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let expected = "expected a URL with no query, such as https://hub.example.org/user/ada/proxy/8400/";
        let uri: Uri = text.parse().map_err(|_| expected)?;
        let (scheme, usual_port) = match uri.scheme_str() {
            Some("http") => ("http", 80),
            Some("https") => ("https", 443),
            _ => return Err(expected),
        };
        let authority = uri.authority().ok_or(expected)?;
        if text.contains(['?', '#']) || authority.as_str().contains('@') {
            return Err(expected);
        }
        let host = authority.host().to_ascii_lowercase();
        let origin = match authority.port_u16() {
            Some(port) if port != usual_port => format!("{scheme}://{host}:{port}"),
            _ => format!("{scheme}://{host}"),
        };
        Ok(Self { host, origin, path: uri.path().trim_end_matches('/').to_owned() })
    }
}

pub(super) struct Guard {
    /// The host as the user named it.
    name: String,
    bound: SocketAddr,
    public: Option<PublicUrl>,
    token: String,
}

impl Guard {
    /// For a server that was asked to listen on `address`, and got `bound`.
    pub(super) fn new(address: &str, bound: SocketAddr, public: Option<PublicUrl>) -> io::Result<Self> {
        let name = address.rsplit_once(':').map_or(address, |(name, _)| name).to_owned();
        let mut secret = [0; 16];
        getrandom::fill(&mut secret).map_err(|error| io::Error::other(error.to_string()))?;
        Ok(Self { name, bound, public, token: format!("{:032x}", u128::from_le_bytes(secret)) })
    }

    pub(super) fn url(&self) -> String {
        let base = match &self.public {
            Some(PublicUrl { origin, path, .. }) => format!("{origin}{path}"),
            None if self.bound.ip().is_unspecified() => format!("http://localhost:{}", self.bound.port()),
            None => format!("http://{}:{}", self.name, self.bound.port()),
        };
        format!("{base}/?token={}", self.token)
    }

    /// A request's path without that of the public address, which some proxies take off and others leave on.
    pub(super) fn own_path<'a>(&self, path: &'a str) -> &'a str {
        let rest = self.public.as_ref().and_then(|public| path.strip_prefix(&public.path));
        rest.filter(|rest| rest.starts_with('/')).unwrap_or(path)
    }

    /// Whether a request is addressed to this server, and comes from no other site's page.
    pub(super) fn admits(&self, headers: &HeaderMap) -> bool {
        let Some(host) = text(headers, header::HOST) else { return false };
        let is_our_page = |origin: &HeaderValue| {
            *origin == format!("http://{host}")
                || self.public.as_ref().is_some_and(|public| *origin == public.origin)
        };
        host.parse::<Authority>().is_ok_and(|authority| self.is_called(authority.host()))
            && headers.get_all(header::ORIGIN).iter().all(is_our_page)
    }

    /// Another site can point a name of its own at this machine, but cannot make an IP address its own.
    /// The port is not looked at, since that of a container may differ.
    fn is_called(&self, host: &str) -> bool {
        let mut names =
            ["localhost", &self.name].into_iter().chain(self.public.iter().map(|public| &*public.host));
        let address = host.trim_matches(['[', ']']).parse::<IpAddr>();
        names.any(|name| name.eq_ignore_ascii_case(host))
            || address.is_ok_and(|address| address.is_loopback() || !self.bound.ip().is_loopback())
    }

    /// Whether a request has the token: in its address as the page does, or as a bearer's, for scripts.
    pub(super) fn has_token(&self, uri: &Uri, headers: &HeaderMap) -> bool {
        let in_query =
            uri.query().unwrap_or_default().split('&').find_map(|pair| pair.strip_prefix("token="));
        let in_header = text(headers, header::AUTHORIZATION).and_then(|value| value.strip_prefix("Bearer "));
        in_query.into_iter().chain(in_header).any(|shown| self.is_token(shown))
    }

    fn is_token(&self, shown: &str) -> bool {
        // Every byte is compared, so that the time says nothing of how many are right.
        let differences = shown.bytes().zip(self.token.bytes()).fold(0, |all, (a, b)| all | (a ^ b));
        shown.len() == self.token.len() && differences == 0
    }
}

fn text(headers: &HeaderMap, name: HeaderName) -> Option<&str> {
    headers.get(name)?.to_str().ok()
}
