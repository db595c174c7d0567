//! Turns what a rule produces and sends into instructions.

use super::instruction::{Destination, Instruction, Source};
use super::operands::Emitter;
use crate::language::syntax::Direction;
use crate::rules::expr::{Copies, Expr, Product, Template};
use crate::rules::rule::{Braces, Pattern, Rule};
use crate::step_error::StepError;

/// Emits what a rule produces and sends. `symbols` are those of the rule's patterns.
pub(super) fn lower(rule: &Rule, symbols: &[Source], out: &mut Emitter<'_>) {
    let make = |product: &Product, to: Destination, out: &mut Emitter<'_>| {
        let has_copies = product.copies != Copies::Fixed(1);
        if has_copies {
            let copies = out.copies(&product.copies);
            out.push(Instruction::Copies(copies));
        }
        let symbol = match passed_on(&product.template, rule) {
            Some(slot) => symbols[slot].clone(),
            None => out.symbol(&product.template),
        };
        out.push(Instruction::Make { symbol, to, has_copies });
    };
    for product in &rule.produced {
        make(product, Destination::Here, out);
    }
    for transfer in &rule.transfers {
        let address = transfer.address.as_ref().map(|id| out.tested_integer(id, StepError::AddressIsSymbol));
        let to = match (transfer.direction, address) {
            (Direction::Down, None) => Destination::Children,
            (direction, address) => Destination::Neighbours(direction, address),
        };
        for product in &transfer.products {
            make(product, to, out);
        }
    }
}

/// The pattern that a product repeats, so that its symbol need not be taken apart and built again.
fn passed_on(template: &Template, rule: &Rule) -> Option<usize> {
    let is_literal = || template.args.iter().all(|arg| matches!(arg, Expr::Int(_)));
    rule.patterns.iter().position(|pattern| pattern.template == *template && !is_literal())
}

/// Calls `visit` on each variable on which the products depend.
pub(super) fn each_variable(rule: &Rule, visit: &mut impl FnMut(usize)) {
    for product in &rule.produced {
        product.each_variable(visit);
    }
    for transfer in &rule.transfers {
        if let Some(address) = &transfer.address {
            address.each_variable(visit);
        }
        for product in &transfer.products {
            product.each_variable(visit);
        }
    }
}

/// For each variable, whether an instruction reads it.
pub(super) fn variables_read(rule: &Rule) -> Vec<bool> {
    let mut mentions = vec![0_usize; rule.variables.len()];
    let mention = &mut |variable: usize| mentions[variable] += 1;
    let inhibitors = || rule.all_inhibitors();
    let patterns = rule.patterns.iter().chain(inhibitors().flat_map(|inhibitor| &inhibitor.patterns));
    let braces = rule.braces.iter().chain(inhibitors().flat_map(|inhibitor| &inhibitor.braces));
    for variable in patterns.flat_map(Pattern::variables).chain(braces.flat_map(Braces::variables)) {
        mention(variable);
    }
    let guards = rule.guards.iter().chain(inhibitors().flat_map(|inhibitor| &inhibitor.guards));
    for side in guards.flat_map(|guard| [&guard.left, &guard.right]) {
        side.each_variable(mention);
    }
    for condition in rule.ranged.iter().chain(inhibitors().flat_map(|inhibitor| &inhibitor.ranged)) {
        condition.each_variable(mention);
    }
    for address in rule.transfers.iter().flat_map(|transfer| &transfer.address) {
        address.each_variable(mention);
    }
    for product in rule.produced.iter().chain(rule.transfers.iter().flat_map(|transfer| &transfer.products)) {
        match (passed_on(&product.template, rule), &product.copies) {
            (None, _) => product.each_variable(mention),
            (Some(_), Copies::Computed(count)) => count.each_variable(mention),
            (Some(_), Copies::Fixed(_)) => {}
        }
    }
    // The first mention only gives the variable its value.
    mentions.into_iter().map(|mentions| mentions > 1).collect()
}
