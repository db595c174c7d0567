//! Text as an argument.

use proptest::prelude::*;
use psquad_psystem::{Text, Value, decode_entries, encode_entries};

use super::{error, refused, step};
use crate::random_programs::seeded;
use crate::support::entries;

#[test]
fn it_is_matched_compared_and_passed_on() {
    let content = r#"c("red") c("blue") c(red) c(1) c("1")"#;
    assert_eq!(step(content, r#"A c("red") ->max B r"#), r#"B c(1) c(red) c("1") c("blue") r"#);
    assert_eq!(
        step(content, r#"A c(C) ->max B d(C) if C == "1""#),
        r#"B c(1) c(red) c("blue") c("red") d("1")"#
    );
    assert!(
        error(content, r#"A c(C) ->max B if "a" < "b""#).contains("ordering of a symbol, text or multiset")
    );
}

#[test]
fn nothing_in_quotes_is_syntax() {
    assert_eq!(step(r##"t("a: b -> c # {λ³} \"#") # a "comment"##, ""), r##"A t("a: b -> c # {λ³} \"#")"##);
    assert_eq!(step(r#"t("\u{41}\u{1b}\\\n\t\r")"#, ""), r#"A t("A\u{1b}\\\n\t\r")"#);
}

#[test]
fn a_slip_in_it_is_named() {
    refused(r#"each t("red) # no end"#, "that ends this text");
    refused(r#"each t("red\")"#, "that ends this text");
    for escape in [r"\q", r"\u41", r"\u{}", r"\u{d800}", r"\u{110000}"] {
        refused(&format!(r#"each t("{escape}")"#), "at each backslash");
    }
    refused(r#"each "red""#, "expected a symbol");
}

#[test]
fn a_long_one_weighs_more() {
    let weight = |bytes| entries(&format!(r#"t("{}")"#, "x".repeat(bytes))).0[0].symbol.weight();
    assert_eq!([0, 15, 16, 1_600].map(weight), [4, 4, 5, 104]);
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn any_text_reads_back_as_it_is_shown_and_stored(text in r#"(?s)(.|["\\#\x00\n\u{85}\u{2028}]){0,12}"#) {
        let (read, program) = entries(&format!("t({})", Text::new(&text)));
        prop_assert_eq!(read[0].symbol.arg(0), Some(Value::Text(Text::new(&text))));
        let mut table = Vec::new();
        encode_entries(&read, &mut table);
        prop_assert_eq!(decode_entries(&table, program.vocabulary()), Ok(read));
    }
}
