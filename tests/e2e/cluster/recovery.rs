//! Recorded runs, which outlive their nodes and their coordinator.

use std::process::Command;

use rustix::process::Signal;

use super::{MODES, Reserved, SHORT_PATIENCE, assert_audits_clean, gossip, hosts, node_at, undisturbed};
use crate::support::background::{Background, send_signal};
use crate::support::{Ran, Scratch, StandingNode, psquad};

/// More than a run can get ahead of the test that follows it.
const STEPS: u64 = 450;

/// A run, and the folder that it is recorded into.
pub(super) struct Recorded {
    program: String,
    pub(super) folder: String,
    _scratch: Scratch,
}

impl Recorded {
    pub(super) fn new() -> Self {
        let scratch = Scratch::new();
        Self { program: gossip(&scratch, STEPS), folder: scratch.path("recording"), _scratch: scratch }
    }

    fn run(&self) -> [&str; 6] {
        ["run", "random:4,6", "--program", &self.program, "--json", "--dump"]
    }

    pub(super) fn start(&self, every: &str, flags: &[&str]) -> Background {
        Background::start(
            &[&self.run()[..], &["--record", &self.folder, "--checkpoint-every", every], flags].concat(),
        )
    }

    fn under_way(&self, flags: &[&str]) -> Background {
        let mut run = self.start("40", flags);
        run.until_checkpoint();
        run
    }

    pub(super) fn resume(&self, flags: &[&str]) -> Background {
        Background::start(&[&["resume", &self.folder, "--json", "--dump"], flags].concat())
    }

    #[track_caller]
    pub(super) fn assert_undisturbed(&self, ran: Ran) {
        let result = ran.exits(0).json();
        assert_eq!(result, undisturbed(&self.run()));
        assert_audits_clean(&self.folder, &result);
    }

    #[track_caller]
    fn assert_incomplete(&self) {
        let audit = psquad(&["audit", &self.folder, "--json"]).exits(3).json();
        assert_eq!(audit["verdict"], "incomplete");
        assert!(audit["messages"].as_u64().unwrap() > 0);
    }
}

#[test]
fn a_spawned_node_that_dies_is_started_again() {
    let recorded = Recorded::new();
    let mut run = recorded.under_way(&["--nodes", "3"]);
    let before = run.nodes.clone();
    send_signal(before[&2], Signal::KILL);
    run.until("warning: lost node 2").until_loaded();
    assert_eq!([1, 2, 3].map(|node| run.nodes[&node] == before[&node]), [true, false, true]);
    recorded.assert_undisturbed(run.finish());
}

#[test]
fn spawned_nodes_that_freeze_together_are_replaced() {
    let recorded = Recorded::new();
    let mut run = recorded.under_way(&[&SHORT_PATIENCE[..], &["--mode", "processes"]].concat());
    [1, 2, 4].iter().for_each(|node| send_signal(run.nodes[node], Signal::STOP));
    let ran = run.finish();
    assert_eq!(ran.stderr.matches("warning: lost node").count(), 2, "{}", ran.stderr);
    recorded.assert_undisturbed(ran);
}

#[test]
fn a_standing_node_that_comes_back_is_reloaded() {
    let (recorded, place) = (Recorded::new(), Reserved::new());
    let (steady, fickle) = (StandingNode::start(&[]), node_at(&place.address, &[]));
    let mut run = recorded.under_way(&["--hosts", &hosts([&steady, &fickle]), "--connect-timeout", "60"]);
    drop(fickle);
    run.until("warning: lost node 2").until("waiting for the node");
    let _back = node_at(&place.address, &[]);
    recorded.assert_undisturbed(run.finish().complains("loaded nodes=2 incarnation=2"));
}

#[test]
fn the_cells_of_a_standing_node_that_stays_away_move_to_the_others() {
    let (recorded, place) = (Recorded::new(), Reserved::new());
    let (gone, others) = (node_at(&place.address, &[]), [(); 2].map(|()| StandingNode::start(&[])));
    let hosts = format!("{},{}", gone.address, hosts(&others));
    // The long wait at the start does not hold up the recovery.
    let flags = ["--hosts", &hosts, "--start-timeout", "86400"];
    let mut run = recorded.under_way(&[&SHORT_PATIENCE[..], &flags].concat());
    drop(gone);
    recorded.assert_undisturbed(
        run.finish()
            .complains("--connect-timeout sets that); its cells move")
            .complains("loaded nodes=2 incarnation=2"),
    );
}

#[test]
fn only_the_cells_of_a_lost_host_move_and_the_summary_counts_the_hosts_that_are_left() {
    let (scratch, places) = (Scratch::new(), [Reserved::new(), Reserved::new()]);
    let (program, steady) = (gossip(&scratch, STEPS), [(); 3].map(|()| StandingNode::start(&[])));
    let [as_json, as_text] = [(&places[0], &["--json"][..]), (&places[1], &[])].map(|(place, output)| {
        let gone = node_at(&place.address, &[]);
        let hosts = hosts([&steady[0], &gone, &steady[1], &steady[2]]);
        let run = ["run", "ring:4", "--program", &program, "--hosts", &hosts, "--checkpoint-every", "40"];
        let mut run = Background::start(&[&run[..], &SHORT_PATIENCE, output].concat());
        run.until_checkpoint();
        drop(gone);
        run.finish().exits(0)
    });
    let placement = &as_json.whole_json()["placement"];
    for (cell, node) in [("1", 0), ("2", 0), ("3", 1), ("4", 2)] {
        assert_eq!(placement[cell], *steady[node].address, "{placement}");
    }
    as_text.prints("on 3 hosts");
}

#[test]
fn a_link_that_moved_cells_need_and_cannot_have_ends_the_run_at_once() {
    let (recorded, place, nowhere) = (Recorded::new(), Reserved::new(), Reserved::new());
    let gone = node_at(&place.address, &[]);
    let others = [(); 3].map(|()| StandingNode::start(&[]));
    let spare = StandingNode::start(&["--advertise", &nowhere.address]);
    let hosts = hosts([&gone].into_iter().chain(&others).chain([&spare]));
    let mut run = recorded.under_way(&[&SHORT_PATIENCE[..], &["--hosts", &hosts]].concat());
    drop(gone);
    let ran = run.finish().exits(3).complains("to node 5").complains("needed only since cells have moved");
    assert_eq!(ran.stderr.matches("going back to the checkpoint").count(), 1, "{}", ran.stderr);
    recorded.assert_undisturbed(recorded.resume(&[]).finish());
}

#[test]
fn a_signal_ends_the_wait_for_a_lost_host() {
    let (recorded, place) = (Recorded::new(), Reserved::new());
    let (steady, gone) = (StandingNode::start(&[]), node_at(&place.address, &[]));
    let mut run = recorded.under_way(&["--hosts", &hosts([&steady, &gone]), "--connect-timeout", "86400"]);
    drop(gone);
    run.until(&format!("note: waiting for the node at {}, for 86", place.address)).signal(Signal::TERM);
    run.finish().exits(3).complains("refused").complains("interrupted after step").complains("psquad resume");
    recorded.assert_undisturbed(recorded.resume(&[]).finish());
}

#[test]
fn a_run_that_loses_every_host_can_be_resumed_on_others() {
    let (recorded, places) = (Recorded::new(), [Reserved::new(), Reserved::new()]);
    let nodes = places.each_ref().map(|place| node_at(&place.address, &[]));
    let mut run = recorded.under_way(&[&SHORT_PATIENCE[..], &["--hosts", &hosts(&nodes)]].concat());
    drop(nodes);
    run.finish().exits(3).complains("error: the node at").complains("psquad resume");
    recorded.assert_incomplete();
    let others = [(); 3].map(|()| StandingNode::start(&[]));
    recorded.assert_undisturbed(recorded.resume(&["--hosts", &hosts(&others)]).finish());
}

fn resume_in_every_mode_after(signal: Signal, check: impl Fn(Ran)) {
    for (before, after) in MODES.iter().zip(MODES.iter().cycle().skip(2)) {
        let recorded = Recorded::new();
        // An inline run logs no steps, so it takes a trace that nobody reads to hold it back.
        let mut run = recorded.under_way(&[before, &["--trace"][..]].concat());
        run.signal(signal);
        check(run.finish());
        recorded.assert_incomplete();
        recorded.assert_undisturbed(recorded.resume(after).finish());
    }
}

#[test]
fn a_run_is_resumed_in_another_mode_after_ctrl_c() {
    resume_in_every_mode_after(Signal::INT, |ran| {
        ran.exits(3).complains("interrupted after step").complains("psquad resume");
    });
}

#[test]
fn a_run_is_resumed_in_another_mode_after_kill_9() {
    resume_in_every_mode_after(Signal::KILL, |ran| assert_eq!(ran.code, None));
}

#[test]
fn a_resumed_run_can_be_resumed_again_and_an_ended_one_only_tells_its_result() {
    let recorded = Recorded::new();
    recorded.under_way(&[]).signal(Signal::KILL);
    recorded.resume(&[]).until("tick step=").signal(Signal::KILL);
    recorded.assert_undisturbed(recorded.resume(&[]).finish());
    let written = || std::fs::metadata(format!("{}/steps.bin", recorded.folder)).unwrap().modified().unwrap();
    let before = written();
    recorded.assert_undisturbed(recorded.resume(&["--nodes", "2"]).finish());
    assert_eq!(written(), before);
}

#[test]
fn a_recording_in_use_is_neither_resumed_nor_overwritten() {
    let recorded = Recorded::new();
    let mut run = recorded.under_way(&["--nodes", "2"]);
    run.signal(Signal::STOP);
    recorded.resume(&[]).finish().exits(2).complains("in use");
    recorded.start("20", &[]).finish().exits(2).complains("not empty");
    run.signal(Signal::CONT);
    recorded.assert_undisturbed(run.finish());
}

#[test]
fn a_disk_that_takes_no_more_leaves_a_recording_that_can_be_read_and_resumed() {
    for mode in ["inline", "actors", "processes"] {
        let recorded = Recorded::new();
        let mut limited = Command::new("sh");
        limited
            .args(["-c", "ulimit -f 64 && exec \"$@\"", "sh", env!("CARGO_BIN_EXE_psquad")])
            .args(recorded.run());
        limited.args(["--record", &recorded.folder, "--checkpoint-every", "40", "--mode", mode]);
        Ran::from(limited.output().unwrap()).exits(3).complains(&recorded.folder).complains("psquad resume");
        recorded.assert_incomplete();
        recorded.assert_undisturbed(recorded.resume(&[]).finish());
    }
}
