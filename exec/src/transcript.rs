//! What a command has been asked, and what it answered.

use std::collections::HashMap;

use crate::protocol::{Reply, Request};

/// The cap on a transcript's requests and their symbols, together.
const MAX_SIZE: usize = 50_000;

/// A request, and the first reply that it got.
pub(crate) struct Exchange {
    pub(crate) request: Request,
    pub(crate) reply: Reply,
}

/// The first distinct requests of some runs, with their replies.
#[derive(Default)]
pub(crate) struct Transcript {
    exchanges: Vec<Exchange>,
    positions: HashMap<Request, usize>,
    size: usize,
    /// The position of the first exchange whose request later got another reply, and that reply.
    contradiction: Option<(usize, Reply)>,
}

impl Transcript {
    pub(crate) fn add(&mut self, request: &Request, reply: &Reply) {
        if let Some(&position) = self.positions.get(request) {
            if self.contradiction.is_none() && !self.exchanges[position].reply.agrees_with(reply) {
                self.contradiction = Some((position, reply.clone()));
            }
        } else if self.size < MAX_SIZE {
            self.size += 1 + request.size();
            self.positions.insert(request.clone(), self.exchanges.len());
            self.exchanges.push(Exchange { request: request.clone(), reply: reply.clone() });
        }
    }

    pub(crate) fn exchanges(&self) -> &[Exchange] {
        &self.exchanges
    }

    /// The first exchange whose request came again and got another reply, with that reply.
    pub(crate) fn contradiction(&self) -> Option<(&Exchange, &Reply)> {
        let (position, reply) = self.contradiction.as_ref()?;
        Some((&self.exchanges[*position], reply))
    }
}
