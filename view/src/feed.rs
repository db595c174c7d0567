//! The latest frames of a run that is under way, for pages that follow it.

use std::collections::VecDeque;

use psquad_psystem::{Checkpoint, RunSpec, StepRecord};

use super::frames::Symbols;
use psquad_analysis::ReadingError;
use psquad_analysis::replay::Replay;

/// A keyframe follows so many bytes of steps, and all before the keyframe before it is forgotten.
const BYTES_PER_KEYFRAME: usize = 4 << 20;
/// One read ends with the frame that takes it past so many bytes.
const BYTES_PER_READ: usize = 1 << 20;

/// It never waits for a reader. One that falls too far behind goes on from a keyframe.
#[derive(Debug)]
pub struct Feed {
    replay: Replay,
    /// Each is JSON. The first is a keyframe.
    frames: VecDeque<String>,
    /// How many are forgotten.
    forgotten: u64,
    /// Where the last keyframe is in `frames`, and the bytes of steps since.
    keyframe: usize,
    since_keyframe: usize,
}

impl Feed {
    /// `start` is the run before its first step.
    pub fn new(spec: &RunSpec, start: &Checkpoint) -> Result<Self, ReadingError> {
        let replay = Replay::new(spec, start)?;
        let frames = [Symbols::Named.keyframe(&replay).to_string()].into();
        Ok(Self { replay, frames, forgotten: 0, keyframe: 0, since_keyframe: 0 })
    }

    /// The last step that it has.
    pub fn step(&self) -> u64 {
        self.replay.step()
    }

    /// Takes over a run that has been given more faults.
    pub fn amend(&mut self, spec: &RunSpec) {
        self.replay.amend(spec);
    }

    /// Adds a step, unless it has that one.
    pub fn add(&mut self, record: &StepRecord) {
        if record.step <= self.step() {
            return;
        }
        let evolutions = self.replay.advance(record);
        let frame = Symbols::Named.step(&self.replay, &evolutions).to_string();
        self.since_keyframe += frame.len();
        self.frames.push_back(frame);
        // Large contents are written seldom enough to cost no more than the steps.
        if self.since_keyframe > BYTES_PER_KEYFRAME.max(self.frames[self.keyframe].len()) {
            self.frames.drain(..self.keyframe);
            self.forgotten += self.keyframe as u64;
            (self.keyframe, self.since_keyframe) = (self.frames.len(), 0);
            self.frames.push_back(Symbols::Named.keyframe(&self.replay).to_string());
        }
    }

    /// The number of frames that there have ever been.
    pub fn end(&self) -> u64 {
        self.forgotten + self.frames.len() as u64
    }

    /// Some frames from number `from` on, or else from the oldest: the number of the first, and a JSON array.
    pub fn read(&self, from: u64) -> (u64, String) {
        let first = from.clamp(self.forgotten, self.end());
        let mut bytes = 0;
        let frames = self.frames.range((first - self.forgotten) as usize..).map(String::as_str);
        let frames = frames.take_while(|frame| {
            bytes += frame.len();
            bytes - frame.len() < BYTES_PER_READ
        });
        (first, format!("[{}]", frames.collect::<Vec<_>>().join(",")))
    }
}

#[cfg(test)]
mod tests {
    use psquad_psystem::Simulation;
    use serde_json::Value;

    use super::*;
    use crate::recorded::spec;

    #[test]
    fn a_long_run_takes_bounded_memory_and_a_late_reader_starts_at_a_keyframe() {
        let name = "x".repeat(50_000);
        let spec = spec("ring:1", &format!("start A\neach {name}(0)\nA {name}(K) ->min A {name}(K+1)"));
        let mut feed = Feed::new(&spec, &spec.first_checkpoint().unwrap()).unwrap();
        let mut simulation = Simulation::new(spec).unwrap();
        simulation.keep_records();
        for _ in 0..150 {
            simulation.step().unwrap();
            feed.add(simulation.last_record().unwrap());
            assert!(feed.frames.iter().map(String::len).sum::<usize>() < 2 * BYTES_PER_KEYFRAME + (1 << 19));
        }
        let (first, frames) = feed.read(1);
        let frames: Value = serde_json::from_str(&frames).unwrap();
        let step = frames[0]["step"].as_u64().unwrap();
        assert!(first > 1 && frames.as_array().unwrap().len() < 15);
        assert_eq!(frames[0]["cells"][0][1][0], format!("{name}({step})"));
        assert_eq!(frames[1][0], step + 1);
        assert_eq!(feed.read(u64::MAX), (feed.end(), "[]".to_owned()));
    }
}
