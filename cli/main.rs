//! The `psquad` command.

fn main() {}
