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
mod random;
mod reshape;
mod stored;
mod weight;

pub use components::Components;
pub use diameter::Diameter;
pub use digraph::{CellId, CellIndex, Digraph};
pub use error::GraphError;
pub use family::{FAMILIES, family};
pub use limits::{GraphLimits, LimitExceeded};
pub use load::{Format, Loaded, load};
pub use random::random;
pub use weight::BadWeight;
