#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

use psquad_psystem::Simulation;
use serde_json::json;

use super::tests::{objects, options};
use super::*;
use crate::recorded::{faulty, record};

/// Cell 1 sends `m(1)` to `m(3)` in steps 1 to 3, and a `noise` with each. Cell 2 takes them in order.
const COUNTER: &str = "start A\nfinal F\ncell 1 t(1)\ncell 2 want(1)\n\
                       1: A t(K) ->min A t(K+1) down(m(K) noise) if K <= 3\n\
                       2: A want(K) m(K) ->min A want(K+1)";

fn log(faults: &str, options: Options) -> String {
    let (_folder, recording) = record(faulty("arcs:1-2", COUNTER, faults), |_| ());
    let mut out = Vec::new();
    assert_eq!(
        write(&recording, options, &mut out).unwrap(),
        Caveats { cut_short_at: None, first_flaw: None }
    );
    String::from_utf8(out).unwrap()
}

#[test]
fn the_replay_under_faults_is_the_run_after_every_record() {
    for faults in [
        "delay *>* by 0..3 with 40%",
        "repeat *>* at ..20 with 30%\ndrop *>* with 5%",
        "delay 1>* at 1 by 1000\nrepeat 1>2 at 1\nfreeze 5 at 990..2000\nput * at 3000..3001: q\ncrash 7 at 1004",
    ] {
        let spec = faulty("sample", "routing", faults);
        let (_folder, recording) = record(spec.clone(), |_| ());
        let mut replay = Replay::new(recording.spec(), &recording.start().unwrap()).unwrap();
        let (mut simulation, mut effects) = (Simulation::new(spec).unwrap(), 0);
        for record in recording.steps().unwrap() {
            replay.advance(&record.unwrap());
            simulation.step().unwrap();
            effects += replay.effects().len();
            for (index, cell) in (0..).zip(simulation.cells().unwrap()) {
                let ours = replay.cell(index);
                assert_eq!((ours.state, ours.content.hash()), (cell.state, cell.content.hash()), "{faults}");
            }
        }
        assert!(effects > 5 && replay.first_flaw().is_none(), "{faults}");
    }
}

#[test]
fn every_format_tells_what_each_fault_did() {
    let faults = "drop 1>2 at 1\ndelay 1>2 at 2 by 50000000\nrepeat 1>2 at 3\nput 2 at 6: m(1)\n\
                  freeze 2 at 6..7\ncrash 1 at 20";
    let expected = "\
step  cell  state   rules          sent                  content
   1  1     A       1              m(1) noise -> 2       t(2)
        dropped: m(1) noise on 1 -> 2
   2  1     A       1              m(2) noise -> 2       t(3)
        delayed: m(2) noise on 1 -> 2, by 50000000
   3  1     A       1              m(3) noise -> 2       t(4)
        repeated: m(3) noise on 1 -> 2
   5  2     A       (idle)                               m(3)^2 noise^2 want(1)
        arrived: m(3) noise on 1 -> 2, sent in step 3
   6  2     A       (frozen)                             m(1) m(3)^2 noise^2 want(1)
        frozen: cell 2
        put: m(1) in cell 2
   8  2     A       2                                    m(3)^2 noise^2 want(2)
        thawed: cell 2
  20  1     A       (crashed)                            t(4)
        crashed: cell 1
50000003  2  A      2                                    m(3)^2 noise^3 want(3)
        arrived: m(2) noise on 1 -> 2, sent in step 2
50000004  2  A      2                                    m(3) noise^3 want(4)
";
    assert_eq!(log(faults, options(Format::Text, "1..", false)), expected);
    let latex = log(faults, options(Format::Latex, "..", false));
    assert!(
        ["dropped:", "delayed:", "repeated:", "put:", "(frozen)", "(crashed)"]
            .iter()
            .all(|it| latex.contains(it))
    );
    let lines = objects(&log(faults, options(Format::Json, "2..6", false)));
    let symbols = json!({"m(2)": 1, "noise": 1});
    let delayed =
        json!({"step": 2, "kind": "delayed", "from": 1, "to": 2, "by": 50_000_000, "symbols": symbols});
    assert_eq!((lines.len(), &lines[0]["faults"]), (4, &json!([delayed])));
    assert_eq!(lines[3]["faults"][1], json!({"step": 6, "kind": "put", "cell": 2, "symbols": {"m(1)": 1}}));
}

#[test]
fn why_names_the_dropped_symbol_that_a_cell_waits_for_and_no_other() {
    let text = log("drop 1>2 at 2..", options(Format::Text, "4", true));
    let dropped = Vec::from_iter(text.lines().map(str::trim).filter(|line| line.contains("was dropped")));
    assert_eq!(dropped, ["m(2) was dropped on 1 -> 2 in step 2"], "{text}");
    let lines = objects(&log("drop 1>2 at 2..", options(Format::Json, "4", true)));
    assert!(lines.iter().any(|line| line["cell"] == 2 && line["notes"][0] == dropped[0]));
}

#[test]
fn why_explains_a_step_in_the_middle_of_a_quiet_stretch() {
    let faults = "delay 1>2 at 2 by 1000\ncrash 1 at 50";
    let text = log(faults, options(Format::Text, "500", true));
    assert!(text.contains("m(2) was delayed on 1 -> 2 in step 2, by 1000"), "{text}");
    assert!(text.contains("it crashed in step 50"), "{text}");
    let end = log(faults, options(Format::Text, "1005", true));
    assert!(end.starts_with("The run stalled: no rule applies in step 1005. In A: 2. Crashed: 1."), "{end}");
    assert!(!end.contains("was delayed"), "{end}");
}

#[test]
fn a_crash_that_the_run_does_not_reach_is_not_shown() {
    let text = log("crash 1 at 5", options(Format::Text, "..", true));
    assert!(text.contains("no rule applies in step 5") && !text.contains("rashed"), "{text}");
}
