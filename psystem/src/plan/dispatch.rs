//! Finds the rules of a state that a cell's content could satisfy, without looking at the others.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::content::{Content, FunctorSet, Shelf, functor_bit};
use crate::rules::names::{RuleId, State};
use crate::rules::rule::Rule;
use crate::symbol::{Flat, Functor, Symbol, Vocabulary};

/// Up to this many rules, going through them all is quicker than a tree.
const FEW_RULES: usize = 16;
/// A node of the tree with no more rules than this is a leaf.
const LEAF: usize = 2;
const MAX_DEPTH: usize = 6;
/// How many of a rule's clues are looked at.
const MAX_CLUES: usize = 16;

/// The rules of one state, from top to bottom.
#[derive(Debug, Default)]
pub(crate) struct Dispatch {
    pub(crate) listings: Box<[Listing]>,
    pub(crate) tree: Option<Box<RuleTree>>,
    /// Functors of which any one may be enough for a rule.
    triggers: FunctorSet,
    /// What the other rules need.
    joint_needs: Box<[FunctorSet]>,
}

/// A rule in one state, with what it takes to skip it without looking at it.
#[derive(Clone, Debug)]
pub(crate) struct Listing {
    pub(crate) needs: FunctorSet,
    /// A promoter with arguments and no variables.
    pub(crate) key: Option<Flat>,
    /// How many listings right after this one wait for the same key, and can be skipped with it.
    pub(crate) followers: u32,
    /// Whether it stands in a block. Such a rule has no key, and so is never skipped with another.
    pub(crate) in_block: bool,
    pub(crate) target: State,
    pub(crate) rule: RuleId,
}

/// Something that a content must hold for a rule to apply.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Clue {
    functor: Functor,
    /// The position of a literal argument, and its table hash.
    argument: Option<(usize, u64)>,
}

/// Rules that have the same clues so far.
#[derive(Debug, Default)]
pub(crate) struct RuleTree {
    listings: Vec<u32>,
    branches: FxHashMap<Functor, Branch>,
}

#[derive(Debug, Default)]
struct Branch {
    any: Option<RuleTree>,
    by_argument: Vec<(usize, FxHashMap<u64, RuleTree>)>,
}

impl Clue {
    /// A rule's clues, each once, in the order of its patterns.
    pub(super) fn all(rule: &Rule, vocabulary: &Vocabulary) -> Vec<Self> {
        let mut clues = Vec::new();
        for template in rule.patterns.iter().map(|pattern| &pattern.template) {
            let literals =
                template.args.iter().enumerate().filter_map(|(position, arg)| {
                    Some(Some((position, arg.constant(vocabulary)?.table_hash())))
                });
            let mut arguments = literals.take(MAX_CLUES).peekable();
            let plain = arguments.peek().is_none().then_some(None);
            for argument in arguments.chain(plain) {
                let clue = Self { functor: template.functor, argument };
                if clues.len() < MAX_CLUES && !clues.contains(&clue) {
                    clues.push(clue);
                }
            }
        }
        clues
    }
}

impl Dispatch {
    /// `clues` gives those of a listing, in the order of its patterns.
    pub(super) fn new<'a>(mut listings: Vec<Listing>, clues: impl Fn(&Listing) -> &'a [Clue]) -> Self {
        let tree = (listings.len() > FEW_RULES)
            .then(|| Box::new(RuleTree::of((0..).zip(listings.iter().map(&clues)).collect(), 0)));
        for row in listings.chunk_by_mut(|a, b| a.key == b.key).filter(|_| tree.is_none()) {
            for (listing, followers) in row.iter_mut().rev().zip(0..) {
                listing.followers = followers;
            }
        }
        let mut triggers = 0;
        let mut joint_needs = Vec::new();
        for listing in &listings {
            match clues(listing).first() {
                Some(first) if listing.needs.is_power_of_two() || joint_needs.len() >= FEW_RULES => {
                    triggers |= functor_bit(first.functor);
                }
                _ if joint_needs.contains(&listing.needs) => {}
                _ => joint_needs.push(listing.needs),
            }
        }
        joint_needs.retain(|needs| needs & triggers == 0);
        Self { listings: listings.into(), tree, triggers, joint_needs: joint_needs.into() }
    }

    /// Whether the content has the names that some rule needs.
    #[inline]
    pub(crate) fn may_apply(&self, content: &Content) -> bool {
        let present = content.present();
        self.triggers & present != 0 || self.joint_needs.iter().any(|needs| needs & !present == 0)
    }
}

impl RuleTree {
    /// Files each rule under its rarest clue, unless all the others have that too.
    fn of(rules: Vec<(u32, &[Clue])>, depth: usize) -> Self {
        let mut node = Self::default();
        if rules.len() <= LEAF || depth == MAX_DEPTH {
            node.listings = rules.into_iter().map(|(listing, _)| listing).collect();
            return node;
        }
        let mut sharers = FxHashMap::<Clue, usize>::default();
        for clue in rules.iter().flat_map(|(_, clues)| *clues) {
            *sharers.entry(*clue).or_default() += 1;
        }
        let mut groups = FxHashMap::<Clue, Vec<_>>::default();
        for &(listing, clues) in &rules {
            match clues.iter().map(|clue| (sharers[clue], clue)).min() {
                Some((sharers, clue)) if sharers < rules.len() => {
                    groups.entry(*clue).or_default().push((listing, clues));
                }
                _ => node.listings.push(listing),
            }
        }
        for (Clue { functor, argument }, group) in groups {
            let branch = node.branches.entry(functor).or_default();
            let child = Self::of(group, depth + 1);
            let Some((position, hash)) = argument else {
                branch.any = Some(child);
                continue;
            };
            match branch.by_argument.iter_mut().find(|(at, _)| *at == position) {
                Some((_, children)) => _ = children.insert(hash, child),
                None => branch.by_argument.push((position, FxHashMap::from_iter([(hash, child)]))),
            }
        }
        node
    }

    /// Adds the listings whose clues the content may hold, each once and in no order.
    pub(crate) fn gather(&self, content: &Content, found: &mut Vec<u32>) {
        for &listing in &self.listings {
            found.push(listing);
        }
        if self.branches.is_empty() {
            return;
        }
        // Go through whichever is shorter: the branches, or the shelves.
        if self.branches.len() * 2 <= content.shelf_capacity() {
            for (&functor, branch) in &self.branches {
                branch.gather(content.symbols_of(functor), content, found);
            }
        } else {
            for (functor, shelf) in content.shelves() {
                if let Some(branch) = self.branches.get(&functor) {
                    branch.gather(shelf, content, found);
                }
            }
        }
    }
}

impl Branch {
    #[inline]
    fn gather(&self, shelf: &Shelf, content: &Content, found: &mut Vec<u32>) {
        if shelf.is_empty() {
            return;
        }
        if let Some(child) = &self.any {
            child.gather(content, found);
        }
        for (position, children) in &self.by_argument {
            let mut follow = |hash: u64| {
                if let Some(child) = children.get(&hash) {
                    child.gather(content, found);
                }
            };
            match shelf {
                Shelf::One(only) => follow(argument_hash(&only.symbol, *position)),
                _ if shelf.len() <= children.len() => {
                    let mut hashes: SmallVec<[u64; 16]> =
                        shelf.entries().map(|entry| argument_hash(&entry.symbol, *position)).collect();
                    hashes.sort_unstable();
                    hashes.dedup();
                    for hash in hashes {
                        follow(hash);
                    }
                }
                _ => {
                    for child in children.values() {
                        child.gather(content, found);
                    }
                }
            }
        }
    }
}

#[inline]
fn argument_hash(symbol: &Symbol, position: usize) -> u64 {
    match symbol.flat_args() {
        Some(args) => i64::from(args[position]) as u64,
        None => symbol.tree_args()[position].table_hash(),
    }
}
