//! A cP rule, and the psquad rule that does the same.
//!
//! In cP-Verifier's simulator, a promoter must be there *beside* what the rule consumes and after earlier rules have
//! consumed theirs, and `->+` applies once for each copy of it. psquad's promoters see the start of the step, and one
//! copy serves any number of applications. The translation makes up for both differences.

use std::collections::BTreeSet;

use psquad_digraph::shown;

use super::term::{Multiset, Term, add, spelt};
use crate::foreign::RESERVED_WORDS;

pub(super) struct Rule {
    pub(super) source: String,
    consumed: Multiset,
    /// Whether its arrow is `->+`, and not `->1`.
    is_maximal: bool,
    pub(super) target: String,
    produced: Multiset,
    promoters: Multiset,
}

impl Rule {
    /// Reads `STATE TERMS ->1 STATE TERMS | TERMS`.
    pub(super) fn parse(text: &str) -> Result<Self, String> {
        let (left, right) = text.split_once("->").ok_or("expected the arrow `->1` or `->+`")?;
        let (mode, right) = right.split_once(char::is_whitespace).unwrap_or((right, ""));
        if !matches!(mode, "1" | "+") {
            return Err(format!("expected the arrow `->1` or `->+`, found {}", shown(&format!("->{mode}"))));
        }
        let (right, promoters) = right.split_once('|').unwrap_or((right, ""));
        let (source, consumed) = side(left)?;
        let (target, produced) = side(right)?;
        let rule = Self {
            source,
            consumed,
            is_maximal: mode == "+",
            target,
            produced,
            promoters: terms(promoters)?,
        };
        let known = rule.variables();
        match rule.produced.keys().flat_map(Term::variables).find(|variable| !known.contains(variable)) {
            Some(variable) => {
                Err(format!("`{variable}` is produced, but no consumed term or promoter gives it a value"))
            }
            None => Ok(rule),
        }
    }

    fn variables(&self) -> BTreeSet<char> {
        self.consumed.keys().chain(self.promoters.keys()).flat_map(Term::variables).collect()
    }

    /// The rule in psquad's language. `earlier` and `later` are the rules that can apply in the same step.
    pub(super) fn translate(&self, earlier: &[&Self], later: &[&Self]) -> Result<String, String> {
        let mut consumed = self.consumed.clone();
        let mut produced = self.produced.clone();
        let mut promoters = Multiset::new();
        for (promoter, &count) in &self.promoters {
            if !self.may_lose(promoter, earlier) {
                promoters.insert(promoter.clone(), count);
            } else if self.can_borrow(promoter, earlier, later) {
                // Only consumption sees what is still there, so the promoter is consumed and put back.
                add(&mut consumed, promoter.clone(), count)?;
                add(&mut produced, promoter.clone(), count)?;
            } else {
                return Err(format!(
                    "its promoter may be consumed earlier in the same step, which psquad's promoters cannot see; \
                     put the rule that consumes {} after this one",
                    shown(&promoter.to_string())
                ));
            }
        }

        let (mode, effect) = if !self.is_maximal || promoters.is_empty() {
            let mut words = spelt(&produced);
            if !promoters.is_empty() {
                words.push(format!("| {}", spelt(&promoters).join(" ")));
            }
            (if self.is_maximal { "max" } else { "min" }, words)
        } else if let (true, [(promoter, 1)]) = (consumed.is_empty(), Vec::from_iter(&promoters).as_slice()) {
            ("max", multiplied_by_the_copies(&produced, promoter))
        } else {
            ("max.min", [spelt(&produced), an_instance_for_each_copy(&promoters)].concat())
        };
        let arrow = format!("->{mode} {}", self.target);
        Ok([vec![self.source.clone()], spelt(&consumed), vec![arrow], effect].concat().join(" "))
    }

    /// Whether this rule or an earlier one may consume the term that a promoter matches.
    fn may_lose(&self, promoter: &Term, earlier: &[&Self]) -> bool {
        self.consumed.keys().any(|term| term.may_equal(promoter))
            || earlier.iter().flat_map(|rule| rule.consumed.keys()).any(|term| term.may_meet(promoter))
    }

    /// Whether nothing else in the step will miss a promoter that this rule consumes and puts back.
    fn can_borrow(&self, promoter: &Term, earlier: &[&Self], later: &[&Self]) -> bool {
        let serves_one_instance =
            !self.is_maximal || promoter.matches_one_way() && promoter.variables() == self.variables();
        let all_rules = [earlier, &[self], later].concat();
        let is_missed_by = |(nth, rule): (usize, &&Self)| {
            let before = &all_rules[..earlier.len() + 1 + nth];
            let borrowed = rule.promoters.keys().filter(|term| rule.may_lose(term, before));
            rule.consumed.keys().chain(borrowed).any(|term| term.may_meet(promoter))
        };
        serves_one_instance && !later.iter().enumerate().any(is_missed_by)
    }
}

/// The products and the promoter of a rule that consumes nothing, and applies once for each copy of that promoter.
fn multiplied_by_the_copies(produced: &Multiset, promoter: &Term) -> Vec<String> {
    let times = |(term, &count): (&Term, &u64)| match count {
        1 => format!("{term}^Copies"),
        _ => format!("{term}^({count}*Copies)"),
    };
    produced.iter().map(times).chain([format!("| {promoter}^Copies")]).collect()
}

/// Promoters and guards that give a rule as many instances as there are whole sets of those promoters.
fn an_instance_for_each_copy(promoters: &Multiset) -> Vec<String> {
    let mut words = vec!["|".to_owned()];
    let mut inhibitors = Vec::new();
    let mut guards = Vec::new();
    for (nth, (term, &count)) in (1..).zip(promoters) {
        words.push(format!("{term}^N{nth}"));
        let sets = if count == 1 { format!("N{nth}") } else { format!("N{nth}/{count}") };
        guards.push(if nth == 1 { format!("Copy in 1..{sets}") } else { format!("Copy <= {sets}") });
        // Two promoters that match the same term share its copies.
        for (other, &other_count) in promoters.iter().skip(nth).filter(|(other, _)| other.may_equal(term)) {
            let both = count.saturating_add(other_count);
            inhibitors.push(format!("(if {term} == {other}, Copy > N{nth}/{both})"));
        }
    }
    if !inhibitors.is_empty() {
        words.push(format!("not {}", inhibitors.join(" ")));
    }
    words.push(format!("if {}", guards.join(", ")));
    words
}

/// Reads a state and the terms after it.
fn side(text: &str) -> Result<(String, Multiset), String> {
    let (name, rest) = text.trim().split_once(char::is_whitespace).unwrap_or((text.trim(), ""));
    Ok((state(name)?, terms(rest)?))
}

pub(super) fn state(name: &str) -> Result<String, String> {
    let is_name =
        name.starts_with(char::is_alphabetic) && name.chars().all(|c| c.is_alphanumeric() || c == '_');
    if !is_name || RESERVED_WORDS.contains(&name) {
        return Err(format!("expected a state such as `s1`, found {}", shown(name)));
    }
    Ok(name.to_owned())
}

/// Reads terms with blanks between them. A blank inside brackets does not end a term.
fn terms(text: &str) -> Result<Multiset, String> {
    let mut depth = 0_usize;
    let ends_a_term = |c: char| {
        depth = (depth + usize::from(c == '(')).saturating_sub(usize::from(c == ')'));
        depth == 0 && c.is_whitespace()
    };
    let mut multiset = Multiset::new();
    for word in text.split(ends_a_term).filter(|word| !word.is_empty()) {
        let (term, count) = Term::parse(word)?;
        add(&mut multiset, term, count)?;
    }
    Ok(multiset)
}
