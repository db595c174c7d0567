//! Hosts that cannot be used. Each message names the address and the cause.

use std::io::Write;
use std::net::TcpListener;
use std::thread;

use psquad_proto::wire::control_server::{Control, ControlServer};
use psquad_proto::{VERSION, wire};
use tonic::service::Routes;
use tonic::transport::server::{Server, TcpIncoming};
use tonic::{Request, Response, Status, Streaming};

use super::{Reserved, SHORT_PATIENCE, block_on, endless, port, sample_on};
use crate::support::background::Background;
use crate::support::{Scratch, StandingNode, psquad};

fn listen() -> (TcpListener, String) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    (listener, address)
}

fn serve(routes: Routes) -> String {
    let (listener, address) = listen();
    listener.set_nonblocking(true).unwrap();
    thread::spawn(|| {
        block_on(async {
            let incoming = TcpIncoming::from(tokio::net::TcpListener::from_std(listener).unwrap());
            Server::builder().add_routes(routes).serve_with_incoming(incoming).await.unwrap();
        })
    });
    address
}

struct LaterVersion;

#[tonic::async_trait]
impl Control for LaterVersion {
    type DriveStream = tokio_stream::Once<Result<wire::Part, Status>>;

    async fn drive(&self, _: Request<Streaming<wire::Part>>) -> Result<Response<Self::DriveStream>, Status> {
        let hello = wire::Hello { version: "99.0.1".into(), ..Default::default() };
        Ok(Response::new(tokio_stream::once(Ok(wire::Part { hello: Some(hello), ..Default::default() }))))
    }
}

#[test]
fn a_node_of_another_version_is_refused_with_both_versions_named() {
    let address = serve(Routes::new(ControlServer::new(LaterVersion)));
    sample_on(&address, &[])
        .exits(3)
        .complains(&address)
        .complains("psquad 99.0.1")
        .complains(&format!("this is psquad {VERSION}"));
}

#[test]
fn another_grpc_server_is_told_from_a_node() {
    let address = serve(Routes::default());
    sample_on(&address, &[]).exits(3).complains(&address).complains("not a psquad node");
}

/// In one test, so that their timeouts pass side by side.
#[test]
fn a_host_that_is_unreachable_silent_foreign_or_busy_is_given_up_in_time() {
    let (closed, (_never_accepting, silent), (talker, foreign)) = (Reserved::new(), listen(), listen());
    thread::spawn(move || {
        talker.incoming().for_each(|stream| _ = stream.unwrap().write_all(b"220 mail ready\r\n"))
    });
    let (scratch, busy) = (Scratch::new(), StandingNode::start(&[]));
    let mut owner =
        Background::start(&["run", "ring:2", "--program", &endless(&scratch), "--hosts", &busy.address]);
    owner.until_loaded();
    let cases = [
        (&closed.address, "refused"),
        (&silent, "does not answer"),
        (&foreign, "does not answer as a psquad node"),
        (&busy.address, "busy with another run"),
    ];
    thread::scope(|scope| {
        for (address, cause) in cases {
            scope.spawn(move || {
                let ran = sample_on(address, &SHORT_PATIENCE).exits(3);
                ran.complains(address).complains(cause).complains("tried for 3s");
            });
        }
    });
    drop(busy);
    // The second coordinator had not taken the node from it.
    owner.finish().exits(3).complains("the connection broke");
}

#[test]
fn a_malformed_or_repeated_address_is_bad_input() {
    for address in ["local host", "::1:7000", "http://localhost:7000", "localhost:70000", ":7000"] {
        sample_on(address, &[]).exits(2).complains(address).complains("expected HOST or HOST:PORT");
    }
    let closed = Reserved::new();
    sample_on(&format!("{0},{0}", closed.address), &[]).exits(2).complains("named twice");
}

#[test]
fn nothing_listens_beyond_loopback_without_a_flag() {
    // No machine has this address, which is set aside for documentation.
    let listen = ["node", "--listen", "203.0.113.1:0"];
    psquad(&listen).exits(2).complains("beyond loopback").complains("--tls").complains("--insecure");
    psquad(&[&listen[..], &["--insecure"]].concat()).exits(2).complains("cannot listen on 203.0.113.1:0");
}

#[test]
fn nothing_dials_beyond_loopback_without_a_flag() {
    // The unspecified address is not loopback, and yet leads only to this test's own node.
    let (node, own) = (StandingNode::start(&[]), Reserved::new());
    let beyond = format!("0.0.0.0:{}", port(&node));
    sample_on(&beyond, &[]).exits(2).complains(&beyond).complains("beyond loopback");
    sample_on(&beyond, &["--insecure"]).exits(0);
    // Nor can a coordinator make a node do it.
    let other = super::node_at(&own.address, &["--advertise", &own.address.replace("127.0.0.1", "0.0.0.0")]);
    let flags = [&SHORT_PATIENCE[..], &["--insecure"]].concat();
    sample_on(&super::hosts([&node, &other]), &flags).exits(3).complains("beyond loopback");
}

#[test]
fn a_node_that_a_run_has_started_serves_nobody_else() {
    let scratch = Scratch::new();
    let mut owner = Background::start(&["run", "ring:2", "--program", &endless(&scratch), "--nodes", "2"]);
    let address = owner.rest_of_line("address=");
    sample_on(&address, &SHORT_PATIENCE).exits(3).complains("it serves only the run that started it");
}

#[test]
fn the_wait_at_the_start_has_a_flag_of_its_own() {
    let closed = Reserved::new();
    let flags = ["--start-timeout", "1", "--connect-timeout", "86400"];
    sample_on(&closed.address, &flags).exits(3).complains("tried for 1s; --start-timeout sets that");
}
