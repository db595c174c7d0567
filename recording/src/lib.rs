//! The on-disk format of a run, which `docs/reference/formats.md` describes.
//!
//! Internal to psquad, with no stable API: depend on the `psquad` crate instead.

mod checkpoint;
mod checkpoint_writer;
mod comparison;
mod ending;
mod error;
mod folder;
mod frame;
mod history;
mod manifest;
mod reader;
mod resume;
mod sealed;
mod series;
mod steps;
mod writer;

pub use checkpoint::{StoredCells, StoredCheckpoint};
pub use checkpoint_writer::CheckpointWriter;
pub use comparison::{Comparison, Difference};
pub use ending::Ending;
pub use error::RecordingError;
pub use history::{Event, EventKind, Placement};
pub use reader::Recording;
pub use resume::Resumed;
pub use series::SeriesEntry;
pub use steps::Steps;
pub use writer::Recorder;

/// The version of the format that is written, and the newest that can be read.
pub const FORMAT: u64 = 3;
