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
fn the_ready_live_project_runs_what_the_generator_would() {
    let scratch = Scratch::new();
    deploy(&scratch, &["compose", "sample", "--live"]).exits(0).prints("live page");
    let (_, coordinator) =
        include_str!("../../deploy/docker-compose.live.yml").split_once("coordinator:\n").unwrap();
    assert!(written(&scratch, "docker-compose.yml").contains(coordinator));
}

#[test]
fn the_page_and_the_pace_reach_the_coordinator() {
    let scratch = Scratch::new();
    deploy(&scratch, &["kubernetes", "sample", "--pace", "soon"]).exits(2).complains("--pace");
    deploy(&scratch, &["kubernetes", "sample", "--live", "--pace", "500ms"]).exits(0).prints("port-forward");
    let job = written(&scratch, "7-coordinator.yaml");
    assert!(job.contains("--pace=500ms") && job.contains("--live=127.0.0.1:8400"), "{job}");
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

#[test]
fn replace_writes_over_earlier_output_and_removes_the_rest_of_it() {
    let scratch = Scratch::new();
    let graph = scratch.write("pair.edges", "1 2\n2 1\n");
    let exists = |name: &str| fs::exists(scratch.path(&format!("out/{name}"))).unwrap();
    deploy(&scratch, &["kubernetes", &graph]).exits(0);
    scratch.write("out/notes.txt", "mine");
    deploy(&scratch, &["kubernetes", "ring:3", "--insecure"]).exits(2).complains("--replace");
    assert!(exists("2-secrets.yaml") && exists("3-input.yaml"));
    deploy(&scratch, &["kubernetes", "ring:3", "--insecure", "--replace"]).exits(0);
    assert!(!exists("2-secrets.yaml") && !exists("3-input.yaml"), "kubectl would create them");
    assert!(written(&scratch, "7-coordinator.yaml").contains("ring:3") && exists("notes.txt"));
}

#[test]
fn replace_spares_what_the_user_wrote_or_changed() {
    let (scratch, replace) = (Scratch::new(), ["compose", "ring:4", "--replace"]);
    deploy(&scratch, &["compose", "ring:3"]).exits(0);
    let generated = written(&scratch, "docker-compose.yml");
    let edited = generated.replace("on-failure", "always");
    scratch.write("out/docker-compose.yml", &edited);
    deploy(&scratch, &replace).exits(2).complains("not as `psquad deploy` wrote it");
    assert_eq!(written(&scratch, "docker-compose.yml"), edited);

    // Without the list, nothing shows that even the generated text is not the user's.
    fs::remove_file(scratch.path("out/.psquad-compose")).unwrap();
    scratch.write("out/docker-compose.yml", generated);
    deploy(&scratch, &replace).exits(2).complains("not as `psquad deploy` wrote it");
}

#[test]
fn traces_are_bounded_or_off() {
    for (target, file) in [("compose", "docker-compose.yml"), ("kubernetes", "7-coordinator.yaml")] {
        let scratch = Scratch::new();
        deploy(&scratch, &[target, "ring:3"]).exits(0);
        assert!(written(&scratch, file).contains("--max-spans=100000"));
        deploy(&scratch, &[target, "ring:3", "--no-traces", "--replace"]).exits(0);
        for entry in fs::read_dir(scratch.path("out")).unwrap() {
            let text = fs::read_to_string(entry.unwrap().path()).unwrap_or_default();
            assert!(!text.contains("jaeger") && !text.contains("otlp"), "{text}");
        }
    }
}

/// The rules of a host's file that name an address or a port.
fn firewall_rules(scratch: &Scratch, host: &str) -> Vec<String> {
    let file = written(scratch, &format!("{host}.nft")).replace(" tcp flags & (syn | ack) != syn", " reply");
    let rules = file.lines().map(str::trim).filter(|line| line.starts_with("ip") || line.starts_with("tcp"));
    rules.map(|rule| rule.replace(" counter name refused", "")).collect()
}

#[test]
fn a_firewall_opens_for_parents_and_the_coordinator_and_towards_children() {
    let scratch = Scratch::new();
    let hosts = "--hosts=10.0.0.1:7401,b.example:7402,[fd00::3]:7403";
    deploy(&scratch, &["firewall", "ring:3", hosts, "--coordinator=10.0.0.100"]).exits(0);
    let mut rules = firewall_rules(&scratch, "b.example");
    rules.sort();
    assert_eq!(
        rules,
        [
            "ip daddr 10.0.0.1 drop",
            "ip daddr 10.0.0.1 tcp sport 7402 reply accept",
            "ip daddr 10.0.0.100 tcp sport 7402 reply accept",
            "ip saddr 10.0.0.1 drop",
            "ip saddr 10.0.0.1 tcp dport 7402 accept",
            "ip saddr 10.0.0.100 tcp dport 7402 accept",
            "ip6 daddr fd00::3 drop",
            "ip6 daddr fd00::3 tcp dport 7403 accept",
            "ip6 saddr fd00::3 drop",
            "ip6 saddr fd00::3 tcp sport 7403 reply accept",
            "tcp dport 7402 drop",
        ]
    );
    assert!(
        firewall_rules(&scratch, "10.0.0.1")
            .contains(&r#"ip daddr "b.example" tcp dport 7402 accept"#.into())
    );

    deploy(&scratch, &["firewall", "ring:3", hosts, "--program=fssp-duplex", "--replace"]).exits(0);
    let rules = firewall_rules(&scratch, "b.example");
    assert!(rules.contains(&"ip daddr 10.0.0.1 tcp dport 7401 accept".into()), "{rules:?}");
    assert!(!rules.contains(&"tcp dport 7402 drop".into()), "the coordinator may be anywhere");
}

#[test]
fn a_firewall_lets_a_spare_take_any_place() {
    let scratch = Scratch::new();
    deploy(&scratch, &["firewall", "ring:3", "--hosts=10.0.0.1,10.0.0.2,10.0.0.3,10.0.0.4"]).exits(0);
    let rules = firewall_rules(&scratch, "10.0.0.2");
    let opens =
        |end: &str, host: u8| rules.contains(&format!("ip {end} 10.0.0.{host} tcp dport 7400 accept"));
    assert!(opens("saddr", 4) && opens("daddr", 4), "{rules:?}");
    assert!(!opens("saddr", 3) && !opens("daddr", 1), "{rules:?}");
}

#[test]
fn compose_goes_without_tls_only_if_asked_to() {
    let scratch = Scratch::new();
    deploy(&scratch, &["compose", "ring:3"]).exits(0);
    assert!(!written(&scratch, "docker-compose.yml").contains("--insecure"));
    deploy(&scratch, &["compose", "ring:3", "--insecure", "--replace"]).exits(0);
    let project = written(&scratch, "docker-compose.yml");
    assert!(project.matches("--insecure").count() == 2 && !project.contains("tls"), "{project}");
}

#[test]
fn a_firewall_takes_only_hosts_that_stay_text() {
    let scratch = Scratch::new();
    for bad in ["a:", "a:0", "fd00::1:7400", "a\" accept:7400", "../a:7400", ":7400"] {
        deploy(&scratch, &["firewall", "ring:3", "--hosts", bad])
            .exits(2)
            .complains("is not HOST or HOST:PORT");
    }
    deploy(&scratch, &["firewall", "ring:3", "--hosts=a:1,A:1"]).exits(2).complains("twice");
    deploy(&scratch, &["firewall", "ring:3", "--hosts=a:1", "--coordinator=b c"])
        .exits(2)
        .complains("not a host");
    assert!(!fs::exists(scratch.path("out")).unwrap());
}
