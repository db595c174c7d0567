//! Turns a rule's patterns and conditions into instructions.

use super::effects;
use super::instruction::{
    Access, Code, FlatTests, Instruction, Lookup, Need, PatternSlot, Pick, Register, Remainder, Rest, Source,
    Test, Twins,
};
use super::join::{Known, have_twins, twins};
use super::operands::Emitter;
use super::registers::RegisterFile;
use crate::content::ArgMask;
use crate::rules::expr::{Expr, Template};
use crate::rules::rule::{self, Braces, Condition, Inhibitor, Pattern, Rule};
use crate::symbol::{FLAT_ARITY, Functor, Vocabulary};

/// The instructions of one rule, as they are written down.
pub(crate) struct Lowering<'a> {
    rule: &'a Rule,
    out: Emitter<'a>,
    known: Known,
    /// Which variables something reads. The others are given no value.
    is_read: Vec<bool>,
    next_slot: PatternSlot,
    /// How many of the rule's inhibitors and guards have been emitted.
    tested: usize,
}

/// What a join is for.
#[derive(Clone, Copy)]
enum Purpose<'r> {
    /// To apply the rule. It starts from `driver`, and `rivals` are the patterns that may bring a choice.
    Apply { driver: Option<usize>, rivals: &'r [usize] },
    /// To match the patterns, and no more.
    Match,
    /// To find one match of an inhibitor.
    Inhibit,
}

/// What a join has found out about its patterns.
#[derive(Default)]
struct Join {
    driver: Option<Functor>,
    symbols: Vec<Source>,
    /// Whether several instances may want the consumed symbol, with no choice since all do the same.
    repeats_consumed: bool,
}

/// Braces in a pattern that are not yet wholly matched.
struct OpenBraces<'r> {
    braces: &'r Braces,
    /// The slot of its first member.
    first_slot: PatternSlot,
    /// Whether instances that differ in a member may compete.
    may_compete: bool,
    /// Whether its members have been picked, so that only its variables are left.
    has_members: bool,
}

impl<'a> Lowering<'a> {
    pub(crate) fn new(rule: &'a Rule, registers: &'a mut RegisterFile, vocabulary: &'a Vocabulary) -> Self {
        let variables = rule.variables.len();
        let out = Emitter::new(variables, registers, vocabulary);
        let known = Known::new(variables, None);
        Self {
            rule,
            out,
            known,
            is_read: vec![true; variables],
            next_slot: rule.patterns.len() as PatternSlot,
            tested: 0,
        }
    }

    /// The whole rule, with a join that starts from `driver`.
    pub(super) fn rule(
        mut self,
        known: Known,
        driver: Option<usize>,
        rivals: &[usize],
        keeps_count: bool,
    ) -> Code {
        let rule = self.rule;
        self.known = known;
        self.is_read = effects::variables_read(rule);
        if !keeps_count && let Some(functor) = self.erased() {
            self.join(&rule.patterns[1..], Vec::new(), 1, Purpose::Match);
            for inhibitor in &rule.inhibitors {
                self.inhibitor(inhibitor);
            }
            self.out.push(Instruction::Erase { functor });
            return Self::finish(self.out.len(), 0, Join::default(), self.out);
        }
        // Every instance of a rule that consumes nothing can apply, so none stands in the way of another.
        let may_compete = !rule.mode.every_instance || rule.consumed > 0;
        let braces = self.give_slots(&rule.braces, may_compete);
        let slots = self.next_slot.into();
        let join = self.join(&rule.patterns, braces, 0, Purpose::Apply { driver, rivals });
        self.conditions(usize::MAX);
        if join.repeats_consumed {
            self.out.push(Instruction::Recheck { copies: rule.patterns[0].need.copies() });
        }
        self.out.push(match rule.patterns[..rule.consumed] {
            [Pattern { need, .. }] if !keeps_count => {
                Instruction::ApplyToOne { copies: need.copies(), repeatedly: rule.mode.repeatedly }
            }
            _ => Instruction::Apply,
        });
        let matching = self.out.len();
        effects::lower(rule, &join.symbols, &mut self.out);
        Self::finish(matching, slots, join, self.out)
    }

    fn finish(matching: usize, slots: usize, Join { driver, symbols, .. }: Join, out: Emitter<'_>) -> Code {
        let (instructions, variables) = out.finish();
        Code { instructions, matching, driver, symbols: symbols.into(), slots, variables }
    }

    /// Code that finds what meets the rule's first few patterns and conditions, and gives every variable its value.
    pub(crate) fn first_conditions(mut self, conditions: usize) -> Code {
        let patterns = &self.rule.patterns[..conditions.min(self.rule.patterns.len())];
        let braces = self.give_slots(&self.rule.braces, false);
        let join = self.join(patterns, braces, 0, Purpose::Match);
        self.conditions(conditions - patterns.len());
        self.out.push(Instruction::Apply);
        Self::finish(self.out.len(), patterns.len(), join, self.out)
    }

    /// The functor of which the rule consumes every symbol or none, if it does nothing else.
    fn erased(&self) -> Option<Functor> {
        let rule = self.rule;
        let ([Pattern { template, need: rule::Need::Consume(1), .. }], promoters) =
            rule.patterns.split_at(rule.consumed)
        else {
            return None;
        };
        let is_literal =
            |one: &Pattern| one.need == rule::Need::Present(1) && one.template.variables().is_empty();
        let is_simple = |one: &Inhibitor| one.lone_pattern().is_some_and(is_literal);
        let is_erasure = rule.mode.every_instance
            && rule.mode.repeatedly
            && rule.block.is_none()
            && (rule.produced.is_empty() && rule.transfers.is_empty() && rule.ranged.is_empty())
            && template.args.iter().all(|arg| matches!(*arg, Expr::Variable(one) if !self.is_read[one]))
            && (promoters.iter().all(is_literal) && rule.inhibitors.iter().all(is_simple))
            && rule.guards.iter().all(|guard| self.out.always_holds(guard));
        is_erasure.then_some(template.functor)
    }

    /// Emits the inhibitors, guards and ranges, in that order, until `most` of them have been.
    fn conditions(&mut self, most: usize) {
        let Rule { inhibitors, guards, ranged, .. } = self.rule;
        let plain = inhibitors.len() + guards.len();
        for nth in self.tested..most.min(plain) {
            match inhibitors.get(nth) {
                Some(inhibitor) => self.inhibitor(inhibitor),
                None => self.out.guard(&guards[nth - inhibitors.len()]),
            }
            self.tested = nth + 1;
        }
        for condition in ranged.iter().take(most.saturating_sub(plain)) {
            self.condition(condition, true);
        }
    }

    /// Emits the next inhibitors and guards, as far as they mention none of the `later` variables.
    ///
    /// They are then tested once, and not for each match of the patterns that give those variables their values.
    /// Those patterns must be sure to match, or an error here would be one that the rule never has.
    fn early_conditions(&mut self, later: &[usize]) {
        let waits = |variable: &usize| later.contains(variable);
        let inhibitors = self.rule.inhibitors.iter().map(|inhibitor| inhibitor.variables.iter().any(waits));
        let guards = self.rule.guards.iter().map(|guard| {
            let mut must_wait = false;
            for side in [&guard.left, &guard.right] {
                side.each_variable(&mut |variable| must_wait |= waits(&variable));
            }
            must_wait
        });
        let ready = inhibitors.chain(guards).skip(self.tested).take_while(|must_wait| !must_wait).count();
        self.conditions(self.tested + ready);
    }

    fn condition(&mut self, condition: &Condition, is_own: bool) {
        match condition {
            Condition::Guard(guard) => self.out.guard(guard),
            Condition::Inhibitor(inhibitor) => self.inhibitor(inhibitor),
            Condition::Range(range) => {
                self.out.range(range, is_own);
                self.known.bind(range.register);
            }
        }
    }

    fn inhibitor(&mut self, inhibitor: &Inhibitor) {
        if let Some(Pattern { template, .. }) = inhibitor.lone_pattern()
            && let Some(symbol) = self.at_hand(template)
        {
            return self.out.push(Instruction::Has { symbol, functor: template.functor, wanted: false });
        }
        let start = self.out.len();
        let first_slot = self.next_slot;
        self.next_slot += inhibitor.patterns.len() as PatternSlot;
        self.out.push(Instruction::Unless { len: 0 });
        let braces = self.give_slots(&inhibitor.braces, false);
        self.join(&inhibitor.patterns, braces, first_slot, Purpose::Inhibit);
        for guard in &inhibitor.guards {
            self.out.guard(guard);
        }
        for condition in &inhibitor.ranged {
            self.condition(condition, false);
        }
        self.out.push(Instruction::Block);
        *self.out.at(start) = Instruction::Unless { len: (self.out.len() - start - 1) as u32 };
    }

    /// The symbol of a template, if it is known and can be had without building another.
    fn at_hand(&mut self, template: &Template) -> Option<Source> {
        let is_ready = |arg: &Expr| match arg {
            Expr::Variable(_) => self.known.knows(arg),
            _ => arg.constant(self.out.vocabulary).is_some(),
        };
        template.args.iter().all(is_ready).then(|| self.out.symbol(template))
    }

    /// Whether the rule applies every instance, to one symbol, and what it makes is known by now.
    fn knows_effects(&self) -> bool {
        let rule = self.rule;
        let mut is_known = true;
        effects::each_variable(rule, &mut |variable| is_known &= self.known.knows(&Expr::Variable(variable)));
        is_known && rule.mode.every_instance && rule.consumed == 1 && rule.ranged.is_empty()
    }

    /// Emits a look-up for each pattern, cheapest first.
    fn join(
        &mut self,
        patterns: &[Pattern],
        mut braces: Vec<OpenBraces<'_>>,
        first: PatternSlot,
        purpose: Purpose<'_>,
    ) -> Join {
        let (driver, rivals, scan) = match purpose {
            Purpose::Apply { driver, rivals } => (driver, rivals, Access::Scan),
            Purpose::Match => (None, &[][..], Access::Scan),
            Purpose::Inhibit => (None, &[][..], Access::Scattered),
        };
        let mut join = Join {
            driver: None,
            repeats_consumed: false,
            symbols: (0..patterns.len()).map(|nth| Source::Matched(first + nth as PatternSlot)).collect(),
        };
        let have_twins = have_twins(patterns);
        let mut waiting: Vec<usize> = (0..patterns.len()).collect();
        let mut order = Vec::new();
        let mut emitted_at = Vec::new();
        while let Some(at) = self.known.next(patterns, &waiting, driver) {
            if matches!(purpose, Purpose::Apply { .. })
                && braces.is_empty()
                && self.known.leaves_open(&patterns[waiting[at]])
                && !waiting.iter().any(|&nth| have_twins[nth])
                && let Some(later) = self.known.variables_if_sure(waiting.iter().map(|&nth| &patterns[nth]))
            {
                self.early_conditions(&later);
            }
            let nth = waiting.remove(at);
            let pattern = &patterns[nth];
            let slot = first + nth as PatternSlot;
            let functor = pattern.template.functor;
            let is_alone = !have_twins[nth];
            if self.known.leaves_open(pattern) {
                join.driver.get_or_insert(functor);
            }
            // Instances that consume the same symbol and make the same things need no choice between them.
            let is_moot = rivals.contains(&nth) && order.contains(&0) && self.knows_effects();
            join.repeats_consumed |= is_moot;
            let instruction = match pattern.need {
                rule::Need::Present(1) if is_alone && let Some(symbol) = self.at_hand(&pattern.template) => {
                    join.symbols[nth] = symbol.clone();
                    Instruction::Has { symbol, functor, wanted: true }
                }
                rule::Need::Consume(copies) if is_alone && pattern.template.args.is_empty() => {
                    Instruction::Count { functor, slot, copies }
                }
                rule::Need::Count(count)
                    if is_alone && pattern.template.args.is_empty() && self.known.bind(count) =>
                {
                    Instruction::BindCount { functor, slot, to: self.out.variable(count) }
                }
                _ => Instruction::Find(Box::new(self.lookup(
                    pattern,
                    slot,
                    scan,
                    rivals.contains(&nth) && !is_moot,
                ))),
            };
            emitted_at.push(self.out.len());
            self.out.push(instruction);
            order.push(nth);
            self.match_braces(&mut braces);
        }
        // Which look-ups come before which is known only now.
        let mut twins = twins(patterns, order, first);
        for at in emitted_at {
            if let Instruction::Find(lookup) = self.out.at(at) {
                lookup.twins = std::mem::take(&mut twins[(lookup.slot - first) as usize]);
                lookup.is_plain &= lookup.twins.is_empty();
            }
        }
        join
    }

    /// `scan` is the access for a pattern of which nothing is known.
    fn lookup(
        &mut self,
        Pattern { template, need, .. }: &Pattern,
        slot: PatternSlot,
        scan: Access,
        is_rival: bool,
    ) -> Lookup {
        let known = (0..ArgMask::BITS).zip(&template.args).filter(|(_, arg)| self.known.knows(arg));
        let access = match known.map(|(position, _)| 1 << position).sum() {
            _ if template.args.iter().all(|arg| self.known.knows(arg)) => Access::Exact,
            0 => scan,
            mask => Access::Keyed(mask),
        };
        let arguments = (template.args.len() <= FLAT_ARITY).then(|| self.out.arguments());
        for (arg, register) in template.args.iter().zip(arguments.into_iter().flatten()) {
            if let Expr::Variable(variable) = *arg {
                self.out.variables[variable].get_or_insert(register);
            }
        }
        let tests: Box<[Test]> = template.args.iter().map(|arg| self.test(arg)).collect();
        let need = self.need(*need);
        Lookup {
            slot,
            functor: template.functor,
            access,
            flat: arguments.and_then(|arguments| flat_tests(&tests, arguments)),
            least: if need.consumes() { need.copies() } else { 0 },
            has_alternatives: false,
            tests,
            need,
            twins: Twins::default(),
            is_plain: matches!(need, Need::Left(_) | Need::Held(1)),
            is_rival: is_rival && access != Access::Exact,
        }
    }

    fn need(&mut self, need: rule::Need) -> Need {
        match need {
            rule::Need::Consume(copies) => Need::Left(copies),
            rule::Need::Present(copies) => Need::Held(copies),
            rule::Need::Count(variable) if self.known.bind(variable) => {
                Need::BindCount(self.out.variable(variable))
            }
            rule::Need::Count(variable) => Need::SameCount(self.out.variable(variable)),
        }
    }

    /// Gives a slot to each member of some braces. Slots follow the written order, whichever join is used, since
    /// a seeded choice depends on them.
    fn give_slots<'r>(&mut self, all: &'r [Braces], may_compete: bool) -> Vec<OpenBraces<'r>> {
        let mut open = Vec::new();
        for braces in all {
            open.push(OpenBraces { braces, first_slot: self.next_slot, may_compete, has_members: false });
            self.next_slot += braces.members.len() as PatternSlot;
        }
        open
    }

    /// Matches braces as far as the known variables allow, so that a misfit is dropped before the next look-up.
    fn match_braces(&mut self, open: &mut Vec<OpenBraces<'_>>) {
        while let Some(ready) = open.iter().position(|one| self.is_ready(one)) {
            if open[ready].has_members {
                self.remainder(&open.remove(ready));
            } else {
                self.pick_members(&open[ready]);
                open[ready].has_members = true;
            }
        }
    }

    fn is_ready(&self, open: &OpenBraces<'_>) -> bool {
        let is_known = |variable| self.known.knows(&Expr::Variable(variable));
        if open.has_members {
            open.braces.parts.iter().filter(|(part, _)| !is_known(*part)).count() <= 1
        } else {
            is_known(open.braces.whole)
        }
    }

    fn pick_members(&mut self, open: &OpenBraces<'_>) {
        let whole = self.out.variable(open.braces.whole);
        for (nth, Pattern { template, need, .. }) in open.braces.members.iter().enumerate() {
            let is_exact = template.args.iter().all(|arg| self.known.knows(arg));
            let pick = Pick {
                slot: open.first_slot + nth as PatternSlot,
                whole,
                functor: template.functor,
                tests: template.args.iter().map(|arg| self.test(arg)).collect(),
                need: self.need(*need),
                is_rival: open.may_compete && !is_exact,
            };
            self.out.push(Instruction::Pick(Box::new(pick)));
        }
    }

    fn remainder(&mut self, open: &OpenBraces<'_>) {
        let mut members = Vec::new();
        for (nth, member) in open.braces.members.iter().enumerate() {
            let takes_all = matches!(member.need, rule::Need::Count(_));
            members.push((open.first_slot + nth as PatternSlot, (!takes_all).then(|| member.need.copies())));
        }
        let mut parts = Vec::new();
        let mut rest = None;
        for &(part, times) in &open.braces.parts {
            if self.known.bind(part) {
                rest = Some(Rest { to: self.is_read[part].then(|| self.out.variable(part)), times });
            } else {
                parts.push((self.out.variable(part), times));
            }
        }
        let whole = self.out.variable(open.braces.whole);
        let remainder = Remainder { whole, members: members.into(), parts: parts.into(), rest };
        self.out.push(Instruction::Remainder(Box::new(remainder)));
    }

    fn test(&mut self, arg: &Expr) -> Test {
        match arg {
            &Expr::Variable(variable) if !self.known.bind(variable) => {
                Test::Same(self.out.variable(variable))
            }
            &Expr::Variable(variable) if self.is_read[variable] => Test::Bind(self.out.variable(variable)),
            Expr::Variable(_) => Test::Any,
            Expr::Symbol(inner) => {
                let tests: Box<[Test]> = inner.args.iter().map(|arg| self.test(arg)).collect();
                let registers: Option<Vec<Register>> = tests
                    .iter()
                    .map(|test| if let Test::Same(same) = test { Some(*same) } else { None })
                    .collect();
                let constant = registers.and_then(|args| self.out.constant_symbol(inner.functor, &args));
                constant.map_or(Test::Symbol(inner.functor, tests), |symbol| {
                    Test::Same(self.out.constant(symbol))
                })
            }
            _ => Test::Same(self.out.value(arg)),
        }
    }
}

fn flat_tests(tests: &[Test], arguments: [Register; FLAT_ARITY]) -> Option<FlatTests> {
    let mut sames = Vec::new();
    for (test, argument) in tests.iter().zip(arguments) {
        match *test {
            Test::Any | Test::Bind(_) => {}
            Test::Same(register) => sames.push([argument, register]),
            Test::Symbol(..) => return None,
        }
    }
    let is_repeat = |[_, register]: &[Register; 2]| arguments.contains(register);
    sames.sort_by_key(is_repeat);
    let known = sames.partition_point(|same| !is_repeat(same));
    Some(FlatTests { arguments: arguments[0], sames: sames.into(), known })
}
