//! The command that `verify` prints runs its counterexample again, wherever the digraph came from.

use serde_json::Value;

use crate::support::{Scratch, shell};

#[test]
fn cells_that_were_named_are_the_same_cells_in_a_digraph_that_is_spelt_out() {
    let scratch = Scratch::new();
    scratch.write("relay.psys", "start S\nhalt T\ngeneral t\neach x^0\nS t ->min T down(t)\n");
    scratch.write("named.csv", "from,to\nb b,a\na,c\nc,b b\n");
    let digraph = r#"digraph { "b b" -> a -> c -> "b b" }"#;
    scratch.write("two.dot", format!("{digraph}\n{digraph}\n"));
    for shuffle in ["", "--shuffle-ids --seed 3"] {
        let setup = format!(r#"--general c --put 'b b: x' --fault 'drop "b b">a' {shuffle} --json"#);
        let digest = |json: Value| json["digest"].as_str().unwrap().to_owned();
        let expected =
            digest(shell(&scratch, &format!("psquad run named.csv --program relay.psys {setup}")).json());
        for graphs in ["- < named.csv", "named.csv --weights 1..3", "two.dot"] {
            let found =
                shell(&scratch, &format!("psquad verify relay.psys {graphs} {setup} --finally 'all: T'"));
            let replay = found.exits(1).json()["counterexample"]["command"].as_str().unwrap().to_owned();
            assert_eq!(
                digest(shell(&scratch, &format!("{replay} --json")).exits(0).json()),
                expected,
                "{replay}"
            );
        }
    }
}
