//! What the end-to-end tests and the system tests share.

#![allow(dead_code, reason = "each test binary uses a part")]

pub mod background;

use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use serde_json::Value;

/// The binary, with none of the caller's settings.
pub fn command(args: &[&str]) -> Command {
    clean_command(env!("CARGO_BIN_EXE_psquad"), args)
}

fn clean_command(program: &str, args: &[&str]) -> Command {
    let mut command = Command::new(program);
    command.args(args).env_remove("RUST_LOG");
    for (name, _) in std::env::vars_os().filter(|(name, _)| name.as_encoded_bytes().starts_with(b"OTEL_")) {
        command.env_remove(name);
    }
    command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

/// Runs the binary to its end.
pub fn psquad(args: &[&str]) -> Ran {
    command(args).output().unwrap().into()
}

/// Runs a script in a folder, with the binary first on its path.
pub fn shell(folder: &Scratch, script: &str) -> Ran {
    let binaries = Path::new(env!("CARGO_BIN_EXE_psquad")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    clean_command("sh", &["-c", script]).env("PATH", path).current_dir(&folder.0).output().unwrap().into()
}

/// Runs the binary to its end, with `input` on its stdin.
pub fn psquad_with_input(args: &[&str], input: &[u8]) -> Ran {
    let mut child = command(args).stdin(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(input).unwrap();
    child.wait_with_output().unwrap().into()
}

#[derive(Debug)]
pub struct Ran {
    /// `None` if a signal ended it.
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<std::process::Output> for Ran {
    fn from(output: std::process::Output) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self { code: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }
}

impl Ran {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "\nstdout:\n{}\nstderr:\n{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn prints(self, text: &str) -> Self {
        assert!(self.stdout.contains(text), "expected {text:?} on stdout:\n{}", self.stdout);
        self
    }

    #[track_caller]
    pub fn complains(self, text: &str) -> Self {
        assert!(self.stderr.contains(text), "expected {text:?} on stderr:\n{}", self.stderr);
        self
    }

    /// What it printed, less a run's `placement`, so that results compare wherever they ran.
    #[track_caller]
    pub fn json(&self) -> Value {
        let mut json = self.whole_json();
        json.as_object_mut().and_then(|object| object.remove("placement"));
        json
    }

    #[track_caller]
    pub fn whole_json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }
}

/// A folder that goes away with the test.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// The path of something in it, which need not exist.
    pub fn path(&self, name: &str) -> String {
        self.0.path().join(name).to_str().unwrap().to_owned()
    }

    /// Writes a file in it, and gives the path.
    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> String {
        std::fs::write(self.path(name), content).unwrap();
        self.path(name)
    }
}

/// A program in which every cell chooses and sends in each of `steps` steps.
pub fn gossip(scratch: &Scratch, steps: u64) -> String {
    let text = format!(
        "start S\neach id(ID) left({steps}) t(ID) t(-ID)\n\
         S t(K) left(N) ->min S left(N-1) t((K*7+I) % 11) down(heard(K)) | id(I) if N > 0\n"
    );
    scratch.write("gossip.psys", text)
}

/// A standing node, which is killed when it is dropped.
pub struct StandingNode {
    pub child: Child,
    pub address: String,
}

impl StandingNode {
    /// Starts one on a free loopback port.
    pub fn start(extra: &[&str]) -> Self {
        Self::from_command(command(&["node", "--listen", "127.0.0.1:0"]).args(extra))
    }

    pub fn from_command(command: &mut Command) -> Self {
        let mut child = command
            .env("RUST_LOG", "psquad=warn")
            .stdout(Stdio::piped())
            .stderr(Stdio::inherit())
            .spawn()
            .unwrap();
        let mut line = String::new();
        BufReader::new(child.stdout.take().unwrap()).read_line(&mut line).unwrap();
        let address =
            line.trim().strip_prefix("listening on ").expect("the node says where it listens").to_owned();
        Self { child, address }
    }
}

impl Drop for StandingNode {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

/// A file of the data that lies beside the repository, which only system tests may use.
pub fn shared_data(name: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data").join(name);
    assert!(path.exists(), "{} is missing", path.display());
    path
}
