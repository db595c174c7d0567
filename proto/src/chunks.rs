//! Cuts what is large into chunks, and joins them again, so that no gRPC message is large.

#[cfg(test)]
mod tests;

use bytes::Bytes;
use prost::Message as _;
use psquad_psystem::{SourceError, TableError, Vocabulary, decode_entries, encode_entries};

use crate::context::{from_traceparent, to_traceparent};
use crate::{Batch, Incarnation, Message, wire};

/// The most payload in one gRPC message.
pub const CHUNK_BYTES: usize = 1 << 20;
/// The most that a command or an event may come to.
const MAX_CONTROL_BYTES: usize = u32::MAX as usize;

/// Why something that a peer sent cannot be used.
#[derive(Debug, thiserror::Error)]
pub enum WireError {
    /// It is not protobuf of the expected type.
    #[error("undecodable data: {0}")]
    Decode(#[from] prost::DecodeError),
    /// Its engine's settings are not the JSON that is expected.
    #[error("undecodable settings: {0}")]
    Settings(#[from] serde_json::Error),
    /// One of its faults cannot be read.
    #[error("{0}")]
    Fault(String),
    /// Its symbols are wrong.
    #[error(transparent)]
    Table(#[from] TableError),
    /// Its chunks come to more than any run could send.
    #[error("chunks that come to more than {0} bytes")]
    TooLarge(usize),
    /// Its program cannot be loaded.
    #[error(transparent)]
    Program(#[from] SourceError),
    /// It contradicts itself.
    #[error("{0}")]
    Inconsistent(&'static str),
}

/// Each chunk of `bytes`, with whether more follow. There is at least one.
fn chunks(bytes: Vec<u8>) -> impl Iterator<Item = (Bytes, bool)> {
    let mut rest = Some(Bytes::from(bytes));
    std::iter::from_fn(move || {
        let mut chunk = rest.take()?;
        rest = (chunk.len() > CHUNK_BYTES).then(|| chunk.split_off(CHUNK_BYTES));
        Some((chunk, rest.is_some()))
    })
}

/// The frames that carry a batch.
pub fn frames(batch: &Batch, incarnation: Incarnation) -> impl Iterator<Item = wire::Frame> + use<> {
    let encode = |message: &Message| {
        let mut table = Vec::with_capacity(message.entries.len() * 8);
        encode_entries(message.entries.iter(), &mut table);
        let traceparent = to_traceparent(&message.span);
        let sent_at = message.span.as_ref().and_then(|step| step.began);
        wire::Message { from: message.from, to: message.to.to_vec(), table, traceparent, sent_at }
    };
    let bytes = wire::Batch { messages: batch.messages.iter().map(encode).collect() }.encode_to_vec();
    let Incarnation { run, number } = incarnation;
    let step = batch.step;
    chunks(bytes).map(move |(chunk, more)| wire::Frame { run, incarnation: number, step, chunk, more })
}

/// Joins the chunks of one stream.
#[derive(Debug, Default)]
pub struct Joiner {
    bytes: Vec<u8>,
    /// The step of the batch that is half joined.
    step: Option<u64>,
    /// Whether the next chunks are the rest of something that was refused. They are skipped, since they
    /// might decode as a whole message.
    spoiled: bool,
}

impl Joiner {
    fn push(&mut self, chunk: Bytes, more: bool, limit: usize) -> Result<Option<Bytes>, WireError> {
        if self.spoiled {
            self.spoiled = more;
            return Ok(None);
        }
        if self.bytes.len() + chunk.len() > limit {
            return Err(self.spoil(more, WireError::TooLarge(limit)));
        }
        if self.bytes.is_empty() && !more {
            return Ok(Some(chunk));
        }
        self.bytes.extend_from_slice(&chunk);
        Ok((!more).then(|| std::mem::take(&mut self.bytes).into()))
    }

    fn spoil(&mut self, more: bool, error: WireError) -> WireError {
        self.bytes = Vec::new();
        self.spoiled = more;
        error
    }

    /// Takes in a frame, and gives the batch if that was its last. A batch has at most `limit` bytes.
    pub fn frame(
        &mut self,
        frame: wire::Frame,
        vocabulary: &Vocabulary,
        limit: usize,
    ) -> Result<Option<Batch>, WireError> {
        let begun = std::mem::replace(&mut self.step, frame.more.then_some(frame.step));
        if begun.is_some_and(|step| step != frame.step) {
            return Err(self.spoil(frame.more, WireError::Inconsistent("a batch's frames differ in step")));
        }
        let Some(bytes) = self.push(frame.chunk, frame.more, limit)? else { return Ok(None) };
        let decode = |message: wire::Message| {
            let entries = decode_entries(&message.table, vocabulary)?.into();
            Ok(Message {
                from: message.from,
                to: message.to.into(),
                entries,
                span: from_traceparent(&message.traceparent, message.sent_at),
            })
        };
        let messages = wire::Batch::decode(bytes)?.messages.into_iter().map(decode);
        Ok(Some(Batch { step: frame.step, messages: messages.collect::<Result<_, WireError>>()? }))
    }

    /// Takes in a command or an event, and gives it back once it is whole.
    pub fn control<T: Splittable>(&mut self, mut message: T) -> Result<Option<T>, WireError> {
        let Some(wire::Part { chunk, more }) = message.part().map(std::mem::take) else {
            return Ok(Some(message));
        };
        Ok(self.push(chunk, more, MAX_CONTROL_BYTES)?.map(T::decode).transpose()?)
    }
}

/// A command or an event, which travels in parts if it is large.
pub trait Splittable: prost::Message + Default {
    /// The part that this is, if it is one.
    fn part(&mut self) -> Option<&mut wire::Part>;

    /// Wraps a part.
    fn from_part(part: wire::Part) -> Self;

    /// Calls `send` with the message, or with each of its parts.
    fn split(self, mut send: impl FnMut(Self)) {
        if self.encoded_len() <= CHUNK_BYTES {
            return send(self);
        }
        for (chunk, more) in chunks(self.encode_to_vec()) {
            send(Self::from_part(wire::Part { chunk, more }));
        }
    }
}

impl Splittable for wire::Command {
    fn part(&mut self) -> Option<&mut wire::Part> {
        if let Some(wire::command::Kind::Part(part)) = &mut self.kind { Some(part) } else { None }
    }

    fn from_part(part: wire::Part) -> Self {
        Self { kind: Some(wire::command::Kind::Part(part)) }
    }
}

impl Splittable for wire::Event {
    fn part(&mut self) -> Option<&mut wire::Part> {
        if let Some(wire::event::Kind::Part(part)) = &mut self.kind { Some(part) } else { None }
    }

    fn from_part(part: wire::Part) -> Self {
        Self { kind: Some(wire::event::Kind::Part(part)) }
    }
}
