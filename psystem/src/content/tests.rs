//! Which form a shelf takes, and what memory it keeps. No result shows either.

use std::sync::Arc;

use super::*;
use crate::rules::names::RuleId;
use crate::symbol::Value;

struct Bench {
    vocabulary: Vocabulary,
    storage: Storage,
}

impl Bench {
    /// One whose first functor, `v`, has two arguments and this layout.
    fn new(layout: Layout) -> Self {
        let mut vocabulary = Vocabulary::default();
        vocabulary.declare("v", 2);
        Self { vocabulary, storage: Storage::new(&Arc::from([layout])) }
    }

    fn entry(&mut self, name: &str, args: &[i64]) -> Entry {
        let functor = self.vocabulary.declare(name, args.len());
        let args = Vec::from_iter(args.iter().copied().map(Value::Int));
        Entry { symbol: self.vocabulary.symbol(functor, &args).expect("a symbol"), count: 1 }
    }

    /// A step that adds `v(K,owner)` for each key, with a check against the plain sum.
    fn add(&mut self, content: &mut Content, keys: impl IntoIterator<Item = i64>, owner: i64) {
        let new: Vec<Entry> = keys.into_iter().map(|key| self.entry("v", &[key, owner])).collect();
        let all: Vec<Entry> = content.entries().chain(new.clone()).collect();
        content.add_all(&new, &self.vocabulary, &mut self.storage).expect("no overflow");
        content.close(&self.vocabulary, &mut self.storage);
        assert_eq!(content.hash(), self.vocabulary.hash_entries(&all));
        assert_eq!(self.vocabulary.list(content.entries()), self.vocabulary.list(&all));
        assert!(all.iter().all(|entry| content.count(&entry.symbol) > 0));
    }
}

fn form(content: &Content) -> &'static str {
    match content.symbols_of(Functor(0)) {
        Shelf::Empty => "empty",
        Shelf::One(_) => "one",
        Shelf::List(_) => "list",
        Shelf::Set(_) => "set",
    }
}

#[test]
fn only_the_layout_of_a_set_becomes_bits_and_for_any_small_integers() {
    for (layout, long) in [(Layout::Set, "set"), (Layout::Table, "list"), (Layout::Buffer, "list")] {
        let mut bench = Bench::new(layout);
        let mut content = Content::default();
        for (keys, expected) in [(0..1, "one"), (1..5, "list"), (5..50, long), (40..300, long)] {
            bench.add(&mut content, keys.map(|key| key * 7_000_001), i32::MIN.into());
            assert_eq!(form(&content), expected, "{layout}");
        }
    }
}

#[test]
fn a_symbol_that_does_not_fit_in_a_set_makes_it_a_list() {
    let mut bench = Bench::new(Layout::Set);
    let mut content = Content::default();
    bench.add(&mut content, 0..50, 0);
    bench.add(&mut content, [50, 1 << 40, 51], 0);
    assert_eq!(form(&content), "list");
}

#[test]
fn cells_with_nothing_in_common_stop_filling_the_numbering() {
    let mut bench = Bench::new(Layout::Set);
    let mut cells = vec![Content::default(); 800];
    for (owner, content) in (0..).zip(&mut cells) {
        bench.add(content, 0..10, owner);
    }
    assert_eq!([form(&cells[0]), form(&cells[799])], ["set", "list"]);
}

#[test]
fn copies_of_a_set_grow_apart_on_other_threads() {
    let mut content = Content::default();
    Bench::new(Layout::Set).add(&mut content, 0..20, 0);
    std::thread::scope(|scope| {
        for owner in 0..4 {
            let mut copy = content.clone();
            scope.spawn(move || {
                let mut bench = Bench::new(Layout::Set);
                for round in 1..9 {
                    bench.add(&mut copy, round * 50..round * 50 + 50, owner % 2);
                }
                assert_eq!((form(&copy), copy.weight()), ("set", 420));
            });
        }
    });
    assert_eq!(content.entries().count(), 20);
}

#[test]
fn a_message_adds_up_with_a_list_whatever_order_they_share() {
    let mut bench = Bench::new(Layout::Buffer);
    let mut content = Content::default();
    bench.add(&mut content, 0..100, 0);
    bench.add(&mut content, (20..60).chain(90..130).chain(95..140), 0);
    bench.add(&mut content, (0..140).rev().chain([7, 7, 8, 7]), 0);
    assert_eq!((content.weight(), content.count(&bench.entry("v", &[7, 0]).symbol)), (140, 5));
}

#[test]
fn an_overflow_in_a_list_names_its_entry() {
    for (held, coming) in [(0..3, 2..3), (0..100, 0..100)] {
        let mut bench = Bench::new(Layout::Buffer);
        let mut content = Content::default();
        let held: Vec<Entry> = held.map(|key| bench.entry("v", &[key, 0])).collect();
        content.add_all(&held, &bench.vocabulary, &mut bench.storage).expect("no overflow");
        let mut mail = held[coming].to_vec();
        let culprit = mail.len() / 2;
        mail[culprit].count = u64::MAX;
        let added = content.add_all(&mail, &bench.vocabulary, &mut bench.storage);
        assert!(matches!(added, Err(Overflow(nth)) if nth == culprit), "{added:?}");
    }
}

#[test]
fn the_hash_of_a_lone_symbol_is_its_own_whatever_has_happened_to_its_shelf() {
    let mut bench = Bench::new(Layout::Table);
    let mut content = Content::default();
    let entry = bench.entry("v", &[1, 2]);
    let expected = bench.vocabulary.hash(&entry.symbol);
    let place = Place::default();

    content
        .add_all(std::slice::from_ref(&entry), &bench.vocabulary, &mut bench.storage)
        .expect("no overflow");
    assert_eq!(content.symbol_hash(place, &bench.vocabulary), expected, "just arrived");
    content.close(&bench.vocabulary, &mut bench.storage);
    assert_eq!(content.symbol_hash(place, &bench.vocabulary), expected, "at rest");
    content.add(&entry, &bench.vocabulary).expect("no overflow");
    assert_eq!(content.symbol_hash(place, &bench.vocabulary), expected, "two copies");
    content.consume(place, 1, &bench.vocabulary);
    assert_eq!(content.symbol_hash(place, &bench.vocabulary), expected, "one of them taken");
}

#[test]
fn a_list_gives_back_the_room_of_what_has_passed_through() {
    let mut bench = Bench::new(Layout::Buffer);
    let mut content = Content::default();
    bench.add(&mut content, 0..20_000, 0);
    let shelf = content.shelf_of(Functor(0)).expect("a shelf");
    for position in 2..20_000 {
        content.consume(Place { shelf, position }, 1, &bench.vocabulary);
    }
    content.close(&bench.vocabulary, &mut bench.storage);
    assert!(matches!(content.shelf(shelf), Shelf::List(list) if list.capacity() <= 4));
}

#[test]
fn a_buffer_moves_only_to_a_roomier_list() {
    let mut bench = Bench::new(Layout::Buffer);
    let mut content = Content::default();
    bench.add(&mut content, 0..3, 0);
    let address = |content: &Content| content.symbols_of(Functor(0)).listed().as_ptr();
    // One more for the buffer, and then many of another name.
    let mail: Vec<Entry> =
        (0..100).map(|key| bench.entry(if key == 0 { "v" } else { "w" }, &[key, 1])).collect();
    let before = address(&content);
    content.add_all(&mail, &bench.vocabulary, &mut bench.storage).expect("no overflow");
    assert_eq!(address(&content), before);

    let mut other = Content::default();
    bench.add(&mut other, 0..500, 0);
    other.erase(other.shelf_of(Functor(0)).expect("a shelf"));
    other.close(&bench.vocabulary, &mut bench.storage);
    content.add_all(&mail, &bench.vocabulary, &mut bench.storage).expect("no overflow");
    assert!(matches!(content.symbols_of(Functor(0)), Shelf::List(list) if list.capacity() >= 500));
}

#[test]
fn the_shelves_are_as_many_as_the_names_held_at_once() {
    let mut bench = Bench::new(Layout::Table);
    let mut content = Content::default();
    let names: Vec<Entry> = (0..1_000).map(|nth| bench.entry(&format!("a{nth}"), &[])).collect();
    for pair in names.windows(2) {
        content.add(&pair[1], &bench.vocabulary).expect("no overflow");
        content.remove(&pair[0], &bench.vocabulary);
    }
    assert!(content.shelf_capacity() <= 8 && content.weight() == 1);
    content.extend(&names, &bench.vocabulary).expect("no overflow");
    assert!(names[1..].iter().all(|name| content.remove(name, &bench.vocabulary)));
    assert!(content.shelf_capacity() <= 64 && content.weight() == 2);
}

#[test]
fn a_list_has_few_indexes_and_takes_none_from_the_rule_that_is_using_it() {
    let mut bench = Bench::new(Layout::Table);
    let mut content = Content::default();
    let wide: Vec<Entry> = (0..20).map(|nth| bench.entry("w", &[nth; 8])).collect();
    content.extend(&wide, &bench.vocabulary).expect("no overflow");
    let shelf = content.shelf_of(wide[0].symbol.functor()).expect("a shelf");
    let list = content.shelf_mut(shelf).list(&mut bench.storage).expect("a list");
    let mut index =
        |mask: ArgMask, rule: u32| match (0..5).map(|_| list.candidates(mask, 0, RuleId(rule))).last() {
            Some(Candidates::Chain { index, .. }) => Some(index),
            _ => None,
        };
    assert_eq!((1..100).filter_map(|mask| index(mask, mask as u32)).max(), Some(15));
    let of_one_rule: Vec<usize> = (100..200).filter_map(|mask| index(mask, 0)).collect();
    assert!(of_one_rule.into_iter().rev().eq(0..16));
}
