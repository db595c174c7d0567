//! GraphML.

use std::fmt::{self, Formatter};

use crate::Digraph;
use crate::weight::Weight;

pub(super) fn write(digraph: &Digraph, f: &mut Formatter) -> fmt::Result {
    let label = |cell| escaped(&digraph.label(cell));
    writeln!(f, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(f, r#"<graphml xmlns="http://graphml.graphdrawing.org/xmlns">"#)?;
    if digraph.is_weighted() {
        let kind = weight_type(&digraph.weights);
        writeln!(f, r#"  <key id="weight" for="edge" attr.name="weight" attr.type="{kind}"/>"#)?;
    }
    writeln!(f, r#"  <graph edgedefault="directed">"#)?;
    for cell in digraph.cells_as_named() {
        writeln!(f, r#"    <node id="{}"/>"#, label(cell))?;
    }
    for arc in digraph.arcs_as_named() {
        write!(f, r#"    <edge source="{}" target="{}""#, label(arc.from), label(arc.to))?;
        match arc.weight {
            Some(weight) => {
                writeln!(f, r#"><data key="weight">{}</data></edge>"#, escaped(&weight.to_string()))?
            }
            None => writeln!(f, "/>")?,
        }
    }
    writeln!(f, "  </graph>\n</graphml>")
}

fn weight_type(weights: &[Weight]) -> &'static str {
    if weights.iter().any(|weight| matches!(weight, Weight::Text(_))) {
        "string"
    } else if weights.iter().any(|weight| matches!(weight, Weight::Real(_))) {
        "double"
    } else {
        "long"
    }
}

/// A reader turns the tabs and line ends of an attribute into spaces, unless they are references.
fn escaped(text: &str) -> String {
    quick_xml::escape::escape(text).replace('\t', "&#9;").replace('\n', "&#10;").replace('\r', "&#13;")
}
