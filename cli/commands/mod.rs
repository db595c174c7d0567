//! The subcommands, a file for each. Each writes its results to `out`.

mod audit;
mod certs;
mod check;
mod completions;
mod deploy;
mod diff;
mod graph;
mod health;
mod log;
mod man_pages;
mod node;
mod programs;
mod reproduce;
mod resume;
mod run;
mod sweep;
mod verify;
mod view;

use std::io::Write;

use clap::Subcommand;

use crate::exit::Verdict;

#[derive(Subcommand)]
#[expect(clippy::large_enum_variant, reason = "a process makes only one")]
pub enum Command {
    Run(run::Run),
    Resume(resume::Resume),
    Node(node::Node),
    Health(health::Health),
    Certs(certs::Certs),
    #[command(subcommand)]
    Deploy(deploy::Deploy),
    Reproduce(reproduce::Reproduce),
    Graph(graph::Graph),
    Programs(programs::Programs),
    Check(check::Check),
    Verify(verify::Verify),
    Sweep(sweep::Sweep),
    Log(log::Log),
    Audit(audit::Audit),
    Diff(diff::Diff),
    View(view::View),
    Completions(completions::Completions),
    ManPages(man_pages::ManPages),
}

impl Command {
    pub fn is_standing_node(&self) -> bool {
        matches!(self, Self::Node(node) if !node.spawned)
    }

    pub fn run(self, out: &mut dyn Write) -> anyhow::Result<Verdict> {
        match self {
            Self::Run(command) => command.run(out),
            Self::Resume(command) => command.run(out),
            Self::Node(command) => command.run(out),
            Self::Health(command) => command.run(out),
            Self::Certs(command) => command.run(out),
            Self::Deploy(command) => command.run(out),
            Self::Reproduce(command) => command.run(out),
            Self::Graph(command) => command.run(out),
            Self::Programs(command) => command.run(out),
            Self::Check(command) => command.run(out),
            Self::Verify(command) => command.run(out),
            Self::Sweep(command) => command.run(out),
            Self::Log(command) => command.run(out),
            Self::Audit(command) => command.run(out),
            Self::Diff(command) => command.run(out),
            Self::View(command) => command.run(out),
            Self::Completions(command) => command.run(out),
            Self::ManPages(command) => command.run(),
        }
    }
}
