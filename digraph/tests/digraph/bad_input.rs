use psquad_digraph::{GraphLimits, LimitExceeded, ReadError};

use crate::saved_otherwise::{RINGS, gzip};
use crate::{assert_refuses, try_read};

#[test]
fn other_formats_are_refused_by_name() {
    assert_refuses(&[
        ("<NUMBER OF NODES> 2\n<END OF METADATA>\n1 2 9 ;\n", "TNTP"),
        ("# a\nb 5\nc 7\n# b\nc 6\n", "LGL"),
        ("<!DOCTYPE html>\n<html><br></html>", "web page"),
        ("PK\x03\x04\x14\0", "damaged workbook"),
        ("c a formula\np cnf 2 1\n1 -2 0\n", "formula"),
        ("%PDF-1.7\n\x01", "a binary file (.pdf)"),
        ("dl n=2\ndata:\n1 2\n", "UCINET"),
        ("nodedef>name VARCHAR\na\n", "GDF"),
        ("graph TD\nA --> B\n", "Mermaid"),
        ("| a | b |\n|---|---|\n| 1 | 2 |\n", "Markdown"),
        ("1 1\n2 {}\n2 0\n", "multiline"),
        ("{\"elements\": {}}", "Cytoscape"),
        ("graph 1 0.75 1.5\nnode 0 0.375 1.25\nedge 0 1 4\nstop\n", "Graphviz's plain"),
        (r#"{"_subgraph_cnt": 0, "objects": [], "edges": [{"tail": 0, "head": 1}]}"#, "Graphviz's JSON"),
    ]);
}

#[test]
fn empty_and_binary_files_are_refused() {
    assert_refuses(&[
        ("", "empty"),
        ("\n# only a comment\n,,\n", "empty"),
        ("source,target\n", "names no cell"),
        ("digraph {}", "names no cell"),
        ("1 2\n3 \0\x01", "line 2: the control character 0x00"),
    ]);
    assert!(try_read(b"\xff\xfe1\0 \x002".as_slice(), "").unwrap_err().to_string().contains("cut short"));
}

#[test]
fn a_file_that_marks_its_end_is_refused_wherever_it_is_cut() {
    for (extension, text) in RINGS
        .into_iter()
        .filter(|(extension, _)| !["csv", "adjlist", "mat", "gr", "net", "tgf"].contains(extension))
    {
        for length in 13..text.trim_end().len() {
            assert!(try_read(&text[..length], &format!("a.{extension}")).is_err(), "{:?}", &text[..length]);
        }
    }
    let packed = gzip(b"1 2\n2 1\n");
    for length in 3..packed.len() {
        assert!(matches!(try_read(&packed[..length], ""), Err(ReadError::Gzip(_))), "{length}");
    }
}

#[test]
fn deep_nesting_is_refused() {
    for (opening, level) in [("digraph {", "{"), ("graph [", " a ["), ("<graphml>", "<a>"), ("{\"a\":", "[")]
    {
        assert_refuses(&[(&(opening.to_owned() + &level.repeat(100_000)), "deeper than the limit of 256")]);
    }
    assert!(try_read(format!("digraph {}a{}", "{".repeat(256), "}".repeat(256)), "").is_ok());
}

#[test]
fn every_format_keeps_to_the_limits() {
    let refusal = |bytes: &[u8], limits| psquad_digraph::read(bytes, "", &limits).unwrap_err();
    let exact = GraphLimits { max_cells: 3, max_arcs: 3, max_file_bytes: 1000 };
    for text in RINGS.map(|(_, text)| text.as_bytes()) {
        assert!(psquad_digraph::read(text, "", &exact).is_ok());
        assert_eq!(refusal(text, GraphLimits { max_cells: 2, ..exact }), LimitExceeded::Cells(2).into());
        assert_eq!(refusal(text, GraphLimits { max_arcs: 2, ..exact }), LimitExceeded::Arcs(2).into());
    }
    assert_eq!(refusal(&[b'\n'; 1001], exact), LimitExceeded::FileSize(1000).into());
    assert_eq!(refusal(&gzip(&[b'\n'; 100_000]), exact), LimitExceeded::FileSize(1000).into());
}

#[test]
fn a_product_of_subgraphs_is_refused_before_it_is_made() {
    let cells: String = (0..6000).map(|cell| format!("{cell} ")).collect();
    assert_refuses(&[(&format!("digraph {{ {{{cells}}} -> {{{cells}}} }}"), "--max-arcs")]);
}
