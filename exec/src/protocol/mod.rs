//! The lines that a command reads and writes, and what they mean. There is no I/O here.

mod answer;
mod breach;
mod greeting;
mod request;
mod term;
#[cfg(test)]
mod tests;

pub(crate) use answer::Reply;
pub use breach::Breach;
pub(crate) use breach::{MAX_LINE_BYTES, excerpt};
pub(crate) use greeting::Greeting;
pub(crate) use request::Request;
