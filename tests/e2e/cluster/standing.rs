//! Nodes that are started by hand, and serve one run after another.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Shutdown, TcpStream};

use psquad_digraph::SplitMix64;
use psquad_proto::wire::arcs_client::ArcsClient;
use psquad_proto::wire::control_client::ControlClient;
use psquad_proto::{Incarnation, Joiner, parts, wire};
use tokio_stream::StreamExt;
use tonic::transport::Endpoint;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_client::HealthClient;

use super::{Reserved, assert_is_the_sample, block_on, hosts, node_at, port, sample_on, undisturbed};
use crate::support::background::Background;
use crate::support::{Scratch, StandingNode, command, psquad};

#[test]
fn nodes_serve_one_run_after_another_however_each_ends() {
    let (nodes, scratch) = ([(); 3].map(|()| StandingNode::start(&[])), Scratch::new());
    let (hosts, doomed) =
        (hosts(&nodes), scratch.write("doomed.psys", "start S\neach t(0)\nS t(K) ->min S t(1/K)"));
    assert_is_the_sample(sample_on(&hosts, &[]));
    sample_on(&hosts, &["--program", &doomed]).exits(2).complains("division by zero");
    let endless = super::endless(&scratch);
    Background::start(&["run", "sample", "--program", &endless, "--hosts", &hosts]).until_loaded();
    // It has fewer cells than there are hosts.
    let small = ["run", "ring:2", "--json"];
    assert_eq!(psquad(&[&small[..], &["--hosts", &hosts]].concat()).exits(0).json(), undisturbed(&small));
    assert_is_the_sample(sample_on(&hosts, &[]));
}

#[test]
fn a_node_logs_a_line_when_it_is_loaded_refuses_something_or_ends_a_run() {
    let mut child = command(&["node", "--listen", "127.0.0.1:0"]).spawn().unwrap();
    let mut log = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    let announced = BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    let node = StandingNode { child, address: announced.replace("listening on ", "") };
    let mut expect = |parts: &[&str]| {
        let line = log.next().unwrap();
        assert!(parts.iter().all(|part| line.contains(part)), "{line}");
    };
    sample_on(&node.address, &[]).exits(0);
    expect(&["loaded 10 cells of \"fssp\" after step 0, as node 1 of run "]);
    expect(&["ended run ", "step 53: the coordinator hung up"]);
    block_on(async {
        let mut client = ArcsClient::connect(format!("http://{}", node.address)).await.unwrap();
        client.send(tokio_stream::empty()).await.unwrap_err();
    });
    expect(&["refused a stream from 127.0.0.1:", "the node has no run"]);
}

#[test]
fn a_node_answers_the_health_check() {
    let node = StandingNode::start(&[]);
    let status = block_on(async {
        let channel = Endpoint::new(format!("http://{}", node.address)).unwrap().connect().await.unwrap();
        let request = tonic_health::pb::HealthCheckRequest::default();
        HealthClient::new(channel).check(request).await.unwrap().into_inner().status()
    });
    assert_eq!(status, ServingStatus::Serving);
}

#[test]
fn a_node_may_start_after_the_coordinator() {
    let (early, late) = (StandingNode::start(&[]), Reserved::new());
    let hosts = format!("{},{}", early.address, late.address);
    let mut run =
        Background::start(&["run", "sample", "--json", "--hosts", &hosts, "--connect-timeout", "60"]);
    run.until(&format!("note: waiting for the node at {}", late.address));
    let _late = node_at(&late.address, &[]);
    assert_is_the_sample(run.finish());
}

#[test]
fn host_names_and_ipv6_work() {
    let (named, six) = (node_at("localhost:0", &[]), node_at("[::1]:0", &[]));
    assert!(six.address.starts_with("[::1]:"), "{}", six.address);
    assert_is_the_sample(sample_on(&format!("localhost:{},{}", port(&named), six.address), &[]));
}

#[test]
fn other_nodes_dial_the_advertised_address() {
    let (plain, own, dead) = (StandingNode::start(&[]), Reserved::new(), Reserved::new());
    let honest = node_at(&own.address, &["--advertise", &own.address.replace("127.0.0.1", "localhost")]);
    assert_is_the_sample(sample_on(&hosts([&plain, &honest]), &[]));
    let mistaken = StandingNode::start(&["--advertise", &dead.address]);
    sample_on(&hosts([&plain, &mistaken]), &super::SHORT_PATIENCE)
        .exits(3)
        .complains("error: the arc ")
        .complains(&format!("cannot dial {}", dead.address));
}

#[test]
fn garbage_on_its_port_does_not_harm_a_node() {
    let (node, mut dice) = (StandingNode::start(&[]), SplitMix64::new(1));
    let noise: Vec<u8> = (0..100_000).map(|_| dice.below(256) as u8).collect();
    // HTTP/2's preface and empty settings, and then the head of a frame of 16 MiB.
    let preface = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\0\x04\0\0\0\0\0";
    let oversized = b"\xff\xff\xff\0\0\0\0\0\x01";
    let http = b"GET / HTTP/1.1\r\n\r\n";
    for parts in [&[&noise[..]][..], &[http], &[preface, &noise], &[preface, oversized, &noise], &[]] {
        let mut stream = TcpStream::connect(&node.address).unwrap();
        // The node may hang up at any point.
        _ = stream.write_all(&parts.concat());
        _ = stream.shutdown(Shutdown::Write);
        _ = stream.read_to_end(&mut Vec::new());
    }
    let _silent = TcpStream::connect(&node.address).unwrap();
    assert_is_the_sample(sample_on(&node.address, &[]));
}

#[test]
fn an_oversized_or_senseless_command_ends_only_its_own_stream() {
    use wire::command::Kind;
    let node = StandingNode::start(&[]);
    let oversized = wire::Part { chunk: vec![0xff; 5 << 20].into(), ..Default::default() };
    let kinds = [Some(Kind::Load(Default::default())), Some(Kind::Call(Default::default())), None];
    let senseless = kinds.into_iter().flat_map(|kind| parts(&wire::Command { kind }));
    for (number, part) in (1..).zip(senseless.chain([oversized])) {
        block_on(async {
            let mut client = ControlClient::connect(format!("http://{}", node.address)).await.unwrap();
            let commands = tokio_stream::once(part).chain(tokio_stream::pending());
            let request = Incarnation { run: 1, number }.request("", commands);
            let mut events = client.drive(request).await.unwrap().into_inner().skip(1);
            while let Some(Ok(part)) = events.next().await {
                let event: wire::Event = Joiner::default().part(part).unwrap().unwrap();
                assert!(matches!(event.kind, Some(wire::event::Kind::Broken(_))), "{event:?}");
            }
        });
    }
    assert_is_the_sample(sample_on(&node.address, &[]));
}
