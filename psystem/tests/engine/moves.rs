//! The list of a cell's moves, and the scripts that make them.

use psquad_psystem::{Address, Move, MoveLister, Script, TooManyMoves};

use crate::support::{Setup, load, numbered};

fn setup(content: &str, rules: &str) -> Setup {
    load(&format!("start A\neach {content}\n{rules}")).steps(1)
}

fn moves(setup: &Setup, most: usize) -> Result<Vec<Move>, TooManyMoves> {
    let spec = setup.spec();
    let cell = spec.first_cells().next().unwrap().unwrap();
    MoveLister::new(spec.engine()).moves(&cell, Address { cell: 0, id: 1 }, 1, &spec.ports(0), most)
}

#[test]
fn moves_are_counted_exactly_and_found_in_few_tries() {
    let (many, twelve) = (numbered("x(#)", 0..300), numbered("x(#)", 0..12));
    let rows = [
        ("a", "A b ->min A", 1),
        ("a^10", "parallel {\nA a ->max A b\nA a ->max A c\n}", 11),
        ("a^10", "parallel {\nA a ->max A b(R) if R in 1..3\n}", 66),
        ("a^10", "parallel {\nA a ->max B b\nA a ->max B c\nA a ->max C\n}", 12),
        ("a^5 c^2", "parallel {\nA a ->max A b\nA a c ->max A d\n}", 3),
        ("a", "one {\nA a ->min B\nA b ->min C\nA a ->min D\n}", 2),
        (
            "a",
            "one {\nA ->min A x\nA ->min A y\nA a ->min A z\n}\none {\nA a ->min A u\nA ->min A v\nA ->min A w\n}",
            8,
        ),
        ("a", "A ->min A y(R,Q) if R in 1..4, Q in 1..R", 10),
        (&many, "A x(K) ->min A", 300),
        (&format!("a^300 {many}"), "A a x(K) ->max A y(K)", 1),
        (&format!("a^10 {twelve}"), "A a x(K) ->max.min A", 66),
        (&format!("a^7 {twelve}"), "A a ->max A y(K) | x(K)", 12),
        (&numbered("x(#) y(#,0) y(#,1)", 0..10), "A x(K) y(K,_) ->max A", 1024),
        (&numbered("x(#)", 0..6), "A x(J) x(K) ->max A z(J,K) if J < K", 15),
    ];
    for (content, rules, count) in rows {
        let setup = setup(content, rules);
        assert_eq!(moves(&setup, count).map(|all| all.len()), Ok(count), "{rules}");
        assert_eq!(moves(&setup, count - 1).err(), Some(TooManyMoves), "{rules}");
    }
}

#[test]
fn a_vast_choice_is_too_many_at_once() {
    let die = setup("a", "A ->min B y(R) if R in 1..1000000000000");
    let split = setup("a^1000000000000", "parallel {\nA a ->max A b\nA a ->max A c\n}");
    assert!(moves(&die, 1_000_000).is_err() && moves(&split, 1_000_000).is_err());
}

#[test]
fn moves_that_differ_only_in_what_they_send_or_in_failing_are_distinct() {
    let all = moves(&setup("a", "A ->min B down(y(4/R)) if R in 0..4").on("ring:2"), 9).unwrap();
    let failures: Vec<_> = all.iter().filter_map(|one| Some(one.failure.as_ref()?.cause.as_str())).collect();
    assert_eq!((all.len(), &failures[..]), (4, &["division by zero"][..]));
}

#[test]
fn a_script_makes_its_move_whatever_the_seed_and_leaves_other_cells_to_the_seed() {
    let setup =
        setup("a^3 x(1) x(2)", "A x(K) ->min A y(K,R) if R in 1..3\nA a ->max A z(K) | x(K)").on("ring:2");
    let unscripted = |seed| setup.clone().seed(seed).cells().remove(0);
    for (seed, one) in (0..).zip(moves(&setup, 12).unwrap()) {
        let cells =
            Setup { script: Script::from_iter([(1, 2, one.picks)]), ..setup.clone() }.seed(seed).cells();
        let expected = format!("A {}", setup.program.vocabulary().show_entries(one.cell.content.entries()));
        assert_eq!(cells, [unscripted(seed), expected]);
    }
}

#[test]
fn picks_that_do_not_fit_still_make_a_legal_move() {
    let setup = setup("a", "A ->min B y(R,Q) if R in 1..6, Q in 1..6");
    assert_eq!(Setup { script: Script::from_iter([(1, 1, vec![99])]), ..setup }.cells(), ["B a y(6,1)"]);
}
