//! A handle on the cluster that `cluster.sh` runs.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use serde_json::{Value, json};
use tempfile::TempDir;

use super::{ROOT, eventually, images, items, json_of, stdout_of};

/// A real control plane and one kubelet, which end when this is dropped.
pub struct Cluster {
    script: Child,
    /// A process in the cluster's network namespace.
    pid: String,
    dir: TempDir,
}

impl Cluster {
    pub fn start() -> Self {
        images::build();
        let dir = tempfile::tempdir().unwrap();
        let archive = dir.path().join("images.tar");
        let tags = [images::PSQUAD, images::JAEGER, images::PAUSE];
        stdout_of(Command::new("docker").arg("save").args(tags).arg("--output").arg(&archive));
        let mut script = Command::new(Path::new(ROOT).join("tests/system/deploy/cluster.sh"))
            .args([dir.path(), &archive])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let ready = BufReader::new(script.stdout.take().unwrap()).lines().next();
        Self { script, pid: ready.expect("the cluster did not start").unwrap(), dir }
    }

    pub fn kubectl(&self, arguments: &str) -> Command {
        let mut command = Command::new("nsenter");
        command.args(["--net", "--target", &self.pid, "kubectl"]).args(arguments.split(' '));
        command.env("KUBECONFIG", self.dir.path().join("kubeconfig")).env("KUBECACHEDIR", self.dir.path());
        command
    }

    /// Creates the objects of a file or folder, strictly, and returns them as the API server has them.
    pub fn create(&self, path: impl AsRef<Path>, flags: &str) -> Vec<Value> {
        let create = format!("create --validate=strict --warnings-as-errors --output=json {flags}");
        let created = stdout_of(self.kubectl(create.trim_end()).arg("--filename").arg(path.as_ref()));
        serde_json::Deserializer::from_str(&created).into_iter().map(Result::unwrap).collect()
    }

    /// Makes a volume for one claim, as a provisioner would, and returns its folder.
    pub fn provide_volume(&self, name: &str) -> PathBuf {
        let folder = self.dir.path().join(name);
        fs::create_dir(&folder).unwrap();
        let anywhere =
            json!([{"matchExpressions": [{"key": "kubernetes.io/hostname", "operator": "Exists"}]}]);
        let volume = json!({
            "apiVersion": "v1",
            "kind": "PersistentVolume",
            "metadata": {"name": name},
            "spec": {
                "accessModes": ["ReadWriteOnce"],
                "capacity": {"storage": "1Gi"},
                "local": {"path": folder},
                "nodeAffinity": {"required": {"nodeSelectorTerms": anywhere}},
            },
        });
        let manifest = folder.with_extension("json");
        fs::write(&manifest, volume.to_string()).unwrap();
        self.create(&manifest, "");
        folder
    }

    /// Waits for a Job's verdict, and returns whether it succeeded and what its last pod printed.
    pub fn finish(&self, namespace: &str, job: &str) -> (bool, String) {
        let kubectl = |arguments: &str| self.kubectl(&format!("--namespace={namespace} {arguments}"));
        let succeeded = eventually(&format!("{job} ends"), || {
            let status = json_of(&mut kubectl(&format!("get job {job} --output=json")))["status"].take();
            let reached =
                |kind: &str| items(&status["conditions"]).iter().any(|condition| condition["type"] == kind);
            (reached("Complete") || reached("Failed")).then(|| reached("Complete"))
        });
        let pods =
            format!("get pods --selector=job-name={job} --sort-by=.metadata.creationTimestamp --output=name");
        let pods = stdout_of(&mut kubectl(&pods));
        (succeeded, stdout_of(&mut kubectl(&format!("logs {}", pods.lines().last().unwrap()))))
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        if std::thread::panicking() {
            let _ = self.kubectl("get pods --all-namespaces").status();
        }
        // Waiting closes the script's stdin first.
        let _ = self.script.wait();
    }
}
