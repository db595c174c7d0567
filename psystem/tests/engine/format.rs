//! What recordings depend on. If a pinned value changes, old recordings no longer verify.

use std::collections::HashSet;

use proptest::prelude::*;
use psquad_psystem::{Draw, Entry, StepError, TableError, Value, Vocabulary, decode_entries, encode_entries};

use crate::random_programs::seeded;
use crate::support::{Setup, entries, load, numbered, rules_of};

fn hash(multiset: &str) -> String {
    let (entries, program) = entries(multiset);
    format!("{:032x}", program.vocabulary().hash_entries(&entries))
}

#[test]
fn symbol_hashes_are_pinned() {
    let hashes = ["a", "x(1,-7)", "x(4294967296,1)", "d(e,3,f(4))", "w(1,2,3,4)", "a^3 x(1,-7)"].map(hash);
    assert_eq!(
        hashes,
        [
            "f7ec4ebe5194e39b5e3aea87ac3ead6c",
            "16cd5e402daaf4540281cd36d8e7f666",
            "d3137395100b51c52790bf68147b6100",
            "f60898e54c9db93def7ee4df644a04e5",
            "6078c95a65fc53b91819e3db490f919f",
            "fe924a7b22699f261d328ccddda3feaa"
        ]
    );
}

#[test]
fn digests_are_pinned() {
    let countdown = load("start A\neach n(3)\nA n(K) ->min A n(K-1) down(t) if K > 0").on("ring:2");
    let squad = load(&rules_of("fssp")).on("sample");
    assert_eq!(
        [countdown, squad].map(|setup| setup.finish().unwrap().digest.to_string()),
        ["e5043a0a13c74b1e2653f440d6f2aaf2", "2db1d803eab78f9777542a3c13b96ef1"]
    );
}

#[test]
fn choices_are_pinned() {
    let winners = |draw, candidates, rule: &str| {
        let text = format!("start A\neach a {}\nA {rule}\nB x(_) ->max C", numbered("x(#)", 0..candidates));
        [0, 1, u64::MAX]
            .map(|seed| {
                Setup { draw, ..load(&text) }.on("ring:2").seed(seed).cells().concat().replace('C', "")
            })
            .concat()
    };
    let (one, first) = ("a x(K) ->min B y(K)", "a ->max B y(K) | x(K)");
    for draw in [Draw::Format1, Draw::Fair] {
        assert_eq!(winners(draw, 64, one), " y(29) y(32) y(30) y(48) y(41) y(9)");
        assert_eq!(winners(draw, 65, first), " y(42) y(36) y(53) y(56) y(6) y(48)");
    }
    assert_eq!(winners(Draw::Format1, 65, one), " y(48) y(22) y(42) y(26) y(40) y(41)");
    assert_eq!(winners(Draw::Fair, 65, one), " y(38) y(9) y(60) y(11) y(54) y(27)");
}

#[test]
fn draws_among_symbols_with_names_or_unusual_integers_are_pinned() {
    let text = "start A\neach n(0)\n\
        A n(K) ->min A n(K+1) x(K,cw) x(K,ccw) y(K-1925578800) z(K-2147483648) if K < 90\n\
        A x(K,W) ->min A tookx(K,W) | n(N) if N > 40, N < 90\n\
        A y(K) ->min A tooky(K) | n(N) if N > 70, N < 90\n\
        A z(K) ->min A tookz(K) | n(N) if N > 70, N < 90";
    let digest = load(text).on("ring:3").finish().unwrap().digest;
    assert_eq!(digest.to_string(), "2c6112ef1dac9a57cb37678202bcb756");
}

#[test]
fn names_and_all_small_integers_weigh_one() {
    for (symbol, weight) in
        [("x(cw,1,ccw)", 1), ("x(-1925578752,e)", 1), ("x(2147483648)", 4), ("x(f(1))", 5)]
    {
        assert_eq!(entries(symbol).0[0].symbol.weight(), weight, "{symbol}");
    }
}

#[test]
fn tables_are_pinned() {
    let (entries, _) = entries("a x(1,-70)^3 d(a)");
    assert_eq!(table(&entries), [2, 8, 172, 4, 5, 15, 1, 10]);
}

#[test]
fn a_hash_does_not_depend_on_how_functors_are_numbered() {
    assert_eq!(hash("d(e,f(4)) x(1)"), hash("z^0 f(0)^0 x(1) d(e,f(4))"));
}

#[test]
fn sums_of_similar_symbols_have_different_hashes() {
    let (entries, program) = entries(&numbered("x(#) y(#) r(#,0) r(1,#+1) box(x(#))", 0..100));
    let hashes: Vec<_> = entries.iter().map(|entry| program.vocabulary().hash(&entry.symbol)).collect();
    let pairs = (0..500).flat_map(|first| (0..=first).map(move |second| (first, second)));
    let sums: HashSet<_> =
        pairs.map(|(first, second)| hashes[first].wrapping_add(hashes[second]) as u64).collect();
    assert_eq!(sums.len(), 500 * 501 / 2);
}

fn table(entries: &[Entry]) -> Vec<u8> {
    let mut bytes = Vec::new();
    encode_entries(entries, &mut bytes);
    bytes
}

/// Functor `n` takes `n` arguments.
fn vocabulary() -> Vocabulary {
    (0..6).map(|arity| ("f".to_owned(), arity)).collect::<Vec<_>>().iter().collect()
}

fn any_entries() -> impl Strategy<Value = Vec<Entry>> {
    let symbol =
        |args: Vec<Value>| vocabulary().symbol(vocabulary().find("f", args.len()).unwrap(), &args).unwrap();
    let integer = prop_oneof![-3..3i64, any::<i64>(), Just(i64::MIN), Just(i64::MAX)].prop_map(Value::Int);
    let value = integer.prop_recursive(3, 12, 3, move |inner| {
        prop::collection::vec(inner, 0..6).prop_map(move |args| Value::Symbol(symbol(args)))
    });
    let entry = (prop::collection::vec(value, 0..6), prop_oneof![1..3u64, 1..u64::MAX, Just(u64::MAX)]);
    prop::collection::vec(entry.prop_map(move |(args, count)| Entry { symbol: symbol(args), count }), 0..5)
}

proptest! {
    #![proptest_config(seeded(1_000))]

    #[test]
    fn a_table_reads_back_as_it_was_written(entries in any_entries()) {
        prop_assert_eq!(decode_entries(&table(&entries), &vocabulary()), Ok(entries));
    }

    #[test]
    fn garbage_is_refused_or_is_a_multiset(bytes in prop::collection::vec(prop_oneof![0..16u8, any::<u8>()], 0..12)) {
        if let Ok(entries) = decode_entries(&bytes, &vocabulary()) {
            prop_assert!(entries.iter().all(|entry| entry.count > 0));
            prop_assert_eq!(decode_entries(&table(&entries), &vocabulary()), Ok(entries));
        }
    }

    #[test]
    fn a_table_that_is_cut_short_loses_entries(entries in any_entries(), cut: prop::sample::Index) {
        let bytes = table(&entries);
        if !bytes.is_empty() && let Ok(read) = decode_entries(&bytes[..cut.index(bytes.len())], &vocabulary()) {
            prop_assert!(read.len() < entries.len() && entries.starts_with(&read));
        }
    }
}

#[test]
fn each_kind_of_bad_table_is_named() {
    let error = |bytes: &[u8]| decode_entries(bytes, &vocabulary()).unwrap_err();
    let malformed: [&[u8]; 7] = [&[0], &[1], &[6], &[1, 3], &[0, 7], &[0x80], &[0xff; 11]];
    assert_eq!(malformed.map(error), [TableError::Malformed; 7]);
    assert_eq!(error(&[6 << 2 | 2]), TableError::UnknownFunctor);
    assert_eq!(error(&[vec![1], vec![5; 100_000]].concat()), TableError::Symbol(StepError::TooDeep));
    assert_eq!(error(&vec![0; 2_000_000]), TableError::Symbol(StepError::TooLarge));
}
