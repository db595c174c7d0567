#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

use quick_xml::Reader;
use quick_xml::events::Event;

use super::layout::{Point, RADIUS, place};
use super::*;
use crate::recorded::{faulty, graph, honest, record, tampered};

fn figure(recording: &Recording, step: u64) -> Result<(String, Caveats), ReadingError> {
    super::figure(recording, step, &Colouring::default())
}

fn page(recording: &Recording, step: u64) -> Result<(String, Caveats), ReadingError> {
    super::page(recording, step, &Colouring::default())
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
    let families =
        ["ring:1", "ring:2", "sample", "growing:6", "ring:70", "complete:12", "star:60", "random:90,600"];
    for source in
        families.into_iter().chain(["1 2\n3 4\n5\n6\n", "ring:13", "biring:31", "path:30", "torus:5x3"])
    {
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
    let expected = [0.0, 140.0].into_iter().flat_map(|y| [0.0, 140.0, 280.0].map(|x| Point { x, y }));
    assert_eq!(grid, Vec::from_iter(expected));
    let placed = |positions: [&str; 3]| {
        let [a, b, c] = positions.map(|position| format!("[pos=\"{position}\"]"));
        place(&graph(&format!("digraph {{ a {a}; b {b}; c {c}; a -> b -> c }}")), 0)
    };
    // DOT's y grows upwards.
    assert_eq!(
        placed(["0,0", "0,2", "4,2"])[1..],
        [Point { x: 0.0, y: -140.0 }, Point { x: 280.0, y: -140.0 }]
    );
    for awkward in [["0,0", "0,0", "1,1"], ["0,0", "1e-30,0", "1e30,0"]] {
        let places = placed(awkward);
        assert!((places[0] - places[1]).length() > 2.0 * RADIUS && places[2].length() < 30_000.0);
    }
}

#[test]
fn a_long_ring_or_line_fits_a_screen_with_room_for_its_messages() {
    for source in ["ring:30", "ring:29", "path:30"] {
        let (graph, places) = (graph(source), place(&graph(source), 0));
        assert!(places.iter().all(|at| (0.0..=1200.0).contains(&at.x) && (0.0..=640.0).contains(&at.y)));
        let lengths = graph.arcs().map(|(from, to)| (places[from as usize] - places[to as usize]).length());
        assert!(lengths.into_iter().all(|length| (90.0..170.0).contains(&length)), "{source}");
    }
}

#[test]
fn a_cell_is_first_drawn_in_its_own_start_state() {
    let (_folder, recording) = honest("ring:3", "start A\nstart Boss for general");
    assert_eq!(page(&recording, 0).unwrap().0.matches(">Boss</text>").count(), 1);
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
    let colouring = Colouring::by_pattern("test", "q(X)", recording.spec()).unwrap();
    assert!(super::figure(&recording, 1, &colouring).unwrap().0.contains(">8</text>"));
    let (html, _) = super::page(&recording, 0, &colouring).unwrap();
    assert!(html.contains("[[[0,1],[1,0],[3,4]],[[0,0],[1,2],[2,0]],[[0,0],[2,3],[3,0]]]"));
}

#[test]
fn a_figure_shows_the_states_and_messages_of_its_step() {
    let (_folder, recording) = honest("sample", "fssp");
    let count = |step, part: &str| figure(&recording, step).unwrap().0.matches(part).count();
    assert_eq!([count(0, ">S0<"), count(0, "class='message'")], [10, 0]);
    assert_eq!([count(1, ">S1<"), count(1, ">x(1,1)<")], [1, 3]);
    assert_eq!([count(53, ">Sf<"), count(53, "class='arc'")], [10, 15]);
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
    assert_eq!([html.matches("</script").count(), html.matches("<i>").count()], [2, 0]);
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
fn a_message_rests_clear_of_a_name_below_its_sender() {
    let places = [Point { x: 0.0, y: 0.0 }, Point { x: 0.0, y: 104.0 }];
    let rest = |names: &[(Point, Point)]| {
        let mut routes = [((0, 1), route::Route::new(&places, (0, 1), 0, false))];
        route::spread_labels(&mut routes, &places, names);
        routes[0].1.at(routes[0].1.rest).y
    };
    let name = (Point { x: 0.0, y: 36.0 }, Point { x: 30.0, y: 7.0 });
    assert!(rest(&[]) - name.0.y < 18.0 && rest(&[name]) - name.0.y >= 18.0, "{}", rest(&[name]));
}
