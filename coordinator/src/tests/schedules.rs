//! The coordinator and its nodes under seeded schedules of delays, repeats, crashes, stale frames, changed bits and pauses.

use std::num::NonZeroU64;

use psquad_digraph::SplitMix64;
use psquad_models::bundled;
use psquad_psystem::{Limits, Outcome, RunSpec, StepRecord};
use rayon::prelude::*;

use super::network::{Mishaps, Network, Odds};
use super::{GOSSIP, Transcript, spec};
use crate::CoordinatorError;

const SCHEDULES: u64 = 1_000;

/// Some cells divide by zero in step 10.
const DOOMED: &str = "start S\ngeneral t(9)\nS t(K) ->min S q(1/K) down(t(K-1))\n";

fn specs() -> Vec<RunSpec> {
    let text = |name| bundled::find(name).unwrap().text;
    let runs = [
        (text("fssp"), "sample"),
        (text("fssp"), "ring:4"),
        (text("fssp-duplex"), "ring:5"),
        (text("fssp-printed"), "arcs:1-2,2-1,1-3,3-4,4-5,5-6,6-7,7-2"),
        (text("leader"), "ring:7"),
        (DOOMED, "random:6,9"),
    ];
    let runs = runs.map(|(text, graph)| spec(text, graph, 0, Limits::default()));
    let endless = spec(GOSSIP, "random:5,9", 3, Limits { max_steps: 12, ..Limits::default() });
    runs.into_iter().chain([endless]).collect()
}

#[derive(Debug)]
struct Trial {
    /// `None` if the run was lost, or its program failed.
    outcome: Option<Outcome>,
    is_lost: bool,
    recoveries: usize,
    mishaps: Mishaps,
}

#[test]
fn every_schedule_ends_as_the_undisturbed_run_or_with_a_clean_loss() {
    let specs = specs();
    let trials: Vec<Trial> =
        (0..SCHEDULES).into_par_iter().map(|seed| trial(&specs[seed as usize % specs.len()], seed)).collect();
    let count = |what: &str, least: usize, is_counted: &dyn Fn(&Trial) -> bool| {
        let count = trials.iter().filter(|trial| is_counted(trial)).count();
        println!("{what}: {count}");
        assert!(count >= least, "only {count} schedules with {what}");
    };
    count("a loss at once", 30, &|trial| trial.is_lost && trial.recoveries == 0);
    count("a loss after tries", 30, &|trial| trial.is_lost && trial.recoveries > 0);
    let recovered = |trial: &Trial| !trial.is_lost && trial.recoveries > 0;
    count("a recovery", 300, &recovered);
    for outcome in [Outcome::Fired, Outcome::Stalled, Outcome::Halted, Outcome::StepLimit].map(Some) {
        count(&format!("{outcome:?}"), 10, &|trial| recovered(trial) && trial.outcome == outcome);
    }
    count("an error in a rule", 10, &|trial| recovered(trial) && trial.outcome.is_none());
    let survived = |what: &str, times: fn(&Mishaps) -> usize| {
        count(what, 50, &|trial| !trial.is_lost && times(&trial.mishaps) > 0);
    };
    survived("a crash", |mishaps| mishaps.crashes);
    survived("another number of nodes", |mishaps| mishaps.resizes);
    survived("a repeated answer", |mishaps| mishaps.repeated_answers);
    survived("a repeated frame", |mishaps| mishaps.repeated_frames);
    survived("an overtaking frame", |mishaps| mishaps.overtakings);
    survived("a crash while loading", |mishaps| mishaps.failed_launches);
    survived("a changed bit", |mishaps| mishaps.changed_bits);
    survived("a pause of an hour", |mishaps| mishaps.pauses);
    count("a node that gave up waiting", 5, &|trial| trial.mishaps.timeouts > 0);
    survived("cells that take several pages", |mishaps| mishaps.later_pages);
    survived("a stale frame", |mishaps| mishaps.stale_frames);
}

fn trial(spec: &RunSpec, seed: u64) -> Trial {
    let mut dice = SplitMix64::new(seed);
    let mut pick = |choices: &[usize]| choices[dice.below(choices.len())];
    let odds = Odds {
        crash: pick(&[0, 12, 40, 70, 120]),
        repeated_answer: pick(&[0, 2, 10]),
        repeated_frame: pick(&[0, 0, 0, 8]),
        overtaking: pick(&[0, 0, 0, 2]),
        pause: pick(&[0, 10]),
        changed_bit: pick(&[0, 0, 60]),
    };
    // With no checkpoints there is no recovery, and with the last it is from the start.
    let every = NonZeroU64::new(pick(&[0, 1, 1, 2, 3, 7, 1_000]) as u64);
    let context = format!("seed {seed}, {odds:?}, a checkpoint every {every:?}");

    let (mut reference, mut found) = (Transcript::new(spec), Transcript::new(spec));
    let (expected, mut cluster) = (reference.watch_inline(), Network::new(spec, dice, odds));
    let result = found.run_on(&mut cluster, every);

    let (mishaps, is_lost) = (cluster.mishaps, matches!(result, Err(CoordinatorError::Lost(_))));
    let outcome = result.as_ref().ok().map(|finished| finished.outcome);
    if is_lost {
        assert!(!result.unwrap_err().is_bad_input(), "{context}");
        reference.records.truncate(found.records.len());
        reference.tapped.truncate(found.tapped.len());
    } else {
        assert_eq!(found.conclude(result), expected, "{context}");
    }
    if mishaps.repeated_frames + mishaps.overtakings == 0 {
        assert_eq!(found.rejections, 0, "{context}");
    } else {
        // A gate rightly takes these for violations, and they stay on the receivers' account.
        assert_no_receipt_is_missing(&found.records, &reference.records, &context);
        for record in found.records.iter_mut().chain(&mut reference.records) {
            record.receipts.clear();
        }
    }
    assert_eq!(found.records, reference.records, "{context}");
    assert_eq!(found.tapped, reference.tapped, "{context}");
    Trial { outcome, is_lost, recoveries: found.recoveries, mishaps }
}

fn assert_no_receipt_is_missing(records: &[StepRecord], expected: &[StepRecord], context: &str) {
    for (record, expected) in records.iter().zip(expected) {
        let mut own: Vec<_> = record.receipts.iter().filter(|one| one.step == record.step).copied().collect();
        own.dedup();
        assert_eq!(own, expected.receipts, "{context}");
    }
}
