//! Who may see a live page, and who may drive its run.

use std::net::{IpAddr, SocketAddr};

use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderName, header};

pub(super) struct Guard {
    /// The host as the user named it.
    name: String,
    bound: SocketAddr,
    token: String,
}

impl Guard {
    /// For a server that was asked to listen on `address`, and got `bound`.
    pub(super) fn new(address: &str, bound: SocketAddr) -> Result<Self, getrandom::Error> {
        let name = address.rsplit_once(':').map_or(address, |(name, _)| name).to_owned();
        Ok(Self { name, bound, token: format!("{:016x}{:016x}", getrandom::u64()?, getrandom::u64()?) })
    }

    pub(super) fn url(&self) -> String {
        let host = if self.bound.ip().is_unspecified() { "localhost" } else { &self.name };
        format!("http://{host}:{}/?token={}", self.bound.port(), self.token)
    }

    /// Whether a request is addressed to this server, and comes from no other site's page.
    ///
    /// Another site can point a name of its own at this machine, but cannot make an IP address its own.
    /// The port may differ, as that of a container does.
    pub(super) fn admits(&self, headers: &HeaderMap) -> bool {
        let Some(host) = text(headers, header::HOST) else { return false };
        let is_ours = host.parse::<Authority>().is_ok_and(|authority| {
            let name = authority.host();
            match name.trim_matches(['[', ']']).parse::<IpAddr>() {
                Ok(ip) => ip.is_loopback() || !self.bound.ip().is_loopback(),
                Err(_) => ["localhost", &self.name].iter().any(|own| own.eq_ignore_ascii_case(name)),
            }
        });
        is_ours && headers.get_all(header::ORIGIN).iter().all(|origin| *origin == format!("http://{host}"))
    }

    pub(super) fn has_token(&self, headers: &HeaderMap) -> bool {
        let shown = text(headers, header::AUTHORIZATION).and_then(|value| value.strip_prefix("Bearer "));
        // Every byte is compared, so that the time says nothing of how many are right.
        let differences =
            |shown: &str| shown.bytes().zip(self.token.bytes()).fold(0, |all, (a, b)| all | (a ^ b));
        shown.is_some_and(|shown| shown.len() == self.token.len() && differences(shown) == 0)
    }
}

fn text(headers: &HeaderMap, name: HeaderName) -> Option<&str> {
    headers.get(name)?.to_str().ok()
}
