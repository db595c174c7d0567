use psquad_psystem::{Entry, Value};

use super::*;

const RUN: Incarnation = Incarnation { run: 7, number: 2 };

fn vocabulary() -> Vocabulary {
    [("x".to_owned(), 1)].iter().collect()
}

/// A batch with one message of so many symbols. Each takes 11 bytes.
fn batch(step: u64, symbols: i64) -> Batch {
    let vocabulary = vocabulary();
    let x = vocabulary.find("x", 1).unwrap();
    let entry = |n| Entry { symbol: vocabulary.symbol(x, &[Value::Int(i64::MAX - n)]).unwrap(), count: 1 };
    let entries = (0..symbols).map(entry).collect();
    Batch { step, messages: vec![Message { from: 1, to: vec![2, 3].into(), entries, span: None }] }
}

/// A frame that holds a whole small batch, whatever `more` says.
fn frame(step: u64, more: bool) -> wire::Frame {
    wire::Frame { more, ..frames(&batch(step, 1), RUN).next().unwrap() }
}

#[test]
fn chunks_are_full_but_for_the_last() {
    let cut = |bytes: usize| -> Vec<_> {
        chunks(vec![0; bytes]).map(|(chunk, more)| (chunk.len(), more)).collect()
    };
    assert_eq!(cut(0), [(0, false)]);
    assert_eq!(cut(CHUNK_BYTES), [(CHUNK_BYTES, false)]);
    assert_eq!(cut(CHUNK_BYTES + 1), [(CHUNK_BYTES, true), (1, false)]);
    assert_eq!(cut(2 * CHUNK_BYTES), [(CHUNK_BYTES, true), (CHUNK_BYTES, false)]);
}

#[test]
fn batches_of_any_size_follow_each_other_on_one_stream() {
    let (mut joiner, vocabulary) = (Joiner::default(), vocabulary());
    let empty = Batch { step: 1, messages: Vec::new() };
    for (batch, count) in [(empty, 1), (batch(2, 200_000), 3), (batch(3, 1), 1), (batch(4, 100_000), 2)] {
        let mut frames: Vec<_> = frames(&batch, RUN).collect();
        assert_eq!(frames.len(), count);
        assert!(frames.iter().all(|one| (one.run, one.incarnation, one.step) == (7, 2, batch.step)));
        let (last, mut join) = (frames.pop().unwrap(), |one| joiner.frame(one, &vocabulary, usize::MAX));
        assert!(frames.into_iter().all(|one| join(one).unwrap().is_none()));
        assert!(join(last).unwrap() == Some(batch));
    }
}

#[test]
fn the_rest_of_a_batch_that_is_too_large_is_not_taken_for_a_batch() {
    let (mut joiner, size) = (Joiner::default(), frame(1, true).chunk.len());
    let mut join = |frame| joiner.frame(frame, &vocabulary(), size);
    assert!(matches!(join(frame(1, true)), Ok(None)));
    assert!(matches!(join(frame(1, true)), Err(WireError::TooLarge(_))));
    assert!(matches!(join(frame(1, false)), Ok(None)));
    assert_eq!(join(frame(2, false)).unwrap(), Some(batch(2, 1)));
    assert!(matches!(join(frames(&batch(3, 2), RUN).next().unwrap()), Err(WireError::TooLarge(_))));
}

#[test]
fn frames_of_different_steps_are_not_joined() {
    let mut joiner = Joiner::default();
    let mut join = |frame| joiner.frame(frame, &vocabulary(), usize::MAX);
    assert!(matches!(join(frame(1, true)), Ok(None)));
    assert!(matches!(join(frame(2, false)), Err(WireError::Inconsistent(_))));
    assert_eq!(join(frame(3, false)).unwrap(), Some(batch(3, 1)));
}

#[test]
fn a_damaged_frame_is_an_error_or_another_batch() {
    let whole = frames(&batch(1, 3), RUN).next().unwrap();
    let join = |chunk: Vec<u8>| {
        Joiner::default().frame(wire::Frame { chunk: chunk.into(), ..whole.clone() }, &vocabulary(), 1000)
    };
    for at in 1..whole.chunk.len() {
        assert!(join(whole.chunk[..at].to_vec()).is_err(), "cut at {at}");
        for bit in 0..8 {
            let mut damaged = whole.chunk.to_vec();
            damaged[at] ^= 1 << bit;
            assert_ne!(join(damaged).ok(), Some(Some(batch(1, 3))), "bit {bit} of byte {at}");
        }
    }
}

#[test]
fn a_symbol_that_the_run_lacks_is_an_error() {
    let joined = Joiner::default().frame(frame(1, false), &Vocabulary::default(), usize::MAX);
    assert!(matches!(joined, Err(WireError::Table(TableError::UnknownFunctor))));
}

fn complaint(bytes: usize) -> wire::Broken {
    wire::Broken { cause: "c".repeat(bytes), ..Default::default() }
}

#[test]
fn a_message_travels_in_as_many_parts_as_it_needs() {
    let mut joiner = Joiner::default();
    for (bytes, count) in [(10, 1), (CHUNK_BYTES, 2), (5 * CHUNK_BYTES, 6)] {
        let message = complaint(bytes);
        assert_eq!(parts(&message).count(), count);
        let joined: Vec<wire::Broken> =
            parts(&message).filter_map(|part| joiner.part(part).unwrap()).collect();
        assert!(joined == [message]);
    }
}

/// Whatever still decodes, and as something else, after one bit of its encoding has changed.
fn with_a_bit_changed<T: prost::Message + Default + PartialEq>(message: &T) -> Vec<T> {
    let bytes = message.encode_to_vec();
    let change = |bit: usize| {
        let mut bytes = bytes.clone();
        bytes[bit / 8] ^= 1 << (bit % 8);
        T::decode(bytes.as_slice()).ok()
    };
    let changed: Vec<T> = (0..bytes.len() * 8).filter_map(change).filter(|other| other != message).collect();
    assert!(changed.len() > 100);
    changed
}

#[test]
fn every_changed_bit_of_a_frame_or_a_part_is_noticed() {
    for frame in [frame(1, false), frame(1, true).sealed()] {
        assert!(frame.is_intact());
        assert!(!with_a_bit_changed(&frame).iter().any(wire::Frame::is_intact));
    }
    for part in with_a_bit_changed(&parts(&complaint(20)).next().unwrap()) {
        assert!(matches!(Joiner::default().part::<wire::Broken>(part), Err(WireError::Changed)));
    }
}
