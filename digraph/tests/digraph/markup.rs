//! GraphML, GML and node-link JSON.

use crate::{assert_reads, assert_refuses, read};

#[test]
fn graphml_has_directions_nesting_and_weights() {
    let text = r#"<?xml version="1.0"?><g:graphml xmlns:g="x">
        <g:key id="n" for="node" attr.name="weight"><g:default>9</g:default></g:key>
        <g:key id="d" for="edge" attr.name="Weight"><g:default>2</g:default></g:key>
        <g:graph edgedefault="undirected">
          <g:edge source="a&amp;" target="b"/>
          <g:node id="a&amp;"><g:data key="x"><node id="ignored"/></g:data></g:node>
          <g:node id="b"><g:graph edgedefault="directed">
            <g:node id="c"/><g:edge source="c" target="b"><g:data key="d"> 1&#48; </g:data></g:edge>
          </g:graph></g:node>
          <g:edge source="a&amp;" target="c" directed="true"><g:data key="d"><![CDATA[3]]></g:data></g:edge>
        </g:graph></g:graphml>"#;
    assert_reads(&[(text, "a&>b=2 a&>c=3 b>a&=2 c>b=10")]);
    assert_refuses(&[(
        "<graphml><graph><node id='1'/><node id='2'/>\n<edge source='1' target='2'/></graph></graphml>",
        "line 2: the graph has no edgedefault",
    )]);
}

#[test]
fn graphml_labels_stand_in_for_made_up_ids() {
    let graph = |[from, to]: [&str; 2], [one, other]: [String; 2]| {
        format!(
            "<graphml><key id='v' for='node' attr.name='name'/><graph edgedefault='directed'>\
             <node id='{from}'>{one}</node><node id='{to}'>{other}</node>\
             <edge source='{from}' target='{to}'/></graph></graphml>"
        )
    };
    let igraph = |name| format!("<data key='v'>{name}</data>");
    let yed = |name| {
        format!(
            "<data key='g'><y:ShapeNode><y:NodeLabel>{name}<y:LabelModel/>\n</y:NodeLabel></y:ShapeNode></data>"
        )
    };
    assert_reads(&[
        (&graph(["n0", "n1"], ["Ann", "R&amp;D"].map(igraph)), "Ann>R&D"),
        (&graph(["n0", "n1::n0"], ["old\nmill", "gate"].map(yed)), "old mill>gate"),
        (&graph(["n0", "n1"], ["Ann", "Ann"].map(igraph)), "n0>n1"),
        (&graph(["n0", "n1"], ["Ann", ""].map(yed)), "n0>n1"),
        (&graph(["a", "b"], ["Ann", "Bob"].map(igraph)), "a>b"),
    ]);
}

#[test]
fn graphml_faults_have_their_line() {
    for (body, words) in [
        ("<node id='a'/>", "line 2: the file ends before </graphml>"),
        ("<node id='a'></graph></graphml>", "line 2: ill-formed"),
        ("<node/></graph></graphml>", "line 2: this <node> has no `id`"),
        ("<node id='a'/>\n<node id='a'/></graph></graphml>", "line 3: a second node"),
        ("<node id='a'/>\n<edge source='a' target='b'/></graph></graphml>", "line 3: an edge ends in `b`"),
        ("<hyperedge/></graph></graphml>", "hyperedge"),
        ("<node id='&other;'/></graph></graphml>", "line 2: `&other;` has a bare `&`, or an entity"),
    ] {
        let opening = r#"<!DOCTYPE graphml [<!ENTITY other SYSTEM "Cargo.toml">]><graphml><graph edgedefault="directed">"#;
        assert_refuses(&[(&format!("{opening}\n{body}"), words)]);
    }
}

#[test]
fn gml_is_undirected_unless_it_says_otherwise() {
    assert_reads(&[
        ("graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 weight 3 ] ]", "1>2=3 2>1=3"),
        ("graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 value 4.0 ] ]", "1>2=4 2>1=4"),
        (
            "Creator \"x\"\nGRAPH\n[ edge [ source 2 target 1 ] node [ id 1 ] node [ id 2 ] directed 1 ]",
            "2>1",
        ),
        ("graph [ node [ id 1 graphics [ id 9 ] ] # ]\n other [ node [ id 2 ] ] ]", "1"),
    ]);
}

#[test]
fn gml_labels_name_the_cells_if_they_tell_them_apart() {
    let labelled = |one: &str, other: &str| {
        format!(
            "graph [ directed 1 node [ id 0 label {one} ]\nnode [ id 1 label {other} ]\nedge [ source 0 target 1 ] ]"
        )
    };
    assert_reads(&[
        (&labelled(r#""caf&#233;""#, r#""a \"b\"""#), r#"café>a "b""#),
        (&labelled(r#""C:\""#, r#""R&D""#), r"C:\>R&D"),
        (&labelled(r#""M&uuml;ller & &yuml;""#, r#""&Agrave;&amp;uuml;&no;""#), "Müller & ÿ>À&uuml;&no;"),
        (&labelled(r#""x""#, r#""x""#), "0>1"),
    ]);
    assert_eq!(read(&labelled(r#""a""#, r#""b""#)).digraph.id(0), 0);
    assert_eq!(read(&labelled(r#""5""#, r#""6""#)).digraph.id(0), 5);
}

#[test]
fn gml_faults_have_their_line() {
    assert_refuses(&[
        ("graph [\nnode [ id 1 ]\n", "line 2: expected a key or `]`, but found the end of the file"),
        ("graph [\nnode [ label \"a\" ] ]", "line 2: this node has no `id`"),
        ("graph [ node [ id 1 ]\nedge [ source 1 target 2 ] ]", "line 2: an edge ends in `2`"),
        ("graph [ node [ id 1 ] ]\nedge [ source 1 target 1 ]", "line 2: this `edge` stands outside"),
    ]);
}

#[test]
fn json_ends_are_ids_or_positions() {
    assert_reads(&[
        (
            r#"{"links": [{"source": "a", "target": "b", "weight": 2}], "nodes": [{"id": "b"}, {"id": "a"}]}"#,
            "a>b=2",
        ),
        (r#"{"Nodes": [{"ID": 1}, {"ID": 0}], "Edges": [{"Source": 1, "Target": 0.0}]}"#, "1>0"),
        (r#"{"nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": 1, "target": 0}]}"#, "b>a"),
        (r#"{"nodes": [{"name": "x"}, {"name": "x"}, {}], "links": [{"source": 0, "target": 1}]}"#, "0>1 2"),
        (r#"{"nodes": [{"id": [0, 1], "x": NaN}, "b"], "edges": [[[0, 1], "b", 3]]}"#, "[0,1]>b=3"),
        (r#"{"edges": [{"from": 1, "to": 2}], "directed": false}"#, "1>2 2>1"),
    ]);
    let old = r#"{"nodes": [{"id": 1}, {"id": 2}], "links": [{"source": 0, "target": 1}]}"#;
    let either = |key| {
        format!(r#"{{"nodes": [{{"{key}": 1}}, {{"{key}": 0}}], "links": [{{"source": 0, "target": 1}}]}}"#)
    };
    assert_reads(&[(old, "1>2"), (&either("id"), "0>1")]);
    assert_refuses(&[(&either("name"), "may be the nodes' names or positions")]);
}

#[test]
fn a_weight_is_found_under_its_right_name() {
    let link = |fields: &str| format!(r#"{{"links": [{{"source": 1, "target": 2, {fields}}}]}}"#);
    let keyed = |keys: &str, data: &str| {
        format!(
            "<graphml>{keys}<graph edgedefault='directed'><node id='1'/><node id='2'/>\
             <edge source='1' target='2'>{data}</edge></graph></graphml>"
        )
    };
    let (named, other) = ("<key id='d' attr.name='weight'/>", "<key id='weight' attr.name='width'/>");
    let both = "<data key='d'>3</data><data key='weight'>9</data>";
    assert_reads(&[
        (&link(r#""value": 7"#), "1>2=7"),
        (&link(r#""value": 7, "weight": 2"#), "1>2=2"),
        (&keyed(&format!("{named}{other}"), both), "1>2=3"),
        (&keyed(&format!("<key id='weight'><default>9</default></key>{named}"), ""), "1>2"),
        (&keyed(other, both), "1>2=9"),
    ]);
}

#[test]
fn json_faults_have_their_line() {
    assert_refuses(&[
        ("{\"nodes\": [1],\n\"links\": [", "line 2: the JSON ends before it is complete"),
        ("{\"nodes\": [1, 2],\n\"links\": [{\"source\": 1, \"target\": 7}]}", "line 2: a link ends in `7`"),
        ("{\"nodes\": [1],\n\"links\": [{\"source\": 1}]}", "line 2: this link has no \"target\""),
        ("{\"nodes\": [\n1, 1], \"links\": []}", "line 2: a second node"),
        ("{\"nodes\": [1], \"links\": [], \"edges\": []}", "both"),
        ("{\"a\": [\"b\"]}", "not in node-link form"),
        ("[[0, 1], [1, 0]]", "a bare list of lists"),
    ]);
}
