use GateReason::{Arc, Malformed, Run, Step};
use psquad_psystem::{Entry, Vocabulary};

use super::*;

type Ends = (CellIndex, CellIndex);

/// Node 1 hosts cell 10, whose children are 0 and 1. Node 2 hosts cell 20, whose child is 0.
fn gate_after(steps: u64) -> Gate {
    let arcs = [(10, 0, 1), (10, 1, 1), (20, 0, 2)];
    Gate::new(&arcs.map(|(from, to, node)| IncomingArc { from, to, node }), steps)
}

/// Each message holds as many copies of a symbol as the number of its step, so that a test can tell which were delivered.
fn batch(step: u64, messages: &[(CellIndex, &[CellIndex])]) -> Batch {
    let mut vocabulary = Vocabulary::default();
    let functor = vocabulary.declare("t", 0);
    let symbol = vocabulary.symbol(functor, &[]).unwrap();
    let message = |&(from, to): &(CellIndex, &[CellIndex])| Message {
        span: None,
        from,
        to: to.into(),
        entries: [Entry { symbol: symbol.clone(), count: step }].into(),
    };
    Batch { step, messages: messages.iter().map(message).collect() }
}

/// What node 1 may send in a step.
fn honest(step: u64) -> Batch {
    batch(step, &[(10, &[0])])
}

fn waybill(node: NodeId) -> Waybill {
    Waybill { node, checksum: 7 }
}

fn open(gate: &mut Gate, step: u64, awaited: &[NodeId]) -> Vec<(u64, Ends)> {
    let awaited: Vec<Waybill> = awaited.iter().copied().map(waybill).collect();
    let mut delivered = Vec::new();
    for Message { from, to, entries, .. } in
        gate.open(step, &awaited).unwrap().into_iter().flat_map(|batch| batch.messages)
    {
        assert!(!to.is_empty());
        delivered.extend(to.iter().map(|&to| (entries[0].count, (from, to))));
    }
    delivered
}

fn refused(gate: &mut Gate) -> Vec<(GateReason, u64, Option<Ends>)> {
    gate.take_rejections().into_iter().map(|one| (one.reason, one.step.unwrap(), one.arc)).collect()
}

#[test]
fn a_step_takes_exactly_the_batches_of_the_step_before() {
    let mut gate = gate_after(0);
    gate.receive(waybill(1), batch(1, &[(10, &[0, 1])]));
    gate.receive(waybill(1), honest(2));
    assert!(gate.has_heard(1, 2) && !gate.has_heard(2, 2));
    gate.receive(waybill(2), batch(1, &[(20, &[0])]));
    assert_eq!(open(&mut gate, 1, &[]), [], "step 1 keeps what was sent in step 1");
    assert_eq!(refused(&mut gate), [(Step, 2, Some((10, 0)))], "nobody can be in step 2 yet");
    assert_eq!(open(&mut gate, 2, &[1, 2]), [(1, (10, 0)), (1, (10, 1)), (1, (20, 0))]);
    assert_eq!(refused(&mut gate), []);
}

#[test]
fn a_sender_may_stay_one_step_ahead() {
    let mut gate = gate_after(0);
    gate.receive(waybill(1), honest(1));
    for step in 2..300 {
        gate.receive(waybill(1), honest(step));
        assert_eq!(open(&mut gate, step, &[1]), [(step - 1, (10, 0))]);
    }
    assert_eq!(refused(&mut gate), []);
}

#[test]
fn a_message_along_no_arc_is_refused_and_the_rest_of_its_batch_is_not() {
    let mut gate = gate_after(0);
    gate.receive(waybill(1), batch(1, &[(10, &[2, 0, u32::MAX]), (0, &[10])]));
    assert_eq!(refused(&mut gate), [(10, 2), (10, u32::MAX), (0, 10)].map(|arc| (Arc, 1, Some(arc))));
    assert_eq!(open(&mut gate, 2, &[1]), [(1, (10, 0))]);
}

#[test]
fn a_node_cannot_use_or_block_the_arc_of_another() {
    let mut gate = gate_after(0);
    gate.receive(waybill(2), honest(1));
    let expected = Rejection { reason: Arc, step: Some(1), arc: Some((10, 0)), peer: "node 3".into() };
    assert_eq!(gate.take_rejections(), [expected]);
    gate.receive(waybill(1), honest(1));
    assert_eq!(open(&mut gate, 2, &[1, 2]), [(1, (10, 0))]);
}

#[test]
fn an_arc_carries_one_message_in_a_step() {
    let mut gate = gate_after(0);
    gate.receive(waybill(1), batch(1, &[(10, &[0, 0]), (10, &[0])]));
    gate.receive(waybill(1), honest(1));
    assert_eq!(open(&mut gate, 2, &[1]), [(1, (10, 0))]);
    gate.receive(waybill(1), honest(1));
    assert_eq!(open(&mut gate, 2, &[1]), []);
    assert_eq!(refused(&mut gate), [(Step, 1, Some((10, 0))); 4]);
}

#[test]
fn a_batch_is_late_once_its_step_is_past() {
    let mut gate = gate_after(5);
    gate.receive(waybill(1), honest(0));
    gate.receive(waybill(1), honest(5));
    open(&mut gate, 8, &[]);
    gate.receive(waybill(1), batch(7, &[]));
    assert_eq!(refused(&mut gate), [(Step, 0, Some((10, 0))), (Step, 5, Some((10, 0))), (Step, 7, None)]);
    assert_eq!(open(&mut gate, 8, &[1]), []);
}

#[test]
fn a_batch_that_its_sender_did_not_report_is_refused() {
    let mut gate = gate_after(0);
    gate.receive(waybill(1), honest(1));
    assert_eq!(open(&mut gate, 2, &[2]), []);
    gate.receive(waybill(1), honest(2));
    gate.refuse_leftovers();
    assert_eq!(refused(&mut gate), [(Step, 1, Some((10, 0))), (Step, 2, Some((10, 0)))]);
    assert_eq!(open(&mut gate, 3, &[1]), []);
}

#[test]
fn a_stale_batch_at_an_idle_node_does_not_crowd_out_one_that_is_due() {
    let mut gate = gate_after(0);
    [1, 8, 9].into_iter().for_each(|step| gate.receive(waybill(1), honest(step)));
    assert_eq!(refused(&mut gate), [(Step, 1, Some((10, 0)))]);
    assert_eq!(open(&mut gate, 9, &[1]), [(8, (10, 0))]);
    assert_eq!(open(&mut gate, 10, &[1]), [(9, (10, 0))]);
}

#[test]
fn nobody_waits_for_a_sender_that_was_refused_for_running_ahead() {
    let mut gate = gate_after(0);
    gate.receive(waybill(1), honest(u64::MAX));
    assert_eq!(open(&mut gate, 1, &[]), []);
    gate.receive(waybill(1), honest(1));
    assert!(gate.has_heard(1, 2));
    assert_eq!(open(&mut gate, 2, &[1]), []);
    assert_eq!(refused(&mut gate), [(Step, u64::MAX, Some((10, 0))), (Step, 1, Some((10, 0)))]);
}

#[test]
fn a_later_batch_does_not_hide_that_one_was_skipped() {
    let mut gate = gate_after(0);
    gate.receive(waybill(1), honest(1));
    gate.receive(waybill(1), honest(3));
    assert!(!gate.has_heard(1, 3));
}

#[test]
fn a_malformed_frame_spends_its_step_and_one_of_another_run_does_not() {
    let mut gate = gate_after(0);
    gate.refuse(1, 1, Run);
    assert!(!gate.has_heard(1, 2));
    gate.refuse(1, 1, Malformed);
    assert!(gate.has_heard(1, 2) && !gate.has_heard(1, 3));
    assert_eq!(refused(&mut gate), [(Run, 1, None), (Malformed, 1, None)]);
}

#[test]
fn a_flood_is_refused_with_bounded_memory() {
    let mut gate = gate_after(0);
    (1..=2 * MOST_REPORTED as u64).for_each(|step| gate.receive(waybill(1), honest(step)));
    assert_eq!((gate.admitted.len(), gate.take_rejections().len()), (2, MOST_REPORTED));
    assert_eq!(open(&mut gate, 2, &[1]), []);
}
