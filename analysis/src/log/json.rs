//! The log as one JSON object to a line.

use std::collections::BTreeMap;
use std::io::{self, Write};

use psquad_digraph::CellId;
use serde::Serialize;

use super::row::{Row, Table, rules};
use crate::text::Ordered;

pub(super) struct Json;

#[derive(Serialize)]
struct Line<'a> {
    step: u64,
    cell: CellId,
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<&'a str>,
    state: &'a str,
    applied: Vec<Application>,
    sent: BTreeMap<CellId, Multiset>,
    content: Multiset,
    #[serde(skip_serializing_if = "Option::is_none")]
    why: Option<Vec<Reason<'a>>>,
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

impl Table for Json {
    fn row(&mut self, row: &Row<'_>, out: &mut dyn Write) -> io::Result<()> {
        let (graph, program) = (row.spec.graph(), row.spec.program());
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
        let line = Line {
            step: row.step,
            cell: graph.id(row.cell),
            name: graph.name(row.cell),
            state: program.state_name(row.now.state),
            applied: applied.collect(),
            sent: sent.collect(),
            content: Ordered(row.content()),
            why,
        };
        serde_json::to_writer(&mut *out, &line)?;
        writeln!(out)
    }

    fn remark(&mut self, _: &str, _: &mut dyn Write) -> io::Result<()> {
        Ok(())
    }
}
