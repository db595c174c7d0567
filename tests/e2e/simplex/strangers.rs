//! Connections that the run did not ask for. They come while it waits for the rogue's report.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpStream};

use psquad_proto::wire::arcs_client::ArcsClient;
use psquad_proto::wire::control_client::ControlClient;
use psquad_proto::{Incarnation, wire};
use tonic::{Code, Request};

use super::relay::{Relay, assert_delivered, in_step};
use super::rogue::{Step, dial};

/// Opens a stream that carries the step's frame once more, and checks that it is refused.
#[track_caller]
fn assert_turned_away(step: &Step<'_>, address: &str, claim: Option<(Incarnation, &str)>) {
    let frames = tokio_stream::once(step.frame(step.batch.as_ref().unwrap()));
    let request = match claim {
        Some((incarnation, token)) => incarnation.request(token, frames),
        None => Request::new(frames),
    };
    let reply = step.reactor.block_on(async { ArcsClient::new(dial(address).await).send(request).await });
    assert_eq!(reply.unwrap_err().code(), Code::PermissionDenied);
}

#[test]
fn a_stream_with_a_wrong_spent_or_missing_token_is_refused() {
    let mut relay = Relay::new();
    let ran = relay.record(
        &[],
        in_step(2, |step| {
            let (child, now) = (step.child, step.incarnation);
            for claim in [None, Some((now, "")), Some((now, "guess")), Some((now, &child.token))] {
                assert_turned_away(step, &child.address, claim);
            }
        }),
    );
    assert_delivered(&ran.exits(0).complains("refused a stream from 127.0.0.1:"), &[1, 2, 3, 4]);
    assert_eq!(relay.strangers(), ["refused-token"; 4]);
}

#[test]
fn no_token_that_a_node_knows_opens_a_stream_to_its_parent() {
    let mut relay = Relay::new();
    let parent = relay.parent.address.clone();
    let ran = relay.record(
        &[],
        in_step(2, move |step| {
            for token in [step.parents_token, &step.child.token] {
                assert_turned_away(step, &parent, Some((step.incarnation, token)));
            }
        }),
    );
    assert_delivered(&ran.exits(0).complains("wrong token"), &[1, 2, 3, 4]);
    assert_eq!(relay.strangers(), ["refused-token"; 2]);
}

#[test]
fn a_stream_of_another_run_is_refused() {
    let mut relay = Relay::new();
    let ran = relay.record(
        &[],
        in_step(2, |step| {
            let other = Incarnation { run: !step.incarnation.run, number: 1 };
            assert_turned_away(step, &step.child.address, Some((other, &step.child.token)));
        }),
    );
    assert_delivered(&ran.exits(0).complains("wrong run"), &[1, 2, 3, 4]);
    assert_eq!(relay.strangers(), ["refused-run"]);
}

#[test]
fn garbage_silence_and_a_second_coordinator_do_not_change_the_run() {
    const PREFACE: &[u8] = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n";
    let (mut relay, mut silent) = (Relay::new(), Vec::new());
    let undisturbed = relay.run(&[], |_| {}).exits(0).json();
    let ran = relay.record(&[], move |step| {
        let address = &step.child.address;
        silent.push(TcpStream::connect(address).unwrap());
        for bytes in [&b"GET / HTTP/1.1\r\n\r\n"[..], &[0xff; 4096], &[PREFACE, &[0xff; 4096]].concat()] {
            let mut connection = TcpStream::connect(address).unwrap();
            // The node may hang up first.
            _ = connection.write_all(bytes).and_then(|()| connection.shutdown(Shutdown::Write));
            _ = connection.read_to_end(&mut Vec::new());
        }
        let other = Incarnation { run: !step.incarnation.run, number: u64::MAX };
        let request = other.request("", tokio_stream::empty::<wire::Part>());
        let reply =
            step.reactor.block_on(async { ControlClient::new(dial(address).await).drive(request).await });
        assert_eq!(reply.unwrap_err().code(), Code::ResourceExhausted);
    });
    assert_eq!(ran.exits(0).json(), undisturbed);
    assert_eq!(relay.violations(), [""; 0]);
}
