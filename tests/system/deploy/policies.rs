//! Who may reach whom, by the meaning that Kubernetes gives to NetworkPolicies.

use std::collections::BTreeSet;

use serde_json::Value;

use super::items;

/// Every (from, to, TCP port) that `policies` allow among `pods`, which have a name and labels.
pub fn allowed(
    policies: &[&Value],
    pods: &[(String, Value)],
    ports: &[u64],
) -> BTreeSet<(String, String, u64)> {
    let mut allowed = BTreeSet::new();
    for (from, from_labels) in pods {
        for (to, to_labels) in pods.iter().filter(|(to, _)| to != from) {
            for &port in ports {
                if consents(policies, from_labels, EGRESS, to_labels, port)
                    && consents(policies, to_labels, INGRESS, from_labels, port)
                {
                    allowed.insert((from.clone(), to.clone(), port));
                }
            }
        }
    }
    allowed
}

/// A policy type, the key of its rules, and the key of their peers.
type Side = [&'static str; 3];
const INGRESS: Side = ["Ingress", "ingress", "from"];
const EGRESS: Side = ["Egress", "egress", "to"];

/// A pod that no policy selects is open. Otherwise one rule must match, and an empty list matches all.
fn consents(policies: &[&Value], pod: &Value, [kind, rules, peers]: Side, other: &Value, port: u64) -> bool {
    let specs = policies.iter().map(|policy| &policy["spec"]);
    let binding: Vec<&Value> = specs
        .filter(|spec| {
            selects(&spec["podSelector"], pod) && items(&spec["policyTypes"]).contains(&kind.into())
        })
        .collect();
    let any_or_empty =
        |list, test: &dyn Fn(&Value) -> bool| items(list).is_empty() || items(list).iter().any(test);
    binding.is_empty()
        || binding.iter().flat_map(|spec| items(&spec[rules])).any(|rule| {
            let is_port = |entry: &Value| {
                entry["protocol"] == "TCP" && (entry["port"].is_null() || entry["port"] == port)
            };
            any_or_empty(&rule["ports"], &is_port)
                && any_or_empty(&rule[peers], &|peer| selects(&peer["podSelector"], other))
        })
}

fn selects(selector: &Value, labels: &Value) -> bool {
    assert!(selector.is_object(), "only pod selectors are understood");
    let mut required = selector["matchLabels"].as_object().into_iter().flatten();
    required.all(|(key, value)| labels[key] == *value)
        && items(&selector["matchExpressions"]).iter().all(|expression| {
            assert_eq!(expression["operator"], "In", "no other operator is understood");
            expression["key"].as_str().is_some_and(|key| items(&expression["values"]).contains(&labels[key]))
        })
}
