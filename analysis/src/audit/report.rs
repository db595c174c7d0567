//! An audit as text and as JSON. Both stream the violations, of which there may be millions.

use std::collections::BTreeMap;
use std::io::{self, Write};

use psquad_digraph::Digraph;
use psquad_recording::{Event, EventKind, Placement};
use serde::Serialize;
use serde_json::{Value, json};

use super::{Audit, Verdict};
use crate::ReadingError;
use crate::text::{Addresses, abridged, addresses, label};
use psquad_psystem::text::{counted, grouped, printable};

impl Audit<'_> {
    /// Writes the traffic on each arc, where the run took place, each violation, and last the verdict.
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
        writeln!(out)?;
        self.write_history(out)?;
        writeln!(out, "{}", self.rerun.describe())?;
        let mut heading = "\ninjected faults, which are no violations:\n";
        self.faults(|effect| {
            let heading = std::mem::take(&mut heading);
            let what = effect.describe(self.recording.spec());
            writeln!(out, "{heading}  step {}: {what}", effect.step)
        })?;
        if self.violation_count() > 0 {
            writeln!(out)?;
        }
        self.violations(|one| Ok(writeln!(out, "step {}: {}", one.step, one.describe(graph))?))?;
        Ok(writeln!(out, "\n{}", self.summary())?)
    }

    fn write_history(&self, out: &mut dyn Write) -> io::Result<()> {
        let graph = self.recording.spec().graph();
        for Event { after, kind } in &self.history.events {
            let when = if *after == 0 { "at the start".to_owned() } else { format!("after step {after}") };
            match kind {
                EventKind::Placed(placement) => write_placement(&when, placement, graph, out)?,
                EventKind::Lost { what, cause } => {
                    writeln!(out, "{when}: lost {}: {}", printable(what), printable(cause))?;
                }
                EventKind::CutOff { bytes } => {
                    writeln!(out, "{when}: `resume` cut off {} that were damaged", counted(*bytes, "byte"))?;
                }
                EventKind::Refused(_) | EventKind::Diverged(_) => {}
            }
        }
        for stranger in &self.history.strangers {
            writeln!(out, "in step {}, a stranger: {}", stranger.step, stranger.describe(graph))?;
        }
        let arcs = grouped(graph.arc_count() as u64);
        match self.history.networked_arcs(graph) {
            Some(count) => writeln!(out, "networked arcs: {} of {arcs}", grouped(count)),
            None => writeln!(out, "networked arcs: unknown, since it is not recorded where the cells began"),
        }
    }

    /// Writes one JSON object.
    pub fn write_json(&self, out: &mut dyn Write) -> Result<(), ReadingError> {
        let graph = self.recording.spec().graph();
        let verdict = json!(self.verdict());
        let steps = self.steps;
        let messages = self.arcs.messages;
        write!(out, r#"{{"verdict":{verdict},"steps":{steps},"messages":{messages},"violations":["#)?;
        let mut separator = "";
        self.violations(|one| {
            let [from, to] = [one.from, one.to].map(|cell| json!(cell.map(|cell| graph.id(cell))));
            let comma = std::mem::replace(&mut separator, ",");
            let step = one.step;
            let kind = one.kind.name();
            Ok(write!(out, r#"{comma}{{"step":{step},"from":{from},"to":{to},"kind":"{kind}"}}"#)?)
        })?;
        write!(out, r#"],"traffic":["#)?;
        for (nth, (from, to, traffic)) in self.arcs.traffic().enumerate() {
            let comma = if nth == 0 { "" } else { "," };
            let from = graph.id(from);
            let to = graph.id(to);
            let messages = traffic.messages;
            let symbols = traffic.symbols;
            write!(out, r#"{comma}{{"from":{from},"to":{to},"messages":{messages},"symbols":{symbols}}}"#)?;
        }
        write!(out, r#"],"faults":["#)?;
        let mut separator = "";
        self.faults(|effect| {
            write!(out, "{}", std::mem::replace(&mut separator, ","))?;
            Ok(serde_json::to_writer(&mut *out, &effect.json(self.recording.spec()))?)
        })?;
        write!(out, "]")?;
        self.write_json_history(out)?;
        Ok(writeln!(out, "}}")?)
    }

    fn write_json_history(&self, out: &mut dyn Write) -> io::Result<()> {
        #[derive(Serialize)]
        struct Placed<'a> {
            after: u64,
            cells: Option<Addresses<'a>>,
        }
        let graph = self.recording.spec().graph();
        let history = &self.history;
        let placed = history.placements().map(|(after, one)| Placed { after, cells: addresses(one, graph) });
        let losses = history.events.iter().filter_map(|Event { after, kind }| match kind {
            EventKind::Lost { what, cause } => Some(json!({"after": after, "what": what, "cause": cause})),
            _ => None,
        });
        let strangers = history.strangers.iter();
        let strangers =
            strangers.map(|one| json!({"step": one.step, "kind": one.kind.name(), "peer": one.peer}));
        field("rerun", self.rerun.is_done(), out)?;
        field("networked_arcs", history.networked_arcs(graph), out)?;
        field("placements", Vec::from_iter(placed), out)?;
        field("losses", Value::from_iter(losses), out)?;
        field("strangers", Value::from_iter(strangers), out)
    }

    /// The verdict in a sentence.
    pub fn summary(&self) -> String {
        let traffic =
            format!("{} in {}", counted(self.arcs.messages, "message"), counted(self.steps, "step"));
        let cut = if self.is_complete { "" } else { "; the recording stops there, before the run's end" };
        let unchecked = if self.rerun.is_done() { "" } else { "; the steps were not run again" };
        match self.verdict() {
            Verdict::Clean => format!("clean: {traffic}, all along arcs and received as sent{unchecked}"),
            Verdict::Incomplete if self.is_complete => {
                format!(
                    "incomplete: no violation among {traffic}, but the rules met a limit when they were run again"
                )
            }
            Verdict::Incomplete => format!("incomplete: no violation among {traffic}{cut}"),
            Verdict::Violated => {
                format!("violated: {} among {traffic}{cut}", counted(self.violation_count(), "violation"))
            }
        }
    }
}

fn write_placement(
    when: &str,
    placement: &Placement,
    graph: &Digraph,
    out: &mut dyn Write,
) -> io::Result<()> {
    if placement.nodes.is_empty() {
        return writeln!(out, "{when}: all cells are in one process");
    }
    let mut nodes = BTreeMap::<_, Vec<_>>::new();
    for (cell, node) in graph.cells().zip(&placement.cells) {
        nodes.entry(node).or_default().push(cell);
    }
    writeln!(out, "{when}: the cells are on {}", counted(nodes.len() as u64, "node"))?;
    nodes.values().try_for_each(|cells| {
        let address = printable(placement.address(cells[0]).unwrap_or("?"));
        writeln!(out, "  {address} has {}", abridged(cells.iter().map(|&cell| label(graph, cell))).join(", "))
    })
}

/// Adds a field to the object that is being written.
fn field(name: &str, value: impl Serialize, out: &mut dyn Write) -> io::Result<()> {
    write!(out, r#","{name}":"#)?;
    Ok(serde_json::to_writer(out, &value)?)
}
