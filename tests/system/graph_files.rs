//! Other people's graph files, and those that Graphviz, networkx, igraph and nauty read and write.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::{Value, json};

use crate::support::{Ran, Scratch, psquad, shared_data};

fn describe(file: &Path) -> Ran {
    psquad(&["graph", file.to_str().unwrap(), "--json"])
}

/// The rows of a table of expected counts, under its header.
fn rows(table: &str) -> Vec<Vec<String>> {
    let text = std::fs::read_to_string(shared_data(table)).unwrap();
    let rows: Vec<_> =
        text.lines().skip(1).map(|line| line.split('\t').map(str::to_owned).collect()).collect();
    assert!(rows.len() >= 13);
    rows
}

fn number(text: &str) -> Value {
    json!(text.parse::<u64>().ok())
}

#[test]
#[ignore = "needs ../shared/data"]
fn published_files_have_their_counts() {
    for row in rows("graphs.tsv") {
        let read = describe(&shared_data("graphs").join(&row[0])).exits(0).json();
        for (field, column) in
            [("cells", 4), ("arcs", 5), ("self_loops", 6), ("largest_component", 8), ("diameter", 9)]
        {
            assert_eq!(read[field], number(&row[column]), "{field} of {}", row[0]);
        }
        assert_eq!(read["strongly_connected"], row[7] == "yes", "{}", row[0]);
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn typed_files_have_their_counts() {
    for row in rows("typed.tsv") {
        let read = describe(&shared_data("typed").join(&row[0])).exits(0).json();
        let expected =
            [number(row[1].trim_start_matches("refused or ")), number(&row[2]), json!(row[3] == "yes")];
        assert_eq!(
            ["cells", "arcs", "strongly_connected"].map(|field| read[field].clone()),
            expected,
            "{}",
            row[0]
        );
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn files_that_look_like_edge_lists_are_read_rightly_or_refused() {
    for row in rows("tables.tsv") {
        assert_read_or_refused(describe(&shared_data("tables").join(&row[0])), &row, &row[3]);
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn public_files_are_read_rightly_or_refused() {
    for row in rows("public.tsv") {
        assert_read_or_refused(describe(&shared_data("public").join(&row[0])), &row, &row[3]);
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn odd_files_are_read_rightly_or_refused() {
    let scratch = Scratch::new();
    let weighing = scratch.write("weighing.psys", "start S\narc w(WEIGHT)");
    for row in rows("misread.tsv") {
        let file = shared_data("misread").join(&row[0]);
        let [weights, expected] = [&row[3], &row[4]];
        if weights.is_empty() && expected != "refused" {
            assert_read_or_refused(describe(&file), &row, expected);
            continue;
        }
        let ran = psquad(&["run", file.to_str().unwrap(), "--program", &weighing, "--dump"]);
        if expected == "refused" || expected == "read or refused" && ran.stdout.is_empty() {
            ran.exits(2).complains("the program reads WEIGHT, but");
            continue;
        }
        let dump = ran.exits(0).stdout;
        let mut found: Vec<u64> =
            dump.split("w(").skip(1).map(|rest| rest.split(')').next().unwrap().parse().unwrap()).collect();
        found.sort_unstable();
        assert_eq!(json!(found).to_string(), format!("[{weights}]"), "{}", row[0]);
    }
}

/// Checks the counts of a table's row, unless the file is refused and may be. No doubt may be left to a warning.
fn assert_read_or_refused(ran: Ran, row: &[String], expected: &str) {
    if ran.stdout.is_empty() && expected == "read or refused" {
        ran.exits(2).complains(&row[0]);
        return;
    }
    let is_plain_fact =
        |line: &str| line.starts_with("warning: dropped") || line.starts_with("warning: merged");
    assert!(ran.stderr.lines().all(is_plain_fact), "{}", ran.stderr);
    let read = ran.exits(0).json();
    assert_eq!([&read["cells"], &read["arcs"]], [&number(&row[1]), &number(&row[2])], "{}", row[0]);
}

/// Prints a graph's nodes, and its distinct arcs other than loops.
const COUNT: &str = r#"
    BEGIN { int arcs[string]; }
    E [tail != head] {
        arcs[sprintf("%s\n%s", tail.name, head.name)] = 1;
        if (!isDirect($G)) arcs[sprintf("%s\n%s", head.name, tail.name)] = 1;
    }
    END_G { printf("%d %d", nNodes($G), #arcs); }"#;

fn assert_counts_as_gvpr_does(file: &Path) {
    let mut gvpr = Command::new("sh");
    gvpr.args(["-c", r#"gzip -cdf "$1" | gvpr "$2""#, "sh"]).arg(file).arg(COUNT);
    let counted = Ran::from(gvpr.output().unwrap()).exits(0).stdout;
    let read = describe(file).exits(0).json();
    assert_eq!(format!("{} {}", read["cells"], read["arcs"]), counted, "{}", file.display());
}

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let entries = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect()
}

#[test]
#[ignore = "needs Debian's graphviz and graphviz-doc"]
fn graphviz_examples_count_as_in_gvpr() {
    let mut examples = files_under(Path::new("/usr/share/doc/graphviz/examples"));
    examples.retain(|path| [".gv", ".gv.gz", ".dot"].iter().any(|end| path.to_str().unwrap().ends_with(end)));
    assert!(examples.len() >= 50, "only {} examples", examples.len());
    examples.iter().for_each(|example| assert_counts_as_gvpr_does(example));
}

#[test]
#[ignore = "needs Debian's graphviz"]
fn graphviz_reads_our_dot() {
    let scratch = Scratch::new();
    let names = ["node", "a \"b\"", "C:\\", "x\\\\", "2nd", "é\nè", "a -> b", "<b>"];
    let links: Vec<_> =
        (0..names.len()).map(|nth| json!([names[nth], names[(nth + 1) % names.len()], -1.5])).collect();
    let source = scratch.write("ring.json", json!({ "links": links }).to_string());
    let dot = psquad(&["graph", &source, "--to", "dot"]).exits(0).stdout;
    assert_counts_as_gvpr_does(Path::new(&scratch.write("ring.gv", dot)));
}

fn assert_agrees(script: &str) {
    let (scratch, script) =
        (Scratch::new(), Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/system").join(script));
    let ran =
        Command::new("python3").arg(script).args([env!("CARGO_BIN_EXE_psquad"), &scratch.path("")]).output();
    Ran::from(ran.unwrap()).exits(0).prints("files agree");
}

#[test]
#[ignore = "needs Python with networkx, scipy and pydot"]
fn networkx_and_psquad_read_each_other() {
    assert_agrees("with_networkx.py");
}

#[test]
#[ignore = "needs Python with igraph, networkx, pandas, openpyxl and odfpy, and Debian's nauty"]
fn what_igraph_pandas_numpy_and_nauty_write_reads_back_equal() {
    assert_agrees("with_other_writers.py");
}
