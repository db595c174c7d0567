//! An audit as text and as JSON. Both stream the violations, of which there may be millions.

use std::io::Write;

use serde_json::json;

use super::{Audit, Verdict};
use crate::ReadingError;
use crate::text::{counted, label};

impl Audit<'_> {
    /// Writes the traffic on each arc, each violation, and last the verdict.
    pub fn write_text(&self, out: &mut dyn Write) -> Result<(), ReadingError> {
        let graph = self.recording.spec().graph();
        let widest = graph.cells().map(|cell| label(graph, cell).chars().count()).max().unwrap_or(0);
        let width = 2 * widest + " -> ".len();
        writeln!(out, "{:width$}  messages   symbols", "arc")?;
        for (from, to, traffic) in self.arcs.traffic() {
            let arc = format!("{} -> {}", label(graph, from), label(graph, to));
            let remark = if self.arcs.allow(from, to) { "" } else { "  not an arc" };
            writeln!(out, "{arc:width$}  {:8}  {:8}{remark}", traffic.messages, traffic.symbols)?;
        }
        if self.violations > 0 {
            writeln!(out)?;
        }
        self.violations(|one| Ok(writeln!(out, "step {}: {}", one.step, one.describe(graph))?))?;
        Ok(writeln!(out, "\n{}", self.summary())?)
    }

    /// Writes one JSON object.
    pub fn write_json(&self, out: &mut dyn Write) -> Result<(), ReadingError> {
        let graph = self.recording.spec().graph();
        let (verdict, steps, messages) = (json!(self.verdict()), self.steps, self.arcs.messages);
        write!(out, r#"{{"verdict":{verdict},"steps":{steps},"messages":{messages},"violations":["#)?;
        let mut separator = "";
        self.violations(|one| {
            let [from, to] = [one.from, one.to].map(|cell| json!(cell.map(|cell| graph.id(cell))));
            let (comma, step, kind) = (std::mem::replace(&mut separator, ","), one.step, one.kind.name());
            Ok(write!(out, r#"{comma}{{"step":{step},"from":{from},"to":{to},"kind":"{kind}"}}"#)?)
        })?;
        write!(out, r#"],"traffic":["#)?;
        for (nth, (from, to, traffic)) in self.arcs.traffic().enumerate() {
            let (comma, from, to) = (if nth == 0 { "" } else { "," }, graph.id(from), graph.id(to));
            let (messages, symbols) = (traffic.messages, traffic.symbols);
            write!(out, r#"{comma}{{"from":{from},"to":{to},"messages":{messages},"symbols":{symbols}}}"#)?;
        }
        Ok(writeln!(out, "]}}")?)
    }

    /// The verdict in a sentence.
    pub(crate) fn summary(&self) -> String {
        let traffic =
            format!("{} in {}", counted(self.arcs.messages, "message"), counted(self.steps, "step"));
        let cut = if self.is_complete { "" } else { "; the recording stops there, before the run's end" };
        match self.verdict() {
            Verdict::Clean => format!("clean: {traffic}, all along arcs and received as sent"),
            Verdict::Incomplete => format!("incomplete: no violation among {traffic}{cut}"),
            Verdict::Violated => {
                format!("violated: {} among {traffic}{cut}", counted(self.violations, "violation"))
            }
        }
    }
}
