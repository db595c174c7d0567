//! A lecture: a process for each cell, driven, broken and edited from the page.

use std::time::Duration;

use rustix::process::Signal;
use serde_json::{Value, json};

use super::assert_shows;
use super::browser::{Browser, LAPTOP, PROJECTOR};
use crate::support::background::{Background, send_signal};
use crate::support::{Scratch, StandingNode, psquad, shell};

/// More than a node waits for a coordinator's sign of life, which is the longest timeout of this run.
const PAUSE: Duration = Duration::from_secs(45);
const SQUAD: &str = include_str!("../../fixtures/first-squad.psys");

fn open(browser: &mut Browser, args: &[&str]) -> Background {
    let mut run = Background::start(&[&["run"], args, &["--json", "--live"]].concat());
    browser.open(&run.rest_of_line("live page: "));
    run.until_loaded();
    browser.until("#position", "step 0 of 0");
    run
}

fn run_to(browser: &mut Browser, step: u64) {
    browser.submit("#run-to", &step.to_string());
    pauses_at(browser, step);
}

fn pauses_at(browser: &mut Browser, step: u64) {
    browser.until("#position", &format!("step {step} of {step}"));
    browser.until("#verdict", "live: paused");
}

fn play_quickly(browser: &mut Browser) {
    browser.evaluate("speed.value = 60; speed.dispatchEvent(new Event('change'))");
    browser.press(" ");
    browser.until("#headline", " after ");
}

/// Whether the page needs no scrolling, and every control that it shows is uppermost at its middle.
fn has_all_in_sight(browser: &mut Browser) -> bool {
    let check = "[...document.querySelectorAll('button, input, select')].filter((one) => one.checkVisibility())
        .map((one) => [one, one.getBoundingClientRect()])
        .every(([one, {x, y, width, height}]) => document.elementFromPoint(x + width / 2, y + height / 2) === one)
        && document.documentElement.scrollHeight <= innerHeight && document.documentElement.scrollWidth <= innerWidth";
    browser.evaluate(check) == true
}

#[test]
#[ignore = "needs Chromium, and pauses for 45 s"]
fn the_live_page_steps_pauses_cuts_an_arc_outlives_a_node_and_gives_the_command() {
    let scratch = Scratch::new();
    let mut browser = Browser::start();
    let folder = scratch.path("run");
    let mut run = open(&mut browser, &["sample", "--record", &folder, "--mode", "processes"]);
    browser.wait_for("document.querySelectorAll('.badge').length == 10");
    assert!(browser.text("#nodes").contains("127.0.0.1:"));

    browser.click("#forward");
    pauses_at(&mut browser, 1);
    assert_eq!((browser.count(".message"), browser.text(".message")), (3, "x(1,1)".to_owned()));
    run_to(&mut browser, 5);
    browser.press("ArrowLeft");
    browser.press("ArrowLeft");
    browser.click(".cell:nth-child(5) .body");
    assert_shows(&mut browser, &["sample"], 3, "5");

    std::thread::sleep(PAUSE);
    assert_eq!((browser.text("#position"), browser.count("#events li")), ("step 3 of 5".to_owned(), 0));

    // The sixth arc is 4 -> 6.
    browser.press("End");
    browser.click(".arc:nth-child(6) .target");
    browser.click("#cut");
    browser.until("#specs", "drop 4>6 at 6..");
    send_signal(run.nodes[&3], Signal::KILL);
    browser.until("#events", "Lost node 3 (cell 3");
    browser.until("#events", "Recovered, on 10 nodes");
    run_to(&mut browser, 8);
    browser.screenshot("live.png");

    play_quickly(&mut browser);
    browser.click("#quit");
    browser.until("#verdict", "psquad has exited");
    let command = browser.text("#command");
    assert_eq!(command, "psquad run sample --fault 'drop 4>6 at 6..'");
    let result = run.finish().complains(&command).json();
    assert_eq!(browser.text("#digest"), format!("digest {}", result["digest"].as_str().unwrap()));
    assert!(result["faults"]["dropped"].as_u64().unwrap() > 0);
    assert_eq!(shell(&scratch, &format!("{command} --mode inline --json")).json(), result);
    psquad(&["audit", &folder]).exits(0);
    assert_eq!(browser.complaints, Vec::<Value>::new());
}

#[test]
#[ignore = "needs Chromium"]
fn the_tutorials_first_squad_is_mended_on_the_page_and_fires() {
    let scratch = Scratch::new();
    let mut browser = Browser::start();
    browser.download_into(&scratch.path(""));
    let file = scratch.write("squad.psys", SQUAD);
    let mut run = open(&mut browser, &["ring:5", "--program", &file, "--mode", "processes"]);
    run_to(&mut browser, 11);
    assert_eq!(browser.text("#rules .lit b"), "tick");
    assert_eq!(browser.text("#rules .why"), "missing left(0), which earlier rules consumed");

    browser.click("#edit");
    browser.until("#errors", "never applies");
    let with_guard =
        |guard: &str| SQUAD.replace("Count left(K-1)\n", &format!("Count left(K-1) if {guard}\n"));
    browser.fill("#source", &with_guard("N > 0").replace("place(K)", "place(Q)"));
    browser.click("#apply");
    browser.wait_for("document.querySelectorAll('#errors li').length == 2");
    let underlined =
        browser.evaluate("[...document.querySelectorAll('#mirror u')].map((one) => one.textContent)");
    assert_eq!((underlined, browser.text("#position")), (json!(["Q", "N"]), "step 11 of 11".to_owned()));
    assert!(has_all_in_sight(&mut browser));
    browser.screenshot("editor.png");

    let mended = with_guard("K > 0");
    browser.fill("#source", &mended);
    browser.click("#download");
    browser.click("#apply");
    pauses_at(&mut browser, 0);
    browser.wait_for("!document.body.matches('.editing')");
    play_quickly(&mut browser);
    assert_eq!(browser.text("#headline"), "fired after 11 steps");
    assert_eq!(
        browser
            .evaluate("[...document.querySelectorAll('.state')].every((one) => one.textContent == 'Fire')"),
        true
    );

    run.signal(Signal::INT);
    let result = run.finish().exits(0).json();
    assert_eq!(shell(&scratch, &browser.text("#command").replacen(" --", " --json --", 1)).json(), result);
    assert_eq!(std::fs::read_to_string(file).unwrap(), SQUAD);
    assert_eq!(std::fs::read_to_string(scratch.path("squad-edited.psys")).unwrap(), mended);
}

#[test]
#[ignore = "needs Chromium"]
fn the_page_goes_back_cuts_and_mends_an_arc_and_its_command_gives_the_same_digest() {
    let scratch = Scratch::new();
    let mut browser = Browser::start();
    let mut run = open(&mut browser, &["complete:5", "--program", "routing", "--mode", "processes"]);
    play_quickly(&mut browser);
    let unbroken = browser.text("#digest");

    browser.press("Home");
    browser.press("ArrowRight");
    assert_eq!(browser.text("#break-from"), "From step 2");
    browser.click("#cut");
    browser.until("#specs", "drop 1>2 at 2..");
    pauses_at(&mut browser, 1);
    browser.click("#forward");
    pauses_at(&mut browser, 2);
    assert_eq!([".arc.cut", ".message.dropped"].map(|part| browser.count(part)), [1, 1]);
    browser.click("#mend");
    browser.wait_for("document.querySelector('#specs').textContent == 'drop 1>2 at 2'");
    // The button keeps the focus, and Space must play and not press it again.
    browser.click("#freeze");
    browser.until("#specs", "freeze 1 at 3..5");
    play_quickly(&mut browser);

    let command = browser.text("#command");
    assert_eq!(
        command,
        "psquad run complete:5 --program routing --fault 'drop 1>2 at 2' --fault 'freeze 1 at 3..5'"
    );
    let digest = shell(&scratch, &format!("{command} --json")).json()["digest"].take();
    assert_eq!(browser.text("#digest"), format!("digest {}", digest.as_str().unwrap()));
    assert_ne!(browser.text("#digest"), unbroken);

    browser.submit("#mark-arcs", "route(_,CHILD) id(1)");
    browser.wait_for("document.querySelectorAll('.arc.marked').length == 4");
    let mut seen = Vec::new();
    for (size, theme) in [(LAPTOP, "light"), (PROJECTOR, "dark")] {
        browser.resize(size);
        browser.prefer(theme);
        assert!(has_all_in_sight(&mut browser), "{size:?}");
        seen.push(
            browser.evaluate(
                "(style => [style.fontSize, style.backgroundColor])(getComputedStyle(document.body))",
            ),
        );
    }
    let pixels = |style: &Value| style[0].as_str().unwrap().trim_end_matches("px").parse::<f64>().unwrap();
    assert!(pixels(&seen[1]) > 1.3 * pixels(&seen[0]) && seen[0][1] != seen[1][1], "{seen:?}");
    browser.click("#quit");
    run.finish().exits(0);
    assert_eq!(browser.complaints, Vec::<Value>::new());
}

#[test]
#[ignore = "needs Chromium"]
fn the_page_counts_down_while_a_node_is_awaited_and_the_others_keep_their_badges() {
    let mut browser = Browser::start();
    let mut nodes = Vec::from_iter((0..3).map(|_| StandingNode::start(&[])));
    let hosts: Vec<_> = nodes.iter().map(|node| node.address.clone()).collect();
    let _run = open(&mut browser, &["ring:3", "--hosts", &hosts.join(","), "--connect-timeout", "15"]);
    run_to(&mut browser, 2);
    nodes.remove(1);
    browser.until("#countdown", &hosts[1]);
    let first = browser.text("#countdown");
    browser.wait_for(&format!("document.querySelector('#countdown').textContent != {}", json!(first)));
    browser.until("#events", "Recovered, on 2 nodes");
    assert_eq!(
        (browser.text(".cell:nth-child(3) .badge text"), browser.count("#countdown[hidden]")),
        ("3".to_owned(), 1)
    );
}
