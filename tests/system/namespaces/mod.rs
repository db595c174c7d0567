//! Runs on hosts with addresses of their own: behind firewalls, through a partition, and by `ssh` and Slurm.

mod lan;
mod slurm;
mod ssh;
mod users;

use std::io::{BufRead, BufReader};
use std::time::{Duration, Instant};

use lan::{COORDINATOR, Lan, address};
use serde_json::Value;

use crate::support::background::Background;
use crate::support::{Ran, Scratch, gossip, psquad};

const SAMPLE_CELLS: usize = 10;
const SAMPLE_WITHOUT_6_8: &str = "arcs:1-2,1-3,1-4,2-5,3-5,4-6,4-7,5-1,6-3,6-9,7-9,8-5,9-10,10-4";

fn inline(graph: &str) -> Value {
    psquad(&["run", graph, "--mode", "inline", "--json"]).exits(0).json()
}

/// A run that is long enough to be disturbed, and its recording.
struct LongRun {
    scratch: Scratch,
    program: String,
}

impl LongRun {
    fn new() -> Self {
        let scratch = Scratch::new();
        Self { program: gossip(&scratch, 450), scratch }
    }

    fn folder(&self) -> String {
        self.scratch.path("recording")
    }

    /// The arguments of `psquad`, but for where it runs.
    fn arguments(&self) -> Vec<String> {
        let arguments = [
            "run",
            "ring:6",
            "--program",
            &self.program,
            "--json",
            "--checkpoint-every=40",
            "--record",
            &self.folder(),
        ];
        arguments.map(str::to_owned).into()
    }

    /// Checks that it has the inline result, and a clean recording.
    #[track_caller]
    fn assert_undisturbed(&self, ran: Ran) {
        let expected = psquad(&["run", "ring:6", "--program", &self.program, "--json", "--mode=inline"]);
        assert_eq!(ran.exits(0).json(), expected.exits(0).json());
        psquad(&["audit", &self.folder()]).exits(0);
    }
}

/// Hosts behind the rules that `deploy firewall` writes with `args`.
fn walled(hosts: usize, args: &[&str]) -> Lan {
    let lan = Lan::new(hosts, &["--insecure"]);
    let rules = Scratch::new();
    psquad(&[&["deploy", "firewall", "--hosts", &lan.hosts(), "--out", &rules.path("")], args].concat())
        .exits(0);
    for host in 1..=hosts {
        // A second time, it replaces the first.
        for _ in 0..2 {
            lan.nft(host, &["--file", &rules.path(&format!("{}.nft", address(host)))]);
        }
    }
    lan
}

fn hosts_that_dropped(lan: &Lan) -> Vec<usize> {
    (1..=SAMPLE_CELLS).filter(|&host| lan.counted(host, "refused") > 0).collect()
}

#[test]
#[ignore = "needs root, network namespaces and nftables"]
fn the_sample_fires_behind_a_firewall_that_allows_only_its_arcs() {
    let lan = walled(SAMPLE_CELLS, &["sample", "--coordinator", &address(COORDINATOR)]);
    let ran = Ran::from(lan.run(&["sample", "--insecure"]).output().unwrap());
    assert_eq!(ran.exits(0).json(), inline("sample"));
    assert_eq!(hosts_that_dropped(&lan), [0; 0]);

    let mut duplex = lan.run(&["sample", "--insecure", "--program", "fssp-duplex", "--connect-timeout", "5"]);
    Ran::from(duplex.output().unwrap()).exits(3).complains("cannot dial");
    assert_eq!(hosts_that_dropped(&lan), Vec::from_iter(1..=SAMPLE_CELLS), "each has a parent to try");
}

#[test]
#[ignore = "needs root, network namespaces and nftables"]
fn a_firewall_admits_no_other_coordinator() {
    let lan = walled(SAMPLE_CELLS, &["sample", "--coordinator", &address(99)]);
    Ran::from(lan.run(&["sample", "--insecure", "--connect-timeout", "1"]).output().unwrap()).exits(3);
    assert!(hosts_that_dropped(&lan).contains(&1));
}

#[test]
#[ignore = "needs root, network namespaces and nftables"]
fn a_blocked_arc_is_named_within_30_seconds() {
    let lan = walled(SAMPLE_CELLS, &[SAMPLE_WITHOUT_6_8, "--force"]);
    let (scratch, start) = (Scratch::new(), Instant::now());
    // With a recording, so that recovery gets its chance to drag things out.
    let ran =
        Ran::from(lan.run(&["sample", "--insecure", "--record", &scratch.path("run")]).output().unwrap());
    assert!(start.elapsed() < Duration::from_secs(30), "{:?}: {ran:?}", start.elapsed());
    ran.exits(3).complains("the arc 6 -> 8");
    assert_eq!(hosts_that_dropped(&lan), [6]);
}

#[test]
#[ignore = "needs root, network namespaces and nftables"]
fn a_run_over_tls_survives_a_host_that_is_cut_off_and_comes_back() {
    const VICTIM: usize = 2;
    let (scratch, expected) = (Scratch::new(), inline("growing:6"));
    let certificates = scratch.path("certs");
    psquad(&["certs", &certificates, "--hosts", &[1, 2, 3].map(address).join(",")]).exits(0);
    let lan = Lan::new(3, &["--tls", &certificates]);
    let run = |recording: &str| {
        lan.run(&["growing:6", "--tls", &certificates, "--record", recording, "--checkpoint-every", "10"])
    };

    // An undisturbed run tells how many bytes the victim sees, so the cut can come halfway.
    lan.filter(VICTIM, 0, "counter name tally", "counter name tally");
    assert_eq!(Ran::from(run(&scratch.path("calm")).output().unwrap()).exits(0).json(), expected);
    lan.filter(VICTIM, lan.counted(VICTIM, "tally") / 2, "quota name budget drop", "quota name budget drop");

    let mut coordinator = run(&scratch.path("cut")).spawn().unwrap();
    let mut warnings = BufReader::new(coordinator.stderr.take().unwrap()).lines().map(Result::unwrap);
    let loss = warnings.next().unwrap_or_default();
    lan.filter(VICTIM, 0, "", "");
    let stderr = warnings.collect::<Vec<_>>().join("\n");
    let ran = Ran { stderr, ..coordinator.wait_with_output().unwrap().into() }.exits(0);

    assert!(loss.contains(&address(VICTIM)) && loss.contains("going back to the checkpoint"), "{loss}");
    assert!(!loss.ends_with("after step 0"), "{loss}");
    assert!(!ran.stderr.contains("its cells move"), "{}", ran.stderr);
    assert_eq!(ran.json(), expected);
    assert_eq!(
        psquad(&["audit", &scratch.path("cut"), "--json"]).exits(0).json()["messages"],
        expected["messages"]
    );
}

/// Loses one host of `ring:6` for good, behind the firewall for this number of hosts.
fn lose_a_walled_host(hosts: usize, run: &LongRun) -> Ran {
    let lan = walled(hosts, &["ring:6", "--force"]);
    let mut coordinator = lan.psquad(COORDINATOR, &[]);
    coordinator.args(run.arguments()).args(["--hosts", &lan.hosts(), "--insecure", "--connect-timeout=3"]);
    let mut coordinator = Background::of(coordinator);
    coordinator.until_checkpoint();
    lan.kill_nodes(3);
    coordinator.finish()
}

#[test]
#[ignore = "needs root, network namespaces and nftables"]
fn a_spare_takes_over_behind_the_firewall() {
    let run = LongRun::new();
    run.assert_undisturbed(lose_a_walled_host(7, &run).complains("its cells move"));
}

#[test]
#[ignore = "needs root, network namespaces and nftables"]
fn with_no_spare_a_loss_behind_the_firewall_ends_the_run_at_once() {
    let ran =
        lose_a_walled_host(6, &LongRun::new()).exits(3).complains("a firewall made for their first places");
    assert_eq!(ran.stderr.matches("going back to the checkpoint").count(), 1, "{}", ran.stderr);
}
