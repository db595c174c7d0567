//! Guesses which symbol keeps a search from ending.

use std::collections::BTreeMap;

use psquad_psystem::{Engine, Functor, Symbol, Value};

use super::locals::Local;

/// So many local states are looked at in each third of the search.
const SAMPLES: usize = 2_000;

/// The name of the symbols that got larger or more numerous in each third of the search, and most so.
///
/// `marks` tells how many of the local states had been met at the start of each round.
pub(super) fn growing_symbol(locals: &[Local], marks: &[u32], engine: &Engine) -> Option<String> {
    let mark = |third: usize| marks.get(marks.len() * third / 3).map_or(locals.len(), |&mark| mark as usize);
    let parts = [&locals[..mark(1)], &locals[mark(1)..mark(2)], &locals[mark(2)..]];
    let [early, middle, late] = parts.map(|part| peaks(part, engine));
    let growth = |(functor, last): (&Functor, &f64)| {
        let (first, second) = (early.get(functor).unwrap_or(&0.0), middle.get(functor)?);
        (first < second && second < last).then_some((last / second, *functor))
    };
    let (_, functor) = late.iter().filter_map(growth).max_by(|a, b| a.0.total_cmp(&b.0))?;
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
