//! Why one cell did no more than it did in one step.

use psquad_psystem::{Entry, Reason, Refusal, RunSpec};
use rustc_hash::FxHashMap;

const AS_ABOVE: &str = "the same as above";

#[derive(Default)]
pub(super) struct Explanation {
    pub(super) refusals: Vec<Refusal>,
    /// What the cell held, if it did not evolve.
    pub(super) idle_content: Option<Vec<Entry>>,
    /// What its past adds.
    pub(super) notes: Vec<String>,
}

impl Explanation {
    /// A line for each rule that came close, one for all that lack their first symbol, and the notes.
    /// `last_lacking` carries that one line from row to row, so that it is not repeated.
    pub(super) fn lines(&self, spec: &RunSpec, last_lacking: &mut String) -> Vec<String> {
        let mut lines = Vec::new();
        let mut lacking = Vec::<(&str, Vec<&str>)>::new();
        let mut places = FxHashMap::default();
        for refusal in &self.refusals {
            let rule = spec.program().rule_label(refusal.rule);
            match &refusal.reason {
                Reason::Missing(symbol) if refusal.bindings.is_empty() => {
                    let place = *places.entry(symbol).or_insert_with(|| {
                        lacking.push((symbol, Vec::new()));
                        lacking.len() - 1
                    });
                    lacking[place].1.push(rule);
                }
                _ => lines.push(format!("rule {rule}: {refusal}")),
            }
        }
        if !lacking.is_empty() {
            let lacking = lacking.iter().map(|(symbol, rules)| format!("{symbol} for {}", rules.join(" ")));
            let lacking = lacking.collect::<Vec<_>>().join("; ");
            let is_repeat = lacking == *last_lacking && lacking.len() > AS_ABOVE.len();
            lines.push(format!("missing: {}", if is_repeat { AS_ABOVE } else { &lacking }));
            *last_lacking = lacking;
        }
        lines.extend_from_slice(&self.notes);
        lines
    }
}
