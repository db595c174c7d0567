//! The `psquad` command.

mod commands;
mod countdown;
mod delegation;
mod exit;
mod live;
mod live_log;
mod options;
mod runner;
mod signals;
mod stopper;
mod summary;
mod terminal;
mod traces;
mod trains;
mod watcher;

use std::io::{self, BufWriter, Write};
use std::process::ExitCode;

use clap::Parser;

/// A simulator for P systems whose cells talk over one-way channels
#[derive(Parser)]
#[command(version, after_help = "Example:\n  psquad run sample --mode processes")]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
}

fn main() -> ExitCode {
    let cli = Cli::parse();
    terminal::init_logs(cli.command.is_standing_node());
    let mut out = BufWriter::new(io::stdout());
    let result = cli.command.run(&mut out);
    let flushed = out.flush();
    exit::conclude(result.and_then(|verdict| Ok(flushed.map(|()| verdict)?)))
}
