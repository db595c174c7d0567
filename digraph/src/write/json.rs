//! Node-link JSON, with the arcs under `edges` as networkx has them since its version 3.6.

use std::fmt::{self, Formatter};

use serde_json::Value;

use crate::Digraph;
use crate::weight::Weight;

pub(super) fn write(digraph: &Digraph, f: &mut Formatter) -> fmt::Result {
    let id = |cell| digraph.name(cell).map_or_else(|| digraph.id(cell).to_string(), string);
    let comma = |nth| if nth == 0 { "" } else { "," };
    write!(f, "{{\n  \"directed\": true,\n  \"multigraph\": false,\n  \"graph\": {{}},\n  \"nodes\": [")?;
    for (nth, cell) in digraph.cells_as_named().enumerate() {
        write!(f, "{}\n    {{\"id\": {}}}", comma(nth), id(cell))?;
    }
    write!(f, "\n  ],\n  \"edges\": [")?;
    for (nth, arc) in digraph.arcs_as_named().enumerate() {
        write!(f, "{}\n    {{\"source\": {}, \"target\": {}", comma(nth), id(arc.from), id(arc.to))?;
        match arc.weight {
            Some(Weight::Text(text)) => write!(f, ", \"weight\": {}}}", string(text))?,
            Some(number) => write!(f, ", \"weight\": {number}}}")?,
            None => write!(f, "}}")?,
        }
    }
    writeln!(f, "\n  ]\n}}")
}

/// A bare U+FEFF would be taken for a byte-order mark.
fn string(text: &str) -> String {
    Value::from(text).to_string().replace('\u{feff}', "\\ufeff")
}
