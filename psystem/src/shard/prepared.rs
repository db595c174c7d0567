//! The turns of a program that runs in another process, which is kept busy by asking about all cells at once.

use super::Shard;

impl Shard {
    /// Gives all cells their mail, asks the program about those that step, and then takes those steps.
    #[inline(never)]
    pub(super) fn take_prepared_turns(&mut self, step: u64) {
        let Self { cells, wiring, stepper, due, next, .. } = self;
        let mut work: Vec<_> = due.iter().collect();
        work.sort_unstable_by_key(|(slot, _)| *slot);
        let mut stepping = Vec::new();
        for (slot, mail) in work {
            let (cell, at) = (&mut cells[slot as usize], wiring.address(slot));
            stepper.receive(cell, at, mail);
            if stepper.takes_step(cell, at) {
                stepping.push((slot, at));
            } else {
                next.schedule(slot, stepper.rest(cell, at));
            }
        }

        let engine = stepper.engine().clone();
        let asked: Vec<_> = stepping.iter().map(|&(slot, at)| (at.id, &cells[slot as usize])).collect();
        let mut prepared = engine.program().step_batch(&engine, step, &asked).into_iter();

        for (slot, at) in stepping {
            let (cell, ports) = (&mut cells[slot as usize], wiring.ports(slot));
            let evolved = stepper.evolve(cell, at, prepared.next());
            let wake = stepper.end_turn(cell, at, evolved, &ports, |by, entries| {
                next.send(wiring, at.cell, &ports.targets()[by], entries)
            });
            next.schedule(slot, wake);
        }
    }
}
