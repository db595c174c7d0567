//! Directives.

use psquad_digraph::{Digraph, GraphLimits, read};
use psquad_psystem::{Engine, Limits, Program, RunSpec, Simulation};

use super::refused;
use crate::support::{Setup, load};

#[test]
fn start_gives_every_cell_its_first_state() {
    assert_eq!(load("start Go").on("ring:2").cells(), ["Go", "Go"]);
}

#[test]
fn start_is_required_once() {
    for text in ["", "each a\nA a ->min B"] {
        assert!(Program::parse("p", text).unwrap_err().message().contains("`start S0`"));
    }
    refused("start B", "found a second");
}

#[test]
fn no_rule_may_start_in_the_final_state() {
    refused("final F\nA,F a ->min A", "no rule may start in the final state");
    refused("F a ->min A\nfinal F", "no rule may start in the final state");
    refused("final A", "other than the start state");
}

#[test]
fn each_gives_every_cell_its_content() {
    let setup = load("start A\neach id(ID) c^OUTDEGREE").on("arcs:1-2,1-3,2-3");
    assert_eq!(setup.cells(), ["A c^2 id(1)", "A c id(2)", "A id(3)"]);
}

#[test]
fn general_adds_to_the_generals_content() {
    let setup = load("start A\ngeneral a").on("ring:2");
    assert_eq!(setup.cells(), ["A a", "A"]);
    let spec = RunSpec::new(setup.spec().engine().clone(), setup.graph, 1).unwrap();
    let weights: Vec<_> = spec.first_cells().map(|cell| cell.unwrap().content.weight()).collect();
    assert_eq!(weights, [0, 1]);
}

#[test]
fn cell_adds_to_the_cell_with_that_id() {
    assert_eq!(load("start A\ncell 7 a^144 b^88").on("arcs:3-7").cells(), ["A", "A a^144 b^88"]);
}

#[test]
fn cell_takes_a_list_of_ids() {
    let setup = load("const LAST = CELLS\nstart A\ncell 1, LAST a x(ID)\ncell 2,1 a").on("ring:4");
    assert_eq!(setup.cells(), ["A a^2 x(1)", "A a", "A", "A a x(4)"]);
    refused("cell 1, a", "expected a cell's ID, found `a`");
}

#[test]
fn cell_with_an_unknown_id_is_an_error() {
    let engine = Engine::new(load("start A\ncell 3 a").program, 0, Limits::default());
    let error = RunSpec::new(engine, Digraph::from_arcs(2, [(0, 1)]), 0).unwrap_err();
    assert!(error.to_string().contains("`cell 3`"), "{error}");
}

#[test]
fn arc_adds_once_for_each_outgoing_arc_with_weight_one_by_default() {
    let setup = load("start A\narc w(CHILD,WEIGHT) c").on("arcs:1-2,1-3,2-3");
    assert_eq!(setup.cells(), ["A c^2 w(2,1) w(3,1)", "A c w(3,1)", "A"]);
    refused("each w(CHILD)", "found `CHILD`");
}

#[test]
fn up_and_both_are_simplex_violations_without_channels_duplex() {
    refused("A a ->min B up(a)", "simplex violation");
    refused("A a ->min B both[1](a)", "simplex violation");
    assert!(load("start A\nA a ->min B up(a) both(a)\nchannels duplex").program.is_duplex());
}

#[test]
fn content_directives_repeat_and_add_up() {
    let text = "start A\neach a\neach a\ngeneral a\ngeneral a\ncell 1 a\ncell 1 a\narc a\narc a";
    assert_eq!(load(text).on("arcs:1-2").cells(), ["A a^8", "A a^2"]);
}

#[test]
fn content_directives_know_arithmetic_and_the_cells_place() {
    let setup =
        load("start A\neach x(ID*10,OUTDEGREE,INDEGREE,NEIGHBOURS) c^(CELLS-ID)").on("arcs:1-2,2-1,3-1");
    assert_eq!(setup.cells(), ["A c^2 x(10,1,2,2)", "A c x(20,1,1,1)", "A x(30,1,0,1)"]);
}

#[test]
fn a_fault_in_a_directive_names_the_cell() {
    let setup: Setup = load("start A\neach x(1/(ID-2))").on("ring:3");
    let error = Simulation::new(setup.spec()).unwrap_err();
    assert_eq!(error.to_string(), "the first content of cell 2: division by zero");
}

#[test]
fn weight_is_what_the_graph_file_gives() {
    let graph = read("1 2 -5\n1 3 7\n", "weighted.edges", &GraphLimits::default()).unwrap().digraph;
    let setup = Setup { graph, ..load("start A\narc w(CHILD,WEIGHT)") };
    assert_eq!(setup.cells(), ["A w(2,-5) w(3,7)", "A", "A"]);
}
