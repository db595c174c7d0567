//! A check's result, for people and as JSON.

use std::io::{self, Write};
use std::path::Path;

use psquad::config::{Command, RunConfig};
use psquad_checker::subjects::Subject;
use psquad_checker::verify::{Conclusion, Counterexample, Flaw, Report, Unfinished};
use psquad_psystem::{Program, RuleId};
use serde_json::{Value, json};

use super::Verify;
use crate::terminal::{counted, json_line, printable, tell};

pub(super) struct Output<'a> {
    pub(super) args: &'a Verify,
    pub(super) config: &'a RunConfig,
    pub(super) program: &'a Program,
    pub(super) report: &'a Report,
    /// The last digraph that was tried, if the user named it.
    pub(super) subject: Option<&'a Subject>,
    /// Where the counterexample was recorded.
    pub(super) recording: Option<&'a Path>,
}

impl Output<'_> {
    pub(super) fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        if self.args.json {
            if let Conclusion::Unfinished { unfinished, .. } = &self.report.conclusion {
                tell(format_args!("no verdict: {}", unfinished.limit));
            }
            return json_line(out, &self.json());
        }
        match &self.report.conclusion {
            Conclusion::Passed { unused } => self.write_pass(unused, out),
            Conclusion::Failed { graph, counterexample, shrunk_from } => {
                self.write_failure(graph, counterexample, *shrunk_from, out)
            }
            Conclusion::Unfinished { graph, unfinished } => self.write_unfinished(graph, unfinished, out),
        }
    }

    fn is_search(&self) -> bool {
        self.args.choices().is_some()
    }

    fn write_pass(&self, unused: &[RuleId], out: &mut dyn Write) -> io::Result<()> {
        let (Report { checked, tally, .. }, (least, most)) = (self.report, self.args.cells().into_inner());
        let tried = if self.args.graphs.is_empty() {
            let kind =
                if self.program.is_duplex() { "connected graph" } else { "strongly connected digraph" };
            let kind = format!("{}{kind}", if self.args.random.is_some() { "random " } else { "" });
            let from = if least < most { format!("{least} to ") } else { String::new() };
            format!("{} of {from}{}", counted(*checked, &kind), counted(most as u64, "cell"))
        } else {
            counted(*checked, "digraph")
        };
        writeln!(out, "no counterexample in {tried}")?;
        if self.is_search() {
            let (visited, endings) =
                (counted(tally.configurations, "configuration"), counted(tally.endings, "ending"));
            writeln!(out, "every choice was followed, through {visited} to {endings}")?;
        }
        if unused.is_empty() {
            return writeln!(out, "every rule applied");
        }
        writeln!(out, "{} never applied:", counted(unused.len() as u64, "rule"))?;
        unused.iter().try_for_each(|&rule| {
            let text = self.program.rule_text(rule).split_whitespace().collect::<Vec<_>>().join(" ");
            let colon = if text.is_empty() { "" } else { ": " };
            writeln!(out, "  {}{colon}{text}", self.program.rule_label(rule))
        })
    }

    fn write_failure(
        &self,
        name: &str,
        found: &Counterexample,
        shrunk_from: Option<(usize, usize)>,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let size =
            |(cells, arcs)| format!("{} and {}", counted(cells as u64, "cell"), counted(arcs as u64, "arc"));
        let (graph, engine) = (found.spec.graph(), found.spec.engine());
        let named =
            self.subject.map(|subject| format!("{}, with ", printable(&subject.name))).unwrap_or_default();
        writeln!(out, "counterexample: {named}{}", size((graph.cell_count(), graph.arc_count())))?;
        writeln!(out, "  reason   {}", printable(&found.to_string()))?;
        engine.faults().specs().try_for_each(|spec| writeln!(out, "  fault    {}", printable(spec)))?;
        let visited = counted(self.report.tally.configurations, "configuration");
        let visited = if self.is_search() { format!(" and {visited}") } else { String::new() };
        writeln!(out, "  checked  {}{visited}", counted(self.report.checked, "digraph"))?;
        if let Some(before) = shrunk_from {
            writeln!(out, "  shrunk   from {}", size(before))?;
        }
        if let Some(folder) = self.recording {
            writeln!(out, "explain it with:\n  {}", printable(&Command::explaining(folder).to_string()))?;
        }
        writeln!(out, "replay it with:")?;
        if let Flaw::SeedMatters { other, .. } = found.flaw {
            writeln!(out, "  {}", printable(&self.replay(name, found, other)))?;
        }
        writeln!(out, "  {}", printable(&self.replay(name, found, engine.seed())))
    }

    /// The command that runs a counterexample again, on the digraph with this name.
    fn replay(&self, graph: &str, found: &Counterexample, seed: u64) -> String {
        let config = RunConfig { seed, ..self.config.replaying(found, graph, self.subject) };
        let shows_cells = matches!(
            found.flaw,
            Flaw::Unexpected(_) | Flaw::Claim { .. } | Flaw::Loop { .. } | Flaw::SeedMatters { .. }
        );
        config.run_command().switch("dump", shows_cells).to_string()
    }

    fn write_unfinished(&self, graph: &str, unfinished: &Unfinished, out: &mut dyn Write) -> io::Result<()> {
        let Unfinished { limit, steps, configurations, growing } = unfinished;
        writeln!(out, "no verdict: {limit}")?;
        let met = if self.is_search() {
            format!(", with {}", counted(*configurations, "configuration"))
        } else {
            String::new()
        };
        writeln!(out, "  reached  step {steps} on {}{met}", printable(graph))?;
        if let Some(name) = growing {
            writeln!(out, "  growing  the symbol `{name}` seems to grow without end")?;
        }
        writeln!(out, "  passed   {}", counted(self.report.checked - 1, "digraph"))
    }

    fn json(&self) -> Value {
        let Report { checked, tally, conclusion } = self.report;
        let mut all = match conclusion {
            Conclusion::Passed { unused } => {
                let unused: Vec<&str> = unused.iter().map(|&rule| self.program.rule_label(rule)).collect();
                json!({ "counterexample": null, "unused_rules": unused })
            }
            Conclusion::Failed { graph, counterexample, .. } => {
                json!({ "counterexample": self.counterexample(graph, counterexample), "unused_rules": [] })
            }
            // With no `counterexample` at all, since a null one means a pass.
            Conclusion::Unfinished { graph, unfinished: Unfinished { limit, steps, growing, .. } } => json!({
                "no_verdict": { "reason": limit.to_string(), "graph": graph, "steps": steps, "growing": growing },
            }),
        };
        all["checked"] = json!(checked);
        if self.is_search() {
            all["configurations"] = json!(tally.configurations);
        }
        if self.is_search() && matches!(conclusion, Conclusion::Passed { .. }) {
            all["endings"] = json!(tally.endings);
        }
        all
    }

    fn counterexample(&self, name: &str, found: &Counterexample) -> Value {
        let (spec, graph) = (&found.spec, found.spec.graph());
        json!({
            "cells": graph.cell_count(),
            "arcs": graph.arcs().map(|(from, to)| [graph.id(from), graph.id(to)]).collect::<Vec<_>>(),
            "general": graph.id(spec.general()),
            "seed": spec.engine().seed(),
            "outcome": found.outcome.map_or_else(|| "error".to_owned(), |outcome| outcome.to_string()),
            "steps": found.steps,
            "reason": found.to_string(),
            "claim": found.flaw.claim(),
            "faults": spec.engine().faults().specs().collect::<Vec<_>>(),
            "command": self.replay(name, found, spec.engine().seed()),
        })
    }
}
