//! A session once it is loaded: its worker, between the frames that come in and those that go out.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use psquad_proto::wire::event::Kind as Event;
use psquad_proto::{Assignment, Incarnation, NodeId, PROTOCOL, WireError, frames, wire};
use psquad_psystem::{Engine, Program};
use rustc_hash::FxHashMap;

use super::events::Effect;
use super::export::{Export, StartExport};
use super::frames::FrameReader;
use super::log::Log;
use crate::spans::{CollectorError, NodeSpans};
use crate::{Hosting, LoadError, Output, Worker};

/// Why a command cannot be obeyed.
#[derive(Debug, thiserror::Error)]
pub(super) enum CommandError {
    #[error("it speaks protocol {PROTOCOL}, and the coordinator protocol {0}")]
    Protocol(u32),
    #[error("it was sent a command that is unknown or out of turn")]
    OutOfTurn,
    #[error("it cannot read a command: {0}")]
    Wire(#[from] WireError),
    #[error("it cannot load its cells: {0}")]
    Load(#[from] LoadError),
    #[error("it cannot use the collector: {0}")]
    Collector(#[from] CollectorError),
}

/// What a node has of its own, whichever run it is loaded with.
#[derive(Debug, Default)]
pub struct Equipment {
    /// The programs in Rust that it can run, beyond the bundled.
    pub natives: Vec<Program>,
    /// Without it, a traced run's spans go only to the process's own subscriber.
    pub start_export: Option<StartExport>,
}

#[derive(Debug)]
pub(super) struct Loaded {
    incarnation: Incarnation,
    worker: Worker,
    engine: Engine,
    patience: Duration,
    senders: FxHashMap<NodeId, FrameReader>,
    last_step: u64,
    /// Whether a cell has failed. Its content is then unfit for another pass.
    failed: bool,
    export: Option<Box<dyn Export>>,
}

impl Loaded {
    pub(super) fn new(
        mut load: wire::Load,
        equipment: &Equipment,
        incarnation: Incarnation,
    ) -> Result<Self, CommandError> {
        if load.protocol != PROTOCOL {
            return Err(CommandError::Protocol(load.protocol));
        }
        let patience = Duration::from_millis(load.patience_ms.clamp(1, u32::MAX.into()));
        let tracing = load.tracing.take();
        let assignment = Assignment::from_wire(load, &equipment.natives)?;
        let (export, spans) = match equipment.start_export.zip(tracing) {
            Some((start, tracing)) => {
                start(tracing, &assignment).map(|(export, spans)| (Some(export), spans))?
            }
            None => (None, NodeSpans::new(&assignment, Vec::new, None)),
        };
        Log::loaded(incarnation, &assignment);
        let (engine, last_step) = (assignment.engine.clone(), assignment.clock);
        let (worker, senders) = (Worker::new(assignment, Hosting::BySize, spans)?, FxHashMap::default());
        Ok(Self { incarnation, worker, engine, patience, senders, last_step, failed: false, export })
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
        self.worker.awaited()
    }

    /// Begins to take the frames of a node whose stream has shown its token.
    pub(super) fn add_sender(&mut self, node: NodeId) {
        self.senders.insert(node, FrameReader::new(self.incarnation));
    }

    pub(super) fn call(&mut self, call: wire::Call) -> Result<(), CommandError> {
        if call.step == 0 || self.failed {
            return Err(CommandError::OutOfTurn);
        }
        self.worker.call(call.into());
        Ok(())
    }

    pub(super) fn save(&mut self, save: wire::Save, effects: &mut VecDeque<Effect>) {
        let cells = self.worker.save(save.with_contents).into_iter().map(Into::into).collect();
        self.report_rejections(effects);
        effects.push_back(Effect::Tell(Event::Saved(wire::Saved { cells, step: save.step })));
    }

    pub(super) fn flush(
        &mut self,
        flush: wire::Flush,
        effects: &mut VecDeque<Effect>,
    ) -> Result<(), CommandError> {
        let export = self.export.take().ok_or(CommandError::OutOfTurn)?;
        effects.push_back(Effect::Tell(Event::Exported(export.flush(flush))));
        Ok(())
    }

    /// Returns whether the frame was readable.
    pub(super) fn take_frame(&mut self, node: NodeId, frame: wire::Frame) -> bool {
        let Some(reader) = self.senders.get_mut(&node) else { return false };
        let step = frame.step;
        reader
            .take(frame, &self.engine)
            .map(|batch| batch.into_iter().for_each(|batch| self.worker.receive(node, batch)))
            .map_err(|reason| self.worker.refuse(node, step, reason))
            .is_ok()
    }

    /// Makes the pass that was called for, if it can.
    pub(super) fn advance(&mut self, now: impl FnMut() -> Instant, effects: &mut VecDeque<Effect>) {
        let output = self.worker.poll(now);
        self.report_rejections(effects);
        let Some(Output { batches, report }) = output else { return };
        (self.last_step, self.failed) = (report.step, report.cells.failure.is_some());
        for (node, batch) in &batches {
            effects.extend(frames(batch, self.incarnation).map(|frame| Effect::Send(*node, frame)));
        }
        let exported = self.export.as_mut().and_then(|export| export.news());
        effects.extend(exported.map(|exported| Effect::Tell(Event::Exported(exported))));
        effects.push_back(Effect::Tell(Event::Report((*report).into())));
    }

    fn report_rejections(&mut self, effects: &mut VecDeque<Effect>) {
        let rejections = self.worker.take_rejections().into_iter();
        effects.extend(rejections.map(|rejection| Effect::Tell(Event::Rejection(rejection.into()))));
    }
}
