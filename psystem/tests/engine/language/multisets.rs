//! Multisets as arguments.

use psquad_psystem::{TableError, decode_entries, encode_entries};

use super::{error, refused, step};
use crate::support::{entries, load, numbered};

#[test]
fn order_and_the_way_of_counting_make_no_difference() {
    assert_eq!(step("x({b a b}) x({a b^2}) x({c^0 b^2 a})", ""), "A x({a b^2})^3");
    assert_eq!(step("x({1^175}) x({}) x({01 1})", ""), "A x({}) x({1^2}) x({1^175})");
    let digest = |content: &str| load(&format!("start A\neach {content}")).finish().unwrap().digest;
    assert_eq!(digest("b^0 a^0 x({a b})"), digest("x({b a})"));
    assert_ne!(digest("x({a})"), digest("x(a)"));
    assert_ne!(digest("x({a})"), digest("x({a a})"));
}

#[test]
fn a_count_costs_nothing() {
    let weight = |symbol| entries(symbol).0[0].symbol.weight();
    assert_eq!([weight("x({a})"), weight("x({a^1000000000000})"), weight("x({a v(1)})")], [5, 5, 7]);
    assert_eq!(step("x({1^1000000000000})", "A x({H H}) ->min B x({H})"), "B x({1^500000000000})");
}

#[test]
fn a_variable_takes_the_rest() {
    for (content, rule, result) in [
        ("x({a b^2})", "x({b R}) ->min B y({R})", "B y({a b})"),
        ("x({a})", "x({a R}) ->min B y(R)", "B y({})"),
        ("x({a b})", "x({a}) ->min B", "A x({a b})"),
        ("x({a b})", "x({a _}) ->min B", "B"),
        ("x({a})", "x({a a _}) ->min B", "A x({a})"),
        ("x({v(1)})", "x({v(K) v(L) _}) ->min B", "A x({v(1)})"),
        ("x({a^3})", "x({H H}) ->min B", "A x({a^3})"),
        ("x(1) x(a)", "x({R}) ->min B", "A x(1) x(a)"),
        ("x({a^3 b})", "x({a^N R}) ->min B n(N) x({R^N c^(N-1)})", "B n(3) x({b^3 c^2})"),
        ("x({a}) y({a})", "x(M) y(M) ->min B z({M M})", "B z({a^2})"),
    ] {
        assert_eq!(step(content, &format!("A {rule}")), result, "{rule}");
    }
}

#[test]
fn any_order_of_matching_that_works_is_found() {
    for (content, rule, result) in [
        ("x({a^5}) y({a^2})", "x({X Y}) ->min B x({Y}) | y({X})", "B x({a^3}) y({a^2})"),
        ("p({a b},{a})", "p({X Y},{X}) ->min B y(Y)", "B y({b})"),
        ("x({a b m({a})})", "x({X Y m({X})}) ->min B y(Y)", "B y({b})"),
        ("p({a b},{c}) q({c d},{a})", "p({X Y},{Z}) q({Z W},{X}) ->min B r(Y,W)", "B r({b},{d})"),
        (
            "c({1^3}) c({1^2})",
            "c({X}) ->max B least({X}) not (c({Y}) c({Y 1 D}) if X == {Y 1 D})",
            "B c({1^3}) least({1^2})",
        ),
    ] {
        assert_eq!(step(content, &format!("A {rule}")), result, "{rule}");
    }
}

#[test]
fn a_rule_that_no_order_can_match_is_refused() {
    let cause = "expected at most one variable in these braces that gets its value nowhere else";
    refused("A x({X Y}) ->min B", &format!("{cause}, found `X` and `Y`"));
    refused("A x({X Y}) y({X Y}) ->min B", cause);
    refused("A x({X _}) ->min B", cause);
    refused("A x({X Y}) ->min B not y({X})", cause);
    refused("A x({X}) ->min B not y({X Y Z})", "found `Y` and `Z`");
    refused("A x({X^N}) ->min B", "expected a literal count");
    refused("A x({a^(K+1)}) ->min B", "expected a literal or a variable");
    refused("A x({a, b}) ->min B", "expected a symbol, a variable or `}`, found `,`");
    refused("A x({a) ->min B", "expected a symbol, a variable or `}`");
    refused("const N = 1\neach x({N})", "write `n(N)` or `1^N`");
    refused(&format!("A x({{{}}}) ->min B", numbered("a#", 0..200)), "than the limit of 200");
    refused(&format!("each {}", "x({".repeat(100_000)), "nest past the limit");
}

#[test]
fn each_member_makes_an_instance_and_is_as_likely_as_any_other() {
    assert_eq!(
        step("x({v(1) v(2)^2})", "A ->max B y(K,R) | x({v(K) R})"),
        "B x({v(1) v(2)^2}) y(1,{v(2)^2}) y(2,{v(1) v(2)})"
    );
    // The first symbol has two instances, and the second one.
    let cells = load("start A\neach x({v(1) v(2)^9}) x({v(3)})\nA ->min B won(K) | x({v(K) _})")
        .on("ring:3000")
        .cells();
    for winner in ["won(1)", "won(2)", "won(3)"] {
        let wins = cells.iter().filter(|cell| cell.contains(winner)).count();
        assert!(wins.abs_diff(1_000) < 104, "{winner}: {wins}");
    }
}

#[test]
fn what_cannot_be_built_is_an_error() {
    for (content, product, cause) in [
        ("x(a)", "y({X})", "a variable in braces must hold a multiset"),
        ("x({a})", "y(X+1)", "arithmetic on a symbol, text or multiset"),
        ("x(1)", "y({a^(X-2)})", "a count is negative"),
        ("x({a^18446744073709551615})", "y({X a})", "a multiplicity overflows"),
        ("x({a^18446744073709551615})", "y({X^2})", "a multiplicity overflows"),
    ] {
        let found = error(content, &format!("A x(X) ->min B {product}"));
        assert!(found.contains(cause), "{found}");
    }
    assert!(error("x({})", "A x({X}) ->min A x({m({X})})").contains("nested past the limit"));
    assert!(error("x({})", "A x({X}) ->min A x({l({X}) r({X})})").contains("names and integers"));
}

#[test]
fn a_rule_that_does_not_apply_is_explained_with_its_parts() {
    let setup = load("start A\neach x({v(1) a})\nA x({v(K) R}) ->min B if K > 1\nA x({b _}) ->min B");
    let cell = setup.start().cells().unwrap()[0].clone();
    let reasons: Vec<String> =
        setup.spec().engine().explain(&cell, 1, 1).iter().map(ToString::to_string).collect();
    assert_eq!(reasons, ["the guard K > 1 is false (with K=1, R={a})", "missing x({b _})"]);
    assert!(setup.program.show_plan().to_string().contains("pick     #1 = v(?K) from $0, with a choice"));
}

#[test]
fn a_table_holds_them_and_is_refused_when_cut_short() {
    let (one, program) = entries(r#"x({a^18446744073709551615 m({}) m({v("é")})},"")^2"#);
    let mut table = Vec::new();
    encode_entries(&one, &mut table);
    assert_eq!(decode_entries(&table, program.vocabulary()), Ok(one));
    for cut in 1..table.len() {
        assert_eq!(decode_entries(&table[..cut], program.vocabulary()), Err(TableError::Malformed), "{cut}");
    }
}

#[test]
fn tables_and_hashes_are_those_of_the_manual() {
    let (one, program) = entries(r#"x({c^3},"hi")"#);
    let mut table = Vec::new();
    encode_entries(&one, &mut table);
    assert_eq!(table, [0x05, 0x03, 0x05, 0x0f, 0x03, 0x08, 0x68, 0x69, 0x02]);
    assert_eq!(
        format!("{:032x}", program.vocabulary().hash(&one[0].symbol)),
        "cb4bbc5c906c8f6219926ce97e288cd2"
    );
}

#[test]
fn latex_prints_them_as_papers_do() {
    let latex =
        load("start A\nA p'({n({Z m({Y})}) 1^12 s³}) q({a},K) ->max A λ c(λ) t(\"5%\") b²").program.latex();
    let rule = concat!(
        r"{}$A$ $p'(n(Z\ m(Y))\ 1^{12}\ s^{3})$ $q_{\{a\},K}$ $\rightarrow_{\mathtt{max}}$ $A$ $\lambda $ ",
        r"$c_{\lambda }$ $t_{\texttt{\symbol{34}5\symbol{37}\symbol{34}}}$ $b^{2}$\par"
    );
    assert!(latex.contains(rule), "{latex}");
}

#[test]
fn no_join_goes_through_a_shelf_once_for_each_symbol_of_another_if_one_need_not() {
    let plan =
        |promoters: &str| load(&format!("start A\nA ->max B | {promoters}")).program.show_plan().to_string();
    // Knowing `T` is no help in finding an `s` when it stands in braces.
    assert!(!plan("s({v(T) _}) e(T,_)").contains("far fewer e"));
    assert!(plan("s(T,_) e(T,_)").contains("far fewer e"));
}
