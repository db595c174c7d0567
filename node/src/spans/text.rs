//! What spans and logs say of a step and of a message.

use psquad_psystem::{Applied, Arrival, Engine, Entry, Program, decode_entries};

/// A multiset is shown with at most so many distinct symbols.
const MOST_SYMBOLS: usize = 24;
const MOST_RULE_TEXTS: usize = 16;
/// A span's name has at most so many kinds of symbol, which keeps the set of names small.
const MOST_KINDS_IN_NAME: usize = 3;

/// `x(1,1) y^2`.
pub(super) fn symbols(entries: &[Entry], engine: &Engine) -> String {
    let shown = engine.vocabulary().show_entries(entries.iter().take(MOST_SYMBOLS));
    if entries.len() > MOST_SYMBOLS { shown + " …" } else { shown }
}

/// The text of a table that this node wrote, cut as that of any multiset is.
pub(super) fn table(table: &[u8], engine: &Engine) -> String {
    symbols(&decode_entries(table, engine.vocabulary()).unwrap_or_default(), engine)
}

/// The names of some symbols, sorted.
pub(super) fn kinds<'a>(entries: &[Entry], engine: &'a Engine) -> Vec<&'a str> {
    let mut kinds: Vec<_> =
        entries.iter().map(|one| engine.vocabulary().name(one.symbol.functor())).collect();
    kinds.sort_unstable();
    kinds.dedup();
    kinds
}

/// What faults do to a message, if anything.
pub(super) fn fault(arrival: Arrival) -> Option<&'static str> {
    match arrival {
        Arrival::Usable { delay: 0, repeated: false } => None,
        Arrival::Usable { delay: 0, repeated: true } => Some("repeated"),
        Arrival::Usable { repeated: false, .. } => Some("delayed"),
        Arrival::Usable { repeated: true, .. } => Some("delayed, repeated"),
        Arrival::Dropped => Some("dropped"),
    }
}

/// `receive a x`, or `receive a (dropped)`.
pub(super) fn receive_name(kinds: &[&str], fault: Option<&str>) -> String {
    let more = (kinds.len() > MOST_KINDS_IN_NAME).then_some("…");
    let fault = fault.map(|fault| format!("({fault})"));
    let shown = kinds.iter().copied().take(MOST_KINDS_IN_NAME).chain(more);
    ["receive"].into_iter().chain(shown).chain(fault.as_deref()).collect::<Vec<_>>().join(" ")
}

/// `0.2 0.3^2`.
pub(super) fn rules(applied: &[Applied], program: &Program) -> String {
    let rule = |&Applied { rule, times }: &Applied| match program.rule_label(rule) {
        label if times == 1 => label.to_owned(),
        label => format!("{label}^{times}"),
    };
    applied.iter().map(rule).collect::<Vec<_>>().join(" ")
}

/// A line for each rule: its label, a space and its text.
pub(super) fn rule_texts(applied: &[Applied], program: &Program) -> String {
    let line = |&Applied { rule, .. }: &Applied| {
        let words = [program.rule_label(rule)].into_iter().chain(program.rule_text(rule).split_whitespace());
        words.collect::<Vec<_>>().join(" ")
    };
    applied.iter().take(MOST_RULE_TEXTS).map(line).collect::<Vec<_>>().join("\n")
}
