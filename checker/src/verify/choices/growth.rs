//! Guesses which symbol keeps a search from ending.

use std::collections::BTreeMap;

use psquad_psystem::{Engine, Functor, Symbol, Value};

use super::locals::Local;

/// The search is cut into this many parts, and a symbol must have grown in each.
const PARTS: usize = 4;
/// With fewer rounds than this in a part, a symbol that is only spreading over its range would seem to grow.
const LEAST_ROUNDS: usize = 2;
/// The most local states that are looked at in one part.
const SAMPLES: usize = 2_000;

/// The name of the symbols that got larger or more numerous all through the search, and most so at its end.
///
/// `rounds` tells how many of the local states had been met at the start of each round.
pub(super) fn growing_symbol(locals: &[Local], rounds: &[u32], engine: &Engine) -> Option<String> {
    if rounds.len() < PARTS * LEAST_ROUNDS {
        return None;
    }
    let start =
        |part: usize| rounds.get(rounds.len() * part / PARTS).map_or(locals.len(), |&met| met as usize);
    let parts: [_; PARTS] = std::array::from_fn(|part| {
        let first = if part == 0 { 0 } else { start(part) };
        peaks(&locals[first..start(part + 1)], engine)
    });
    let growth = |&functor: &Functor| {
        let sizes = parts.each_ref().map(|peaks| peaks.get(&functor).copied().unwrap_or(0.0));
        sizes
            .is_sorted_by(|earlier, later| earlier < later)
            .then(|| (sizes[PARTS - 1] / sizes[PARTS - 2], functor))
    };
    let (_, functor) = parts[PARTS - 1].keys().filter_map(growth).max_by(|a, b| a.0.total_cmp(&b.0))?;
    Some(engine.vocabulary().name(functor).to_owned())
}

/// For each functor, the greatest size that its symbols have together in one cell.
fn peaks(locals: &[Local], engine: &Engine) -> BTreeMap<Functor, f64> {
    let mut peaks = BTreeMap::new();
    let sample = locals.iter().rev().step_by(locals.len().div_ceil(SAMPLES).max(1));
    for cell in sample.filter_map(|local| local.cell(engine)) {
        let mut sizes = BTreeMap::new();
        for entry in cell.content.entries() {
            *sizes.entry(entry.symbol.functor()).or_insert(0.0) += entry.count as f64 * size(&entry.symbol);
        }
        for (functor, size) in sizes {
            peaks.entry(functor).and_modify(|peak| *peak = size.max(*peak)).or_insert(size);
        }
    }
    peaks
}

fn size(symbol: &Symbol) -> f64 {
    let of_arg = |arg: Value| match arg {
        Value::Int(value) => value.unsigned_abs() as f64,
        Value::Symbol(inner) => size(&inner),
        Value::Text(text) => text.as_str().len() as f64,
        Value::Multiset(inner) => {
            inner.entries().iter().map(|entry| entry.count as f64 * size(&entry.symbol)).sum()
        }
    };
    1.0 + symbol.args().map(of_arg).sum::<f64>()
}
