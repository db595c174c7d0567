//! `psquad deploy`, as far as it can be checked without Docker or Kubernetes.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use crate::support::{Ran, Scratch, psquad, psquad_with_input};

/// Writes to `out` in the scratch folder.
fn deploy(scratch: &Scratch, arguments: &[&str]) -> Ran {
    psquad(&[&["deploy"], arguments, &["--out", &scratch.path("out")]].concat())
}

fn written(scratch: &Scratch, name: &str) -> String {
    fs::read_to_string(scratch.path(&format!("out/{name}"))).unwrap()
}

fn node_services(scratch: &Scratch) -> Vec<String> {
    let project = written(scratch, "docker-compose.yml");
    project.lines().filter_map(|line| line.trim().strip_suffix(": *node")).map(str::to_owned).collect()
}

#[test]
fn the_ready_project_is_what_the_generator_writes() {
    let scratch = Scratch::new();
    deploy(&scratch, &["compose", "sample"])
        .exits(0)
        .prints(concat!("image psquad:", env!("CARGO_PKG_VERSION")));
    assert_eq!(written(&scratch, "docker-compose.yml"), include_str!("../../deploy/docker-compose.yml"));
    assert_eq!(written(&scratch, "Dockerfile"), include_str!("../../deploy/Dockerfile"));
}

#[test]
fn services_are_named_after_the_cells_that_run() {
    let (scratch, edges) = (Scratch::new(), "0 7\n7 -2\n-2 0\n7 9\n");
    let arguments = ["deploy", "compose", "-", "--largest-component", "--out", &scratch.path("out")];
    psquad_with_input(&arguments, edges.as_bytes()).exits(0);
    assert_eq!(node_services(&scratch), ["cell--2", "cell-0", "cell-7"]);
    assert_eq!(written(&scratch, "input/graph"), edges);

    let scratch = Scratch::new();
    deploy(&scratch, &["compose", "ring:2", "--nodes=5"]).exits(0);
    assert_eq!(node_services(&scratch), ["node-1", "node-2"]);
}

#[test]
fn what_run_would_refuse_is_refused_before_anything_is_written() {
    let scratch = Scratch::new();
    let broken = scratch.write("broken.edges", "1 2\n2 3\n");
    for target in ["compose", "kubernetes"] {
        deploy(&scratch, &[target, &broken]).exits(2).complains("strongly connected");
        deploy(&scratch, &[target, "sample", "--general=11"]).exits(2).complains("no cell `11`");
        deploy(&scratch, &[target, "sample", "--max-symbols=1"]).exits(2).complains("--max-symbols");
        deploy(&scratch, &[target, "ring:1001"]).exits(2).complains("--nodes");
    }
    deploy(&scratch, &["kubernetes", "sample", "--namespace=a: b"]).exits(2).complains("not a namespace");
    let large = scratch.write("large.edges", format!("# {}\n1 2\n2 1\n", "x".repeat(1 << 20)));
    deploy(&scratch, &["kubernetes", &large]).exits(2).complains("ConfigMap");
    assert!(!fs::exists(scratch.path("out")).unwrap());
}

#[test]
fn a_file_with_other_content_is_never_replaced() {
    let scratch = Scratch::new();
    deploy(&scratch, &["compose", "ring:3"]).exits(0);
    deploy(&scratch, &["compose", "ring:3"]).exits(0);
    let graph = scratch.write("other.edges", "1 2\n2 1\n");
    deploy(&scratch, &["compose", &graph]).exits(2).complains("docker-compose.yml already exists");
    assert_eq!(node_services(&scratch).len(), 3);
    assert!(!fs::exists(scratch.path("out/input")).unwrap());
}

#[test]
fn secrets_fit_the_pods_and_stay_private() {
    let scratch = Scratch::new();
    let (loopback, pods) = (scratch.path("loopback"), scratch.path("pods"));
    let wildcard = "*.psquad-node.lab.svc";
    psquad(&["certs", &loopback]).exits(0);
    psquad(&["certs", &pods, "--hosts", wildcard]).exits(0);
    deploy(&scratch, &["kubernetes", "sample", "--namespace=lab", "--tls", &loopback])
        .exits(2)
        .complains(wildcard);
    deploy(&scratch, &["kubernetes", "sample", "--namespace=lab", "--tls", &pods]).exits(0);

    assert_eq!(fs::metadata(scratch.path("out/2-secrets.yaml")).unwrap().permissions().mode() & 0o777, 0o600);
    let secrets = written(&scratch, "2-secrets.yaml");
    let for_nodes = secrets.split("---\n").find(|secret| secret.contains("name: psquad-node\n")).unwrap();
    assert!(for_nodes.contains("node.key") && !for_nodes.contains("coordinator"), "{for_nodes}");
    assert!(
        !fs::exists(scratch.path("out/0-namespace.yaml")).unwrap(),
        "the user's namespace is not ours to delete"
    );
}
