//! Digraphs, their distances, families, readers and writers.
//!
//! Internal to psquad, with no stable API: depend on the `psquad` crate instead.

mod adjacency;
mod components;
mod diameter;
mod digraph;
mod distance;
mod error;
mod family;
mod limits;
mod load;
mod position;
mod random;
mod read;
mod reshape;
mod stored;
pub mod text;
mod weight;
mod write;

pub use components::Components;
pub use diameter::Diameter;
pub use digraph::{CellId, CellIndex, Digraph};
pub use error::{GraphError, ReadError, shown};
pub use family::{FAMILIES, family, is_family};
pub use limits::{GraphLimits, LimitExceeded};
pub use load::{Decoded, Named, Source, load};
pub use position::Position;
pub use random::{SplitMix64, random};
pub use read::{ColumnChoice, Format, Loaded, Reader, Separator, WeightDoubt, json_stream, read};
pub use weight::BadWeight;
pub use write::{Export, OutputFormat, UnwritableText};
