//! The manual's commands print what stands under them, and its links lead somewhere.
//!
//! Each page runs in a new folder that holds a copy of `examples`. A block whose first line is
//! `# NAME.psys` is saved under that name. In a `console` block, `$ COMMAND` is run by `sh`, `? CODE`
//! is its exit code if that is not 0, and the rest is stdout and stderr together, in which `...`
//! stands for any lines and `[..]` for any part of one.

use std::fs;
use std::path::{Path, PathBuf};
use std::thread;

use crate::support::{Scratch, shell};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn files_in(folder: &str) -> impl Iterator<Item = PathBuf> {
    fs::read_dir(Path::new(ROOT).join(folder)).unwrap().map(|entry| entry.unwrap().path())
}

fn pages_in(folder: &str) -> impl Iterator<Item = PathBuf> {
    files_in(folder).filter(|path| path.extension() == Some("md".as_ref()))
}

/// The pages in the folders of `docs`.
fn manual_pages() -> Vec<PathBuf> {
    let folders = files_in("docs").filter(|path| path.is_dir());
    folders.flat_map(|folder| Vec::from_iter(pages_in(folder.to_str().unwrap()))).collect()
}

fn pages() -> Vec<PathBuf> {
    [".", "docs", "examples", "tests/fuzz"].into_iter().flat_map(pages_in).chain(manual_pages()).collect()
}

/// The text outside a page's fences, and each block's language and text.
fn split(page: &str) -> (String, Vec<(&str, &str)>) {
    let parts = || page.split("\n```");
    let blocks = parts().skip(1).step_by(2).map(|block| block.split_once('\n').unwrap_or((block, "")));
    (parts().step_by(2).collect(), blocks.collect())
}

/// Whether `items` is made of `parts`, with anything between them.
fn fits<P, I>(parts: &[&[P]], items: &[I], same: &impl Fn(&P, &I) -> bool) -> bool {
    let (first, rest) = parts.split_first().unwrap();
    let Some((head, tail)) = items.split_at_checked(first.len()) else { return false };
    first.iter().zip(head).all(|(part, item)| same(part, item))
        && match rest {
            [] => tail.is_empty(),
            _ => (0..=tail.len()).any(|skipped| fits(rest, &tail[skipped..], same)),
        }
}

fn matches(expected: &str, actual: &str) -> bool {
    fn lines(text: &str) -> Vec<&str> {
        text.trim_end().lines().map(str::trim_end).collect()
    }
    let same_line = |expected: &&str, actual: &&str| {
        fits(&expected.split("[..]").map(str::as_bytes).collect::<Vec<_>>(), actual.as_bytes(), &u8::eq)
    };
    fits(&lines(expected).split(|&line| line == "...").collect::<Vec<_>>(), &lines(actual), &same_line)
}

/// For each command of a page, what is wrong with it, if anything.
fn run_page(page: &str) -> Vec<Option<String>> {
    let scratch = Scratch::new();
    shell(&scratch, &format!("cp -R {} .", shlex::try_quote(&format!("{ROOT}/examples")).unwrap())).exits(0);
    let mut faults = Vec::new();
    for (language, block) in split(page).1 {
        let name = block.lines().next().and_then(|line| line.strip_prefix("# "));
        if let Some(name) = name.filter(|name| name.ends_with(".psys")) {
            scratch.write(name, format!("{block}\n"));
        } else if language == "console" {
            let block = block.strip_prefix("$ ").expect("a console block starts with a command");
            for case in block.split("\n$ ") {
                let (command, expected) = case.split_once('\n').unwrap_or((case, ""));
                let ran = shell(&scratch, &format!("exec 2>&1; {command}"));
                let actual = match ran.code.unwrap_or(-1) {
                    0 => ran.stdout,
                    code => format!("? {code}\n{}", ran.stdout),
                };
                let is_right =
                    expected.starts_with("? ") == actual.starts_with("? ") && matches(expected, &actual);
                faults.push(
                    (!is_right).then(|| format!("$ {command}\n{actual}--- but the page says\n{expected}")),
                );
            }
        }
    }
    faults
}

#[test]
fn each_command_prints_what_its_page_says() {
    let start = |page: PathBuf| thread::spawn(|| run_page(&fs::read_to_string(page).unwrap()));
    let running: Vec<_> = pages().into_iter().map(start).collect();
    let results: Vec<_> = running.into_iter().flat_map(|page| page.join().unwrap()).collect();
    assert!(results.len() > 30, "only {} commands were found", results.len());
    let faults: Vec<_> = results.into_iter().flatten().collect();
    assert!(faults.is_empty(), "\n{}", faults.join("\n\n"));
}

#[test]
fn a_stale_page_is_caught() {
    let passes = |case: &str| run_page(&format!("\n```console\n$ {case}\n```\n")) == [None];
    for right in ["seq 3\n1\n...\n3", "seq 1\n...\n1", "echo abc\na[..]c", "echo a >&2; exit 2\n? 2\na"] {
        assert!(passes(right), "{right}");
    }
    for stale in ["seq 3\n1\n2", "seq 3\n...\n2", "echo abc\na[..]b", "false\n...", "true\n? 1", "false\n? 2"]
    {
        assert!(!passes(stale), "{stale}");
    }
}

fn prose(page: &Path) -> String {
    split(&fs::read_to_string(page).unwrap()).0
}

/// The anchor that GitHub gives a heading.
fn anchor(heading: &str) -> String {
    let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
    words.replace(|c: char| !c.is_alphanumeric() && !"-_".contains(c), "")
}

/// The links of a page that stay within the repository.
fn links(page: &Path) -> Vec<String> {
    let without_code: String = prose(page).split('`').step_by(2).collect();
    let links = without_code.split("](").skip(1).filter_map(|rest| rest.split(')').next());
    links.filter(|link| !link.contains("://")).map(str::to_owned).collect()
}

fn broken_links(page: &Path) -> Vec<String> {
    let mut broken = Vec::new();
    for link in links(page) {
        let (file, heading) = link.split_once('#').unwrap_or((&link, ""));
        let target = if file.is_empty() { page.to_owned() } else { page.with_file_name(file) };
        let has_heading =
            || prose(&target).lines().any(|line| line.starts_with('#') && anchor(line) == heading);
        if !(target.exists() && (heading.is_empty() || has_heading())) {
            broken.push(link);
        }
    }
    broken
}

#[test]
fn each_link_leads_to_a_file_and_a_heading() {
    let mut broken = Vec::new();
    for page in pages() {
        broken.extend(broken_links(&page).iter().map(|link| format!("{}: {link}", page.display())));
    }
    assert!(broken.is_empty(), "{broken:#?}");
}

#[test]
fn a_broken_link_is_caught() {
    let scratch = Scratch::new();
    scratch.write("b.md", "# Two `words`\n");
    scratch.write("a.md", "# A\n[1](#a) [2](b.md#two-words) [3](#b) [4](b.md#a) [5](c.md)\n");
    assert_eq!(broken_links(Path::new(&scratch.path("a.md"))), ["#b", "b.md#a", "c.md"]);
}

#[test]
fn the_index_lists_every_page() {
    let docs = Path::new(ROOT).join("docs");
    let listed: Vec<_> = links(&docs.join("README.md")).iter().map(|link| docs.join(link)).collect();
    let unlisted: Vec<_> = manual_pages().into_iter().filter(|page| !listed.contains(page)).collect();
    assert!(unlisted.is_empty(), "{unlisted:#?}");
}
