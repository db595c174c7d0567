//! OpenTelemetry's variables, which name a collector and say how to reach it.
//!
//! A variable may be meant for other programs. So a value that does not fit gives a warning, and fails no run.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::fs;

use super::collector::{Collector, CollectorError};

/// The `OTEL_…` variables that have a value.
#[derive(Debug, Default)]
pub struct Environment(BTreeMap<String, String>);

/// One of them.
#[derive(Clone, Copy)]
struct Variable<'a> {
    name: &'a str,
    value: &'a str,
}

impl Environment {
    /// Those of this process.
    pub fn current() -> Self {
        let as_text = |text: std::ffi::OsString| text.to_string_lossy().into_owned();
        std::env::vars_os().map(|(name, value)| (as_text(name), as_text(value))).collect()
    }

    /// The setting that turns all spans off, as `NAME=VALUE`, if there is one.
    pub fn switched_off_by(&self) -> Option<String> {
        let is_any = |name: &str, values: &[&str]| {
            self.get(name).filter(|found| values.iter().any(|value| found.value.eq_ignore_ascii_case(value)))
        };
        let samples_nothing =
            self.get("OTEL_TRACES_SAMPLER_ARG").is_some_and(|ratio| ratio.value.parse() == Ok(0.0));
        let by_ratio = is_any("OTEL_TRACES_SAMPLER", &["traceidratio", "parentbased_traceidratio"]);
        let found = is_any("OTEL_SDK_DISABLED", &["true"])
            .or(is_any("OTEL_TRACES_EXPORTER", &["none"]))
            .or(is_any("OTEL_TRACES_SAMPLER", &["always_off", "parentbased_always_off"]))
            .or(by_ratio.filter(|_| samples_nothing))?;
        Some(format!("{}={}", found.name, found.value))
    }

    /// Whether they name a collector.
    pub fn has_endpoint(&self) -> bool {
        self.exporter_setting("ENDPOINT").is_some()
    }

    /// The collector that the user has `named`, or else the variables' own, with all that they say of it.
    pub fn collector(&self, named: Option<&Collector>, mut warn: impl FnMut(String)) -> Option<Collector> {
        let mut collector = match named {
            Some(named) => named.clone(),
            None => read(self.exporter_setting("ENDPOINT"), endpoint, &mut warn)?,
        };
        if let Some(protocol) =
            read(self.exporter_setting("PROTOCOL"), |found| found.value.parse(), &mut warn)
        {
            // The variable may be meant for another collector than the one that was named.
            collector =
                if named.is_some() { collector.trying(protocol) } else { collector.speaking(protocol) };
        }
        read(self.exporter_setting("HEADERS"), |found| collector.set_headers(found.value), &mut warn);
        read(self.get("OTEL_RESOURCE_ATTRIBUTES"), |found| collector.set_resource(found.value), &mut warn);
        let certificate = self.exporter_setting("CERTIFICATE");
        if let Some(pem) = read(certificate, |found| fs::read(found.value), &mut warn) {
            read(certificate, |_| collector.trust(pem), &mut warn);
        }

        // A flag such as `--otlp jaeger:4317` means plain text, unless that would send a secret off the machine.
        let needs_tls = named.is_none() || !(collector.headers.is_empty() || collector.is_loopback());
        let is_insecure =
            self.exporter_setting("INSECURE").is_some_and(|found| found.value.eq_ignore_ascii_case("true"));
        Some(if needs_tls && !is_insecure { collector.secure_by_default() } else { collector })
    }

    /// A setting's variable for traces, or else that for all signals.
    fn exporter_setting(&self, setting: &str) -> Option<Variable<'_>> {
        self.get(&format!("OTEL_EXPORTER_OTLP_TRACES_{setting}"))
            .or_else(|| self.get(&format!("OTEL_EXPORTER_OTLP_{setting}")))
    }

    fn get(&self, name: &str) -> Option<Variable<'_>> {
        self.0.get_key_value(name).map(|(name, value)| Variable { name, value })
    }
}

impl FromIterator<(String, String)> for Environment {
    fn from_iter<I: IntoIterator<Item = (String, String)>>(variables: I) -> Self {
        let trimmed = variables.into_iter().map(|(name, value)| (name, value.trim().to_owned()));
        Self(trimmed.filter(|(name, value)| name.starts_with("OTEL_") && !value.is_empty()).collect())
    }
}

fn endpoint(variable: Variable<'_>) -> Result<Collector, CollectorError> {
    let url: Collector = variable.value.parse()?;
    Ok(if variable.name.contains("TRACES") { url.at_exact_path() } else { url.below_base() })
}

/// What `parse` makes of a variable, if that is set and fits.
fn read<T, E: Display>(
    variable: Option<Variable<'_>>,
    parse: impl FnOnce(Variable<'_>) -> Result<T, E>,
    warn: &mut impl FnMut(String),
) -> Option<T> {
    let variable = variable?;
    parse(variable).inspect_err(|error| warn(format!("{} is ignored: {error}", variable.name))).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Reads `NAME=VALUE` words, in which `_` at the start stands for `OTEL_EXPORTER_OTLP_`.
    fn environment(words: &str) -> Environment {
        let pairs = words.split_whitespace().map(|word| word.split_once('=').unwrap());
        let name = |short: &str| {
            format!("OTEL_{}{short}", if short.starts_with('_') { "EXPORTER_OTLP" } else { "" })
        };
        pairs.map(|(short, value)| (name(short), value.to_owned())).collect()
    }

    #[test]
    fn the_scheme_and_the_path_follow_the_specification() {
        for (flag, variables, url) in [
            (None, "_ENDPOINT=a:4317", "https://a:4317/v1/traces"),
            (None, "_ENDPOINT=localhost:4317 _INSECURE=false", "https://localhost:4317/v1/traces"),
            (None, "_ENDPOINT=a:4317 _INSECURE=TRUE", "http://a:4317/v1/traces"),
            (None, "_ENDPOINT=a:4317 _INSECURE=true _TRACES_INSECURE=false", "https://a:4317/v1/traces"),
            (None, "_ENDPOINT=http://a:4317 _INSECURE=false", "http://a:4317/v1/traces"),
            (None, "_ENDPOINT=https://a _INSECURE=true", "https://a/v1/traces"),
            (None, "_TRACES_ENDPOINT=http://a:4318", "http://a:4318/"),
            (Some("a:4318"), "", "http://a:4318/v1/traces"),
            (Some("a:4318"), "_HEADERS=key=secret", "https://a:4318/v1/traces"),
            (Some("[::1]:4318"), "_HEADERS=key=secret", "http://[::1]:4318/v1/traces"),
        ] {
            let named: Option<Collector> = flag.map(|flag| flag.parse().unwrap());
            let collector =
                environment(variables).collector(named.as_ref(), |warning| panic!("{warning}")).unwrap();
            assert_eq!(collector.http_url(), url, "{variables}");
            assert_eq!(Collector::from_wire(collector.to_wire()).unwrap().http_url(), url, "{variables}");
        }
    }

    #[test]
    fn spans_are_off_only_where_a_variable_says_so() {
        for (variables, is_off) in [
            ("TRACES_EXPORTER=None", true),
            ("TRACES_SAMPLER=always_off", true),
            ("TRACES_SAMPLER=traceidratio TRACES_SAMPLER_ARG=0", true),
            ("TRACES_SAMPLER=traceidratio TRACES_SAMPLER_ARG=0.5", false),
            ("TRACES_SAMPLER=always_on TRACES_SAMPLER_ARG=0 TRACES_EXPORTER=otlp SDK_DISABLED=false", false),
        ] {
            assert_eq!(environment(variables).switched_off_by().is_some(), is_off, "{variables}");
        }
    }

    #[test]
    fn a_value_that_does_not_fit_is_left_out_with_a_warning() {
        for variable in ["RESOURCE_ATTRIBUTES=a=1,b", "_CERTIFICATE=no-such-file", "_CERTIFICATE=Cargo.toml"]
        {
            let mut warnings = Vec::new();
            let variables = environment(&format!("_ENDPOINT=a {variable}"));
            let collector = variables.collector(None, |warning| warnings.push(warning)).unwrap();
            assert!(collector.resource.is_empty() && collector.authority.is_none());
            assert_eq!(warnings.len(), 1, "{variable}");
        }
    }
}
