use crate::{assert_reads, assert_refuses};

fn with_banner<const N: usize>(cases: [(&str, &str); N], check: fn(&[(&str, &str)])) {
    for (rest, expected) in cases {
        check(&[(&format!("%%MatrixMarket matrix {rest}"), expected)]);
    }
}

#[test]
fn every_layout_and_symmetry() {
    let cases = [
        ("coordinate pattern general\n% note\n\n3 3 1\n2 1\n", "2>1 3"),
        ("Coordinate Real Symmetric\n2 2 1\n2 1 2.0e0\n", "1>2=2 2>1=2"),
        ("coordinate integer skew-symmetric\n2 2 1\n2 1 5\n", "1>2=-5 2>1=5"),
        ("coordinate complex general\n2 2 2\n1 2 3 0\n2 1 3 4\n", "1>2=3 2>1=3+4i"),
        ("array real general\n2 2\n0\n7\n0\n0\n", "2>1=7"),
        ("array integer symmetric\n3 3\n0\n0\n4\n0\n0\n0\n", "1>3=4 2 3>1=4"),
        ("coordinate real general;;\n2;2;1\n1;2;1,5\n", "1>2=1.5"),
    ];
    with_banner(cases, assert_reads);
}

#[test]
fn the_size_line_is_held_to() {
    let cases = [
        ("coordinate pattern general\n", "before its size line"),
        ("coordinate pattern general\n2 3 1\n1 2\n", "line 2: a digraph's matrix is square"),
        ("coordinate pattern general\n2 2 1\n0 1\n", "line 3: expected a row from 1 to 2"),
        ("coordinate pattern general\n2 2 1\n1 2\n2 1\n", "line 4: the size line promises 1"),
        ("coordinate pattern general\n2 2 99999999999\n1 2\n", "line 3: the size line promises 99999999999"),
        ("coordinate pattern general\n99999999999 99999999999 0\n", "--max-cells"),
        ("array real general\n9000000 9000000\n1\n", "ends after 1"),
        ("coordinate real general\n2 2 1\n1 2\n", "line 3: this entry lacks its value"),
        ("coordinate real lopsided\n2 2 0\n", "line 1: expected general"),
    ];
    with_banner(cases, assert_refuses);
}
