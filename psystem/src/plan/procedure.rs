//! What one rule compiles to.

use rustc_hash::{FxHashMap, FxHashSet};

use super::instruction::{Access, Code, Instruction, PatternSlot};
use super::join::{Known, have_twins};
use super::lower::Lowering;
use super::registers::RegisterFile;
use crate::content::ArgMask;
use crate::language::syntax::Mode;
use crate::rules::expr::Expr;
use crate::rules::names::RuleId;
use crate::rules::rule::{Pattern, Rule};
use crate::symbol::{Functor, Vocabulary};

/// A rule gets at most this many joins.
const MAX_JOINS: usize = 4;
/// A rule with more patterns gets one join, since each takes time quadratic in them.
const MAX_REORDERED: usize = 16;

#[derive(Debug)]
pub(crate) struct Procedure {
    pub(crate) id: RuleId,
    pub(crate) mode: Mode,
    pub(crate) code: Code,
    /// Joins that start from another pattern, for when far fewer symbols match that one.
    pub(crate) alternatives: Box<[Code]>,
    /// The copies that it takes for each of its first slots.
    pub(crate) consumed: Box<[u64]>,
    /// Whether a promoter or inhibitor somewhere needs to know how many copies this rule took.
    pub(crate) keeps_count: bool,
    /// Whether two of the patterns that it consumes may match the same symbol.
    pub(crate) has_twins: bool,
    /// Whether it has a range that gives a variable its values, and so always has a choice.
    pub(crate) has_range: bool,
    /// Unless a cell holds two symbols with one of these functors, no other choice can arise.
    pub(crate) rivals: Box<[Functor]>,
    /// Under `min.*`, a pattern whose symbol may be drawn without looking at the others.
    pub(crate) drawn: Option<(PatternSlot, Functor)>,
    pub(crate) written: Box<Rule>,
}

impl Procedure {
    /// `counted` are the functors whose copies some rule counts.
    pub(super) fn new(
        rule: Rule,
        counted: &FxHashSet<Functor>,
        registers: &mut RegisterFile,
        vocabulary: &Vocabulary,
    ) -> Self {
        let patterns = &rule.patterns;
        let consumed = &rule.patterns[..rule.consumed];
        let keeps_count = consumed.iter().any(|pattern| counted.contains(&pattern.template.functor));
        let known = Known::new(rule.variables.len(), vocabulary.find("id", 1));
        let open: Vec<usize> =
            (0..patterns.len()).filter(|&slot| known.leaves_open(&patterns[slot])).collect();
        let rivals = rivals(&rule);
        let mut lower = |driver: Option<usize>| {
            Lowering::new(&rule, registers, vocabulary).rule(known.clone(), driver, &rivals, keeps_count)
        };
        let others = open.iter().take(if patterns.len() > MAX_REORDERED { 1 } else { MAX_JOINS }).skip(1);
        let mut code = lower(open.first().copied());
        // A join that must go through a whole shelf again and again never pays, however short its first one is.
        let alternatives: Box<[Code]> = others
            .map(|&slot| lower(Some(slot)))
            .filter(|other| inner_scans(other) <= inner_scans(&code))
            .collect();
        for instruction in &mut code.instructions {
            if !alternatives.is_empty()
                && let Instruction::Find(lookup) = instruction
            {
                lookup.has_alternatives =
                    usize::from(lookup.slot) < patterns.len() && Some(lookup.functor) == code.driver;
            }
        }
        Self {
            id: rule.id,
            mode: rule.mode,
            code,
            alternatives,
            consumed: consumed.iter().map(|pattern| pattern.need.copies()).collect(),
            keeps_count,
            has_twins: have_twins(consumed).contains(&true),
            has_range: !rule.ranged.is_empty(),
            rivals: rivals.iter().map(|&slot| patterns[slot].template.functor).collect(),
            drawn: match open[..] {
                [slot] if may_be_drawn(&rule, slot) => {
                    Some((slot as PatternSlot, patterns[slot].template.functor))
                }
                _ => None,
            },
            written: Box::new(rule),
        }
    }

    /// Whether it only rewrites one symbol at a time, so that it tries a few symbols for each.
    pub(crate) fn rewrites_singly(&self) -> bool {
        let is_scan = |one: &Instruction| matches!(one, Instruction::Unless { .. });
        let is_unguarded =
            self.written.guards.is_empty() && self.written.braces.is_empty() && !self.has_range;
        self.consumed.len() == 1 && is_unguarded && !self.code.instructions.iter().any(is_scan)
    }
}

/// How many look-ups after a join's driver know nothing by which to narrow their search.
fn inner_scans(code: &Code) -> usize {
    let lookups = code.instructions.iter().filter_map(|instruction| match instruction {
        Instruction::Find(lookup) => Some(lookup),
        _ => None,
    });
    let inner = lookups.skip_while(|lookup| Some(lookup.functor) != code.driver).skip(1);
    inner.filter(|lookup| lookup.access == Access::Scan).count()
}

/// Whether each argument of a pattern is a variable that occurs in no other argument of any pattern,
/// nor in a range. Then every symbol has as many instances as any other, which a draw relies on.
fn may_be_drawn(rule: &Rule, slot: usize) -> bool {
    let pattern = &rule.patterns[slot];
    // With braces, a symbol has an instance for each member that fits.
    if rule.mode.every_instance
        || !rule.braces.is_empty()
        || pattern.template.args.len() > ArgMask::BITS as usize
    {
        return false;
    }
    let all: Vec<usize> = rule.patterns.iter().flat_map(|pattern| pattern.template.variables()).collect();
    let once = |variable: &usize| all.iter().filter(|other| *other == variable).count() == 1;
    let own = pattern.variables();
    let mut is_ranged = false;
    for one in &rule.ranged {
        one.each_variable(&mut |variable| is_ranged |= own.contains(&variable));
    }
    !is_ranged && pattern.template.args.iter().all(|arg| matches!(arg, Expr::Variable(one) if once(one)))
}

/// The patterns through which two instances could come to compete.
fn rivals(rule: &Rule) -> Vec<usize> {
    let consumed = &rule.patterns[..rule.consumed];
    let functors: FxHashSet<Functor> = consumed.iter().map(|pattern| pattern.template.functor).collect();
    // Instances that differ in a variable of every consumed symbol never want the same copies.
    let mut mentions = FxHashMap::<usize, usize>::default();
    for pattern in consumed {
        let variables = FxHashSet::from_iter(pattern.template.variables());
        for variable in variables {
            *mentions.entry(variable).or_default() += 1;
        }
    }
    let may_be_apart = rule.mode.every_instance && functors.len() == consumed.len();
    let is_harmless =
        |variable: &usize| may_be_apart && mentions.get(variable).unwrap_or(&0) == &consumed.len();
    let is_rival = |pattern: &Pattern| !pattern.template.variables().iter().all(is_harmless);
    (0..rule.patterns.len()).filter(|&slot| is_rival(&rule.patterns[slot])).collect()
}
