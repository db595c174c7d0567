#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

use std::time::Duration;

use psquad_models::bundled;
use quick_xml::events::Event;

use super::*;
use crate::subjects::tests::subjects;

/// Counts down from a number that the seed picks, and that grows with the digraph.
const RANDOM: &str = "start S\neach n(1) n(CELLS*9)\nS n(K) ->min T k(K)\nT k(K) ->min T k(K-1) if K > 0";

fn candidate(name: &str, text: &str) -> Candidate {
    Candidate {
        name: name.to_owned(),
        constants: Vec::new(),
        program: Program::parse(name, text).map_err(|it| it.to_string()),
    }
}

fn programs(names: &str) -> Vec<Candidate> {
    let load = |name| Ok(bundled::find(name).unwrap().load().unwrap());
    names
        .split(',')
        .map(|name| Candidate { name: name.to_owned(), constants: Vec::new(), program: load(name) })
        .collect()
}

fn sweep(subjects: &[Subject], candidates: &[Candidate]) -> Sweep {
    Sweep {
        subjects: subjects.into(),
        candidates: candidates.into(),
        setup: Setup { force: true, ..Setup::default() },
        seed: 0,
        seeds: NonZeroU64::MIN,
        part: None,
        limits: Limits::default(),
        measures: Vec::new(),
        per_step: false,
        deadline: Deadline::default(),
    }
}

fn rows(sweep: &Sweep) -> Vec<Row<'_>> {
    sweep.run(Results::new(), || {}).unwrap()
}

/// Each measure is its own name.
fn csv(sweep: &Sweep) -> String {
    let columns = Columns {
        seed: sweep.seeds.get() > 1,
        measures: sweep.measures.clone(),
        step: sweep.per_step,
        ..Columns::default()
    };
    let mut bytes = Vec::new();
    Table::new(&rows(sweep), &columns, None).csv(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

fn svg(graphs: &str, candidates: &[Candidate], options: PlotOptions) -> String {
    plot(&rows(&sweep(&subjects(graphs), candidates)), &options)
}

#[test]
fn measures_are_taken_at_the_end_or_after_every_step_quiet_ones_too() {
    let mut measuring = sweep(&subjects("ring:3"), &programs("bfs"));
    measuring.setup.faults = vec!["delay 1>2 by 3".to_owned(), "crash 1 at 3".to_owned()];
    measuring.measures = vec!["count(dist(_))".to_owned(), "max(-K: dist(K) if K > 0)".to_owned()];
    let values = |sweep: &Sweep| {
        let fields = |line: &str| line.split_once("halted,").map(|(_, values)| values.to_owned());
        csv(sweep).lines().filter_map(fields).collect::<Vec<_>>()
    };
    assert_eq!(values(&measuring), ["2,-1"]);
    measuring.per_step = true;
    assert_eq!(values(&measuring), ["0,0,", "1,1,", "2,1,", "3,0,", "4,0,", "5,1,-1", "6,2,-1"]);
    let options =
        PlotOptions { quantity: Quantity::Measure(0, "<n>".to_owned()), per_step: true, log: false };
    let svg = plot(&rows(&measuring), &options);
    assert!([">step<", ">&lt;n&gt;<", "<polyline"].iter().all(|text| svg.contains(text)), "{svg}");
    measuring.measures = vec!["count(dsit(_))".to_owned()];
    assert!(measuring.run(Results::new(), || {}).unwrap_err().message().contains("did you mean `dist`?"));
}

#[test]
fn rows_hold_the_measures_of_each_run_in_order() {
    let text = csv(&sweep(&subjects("sample complete:8 ring:4"), &programs("fssp,fssp-duplex")));
    let lines: Vec<&str> = text.lines().collect();
    assert_eq!(lines[0], "graph,program,cells,arcs,e,D,steps,messages,symbols,e+eD+e,T,outcome");
    assert_eq!(lines[1], "sample,fssp,10,15,4,8,53,186,229,40,11,fired");
    assert_eq!(lines[3], "complete:8,fssp,8,56,1,1,18,336,2870,3,4,fired");
    assert!(lines[6].starts_with("ring:4,fssp-duplex,4,4,2,2,") && lines[6].ends_with(",8,,fired"));
}

#[test]
fn an_error_costs_only_its_own_row() {
    let faulty = candidate("faulty", "start S\neach n(CELLS)\nS n(K) ->min T m(1/(K-2))");
    let (subjects, candidates) = (subjects("ring:1..2"), [candidate("broken", "strat S"), faulty]);
    let faulty = sweep(&subjects, &candidates);
    let rows = rows(&faulty);
    let errors: Vec<_> = rows.iter().map(|row| row.result.as_ref().err()).collect();
    assert!(errors[0].unwrap().contains("did you mean `start`?") && errors[1].is_none());
    assert_eq!(errors[3].unwrap(), "cell 1, step 1, rule 3: division by zero");
    assert!(csv(&sweep(&subjects, &candidates)).ends_with("\nring:2,faulty,2,2,,,,,,,,error\n"));
}

#[test]
fn a_run_that_needs_all_of_a_limit_gets_it_on_any_number_of_threads() {
    let (subjects, candidates) = (subjects("ring:1..12"), [candidate("wide", "start S\neach a b c")]);
    let limits = Limits { max_symbols: 30, ..Limits::default() };
    let [one, eight] = [1, 8].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| csv(&Sweep { limits, ..sweep(&subjects, &candidates) }))
    });
    assert_eq!((one.matches("halted").count(), one.matches("error").count()), (10, 2));
    assert_eq!(one, eight);
}

#[test]
fn the_rows_stop_where_time_runs_out() {
    let (subjects, candidates) = (subjects("ring:3"), programs("fssp"));
    let deadline = Deadline::after(Some(Duration::ZERO));
    assert!(rows(&Sweep { deadline, ..sweep(&subjects, &candidates) }).is_empty());
}

#[test]
fn several_seeds_give_a_row_each_and_a_band() {
    let (subjects, candidates) = (subjects("ring:1..3"), [candidate("random", RANDOM)]);
    let once = sweep(&subjects, &candidates);
    assert!(!plot(&rows(&once), &PlotOptions::default()).contains("<polygon"));
    let often = Sweep { seed: 5, seeds: NonZeroU64::new(10).unwrap(), ..once };
    assert!(plot(&rows(&often), &PlotOptions::default()).contains("<polygon"));
    let text = csv(&often);
    assert!(text.starts_with("graph,program,seed,cells,") && text.contains("\nring:3,random,14,3,"));
    assert_eq!(text.lines().count(), 31);
}

#[test]
fn the_plot_has_a_panel_for_each_range_and_marks_failures() {
    let svg = |graphs| svg(graphs, &programs("fssp-printed"), PlotOptions::default());
    let both = svg("ring:1..5 random:9,10..14");
    for text in ["ring:1..5", "random:9,10..14", "cells", "arcs", "steps", "e + eD + e", "minimal time T"] {
        assert!(both.contains(&format!(">{text}</text>")), "{text}");
    }
    assert!(both.contains("failed run") && !svg("ring:2..5").contains("failed run"));
    let single = svg("sample ring:3");
    assert!(single.contains(">sample</text>") && single.contains(">ring:3</text>"));
}

#[test]
fn only_the_steps_of_a_simplex_squad_get_the_two_curves() {
    for (names, quantity) in [("leader,fssp-duplex", Quantity::Steps), ("fssp", Quantity::Messages)] {
        let svg = svg("ring:2..5", &programs(names), PlotOptions { quantity, ..PlotOptions::default() });
        assert!(!svg.contains("e + eD + e") && !svg.contains("minimal time"), "{names}");
    }
}

#[test]
fn an_axis_spans_its_values_even_if_they_are_few_or_zero() {
    let options = PlotOptions { quantity: Quantity::Symbols, per_step: false, log: true };
    let decades = svg("ring:1..41:20", &programs("fssp"), options.clone());
    assert!([">symbols<", ">50<", ">1000<"].iter().all(|text| decades.contains(text)), "{decades}");
    for log in [false, true] {
        for candidate in [candidate("idle", "start S"), candidate("broken", "")] {
            let svg = svg("ring:1", &[candidate], PlotOptions { log, ..options.clone() });
            assert!(!svg.contains("NaN") && !svg.contains("inf"), "{svg}");
        }
    }
}

#[test]
fn names_stay_text_in_the_csv_and_the_plot() {
    let candidates = [candidate("<script>&\u{7}", "start S")];
    let subjects = [Subject { name: "=A1,\"<b>".to_owned(), ..subjects("ring:2").remove(0) }];
    let sweep = sweep(&subjects, &candidates);
    assert!(csv(&sweep).contains("\n\"'=A1,\"\"<b>\",<script>"));

    let svg = plot(&rows(&sweep), &PlotOptions::default());
    assert!(svg.contains(">&lt;script&gt;&amp;</text>") && !svg.contains("<b>"));
    let mut reader = quick_xml::Reader::from_str(&svg);
    while reader.read_event().unwrap() != Event::Eof {}
}

#[test]
fn the_parts_together_make_each_run_once_and_what_they_found_is_not_run_again() {
    let candidates = [candidate("random", RANDOM), candidate("broken", "start"), programs("bfs").remove(0)];
    let whole =
        Sweep { seed: 3, seeds: NonZeroU64::new(2).unwrap(), ..sweep(&subjects("ring:2..8"), &candidates) };
    let described = |row: &Row<'_>| {
        (row.position, format!("{} {} {} {:?}", row.subject.name, row.candidate.name, row.seed, row.result))
    };
    let expected: Vec<_> = rows(&whole).iter().map(described).collect();
    for count in [2, 5, 42] {
        let mut together = Vec::new();
        let mut known = Results::new();
        for part in crate::part::tests::parts(count) {
            let own = Sweep { part: Some(part), ..whole.clone() };
            let rows = rows(&own);
            assert_eq!(rows.len() as u64, own.share());
            for candidate in &candidates {
                let runs = rows.iter().filter(|row| row.candidate.name == candidate.name).count() as u32;
                assert!(runs.abs_diff(14 / count) <= 2, "{part} has {runs} runs of {}", candidate.name);
            }
            together.extend(rows.iter().map(described));
            known.extend(rows.into_iter().map(|row| (row.position, row.result)));
        }
        together.sort();
        assert_eq!(together, expected);
        let merged = whole.run(known, || panic!("a run was made again")).unwrap();
        assert_eq!(merged.iter().map(described).collect::<Vec<_>>(), expected);
    }
}
