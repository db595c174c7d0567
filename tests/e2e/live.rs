//! `--live` and `--pace`, with plain HTTP in the place of a browser.

use std::io::{Write, read_to_string};
use std::net::{TcpListener, TcpStream};
use std::time::{Duration, Instant};

use rustix::process::Signal;
use serde_json::{Value, json};

use crate::support::background::Background;
use crate::support::{Ran, Scratch, StandingNode, psquad, shell};

/// The tutorial's first squad, which never fires.
const SQUAD: &str = include_str!("../fixtures/first-squad.psys");

struct Live {
    run: Background,
    host: String,
    token: String,
}

impl Live {
    fn start(args: &[&str]) -> Self {
        let mut run = Background::start(&[args, &["--json", "--dump", "--live"]].concat());
        let url = run.rest_of_line("live page: http://");
        let (host, token) = url.split_once("/?token=").unwrap();
        Self { run, host: host.to_owned(), token: token.to_owned() }
    }

    /// The status and the body of the answer.
    fn ask(&self, request: &str, headers: &str, body: &str) -> (u16, String) {
        let mut stream = TcpStream::connect(&self.host).unwrap();
        write!(stream, "{request} HTTP/1.0\r\n{headers}Content-Length: {}\r\n\r\n{body}", body.len())
            .unwrap();
        let answer = read_to_string(stream).unwrap();
        (answer[9..12].parse().unwrap(), answer.split_once("\r\n\r\n").unwrap().1.to_owned())
    }

    fn try_order(&self, command: &Value) -> (u16, String) {
        let headers = format!("Host: {}\r\nAuthorization: Bearer {}\r\n", self.host, self.token);
        self.ask("POST /control", &headers, &command.to_string())
    }

    #[track_caller]
    fn order(&self, command: Value) {
        assert_eq!(self.try_order(&command), (200, String::new()), "{command}");
    }

    fn news(&self, query: &str) -> Value {
        let request = format!("GET /news?{query}&token={}", self.token);
        serde_json::from_str(&self.ask(&request, &format!("Host: {}\r\n", self.host), "").1).unwrap()
    }

    /// Waits until the run's state is as wanted, and gives all that a page which opens then would get.
    fn until(&self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            let news = self.news("");
            if is_wanted(&news["state"]) {
                return news;
            }
            self.news(&format!("from={}&version={}", news["end"], news["state"]["version"]));
        }
    }

    /// Waits until the run is paused, and gives the last step that a page can show.
    fn paused_at(&self) -> u64 {
        let news = self.until(|state| state["playing"] == false);
        news["frames"].as_array().unwrap().last().unwrap()["step"].as_u64().unwrap()
    }

    #[track_caller]
    fn run_to(&self, step: u64) {
        self.order(json!({"do": "run-to", "step": step}));
        assert_eq!(self.paused_at(), step);
    }

    fn faults(&self) -> Vec<String> {
        let faults = self.news("")["state"]["faults"].take();
        faults.as_array().unwrap().iter().map(|one| one["text"].as_str().unwrap().to_owned()).collect()
    }

    /// Plays to the end, and gives the digest and the command that the page shows.
    fn play(&self) -> (Value, String) {
        self.order(json!({"do": "run-to", "step": u64::MAX}));
        let ending = self.until(|state| !state["ending"].is_null())["state"]["ending"].take();
        (ending["digest"].clone(), ending["command"].as_str().unwrap().to_owned())
    }

    fn quit(&mut self) -> Ran {
        self.order(json!({"do": "quit"}));
        self.run.finish()
    }

    /// Gives the result, and the command that the terminal shows.
    fn play_to_the_end(&mut self) -> (Value, String) {
        let (_, command) = self.play();
        (self.quit().complains(&command).json(), command)
    }
}

/// The digest that a printed command gives in a shell.
fn digest_of(scratch: &Scratch, command: &str) -> Value {
    let with_json = command.replacen(" --", " --json --", 1);
    shell(scratch, &if with_json == command { format!("{command} --json") } else { with_json }).json()["digest"].take()
}

#[test]
fn the_printed_command_repeats_a_run_with_every_kind_of_click_in_any_mode() {
    let scratch = Scratch::new();
    let graph = scratch.write("names.csv", "source,target\n\"it's a\",b\nb,c\nc,d\nd,\"it's a\"\nb,d\n");
    for mode in ["inline", "actors", "processes"] {
        let mut live = Live::start(&["run", &graph, "--program", "routing", "--seed", "3", "--mode", mode]);
        assert_eq!(live.paused_at(), 0);
        live.order(json!({"do": "delay", "from": 0, "to": 1, "steps": 2}));
        live.order(json!({"do": "run-to", "step": 2}));
        assert_eq!(live.paused_at(), 2);
        live.order(json!({"do": "cut", "from": 1, "to": 3}));
        live.order(json!({"do": "freeze", "cell": 2, "steps": 2}));
        live.order(json!({"do": "put", "cell": 0, "symbols": "novel(7)^2"}));
        live.order(json!({"do": "step", "steps": 1}));
        assert_eq!(live.paused_at(), 3);
        live.order(json!({"do": "crash", "cell": 3}));
        let (result, command) = live.play_to_the_end();
        assert_eq!(
            (command.matches("--fault").count(), &result["faults"]["crashed"]),
            (5, &json!([4])),
            "{command}"
        );
        assert_eq!(result["configuration"]["1"]["content"]["novel(7)"], 2);
        assert_eq!(shell(&scratch, &format!("{command} --json --dump")).json(), result, "{command}");
    }
}

#[test]
fn a_spiking_system_has_its_trains_though_a_fault_is_added_on_the_way() {
    let mut live = Live::start(&["run", concat!(env!("CARGO_MANIFEST_DIR"), "/examples/throttle.json")]);
    live.run_to(5);
    live.order(json!({"do": "put", "cell": 2, "symbols": "a"}));
    assert_eq!(live.play_to_the_end().0["trains"], json!({"out": [[4, 1], [7, 1]]}));
}

#[test]
fn only_its_own_page_with_the_token_sees_or_drives_a_run_and_nonsense_changes_nothing() {
    let mut live = Live::start(&["run", "sample"]);
    let host = format!("Host: {}\r\n", live.host);
    let key = format!("Authorization: Bearer {}\r\n", live.token);
    let (status, page) = live.ask(&format!("GET /?token={}", live.token), &host, "");
    assert!(status == 200 && !page.contains(&live.token));
    let foreign =
        ["Host: example.org\r\n".to_owned(), format!("{host}Origin: http://example.org\r\n"), String::new()];
    for (headers, request) in
        foreign.iter().flat_map(|one| ["GET /", "GET /news", "POST /control"].map(|to| (one, to)))
    {
        assert_eq!(
            live.ask(request, &format!("{headers}{key}"), r#"{"do":"play"}"#).0,
            403,
            "{request} {headers}"
        );
    }
    for wrong in
        [String::new(), "Authorization: Bearer \r\n".to_owned(), key.replace(&live.token, &"0".repeat(32))]
    {
        for request in
            ["GET /", "GET /?token=", "GET /news", "GET /news?token=0", "POST /control", "GET /other"]
        {
            let (status, body) = live.ask(request, &format!("{host}{wrong}"), r#"{"do":"quit"}"#);
            assert!(status == 403 && body.contains("with its token"), "{request} {wrong}");
        }
    }
    for (command, why) in [
        (json!({"do": "dance"}), "no command"),
        (json!({"do": "crash", "cell": 10}), "no such cell"),
        (json!({"do": "cut", "from": 1, "to": 0}), "channel"),
        (json!({"do": "freeze", "cell": 1, "steps": 0}), "at least one step"),
        (json!({"do": "put", "cell": 1, "symbols": "a\ncrash 1 at 1"}), "one line"),
        (json!({"do": "pace", "milliseconds": -1}), "no time"),
        (json!({"do": "mend", "from": 0, "to": 1}), "not cut"),
        (json!({"do": "go-back", "step": 1}), "not come to step 1"),
        (json!({"do": "crash", "cell": 1, "after": u64::MAX}), "not come to step"),
        (json!({"do": "remove", "fault": "crash 1 at 1"}), "no such fault"),
        (json!({"do": "highlight", "markArcs": "p(CHILD"}), "--mark-arcs"),
        (json!({"do": "restart", "rules": "exec:touch x"}), "expected"),
    ] {
        let (status, body) = live.try_order(&command);
        assert!((400..500).contains(&status) && body.contains(why), "{command}: {status} {body}");
    }
    assert_eq!(live.paused_at(), 0);
    let (result, command) = live.play_to_the_end();
    assert_eq!(
        (result, &*command),
        (psquad(&["run", "sample", "--json", "--dump"]).json(), "psquad run sample")
    );
}

#[test]
fn a_paused_run_can_be_interrupted_and_resumed_live_with_its_past_and_its_faults() {
    let scratch = Scratch::new();
    let folder = scratch.path("run");
    let mut live = Live::start(&["run", "sample", "--record", &folder]);
    live.order(json!({"do": "delay", "from": 0, "to": 1, "steps": 1}));
    live.order(json!({"do": "run-to", "step": 7}));
    assert_eq!(live.paused_at(), 7);
    live.run.signal(Signal::INT);
    live.run.finish().exits(3).complains("interrupted after step 7");

    let mut live = Live::start(&["resume", &folder, "--nodes", "2"]);
    assert_eq!(live.paused_at(), 7);
    let expected = psquad(&["run", "sample", "--fault", "delay 1>2 at 1.. by 1", "--json", "--dump"]).json();
    let (result, command) = live.play_to_the_end();
    assert_eq!(
        (result, shell(&scratch, &format!("{command} --json --dump")).json()),
        (expected.clone(), expected)
    );
}

#[test]
fn going_back_forgets_the_later_faults_and_each_run_has_a_recording_of_its_own() {
    let scratch = Scratch::new();
    let folder = scratch.path("run");
    let mut live = Live::start(&["run", "sample", "--record", &folder, "--fault", "delay 9>10 at 20 by 1"]);
    live.run_to(2);
    live.order(json!({"do": "cut", "from": 3, "to": 5}));
    live.run_to(4);
    live.order(json!({"do": "mend", "from": 3, "to": 5}));
    live.order(json!({"do": "freeze", "cell": 4, "steps": 2}));
    assert_eq!(live.faults(), ["delay 9>10 at 20 by 1", "drop 4>6 at 3..4", "freeze 5 at 5..6"]);
    let (first, command) = live.play();
    assert_eq!(digest_of(&scratch, &command), first);

    // The run has ended, and the page is still served. After step 3 the arc was cut, and not yet mended.
    live.order(json!({"do": "crash", "cell": 1, "after": 3}));
    assert_eq!(live.paused_at(), 3);
    assert_eq!(live.faults(), ["delay 9>10 at 20 by 1", "drop 4>6 at 3..", "crash 2 at 4"]);
    live.run_to(6);
    live.order(json!({"do": "go-back", "step": 2}));
    assert_eq!((live.paused_at(), live.faults().len()), (2, 1));
    live.order(json!({"do": "remove", "fault": "delay 9>10 at 20 by 1"}));
    let (last, command) = live.play();
    assert_eq!((&*command, &last), ("psquad run sample", &digest_of(&scratch, "psquad run sample")));
    assert_eq!(live.quit().exits(0).stdout.lines().count(), 2);

    let given_up =
        "psquad run sample --fault 'delay 9>10 at 20 by 1' --fault 'drop 4>6 at 3..' --fault 'crash 2 at 4'";
    for (name, digest) in [("run", first), ("run-2", digest_of(&scratch, given_up)), ("run-3", last)] {
        assert_eq!(digest_of(&scratch, &format!("psquad resume {name}")), digest, "{name}");
        psquad(&["audit", &scratch.path(name)]).exits(0);
    }
}

#[test]
fn a_resumed_run_goes_back_into_a_new_recording_with_its_first_contents() {
    let scratch = Scratch::new();
    let run = "psquad run ring:4 --program bfs --put '3: wave(7)'";
    shell(&scratch, &format!("{run} --record run")).exits(0);
    let mut live = Live::start(&["resume", &scratch.path("run")]);
    live.paused_at();
    assert!(live.try_order(&json!({"do": "restart", "rules": "start A"})).1.contains("keeps the program"));
    live.order(json!({"do": "cut", "from": 0, "to": 1, "after": 0}));
    let (digest, command) = live.play();
    live.quit().exits(0);
    assert!(command.ends_with("run-2"), "{command}");
    assert_eq!(digest_of(&scratch, &command), digest);
    assert_eq!(digest_of(&scratch, &format!("{run} --fault 'drop 1>2'")), digest);
    assert_eq!(digest_of(&scratch, "psquad resume run"), digest_of(&scratch, run));
}

#[test]
fn edited_rules_run_and_are_in_the_command_and_the_file_is_left_alone() {
    let scratch = Scratch::new();
    let file = scratch.write("squad.psys", SQUAD);
    let series = scratch.path("runs");
    let mut live = Live::start(&["run", "ring:3", "--program", &file, "--record-in", &series]);
    live.run_to(9);
    let (status, refusal) =
        live.try_order(&json!({"do": "restart", "rules": "start A\nA -> B\nA ->min B x(K)"}));
    let errors = serde_json::from_str::<Value>(&refusal).unwrap()["errors"].take();
    assert_eq!(
        (status, &errors[0]["line"], &errors[1]["line"], &errors[1]["column"]),
        (422, &json!(2), &json!(3), &json!(13))
    );
    assert_eq!(live.paused_at(), 9);

    // The shell must take every line as it is.
    let mended = SQUAD.replace(
        "Count left(K-1)\n",
        "Count left(K-1) if K > 0 # $(touch x) `touch x` ' \\\n#\nRULES: Never ->min _\n",
    );
    live.order(json!({"do": "restart", "rules": mended}));
    let (digest, command) = live.play();
    assert_eq!(digest_of(&scratch, &command), digest);
    assert_eq!(std::fs::read_to_string(&file).unwrap(), SQUAD);
    assert!(!std::fs::exists(scratch.path("x")).unwrap());
    assert_eq!(digest_of(&scratch, "psquad resume runs/2"), digest);

    // With no rules of the page's own, the file is read again, and the command names it.
    scratch.write("squad.psys", &mended);
    live.order(json!({"do": "restart"}));
    assert_eq!(live.play(), (digest, format!("psquad run ring:3 --program {file}")));
    live.run.signal(Signal::INT);
    assert_eq!(live.run.finish().exits(0).stdout.matches(r#""outcome":"fired""#).count(), 2);
}

#[test]
fn a_command_is_started_again_on_a_restart_and_cannot_be_edited() {
    let scratch = Scratch::new();
    let script = |state: &str| {
        let greeting = json!({"protocol": 1, "directives": format!("start {state}")});
        format!("echo '{greeting}'\nwhile read -r line; do echo {{}}; done\n")
    };
    let program = format!("exec:sh {}", scratch.write("cell.sh", script("Old")));
    let mut live = Live::start(&["run", "ring:2", "--program", &program]);
    assert!(live.try_order(&json!({"do": "restart", "rules": "start A"})).1.contains("cannot edit"));
    scratch.write("cell.sh", script("New"));
    live.order(json!({"do": "restart"}));
    let opening = live.news("")["opening"].take();
    assert_eq!(
        (&opening["source"], &opening["scene"]["states"][0][0]),
        (&json!({"kind": "command"}), &json!("New"))
    );
    live.quit().exits(3);
}

#[test]
fn patterns_come_from_flags_or_from_the_page_and_cover_the_steps_that_are_over() {
    let mut live = Live::start(&["run", "ring:3", "--program", "bfs", "--colour-by", "dist(K)"]);
    live.run_to(2);
    assert_eq!(live.news("")["frames"][2]["colours"], json!([[1, "value", "K = 1"]]));
    live.order(json!({"do": "highlight", "markArcs": "dist(K) if CHILD == K + 2"}));
    let frames = live.news("")["frames"].take();
    assert_eq!((&frames[1]["marks"], &frames[2]["colours"]), (&json!([[0, [1]]]), &Value::Null));
    live.quit().exits(3).complains("interrupted after step 2");
    psquad(&["run", "ring:3", "--live", "--colour-by", "nil(X)"]).exits(2).complains("no symbol `nil");
}

#[test]
fn a_page_learns_how_long_a_node_is_awaited_and_the_others_keep_their_numbers() {
    let mut nodes = Vec::from_iter((0..3).map(|_| StandingNode::start(&[])));
    let hosts: Vec<_> = nodes.iter().map(|node| node.address.clone()).collect();
    let mut live = Live::start(&["run", "ring:3", "--hosts", &hosts.join(","), "--connect-timeout", "5"]);
    live.run_to(2);
    nodes.remove(1);
    let news = live.until(|state| state["awaited"] == hosts[1]);
    assert!(news["waitLeft"].as_u64().unwrap() <= 5_000);
    let state = live.until(|state| state["nodes"][1]["status"] == "gone")["state"].take();
    assert_eq!((&state["placement"][2], &state["awaited"]), (&json!(2), &Value::Null));
    assert_eq!(live.play_to_the_end().0["outcome"], "fired");
}

#[test]
fn behind_a_proxy_it_answers_to_the_public_address_and_to_no_other() {
    let host = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().to_string();
    let mut run = Background::start(&[
        "run",
        "ring:3",
        "--live",
        &host,
        "--live-url",
        "https://Hub.example.org:443/u/a",
    ]);
    let token = run.rest_of_line("live page: https://hub.example.org/u/a/?token=");
    let mut live = Live { run, host, token };
    let status = |path: &str, host: &str, origin: &str| {
        let request = format!("POST {path}?token={}", live.token);
        live.ask(&request, &format!("Host: {host}\r\nOrigin: {origin}\r\n"), r#"{"do":"pause"}"#).0
    };
    for host in ["hub.example.org", &live.host] {
        assert_eq!(
            ["/control", "/u/a/control"].map(|path| status(path, host, "https://hub.example.org")),
            [200; 2]
        );
        assert_eq!(status("/control", host, "https://example.org"), 403);
    }
    assert_eq!(status("/control", "example.org", "https://hub.example.org"), 403);
    live.quit().exits(3);
    psquad(&["run", "ring:3", "--live", "--live-url", "hub.example.org"])
        .exits(2)
        .complains("expected a URL");
}

#[test]
fn a_pace_slows_a_run_and_changes_nothing_else() {
    let run = ["run", "ring:3", "--json"];
    let began = Instant::now();
    let paced = psquad(&[&run[..], &["--pace", "10ms"]].concat()).exits(0);
    assert!(began.elapsed() >= Duration::from_millis(290), "it takes 29 steps");
    assert_eq!((paced.json(), &*paced.stderr), (psquad(&run).json(), ""));
    psquad(&["run", "ring:3", "--pace", "5"]).exits(2).complains("500ms");
}
