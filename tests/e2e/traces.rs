//! `--otlp` and `RUST_LOG`.

mod collector;
mod environment;
mod failures;
mod subscriber;

use std::collections::{BTreeMap, BTreeSet};

use collector::{Collector, Id, Manner, Span};
use serde_json::json;
use tonic::transport::Identity;

use crate::support::{Ran, Scratch, StandingNode, command, psquad};

const SAMPLE_ARCS: &str = "1-2,1-3,1-4,2-5,3-5,4-6,4-7,5-1,6-3,6-8,6-9,7-9,8-5,9-10,10-4";
/// 53 ticks, 225 steps, 186 messages and the root.
const SAMPLE_SPANS: usize = 465;

fn run_with(collector: &Collector, args: &[&str]) -> Ran {
    psquad(&[args, &["--json", "--otlp", &collector.url]].concat())
}

/// Runs with a healthy collector, and checks that no span is lost or has a missing parent.
#[track_caller]
fn traced(args: &[&str], code: i32) -> (Ran, Vec<Span>) {
    let collector = Collector::start(Manner::Healthy);
    let (ran, spans) = (run_with(&collector, args).exits(code), collector.spans());
    assert!(!ran.stderr.contains("warning"), "{}", ran.stderr);
    let ids = by_id(&spans);
    assert_eq!(ids.len(), spans.len(), "IDs repeat");
    for span in &spans {
        assert!(span.parent.iter().chain(&span.links).all(|id| ids.contains_key(id)), "{span:?}");
    }
    (ran, spans)
}

fn by_id(spans: &[Span]) -> BTreeMap<&Id, &Span> {
    spans.iter().map(|span| (&span.id, span)).collect()
}

fn named<'a>(spans: &'a [Span], name: &'a str) -> impl Iterator<Item = &'a Span> {
    spans.iter().filter(move |span| span.kind() == name)
}

fn counts(spans: &[Span]) -> [usize; 3] {
    ["tick", "step", "receive"].map(|name| named(spans, name).count())
}

/// Whether Jaeger would warn of clock skew, even if it took the two for spans of different hosts.
fn seems_skewed(child: &Span, parent: &Span) -> bool {
    let ([start, end], [parent_start, parent_end]) = (child.times, parent.times);
    start < parent_start || end > parent_end && end - start <= parent_end - parent_start
}

fn check_sample(mode: &[&str]) {
    let (ran, spans) = traced(&[&["run", "sample"], mode].concat(), 0);
    assert_eq!((spans.len(), counts(&spans)), (SAMPLE_SPANS, [53, 225, 186]));
    let services: BTreeSet<_> = spans.iter().map(|span| span.service.clone()).collect();
    assert_eq!(services, (1..=10).map(|id| format!("cell-{id}")).chain(["coordinator".into()]).collect());

    let ids = by_id(&spans);
    let parent = |span: &Span| ids[span.parent.as_ref().unwrap()];
    let roots = spans.iter().filter(|span| span.parent.is_none());
    assert_eq!(
        Vec::from_iter(roots.map(|root| (&*root.name, &*root.service))),
        [("run fssp", "coordinator")]
    );
    assert!(named(&spans, "tick").all(|tick| parent(tick).kind() == "run" && tick.service == "coordinator"));
    for span in spans.iter().filter(|span| span.parent.is_some()) {
        assert!(!seems_skewed(span, parent(span)), "{span:?} under {:?}", parent(span));
    }
    let host = rustix::system::uname().nodename().to_string_lossy().into_owned();
    assert!(spans.iter().all(|span| span.host == host));
    assert!(
        named(&spans, "step").all(|step| parent(step).name == "tick" && parent(step).step() == step.step())
    );
    let arc = |receive: &Span| {
        let sender = parent(receive);
        assert_eq!(
            (sender.kind(), sender.step(), sender.tag("cell")),
            ("step", receive.step(), receive.tag("from"))
        );
        format!("{}-{}", sender.service, receive.service).replace("cell-", "")
    };
    let arcs: BTreeSet<String> = named(&spans, "receive").map(arc).collect();
    assert_eq!(arcs, SAMPLE_ARCS.split(',').map(str::to_owned).collect());

    let mut linked = BTreeSet::new();
    for (step, id) in named(&spans, "step").flat_map(|step| step.links.iter().map(move |id| (step, id))) {
        assert!(
            ids[id].kind() == "receive" && ids[id].service == step.service && ids[id].step() < step.step()
        );
        assert!(linked.insert(id), "two steps took in one message");
    }
    assert_eq!(linked.len(), 186);

    let fired: Vec<u64> = spans.iter().filter(|span| span.tag("fired") == "true").map(Span::step).collect();
    assert_eq!(fired, [53; 11], "one tick and ten steps");
    let (id, mut result) = (&spans[0].id.0, ran.json());
    let traces = result.as_object_mut().unwrap().remove("traces").unwrap();
    assert_eq!(traces, json!([{"id": id, "first_step": 1, "last_step": 53, "firing_step": 53}]));
    assert_eq!(ran.stderr, format!("trace {id}: steps 1 to 53, firing in step 53\n"));
    assert_eq!(result, psquad(&["run", "sample", "--json", "--mode", "inline"]).json());
}

#[test]
fn the_spans_of_actors_show_the_digraph() {
    check_sample(&[]);
    check_sample(&["--mode", "actors", "--nodes", "3"]);
}

#[test]
fn the_spans_of_processes_show_the_digraph() {
    check_sample(&["--mode", "processes"]);
}

#[test]
fn standing_nodes_are_told_each_runs_collector() {
    let nodes = [StandingNode::start(&[]), StandingNode::start(&[])];
    let hosts = format!("{},{}", nodes[0].address, nodes[1].address);
    check_sample(&["--hosts", &hosts]);
    check_sample(&["--hosts", &hosts]);
}

#[test]
fn checkpoints_change_no_span_and_spans_no_recording() {
    let scratch = Scratch::new();
    check_sample(&["--nodes", "3", "--record", &scratch.path("run"), "--checkpoint-every", "2"]);
    psquad(&["audit", &scratch.path("run")]).exits(0);
}

#[test]
fn a_step_says_what_happened_and_a_message_what_it_holds() {
    let (_, spans) = traced(&["run", "sample"], 0);
    let first = named(&spans, "step").find(|span| span.step() == 1).unwrap();
    assert_eq!(
        ["cell", "state", "rules", "consumed", "produced"].map(|key| first.tag(key)),
        ["1", "S0 -> S1", "0.1", "a", "g m(0) n(0)"]
    );
    assert_eq!(first.name, "step S0 -> S1");
    assert_eq!(first.tag("rules.0.1"), "S0 a ->min.min S1 g n(0) m(0) down(x(1,I)) | id(I) c");
    let sent = named(&spans, "receive").filter(|span| span.step() == 1);
    assert_eq!(
        sent.map(|span| [&span.name, span.tag("symbols"), span.tag("kinds")]).collect::<Vec<_>>(),
        [["receive x", "x(1,1)", "x"]; 3]
    );
}

#[test]
fn each_step_has_its_own_times_and_a_message_lasts_into_the_next_tick() {
    for mode in ["actors", "processes"] {
        let (_, spans) = traced(&["run", "sample", "--mode", mode, "--nodes", "2"], 0);
        let last_steps = named(&spans, "step").filter(|span| span.step() == 53);
        assert!(
            BTreeSet::from_iter(last_steps.map(|span| span.times)).len() > 2,
            "more than one for each node"
        );
        let ticks = BTreeMap::from_iter(named(&spans, "tick").map(|tick| (tick.step(), tick.times)));
        for receive in named(&spans, "receive") {
            for (time, step) in receive.times.into_iter().zip(receive.step()..) {
                assert!((ticks[&step][0]..=ticks[&step][1]).contains(&time), "{receive:?}");
            }
        }
    }
}

#[test]
fn a_message_says_what_befell_it() {
    let faults =
        ["drop 1>2 at 1", "delay 1>3 at 1 by 3", "repeat 1>4 at 1"].map(|spec| format!("--fault={spec}"));
    for mode in ["actors", "processes"] {
        let run = ["run", "sample", "--program=bfs", "--mode", mode, &faults[0], &faults[1], &faults[2]];
        let (ran, spans) = traced(&run, 0);
        assert_eq!(json!(named(&spans, "receive").count()), ran.json()["messages"]);
        let describe = |message: &Span| {
            let used_in = spans.iter().find(|step| step.links.contains(&message.id)).map(Span::step);
            assert!(message.name.ends_with(&format!(" ({})", message.tag("fault"))), "{message:?}");
            (["cell", "fault", "delay"].map(|key| message.tag(key)).join("/"), message.failed, used_in)
        };
        let hit =
            BTreeSet::from_iter(spans.iter().filter(|span| !span.tag("fault").is_empty()).map(describe));
        let expected =
            [("2/dropped/", true, None), ("3/delayed/3", false, Some(5)), ("4/repeated/", false, Some(2))];
        assert_eq!(
            hit,
            expected.map(|(tags, failed, step)| (tags.to_owned(), failed, step)).into(),
            "{mode}"
        );
    }
}

#[test]
fn a_message_that_waits_behind_another_says_so() {
    let scratch = Scratch::new();
    let file =
        scratch.write("twice.psys", "start R\nhalt R,U\nstart S for 1\nS ->min T down(m)\nT ->min U down(m)");
    let fault = "--fault=delay 1>2 at 1 by 3 in order";
    let (_, spans) = traced(&["run", "arcs:1-2", "--program", &file, "--mode", "actors", fault], 0);
    assert_eq!(Vec::from_iter(named(&spans, "receive").map(|message| message.tag("delay"))), ["3", "3"]);
}

#[test]
fn a_name_keeps_the_services_of_a_run_apart() {
    let (_, spans) = traced(&["run", "ring:2", "--mode", "processes", "--otlp-name", "ring"], 0);
    let services = BTreeSet::from_iter(spans.iter().map(|span| &*span.service));
    assert_eq!(services, ["ring.cell-1", "ring.cell-2", "ring.coordinator"].into());
}

#[test]
fn the_traces_end_with_the_step_that_reaches_the_limit_on_spans() {
    let (_, all) = traced(&["run", "sample"], 0);
    let up_to = |step| all.iter().filter(|span| span.step() <= step).count();
    let last = (1..).find(|&step| up_to(step) >= 100).unwrap();
    for mode in ["actors", "processes"] {
        let (ran, spans) = traced(&["run", "sample", "--mode", mode, "--max-spans", "100"], 0);
        assert_eq!((spans.len(), &ran.json()["traces"][0]["last_step"]), (up_to(last), &json!(last)));
        assert_eq!(ran.json()["steps"], 53);
        ran.complains(&format!("the traces end after step {last}, with {} spans", spans.len()));
    }
}

#[test]
fn a_long_run_is_cut_into_traces_and_loses_no_span() {
    let (ran, spans) = traced(&["run", "ring:70", "--nodes", "4"], 0);
    assert_eq!(spans.len(), 20_595);
    let (result, mut steps) = (ran.json(), 0);
    let traces = result["traces"].as_array().unwrap();
    assert_eq!(traces.len(), 11);
    for trace in traces {
        let own: Vec<&Span> = spans.iter().filter(|span| span.id.0 == trace["id"]).collect();
        let (first, last) = (steps + 1, own.iter().map(|span| span.step()).max().unwrap());
        assert_eq!((&trace["first_step"], &trace["last_step"]), (&json!(first), &json!(last)));
        assert!(own.len() < 2_200 && own.iter().all(|span| span.step() >= first));
        assert!(own.iter().any(|span| span.tag("steps") == format!("{first}..{last}")));
        assert_eq!(trace["firing_step"], json!((last == 5_322).then_some(last)));
        assert!(ran.stderr.contains(trace["id"].as_str().unwrap()));
        steps = last;
    }
    assert_eq!(steps, result["steps"]);
    assert_eq!(named(&spans, "tick").map(|tick| tick.tag("run")).collect::<BTreeSet<_>>().len(), 1);
}

#[test]
fn cells_keep_their_names_and_long_text_is_cut() {
    let (scratch, long) = (Scratch::new(), "é".repeat(1_000));
    let graph =
        scratch.write("towns.csv", format!("from,to\nZürich,New York\nNew York,{long}\n{long},Zürich\n"));
    let (_, spans) = traced(&["run", &graph, "--mode", "processes"], 0);
    let arcs: BTreeSet<_> =
        named(&spans, "receive").map(|one| (one.tag("from.name"), one.tag("cell.name"))).collect();
    let cut = &*format!("{}…", "é".repeat(256));
    assert_eq!(arcs, BTreeSet::from([("Zürich", "New York"), ("New York", cut), (cut, "Zürich")]));
    assert!(named(&spans, "step").all(|step| !step.tag("cell.name").is_empty()));
}

#[test]
fn a_run_at_its_step_limit_has_a_span_for_every_message() {
    let (ran, spans) = traced(&["run", "sample", "--max-steps", "3", "--nodes", "2"], 1);
    let [ticks, _, receives] = counts(&spans);
    assert_eq!((ticks, json!(receives)), (3, ran.json()["messages"].clone()));
}

#[test]
fn a_step_that_fails_has_a_tick_that_says_so() {
    let (_, spans) = traced(&["run", "sample", "--max-symbols", "60", "--nodes", "2"], 2);
    let failed: Vec<u64> = spans.iter().filter(|span| span.failed).map(Span::step).collect();
    assert_eq!(failed, [counts(&spans)[0] as u64]);
}

#[test]
fn a_resumed_run_traces_the_steps_after_its_checkpoint() {
    let scratch = Scratch::new();
    let folder = scratch.path("run");
    psquad(&["run", "sample", "--record", &folder, "--checkpoint-every", "20"]).exits(0);
    let (ran, spans) = traced(&["resume", &folder, "--nodes", "2"], 0);
    assert_eq!((counts(&spans)[0], &ran.json()["traces"][0]["first_step"]), (13, &json!(41)));
}

#[test]
fn arguments_that_cannot_work_are_refused() {
    let collector = Collector::start(Manner::Missing);
    run_with(&collector, &["run", "sample", "--mode", "inline"])
        .exits(2)
        .complains("needs --mode actors or processes");
    psquad(&["run", "sample", "--otlp", "a b"]).exits(2).complains("expected http://HOST:PORT");
    psquad(&["run", "sample", "--otlp-wait", "1"]).exits(2).complains("no collector");
    run_with(&collector, &["run", "sample", "--otlp-name", "a/b"]).exits(2).complains("letters, digits");
}

#[test]
fn an_https_collector_needs_a_certificate_that_is_trusted() {
    let scratch = Scratch::new();
    ["ours", "theirs"].iter().for_each(|folder| _ = psquad(&["certs", &scratch.path(folder)]).exits(0));
    let [certificate, key] =
        ["ours/node.pem", "ours/node.key"].map(|file| std::fs::read(scratch.path(file)).unwrap());
    let variables = ["SSL_CERT_FILE", "OTEL_EXPORTER_OTLP_CERTIFICATE"];
    for (variable, path) in variables.into_iter().flat_map(|name| [(name, ""), (name, "/v1/traces")]) {
        let collector = Collector::with_identity(Identity::from_pem(&certificate, &key));
        let run = |authority: &str| {
            let mut command =
                command(&["run", "sample", "--nodes", "2", "--otlp", &(collector.url.clone() + path)]);
            command.env(variable, scratch.path(authority)).env_remove("SSL_CERT_DIR");
            Ran::from(command.output().unwrap()).exits(0)
        };
        run("theirs/ca.pem").complains("lost 465 of 465 spans").complains("certificate");
        run("ours/ca.pem");
        assert_eq!(collector.spans().len(), SAMPLE_SPANS);
    }
}

#[test]
fn logs_name_the_cell_and_the_step() {
    for mode in ["actors", "processes"] {
        let output = command(&["run", "sample", "--mode", mode]).env("RUST_LOG", "psquad=trace").output();
        let ran = Ran::from(output.unwrap())
            .exits(0)
            .complains(r#"psquad::cell: evolved step=1 cell=1 state="S0 -> S1" rules="0.1""#)
            .complains(r#"psquad::cell: sent step=1 cell=1 to=4 symbols="x(1,1)""#);
        let events = [": tick step=", ": evolved step=", ": sent step="];
        assert_eq!(events.map(|event| ran.stderr.matches(event).count()), [53, 225, 186], "{mode}");
    }
}
