//! Seeded chi-square tests of every kind of choice.

use std::collections::BTreeMap;

use psquad_psystem::{Draw, Outcome, Value};

use crate::support::{Setup, load, numbered};

/// Whether counts fit these weights. A fair choice fails with a chance of about 1 in 100,000.
fn fits(counts: &BTreeMap<i64, u64>, weights: impl IntoIterator<Item = (i64, f64)>) -> bool {
    let weights = BTreeMap::from_iter(weights);
    assert!(counts.keys().all(|key| weights.contains_key(key)), "{counts:?}");
    let scale = counts.values().sum::<u64>() as f64 / weights.values().sum::<f64>();
    // Outcomes that are too rare for the test are pooled with the next ones.
    let (mut sum, mut classes, mut seen, mut expected) = (0.0, 0.0, 0.0, 0.0);
    for (key, weight) in weights {
        (seen, expected) =
            (seen + counts.get(&key).map_or(0.0, |&count| count as f64), expected + weight * scale);
        if expected > 4.99 {
            sum += (seen - expected) * (seen - expected) / expected;
            (classes, seen, expected) = (classes + 1.0, 0.0, 0.0);
        }
    }
    // Wilson and Hilferty's approximation.
    let variance: f64 = 2.0 / (9.0 * (classes - 1.0));
    (f64::cbrt(sum / (classes - 1.0)) - 1.0 + variance) / variance.sqrt() < 4.3
}

fn evenly(keys: impl IntoIterator<Item = i64>) -> impl Iterator<Item = (i64, f64)> {
    keys.into_iter().map(|key| (key, 1.0))
}

/// For each cell, how many copies of each `won(K)` it ends with.
fn wins_by_cell(setup: &Setup) -> Vec<BTreeMap<i64, u64>> {
    let (mut run, won) = (setup.start(), setup.program.vocabulary().find("won", 1).unwrap());
    run.run().unwrap();
    let key = |symbol: psquad_psystem::Symbol| symbol.arg(0).as_ref().and_then(Value::as_int).unwrap();
    let cells = run.cells().unwrap().iter();
    cells
        .map(|cell| cell.content.entries_of(won).map(|entry| (key(entry.symbol), entry.count)).collect())
        .collect()
}

/// What one cell wins in so many steps.
fn wins(content: &str, rules: &str, steps: u64) -> BTreeMap<i64, u64> {
    wins_by_cell(&load(&format!("start A\neach {content}\n{rules}")).steps(steps)).remove(0)
}

fn tally(keys: impl Iterator<Item = i64>) -> BTreeMap<i64, u64> {
    let mut counts = BTreeMap::new();
    keys.for_each(|key| *counts.entry(key).or_default() += 1);
    counts
}

#[test]
fn a_min_rule_is_fair_among_few_and_many_with_and_without_guards() {
    for candidates in [6, 64, 65, 10_000] {
        let content = numbered("x(#)", 0..candidates as usize);
        for (guard, last, step) in [("", candidates, 1), ("if K % 3 == 0", candidates, 3), ("if K < 5", 5, 1)]
        {
            let passing: Vec<i64> = (0..last).step_by(step).collect();
            let steps = (passing.len() as u64 * 60).min(50_000);
            let wins = wins(&content, &format!("A ->min A won(K) | x(K) {guard}"), steps);
            assert!(fits(&wins, evenly(passing)), "{candidates} {guard}");
        }
    }
}

#[test]
fn cells_choose_fairly_where_the_draw_of_format_1_does_not() {
    let text = format!("start S\neach {}\nS ->min T won(X) | c(X) if X < 10", numbered("c(#)", 0..100));
    let is_fair = |draw| {
        let cells = wins_by_cell(&Setup { draw, ..load(&text) }.on("ring:1000"));
        fits(&tally(cells.into_iter().flat_map(BTreeMap::into_keys)), evenly(0..10))
    };
    assert_eq!([Draw::Fair, Draw::Format1].map(is_fair), [true, false]);
}

#[test]
fn instances_and_not_symbols_are_equally_likely() {
    let weighted = || (1..=70).map(|key| (key, key as f64));
    let ranged = wins(&numbered("x(#)", 1..71), "A ->min A won(K) | x(K) if _ in 1..K", 1_000);
    assert!(fits(&ranged, weighted()) && !fits(&ranged, evenly(1..=70)));
    let content = format!("id(0) id(35) {}", numbered("x(#)", 1..71));
    let joined = wins(&content, "A ->min A won(K) | x(K) id(I) if K > I", 1_000);
    assert!(fits(&joined, (1..=70).map(|key| (key, if key > 35 { 2.0 } else { 1.0 }))));
}

#[test]
fn a_range_is_fair_however_vast() {
    for (won, ranges, classes) in [
        ("R-1", "R in 1..6", 6),
        ("R/2", "R in 0..19, R % 2 == 0", 10),
        ("R*3+Q", "R in 0..2, Q in 0..2", 9),
        ("R*(R+1)/2+Q", "R in 0..3, Q in 0..R", 10),
        ("(R-1)/100000000000", "R in 1..1000000000000", 10),
        ("R % 7", "R in -9223372036854775808..9223372036854775807", 7),
    ] {
        assert!(
            fits(&wins("a", &format!("A ->min A won({won}) if {ranges}"), 2_000), evenly(0..classes)),
            "{ranges}"
        );
    }
}

#[test]
fn every_order_of_competing_instances_is_equally_likely() {
    let rules = "A a x(K) ->max.min A a x(K) won(R*5+K) if R in 0..1";
    assert!(fits(&wins(&format!("a^3 {}", numbered("x(#)", 0..5)), rules, 1_000), evenly(0..10)));
}

#[test]
fn the_applicable_rules_of_a_one_block_are_equally_likely_whatever_their_instances() {
    let rules = "one {\nA ->min A won(0) | x(_)\nA ->min A won(9) | y\nA ->min A won(9) if 1 > 2\n\
                 A ->min A won(1)\nA ->min A won(R) if R in 2..3\n}";
    let wins = wins(&numbered("x(#)", 0..9), rules, 3_000);
    assert!(fits(&wins, [(0, 2.0), (1, 2.0), (2, 1.0), (3, 1.0)]), "{wins:?}");
}

/// How many copies of `won(0)` each of many cells gets from a `parallel` block.
fn shares(content: &str, rules: &str) -> impl Iterator<Item = i64> + use<> {
    let setup = load(&format!("start A\neach {content}\nparallel {{\n{rules}\n}}")).on("ring:3000").steps(1);
    wins_by_cell(&setup).into_iter().map(|wins| wins.get(&0).map_or(0, |&count| count as i64))
}

/// The chance that the first instance applies so many times, by following the definition. Each needs
/// so many copies of two symbols.
fn exact_shares(held: [u64; 2], needs: &[[u64; 2]]) -> BTreeMap<i64, f64> {
    let (mut chances, mut endings) = (BTreeMap::from([((held, 0), 1.0)]), BTreeMap::new());
    while let Some((([a, b], wins), chance)) = chances.pop_last() {
        let open: Vec<usize> =
            (0..needs.len()).filter(|&nth| needs[nth][0] <= a && needs[nth][1] <= b).collect();
        for &nth in &open {
            let after = ([a - needs[nth][0], b - needs[nth][1]], wins + i64::from(nth == 0));
            *chances.entry(after).or_default() += chance / open.len() as f64;
        }
        if open.is_empty() {
            *endings.entry(wins).or_default() += chance;
        }
    }
    endings
}

#[test]
fn a_parallel_block_splits_as_single_draws_would() {
    let cases: [([u64; 2], &[[u64; 2]]); 5] = [
        ([10, 0], &[[1, 0], [1, 0]]),
        ([200, 0], &[[1, 0], [1, 0], [1, 0]]),
        ([151, 0], &[[2, 0], [3, 0]]),
        ([120, 40], &[[1, 0], [1, 1], [2, 0]]),
        ([70, 60], &[[1, 1], [1, 0], [0, 1], [0, 2]]),
    ];
    for (held, needs) in cases {
        let rule = |(nth, [a, b]): (usize, &[u64; 2])| format!("A a^{a} b^{b} ->max A won({nth})");
        let rules: Vec<String> = needs.iter().enumerate().map(rule).collect();
        let shares = tally(shares(&format!("a^{} b^{}", held[0], held[1]), &rules.join("\n")));
        assert!(fits(&shares, exact_shares(held, needs)), "{rules:?}: {shares:?}");
    }
}

#[test]
fn the_first_application_of_a_parallel_block_settles_the_target() {
    let shares = tally(shares("a^2", "A a ->max B won(R) if R in 0..1\nA a ->max C"));
    assert!(fits(&shares, [(0, 3.0), (1, 2.0), (2, 1.0)]), "{shares:?}");
}

#[test]
fn vast_splits_follow_the_normal_curve_down_to_the_last_bit() {
    for copies in [1_000_000_000, u64::MAX] {
        let shares: Vec<i64> = shares(&format!("a^{copies}"), "A a ->max A won(R) if R in 0..2").collect();
        let (mean, deviation) = (copies as f64 / 3.0, (copies as f64 * 2.0 / 9.0).sqrt());
        let eighths = shares.iter().map(|&share| ((share as f64 - mean) / deviation * 8.0).round() as i64);
        assert!(fits(&tally(eighths), (-50..=50).map(|at| (at, f64::exp(-((at * at) as f64) / 128.0)))));
        assert!(fits(&tally(shares.iter().map(|share| share % 16)), evenly(0..16)));
    }
}

#[test]
fn draining_many_symbols_looks_at_few_in_each_step() {
    let text = "start Fill\nFill ->max A x(K) if K in 1..100000\nA x(_) ->min A";
    let mut filled = load(text).steps(1).start();
    filled.run().unwrap();
    // With this limit, a step that tried over 640 symbols would fail.
    let mut setup = load(text).steps(200_000);
    setup.limits.max_instances = 64;
    let mut run = psquad_psystem::Simulation::resume(setup.spec(), &filled.checkpoint().unwrap()).unwrap();
    let finished = run.finish(false).unwrap();
    assert_eq!((finished.outcome, finished.steps), (Outcome::Halted, 100_001));
}
