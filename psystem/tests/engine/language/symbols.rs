//! Lines, symbols and variables.

use super::{refused, step};
use crate::support::load;

#[test]
fn a_hash_starts_a_comment() {
    assert_eq!(step("a # b", "# A a ->min C\nA a ->min B c # d"), "B c");
}

#[test]
fn any_line_end_and_a_byte_order_mark_will_do() {
    assert_eq!(load("\u{feff}start A\r\neach a\rA a ->min B b\n\n").cells(), ["B b"]);
}

#[test]
fn rules_stand_one_to_a_line() {
    refused("A a ->min B A b ->min B", "expected a symbol");
    refused("A a\n->min B", "expected a rule with `->`");
}

#[test]
fn a_name_starts_with_a_lower_case_letter() {
    assert_eq!(step("aB_1 été", ""), "A aB_1 été");
    refused("each Ab", "lower-case letter");
    refused("each 1a", "expected a symbol");
}

#[test]
fn arguments_are_symbols_or_integers() {
    assert_eq!(step("x(1, 7) d(e,3,f(4)) a", ""), "A a d(e,3,f(4)) x(1,7)");
    refused("each x()", "expected an integer, a variable or a symbol");
}

#[test]
fn one_name_with_two_arities_is_two_symbols() {
    assert_eq!(step("x x(0) x(0,0)", "A x(K) ->max B"), "B x x(0,0)");
}

#[test]
fn no_space_stands_between_a_name_and_its_bracket() {
    refused("each x (1)", "no space may stand");
    refused("each x(f (1))", "no space may stand");
}

#[test]
fn integers_have_64_bits_with_a_sign() {
    let ends = "x(-9223372036854775808) x(9223372036854775807)";
    assert_eq!(step(ends, ""), format!("A {ends}"));
    refused("each x(9223372036854775808)", "fits in 64 bits");
    refused("each x(-9223372036854775809)", "fits in 64 bits");
}

#[test]
fn a_count_gives_so_many_copies_and_zero_gives_none() {
    assert_eq!(step("c^3 c d^0", ""), "A c^4");
    assert_eq!(step("a", "A a z^0 ->min B b^0 | y^0"), "B");
}

#[test]
fn multiplicities_are_stored_as_unsigned_64_bit_numbers() {
    assert_eq!(step("a^18446744073709551615", "A a ->max B b"), "B b^18446744073709551615");
    refused("each a^18446744073709551616", "fits in 64 bits");
}

#[test]
fn a_variable_matches_any_integer_or_symbol() {
    assert_eq!(step("x(1) x(e) x(f(2))", "A x(V) ->max B y(V)"), "B y(1) y(e) y(f(2))");
}

#[test]
fn a_variable_has_one_value_throughout_a_rule() {
    assert_eq!(step("x(1,1) x(1,2) x(e,e) x(e,f)", "A x(V,V) ->max B"), "B x(1,2) x(e,f)");
}

#[test]
fn each_underscore_is_a_variable_of_its_own() {
    assert_eq!(step("x(1,2)", "A x(_,_) ->min B"), "B");
    refused("A x(_) ->min B y(_)", "found `_`");
}
