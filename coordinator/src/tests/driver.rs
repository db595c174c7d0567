//! A run that is stepped, paused and changed by hand.

use std::time::Duration;

use psquad_psystem::{Limits, RunSpec};

use super::{GOSSIP, Transcript, spec};
use crate::{CoordinatorError, Driver, Mode, Observer, RunOptions, run};

const FAULTS: [&str; 3] = ["delay *>2 at 4.. by 0..3", "put 3 at 7: t(1) new", "crash 1 at 10"];

fn gossip() -> RunSpec {
    spec(GOSSIP, "sample", 0, Limits { max_steps: 15, ..Limits::default() })
}

#[test]
fn faults_that_are_added_on_the_way_give_the_run_that_has_them_from_the_start() {
    let mut whole = gossip();
    FAULTS.iter().for_each(|fault| whole.add_fault(fault).unwrap());
    let mut expected = Transcript::new(&whole);
    let result = expected.watch_inline();
    for mode in [Mode::Inline, Mode::Actors { threads: None }] {
        let (options, mut found) =
            (RunOptions { with_contents: true, ..RunOptions::new(mode) }, Transcript::new(&whole));
        let mut driver = Driver::start(&gossip(), &options, &mut found).unwrap();
        for (fault, step) in whole.engine().faults().iter().zip([3, 6, 9]) {
            driver.run_to(step - 1);
            driver.step();
            driver.idle(Duration::ZERO);
            assert_eq!((driver.clock(), driver.is_over()), (step, false));
            let mut amended = driver.spec().clone();
            amended.inject(fault).unwrap();
            driver.amend(amended).unwrap();
        }
        let finished = driver.finish();
        assert_eq!((found.conclude(finished), &found.records), (result.clone(), &expected.records));
    }
}

#[test]
fn a_pause_comes_after_the_record_of_its_step() {
    let (spec, options) = (gossip(), RunOptions::new(Mode::Inline));
    let mut found = Transcript::new(&spec);
    let mut driver = Driver::start(&spec, &options, &mut found).unwrap();
    driver.run_to(4);
    driver.interrupt();
    assert!(matches!(driver.finish(), Err(CoordinatorError::Interrupted(4))));
    assert!(found.records.iter().map(|record| record.step).eq(1..=4));
}

#[test]
fn a_node_that_alone_has_work_takes_many_steps_for_each_barrier() {
    struct Barriers(u64);
    impl Observer for Barriers {
        fn stepped(&mut self, _: u64) -> bool {
            self.0 += 1;
            true
        }
    }
    let token = "start S\ngeneral t\nS t ->min S down(t)\n";
    let spec = spec(token, "ring:200", 0, Limits { max_steps: 5_000, ..Limits::default() });
    for mode in [Mode::Inline, Mode::Actors { threads: None }] {
        let mut barriers = Barriers(0);
        assert_eq!(run(&spec, &RunOptions::new(mode), &mut barriers).unwrap().steps, 5_000);
        assert!(barriers.0 < 2_500, "{}", barriers.0);
    }
}
