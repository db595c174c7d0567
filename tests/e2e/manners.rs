//! Help, suggestions, and the habits of a Unix tool.

use std::fs;

use crate::support::{Ran, Scratch, command, psquad, shell};

/// A command and all those under it, as their help lists them.
fn commands_under(path: Vec<String>) -> Vec<Vec<String>> {
    let help = help(&path);
    let listed = help.lines().skip_while(|&line| line != "Commands:").skip(1);
    let names = listed.map_while(|line| line.split_whitespace().next()).filter(|&name| name != "help");
    let below = names.flat_map(|name| commands_under([&path[..], &[name.to_owned()]].concat()));
    below.chain([path.clone()]).collect()
}

fn help(path: &[String]) -> String {
    Ran::from(command(&[]).args(path).arg("--help").output().unwrap()).exits(0).stdout
}

#[test]
fn each_command_has_an_example_and_a_man_page() {
    let scratch = Scratch::new();
    psquad(&["man-pages", &scratch.path("man")]).exits(0);
    let commands = commands_under(Vec::new());
    assert!(commands.iter().any(|path| path == &["deploy", "compose"]), "{commands:?}");
    for path in commands {
        let words = [&["psquad".to_owned()], &path[..]].concat();
        let help = help(&path);
        let examples = help.split_once("\nExample").unwrap_or_default().1;
        assert!(examples.contains(&format!("  {} ", words.join(" "))), "{help}");
        let page = fs::read_to_string(scratch.path(&format!("man/{}.1", words.join("-")))).unwrap();
        assert!(page.contains("Example"), "{page}");
    }
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "fish", "zsh"] {
        psquad(&["completions", shell]).exits(0).prints("largest-component");
    }
}

#[test]
fn a_mistyped_name_gets_a_suggestion() {
    psquad(&["run", "sample", "--program", "fsp"]).exits(2).complains("did you mean `fssp`?");
    psquad(&["programs", "leeder"]).exits(2).complains("did you mean `leader`?");
    psquad(&["run", "rign:3"]).exits(2).complains("did you mean `ring:3`?");
    psquad(&["run", "sample", "--mode", "proceses"]).exits(2).complains("similar value exists: 'processes'");
    psquad(&["verfy", "fssp"]).exits(2).complains("'verify'");
}

#[test]
fn a_closed_pipe_ends_a_command_quietly() {
    let scratch = Scratch::new();
    let run = scratch.path("run");
    psquad(&["run", "sample", "--record", &run]).exits(0);
    for args in [
        &["run", "sample", "--json"][..],
        &["run", "ring:20", "--trace"],
        &["graph", "complete:100", "--to", "json"],
        &["graph", "complete:100", "--to", "graphml"],
        &["log", &run],
        &["log", &run, "--json"],
        &["audit", &run],
        &["sweep", "ring:2..4"],
        &["verify", "fssp", "--cells", "2"],
        &["programs"],
        &["completions", "bash"],
    ] {
        // Another test's child may hold the reading end until it has started, so wait for the break.
        let (_, mut writer) = std::io::pipe().unwrap();
        while std::io::Write::write_all(&mut writer, b"\n").is_ok() {}
        let ran = Ran::from(command(args).stdout(writer).output().unwrap());
        assert_eq!((ran.code, ran.stderr.as_str()), (Some(141), ""), "{args:?}");
    }
}

#[test]
fn an_unwritable_path_is_named() {
    let scratch = Scratch::new();
    shell(&scratch, "touch file; psquad run ring:2 --record run").exits(0);
    for command in [
        "run sample --record",
        "run sample --record-in",
        "view run --out",
        "sweep ring:2 --csv",
        "sweep ring:2 --plot",
        "certs",
        "deploy compose sample --out",
        "man-pages",
    ] {
        shell(&scratch, &format!("psquad {command} file/out.svg")).exits(2).complains("file/out.svg");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_stdout_is_an_error() {
    shell(&Scratch::new(), "psquad run sample >/dev/full").exits(3).complains("No space left");
}

#[test]
fn without_a_terminal_there_is_no_progress_and_no_need_of_stdin_or_stderr() {
    let scratch = Scratch::new();
    for command in ["run ring:60", "verify fssp --cells 3", "sweep ring:2..9"] {
        let ran = shell(&scratch, &format!("psquad {command}")).exits(0);
        assert_eq!((ran.stderr.as_str(), ran.stdout.contains(['\x1b', '\r'])), ("", false));
    }
    shell(&scratch, "psquad run ring:3 --mode processes <&- 2>&-").exits(0).prints("fired");
}

#[test]
fn no_color_takes_the_colour_away() {
    let is_coloured = |settings: &str, args: &str| {
        let script = format!("unset NO_COLOR; {settings} CLICOLOR_FORCE=1 psquad {args} 2>&1");
        shell(&Scratch::new(), &script).stdout.contains('\x1b')
    };
    assert!(is_coloured("", "--help"));
    for args in ["--help", "run --bad", "run ring:2", "check none.psys"] {
        assert!(!is_coloured("NO_COLOR=1 RUST_LOG=psquad=trace", args), "{args}");
    }
}

#[test]
fn run_warns_as_check_does_but_not_of_a_symbol_that_is_put_in() {
    let scratch = Scratch::new();
    let rules = "start S\nhalt T\ntick: S left(K) ->min S left(K-1)\nfire: S left(0) ->min T\n";
    let program = scratch.write("count.psys", rules);
    psquad(&["run", "ring:2", "--program", &program]).exits(0).complains("give rule tick a guard");

    let program = scratch.write("wait.psys", "start S\nhalt T\nS go ->min T\n");
    let run = |flags: &[&str]| psquad(&[&["run", "ring:2", "--program", &program], flags].concat()).exits(0);
    run(&[]).complains("the symbol `go` is needed, but nothing makes it");
    assert_eq!(run(&["--put", "1: go"]).stderr, "");
    assert_eq!(run(&["--fault", "put 1 at 3: go"]).stderr, "");
}
