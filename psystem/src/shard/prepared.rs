//! The turns of a program that runs in another process, which is kept busy by asking about all cells at once.

use super::Shard;

impl Shard {
    /// Takes all cells through the stages of `Stepper::turn` together: it gives them their mail, asks the
    /// program about those that step, and then takes those steps.
    #[inline(never)]
    pub(super) fn take_turns_of_command(&mut self, step: u64) {
        let Self { cells, wiring, stepper, inbox, output, .. } = self;
        let mut woken = inbox.woken().to_vec();
        woken.sort_unstable();
        let mut stepping = Vec::new();
        for slot in woken {
            let (cell, at) = (&mut cells[slot as usize], wiring.address(slot));
            stepper.receive(cell, at, inbox.mail_for(slot));
            if stepper.takes_step(cell, at) {
                stepping.push((slot, at));
            } else {
                output.schedule(slot, stepper.rest(cell, at));
            }
        }

        let engine = stepper.engine().clone();
        let asked: Vec<_> = stepping.iter().map(|&(slot, at)| (at.id, &cells[slot as usize])).collect();
        let mut prepared = engine.program().step_batch(&engine, step, &asked).into_iter();

        for (slot, at) in stepping {
            let (cell, ports) = (&mut cells[slot as usize], wiring.ports(slot));
            let evolved = stepper.evolve_as_prepared(cell, at, prepared.next());
            let wake = stepper.send_and_end_turn(cell, at, evolved, &ports, |port_range, entries| {
                output.send(wiring, at.cell, &ports.targets()[port_range], entries)
            });
            output.schedule(slot, wake);
        }
    }
}
