//! The examples do what their heads say.

use std::fs;

use crate::checking::{EXAMPLES, check_head};
use crate::support::{Scratch, psquad, shell};

#[test]
fn every_example_in_the_gallery_runs_and_has_no_warning() {
    let gallery = fs::read_to_string(format!("{EXAMPLES}/README.md")).unwrap();
    let files: Vec<&str> = gallery.split(['(', ')']).filter(|link| link.ends_with(".psys")).collect();
    assert_eq!(files.len(), 13);
    for file in files {
        let path = format!("{EXAMPLES}/{file}");
        psquad(&["check", &path]).exits(0).prints(" 0 warnings");
        let text = fs::read_to_string(&path).unwrap();
        let line = text.lines().find_map(|line| line.strip_prefix("#   run ")).unwrap();
        let (arguments, outcome) = line.split_once("    ").unwrap_or((line, ""));
        let ran = shell(&Scratch::new(), &format!("psquad run {arguments} --program '{path}'"));
        ran.exits((!outcome.is_empty()).into()).prints(outcome);
    }
}

#[test]
fn the_waves_and_elections_have_the_verdicts_in_their_heads() {
    ["echo", "hirschberg-sinclair", "itai-rodeh"].into_iter().for_each(check_head);
}

#[test]
fn push_sum_the_squares_and_the_salesman_have_the_verdicts_in_their_heads() {
    ["push-sum", "squares", "salesman"].into_iter().for_each(check_head);
}

#[test]
fn the_squads_have_the_verdicts_in_their_heads() {
    ["tree-squad", "mazoyer"].into_iter().for_each(check_head);
}

#[test]
fn a_program_with_every_addition_gives_one_result_in_every_mode_and_is_explained() {
    let scratch = Scratch::new();
    scratch.write(
        "all.psys",
        "const N = 5\nconst FAR = DIAMETER\nstart S\nstart Idle for general\nhalt Idle,L,R\neach a^N\n\
         parallel {\nS a ->max T b\nS a ->max T down(c(K)) if K in 1..FAR\n}\n\
         one {\nleft: T ->min L\nright: T ->min R\n}\n",
    );
    let run = |more: &str| {
        shell(&scratch, &format!("psquad run ring:4 --program all.psys --set N=1000 --dump --json {more}"))
            .exits(0)
            .json()
    };
    let inline = run("");
    assert_eq!(inline["configuration"]["1"]["content"]["a"], 1000);
    for more in ["--mode actors", "--mode processes --record run"] {
        assert_eq!(run(more), inline, "{more}");
    }
    assert_eq!(shell(&scratch, "psquad resume run --dump --json").exits(0).json(), inline);
    shell(&scratch, "psquad audit run && psquad view run --out run.html && psquad log run --latex").exits(0);
    shell(&scratch, "psquad log run --why").exits(0).prints("applicable, but its block chose rule");
    shell(&scratch, "psquad programs all.psys --latex").exits(0).prints(r"\textbf{parallel}");
    shell(&scratch, "psquad run ring:4 --program all.psys --set M=1").exits(2).complains("no constant `M`");
    shell(&scratch, "psquad deploy compose ring:4 --program all.psys --set N=7 --out c && cat c/*.yml")
        .prints("--set=N=7");
}
