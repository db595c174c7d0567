#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

use psquad_digraph::GraphLimits;

use super::*;

pub(crate) fn subjects(arguments: &str) -> Vec<Subject> {
    arguments.split(' ').flat_map(|one| load(one, &Reader::default(), drop).unwrap()).collect()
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
    load(name, &Reader::default(), |warning| warnings.push(warning)).unwrap();
    assert_eq!(warnings, [format!("{name}: dropped 1 self-loop")]);
}

#[test]
fn members_that_cannot_exist_are_left_out_with_one_warning() {
    let mut warnings = Vec::new();
    let pairs = load("pairs:2..6", &Reader::default(), |warning| warnings.push(warning)).unwrap();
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
        let error = load(range, &Reader { limits, ..Reader::default() }, drop).unwrap_err().to_string();
        assert!(error.contains(cause), "{range}: {error}");
    }
}
