#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

use std::collections::BTreeSet;

use psquad_analysis::{Caveats, ReadingError};
use psquad_psystem::{Engine, Limits, Program, RunSpec};
use psquad_recording::Recording;
use quick_xml::Reader;
use quick_xml::events::Event;
use serde_json::{Value, json};

use crate::layout::{Point, RADIUS, place};
use crate::page::MAX_PAGE_MIB;
use crate::recorded::{faulty, graph, honest, record, tampered};
use crate::route::{Room, Route};
use crate::{Highlights, Patterns, palette};

fn figure(recording: &Recording, step: u64) -> Result<(String, Caveats), ReadingError> {
    crate::figure(recording, step, &Highlights::default())
}

fn page(recording: &Recording, step: u64) -> Result<(String, Caveats), ReadingError> {
    crate::page(recording, step, &Highlights::default())
}

fn highlights(recording: &Recording, colour_by: Option<&str>, mark_arcs: Option<&str>) -> Highlights {
    let patterns = Patterns { colour_by: colour_by.map(Into::into), mark_arcs: mark_arcs.map(Into::into) };
    Highlights::new(&patterns, recording.spec()).unwrap()
}

/// The frames that a page holds.
fn frames(html: &str) -> Vec<Value> {
    let (_, rest) = html.split_once(r#"type="application/json">"#).unwrap();
    let mut data: Value = serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap();
    serde_json::from_value(data[1].take()).unwrap()
}

/// The names of the elements of a document, which must be well formed.
fn elements(svg: &str) -> BTreeSet<String> {
    let mut reader = Reader::from_str(svg);
    let events =
        std::iter::from_fn(|| Some(reader.read_event().unwrap()).filter(|event| *event != Event::Eof));
    let tags = events
        .filter_map(|event| if let Event::Start(tag) | Event::Empty(tag) = event { Some(tag) } else { None });
    tags.map(|tag| tag.name().as_ref().to_owned()).collect()
}

#[test]
fn no_two_cells_overlap() {
    let families = "ring:1 ring:2 sample growing:6 ring:70 complete:12 star:60 random:90,600 ring:13 biring:31 \
                    path:30 torus:5x3 tree:30 rooted:5 rooted-random:30 hypercube:5 debruijn:2,5 pairs:30 rings:5x6";
    for source in families.split(' ').chain(["1 2\n3 4\n5\n6\n", "arcs:1,2,3"]) {
        let places = place(&graph(source), 0);
        for (nth, &one) in places.iter().enumerate() {
            assert!(one.length().is_finite(), "{source}");
            assert!(places[..nth].iter().all(|&other| (one - other).length() > 2.0 * RADIUS), "{source}");
        }
    }
}

#[test]
fn given_positions_are_kept_and_a_grid_is_upright() {
    let grid = place(&graph("grid:3x2"), 4);
    let expected = [0.0, 150.0].into_iter().flat_map(|y| [0.0, 150.0, 300.0].map(|x| Point { x, y }));
    assert_eq!(grid, Vec::from_iter(expected));
    let placed = |positions: [&str; 3]| {
        let [a, b, c] = positions.map(|position| format!("[pos=\"{position}\"]"));
        place(&graph(&format!("digraph {{ a {a}; b {b}; c {c}; a -> b -> c }}")), 0)
    };
    // DOT's y grows upwards.
    assert_eq!(
        placed(["0,0", "0,2", "4,2"])[1..],
        [Point { x: 0.0, y: -150.0 }, Point { x: 300.0, y: -150.0 }]
    );
    for awkward in [["0,0", "0,0", "1,1"], ["0,0", "1e-30,0", "1e30,0"]] {
        let places = placed(awkward);
        assert!((places[0] - places[1]).length() > 2.0 * RADIUS && places[2].length() < 30_000.0);
    }
}

#[test]
fn dense_and_symmetric_digraphs_go_on_a_circle() {
    for source in
        ["complete:5", "complete:30", "ring:5", "biring:12", "pairs:6", "random:8,40", "hypercube:3"]
    {
        let places = place(&graph(source), 0);
        assert!(places.iter().all(|at| (at.length() - places[0].length()).abs() < 1e-6), "{source}");
    }
}

#[test]
fn a_tree_and_the_papers_digraph_stand_in_layers() {
    for source in ["sample", "tree:30", "rooted:5", "rooted-random:30"] {
        let graph = graph(source);
        let places = place(&graph, 0);
        let rows: BTreeSet<_> =
            graph.distances(0).into_iter().zip(&places).map(|(d, at)| (d, at.y as i64)).collect();
        assert_eq!(rows.len() as u32, graph.eccentricity(0).unwrap() + 1, "{source}");
        assert!(rows.iter().is_sorted_by(|a, b| a.1 < b.1), "{source}");
    }
}

#[test]
fn a_long_ring_or_line_has_only_short_arcs() {
    for source in ["ring:30", "ring:29", "path:30"] {
        let graph = graph(source);
        let places = place(&graph, 0);
        let mut lengths =
            graph.arcs().map(|(from, to)| (places[from as usize] - places[to as usize]).length());
        assert!(lengths.all(|length| (3.0 * RADIUS..170.0).contains(&length)), "{source}");
    }
}

#[test]
fn only_a_squad_has_dotted_arcs() {
    let dotted = |program| figure(&honest("sample", program).1, 0).unwrap().0.matches("arc dotted").count();
    assert_eq!([dotted("fssp"), dotted("bfs")], [4, 0]);
}

#[test]
fn a_message_has_the_colour_of_its_name_in_every_figure_and_a_legend_says_which() {
    let program =
        "start A\ngeneral ping(0)\nA ping(K) ->min B down(pong(K+1))\nA pong(K) ->min B down(ask(K+1))";
    let (_folder, recording) = honest("ring:3", program);
    for (step, name, text) in [(1, "pong", "1 → 2: pong(1)"), (2, "ask", "2 → 3: ask(2)")] {
        let (svg, _) = figure(&recording, step).unwrap();
        let (drawing, legend) = svg.split_once("id='legend'").unwrap();
        let fill = format!("fill='{}'", palette::shade(step as usize - 1));
        assert!(drawing.contains(&fill) && drawing.contains(&format!("<title>{text}</title>")), "{svg}");
        assert!(legend.contains(&fill) && legend.contains(&format!(">{name}<")), "{svg}");
    }
}

#[test]
fn a_python_processs_message_is_labelled_and_named_by_its_body() {
    for (body, name, label) in [
        (r#"object("Vote","n",7)"#, "Vote", "Vote(n=7)"),
        (r#"tuple("ack",1)"#, "ack", "('ack', 1)"),
        ("41", "message", "41"),
    ] {
        let program = format!("start A\ngeneral go\nA go ->min B down(py_message(1,1,0,{body}))");
        let (_folder, recording) = honest("ring:2", &program);
        let (svg, _) = figure(&recording, 1).unwrap();
        assert!(
            [name, label].iter().all(|part| svg.contains(&format!(">{}<", crate::markup::text(part)))),
            "{svg}"
        );
        let whole = format!("Message(sender=1, body={label})");
        assert_eq!(frames(&page(&recording, 0).unwrap().0)[1]["symbols"], json!([[whole, name, label]]));
    }
}

#[test]
fn arcs_show_their_weights_only_to_a_program_that_reads_them() {
    let weights = |program: &str| {
        // The arcs between 1 and 2 are equally heavy, and share a label.
        let graph = graph("arcs:1-2,2-1,2-3,3-2").with_weights(|from, to| match (from, to) {
            (1, 2) => 82,
            (2, 1) => 93,
            _ => 71,
        });
        let engine = Engine::new(Program::parse("test", program).unwrap(), 0, Limits::default());
        let (_folder, recording) = record(RunSpec::new(engine, graph, 0).unwrap(), |_| ());
        let (svg, _) = figure(&recording, 0).unwrap();
        [71, 82, 93].map(|weight| svg.matches(&format!(">{weight}</text>")).count())
    };
    assert_eq!(weights("start A\narc w(CHILD,WEIGHT)"), [1, 1, 1]);
    assert_eq!(weights("start A\narc w(CHILD)"), [0, 0, 0]);
}

#[test]
fn an_arc_is_marked_while_the_pattern_matches_at_its_tail() {
    let program = "start A\ncell 1 tree(3)\ncell 2 tree(1) tree(3)\nA tree(1) ->min B";
    let (_folder, recording) = honest("complete:3", program);
    let marking = highlights(&recording, None, Some("tree(CHILD)"));
    let marked = |step| {
        let (svg, _) = crate::figure(&recording, step, &marking).unwrap();
        let arcs = svg.lines().filter(|line| line.starts_with("<g class='arc"));
        let pairs = recording.spec().graph().arcs().zip(arcs).filter(|(_, arc)| arc.contains("marked"));
        pairs.map(|(pair, _)| pair).collect::<Vec<_>>()
    };
    assert_eq!(marked(0), [(0, 2), (1, 0), (1, 2)]);
    assert_eq!(marked(1), [(0, 2), (1, 2)]);
    let frames = frames(&crate::page(&recording, 0, &marking).unwrap().0);
    assert_eq!(
        [&frames[0]["marks"], &frames[1]["marks"]],
        [&json!([[0, [2]], [1, [0, 2]]]), &json!([[1, [2]]])]
    );

    let slip = Patterns { colour_by: None, mark_arcs: Some("tre(CHILD)".to_owned()) };
    assert!(Highlights::new(&slip, recording.spec()).unwrap_err().to_string().contains("no symbol `tre("));
}

#[test]
fn a_page_says_why_rules_do_not_apply_also_in_a_quiet_step_and_after_the_last() {
    let program = "start A\ngeneral w\nfirst: A w ->min B down(w)\nsecond: B x ->min A";
    let (_folder, recording) = record(faulty("ring:2", program, "delay 1>2 by 9"), |_| ());
    let frames = frames(&page(&recording, 0).unwrap().0);
    let texts: Vec<_> = frames.iter().filter_map(|frame| frame["texts"].as_array()).flatten().collect();
    assert_eq!(texts, ["missing w", "missing x"]);
    let reasons = |step: u64| frames.iter().find(|frame| frame["step"] == step).unwrap()["reasons"].clone();
    assert_eq!(reasons(1), json!([[0, []], [1, [0, 0]]]));
    assert_eq!(reasons(2), json!([[0, [1, 1]]]));
    assert_eq!(reasons(12), json!([[0, [1, 1]], [1, [1, 1]]]));
    assert_eq!(frames.last().unwrap()["isHalt"], true);
}

#[test]
fn a_cell_is_first_drawn_in_its_own_start_state() {
    let (_folder, recording) = honest("ring:3", "start A\nstart Boss for general");
    assert_eq!(figure(&recording, 0).unwrap().0.matches(">Boss</text>").count(), 1);
}

#[test]
fn a_figure_goes_by_steps_across_a_quiet_stretch_and_shows_faults() {
    let faults = "delay 1>2 by 10\ndrop 2>3\ncrash 1 at 5\nfreeze 3 at 4..6";
    let (_folder, recording) = record(faulty("ring:3", "bfs", faults), |_| ());
    let count = |step, part: &str| figure(&recording, step).unwrap().0.matches(part).count();
    assert_eq!([1, 2, 11, 12].map(|step| count(step, ">Reached<")), [1, 1, 1, 2]);
    assert_eq!([count(1, ">late: wave(1)<"), count(2, "wave"), count(12, ">lost: wave(2)<")], [1, 0, 1]);
    assert_eq!(
        [4, 5, 7].map(|step| [count(step, ">frozen<"), count(step, "l30 30")]),
        [[1, 0], [1, 1], [0, 1]]
    );
}

#[test]
fn the_figure_and_the_page_take_colours_from_a_pattern() {
    let (_folder, recording) = honest("ring:3", "start A\ngeneral q(7)\nA q(K) ->min B down(q(K+1))");
    let colouring = highlights(&recording, Some("q(X)"), None);
    assert!(crate::figure(&recording, 1, &colouring).unwrap().0.contains(">8</text>"));
    let frames = frames(&crate::page(&recording, 0, &colouring).unwrap().0);
    assert_eq!(frames[1]["colours"], json!([[0, "none", ""], [1, "value", "X = 8"]]));
}

#[test]
fn a_figure_shows_the_states_and_messages_of_its_step() {
    let (_folder, recording) = honest("sample", "fssp");
    let count = |step, part: &str| figure(&recording, step).unwrap().0.matches(part).count();
    assert_eq!([count(0, ">S0<"), count(0, "class='message'")], [10, 0]);
    assert_eq!([count(1, ">S1<"), count(1, ">x(1,1)<")], [1, 3]);
    assert_eq!([count(53, ">Sf<"), count(53, "class='arc")], [10, 15]);
    assert!(matches!(figure(&recording, 54), Err(ReadingError::NoSuchStep { asked: 54, last: 53 })));
    assert!(matches!(page(&recording, 54), Err(ReadingError::NoSuchStep { asked: 54, last: 53 })));
}

#[test]
fn a_figure_marks_the_violations_of_its_step() {
    let (_folder, recording) = tampered("ring:5", "fssp", |records| records[0].cells[0].sent[0].to.push(4));
    let (svg, _) = figure(&recording, 1).unwrap();
    assert!(svg.matches("arc stray").count() == 1 && svg.contains(">! "), "{svg}");
}

#[test]
fn symbols_that_vanished_show_in_every_picture() {
    let (_folder, recording) = honest("ring:4", "start S\ngeneral go\nS go ->min T down[3](x(7))");
    let sentence = "vanished: x(7) -> 3, which is not a child";
    let (svg, _) = figure(&recording, 1).unwrap();
    assert!(svg.contains(">x(7) vanished<") && svg.contains(&crate::markup::text(sentence)), "{svg}");
    assert!(!figure(&recording, 0).unwrap().0.contains("vanished"));
    assert_eq!(frames(&page(&recording, 0).unwrap().0)[1]["evolutions"][0][6][0][0], sentence);
    let (diagram, _) = crate::space_time(&recording, 0..=1, &Default::default()).unwrap();
    assert_eq!(diagram.matches("<title>symbols vanished</title>").count(), 1);
}

#[test]
fn a_duplex_programs_messages_are_no_violations() {
    let (_folder, recording) = honest("ring:5", "fssp-duplex");
    let (svg, _) = figure(&recording, 2).unwrap();
    assert_eq!([svg.matches("arc stray").count(), svg.matches(">! ").count()], [2, 0]);
    assert!(!page(&recording, 0).unwrap().0.contains("against-arc"));
}

#[test]
fn names_stay_text() {
    let hostile = r#"{"nodes":[{"id":"</script><b x='\u0001"},{"id":"<i>"},{"id":"{code}&"}],"links":[]}"#;
    let (_folder, recording) = honest(hostile, "bfs");
    let (svg, _) = figure(&recording, 0).unwrap();
    assert_eq!(Vec::from_iter(elements(&svg)), ["circle", "g", "svg", "text", "title"]);
    assert!(!svg.contains('\u{1}'));
    let (html, _) = page(&recording, 0).unwrap();
    assert_eq!([html.matches("</script").count(), html.matches("<i>").count()], [3, 0]);
}

#[test]
fn a_digraph_past_a_limit_is_refused_with_the_limit() {
    for (source, limit) in [("ring:1001", "limit of 1000 cells"), ("complete:101", "limit of 10000 arcs")] {
        let (_folder, recording) = honest(source, "start A");
        for draw in [page, figure] {
            assert!(draw(&recording, 0).unwrap_err().to_string().contains(limit));
        }
    }
}

#[test]
fn a_page_past_its_limit_is_refused_though_a_figure_is_not() {
    let name = "x".repeat(1 << 20);
    let program = format!("start A\neach {name}(0)\nA {name}(K) ->min A {name}(K+1) if K < {MAX_PAGE_MIB}");
    let (_folder, recording) = honest("ring:1", &program);
    assert!(page(&recording, 0).unwrap_err().to_string().contains("limit of 32 MiB"));
    assert!(figure(&recording, 5).is_ok());
}

#[test]
fn a_recording_that_went_wrong_is_drawn_with_caveats() {
    let (_folder, recording) = tampered("ring:3", "fssp", |records| {
        records[0].cells[0].sent[0].to.extend([0, 2, 99]);
        records.truncate(5);
    });
    assert_eq!(page(&recording, 0).unwrap().1, Caveats { cut_short_at: Some(5), first_flaw: Some(1) });
    assert_eq!(figure(&recording, 1).unwrap().1, Caveats { cut_short_at: None, first_flaw: Some(1) });
}

#[test]
fn a_label_takes_the_first_place_that_is_free() {
    let route = Route::new(Point::default(), Point { x: 0.0, y: 200.0 }, 0.0, 0.0);
    let half = Point { x: 30.0, y: 10.0 };
    let mut room = Room::default();
    let places = [(); 3].map(|()| room.claim(&[0.5, 0.55, 0.7, 0.3], half, |t| route.at(t)));
    assert_eq!(places, [0.5, 0.7, 0.3]);
}
