//! Hosts in network namespaces, joined by a bridge in another. The machine's own network is untouched.

use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};

use crate::support::{Ran, StandingNode, command};

/// The host that runs the coordinator. The others are numbered from 1.
pub const COORDINATOR: usize = 0;

/// Its namespaces go away with it, even if a test fails.
pub struct Lan {
    prefix: String,
    made: Vec<String>,
    nodes: Vec<StandingNode>,
    daemons: Vec<Child>,
}

impl Lan {
    /// A host for the coordinator, and others that each have a node on the default port.
    pub fn new(nodes: usize, node_args: &[&str]) -> Self {
        let mut lan = Self::bare(nodes);
        for host in 1..=nodes {
            let mut node = lan.psquad(host, &[&["node"], node_args].concat());
            lan.nodes.push(StandingNode::from_command(&mut node));
        }
        lan
    }

    /// A host for the coordinator, and others on which nothing runs yet.
    pub fn bare(hosts: usize) -> Self {
        static LANS: AtomicUsize = AtomicUsize::new(0);
        let prefix = format!("psquad-{}-{}", std::process::id(), LANS.fetch_add(1, Relaxed));
        let mut lan = Self { prefix, made: Vec::new(), nodes: Vec::new(), daemons: Vec::new() };
        let switch = lan.add_namespace("switch");
        ip(&format!("-n {switch} link add lan up type bridge mcast_snooping 0"));
        for host in 0..=hosts {
            let name = lan.add_namespace(&host.to_string());
            ip(&format!(
                "-n {switch} link add port{host} up master lan type veth peer name eth0 netns {name}"
            ));
            ip(&format!("-n {name} address add {}/24 dev eth0", address(host)));
            // With no IPv6 address a host sends nothing of its own accord, so counters stay exact.
            ip(&format!("-n {name} link set eth0 addrgenmode none"));
            ip(&format!("-n {name} link set eth0 up"));
            ip(&format!("-n {name} link set lo up"));
        }
        lan
    }

    /// The nodes, as `--hosts` takes them.
    pub fn hosts(&self) -> String {
        (1..=self.nodes.len()).map(address).collect::<Vec<_>>().join(",")
    }

    /// The coordinator's `psquad run` on all the nodes.
    pub fn run(&self, args: &[&str]) -> Command {
        self.psquad(COORDINATOR, &[&["run", "--json", "--hosts", &self.hosts()], args].concat())
    }

    /// Starts a server on a host, and waits until something listens on `port` there.
    pub fn serve(&mut self, host: usize, command: &[&str], port: Option<u16>) {
        let daemon = self.on(host).args(command).stdout(Stdio::null()).stderr(Stdio::inherit()).spawn();
        self.daemons.push(daemon.unwrap());
        if let Some(port) = port {
            eventually(&format!("{} listens", command[0]), || {
                !self
                    .on(host)
                    .args(["ss", "-Hltn", &format!("sport = {port}")])
                    .output()
                    .unwrap()
                    .stdout
                    .is_empty()
            });
        }
    }

    /// The processes of nodes on a host.
    pub fn node_processes(&self, host: usize) -> Vec<Pid> {
        self.psquad_processes(host, "node")
    }

    /// The processes on a host that run this subcommand of psquad.
    pub fn psquad_processes(&self, host: usize, subcommand: &str) -> Vec<Pid> {
        let runs_it = |process: &Pid| {
            let line = std::fs::read_to_string(format!("/proc/{}/cmdline", process.as_raw_pid()))
                .unwrap_or_default();
            let mut arguments = line.split('\0');
            arguments.next().is_some_and(|program| program.ends_with("psquad"))
                && arguments.next() == Some(subcommand)
        };
        processes_in(&format!("{}-{host}", self.prefix)).into_iter().filter(runs_it).collect()
    }

    /// Kills the one process of nodes that a host has.
    pub fn kill_nodes(&self, host: usize) {
        let [process] = self.node_processes(host)[..] else { panic!("host {host} has not just one") };
        kill_process(process, Signal::KILL).unwrap();
    }

    /// Replaces a host's firewall. Its rules may use the counter `tally` and the quota `budget`.
    pub fn filter(&self, host: usize, budget: u64, input: &str, output: &str) {
        let chain =
            |hook, rules| format!("chain {hook} {{\ntype filter hook {hook} priority 0\n{rules}\n}}\n");
        let objects = format!("counter tally {{}}\nquota budget {{ over {budget} bytes }}\n");
        let chains = chain("input", input) + &chain("output", output);
        self.nft(host, &[&format!("flush ruleset\ntable inet psquad {{\n{objects}{chains}}}")]);
    }

    /// The bytes that a host's rules have counted in a counter.
    pub fn counted(&self, host: usize, counter: &str) -> u64 {
        let listing = self.nft(host, &["--json", &format!("list counter inet psquad {counter}")]).json();
        listing["nftables"][1]["counter"]["bytes"].as_u64().unwrap()
    }

    pub fn nft(&self, host: usize, args: &[&str]) -> Ran {
        Ran::from(self.on(host).arg("nft").args(args).output().unwrap()).exits(0)
    }

    pub fn psquad(&self, host: usize, args: &[&str]) -> Command {
        let (plain, mut inside) = (command(args), self.on(host));
        inside.arg(plain.get_program()).args(args);
        plain.get_envs().for_each(|(unwanted, _)| _ = inside.env_remove(unwanted));
        inside
    }

    /// `ip` becomes the program that follows, so the child's ID is that program's.
    pub fn on(&self, host: usize) -> Command {
        let mut ip = Command::new("ip");
        ip.args(["netns", "exec", &format!("{}-{host}", self.prefix)]);
        ip.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        ip
    }

    fn add_namespace(&mut self, suffix: &str) -> String {
        let name = format!("{}-{suffix}", self.prefix);
        ip(&format!("netns add {name}"));
        self.made.push(name.clone());
        name
    }
}

impl Drop for Lan {
    fn drop(&mut self) {
        self.nodes.clear();
        for daemon in &mut self.daemons {
            _ = daemon.kill();
            _ = daemon.wait();
        }
        for name in &self.made {
            // What the daemons have started. Nothing else is in these namespaces.
            for process in processes_in(name) {
                _ = kill_process(process, Signal::KILL);
            }
            _ = Command::new("ip").args(["netns", "delete", name]).status();
        }
    }
}

fn processes_in(namespace: &str) -> Vec<Pid> {
    let listed = Ran::from(Command::new("ip").args(["netns", "pids", namespace]).output().unwrap());
    listed.stdout.lines().filter_map(|line| Pid::from_raw(line.parse().unwrap())).collect()
}

/// Polls until something is so.
#[track_caller]
pub fn eventually(what: &str, mut is_so: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(120);
    while !is_so() {
        assert!(Instant::now() < deadline, "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(100));
    }
}

/// A host's address, which means something only inside these namespaces.
pub fn address(host: usize) -> String {
    format!("10.77.0.{}", 100 + host)
}

#[track_caller]
fn ip(args: &str) {
    Ran::from(Command::new("ip").args(args.split(' ')).output().expect("iproute2 is installed")).exits(0);
}
