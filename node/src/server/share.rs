//! A node's loaded share of a run: its station, between the streams that come in and go out.

use std::time::Duration;

use psquad_proto::wire::event::Kind as Event;
use psquad_proto::{Assignment, Incarnation, NodeId, PROTOCOL, WireError, frames, wire};
use psquad_psystem::{Engine, Program};
use rustc_hash::FxHashMap;
use tokio::sync::mpsc;

use super::export::Export;
use super::{Events, TICK};
use crate::spans::CollectorError;
use crate::{Answer, Inlet, LoadError, Station};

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

pub(super) struct Share {
    incarnation: Incarnation,
    events: Events,
    station: Station,
    engine: Engine,
    pub(super) patience: Duration,
    senders: FxHashMap<NodeId, Inlet>,
    receivers: FxHashMap<NodeId, mpsc::UnboundedSender<wire::Frame>>,
    /// How long it has waited for other nodes and heard nothing.
    silence: Duration,
    /// Whether a cell has failed. Its content is then unfit for another pass.
    failed: bool,
    export: Option<Export>,
}

impl Share {
    pub(super) fn load(
        mut load: wire::Load,
        natives: &[Program],
        incarnation: Incarnation,
        events: Events,
    ) -> Result<Self, CommandError> {
        if load.protocol != PROTOCOL {
            return Err(CommandError::Protocol(load.protocol));
        }
        let patience = Duration::from_millis(load.patience_ms.clamp(1, u32::MAX.into()));
        let tracing = load.tracing.take();
        let assignment = Assignment::from_wire(load, natives)?;
        let (export, spans) = tracing.map(|tracing| Export::start(tracing, &assignment)).transpose()?.unzip();
        Ok(Self {
            incarnation,
            events,
            engine: assignment.engine.clone(),
            station: Station::with_spans(assignment, spans)?,
            patience,
            senders: FxHashMap::default(),
            receivers: FxHashMap::default(),
            silence: Duration::ZERO,
            failed: false,
            export,
        })
    }

    /// Begins to take the frames of a node whose stream has shown its token.
    pub(super) fn add_sender(&mut self, node: NodeId) {
        self.senders.insert(node, Inlet::new(self.incarnation));
        self.silence = Duration::ZERO;
    }

    /// The frames that it will have for a child's node.
    pub(super) fn add_receiver(&mut self, node: NodeId) -> mpsc::UnboundedReceiver<wire::Frame> {
        let (frames, queued) = mpsc::unbounded_channel();
        self.receivers.insert(node, frames);
        queued
    }

    pub(super) fn call(&mut self, call: wire::Call) -> Result<(), CommandError> {
        if call.step == 0 || self.failed {
            return Err(CommandError::OutOfTurn);
        }
        self.silence = Duration::ZERO;
        self.station.call(call.into());
        Ok(())
    }

    pub(super) fn save(&mut self, save: wire::Save) {
        let cells = self.station.save(save.with_contents).into_iter().map(Into::into).collect();
        self.report_rejections();
        self.events.tell(Event::Saved(wire::Saved { cells }));
    }

    pub(super) fn flush(&mut self, flush: wire::Flush) -> Result<(), CommandError> {
        let export = self.export.take().ok_or(CommandError::OutOfTurn)?;
        self.events.tell(Event::Exported(export.flush(flush)));
        Ok(())
    }

    pub(super) fn take_frame(&mut self, node: NodeId, frame: wire::Frame) {
        let Some(inlet) = self.senders.get_mut(&node) else { return };
        let step = frame.step;
        match inlet.take(frame, &self.engine) {
            Ok(batch) => {
                self.silence = Duration::ZERO;
                batch.into_iter().for_each(|batch| self.station.receive(node, batch));
            }
            Err(reason) => self.station.refuse(node, step, reason),
        }
    }

    /// Makes the pass that was called for, if it can.
    pub(super) fn advance(&mut self) {
        let answer = self.station.poll();
        self.report_rejections();
        let Some(Answer { batches, report }) = answer else { return };
        self.failed = report.cells.failure.is_some();
        for (node, batch) in &batches {
            // If the stream is gone, its task has said so.
            if let Some(receiver) = self.receivers.get(node) {
                frames(batch, self.incarnation).for_each(|frame| _ = receiver.send(frame));
            }
        }
        if let Some(exported) = self.export.as_mut().and_then(Export::news) {
            self.events.tell(Event::Exported(exported));
        }
        self.events.tell(Event::Report((*report).into()));
    }

    /// Gives up on a node whose batch, or whose `unopened` stream, should have come long ago.
    pub(super) fn tick(&mut self, unopened: Option<NodeId>) {
        let sender = unopened.or_else(|| self.station.awaited());
        self.silence = sender.map_or(Duration::ZERO, |_| self.silence + TICK);
        // Longer than a sender waits, since the sender knows more about the cause.
        if self.silence > self.patience * 2 + TICK {
            let cause = format!("nothing came for {:?}", std::mem::take(&mut self.silence) - TICK);
            self.events.tell(Event::Broken(wire::Broken { cause, receiver: None, sender }));
        }
    }

    fn report_rejections(&mut self) {
        for rejection in self.station.take_rejections() {
            self.events.tell(Event::Rejection(rejection.into()));
        }
    }
}
