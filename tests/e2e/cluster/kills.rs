//! Kills at random moments. `PSQUAD_KILLS` sets how many.

use std::path::Path;
use std::thread;
use std::time::{Duration, Instant};

use psquad_digraph::SplitMix64;
use rustix::process::Signal;

use super::MODES;
use super::recovery::Recorded;
use crate::support::background::send_signal;

const NODES: usize = 3;
const SIDE_BY_SIDE: usize = 10;

#[test]
fn a_kill_at_a_random_moment_leaves_the_result_and_the_audit_unchanged() {
    let kills = std::env::var("PSQUAD_KILLS").map_or(5, |count| count.parse().unwrap());
    thread::scope(|scope| {
        for first in 0..SIDE_BY_SIDE as u64 {
            scope.spawn(move || (first..kills).step_by(SIDE_BY_SIDE).for_each(aim));
        }
    });
}

/// Every third kill must strike while a checkpoint is written, which may take several tries.
fn aim(kill: u64) {
    let aims_at_checkpoint = kill.is_multiple_of(3);
    let struck = (0..10).any(|_| survive(kill, aims_at_checkpoint) == aims_at_checkpoint);
    assert!(struck, "kill {kill} never met a checkpoint");
}

/// The number of the kill is its seed. Returns whether it met a checkpoint.
fn survive(kill: u64, aims_at_checkpoint: bool) -> bool {
    let (mut dice, recorded) = (SplitMix64::new(kill), Recorded::new());
    let every = if aims_at_checkpoint { "8" } else { ["15", "40", "90"][dice.below(3)] };
    let mut run = recorded.start(every, &["--nodes", &NODES.to_string()]);
    // Before the first step, or so many steps in.
    run.until(&format!("started node={NODES}"));
    (0..dice.below(150).saturating_sub(30)).for_each(|_| _ = run.until("tick step="));
    let in_checkpoint = aims_at_checkpoint && await_draft(&recorded.folder);
    if !in_checkpoint {
        thread::sleep(Duration::from_micros(dice.below(10_000) as u64));
    }
    let ran = if kill.is_multiple_of(2) {
        run.signal(Signal::KILL);
        assert_eq!(run.finish().code, None);
        recorded.resume(MODES[dice.below(MODES.len())]).finish()
    } else {
        send_signal(run.nodes[&(1 + dice.below(NODES) as u32)], Signal::KILL);
        run.finish().complains("warning: lost node")
    };
    let victim = ["the coordinator", "a node"][kill as usize % 2];
    println!("kill {kill}: {victim}, while a checkpoint is written: {in_checkpoint}");
    recorded.assert_undisturbed(ran);
    in_checkpoint
}

/// Tries for a while to catch a checkpoint that is being written.
fn await_draft(folder: &str) -> bool {
    let (draft, start) = (Path::new(folder).join("checkpoint.bin.tmp"), Instant::now());
    std::iter::from_fn(|| (start.elapsed().as_secs() < 5).then(|| draft.exists())).any(|is_there| is_there)
}
