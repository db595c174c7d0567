//! Inputs that would exhaust a machine are refused, in 4 GiB of address space and 60 s of processor time.

use crate::support::{Ran, Scratch, shell};

/// The default, the reference, and a node behind gRPC.
const MODES: [&str; 3] = ["", "--mode inline", "--mode processes"];

fn capped(program: &str, arguments: &str) -> Ran {
    let scratch = Scratch::new();
    scratch.write("test.psys", program);
    // Processor time, since a loaded machine stretches any other.
    let script =
        format!("ulimit -v {} && ulimit -t 60 && psquad run --program test.psys {arguments}", 4 << 20);
    shell(&scratch, &script)
}

fn join(guard: &str) -> String {
    let symbols: String = (1..=1000).map(|n| format!(" a({n}) b({n}) c({n}) d({n}) e({n})")).collect();
    format!("start S\neach{symbols}\nS ->max T x(A,B,C,D,E) | a(A) b(B) c(C) d(D) e(E) {guard}\n")
}

#[test]
#[ignore = "needs Linux's limit on address space"]
fn huge_digraphs_and_texts_are_refused() {
    capped("start S", "complete:1000000").exits(2).complains("--max-arcs raises it");
    capped("start S", "ring:99999999999").exits(2).complains("--max-cells raises it");
    capped("start S", "/dev/zero").exits(2).complains("--max-file-size raises it");
    capped("start S", "ring:10000000 --mode actors").exits(2).complains("limit of 3000000 for actors");
    capped("start S", "ring:5000 --mode processes").exits(2).complains("--nodes");
    capped(&"#".repeat(17 << 20), "ring:1").exits(2).complains("limit of 16 MiB");
    let nested = format!("start S\nS ->min T {}a{}", "f(".repeat(100_000), ")".repeat(100_000));
    capped(&nested, "ring:1").exits(2).complains("200");
}

#[test]
#[ignore = "takes seconds and gigabytes"]
fn a_join_of_five_patterns_meets_the_limit_on_instances() {
    for mode in MODES {
        for guard in ["", "if A+B+C+D+E < 0"] {
            capped(&join(guard), &format!("ring:1 {mode}")).exits(2).complains("--max-instances");
        }
    }
}

#[test]
#[ignore = "takes seconds and gigabytes"]
fn symbols_that_grow_without_end_meet_a_limit() {
    let doubling = "start S\neach x(1)\nS x(K) ->max S x(2*K) x(2*K+1)";
    for mode in MODES {
        capped(doubling, &format!("ring:1 {mode}")).exits(2).complains("--max-");
        capped("start S\neach x(a)\nS x(K) ->min S x(f(K))", &format!("ring:1 {mode}"))
            .exits(2)
            .complains("limit");
    }
    capped(doubling, "ring:100").exits(2).complains("--max-symbols");
}

#[test]
#[ignore = "takes a hundred million steps"]
fn a_program_that_never_halts_meets_the_step_limit() {
    // Actors are not optimised in a test's build, so only the inline mode goes all the way.
    let endless = "start S\nS ->min S";
    assert_eq!(capped(endless, "ring:1 --mode inline --json").exits(1).json()["steps"], 100_000_000);
    for mode in MODES {
        capped(endless, &format!("ring:1 --max-steps 1000 {mode}")).exits(1).prints("--max-steps");
    }
}

#[test]
#[ignore = "takes seconds and gigabytes"]
fn the_limit_on_symbols_holds_on_any_number_of_threads() {
    let program = "start S\neach id(ID)\nS ->max T x(K,I) down(y(K,I)) | id(I) if K in 1..9000000";
    for threads in ["--threads 1", "--threads 2", "--threads 8", "--mode actors"] {
        capped(program, &format!("ring:200 {threads}")).exits(2).complains("--max-symbols");
    }
}
