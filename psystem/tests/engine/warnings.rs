//! The warnings on programs that load.

use psquad_psystem::{Program, bundled};

fn warnings(text: &str) -> Vec<String> {
    let all = Program::parse("test.psys", text).unwrap().warnings();
    all.iter().map(|warning| format!("{}: {}", warning.line(), warning.message())).collect()
}

#[test]
fn no_bundled_program_has_a_warning() {
    for bundled in bundled::ALL {
        assert_eq!(bundled.load().unwrap().warnings(), [], "{}", bundled.name);
    }
}

#[test]
fn states_that_lead_only_to_each_other_are_never_entered() {
    let cause = "is never entered: no rules lead to it from the start state";
    assert_eq!(
        warnings("start A\nfinal F\nA ->min _\nB ->min C\nC ->min B\nC ->min F"),
        [(2, "F"), (4, "B"), (5, "C")].map(|(line, state)| format!("{line}: the state `{state}` {cause}"))
    );
}

#[test]
fn a_state_with_no_rules_is_named_once_unless_it_is_final() {
    assert_eq!(
        warnings("start Wait\nfinal F\nWait ->min Wiat\nWait ->min Wiat\nWait ->min F"),
        ["3: the state `Wiat` has no rules and is not final; did you mean `Wait`?"]
    );
    assert_eq!(warnings("start S\nS ->min T"), ["2: the state `T` has no rules and is not final"]);
}

#[test]
fn a_needed_symbol_must_be_made_with_the_same_arity() {
    assert_eq!(
        warnings("start S\neach x(1) token\nS x(A,B) ->min S y^0\nS y ->min S | tokne not z"),
        [
            "3: the symbol `x(_,_)` is needed, but nothing makes it; `x(_)` is made",
            "4: the symbol `y` is needed, but nothing makes it",
            "4: the symbol `tokne` is needed, but nothing makes it; did you mean `token`?",
        ]
    );
}

#[test]
fn directives_and_transfers_make_symbols() {
    assert!(warnings("start S\narc a\neach input^0\nS a ->min S down(b)\nS b input ->min S").is_empty());
}
