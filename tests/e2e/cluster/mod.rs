//! Runs on several nodes, and all that can go wrong with them.

mod changed_bytes;
mod connecting;
mod faults;
mod input;
mod kills;
mod large;
mod launching;
mod losses;
mod modes;
#[path = "../../../psystem/tests/engine/random_programs.rs"]
mod random_programs;
mod recovery;
mod standing;
mod timeout;
mod tls;

use serde_json::Value;

use crate::support::{Ran, Scratch, StandingNode, command, gossip, psquad};

const MODES: [&[&str]; 6] = [
    &["--mode", "inline"],
    &["--threads", "3"],
    &["--mode", "actors"],
    &["--mode", "actors", "--nodes", "3"],
    &["--nodes", "2"],
    &["--mode", "processes"],
];

/// For a test that waits for a timeout while other nodes must go on answering, even on a loaded machine.
const SHORT_PATIENCE: [&str; 2] = ["--connect-timeout", "3"];

fn endless(scratch: &Scratch) -> String {
    gossip(scratch, u64::from(u32::MAX))
}

/// The result of a run that nothing disturbs.
fn undisturbed(run: &[&str]) -> Value {
    psquad(&[run, &["--mode", "inline"]].concat()).exits(0).json()
}

/// Runs something in every mode, which must all end and speak alike.
#[track_caller]
fn in_every_mode(run: &[&str]) -> Ran {
    let [inline, others @ ..] = MODES.map(|mode| psquad(&[run, &["--json", "--dump"], mode].concat()));
    for (ran, mode) in others.iter().zip(&MODES[1..]) {
        let (found, expected) =
            ((ran.code, &ran.stdout, &ran.stderr), (inline.code, &inline.stdout, &inline.stderr));
        assert_eq!(found, expected, "{mode:?}");
    }
    inline
}

fn sample_on(hosts: &str, extra: &[&str]) -> Ran {
    psquad(&[&["run", "sample", "--json", "--hosts", hosts], extra].concat())
}

#[track_caller]
fn assert_is_the_sample(ran: Ran) {
    assert_eq!(ran.exits(0).json(), undisturbed(&["run", "sample", "--json"]));
}

fn node_at(address: &str, extra: &[&str]) -> StandingNode {
    StandingNode::from_command(command(&["node", "--listen", address]).args(extra))
}

fn hosts<'a>(nodes: impl IntoIterator<Item = &'a StandingNode>) -> String {
    nodes.into_iter().map(|node| node.address.as_str()).collect::<Vec<_>>().join(",")
}

fn port(node: &StandingNode) -> &str {
    node.address.rsplit_once(':').unwrap().1
}

/// Holds a loopback port that refuses connections, so that no other test gets it. A node may still listen there.
struct Reserved {
    address: String,
    _socket: tokio::net::TcpSocket,
}

impl Reserved {
    fn new() -> Self {
        let socket = tokio::net::TcpSocket::new_v4().unwrap();
        socket.set_reuseaddr(true).unwrap();
        socket.bind(([127, 0, 0, 1], 0).into()).unwrap();
        Self { address: socket.local_addr().unwrap().to_string(), _socket: socket }
    }
}

fn block_on<T>(future: impl Future<Output = T>) -> T {
    tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap().block_on(future)
}

#[track_caller]
fn assert_audits_clean(recording: &str, result: &Value) {
    let audit = psquad(&["audit", recording, "--json"]).exits(0).json();
    assert_eq!((&audit["verdict"], &audit["messages"]), (&"clean".into(), &result["messages"]));
}
