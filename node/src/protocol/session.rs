//! One control stream, from its opening to its close: its commands, and the streams that it allows.

use std::collections::VecDeque;
use std::mem::take;
use std::time::Instant;

use psquad_proto::wire::command::Kind as Command;
use psquad_proto::wire::event::Kind as WireEvent;
use psquad_proto::{Incarnation, Joiner, NodeId, wire};
use psquad_psystem::Rejection;

use super::error::SessionError;
use super::events::{Effect, Refusal};
use super::loaded_run::{Equipment, LoadedRun};
use super::tokens::Tokens;

/// Cap on the strangers' streams that are reported, so that they cannot flood the coordinator. All are refused.
const STRANGERS_REPORTED: usize = 100;

#[derive(Debug)]
pub(super) struct Session {
    incarnation: Incarnation,
    commands: Joiner,
    tokens: Tokens,
    /// The parts of its share that have come ahead of the load.
    stowed: wire::Stow,
    loaded: Option<LoadedRun>,
    /// Whether the coordinator is waiting to hear that every stream is open.
    connecting: bool,
    /// When it last had a command, or heard from another node.
    last_heard: Option<Instant>,
    strangers: usize,
}

impl Session {
    pub(super) fn new(incarnation: Incarnation) -> Self {
        Self {
            incarnation,
            commands: Joiner::default(),
            tokens: Tokens::new(incarnation),
            stowed: wire::Stow::default(),
            loaded: None,
            connecting: false,
            last_heard: None,
            strangers: 0,
        }
    }

    pub(super) fn incarnation(&self) -> Incarnation {
        self.incarnation
    }

    pub(super) fn last_step(&self) -> u64 {
        self.loaded.as_ref().map_or(0, LoadedRun::last_step)
    }

    /// Lets a stream in, or reports it.
    pub(super) fn admit(
        &mut self,
        claim: Option<(Incarnation, String)>,
        peer: &str,
        now: Instant,
        effects: &mut VecDeque<Effect>,
    ) -> Result<NodeId, Refusal> {
        let admitted = self.tokens.admit(claim);
        match admitted {
            Ok(node) => {
                if let Some(loaded) = &mut self.loaded {
                    loaded.add_sender(node);
                }
                self.last_heard = Some(now);
                self.note_connected(effects);
            }
            Err(Refusal::Gate(reason)) if self.strangers < STRANGERS_REPORTED => {
                self.strangers += 1;
                let rejection = Rejection { reason, step: None, arc: None, peer: peer.to_owned() };
                effects.push_back(Effect::Tell(WireEvent::Rejection(rejection.into())));
            }
            Err(_) => {}
        }
        admitted
    }

    pub(super) fn obey(
        &mut self,
        part: wire::Part,
        equipment: &Equipment,
        now: Instant,
        effects: &mut VecDeque<Effect>,
    ) -> Result<(), SessionError> {
        self.last_heard = Some(now);
        let Some(command) = self.commands.part::<wire::Command>(part)? else { return Ok(()) };
        match (command.kind, &mut self.loaded) {
            (Some(Command::Stow(wire::Stow { cells, incoming, names })), None) => {
                self.stowed.cells.extend(cells);
                self.stowed.incoming.extend(incoming);
                self.stowed.names.extend(names);
                effects.push_back(Effect::Tell(WireEvent::Stowed(wire::Stowed {})));
            }
            (Some(Command::Load(mut load)), None) => {
                self.tokens.expect(take(&mut load.senders));
                let (loaded, weight) =
                    LoadedRun::new(take(&mut self.stowed), *load, equipment, self.incarnation)?;
                self.loaded = Some(loaded);
                effects.push_back(Effect::Tell(WireEvent::Loaded(wire::Loaded { weight })));
            }
            (Some(Command::Connect(connect)), Some(loaded)) => {
                self.connecting = true;
                effects
                    .extend(connect.receivers.into_iter().map(|peer| Effect::Dial(peer, loaded.patience())));
            }
            (Some(Command::Call(call)), Some(loaded)) => loaded.accept_call(call)?,
            (Some(Command::Save(save)), Some(loaded)) => loaded.save(save, effects),
            (Some(Command::Flush(flush)), Some(loaded)) => loaded.flush(flush, effects)?,
            _ => return Err(SessionError::OutOfTurn),
        }
        Ok(())
    }

    pub(super) fn take_frame(
        &mut self,
        node: NodeId,
        frame: wire::Frame,
        now: Instant,
    ) -> Result<(), SessionError> {
        // Before the gate, which would blame the sender for what the link has done.
        if !frame.is_intact() {
            return Err(SessionError::ChangedFrame { sender: node });
        }
        if self.loaded.as_mut().is_some_and(|loaded| loaded.take_frame(node, frame)) {
            self.last_heard = Some(now);
        }
        Ok(())
    }

    /// Answers the coordinator's `Connect` or `Call`, if all that it waits for has come.
    pub(super) fn answer_if_ready(
        &mut self,
        now: impl FnMut() -> Instant,
        effects: &mut VecDeque<Effect>,
    ) -> Result<(), SessionError> {
        self.note_connected(effects);
        match &mut self.loaded {
            Some(loaded) => loaded.answer_if_ready(now, effects),
            None => Ok(()),
        }
    }

    fn note_connected(&mut self, effects: &mut VecDeque<Effect>) {
        if self.connecting && self.tokens.absent().is_none() {
            self.connecting = false;
            effects.push_back(Effect::Tell(WireEvent::Connected(wire::Connected {})));
        }
    }

    /// The complaint about a node whose stream or batch should have come long ago.
    ///
    /// Between two calls nothing is awaited, so the coordinator may pause for as long as it likes.
    pub(super) fn overdue(&mut self, now: Instant) -> Option<wire::Broken> {
        let loaded = self.loaded.as_mut()?;
        let sender = self.tokens.absent().filter(|_| self.connecting).or_else(|| loaded.awaited())?;
        // Longer than a sender waits, since the sender knows more about the cause.
        let limit = loaded.patience() * 2;
        self.last_heard.take_if(|since| now.saturating_duration_since(*since) > limit)?;
        Some(wire::Broken {
            cause: format!("nothing came for {limit:?}"),
            sender: Some(sender),
            ..Default::default()
        })
    }
}
