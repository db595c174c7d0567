//! Says in words why a statement comes out as it does in a configuration.

use psquad_digraph::CellIndex;
use psquad_psystem::text::counted;
use psquad_psystem::{Pattern, Vocabulary};

use super::snapshot::Snapshot;
use super::tree::{Claim, Number, ProbeId, Quantifier, Question, Statement};

/// What a cell holds is cut off after this many characters.
const LONGEST_CONTENT: usize = 200;

/// Why one of a claim's statements holds or fails, such as "`all: Done` does not match in cell 3, which holds a".
pub(crate) fn explain(
    claim: &Claim,
    statement: &Statement,
    snapshot: &Snapshot<'_>,
    vocabulary: &Vocabulary,
) -> String {
    Explanation { claim, snapshot, vocabulary }.of(statement)
}

struct Explanation<'a> {
    claim: &'a Claim,
    snapshot: &'a Snapshot<'a>,
    vocabulary: &'a Vocabulary,
}

impl Explanation<'_> {
    fn of(&self, statement: &Statement) -> String {
        match statement {
            Statement::Halted if self.snapshot.has_halted => "the run has halted".to_owned(),
            Statement::Halted if self.claim.text == "halted" => "it goes on".to_owned(),
            Statement::Halted => "the run goes on".to_owned(),
            Statement::Quantified(quantifier, probe) => {
                format!(
                    "{} {}",
                    self.subject(&self.snapshot.gauge.probe(*probe).text),
                    self.quantified(quantifier, *probe)
                )
            }
            Statement::Comparison { text, left, right, .. } => {
                format!("{} compares {} with {}", self.subject(text), self.number(left), self.number(right))
            }
            Statement::Not(negated) => self.of(negated),
            Statement::And(all) => self.first_or_all(all, false),
            Statement::Or(all) => self.first_or_all(all, true),
            Statement::Implies(sides) if !self.holds(&sides[0]) => self.of(&sides[0]),
            Statement::Implies(sides) => self.of(&sides[1]),
            Statement::Equivalent(sides) => format!("{}, and {}", self.of(&sides[0]), self.of(&sides[1])),
        }
    }

    fn holds(&self, statement: &Statement) -> bool {
        statement.truth(&self.claim.needs, self.snapshot.gauge, self.snapshot).is_ok_and(|truth| truth.holds)
    }

    /// The first statement whose truth `settles` the whole, or else all of them.
    fn first_or_all(&self, all: &[Statement], settles: bool) -> String {
        match all.iter().find(|statement| self.holds(statement) == settles) {
            Some(first) => self.of(first),
            None => all.iter().map(|statement| self.of(statement)).collect::<Vec<_>>().join(", and "),
        }
    }

    fn subject(&self, text: &str) -> String {
        if text == self.claim.text { "it".to_owned() } else { format!("`{text}`") }
    }

    fn number(&self, number: &Number) -> String {
        let value = number.value(&self.claim.needs, self.snapshot.gauge, self.snapshot);
        value.ok().flatten().map_or_else(|| "nothing".to_owned(), |value| value.to_string())
    }

    /// How a probe's pattern matches, as far as that decides the quantifier.
    fn quantified(&self, quantifier: &Quantifier, probe: ProbeId) -> String {
        let gauge = self.snapshot.gauge;
        let mut matching = Vec::new();
        let mut others = Vec::new();
        for (from, to, reading) in self.snapshot.readings(probe) {
            let list =
                if reading.is_ok_and(|summary| summary.matching > 0) { &mut matching } else { &mut others };
            list.push((from, to));
        }
        if let Question::Values(pattern) = &gauge.probe(probe).question {
            return self.agreement(pattern, matching.iter().map(|(cell, _)| *cell));
        }
        let (preposition, noun) =
            if gauge.probe(probe).is_of_arcs() { ("on", "arc") } else { ("in", "cell") };
        let is_of_one_cell = gauge.only_cell(probe).is_some();
        match (quantifier, matching.first(), others.first()) {
            (_, None, None) if is_of_one_cell => "is about a cell that has crashed".to_owned(),
            (Quantifier::None | Quantifier::Some, Some(place), _) => {
                format!("matches {}", self.place(*place))
            }
            (Quantifier::All, _, Some(place)) => format!("does not match {}", self.place(*place)),
            (_, _, Some(place)) if is_of_one_cell => format!("does not match {}", self.place(*place)),
            (_, None, _) => format!("matches {preposition} no {noun}"),
            _ => format!("matches {preposition} {}", counted(matching.len() as u64, noun)),
        }
    }

    fn agreement(&self, pattern: &Pattern, matching: impl Iterator<Item = CellIndex>) -> String {
        let mut ways = matching.flat_map(|cell| {
            let given: Vec<i64> = self.snapshot.gauge.given(cell).collect();
            let ways = pattern.matches(&self.snapshot.cells[cell as usize], &given).unwrap_or_default();
            ways.into_iter().map(move |way| (way, self.snapshot.graph.label(cell)))
        });
        let Some((first, one)) = ways.next() else { return "matches in no cell".to_owned() };
        match ways.find(|(way, _)| *way != first) {
            Some((second, other)) => {
                format!("gives {} in cell {one}, and {} in cell {other}", shortened(first), shortened(second))
            }
            None => format!("gives only {}", shortened(first)),
        }
    }

    fn place(&self, (from, to): (CellIndex, Option<CellIndex>)) -> String {
        match to {
            None => format!("in {}", self.cell(from)),
            Some(to) => format!("on the arc from {}, to {}", self.cell(from), self.cell(to)),
        }
    }

    fn cell(&self, cell: CellIndex) -> String {
        let content = self.vocabulary.show_entries(self.snapshot.cells[cell as usize].content.entries());
        let content = if content.is_empty() { "nothing".to_owned() } else { shortened(content) };
        format!("cell {}, which holds {content}", self.snapshot.graph.label(cell))
    }
}

fn shortened(mut text: String) -> String {
    if let Some((end, _)) = text.char_indices().nth(LONGEST_CONTENT) {
        text.replace_range(end.., "…");
    }
    text
}
