//! What a stream says about itself when it opens.

use tonic::metadata::MetadataMap;

const RUN: &str = "psquad-run";
const INCARNATION: &str = "psquad-incarnation";
const TOKEN: &str = "psquad-token";

/// One life of a run. A run gets a new one each time that its nodes are reloaded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Incarnation {
    /// A random number that stands for the run.
    pub run: u64,
    /// Counted from 1.
    pub number: u64,
}

impl Incarnation {
    /// Whether this is an earlier life of the same run as `other`.
    pub fn precedes(self, other: Self) -> bool {
        self.run == other.run && self.number < other.number
    }

    /// A request that opens a stream. The token of a control stream is empty.
    pub fn request<T>(self, token: &str, stream: T) -> tonic::Request<T> {
        let mut request = tonic::Request::new(stream);
        request.metadata_mut().insert(RUN, self.run.into());
        request.metadata_mut().insert(INCARNATION, self.number.into());
        if let Ok(token) = token.parse() {
            request.metadata_mut().insert(TOKEN, token);
        }
        request
    }

    /// The incarnation and the token that a request claims.
    pub fn claimed_by(metadata: &MetadataMap) -> Option<(Self, String)> {
        let text = |key: &str| metadata.get(key)?.to_str().ok();
        let incarnation = Self { run: text(RUN)?.parse().ok()?, number: text(INCARNATION)?.parse().ok()? };
        Some((incarnation, text(TOKEN).unwrap_or_default().to_owned()))
    }
}
