//! How errors in a program's text are shown.

use proptest::prelude::*;
use psquad_psystem::Program;

use super::refused;
use crate::random_programs::{cases, seeded};

#[test]
fn an_error_shows_the_file_the_line_an_underline_and_what_was_expected() {
    let error = Program::parse("mine.psys", "start A\r\n\r\nA é ->most B # why\n").unwrap_err();
    let lines = [
        "expected a mode: `min`, `max`, `min.min`, `min.max`, `max.min` or `max.max`, found `most`",
        " --> mine.psys:3:7",
        "  |",
        "3 | A é ->most B # why",
        "  |       ^^^^",
    ];
    assert_eq!((error.line(), error.to_string()), (3, lines.join("\n")));
}

#[test]
fn common_slips_say_what_was_expected() {
    refused("strat B", "did you mean `start`?");
    refused("A x(Level) ->min B y(Levle)", "did you mean `Level`?");
    refused("A a ->min x(1)", "expected the target state");
    refused("A a ->min", "expected the target state");
    refused("A x(1 ->min B", "expected `,` or `)`");
    refused("A x(K) ->min B if K = 1", "expected `==`");
    refused("A a ->min B down a", "as in `down(a)`");
    refused("A a ->min B not", "expected a symbol");
    refused("A a ->min B not b | c", "expected an inhibitor or `if`");
    refused("A a, b ->min B", "expected a symbol or `->`");
    refused("channels simplex", "expected `duplex`");
    refused("cell a", "expected a cell's ID");
}

#[test]
fn a_damaged_program_loads_or_shows_one_of_its_lines() {
    let damage = prop::collection::vec(
        (any::<prop::sample::Index>(), "[-()^,|:#_>. aX9é漢\t\r\n\u{0}\u{feff}]{0,2}"),
        1..4,
    );
    proptest!(seeded(500), |(case in cases(), damage in damage)| {
    let mut text = case.text;
    for (place, insert) in damage {
    let at = text.floor_char_boundary(text.len() - 1 - place.index(text.len().min(300)));
    text.replace_range(at..text.ceil_char_boundary(at + 1), &insert);
    }
    if let Err(error) = Program::parse("mine.psys", &text) {
    prop_assert!(error.to_string().contains(&format!("mine.psys:{}:", error.line())), "{}", error);
    prop_assert!(error.message().contains("expected"), "{}", error);
    }
    });
}
