//! Text and multisets as arguments, wherever symbols go.

use serde_json::json;

use crate::support::{Scratch, shell};

const PROGRAM: &str = r##"start Add
halt Done
general left({v(1) v(2)²}) sum(0)
each note("")^0

Add left({v(K) Rest}) sum(N) ->min Add  left({Rest}) sum(N+K)
Add left(λ)           sum(N) ->min Done down(got({total(N) 1³},"50% #1, </script>"))
Add got({total(N) R'},T)     ->min Done kept(R',T) if N == 5
"##;

#[test]
fn they_give_one_result_in_every_mode_and_are_recorded_and_shown() {
    let scratch = Scratch::new();
    scratch.write("sum.psys", PROGRAM);
    let flags =
        r#"ring:2 --program sum.psys --put '1: note("a: b")' --fault 'put 2 at 2: note("c # d") # why'"#;
    let run =
        |more: &str| shell(&scratch, &format!("psquad run {flags} --dump --json {more}")).exits(0).json();
    let inline = run("");
    assert_eq!(inline["configuration"]["1"]["content"], json!({r#"note("a: b")"#: 1}));
    assert_eq!(
        inline["configuration"]["2"]["content"],
        json!({r##"kept({1^3},"50% #1, </script>")"##: 1, r##"note("c # d")"##: 1})
    );
    for more in ["--mode actors", "--mode processes --record run"] {
        assert_eq!(run(more), inline, "{more}");
    }
    assert_eq!(shell(&scratch, "psquad resume run --dump --json").exits(0).json(), inline);
    shell(&scratch, "psquad audit run").exits(0).prints("clean");
    shell(&scratch, "psquad log run --why").exits(0).prints("got({total(N) R'},T) for 8");
    shell(&scratch, "psquad log run --latex")
        .exits(0)
        .prints(r"\mathit{left}_{\{v(2)^{2}\}}")
        .prints(r"50\% \#1");
    shell(&scratch, "psquad view run --out run.html && ! grep -F '#1, </script>' run.html").exits(0);
}

#[test]
fn claims_look_inside_them() {
    let scratch = Scratch::new();
    scratch.write("sum.psys", PROGRAM);
    let verify = |claim: &str| {
        shell(&scratch, &format!("psquad verify sum.psys ring:2 --all-choices --finally '{claim}'"))
    };
    verify(r##"exactly 1: Done kept({1^N},"50% #1, </script>") if N == 3"##).exits(0);
    verify(r#"agree: kept({1 X′},T) if T != "A: B""#).exits(0);
    verify("some: kept({1^4 _},_)").exits(1);
}

#[test]
fn check_lists_every_error_with_its_place() {
    let scratch = Scratch::new();
    scratch.write("bad.psys", "start A\nA x({X Y}) ->min A\nA a ->most A\n");
    shell(&scratch, "psquad check bad.psys").exits(2).complains("bad.psys:2:5").complains("bad.psys:3:7");
    let errors = shell(&scratch, "psquad check bad.psys --json").exits(2).json()["errors"].clone();
    assert_eq!(
        [&errors[0]["line"], &errors[0]["column"], &errors[1]["line"], &errors[1]["column"]],
        [2, 5, 3, 7]
    );
    assert!(errors[1]["message"].as_str().unwrap().starts_with("expected a mode"));
    assert_eq!(shell(&scratch, "psquad check fssp --json").exits(0).json()["errors"], json!([]));
    shell(&scratch, "psquad run ring:2 --program bad.psys").exits(2).complains("lists 1 more error");
}
