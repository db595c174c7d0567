//! What a node owes to a coordinator that starts it.

use std::io::{self, Write};

use super::Server;

/// How the line begins that tells where a node listens.
pub const ANNOUNCEMENT: &str = "listening on ";

impl Server {
    /// Writes the line that tells where it listens.
    pub fn announce(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "{ANNOUNCEMENT}{}", self.address())?;
        out.flush()
    }
}

/// Ends the process when its stdin closes, which the system does however the coordinator ends.
pub fn exit_with_stdin() -> io::Result<()> {
    let watch = || {
        _ = io::copy(&mut io::stdin(), &mut io::sink());
        std::process::exit(0)
    };
    std::thread::Builder::new().name("stdin".into()).spawn(watch).map(drop)
}
