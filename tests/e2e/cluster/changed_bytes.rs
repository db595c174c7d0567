//! A link that changes a byte. The run recovers or names the link, and never gives another result.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;

use super::{Reserved, assert_audits_clean, node_at, undisturbed};
use crate::support::{Scratch, StandingNode, psquad};

const PROGRAM: &str = "start S\ngeneral go\nS go ->min S down(got(123456789))\n";
/// The number 123456789 in a table of symbols.
const IN_A_TABLE: &[u8] = &[0xa8, 0xd1, 0xf9, 0xd6, 0x03];
/// That number in the program's text, which a node is sent.
const IN_THE_TEXT: &[u8] = b"123456789";

/// Relays connections to `target`, and changes one bit the first time that `pattern` passes. Gives its address.
fn faulty_link(target: &str, pattern: &'static [u8]) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    let target = target.to_owned();
    let has_struck = Arc::new(AtomicBool::new(false));
    thread::spawn(move || {
        for near in listener.incoming().map(Result::unwrap) {
            let far = TcpStream::connect(&target).unwrap();
            for (from, to) in [(near.try_clone().unwrap(), far.try_clone().unwrap()), (far, near)] {
                let has_struck = Arc::clone(&has_struck);
                thread::spawn(move || relay(from, to, pattern, &has_struck));
            }
        }
    });
    address
}

fn relay(mut from: TcpStream, mut to: TcpStream, pattern: &[u8], has_struck: &AtomicBool) {
    let mut buffer = vec![0; 1 << 16];
    while let Ok(length @ 1..) = from.read(&mut buffer) {
        let bytes = &mut buffer[..length];
        if let Some(at) = bytes.windows(pattern.len()).position(|window| window == pattern)
            && !has_struck.swap(true, Relaxed)
        {
            bytes[at] ^= 8;
        }
        if to.write_all(bytes).is_err() {
            break;
        }
    }
    _ = to.shutdown(Shutdown::Both);
}

/// `start_second` starts the node of cell 2 behind a faulty link, and gives its address for `--hosts`.
#[track_caller]
fn assert_is_a_loss(start_second: impl Fn(&Reserved) -> (StandingNode, String), link: &str) {
    let scratch = Scratch::new();
    let program = scratch.write("one.psys", PROGRAM);
    let folder = scratch.path("run");
    let run = ["run", "ring:2", "--program", &program, "--json", "--dump"];
    let run_on_nodes = |flags: &[&str]| {
        let first = StandingNode::start(&[]);
        let (_second, address) = start_second(&Reserved::new());
        let hosts = format!("{},{address}", first.address);
        psquad(&[&run[..], &["--hosts", &hosts], flags].concat())
    };
    run_on_nodes(&[]).exits(3).complains(&format!("error: {link}")).complains("changed on its way");

    let result = run_on_nodes(&["--record", &folder]).exits(0).complains(&format!("lost {link}")).json();
    assert_eq!(result, undisturbed(&run));
    assert_audits_clean(&folder, &result);
}

fn behind_its_control_link(place: &Reserved, pattern: &'static [u8]) -> (StandingNode, String) {
    (node_at(&place.address, &["--advertise", &place.address]), faulty_link(&place.address, pattern))
}

#[test]
fn a_changed_message_is_a_loss() {
    let behind_its_arc = |place: &Reserved| {
        let link = faulty_link(&place.address, IN_A_TABLE);
        (node_at(&place.address, &["--advertise", &link]), place.address.clone())
    };
    assert_is_a_loss(behind_its_arc, "the arc 1 -> 2, from node 1");
}

#[test]
fn a_changed_command_is_a_loss() {
    assert_is_a_loss(
        |place| behind_its_control_link(place, IN_THE_TEXT),
        "the link from the coordinator to node 2",
    );
}

#[test]
fn a_changed_answer_is_a_loss() {
    assert_is_a_loss(|place| behind_its_control_link(place, IN_A_TABLE), "node 2");
}
