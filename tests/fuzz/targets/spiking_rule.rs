#![no_main]

libfuzzer_sys::fuzz_target!(|rule: &str| {
    let neuron = serde_json::json!({"id": "n", "type": "regular", "content": 6, "rules": [rule]});
    let system = serde_json::json!({"neurons": [neuron], "synapses": [{"from": "n", "to": "n"}]});
    psquad_fuzz::translate_and_run("", system.to_string().as_bytes());
});
