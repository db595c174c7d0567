//! `--slurm`, with a real controller and two real compute nodes.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::Command;

use rustix::process::{Pid, Signal, kill_process};

use super::lan::{COORDINATOR, Lan, address, eventually};
use super::{LongRun, inline};
use crate::support::background::Background;
use crate::support::{Ran, Scratch, shell};

/// The names `n1` and `n2` are known only to Slurm.
struct Cluster {
    lan: Lan,
    configuration: String,
    _files: Scratch,
}

impl Cluster {
    fn new() -> Self {
        let files = Scratch::new();
        let folder = files.path("");
        fs::set_permissions(&folder, fs::Permissions::from_mode(0o755)).unwrap();
        let setup = "mkdir state n1 n2 && mungekey --create --keyfile=munge.key && hostname -s";
        let hostname = shell(&files, setup).exits(0).stdout.trim().to_owned();
        let [controller, n1, n2] = [COORDINATOR, 1, 2].map(address);
        files.write("cgroup.conf", "CgroupPlugin=cgroup/v1\n");
        let configuration = files.write(
            "slurm.conf",
            format!(
                "ClusterName=test\nSlurmctldHost={hostname}({controller})\nSlurmUser=root\n\
                 AuthInfo=socket={folder}munge.socket\nStateSaveLocation={folder}state\nSlurmdSpoolDir={folder}%n\n\
                 SlurmctldPidFile={folder}controller.pid\nSlurmdPidFile={folder}%n.pid\nMailProg=/bin/true\n\
                 SlurmctldDebug=error\nSlurmdDebug=error\nProctrackType=proctrack/linuxproc\nTaskPlugin=task/none\n\
                 SelectType=select/cons_tres\nSelectTypeParameters=CR_CPU\nSlurmdParameters=config_overrides\n\
                 NodeName=n1 NodeAddr={n1} CPUs=2\nNodeName=n2 NodeAddr={n2} CPUs=2\n\
                 PartitionName=all Nodes=ALL Default=YES\n"
            ),
        );

        let mut lan = Lan::bare(2);
        let munge_files =
            [("socket", "socket"), ("key-file", "key"), ("pid-file", "pid"), ("seed-file", "seed")];
        let flags = munge_files.map(|(flag, extension)| format!("--{flag}={folder}munge.{extension}"));
        let flags = flags.each_ref().map(String::as_str);
        lan.serve(COORDINATOR, &[&["munged", "--foreground", "--force"][..], &flags].concat(), None);
        eventually("munged listens", || Path::new(&files.path("munge.socket")).exists());
        lan.serve(COORDINATOR, &["slurmctld", "-D", "-f", &configuration], Some(6817));
        for (host, name) in [(1, "n1"), (2, "n2")] {
            lan.serve(host, &["slurmd", "-D", "-N", name, "-f", &configuration], Some(6818));
        }
        Self { lan, configuration, _files: files }
    }

    /// psquad in an allocation of three tasks on both machines. It waits until they are free.
    fn salloc(&self) -> Command {
        let mut salloc = self.lan.on(COORDINATOR);
        salloc.env("SLURM_CONF", &self.configuration).args(["timeout", "--foreground", "300"]);
        salloc.args(["salloc", "--quiet", "--nodes=2", "--ntasks=3", env!("CARGO_BIN_EXE_psquad")]);
        salloc
    }

    fn run(&self, arguments: &[&str]) -> Ran {
        self.salloc().args(arguments).arg("--slurm").output().unwrap().into()
    }

    fn under_way(&self, run: &LongRun) -> Background {
        let mut command = self.salloc();
        command.args(run.arguments()).arg("--slurm");
        let mut coordinator = Background::of(command);
        coordinator.until_checkpoint();
        coordinator
    }

    fn coordinator(&self) -> Pid {
        let [process] = self.lan.psquad_processes(COORDINATOR, "run")[..] else {
            panic!("there is not just one")
        };
        process
    }
}

/// In one test, since the cluster takes a while to start.
#[test]
#[ignore = "needs root, network namespaces and Slurm"]
fn a_run_uses_its_allocation_and_outlives_a_node_and_its_coordinator() {
    let cluster = Cluster::new();
    assert_eq!(cluster.run(&["run", "sample", "--json"]).exits(0).json(), inline("sample"));
    cluster.run(&["run", "sample"]).exits(0).prints("in 3 nodes on 2 hosts");
    cluster
        .run(&["run", "sample", "--remote-psquad=/missing"])
        .exits(3)
        .complains("it cannot run `/missing`");

    let run = LongRun::new();
    let mut coordinator = cluster.under_way(&run);
    cluster.lan.kill_nodes(2);
    coordinator.until("on n2)").until("loaded nodes=3");
    run.assert_undisturbed(coordinator.finish());

    let run = LongRun::new();
    let mut coordinator = cluster.under_way(&run);
    kill_process(cluster.coordinator(), Signal::KILL).unwrap();
    coordinator.finish();
    eventually("the nodes end", || [1, 2].iter().all(|&host| cluster.lan.node_processes(host).is_empty()));
    run.assert_undisturbed(cluster.run(&["resume", &run.folder(), "--json"]));
}
