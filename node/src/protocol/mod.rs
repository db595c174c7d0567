//! A node's side of the protocol, with no I/O: inputs go in with the time, and effects come out.
//!
//! The gRPC server drives it over a real network, and the coordinator's tests over a simulated one.
//!
//! A [`Node`] passes inputs to its `Session`, which is one coordinator's, and that to its `LoadedRun`. Begin
//! there, in `loaded_run.rs`: frames go through the gate to the worker, and its batches leave as frames. A call
//! is answered after whichever input completes it: the call itself, or the last frame that it awaits.

mod error;
mod events;
mod export;
mod frames;
mod loaded_run;
mod log;
mod session;
#[cfg(test)]
mod tests;
mod tokens;

use std::collections::VecDeque;
use std::time::Instant;

pub use events::{Effect, Input, Refusal, SessionId};
pub use export::{Export, StartExport};
pub use loaded_run::Equipment;
use log::Log;
use psquad_proto::wire::event::Kind as WireEvent;
use psquad_proto::{Incarnation, NodeId};
use session::Session;

/// Serves one coordinator after another. After each call, [`Self::poll`] gives what is to be done.
#[derive(Debug)]
pub struct Node {
    equipment: Equipment,
    session: Option<Session>,
    latest: SessionId,
    effects: VecDeque<Effect>,
    log: Log,
}

impl Node {
    /// A node that no coordinator has yet.
    pub fn new(equipment: Equipment) -> Self {
        Self { equipment, session: None, latest: 0, effects: VecDeque::new(), log: Log::default() }
    }

    /// A coordinator opens a control stream. If it may, the streams of any earlier session are void.
    pub fn open_control(&mut self, incarnation: Incarnation, peer: &str) -> Result<SessionId, Refusal> {
        if self.session.as_ref().is_some_and(|session| !session.incarnation().precedes(incarnation)) {
            self.log.refused_coordinator(incarnation, peer);
            return Err(Refusal::Busy);
        }
        self.end("the coordinator reloads it");
        self.effects.clear();

        self.session = Some(Session::new(incarnation));
        self.latest += 1;
        Ok(self.latest)
    }

    /// Somebody opens a stream for messages, with an incarnation and a token. Gives the node that it is from.
    pub fn open_arcs(
        &mut self,
        claim: Option<(Incarnation, String)>,
        peer: &str,
        now: Instant,
    ) -> Result<(SessionId, NodeId), Refusal> {
        let admit = |session: &mut Session| session.admit(claim, peer, now, &mut self.effects);
        let admitted = self.session.as_mut().map_or(Err(Refusal::Idle), admit);
        admitted
            .map(|node| (self.latest, node))
            .inspect_err(|&refusal| self.log.refused_stream(refusal, peer))
    }

    /// Takes in what a stream has brought, unless its session is over.
    ///
    /// It may take many steps under a lease, and so asks for the time more than once.
    pub fn handle(&mut self, from: SessionId, input: Input, mut now: impl FnMut() -> Instant) {
        let Some(session) = self.session.as_mut().filter(|_| from == self.latest) else { return };
        let taken = match input {
            Input::Command(part) => session.obey(part, &self.equipment, now(), &mut self.effects),
            Input::Frame(node, frame) => session.take_frame(node, frame, now()),
            Input::Broken(broken) => {
                self.effects.push_back(Effect::Tell(WireEvent::Broken(broken)));
                Ok(())
            }
            Input::Hangup => return self.end("the coordinator hung up"),
        };
        if let Err(error) = taken.and_then(|()| session.answer_if_ready(now, &mut self.effects)) {
            self.effects.push_back(Effect::Tell(WireEvent::Broken((&error).into())));
            self.end(&error.to_string());
        }
    }

    /// Gives up on another node that it has awaited for too long. Call it every few seconds.
    pub fn handle_time(&mut self, now: Instant) {
        if let Some(broken) = self.session.as_mut().and_then(|session| session.overdue(now)) {
            self.effects.push_back(Effect::Tell(WireEvent::Broken(broken)));
        }
    }

    /// The next thing to do.
    pub fn poll(&mut self) -> Option<Effect> {
        self.effects.pop_front().inspect(|effect| {
            if let Effect::Tell(WireEvent::Rejection(rejection)) = effect {
                self.log.refused_message(rejection);
            }
        })
    }

    fn end(&mut self, cause: &str) {
        if let Some(session) = self.session.take() {
            self.log.ended(session.incarnation(), session.last_step(), cause);
            self.effects.push_back(Effect::Close);
        }
    }
}
