use std::sync::{Arc, Mutex};

use psquad_digraph::GraphLimits;
use psquad_psystem::{CellProgram, Engine, Limits, RunSpec, Simulation, StepError, Turn};

use super::*;

const GREETING: &str = r#"{"protocol": 1, "directives": "start A\ngeneral z x(10) x(y(1)) x(9)^2",
    "states": ["B"], "symbols": [["got", 1]]}"#;

/// Gives one answer in step 1, and keeps the requests.
struct Scripted(&'static str, Arc<Mutex<Vec<u8>>>);

impl CellProgram for Scripted {
    fn step(&self, turn: &mut Turn<'_>) -> Result<(), StepError> {
        let request = Request::new(turn.engine(), turn.step(), turn.id(), turn.state(), turn.content());
        request.write_line(&mut self.1.lock().unwrap());
        let line = if (turn.step(), turn.id()) == (1, 1) { self.0 } else { "{}" };
        let applied = Reply::parse(line.to_owned()).and_then(|reply| reply.apply(turn));
        applied.unwrap_or_else(|breach| Err(turn.give_up(breach.to_string())))
    }
}

/// The requests of a run on `complete:3`, or its error.
fn requests(answer: &'static str) -> Result<Vec<String>, String> {
    let lines = Arc::default();
    let program =
        Greeting::parse(GREETING).unwrap().program("", Vec::new(), Scripted(answer, Arc::clone(&lines)));
    let graph = psquad_digraph::load("complete:3", &GraphLimits::default()).unwrap().digraph;
    let spec = RunSpec::new(Engine::new(program.unwrap(), 7, Limits::default()), graph, 0).unwrap();
    Simulation::new(spec).unwrap().run().map_err(|error| error.to_string())?;
    Ok(str::from_utf8(&lines.lock().unwrap()).unwrap().lines().map(str::to_owned).collect())
}

#[test]
fn a_request_is_pinned_and_an_empty_answer_sleeps() {
    let requests = requests("{}").unwrap();
    assert_eq!(requests.len(), 3);
    let content = r#"[{"symbol":["x",9],"count":2},{"symbol":["x",10],"count":1},{"symbol":["x",["y",1]],"count":1},{"symbol":["z"],"count":1}]"#;
    assert_eq!(
        requests[0],
        format!(r#"{{"id":1,"step":1,"random":7116649149189062,"state":"A","content":{content}}}"#)
    );
}

#[test]
fn an_answer_takes_puts_and_sends() {
    let answer = r#"{"state": "B", "take": [{"symbol": ["x", 9], "count": 2}, {"symbol": ["x", ["y", 1]]}],
        "put": [{"symbol": ["z"]}], "send": [{"to": 3, "symbol": ["got", -9223372036854775808], "count": 5}]}"#;
    let requests = requests(answer).unwrap();
    let second = |id: &str| requests[3..].iter().find(|line| line.starts_with(&format!(r#"{{"id":{id},"#)));
    let kept = r#""state":"B","content":[{"symbol":["x",10],"count":1},{"symbol":["z"],"count":2}]}"#;
    assert!(second("1").unwrap().ends_with(kept));
    assert!(second("3").unwrap().ends_with(r#"[{"symbol":["got",-9223372036854775808],"count":5}]}"#));
    assert_eq!(second("2"), None);
}

#[test]
fn a_wrong_answer_is_named_with_its_cell_step_and_line() {
    for (answer, cause) in [
        ("hello", "not a JSON object"),
        ("[]", "not a JSON object"),
        ("{'state': 'B'}", "not JSON"),
        ("{} {}", "not JSON"),
        (r#"{"sends": []}"#, "unknown field `sends`"),
        (r#"{"state": "C"}"#, r#""C" is not among the states"#),
        (r#"{"put": [{"symbol": ["got"]}]}"#, r#"["got", 0] is not among the symbols"#),
        (r#"{"put": [{"symbol": ["got", ["w"]]}]}"#, r#"["w", 0] is not among the symbols"#),
        (r#"{"put": [{"symbol": ["got", 1.5]}]}"#, "must be a 64-bit integer"),
        (r#"{"put": [{"symbol": ["got", 9223372036854775808]}]}"#, "must be a 64-bit integer"),
        (r#"{"put": [{"symbol": []}]}"#, "expected a symbol such as"),
        (r#"{"put": [{"symbol": ["z"], "count": -1}]}"#, "-1"),
        (r#"{"put": [{"symbol": ["z"], "to": 2}]}"#, "only what is in `send`"),
        (r#"{"take": [{"symbol": ["x", 9], "count": 3}]}"#, "takes 3 of x(9), and the cell has 2"),
        (r#"{"take": [{"symbol": ["z"]}, {"symbol": ["z"]}]}"#, "takes 1 of z, and the cell has 0"),
    ] {
        let error = requests(answer).unwrap_err();
        assert!(
            error.starts_with("cell 1, step 1: ") && error.contains(cause) && error.ends_with(answer),
            "{error}"
        );
    }
    assert_eq!(requests(r#"{"error": "no"}"#).unwrap_err(), "cell 1, step 1: no");
}

#[test]
fn a_wrong_greeting_is_refused() {
    for (line, cause) in [
        (r#"{"protocol": 2, "other": 0}"#, "speaks protocol 2"),
        (r#"{"protocol": 1}"#, "missing field `directives`"),
        (r#"{"protocol": 1, "directives": "", "states": ["A B"]}"#, "not a state's name"),
        (r#"{"protocol": 1, "directives": "", "states": ["A #"]}"#, "not a state's name"),
        (r#"{"protocol": 1, "directives": "", "symbols": [["<b>", 0]]}"#, "not a symbol"),
        (r#"{"protocol": 1, "directives": "", "symbols": [["a", 99999999999]]}"#, "not a symbol"),
        (r#"{"protocol": 1, "directives": ""}"#, "start S0"),
        (r#"{"protocol": 1, "directives": "start A\nA a ->min A"}"#, "only directives"),
        (r#"{"protocol": 1, "directives": "start A\nchannels duplex"}"#, "name a parent"),
    ] {
        let load = || Greeting::parse(line)?.program("", Vec::new(), Scripted("", Arc::default()));
        let error = load().unwrap_err().to_string();
        assert!(error.contains(cause), "{line}: {error}");
    }
}

#[test]
fn answers_agree_by_what_they_do() {
    let agree =
        |a: &str, b: &str| Reply::parse(a.into()).unwrap().agrees_with(&Reply::parse(b.into()).unwrap());
    let two = r#"{"send": [{"symbol": ["a"], "count": 2}, {"symbol": ["b"]}]}"#;
    assert!(agree(two, r#"{"send": [{"symbol": ["b"], "to": null}, {"symbol": ["a"]}, {"symbol": ["a"]}]}"#));
    assert!(!agree(two, r#"{"send": [{"symbol": ["a"], "count": 2}, {"symbol": ["b"], "to": 1}]}"#));
    assert!(!agree(two, &two.replace("send", "put")));
    assert!(!agree("{}", r#"{"state": "A"}"#) && !agree("{}", r#"{"error": ""}"#));
}
