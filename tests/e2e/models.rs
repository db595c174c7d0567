//! Other tools' models on the command line: their formats, and what is refused.

use serde_json::{Value, json};

use crate::support::{Scratch, psquad, psquad_with_input, shell};

const SORTER: &str = include_str!("../../examples/sorter.kpl");

/// An input neuron gives 1, 0 and 1 spikes to a neuron that passes each on a step later, on a synapse of weight 2.
const XMP: &str = "<content>
  <in><id>in</id><isInput>true</isInput><bitstring>1,0,1</bitstring><out>c'1</out></in>
  <c'1><id>c'1</id><rules>2a/2a-&gt;0;0 a+/a->a;1</rules><startingSpikes>9</startingSpikes><spikes>0</spikes>
    <out>env</out><outWeights><deleted>7</deleted><env>2</env></outWeights></c'1>
  <env><id>env</id><isOutput>true</isOutput><bitstring/></env>
</content>";

/// The same system as `XMP`.
fn nodes_and_edges() -> Value {
    json!({
        "nodes": [
            {"id": "in", "type": "input", "spiketrain": "101"},
            {"id": "c", "type": "regular", "content": 0, "rules": [r"a^2\to0", r"a+/a\to a;1"]},
            {"id": "env", "type": "output", "spiketrain": ""},
        ],
        "edges": [{"source": "in", "target": "c"}, {"source": "c", "target": "env", "label": 2}],
    })
}

/// The same system again.
fn nodes_with_data() -> Value {
    let node = |id, label, kind, spikes: Value, rules: &[&str]| {
        let data = json!({"id": label, "neuronType": kind, "spikes": spikes, "delay": 0, "rules": rules});
        json!({"id": id, "type": "neuron", "data": data})
    };
    json!({
        "nodes": [
            node("n1", "in", "input", json!("101"), &[]),
            node("n2", "c", "regular", json!(0), &[r"a^2 \to \lambda", r"(a|a^3)a\ast/a \to a; 1"]),
            node("n3", "env", "output", json!(""), &[]),
        ],
        "edges": [{"source": "n1", "target": "n2"}, {"source": "n2", "target": "n3", "data": {"weight": 2}}],
    })
}

#[test]
fn every_format_of_websnapse_gives_the_same_spikes() {
    for text in [XMP.to_owned(), nodes_and_edges().to_string(), nodes_with_data().to_string()] {
        let run = psquad_with_input(&["run", "-", "--json"], text.as_bytes()).exits(0).json();
        assert_eq!(run["trains"], json!({"env": [[3, 2], [5, 2]]}), "{text}");
    }
}

#[test]
fn a_kernel_system_is_a_digraph_and_a_program_for_every_command() {
    let scratch = Scratch::new();
    scratch.write("s.kpl", SORTER);
    let sh = |script| shell(&scratch, script).exits(0);
    let inline = sh("psquad run s.kpl --mode inline --dump --json").json();
    assert_eq!(inline["configuration"]["3"], json!({"name": "low", "state": "Low", "content": {"a": 3}}));
    assert_eq!(inline["configuration"]["4"]["content"], json!({"a": 5}));
    for script in [
        "psquad run - --dump --json < s.kpl",
        "psquad run s.kpl --mode processes --record r --dump --json",
        "psquad programs s.kpl > s.psys && psquad run s.kpl --program s.psys --dump --json",
    ] {
        assert_eq!(sh(script).json(), inline, "{script}");
    }
    sh("psquad audit r").prints("networked arcs: 3 of 3");
    sh("psquad verify s.kpl --all-choices --finally 'some: High a^N if N == 5'");
    shell(&scratch, "psquad verify s.kpl --finally 'some: Low a^4'").exits(1);
    sh("psquad deploy compose s.kpl --out cluster && ! grep -e --program cluster/docker-compose.yml");
    shell(&scratch, "psquad run s.kpl --shuffle-ids").exits(2).complains("names its cells by ID");
}

#[test]
fn a_model_that_cannot_run_is_refused_by_name_and_line_whatever_its_file_is_called() {
    let dividing = r#"{"neurons": [{"id": "n", "type": "regular",
        "rules": ["\\left[a\\right]\\to\\left[\\right]_1||\\left[\\right]_2"]}], "synapses": []}"#;
    let unknown_layout = r#"{"nodes": [{"id": 1}, {"id": 2,
        "Rules": ["a -> b"]}], "links": [{"source": 1, "target": 2}, {"source": 2, "target": 1}]}"#;
    let closed = nodes_with_data().to_string().replace(r#""delay":0"#, r#""delay":1"#);
    for (text, complaint) in [
        ("type T {\n a -> [b][c] .\n}\nc {a} (T) .", "line 2: psquad keeps its digraph fixed"),
        (dividing, "line 2: psquad keeps its digraph fixed, so it cannot run division"),
        (
            "{\"nodes\": [{\"data\": {\"var_\": [],\n\"prf\": []}}], \"edges\": []}",
            "line 2: this is a numerical",
        ),
        (
            "neurons = [N0]:\nN0{\n\trules = {[a/a->a;0]}:\n\toutsynapses = []:\n}",
            "line 1: this is a .snapse",
        ),
        ("/* SAT */\n@model<membrane_division>\ndef main() {}", "line 2: this is a .pli file"),
        (unknown_layout, "line 2: this JSON holds rules"),
        (&nodes_and_edges().to_string().replace(r#""content":0"#, r#""content":null"#), "found `null`"),
        (&nodes_and_edges().to_string().replace("}]", "},]"), "line 1: expected value"),
        (&closed, "in the middle of a rule's delay"),
        (&XMP.replace("<out>env", "<out>nev"), "line 4: the synapse from `c'1` to `nev` names no neuron"),
        (&XMP.replace("1,0,1", "1;0"), "line 2: neuron `in`: expected a whole number"),
        (&XMP.replace("</content>", ""), "cut short"),
    ] {
        let scratch = Scratch::new();
        let file = scratch.write("model.txt", text);
        for command in ["run", "graph", "programs", "verify", "sweep"] {
            psquad(&[command, &file]).exits(2).complains(complaint);
        }
    }
}

#[test]
fn a_plain_graph_with_a_models_words_is_still_a_plain_graph() {
    for text in [
        r#"{"nodes": [{"id": 1, "type": "input", "rules": 3}, {"id": 2, "rules": ["deny"]}], "links": [{"source": 1, "target": 2}]}"#,
        "digraph {\n a [label=\"\ntype Point {\n\"]\n a -> b\n}",
        "type content\n",
    ] {
        assert_eq!(psquad_with_input(&["graph", "-", "--json"], text.as_bytes()).exits(0).json()["arcs"], 1);
    }
}

#[test]
fn a_cp_system_runs_and_is_typeset_as_in_papers() {
    let scratch = Scratch::new();
    scratch.write("s.json", include_str!("../../examples/divisor.json"));
    let sh = |script| shell(&scratch, script).exits(0);
    let inline = sh("psquad run s.json --mode inline --dump --json").json();
    assert_eq!(inline["configuration"]["1"]["content"], json!({"d({1^21})": 1}));
    assert_eq!(sh("psquad run s.json --mode processes --record r --dump --json").json(), inline);
    sh("psquad audit r");
    sh("psquad check s.json").prints("0 warnings");
    sh("psquad verify s.json --all-choices --finally 'all: d({1^21})'");
    shell(&scratch, "psquad verify s.json --finally 'all: d({1^20})'").exits(1);
    sh("psquad programs s.json --latex").prints(r"a(X\ Y)");
}
