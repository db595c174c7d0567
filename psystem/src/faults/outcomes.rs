//! All that faults could do, whatever the seed, for a search of every choice.

use psquad_digraph::CellIndex;

use super::fault::{Action, CERTAIN, Fault, Kind, LAST_STEP};
use super::{Arrival, Faults};

impl Faults {
    /// Those that do the same with every seed, and the others.
    pub fn by_certainty(&self) -> (Self, Self) {
        let (mut certain, mut drawn) = (Self::new(self.seed), Self::new(self.seed));
        for fault in &self.all {
            let is_certain = fault.outcomes().nth(1).is_none();
            if is_certain { &mut certain } else { &mut drawn }.push(fault.clone());
        }
        (certain, drawn)
    }

    /// All that can become of the message that `from` sends to `to` in `step`, if that is at most `most` things.
    pub fn possible_arrivals(
        &self,
        step: u64,
        (from, to): (CellIndex, CellIndex),
        most: usize,
    ) -> Option<Vec<Arrival>> {
        let mut all = vec![Arrival::ON_TIME];
        for (_, fault) in self.on_arc(from, to).filter(|(_, fault)| fault.steps.contains(&step)) {
            let combined = fault.outcomes().flat_map(|own| all.iter().map(move |others| others.and(own)));
            all = Some(combined.take(most + 1).collect::<Vec<_>>()).filter(|all| all.len() <= most)?;
            all.sort_unstable();
            all.dedup();
        }
        Some(all)
    }

    /// The step after which all steps are alike, as far as these faults go.
    pub fn horizon(&self) -> u64 {
        let last_change = |fault: &Fault| match (*fault.steps.start(), *fault.steps.end()) {
            (first, LAST_STEP..) => first - 1,
            (_, last) => last,
        };
        self.all.iter().map(last_change).max().unwrap_or(0)
    }
}

impl Fault {
    /// All that it can do to a message.
    fn outcomes(&self) -> impl Iterator<Item = Arrival> {
        let (effect, chance) = match &self.kind {
            Kind::Message { effect, chance, .. } => (effect, *chance),
            _ => (&Action::Drop, 0),
        };
        let delays = if let Action::Delay(by) = effect { by.clone() } else { 0..=0 };
        let hit = move |delay| match effect {
            Action::Drop => Arrival::Dropped,
            _ => Arrival::Usable { delay, repeated: *effect == Action::Repeat },
        };
        let miss = (chance < CERTAIN).then_some(Arrival::ON_TIME);
        miss.into_iter().chain(delays.take_while(move |_| chance > 0).map(hit))
    }
}
