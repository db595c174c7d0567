//! Conversions of what the control stream carries.

use psquad_models::bundled;
use psquad_psystem::{
    Checkpoint, Failure, Lease, Leased, Origin, Pass, PassReport, Port, Program, Progress, RuleId, Stray,
    TableError, Tally, Tapped, Vocabulary, decode_entries, encode_entries,
};

use crate::context::{from_traceparent, to_traceparent};
use crate::record::{convert_all, from_wide, to_wide};
use crate::{
    Assignment, Call, CellStart, EngineSettings, HostedCell, IncomingArc, NodeId, Page, Report, Save,
    Waybill, WireError, wire,
};

impl From<Pass> for wire::call::Pass {
    fn from(pass: Pass) -> Self {
        match pass {
            Pass::Step => Self::Step,
            Pass::Probe => Self::Probe,
            Pass::Deliver => Self::Deliver,
        }
    }
}

impl From<wire::call::Pass> for Pass {
    fn from(pass: wire::call::Pass) -> Self {
        match pass {
            wire::call::Pass::Step => Self::Step,
            wire::call::Pass::Probe => Self::Probe,
            wire::call::Pass::Deliver => Self::Deliver,
        }
    }
}

impl From<Waybill> for wire::Waybill {
    fn from(Waybill { node, checksum }: Waybill) -> Self {
        Self { node, checksum }
    }
}

impl From<wire::Waybill> for Waybill {
    fn from(wire::Waybill { node, checksum }: wire::Waybill) -> Self {
        Self { node, checksum }
    }
}

impl From<Call> for wire::Call {
    fn from(Call { step, pass, awaited, lease, span }: Call) -> Self {
        let lease =
            lease.map(|lease| wire::Lease { progress: to_totals(lease.progress), until: lease.until });
        Self {
            step,
            pass: wire::call::Pass::from(pass).into(),
            awaited: awaited.into_iter().map(Into::into).collect(),
            traceparent: to_traceparent(&span),
            lease: lease.map(Box::new),
        }
    }
}

impl From<wire::Call> for Call {
    fn from(call: wire::Call) -> Self {
        let step = call.step;
        let pass = call.pass().into();
        // A lease that does not begin with this very step is ignored.
        let lease = call
            .lease
            .map(|lease| Box::new(Lease { progress: from_totals(lease.progress), until: lease.until }))
            .filter(|lease| pass == Pass::Step && lease.progress.next_step() == step);
        let span = from_traceparent(&call.traceparent, None);
        Self { step, pass, awaited: call.awaited.into_iter().map(Into::into).collect(), lease, span }
    }
}

/// A run's totals travel as a checkpoint with no cells.
fn to_totals(progress: Progress) -> Option<wire::Checkpoint> {
    Some(Checkpoint { progress, cells: Vec::new() }.into())
}

fn from_totals(totals: Option<wire::Checkpoint>) -> Progress {
    Checkpoint::from(totals.unwrap_or_default()).progress
}

impl From<Failure> for wire::Failure {
    fn from(Failure { step, cell, rule, cause, is_limit }: Failure) -> Self {
        Self { step, cell, rule: rule.map(|rule| rule.0), cause, is_limit }
    }
}

impl From<wire::Failure> for Failure {
    fn from(wire::Failure { step, cell, rule, cause, is_limit }: wire::Failure) -> Self {
        Self { step, cell, rule: rule.map(RuleId), cause, is_limit }
    }
}

impl From<Tapped> for wire::Tapped {
    fn from(Tapped { step, to, copies }: Tapped) -> Self {
        Self { step, to, copies: to_wide(copies) }
    }
}

impl From<wire::Tapped> for Tapped {
    fn from(wire::Tapped { step, to, copies }: wire::Tapped) -> Self {
        Self { step, to, copies: from_wide(copies) }
    }
}

impl From<Report> for wire::Report {
    fn from(Report { step, pass, cells, sent_to, leased }: Report) -> Self {
        let Tally { evolved, fired, messages, symbols, digest, growth, carried, disturbed, vanished } =
            cells.tally;
        let leased = leased.map(|steps| wire::Leased {
            progress: to_totals(steps.progress),
            records: convert_all(steps.records),
        });
        Self {
            step,
            pass: wire::call::Pass::from(pass).into(),
            evolved,
            fired,
            messages,
            symbols: to_wide(symbols),
            digest: to_wide(digest),
            growth,
            carried,
            failure: cells.failure.map(|failure| Box::new(failure.into())),
            awake: cells.awake,
            sent_to: sent_to.into_iter().map(Into::into).collect(),
            records: convert_all(cells.records),
            receipts: convert_all(cells.receipts),
            tapped: convert_all(cells.tapped),
            disturbed,
            vanished,
            strays: cells
                .strays
                .iter()
                .map(|&Stray { cell, address }| wire::Stray { cell, address })
                .collect(),
            wake_at: cells.wake_at,
            leased: leased.map(Box::new),
        }
    }
}

impl From<wire::Report> for Report {
    fn from(report: wire::Report) -> Self {
        let pass = report.pass().into();
        let tally = Tally {
            evolved: report.evolved,
            fired: report.fired,
            messages: report.messages,
            symbols: from_wide(report.symbols),
            digest: from_wide(report.digest),
            growth: report.growth,
            carried: report.carried,
            disturbed: report.disturbed,
            vanished: report.vanished,
        };
        let cells = PassReport {
            tally,
            strays: report
                .strays
                .iter()
                .map(|&wire::Stray { cell, address }| Stray { cell, address })
                .collect(),
            failure: report.failure.map(|failure| (*failure).into()),
            records: convert_all(report.records),
            receipts: convert_all(report.receipts),
            tapped: convert_all(report.tapped),
            awake: report.awake,
            wake_at: report.wake_at,
        };
        let leased = report.leased.map(|steps| {
            Box::new(Leased { progress: from_totals(steps.progress), records: convert_all(steps.records) })
        });
        Self {
            step: report.step,
            pass,
            cells,
            sent_to: report.sent_to.into_iter().map(Into::into).collect(),
            leased,
        }
    }
}

impl From<Save> for wire::Save {
    fn from(Save { number, with_contents, goes_on, page_bytes }: Save) -> Self {
        Self { number, with_contents, goes_on, page_bytes: page_bytes as u64 }
    }
}

impl From<wire::Save> for Save {
    fn from(wire::Save { number, with_contents, goes_on, page_bytes }: wire::Save) -> Self {
        Self { number, with_contents, goes_on, page_bytes: page_bytes.try_into().unwrap_or(usize::MAX) }
    }
}

impl From<Page> for wire::Saved {
    fn from(Page { number, cells, more }: Page) -> Self {
        Self { number, cells: convert_all(cells), more }
    }
}

impl From<wire::Saved> for Page {
    fn from(wire::Saved { number, cells, more }: wire::Saved) -> Self {
        Self { number, cells: convert_all(cells), more }
    }
}

impl From<Origin> for wire::Origin {
    fn from(Origin { is_general, indegree, neighbours, cells, weights, puts: entries }: Origin) -> Self {
        let mut puts = Vec::new();
        // A user may write `a^0`, which a table cannot hold.
        encode_entries(entries.iter().filter(|entry| entry.count > 0), &mut puts);
        Self { is_general, indegree, neighbours, cells, weights, puts }
    }
}

impl From<HostedCell> for wire::HostedCell {
    fn from(HostedCell { cell, id, start, outgoing }: HostedCell) -> Self {
        let to_wire = |(Port { cell, id, child, parent }, node): (Port, NodeId)| wire::OutgoingArc {
            cell,
            id,
            node,
            child,
            parent,
        };
        let hosted =
            Self { cell, id, outgoing: outgoing.into_iter().map(to_wire).collect(), ..Self::default() };
        match start {
            CellStart::First(origin) if origin == Origin::default() => hosted,
            CellStart::First(origin) => Self { origin: Some(Box::new(origin.into())), ..hosted },
            CellStart::Saved(saved) => Self { saved: Some(Box::new(saved.into())), ..hosted },
        }
    }
}

impl HostedCell {
    fn from_wire(hosted: wire::HostedCell, vocabulary: &Vocabulary) -> Result<Self, TableError> {
        let wire::HostedCell { cell, id, outgoing, saved, origin } = hosted;
        let start = match (saved, origin) {
            (Some(saved), _) => CellStart::Saved((*saved).into()),
            (None, None) => CellStart::First(Origin::default()),
            (None, Some(origin)) => {
                let wire::Origin { is_general, indegree, neighbours, cells, weights, puts } = *origin;
                let puts = decode_entries(&puts, vocabulary)?;
                CellStart::First(Origin { is_general, indegree, neighbours, cells, weights, puts })
            }
        };
        let from_wire =
            |wire::OutgoingArc { cell, id, node, child, parent }| (Port { cell, id, child, parent }, node);
        Ok(Self { cell, id, start, outgoing: outgoing.into_iter().map(from_wire).collect() })
    }
}

impl From<IncomingArc> for wire::IncomingArc {
    fn from(IncomingArc { from, to, node }: IncomingArc) -> Self {
        Self { from, to, node }
    }
}

impl From<wire::IncomingArc> for IncomingArc {
    fn from(wire::IncomingArc { from, to, node }: wire::IncomingArc) -> Self {
        Self { from, to, node }
    }
}

/// Leaves what belongs to the network for the caller to fill in: the senders, the patience and tracing.
impl From<Assignment> for wire::Load {
    fn from(
        Assignment { node, engine, clock, keep_records, tapped_cells, cells, incoming }: Assignment,
    ) -> Self {
        Self {
            node,
            engine: serde_json::to_string(&EngineSettings::from(&engine)).expect("settings are plain data"),
            clock,
            keep_records,
            tapped_cells,
            cells: convert_all(cells),
            incoming: convert_all(incoming),
            ..Self::default()
        }
    }
}

impl Assignment {
    /// Reads a node's share. A program written in Rust must be bundled, or among `natives`.
    pub fn from_wire(load: wire::Load, natives: &[Program]) -> Result<Self, WireError> {
        let settings: EngineSettings = serde_json::from_str(&load.engine)?;
        let program = bundled::from_source(&settings.program, natives)?;
        let engine = settings.into_engine(program)?;
        let mut cells = Vec::with_capacity(load.cells.len());
        for hosted in load.cells {
            cells.push(HostedCell::from_wire(hosted, engine.vocabulary())?);
        }
        Ok(Self {
            node: load.node,
            engine,
            clock: load.clock,
            keep_records: load.keep_records,
            tapped_cells: load.tapped_cells,
            cells,
            incoming: convert_all(load.incoming),
        })
    }
}
