//! Patterns that are typed on a replay, whose own matcher must agree with psquad's.

use serde_json::Value;

use super::browser::Browser;
use super::page;
use crate::support::{Scratch, psquad};

/// Shortest paths from the general, which leave a tree.
const PATHS: &str = "start Far
halt Near
each id(ID)
arc link(CHILD,WEIGHT)
general offer(0,0)

take:   Far offer(D,P) ->min Near dist(D) parent(P) tell not (offer(E,_) if E < D)
better: Near offer(D,P) dist(O) parent(_) ->min Near dist(D) parent(P) tell not (offer(E,_) if E < D) if D < O
spread: Near ->max Near down[C](offer(D+W,I)) | tell dist(D) link(C,W) id(I)
told:   Near tell ->max Near sent(at(D),many) | dist(D)
drop:   Far,Near offer(_,_) ->max Near
";
const ROADS: &str = "source,target,weight\n1,2,7\n1,3,9\n1,6,14\n2,3,10\n2,4,15\n3,4,11\n3,6,2\n4,5,6\n5,6,9\n5,7,3\n4,8,4\n7,8,12\n";

/// The value that every cell shows, and the numbers of the marked arcs, in every step.
const PICTURES: &str = "Array.from({length: Number(slider.max) + 1}, (_, step) => {
    slider.value = step;
    slider.dispatchEvent(new Event('input'));
    const cells = [...document.querySelectorAll('.cell .state')].map((text) => text.textContent);
    const arcs = [...document.querySelectorAll('.arc')];
    return [cells, [...arcs.keys()].filter((nth) => arcs[nth].matches('.marked'))];
})";

#[test]
#[ignore = "needs Chromium"]
fn a_typed_pattern_shows_what_the_flag_does() {
    let scratch = Scratch::new();
    let mut browser = Browser::start();
    let run = [
        &scratch.write("roads.csv", ROADS),
        "--undirected",
        "--program",
        &scratch.write("paths.psys", PATHS),
    ];
    let plain = page(&scratch, "run", &run);
    let patterns = [
        ("dist(D)", "parent(CHILD)"),
        ("Near offer(D, _) not tell if D >= 16", "link(CHILD,W) dist(D) if W < D, WEIGHT != 9"),
        ("sent(X,many) parent(P)", "offer(_,CHILD) not sent(at(_),_) parent(CHILD)"),
        ("link(C,9) id(_)^N", "Far link(_,_) link(_,_) link(CHILD,9)"),
    ];
    let flagged = |nth: usize| scratch.path(&format!("{nth}.html"));
    let mut expected = Vec::new();
    for (nth, (colour_by, mark_arcs)) in patterns.into_iter().enumerate() {
        let flags = ["--colour-by", colour_by, "--mark-arcs", mark_arcs];
        psquad(&[&["view", &scratch.path("run"), "--out", &flagged(nth)][..], &flags].concat()).exits(0);
        browser.open(&flagged(nth));
        expected.push(browser.evaluate(PICTURES));
    }

    browser.open(&plain);
    let mut last = browser.evaluate(PICTURES);
    for ((colour_by, mark_arcs), expected) in patterns.into_iter().zip(expected) {
        browser.submit("#colour-by", colour_by);
        browser.submit("#mark-arcs", mark_arcs);
        assert_eq!((browser.text("#refusal"), browser.evaluate(PICTURES)), (String::new(), expected.clone()));
        assert_ne!(expected, last);
        last = expected;
    }
    for (pattern, why) in
        [("dist(D) if D + 1 > 2", "psquad view"), ("dist(D+1)", "psquad view"), ("dsit(D)", "`dsit`")]
    {
        browser.submit("#colour-by", pattern);
        assert!(browser.text("#refusal").contains(why), "{pattern}");
    }

    browser.prefer("dark");
    browser.open(&(flagged(0) + "#step=8&cell=7"));
    assert_eq!(browser.count(".weight"), 12);
    browser.screenshot("replay.png");
    assert_eq!(browser.complaints, Vec::<Value>::new());
}
