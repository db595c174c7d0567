//! Shards on several threads keep to the limit on symbols together.

use psquad_psystem::{Pass, PassReport, Progress, RunError, Shard, SharedLimit};

use crate::support::load;

const THREADS: usize = 8;
const CELLS_EACH: usize = 50;
const LIMIT: u64 = 100_000;

/// The first step of a rule, with a thread for each shard: the report, and whether the run may go on.
fn first_step(rule: &str) -> (PassReport, Result<(), RunError>) {
    let mut setup =
        load(&format!("start S\neach id(ID)\n{rule}")).on(&format!("ring:{}", THREADS * CELLS_EACH));
    setup.limits.max_symbols = LIMIT;
    let spec = setup.spec();
    let cells: Vec<_> = spec.first_cells().map(Result::unwrap).collect();
    let shared = SharedLimit::new(THREADS);
    let mut report = PassReport::default();
    std::thread::scope(|scope| {
        let mut threads = Vec::new();
        for (nth, own) in cells.chunks(CELLS_EACH).enumerate() {
            let mut shard = Shard::slice(&spec, 0, (nth * CELLS_EACH) as u32, own.to_vec());
            shard.share_limit(&shared);
            threads.push(scope.spawn(move || shard.pass(1, Pass::Step).clone()));
        }
        for thread in threads {
            report.merge(thread.join().unwrap());
        }
    });
    let mut progress = Progress { held: cells.len() as u64, ..Progress::default() };
    let verdict = progress.advance(Pass::Step, &report, &spec).map(|_| ());
    (report, verdict)
}

#[test]
fn they_stop_soon_after_the_limit_whether_their_turns_are_large_or_small() {
    // Each shard alone would go past the limit, so that together they would make eight times as much.
    for symbols in [45_000, 1_500] {
        let (report, verdict) =
            first_step(&format!("S ->max T x(K,I) down(y(K,I)) | id(I) if K in 1..{symbols}"));
        assert_eq!(
            verdict,
            Err(RunError::PastLimit { step: 1, limit: psquad_psystem::Limit::Symbols, value: LIMIT })
        );
        let made = report.tally.growth as u64 + report.tally.carried;
        assert!(made < 2 * LIMIT, "{symbols}: {made}");
    }
}

#[test]
fn large_turns_within_the_limit_all_take_place() {
    // Each turn makes a large part of the limit, but adds only one symbol.
    let (report, verdict) = first_step("S ->max T x | id(I) if K in 1..5000");
    assert_eq!((verdict, report.tally.evolved), (Ok(()), (THREADS * CELLS_EACH) as u64));
    // These fill the limit exactly.
    assert_eq!(first_step("S ->max T x(K) if K in 1..249").1, Ok(()));
    assert!(first_step("S ->max T x(K) if K in 1..250").1.is_err());
}
