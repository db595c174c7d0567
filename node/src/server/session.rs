//! A node's part in one incarnation of a run: from the control stream's opening to its close.

use std::ops::ControlFlow::{self, Break, Continue};
use std::time::Duration;

use psquad_proto::wire::command::Kind as Command;
use psquad_proto::wire::event::Kind as Event;
use psquad_proto::{Assignment, Incarnation, Joiner, NodeId, PROTOCOL, Splittable, WireError, frames, wire};
use psquad_psystem::{Engine, Rejection};
use rustc_hash::FxHashMap;
use tokio::sync::mpsc;
use tokio_util::sync::CancellationToken;
use tonic::Status;

use super::export::Export;
use super::invitations::{Barred, Invitations};
use super::sender::send_frames;
use super::{Events, Grant, Input, ServerOptions, SessionId, SessionInput, TICK};
use crate::spans::CollectorError;
use crate::{Answer, Inlet, LoadError, Reactor, Station};

/// So many strangers' streams are reported. More are still refused, but cannot flood the coordinator.
const STRANGERS_REPORTED: usize = 100;

/// Why a command cannot be obeyed.
#[derive(Debug, thiserror::Error)]
enum CommandError {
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

pub(super) struct Session<'a> {
    id: SessionId,
    incarnation: Incarnation,
    events: Events,
    options: &'a ServerOptions,
    reactor: &'a Reactor,
    feed: mpsc::Sender<Input>,
    /// Ends the session's streams with it.
    ended: CancellationToken,
    commands: Joiner,
    invitations: Invitations,
    run: Option<Run>,
    strangers: usize,
}

/// What a session has once it is loaded.
struct Run {
    station: Station,
    engine: Engine,
    patience: Duration,
    senders: FxHashMap<NodeId, Inlet>,
    receivers: FxHashMap<NodeId, mpsc::UnboundedSender<wire::Frame>>,
    /// Whether the coordinator is waiting to hear that every stream is open.
    connecting: bool,
    /// How long it has waited for other nodes and heard nothing.
    silence: Duration,
    /// Whether a cell has failed. Its content is then unfit for another pass.
    failed: bool,
    export: Option<Export>,
}

impl<'a> Session<'a> {
    pub(super) fn new(
        id: SessionId,
        incarnation: Incarnation,
        events: Events,
        options: &'a ServerOptions,
        reactor: &'a Reactor,
        feed: mpsc::Sender<Input>,
    ) -> Self {
        let (version, advertise) =
            (env!("CARGO_PKG_VERSION").to_owned(), options.advertise.clone().unwrap_or_default());
        tell(&events, Event::Hello(wire::Hello { protocol: PROTOCOL, version, advertise }));
        let (ended, commands, invitations) =
            (CancellationToken::new(), Joiner::default(), Invitations::new(incarnation));
        Self {
            id,
            incarnation,
            events,
            options,
            reactor,
            feed,
            ended,
            commands,
            invitations,
            run: None,
            strangers: 0,
        }
    }

    pub(super) fn id(&self) -> SessionId {
        self.id
    }

    pub(super) fn grant<T>(&self, role: T) -> Grant<T> {
        Grant { session: self.id, ended: self.ended.clone(), role }
    }

    /// Whether another control stream may take the node over.
    pub(super) fn yields_to(&self, other: Incarnation) -> bool {
        self.incarnation.precedes(other) || self.events.is_closed()
    }

    /// Lets a stream in, or reports it.
    pub(super) fn admit(
        &mut self,
        claim: Option<(Incarnation, String)>,
        peer: String,
    ) -> Result<Grant<NodeId>, Status> {
        let reason = match self.invitations.admit(claim) {
            Ok(node) => {
                if let Some(run) = &mut self.run {
                    run.senders.insert(node, Inlet::new(self.incarnation));
                    run.silence = Duration::ZERO;
                }
                self.advance();
                return Ok(self.grant(node));
            }
            Err(Barred::Stale) => return Err(Status::aborted("that incarnation is over")),
            Err(Barred::Refused(reason)) => reason,
        };
        self.strangers += 1;
        if self.strangers <= STRANGERS_REPORTED {
            tell(&self.events, Event::Rejection(Rejection { reason, step: None, arc: None, peer }.into()));
        }
        Err(Status::permission_denied(reason.to_string()))
    }

    pub(super) fn handle(&mut self, input: SessionInput) -> ControlFlow<()> {
        match input {
            SessionInput::Command(command) => {
                if let Err(error) = self.obey(command) {
                    tell(
                        &self.events,
                        Event::Broken(wire::Broken { cause: error.to_string(), ..Default::default() }),
                    );
                    return Break(());
                }
            }
            SessionInput::Frame(node, frame) => self.take_frame(node, frame),
            SessionInput::Broken(broken) => tell(&self.events, Event::Broken(broken)),
            SessionInput::Hangup => return Break(()),
        }
        self.advance();
        Continue(())
    }

    /// Gives up on a node whose stream or batch should have come long ago.
    pub(super) fn tick(&mut self) -> ControlFlow<()> {
        if let Some(run) = &mut self.run {
            let unopened = self.invitations.absent().filter(|_| run.connecting);
            let sender = unopened.or_else(|| run.station.awaited());
            run.silence = sender.map_or(Duration::ZERO, |_| run.silence + TICK);
            // Longer than a sender waits, since the sender knows more about the cause.
            if run.silence > run.patience * 2 + TICK {
                let cause = format!("nothing came for {:?}", std::mem::take(&mut run.silence) - TICK);
                tell(&self.events, Event::Broken(wire::Broken { cause, receiver: None, sender }));
            }
        }
        if self.events.is_closed() { Break(()) } else { Continue(()) }
    }

    fn obey(&mut self, command: wire::Command) -> Result<(), CommandError> {
        let Some(command) = self.commands.control(command)? else { return Ok(()) };
        match (command.kind, &mut self.run) {
            (Some(Command::Load(mut load)), None) => {
                self.invitations.invite(std::mem::take(&mut load.senders));
                self.run = Some(Run::load(*load, self.options)?);
                tell(&self.events, Event::Loaded(wire::Loaded {}));
            }
            (Some(Command::Connect(connect)), Some(run)) => {
                run.connecting = true;
                for receiver in connect.receivers {
                    let (frames, queued) = mpsc::unbounded_channel();
                    run.receivers.insert(receiver.node, frames);
                    let sending = send_frames(
                        receiver,
                        self.incarnation,
                        self.options.security.clone(),
                        run.patience,
                        queued,
                    );
                    let (id, feed, ended) = (self.id, self.feed.clone(), self.ended.clone());
                    self.reactor.spawn(async move {
                        if let Some(broken) = ended.run_until_cancelled(sending).await {
                            _ = feed.send(Input::For(id, SessionInput::Broken(broken))).await;
                        }
                    });
                }
            }
            (Some(Command::Call(call)), Some(run)) if call.step > 0 && !run.failed => {
                run.silence = Duration::ZERO;
                run.station.call(call.into());
            }
            (Some(Command::Save(save)), Some(run)) => {
                let cells = run.station.save(save.with_contents).into_iter().map(Into::into).collect();
                run.report_rejections(&self.events);
                tell(&self.events, Event::Saved(wire::Saved { cells }));
            }
            (Some(Command::Flush(flush)), Some(run)) => {
                let export = run.export.take().ok_or(CommandError::OutOfTurn)?;
                tell(&self.events, Event::Exported(export.flush(flush)));
            }
            _ => return Err(CommandError::OutOfTurn),
        }
        Ok(())
    }

    fn take_frame(&mut self, node: NodeId, frame: wire::Frame) {
        let Some(run) = &mut self.run else { return };
        let Some(inlet) = run.senders.get_mut(&node) else { return };
        let step = frame.step;
        match inlet.take(frame, &run.engine) {
            Ok(batch) => {
                run.silence = Duration::ZERO;
                batch.into_iter().for_each(|batch| run.station.receive(node, batch));
            }
            Err(reason) => run.station.refuse(node, step, reason),
        }
    }

    /// Does whatever the last input has made possible.
    fn advance(&mut self) {
        let Some(run) = &mut self.run else { return };
        if run.connecting && self.invitations.absent().is_none() {
            run.connecting = false;
            tell(&self.events, Event::Connected(wire::Connected {}));
        }
        let answer = run.station.poll();
        run.report_rejections(&self.events);
        let Some(Answer { batches, report }) = answer else { return };
        run.failed = report.cells.failure.is_some();
        for (node, batch) in &batches {
            // If the stream is gone, its task has said so.
            if let Some(receiver) = run.receivers.get(node) {
                frames(batch, self.incarnation).for_each(|frame| _ = receiver.send(frame));
            }
        }
        if let Some(exported) = run.export.as_mut().and_then(Export::news) {
            tell(&self.events, Event::Exported(exported));
        }
        tell(&self.events, Event::Report(report.into()));
    }
}

impl Drop for Session<'_> {
    fn drop(&mut self) {
        self.ended.cancel();
    }
}

impl Run {
    fn load(mut load: wire::Load, options: &ServerOptions) -> Result<Self, CommandError> {
        if load.protocol != PROTOCOL {
            return Err(CommandError::Protocol(load.protocol));
        }
        let patience = Duration::from_millis(load.patience_ms.clamp(1, u32::MAX.into()));
        let tracing = load.tracing.take();
        let assignment = Assignment::from_wire(load, &options.natives)?;
        let (export, spans) = tracing.map(|tracing| Export::start(tracing, &assignment)).transpose()?.unzip();
        let engine = assignment.engine.clone();
        let (station, (senders, receivers)) = (Station::with_spans(assignment, spans)?, Default::default());
        Ok(Self {
            station,
            engine,
            patience,
            senders,
            receivers,
            connecting: false,
            silence: Duration::ZERO,
            failed: false,
            export,
        })
    }

    fn report_rejections(&mut self, events: &Events) {
        self.station
            .take_rejections()
            .into_iter()
            .for_each(|rejection| tell(events, Event::Rejection(rejection.into())));
    }
}

/// If the coordinator is gone, the session is about to end.
fn tell(events: &Events, event: Event) {
    wire::Event { kind: Some(event) }.split(|event| _ = events.send(Ok(event)));
}
