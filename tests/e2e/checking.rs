//! `verify` as a model checker.

use std::fs;

use serde_json::json;

use crate::support::{Ran, Scratch, psquad, shell};

pub const EXAMPLES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples");

/// Checks each line `# verify ARGUMENTS passes|fails[, with N endings]` in the head of an example.
pub fn check_head(name: &str) {
    let (path, scratch) = (format!("{EXAMPLES}/{name}.psys"), Scratch::new());
    let text = fs::read_to_string(&path).unwrap();
    let lines: Vec<_> = text.lines().filter_map(|line| line.strip_prefix("#   verify ")).collect();
    assert!(!lines.is_empty());
    for line in lines {
        let (arguments, verdict) = line.rsplit_once("  ").unwrap();
        let ran =
            shell(&scratch, &format!("rm -rf bug; psquad verify '{path}' {arguments} --json --record bug"));
        if verdict == "fails" {
            replays(&scratch, ran);
        } else if let Some(endings) = verdict.strip_prefix("passes, with ") {
            assert_eq!(format!("{} endings", ran.exits(0).json()["endings"]), endings, "{line}");
        } else {
            assert_eq!((verdict, &ran.exits(0).json()["counterexample"]), ("passes", &json!(null)));
        }
    }
}

/// A counterexample's command makes the run that was recorded in `bug`, which the other commands accept.
fn replays(scratch: &Scratch, ran: Ran) {
    let report = ran.exits(1).json();
    let command = report["counterexample"]["command"].as_str().unwrap();
    let again = shell(scratch, &format!("{command} --json")).json();
    assert_eq!(again["outcome"], report["counterexample"]["outcome"], "{command}");
    assert_eq!(again["digest"], shell(scratch, "psquad resume bug --json").json()["digest"], "{command}");
    shell(scratch, "psquad audit bug && psquad log bug --why && psquad view bug --out bug.html").exits(0);
}

#[test]
fn dijkstra_has_the_verdicts_in_its_head() {
    check_head("dijkstra");
}

#[test]
fn floodset_has_the_verdicts_in_its_head() {
    check_head("floodset");
}

#[test]
fn luby_and_split_have_the_verdicts_in_their_heads() {
    check_head("luby");
    check_head("split");
}

#[test]
fn phase_king_has_the_verdicts_in_its_head() {
    check_head("phase-king");
}

#[test]
fn luby_gets_no_verdict_without_the_rule_that_clears_up() {
    let scratch = Scratch::new();
    let text = fs::read_to_string(format!("{EXAMPLES}/luby.psys")).unwrap();
    let file = scratch.write("leaky.psys", text.replace("\ndeaf:", "\n# deaf:"));
    let arguments = ["verify", &file, "path:4", "--all-choices", "--max-configurations", "30000"];
    psquad(&arguments).exits(3).prints("no verdict").prints("`theirs` seems to grow");
    let report = psquad(&[&arguments[..], &["--json"]].concat()).exits(3).json();
    assert_eq!((report.get("counterexample"), &report["no_verdict"]["growing"]), (None, &json!("theirs")));
}

#[test]
fn every_kind_of_counterexample_is_recorded_and_replays() {
    let offers = "start S\ngeneral o(0)\narc to(CHILD,WEIGHT)\n\
                  S ->max.min T down[J](o(K+W)) | o(K) to(J,W)\nS o(K) ->min T dist(K)";
    for (text, arguments, reason) in [
        ("start S\nfinal F\nS ->min F", "", "with no general, cell 1 fires"),
        ("start S\nS ->min Won", "--finally 'exactly 1: Won'", "matches in 2 cells"),
        (offers, "complete:3 --weights 1..9 --expect 'dist(DISTANCE)'", "does not match"),
        (offers, "named.csv --general b --weights 5..9 --finally 'all: dist(DEPTH)'", "does not match"),
        (
            offers,
            "named.csv --unit-weights --shuffle-ids --seed 3 --crashes 1 --always 'at least 3: S,T'",
            "in 2 cells",
        ),
        (offers, "ring:3 --fault 'delay *>* by 0..2' --all-choices --bound 3", "the bound is 3"),
        ("start S\nS ->min T n(R) if R in 1..9\nT ->min T | n(7)", "ring:2 --all-choices", "never halts"),
        ("start S\neach a", "ring:2 --put '2: b' --always 'none: b'", "at the start"),
        ("start S\nS ->min T n(R) if R in 1..6", "ring:1 --always 'none: n(3)'", "holds n(3)"),
        ("start S\none {\nS ->min S\nS ->min T\n}", "ring:2 --claim 'eventually halted'", "for ever"),
        (
            offers,
            "named.csv --unit-weights --drops 1 --claim '(cell b: S) until (cell b: T)'",
            "the run halts there",
        ),
        (
            offers,
            "ring:3 --fault 'delay *>* by 0..2 in order' --claim 'always (all: T) implies next halted' --bound 3",
            "bound",
        ),
        (offers, "--cells 3 --undirected --finally 'no arc: dist(1) -> dist(1)'", "on the arc from"),
        (offers, "--digraphs connected --expect T", "does not match"),
        ("start S\nS ->min S", "ring:2 --endless --possibly halted", "holds in no configuration"),
    ] {
        let scratch = Scratch::new();
        scratch.write("test.psys", text);
        scratch.write("named.csv", "a,b\nb,c d\nc d,a\n");
        replays(
            &scratch,
            shell(&scratch, &format!("psquad verify test.psys {arguments} --json --record bug"))
                .prints(reason),
        );
    }
}

#[test]
fn a_wrong_claim_is_refused_with_its_place_underlined() {
    for (claim, cause, underline) in [
        ("", "expected `halted`", "^"),
        ("all:", "expected a symbol, a state", "^"),
        ("all: Dnoe", "no state `Dnoe`; did you mean `Done`?", "|      ^^^^\n"),
        ("none: Done leader", "no symbol `leader`; it has `leader(_)`", "|            ^^^^^^\n"),
        ("agree: leader(ID)", "`ID` already has a value", "^^^^^^^^^^"),
        ("none: leader(D)", "write `DIAMETER`", "|              ^\n"),
        ("exactly N: Done", "found `N`", "|         ^\n"),
        ("exatcly 1: Done", "did you mean `exactly`?", "^^^^^^^^^"),
    ] {
        let ran =
            psquad(&["verify", "leader", "--finally", claim]).exits(2).complains(cause).complains(underline);
        assert_eq!(ran.stdout, "");
    }
}

#[test]
fn verify_warns_of_unit_weights_and_of_cells_that_do_not_sleep() {
    let scratch = Scratch::new();
    let weighing = scratch.write("weighing.psys", "start S\narc w(WEIGHT)");
    psquad(&["verify", &weighing, "ring:2"]).exits(0).complains("every weight is 1");
    for flags in [&["arcs:1-2=3"][..], &["ring:2", "--weights", "1..9"]] {
        assert_eq!(psquad(&[&["verify", &weighing], flags].concat()).exits(0).stderr, "");
    }
    let text = "start S\nfinal F\ngeneral a\nS a ->min G down(b)\nS ->min W\nG ->min F\nW b ->min F";
    psquad(&["verify", &scratch.write("restless.psys", text), "ring:2"])
        .exits(0)
        .complains("cell 2 evolves before");
}

#[test]
fn a_timeout_leaves_no_verdict() {
    let scratch = Scratch::new();
    let file = scratch.write("endless.psys", "start S\neach n(0)\nS n(K) ->min S n(K+1)");
    let time = ["--timeout", "0.2", "--max-steps", "1000000000000"];
    for flags in [&[][..], &["--all-choices"]] {
        psquad(&[&["verify", &file], flags, &time].concat()).exits(3).prints("no verdict: --timeout");
    }
    let sweep = psquad(&[&["sweep", "ring:2", "--program", &file][..], &time].concat());
    sweep.exits(3).complains("no verdict: --timeout ran out after 0 of 1 run");
}

#[test]
fn a_timeout_is_obeyed_inside_one_step() {
    let scratch = Scratch::new();
    // Each of the cells tries a million values in its one step, which takes minutes in all.
    scratch.write("slow.psys", "start S\nS ->max T x(K) if K in 1..1000000, K*K % 7 < 0");
    let run = |command| shell(&scratch, &format!("psquad {command} --timeout 1")).exits(3);
    run("verify slow.psys ring:100000").prints("no verdict: --timeout");
    run("sweep ring:100000 --program slow.psys").complains("after 0 of 1 run");
}

#[test]
fn a_search_past_its_limit_advises_sampling_and_a_sample_says_what_it_is() {
    let scratch = Scratch::new();
    scratch.write("dice.psys", "start S\nS ->min T face(R) if R in 1..6");
    let verify =
        |flags| shell(&scratch, &format!("psquad verify dice.psys ring:9 --finally 'all: T' {flags}"));
    verify("--max-configurations 1000").exits(3).prints("with 1,000 configurations").prints("--seeds N");
    verify("--seeds 3").exits(0).prints("no counterexample in 3 sampled runs");
    assert_eq!(verify("--seeds 3 --json").exits(0).json()["sampled"], 3);
}

#[test]
fn each_claim_of_a_file_has_a_verdict_and_the_worst_is_the_exit_code() {
    let scratch = Scratch::new();
    scratch.write("count.psys", "start S\nS ->min S a");
    scratch.write("one.csv", "NC1,NC2\n");
    let verify = |queries: &str| {
        scratch.write("it.kpq", queries);
        shell(&scratch, "psquad verify count.psys one.csv --claims it.kpq --max-configurations 200 --json")
    };
    let verdicts = |report: serde_json::Value| {
        report["claims"].as_array().unwrap().iter().map(|claim| claim["verdict"].clone()).collect::<Vec<_>>()
    };
    let holding = "ltl: eventually NC1.a = 5;\n";
    assert_eq!(
        verify(holding).exits(0).json()["claims"],
        json!([{"claim": "eventually NC1.a = 5", "verdict": "holds"}])
    );
    let open = format!("{holding}ltl: always NC1.a = NC2.a;\n");
    assert_eq!(verdicts(verify(&open).exits(3).json()), ["holds", "unknown"]);
    let failing = format!("{open}ltl: never NC2.a > 9;\n");
    assert_eq!(verdicts(verify(&failing).exits(1).json()), ["holds", "unknown", "fails"]);
    verify("ltl: always NC3.a = 0;").exits(2).complains("`NC3`: the digraph has no such cell");
}

#[test]
fn undirected_is_for_the_search_and_not_for_the_replay() {
    let verify =
        |claim| psquad(&["verify", "bfs", "--cells", "3", "--undirected", "--finally", claim, "--json"]);
    assert_eq!(verify("ARCS % 2 = 0").exits(0).json()["checked"], 6);
    let command = verify("ARCS < 4").exits(1).json()["counterexample"]["command"].to_string();
    assert!(command.contains("arcs:1-2,1-3,2-1,3-1") && !command.contains("--undirected"), "{command}");
}

#[test]
fn simplex_refuses_a_duplex_program_in_every_command() {
    let scratch = Scratch::new();
    for command in [
        "check",
        "run ring:3 --program",
        "verify --cells 2",
        "sweep ring:3 --program",
        "deploy compose ring:3 --out it --program",
    ] {
        shell(&scratch, &format!("psquad {command} fssp-duplex --simplex"))
            .exits(2)
            .complains("channels duplex");
        shell(&scratch, &format!("psquad {command} fssp --simplex")).exits(0);
    }
}

#[test]
fn check_tells_the_channels_and_what_the_cells_know() {
    let facts = |program: &str| {
        let report = psquad(&["check", program, "--json"]).exits(0).json();
        json!([report["channels"], report["knows"]])
    };
    assert_eq!(facts("fssp"), json!(["simplex", ["ID", "OUTDEGREE"]]));
    assert_eq!(facts("fssp-duplex"), json!(["duplex", []]));
    assert_eq!(facts(&format!("{EXAMPLES}/dijkstra.psys")), json!(["simplex", ["CELLS"]]));
}

#[test]
fn sweep_runs_the_programs_that_load_and_gives_the_others_an_error_row() {
    let scratch = Scratch::new();
    let programs = format!("{},leader", scratch.write("broken.psys", "strat S"));
    let flags = ["--seeds", "2", "--shuffle-ids", "--put", "1: extra", "--fault", "delay *>* by 1", "--json"];
    let ran = psquad(&[&["sweep", "ring:9", "--program", &programs][..], &flags].concat());
    let rows = ran.exits(2).complains("does not load").json()["rows"].clone();
    assert_eq!(
        [&rows[1]["outcome"], &rows[3]["outcome"], &rows[3]["seed"]],
        [&json!("error"), &json!("halted"), &json!(1)]
    );
    let run = ["run", "ring:9", "--program", "leader", "--seed", "1"];
    let alone = psquad(&[&run[..], &flags[2..]].concat()).exits(0).json();
    assert_eq!([&rows[3]["steps"], &rows[3]["messages"]], [&alone["steps"], &alone["messages"]]);
}
