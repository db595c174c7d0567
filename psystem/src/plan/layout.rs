//! Works out from the whole program how each functor is best stored.

use rustc_hash::FxHashSet;

use super::instruction::Instruction;
use super::join::have_twins;
use super::procedure::Procedure;
use crate::content::Layout;
use crate::rules::rule::{Need, Pattern, Rule};
use crate::symbol::{FLAT_ARITY, Functor, Vocabulary};

/// What the rules do with a functor.
#[derive(Clone, Copy, Default)]
struct Usage {
    is_sent: bool,
    is_consumed: bool,
    /// Whether a rule needs its symbols listed. One that consumes them as it leaves a state does so
    /// seldom, and does not count.
    is_listed: bool,
}

pub(super) fn layouts(procedures: &[Procedure], vocabulary: &Vocabulary) -> Vec<Layout> {
    let mut usages = vec![Usage::default(); vocabulary.signatures().len()];
    for Procedure { written: rule, code, .. } in procedures {
        let stays = rule.target.is_none_or(|target| rule.states.contains(&target));
        for instruction in &code.instructions {
            if let Instruction::Find(lookup) = instruction {
                usages[lookup.functor.0 as usize].is_listed |= stays || !lookup.need.consumes();
            }
        }
        for pattern in &rule.patterns[..rule.consumed] {
            usages[pattern.template.functor.0 as usize].is_consumed = true;
        }
        for product in rule.transfers.iter().flat_map(|transfer| &transfer.products) {
            usages[product.template.functor.0 as usize].is_sent = true;
        }
    }
    let layout = |(usage, (_, arity)): (Usage, &(String, usize))| match usage {
        _ if *arity == 0 => Layout::Counter,
        Usage { is_sent: true, is_consumed: true, .. } => Layout::Buffer,
        Usage { is_listed: false, .. } if *arity <= FLAT_ARITY => Layout::Set,
        _ => Layout::Table,
    };
    usages.into_iter().zip(vocabulary.signatures()).map(layout).collect()
}

/// The functors of which a rule asks more than whether one copy was there at the start of the step.
pub(super) fn counted(rules: &[Rule]) -> FxHashSet<Functor> {
    let joins = rules.iter().flat_map(|rule| {
        rule.all_inhibitors()
            .map(|inhibitor| &inhibitor.patterns[..])
            .chain([&rule.patterns[rule.consumed..]])
    });
    let counts = |(pattern, has_twin): &(&Pattern, bool)| *has_twin || pattern.need != Need::Present(1);
    let patterns = joins.flat_map(|patterns| patterns.iter().zip(have_twins(patterns)));
    patterns.filter(counts).map(|(pattern, _)| pattern.template.functor).collect()
}
