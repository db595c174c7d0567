//! The squads on every labelled strongly connected digraph of up to five cells.

use crate::support::psquad;

#[test]
#[ignore = "takes about a minute on two cores"]
fn the_repaired_and_the_linear_squad_fire_on_all_566_706_digraphs() {
    for program in [&["fssp"][..], &["fssp-linear", "--bound", "2*E+2*D+9"]] {
        let report = psquad(&[&["verify", "--cells", "5", "--json"], program].concat()).exits(0).json();
        assert_eq!(report["checked"], 566_706, "{report}");
    }
}
