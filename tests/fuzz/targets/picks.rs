#![no_main]

use psquad_psystem::Script;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(script) = text.parse::<Script>() else { return };
    assert_eq!(script.to_string().parse().as_ref(), Ok(&script));
    let engine = psquad_fuzz::small_run().engine().clone();
    psquad_fuzz::run_on_a_ring(engine.with_script(script));
});
