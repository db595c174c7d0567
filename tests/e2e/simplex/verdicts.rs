//! Neither `audit` nor `resume` vouches for a wrong result.

use psquad_proto::{CHUNK_BYTES, wire};
use psquad_psystem::encode_entries;
use serde_json::json;

use super::relay::{Relay, assert_delivered, in_step};
use super::rogue::Step;
use crate::support::{Scratch, psquad};

fn change_message(step: &mut Step<'_>) {
    std::sync::Arc::make_mut(&mut step.batch.as_mut().unwrap().messages[0].entries)[0].count = 5;
}

#[test]
fn a_message_that_is_changed_in_a_step_that_is_taken_again_is_found() {
    let mut relay = Relay::new();
    let ran =
        relay.record(&["--checkpoint-every", "100"], |step| match (step.incarnation.number, step.number) {
            (1, 4) => {
                step.batch = None;
                step.send(wire::Frame { chunk: vec![0; 5 * CHUNK_BYTES].into(), ..Default::default() });
            }
            (2, 2) => change_message(step),
            _ => {}
        });
    let ran = ran.exits(1).complains("step 2 was taken again").complains("not to be trusted");
    assert_eq!(ran.json()["configuration"]["2"]["content"]["got(2)"], 5);
    assert_eq!(relay.violations(), ["diverged 1>2 @2"]);
    let audit = relay.psquad(&["audit", "--no-rerun", "--json"]).exits(1).json();
    assert!(audit["losses"][0]["what"].as_str().unwrap().contains("the arc 1 -> 2"), "{audit}");
    assert_eq!(audit["placements"].as_array().unwrap().len(), 2);
    relay.psquad(&["resume"]).exits(1).complains("not to be trusted");
}

#[test]
fn a_node_that_computes_wrongly_and_says_so_truthfully_is_found_by_running_the_rules_again() {
    let mut relay = Relay::new();
    let miscompute = |step: &mut Step<'_>| {
        change_message(step);
        let table = &mut step.report.cells.records[0].sent[0].table;
        table.clear();
        encode_entries(&*step.batch.as_ref().unwrap().messages[0].entries, table);
    };
    relay.record(&[], in_step(2, miscompute)).exits(0);
    assert_eq!(relay.violations(), ["miscomputed 1>null @2"]);
    relay.psquad(&["audit", "--no-rerun"]).exits(0).prints("as sent; the steps were not run again");
    assert_eq!(relay.psquad(&["audit", "--no-rerun", "--json"]).json()["rerun"], json!(false));
}

#[test]
fn a_wrong_digest_is_found_though_every_step_is_right() {
    let mut relay = Relay::new();
    relay.record(&[], in_step(2, |step| step.report.cells.tally.digest ^= 1)).exits(0);
    assert_eq!(relay.violations(), ["miscomputed @4"]);
    relay.psquad(&["resume"]).exits(1).complains("not to be trusted");
}

#[test]
fn resume_remembers_that_a_result_is_not_to_be_trusted() {
    let mut relay = Relay::new();
    let garble = |step: &mut Step<'_>| {
        let batch = step.batch.take().unwrap();
        step.send(wire::Frame { chunk: [0xff][..].into(), ..step.frame(&batch) });
    };
    // The checkpoint lies after the refusal, so no step that is taken again can show it.
    relay.record(&["--checkpoint-every", "3"], in_step(2, garble)).exits(1);
    for _ended_or_killed in 0..2 {
        let resumed = relay.psquad(&["resume", "--json", "--dump"]);
        assert_delivered(&resumed.exits(1).complains("malformed").complains("not to be trusted"), &[1, 3, 4]);
        relay.remove_end();
    }
}

#[test]
fn resume_keeps_the_evidence_that_follows_the_last_checkpoint() {
    let mut relay = Relay::new();
    relay.record(&["--checkpoint-every", "100"], in_step(2, change_message)).exits(0);
    relay.remove_end();
    assert_eq!(relay.violations(), ["changed 1>2 @2"]);
    relay.psquad(&["resume"]).exits(1).complains("step 2 was taken again");
    assert_eq!(relay.violations(), ["changed 1>2 @2", "diverged 1>2 @2"]);
}

#[test]
fn a_rerun_that_meets_a_limit_gives_no_verdict() {
    // The hub finds the least offer sooner or later, by the order in which the offers arrive.
    let scratch = Scratch::new();
    let rules = "start S\nhalt Done\neach id(ID)\nS ->min Pick down(offer(I)) | id(I)\n\
                 Pick offer(K) ->min Done best(K) not (offer(L) if L < K)";
    let program = scratch.write("least.psys", rules);
    let recording = scratch.path("run");
    let run = ["run", "star:200", "--program", &program, "--nodes", "3", "--max-instances", "100"];
    psquad(&[&run[..], &["--record", &recording]].concat()).exits(0);
    psquad(&["audit", &recording]).exits(3).prints("met a limit").prints("incomplete: no violation");
    psquad(&["audit", &recording, "--max-instances", "1000"]).exits(0).prints("clean");
}
