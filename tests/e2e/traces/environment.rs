//! OpenTelemetry's variables, and its two protocols.

use super::SAMPLE_SPANS;
use super::collector::{Collector, Manner};
use crate::support::{Ran, command};

/// Runs `sample`. Each variable's name is what follows `OTEL_`, where `_` stands for `EXPORTER_OTLP_`.
#[track_caller]
fn run(flags: &[&str], variables: &[(&str, &str)]) -> Ran {
    let mut command = command(&[&["run", "sample", "--json"], flags].concat());
    for (name, value) in variables {
        let name = name.strip_prefix('_').map_or(name.to_string(), |name| format!("EXPORTER_OTLP_{name}"));
        command.env(format!("OTEL_{name}"), value);
    }
    Ran::from(command.output().unwrap()).exits(0)
}

#[test]
fn the_environment_names_a_collector_except_inline() {
    let collector = Collector::start(Manner::Healthy);
    for (url, mode) in [(&*collector.url, "inline"), ("", "actors")] {
        let ran = run(&["--mode", mode], &[("_ENDPOINT", url)]);
        assert!(ran.stderr.is_empty() && ran.json().get("traces").is_none(), "{ran:?}");
    }
    run(&[], &[("_ENDPOINT", "a b")]).complains("OTEL_EXPORTER_OTLP_ENDPOINT is ignored: expected http://");
    assert_eq!(collector.spans().len(), 0);
    run(&[], &[("_ENDPOINT", &collector.url)]);
    assert_eq!(collector.spans().len(), SAMPLE_SPANS);
}

#[test]
fn a_disabled_sdk_sends_nothing() {
    let collector = Collector::start(Manner::Healthy);
    let ran = run(&[], &[("_ENDPOINT", &collector.url), ("SDK_DISABLED", "TRUE")]);
    assert!(ran.stderr.is_empty() && ran.json().get("traces").is_none(), "{ran:?}");
    run(&["--otlp", &collector.url, "--otlp-wait", "5"], &[("SDK_DISABLED", "true")])
        .complains("OTEL_SDK_DISABLED");
    assert_eq!(collector.spans().len(), 0);
    run(&["--otlp", &collector.url], &[("SDK_DISABLED", "false")]);
    assert_eq!(collector.spans().len(), SAMPLE_SPANS);
}

#[test]
fn no_exporter_or_a_sampler_that_is_off_sends_nothing() {
    let collector = Collector::start(Manner::Healthy);
    for setting in [("TRACES_EXPORTER", "none"), ("TRACES_SAMPLER", "always_off")] {
        run(&[], &[("_ENDPOINT", &collector.url), setting]);
        run(&["--otlp", &collector.url], &[setting]).complains(setting.0);
    }
    assert_eq!(collector.header("content-type").len(), 0);
}

#[test]
fn an_endpoint_with_no_scheme_gets_no_header_in_clear() {
    let collector = Collector::start(Manner::Healthy);
    let variables = [("_ENDPOINT", collector.url.trim_start_matches("http://")), ("_HEADERS", "key=secret")];
    run(&[], &variables).complains("lost 465 of 465 spans").complains("https://");
    assert_eq!(collector.header("key").len(), 0);
    run(&[], &[&variables[..], &[("_INSECURE", "true")]].concat());
    assert_eq!(collector.spans().len(), SAMPLE_SPANS);
}

#[test]
fn every_service_has_the_resource_attributes_and_keeps_its_name() {
    let collector = Collector::start(Manner::Healthy);
    let attributes = ("RESOURCE_ATTRIBUTES", "course=CS%20711,service.name=mine");
    run(&["--nodes", "2", "--otlp", &collector.url], &[attributes]);
    let spans = collector.spans();
    assert_eq!(spans.len(), SAMPLE_SPANS);
    assert!(spans.iter().all(|span| span.resource["course"] == "CS 711" && span.service != "mine"));
}

#[test]
fn spans_go_over_http_to_the_path_that_the_variables_give() {
    for (variable, given, served, protocol) in [
        ("_ENDPOINT", "", "/v1/traces", ""),
        ("_ENDPOINT", "", "/v1/traces", "http/protobuf"),
        ("_ENDPOINT", "/otlp", "/otlp/v1/traces", ""),
        ("_TRACES_ENDPOINT", "/spans", "/spans", ""),
        ("_TRACES_ENDPOINT", "", "/", "http/protobuf"),
    ] {
        let collector = Collector::over_http(Manner::Healthy, served);
        let url = format!("{}{given}", collector.url);
        let ran = run(&["--nodes", "2"], &[(variable, &url), ("_PROTOCOL", protocol)]);
        assert_eq!(collector.spans().len(), SAMPLE_SPANS, "{variable}={url}: {ran:?}");
        assert!(ran.stderr.starts_with("trace ") && !ran.stderr.contains("warning"), "{ran:?}");
    }
}

#[test]
fn a_protocol_that_is_named_is_the_only_one_for_the_environments_collector() {
    let collector = Collector::start(Manner::Healthy);
    let protocols = [("_PROTOCOL", "grpc"), ("_TRACES_PROTOCOL", "http/protobuf")];
    run(&[], &[&protocols[..], &[("_ENDPOINT", &collector.url)]].concat()).complains("lost 465 of 465 spans");
    run(&["--otlp", &collector.url], &protocols);
    assert_eq!(collector.spans().len(), SAMPLE_SPANS);
    run(&["--otlp", &collector.url], &[("_PROTOCOL", "http/json")]).complains("PROTOCOL is ignored");
    assert_eq!(collector.spans().len(), 2 * SAMPLE_SPANS);
}

#[test]
fn every_process_sends_the_headers_and_the_variables_for_traces_win() {
    let other = Collector::start(Manner::Healthy);
    for collector in [Collector::start(Manner::Healthy), Collector::over_http(Manner::Healthy, "/")] {
        let variables = [
            ("_ENDPOINT", &*other.url),
            ("_TRACES_ENDPOINT", &collector.url),
            ("_HEADERS", "authorization=other"),
            ("_TRACES_HEADERS", "team=a, Authorization=Bearer%20abc"),
        ];
        run(&["--nodes", "2"], &variables);
        let sent = collector.header("authorization");
        assert!(sent.len() >= 3 && sent.iter().all(|value| value == "Bearer abc"), "{sent:?}");
        assert!(collector.header("user-agent").iter().all(|agent| agent.starts_with("psquad/")));
    }
    assert_eq!(other.spans().len(), 0);
}
