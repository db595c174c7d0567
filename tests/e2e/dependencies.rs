//! What the packages depend on, as Cargo sees it.

use std::fs;
use std::process::Command;

use crate::support::Ran;

/// What `cargo tree` prints, a package to a line.
fn tree(options: &str) -> String {
    let mut cargo = Command::new(env!("CARGO"));
    // Each package must be seen with only the features that it asks for, whatever the user's settings.
    cargo.env("CARGO_RESOLVER_FEATURE_UNIFICATION", "selected");
    cargo.args(["tree", "--frozen", "--prefix=none", "--color=never"]).args(options.split(' '));
    Ran::from(cargo.current_dir(env!("CARGO_MANIFEST_DIR")).output().unwrap()).exits(0).stdout
}

/// The name of each internal package, from the top of the architecture page's table.
fn layers() -> Vec<&'static str> {
    let rows = include_str!("../../docs/contributing/architecture.md")
        .lines()
        .filter_map(|row| row.strip_prefix("| `"));
    let is_package =
        |name: &&str| fs::exists(format!("{}/{name}/Cargo.toml", env!("CARGO_MANIFEST_DIR"))).unwrap();
    rows.filter_map(|row| Some(row.split_once("/` |")?.0)).filter(is_package).collect()
}

fn internal(tree: &str) -> impl Iterator<Item = &str> {
    tree.lines().filter_map(|line| line.strip_prefix("psquad-")?.split(' ').next())
}

#[test]
fn a_package_depends_only_on_those_above_it_in_the_map() {
    let layers = layers();
    assert_eq!(layers.len(), internal(&tree("--workspace --depth=0")).count(), "{layers:?}");
    for (nth, layer) in layers.iter().enumerate() {
        for used in internal(&tree(&format!("--package=psquad-{layer} --depth=1"))) {
            assert!(layers[..=nth].contains(&used), "{layer} depends on {used}");
        }
    }
}

#[test]
fn the_engine_and_what_reads_or_verifies_runs_are_free_of_async_and_networks() {
    for package in ["psystem", "recording", "analysis", "checker"] {
        let used = tree(&format!("--package=psquad-{package} --edges=normal,build"));
        assert!(!["tokio", "tonic", "futures"].iter().any(|name| used.contains(name)), "{used}");
    }
}

#[test]
fn no_dependency_is_copyleft() {
    const PERMISSIVE: [&str; 9] = [
        "MIT",
        "Apache-2.0",
        "BSD-2-Clause",
        "BSD-3-Clause",
        "ISC",
        "Zlib",
        "0BSD",
        "Unlicense",
        "Unicode-3.0",
    ];
    for line in tree("--workspace --no-dedupe --format={l}|{p}").lines().filter(|line| !line.is_empty()) {
        let has_permissive_choice =
            |choices: &str| choices.split([' ', '/', '(', ')']).any(|licence| PERMISSIVE.contains(&licence));
        assert!(line.split('|').next().unwrap().split(" AND ").all(has_permissive_choice), "{line}");
    }
}
