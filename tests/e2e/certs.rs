//! `psquad certs`, and `psquad health` with and without them.

use crate::support::{Scratch, StandingNode, psquad};

#[test]
fn a_node_with_certificates_answers_its_own_cluster_only() {
    let scratch = Scratch::new();
    let (ours, theirs) = (scratch.path("ours"), scratch.path("theirs"));
    psquad(&["certs", &ours, "--hosts", "a.example, b:7000"]).exits(0).prints("loopback, a.example, b:7000");
    psquad(&["certs", &theirs]).exits(0);

    let node = StandingNode::start(&["--tls", &ours]);
    psquad(&["health", &node.address, "--tls", &ours]).exits(0).prints("is serving");
    psquad(&["health", &node.address, "--tls", &theirs]).exits(1).prints("UnknownIssuer");
    psquad(&["health", &node.address]).exits(1).prints("is not serving");
}

#[test]
fn a_port_that_hangs_up_is_not_serving() {
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    std::thread::spawn(move || listener.incoming().for_each(drop));
    psquad(&["health", &address]).exits(1).prints("is not serving");
    psquad(&["health", "localhost"]).exits(2).complains("HOST:PORT");
}

#[test]
fn certificates_are_never_replaced() {
    let scratch = Scratch::new();
    let folder = scratch.path("certs");
    psquad(&["certs", &folder, "--hosts", "not a host"])
        .exits(2)
        .complains("\"not a host\" is not a host name");
    psquad(&["certs", &folder]).exits(0);
    let key = std::fs::read(scratch.path("certs/node.key")).unwrap();
    psquad(&["certs", &folder]).exits(2).complains("already exists");
    assert_eq!(std::fs::read(scratch.path("certs/node.key")).unwrap(), key);
}
