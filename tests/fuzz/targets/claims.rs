#![no_main]

use psquad_checker::claims::{Claimed, Claims};
use psquad_psystem::{Excerpt, Formula, Pattern, TextFile};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let spec = psquad_fuzz::small_run();
    let engine = spec.engine();
    let file = |path: &str| Claimed::File(TextFile { path: path.to_owned(), text: text.to_owned() });
    let claims = [Claimed::Expect, Claimed::Always, Claimed::Formula].map(|claimed| claimed(text.to_owned()));
    let mut errors: Vec<_> = claims
        .into_iter()
        .chain([file("claims"), file("it.kpq")])
        .map(|claim| Claims::new(&[claim], engine).err())
        .collect();
    errors.push(Claims::new(&[], engine).and_then(|mut claims| claims.add_measure(text)).err());
    errors.push(Pattern::parse_with_variables("--colour-by", text, engine).err());
    for error in errors.into_iter().flatten() {
        psquad_fuzz::show(error);
    }
    match Formula::read(&Excerpt::whole("--bound", text), &["CELLS", "E"]) {
        Ok(formula) => _ = formula.value(&[i64::MAX, 0]),
        Err(error) => psquad_fuzz::show(error),
    }
});
