//! The lines that a command reads and writes, and what they mean. There is no I/O here.

mod answer;
mod breach;
mod greeting;
mod request;
mod term;
#[cfg(test)]
mod tests;

pub(super) use answer::Reply;
pub(super) use breach::{Breach, MAX_LINE_BYTES, excerpt};
pub(super) use greeting::Greeting;
pub(super) use request::Request;
