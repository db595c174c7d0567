//! A program that does not load gives all its errors, and none that only follows from another.

use psquad_psystem::Program;

/// The line, column and end of each error.
fn places(text: &str) -> Vec<(usize, usize, usize)> {
    let error = Program::parse("mine.psys", text).unwrap_err();
    for one in error.diagnostics() {
        assert!(one.to_string().contains(&format!("mine.psys:{}:{}\n", one.line, one.column)), "{one}");
    }
    error.diagnostics().iter().map(|one| (one.line, one.column, one.end_column)).collect()
}

#[test]
fn errors_of_every_stage_come_in_the_order_of_the_text() {
    let text = "start A\nA a ->min B y(K)\nA é ->most B\neach x(WHO)\nA a ->min B up(a)\nhalt 1 2\nA a ->min";
    assert_eq!(places(text), [(2, 15, 16), (3, 7, 11), (4, 8, 11), (5, 13, 15), (6, 8, 9), (7, 10, 10)]);
    let shown = Program::parse("mine.psys", text).unwrap_err().to_string();
    assert!(
        shown.contains("mine.psys:2:") && shown.ends_with("`psquad check` lists 5 more errors"),
        "{shown}"
    );
}

#[test]
fn the_way_that_a_file_is_saved_moves_no_error() {
    let text = "each X\nstart A\n\nA a ->min B y(K)\n";
    for saved in
        [text.to_owned(), text.replace('\n', "\r\n"), text.replace('\n', "\r"), format!("\u{feff}{text}")]
    {
        assert_eq!(places(&saved), [(1, 6, 7), (4, 15, 16)], "{saved:?}");
    }
    assert_eq!(places(&format!("start A\neach {}X", "é ".repeat(500))), [(2, 1_006, 1_007)]);
}

#[test]
fn one_slip_makes_one_error() {
    for text in [
        "strat A\nA a ->min B",
        "start A\nconst N = 1/\nA a^N ->min B x(N+1)\nconst M = N",
        "start A\nchannels dupelx\nA a ->min B up(a)",
        "start A\nparalel {\nA a ->max B\n}",
        "start A\none\nA a ->max B\n}",
        "start A\none {\none {\nA a ->max B\n}\n}",
        "start A\none {\nA a ->max B\none {\nA a ->max B\n}",
        "start A\none {\nconst N = 1\nA a^N ->max B\n}",
        "start A\none {\nA a ->max B }",
        "start A\nfinal F\nstart F for 1,2,3",
    ] {
        assert_eq!(places(text).len(), 1, "{text}");
    }
}

#[test]
fn a_file_of_nothing_but_errors_is_read_only_so_far() {
    let error = Program::parse("mine.csv", &"1,2\n".repeat(100_000)).unwrap_err();
    assert_eq!(error.diagnostics().len(), 1_000);
    assert!(error.diagnostics()[999].message.ends_with("too many errors to look for more"));
}
