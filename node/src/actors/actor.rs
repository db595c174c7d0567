//! A cell as a tokio task. It alone owns its state, its content and its outgoing arcs.

use psquad_psystem::{Address, Cell, Stepper};

use super::arcs::OutgoingArcs;
use super::mail::{Letter, Mail, Mailbox, Reply, Tick, ToClock};
use super::scratch;
use crate::spans::CellSpans;

#[derive(Debug)]
pub(super) struct Actor {
    pub(super) at: Address,
    pub(super) cell: Cell,
    pub(super) mailbox: Mailbox,
    /// What has come, and is not yet usable.
    pub(super) letters: Vec<Letter>,
    /// Its only way to other cells.
    pub(super) children: OutgoingArcs,
    pub(super) clock: ToClock,
    /// In a run that somebody traces.
    pub(super) spans: Option<Box<CellSpans>>,
}

impl Actor {
    /// Awaits its mail until it is asked to move to another thread, and then gives itself back.
    #[expect(clippy::manual_async_fn, reason = "an `async fn` would hold `self` twice")]
    pub(super) fn run(mut self) -> impl Future<Output = Self> {
        async move {
            loop {
                match self.mailbox.recv().await {
                    Ok(Mail::Letter(letter)) => {
                        if letter.wants_receipt {
                            self.clock.reply(Reply::Received(scratch::receipt(&letter, self.at.cell)));
                        }
                        if let Some(spans) = &mut self.spans {
                            spans.arrive(letter.step, letter.from, &letter.symbols, &letter.span);
                        }
                        self.letters.push(letter);
                    }
                    Ok(Mail::Tick(tick)) => {
                        scratch::with_stepper(&tick, |stepper| self.take_turn(&tick, stepper))
                    }
                    Ok(Mail::Save { with_content }) => {
                        self.clock.reply(Reply::Saved(Box::new(self.cell.save(self.at.cell, with_content))));
                    }
                    Ok(Mail::Move) | Err(_) => return self,
                }
            }
        }
    }

    /// Takes in what was sent before this step, applies the rules, and sends to its children.
    fn take_turn(&mut self, tick: &Tick, stepper: &mut Stepper) {
        let Self { at, cell, letters, children, clock, spans, .. } = self;
        for letter in letters.extract_if(.., |letter| letter.step < tick.step) {
            stepper.receive(cell, *at, letter.from, &letter.symbols);
        }
        let span = spans.as_mut().and_then(|spans| spans.turn(tick.step, tick.pass, &tick.span, cell));
        let mut woken = Default::default();
        let wake = stepper.turn(cell, *at, children, |arcs, symbols| {
            let letter = Letter::new(tick, at.cell, symbols, span.as_ref().and_then(|span| span.parent()));
            children.send(arcs, letter, &mut woken);
        });
        span.into_iter().for_each(|span| span.end(stepper.report().records.last()));
        clock.turned(wake, woken, stepper);
    }
}
