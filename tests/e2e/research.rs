//! `check`, `verify` and `sweep`, and the programs that are not the paper's.

use std::fs::read_to_string;
use std::path::Path;

use serde_json::json;

use crate::support::{Ran, Scratch, command, psquad, shell};

/// Runs a counterexample's command as a user would, through a shell.
fn replay(line: &str) -> Ran {
    let script = format!("psquad() {{ \"$PSQUAD\" \"$@\"; }}; {line}");
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", &script]).env("PSQUAD", env!("CARGO_BIN_EXE_psquad")).output().unwrap().into()
}

#[test]
fn check_warns_with_the_line_and_still_succeeds() {
    let scratch = Scratch::new();
    let file = scratch.write("slip.psys", "start Wait\neach token\nWait tokne ->min Wiat\nLost ->min Wait\n");
    psquad(&["check", &file])
        .exits(0)
        .prints("3 warnings")
        .complains("warning: the symbol `tokne` is needed, but nothing makes it; did you mean `token`?")
        .complains("slip.psys:3:6")
        .complains("`Wiat` has no rules and is not final")
        .complains("`Lost` is never entered");
    assert_eq!(psquad(&["check", "mail"]).exits(0).stderr, "");
}

#[test]
fn check_prints_a_plan_only_for_rules() {
    psquad(&["check", "fssp", "--plan"]).exits(0).prints("set      v/2").prints("erase    v");
    psquad(&["check", "fssp-optimal", "--plan"]).exits(2).complains("is not written in rules");
}

#[test]
fn the_smallest_counterexample_is_the_same_on_any_number_of_threads_and_replays() {
    let [one, three] = ["1", "3"].map(|threads| {
        let mut verify = command(&["verify", "fssp-printed", "--min-cells", "2", "--json"]);
        Ran::from(verify.env("RAYON_NUM_THREADS", threads).output().unwrap()).exits(1).json()
    });
    assert_eq!(one, three);
    let found = &one["counterexample"];
    assert_eq!(found["arcs"], json!([[1, 2], [1, 3], [1, 4], [2, 5], [3, 4], [4, 2], [5, 1]]));
    assert_eq!(
        [&found["general"], &found["seed"], &found["outcome"]],
        [&json!(1), &json!(0), &json!("stalled")]
    );
    replay(found["command"].as_str().unwrap()).exits(1).prints("stalled: no rule applies after step 24");
}

#[test]
fn every_kind_of_counterexample_replays_whatever_the_file_is_called() {
    let scratch = Scratch::new();
    for (text, flags, code, sign) in [
        ("start S\nS ->min S", &["--max-steps", "9"][..], 1, "still running after step 9"),
        ("start S\nfinal F\nS a ->min F", &[], 1, "stalled"),
        ("start S\neach x", &["--expect", "y"], 0, "cell 1: S x"),
        ("start S\neach n(0)\nS n(K) ->min S n(1/K)", &[], 2, "division by zero"),
        ("start S\neach a b c", &["--max-symbols", "2"], 2, "limit of 2 symbols"),
    ] {
        let file = scratch.write("it's $(mine) *.psys", text);
        let found = psquad(&[&["verify", &file], flags].concat()).exits(1);
        let again = replay(found.stdout.lines().last().unwrap()).exits(code);
        assert!(again.stdout.contains(sign) || again.stderr.contains(sign), "{text}: {again:?}");
    }
}

#[test]
fn an_ending_that_depends_on_the_seed_comes_with_both_commands() {
    let scratch = Scratch::new();
    let file = scratch.write("choice.psys", "start S\neach w(1) w(2)\nS w(K) ->min T");
    let found = psquad(&["verify", &file, "--seeds", "30", "--seed", "5"]).exits(1);
    let endings: Vec<String> =
        found.stdout.lines().rev().take(2).map(|line| replay(line).exits(0).stdout).collect();
    assert_ne!(endings[0].lines().last(), endings[1].lines().last());
}

#[test]
fn success_counts_the_digraphs_and_lists_unused_rules() {
    let report = psquad(&["verify", "fssp", "--cells", "4", "--json"]).exits(0).json();
    // Rule 0.3 needs a child below a diamond, which takes five cells, and the others a late broadcast.
    assert_eq!(
        report,
        json!({"checked": 1626, "counterexample": null, "unused_rules": ["0.3", "2.2", "2.3"]})
    );
}

#[test]
fn verify_refuses_what_it_cannot_do() {
    for (flags, cause) in [
        (["--cells", "7"], "the limit is 6 cells"),
        (["--bound", "3*e"], "one of E, D, CELLS, ARCS"),
        (["--expect", "dist(K) if K == DEPHT"], "did you mean `DEPTH`?"),
        (["--min-cells", "0"], "1 <= --min-cells"),
    ] {
        psquad(&[&["verify", "bfs"][..], &flags].concat()).exits(2).complains(cause);
    }
}

#[test]
fn sweep_writes_a_table_a_csv_and_a_plot_even_if_a_run_fails() {
    let scratch = Scratch::new();
    let (csv, plot) = (scratch.path("rings.csv"), scratch.path("rings.svg"));
    psquad(&["sweep", "ring:1..15", "--program", "fssp,fssp-printed", "--csv", &csv, "--plot", &plot])
        .exits(1)
        .prints("stalled");
    let csv = read_to_string(csv).unwrap();
    assert_eq!(csv.lines().count(), 31);
    assert!(csv.contains("\nring:15,fssp,15,15,14,14,317,"), "{csv}");
    assert!(read_to_string(plot).unwrap().contains(">fssp-printed</text>"));
}

#[test]
fn sweep_prints_its_csv_or_its_plot_for_a_dash() {
    assert!(psquad(&["sweep", "ring:3", "--csv", "-"]).exits(0).stdout.contains("\nring:3,fssp,3,3,"));
    assert!(psquad(&["sweep", "ring:3", "--plot", "-"]).exits(0).stdout.starts_with("<svg"));
}

#[test]
fn sweep_takes_the_component_that_run_takes() {
    let flags = ["arcs:1-2,2-3,3-2", "--program", "fssp-duplex", "--largest-component"];
    assert_eq!(psquad(&[&["run", "--json"], &flags[..]].concat()).exits(0).json()["cells"], 3);
    psquad(&[&["sweep", "--csv", "-"], &flags[..]].concat()).exits(0).prints("fssp-duplex,3,3,");
}

#[test]
fn sweep_refuses_bad_input_before_it_runs_or_writes() {
    let scratch = Scratch::new();
    let graph = scratch.write("chain.csv", "1,2\n2,1\n2,3\n");
    for (flags, cause) in [
        (["--seed", "0"], "cell 3 cannot reach cell 1"),
        (["--csv", &graph], "will not overwrite"),
        (["--csv", &scratch.path("absent/out.csv")], "folder does not exist"),
        (["--plot", &scratch.path("plot.png")], "ends in .svg"),
    ] {
        assert_eq!(psquad(&[&["sweep", &graph][..], &flags].concat()).exits(2).complains(cause).stdout, "");
    }
    let (csv, plot) = (scratch.path("out.svg"), scratch.path("./out.svg"));
    psquad(&["sweep", "ring:3", "--csv", &csv, "--plot", &plot]).exits(2).complains("the same file");
    psquad(&["sweep", &graph, "--largest-component"]).exits(0).prints("fired");
    psquad(&["sweep", &graph, "--force"]).exits(1).prints("stalled");
}

#[test]
fn the_program_in_rust_gives_the_same_result_in_every_mode_and_from_a_recording() {
    let run = |flags: &[&str]| {
        psquad(&[&["run", "growing:6", "--program", "fssp-optimal", "--json"], flags].concat())
            .exits(0)
            .json()
    };
    let inline = run(&["--mode", "inline"]);
    assert_eq!((&inline["outcome"], &inline["steps"]), (&json!("fired"), &json!(23)));
    assert_eq!(run(&["--mode", "actors"]), inline);
    let scratch = Scratch::new();
    let folder = scratch.path("recording");
    assert_eq!(run(&["--nodes", "3", "--record", &folder, "--checkpoint-every", "5"]), inline);
    assert_eq!(psquad(&["resume", &folder, "--json"]).exits(0).json(), inline);
}

#[test]
fn each_illustration_is_fssp_with_one_thing_taken_away() {
    let rules = |text: &str| -> Vec<String> {
        text.lines().filter(|line| !line.is_empty() && !line.starts_with('#')).map(str::to_owned).collect()
    };
    let fssp = psquad(&["programs", "fssp"]).exits(0).stdout;
    for (file, given, assumed, graph, outcome) in [
        ("no-outdegree.psys", "c^OUTDEGREE", "c", "sample", "misfired"),
        ("no-ids.psys", "id(ID)", "id(0)", "ring:3", "stalled"),
    ] {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples").join(file);
        assert_eq!(rules(&read_to_string(&path).unwrap()), rules(&fssp.replace(given, assumed)));
        psquad(&["run", graph, "--program", path.to_str().unwrap()]).exits(1).prints(outcome);
    }
    psquad(&["run", "arcs:1-2,2-3,3-2", "--force"]).exits(1).prints("stalled");
}

#[test]
fn sweep_measures_over_a_range_of_a_constant() {
    let scratch = Scratch::new();
    let file = scratch.write("a_b.psys", "const N = 1\nconst M = 1\nstart S\neach x(N*M*ID)");
    let sweep = |flags: &[&str]| {
        let common = [
            "sweep",
            "ring:2",
            "--program",
            &file,
            "--set",
            "N=10..50:20",
            "--measure",
            "debt=-sum(K: x(K))",
        ];
        psquad(&[&common[..], flags].concat())
    };
    let rows = sweep(&["--set", "M=2", "--json"]).exits(0).json()["rows"].clone();
    assert_eq!(rows.as_array().unwrap().len(), 3);
    assert_eq!([&rows[2]["constants"], &rows[2]["measures"]], [&json!({"N": 50}), &json!({"debt": -300})]);
    sweep(&["--csv", "-"]).exits(0).prints("program,N,cells").prints(",halted,-90\n");
    sweep(&["--latex"]).exits(0).prints("a\\_b.psys & 30 & 2").prints("halted & $-90$ \\\\\n");
    sweep(&["--plot", "-", "--y", "debt"])
        .exits(0)
        .prints(">N</text>")
        .prints(">debt</text>")
        .prints("<polyline");
    for (flags, cause) in [
        (["--y", "dept"], "the name of a --measure"),
        (["--measure", "steps=1"], "a column `steps` already"),
        (["--measure", "n=count(y)"], "no symbol `y`"),
        (["--measure", "count(x(_))"], "expected NAME=NUMBER"),
        (["--set", "N=3"], "only once"),
        (["--set", "M=1..99999"], "limit of 10,000"),
        (["--set", "M=9..1"], "counts upwards"),
    ] {
        sweep(&flags).exits(2).complains(cause);
    }
}

#[test]
fn a_delay_in_order_gives_one_result_in_every_mode_and_after_a_resume() {
    let scratch = Scratch::new();
    scratch.write(
        "queue.psys",
        "start R\nstart S for 1\ncell 1 n(0)\ncell 2 had(0)\nS n(K) ->min S n(K+1) down(m(K)) if K < 9
         R m(K) had(K) ->min R had(K+1)\nR m(_) ->min Overtaken\nhalt Overtaken",
    );
    let sh = |line: &str| shell(&scratch, line);
    let run = "psquad run arcs:1-2 --program queue.psys --json --dump --fault 'delay *>* by 0..5 in order'";
    let whole = sh(run).exits(0).json();
    assert_eq!(whole["configuration"]["2"]["content"], json!({"had(9)": 1}));
    for mode in ["actors", "processes"] {
        assert_eq!(sh(&format!("{run} --mode {mode}")).exits(0).json()["digest"], whole["digest"]);
    }
    sh(&format!("{run} --max-steps 5 --record part")).exits(1);
    assert_eq!(sh("psquad resume part --max-steps 99 --json").exits(0).json()["digest"], whole["digest"]);
    sh("psquad audit part").exits(0);
}
