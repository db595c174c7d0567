//! NetworkPolicies that allow the arcs, control, DNS and OTLP, and nothing else.

use std::collections::BTreeSet;

use super::Namespace;
use super::parts::{APP_LABEL, Component, NODE_LABEL, metadata};
use crate::plan::{NODE_PORT, OTLP_PORT};

/// The policies of `count` nodes, of which the pairs in `links` send to each other.
///
/// A connection needs the consent of both ends, so each permission is stated as egress and as ingress.
pub(super) fn policies(
    namespace: &Namespace,
    count: usize,
    links: &BTreeSet<(u32, u32)>,
    is_traced: bool,
) -> String {
    let [coordinator, nodes, jaeger] = [Component::Coordinator, Component::Nodes, Component::Jaeger]
        .map(|component| format!("{{matchLabels: {}}}", component.labels()));
    let policy = |name: &str, pods: &str, rules: &[String]| {
        let metadata = metadata(&format!("psquad-{name}"), namespace);
        let rules = rules.concat();
        format!(
            "apiVersion: networking.k8s.io/v1\nkind: NetworkPolicy\n{metadata}\n\
             spec:\n  podSelector: {pods}\n  policyTypes: [Ingress, Egress]\n{rules}"
        )
    };
    let dns = "  egress:\n    - ports: [{protocol: UDP, port: 53}, {protocol: TCP, port: 53}]\n".to_owned();
    let mut documents = vec![
        policy("dns-only", &format!("{{matchLabels: {{{APP_LABEL}}}}}"), &[dns]),
        policy("coordinator-control", &coordinator, &[rule(EGRESS, NODE_PORT, &[&nodes])]),
        policy("nodes", &nodes, &[rule(INGRESS, NODE_PORT, &[&coordinator])]),
    ];
    if is_traced {
        let to_jaeger = [rule(EGRESS, OTLP_PORT, &[&jaeger])];
        documents.extend([
            policy("jaeger", &jaeger, &[rule(INGRESS, OTLP_PORT, &[&coordinator, &nodes])]),
            policy("coordinator-spans", &coordinator, &to_jaeger),
            policy("node-spans", &nodes, &to_jaeger),
        ]);
    }

    let mut peers = vec![(Vec::new(), Vec::new()); count];
    for &(from, to) in links {
        peers[to as usize].0.push(from);
        peers[from as usize].1.push(to);
    }
    for (node, (parents, children)) in (0..).zip(peers) {
        // An empty list of peers would allow everybody.
        let sides =
            [(INGRESS, parents), (EGRESS, children)].into_iter().filter(|(_, peers)| !peers.is_empty());
        let rules: Vec<String> =
            sides.map(|(side, peers)| rule(side, NODE_PORT, &[&select(&peers)])).collect();
        documents.push(policy(&format!("node-{}", node + 1), &select(&[node]), &rules));
    }
    documents.join("---\n")
}

/// The keys of a list of rules, and of a rule's peers.
type Side = (&'static str, &'static str);
const INGRESS: Side = ("ingress", "from");
const EGRESS: Side = ("egress", "to");

fn rule((rules, peers): Side, port: u16, selectors: &[&str]) -> String {
    let head = format!("  {rules}:\n    - ports: [{{port: {port}}}]\n      {peers}:\n");
    selectors.iter().fold(head, |rule, pods| rule + "        - podSelector: " + pods + "\n")
}

fn select(nodes: &[u32]) -> String {
    let numbers = nodes.iter().map(|node| format!("\"{}\"", node + 1)).collect::<Vec<_>>().join(", ");
    format!("{{matchExpressions: [{{key: {NODE_LABEL}, operator: In, values: [{numbers}]}}]}}")
}
