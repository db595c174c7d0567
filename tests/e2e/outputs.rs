//! No output replaces an input.

use crate::support::{Scratch, shell};

const FILES: &str = r#"
    echo 'drop 1>2 at 900' > faults.txt
    printf '1,2\n2,1\n' > graph.csv
    psquad programs bfs > rules.psys
    echo '{"protocol": 1, "directives": "start S", "files": ["module.sh"]}' > greeting
    echo 'cat greeting; cat > /dev/null' > cell.sh
    echo '# imported' > module.sh
    psquad run ring:2 --record run > /dev/null
    ln -s graph.csv link.svg
    ln graph.csv twin.csv
    ln -s run/start.bin start.svg
    mkdir before && cp -r faults.txt graph.csv rules.psys cell.sh module.sh run before
"#;

#[test]
fn a_file_that_a_command_reads_is_never_written() {
    let scratch = Scratch::new();
    shell(&scratch, FILES).exits(0);
    for command in [
        "sweep ring:2 --faults faults.txt --csv faults.txt",
        "sweep ring:2 --program 'exec:sh cell.sh' --csv cell.sh",
        "sweep ring:2 --program 'exec:sh cell.sh' --csv module.sh",
        "sweep ring:2 --program fssp,rules.psys --csv ./rules.psys",
        "sweep - --csv graph.csv < graph.csv",
        "sweep ring:2 graph.csv --plot link.svg",
        "sweep graph.csv --csv twin.csv",
        "sweep 'graph.csv#1' --csv graph.csv",
        "view run --out start.svg",
    ] {
        shell(&scratch, &format!("psquad {command}")).exits(2).complains("will not overwrite");
    }
    shell(&scratch, "for file in $(ls before); do diff -r before/$file $file || exit 1; done").exits(0);
}

#[test]
fn a_file_that_it_does_not_read_is_replaced_and_keeps_its_mode() {
    let script = "echo old > out.csv; chmod 640 out.csv; psquad sweep ring:2 --csv out.csv > /dev/null \
                  && stat -c %a out.csv && ls -A && cat out.csv";
    shell(&Scratch::new(), script).exits(0).prints("640\nout.csv\ngraph,");
}
