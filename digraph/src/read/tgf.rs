//! The Trivial Graph Format: `ID LABEL` for each node, a line with only `#`, and `FROM TO LABEL` for each arc.

use rustc_hash::FxHashSet;

use super::builder::{Builder, Direction};
use super::check::Check;
use super::line::{Line, lines};
use crate::ReadError;
use crate::error::shown;
use crate::weight::Weight;

/// An edge list may have such a comment too. What marks TGF is that the lines above it declare the nodes.
pub(super) fn check(text: &str) -> Check {
    let mut lines = lines(text).filter(|line| !line.is_empty());
    let mut ids = FxHashSet::default();
    let mut labels = Vec::new();
    // Whether the IDs count up from 0, and whether from 1.
    let mut numbered_from = [true; 2];
    let mark = loop {
        let Some(mut line) = lines.next() else { return Check::No };
        if line.rest == "#" && !ids.is_empty() {
            break line;
        }
        let id = line.word();
        for (first, is_numbered) in numbered_from.iter_mut().enumerate() {
            *is_numbered &= id.parse() == Ok(first + ids.len());
        }
        // A large edge list can go on for long before a source comes again.
        if id.starts_with('#') || !ids.insert(id) || ids.len() == 100 && !text.contains("\n#") {
            return Check::No;
        }
        labels.extend(Some(line.word()).filter(|label| !label.is_empty() && *label != id));
    };
    let has_arcs = lines.clone().next().is_some();
    let are_declared = lines.all(|mut line| ids.contains(line.word()) && ids.contains(line.word()));
    let is_numbered = numbered_from.contains(&true);
    let are_words = !labels.is_empty() && labels.iter().all(|label| label.parse::<f64>().is_err());
    if is_numbered && are_words {
        Check::Yes
    } else if !are_declared || !has_arcs && !is_numbered {
        Check::No
    } else if labels.iter().any(|label| ids.contains(label)) || !has_arcs && !labels.is_empty() {
        Check::Maybe {
            line: mark.number,
            sign: "this `#` may be a comment, or end a list of nodes".to_owned(),
        }
    } else {
        Check::Yes
    }
}

pub(super) fn read(text: &str, builder: &mut Builder) -> Result<(), ReadError> {
    let mut lines = lines(text).filter(|line| !line.is_empty());
    let mut labels = Vec::new();
    let mut last = Line { number: 1, rest: "" };
    loop {
        last =
            lines.next().ok_or_else(|| last.error("the file ends before the `#` that follows the nodes"))?;
        let id = last.word();
        if id == "#" {
            break;
        }
        if builder.known(id).is_some() {
            return Err(last.error(format!("a second node has the id {}", shown(id))));
        }
        builder.cell(id)?;
        labels.push(last.rest.to_owned());
    }
    for mut line in lines {
        let mut end = || {
            let id = line.word();
            builder.known(id).ok_or_else(|| line.expected("the id of a node above the `#`", id))
        };
        let ends = (end()?, end()?);
        let weight =
            if line.rest.parse::<f64>().is_ok() { Weight::parse(line.rest) } else { Weight::Missing };
        builder.edge(ends, Direction::OneWay, weight)?;
    }
    builder.label_cells(&labels);
    Ok(())
}
