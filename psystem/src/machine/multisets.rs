//! What the instructions for multisets in symbols do to the registers.

use smallvec::SmallVec;

use super::values::{Places, Values};
use crate::plan::instruction::{Gathered, Need, Pick, Remainder, Rest};
use crate::step_error::StepError;
use crate::symbol::{self, Entry, Multiset, Value, Vocabulary};

/// Whether a member of a multiset fits a pick. Binds its variables.
pub(super) fn fit_member(values: &mut Values, pick: &Pick, member: &Entry) -> Result<bool, StepError> {
    let fits = member.symbol.functor() == pick.functor
        && member.count >= pick.need.copies()
        && values.fit(&pick.tests, &member.symbol);
    if !fits {
        return Ok(false);
    }
    let count = i64::try_from(member.count);
    match pick.need {
        Need::BindCount(register) => values.set_int(register, count.map_err(|_| StepError::IntegerOverflow)?),
        Need::SameCount(register) => return Ok(count.is_ok_and(|count| values.int(register) == Some(count))),
        Need::Left(_) | Need::Held(_) => {}
    }
    Ok(true)
}

/// Whether a multiset holds all the members and known parts together, and what is left fits. Binds the rest.
pub(super) fn fit_remainder(
    values: &mut Values,
    remainder: &Remainder,
    places: &Places,
    vocabulary: &Vocabulary,
) -> bool {
    let Some(whole) = values.multiset(remainder.whole) else { return false };
    let rest = match remainder.rest {
        // A variable alone in its braces shares the whole.
        Some(Rest { to, times: 1 }) if remainder.members.is_empty() && remainder.parts.is_empty() => {
            to.map(|to| (to, whole.clone()))
        }
        rest => {
            let Some(left) = counts_left(values, whole, remainder, places) else { return false };
            let Some(Rest { to, times }) = rest else { return left.iter().all(|&count| count == 0) };
            if left.iter().any(|count| count % times != 0) {
                return false;
            }
            let Some(to) = to else { return true };
            let kept = whole.entries().iter().zip(left).filter(|(_, count)| *count > 0);
            let entries =
                kept.map(|(entry, count)| Entry { symbol: entry.symbol.clone(), count: count / times });
            // It is no larger than the whole, and so within every limit.
            let Ok(rest) = vocabulary.sorted_multiset(entries.collect()) else { return false };
            Some((to, rest))
        }
    };
    if let Some((to, rest)) = rest {
        values.set_apart(to, || Value::Multiset(rest));
    }
    true
}

/// The copies of each entry that the members and the known parts leave, unless they need more than there are.
fn counts_left(
    values: &Values,
    whole: &Multiset,
    remainder: &Remainder,
    places: &Places,
) -> Option<SmallVec<[u64; 16]>> {
    let entries = whole.entries();
    let mut left: SmallVec<[u64; 16]> = entries.iter().map(|entry| entry.count).collect();
    for &(slot, copies) in &remainder.members {
        let at = places[usize::from(slot)].position as usize;
        left[at] = left[at].checked_sub(copies.unwrap_or(entries[at].count))?;
    }
    for &(part, times) in &remainder.parts {
        // All multisets keep one order, so a single walk through the whole finds every symbol of a part.
        let mut at = 0;
        for Entry { symbol, count } in values.multiset(part)?.entries() {
            at += entries[at..].iter().position(|entry| entry.symbol == *symbol)?;
            left[at] = left[at].checked_sub(count.checked_mul(times)?)?;
        }
    }
    Some(left)
}

/// Builds a multiset from symbols and parts that are in registers.
pub(super) fn gather(
    values: &Values,
    elements: &[Gathered],
    vocabulary: &Vocabulary,
) -> Result<Multiset, StepError> {
    let mut entries = Vec::new();
    for &Gathered { value, is_part, copies } in elements {
        let value = values.get(value);
        let copies = values.copies(copies)?;
        // A variable alone in its braces is shared, not built again.
        if let (Value::Multiset(only), 1, 1) = (&value, copies, elements.len()) {
            return Ok(only.clone());
        }
        symbol::gather(&mut entries, value, is_part, copies)?;
    }
    vocabulary.multiset(entries)
}
