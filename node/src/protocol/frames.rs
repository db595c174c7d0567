//! The receiving end of the stream from a parent's node.

use psquad_proto::{Batch, Incarnation, Joiner, wire};
use psquad_psystem::{Engine, GateReason};

/// No symbol takes more bytes on the wire than this, for each unit of its weight.
const BYTES_PER_WEIGHT: u64 = 64;

/// Joins one sender's frames into batches, and lets through only those of one incarnation.
#[derive(Debug)]
pub(super) struct FrameReader {
    incarnation: Incarnation,
    joiner: Joiner,
    /// The checksum of the frames so far of the batch that is half joined.
    checksum: u32,
}

impl FrameReader {
    /// The end of a stream that was opened in `incarnation`.
    pub(super) fn new(incarnation: Incarnation) -> Self {
        Self { incarnation, joiner: Joiner::default(), checksum: 0 }
    }

    /// Takes in a frame, and gives the batch with its checksum if that was its last.
    ///
    /// A frame of an older incarnation is merely late, and is dropped.
    pub(super) fn take(
        &mut self,
        frame: wire::Frame,
        engine: &Engine,
    ) -> Result<Option<(Batch, u32)>, GateReason> {
        let claimed = Incarnation { run: frame.run, number: frame.incarnation };
        if claimed != self.incarnation {
            return if claimed.precedes(self.incarnation) { Ok(None) } else { Err(GateReason::Run) };
        }
        let limit = engine.limits().max_symbols.saturating_mul(BYTES_PER_WEIGHT).saturating_add(1 << 30);
        let checksum = frame.add_to_checksum(self.checksum);
        self.checksum = if frame.more { checksum } else { 0 };
        let batch =
            self.joiner.frame(frame, engine.vocabulary(), limit as usize).or(Err(GateReason::Malformed))?;
        Ok(batch.map(|batch| (batch, checksum)))
    }
}

#[cfg(test)]
mod tests {
    use psquad_psystem::{Limits, Program};

    use super::*;

    #[test]
    fn a_frame_must_be_readable_and_of_this_incarnation() {
        let engine = Engine::new(Program::parse("idle", "start S").unwrap(), 0, Limits::default());
        let batch = Batch { step: 1, messages: Vec::new() };
        let frame = |run, number| psquad_proto::frames(&batch, Incarnation { run, number }).next().unwrap();
        let mut reader = FrameReader::new(Incarnation { run: 7, number: 2 });
        assert_eq!(reader.take(frame(7, 1), &engine), Ok(None));
        for (run, number) in [(7, 3), (8, 1), (8, 2)] {
            assert_eq!(reader.take(frame(run, number), &engine), Err(GateReason::Run));
        }
        let garbage = wire::Frame { chunk: vec![0xff].into(), ..frame(7, 2) };
        assert_eq!(reader.take(garbage, &engine), Err(GateReason::Malformed));
        assert_eq!(reader.take(frame(7, 2), &engine), Ok(Some((batch.clone(), frame(7, 2).checksum))));
    }
}
