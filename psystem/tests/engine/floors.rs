//! The modules of the crate depend one way, and so do the files of the larger ones.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

/// From the ground up. A module may use those on its own floor and below.
const FLOORS: &[&[&str]] = &[
    &["hash", "limits", "text"],
    &["step_error"],
    &["symbol"],
    &["language"],
    &["rules"],
    &["content"],
    &["choice"],
    &["plan"],
    &["program", "cell", "faults"],
    &["machine"],
    &["shortcut"],
    &["run"],
    &["stepper"],
    &["shard"],
    &["query"],
    &["simulation"],
];

fn source(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(path)
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap().to_str().unwrap().to_owned()
}

fn files_of(path: &Path) -> Vec<PathBuf> {
    if path.is_file() {
        return vec![path.to_owned()];
    }
    fs::read_dir(path).unwrap().flat_map(|entry| files_of(&entry.unwrap().path())).collect()
}

/// The word after each `prefix` in a file's code. It is empty where a brace follows.
fn named_after(prefix: &str, file: &Path) -> BTreeSet<String> {
    let text = fs::read_to_string(file).unwrap();
    let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
    let paths = code.flat_map(|line| line.split(prefix).skip(1));
    paths.map(|path| path.chars().take_while(|&c| c.is_alphanumeric() || c == '_').collect()).collect()
}

fn floor_of(module: &str) -> Option<usize> {
    FLOORS.iter().position(|floor| floor.contains(&module))
}

#[test]
fn a_module_names_the_modules_that_it_uses_and_none_is_above_it() {
    for entry in fs::read_dir(source("")).unwrap() {
        let path = entry.unwrap().path();
        if stem(&path) == "lib" {
            continue;
        }
        let own = floor_of(&stem(&path)).unwrap_or_else(|| panic!("{path:?} has no floor"));
        for file in files_of(&path) {
            for used in named_after("crate::", &file) {
                let floor =
                    floor_of(&used).unwrap_or_else(|| panic!("{file:?} takes `{used}` from the root"));
                assert!(floor <= own, "{file:?} uses `{used}`, which is above it");
            }
        }
    }
}

#[test]
fn the_files_of_a_module_form_no_circle() {
    for module in ["content", "language", "machine", "plan", "rules", "shortcut"] {
        let mut uses: BTreeMap<String, BTreeSet<String>> = files_of(&source(module))
            .iter()
            .filter(|file| !["mod", "tests"].contains(&stem(file).as_str()))
            .map(|file| (stem(file), named_after("super::", file)))
            .collect();
        // Take away the files that use no other. A name from `mod.rs` is never taken away, so it fails too.
        while let Some(free) = uses.iter().find(|(_, used)| used.is_empty()).map(|(file, _)| file.clone()) {
            uses.remove(&free);
            for used in uses.values_mut() {
                used.remove(&free);
            }
        }
        assert!(uses.is_empty(), "in {module}, these use each other or `mod.rs`: {uses:?}");
    }
}
