//! The lines that a command reads and writes, and what they mean. There is no I/O here.

mod answer;
mod breach;
mod greeting;
mod request;
mod term;
#[cfg(test)]
mod tests;

pub use answer::Reply;
pub use breach::Breach;
pub(crate) use breach::{MAX_LINE_BYTES, excerpt};
pub use greeting::Greeting;
pub(crate) use request::Request;
