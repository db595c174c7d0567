//! The replay page and the live page, in a real browser.

mod browser;
mod live;
mod patterns;

use std::collections::BTreeSet;

use psquad_digraph::Digraph;
use psquad_models::bundled;
use psquad_psystem::{Engine, Limits, RunSpec, Simulation};
use psquad_recording::{Ending, Recorder};
use serde_json::Value;

use self::browser::Browser;
use crate::support::{Scratch, psquad, shared_data};

/// Records a run, and gives its page.
fn page(scratch: &Scratch, name: &str, run: &[&str]) -> String {
    let folder = scratch.path(name);
    let page = scratch.path(&format!("{name}.html"));
    psquad(&[&["run", "--mode", "inline", "--record", &folder], run].concat()).exits(0);
    psquad(&["view", &folder, "--out", &page]).exits(0);
    page
}

/// Compares the panel with a run that is stopped at that step, which owes nothing to the recording.
#[track_caller]
fn assert_shows(browser: &mut Browser, run: &[&str], step: u64, id: &str) {
    let stop = ["run", "--mode", "inline", "--json", "--dump", "--max-steps", &step.to_string()];
    let cell = psquad(&[&stop, run].concat()).json()["configuration"][id].take();
    let power = |(symbol, count): (&String, &Value)| {
        if count == 1 { symbol.clone() } else { format!("{symbol}^{count}") }
    };
    let expected: BTreeSet<_> = cell["content"].as_object().unwrap().iter().map(power).collect();
    assert!(browser.text("#position").starts_with(&format!("step {step} of")));
    assert_eq!(
        browser.text("#cell-content").split(' ').map(str::to_owned).collect::<BTreeSet<_>>(),
        expected
    );
    assert_eq!(browser.text(".cell.chosen .state"), cell["state"]);
    browser.wait_for(&format!("location.hash == '#step={step}&cell={id}'"));
}

#[test]
#[ignore = "needs Chromium"]
fn the_page_steps_plays_and_shows_a_cell() {
    let scratch = Scratch::new();
    let mut browser = Browser::start();
    browser.open(&page(&scratch, "sample", &["sample"]));
    assert_eq!(browser.text("#position"), "step 0 of 53");
    browser.click("#forward");
    assert_eq!((browser.count(".message"), browser.text(".message")), (3, "x(1,1)".to_owned()));
    // A step back puts the messages at rest, with no glide.
    browser.press("ArrowRight");
    browser.press("ArrowLeft");
    browser.hover(".message");
    assert_eq!((browser.text("#tip"), browser.count("#tip:not([hidden])")), ("1 → 2: x(1,1)".to_owned(), 1));
    browser.press("ArrowRight");
    browser.press("ArrowRight");
    browser.click(".cell:nth-child(5)");
    assert_shows(&mut browser, &["sample"], 3, "5");
    assert_eq!(["#rules .lit b", "#rules .lit .times"].map(|part| browser.text(part)), ["0.2", "×2"]);
    assert_eq!(browser.text("#rules .refused .why"), "missing a");
    assert_eq!(browser.text("#cell-sent"), "x(3,5)^2 → 1");

    browser.press("End");
    assert_shows(&mut browser, &["sample"], 53, "5");
    browser.press("ArrowLeft");
    assert_shows(&mut browser, &["sample"], 52, "5");
    browser.click("#slider");
    assert!(["step 26 of 53", "step 27 of 53"].contains(&browser.text("#position").as_str()));
    browser.evaluate("location.hash = '#step=12&cell=9'");
    browser.wait_for("document.querySelector('#slider').value == 12");
    assert_shows(&mut browser, &["sample"], 12, "9");

    browser.click("#play");
    browser.wait_for("document.querySelector('#slider').value > 12");
    browser.click("#play");
    assert_eq!(browser.text("#play"), "Play");

    // 5,322 steps, played to their end at the greatest speed.
    browser.open(&(page(&scratch, "ring", &["ring:70"]) + "#step=4800&cell=33"));
    assert_shows(&mut browser, &["ring:70"], 4800, "33");
    browser.evaluate("document.querySelector('#speed').value = 400");
    browser.press(" ");
    browser.wait_for("document.querySelector('#slider').value == 5322");
    assert_shows(&mut browser, &["ring:70"], 5322, "33");

    let worm = shared_data("graphs/snap_C-elegans-frontal.txt");
    let worm = [worm.to_str().unwrap(), "--largest-component"];
    browser.open(&(page(&scratch, "worm", &worm) + "#step=9&cell=78"));
    assert_shows(&mut browser, &worm, 9, "78");
    assert_eq!(browser.complaints, Vec::<Value>::new());
}

#[test]
#[ignore = "needs Chromium"]
fn the_page_shows_what_faults_did_and_its_cells_can_be_dragged() {
    let scratch = Scratch::new();
    let mut browser = Browser::start();
    let faults = "drop 1>2 at 1\ndelay 1>3 at 1 by 4\nfreeze 4 at 2..3\ncrash 10 at 2\nput 9 at 3: extra^2\n";
    let run = ["sample", "--program", "bfs", "--faults", &scratch.write("faults.txt", faults)];
    browser.open(&(page(&scratch, "faults", &run) + "#step=1"));
    assert_eq!([".message", ".message.dropped", ".message.delayed"].map(|one| browser.count(one)), [3, 1, 1]);
    browser.press("ArrowRight");
    assert_eq!([".cell.frozen", ".cell.crashed", ".message"].map(|one| browser.count(one)), [1, 1, 0]);
    browser.screenshot("faults.png");
    for (step, cell) in [(3, "9"), (3, "4"), (6, "3"), (7, "5")] {
        browser.evaluate(&format!("location.hash = '#step={step}&cell={cell}'"));
        browser.wait_for(&format!("document.querySelector('#slider').value == {step} && document.querySelector('#cell-name').textContent.startsWith('Cell {cell} ')"));
        assert_shows(&mut browser, &run, step, cell);
    }

    let parts = [".cell .body", ".arc path"];
    let [cell, arc] = parts.map(|part| browser.middle(part).0);
    browser.drag(parts[0], 100.0);
    let [moved_cell, moved_arc] = parts.map(|part| browser.middle(part).0);
    assert!((moved_cell - cell - 100.0).abs() < 2.0 && moved_arc > arc + 20.0);
    assert_eq!(browser.complaints, Vec::<Value>::new());
}

#[test]
#[ignore = "needs Chromium"]
fn the_page_plays_in_a_notebooks_sandboxed_frame() {
    let scratch = Scratch::new();
    let mut browser = Browser::start();
    // The frame cannot be looked into, so a script in it reports once the page has tried to write its address.
    let probe = "<script>addEventListener('error', ({message}) => parent.postMessage(message, '*'));\
                 addEventListener('load', () => { document.querySelector('#forward').click();\
                 setTimeout(() => parent.postMessage(document.querySelector('#position').textContent, '*'), 1000) })</script>";
    let inner = std::fs::read_to_string(page(&scratch, "ring", &["ring:3"])).unwrap() + probe;
    let inner = inner.replace('&', "&amp;").replace('"', "&quot;");
    let outer = format!(
        "<meta charset=utf-8><script>onmessage = ({{data}}) => document.title += data</script>\
         <iframe sandbox=allow-scripts width=900 height=720 srcdoc=\"{inner}\"></iframe>"
    );
    browser.open(&scratch.write("notebook.html", outer));
    browser.wait_for("document.title");
    assert_eq!(browser.evaluate("document.title"), "step 1 of 29");
}

#[test]
#[ignore = "needs Chromium"]
fn the_page_shows_symbols_that_vanished() {
    let scratch = Scratch::new();
    let mut browser = Browser::start();
    let program = scratch.write("stray.psys", "start S\ngeneral go\nS go ->min T down[3](x(7))");
    browser.open(&(page(&scratch, "stray", &["ring:4", "--program", &program]) + "#step=1"));
    assert_eq!(browser.text(".message.vanished"), "x(7) vanished");
    assert_eq!(browser.text("#cell-sent"), "vanished: x(7) -> 3, which is not a child");
}

#[test]
#[ignore = "needs Chromium"]
fn the_page_marks_violations() {
    let scratch = Scratch::new();
    let mut browser = Browser::start();
    let folder = scratch.path("run");
    let page = scratch.path("run.html");
    let engine = Engine::new(bundled::find("bfs").unwrap().load().unwrap(), 0, Limits::default());
    let spec = RunSpec::new(engine, Digraph::from_arcs(3, [(0, 1), (1, 2), (2, 0)]), 0).unwrap();
    let mut recorder = Recorder::create(folder.as_ref(), &spec, None).unwrap();
    let mut simulation = Simulation::new(spec).unwrap();
    simulation.keep_records();
    while simulation.step().unwrap().is_none() {
        let mut record = simulation.last_record().unwrap().clone();
        if record.step == 1 {
            record.cells[0].sent[0].to.push(2);
        }
        recorder.step(record).unwrap();
    }
    recorder.finish(&Ending::from(&simulation.finish(false).unwrap())).unwrap();
    psquad(&["view", &folder, "--out", &page]).exits(0);
    browser.open(&page);
    assert_eq!((browser.text("#verdict"), browser.count(".arc.faulty")), ("audit: violated".to_owned(), 0));
    browser.click("#next-violation");
    assert_eq!((browser.count(".arc.stray.faulty"), browser.count(".message.faulty")), (1, 1));
    assert!(browser.text("#violations").contains("1 -> 3: against-arc"));
}

#[test]
#[ignore = "needs Chromium"]
fn a_narrow_page_of_a_duplex_program_keeps_names_and_counts_as_they_are() {
    let scratch = Scratch::new();
    let mut browser = Browser::start();
    let name = "</script><img src=x onerror=alert(1)>";
    let graph = scratch.write("names.csv", format!("source,target\n\"{name}\",b\nb,c\nc,\"{name}\"\n"));
    let run = [&graph, "--program", "fssp-duplex", "--put", "1: big^18446744073709551615"];
    browser.resize((360, 800));
    browser.open(&page(&scratch, "duplex", &run));
    assert_eq!(browser.evaluate("document.documentElement.scrollWidth <= innerWidth"), true);
    assert!(browser.text("#cell-name").contains(name) && browser.count("img") == 0);
    assert_eq!(browser.text("#verdict"), "a duplex program");
    browser.click("#forward");
    assert_shows(&mut browser, &run, 1, "1");
    assert_eq!((browser.count(".arc.stray.busy"), browser.count(".faulty")), (1, 0));
    assert_eq!(browser.complaints, Vec::<Value>::new());
}
