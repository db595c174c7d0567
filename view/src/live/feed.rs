//! The latest frames of a run that is under way, for pages that follow it.

use std::collections::VecDeque;

use psquad_analysis::replay::{Replay, quiet};
use psquad_psystem::{RunSpec, StepRecord};

use crate::frames::{Frame, FrameWriter};
use crate::highlights::Highlights;
use crate::reasons::Reasons;

/// A keyframe follows this many bytes of steps. All before the keyframe before it is then forgotten.
const BYTES_PER_KEYFRAME: usize = 4 << 20;
/// One read ends with the frame that takes it past this many bytes.
const BYTES_PER_READ: usize = 1 << 20;

/// It never waits for a reader. One that falls too far behind goes on from a keyframe.
pub(super) struct Feed {
    writer: FrameWriter,
    /// Each is JSON. The first is a keyframe.
    frames: VecDeque<String>,
    /// How many frames came before those.
    forgotten: u64,
    earlier: Option<Stretch>,
    latest: Stretch,
    has_halted: bool,
}

/// The steps from one keyframe to the next, kept so that their frames can be written again with other patterns.
struct Stretch {
    start: Replay,
    records: Vec<StepRecord>,
    frames: usize,
    /// How many more bytes of frames it takes.
    room: usize,
}

impl Feed {
    pub(super) fn new(start: Replay, highlights: Highlights) -> Self {
        let mut writer = FrameWriter::new(start, highlights, Reasons::new(None));
        let mut frames = VecDeque::new();
        let latest = Stretch::begin(&mut writer, &mut frames);
        Self { writer, frames, forgotten: 0, earlier: None, latest, has_halted: false }
    }

    /// The last step that it has.
    pub(super) fn step(&self) -> u64 {
        self.writer.replay().step()
    }

    pub(super) fn highlights(&self) -> &Highlights {
        self.writer.highlights()
    }

    /// Takes over a run whose faults have changed in the steps to come.
    pub(super) fn amend(&mut self, spec: &RunSpec) {
        self.writer.amend(spec);
    }

    /// Adds a step, unless it has that one.
    pub(super) fn add(&mut self, record: &StepRecord) {
        if record.step <= self.step() {
            return;
        }
        for frame in self.writer.advance(record) {
            self.push(&frame);
        }
        self.latest.records.push(record.clone());
        if self.latest.room == 0 {
            let next = Stretch::begin(&mut self.writer, &mut self.frames);
            if let Some(oldest) = self.earlier.replace(std::mem::replace(&mut self.latest, next)) {
                self.frames.drain(..oldest.frames);
                self.forgotten += oldest.frames as u64;
            }
        }
    }

    /// Ends with `last_step`, which may have no record, and says why no rule applies after it.
    pub(super) fn halt(&mut self, last_step: u64) {
        self.add(&quiet(last_step));
        let frame = self.writer.halt();
        self.push(&frame);
        self.has_halted = true;
    }

    /// The same steps, with other highlights.
    pub(super) fn rewritten(&self, highlights: Highlights) -> Self {
        let mut start = self.earlier.as_ref().unwrap_or(&self.latest).start.clone();
        start.amend(self.writer.replay().spec());
        let mut feed = Self::new(start, highlights);
        for record in self.earlier.iter().chain([&self.latest]).flat_map(|stretch| &stretch.records) {
            feed.add(record);
        }
        if self.has_halted {
            feed.halt(self.step());
        }
        feed
    }

    /// The number of frames that there have ever been.
    pub(super) fn end(&self) -> u64 {
        self.forgotten + self.frames.len() as u64
    }

    /// Some frames from number `from` on, or else from the oldest: the number of the first, and a JSON array.
    pub(super) fn read(&self, from: u64) -> (u64, String) {
        let first = from.clamp(self.forgotten, self.end());
        let mut chosen = Vec::new();
        let mut bytes = 0;
        for frame in self.frames.range((first - self.forgotten) as usize..) {
            chosen.push(frame.as_str());
            bytes += frame.len();
            if bytes >= BYTES_PER_READ {
                break;
            }
        }
        (first, format!("[{}]", chosen.join(",")))
    }

    fn push(&mut self, frame: &Frame) {
        let json = frame.json();
        self.latest.frames += 1;
        self.latest.room = self.latest.room.saturating_sub(json.len());
        self.frames.push_back(json);
    }
}

impl Stretch {
    fn begin(writer: &mut FrameWriter, frames: &mut VecDeque<String>) -> Self {
        let keyframe = writer.keyframe().json();
        // Large contents are written seldom enough to cost no more than the steps.
        let room = BYTES_PER_KEYFRAME.max(keyframe.len());
        frames.push_back(keyframe);
        Self { start: writer.replay().clone(), records: Vec::new(), frames: 1, room }
    }
}

#[cfg(test)]
mod tests {
    use psquad_psystem::Simulation;
    use serde_json::Value;

    use super::*;
    use crate::Patterns;
    use crate::recorded::spec;

    #[test]
    fn a_long_run_takes_bounded_memory_and_a_late_reader_starts_at_a_keyframe() {
        let name = "x".repeat(50_000);
        let spec = spec("ring:1", &format!("start A\neach {name}(0)\nA {name}(K) ->min A {name}(K+1)"));
        let start = Replay::new(&spec, &spec.first_checkpoint().unwrap()).unwrap();
        let mut feed = Feed::new(start, Highlights::default());
        let mut simulation = Simulation::new(spec.clone()).unwrap();
        simulation.keep_records();
        for _ in 0..100 {
            simulation.step().unwrap();
            feed.add(simulation.last_record().unwrap());
            assert!(feed.frames.iter().map(String::len).sum::<usize>() < 2 * BYTES_PER_KEYFRAME + (1 << 19));
        }
        let (first, frames) = feed.read(1);
        let frames: Value = serde_json::from_str(&frames).unwrap();
        let step = frames[0]["step"].as_u64().unwrap();
        assert!(first > 1 && frames.as_array().unwrap().len() < 15);
        assert_eq!(frames[0]["symbols"][0][0], format!("{name}({step})"));
        assert_eq!(frames[1]["step"], step + 1);
        assert_eq!(feed.read(u64::MAX), (feed.end(), "[]".to_owned()));

        // The steps that are kept can be coloured afterwards.
        let patterns = Patterns { colour_by: Some(format!("{name}(K)")), mark_arcs: None };
        let coloured = feed.rewritten(Highlights::new(&patterns, &spec).unwrap());
        let frames: Value = serde_json::from_str(&coloured.read(0).1).unwrap();
        assert_eq!(frames[0]["colours"][0][2], format!("K = {step}"));
        assert_eq!(coloured.step(), 100);
    }
}
