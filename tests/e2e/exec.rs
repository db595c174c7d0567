//! Programs that are commands. These are in `sh`, so that the tests need no other language.

use std::fs;
use std::io::{BufRead, BufReader, read_to_string};
use std::process::Command;

use psquad::{Graph, Mode, Program, Run};
use serde_json::Value;

use crate::support::{Ran, Scratch, StandingNode, command, psquad, shell};

const GREETING: &str = r#"echo '{"protocol": 1, "directives": "start Asleep\ngeneral wave(0)",' \
    '"states": ["Reached"], "symbols": [["dist", 1]]}'"#;

/// The bundled `bfs`. Waves come last in a content, so all from the first of them on is taken.
const SEARCH: &str = r#"
    case $line in *'"wave"'*) ;; *) echo '{}'; continue ;; esac
    waves=${line#*'{"symbol":["wave",'}
    take='"take": [{"symbol":["wave",'${waves%?}
    k=${waves%%]*}
    case $line in
    *Reached*) echo "{$take}" ;;
    *) echo '{"state": "Reached",' "$take," '"put": [{"symbol": ["dist",' $k ']}],' \
        '"send": [{"symbol": ["wave",' $((k + 1)) ']}]}' ;;
    esac"#;

/// A script that runs `step` for each request, and leaves a mark whenever it is started.
struct Script {
    scratch: Scratch,
    program: String,
}

impl Script {
    fn new(step: &str) -> Self {
        let scratch = Scratch::new();
        // Some shells' `echo` would expand the `\n`.
        let prelude = format!("echo $$ >>{}\necho() {{ printf '%s\\n' \"$*\"; }}", scratch.path("started"));
        let text = format!("{prelude}\n{GREETING}\nwhile read -r line; do\n{step}\ndone\n");
        Self { program: format!("exec:sh '{}'", scratch.write("my cell.sh", text)), scratch }
    }

    /// A search, but for what cell 3 does when the wave reaches it.
    fn failing(action: &str) -> Self {
        Self::new(&format!("case $line in '{{\"id\":3,'*wave*) {action}; continue ;; esac{SEARCH}"))
    }

    /// Replaces some of its text.
    fn edit(&self, old: &str, new: &str) {
        let text = fs::read_to_string(self.scratch.path("my cell.sh")).unwrap();
        assert!(text.contains(old));
        self.scratch.write("my cell.sh", text.replace(old, new));
    }

    fn starts(&self) -> usize {
        fs::read_to_string(self.scratch.path("started")).unwrap_or_default().lines().count()
    }

    fn run(&self, graph: &str, flags: &[&str]) -> Ran {
        psquad(&[&["run", graph, "--json", "--program", &self.program], flags].concat())
    }
}

fn by_rules(graph: &str) -> Value {
    psquad(&["run", graph, "--json", "--program", "bfs"]).exits(0).json()
}

const MODES: [&str; 4] = ["--mode=inline", "--mode=actors", "--mode=processes", "--nodes=2"];

#[test]
fn a_command_gives_the_result_of_the_rules_in_every_mode() {
    for mode in MODES {
        let script = Script::new(SEARCH);
        assert_eq!(script.run("sample", &[mode]).exits(0).json(), by_rules("sample"), "{mode}");
        assert!(mode != "--mode=processes" || script.starts() > 10, "each cell has a copy of its own");
    }
}

/// The library's nodes are copies of the executable, with its arguments. So this test first starts a copy
/// that runs no other.
#[test]
fn the_library_runs_a_command_in_every_mode() {
    const PROGRAM_VARIABLE: &str = "PSQUAD_TEST_PROGRAM";
    let Ok(name) = std::env::var(PROGRAM_VARIABLE) else {
        let script = Script::new(SEARCH);
        let mut copy = Command::new(std::env::current_exe().unwrap());
        copy.args(["--exact", "exec::the_library_runs_a_command_in_every_mode", "--quiet"]);
        Ran::from(copy.env(PROGRAM_VARIABLE, &script.program).output().unwrap()).exits(0).prints("1 passed");
        assert!(script.starts() > 10, "each process has a copy of the command");
        return;
    };
    psquad::serve_if_node(&[]);
    let run = Run::new(&Program::load(&name).unwrap(), &Graph::load("sample").unwrap());
    for mode in [Mode::Inline, Mode::Actors, Mode::Nodes(2), Mode::Processes] {
        let digest = run.clone().mode(mode).run().unwrap().digest();
        assert_eq!(format!("{digest:032x}"), by_rules("sample")["digest"]);
    }
}

#[test]
fn requests_are_pipelined_and_full_pipes_are_no_deadlock() {
    let chatty = Script::new(&format!("printf %200s ''{SEARCH}"));
    assert_eq!(chatty.run("star:1500", &["--mode=inline"]).exits(0).json(), by_rules("star:1500"));
    let in_pairs = Script::new("read -r line; echo {}; echo {}");
    in_pairs.run("ring:2", &["--mode=inline"]).exits(0);
}

#[test]
fn faults_act_on_a_command_as_on_rules() {
    let faults = ["--fault", "delay 1>* by 0..3", "--fault", "crash 4 at 2"];
    let expected = psquad(&[&["run", "grid:3x3", "--json", "--program", "bfs"], &faults[..]].concat());
    assert_eq!(Script::new(SEARCH).run("grid:3x3", &faults).exits(0).json(), expected.exits(0).json());
}

#[test]
fn a_broken_step_is_named_alike_in_every_mode() {
    for (action, cause) in [
        ("echo oops", "not a JSON object; other output belongs on stderr\n  oops"),
        (r#"echo '{"error": "no way"}'"#, ": no way"),
        ("echo 'last words' >&2; exit 7", "ended with exit status: 7"),
    ] {
        let script = Script::failing(action);
        for mode in MODES {
            let ran =
                script.run("star:5", &[mode]).exits(2).complains("error: cell 3, step 2: ").complains(cause);
            assert_eq!(ran.stderr.contains("last words"), action.contains("last words"));
        }
    }
}

#[test]
fn silence_and_surplus_are_errors() {
    // `psquad` returns only when the `sleep` has gone too, since that holds stderr.
    let silent = Script::failing("sleep 600").run("ring:5", &["--exec-timeout=2"]);
    silent.exits(2).complains("cell 3, step 3: the program wrote no line for 2s");
    let twice = Script::failing(r"printf '{}\n{}\n'").run("ring:5", &[]);
    twice.exits(2).complains("cell 3, step 3: the program wrote more than one line");
    for (program, cause) in [
        ("exec:no-such-command", "cannot be started"),
        ("exec:true", "It must first write a line"),
        ("exec:echo $HOME", "$HOME"),
    ] {
        psquad(&["run", "sample", "--program", program]).exits(2).complains(cause);
    }
}

#[test]
fn a_command_that_hangs_does_not_outlive_a_killed_psquad() {
    // No trial of its purity has a cell 30, so it first hangs in the run itself.
    let hang = "sleep 600 & echo hanging >&2; wait";
    let script = Script::new(&format!("case $line in '{{\"id\":30,'*wave*) {hang} ;; esac{SEARCH}"));
    for mode in MODES {
        let mut child =
            command(&["run", "arcs:1-2,2-30,30-1", "--program", &script.program, mode]).spawn().unwrap();
        let (mut stderr, mut line) = (BufReader::new(child.stderr.take().unwrap()), String::new());
        stderr.read_line(&mut line).unwrap();
        assert_eq!(line, "hanging\n");
        child.kill().unwrap();
        child.wait().unwrap();
        let (gone, all_gone) = std::sync::mpsc::channel();
        std::thread::spawn(move || gone.send(read_to_string(stderr)));
        all_gone.recv_timeout(std::time::Duration::from_secs(60)).expect("a process is left").unwrap();
    }
}

#[test]
fn a_standing_node_runs_only_the_command_that_it_was_started_with() {
    let (script, other) = (Script::new(SEARCH), Script::new(SEARCH));
    for node in [StandingNode::start(&[]), StandingNode::start(&["--program", &other.program])] {
        let refused = script.run("sample", &["--hosts", &node.address]);
        assert_ne!(refused.code, Some(0));
        refused.complains(&node.address).complains("was not started with").complains("my cell.sh");
    }
    // The coordinator's own copies are as many as in a run that reaches no node.
    let alone = Script::new(SEARCH);
    alone.run("sample", &["--mode=inline"]).exits(0);
    assert_eq!(script.starts(), 2 * alone.starts(), "only the coordinator starts it");
    let node = StandingNode::start(&["--program", &script.program]);
    for _ in 0..2 {
        assert_eq!(script.run("sample", &["--hosts", &node.address]).exits(0).json(), by_rules("sample"));
    }
}

#[test]
fn a_recording_starts_no_command() {
    let script = Script::new(SEARCH);
    let (folder, page) = (script.scratch.path("run"), script.scratch.path("page.html"));
    script.run("sample", &["--record", &folder, "--checkpoint-every=2"]).exits(0);
    let starts = script.starts();
    psquad(&["log", &folder, "--why"]).exits(0).prints("dist(4)");
    psquad(&["audit", &folder]).exits(0).prints("clean");
    psquad(&["view", &folder, "--out", &page]).exits(0);

    fs::remove_file(format!("{folder}/end.json")).unwrap();
    for mode in MODES {
        psquad(&["resume", &folder, mode]).exits(2).complains("--program");
    }
    psquad(&["resume", &folder, "--program", &Script::new(SEARCH).program]).exits(2).complains("my cell.sh");
    assert_eq!(script.starts(), starts);
    let resumed = psquad(&["resume", &folder, "--json", "--nodes=2", "--program", &script.program]);
    assert_eq!(resumed.exits(0).json(), by_rules("sample"));
}

#[test]
fn a_series_resumes_a_command() {
    let script = Script::new(SEARCH);
    let series = script.scratch.path("series");
    script.run("sample", &["--record-in", &series]).exits(0);
    fs::remove_file(format!("{series}/1/end.json")).unwrap();
    let resumed = script.run("sample", &["--record-in", &series]).exits(0).complains("resuming");
    assert_eq!(resumed.json(), by_rules("sample"));
}

/// Makes a search count in twos.
const EDIT: (&str, &str) = ("k + 1", "k + 2");

#[test]
fn a_recording_goes_on_only_with_the_files_that_began_it() {
    let script = Script::new(SEARCH);
    let series = script.scratch.path("series");
    script.run("ring:9", &["--record-in", &series, "--checkpoint-every=2"]).exits(0);
    let first = format!("{series}/1");
    fs::remove_file(format!("{first}/end.json")).unwrap();

    script.edit(EDIT.0, EDIT.1);
    let resume = ["resume", &first, "--json", "--program", &script.program];
    psquad(&resume).exits(2).complains("another version").complains("my cell.sh");
    let repeated = script.run("ring:9", &["--record-in", &series]).exits(0);
    assert!(!repeated.stderr.contains("resuming") && fs::exists(format!("{series}/2")).unwrap());
    assert_eq!(repeated.json(), script.run("ring:9", &[]).json());

    script.edit(EDIT.1, EDIT.0);
    assert_eq!(psquad(&resume).exits(0).json(), by_rules("ring:9"));
}

#[test]
fn a_recording_of_format_2_resumes_though_it_lists_no_files() {
    let fixture = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/recording-v2-command");
    let resume = "psquad resume . --program 'exec:sh cell.sh' --max-steps 100 --nodes 2 --json";
    let ran = shell(&Scratch::new(), &format!("cp '{fixture}'/* . && {resume}"));
    assert_eq!(ran.exits(0).json(), by_rules("ring:7"));
}

#[test]
fn standing_nodes_take_the_present_version_without_a_restart() {
    let script = Script::new(SEARCH);
    let older = StandingNode::start(&["--program", &script.program]);
    script.edit(EDIT.0, EDIT.1);
    let newer = StandingNode::start(&["--program", &script.program]);
    let hosts = format!("--hosts={},{}", older.address, newer.address);
    assert_eq!(script.run("ring:6", &[&hosts]).exits(0).json(), script.run("ring:6", &[]).json());
    script.edit(EDIT.1, EDIT.0);
    assert_eq!(script.run("ring:6", &[&hosts]).exits(0).json(), by_rules("ring:6"));
}

#[test]
fn a_node_with_another_version_of_a_file_refuses_the_run() {
    let ours = Script::new(SEARCH);
    let theirs = Script::new(SEARCH);
    let program = "--program=exec:sh 'my cell.sh'";
    let mut node = command(&["node", "--listen", "127.0.0.1:0", program]);
    let node = StandingNode::from_command(node.current_dir(theirs.scratch.path("")));
    let mut run = command(&["run", "ring:3", program, "--hosts", &node.address]);
    let refused = Ran::from(run.current_dir(ours.scratch.path("")).output().unwrap());
    assert_ne!(refused.code, Some(0));
    refused.complains(&node.address).complains("another version");
}

#[test]
fn a_file_that_changes_during_a_run_stops_it() {
    // Cell 30 edits the script and breaks the protocol, so that the next run needs a new copy.
    let edit = r##"echo '# edited' >>"$0"; echo oops; continue"##;
    let script = Script::new(&format!("case $line in '{{\"id\":30,'*) {edit} ;; esac{SEARCH}"));
    let program = Program::load(&script.program).unwrap();
    let run = |graph| Run::new(&program, &Graph::load(graph).unwrap()).mode(Mode::Inline).run();
    assert!(run("arcs:1-30").is_err());
    assert!(run("ring:2").unwrap_err().to_string().contains("my cell.sh has changed"));
}

#[test]
fn verify_follows_the_choices_of_a_command() {
    let die = Script::new(
        r#"case $line in *Reached*) echo {}; continue ;; *'"picks":[2]'*) k=2 ;; *) k=0 ;; esac
        echo '{"state": "Reached", "choices": [3], "put": [{"symbol": ["dist",' $k ']}]}'"#,
    );
    let verify = |claim| psquad(&["verify", &die.program, "ring:2", "--always", claim]);
    verify("none: dist(1)").exits(0).prints("every choice was followed");
    verify("none: dist(2)").exits(1).prints("--picks");
}

#[test]
fn a_command_judges_each_ending() {
    let scratch = Scratch::new();
    let verify = |greeting: &str, answer: &str| {
        let step =
            format!(r#"case $line in *'["dist",2]'*) printf '%s\n' '{answer}' ;; *) echo {{}} ;; esac"#);
        let judge =
            scratch.write("judge.sh", format!("echo '{greeting}'\nwhile read -r line; do {step}; done"));
        psquad(&["verify", "bfs", "--cells=3", "--judge", &format!("exec:sh '{judge}'")])
    };
    let greeting = r#"{"protocol": 1, "judge": true}"#;
    verify(greeting, "{}").exits(0);
    verify(greeting, r#"{"reason": "too far\nby one"}"#).exits(1).prints("3 cells").prints("too far\n");
    verify(greeting, r#"{"error": "no way"}"#).exits(2).complains("the judge met an error: no way");
    verify(greeting, r#"{"raeson": "too far"}"#).exits(2).complains("unknown field `raeson`");
    verify(r#"{"protocol": 1, "directives": "start S"}"#, "{}").exits(2).complains(r#""judge": true"#);
}

#[test]
fn an_address_that_is_no_child_is_an_error() {
    let script =
        Script::failing(r#"echo '{"state": "Reached", "send": [{"to": 2, "symbol": ["wave", 0]}]}'"#);
    for mode in MODES {
        script.run("ring:4", &[mode]).exits(2).complains("cell 3, step 3: ").complains("child");
    }
}

#[test]
fn every_choice_is_followed_only_if_random_plays_no_part() {
    let verify = |script: &Script| psquad(&["verify", &script.program, "ring:3", "--crashes=1"]);
    verify(&Script::new(SEARCH)).exits(0);
    let tossing = Script::new(
        r#"case $line in *[02468]',"state":"Asleep"'*) echo '{"state": "Reached"}' ;; *) echo {} ;; esac"#,
    );
    verify(&tossing).exits(3).prints("no verdict").prints("`choose`");
    // Another toss might reach it, so that no run here does shows nothing.
    let unreached = "(all: Reached) and (some: Asleep)";
    psquad(&["verify", &tossing.program, "ring:3", "--possibly", unreached]).exits(3).prints("`choose`");
    psquad(&["verify", &tossing.program, "ring:3", "--always", "none: Asleep"]).exits(1);
}

#[test]
fn every_command_and_the_library_find_a_step_that_is_not_pure() {
    let put = |value: &str| {
        let answer = format!(r#"'{{"state": "Reached", "put": [{{"symbol": ["dist",' {value} ']}}]}}'"#);
        Script::new(&format!("case $line in *Asleep*) echo {answer} ;; *) echo {{}} ;; esac"))
    };
    for (script, when) in [(put("$((n += 1))"), "asked again"), (put("$$"), "asked ")] {
        for args in [
            &["check", &script.program][..],
            &["verify", &script.program, "--cells=2"],
            &["run", "ring:2", "--program", &script.program],
            &["sweep", "ring:2", "--program", &script.program],
        ] {
            psquad(args).exits(2).complains(", step 1: the step is not pure").complains(when);
        }
        assert!(Program::load(&script.program).unwrap_err().to_string().contains("the step is not pure"));
    }
    psquad(&["check", &put("$$").program]).exits(2).complains("in a new process");
    psquad(&["check", &Script::failing("echo oops").program]).exits(2).complains("cell 3, step 3");

    let pure = Script::new(SEARCH);
    psquad(&["check", &pure.program]).exits(0);
    psquad(&["verify", &pure.program, "--cells=3", "--expect", "dist(K) if K == DEPTH"]).exits(0);
    psquad(&["verify", &pure.program, "--cells=3", "--expect", "dist(0)"]).exits(1);
}

#[test]
fn deploy_moves_a_command_into_an_image_and_gives_it_to_each_node() {
    let script = Script::new(SEARCH);
    for (target, nodes) in [("compose", "docker-compose.yml"), ("kubernetes", "5-nodes.yaml")] {
        let out = script.scratch.path(target);
        let deploy = |flags: &[&str]| {
            psquad(
                &[&["deploy", target, "sample", "--program", &script.program, "--out", &out], flags].concat(),
            )
        };
        deploy(&[]).exits(2).complains("--base-image");
        deploy(&["--base-image=a\nRUN b"]).exits(2).complains("not the name of an image");
        deploy(&["--base-image=busybox:1", "--exec-timeout=9"]).exits(0).prints("--tag psquad-program:");
        let written = |name: &str| fs::read_to_string(format!("{out}/{name}")).unwrap();
        assert!(written("program/Dockerfile").contains("\nFROM busybox:1\n"));
        assert!(written("program/my cell.sh").contains(SEARCH));
        assert!(
            written(nodes).contains(r#", "--program=exec:sh '/program/my cell.sh'", "--exec-timeout=9"]"#)
        );
        assert!(written(nodes).contains("psquad-program:"));
    }
}
