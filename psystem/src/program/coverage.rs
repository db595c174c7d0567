//! Notes which rules apply, over any number of runs and threads.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::Program;
use crate::language::ProgramError;
use crate::rules::names::RuleId;

/// The rules that have applied in the runs of a [watched](Program::watched) program.
#[derive(Clone, Debug)]
pub struct Coverage(Arc<[AtomicBool]>);

impl Coverage {
    /// The rules that have never applied, from top to bottom.
    pub fn unused(&self) -> Vec<RuleId> {
        (0..).zip(&*self.0).filter(|(_, used)| !used.load(Relaxed)).map(|(rule, _)| RuleId(rule)).collect()
    }

    #[inline(never)]
    pub(crate) fn note(&self, applied: impl Iterator<Item = RuleId>) {
        for used in applied.filter_map(|rule| self.0.get(rule.index())) {
            // Writing every time would make the threads fight over the cache line.
            if !used.load(Relaxed) {
                used.store(true, Relaxed);
            }
        }
    }
}

impl Program {
    /// The same program, but noting which rules apply.
    pub fn watched(&self) -> Result<(Self, Coverage), ProgramError> {
        let coverage = Coverage(self.rule_labels().iter().map(|_| AtomicBool::new(false)).collect());
        Ok((self.rebuilt(self.source().clone(), Some(coverage.clone()))?, coverage))
    }
}
