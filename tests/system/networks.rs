//! The firing squad on other people's networks.

use serde_json::json;

use crate::support::{psquad, shared_data};

#[test]
#[ignore = "reads ../shared/data"]
fn it_fires_on_real_networks_in_every_mode() {
    let networks = [
        ("graphs/snap_C-elegans-frontal.txt", json!([109, 11, 107, 28_726, 398_697])),
        ("graphs/networkx_hartford_drug.edgelist", json!([27, 132, 107, 1_331, 2_432])),
    ];
    for (file, expected) in networks {
        let file = shared_data(file);
        let results = ["inline", "actors", "processes"].map(|mode| {
            psquad(&["run", file.to_str().unwrap(), "--largest-component", "--mode", mode, "--json"])
                .exits(0)
                .json()
        });
        assert_eq!(
            json!(["cells", "general", "steps", "messages", "symbols"].map(|key| &results[0][key])),
            expected
        );
        assert!(results.iter().all(|result| *result == results[0]), "{results:?}");
    }
}

#[test]
#[ignore = "reads ../shared/data"]
fn the_printed_rules_stall_on_c_elegans() {
    let file = shared_data("graphs/snap_C-elegans-frontal.txt");
    psquad(&["run", file.to_str().unwrap(), "--largest-component", "--program", "fssp-printed"])
        .exits(1)
        .prints("stalled");
}
