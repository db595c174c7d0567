//! Cuts batches, commands and events into chunks with checksums, and joins them again.
//!
//! So no gRPC message is large, and a byte that changes on its way is noticed. TCP's own check misses some.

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
    /// Its checksum is wrong.
    #[error("bytes that were changed on their way")]
    Changed,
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
    chunks(bytes).map(move |(chunk, more)| {
        wire::Frame { run, incarnation: number, step, chunk, more, checksum: 0 }.sealed()
    })
}

/// The parts that carry a command or an event.
pub fn parts<T: prost::Message>(message: &T) -> impl Iterator<Item = wire::Part> + use<T> {
    chunks(message.encode_to_vec()).map(|(chunk, more)| wire::Part {
        checksum: checksum_of_part(&chunk, more),
        chunk,
        more,
        hello: None,
    })
}

fn checksum_of_part(chunk: &[u8], more: bool) -> u32 {
    let mut hasher = crc32fast::Hasher::new_with_initial(more.into());
    hasher.update(chunk);
    hasher.finalize()
}

impl wire::Frame {
    /// The frame with the checksum that fits its other fields.
    pub fn sealed(self) -> Self {
        Self { checksum: self.right_checksum(), ..self }
    }

    /// Whether it is as its sender sealed it.
    pub fn is_intact(&self) -> bool {
        self.checksum == self.right_checksum()
    }

    /// The checksum of a batch up to this frame, given that of the frames before it, which is 0 for none.
    pub fn add_to_checksum(&self, of_earlier_frames: u32) -> u32 {
        of_earlier_frames.rotate_left(1) ^ self.checksum
    }

    fn right_checksum(&self) -> u32 {
        let mut hasher = crc32fast::Hasher::new_with_initial(self.more.into());
        hasher.update([self.run, self.incarnation, self.step].map(u64::to_le_bytes).as_flattened());
        hasher.update(&self.chunk);
        hasher.finalize()
    }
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

    /// Takes in a part, and gives the command or the event if that was its last.
    pub fn part<T: prost::Message + Default>(&mut self, part: wire::Part) -> Result<Option<T>, WireError> {
        // Every part has some bytes. One whose fields were all lost would otherwise match a checksum of 0.
        if part.chunk.is_empty() || part.checksum != checksum_of_part(&part.chunk, part.more) {
            return Err(WireError::Changed);
        }
        Ok(self.push(part.chunk, part.more, MAX_CONTROL_BYTES)?.map(T::decode).transpose()?)
    }
}
