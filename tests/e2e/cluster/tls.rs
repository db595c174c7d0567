//! Mutual TLS between the coordinator and the nodes.

use std::path::Path;
use std::{fs, thread};

use psquad_node::tls::write_certificates;

use super::{SHORT_PATIENCE, assert_is_the_sample, hosts, node_at, port, sample_on};
use crate::support::{Scratch, StandingNode, psquad};

fn certificates(scratch: &Scratch, name: &str) -> String {
    write_certificates(Path::new(&scratch.path(name)), &[]).unwrap();
    scratch.path(name)
}

/// A folder with the files of `base`, but for some that are copied from other paths.
fn altered(scratch: &Scratch, base: &str, replacements: &[(&str, String)]) -> String {
    let folder = scratch.path("altered");
    fs::create_dir(&folder).unwrap();
    for file in fs::read_dir(base).unwrap().map(Result::unwrap) {
        fs::copy(file.path(), Path::new(&folder).join(file.file_name())).unwrap();
    }
    for (name, source) in replacements {
        fs::copy(source, Path::new(&folder).join(name)).unwrap();
    }
    folder
}

#[test]
fn standing_and_spawned_nodes_work_over_tls() {
    let scratch = Scratch::new();
    let tls = ["--tls", &certificates(&scratch, "ours")];
    let nodes = [StandingNode::start(&tls), node_at("[::1]:0", &tls), StandingNode::start(&tls)];
    assert_is_the_sample(sample_on(&format!("{},localhost:{}", hosts(&nodes[..2]), port(&nodes[2])), &tls));
    assert_is_the_sample(psquad(&[&["run", "sample", "--json", "--nodes", "3"], &tls[..]].concat()));
}

#[test]
fn a_nodes_certificate_cannot_act_as_the_coordinator() {
    let scratch = Scratch::new();
    let ours = certificates(&scratch, "ours");
    let files =
        [("coordinator.pem", format!("{ours}/node.pem")), ("coordinator.key", format!("{ours}/node.key"))];
    let node = StandingNode::start(&["--tls", &ours]);
    sample_on(&node.address, &["--tls", &altered(&scratch, &ours, &files)])
        .exits(3)
        .complains(&node.address)
        .complains("only the coordinator's certificate");
}

/// In one test, so that their timeouts pass side by side.
#[test]
fn a_wrong_certificate_or_none_is_refused_by_either_side() {
    let scratch = Scratch::new();
    let (ours, theirs) = (certificates(&scratch, "ours"), certificates(&scratch, "theirs"));
    let trusting = altered(&scratch, &theirs, &[("ca.pem", format!("{ours}/ca.pem"))]);
    let (secure, plain) = (StandingNode::start(&["--tls", &ours]), StandingNode::start(&[]));
    let cases: [(&StandingNode, &[&str], &str); 4] = [
        (&secure, &["--tls", &theirs], "the certificates do not match"),
        (&secure, &["--tls", &trusting], "certificate"),
        (&secure, &[], "wants --tls"),
        (&plain, &["--tls", &ours], "does not speak TLS"),
    ];
    thread::scope(|scope| {
        for (node, flags, cause) in cases {
            scope.spawn(move || {
                let ran = sample_on(&node.address, &[flags, &SHORT_PATIENCE].concat());
                ran.exits(3).complains(&node.address).complains(cause);
            });
        }
    });
    assert_is_the_sample(sample_on(&secure.address, &["--tls", &ours]));
}
