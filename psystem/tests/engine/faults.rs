//! Faults: their specs, what each does, and how they end a run.

use psquad_psystem::{
    Arrival, CellFault, Fault, Finished, MessageCounts, MessageFault, Outcome, RunError, RunSpec, Simulation,
};

use crate::support::{Setup, load, rules_of};

/// Cell 1 sends `m` once, in step 1. Whoever gets one notes the step in which it could use it.
const PROBE: &str = "start S\neach t(1)\ngeneral go\n\
    S go ->min S down(m)\nS m ->max S got(T) | t(T)\nS t(T) ->min S t(T+1) if T < 12";

fn with(setup: &Setup, faults: &[&str]) -> RunSpec {
    let mut spec = setup.spec();
    faults.iter().for_each(|fault| spec.add_fault(fault).unwrap_or_else(|error| panic!("{error}")));
    spec
}

fn finish(setup: &Setup, faults: &[&str]) -> Finished {
    Simulation::new(with(setup, faults)).unwrap().finish(true).unwrap()
}

fn content_of_second(faults: &[&str]) -> String {
    let mut run = Simulation::new(with(&load(PROBE).on("ring:2"), faults)).unwrap();
    run.run().unwrap();
    let vocabulary = run.spec().engine().vocabulary().clone();
    vocabulary.show_entries(run.cells().unwrap()[1].content.entries())
}

fn bundle(name: &str, graph: &str) -> Setup {
    load(&rules_of(name)).on(graph)
}

#[test]
fn each_kind_does_what_its_spec_says() {
    for (faults, content) in [
        (&[][..], "got(2) t(12)"),
        (&["drop 1>2 at 1"], "t(12)"),
        (&["drop 1>2 at 2.."], "got(2) t(12)"),
        (&["delay 1>2 by 3"], "got(5) t(12)"),
        (&["delay * -> 2 at ..4 by 3", "delay 1>* by 2..2"], "got(7) t(12)"),
        (&["repeat 1>2"], "got(2) got(3) t(12)"),
        (&["repeat 1>2", "delay 1>2 by 1"], "got(3) got(4) t(12)"),
        (&["repeat 1>2", "drop *>* with 100%"], "t(12)"),
        (&["drop *>* with 0%"], "got(2) t(12)"),
        (&["freeze 2 at 1..3"], "got(1) t(12)"),
        (&["freeze 2 at 2.."], "m t(2)"),
        (&["crash 2 at 5"], "got(2) t(5)"),
        (&["put 2 at 5..6: m^2 new"], "got(2) got(5)^2 got(6)^2 new^2 t(12)"),
        (&["put 2 at 500: m"], "got(2) got(12) t(12)"),
    ] {
        assert_eq!(content_of_second(faults), content, "{faults:?}");
    }
}

#[test]
fn a_quiet_stretch_is_skipped_and_counted() {
    let finished = finish(&bundle("bfs", "ring:3").steps(100_000_000), &["delay 1>2 by 50000000"]);
    assert_eq!((finished.outcome, finished.steps), (Outcome::Halted, 50_000_004));
    assert_eq!(finished.faults.unwrap().messages, MessageCounts { delayed: 1, ..MessageCounts::default() });
}

#[test]
fn the_step_limit_goes_by_the_clock() {
    let outcome = |limit, fault| finish(&bundle("bfs", "ring:3").steps(limit), &[fault]).outcome;
    assert_eq!(outcome(103, "delay 1>2 by 100"), Outcome::StepLimit);
    assert_eq!(outcome(104, "delay 1>2 by 100"), Outcome::Halted);
    assert_eq!(outcome(50, "delay 1>2 by 100"), Outcome::StepLimit);
    assert_eq!(outcome(50, "put 1 at 51: z"), Outcome::StepLimit);
    assert_eq!(outcome(50, "freeze 1 at 40..51"), Outcome::StepLimit);
    assert_eq!(outcome(50, "freeze 1 at 40..50"), Outcome::Halted);
    assert_eq!(outcome(50, "crash 1 at 100"), Outcome::Halted);
}

#[test]
fn a_crash_happens_only_if_the_run_gets_to_it() {
    let crashed = |faults: &[&str]| {
        let finished = finish(&bundle("fssp", "ring:4"), faults);
        (finished.outcome, finished.steps, finished.faults.unwrap().crashed)
    };
    assert_eq!(crashed(&["crash 1 at 1"]), (Outcome::Stalled, 0, vec![0]));
    assert_eq!(crashed(&["crash 2 at 42"]), (Outcome::Fired, 42, vec![1]));
    assert_eq!(crashed(&["crash 2 at 43"]), (Outcome::Fired, 42, vec![]));
    assert_eq!(crashed(&["crash 2 at 43", "put 1 at 50: z"]), (Outcome::Fired, 42, vec![1]));
}

#[test]
fn a_cell_that_fires_early_and_crashes_does_not_count() {
    let setup =
        load("start S\nfinal F\ngeneral now\nS now ->min F\nS ->min T\nT ->min U\nU ->min F").on("ring:3");
    assert_eq!(finish(&setup, &["crash 1 at 9"]).outcome, Outcome::Misfired);
    let finished = finish(&setup, &["crash 1 at 2"]);
    assert_eq!((finished.outcome, finished.firing), (Outcome::Fired, Some((3, 3))));
}

#[test]
fn one_late_message_makes_the_squad_misfire_and_is_named() {
    let finished = finish(&bundle("fssp", "ring:6"), &["drop 1>2 at 900", "delay 3>4 at 69.. by 1"]);
    assert_eq!(finished.outcome, Outcome::Misfired);
    assert_eq!(finished.faults.unwrap().hit, ["delay 3>4 at 69.. by 1"]);
}

#[test]
fn a_run_resumes_from_every_step_with_messages_under_way() {
    let faults =
        ["delay *>* by 0..4", "repeat *>* with 20%", "put 2 at 9: t", "freeze 3 at 4..7", "crash 1 at 30"];
    let (setup, mut late) = (bundle("fssp", "growing:3"), 0);
    let (expected, mut run) = (finish(&setup, &faults), Simulation::new(with(&setup, &faults)).unwrap());
    while run.step().unwrap().is_none() {
        let checkpoint = run.checkpoint().unwrap();
        late += checkpoint
            .cells
            .iter()
            .flat_map(|saved| &saved.faults)
            .map(|state| state.late.len())
            .sum::<usize>();
        let resumed = Simulation::resume(run.spec().clone(), &checkpoint).unwrap().finish(false).unwrap();
        assert_eq!(
            (resumed.digest, resumed.steps, &resumed.faults),
            (expected.digest, expected.steps, &expected.faults)
        );
    }
    assert!(late > 10, "{late}");
}

#[test]
fn late_messages_count_toward_the_limit_on_symbols() {
    let mut setup = load("start S\nS ->min S down(m)\nS m ->max S").on("ring:2").steps(1000);
    setup.limits.max_symbols = 100;
    assert_eq!(finish(&setup, &["delay 1>2 by 10"]).outcome, Outcome::StepLimit);
    let error = Simulation::new(with(&setup, &["delay 1>2 by 500"])).unwrap().run().unwrap_err();
    assert!(matches!(error, RunError::PastLimit { limit: psquad_psystem::Limit::Symbols, .. }), "{error}");
}

#[test]
fn chances_and_delays_are_even_and_follow_from_the_meaning_of_the_spec() {
    let arrivals = |seed, faults: &[&str]| {
        let spec = with(&load(PROBE).on("ring:2").seed(seed), faults);
        (1..=40_000).map(|step| spec.engine().faults().arrival(step, 0, 1)).collect::<Vec<_>>()
    };
    let count = |all: &[Arrival], wanted| all.iter().filter(|one| **one == wanted).count();
    let drops = arrivals(0, &["drop 1>2 with 12.5%"]);
    assert!(count(&drops, Arrival::Dropped).abs_diff(5_000) < 250);
    assert_eq!(drops, arrivals(0, &["crash 1 at 7", "drop  \"1\" -> 2 at 1.. with 12.50 %"]));
    assert_ne!(drops, arrivals(1, &["drop 1>2 with 12.5%"]));
    let delays = arrivals(0, &["delay 1>2 by 0..3"]);
    for delay in 0..=3 {
        assert!(count(&delays, Arrival::Usable { delay, repeated: false }).abs_diff(10_000) < 350);
    }
}

#[test]
fn a_bad_spec_is_refused_with_its_place_underlined() {
    for (fault, place, cause) in [
        ("dorp 1>2", "dorp", "`drop`"),
        ("drop 1>9", "9", "no such cell"),
        ("drop 2>1 at 3", "2>1", "no channel"),
        ("drop 1 at 3", "at", "an arc"),
        ("drop 1>2 at 0..4", "0..4", "from 1"),
        ("drop 1>2 at 9..4", "9..4", "empty"),
        ("drop 1>2 at x", "x", "steps"),
        ("drop 1>2 at 99999999999999999999", "99999999999999999999", "at most"),
        ("drop 1>2 with 101%", "101", "chance"),
        ("drop 1>2 by 3", "by 3", "the end"),
        ("delay 1>2 with 5%", "with", "a delay"),
        ("freeze 1 5", "5", "`at`"),
        ("crash 1 at 2..4", "at 2..4", "for good"),
        ("crash \"1 at 2", "\"", "quote"),
        ("put 1 at 2 x", "x", "`:`"),
        ("put 1 at 2: a x(K)", "K", "has a value"),
    ] {
        let shown = load(PROBE).on("ring:3").spec().add_fault(fault).unwrap_err().to_string();
        let lines: Vec<_> = shown.lines().collect();
        let carets = lines.iter().rposition(|line| line.contains('^')).unwrap();
        let (first, last) = (lines[carets].find('^').unwrap(), lines[carets].rfind('^').unwrap());
        assert_eq!(&lines[carets - 1][first..=last], place, "{shown}");
        assert!(lines[0].contains(cause), "{shown}");
    }
    assert!(load(PROBE).on("ring:3").spec().add_fault(" # none").is_err());
}

#[test]
fn a_file_has_a_fault_to_a_line_and_they_survive_being_stored() {
    let mut spec = load(PROBE).on("ring:3").spec();
    spec.add_faults("f", "\u{feff}# head\r\n\r\ndrop 1>2 at 3 # why\r\nput * at 2: new(1)\n").unwrap();
    let faults = spec.engine().faults();
    assert!(faults.specs().eq(["drop 1>2 at 3", "put * at 2: new(1)"]));
    let again = load(PROBE).on("ring:3").spec().engine().clone().with_faults(&faults.stored()).unwrap();
    assert_eq!(
        (again.faults().arrival(3, 0, 1), again.faults().cell_fate(2, 2).symbols().count()),
        (Arrival::Dropped, 1)
    );
    assert_eq!(spec.add_faults("f", "\n\nfreeze 1").unwrap_err().line(), 3);
}

#[test]
fn a_frozen_cell_that_is_to_crash_keeps_no_run_going_after_a_resume_either() {
    let setup = load("start S\nfinal F\nS ->min T\nT ->min F").on("ring:3");
    let mut run = Simulation::new(with(&setup, &["freeze 2 at 2..", "crash 2 at 3"])).unwrap();
    (0..2).for_each(|_| assert_eq!(run.step(), Ok(None)));
    let mut resumed = Simulation::resume(run.spec().clone(), &run.clone().checkpoint().unwrap()).unwrap();
    assert_eq!((run.run(), resumed.run()), (Ok(Outcome::Misfired), Ok(Outcome::Misfired)));
}

#[test]
fn a_fault_that_is_added_after_a_misfire_does_not_mend_it() {
    let setup = load("start S\nfinal F\ngeneral now\nS now ->min F\nS ->min T\nT ->min F").on("ring:3");
    let mut run = setup.start();
    (0..2).for_each(|_| assert_eq!(run.step(), Ok(None)));
    let mut amended =
        Simulation::resume(with(&setup, &["drop *>* at 9"]), &run.checkpoint().unwrap()).unwrap();
    assert_eq!(amended.run(), Ok(Outcome::Misfired));
}

#[test]
fn a_fault_displays_as_a_spec_that_means_the_same() {
    let specs = [
        "drop 1>2",
        "drop *>2 at 3.. with 12.3%",
        "delay 1>* at 2..5 by 0..3 with 0.0000001%",
        "delay 2>3 at 4 by 2",
        "delay *>* by 0..2 with 50% in order",
        "repeat *>* at 1..7",
        "freeze 2 at 3..",
        "crash * at 4",
        "put 3 at 2..4: new(1)^2 a",
    ];
    let spec = with(&load(PROBE).on("ring:3"), &specs);
    assert_eq!(spec.faults_by_id(), specs);
    let mut typed = load(PROBE).on("ring:3").spec();
    for fault in spec.engine().faults().iter() {
        typed.inject(fault).unwrap();
    }
    assert_eq!(typed.engine().faults().stored(), spec.engine().faults().stored());
    let [one, other] = [spec, typed].map(|spec| Simulation::new(spec).unwrap().finish(true).unwrap());
    assert_eq!(one, other);
}

#[test]
fn a_typed_fault_that_no_spec_could_say_is_refused() {
    let put = |symbols: &str| Fault::on_cell(0, 1..=1, CellFault::Put(symbols.to_owned()));
    for (fault, cause) in [
        (Fault::crash(3, 1), "no such cell"),
        (Fault::crash(0, 0), "counted from 1"),
        (Fault::on_cell(0, 1..=2, CellFault::Crash), "for good"),
        (Fault::on_cell(0, 1..=u64::MAX, CellFault::Freeze), "counted from 1"),
        (Fault::on_arc((1, 0), 1..=1, MessageFault::Drop), "no channel"),
        (Fault::on_arc((0, 1), 1..=1, MessageFault::delay(0..=u64::MAX)), "counted from 1"),
        (put("a\ncrash 1 at 1"), "one line"),
        (put(" "), "one line"),
        (put("x(K)"), "has a value"),
    ] {
        let error = load(PROBE).on("ring:3").spec().inject(&fault).unwrap_err().to_string();
        assert!(error.contains(cause), "{fault:?}: {error}");
    }
}

#[test]
fn a_delay_in_order_lets_no_message_overtake_even_across_a_resume() {
    // Cell 2 notes how many messages it has had before each.
    let text =
        "start R\nstart S for 1\ncell 1 n(0)\ncell 2 had(0)\nS n(K) ->min S n(K+1) down(m(K)) if K < 12
                R m(K) had(N) ->min R had(N+1) got(K,N)";
    let expected = |kept: &str| (0..12).all(|nth| kept.contains(&format!("got({nth},{nth})")));
    let content = |run: &mut Simulation| {
        run.run().unwrap();
        let vocabulary = run.spec().engine().vocabulary().clone();
        vocabulary.show_entries(run.cells().unwrap()[1].content.entries())
    };
    for seed in 0..5 {
        let setup = load(text).on("arcs:1-2").seed(seed);
        assert!(!expected(&content(&mut Simulation::new(with(&setup, &["delay 1>2 by 0..4"])).unwrap())));
        for fault in ["delay 1>2 by 0..4 in order", "delay *>* at 2 by 9 in order with 100%"] {
            let mut run = Simulation::new(with(&setup, &[fault])).unwrap();
            for _ in 0..4 {
                run.step().unwrap();
            }
            let mut resumed = Simulation::resume(run.spec().clone(), &run.checkpoint().unwrap()).unwrap();
            assert!(expected(&content(&mut run)), "{fault}");
            assert_eq!(run.finish(true), resumed.finish(true));
        }
    }
}
