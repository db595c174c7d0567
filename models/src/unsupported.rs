//! Models that psquad cannot run. They are recognised only to be refused by name, and not taken for plain digraphs.

use psquad_digraph::ReadError;
use psquad_digraph::json_stream::{prepare, walk};
use serde_json::Value;

use crate::foreign::{Translator, has_extension, head, is_json};

pub(crate) const NUMERICAL: Translator = Translator {
    format: "numerical spiking system",
    recognises: |_, text| production_function(text).is_some(),
    translate: |text, _| {
        let cause = "this is a numerical spiking system, with variables and production functions; \
                     psquad runs only systems whose neurons count spikes";
        Err(ReadError::at(text, production_function(text).unwrap_or(0), cause))
    },
};

pub(crate) const SNAPSE: Translator = Translator {
    format: "Snapse",
    recognises: |name, text| {
        has_extension(name, "snapse")
            || line_that_starts(text, "neurons").is_some() && line_that_starts(text, "outsynapses").is_some()
    },
    translate: |text, _| {
        let cause = "this is a .snapse file of the Snapse editor, which psquad does not read; \
                     it reads the .xmp and .json files of WebSnapse";
        Err(ReadError::on_line(line_that_starts(text, "neurons").unwrap_or(1), cause))
    },
};

pub(crate) const P_LINGUA: Translator = Translator {
    format: "P-Lingua",
    recognises: |name, text| has_extension(name, "pli") || p_lingua_line(text).is_some(),
    translate: |text, _| {
        let cause = "this is a .pli file of P-Lingua, which psquad does not read; \
                     write its rules in psquad's language, or in kP-Lingua";
        Err(ReadError::on_line(p_lingua_line(text).unwrap_or(1), cause))
    },
};

/// It must be tried after every other translator of JSON.
pub(crate) const OTHER_JSON: Translator = Translator {
    format: "JSON with rules",
    recognises: |_, text| json_rules(text).is_some(),
    translate: |text, _| {
        // A system in a known layout also ends up here if its JSON is broken, and then that is the cause.
        if text.trim_start().starts_with('{') {
            walk(&prepare(text)?, &[], &[], |_, _| Ok(()))?;
        }
        let cause = "this JSON holds rules, in a layout that psquad does not know; it reads those of WebSnapse \
                     and cP-Verifier. To use it as a plain digraph, take the rules out";
        Err(ReadError::at(text, json_rules(text).unwrap_or(0), cause))
    },
};

/// Where a numerical system first lists a neuron's production functions.
fn production_function(text: &str) -> Option<usize> {
    if is_json(text) && text.contains("\"var_\"") {
        text.find("\"prf\"")
    } else if head(text).contains("<var_") {
        head(text).find("<prf")
    } else {
        None
    }
}

fn p_lingua_line(text: &str) -> Option<usize> {
    ["@model<", "@model <", "def main("].into_iter().filter_map(|start| line_that_starts(text, start)).min()
}

/// The number of the first line near the top that starts with `start`, and is no row of a table.
fn line_that_starts(text: &str, start: &str) -> Option<usize> {
    let is_code = |line: &str| line.trim_start().starts_with(start) && line.contains(['=', '<', '(']);
    head(text).lines().position(is_code).map(|index| index + 1)
}

/// Where some JSON has a key `rules` whose value holds an arrow, or the parts of a spiking rule.
fn json_rules(text: &str) -> Option<usize> {
    const KEY: &str = "\"rules\"";
    const SIGNS: [&str; 5] = ["->", "→", r"\\to", "rightarrow", "\"consumed\""];

    if !is_json(text) {
        return None;
    }
    let text = text.to_ascii_lowercase();
    let holds_rules = |offset: &usize| {
        let Some(value) = text[offset + KEY.len()..].trim_start().strip_prefix(':') else { return false };
        let Some(Ok(value)) = serde_json::Deserializer::from_str(value).into_iter::<Value>().next() else {
            return false;
        };
        let written = value.to_string();
        SIGNS.iter().any(|sign| written.contains(sign))
    };
    text.match_indices(KEY).map(|(offset, _)| offset).find(holds_rules)
}
