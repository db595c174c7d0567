//! What a stream says about itself when it opens.

use tonic::metadata::MetadataMap;

use crate::Incarnation;

const RUN: &str = "psquad-run";
const INCARNATION: &str = "psquad-incarnation";
const TOKEN: &str = "psquad-token";

impl Incarnation {
    /// A request that opens a stream. The token of a control stream is the key of a node that the run
    /// has started, and is otherwise ignored.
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
