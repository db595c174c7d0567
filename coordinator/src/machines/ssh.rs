//! The user's own `ssh`, with its configuration.

use std::process::Command;
use std::time::Duration;

use super::ask;

/// What `ssh` exits with if it has failed itself, and not the command that it ran.
pub(super) const OWN_FAILURE: i32 = 255;

/// The real name or address of a host, which may be an alias in `~/.ssh/config`.
pub(super) fn address(name: &str) -> Result<String, String> {
    let settings = ask("ssh", &["-G", "--", name])?;
    let address = settings.lines().find_map(|line| line.strip_prefix("hostname "));
    address.map(str::to_owned).ok_or_else(|| "`ssh -G` gave no hostname".to_owned())
}

/// The command that has the user's shell on a host run `script`.
pub(super) fn command(name: &str, script: &str, patience: Duration) -> Command {
    let mut ssh = Command::new("ssh");
    // A terminal would echo the keys that go to stdin. In batch mode `ssh` fails where it would ask something.
    ssh.args(["-T", "-x", "-o", "BatchMode=yes", "-o", "ClearAllForwardings=yes"]);
    ssh.args(["-o", &format!("ConnectTimeout={}", patience.as_secs().max(1)), "--", name, script]);
    ssh
}

/// What to do about a failure of `ssh` itself, which only its text tells apart.
pub(super) fn cure(name: &str, said: &str) -> Option<String> {
    if said.contains("Permission denied") {
        Some(format!(
            "it wants a password, or refuses your key; run `ssh-copy-id {name}`, or `ssh-add` if your key has a passphrase"
        ))
    } else if said.contains("Host key verification failed") {
        Some(format!("`ssh` does not trust its key; run `ssh {name}` once by hand"))
    } else {
        None
    }
}
