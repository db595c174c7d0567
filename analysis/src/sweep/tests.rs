#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

use psquad_digraph::GraphLimits;
use psquad_psystem::bundled;
use quick_xml::events::Event;

use super::*;

fn subjects(arguments: &str) -> Vec<Subject> {
    arguments.split(' ').flat_map(|one| load(one, &GraphLimits::default(), drop).unwrap()).collect()
}

fn programs(names: &str) -> Vec<Program> {
    names.split(',').map(|name| bundled::find(name).unwrap().load().unwrap()).collect()
}

fn rows<'a>(subjects: &'a [Subject], programs: &'a [Program]) -> Vec<Row<'a>> {
    run(subjects, programs, 0, Limits::default(), || {}).into_iter().map(Result::unwrap).collect()
}

fn as_csv(rows: &[Row<'_>]) -> String {
    let mut bytes = Vec::new();
    csv(rows, &mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

#[test]
fn ranges_include_both_ends_and_multiply() {
    for (range, members) in [
        ("ring:2..4", "ring:2 ring:3 ring:4"),
        ("ring:10..35:10", "ring:10 ring:20 ring:30"),
        ("grid:1..2x3..4", "grid:1x3 grid:1x4 grid:2x3 grid:2x4"),
        ("random:5,9,0..1", "random:5,9,0 random:5,9,1"),
    ] {
        assert_eq!(subjects(range).iter().map(|one| &*one.name).collect::<Vec<_>>().join(" "), members);
    }
}

#[test]
fn a_warning_names_its_file() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "1 1\n").unwrap();
    let (name, mut warnings) = (file.path().to_str().unwrap(), Vec::new());
    load(name, &GraphLimits::default(), |warning| warnings.push(warning)).unwrap();
    assert_eq!(warnings, [format!("{name}: dropped 1 self-loop")]);
}

#[test]
fn members_that_cannot_exist_are_left_out_with_one_warning() {
    let mut warnings = Vec::new();
    let pairs = load("pairs:2..6", &GraphLimits::default(), |warning| warnings.push(warning)).unwrap();
    assert_eq!(pairs.len(), 3);
    assert_eq!(warnings, ["left out 2 of pairs:2..6, such as pairs:3: pairs needs an even number of cells"]);
}

#[test]
fn a_bad_range_names_its_cause() {
    let limits = GraphLimits { max_cells: 1000, ..GraphLimits::default() };
    for (range, cause) in [
        ("ring:5..2", "counts upwards"),
        ("ring:2..", "FIRST..LAST"),
        ("ring:2..9:0", "counts upwards"),
        ("ring:1..18446744073709551615", "limit of 100000"),
        ("grid:1..400x1..400", "limit of 100000"),
        ("ring:1..100", "together are past the limit of 1000 cells"),
        ("pairs:3..3", "even number"),
        ("../absent..edges", "neither a file"),
    ] {
        let error = load(range, &limits, drop).unwrap_err().to_string();
        assert!(error.contains(cause), "{range}: {error}");
    }
}

#[test]
fn rows_hold_the_measures_of_each_run_in_order() {
    let (subjects, programs) = (subjects("sample complete:8"), programs("fssp,fssp-duplex"));
    let text = as_csv(&rows(&subjects, &programs));
    let lines: Vec<&str> = text.lines().collect();
    assert_eq!(lines[0], "graph,program,cells,arcs,e,D,steps,messages,symbols,e+eD+e,T,outcome");
    assert_eq!(lines[1], "sample,fssp,10,15,4,8,53,186,229,40,11,fired");
    assert!(lines[2].starts_with("sample,fssp-duplex,10,15,3,") && lines[2].ends_with(",40,11,fired"));
    assert_eq!(lines[3], "complete:8,fssp,8,56,1,1,18,336,2870,3,4,fired");
}

#[test]
fn a_faulty_run_costs_only_its_own_row() {
    let faulty = [Program::parse("faulty", "start S\neach n(CELLS)\nS n(K) ->min S m(1/(K-2))").unwrap()];
    let subjects = subjects("ring:1..3");
    let results = run(&subjects, &faulty, 0, Limits::default(), || {});
    let errors: Vec<_> = results.iter().map(|row| row.as_ref().err().map(ToString::to_string)).collect();
    let error = "faulty on ring:2: cell 1, step 1, rule 3: division by zero".to_owned();
    assert_eq!(errors, [None, Some(error), None]);
}

#[test]
fn the_plot_has_a_panel_for_each_range_and_marks_failures() {
    let (subjects, programs) = (subjects("ring:1..5 random:9,10..14"), programs("fssp-printed"));
    let svg = plot(&rows(&subjects, &programs));
    for text in ["ring:1..5", "random:9,10..14", "cells", "arcs", "steps", "e + eD + e", "minimal time T"] {
        assert!(svg.contains(&format!(">{text}</text>")), "{text}");
    }
    assert!(svg.contains("failed run") && !plot(&rows(&subjects[1..5], &programs)).contains("failed run"));
    assert!(!plot(&rows(&subjects[..1], &programs)).contains("NaN"));
}

#[test]
fn names_stay_text_in_the_csv_and_the_plot() {
    let programs = [Program::parse("<script>&\u{7}", "start S").unwrap()];
    let subjects = [Subject { name: "=A1,\"<b>".to_owned(), ..subjects("ring:2").remove(0) }];
    let rows = rows(&subjects, &programs);
    assert!(as_csv(&rows).contains("\n\"'=A1,\"\"<b>\",<script>"));

    let svg = plot(&rows);
    assert!(svg.contains(">&lt;script&gt;&amp;</text>") && !svg.contains("<b>"));
    let mut reader = quick_xml::Reader::from_str(&svg);
    while reader.read_event().unwrap() != Event::Eof {}
}
