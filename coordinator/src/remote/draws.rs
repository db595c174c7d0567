//! Whether a node of the first release, with its biased draw, would get a run right all the same.
//!
//! Many programs could choose among more than 64 symbols, and few runs of them do.

use psquad_psystem::{Checkpoint, Draw, RunSpec, Simulation};

/// The steps and messages that finding out is worth: about a second's work.
const MOST_WORK: u64 = 2_000_000;

/// Whether the rest of the run is the same with either draw. A run too long to try gets a no.
pub(super) fn agree(spec: &RunSpec, from: &Checkpoint) -> bool {
    let start = |draw| Simulation::resume(spec.clone().with_engine(|engine| engine.with_draw(draw)), from);
    let (Ok(mut fair), Ok(mut first)) = (start(Draw::Fair), start(Draw::Format1)) else { return false };
    let work = |clock: u64, messages: u64| clock.saturating_add(messages);
    let limit = work(from.progress.clock, from.progress.messages).saturating_add(MOST_WORK);
    while work(fair.progress().clock, fair.progress().messages) < limit {
        let step = fair.step();
        if step != first.step() || fair.progress() != first.progress() {
            return false;
        }
        if step != Ok(None) {
            return fair.finish(false) == first.finish(false);
        }
    }
    false
}

#[cfg(test)]
mod tests {
    use psquad_psystem::Limits;

    use super::*;
    use crate::tests::spec;

    #[test]
    fn the_draws_agree_until_a_cell_chooses_among_many() {
        let agrees = |symbols: u32| {
            let text = format!("start S\nS ->max T c(K) if K in 1..{symbols}\nT c(K) ->min U down(d(K))\n");
            let spec = spec(&text, "ring:5", 0, Limits::default());
            agree(&spec, &spec.first_checkpoint().unwrap())
        };
        assert!(agrees(64) && !agrees(100));
    }
}
