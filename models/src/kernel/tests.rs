//! The translation against the definition of a kernel P system's step, followed word for word.

use std::collections::{BTreeMap, BTreeSet};

use psquad_digraph::{Reader, Source, SplitMix64};
use psquad_psystem::{Engine, Limits, Program, RunSpec, Simulation};

use super::expand;
use crate::foreign::{self, Contents};

fn read(text: &str) -> Result<Contents, String> {
    let source = Source::File { name: "x.kpl".to_owned(), bytes: text.into() };
    foreign::read(&Reader::default(), source).map_err(|error| error.to_string())
}

fn translation(text: &str) -> Result<String, String> {
    read(text)?.program.unwrap().map_err(|error| error.to_string())
}

/// For each seed, the objects of each compartment after some steps.
fn outcomes(text: &str, steps: u64, seeds: u64) -> BTreeSet<Vec<BTreeMap<String, u64>>> {
    let rules = translation(text).unwrap();
    let program = Program::parse("x.kpl", &rules).unwrap_or_else(|error| panic!("{error}\n{text}"));
    let graph = std::sync::Arc::new(read(text).unwrap().loaded.digraph);
    let run = |seed| {
        let spec =
            RunSpec::new(Engine::new(program.clone(), seed, Limits::default()), graph.clone(), 0).unwrap();
        let mut run = Simulation::new(spec.clone()).unwrap();
        for _ in 0..steps {
            if run.step().unwrap().is_some() {
                break;
            }
        }
        let vocabulary = spec.engine().vocabulary();
        let objects = |cell: &psquad_psystem::Cell| {
            let names = vocabulary.signatures().iter().filter(|(_, arity)| *arity == 0);
            let count =
                |name| cell.content.entries_of(vocabulary.find(name, 0).unwrap()).map(|one| one.count).sum();
            names.map(|(name, _)| (name.clone(), count(name))).filter(|&(_, count)| count > 0).collect()
        };
        run.cells().unwrap().iter().map(objects).collect()
    };
    (0..seeds).map(run).collect()
}

/// The same, as texts such as `a^2 b^1 / c^1`.
fn endings(text: &str, steps: u64) -> Vec<String> {
    let show = |objects: &BTreeMap<String, u64>| {
        Vec::from_iter(objects.iter().map(|(name, count)| format!("{name}^{count}"))).join(" ")
    };
    let mut all: Vec<_> = outcomes(text, steps, 200)
        .iter()
        .map(|cells| Vec::from_iter(cells.iter().map(show)).join(" / "))
        .collect();
    all.sort();
    all
}

const OBJECTS: [&str; 3] = ["a", "b", "c"];

type Counts = [u64; 3];
type Comparison = fn(&u64, &u64) -> bool;

struct RandomRule {
    guard: Box<dyn Fn(Counts) -> bool>,
    consumed: Counts,
    /// The object that counts its applications.
    product: String,
}

fn random_guard(dice: &mut SplitMix64, depth: u32) -> (String, Box<dyn Fn(Counts) -> bool>) {
    if depth == 0 || dice.below(2) == 0 {
        let object = dice.below(3);
        let count = 1 + dice.below(2) as u64;
        let signs: [(&str, Comparison); 7] = [
            (">=", u64::ge),
            (">", u64::gt),
            ("<=", u64::le),
            ("<", u64::lt),
            ("=", u64::eq),
            ("!=", u64::ne),
            ("!", u64::ne),
        ];
        let (sign, test) = signs[dice.below(7)];
        return (
            format!("{sign}{count}{}", OBJECTS[object]),
            Box::new(move |left| test(&left[object], &count)),
        );
    }
    let (left, one) = random_guard(dice, depth - 1);
    let (right, other) = random_guard(dice, depth - 1);
    match dice.below(3) {
        0 => (format!("!({left})"), Box::new(move |counts| !one(counts))),
        1 => (format!("({left} & {right})"), Box::new(move |counts| one(counts) && other(counts))),
        _ => (format!("({left} | {right})"), Box::new(move |counts| one(counts) || other(counts))),
    }
}

fn multiset(counts: Counts) -> String {
    let present = counts.iter().zip(OBJECTS).filter(|(count, _)| **count > 0);
    Vec::from_iter(present.map(|(count, object)| format!("{count}{object}"))).join(", ")
}

fn random_rule(dice: &mut SplitMix64, product: String) -> (String, RandomRule) {
    let mut consumed = [0; 3];
    for _ in 0..1 + dice.below(2) {
        consumed[dice.below(3)] += 1;
    }
    let body = format!("{} -> {product} .", multiset(consumed));
    if dice.below(2) == 0 {
        return (body, RandomRule { guard: Box::new(|_| true), consumed, product });
    }
    let (text, guard) = random_guard(dice, 2);
    (format!("{text} : {body}"), RandomRule { guard, consumed, product })
}

/// What is left, and what has been produced.
type Midway = (Counts, BTreeMap<String, u64>);

fn apply(rule: &RandomRule, (left, made): &Midway) -> Option<Midway> {
    let mut after = (*left, made.clone());
    for (count, consumed) in after.0.iter_mut().zip(rule.consumed) {
        *count = count.checked_sub(consumed)?;
    }
    *after.1.entry(rule.product.clone()).or_default() += 1;
    Some(after)
}

/// Every way in which a step can end.
fn by_definition(blocks: &[(&str, Vec<RandomRule>)], start: Midway) -> BTreeSet<Midway> {
    let Some(((strategy, rules), later)) = blocks.split_first() else { return BTreeSet::from([start]) };
    let enabled: Vec<_> = rules.iter().filter(|rule| (rule.guard)(start.0)).collect();
    let successors = |from: &Midway| Vec::from_iter(enabled.iter().filter_map(|rule| apply(rule, from)));
    let mut after = BTreeSet::from_iter(successors(&start));
    match *strategy {
        "" if after.is_empty() => return BTreeSet::from([start]),
        "choice" if after.is_empty() => _ = after.insert(start),
        "" | "choice" => {}
        _ => {
            let mut waiting = vec![start];
            after.clear();
            while let Some(midway) = waiting.pop() {
                if after.insert(midway.clone()) {
                    waiting.extend(successors(&midway));
                }
            }
            after.retain(|midway| *strategy == "arbitrary" || successors(midway).is_empty());
        }
    }
    after.into_iter().flat_map(|midway| by_definition(later, midway)).collect()
}

#[test]
fn random_types_can_step_in_just_the_ways_that_the_definition_allows() {
    let mut dice = SplitMix64::new(1);
    let mut translated = 0;
    let mut with_draws = 0;
    for _ in 0..300 {
        let mut body = String::new();
        let mut blocks = Vec::new();
        for block in 0..1 + dice.below(3) {
            let strategy = ["", "", "choice", "choice", "max", "max", "arbitrary"][dice.below(7)];
            let count = if strategy.is_empty() { 1 } else { 1 + dice.below(2) };
            let (texts, rules): (Vec<_>, Vec<_>) =
                (0..count).map(|nth| random_rule(&mut dice, format!("r{block}{nth}"))).unzip();
            body += &match strategy {
                "" => format!("{}\n", texts[0]),
                _ => format!("{strategy} {{ {} }}\n", texts.join(" ")),
            };
            blocks.push((strategy, rules));
        }
        let starts: Vec<Counts> = (0..6).map(|_| [0; 3].map(|_| dice.below(4) as u64)).collect();
        let compartments: String =
            starts.iter().map(|&start| format!("{{{}}} (T) .", multiset(start))).collect();
        let text = format!("type T {{\n{body}}}\n{compartments}");
        match translation(&text) {
            Ok(rules) => with_draws += usize::from(rules.contains("T.path")),
            Err(error) => {
                assert!(error.contains("chooses how many to consume"), "{error}\n{text}");
                continue;
            }
        }
        translated += 1;
        let seen = outcomes(&text, 1, 60);
        for (cell, &start) in starts.iter().enumerate() {
            let whole = |(left, mut objects): Midway| {
                objects
                    .extend(OBJECTS.map(str::to_owned).into_iter().zip(left).filter(|&(_, count)| count > 0));
                objects
            };
            let allowed: BTreeSet<_> =
                by_definition(&blocks, (start, BTreeMap::new())).into_iter().map(whole).collect();
            let found: BTreeSet<_> = seen.iter().map(|cells| cells[cell].clone()).collect();
            assert!(found.is_subset(&allowed), "from {start:?}: {found:?}, but {allowed:?}\n{text}");
            // With more outcomes than this, the seeds may miss the rare ones.
            if allowed.len() <= 3 {
                assert_eq!(found, allowed, "from {start:?}\n{text}");
            }
        }
    }
    assert!(translated > 250 && with_draws > 10, "{translated} {with_draws}");
}

#[test]
fn a_guard_sees_what_a_max_block_has_left() {
    let parity =
        "type T { max { 2a -> b . } choice { =a : t -> odd . <a : t -> even . } } {7a, t} (T), {4a, t} (T) .";
    assert_eq!(endings(parity, 1), ["a^1 b^3 odd^1 / b^2 even^1"]);
    let less = "type T { max { a, 2b -> {} . } >=3b : t -> yes . } {2a, 7b, t} (T), {3a, 7b, t} (T) .";
    assert_eq!(endings(less, 1), ["b^3 yes^1 / b^1 t^1"]);
}

#[test]
fn an_arbitrary_block_leaves_any_number_for_the_next() {
    let text = "type T { arbitrary { a -> b . } max { a -> c . } } {3a} (T) .";
    assert_eq!(endings(text, 1), ["b^1 c^2", "b^2 c^1", "b^3", "c^3"]);
}

#[test]
fn each_application_sends_to_one_linked_compartment_of_the_type() {
    let text =
        "type S { max { a -> x, {y, 2z} (R) . } } s {2a} (S) - * (R) . r1 {} (R), r2 {} (R) . u {a} (S) .";
    assert_eq!(
        endings(text, 1),
        ["x^2 /  / y^2 z^4 / a^1", "x^2 / y^1 z^2 / y^1 z^2 / a^1", "x^2 / y^2 z^4 /  / a^1"]
    );
}

#[test]
fn a_rule_that_lacks_its_link_ends_a_sequence() {
    let text = "type S { a -> b . c -> d (R) . e -> f . } {a, c, e} (S) - {} (R) . {a, c, e} (S) .";
    assert_eq!(endings(text, 1), ["b^1 f^1 / d^1 / b^1 c^1 e^1"]);
}

#[test]
fn an_arc_runs_only_where_a_rule_can_send() {
    let text =
        "type A { a -> a (B) . } type B { b -> b (C), b (A) . } x {} (A) - y {} (B) - z {} (D) . x - z .";
    assert_eq!(Vec::from_iter(read(text).unwrap().loaded.digraph.arcs()), [(0, 1)]);
}

#[test]
fn names_that_psquad_reserves_still_run() {
    assert_eq!(endings("type if { Big, not -> down, _x . } {Big, not} (if) .", 1), ["o__x^1 o_down^1"]);
}

#[test]
fn iterators_expand_as_in_kpworkbench() {
    for (text, expected) in [
        ("#define n = 2, m = n*2+1\n$m$a$n-1$", "5a1"),
        ("a$i$_$j$. : 1<=i<=2, 0<j<4, i!=j", "a2_1. a1_2. a1_3. a2_3."),
        ("a$i$. : 0<=i<=6, 3", "a0. a3. a6."),
        ("a$i$$j$. : 1<=i<=2, 0<=j<i", "a10. a20. a21."),
        ("c$i${@a$j$:1<=j<=i@,b}. : 1<=i<=2", "c1{a1,b}. c2{a1,a2,b}."),
        ("a$i$. : 1<=i<1", ""),
        ("#define n = 2\n$n$a. : 1<i<2", "2a."),
        ("={a} : b -> c. // $ : 1<i<2\n/* @\n */", "={a} : b -> c."),
    ] {
        let expanded: String = expand::lines(text).unwrap().into_iter().map(|line| line.text + " ").collect();
        assert_eq!(Vec::from_iter(expanded.split_whitespace()).join(" "), expected, "{text}");
    }
}

#[test]
fn what_cannot_run_is_refused_with_its_line() {
    let with_rules = |rules: &str| format!("/* one\n */ type T {{\n{rules}\n}}\nc {{a}} (T) .");
    for (text, cause) in [
        (with_rules("a -> [b][c] ."), "line 3: psquad keeps its digraph fixed, so it cannot run division"),
        (with_rules("a -> # .\nb -> [] (T) ."), "dissolution (line 3) or division (line 4)"),
        (with_rules("a -> - (T) ."), "link creation (line 3)"),
        (with_rules(r"a -> \- (T) ."), "link destruction (line 3)"),
        (with_rules("a b -> c ."), "line 3: expected `->`, found `b`"),
        (with_rules("a -> b"), "line 4: expected `.`, found `}`"),
        (with_rules("a -> λ ."), "line 3: kP-Lingua writes the empty multiset as `{}`"),
        (with_rules("{} -> b ."), "line 3: a rule must consume"),
        (with_rules("9999999999a -> b ."), "fits in 32 bits"),
        (with_rules("A -> o_A ."), "would both become"),
        (with_rules("a$i$ -> b ."), "line 3: expected a number, a constant or an iterator's variable"),
        (with_rules("a -> b . : 1<=i<=99999999"), "more than the limit"),
        (with_rules(&format!("{} a : a -> b .", "(".repeat(10_000))), "nests past the limit"),
        (with_rules("arbitrary { a -> b . }\n=a : c -> d ."), "line 4: this rule depends on how many `a`"),
        (with_rules("") + "\nc - d .", "line 6: no compartment is called `d`"),
        (with_rules("") + "\nc {} (T) .", "two compartments are called `c`"),
        (with_rules("") + "\ntype T {}", "two types are called `T`"),
        (with_rules("") + "\n#include \"more.kplt\"", "line 6: psquad reads a model from one file"),
        (with_rules("") + "\n/* open", "line 6: this comment has no"),
        ("type T {}".to_owned(), "expected a compartment"),
    ] {
        let error = translation(&text).unwrap_err();
        assert!(error.contains(cause), "{error}");
    }
}
