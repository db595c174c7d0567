//! The step and message counts of the bundled firing squads.

use psquad_digraph::{GraphLimits, family};
use psquad_models::bundled;
use psquad_psystem::{Engine, Finished, Limits, Outcome, RunSpec, Simulation};

const REPAIR_3: &str = "arcs:1-2,1-3,1-5,2-5,3-2,4-1,5-4";
const REPAIR_4: &str = "arcs:1-2,2-1,1-3,3-4,4-5,5-6,6-7,7-2";

fn run(program: &str, graph: &str) -> Finished {
    let engine = Engine::new(bundled::find(program).unwrap().load().unwrap(), 0, Limits::default());
    let spec = RunSpec::new(engine, family(graph, &GraphLimits::default()).unwrap(), 0).unwrap();
    Simulation::new(spec).unwrap().finish(false).unwrap()
}

#[test]
fn each_program_takes_its_known_number_of_steps() {
    let rows = [
        ("sample", [53, 56, 25]),
        ("ring:2", [18, 18, 13]),
        ("ring:15", [317, 317, 52]),
        ("pairs:20", [342, 342, 68]),
        ("rings:5x5", [101, 101, 31]),
        ("growing:6", [156, 156, 40]),
        ("complete:8", [18, 54, 13]),
        (REPAIR_3, [29, 24, 20]),
        (REPAIR_4, [86, 14, 27]),
    ];
    for (graph, steps) in rows {
        for (program, steps) in ["fssp", "fssp-printed", "fssp-linear"].into_iter().zip(steps) {
            let stalls = program == "fssp-printed" && graph.starts_with("arcs");
            let finished = run(program, graph);
            let outcome = if stalls { Outcome::Stalled } else { Outcome::Fired };
            assert_eq!((finished.outcome, finished.steps), (outcome, steps), "{program} on {graph}");
        }
    }
}

#[test]
fn the_duplex_squad_takes_three_times_the_eccentricity_and_three() {
    for (graph, steps) in [("sample", 12), ("growing:5", 15)] {
        let finished = run("fssp-duplex", graph);
        assert_eq!((finished.outcome, finished.steps), (Outcome::Fired, steps), "{graph}");
    }
}

#[test]
fn fssp_sends_its_known_number_of_messages() {
    for (graph, counts) in [("sample", (186, 229)), ("complete:8", (336, 2870))] {
        let finished = run("fssp", graph);
        assert_eq!((finished.messages, finished.symbols), counts, "{graph}");
    }
}
