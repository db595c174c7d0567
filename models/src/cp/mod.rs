//! Translates a cP system, in the JSON of cP-Verifier, into one cell and ordinary rules.
//!
//! A term such as `a(X1)` becomes a symbol whose argument is a multiset. The meaning is that of cP-Verifier's simulator.

mod rule;
mod term;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet, HashMap};

use psquad_digraph::json_stream::{prepare, walk};
use psquad_digraph::{Digraph, ReadError, Reader, shown};
use serde::Deserialize;
use serde_json::value::RawValue;

use self::rule::Rule;
use self::term::{Multiset, Term};
use crate::foreign::{Model, Translator, Untranslatable, is_json};

/// The first line of every translation, by which it is known again.
pub(crate) const HEADING: &str = "# A cP system. The content of each term is a multiset in braces.";

/// Each rule is compared with all the others, and with each of their terms.
const MAX_RULE_BYTES: usize = 64 << 10;

pub(crate) const CP_VERIFIER: Translator =
    Translator { format: "cP-Verifier JSON", recognises: |_, text| has_ruleset(text), translate: read };

#[derive(Default)]
struct System {
    terms: Multiset,
    /// Each rule, and its text in the file.
    rules: Vec<(Rule, String)>,
}

fn has_ruleset(text: &str) -> bool {
    let keys = || prepare(text).and_then(|text| walk(&text, &[], &[], |_, _| Ok(())));
    // In a file that is cut short or broken, the keys cannot be told from texts.
    is_json(text)
        && text.contains("\"ruleset\"")
        && keys().map_or(true, |keys| keys.iter().any(|key| key == "ruleset"))
}

fn read(text: &str, _: &Reader) -> Result<Model, ReadError> {
    let text = &*prepare(text)?;
    // The walk finds any error of syntax. Values are then kept as slices of the text, to give their lines.
    walk(text, &["ruleset"], &[], |_, _| Ok(()))?;
    let fields: HashMap<String, &RawValue> =
        serde_json::from_str(text).map_err(|error| ReadError::on_line(error.line(), error.to_string()))?;
    let field = |key: &str| {
        let missing = || ReadError::on_line(1, format!("the JSON has a \"ruleset\", but no \"{key}\""));
        fields.get(key).copied().ok_or_else(missing)
    };
    let at = |value: &RawValue, cause: String| {
        ReadError::at(text, value.get().as_ptr().addr() - text.as_ptr().addr(), cause)
    };

    let mut system = System::default();
    let ruleset = field("ruleset")?;
    for rule in parse::<Vec<&RawValue>>(ruleset, "a list of rules").map_err(|cause| at(ruleset, cause))? {
        system.add_rule(rule).map_err(|cause| at(rule, cause))?;
    }
    let terms = field("terms")?;
    let counts = parse::<BTreeMap<String, &RawValue>>(terms, "each term with its number of copies");
    for (term, copies) in counts.map_err(|cause| at(terms, cause))? {
        system.add_term(&term, copies).map_err(|cause| at(copies, cause))?;
    }
    let state = field("state")?;
    let start = parse::<String>(state, "a state").and_then(|name| rule::state(name.trim()));
    let start = start.map_err(|cause| at(state, cause))?;
    Ok(Model { digraph: Digraph::from_arcs(1, []), program: system.translate(&start) })
}

fn parse<'a, T: Deserialize<'a>>(value: &'a RawValue, expected: &str) -> Result<T, String> {
    serde_json::from_str(value.get())
        .map_err(|_| format!("expected {expected}, found {}", shown(value.get())))
}

impl System {
    fn add_rule(&mut self, value: &RawValue) -> Result<(), String> {
        let written = Vec::from_iter(parse::<String>(value, "a rule")?.split_whitespace()).join(" ");
        let rule = Rule::parse(&written).map_err(|cause| format!("rule {}: {cause}", shown(&written)))?;
        self.rules.push((rule, written));
        Ok(())
    }

    fn add_term(&mut self, written: &str, copies: &RawValue) -> Result<(), String> {
        let (term, count) = Term::parse(written)?;
        if !term.variables().is_empty() {
            return Err(format!("the first terms can have no variable, and {} has one", shown(written)));
        }
        let digits = copies.get().trim_matches('"').trim();
        let number = digits.strip_suffix(".0").unwrap_or(digits).parse::<u64>().ok();
        let total = number.and_then(|number| number.checked_mul(count)).ok_or_else(|| {
            format!("expected a whole number of copies of {}, found {}", shown(written), shown(copies.get()))
        })?;
        term::add(&mut self.terms, term, total)
    }

    fn translate(&self, start: &str) -> Result<String, Untranslatable> {
        if self.rules.iter().map(|(_, written)| written.len()).sum::<usize>() > MAX_RULE_BYTES {
            return Err(Untranslatable(format!(
                "its rules are longer than the limit of {} KiB",
                MAX_RULE_BYTES >> 10
            )));
        }
        let mut lines = vec![HEADING.to_owned(), format!("start {start}")];
        let mut ends: BTreeSet<&str> = self.rules.iter().map(|(rule, _)| rule.target.as_str()).collect();
        ends.insert(start);
        ends.retain(|state| self.rules.iter().all(|(rule, _)| rule.source != *state));
        if !ends.is_empty() {
            lines.push(format!("halt {}", Vec::from_iter(ends).join(",")));
        }
        lines.extend(term::spelt(&self.terms).iter().map(|term| format!("each {term}")));
        lines.push(String::new());

        for (nth, (rule, written)) in self.rules.iter().enumerate() {
            let translated = rule
                .translate(
                    &in_the_same_step(rule, &self.rules[..nth]),
                    &in_the_same_step(rule, &self.rules[nth + 1..]),
                )
                .map_err(|cause| Untranslatable(format!("rule {}, {}: {cause}", nth + 1, shown(written))))?;
            lines.push(format!("{}: {translated}", nth + 1));
        }
        Ok(lines.join("\n") + "\n")
    }
}

/// Those of `others` that can apply in the same step as `rule`.
fn in_the_same_step<'a>(rule: &Rule, others: &'a [(Rule, String)]) -> Vec<&'a Rule> {
    let others = others.iter().map(|(other, _)| other);
    others.filter(|other| other.source == rule.source && other.target == rule.target).collect()
}
