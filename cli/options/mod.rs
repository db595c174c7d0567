//! Arguments that several commands share.

mod cluster;
mod exec;
mod forwarded;
mod graph;
mod limits;
pub mod picks;
mod plan;
mod program;
mod setup;
mod spec;
mod text_file;
mod timeout;
mod traces;

pub use cluster::{ClusterArgs, ModeName, SecurityArgs, describe_mode};
pub use exec::ExecArgs;
pub use forwarded::Forwarded;
pub use graph::{GraphArgs, ReadingArgs};
pub use limits::SizeLimitArgs;
pub use plan::PlanArgs;
pub use program::{DEFAULT_PROGRAM, default_program, is_spiking_file, load_program};
pub use setup::{SetupArgs, require_simplex};
pub use spec::SpecArgs;
pub use timeout::TimeoutArgs;
pub use traces::TraceArgs;
