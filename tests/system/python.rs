//! The wheel in a new environment outside the checkout, and the examples in Python and JavaScript.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use rustix::process::Signal;

use crate::support::background::{Background, send_signal};
use crate::support::{Ran, Scratch, psquad};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// The one that `.ci/run` built.
fn wheel() -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).with_file_name("wheels");
    let mut wheels = fs::read_dir(folder).expect("build the wheel as .ci/run does");
    wheels.next().unwrap().unwrap().path()
}

/// A virtual environment that holds the wheel and nothing else. It is never activated.
struct Environment(Scratch);

impl Environment {
    fn new() -> Self {
        let environment = Self(Scratch::new());
        environment.run("python3", &["-m", "venv", "--without-pip", "env"]).exits(0);
        let (python, wheel) = (environment.bin("python"), wheel());
        let install = ["-m", "pip", "--python", &python, "install", "--no-index", wheel.to_str().unwrap()];
        environment.run("python3", &install).exits(0);
        environment
    }

    fn bin(&self, name: &str) -> String {
        self.0.path(&format!("env/bin/{name}"))
    }

    fn run(&self, program: &str, args: &[&str]) -> Ran {
        let mut command = Command::new(program);
        command.args(args).current_dir(self.0.path("")).env("PYTHONDONTWRITEBYTECODE", "1");
        command.env_remove("VIRTUAL_ENV").output().unwrap().into()
    }

    /// Runs pytest on a path of the repository, with the packages that `.ci/run` installs.
    fn pytest(&self, tests: &str) -> Ran {
        let packages = "import sysconfig; print(sysconfig.get_path('purelib'), end='')";
        let shared = self.run("python3", &["-c", packages]).exits(0).stdout;
        fs::write(Path::new(&self.python(packages).exits(0).stdout).join("shared.pth"), shared).unwrap();
        self.run(&self.bin("python"), &["-m", "pytest", "-p", "no:cacheprovider", &format!("{ROOT}/{tests}")])
    }

    fn python(&self, code: &str) -> Ran {
        self.run(&self.bin("python"), &["-c", code])
    }
}

#[test]
#[ignore = "needs the wheel"]
fn the_module_needs_neither_networkx_nor_pandas() {
    let ran = Environment::new().python("import psquad; r = psquad.run('ring:15'); print(r.steps); r.log()");
    ran.exits(1).prints("317").complains("a table needs pandas: pip install pandas");
}

#[test]
#[ignore = "needs the wheel, and Python with the packages that .ci/run installs"]
fn the_module_passes_its_tests_and_runs_the_notebook() {
    Environment::new().pytest("python/tests").exits(0);
}

#[test]
#[ignore = "needs the wheel, Dask, and root for a mount namespace"]
fn dask_gives_the_answer_of_one_process_with_no_shared_files_and_with_a_worker_killed() {
    Environment::new().pytest("tests/system/with_dask.py").exits(0);
}

#[test]
#[ignore = "needs the wheel"]
fn an_executor_needs_no_other_package() {
    let search = "import psquad, concurrent.futures as futures\n\
                  print(psquad.verify('fssp', cells=3, executor=futures.ThreadPoolExecutor(2)).checked)";
    Environment::new().python(search).exits(0).prints("20\n");
}

#[test]
#[ignore = "needs the wheel and Node.js"]
fn searches_in_python_and_javascript_give_the_digest_of_the_rules_in_every_mode() {
    let environment = Environment::new();
    let expected = psquad(&["run", "random:8,20", "--program", "bfs", "--json"]).exits(0).json();
    for program in [format!("{ROOT}/examples/bfs.py"), format!("exec:node '{ROOT}/examples/bfs.js'")] {
        for mode in ["--mode=inline", "--mode=actors", "--mode=processes", "--nodes=2"] {
            let args = ["run", "random:8,20", "--program", &program, "--json", mode];
            let result = environment.run(&environment.bin("psquad"), &args).exits(0).json();
            assert_eq!(result, expected, "{program} {mode}");
        }
        environment.run(&environment.bin("psquad"), &["check", &program]).exits(0).prints("0 warnings");
    }
}

#[test]
#[ignore = "needs the wheel"]
fn a_squad_in_python_fires_with_a_process_for_each_cell_and_survives_a_killed_node() {
    let environment = Environment::new();
    let program = format!("exec:{} '{ROOT}/examples/squad.py'", environment.bin("python"));
    let run = ["run", "ring:24", "--program", &program, "--json"];
    let expected = psquad(&[&run[..], &["--mode=inline"]].concat()).exits(0).json();
    assert_eq!(expected["outcome"], "fired");

    let folder = environment.0.path("run");
    let recorded = ["--mode=processes", "--record", &folder, "--checkpoint-every=1"];
    let mut running = Background::start(&[&run[..], &recorded].concat());
    send_signal(running.until_checkpoint().nodes[&2], Signal::KILL);
    assert_eq!(running.finish().exits(0).complains("going back to the checkpoint").json(), expected);
    psquad(&["audit", &folder]).exits(0).prints("clean");
}
