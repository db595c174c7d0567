//! The lines that a command reads and writes, and what they mean. There is no I/O here.

mod answer;
mod breach;
mod greeting;
mod judging;
mod request;
mod term;
#[cfg(test)]
mod tests;

pub use answer::Reply;
pub use breach::Breach;
pub(crate) use breach::{MAX_LINE_BYTES, excerpt};
pub use greeting::Greeting;
pub(crate) use judging::Case;
pub use judging::{Ruling, expect_judge};
pub(crate) use request::Request;
