//! Flags that several commands share. Those that decide a run's result become a `RunConfig`.

mod cluster;
mod deployment;
mod exec;
mod graph;
mod limits;
mod pace;
mod run;
mod setup;
mod timeout;
mod traces;

pub use cluster::{ClusterArgs, ModeName, SecurityArgs, describe_mode};
pub use deployment::PlanArgs;
pub use exec::ExecArgs;
pub use graph::{GraphArgs, ReadingArgs};
pub use limits::{LimitArgs, default_to_recorded_limit};
pub use pace::PaceArgs;
pub use run::RunArgs;
pub use setup::{Constants, SetupArgs, name_and_value, read_file};
pub use timeout::TimeoutArgs;
pub use traces::TraceArgs;
