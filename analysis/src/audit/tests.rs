#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

use psquad_psystem::{
    CellRecord, GateReason, Receipt, Rejection, Sent, State, StepRecord, decode_entries, encode_entries,
};
use serde_json::{Value, json};

use super::*;
use crate::recorded::{faulty, graph, honest, record, spec, tampered};

fn report(recording: &Recording, other: Option<&Digraph>) -> Value {
    let mut out = Vec::new();
    Audit::new(recording, other).unwrap().write_json(&mut out).unwrap();
    serde_json::from_slice(&out).unwrap()
}

fn listed(report: &Value) -> Vec<String> {
    let show = |one: &Value| {
        format!("{} {}>{} {}", one["step"], one["from"], one["to"], one["kind"].as_str().unwrap())
    };
    report["violations"].as_array().unwrap().iter().map(show).collect()
}

/// The violations of `ring:3`, whose first step has one message, from 1 to 2.
fn planted(tamper: impl FnOnce(&mut Vec<StepRecord>, Receipt)) -> Vec<String> {
    let (_folder, recording) = tampered("ring:3", "fssp", |records| {
        let first = records[0].receipts[0];
        tamper(records, first);
    });
    let report = report(&recording, None);
    assert_eq!(report["verdict"], "violated");
    listed(&report)
}

#[test]
fn the_sample_is_clean_and_its_traffic_adds_up() {
    let (_folder, recording) = honest("sample", "fssp");
    let report = report(&recording, None);
    assert_eq!((&report["verdict"], &report["messages"]), (&json!("clean"), &json!(186)));
    let traffic = report["traffic"].as_array().unwrap();
    let total = |field: &str| traffic.iter().map(|arc| arc[field].as_u64().unwrap()).sum::<u64>();
    assert_eq!((traffic.len(), total("messages"), total("symbols")), (15, 186, 229));
}

#[test]
fn every_message_of_a_duplex_run_against_an_arc_is_listed() {
    let (_folder, recording) = honest("ring:5", "fssp-duplex");
    let mut expected = Vec::new();
    for record in recording.steps().unwrap().map(Result::unwrap) {
        let back = record.receipts.iter().filter(|one| (one.from + 1) % 5 != one.to);
        expected.extend(back.map(|one| format!("{} {}>{} against-arc", one.step, one.from + 1, one.to + 1)));
    }
    assert!(!expected.is_empty());
    assert_eq!(listed(&report(&recording, None)), expected);
    assert_eq!(report(&recording, Some(&graph("ring:5").symmetric()))["verdict"], "clean");
}

#[test]
fn each_disagreement_between_the_accounts_has_its_kind() {
    assert_eq!(planted(|steps, _| steps[0].receipts.clear()), ["1 1>2 lost"]);
    assert_eq!(planted(|steps, first| steps[0].receipts.push(first)), ["1 1>2 repeated"]);
    assert_eq!(planted(|steps, first| steps[20].receipts.push(first)), ["1 1>2 repeated"]);
    assert_eq!(planted(|steps, _| steps[0].receipts[0].hash ^= 1), ["1 1>2 changed"]);
    assert_eq!(planted(|steps, _| steps[0].cells[0].sent[0].table = vec![0xff]), ["1 1>2 changed"]);
    for claimed in [1, 3] {
        let delay = |steps: &mut Vec<StepRecord>, first| {
            steps[0].receipts.clear();
            steps[2].receipts.push(Receipt { step: claimed, ..first });
        };
        assert_eq!(planted(delay), ["1 1>2 late"]);
    }
    for claimed in [0, 1, 2, u64::MAX] {
        let forged = |first| Receipt { step: claimed, hash: 0, ..first };
        assert_eq!(planted(|steps, first| steps[0].receipts.insert(0, forged(first))), ["1 1>2 unsent"]);
    }
    let backwards =
        |steps: &mut Vec<StepRecord>, first| steps[0].receipts.push(Receipt { from: 1, to: 0, ..first });
    assert_eq!(planted(backwards), ["1 2>1 against-arc", "1 2>1 unsent"]);
}

#[test]
fn a_sender_that_owns_up_to_sending_twice_is_still_at_fault() {
    let twice = |steps: &mut Vec<StepRecord>, first| {
        steps[0].cells[0].sent[0].to.push(1);
        steps[0].receipts.push(first);
    };
    assert_eq!(planted(twice), ["1 1>2 repeated"]);
}

#[test]
fn cells_that_do_not_exist_are_null() {
    let stray = planted(|steps, _| steps[0].cells[0].sent[0].to.push(u32::MAX));
    assert_eq!(stray, ["1 1>null against-arc", "1 1>null lost"]);
}

#[test]
fn each_refusal_of_a_gate_is_listed_and_a_strangers_apart() {
    use GateReason::{Arc, Malformed, Run, Step, Token};
    let refusal = |reason, step, arc| Rejection { reason, step, arc, peer: "peer".to_owned() };
    let refusals = planted(|steps, _| {
        for (reason, arc) in [(Run, None), (Malformed, None), (Arc, Some((2, 1))), (Step, Some((0, 1)))] {
            steps[4].rejections.push(refusal(reason, Some(5), arc));
        }
    });
    assert_eq!(refusals[..2], ["run", "malformed"].map(|reason| format!("5 null>null refused-{reason}")));
    assert_eq!(refusals[2..], ["5 1>2 refused-step", "5 3>2 refused-arc"]);

    let (_folder, recording) =
        tampered("ring:3", "fssp", |steps| steps[4].rejections.push(refusal(Token, None, None)));
    let report = report(&recording, None);
    assert_eq!(report["verdict"], "clean");
    assert_eq!(report["strangers"], json!([{"step": 5, "kind": "refused-token", "peer": "peer"}]));
}

#[test]
fn each_part_of_a_cells_record_is_held_against_the_rules() {
    let lies: [fn(&mut Vec<CellRecord>); 6] = [
        |cells| cells[0].state = State(0),
        |cells| cells[0].applied[0].times += 1,
        |cells| cells[0].consumed.clear(),
        |cells| cells[0].produced.clear(),
        |cells| cells.push(cells[0].clone()),
        |cells| cells.clear(),
    ];
    // The last step sends nothing, so the accounts of messages still agree.
    let program = "start A\ngeneral a\nA a ->min B down(b)\nA b ->min B c";
    for lie in lies {
        let (_folder, recording) = tampered("ring:2", program, |steps| lie(&mut steps[1].cells));
        assert_eq!(listed(&report(&recording, None)), ["2 2>null miscomputed"]);
    }
}

#[test]
fn the_order_of_a_table_and_the_grouping_of_messages_are_free() {
    let (_folder, recording) = tampered("sample", "fssp", |steps| {
        let (engine, cell) = (spec("sample", "fssp").engine().clone(), &mut steps[0].cells[0]);
        let mut produced = decode_entries(&cell.produced, engine.vocabulary()).unwrap();
        produced.reverse();
        cell.produced.clear();
        encode_entries(produced, &mut cell.produced);
        let Sent { to, table } = cell.sent.remove(0);
        cell.sent.extend(to.into_iter().rev().map(|to| Sent { to: vec![to], table: table.clone() }));
    });
    assert_eq!(report(&recording, None)["verdict"], "clean");
}

#[test]
fn injected_faults_are_listed_apart_and_hide_no_violation() {
    let run =
        || faulty("ring:3", "bfs", "delay 1>2 by 50000000\ndrop 3>1\nfreeze 3 at 2..3\nput 1 at 60000000: q");
    let (_folder, recording) = record(run(), |_| ());
    let clean = report(&recording, None);
    assert_eq!((&clean["verdict"], &clean["rerun"]), (&json!("clean"), &json!(true)));
    let kinds = Vec::from_iter(clean["faults"].as_array().unwrap().iter().map(|one| one["kind"].clone()));
    assert_eq!(kinds, ["delayed", "frozen", "thawed", "dropped", "put"]);

    // The message that a fault drops must still cross the network, unchanged.
    let (_folder, recording) = record(run(), |steps| {
        steps
            .iter_mut()
            .flat_map(|step| &mut step.receipts)
            .filter(|one| one.from == 2)
            .for_each(|one| one.hash ^= 1);
    });
    assert_eq!(listed(&report(&recording, None)), ["50000003 3>1 changed"]);
}

#[test]
fn a_straggler_from_a_closed_step_is_both_lost_and_late() {
    let last = ledger::MOST_OPEN / (60 * 59) + 3;
    let program = format!("start A\neach t({last})\nA t(K) ->min A t(K-1) down(m(K)) if K > 0");
    let (_folder, recording) = tampered("complete:60", &program, |steps| {
        let first = steps[0].receipts.remove(0);
        steps[last - 1].receipts.push(first);
    });
    assert_eq!(listed(&report(&recording, None)), ["1 1>2 lost".to_owned(), format!("{last} 1>2 late")]);
}

#[test]
fn a_recording_that_stops_early_is_incomplete_unless_it_is_violated() {
    for (program, verdict) in [("fssp", "incomplete"), ("fssp-duplex", "violated")] {
        let (_folder, recording) = tampered("ring:5", program, |steps| steps.truncate(4));
        let report = report(&recording, None);
        assert_eq!((&report["verdict"], &report["steps"]), (&json!(verdict), &json!(4)));
    }
}

#[test]
fn another_digraph_is_matched_by_name_whatever_its_order() {
    let (_folder, recording) = honest("a b\nb c\nc a\n", "fssp");
    assert_eq!(report(&recording, Some(&graph("c a\nb c\na b\n")))["verdict"], "clean");
    assert_eq!(report(&recording, Some(&graph("ring:3")))["verdict"], "clean");
    let without_c = listed(&report(&recording, Some(&graph("b a\na b\n"))));
    assert!(!without_c.is_empty() && without_c.iter().all(|one| one.contains("2>3") || one.contains("3>1")));
}
