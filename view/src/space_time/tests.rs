#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

use super::*;
use crate::recorded::{faulty, honest, record, tampered};

const ALL: RangeInclusive<u64> = 0..=u64::MAX;
const WAVE: &str = "start A\ngeneral w\nA w ->min B down(w)";

fn by_state(recording: &Recording, steps: RangeInclusive<u64>) -> String {
    space_time(recording, steps, &Colouring::default()).unwrap().0
}

fn by_pattern(recording: &Recording, pattern: &str) -> String {
    space_time(recording, ALL, &Colouring::by_pattern(pattern, recording.spec()).unwrap()).unwrap().0
}

fn between<'a>(text: &'a str, start: &str, end: &str) -> Vec<&'a str> {
    text.split(start).skip(1).map(|rest| rest.split_once(end).unwrap().0).collect()
}

fn legend(svg: &str) -> Vec<&str> {
    let lines = between(between(svg, "<g id='legend'>", "</svg>")[0], "<text", "</text>");
    lines.into_iter().map(|line| line.split_once('>').unwrap().1).collect()
}

/// The rows of a diagram with squares of 16 and no fold. A square is the number of its look in the legend.
fn rows(svg: &str) -> Vec<String> {
    let mut rows = Vec::<Vec<char>>::new();
    for (look, path) in ('0'..).zip(between(between(svg, "<g id='squares'", "</g>")[0], " d='", "'")) {
        for outline in between(path, "M", "z") {
            let edges: Vec<_> =
                outline.split([' ', 'H', 'V']).map(|n| n.parse::<usize>().unwrap() / 16).collect();
            rows.resize(rows.len().max(edges[3]), Vec::new());
            for row in &mut rows[edges[1]..edges[3]] {
                row.resize(row.len().max(edges[2]), '?');
                row[edges[0]] = look;
            }
        }
    }
    rows.into_iter().map(String::from_iter).collect()
}

#[test]
fn time_runs_downwards_with_a_square_for_each_cell_and_step() {
    let (_folder, recording) = honest("ring:3", WAVE);
    let svg = by_state(&recording, ALL);
    assert_eq!(legend(&svg), ["state", "A", "B"]);
    assert_eq!(rows(&svg), ["000", "100", "110", "111"]);
    assert_eq!(rows(&by_state(&recording, 1..=2)), ["100", "110"]);
    let past_the_end = space_time(&recording, 4..=9, &Colouring::default());
    assert!(matches!(past_the_end, Err(ReadingError::NoSuchStep { asked: 4, last: 3 })));
}

#[test]
fn a_pattern_colours_by_its_value_in_numerical_order() {
    let program = "start A\ncell 1 q(9)\ncell 2 q(1) q(2)\nA q(9) ->min A q(10)";
    let (_folder, recording) = honest("ring:3", program);
    let svg = by_pattern(&recording, "q(X)");
    assert_eq!(legend(&svg), ["q(X)", "none", "X = 9", "X = 10", "several"]);
    assert_eq!(rows(&svg), ["130", "230"]);
    assert_eq!(rows(&by_pattern(&recording, "q(X) if X < 2")), ["010", "010"]);
    for (pattern, cause) in [("r(X)", "no symbol `r"), ("q(X, Y)", "it has `q("), ("q(_)", "a variable")] {
        let error = Colouring::by_pattern(pattern, recording.spec()).unwrap_err().to_string();
        assert!(error.contains(cause) && error.contains('^'), "{error}");
    }
}

#[test]
fn a_late_message_colours_its_receiver_once_it_is_there() {
    let spec =
        faulty("ring:2", "start A\ngeneral w\nA w ->min A down(q(1))", "delay 1>2 by 3\nput 1 at 7: q(1)");
    let (_folder, recording) = record(spec, |_| ());
    assert_eq!(rows(&by_pattern(&recording, "q(X)")), ["00", "00", "00", "00", "01", "01", "01", "11"]);
}

#[test]
fn faults_are_drawn_where_they_act() {
    let faults = "delay 1>2 by 2\nrepeat 2>3\nfreeze 3 at 2..5\ndrop 3>4\ncrash 1 at 3\nput 4 at 2: w";
    let (_folder, recording) = record(faulty("ring:4", WAVE, faults), |_| ());
    let svg = by_state(&recording, ALL);
    let mark = |name: &str| between(&svg, &format!("<g><title>{name}</title>"), "</g>").concat();
    assert!(mark("late message").contains("M8.0 24.0L24.0 72.0"), "{svg}");
    assert!(mark("second copy").contains("M24.0 72.0L40.0 104.0"), "{svg}");
    assert!(mark("frozen").contains("M32 32H48V96H32z") && mark("crashed").contains("M0 48H16"), "{svg}");
    assert!(mark("lost message").contains("M40.0 104.0L56.0 "), "{svg}");
    assert_eq!(legend(&svg).len(), 3 + 6);
    let later = by_state(&recording, 4..=4);
    assert_eq!(legend(&later)[3..], ["frozen", "crashed", "late message", "second copy"]);
}

#[test]
fn a_long_quiet_stretch_is_one_band() {
    let (_folder, recording) = record(faulty("ring:3", WAVE, "delay 1>2 by 1000000"), |_| ());
    let svg = by_state(&recording, ALL);
    assert!(svg.contains(">999,998 quiet steps<") && svg.contains(">1,000,003<"), "{svg}");
    assert!(svg.contains("<rect width='48.00' height='114.00'"), "{svg}");
    assert!(by_state(&recording, 500..=600).contains(">97 quiet steps<"));
}

#[test]
fn a_long_run_is_refused_but_a_part_of_it_is_drawn() {
    let (_folder, recording) = honest("ring:1", "start A\neach n(0)\nA n(K) ->min A n(K+1) if K < 10000");
    let error = space_time(&recording, ALL, &Colouring::default()).unwrap_err().to_string();
    assert!(error.contains("limit of 10000 steps") && error.contains("--step A..B"), "{error}");
    let colouring = Colouring::by_pattern("n(K)", recording.spec()).unwrap();
    let (svg, _) = space_time(&recording, 9_901..=u64::MAX, &colouring).unwrap();
    let legend = legend(&svg);
    assert_eq!([legend[1], legend[32], legend[33]], ["K = 9901", "K = 10000", "(32 of 100 shown)"]);
}

#[test]
fn names_stay_text_and_a_cut_recording_is_told_of() {
    let graph = r#"{"nodes":[{"id":"<i>&'"},{"id":"b"}],"links":[{"source":"<i>&'","target":"b"}]}"#;
    let (_folder, recording) = tampered(graph, WAVE, |records| records.truncate(1));
    let (svg, caveats) = space_time(&recording, ALL, &Colouring::default()).unwrap();
    assert!(svg.contains("&lt;i&gt;&amp;") && !svg.contains("<i>"));
    assert_eq!(caveats.cut_short_at, Some(1));
}
