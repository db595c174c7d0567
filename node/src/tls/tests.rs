use std::fs;
use std::net::SocketAddr;

use tonic::service::InterceptorLayer;
use tonic::transport::server::TcpIncoming;
use tonic::transport::{Endpoint, Server};
use tonic::{Request, Status};
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_client::HealthClient;

use super::*;

fn issue(hosts: &[&str]) -> Result<Certificates, TlsError> {
    Certificates::issue(&hosts.iter().map(ToString::to_string).collect::<Vec<_>>())
}

/// A server that, like a node's control service, answers the coordinator only.
fn serve(node: Credentials) -> SocketAddr {
    let incoming = TcpIncoming::bind(([127, 0, 0, 1], 0).into()).unwrap();
    let address = incoming.local_addr().unwrap();
    let server = Server::builder().tls_config(node.server_config()).unwrap();
    let only_coordinator = move |request: Request<()>| match request.peer_certs() {
        Some(certs) if node.is_coordinator(&certs) => Ok(request),
        _ => Err(Status::permission_denied("not the coordinator")),
    };
    let (_, health) = tonic_health::server::health_reporter();
    let router = server.layer(InterceptorLayer::new(only_coordinator)).add_service(health);
    tokio::spawn(router.serve_with_incoming(incoming));
    address
}

#[derive(Debug, PartialEq)]
enum Answer {
    Served,
    Denied,
    NoHandshake,
}

async fn call(address: SocketAddr, client: &Credentials) -> Answer {
    let endpoint = Endpoint::from_shared(format!("https://{address}")).unwrap();
    let channel = endpoint.tls_config(client.client_config()).unwrap().connect_lazy();
    match HealthClient::new(channel).check(HealthCheckRequest::default()).await {
        Ok(_) => Answer::Served,
        Err(status) if status.code() == tonic::Code::PermissionDenied => Answer::Denied,
        Err(_) => Answer::NoHandshake,
    }
}

#[tokio::test]
async fn only_the_coordinator_passes_for_the_coordinator() {
    let Certificates { node, coordinator } = issue(&["coordinator", "urn.psquad.coordinator"]).unwrap();
    let address = serve(node.clone());
    assert_eq!(call(address, &coordinator).await, Answer::Served);
    assert_eq!(call(address, &node).await, Answer::Denied);

    let certificate = [node.certificate.as_slice(), &coordinator.certificate].concat();
    assert_eq!(call(address, &Credentials { certificate, ..node }).await, Answer::Denied);
}

#[tokio::test]
async fn another_cluster_is_refused_in_both_directions() {
    let (ours, theirs) = (issue(&[]).unwrap(), issue(&[]).unwrap());
    let address = serve(ours.node);
    let trusts_us =
        Credentials { authority: ours.coordinator.authority.clone(), ..theirs.coordinator.clone() };
    assert_eq!(call(address, &trusts_us).await, Answer::NoHandshake);
    let trusts_them = Credentials { authority: theirs.coordinator.authority, ..ours.coordinator };
    assert_eq!(call(address, &trusts_them).await, Answer::NoHandshake);
}

#[test]
fn a_node_is_good_for_loopback_and_its_hosts_only() {
    let hosts =
        ["a.example", "b:7000", "10.0.0.1:7000", "[fd00::1]:7000", "fd00::2", "[fd00::3]", "*.pods.example"];
    let node = issue(&hosts).unwrap().node;
    for host in
        ["localhost", "127.0.0.1", "::1", "a.example", "b", "10.0.0.1", "fd00::1", "fd00::2", "fd00::3"]
    {
        assert!(node.is_good_for(host), "{host}");
    }
    assert!(node.is_good_for("node-1.pods.example"));
    assert!(!node.is_good_for("c.example") && !node.is_good_for("10.0.0.2"));
}

#[test]
fn what_is_no_host_name_is_refused() {
    for host in ["", "a b", "a/b", "https://a", "*", "*.example", "a:port", "bücher", COORDINATOR_URI] {
        assert!(matches!(issue(&[host]), Err(TlsError::Host(name)) if name == host), "{host:?}");
    }
}

#[test]
fn a_node_loads_without_the_coordinators_files() {
    let dir = tempfile::tempdir().unwrap();
    assert_eq!(write_certificates(dir.path(), &[]).unwrap().len(), 5);
    Credentials::load(dir.path(), Role::Coordinator).unwrap();
    for name in ["coordinator.pem", "coordinator.key"] {
        fs::remove_file(dir.path().join(name)).unwrap();
    }
    Credentials::load(dir.path(), Role::Node).unwrap();
    let error = Credentials::load(dir.path(), Role::Coordinator).unwrap_err();
    assert!(error.to_string().contains("coordinator.pem"), "{error}");
}

#[cfg(unix)]
#[test]
fn keys_are_for_their_owner_only() {
    use std::os::unix::fs::PermissionsExt;

    let dir = tempfile::tempdir().unwrap();
    write_certificates(dir.path(), &[]).unwrap();
    for name in ["node.key", "coordinator.key"] {
        assert_eq!(fs::metadata(dir.path().join(name)).unwrap().permissions().mode() & 0o777, 0o600);
    }
}

#[test]
fn an_existing_file_leaves_the_folder_as_it_was() {
    let dir = tempfile::tempdir().unwrap();
    let key = dir.path().join("coordinator.key");
    fs::write(&key, "mine").unwrap();
    assert!(matches!(write_certificates(dir.path(), &[]), Err(TlsError::Exists(path)) if path == key));
    assert_eq!(fs::read_to_string(key).unwrap(), "mine");
    assert_eq!(fs::read_dir(dir.path()).unwrap().count(), 1);
}

#[test]
fn a_damaged_file_is_named() {
    let other_key = issue(&[]).unwrap().node.key;
    let damage =
        [("ca.pem", &b"junk"[..]), ("node.pem", b""), ("node.key", b"junk"), ("node.key", &other_key)];
    for (name, content) in damage {
        let dir = tempfile::tempdir().unwrap();
        write_certificates(dir.path(), &[]).unwrap();
        fs::write(dir.path().join(name), content).unwrap();
        let error = Credentials::load(dir.path(), Role::Node).unwrap_err();
        assert!(matches!(&error, TlsError::Unusable { path, .. } if path.ends_with(name)), "{error}");
    }
}
