//! The rules of a whole system. Each distinct text is parsed once, and each distinct list is kept once.

use rustc_hash::FxHashMap;

use super::counts::Counts;
use super::rule::Rule;

/// Stands for the rules of a neuron. Neurons have the same one if they spell their rules alike.
///
/// Lists are numbered from 0, in the order in which they are first met.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct RuleList(pub(super) usize);

/// A rule, and how the file spells it.
pub(super) struct WrittenRule {
    pub(super) text: String,
    pub(super) rule: Rule,
}

/// A rule that does not parse.
pub(super) struct BadRule {
    /// The first list that has it.
    pub(super) list: RuleList,
    pub(super) text: String,
    pub(super) cause: String,
}

struct List {
    /// Places in [`Rulebook::rules`].
    rules: Vec<usize>,
    may_choose: bool,
}

#[derive(Default)]
pub(super) struct Rulebook {
    rules: Vec<WrittenRule>,
    rules_by_text: FxHashMap<String, Option<usize>>,
    lists: Vec<List>,
    lists_by_rules: FxHashMap<Vec<usize>, RuleList>,
    first_bad_rule: Option<BadRule>,
}

impl Rulebook {
    /// Enters a neuron's rules. One that does not parse is noted and left out, since the digraph is of use without it.
    pub(super) fn enter<'t>(&mut self, texts: impl Iterator<Item = &'t str>) -> RuleList {
        let mut rules = Vec::with_capacity(texts.size_hint().0);
        let mut failure = None;
        for text in texts {
            match self.rules_by_text.get(text) {
                Some(known) => rules.extend(known),
                None => match self.parse(text) {
                    Ok(place) => rules.push(place),
                    Err(cause) => failure = failure.or(Some((text, cause))),
                },
            }
        }
        if let Some((text, cause)) = failure {
            // A list of its own, by which its neuron can be found.
            let list = self.add_list(rules);
            self.first_bad_rule.get_or_insert(BadRule { list, text: text.to_owned(), cause });
            return list;
        }
        self.lists_by_rules.get(&rules).copied().unwrap_or_else(|| {
            let list = self.add_list(rules.clone());
            self.lists_by_rules.insert(rules, list);
            list
        })
    }

    fn parse(&mut self, text: &str) -> Result<usize, String> {
        let place = Rule::parse(text).map(|rule| {
            self.rules.push(WrittenRule { text: text.to_owned(), rule });
            self.rules.len() - 1
        });
        self.rules_by_text.insert(text.to_owned(), place.as_ref().ok().copied());
        place
    }

    fn add_list(&mut self, rules: Vec<usize>) -> RuleList {
        let may_choose = Counts::may_overlap(rules.iter().map(|&place| &self.rules[place].rule.counts));
        self.lists.push(List { rules, may_choose });
        RuleList(self.lists.len() - 1)
    }

    pub(super) fn first_bad_rule(&self) -> Option<&BadRule> {
        self.first_bad_rule.as_ref()
    }

    /// The rules of a list, in the order of the file.
    pub(super) fn rules(&self, list: RuleList) -> impl Iterator<Item = &WrittenRule> {
        self.lists[list.0].rules.iter().map(|&place| &self.rules[place])
    }

    /// Whether two rules of a list may be applicable at once.
    pub(super) fn may_choose(&self, list: RuleList) -> bool {
        self.lists[list.0].may_choose
    }

    /// Whether any neuron may have to choose.
    pub(super) fn has_choice(&self) -> bool {
        self.lists.iter().any(|list| list.may_choose)
    }
}
