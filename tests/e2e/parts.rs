//! `verify --part` and `sweep --part`.

use serde_json::{Value, json};

use crate::support::{Ran, Scratch, psquad, shell};

fn in_parts(count: u32, arguments: &[&str]) -> Vec<Ran> {
    (0..count).map(|index| psquad(&[arguments, &["--part", &format!("{index}/{count}")]].concat())).collect()
}

#[test]
fn a_pass_of_a_part_says_that_it_is_one() {
    let mut checked = 0;
    for (index, ran) in in_parts(3, &["verify", "bfs", "--cells=4", "--json"]).into_iter().enumerate() {
        let report = ran.exits(0).json();
        assert_eq!(report["part"], json!({ "index": index, "count": 3 }));
        checked += report["checked"].as_u64().unwrap();
    }
    assert_eq!(checked, 1626);
    psquad(&["verify", "bfs", "ring:1..8", "--claim=eventually halted", "--part=1/4"])
        .exits(0)
        .prints("holds    eventually halted\n         (in part 1/4)\n")
        .prints("this is only part 1/4: the search of 8 digraphs passes if parts 0/4 to 3/4 all do\n")
        .prints("no counterexample in 2 digraphs");
    assert_eq!(psquad(&["verify", "bfs", "ring:2", "--json"]).exits(0).json().get("part"), None);
}

#[test]
fn one_part_finds_the_counterexample_of_the_whole_with_its_name_and_command() {
    let scratch = Scratch::new();
    let file = scratch.write("odd one.txt", "a b\nb a\nb c\nc a\n");
    let search = ["verify", "bfs", "ring:5..11", &file, "ring:12..14", "--expect=if CELLS != 3"];
    let whole = psquad(&search).exits(1).stdout;
    let (failed, passed): (Vec<_>, Vec<_>) =
        in_parts(4, &search).into_iter().partition(|ran| ran.code == Some(1));
    assert_eq!((failed.len(), passed.iter().filter(|ran| ran.code == Some(0)).count()), (1, 3));
    let ends = |text: &str| [text.lines().next(), text.lines().last()].map(|line| line.unwrap().to_owned());
    assert_eq!(ends(&failed[0].stdout), ends(&whole));
    assert!(failed[0].stdout.contains("/4, with sort key 7 ("), "{failed:?}");
    let reports = in_parts(4, &[&search[..], &["--json"]].concat());
    let positions = reports.iter().filter_map(|ran| ran.json()["counterexample"]["position"].as_u64());
    assert_eq!(positions.collect::<Vec<_>>(), [7]);
}

#[test]
fn a_claim_that_says_nothing_in_a_part_gets_no_verdict_there() {
    let mut parts = in_parts(2, &["verify", "bfs", "ring:9", "ring:2", "--finally=agree: dist(K) if K > 7"]);
    parts.pop().unwrap().exits(0);
    parts.pop().unwrap().exits(3).prints("says nothing").prints("that is so of this part's digraphs");
}

#[test]
fn an_empty_part_says_so() {
    let ran = psquad(&["verify", "bfs", "--cells=3", "--part=7/20"]).exits(0).prints("this part is empty");
    assert!(!ran.stdout.contains("no counterexample"), "{ran:?}");
}

#[test]
fn a_part_that_does_not_exist_is_an_error() {
    for command in [&["verify", "bfs", "ring:1..9"][..], &["sweep", "ring:1..9"]] {
        let refused = |part: &str| psquad(&[command, &["--part", part]].concat()).exits(2);
        refused("4/4").complains("parts count from 0, so they are 0/4 to 3/4");
        // As when the variable of a job's index is not set.
        refused("/4").complains("expected K/N");
        refused("0/10").complains("cannot be split into 10 parts");
    }
    psquad(&["verify", "bfs", "complete:3", "--drops=2", "--part=0/2"])
        .exits(2)
        .complains("1 digraph cannot be split into 2 parts, since the work on one digraph is never split");
    psquad(&["sweep", "ring:1..9", "--part=0/2", "--plot=-"]).exits(2).complains("cannot be used with");
}

#[test]
fn the_rows_of_the_parts_are_those_of_the_whole() {
    let sweep = ["sweep", "ring:2..6", "--program=bfs,leader", "--shuffle-ids", "--seeds=3", "--json"];
    let mut rows: Vec<Value> = Vec::new();
    for (index, ran) in in_parts(4, &sweep).into_iter().enumerate() {
        let table = ran.exits(0).json();
        assert_eq!(table["part"], json!({ "index": index, "count": 4 }));
        rows.extend_from_slice(table["rows"].as_array().unwrap());
    }
    rows.sort_by_key(|row| row["position"].as_u64().unwrap());
    for row in &mut rows {
        row.as_object_mut().unwrap().remove("position");
    }
    assert_eq!(json!({ "rows": rows }), psquad(&sweep).exits(0).json());
}

#[test]
fn a_table_of_a_part_says_that_it_is_one_and_stays_readable() {
    let sweep = |form: &[&str]| psquad(&[&["sweep", "ring:2..7", "--part=2/3"], form].concat()).exits(0);
    let remark = "this is only part 2/3: 2 of 6 runs\n";
    sweep(&[]).prints(&format!("fired\n{remark}"));
    sweep(&["--latex"]).prints(&format!("\n% {remark}"));
    assert_eq!(sweep(&["--csv=-"]).complains(remark).stdout.lines().count(), 3);
}

#[test]
fn a_sweep_starts_a_command_no_more_often_for_a_csv() {
    let scratch = Scratch::new();
    let greeting = r#"{"protocol": 1, "directives": "start S"}"#;
    scratch.write(
        "cell.sh",
        format!("echo >>starts\necho '{greeting}'\nwhile read -r _; do echo '{{}}'; done\n"),
    );
    let starts = |flags: &str| {
        let sweep = format!("RAYON_NUM_THREADS=1 psquad sweep ring:2 --program 'exec:sh cell.sh' {flags}");
        shell(&scratch, &format!(": >starts && {sweep} >/dev/null && wc -l <starts")).exits(0).stdout
    };
    assert_eq!(starts("--csv rows.csv"), starts(""));
}
