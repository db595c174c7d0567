//! The public Rust API, beyond what its examples show.

use std::path::Path;
use std::process::Command;

use psquad::{CellProgram, Error, Graph, Mode, Program, Run, Turn};

use crate::support::{Ran, Scratch, psquad};

/// Does whatever the symbol that was put in asks for.
struct Obedient;

impl CellProgram for Obedient {
    const NAME: &str = "obedient";
    const DIRECTIVES: &str = "start S";
    const SYMBOLS: &[(&str, usize)] = &[("halve", 0), ("half", 0), ("fail", 0), ("stray", 0), ("panic", 0)];

    fn step(&self, turn: &mut Turn<'_>) -> Result<(), Error> {
        while turn.take("halve", &[], 2)? {
            turn.send("half", &[], 1)?;
        }
        assert_eq!(turn.count("panic", &[])?, 0, "as asked");
        if turn.count("stray", &[])? > 0 {
            turn.put("unknown", &[1], 1)?;
        }
        if turn.count("fail", &[])? > 0 { Err(Error::new("as asked")) } else { Ok(()) }
    }
}

fn obedient(symbols: &str) -> Run {
    Run::new(&Program::native(Obedient).unwrap(), &Graph::load("ring:3").unwrap()).put("2", symbols)
}

#[test]
fn the_library_gives_the_digest_of_the_command_line() {
    let run = Run::new(&Program::bundled("fssp").unwrap(), &Graph::load("growing:3").unwrap()).general("4");
    let expected = psquad(&["run", "growing:3", "--general", "4", "--json"]).exits(0).json();
    assert_eq!(format!("{:032x}", run.run().unwrap().digest()), expected["digest"]);

    let mut simulation = run.start().unwrap();
    while simulation.step().unwrap().is_none() {
        assert_eq!(simulation.cells().unwrap().len(), 9);
    }
    assert_eq!(simulation.finish().unwrap(), run.run().unwrap());
}

#[test]
fn the_example_gives_one_digest_on_actors_and_in_processes() {
    // `cargo test` builds the examples, unless it is told to build one test alone.
    let example = Path::new(env!("CARGO_BIN_EXE_psquad")).with_file_name("examples/shortest_paths");
    let scratch = Scratch::new();
    let graph = scratch.write("weights.edges", "1 2 10\n1 3 1\n3 2 2\n2 4 5\n5 1 1\n");
    let ran = Ran::from(Command::new(example).arg(graph).output().expect("the example is built")).exits(0);
    let ran = ran.prints("cell 2: dist(3)\ncell 3: dist(1)\ncell 4: dist(8)\ncell 5: unreached");
    let digests: Vec<_> =
        ran.stdout.lines().filter_map(|line| line.split_once("digest ")).map(|(_, digest)| digest).collect();
    assert!(digests.len() == 2 && digests[0] == digests[1], "{digests:?}");
}

#[test]
fn a_turn_takes_only_what_is_left() {
    let report = obedient("halve^7").run().unwrap();
    assert_eq!((report.cells()[1].count("halve"), report.cells()[2].count("half")), (1, 3));
}

#[test]
fn an_error_in_rust_names_the_cell_the_step_and_the_cause() {
    for mode in [Mode::Inline, Mode::Actors] {
        let error = |symbols| obedient(symbols).mode(mode.clone()).run().unwrap_err().to_string();
        assert_eq!(error("fail"), "cell 2, step 1: as asked");
        assert_eq!(error("stray"), "cell 2, step 1: (\"unknown\", 1) is not among the program's SYMBOLS");
    }
}

#[test]
fn a_panic_in_an_actor_reaches_the_caller() {
    let run = obedient("panic");
    assert!(std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| run.run())).is_err());
}

#[test]
fn processes_are_refused_unless_the_executable_can_serve() {
    assert!(obedient("").mode(Mode::Processes).run().unwrap_err().to_string().contains("serve_if_node"));
}

#[test]
fn the_command_line_reads_the_recording_of_a_program_that_it_lacks() {
    let scratch = Scratch::new();
    let folder = scratch.path("run");
    obedient("halve^4").record(&folder).run().unwrap();
    assert_eq!(psquad(&["audit", &folder, "--json"]).exits(0).json()["messages"], 1);
    psquad(&["log", &folder]).exits(0).prints("half^2");
    psquad(&["resume", &folder]).exits(2).complains("written in Rust");
}

#[tokio::test]
async fn a_run_may_be_made_from_inside_a_runtime() {
    assert_eq!(obedient("halve^2").run().unwrap().steps(), 1);
}

#[test]
fn arcs_keep_their_ids_and_their_first_cell_is_the_general() {
    let graph = Graph::from_arcs([(1, 0), (0, 1), (0, -5), (0, 0)]).unwrap();
    assert_eq!((graph.cell_count(), graph.arc_count(), graph.warnings().len()), (3, 3, 1));
    let report = Run::new(&Program::parse("mark", "start S\ngeneral g").unwrap(), &graph).run().unwrap();
    let cells: Vec<_> = report.cells().iter().map(|cell| (cell.id(), cell.count("g"))).collect();
    assert_eq!(cells, [(-5, 0), (0, 0), (1, 1)]);
    assert!(Graph::from_arcs([]).is_err());
}
