//! The log as one JSON object to a line.

use std::collections::BTreeMap;
use std::io::{self, Write};

use psquad_digraph::CellId;
use serde::Serialize;

use super::row::{Row, Table, rules};
use crate::replay::EffectJson;
use crate::text::Ordered;

pub(super) struct Json;

#[derive(Serialize)]
pub(super) struct Line<'a> {
    step: u64,
    cell: CellId,
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<&'a str>,
    state: &'a str,
    applied: Vec<Application>,
    sent: BTreeMap<CellId, Multiset>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    vanished: BTreeMap<CellId, Multiset>,
    content: Multiset,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    faults: Vec<EffectJson>,
    #[serde(skip_serializing_if = "Option::is_none")]
    why: Option<Vec<Reason<'a>>>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    notes: &'a [String],
}

#[derive(Serialize)]
struct Application {
    rule: String,
    times: u128,
}

#[derive(Serialize)]
struct Reason<'a> {
    rule: &'a str,
    reason: String,
}

type Multiset = Ordered<String, u128>;

impl<'a> From<&'a Row<'_>> for Line<'a> {
    fn from(row: &'a Row<'_>) -> Self {
        let graph = row.spec.graph();
        let program = row.spec.program();
        let sent = row.sent().iter().flat_map(|message| {
            let symbols = Ordered(row.list(&message.symbols));
            message.to.iter().map(move |&to| (graph.id(to), symbols.clone()))
        });
        let applied =
            rules(row.spec, row.applied()).into_iter().map(|(rule, times)| Application { rule, times });
        let why = row.why.as_ref().map(|why| {
            let refusals = why.refusals.iter();
            refusals
                .map(|one| Reason { rule: program.rule_label(one.rule), reason: one.to_string() })
                .collect()
        });
        Self {
            step: row.step,
            cell: graph.id(row.cell),
            name: graph.name(row.cell),
            state: program.state_name(row.now.state),
            applied: applied.collect(),
            sent: sent.collect(),
            vanished: row
                .vanished()
                .iter()
                .map(|one| (one.address, Ordered(row.list(&one.symbols))))
                .collect(),
            content: Ordered(row.content()),
            faults: row.faults.iter().map(|effect| effect.json(row.spec)).collect(),
            why,
            notes: row.why.as_ref().map_or(&[], |why| &why.notes),
        }
    }
}

impl Table for Json {
    fn row(&mut self, row: &Row<'_>, out: &mut dyn Write) -> io::Result<()> {
        serde_json::to_writer(&mut *out, &Line::from(row))?;
        writeln!(out)
    }

    fn remark(&mut self, _: &str, _: &mut dyn Write) -> io::Result<()> {
        Ok(())
    }
}
