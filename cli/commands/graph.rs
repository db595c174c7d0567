//! `psquad graph`.

use std::io::Write;

use clap::Args;

use crate::exit::Verdict;
use crate::options::GraphArgs;
use crate::terminal::json_line;

/// Describe a digraph
#[derive(Args)]
#[command(after_help = "Example:\n  psquad graph growing:5")]
pub struct Graph {
    #[command(flatten)]
    graph: GraphArgs,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

impl Graph {
    pub fn run(self, out: &mut dyn Write) -> anyhow::Result<Verdict> {
        let graph = self.graph.load()?.digraph;
        let (cells, arcs) = (graph.cell_count(), graph.arc_count());
        if self.json {
            json_line(out, &serde_json::json!({ "cells": cells, "arcs": arcs }))?;
        } else {
            writeln!(out, "{cells} cells, {arcs} arcs")?;
        }
        Ok(Verdict::Positive)
    }
}
