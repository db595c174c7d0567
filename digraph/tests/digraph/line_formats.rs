//! METIS, DIMACS, Pajek, TGF and nauty's formats, and GEXF.

use psquad_digraph::{GraphLimits, LimitExceeded};

use crate::positions::places;
use crate::{assert_reads, assert_refuses, read, try_read};

#[track_caller]
fn assert_refuses_as(extension: &str, cases: &[(&str, &str)]) {
    for (text, words) in cases {
        let error = try_read(*text, &format!("a.{extension}")).expect_err(text).to_string();
        assert!(error.contains(words), "`{error}` for {text:?}");
    }
}

#[test]
fn metis() {
    assert_reads(&[
        ("3 3\n2 3\n1 3\n1 2\n", "1>2 1>3 2>1 2>3 3>1 3>2"),
        ("% a note\n4 1\n\n4\n% another\n\n2\n", "1 2>4 3 4>2"),
        ("2 1 1\n2 7\n1 7\n", "1>2=7 2>1=7"),
        ("2 1 010\n9 2\n8 1\n", "1>2 2>1"),
        ("2 1 111 2\n5 9 9 2 7\n5 8 8 1 7\n", "1>2=7 2>1=7"),
    ]);
    for text in ["3 1\n2\n1\n", "2 3 0\n2\n1 2 2\n"] {
        assert_refuses(&[(text, "--format edges or --format metis")]);
    }
    assert_refuses_as(
        "metis",
        &[
            ("3 2\n2\n1 3\n2 1\n", "line 4: cell 3 lists 1, but 1 does not list 3"),
            ("3 2\n2\n1 3\n", "line 1: this line promises 2 edges"),
            ("2 1\n2\n1\n1\n", "line 4: the first line promises 2 cells"),
            ("2 1\n3\n1\n", "line 2: expected a cell from 1 to 2, but found `3`"),
            ("2 1 1\n2\n1 7\n", "line 2: expected a weight"),
        ],
    );
}

#[test]
fn dimacs() {
    assert_reads(&[
        ("c\nc roads\np sp 3 1\na 1 2 5\n", "1>2=5 3"),
        ("p edge 2 1\nn 1 9\ne 1 2\n", "1>2 2>1"),
        ("p min 2 1\nn 1 4\na 1 2 0 9 3\n", "1>2=3"),
        ("p tw 2 1\n1 2\n", "1>2 2>1"),
    ]);
    assert_refuses(&[
        ("p sp 2 2\na 1 2 5\n", "line 1: this line promises 2 arcs or edges, but the file has 1"),
        ("p sp 2 1\na 0 1 5\n", "line 2: expected a cell from 1 to 2"),
        ("p sp 2 1\nq 1 2\n", "line 2: expected a line that begins with"),
    ]);
    assert_reads(&[("p col 2 2\ne 1 2\n", "1>2 2>1")]);
}

#[test]
fn pajek() {
    assert_reads(&[
        (
            "A title\n% note\n*Network n\n*Vertices 3\n2 b\n1 \"old \"mill\"\"\n3 \"&#233;\"\n*Arcs :1 \"x\"\n1 2 2.0 c Blue\n*Edges\n2 3 c Red\n",
            "old \"mill\">b=2 b>é=none é>b=none",
        ),
        ("*vertices 4\n*arcslist\n1 2 3\n*edgeslist\n3 4\n", "1>2 1>3 3>4 4>3"),
        ("*Vertices 2\n*Matrix\n0 5\n0 0\n*Partition p\n*Vertices 2\n7\n7\n", "1>2=5"),
        ("*Vertices 3 1\n*Matrix\n0 1\n", "1>3 2 3>1"),
        ("*Vertices 2\n0 a\n1 b\n*Arcs\n1 0\n", "b>a"),
    ]);
    assert_eq!(places(&read("*Vertices 2\n1 a 0.5 0.25 0\n2 \"b\" 1 0 box\n").digraph), "a@0.5,0.25 b@1,0");
    assert_refuses(&[
        ("*Arcs\n1 2\n", "line 1: expected `*Vertices`"),
        ("*Vertices 2\n*Arcs\n1 3\n", "line 3: expected a cell from 1 to 2"),
        ("*Vertices 2\n1 a\n1 b\n", "line 3: a second vertex"),
        ("*Vertices 2\n*Matrix\n0 1\n", "line 2: the matrix is smaller than 2 by 2"),
        ("*Vertices 2\n*Events\n", "line 2: expected a section"),
    ]);
    assert_reads(&[("*Vertices 3\n*Arcslist\n1 -2 3\n", "1>2 1>3")]);
}

#[test]
fn tgf() {
    assert_reads(&[
        (
            "1 First one\n2 Second\n3 Third\n#\n1 2 a label\n2 1 4\n",
            "First one>Second=none Second>First one=4 Third",
        ),
        ("a\nb\n#\nb a\n", "b>a"),
        ("1 2\n2 3\n#\n3 1\n", "1>2 2>3 3>1"),
    ]);
    assert_refuses(&[
        ("1 a\n2 b\n#\n1 3\n", "line 4: expected the id of a node"),
        ("1 2\n2 3\n#\n2 1\n", "line 3: this `#` may be a comment"),
    ]);
}

#[test]
fn nauty() {
    // The examples of nauty's own description of the formats.
    assert_reads(&[
        ("DQc\n", "0>2 0>4 1>3 2>0 3>1 3>4 4>0 4>3"),
        (">>sparse6<<:Fa@x^\n", "0>1 0>2 1>0 1>2 2>0 2>1 3 4 5>6 6>5"),
        ("&DI?AO?", "0>2 0>4 3>1 3>4"),
        ("@\n", "0"),
    ]);
    assert_refuses(&[("&DI?AO", "line 1: digraph6 of 5 cells has 5 characters after the size, not 4")]);
    assert_refuses_as(
        "g6",
        &[("A`", "beyond the end"), ("A 1", "` ` is not a character"), ("~?", "ends within")],
    );
    assert_refuses(&[("A_\nA?\n", "line 2: another digraph")]);
}

#[test]
fn gexf() {
    let text = r#"<?xml version="1.0"?><gexf xmlns:viz="v"><graph>
        <attributes class="node"><attribute id="0" title="weight"><default>9</default></attribute></attributes>
        <attributes class="edge"><attribute id="w" title="Weight"><default>2</default></attribute></attributes>
        <nodes><node id="0" label="a"><viz:position x="1" y="2"/><nodes>
            <node id="1" label="b"><viz:position x="3" y="-4"/></node></nodes></node>
          <node id="2" label="c"><viz:position x="5" y="0"/></node></nodes>
        <edges><edge source="0" target="1"/><edge source="1" target="2" type="directed" weight="3.0"/>
          <edge source="2" target="0" type="directed"><attvalues><attvalue for="w" value="4"/></attvalues></edge>
        </edges></graph></gexf>"#;
    assert_reads(&[(text, "a>b=2 b>a=2 b>c=3 c>a=4")]);
    assert_eq!(places(&read(text).digraph), "a@1,-2 b@3,4 c@5,0");
    assert_refuses(&[
        ("<gexf><graph>\n<edge source='1' target='2'/></graph></gexf>", "line 2: an edge ends in `1`"),
        ("<gexf>\n<graph defaultedgetype='both'/></gexf>", "line 2: defaultedgetype is directed"),
    ]);
}

#[test]
fn a_vast_count_is_refused_before_anything_is_made() {
    for text in ["9999999999 0\n", "p sp 9999999999 0\n", "*Vertices 9999999999\n", ":~~~~~~~~\n"] {
        assert_eq!(try_read(text, "a.metis"), Err(LimitExceeded::Cells(10_000_000).into()), "{text}");
    }
    let limits = GraphLimits { max_arcs: 5, ..GraphLimits::default() };
    assert_eq!(psquad_digraph::read("3 3\n2 3\n1 3\n1 2\n", "", &limits), Err(LimitExceeded::Arcs(5).into()));
}
