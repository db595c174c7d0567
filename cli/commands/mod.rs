//! The subcommands, a file for each. Each writes its results to `out`.

mod check;
mod graph;
mod node;
mod programs;
mod reproduce;
mod resume;
mod run;
mod sweep;
mod verify;

use std::io::Write;

use clap::Subcommand;

use crate::exit::Verdict;

#[derive(Subcommand)]
pub enum Command {
    Run(run::Run),
    Resume(resume::Resume),
    Node(node::Node),
    Reproduce(reproduce::Reproduce),
    Graph(graph::Graph),
    Programs(programs::Programs),
    Check(check::Check),
    Verify(verify::Verify),
    Sweep(sweep::Sweep),
}

impl Command {
    pub fn run(self, out: &mut dyn Write) -> anyhow::Result<Verdict> {
        match self {
            Self::Run(command) => command.run(out),
            Self::Resume(command) => command.run(out),
            Self::Node(command) => command.run(out),
            Self::Reproduce(command) => command.run(out),
            Self::Graph(command) => command.run(out),
            Self::Programs(command) => command.run(out),
            Self::Check(command) => command.run(out),
            Self::Verify(command) => command.run(out),
            Self::Sweep(command) => command.run(out),
        }
    }
}
