//! Graphviz's DOT language.

use std::fmt::{self, Formatter};

use crate::Digraph;

pub(super) fn write(digraph: &Digraph, f: &mut Formatter) -> fmt::Result {
    let label = |cell| digraph.name(cell).map_or_else(|| Some(digraph.label(cell)), id).ok_or(fmt::Error);
    writeln!(f, "digraph {{")?;
    for cell in digraph.cells_as_named() {
        writeln!(f, "  {};", label(cell)?)?;
    }
    for arc in digraph.arcs_as_named() {
        write!(f, "  {} -> {}", label(arc.from)?, label(arc.to)?)?;
        if let Some(weight) = arc.weight {
            write!(f, " [weight={}]", id(&weight.to_string()).ok_or(fmt::Error)?)?;
        }
        writeln!(f, ";")?;
    }
    writeln!(f, "}}")
}

/// The text as a DOT ID, if there is one.
///
/// In quotes, nothing stands for an odd backslash before a quote or a line end. Angle brackets take any
/// text whose own angle brackets pair up.
pub(super) fn id(text: &str) -> Option<String> {
    let ends_in_escape = |part: &str| (part.len() - part.trim_end_matches('\\').len()) % 2 == 1;
    if text.parse::<u32>().is_ok() && !text.starts_with('+') {
        return Some(text.to_owned());
    }
    if !text.split(['"', '\n']).any(ends_in_escape) {
        return Some(format!("\"{}\"", text.replace('"', "\\\"")));
    }
    let depth = text.chars().try_fold(0_usize, |depth, c| match c {
        '<' => Some(depth + 1),
        '>' => depth.checked_sub(1),
        _ => Some(depth),
    });
    (depth == Some(0)).then(|| format!("<{text}>"))
}
