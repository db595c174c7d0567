//! Conversions of records and checkpoints.

use psquad_psystem::{
    Applied, CellRecord, Checkpoint, GateReason, MessageCounts, Progress, Receipt, Rejection, RuleId,
    SavedCell, SavedFaultState, Sent, State, StepRecord, Vanished,
};

use crate::wire;
use crate::wire::rejection::Reason;

pub(crate) fn to_wide(number: u128) -> Option<wire::Wide> {
    (number != 0).then_some(wire::Wide { low: number as u64, high: (number >> 64) as u64 })
}

pub(crate) fn from_wide(wide: Option<wire::Wide>) -> u128 {
    wide.map_or(0, |wire::Wide { low, high }| u128::from(high) << 64 | u128::from(low))
}

pub(crate) fn convert_all<A, B: From<A>>(items: Vec<A>) -> Vec<B> {
    items.into_iter().map(B::from).collect()
}

impl From<StepRecord> for wire::StepRecord {
    fn from(StepRecord { step, cells, receipts, rejections }: StepRecord) -> Self {
        Self {
            step,
            cells: convert_all(cells),
            receipts: convert_all(receipts),
            rejections: convert_all(rejections),
            skipped: 0,
        }
    }
}

impl From<wire::StepRecord> for StepRecord {
    fn from(wire::StepRecord { step, cells, receipts, rejections, .. }: wire::StepRecord) -> Self {
        Self {
            step,
            cells: convert_all(cells),
            receipts: convert_all(receipts),
            rejections: convert_all(rejections),
        }
    }
}

impl From<CellRecord> for wire::CellRecord {
    fn from(CellRecord { cell, state, applied, consumed, produced, sent, vanished }: CellRecord) -> Self {
        let applied =
            applied.into_iter().map(|one| wire::Applied { rule: one.rule.0, times: to_wide(one.times) });
        let sent = sent.into_iter().map(|Sent { to, table }| wire::Sent { to, table });
        let vanished =
            vanished.into_iter().map(|Vanished { address, table }| wire::Vanished { address, table });
        Self {
            cell,
            state: state.0,
            applied: applied.collect(),
            consumed,
            produced,
            sent: sent.collect(),
            vanished: vanished.collect(),
        }
    }
}

impl From<wire::CellRecord> for CellRecord {
    fn from(
        wire::CellRecord { cell, state, applied, consumed, produced, sent, vanished }: wire::CellRecord,
    ) -> Self {
        let applied =
            applied.into_iter().map(|one| Applied { rule: RuleId(one.rule), times: from_wide(one.times) });
        let sent = sent.into_iter().map(|wire::Sent { to, table }| Sent { to, table });
        Self {
            cell,
            state: State(state),
            applied: applied.collect(),
            consumed,
            produced,
            sent: sent.collect(),
            vanished: vanished
                .into_iter()
                .map(|wire::Vanished { address, table }| Vanished { address, table })
                .collect(),
        }
    }
}

impl From<Receipt> for wire::Receipt {
    fn from(Receipt { step, from, to, hash }: Receipt) -> Self {
        Self { step, from, to, hash: to_wide(hash) }
    }
}

impl From<wire::Receipt> for Receipt {
    fn from(wire::Receipt { step, from, to, hash }: wire::Receipt) -> Self {
        Self { step, from, to, hash: from_wide(hash) }
    }
}

impl From<Rejection> for wire::Rejection {
    fn from(Rejection { reason, step, arc, peer }: Rejection) -> Self {
        let reason = match reason {
            GateReason::Token => Reason::Token,
            GateReason::Run => Reason::Run,
            GateReason::Arc => Reason::Arc,
            GateReason::Step => Reason::Step,
            GateReason::Malformed => Reason::Malformed,
        };
        let (from, to) = arc.unzip();
        Self { reason: reason.into(), step, from, to, peer }
    }
}

impl From<wire::Rejection> for Rejection {
    fn from(rejection: wire::Rejection) -> Self {
        let reason = match rejection.reason() {
            Reason::Token => GateReason::Token,
            Reason::Run => GateReason::Run,
            Reason::Arc => GateReason::Arc,
            Reason::Step => GateReason::Step,
            Reason::Malformed => GateReason::Malformed,
        };
        Self { reason, step: rejection.step, arc: rejection.from.zip(rejection.to), peer: rejection.peer }
    }
}

impl From<SavedCell> for wire::SavedCell {
    fn from(SavedCell { cell, state, hash, table, faults }: SavedCell) -> Self {
        let faults = faults.map(|state| Box::new((*state).into()));
        Self { cell, state: state.0, hash: to_wide(hash), table, faults }
    }
}

impl From<wire::SavedCell> for SavedCell {
    fn from(wire::SavedCell { cell, state, hash, table, faults }: wire::SavedCell) -> Self {
        let faults = faults.map(|state| Box::new((*state).into()));
        Self { cell, state: State(state), hash: from_wide(hash), table, faults }
    }
}

impl From<SavedFaultState> for wire::FaultState {
    fn from(SavedFaultState { late, counts, hit_by, fired_in, last_late }: SavedFaultState) -> Self {
        let MessageCounts { dropped, delayed, repeated } = counts;
        let late = late.into_iter().map(|(step, table)| wire::Late { step, table }).collect();
        let last_late = last_late.into_iter().map(|(from, step)| wire::LastLate { from, step }).collect();
        Self { late, dropped, delayed, repeated, hit_by, fired_in, last_late }
    }
}

impl From<wire::FaultState> for SavedFaultState {
    fn from(
        wire::FaultState { late, dropped, delayed, repeated, hit_by, fired_in, last_late }: wire::FaultState,
    ) -> Self {
        let late = late.into_iter().map(|wire::Late { step, table }| (step, table)).collect();
        let last_late = last_late.into_iter().map(|wire::LastLate { from, step }| (from, step)).collect();
        Self { late, counts: MessageCounts { dropped, delayed, repeated }, hit_by, fired_in, last_late }
    }
}

impl From<Checkpoint> for wire::Checkpoint {
    fn from(Checkpoint { progress, cells }: Checkpoint) -> Self {
        let Progress { clock, steps, messages, symbols, vanished, digest, fired, firing, held } = progress;
        let (first_firing, last_firing) = firing.unwrap_or_default();
        Self {
            steps,
            messages,
            symbols: to_wide(symbols),
            digest: to_wide(digest),
            fired,
            first_firing,
            last_firing,
            held,
            vanished,
            cells: convert_all(cells),
            quiet_steps: clock - steps,
        }
    }
}

impl From<wire::Checkpoint> for Checkpoint {
    fn from(checkpoint: wire::Checkpoint) -> Self {
        let wire::Checkpoint { steps, messages, fired, first_firing, last_firing, held, vanished, .. } =
            checkpoint;
        let symbols = from_wide(checkpoint.symbols);
        let digest = from_wide(checkpoint.digest);
        let firing = (first_firing > 0).then_some((first_firing, last_firing));
        let clock = steps.saturating_add(checkpoint.quiet_steps);
        Self {
            progress: Progress { clock, steps, messages, symbols, vanished, digest, fired, firing, held },
            cells: convert_all(checkpoint.cells),
        }
    }
}
