use proptest::prelude::*;
use psquad_digraph::{Diameter, Digraph, GraphLimits, family, random};

use crate::{outline, read, seeded};

/// Distances from `from`, by relaxing every arc until nothing changes.
fn relaxed(digraph: &Digraph, from: u32) -> Vec<Option<u32>> {
    let mut distances: Vec<_> = digraph.cells().map(|cell| (cell == from).then_some(0)).collect();
    loop {
        let before = distances.clone();
        for (from, to) in digraph.arcs() {
            distances[to as usize] =
                before[to as usize].or(distances[to as usize]).or(before[from as usize].map(|d| d + 1));
        }
        if distances == before {
            return distances;
        }
    }
}

fn by_every_search(digraph: &Digraph) -> Option<u32> {
    digraph.cells().try_fold(0, |longest, cell| Some(digraph.eccentricity(cell)?.max(longest)))
}

fn any_digraph() -> impl Strategy<Value = Digraph> {
    (1..14_u32).prop_flat_map(|cells| {
        prop::collection::vec((0..cells, 0..cells), 0..30)
            .prop_map(move |arcs| Digraph::from_arcs(cells as usize, arcs))
    })
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn distances_and_components_agree_with_plain_relaxation(digraph in any_digraph()) {
        let table: Vec<_> = digraph.cells().map(|cell| relaxed(&digraph, cell)).collect();
        let reaches = |from: u32, to: u32| table[from as usize][to as usize].is_some();
        let components = digraph.components();
        for cell in digraph.cells() {
            prop_assert_eq!(&digraph.distances(cell), &table[cell as usize]);
            let is_fellow = |&other: &u32| reaches(cell, other) && reaches(other, cell);
            let fellows: Vec<_> = digraph.cells().filter(is_fellow).collect();
            prop_assert_eq!(components.members().filter(|members| *members == fellows).count(), 1);
        }
        prop_assert!(components.members().map(|members| std::cmp::Reverse(members.len())).is_sorted());
        prop_assert_eq!(digraph.is_strongly_connected(), components.count() == 1);
        prop_assert!(digraph.unreachable_pair().is_none_or(|(from, to)| !reaches(from, to)));
        prop_assert_eq!(digraph.diameter(), by_every_search(&digraph));
    }

    #[test]
    fn parents_are_the_arcs_reversed_whether_or_not_each_has_its_reverse(digraph in any_digraph()) {
        for digraph in [digraph.symmetric(), digraph] {
            for cell in digraph.cells() {
                let parents: Vec<_> = digraph.cells().filter(|&other| digraph.has_arc(other, cell)).collect();
                prop_assert_eq!(digraph.parents(cell), parents);
            }
            prop_assert_eq!(digraph.is_symmetric(), digraph.arcs().all(|(from, to)| digraph.has_arc(to, from)));
        }
    }

    #[test]
    fn the_diameter_is_exact_or_within_its_bounds(
        cells in 60..220_usize, extra in 0..200_usize, seed: u64, work in 0..9000_u64
    ) {
        let digraph = random(cells, cells + extra, seed);
        let diameter = by_every_search(&digraph).unwrap();
        prop_assert_eq!(digraph.diameter(), Some(diameter));
        match digraph.diameter_bounds(work) {
            Diameter::Between(least, most) => prop_assert!((least..=most).contains(&diameter)),
            known => prop_assert_eq!(known, Diameter::Exactly(diameter)),
        }
    }
}

#[test]
fn large_regular_digraphs_need_few_searches_and_no_recursion() {
    for (spec, diameter) in [
        ("ring:100000", 99_999),
        ("grid:201x101", 300),
        ("tree:32767", 28),
        ("star:50000", 2),
        ("complete:200", 1),
    ] {
        let digraph = family(spec, &GraphLimits::default()).unwrap();
        assert_eq!(digraph.diameter_within(40 * digraph.arc_count() as u64), Some(diameter), "{spec}");
    }
    let chain = Digraph::from_arcs(200_000, (1..200_000).map(|cell| (cell - 1, cell)));
    assert_eq!(chain.components().count(), 200_000);
    assert_eq!(random(2000, 6000, 1).diameter_within(20_000), None);
}

#[test]
fn the_largest_component_keeps_ids_weights_and_the_order_of_mention() {
    let part = read("9 30 1\n30 20 4\n20 30 1\n20 1 1\n").digraph.largest_component();
    assert_eq!(outline(&part), "20>30 30>20=4");
    assert_eq!(part.id(part.first_named()), 30);

    let named = read("x a\na b\nb a\n").digraph.largest_component();
    assert_eq!((named.find("b"), named.id(1), named.find("x")), (Some(1), 3, None));
}

#[test]
fn shuffled_cells_keep_their_names_arcs_and_weights() {
    let digraph = read("a b 2\nb c 3\nc d 4\nd a 5\n").digraph;
    let (shuffled, new_indexes) = digraph.shuffle_ids(1);
    assert!(!new_indexes.is_sorted());
    assert_eq!(shuffled.label(shuffled.first_named()), "a");
    for (old, new) in digraph.cells().zip(new_indexes.iter().copied()) {
        assert_eq!(
            (shuffled.name(new), shuffled.weight(new, 0)),
            (digraph.name(old), digraph.weight(old, 0))
        );
        assert_eq!(shuffled.children(new), [new_indexes[digraph.children(old)[0] as usize]]);
    }
}

#[test]
fn a_mirrored_arc_takes_a_weight_only_if_it_is_new() {
    assert_eq!(outline(&read("1 2 5\n2 1 6\n2 3 7\n").digraph.symmetric()), "1>2=5 2>1=6 2>3=7 3>2=7");
}

#[test]
fn a_weight_that_is_not_whole_names_its_arc() {
    let error = read("a b 1.5\n").digraph.weight(0, 0).unwrap_err();
    assert!(error.to_string().starts_with("the arc a -> b has the weight 1.5"));
}

#[test]
fn the_serialised_form_is_fixed_and_checked() {
    let json = r#"{"cells":[7,2],"names":[],"arcs":[[2,7],[7,2]],"weights":["0.5","1"]}"#;
    assert_eq!(serde_json::to_string(&read("7 2 1\n2 7 0.5\n").digraph).unwrap(), json);
    for (wrong, words) in [
        (r#"{"cells":[],"arcs":[]}"#, "no cells"),
        (r#"{"cells":[1,1],"arcs":[]}"#, "twice"),
        (r#"{"cells":[1],"arcs":[[1,2]]}"#, "does not list"),
        (r#"{"cells":[1],"arcs":[[1,1]]}"#, "self-loop"),
        (r#"{"cells":[1,2],"names":["a"],"arcs":[]}"#, "1 names instead of 2"),
    ] {
        assert!(serde_json::from_str::<Digraph>(wrong).unwrap_err().to_string().contains(words), "{wrong}");
    }
}
