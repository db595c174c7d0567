//! A check's result, for people and as JSON.

use std::io::{self, Write};
use std::path::Path;

use psquad::config::{Command, RunConfig};
use psquad_checker::subjects::Subject;
use psquad_checker::verify::{
    ClaimVerdict, Conclusion, Connectivity, Failure, Flaw, Method, Obstacle, Options, Reached, Report,
    Unfinished,
};
use psquad_psystem::{Program, RuleId};
use serde_json::{Value, json};

use crate::terminal::{counted, grouped, json_line, printable, tell};

const NO_PREMISE: &str = "its premise never held";

pub(super) struct Output<'a> {
    pub(super) options: &'a Options,
    /// The sizes of the digraphs, unless the user named them.
    pub(super) cells: Option<(usize, usize)>,
    /// The digraphs of the whole search.
    pub(super) total: u64,
    pub(super) is_random: bool,
    pub(super) config: &'a RunConfig,
    pub(super) program: &'a Program,
    pub(super) report: &'a Report,
    /// The digraphs that the user named.
    pub(super) subjects: &'a [Subject],
    /// Where the first counterexample was recorded.
    pub(super) recording: Option<&'a Path>,
}

/// As text.
impl Output<'_> {
    pub(super) fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        self.write_claims(out)?;
        match &self.report.conclusion {
            Conclusion::Passed { unused } => self.write_pass(unused, out),
            Conclusion::Unfinished(unfinished) => self.write_unfinished(unfinished, out),
            Conclusion::Failed(first) => {
                self.write_failure(first, self.recording, out)?;
                let number =
                    |failure: &Failure| failure.counterexample.flaw.breach().map(|breach| breach.number);
                for (_, verdict) in &self.report.claims {
                    if let ClaimVerdict::Fails(failure) = verdict
                        && number(failure) != number(first)
                    {
                        self.write_failure(failure, None, out)?;
                    }
                }
                Ok(())
            }
        }
    }

    /// A line for each claim, if some has its own words of time. Of the others only a warning is worth one.
    fn write_claims(&self, out: &mut dyn Write) -> io::Result<()> {
        for (claim, verdict) in &self.report.claims {
            let is_hollow = matches!(verdict, ClaimVerdict::Holds { premise_never_held: true });
            if self.options.has_claims_over_time() || is_hollow {
                writeln!(out, "{:8} {}", verdict_word(verdict), printable(claim))?;
                if let Some(note) = self.note(verdict) {
                    writeln!(out, "{:8} ({})", "", printable(&note))?;
                }
            }
        }
        Ok(())
    }

    /// What a reader should know beside a verdict.
    fn note(&self, verdict: &ClaimVerdict) -> Option<String> {
        let here = self.in_this_part();
        match verdict {
            ClaimVerdict::Holds { premise_never_held: true } => Some(format!("{NO_PREMISE}{here}")),
            ClaimVerdict::Holds { .. } if self.is_sampled() => {
                Some(format!("in the runs that were sampled{here}"))
            }
            ClaimVerdict::Holds { .. } => self.options.part.map(|part| format!("in part {part}")),
            ClaimVerdict::Fails(_) => None,
            ClaimVerdict::Unknown(reason) => Some(reason.clone()),
        }
    }

    /// The end of a statement that may not be true of the whole search.
    fn in_this_part(&self) -> &'static str {
        if self.options.part.is_some() { " in this part" } else { "" }
    }

    fn is_sampled(&self) -> bool {
        self.options.method == Method::Sample
    }

    fn write_pass(&self, unused: &[RuleId], out: &mut dyn Write) -> io::Result<()> {
        let tally = &self.report.tally;
        if let Some(part) = self.options.part {
            let first = part.all().next().unwrap_or(part);
            let last = part.all().next_back().unwrap_or(part);
            let whole = counted(self.total, "digraph");
            writeln!(
                out,
                "this is only part {part}: the search of {whole} passes if parts {first} to {last} all do"
            )?;
            if self.report.checked == 0 {
                return writeln!(out, "this part is empty: the other parts have all the digraphs");
            }
        }
        if self.is_sampled() {
            let runs = counted(self.options.seeds.get(), "sampled run");
            writeln!(out, "no counterexample in {runs} on each of {}", self.digraphs())?;
            writeln!(out, "other choices were not followed; without --seeds, every one is")?;
        } else {
            writeln!(out, "no counterexample in {}", self.digraphs())?;
        }
        let visited = counted(tally.configurations, "configuration");
        if tally.has_stopped_early {
            // The rules that have not applied so far may yet do so.
            return writeln!(out, "the search stopped after {visited}, since every claim had its verdict");
        }
        if tally.has_searched {
            writeln!(
                out,
                "every choice was followed, through {visited} to {}",
                counted(tally.endings, "ending")
            )?;
        }
        if unused.is_empty() {
            return writeln!(out, "every rule applied");
        }
        writeln!(out, "{} never applied{}:", counted(unused.len() as u64, "rule"), self.in_this_part())?;
        for &rule in unused {
            let text = self.program.rule_text(rule).split_whitespace().collect::<Vec<_>>().join(" ");
            let colon = if text.is_empty() { "" } else { ": " };
            writeln!(out, "  {}{colon}{text}", self.program.rule_label(rule))?;
        }
        Ok(())
    }

    /// The digraphs that were tried, in words.
    fn digraphs(&self) -> String {
        let Some((least, most)) = self.cells else { return counted(self.report.checked, "digraph") };
        let kind = match (self.options.undirected || self.program.is_duplex(), self.options.connectivity) {
            (true, Connectivity::Any) => "graph",
            (true, _) => "connected graph",
            (false, Connectivity::Strong) => "strongly connected digraph",
            (false, Connectivity::Weak) => "connected digraph",
            (false, Connectivity::Any) => "digraph",
        };
        let kind = format!("{}{kind}", if self.is_random { "random " } else { "" });
        let from = if least < most { format!("{least} to ") } else { String::new() };
        format!("{} of {from}{}", counted(self.report.checked, &kind), counted(most as u64, "cell"))
    }

    fn write_failure(
        &self,
        failure: &Failure,
        recording: Option<&Path>,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let size =
            |(cells, arcs)| format!("{} and {}", counted(cells as u64, "cell"), counted(arcs as u64, "arc"));
        let found = &failure.counterexample;
        let graph = found.spec.graph();
        let engine = found.spec.engine();
        let named = self.subject(failure).map(|subject| format!("{}, with ", printable(&subject.name)));
        writeln!(
            out,
            "counterexample: {}{}",
            named.unwrap_or_default(),
            size((graph.cell_count(), graph.arc_count()))
        )?;
        for (nth, line) in found.to_string().lines().enumerate() {
            writeln!(out, "  {:8} {}", if nth == 0 { "reason" } else { "" }, printable(line))?;
        }
        for spec in engine.faults().specs() {
            writeln!(out, "  fault    {}", printable(spec))?;
        }
        let tally = &self.report.tally;
        let mut checked = counted(failure.checked, "digraph");
        if tally.has_searched && !self.options.has_claims_over_time() {
            checked += &format!(" and {}", counted(tally.configurations, "configuration"));
        }
        writeln!(out, "  checked  {checked}")?;
        if let Some(part) = self.options.part {
            let key = grouped(failure.position);
            writeln!(out, "  part     {part}, with sort key {key} (the least among the parts comes first)")?;
        }
        if let Some(before) = failure.shrunk_from {
            writeln!(out, "  shrunk   from {}", size(before))?;
        }
        if let Some(folder) = recording {
            writeln!(out, "explain it with:\n  {}", printable(&Command::explaining(folder).to_string()))?;
        }
        writeln!(out, "replay it with:")?;
        if let Flaw::SeedMatters { other, .. } = found.flaw {
            writeln!(out, "  {}", printable(&self.replay(failure, other)))?;
        }
        writeln!(out, "  {}", printable(&self.replay(failure, engine.seed())))
    }

    /// The digraph of a failure, if the user named it.
    fn subject(&self, failure: &Failure) -> Option<&Subject> {
        self.subjects.get(failure.position as usize)
    }

    /// The command that runs a counterexample again.
    fn replay(&self, failure: &Failure, seed: u64) -> String {
        let found = &failure.counterexample;
        let config =
            RunConfig { seed, ..self.config.replaying(found, &failure.graph, self.subject(failure)) };
        config.run_command().switch("dump", found.flaw.shows_in_cells()).to_string()
    }

    fn write_unfinished(&self, unfinished: &Unfinished, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "no verdict: {}", printable(&unfinished.obstacle.to_string()))?;
        if let Some(Reached { graph, passed, steps, configurations, growing }) = &unfinished.reached {
            let met = configurations.map(|count| format!(", with {}", counted(count, "configuration")));
            writeln!(out, "  reached  step {steps} on {}{}", printable(graph), met.unwrap_or_default())?;
            if let Some(name) = growing {
                writeln!(
                    out,
                    "  growing  the symbol `{name}` seems to grow, and had not stopped by that step"
                )?;
            }
            writeln!(out, "  passed   {}", counted(*passed, "digraph"))?;
        }
        if let Some(part) = self.options.part {
            writeln!(out, "  part     {part}")?;
        }
        match self.advice(unfinished) {
            Some(advice) => writeln!(out, "{advice}"),
            None => Ok(()),
        }
    }

    fn advice(&self, unfinished: &Unfinished) -> Option<&'static str> {
        if self.options.part.is_some() && matches!(unfinished.obstacle, Obstacle::Untested(_)) {
            return Some("that is so of this part's digraphs; the other parts have verdicts of their own");
        }
        let is_searching =
            unfinished.reached.as_ref().is_some_and(|reached| reached.configurations.is_some());
        let could_sample = is_searching && self.options.method == Method::EveryRun;
        (could_sample || unfinished.obstacle.is_of_the_search()).then_some(match self.options.method {
            Method::Search => "--seeds N samples N runs instead, without the flags that follow every choice",
            _ => "--seeds N samples N runs, instead of following every choice",
        })
    }
}

/// As JSON.
impl Output<'_> {
    pub(super) fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        let Report { checked, tally, conclusion, claims } = self.report;
        let mut all = match conclusion {
            Conclusion::Passed { unused } => {
                let unused: Vec<&str> = unused.iter().map(|&rule| self.program.rule_label(rule)).collect();
                json!({ "counterexample": null, "unused_rules": unused })
            }
            Conclusion::Failed(failure) => {
                json!({ "counterexample": self.failure(failure), "unused_rules": [] })
            }
            // With no `counterexample` at all, since a null one means a pass.
            Conclusion::Unfinished(unfinished @ Unfinished { obstacle, reached }) => {
                let advice = self.advice(unfinished).map(|advice| format!("\n{advice}")).unwrap_or_default();
                tell(format_args!("no verdict: {}{advice}", printable(&obstacle.to_string())));
                let reached = reached.as_ref();
                json!({ "no_verdict": {
                    "reason": obstacle.to_string(),
                    "graph": reached.map(|reached| &reached.graph),
                    "steps": reached.map(|reached| reached.steps),
                    "growing": reached.and_then(|reached| reached.growing.as_ref()),
                } })
            }
        };
        all["checked"] = json!(checked);
        if let Some(part) = self.options.part {
            all["part"] = json!(part);
        }
        if tally.has_searched {
            all["configurations"] = json!(tally.configurations);
            if matches!(conclusion, Conclusion::Passed { .. }) && !tally.has_stopped_early {
                all["endings"] = json!(tally.endings);
            }
        }
        if self.is_sampled() {
            all["sampled"] = json!(self.options.seeds);
        }
        if !claims.is_empty() {
            all["claims"] = claims.iter().map(|(claim, verdict)| self.claim(claim, verdict)).collect();
        }
        json_line(out, &all)
    }

    fn claim(&self, claim: &str, verdict: &ClaimVerdict) -> Value {
        let mut fields = json!({ "claim": claim, "verdict": verdict_word(verdict) });
        if let Some(note) = self.note(verdict) {
            fields["note"] = json!(note);
        }
        if let ClaimVerdict::Fails(failure) = verdict {
            fields["counterexample"] = self.failure(failure);
        }
        fields
    }

    fn failure(&self, failure: &Failure) -> Value {
        let found = &failure.counterexample;
        let spec = &found.spec;
        let graph = spec.graph();
        let mut fields = json!({
            "cells": graph.cell_count(),
            "arcs": graph.arcs().map(|(from, to)| [graph.id(from), graph.id(to)]).collect::<Vec<_>>(),
            "general": graph.id(spec.general()),
            "seed": spec.engine().seed(),
            "outcome": found.outcome.map_or_else(|| "error".to_owned(), |outcome| outcome.to_string()),
            "steps": found.steps,
            "reason": found.to_string(),
            "claim": found.flaw.breach().map(|breach| &breach.claim),
            "faults": spec.engine().faults().specs().collect::<Vec<_>>(),
            "command": self.replay(failure, spec.engine().seed()),
        });
        if self.options.part.is_some() {
            fields["position"] = json!(failure.position);
        }
        fields
    }
}

fn verdict_word(verdict: &ClaimVerdict) -> &'static str {
    match verdict {
        ClaimVerdict::Holds { .. } => "holds",
        ClaimVerdict::Fails(_) => "fails",
        ClaimVerdict::Unknown(_) => "unknown",
    }
}
