//! Arguments that several commands share.

mod cluster;
mod graph;
mod limits;
mod program;
mod spec;

pub use cluster::{ClusterArgs, ModeName, SecurityArgs, describe_mode};
pub use graph::{GraphArgs, GraphLimitArgs};
pub use limits::SizeLimitArgs;
pub use program::load_program;
pub use spec::{SpecArgs, require_connected};
