//! A node's share of a run: its gate and its worker, between the frames that come in and those that go out.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use psquad_proto::wire::event::Kind as WireEvent;
use psquad_proto::{Assignment, Call, Incarnation, NodeId, Waybill, frames, wire};
use psquad_psystem::{Engine, Program};
use rustc_hash::FxHashMap;

use super::error::SessionError;
use super::events::Effect;
use super::export::{Export, StartExport};
use super::frames::FrameReader;
use super::log::Log;
use crate::gate::{ChangedBatch, Gate};
use crate::spans::NodeSpans;
use crate::{Answer, Hosting, Worker};

/// What a node has of its own, whichever run it is loaded with.
#[derive(Debug, Default)]
pub struct Equipment {
    /// The programs in Rust that it can run, beyond the bundled.
    pub natives: Vec<Program>,
    /// Without it, a traced run's spans go only to the process's own subscriber.
    pub start_export: Option<StartExport>,
}

#[derive(Debug)]
pub(super) struct LoadedRun {
    incarnation: Incarnation,
    gate: Gate,
    worker: Worker,
    /// The call that is not yet answered.
    call: Option<Call>,
    /// The nodes whose batches the call awaits. Those that have been heard are taken off the front.
    unheard: VecDeque<NodeId>,
    engine: Engine,
    patience: Duration,
    senders: FxHashMap<NodeId, FrameReader>,
    last_step: u64,
    /// Whether a cell has failed. Its content is then unfit for another pass.
    failed: bool,
    export: Option<Box<dyn Export>>,
}

impl LoadedRun {
    /// Takes on a share, of which `stowed` came ahead of the `load`. Gives the weight of its cells too.
    pub(super) fn new(
        stowed: wire::Stow,
        mut load: wire::Load,
        equipment: &Equipment,
        incarnation: Incarnation,
    ) -> Result<(Self, u64), SessionError> {
        load.cells = joined(stowed.cells, load.cells);
        load.incoming = joined(stowed.incoming, load.incoming);
        let patience = Duration::from_millis(load.patience_ms.clamp(1, u32::MAX.into()));
        let tracing = load.tracing.take();
        let tracing = tracing.map(|last| wire::Tracing { names: joined(stowed.names, last.names), ..last });
        let assignment = Assignment::from_wire(load, &equipment.natives)?;
        let (export, spans) = match equipment.start_export.zip(tracing) {
            Some((start, tracing)) => {
                start(tracing, &assignment).map(|(export, spans)| (Some(export), spans))?
            }
            None => (None, NodeSpans::new(&assignment, Vec::new, None)),
        };
        Log::loaded(incarnation, &assignment);
        let engine = assignment.engine.clone();
        let last_step = assignment.clock;
        let gate = Gate::new(&assignment.incoming, assignment.clock);
        let (worker, weight) = Worker::load(assignment, Hosting::BySize, spans)?;
        let run = Self {
            incarnation,
            gate,
            worker,
            call: None,
            unheard: VecDeque::new(),
            engine,
            patience,
            senders: FxHashMap::default(),
            last_step,
            failed: false,
            export,
        };
        Ok((run, weight))
    }

    /// How long another node may be silent.
    pub(super) fn patience(&self) -> Duration {
        self.patience
    }

    pub(super) fn last_step(&self) -> u64 {
        self.last_step
    }

    /// A node whose batch the call is still waiting for.
    pub(super) fn awaited(&mut self) -> Option<NodeId> {
        let step = self.call.as_ref()?.step;
        while self.unheard.pop_front_if(|&mut node| self.gate.has_heard(node, step)).is_some() {}
        self.unheard.front().copied()
    }

    /// Begins to take the frames of a node whose stream has shown its token.
    pub(super) fn add_sender(&mut self, node: NodeId) {
        self.senders.insert(node, FrameReader::new(self.incarnation));
    }

    /// Keeps a call for [`Self::answer_if_ready`].
    pub(super) fn accept_call(&mut self, call: wire::Call) -> Result<(), SessionError> {
        if call.step == 0 || self.failed {
            return Err(SessionError::OutOfTurn);
        }
        let mut call = Call::from(call);
        call.awaited.sort_unstable_by_key(|waybill| waybill.node);
        self.unheard.clear();
        self.unheard.extend(call.awaited.iter().map(|waybill| waybill.node));
        self.call = Some(call);
        Ok(())
    }

    pub(super) fn save(&mut self, save: wire::Save, effects: &mut VecDeque<Effect>) {
        let page = self.worker.save(save.into());
        self.gate.refuse_leftovers();
        self.report_rejections(effects);
        effects.push_back(Effect::Tell(WireEvent::Saved(page.into())));
    }

    pub(super) fn flush(
        &mut self,
        flush: wire::Flush,
        effects: &mut VecDeque<Effect>,
    ) -> Result<(), SessionError> {
        let export = self.export.take().ok_or(SessionError::OutOfTurn)?;
        effects.push_back(Effect::Tell(WireEvent::Exported(export.flush(flush))));
        Ok(())
    }

    /// Hands a batch to the gate with its last frame. Returns whether the frame was readable.
    pub(super) fn take_frame(&mut self, node: NodeId, frame: wire::Frame) -> bool {
        let Some(reader) = self.senders.get_mut(&node) else { return false };
        let step = frame.step;
        match reader.take(frame, &self.engine) {
            Ok(Some((batch, checksum))) => {
                self.worker.write_receipts(&batch);
                self.gate.receive(Waybill { node, checksum }, batch);
            }
            Ok(None) => {}
            Err(reason) => {
                self.gate.refuse(node, step, reason);
                return false;
            }
        }
        true
    }

    /// Answers the call, if all its batches are there.
    pub(super) fn answer_if_ready(
        &mut self,
        now: impl FnMut() -> Instant,
        effects: &mut VecDeque<Effect>,
    ) -> Result<(), SessionError> {
        if self.awaited().is_none()
            && let Some(call) = self.call.take()
        {
            let received = self
                .gate
                .open(call.step, &call.awaited)
                .map_err(|ChangedBatch { sender, step }| SessionError::ChangedBatch { sender, step })?;
            let answer = self.worker.answer(call, received, now);
            self.report_rejections(effects);
            self.send(answer, effects);
        } else {
            self.report_rejections(effects);
        }
        Ok(())
    }

    fn send(&mut self, Answer { batches, mut report }: Answer, effects: &mut VecDeque<Effect>) {
        self.last_step = report.step;
        self.failed = report.cells.failure.is_some();
        for ((node, batch), waybill) in batches.iter().zip(&mut report.sent_to) {
            debug_assert_eq!(*node, waybill.node);
            for frame in frames(batch, self.incarnation) {
                waybill.checksum = frame.add_to_checksum(waybill.checksum);
                effects.push_back(Effect::Send(*node, frame));
            }
        }
        let exported = self.export.as_mut().and_then(|export| export.news());
        effects.extend(exported.map(|exported| Effect::Tell(WireEvent::Exported(exported))));
        effects.push_back(Effect::Tell(WireEvent::Report((*report).into())));
    }

    fn report_rejections(&mut self, effects: &mut VecDeque<Effect>) {
        let rejections = self.gate.take_rejections().into_iter();
        effects.extend(rejections.map(|rejection| Effect::Tell(WireEvent::Rejection(rejection.into()))));
    }
}

fn joined<T>(mut first: Vec<T>, last: Vec<T>) -> Vec<T> {
    first.extend(last);
    first
}
