//! Where the cells go when hosts are lost, or come back.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use psquad_digraph::Digraph;

/// The host of each cell, now that only the hosts `present` answer. There is at least one.
///
/// A cell is at `home`, where the run first put it, if that host is present. Else it stays where it
/// was `last`, if it can. The others join their neighbours, as far as an even share allows.
pub(crate) fn reassign(graph: &Digraph, home: &[u32], last: &[u32], present: &BTreeSet<u32>) -> Vec<u32> {
    let stays = |(&home, &last): (&u32, &u32)| [home, last].into_iter().find(|host| present.contains(host));
    let mut hosts: Vec<Option<u32>> = home.iter().zip(last).map(stays).collect();
    if hosts.contains(&None) {
        adopt(graph, &mut hosts, present);
    }
    hosts.into_iter().flatten().collect()
}

/// Gives a host to each cell that has none.
fn adopt(graph: &Digraph, hosts: &mut [Option<u32>], present: &BTreeSet<u32>) {
    let even = hosts.len().div_ceil(present.len());
    let mut room: BTreeMap<u32, usize> = present.iter().map(|&host| (host, even)).collect();
    for &host in hosts.iter().flatten() {
        room.entry(host).and_modify(|room| *room = room.saturating_sub(1));
    }
    room.retain(|_, room| *room > 0);
    for cell in 0..hosts.len() {
        if hosts[cell].is_some() {
            continue;
        }
        let mut arcs: BTreeMap<u32, usize> = BTreeMap::new();
        let neighbours = graph.children(cell as u32).iter().chain(graph.parents(cell as u32));
        let near = neighbours.filter_map(|&other| hosts[other as usize]);
        for host in near.filter(|host| room.contains_key(host)) {
            *arcs.entry(host).or_default() += 1;
        }
        // The host with most of its neighbours, or else the one with most room.
        let choices = if arcs.is_empty() { &room } else { &arcs };
        let Some((&host, _)) = choices.iter().min_by_key(|(_, count)| Reverse(**count)) else { return };
        hosts[cell] = Some(host);
        if let Some(left @ 1..) = room.remove(&host).map(|room| room - 1) {
            room.insert(host, left);
        }
    }
}
