//! A cell as a tokio task. It alone owns its state, its content and its outgoing arcs.

use std::sync::Arc;

use psquad_psystem::{Address, Cell};

use super::arcs::OutgoingArcs;
use super::mail::{Letter, Mail, Mailbox, Tick, ToClock};
use super::steppers::Steppers;
use crate::spans::CellSpans;

#[derive(Debug)]
pub(super) struct Actor {
    pub(super) at: Address,
    pub(super) cell: Cell,
    pub(super) mailbox: Mailbox,
    /// What has come, and is not yet in the content.
    pub(super) letters: Vec<Letter>,
    /// Its only way to other cells.
    pub(super) children: OutgoingArcs,
    pub(super) clock: ToClock,
    pub(super) steppers: Arc<Steppers>,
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
                    Ok(Mail::Letter(letter)) => self.keep(letter),
                    Ok(Mail::Tick(tick)) => self.take_turn(&tick),
                    Ok(Mail::Save { with_content }) => {
                        self.clock.saved(self.cell.save(self.at.cell, with_content))
                    }
                    Ok(Mail::Move) | Err(_) => return self,
                }
            }
        }
    }

    fn keep(&mut self, letter: Letter) {
        if let Some(spans) = &mut self.spans {
            spans.arrive(letter.step, letter.incoming(), &letter.span);
        }
        self.letters.push(letter);
    }

    /// Takes in what was sent before this step, applies the rules, and sends to its children.
    fn take_turn(&mut self, tick: &Tick) {
        let Self { at, cell, letters, children, clock, steppers, spans, .. } = self;
        let stepper = &mut *steppers.lend(tick);
        // A parent that has already had its turn may have sent a letter in this very step.
        let is_due = |letter: &Letter| letter.step < tick.step;
        let mail = letters.iter().filter(|letter| is_due(letter)).map(Letter::incoming);

        let span =
            spans.as_mut().and_then(|spans| spans.turn(tick.step, tick.pass, &tick.span, cell, mail.clone()));
        let mut woken = Default::default();
        let wake = stepper.turn(cell, *at, mail, children, |port_range, entries| {
            let span = span.as_ref().and_then(|span| span.parent());
            children.send(port_range, Letter::new(tick, at.cell, entries, span), &mut woken);
        });
        if let Some(span) = span {
            span.end(stepper.report().records.last());
        }

        for letter in letters.extract_if(.., |letter| is_due(letter)) {
            if letter.wants_receipt {
                stepper.write_receipt(letter.step, letter.incoming(), at.cell);
            }
        }
        clock.turn_done(wake, woken, stepper);
    }
}
