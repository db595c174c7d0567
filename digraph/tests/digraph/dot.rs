use crate::{assert_reads, assert_refuses};

#[test]
fn edge_ends() {
    assert_reads(&[
        ("digraph { a:p:n -> b:s -> c; d }", "a>b b>c d"),
        ("digraph { a -> b, c; {b c c} -> a }", "a>b a>c b>a c>a"),
        ("digraph { a -> { b -> c { d } } }", "a>b a>c a>d b>c"),
        ("digraph { subgraph s { a } subgraph s { b } -> c }", "a>c b>c"),
        ("digraph { subgraph s { a } { subgraph s { b } -> c } }", "a b>c"),
        ("graph { 1 -- 2; 3 -- {} }", "1>2 2>1 3"),
    ]);
}

#[test]
fn names_and_comments() {
    assert_reads(&[
        ("# 1\n/* a -> b */ STRICT DiGraph \"g\"\n{ // c\n Node [shape=box] é -> \"node\" }", "é>node"),
        (r#"digraph { "a" + "b" -> ab2 -> "q\"\\" }"#, r#"ab>ab2 ab2>q"\\"#),
        ("digraph\u{a0}g {\u{a0}a\u{a0}b\u{a0}->\u{a0}c }", "a\u{a0}b>c"),
        ("digraph { \"a\\\nb\" -> -.5 }", "ab>-.5"),
        ("digraph { a [label=<<b>x -- \"y</b>>; x=1][y=2] <a> -> b; rank=same }", "a>b"),
    ]);
}

#[test]
fn weights() {
    assert_reads(&[
        ("digraph { a -> b -> c [weight=\"2\"] }", "a>b=2 b>c=2"),
        (
            "digraph { edge [weight=2] subgraph s { edge [weight=2] } edge [weight=5] subgraph s { a -> b } }",
            "a>b=2",
        ),
        ("digraph { edge [weight=2] subgraph s { } edge [weight=5] subgraph s { a -> b } }", "a>b=5"),
        (
            "digraph { edge [weight=2] { a -> b; edge [weight=3] b -> c } c -> a; node [weight=9] }",
            "a>b=2 b>c=3 c>a=2",
        ),
    ]);
    assert_reads(&[
        (
            "strict graph { a -- b [weight=2]; b -- a [weight=3]; a -- b }",
            "a>b=3 b>a=3; merged 4 repeated arcs",
        ),
        (
            "digraph {\na -> b [dir=both] }",
            "a>b; line 2: dropped `dir`, which changes only how an edge is drawn",
        ),
    ]);
}

#[test]
fn faults_have_their_line() {
    assert_refuses(&[
        ("digraph {\n a -> b\n", "line 2: expected a statement or `}`, but found the end of the file"),
        ("digraph {\n a -- b }", "line 2: expected `->`, as this is a digraph"),
        ("digraph {\n\n a -> \"b }\n\n", "line 3: this quote is never closed"),
        ("digraph {\n a.b -> c }", "line 2: `.` may stand only in a quoted name"),
        ("digraph my-graph {\n a -> b\n}", "line 1:"),
        ("A title\ndigraph {\n a -> b\n}", "line 1: expected `digraph`"),
        ("digraph G", "line 1: expected `{`"),
        ("digraph { a } }", "nothing after"),
    ]);
    assert_refuses(&[
        ("digraph {\na -> 2b }", "line 2: a number runs into a name"),
        ("digraph { a }\ndigraph { b }", "line 2: another digraph begins"),
    ]);
}
