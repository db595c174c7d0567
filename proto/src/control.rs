//! Conversions of what the control stream carries.

use psquad_models::bundled;
use psquad_psystem::{
    Checkpoint, Draw, Engine, Failure, Lease, Leased, Limits, Pass, PassReport, Port, Program, Progress,
    RuleId, Script, Source, StoredFault, Tally,
};

use crate::context::{from_traceparent, to_traceparent};
use crate::record::{all, number, wide};
use crate::{Assignment, Call, HostedCell, IncomingArc, PROTOCOL, Report, WireError, wire};

impl From<Pass> for wire::call::Pass {
    fn from(pass: Pass) -> Self {
        match pass {
            Pass::Step => Self::Step,
            Pass::Probe => Self::Probe,
            Pass::Deliver => Self::Settle,
        }
    }
}

impl From<wire::call::Pass> for Pass {
    fn from(pass: wire::call::Pass) -> Self {
        match pass {
            wire::call::Pass::Step => Self::Step,
            wire::call::Pass::Probe => Self::Probe,
            wire::call::Pass::Settle => Self::Deliver,
        }
    }
}

impl From<Call> for wire::Call {
    fn from(Call { step, pass, awaited, lease, span }: Call) -> Self {
        let (pass, traceparent) = (wire::call::Pass::from(pass).into(), to_traceparent(&span));
        let lease = lease.map(|lease| wire::Lease { progress: totals(lease.progress), until: lease.until });
        Self { step, pass, awaited: awaited.into_vec(), traceparent, lease: lease.map(Box::new) }
    }
}

impl From<wire::Call> for Call {
    fn from(call: wire::Call) -> Self {
        let (step, pass, span) = (call.step, call.pass().into(), from_traceparent(&call.traceparent, None));
        let lease = call.lease.map(|lease| Lease { progress: progress(lease.progress), until: lease.until });
        let lease = lease.filter(|lease| pass == Pass::Step && lease.progress.next_step() == step);
        Self { step, pass, awaited: call.awaited.into(), lease: lease.map(Box::new), span }
    }
}

fn totals(progress: Progress) -> Option<wire::Checkpoint> {
    Some(Checkpoint { progress, cells: Vec::new() }.into())
}

fn progress(totals: Option<wire::Checkpoint>) -> Progress {
    Checkpoint::from(totals.unwrap_or_default()).progress
}

impl From<Report> for wire::Report {
    fn from(Report { step, pass, cells, sent_to, leased }: Report) -> Self {
        let Tally { evolved, fired, messages, symbols, digest, growth, carried, disturbed } = cells.tally;
        let leased = leased
            .map(|steps| wire::Leased { progress: totals(steps.progress), records: all(steps.records) });
        let failure = |Failure { step, cell, rule, cause }| wire::Failure {
            step,
            cell,
            rule: rule.map(|rule| rule.0),
            cause,
        };
        Self {
            step,
            pass: wire::call::Pass::from(pass).into(),
            evolved,
            fired,
            messages,
            symbols: wide(symbols),
            digest: wide(digest),
            growth,
            carried,
            failure: cells.failure.map(failure),
            awake: cells.awake,
            sent_to: sent_to.into_vec(),
            records: all(cells.records),
            receipts: all(cells.receipts),
            disturbed,
            wake_at: cells.wake_at,
            leased: leased.map(Box::new),
        }
    }
}

impl From<wire::Report> for Report {
    fn from(report: wire::Report) -> Self {
        let wire::Report {
            step, evolved, fired, messages, growth, carried, awake, disturbed, wake_at, ..
        } = report;
        let (pass, symbols, digest) = (report.pass().into(), number(report.symbols), number(report.digest));
        let tally = Tally { evolved, fired, messages, symbols, digest, growth, carried, disturbed };
        let failure =
            |wire::Failure { step, cell, rule, cause }| Failure { step, cell, rule: rule.map(RuleId), cause };
        let (records, receipts) = (all(report.records), all(report.receipts));
        let cells =
            PassReport { tally, failure: report.failure.map(failure), records, receipts, awake, wake_at };
        let leased = report.leased.map(|steps| {
            Box::new(Leased { progress: progress(steps.progress), records: all(steps.records) })
        });
        Self { step, pass, cells, sent_to: report.sent_to.into(), leased }
    }
}

/// Leaves what belongs to the network for the caller to fill in: the senders, the patience and tracing.
impl From<Assignment> for wire::Load {
    fn from(Assignment { node, engine, clock, keep_records, cells, incoming }: Assignment) -> Self {
        let Source { name, text, native, constants } = engine.program().source().clone();
        let script = engine.script().into_iter().flat_map(Script::iter);
        let functor =
            |(name, arity): &(String, usize)| wire::Functor { name: name.clone(), arity: *arity as u64 };
        let arc =
            |(Port { cell, id, child, parent }, node)| wire::OutgoingArc { cell, id, node, child, parent };
        let cell = |HostedCell { saved, id, outgoing }| wire::HostedCell {
            saved: Some(saved.into()),
            id,
            outgoing: outgoing.into_iter().map(arc).collect(),
        };
        Self {
            protocol: PROTOCOL,
            node,
            program: Some(wire::Program { name, text, native, constants: constants.into_iter().collect() }),
            vocabulary: engine.vocabulary().signatures().iter().map(functor).collect(),
            seed: engine.seed(),
            fair_draw: engine.draw() == Draw::Fair,
            script: script.map(|(step, id, picks)| wire::Picks { step, id, picks: picks.to_vec() }).collect(),
            faults: engine
                .faults()
                .stored()
                .into_iter()
                .map(|StoredFault { spec, cells }| wire::Fault { spec, cells })
                .collect(),
            max_instances: engine.limits().max_instances,
            max_symbols: engine.limits().max_symbols,
            steps: clock,
            keep_records,
            cells: cells.into_iter().map(cell).collect(),
            incoming: incoming
                .iter()
                .map(|&IncomingArc { from, to, node }| wire::IncomingArc { from, to, node })
                .collect(),
            ..Self::default()
        }
    }
}

impl Assignment {
    /// Reads a node's share. A program written in Rust must be bundled, or among `natives`.
    pub fn from_wire(load: wire::Load, natives: &[Program]) -> Result<Self, WireError> {
        let wire::Load { node, seed, max_instances, max_symbols, steps: clock, keep_records, .. } = load;
        let wire::Program { name, text, native, constants } = load.program.unwrap_or_default();
        let constants = constants.into_iter().collect();
        let program = bundled::from_source(&Source { name, text, native, constants }, natives)?;
        let signatures: Vec<_> =
            load.vocabulary.into_iter().map(|one| (one.name, one.arity as usize)).collect();
        let engine = Engine::new(program, seed, Limits { max_instances, max_symbols, ..Limits::default() });
        let draw = if load.fair_draw { Draw::Fair } else { Draw::Format1 };
        let script = load.script.into_iter().map(|wire::Picks { step, id, picks }| (step, id, picks));
        let engine = engine.with_draw(draw).with_script(script.collect()).with_vocabulary(&signatures);
        let engine = engine.ok_or(WireError::Inconsistent("the vocabulary is not that of the program"))?;
        let faults = load.faults.into_iter().map(|wire::Fault { spec, cells }| StoredFault { spec, cells });
        let engine = engine.with_faults(&faults.collect::<Vec<_>>());
        let engine = engine.or(Err(WireError::Inconsistent("a fault cannot be read")))?;

        let arc =
            |wire::OutgoingArc { cell, id, node, child, parent }| (Port { cell, id, child, parent }, node);
        let cell = |wire::HostedCell { saved, id, outgoing }| HostedCell {
            saved: saved.unwrap_or_default().into(),
            id,
            outgoing: outgoing.into_iter().map(arc).collect(),
        };
        let incoming =
            load.incoming.iter().map(|&wire::IncomingArc { from, to, node }| IncomingArc { from, to, node });
        let cells = load.cells.into_iter().map(cell).collect();
        Ok(Self { node, engine, clock, keep_records, cells, incoming: incoming.collect() })
    }
}
