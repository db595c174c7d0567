//! The first line is a term, and each further line a rule.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    let (term, rules) = text.split_once('\n').unwrap_or((text, ""));
    let rules: Vec<&str> = rules.lines().collect();
    let system = serde_json::json!({"ruleset": rules, "terms": {term: 2}, "state": "s1"});
    psquad_fuzz::translate_and_run("", system.to_string().as_bytes());
});
