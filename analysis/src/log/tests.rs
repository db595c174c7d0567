#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

use psquad_models::bundled;
use psquad_psystem::{RuleId, Simulation, State};
use serde_json::{Value, json};

use super::*;
use crate::recorded::{honest, spec, tampered};

fn log(graph: &str, program: &str, options: Options) -> String {
    let (_folder, recording) = honest(graph, program);
    let mut out = Vec::new();
    let caveats = write(&recording, options, &mut out).unwrap();
    assert_eq!(caveats, Caveats { cut_short_at: None, first_flaw: None });
    String::from_utf8(out).unwrap()
}

pub(super) fn options(format: Format, steps: &str, why: bool) -> Options {
    Options { format, steps: steps.parse().unwrap(), why, cells: Vec::new() }
}

pub(super) fn objects(lines: &str) -> Vec<Value> {
    lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn the_replay_of_every_bundled_program_is_the_run_at_every_step() {
    for program in bundled::ALL {
        let (_folder, recording) = honest("sample", program.name);
        let mut replay = Replay::new(recording.spec(), &recording.start().unwrap()).unwrap();
        let mut simulation = Simulation::new(spec("sample", program.name)).unwrap();
        for record in recording.steps().unwrap() {
            replay.advance(&record.unwrap());
            simulation.step().unwrap();
            for (index, cell) in (0..).zip(simulation.cells().unwrap()) {
                assert_eq!(
                    replay.cell(index).save(index, false),
                    cell.save(index, false),
                    "{}",
                    program.name
                );
            }
        }
        assert_eq!((replay.step(), replay.first_flaw()), (simulation.progress().steps, None));
    }
}

#[test]
fn json_has_a_line_for_each_evolution_and_every_message() {
    let lines = objects(&log("sample", "fssp", options(Format::Json, "..", false)));
    let first = json!({
        "step": 1, "cell": 1, "state": "S1", "applied": [{"rule": "0.1", "times": 1}],
        "sent": {"2": {"x(1,1)": 1}, "3": {"x(1,1)": 1}, "4": {"x(1,1)": 1}},
        "content": {"c": 3, "g": 1, "id(1)": 1, "m(0)": 1, "n(0)": 1},
    });
    assert_eq!(lines[0], first);
    assert_eq!(lines.iter().map(|line| line["sent"].as_object().unwrap().len()).sum::<usize>(), 186);
    assert_eq!(lines.iter().filter(|line| line["step"] == 53 && line["state"] == "Sf").count(), 10);
}

#[test]
fn text_begins_with_the_first_configuration() {
    let expected = "\
step  cell  state       rules          sent                  content
   0  1     S0                                               a c id(1)
   0  2     S0                                               c id(2)
   1  1     S0 -> S1    0.1            x(1,1) -> 2           c g id(1) m(0) n(0)
";
    assert_eq!(log("ring:2", "fssp", options(Format::Text, "..1", false)), expected);
}

#[test]
fn json_has_the_first_configuration_only_when_step_0_is_named() {
    let first = |steps| objects(&log("ring:2", "fssp", options(Format::Json, steps, false))).remove(0);
    let start = json!({
        "step": 0, "cell": 1, "state": "S0", "applied": [], "sent": {}, "content": {"a": 1, "c": 1, "id(1)": 1},
    });
    assert_eq!((first("0"), first("0..2")), (start.clone(), start));
    assert_eq!(first("..2")["step"], 1);
}

#[test]
fn cells_and_steps_filter_the_rows() {
    let all = objects(&log("sample", "fssp", options(Format::Json, "..", false)));
    let some =
        objects(&log("sample", "fssp", Options { cells: vec![4], ..options(Format::Json, "3..9", false) }));
    let wanted = |line: &Value| line["cell"] == 5 && (3..=9).contains(&line["step"].as_u64().unwrap());
    assert!(!some.is_empty());
    assert_eq!(some, all.into_iter().filter(wanted).collect::<Vec<_>>());
}

#[test]
fn bad_ranges_are_refused() {
    for text in ["", "x", "-1", "1..x", "1...3", "1..2..3"] {
        assert_eq!(text.parse::<StepRange>(), Err(StepRangeError::Malformed), "{text}");
    }
    assert_eq!("9..3".parse::<StepRange>(), Err(StepRangeError::Backwards));
    let (_folder, recording) = honest("ring:2", "fssp");
    let error = write(&recording, options(Format::Text, "19", true), io::sink()).unwrap_err();
    assert_eq!(error.to_string(), "there is no step 19: the recording ends with step 18");
}

#[test]
fn why_gives_each_kind_of_reason() {
    let rules = "start A\neach a k(1)\n1: A a ->min B\n2: A b ->min B\n3: A k(K) ->min B not a\n\
                 4: A k(K) ->min B if K > 1\n5: A k(K) ->min C\n6: A a ->min B";
    let text = log("ring:1", rules, options(Format::Text, "1", true));
    let expected = [
        "rule 3: blocked by the inhibitor a (with K=1)",
        "rule 4: the guard K > 1 is false (with K=1)",
        "rule 5: another target state: rule 1 chose B",
        "rule 6: missing a, which earlier rules consumed",
        "missing: b for 2",
    ];
    assert_eq!(text.lines().skip(2).map(str::trim).collect::<Vec<_>>(), expected);
}

#[test]
fn why_names_the_message_that_the_printed_rules_ignore() {
    let graph = "arcs:1-2,2-1,1-3,3-4,4-5,5-6,6-7,7-2";
    let text = log(graph, "fssp-printed", options(Format::Text, "15", true));
    assert!(text.starts_with("The run stalled: no rule applies in step 15."), "{text}");
    let unread: Vec<_> = text.lines().map(str::trim).filter(|line| line.starts_with("unread")).collect();
    assert_eq!(unread, ["unread: x(6,7) came from cell 7 in step 6, and no rule of S2 applies to it"]);
}

#[test]
fn why_recalls_the_two_reports_that_crossed_off_one_child() {
    let text = log("arcs:1-2,1-3,1-5,2-5,3-2,4-1,5-4", "fssp-printed", options(Format::Text, "25", true));
    assert!(
        text.contains("In S1: 1.") && text.contains("1.5^2, which took s(1) s(2) and made m(1) m(2) w^2"),
        "{text}"
    );
    assert!(text.contains("step 24: S3 -> S1 by 3.1, which took c^2 and made c e"), "{text}");
}

#[test]
fn an_idle_cell_is_explained_again_only_when_it_changes() {
    let rules =
        "start A\ngeneral t(0)\nA t(K) ->min A t(K+1) if K < 5\nA t(5) ->min A t(6) down(m)\nA t(6) ->min A";
    let lines =
        objects(&log("ring:2", rules, Options { cells: vec![1], ..options(Format::Json, "..", true) }));
    assert_eq!(lines.iter().map(|line| line["step"].as_u64().unwrap()).collect::<Vec<_>>(), [1, 7, 8]);
    assert_eq!(lines[1]["why"][0], json!({"rule": "3", "reason": "missing t(K)"}));
}

#[test]
fn a_program_in_rust_has_no_reasons() {
    let lines = objects(&log("sample", "fssp-optimal", options(Format::Json, "..", true)));
    assert!(!lines.is_empty() && lines.iter().all(|line| line["why"] == json!([])));
}

#[test]
fn names_stay_text() {
    let graph = r#"{"nodes":[{"id":"\\input{x}$&%"},{"id":"\u001b[2J"}],"links":[]}"#;
    let rules = "start A_1\neach my_box(-1,in(b))^2\nr_1: A_1 my_box(_,_) ->max B";
    let latex = log(graph, rules, options(Format::Latex, "..", false));
    let latex = latex.replace(r"\allowbreak{}", "");
    for part in [
        r"\textbackslash{}input\{x\}\$\&\%",
        r"$\textit{my\_box}_{-1,\mathit{in}(b)}^{2}$",
        r"r\_1$^{2}$",
        r"A\_1",
    ] {
        assert!(latex.contains(part), "{part} in {latex}");
    }
    assert!(log(graph, rules, Options::default()).contains(r"\u{1b}[2J"));
}

#[test]
fn a_record_that_cannot_be_true_is_a_caveat() {
    let tamperings: [fn(&mut StepRecord); 5] = [
        |record| record.cells[0].cell = 99,
        |record| record.cells[0].state = State(99),
        |record| record.cells[0].sent[0].to.push(99),
        |record| record.cells[0].produced = vec![0xff],
        |record| record.cells[0].consumed = record.cells[0].produced.clone(),
    ];
    for tamper in tamperings {
        let (_folder, recording) = tampered("ring:3", "fssp", |records| {
            records[0].cells[0].applied[0].rule = RuleId(999);
            tamper(&mut records[1]);
            records.truncate(9);
        });
        for format in [Format::Text, Format::Json, Format::Latex] {
            let caveats = write(&recording, options(format, "..", true), io::sink()).unwrap();
            assert_eq!(caveats, Caveats { cut_short_at: Some(9), first_flaw: Some(2) });
        }
    }
}

#[test]
fn a_copy_that_is_left_of_a_message_is_unread() {
    let rules = "start A\ngeneral t\nA t ->min B down(n^2)\nA n ->min B";
    let text = log("ring:2", rules, options(Format::Text, "..", true));
    assert!(text.contains("unread: n came from cell 1 in step 1"), "{text}");
}
