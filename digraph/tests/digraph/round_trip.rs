use proptest::prelude::*;
use proptest::sample::select;
use psquad_digraph::{Digraph, OutputFormat};
use serde_json::{Value, json};

use crate::{outline, read, seeded};

const FORMATS: [OutputFormat; 4] =
    [OutputFormat::EdgeList, OutputFormat::Dot, OutputFormat::GraphMl, OutputFormat::Json];

/// Words and marks that mean something in one format or another.
const AWKWARD: &str = "source|target|from|to|node1|node2|graph|digraph|strict|edge|*Vertices|p|NaN|0|1|01|-1|1.5|\
    a|é|漢|😀| |\t|\n|\u{a0}|,|;|:|#|%|\"|'|\\n|\\\\|->|--|-|{|}|[|]|(|)|<|>|&|&amp;|/*|//|=|+|```|sep=";

fn name() -> impl Strategy<Value = String> {
    prop::collection::vec(select(AWKWARD.split('|').collect::<Vec<_>>()), 1..4)
        .prop_map(|parts| parts.concat())
}

/// Cells that are all integers, or of which at least one is not.
fn cells() -> impl Strategy<Value = Vec<Value>> {
    let integers = prop::collection::btree_set(prop_oneof![-3..9_i64, any::<i64>()], 1..7);
    let names = prop::collection::btree_set(name(), 1..7)
        .prop_filter("names, not numbers", |names| names.iter().any(|name| name.parse::<f64>().is_err()));
    prop_oneof![
        1 => integers.prop_map(|ids| ids.into_iter().map(Value::from).collect::<Vec<_>>()),
        3 => names.prop_map(|names| names.into_iter().map(Value::from).collect::<Vec<_>>()),
    ]
    .prop_shuffle()
}

fn digraph() -> impl Strategy<Value = Digraph> {
    let weight = select(vec![
        json!(1),
        json!(0),
        json!(-7),
        json!(2.5),
        json!(1e-9),
        json!(i64::MAX),
        json!("n/a <1>"),
    ]);
    let arcs = prop::collection::vec((0..7_usize, 0..7_usize, weight), 0..14);
    (cells(), arcs, any::<bool>()).prop_map(|(cells, arcs, is_weighted)| {
        let link = |(from, to, weight): (usize, usize, Value)| {
            json!([
                cells[from % cells.len()],
                cells[to % cells.len()],
                if is_weighted { weight } else { json!(1) }
            ])
        };
        read(&json!({"nodes": cells, "links": arcs.into_iter().map(link).collect::<Vec<_>>()}).to_string())
            .digraph
    })
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn what_is_written_reads_back_the_same(digraph in digraph()) {
        for format in FORMATS {
            let text = digraph.export(format).unwrap().to_string();
            let again = read(&text).digraph;
            if format == OutputFormat::EdgeList && digraph.name(0).is_none() {
                // An edge list of IDs keeps the general, but not the order in which the rest are mentioned.
                prop_assert_eq!(outline(&again), outline(&digraph));
                prop_assert_eq!(again.first_named(), digraph.first_named());
            } else {
                prop_assert_eq!(&again, &digraph, "{}", text);
            }
        }
        let stored = serde_json::to_string(&digraph).unwrap();
        prop_assert_eq!(serde_json::from_str::<Digraph>(&stored).unwrap(), digraph);
    }
}

#[test]
fn a_name_that_a_format_cannot_spell_is_refused() {
    let named = |name: &str| read(&json!({"nodes": [name], "links": []}).to_string()).digraph;
    let writers = |name| {
        FORMATS.map(|format| {
            named(name).export(format).is_ok_and(|export| read(&export.to_string()).digraph == named(name))
        })
    };
    assert_eq!(writers("C:\\"), [true; 4]);
    assert_eq!(writers(">\\"), [true, false, true, true]);
    assert_eq!(writers("a\rb"), [false, false, true, true]);
    assert_eq!(writers("\0"), [false, false, false, true]);
    assert!(named("\0").export(OutputFormat::Dot).unwrap_err().to_string().contains("JSON can"));
}

#[test]
fn a_written_edge_list_passes_for_no_other_format_and_no_header() {
    for arcs in [
        json!([["graph", "TD", 2], ["TD", "graph", 3]]),
        json!([["leda.graph", "a", 1]]),
        json!([["dl", "n", 5]]),
        json!([["a", "target", "source"], ["b", "c", 1]]),
    ] {
        let digraph = read(&json!({"links": arcs}).to_string()).digraph;
        assert_eq!(read(&digraph.export(OutputFormat::EdgeList).unwrap().to_string()).digraph, digraph);
    }
}

#[test]
fn a_weight_that_would_read_as_attributes_is_refused_in_an_edge_list() {
    let digraph = read("digraph { a -> b [weight=\"{x\"] }").digraph;
    assert_eq!(FORMATS.map(|format| digraph.export(format).is_ok()), [false, true, true, true]);
}
