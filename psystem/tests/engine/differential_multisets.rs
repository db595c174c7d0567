//! Random programs with multisets and text in their symbols, against the naive interpreter.

use psquad_psystem::Program;

use crate::differential::{Seen, compare};
use crate::random_programs::Dice;
use crate::support::load;

/// The naive interpreter may try every part of a multiset, so they must stay small.
const STEPS: u64 = 3;
const PARTS: [&str; 3] = ["X", "Y", "Z"];

#[test]
fn random_programs_with_multisets_take_only_legal_steps() {
    let mut seen = Seen::default();
    let mut refused = 0;
    for seed in 0..1_000 {
        let text = program(&mut Dice(seed));
        if let Err(error) = Program::parse("test.psys", &text) {
            assert!(error.message().contains("at most one variable in these braces"), "{error}");
            refused += 1;
            continue;
        }
        // This shows only if the test fails.
        println!("seed {seed}\n{text}");
        compare(&text, &load(&text).on("ring:2").seed(seed).steps(STEPS), &mut seen);
    }
    println!("{refused} refused, {seen:?}");
    assert!((20..500).contains(&refused), "{refused}");
    assert!(seen.forced > 300 && seen.chosen > 100 && seen.listed > 100 && seen.failed > 5, "{seen:?}");
    assert!(seen.unchecked * 5 < seen.forced + seen.chosen, "{seen:?}");
}

fn program(dice: &mut Dice) -> String {
    let mut text = "start A\neach n(1) n(2) x(3)".to_owned();
    for _ in 0..dice.pick(&[4, 6, 8, 24]) {
        let shape = dice.pick(&["x(@)", "x(@)", "y(@)", "y(@)", "p(@,@)"]);
        text += &format!(" {}{}", fill(shape, || value(dice)), dice.pick(&["", "", "^2"]));
    }
    for _ in 0..1 + dice.below(3) {
        text += &match dice.pick(&["", "", "", "one", "parallel"]) {
            "" => rule(dice, false),
            block => format!(
                "\n{block} {{{}{}\n}}",
                rule(dice, block == "parallel"),
                rule(dice, block == "parallel")
            ),
        };
    }
    text + "\n"
}

/// A shape with something in the place of each `@`.
fn fill(shape: &str, mut hole: impl FnMut() -> String) -> String {
    shape.split('@').map(str::to_owned).reduce(|text, piece| text + &hole() + &piece).unwrap()
}

fn value(dice: &mut Dice) -> String {
    const MEMBERS: &[&str] =
        &["1", "1", "1^2", "v(1)", "v(1)", "v(2)", "v(2)^2", "v(\"red\")", "m({1})", "m({1 v(1)})"];
    format!("{{{}}}", (0..dice.below(4)).map(|_| dice.pick(MEMBERS)).collect::<Vec<_>>().join(" "))
}

fn rule(dice: &mut Dice, is_parallel: bool) -> String {
    let consumed = dice.pick(&[0, 1, 1, 1, 2]).max(is_parallel.into());
    let taken: String = (0..consumed).map(|_| pattern(dice) + " ").collect();
    let promoter =
        if consumed == 0 || consumed == 1 && dice.one_in(2) { pattern(dice) } else { String::new() };
    let known = taken.clone() + &promoter;
    let bound = |variables: &[&'static str], otherwise| -> Vec<&str> {
        variables.iter().copied().filter(|variable| known.contains(variable)).chain([otherwise]).collect()
    };
    let parts = bound(&PARTS, "1");
    let numbers = bound(&["K", "L", "N"], "2");
    let built = |dice: &mut Dice| {
        let (part, other, number) = (dice.pick(&parts), dice.pick(&parts), dice.pick(&numbers));
        match dice.below(8) {
            0 => format!("{{{part} {other}}}"),
            1 => format!("{{v({number}) {part}}}"),
            2 => format!("{{m({{{part}}}) 1^{number}}}"),
            3 => format!("{{{part}^({number}-1)}}"),
            // A variable that holds no multiset is an error.
            4 if dice.one_in(4) => format!("{{{number}}}"),
            _ => format!("{{{part}}}"),
        }
    };
    let made = fill(dice.pick(&["x(@)", "y(@)", "p(@,@)", "down(x(@))", "x(@) y(@)"]), || built(dice));
    let inhibitor = if dice.one_in(4) { format!("not {}", pattern(dice)) } else { String::new() };
    let guard = fill(dice.pick(&["", "", "", "", "if @ != @", "if @ == @", "if R in 1..2"]), || built(dice));
    let mode = if is_parallel { "max" } else { dice.pick(&["min", "min.max", "max.min", "max"]) };
    format!(
        "\nA {taken}->{mode} {} {made} | {promoter} {inhibitor} {guard}",
        dice.pick(&["A", "A", "A", "B"])
    )
}

fn pattern(dice: &mut Dice) -> String {
    // Each `@` stands for a part.
    const BRACES: &[&str] = &[
        "{@}",
        "{@}",
        "{@}",
        "{1 @}",
        "{v(K) @}",
        "{v(K) @}",
        "{v(L) _}",
        "{v(K) v(L) @}",
        "{v(_)^2 @}",
        "{1^N @}",
        "{v(K)}",
        "{v(\"red\") @}",
        "{@ @}",
        "{1 @ @}",
        "{X X}",
        "{@^2 1}",
        "{m({@}) @}",
        "{m({@}) @ @}",
        "{m({1 @}) _}",
        "{}",
        "{1 v(1)}",
        "X",
        "_",
    ];
    let shape = dice.pick(&["x(@)", "x(@)", "x(@)", "y(@)", "y(@)", "p(@,@)", "n(K)"]);
    fill(shape, || fill(dice.pick(BRACES), || dice.pick(&PARTS).to_owned()))
}
