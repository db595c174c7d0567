//! `psquad certs`, and `psquad health` with and without them.

use std::fs;

use crate::support::{Scratch, StandingNode, command, psquad};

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
    psquad(&["health", "local host"]).exits(2).complains("HOST:PORT");
}

#[test]
fn certificates_are_never_replaced() {
    let scratch = Scratch::new();
    let folder = scratch.path("certs");
    psquad(&["certs", &folder, "--hosts", "not a host"])
        .exits(2)
        .complains("\"not a host\" is not a host name");
    psquad(&["certs", &folder]).exits(0);
    let key = fs::read(scratch.path("certs/node.key")).unwrap();
    psquad(&["certs", &folder]).exits(2).complains("already exists");
    assert_eq!(fs::read(scratch.path("certs/node.key")).unwrap(), key);
}

#[test]
fn a_run_makes_certificates_for_the_nodes_that_await_them() {
    let scratch = Scratch::new();
    let (own, shared) = (scratch.path("own/set"), scratch.path("shared/set"));
    // It holds a port on which the node may listen too.
    let place = tokio::net::TcpSocket::new_v4().unwrap();
    place.set_reuseaddr(true).unwrap();
    place.bind(([127, 0, 0, 1], 0).into()).unwrap();
    let address = place.local_addr().unwrap().to_string();
    let child = command(&["node", "--listen", &address, "--tls", &shared, "--await-tls"]).spawn().unwrap();
    let node = StandingNode { child, address };

    // The second run finds the certificates that the node has loaded.
    for _ in 0..2 {
        let flags = ["--hosts", &node.address, "--tls", &own, "--share-tls", &shared, "--start-timeout=60"];
        psquad(&[&["run", "ring:3"][..], &flags].concat()).exits(0);
    }
    let mut files: Vec<_> = fs::read_dir(&shared).unwrap().map(|file| file.unwrap().file_name()).collect();
    files.sort();
    assert_eq!(files, ["ca.pem", "node.key", "node.pem"]);
}
