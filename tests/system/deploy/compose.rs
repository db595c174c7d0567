//! The Compose project, under docker-compose 1.29 and under current Compose.

use std::net::TcpListener;
use std::path::PathBuf;
use std::process::Command;
use std::sync::atomic::{AtomicU32, Ordering};

use serde_json::Value;

use super::{ROOT, awkward_run, eventually, generate, images, inline, jaeger, json_of, on_path, stdout_of};
use crate::support::{Ran, Scratch, command};

const PROGRAM_IMAGE: &str = "psquad-test-program:local";

#[derive(Clone, Copy)]
enum Compose {
    V1,
    Current,
}

impl Compose {
    /// Debian has version 1. The current one must come first on the PATH.
    fn program(self) -> PathBuf {
        let program = match self {
            Self::V1 => PathBuf::from("/usr/bin/docker-compose"),
            Self::Current => on_path("docker-compose"),
        };
        let version = stdout_of(Command::new(&program).args(["version", "--short"]));
        assert_eq!(version.starts_with("1.29"), matches!(self, Self::V1), "{program:?} is {version}");
        program
    }
}

/// A Compose project with a name of its own, which is taken down when dropped.
struct Project {
    program: PathBuf,
    dir: String,
    name: String,
}

impl Project {
    fn new(compose: Compose, dir: String) -> Self {
        static NEXT: AtomicU32 = AtomicU32::new(0);
        images::build();
        let name = format!("psquad-test-{}-{}", std::process::id(), NEXT.fetch_add(1, Ordering::Relaxed));
        Self { program: compose.program(), dir, name }
    }

    fn compose(&self, arguments: &str) -> Command {
        let mut command = Command::new(&self.program);
        command.args(arguments.split(' ')).current_dir(&self.dir).envs([
            ("COMPOSE_PROJECT_NAME", &*self.name),
            ("COMPOSE_HTTP_TIMEOUT", "300"),
            ("PSQUAD_IMAGE", images::PSQUAD),
            ("PROGRAM_IMAGE", PROGRAM_IMAGE),
            ("JAEGER_IMAGE", images::JAEGER),
            ("JAEGER_PORT", "0"),
        ]);
        command
    }

    /// Asks Docker to list this project's objects of one kind.
    fn list(&self, arguments: &[&str]) -> Vec<String> {
        let filter = format!("--filter=label=com.docker.compose.project={}", self.name);
        stdout_of(Command::new("docker").args(arguments).arg(filter)).lines().map(str::to_owned).collect()
    }

    /// Runs `up` until the coordinator ends, and returns its exit code and all that it has ever printed.
    fn up(&self) -> (i32, String) {
        stdout_of(&mut self.compose("up --detach"));
        self.finish()
    }

    fn finish(&self) -> (i32, String) {
        let id =
            self.list(&["ps", "--all", "--quiet", "--filter=label=com.docker.compose.service=coordinator"]);
        let code = eventually("the coordinator ends", || {
            let state = json_of(Command::new("docker").args(["inspect", "--format={{json .State}}", &id[0]]));
            state["ExitCode"].as_i64().filter(|_| state["Status"] == "exited")
        });
        let logs = Command::new("docker").args(["logs", &id[0]]).output().unwrap();
        eprint!("{}", String::from_utf8_lossy(&logs.stderr));
        (code as i32, String::from_utf8(logs.stdout).unwrap())
    }

    fn audit(&self, recording: &str) -> Value {
        json_of(
            &mut self
                .compose(&format!("run -T --rm --no-deps coordinator audit /recordings/{recording} --json")),
        )
    }
}

impl Drop for Project {
    fn drop(&mut self) {
        let _ = self.compose("down --volumes --timeout 0").output();
    }
}

fn the_ready_cluster_fires(compose: Compose) {
    let project = Project::new(compose, format!("{ROOT}/deploy"));
    let (code, printed) = project.up();
    let digest = inline(&["sample".into()])["digest"].as_str().unwrap().to_owned();
    assert!(code == 0 && printed.contains("step 53") && printed.contains(&digest), "exit {code}: {printed}");

    let running = project.list(&["ps", r#"--format={{.Label "com.docker.compose.service"}} {{.Ports}}"#]);
    assert_eq!(running.iter().filter(|line| line.starts_with("cell-")).count(), 10, "{running:?}");
    let published: Vec<&String> = running.iter().filter(|line| line.contains("->")).collect();
    let page = stdout_of(&mut project.compose("port jaeger 16686")).trim().to_owned();
    assert!(page.starts_with("127.0.0.1:"), "{page}");
    assert_eq!(published, [&format!("jaeger {page}->16686/tcp")]);
    jaeger::assert_shows_sample(|path| jaeger::get(&page, path));

    // Whoever reaches a container without the certificates gets nothing from it.
    let mut stranger =
        project.compose("run -T --rm --no-deps coordinator run ring:2 --hosts=cell-1:7000 --insecure");
    let refused = Ran::from(stranger.arg("--start-timeout=1").output().unwrap()).exits(3);
    assert!((refused.stdout.clone() + &refused.stderr).contains("it wants --tls"), "{refused:?}");

    let (code, printed) = project.up();
    assert!(code == 0 && printed.matches(&digest).count() == 2, "a second `up`, exit {code}: {printed}");
    for recording in ["1", "2", "latest"] {
        let audit = project.audit(recording);
        assert!(audit["verdict"] == "clean" && audit["messages"] == 186, "{recording}: {audit}");
    }

    stdout_of(&mut project.compose("down --volumes"));
    for kind in [&["ps", "--all"][..], &["network", "ls"], &["volume", "ls"]] {
        assert_eq!(project.list(&[kind, &["--quiet"]].concat()), [""; 0], "{kind:?}");
    }
}

fn a_generated_folder_stands_alone(compose: Compose) {
    let sources = Scratch::new();
    let run = awkward_run(&sources);
    let expected = inline(&run);
    let out = generate("compose", &run, "--nodes=2 --json --no-traces");
    drop(sources);

    let project = Project::new(compose, out.path(""));
    let (code, printed) = project.up();
    let result: Value = serde_json::from_str(&printed).unwrap();
    assert_eq!((code, &result["outcome"], &result["digest"]), (1, &"step-limit".into(), &expected["digest"]));
}

fn the_live_page_drives_the_ready_cluster(compose: Compose) {
    let project = Project::new(compose, format!("{ROOT}/deploy"));
    let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port().to_string();
    stdout_of(project.compose("--env-file live.env up --detach").env("LIVE_PORT", port));
    let (page, token) = eventually("the coordinator prints the page's address", || {
        let log = stdout_of(&mut project.compose("logs --no-color coordinator"));
        let (page, token) =
            log.lines().find_map(|line| line.split_once("live page: "))?.1.split_once("?token=")?;
        Some((page.to_owned(), token.to_owned()))
    });
    let order = |command: &str| {
        let mut curl = Command::new("curl");
        curl.args(["--fail", "--noproxy", "*", "--header", &format!("Authorization: Bearer {token}")]);
        stdout_of(curl.args(["--data", command, &format!("{page}control")]));
    };
    order(r#"{"do": "run-to", "step": 100}"#);
    eventually("the run ends, and its page is still served", || {
        stdout_of(&mut project.compose("logs --no-color coordinator")).contains("still served").then_some(())
    });
    order(r#"{"do": "quit"}"#);

    let (code, printed) = project.finish();
    assert!(
        code == 0 && printed.contains(inline(&["sample".into()])["digest"].as_str().unwrap()),
        "{printed}"
    );
    let jaeger = stdout_of(&mut project.compose("port jaeger 16686"));
    jaeger::assert_shows_sample(|path| jaeger::get(jaeger.trim(), path));
}

#[test]
#[ignore = "needs Docker, docker-compose 1.29 and Jaeger"]
fn the_live_page_drives_the_ready_cluster_under_compose_1() {
    the_live_page_drives_the_ready_cluster(Compose::V1);
}

#[test]
#[ignore = "needs Docker, current Compose and Jaeger"]
fn the_live_page_drives_the_ready_cluster_under_current_compose() {
    the_live_page_drives_the_ready_cluster(Compose::Current);
}

fn the_first_up_builds_the_image_and_pulls_none(compose: Compose) {
    let project = Project::new(compose, format!("{ROOT}/deploy"));
    let image = format!("{}:built", project.name);
    let mut up = project.compose("up --no-start");
    // The legacy builder, since BuildKit is a plugin that this machine may lack.
    up.envs([("PSQUAD_IMAGE", &*image), ("BASE_IMAGE", images::TOOLCHAIN), ("DOCKER_BUILDKIT", "0")]);
    let ran = Ran::from(up.output().unwrap());
    let version = Command::new("docker").args(["run", "--rm", "--pull=never", &image, "--version"]).output();
    drop(project);
    _ = Command::new("docker").args(["rmi", &image]).output();
    let ran = ran.exits(0);
    assert!(!(ran.stdout.clone() + &ran.stderr).contains("Pull"), "{ran:?}");
    Ran::from(version.unwrap()).exits(0).prints("psquad");
}

#[test]
#[ignore = "needs Docker, docker-compose 1.29 and Jaeger"]
fn the_first_up_builds_the_image_and_pulls_none_under_compose_1() {
    the_first_up_builds_the_image_and_pulls_none(Compose::V1);
}

#[test]
#[ignore = "needs Docker, current Compose and Jaeger"]
fn the_first_up_builds_the_image_and_pulls_none_under_current_compose() {
    the_first_up_builds_the_image_and_pulls_none(Compose::Current);
}

#[test]
#[ignore = "needs Docker, current Compose, Jaeger and Debian's Python"]
fn a_program_in_python_runs_on_a_base_image() {
    let out = Scratch::new();
    let (program, folder) = (format!("{ROOT}/examples/bfs.py"), out.path(""));
    let mut deploy =
        command(&["deploy", "compose", "ring:3", "--json", "--out", &folder, "--program", &program]);
    deploy.args(["--base-image", images::PYTHON]).env("PYTHONPATH", format!("{ROOT}/python"));
    stdout_of(&mut deploy);

    let project = Project::new(Compose::Current, folder);
    images::build_python();
    let psquad = format!("--build-arg=PSQUAD_IMAGE={}", images::PSQUAD);
    stdout_of(Command::new("docker").args(["build", &psquad, "--tag", PROGRAM_IMAGE, &out.path("program")]));
    let (code, printed) = project.up();
    let expected = inline(&["ring:3".into(), "--program=bfs".into()]);
    assert_eq!((code, &serde_json::from_str::<Value>(&printed).unwrap()["digest"]), (0, &expected["digest"]));
    assert_eq!(project.audit("latest")["verdict"], "clean");
}

#[test]
#[ignore = "needs Docker, docker-compose 1.29 and Jaeger"]
fn the_ready_cluster_fires_under_compose_1() {
    the_ready_cluster_fires(Compose::V1);
}

#[test]
#[ignore = "needs Docker, current Compose and Jaeger"]
fn the_ready_cluster_fires_under_current_compose() {
    the_ready_cluster_fires(Compose::Current);
}

#[test]
#[ignore = "needs Docker, docker-compose 1.29 and Jaeger"]
fn a_generated_folder_stands_alone_under_compose_1() {
    a_generated_folder_stands_alone(Compose::V1);
}

#[test]
#[ignore = "needs Docker, current Compose and Jaeger"]
fn a_generated_folder_stands_alone_under_current_compose() {
    a_generated_folder_stands_alone(Compose::Current);
}
