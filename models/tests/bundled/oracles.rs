//! The bundled programs that are not in the paper's tables, each against an oracle of its own.

use psquad_digraph::{Digraph, GraphLimits, family, random};
use psquad_models::{bundled, minimal_firing_time};
use psquad_psystem::{Engine, Finished, Limits, Outcome, RunSpec, Simulation};

fn named(spec: &str) -> Digraph {
    family(spec, &GraphLimits::default()).unwrap()
}

fn spec(program: &str, graph: &Digraph, puts: &[(u32, &str)]) -> RunSpec {
    let engine = Engine::new(bundled::find(program).unwrap().load().unwrap(), 0, Limits::default());
    let mut spec = RunSpec::new(engine, graph.clone(), 0).unwrap();
    for (id, symbols) in puts {
        spec.put(id - 1, symbols).unwrap();
    }
    spec
}

fn finish(spec: &RunSpec) -> Finished {
    Simulation::new(spec.clone()).unwrap().finish(true).unwrap()
}

/// For each cell, those of its last symbols that start with `prefix`.
fn left(spec: &RunSpec, prefix: &str) -> Vec<String> {
    let vocabulary = spec.engine().vocabulary();
    let show = |saved: &psquad_psystem::SavedCell| {
        let content = saved.restore(vocabulary).unwrap().content;
        let wanted = content.entries().filter(|entry| vocabulary.show(&entry.symbol).starts_with(prefix));
        vocabulary.show_entries(wanted)
    };
    finish(spec).cells.iter().map(show).collect()
}

/// All distances by Floyd and Warshall, so that the oracle shares no code with the programs.
fn distances(graph: &Digraph) -> Vec<Vec<u64>> {
    let cells = graph.cell_count();
    let mut table = vec![vec![u64::from(u32::MAX); cells]; cells];
    (0..cells).for_each(|cell| table[cell][cell] = 0);
    graph.arcs().for_each(|(from, to)| table[from as usize][to as usize] = 1);
    for via in 0..cells {
        for from in 0..cells {
            for to in 0..cells {
                table[from][to] = table[from][to].min(table[from][via] + table[via][to]);
            }
        }
    }
    table
}

fn random_digraphs(count: usize) -> impl Iterator<Item = Digraph> {
    (0..count).map(|seed| (2 + seed % 23, seed)).map(|(n, seed)| random(n, n + seed % (2 * n), seed as u64))
}

fn digraphs_of(cells: u32) -> impl Iterator<Item = Digraph> {
    let pairs = (0..cells).flat_map(|from| (0..cells).map(move |to| (from, to)));
    let arcs: Vec<_> = pairs.filter(|(from, to)| from != to).collect();
    (0..1_u32 << arcs.len())
        .map(move |set| {
            let chosen = (0..).zip(&arcs).filter(|(bit, _)| set >> bit & 1 == 1);
            Digraph::from_arcs(cells as usize, chosen.map(|(_, &arc)| arc))
        })
        .filter(Digraph::is_strongly_connected)
}

#[test]
fn the_optimal_squad_fires_in_exactly_the_minimal_time() {
    let small: Vec<Digraph> = (1..=4).flat_map(digraphs_of).collect();
    assert_eq!(small.len(), 1 + 1 + 18 + 1606);
    for graph in small.into_iter().chain(random_digraphs(400)) {
        let table = distances(&graph);
        let time = |(u, w): (u32, u32)| table[0][u as usize] + 2 + table[w as usize].iter().max().unwrap();
        let minimal = graph.arcs().map(time).max().unwrap_or(1);
        let finished = finish(&spec("fssp-optimal", &graph, &[]));
        assert_eq!((finished.outcome, finished.steps), (Outcome::Fired, minimal), "{graph:?}");
        assert_eq!(minimal_firing_time(&graph, 0), Some(minimal), "{graph:?}");
    }
}

#[test]
fn the_optimal_squad_takes_its_known_steps_and_leaves_only_the_ids() {
    let rows = [("sample", 11), ("ring:15", 30), ("pairs:20", 40), ("rings:5x5", 18), ("growing:6", 23)];
    for (graph, steps) in rows {
        let spec = spec("fssp-optimal", &named(graph), &[]);
        assert_eq!(finish(&spec).steps, steps, "{graph}");
        assert!((1..).zip(left(&spec, "")).all(|(id, content)| content == format!("id({id})")), "{graph}");
    }
}

#[test]
fn the_optimal_squad_resumes_from_any_step_in_another_process() {
    let whole = finish(&spec("fssp-optimal", &named("sample"), &[]));
    let mut run = Simulation::new(spec("fssp-optimal", &named("sample"), &[])).unwrap();
    while run.step().unwrap().is_none() {
        let program = bundled::from_source(run.spec().program().source(), &[]).unwrap();
        let again = RunSpec::new(Engine::new(program, 0, Limits::default()), named("sample"), 0).unwrap();
        let mut resumed = Simulation::resume(again, &run.checkpoint().unwrap()).unwrap();
        assert_eq!(resumed.finish(true).unwrap(), whole);
    }
}

#[test]
fn the_optimal_squad_halts_or_reports_where_it_cannot_fire() {
    for graph in ["arcs:1-2", "arcs:1-2,2-3,3-2"] {
        assert_eq!(finish(&spec("fssp-optimal", &named(graph), &[])).outcome, Outcome::Stalled);
    }
    for (put, cause) in [("a", "one general"), ("hello(x)", "on a symbol"), ("outdegree(9,-5)", "do not fit")]
    {
        let mut run = Simulation::new(spec("fssp-optimal", &named("ring:3"), &[(2, put)])).unwrap();
        let error = run.run().unwrap_err().to_string();
        assert!(error.contains(cause), "{put}: {error}");
    }
}

#[test]
fn each_mail_arrives_once_and_nowhere_else() {
    let puts = [(7, "mail(2,hi)^2 mail(2,f(x)) mail(7,self) mail(99,lost)"), (3, "mail(2,hi) mail(10,5)")];
    let mut expected = vec![""; 10];
    (expected[1], expected[6]) = ("got(3,hi) got(7,f(x)) got(7,hi)^2", "got(7,self)");
    expected[9] = "got(3,5)";
    for program in ["mail", "routing"] {
        assert_eq!(left(&spec(program, &named("sample"), &puts), "got("), expected, "{program}");
    }
}

#[test]
fn routing_leaves_the_lowest_child_on_a_shortest_path_to_every_other_cell() {
    for graph in digraphs_of(3).chain(random_digraphs(100)) {
        let table = distances(&graph);
        for (from, routes) in graph.cells().zip(left(&spec("routing", &graph, &[]), "route(")) {
            let route = |to: u32| {
                let nearest = graph.children(from).iter().min_by_key(|&&c| table[c as usize][to as usize]);
                format!("route({},{})", to + 1, nearest.unwrap() + 1)
            };
            let expected: Vec<String> = graph.cells().filter(|&to| to != from).map(route).collect();
            assert_eq!(routes, expected.join(" "), "cell {} of {graph:?}", from + 1);
        }
    }
}

#[test]
fn a_routed_letter_crosses_only_the_arcs_of_one_shortest_path() {
    for graph in random_digraphs(50) {
        let symbols = |puts| finish(&spec("routing", &graph, puts)).symbols;
        assert_eq!(symbols(&[(1, "mail(2,hi)")]) - symbols(&[]), distances(&graph)[0][1].into());
    }
}

#[test]
fn a_ring_elects_its_greatest_id_wherever_that_stands() {
    for cells in 1..=12 {
        let (ring, _) = named(&format!("ring:{cells}")).shuffle_ids(cells as u64);
        assert_eq!(left(&spec("leader", &ring, &[]), "leader("), vec![format!("leader({cells})"); cells]);
    }
}

#[test]
fn bfs_leaves_each_distance_and_nothing_else() {
    for graph in random_digraphs(50) {
        let expected: Vec<String> = distances(&graph)[0].iter().map(|k| format!("dist({k})")).collect();
        assert_eq!(left(&spec("bfs", &graph, &[]), ""), expected);
    }
}

#[test]
fn gcd_finds_the_greatest_common_divisor() {
    let answer = |put: &str| left(&spec("gcd", &named("ring:1"), &[(1, put)]), "gcd(").concat();
    for (a, b) in (0..=18).flat_map(|a| (0..=18).map(move |b| (a, b))).skip(1) {
        let greatest = (1..=18).rfind(|divisor| a % divisor == 0 && b % divisor == 0).unwrap();
        assert_eq!(answer(&format!("a^{a} b^{b}")), format!("gcd({greatest})"));
    }
    assert_eq!(answer(""), "gcd(8)");
}
