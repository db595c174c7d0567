//! Spiking neural P systems on the command line.

use std::fs;

use serde_json::json;

use crate::support::{Scratch, psquad, psquad_with_input, shell};

const THROTTLE: &str = include_str!("../../examples/throttle.json");

#[test]
fn a_system_is_a_digraph_and_a_program_for_every_command() {
    let scratch = Scratch::new();
    scratch.write("s.json", THROTTLE);
    let sh = |script| shell(&scratch, script).exits(0);
    assert_eq!(sh("psquad graph s.json --json").json()["arcs"], 2);
    sh("psquad check s.json").prints("0 warnings");
    assert_eq!(sh("psquad sweep s.json --json").json()["rows"][0]["steps"], 7);
    shell(&scratch, "psquad sweep s.json ring:3").exits(2).complains("by itself");
    sh("psquad verify s.json --finally 'some: Output a^2'");
    shell(&scratch, "psquad verify s.json --finally 'some: Output a^3'").exits(1).prints("psquad run s.json");
    sh("psquad deploy compose s.json --out cluster");
    assert!(!fs::read_to_string(scratch.path("cluster/docker-compose.yml")).unwrap().contains("--program"));
    shell(&scratch, "psquad run s.json --shuffle-ids").exits(2).complains("names its cells by ID");
}

#[test]
fn every_command_gives_an_added_synapse_the_weight_of_the_one_that_it_mirrors() {
    let scratch = Scratch::new();
    let neuron = |id, spikes, rules| json!({"id": id, "type": "regular", "content": spikes, "rules": rules});
    let neurons = [neuron("p", 0, vec![]), neuron("q", 1, vec!["a->a"])];
    let system = json!({"neurons": neurons, "synapses": [{"from": "p", "to": "q", "weight": 3}]});
    scratch.write("s.json", system.to_string());
    let sh = |script| shell(&scratch, script).exits(0);

    assert_eq!(sh("psquad run s.json --undirected --json").json()["symbols"], 3);
    assert_eq!(sh("psquad run s.json --program s.json --undirected --json").json()["symbols"], 3);
    assert_eq!(sh("psquad sweep s.json --undirected --json").json()["rows"][0]["symbols"], 3);
    sh("psquad verify s.json --undirected --finally 'some: a^N if N == 3'");
    shell(&scratch, "psquad programs s.json > s.psys && psquad run s.json --program s.psys --undirected")
        .exits(2)
        .complains("give the system's own file");
}

#[test]
fn the_trains_are_the_same_however_a_run_is_made() {
    let scratch = Scratch::new();
    scratch.write("s.json", THROTTLE);
    for script in [
        "psquad run - --json < s.json",
        "psquad run s.json --json --mode actors",
        "psquad run s.json --json --nodes 3",
        "psquad run s.json --json --record whole",
        "psquad run s.json --json --trace | tail -n 1",
        "psquad programs s.json > s.psys && psquad run s.json --program s.psys --json",
        "psquad run s.json --record r --max-steps 6 > first; psquad resume r --max-steps 99 --json",
        "psquad audit r > audit && psquad resume r --json",
    ] {
        assert_eq!(
            shell(&scratch, script).exits(0).json()["trains"],
            json!({"out": [[4, 1], [7, 1]]}),
            "{script}"
        );
    }
    assert_eq!(psquad(&["run", "ring:2", "--json"]).json().get("trains"), None);
}

#[test]
fn a_large_system_holds_its_numbers_as_symbols_for_every_command() {
    // Neuron 1 gives each of the others as many spikes as it needs to pass one on.
    let gate = |id: u32| json!({"id": id, "type": "regular", "rules": [format!(r"a^{{{id}}}\to a")]});
    let mut neurons = vec![json!({"id": 1, "type": "regular", "content": 1, "rules": [r"a\to a"]})];
    neurons.extend((2..=300).map(gate));
    neurons.push(json!({"id": "out", "type": "output"}));
    let both_ways = |id: u32| [json!({"from": 1, "to": id, "weight": id}), json!({"from": id, "to": "out"})];
    let synapses = Vec::from_iter((2..=300).flat_map(both_ways));
    let system = json!({"neurons": neurons, "synapses": synapses}).to_string();
    let scratch = Scratch::new();
    scratch.write("s.json", &system);
    // The file of a system may be longer than a program's text.
    scratch.write("long.json", system + &" ".repeat(16 << 20));
    let sh = |script| shell(&scratch, script).exits(0);
    for script in [
        "psquad run s.json --json --nodes 2",
        "psquad programs long.json > s.psys && psquad run s.json --program s.psys --json",
        "psquad run s.json --record r --max-steps 1 > first; psquad resume r --max-steps 9 --json",
    ] {
        assert_eq!(sh(script).json()["trains"], json!({"out": [[2, 299]]}), "{script}");
    }
    sh("psquad check s.json").prints("4 rules").prints("0 warnings");
    sh("psquad audit r");
    sh("psquad run s.json --dump").prints("cell 7: Open2 rule1(7) synapse(301,1)");
    sh("psquad verify s.json --finally 'some: Output a^N if N == 299'");
    shell(&scratch, "psquad verify s.json --finally 'some: Output a^300'").exits(1);
    assert_eq!(sh("psquad sweep long.json --json").json()["rows"][0]["steps"], 2);
}

#[test]
fn what_is_wrong_with_a_system_is_named() {
    for (right, wrong, complaint) in [
        (r#""to": "out""#, r#""to": "uot""#, "the synapse from `gate` to `uot` names no neuron"),
        (r#""out", "weight": 1"#, r#""out", "weight": -1"#, "from `gate` to `out`: expected a whole number"),
        (r#""out", "weight": 1"#, r#""out", "weight": 0.5"#, "found `0.5`"),
        (r"a\\to a;2", r"a\\to b;2", r"neuron `gate`, rule `a\to b;2`: expected `a`"),
        (r#""id": "out""#, r#""id": "in""#, "two neurons are called `in`"),
        ("11111", "1,1", "neuron `in`: expected digits"),
        (r#""content": 0"#, r#""content": -3"#, "neuron `gate`: expected a whole number"),
        ("regular", "usual", "neuron `gate`: expected the type"),
        ("synapses", "synapse", "no list of \"synapses\""),
    ] {
        psquad_with_input(&["run", "-"], THROTTLE.replace(right, wrong).as_bytes())
            .exits(2)
            .complains(complaint);
    }
}
