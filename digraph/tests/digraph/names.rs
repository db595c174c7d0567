//! Names that look alike, and the encodings that names come in.

use crate::{assert_reads, assert_refuses, read, try_read};

#[test]
fn two_unicode_spellings_are_one_cell() {
    assert_reads(&[
        ("Cafe\u{301} x\nx Café\n", "Café>x x>Café"),
        ("digraph { \"Zoe\u{308}\" -> x -> Zoë }", "Zoë>x x>Zoë"),
    ]);
    assert_eq!(read("x Café\n").digraph.find("Cafe\u{301}"), Some(1));
}

#[test]
fn other_look_alikes_are_refused() {
    let twins = [
        ["Mill", "mill"],
        ["mill", "mill."],
        ["old mill", "old  mill"],
        ["old mill", "old\u{a0}mill"],
        ["mill", "mi\u{200b}ll"],
        ["mill", "ｍｉｌｌ"],
        ["oak", "\u{43e}ak"],
        ["Cafe", "Café"],
        ["King's", "King’s"],
    ];
    for [one, other] in twins {
        assert_refuses(&[
            (&format!("{one},gate\ngate,{other}\n"), "line 2: "),
            (&format!("from,to\n{one},gate\ngate,{other}\n"), "look alike, and may be one cell or two"),
            (&format!("digraph {{ \"{one}\" -> \"{other}\" }}"), "--exact-names"),
        ]);
    }
    assert_refuses(&[
        ("1 2\n2 01\n", "`1` and `01` look alike"),
        ("1 2\n2 3\n3 l\n", "line 3: `l` stands alone among numbers"),
    ]);
}

#[test]
fn names_that_are_declared_or_short_may_be_alike() {
    assert_reads(&[
        ("a A\nA a\n", "a>A A>a"),
        ("digraph { Mill; mill; Mill -> mill }", "Mill>mill"),
        (r#"{"nodes": ["Mill", "mill"], "links": [["Mill", "mill"]]}"#, "Mill>mill"),
        ("s 1\ns 2\n1 3\n2 t\n3 t\n", "s>1 s>2 1>3 2>t 3>t"),
    ]);
}

#[test]
fn a_legacy_encoding_is_detected() {
    for (encoding, name) in [
        (encoding_rs::WINDOWS_1252, "Müller"),
        (encoding_rs::WINDOWS_1252, "Logroño"),
        (encoding_rs::WINDOWS_1251, "Новосибирск"),
        (encoding_rs::SHIFT_JIS, "東京タワー"),
    ] {
        let text = format!("from,to\n{name},b\nb,{name}\n");
        assert_eq!(try_read(encoding.encode(&text).0, "").unwrap().digraph.label(0), name);
    }
}
