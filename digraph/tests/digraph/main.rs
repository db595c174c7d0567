//! Tests of the crate through its public API.

mod bad_input;
mod dot;
mod every_format;
mod families;
mod line_formats;
mod markup;
mod matrices;
mod matrix_market;
mod names;
mod options;
mod positions;
mod round_trip;
mod rules;
mod saved_otherwise;
mod structure;
mod tables;
mod weights;
mod workbooks;

use proptest::test_runner::{Config, RngSeed};
use psquad_digraph::{Digraph, GraphLimits, Loaded, ReadError};

fn try_read(bytes: impl Into<Vec<u8>>, file_name: &str) -> Result<Loaded, ReadError> {
    psquad_digraph::read(bytes, file_name, &GraphLimits::default())
}

#[track_caller]
fn read(text: &str) -> Loaded {
    match try_read(text, "") {
        Ok(loaded) => loaded,
        Err(error) => panic!("{error} in {text:?}"),
    }
}

/// The arcs as `a>b`, with `=weight` unless it is 1, and cells with no arc by their names alone.
fn outline(digraph: &Digraph) -> String {
    let mut parts = Vec::new();
    for cell in digraph.cells() {
        if digraph.children(cell).is_empty() && digraph.parents(cell).is_empty() {
            parts.push(digraph.label(cell));
        }
        for (nth, &child) in digraph.children(cell).iter().enumerate() {
            let weight = match digraph.weight(cell, nth) {
                Ok(1) => String::new(),
                Ok(weight) => format!("={weight}"),
                Err(bad) => format!("={}", bad.value),
            };
            parts.push(format!("{}>{}{weight}", digraph.label(cell), digraph.label(child)));
        }
    }
    parts.join(" ")
}

/// The outline and any remarks, or the error.
fn result(text: &str) -> Result<String, String> {
    let loaded = try_read(text, "").map_err(|error| error.to_string())?;
    Ok([vec![outline(&loaded.digraph)], loaded.warnings].concat().join("; "))
}

/// Checks that each text gives its outline, followed by any remarks.
#[track_caller]
fn assert_reads(cases: &[(&str, &str)]) {
    assert_each(cases, |found, expected| found.as_deref() == Ok(expected));
}

/// Checks that each text is refused with these words.
#[track_caller]
fn assert_refuses(cases: &[(&str, &str)]) {
    assert_each(cases, |found, words| found.as_ref().is_err_and(|error| error.contains(words)));
}

#[track_caller]
fn assert_each(cases: &[(&str, &str)], is_right: fn(&Result<String, String>, &str) -> bool) {
    let mut wrong = Vec::new();
    for (text, expected) in cases {
        let found = result(text);
        if !is_right(&found, expected) {
            wrong.push(format!("{text:?} gave {found:?}, not {expected:?}"));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
