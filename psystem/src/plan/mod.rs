//! The plan of a rule program: instructions for each rule, a layout for each functor, and for each
//! state a way to find the rules that may apply. The machine runs it.

mod dispatch;
mod effects;
pub(crate) mod instruction;
mod join;
mod layout;
mod lower;
mod operands;
mod procedure;
mod registers;

use std::sync::Arc;

use dispatch::Clue;
pub(crate) use dispatch::{Dispatch, Listing, RuleTree};
pub(crate) use instruction::Code;
pub(crate) use lower::Lowering;
pub(crate) use procedure::Procedure;
pub(crate) use registers::RegisterFile;

use crate::content::{Content, FunctorSet, Layout, functor_bit};
use crate::rules::expr::{Bindings, Template};
use crate::rules::names::State;
use crate::rules::rule::Rule;
use crate::symbol::Vocabulary;

#[derive(Debug, Default)]
pub(crate) struct Plan {
    /// By the number of the rule.
    pub(crate) procedures: Box<[Procedure]>,
    /// By state. One that is past the end has no rules.
    pub(crate) states: Box<[Dispatch]>,
    /// By functor.
    pub(crate) layouts: Arc<[Layout]>,
    pub(crate) registers: RegisterFile,
}

impl Plan {
    pub(crate) fn new(rules: Vec<Rule>, vocabulary: &Vocabulary) -> Self {
        let counted = layout::counted(&rules);
        let mut registers = RegisterFile::default();
        let procedures: Box<[Procedure]> = rules
            .into_iter()
            .map(|rule| Procedure::new(rule, &counted, &mut registers, vocabulary))
            .collect();
        let layouts = layout::layouts(&procedures, vocabulary).into();
        Self { states: dispatches(&procedures, vocabulary), procedures, layouts, registers }
    }

    #[inline]
    pub(crate) fn dispatch(&self, state: State) -> Option<&Dispatch> {
        self.states.get(state.index())
    }

    /// For each state, the functors that its rules look for.
    pub(crate) fn functors_read(&self) -> impl Iterator<Item = FunctorSet> {
        let of_rule = |rule: &Procedure| {
            let inhibiting = rule.written.all_inhibitors().flat_map(|inhibitor| &inhibitor.patterns);
            let patterns = rule.written.patterns.iter().chain(inhibiting);
            patterns.fold(0, |read, pattern| read | functor_bit(pattern.template.functor))
        };
        let by_rule: Vec<FunctorSet> = self.procedures.iter().map(of_rule).collect();
        self.states
            .iter()
            .map(move |state| state.listings.iter().fold(0, |read, one| read | by_rule[one.rule.index()]))
    }

    /// Whether a rule could apply. It may say so of a cell in which none does.
    #[inline]
    pub(crate) fn may_evolve(&self, state: State, content: &Content) -> bool {
        self.dispatch(state).is_some_and(|dispatch| dispatch.may_apply(content))
    }
}

fn dispatches(procedures: &[Procedure], vocabulary: &Vocabulary) -> Box<[Dispatch]> {
    let mut by_state = Vec::<Vec<Listing>>::new();
    for Procedure { written: rule, .. } in procedures {
        let needs = rule.patterns.iter().fold(0, |needs, one| needs | functor_bit(one.template.functor));
        let promoters = rule.patterns[rule.consumed..].iter().map(|promoter| &promoter.template);
        let mut ground = promoters.filter(|one| !one.args.is_empty() && one.variables().is_empty());
        let flat = |template: &Template| template.build(Bindings { values: &[], vocabulary }).ok()?.as_flat();
        let key = ground.find_map(flat).filter(|_| rule.block.is_none());
        for &state in &rule.states {
            by_state.resize_with(by_state.len().max(state.index() + 1), Vec::new);
            let listings = &mut by_state[state.index()];
            let target = rule.target.unwrap_or(state);
            if listings.last().is_none_or(|last| last.rule != rule.id) {
                let in_block = rule.block.is_some();
                listings.push(Listing { needs, key, followers: 0, in_block, target, rule: rule.id });
            }
        }
    }
    let clues: Vec<Vec<Clue>> = procedures.iter().map(|one| Clue::all(&one.written, vocabulary)).collect();
    by_state.into_iter().map(|listings| Dispatch::new(listings, |one| &clues[one.rule.index()])).collect()
}
