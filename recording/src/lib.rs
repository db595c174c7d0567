//! The on-disk format of a run, which `docs/formats.md` describes.
//!
//! Internal to psquad, with no stable API: depend on the `psquad` crate instead.

mod error;
mod frame;
mod manifest;
mod reader;
mod sealed;
mod series;
mod writer;

pub use error::RecordingError;
pub use manifest::Ending;
pub use reader::{Recording, Steps};
pub use series::Slot;
pub use writer::Recorder;

/// The version of the format that is written, and the newest that can be read.
pub const FORMAT: u64 = 1;

const MANIFEST: &str = "manifest.json";
const START: &str = "start.bin";
const STEPS: &str = "steps.bin";
const CHECKPOINT: &str = "checkpoint.bin";
const END: &str = "end.json";
