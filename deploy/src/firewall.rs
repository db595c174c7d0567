//! nftables rules that let the hosts of a run reach each other only along its arcs.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::net::IpAddr;
use std::str::FromStr;

use psquad_node::with_default_port;
use psquad_psystem::RunSpec;

use crate::folder::Readers;
use crate::plan::links;
use crate::{DeployError, Folder, yaml};

/// The rules keep no state, since connection tracking calls a last reset invalid now and then.
const NOT_OPENING: &str = "tcp flags & (syn | ack) != syn";

/// A machine, as a firewall can name it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Host {
    /// By its address.
    Address(IpAddr),
    /// By a name, which nft resolves to one IPv4 address as it loads the rules.
    Name(String),
}

/// Where a node listens.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct NodeAddress {
    host: Host,
    port: u16,
}

/// A file of rules for each host of `nodes`, which are as `run --hosts` gets them.
///
/// With no `coordinator`, any machine but these may control a node.
pub fn firewall(
    spec: &RunSpec,
    nodes: &[NodeAddress],
    coordinator: Option<&Host>,
) -> Result<Folder, DeployError> {
    let mut seen = BTreeSet::new();
    if let Some(NodeAddress { host, port }) = nodes.iter().find(|node| !seen.insert(*node)) {
        return Err(DeployError::SameNode { host: host.to_string(), port: *port });
    }
    let mut allowed: BTreeSet<(&Host, &NodeAddress)> = links(spec, nodes.len())
        .into_iter()
        .map(|(from, to)| (&nodes[from as usize].host, &nodes[to as usize]))
        .collect();
    // A spare may have to take the place of any node.
    for spare in nodes.iter().skip(spec.graph().cell_count()) {
        allowed.extend(nodes.iter().flat_map(|node| [(&spare.host, node), (&node.host, spare)]));
    }
    allowed.extend(coordinator.into_iter().flat_map(|host| nodes.iter().map(move |node| (host, node))));

    let mut chains: BTreeMap<&Host, Chains> =
        nodes.iter().map(|node| (&node.host, Chains::default())).collect();
    for (from, NodeAddress { host: to, port }) in allowed.into_iter().filter(|(from, to)| **from != to.host) {
        if let Some(sender) = chains.get_mut(from) {
            sender.output.push(format!("{} tcp dport {port} accept", to.matching("daddr")));
            sender.input.push(format!("{} tcp sport {port} {NOT_OPENING} accept", to.matching("saddr")));
        }
        if let Some(receiver) = chains.get_mut(to) {
            receiver.input.push(format!("{} tcp dport {port} accept", from.matching("saddr")));
            receiver.output.push(format!("{} tcp sport {port} {NOT_OPENING} accept", from.matching("daddr")));
        }
    }

    // The coordinator's host is left its other traffic, since the user's SSH session may come from there.
    let walled: Vec<&Host> = chains.keys().copied().filter(|&host| Some(host) != coordinator).collect();
    let mut folder = Folder::new("firewall");
    for (host, Chains { mut input, mut output }) in chains {
        for other in walled.iter().filter(|&&other| other != host && Some(host) != coordinator) {
            input.push(format!("{} counter name refused drop", other.matching("saddr")));
            output.push(format!("{} counter name refused drop", other.matching("daddr")));
        }
        for node in nodes.iter().filter(|node| node.host == *host && coordinator.is_some()) {
            input.push(format!("tcp dport {} counter name refused drop", node.port));
        }
        let indented =
            |rules: Vec<String>| yaml::lines(rules.into_iter().map(|rule| format!("        {rule}")));
        let rules = format!(
            include_str!("../templates/firewall.nft"),
            host = host,
            input = indented(input),
            output = indented(output),
        );
        folder.add(format!("{host}.nft"), rules, Readers::Usual);
    }
    Ok(folder)
}

#[derive(Default)]
struct Chains {
    input: Vec<String>,
    output: Vec<String>,
}

impl Host {
    /// The part of a rule that matches it as a packet's `saddr` or `daddr`.
    fn matching(&self, end: &str) -> String {
        match self {
            Self::Address(IpAddr::V4(address)) => format!("ip {end} {address}"),
            Self::Address(IpAddr::V6(address)) => format!("ip6 {end} {address}"),
            Self::Name(name) => format!("ip {end} \"{name}\""),
        }
    }
}

impl FromStr for Host {
    type Err = DeployError;

    fn from_str(text: &str) -> Result<Self, DeployError> {
        let bare = text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).unwrap_or(text);
        let is_name = text.len() <= 240
            && text.starts_with(|c: char| c.is_ascii_alphanumeric())
            && text.chars().all(|c| c.is_ascii_alphanumeric() || "-._".contains(c));
        match bare.parse() {
            Ok(address) => Ok(Self::Address(address)),
            Err(_) if is_name => Ok(Self::Name(text.to_ascii_lowercase())),
            Err(_) => Err(DeployError::Host(text.to_owned())),
        }
    }
}

impl fmt::Display for Host {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Address(address) => address.fmt(f),
            Self::Name(name) => name.fmt(f),
        }
    }
}

impl FromStr for NodeAddress {
    type Err = DeployError;

    fn from_str(text: &str) -> Result<Self, DeployError> {
        let address = with_default_port(text);
        let parts = address.rsplit_once(':').filter(|(host, _)| !host.contains(':') || host.ends_with(']'));
        let parsed =
            parts.and_then(|(host, port)| Some(Self { host: host.parse().ok()?, port: port.parse().ok()? }));
        parsed.filter(|node| node.port != 0).ok_or_else(|| DeployError::NodeAddress(text.to_owned()))
    }
}
