//! The later steps in which cells want a turn.

use std::collections::BTreeSet;

/// Who wants a turn in which later step. Only faults set alarms: a late message, a `put`, a thaw.
#[derive(Clone, Debug, Default)]
pub struct Alarms(BTreeSet<(u64, u32)>);

impl Alarms {
    /// Sets an alarm. Setting it again changes nothing.
    pub fn set(&mut self, step: u64, owner: u32) {
        self.0.insert((step, owner));
    }

    /// The step of the first.
    #[inline]
    pub fn first(&self) -> Option<u64> {
        if self.0.is_empty() { None } else { self.0.first().map(|(step, _)| *step) }
    }

    /// Takes out an alarm that is due by `step`, until there are none.
    #[inline(always)]
    pub fn ring(&mut self, step: u64) -> Option<u32> {
        self.first().filter(|&first| first <= step)?;
        self.0.pop_first().map(|(_, owner)| owner)
    }
}
