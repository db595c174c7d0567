//! One of the run's own nodes breaks a rule, and the gate or the audit catches it.

use std::sync::Arc;

use psquad_proto::{Batch, CHUNK_BYTES, Message, wire};
use psquad_psystem::Entry;

use super::relay::{Relay, assert_delivered, in_step};
use super::rogue::Step;
use crate::support::Ran;

const ALL: &[u64] = &[1, 2, 3, 4];
const IMPATIENT: &[&str] = &["--connect-timeout", "3"];
const THE_ARC: &str = "the arc 1 -> 2";

/// A recorded run, with the violations that its audit lists.
fn planted(tamper: impl FnMut(&mut Step<'_>) + Send + 'static) -> (Ran, Vec<String>) {
    let mut relay = Relay::new();
    (relay.record(&[], tamper), relay.violations())
}

fn message<'a>(step: &'a mut Step<'_>) -> &'a mut Message {
    &mut step.batch.as_mut().unwrap().messages[0]
}

/// The step's frame with other counts, so that it would show if a cell got it.
fn forgery(step: &Step<'_>) -> wire::Frame {
    let mut batch = step.batch.clone().unwrap();
    Arc::make_mut(&mut batch.messages[0].entries)[0].count = 99;
    step.frame(&batch)
}

/// Takes the batch away, and tells the coordinator of none. The sender's account still has it.
fn withhold(step: &mut Step<'_>) -> Option<Batch> {
    step.report.sent_to.clear();
    step.batch.take()
}

#[test]
fn a_rogue_that_behaves_is_clean() {
    let (ran, violations) = planted(|_| {});
    assert_eq!(violations, [""; 0]);
    assert_delivered(&ran.exits(0), ALL);
}

#[test]
fn a_frame_of_another_run_is_refused() {
    let (ran, violations) = planted(in_step(2, |step| {
        step.send(wire::Frame { run: !step.incarnation.run, ..forgery(step) });
        step.send(wire::Frame { incarnation: step.incarnation.number + 1, ..forgery(step) });
    }));
    assert_eq!(violations, ["refused-run", "refused-run"]);
    assert_delivered(&ran.exits(1).complains("refused a frame of step 2 from node 1: wrong run"), ALL);
}

#[test]
fn a_frame_of_an_older_incarnation_is_dropped_and_nobodys_fault() {
    let (ran, violations) =
        planted(in_step(2, |step| step.send(wire::Frame { incarnation: 0, ..forgery(step) })));
    assert_eq!(violations, [""; 0]);
    assert_delivered(&ran.exits(0), ALL);
}

#[test]
fn a_message_against_an_arc_is_refused() {
    let (ran, violations) = planted(in_step(2, |step| {
        let from_cell_3 = Message { from: 2, ..message(step).clone() };
        step.batch.as_mut().unwrap().messages.push(from_cell_3);
    }));
    assert_eq!(violations, ["against-arc 3>2 @2", "refused-arc 3>2", "unsent 3>2 @2"]);
    assert_delivered(
        &ran.exits(1).complains("refused a message 3 -> 2 of step 2 from node 1: wrong arc"),
        ALL,
    );
}

#[test]
fn a_message_for_a_cell_that_does_not_exist_is_refused() {
    let (ran, violations) = planted(in_step(2, |step| message(step).to.push(u32::MAX)));
    assert_eq!(violations, ["against-arc 1>null @2", "refused-arc 1>null", "unsent 1>null @2"]);
    assert_delivered(&ran.exits(1).complains("1 -> ? of step 2"), ALL);
}

#[test]
fn a_batch_of_a_step_to_come_is_refused() {
    let (ran, violations) = planted(|step| match step.number {
        // So that the receiver is idle in step 4, and cannot report the arrival a pass early.
        3 => _ = withhold(step),
        4 => step.batch.as_mut().unwrap().step = u64::MAX,
        _ => {}
    });
    assert_eq!(violations, ["lost 1>2 @3", "lost 1>2 @4", "refused-step 1>2", "unsent 1>2 @4"]);
    assert_delivered(&ran.exits(1).complains("wrong step"), &[1, 2]);
}

#[test]
fn a_malformed_batch_is_refused_and_not_waited_for() {
    // Not protobuf; and a message from cell 1 to cell 2 whose symbol the run does not have.
    for chunk in [&[0xff][..], &[0x0a, 6, 0x12, 1, 1, 0x1a, 1, 0x7e]] {
        let (ran, violations) = planted(in_step(2, move |step| {
            let batch = step.batch.take().unwrap();
            step.send(wire::Frame { chunk: chunk.into(), ..step.frame(&batch) });
        }));
        assert_eq!(violations, ["lost 1>2 @2", "refused-malformed"]);
        assert_delivered(&ran.exits(1).complains("step 2 from node 1: malformed"), &[1, 3, 4]);
    }
}

#[test]
fn a_repeated_message_is_delivered_once() {
    let (ran, violations) = planted(in_step(2, |step| step.send(step.frame(step.batch.as_ref().unwrap()))));
    assert_eq!(violations, ["refused-step 1>2", "repeated 1>2 @2"]);
    assert_delivered(&ran.exits(1), ALL);
}

#[test]
fn a_late_message_is_refused() {
    let mut held = None;
    let (ran, violations) = planted(move |step| match step.number {
        2 => held = withhold(step),
        3 => step.send(step.frame(held.as_ref().unwrap())),
        _ => {}
    });
    assert_eq!(violations, ["late 1>2 @2", "refused-step 1>2"]);
    assert_delivered(&ran.exits(1), &[1, 3, 4]);
}

#[test]
fn a_batch_that_is_not_the_announced_one_is_a_loss() {
    let swap = |step: &mut Step<'_>| {
        if step.incarnation.number == 1 {
            step.send(forgery(step));
            step.batch = None;
        }
    };
    let ran = Relay::new().run(&[], in_step(2, swap));
    ran.exits(3).complains(THE_ARC).complains("what arrived of step 2 is not what was sent");

    let (ran, violations) = planted(in_step(2, swap));
    assert_eq!(violations, [""; 0]);
    assert_delivered(&ran.exits(0).complains("going back to the checkpoint"), ALL);
}

#[test]
fn only_the_audit_sees_a_lost_message() {
    let (ran, violations) = planted(in_step(2, |step| _ = withhold(step)));
    assert_eq!(violations, ["lost 1>2 @2"]);
    assert_delivered(&ran.exits(0), &[1, 3, 4]);
}

#[test]
fn only_the_audit_sees_a_message_that_its_own_sender_changes() {
    let (ran, violations) =
        planted(in_step(2, |step| Arc::make_mut(&mut message(step).entries)[0].count = 5));
    assert_eq!(violations, ["changed 1>2 @2"]);
    assert_eq!(ran.exits(0).json()["configuration"]["2"]["content"]["got(2)"], 5);
}

#[test]
fn only_the_audit_sees_a_message_that_its_sender_keeps_quiet_about() {
    let (ran, violations) = planted(in_step(2, |step| step.report.cells.records[0].sent.clear()));
    assert_eq!(violations, ["unsent 1>2 @2"]);
    assert_delivered(&ran.exits(0), ALL);
}

#[test]
fn a_batch_that_is_claimed_and_never_sent_ends_the_run() {
    let ran = Relay::new().run(IMPATIENT, in_step(2, |step| step.batch = None));
    ran.exits(3).complains(THE_ARC).complains("nothing came");
}

#[test]
fn an_oversized_frame_ends_the_run_and_not_the_node() {
    let ran = Relay::new().run(
        &[],
        in_step(2, |step| {
            let batch = step.batch.take().unwrap();
            step.send(wire::Frame { chunk: vec![0; 5 * CHUNK_BYTES].into(), ..step.frame(&batch) });
        }),
    );
    ran.exits(3).complains(THE_ARC).complains("too large");
}

#[test]
fn a_refusal_stays_in_the_recording_through_a_recovery() {
    for incarnation in [1, 2] {
        let mut relay = Relay::new();
        let ran = relay.record(&["--checkpoint-every", "100"], move |step| {
            // In the first incarnation its step is not yet recorded, and in the second it already is.
            if [(1, 1, 4), (2, 2, 1)].contains(&(incarnation, step.incarnation.number, step.number)) {
                step.send(wire::Frame { run: !step.incarnation.run, ..forgery(step) });
            }
            if (step.incarnation.number, step.number) == (1, 4) {
                step.batch = None;
                step.send(wire::Frame { chunk: vec![0; 5 * CHUNK_BYTES].into(), ..Default::default() });
            }
        });
        assert_delivered(&ran.exits(1).complains("going back to the checkpoint"), ALL);
        assert_eq!(relay.violations(), ["refused-run"], "planted in incarnation {incarnation}");
    }
}

#[test]
fn counts_that_overflow_end_the_run_and_not_the_node() {
    let ran = Relay::new().run(
        &[],
        in_step(2, |step| {
            let entries = &mut message(step).entries;
            let most = Entry { count: u64::MAX, ..entries[0].clone() };
            *entries = [most.clone(), most].into();
        }),
    );
    ran.exits(2).complains("as its messages arrive");
}
