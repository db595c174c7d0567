//! `--ssh`, with a real `sshd` on each of three hosts.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::Command;

use rustix::process::Signal;

use super::lan::{COORDINATOR, Lan, address, eventually};
use super::{LongRun, inline};
use crate::support::background::Background;
use crate::support::{Ran, Scratch, shell};

const HOSTS: [usize; 3] = [1, 2, 3];

/// Hosts that the user's configuration calls `a`, `b` and `c`. `locked` is `a` without the key, and
/// `unknown` is `a` without its host key.
struct Lab {
    lan: Lan,
    files: Scratch,
}

impl Lab {
    fn new() -> Self {
        let files = Scratch::new();
        let folder = files.path("");
        let keys = "for key in host user; do ssh-keygen -q -t ed25519 -N '' -f $key; done";
        shell(&files, &format!("mkdir -p /run/sshd bin && {keys} && echo \"* $(cat host.pub)\" >known"))
            .exits(0);
        let binaries = Path::new(env!("CARGO_BIN_EXE_psquad")).parent().unwrap().display();
        let server = files.write(
            "sshd_config",
            format!(
                "HostKey {folder}host\nAuthorizedKeysFile {folder}user.pub\nStrictModes no\nPidFile none\n\
                 LogLevel ERROR\nPermitRootLogin yes\nSetEnv PATH={binaries}:/usr/bin:/bin\n"
            ),
        );
        let [a, b, c] = HOSTS.map(address);
        files.write(
            "config",
            format!(
                "Host a locked unknown\nHostName {a}\nHost b\nHostName {b}\nHost c\nHostName {c}\n\
                 Host locked\nPubkeyAuthentication no\nHost unknown\nUserKnownHostsFile /dev/null\n\
                 Host *\nIdentityFile {folder}user\nIdentitiesOnly yes\nUserKnownHostsFile {folder}known\nRequestTTY force\n"
            ),
        );
        let mut lab = Self { lan: Lan::bare(HOSTS.len()), files };
        // `ssh` looks for its configuration in the real home folder, whatever the environment says.
        lab.script("bin/ssh", &format!("exec /usr/bin/ssh -F {folder}config \"$@\""));
        for host in HOSTS {
            lab.lan.serve(host, &["/usr/sbin/sshd", "-D", "-e", "-f", &server], Some(22));
        }
        lab
    }

    fn script(&self, name: &str, text: &str) -> String {
        let path = self.files.write(name, format!("#!/bin/sh\n{text}\n"));
        fs::set_permissions(&path, fs::Permissions::from_mode(0o755)).unwrap();
        path
    }

    fn psquad(&self, arguments: &[&str]) -> Command {
        let mut command = self.lan.psquad(COORDINATOR, arguments);
        command.env("PATH", format!("{}:{}", self.files.path("bin"), std::env::var("PATH").unwrap()));
        command
    }

    fn run(&self, arguments: &[&str]) -> Ran {
        self.psquad(&[&["run"], arguments].concat()).output().unwrap().into()
    }

    fn under_way(&self, run: &LongRun, flags: &[&str]) -> Background {
        let mut command = self.psquad(&[]);
        command.args(run.arguments()).args(["--ssh", "a,a,b,b,c,c"]).args(flags);
        let mut coordinator = Background::of(command);
        coordinator.until_checkpoint();
        coordinator
    }

    fn has_no_nodes(&self) -> bool {
        HOSTS.iter().all(|&host| self.lan.node_processes(host).is_empty())
    }
}

/// How many nodes each host has in a run's result.
fn nodes_by_host(ran: &Ran) -> [usize; 3] {
    let result = ran.whole_json();
    let mut nodes: Vec<&str> =
        result["placement"].as_object().unwrap().values().filter_map(|node| node.as_str()).collect();
    nodes.sort_unstable();
    nodes.dedup();
    HOSTS.map(|host| nodes.iter().filter(|node| node.starts_with(&address(host))).count())
}

#[test]
#[ignore = "needs root, network namespaces and OpenSSH"]
fn one_command_runs_on_three_hosts() {
    let lab = Lab::new();
    let ran = lab.run(&["sample", "--ssh", "a,b,c", "--json"]).exits(0);
    assert_eq!(ran.json(), inline("sample"));
    let cores = std::thread::available_parallelism().unwrap().get();
    assert_eq!(nodes_by_host(&ran), [4, 3, 3].map(|share| cores.min(share)));
    eventually("the nodes end", || lab.has_no_nodes());

    let hostfile = lab.files.write("hosts", "# The lab\r\na slots=3\r\nroot@b slots=1\r\n");
    let binary = lab.script("my psquad's", "echo Welcome; exec psquad \"$@\"");
    let ran = lab.run(&["sample", "--ssh", &format!("@{hostfile}"), "--remote-psquad", &binary]);
    ran.exits(0).prints("in step 53").prints("in 4 nodes on 2 hosts");
}

#[test]
#[ignore = "needs root, network namespaces and OpenSSH"]
fn a_host_that_cannot_serve_is_named_at_once_with_the_cure() {
    let lab = Lab::new();
    // The wait is so long that only an answer at once passes.
    let refused = |flags: &[&str]| lab.run(&[&["sample", "--start-timeout=86400"], flags].concat()).exits(3);
    refused(&["--ssh=b,locked"])
        .complains("the host locked: it wants a password")
        .complains("ssh-copy-id locked");
    refused(&["--ssh=b,unknown"]).complains("the host unknown: ").complains("run `ssh unknown` once");
    refused(&["--ssh=a", "--remote-psquad=missing"])
        .complains("the host a: it cannot run `missing`; install psquad");
    let other = lab.script("other", "echo psquad 0.1.0; [ $1 = --version ]");
    let both = format!("the host a: it is psquad 0.1.0, and this is psquad {}", env!("CARGO_PKG_VERSION"));
    refused(&["--ssh=a", "--remote-psquad", &other]).complains(&both);
    eventually("the nodes end", || lab.has_no_nodes());
}

#[test]
#[ignore = "needs root, network namespaces and OpenSSH"]
fn a_killed_node_is_started_again() {
    let (lab, run) = (Lab::new(), LongRun::new());
    let mut coordinator = lab.under_way(&run, &[]);
    let untouched = lab.lan.node_processes(1);
    lab.lan.kill_nodes(2);
    coordinator.until("on b)").until_loaded();
    assert_eq!(lab.lan.node_processes(1), untouched);
    let ran = coordinator.finish();
    assert_eq!(nodes_by_host(&ran), [2, 2, 2]);
    run.assert_undisturbed(ran);
}

#[test]
#[ignore = "needs root, network namespaces, nftables and OpenSSH"]
fn a_host_that_is_cut_off_ends_its_nodes_and_the_run_goes_on_without_it() {
    let (lab, run) = (Lab::new(), LongRun::new());
    let mut coordinator = lab.under_way(&run, &["--connect-timeout=4"]);
    lab.lan.filter(3, 0, "drop", "drop");
    let ran = coordinator.finish().complains("the host c: ").complains("its cells move");
    assert_eq!(nodes_by_host(&ran), [2, 2, 0]);
    run.assert_undisturbed(ran);
    eventually("the nodes end", || lab.has_no_nodes());
}

#[test]
#[ignore = "needs root, network namespaces and OpenSSH"]
fn the_nodes_end_with_a_killed_coordinator_and_the_run_is_resumed() {
    let (lab, run) = (Lab::new(), LongRun::new());
    // The nodes would bear silence for longer than the test waits.
    let mut coordinator = lab.under_way(&run, &["--connect-timeout=600"]);
    let [node] = lab.lan.node_processes(1)[..] else { panic!("a host has one process") };
    let arguments = fs::read_to_string(format!("/proc/{}/cmdline", node.as_raw_pid())).unwrap();
    assert_eq!(arguments, "psquad\0node\0--spawned\0", "no secret is on the command line");
    coordinator.signal(Signal::KILL);
    coordinator.finish();
    eventually("the nodes end", || lab.has_no_nodes());
    run.assert_undisturbed(
        lab.psquad(&["resume", &run.folder(), "--json", "--ssh=c,a"]).output().unwrap().into(),
    );
}
